/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/queue.h"

enum {
  FIRST_CAPACITY = 64
};

/* The kept packets lie just before the head, so `index` counts from the oldest of them. */
static OggQueued *slot(const OggQueue *queue, guint index) {
  return &queue->ring[(queue->head - queue->kept + index) & (queue->capacity - 1)];
}

static void release(OggQueued *packet) {
  gst_buffer_unref(packet->buffer);
  if (packet->comments)
    gst_buffer_unref(packet->comments);
}

void ogg_queue_clear(OggQueue *queue) {
  for (guint i = 0; i < queue->kept + queue->length; i++)
    release(slot(queue, i));
  g_free(queue->ring);
  *queue = (OggQueue){0};
}

static void grow(OggQueue *queue) {
  guint capacity = MAX(2 * queue->capacity, FIRST_CAPACITY);
  OggQueued *ring = g_new(OggQueued, capacity);

  for (guint i = 0; i < queue->capacity; i++)
    ring[i] = *slot(queue, i);
  g_free(queue->ring);
  queue->ring = ring;
  queue->capacity = capacity;
  queue->head = queue->kept;
}

OggQueued *ogg_queue_push(OggQueue *queue, GstBuffer *buffer, gsize size) {
  if (queue->kept + queue->length == queue->capacity)
    grow(queue);

  OggQueued *packet = slot(queue, queue->kept + queue->length);
  /* A pool has few buffers, and its encoder would stop while we wait for one more. */
  packet->buffer = G_UNLIKELY(buffer->pool) ? gst_buffer_copy_deep(buffer) : gst_buffer_ref(buffer);
  packet->size = size;
  packet->retags = FALSE;
  packet->comments = NULL;
  queue->length++;
  queue->bytes += size;
  return packet;
}

void ogg_queue_pop(OggQueue *queue) {
  queue->bytes -= ogg_queue_peek(queue, 0)->size;
  queue->length--;
  queue->head++;
  if (++queue->kept > queue->keep) {
    release(slot(queue, 0));
    queue->kept--;
  }
}

void ogg_queue_rewind(OggQueue *queue) {
  for (guint i = 0; i < queue->kept; i++)
    queue->bytes += slot(queue, i)->size;
  queue->head -= queue->kept;
  queue->length += queue->kept;
  queue->kept = 0;
}

GstBuffer *ogg_queue_latest(const OggQueue *queue, guint age) {
  guint count = queue->kept + queue->length;

  return count > age ? slot(queue, count - 1 - age)->buffer : NULL;
}
