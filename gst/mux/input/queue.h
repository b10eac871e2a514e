/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Packets that wait for their turn, and the few before them that a fresh decoder would need. */
#pragma once

#include "mux/settings.h"

/* A track pushes back once it holds either this much, which is minutes of sound or seconds of heavy
 * video: more than a valid file's streams are ever apart. */
enum {
  OGG_QUEUE_MAX_BYTES = 8 << 20,
  OGG_QUEUE_MAX_PACKETS = 16384,
};

typedef struct {
  GstBuffer *buffer;
  GstMapInfo map; /* maps the buffer's only memory while it is queued; or `data` is NULL */
  gsize size;
  OggFrame frame;           /* in a sequence, its start and its duration are known */
  gint64 end_trim;          /* units at its end that are not to be shown */
  GstClockTimeDiff arrival; /* a running time by the clock, or OGG_NO_TIME */
  GstClockTimeDiff drift;   /* how much further sound runs ahead of its timestamps from here on */
} OggQueued;

/* Takes the buffer. The frame is the caller's to fill in. */
void ogg_queued_init(OggQueued *packet, GstBuffer *buffer, GstClockTimeDiff arrival);
void ogg_queued_clear(OggQueued *packet);

static inline gint64 ogg_queued_end(const OggQueued *packet) {
  return packet->frame.start + packet->frame.duration;
}

typedef struct {
  guint length;   /* how many packets wait */
  gsize bytes;    /* their size */
  guint kept;     /* how many of those that were popped last are still there */
  gint64 preroll; /* how many units a fresh decoder needs; with 0, no packet is kept */

  /*< private >*/
  OggQueued *ring;
  guint mask, front; /* the ring's size less 1, and the place in it of the first that waits */
} OggQueue;

/* A zeroed one is ready. */
void ogg_queue_clear(OggQueue *queue);

/* Takes the packet's buffer. */
void ogg_queue_push(OggQueue *queue, OggQueued *packet);
void ogg_queue_pop(OggQueue *queue);

/* The index at which the preroll for the packet at `index` begins. */
gint ogg_queue_find_preroll(const OggQueue *queue, gint index);

/* Makes the preroll wait again, so that it ends at the position `end`, and keeps nothing older. */
void ogg_queue_rewind(OggQueue *queue, gint64 end);

/* Whether it holds its bound divided by `share`. */
static inline gboolean ogg_queue_holds(const OggQueue *queue, guint share) {
  return queue->bytes >= OGG_QUEUE_MAX_BYTES / share ||
         queue->length >= OGG_QUEUE_MAX_PACKETS / share;
}

/* The first packet that waits has index 0, and those that are kept lie below that. The pointer is
 * valid until the next push. */
static inline OggQueued *ogg_queue_at(const OggQueue *queue, gint index) {
  return &queue->ring[(queue->front + (guint)index) & queue->mask];
}

/* The buffer of the packet before the one at `index`, if the queue still has it; or NULL. */
static inline GstBuffer *ogg_queue_before(const OggQueue *queue, guint index) {
  return queue->kept + index > 0 ? ogg_queue_at(queue, (gint)index - 1)->buffer : NULL;
}
