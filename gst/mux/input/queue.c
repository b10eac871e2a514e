/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A ring of mapped packets. GStreamer's own takes a call for each look, and the interleaver looks
 * at a packet many times. */
#include "mux/input/queue.h"

#include <string.h>

enum {
  MAX_PREROLL_PACKETS = 32, /* 80 ms of Opus at its shortest; malformed packets last no time */
};

void ogg_queued_init(OggQueued *packet, GstBuffer *buffer, GstClockTimeDiff arrival) {
  /* A pool has few buffers, and its encoder would stop while we wait for one more. */
  if (G_UNLIKELY(buffer->pool)) {
    g_autoptr(GstBuffer) pooled = buffer;
    buffer = gst_buffer_copy_deep(pooled);
  }
  packet->buffer = buffer;
  packet->end_trim = 0;
  packet->arrival = arrival;
  packet->drift = 0;

  /* Mapping the memory takes half the atomic operations that mapping its buffer does. */
  if (gst_buffer_n_memory(buffer) == 1 &&
      gst_memory_map(gst_buffer_peek_memory(buffer, 0), &packet->map, GST_MAP_READ)) {
    packet->size = packet->map.size;
  } else {
    packet->map = (GstMapInfo)GST_MAP_INFO_INIT;
    packet->size = gst_buffer_get_size(buffer);
  }
}

void ogg_queued_clear(OggQueued *packet) {
  if (!packet->buffer)
    return;
  if (packet->map.memory)
    gst_memory_unmap(packet->map.memory, &packet->map);
  gst_buffer_unref(g_steal_pointer(&packet->buffer));
}

void ogg_queue_clear(OggQueue *queue) {
  for (gint i = -(gint)queue->kept; i < (gint)queue->length; i++)
    ogg_queued_clear(ogg_queue_at(queue, i));
  g_clear_pointer(&queue->ring, g_free);
}

void ogg_queue_push(OggQueue *queue, OggQueued *packet) {
  /* With the ring twice in a row, every packet is still at its place. */
  if (G_UNLIKELY(queue->kept + queue->length == queue->mask)) {
    gsize size = queue->mask + 1;
    queue->ring = g_renew(OggQueued, queue->ring, 2 * size);
    memcpy(queue->ring + size, queue->ring, size * sizeof *packet);
    queue->mask += queue->mask + 1;
  }
  *ogg_queue_at(queue, (gint)queue->length++) = *packet;
  queue->bytes += packet->size;
  packet->buffer = NULL;
}

void ogg_queue_pop(OggQueue *queue) {
  queue->bytes -= ogg_queue_at(queue, 0)->size;
  queue->length--;
  queue->front++;
  if (queue->preroll > 0 && queue->kept < MAX_PREROLL_PACKETS)
    queue->kept++;
  else
    ogg_queued_clear(ogg_queue_at(queue, -1 - (gint)queue->kept));
}

gint ogg_queue_find_preroll(const OggQueue *queue, gint index) {
  gint earliest = MAX(index - MAX_PREROLL_PACKETS, -(gint)queue->kept);

  for (gint64 left = queue->preroll; left > 0 && index > earliest; index--)
    left -= ogg_queue_at(queue, index - 1)->frame.duration;
  return index;
}

void ogg_queue_rewind(OggQueue *queue, gint64 end) {
  for (gint left = -ogg_queue_find_preroll(queue, 0); left > 0; left--) {
    OggQueued *packet = ogg_queue_at(queue, -1);
    end -= packet->frame.duration;
    packet->frame.start = end;
    queue->bytes += packet->size;
    queue->front--;
    queue->kept--;
    queue->length++;
  }
  for (; queue->kept > 0; queue->kept--)
    ogg_queued_clear(ogg_queue_at(queue, -(gint)queue->kept));
}
