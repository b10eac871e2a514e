/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The packets of one stream that wait for their turn, in a ring. */
#pragma once

#include "mapping/codec.h"

/* A track pushes back once it holds either this much, which is minutes of sound or seconds of heavy
 * video: more than a sound file's streams are ever apart. */
enum {
  OGG_QUEUE_MAX_BYTES = 8 << 20,
  OGG_QUEUE_MAX_PACKETS = 16384,
};

typedef struct {
  GstBuffer *buffer;
  gsize size;
  OggFrame frame; /* with its start and duration known */
  gint64 cut;     /* units at its end that are not to be shown */
  GstClockTimeDiff arrival;
  gboolean retags;     /* a new link begins with this packet, */
  GstBuffer *comments; /* with these comments, or with the codec's own if NULL */
} OggQueued;

typedef struct {
  guint length;
  gsize bytes;
  guint keep; /* how many packets outlive their removal, for ogg_queue_rewind() */

  /*< private >*/
  OggQueued *ring;
  guint capacity; /* a power of two */
  guint head, kept;
} OggQueue;

/* A zeroed queue is ready. */
void ogg_queue_clear(OggQueue *queue);

/* Appends `buffer`, which it does not take. The caller fills in the frame, the cut and the arrival.
 */
OggQueued *ogg_queue_push(OggQueue *queue, GstBuffer *buffer, gsize size);
void ogg_queue_pop(OggQueue *queue);

/* Puts the kept packets back at the front. */
void ogg_queue_rewind(OggQueue *queue);

/* The packet that was pushed `age` before the last, if it is still queued or kept; or NULL. */
GstBuffer *ogg_queue_latest(const OggQueue *queue, guint age);

static inline gboolean ogg_queue_is_full(const OggQueue *queue) {
  return queue->bytes >= OGG_QUEUE_MAX_BYTES || queue->length >= OGG_QUEUE_MAX_PACKETS;
}

/* Valid until the next push; NULL past the end. */
static inline OggQueued *ogg_queue_peek(const OggQueue *queue, guint index) {
  return index < queue->length ? &queue->ring[(queue->head + index) & (queue->capacity - 1)] : NULL;
}

static inline gint64 ogg_queued_end(const OggQueued *packet) {
  return packet->frame.start + packet->frame.duration;
}
