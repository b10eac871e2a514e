/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Packets that wait for their turn, and the few before them that a fresh decoder would need. */
#pragma once

#include "mapping/codec.h"

#if GST_CHECK_VERSION(1, 26, 0)
typedef GstVecDeque OggDeque;
#define OGG_DEQUE(function) gst_vec_deque_##function
#else
#include <gst/base/gstqueuearray.h>
typedef GstQueueArray OggDeque;
#define OGG_DEQUE(function) gst_queue_array_##function
#endif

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
  guint length; /* how many packets wait */
  gsize bytes;  /* their size */

  /*< private >*/
  OggDeque *packets; /* the preroll, then those that wait */
  OggQueued *front;  /* the first that waits, or NULL; it is asked for many times for each packet */
  guint preroll_length;
  gint64 preroll_duration;
  gint64 wanted_preroll;
} OggQueue;

/* Of the packets that are popped, the queue keeps the last `preroll` units. */
void ogg_queue_init(OggQueue *queue, gint64 preroll);
void ogg_queue_clear(OggQueue *queue);

/* Takes the packet's buffer. */
void ogg_queue_push(OggQueue *queue, OggQueued *packet);
void ogg_queue_pop(OggQueue *queue);

/* Gives the first packet to the caller. For a queue without preroll. */
OggQueued ogg_queue_take(OggQueue *queue);

/* Makes the preroll wait again, and moves it so that it ends at the position `end`. */
void ogg_queue_rewind(OggQueue *queue, gint64 end);

/* Copies of the last buffers, waiting or not, that make up a preroll. */
GPtrArray *ogg_queue_copy_preroll(const OggQueue *queue);

/* The buffer that was pushed last, if the queue still has it; or NULL. */
GstBuffer *ogg_queue_latest(const OggQueue *queue);

/* The buffer that was popped last, if the queue keeps it as preroll; or NULL. */
GstBuffer *ogg_queue_previous(const OggQueue *queue);

/* Whether it holds its bound divided by `share`. */
static inline gboolean ogg_queue_holds(const OggQueue *queue, guint share) {
  return queue->bytes >= OGG_QUEUE_MAX_BYTES / share ||
         queue->length >= OGG_QUEUE_MAX_PACKETS / share;
}

/* Valid until the next push; NULL past the end. */
static inline OggQueued *ogg_queue_peek(const OggQueue *queue, guint index) {
  if (index == 0)
    return queue->front;
  if (index >= queue->length)
    return NULL;
  return OGG_DEQUE(peek_nth_struct)(queue->packets, queue->preroll_length + index);
}
