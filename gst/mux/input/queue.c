/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Holds mapped packets in order, and lets go of each when no preroll needs it. */
#include "mux/input/queue.h"

#include "mapping/packets.h"

enum {
  FIRST_CAPACITY = 8,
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

static OggQueued *packet_at(const OggQueue *queue, guint index) {
  return OGG_DEQUE(peek_nth_struct)(queue->packets, index);
}

static void find_front(OggQueue *queue) {
  queue->front = queue->length > 0 ? packet_at(queue, queue->preroll_length) : NULL;
}

void ogg_queue_init(OggQueue *queue, gint64 preroll) {
  *queue = (OggQueue){.packets = OGG_DEQUE(new_for_struct)(sizeof(OggQueued), FIRST_CAPACITY),
                      .wanted_preroll = preroll};
}

void ogg_queue_clear(OggQueue *queue) {
  for (guint i = 0; i < queue->preroll_length + queue->length; i++)
    ogg_queued_clear(packet_at(queue, i));
  g_clear_pointer(&queue->packets, OGG_DEQUE(free));
}

void ogg_queue_push(OggQueue *queue, OggQueued *packet) {
  OGG_DEQUE(push_tail_struct)(queue->packets, packet);
  packet->buffer = NULL;
  queue->length++;
  queue->bytes += packet->size;
  find_front(queue);
}

OggQueued ogg_queue_take(OggQueue *queue) {
  const OggQueued *packet = OGG_DEQUE(pop_head_struct)(queue->packets);

  queue->length--;
  queue->bytes -= packet->size;
  find_front(queue);
  return *packet;
}

void ogg_queue_pop(OggQueue *queue) {
  const OggQueued *popped = queue->front;

  queue->length--;
  queue->bytes -= popped->size;
  queue->preroll_length++;
  queue->preroll_duration += popped->frame.duration;

  while (queue->preroll_length > 0 &&
         (queue->preroll_duration > queue->wanted_preroll || queue->wanted_preroll == 0 ||
          queue->preroll_length > MAX_PREROLL_PACKETS)) {
    OggQueued *oldest = OGG_DEQUE(peek_head_struct)(queue->packets);
    gint64 rest = queue->preroll_duration - oldest->frame.duration;

    if (rest < queue->wanted_preroll && queue->preroll_length <= MAX_PREROLL_PACKETS)
      break;
    ogg_queued_clear(oldest);
    OGG_DEQUE(pop_head_struct)(queue->packets);
    queue->preroll_length--;
    queue->preroll_duration = rest;
  }
  find_front(queue);
}

void ogg_queue_rewind(OggQueue *queue, gint64 end) {
  for (guint i = queue->preroll_length; i > 0; i--) {
    OggQueued *packet = packet_at(queue, i - 1);

    end -= packet->frame.duration;
    packet->frame.start = end;
    queue->bytes += packet->size;
  }
  queue->length += queue->preroll_length;
  queue->preroll_length = 0;
  queue->preroll_duration = 0;
  find_front(queue);
}

GPtrArray *ogg_queue_copy_preroll(const OggQueue *queue) {
  GPtrArray *copies = ogg_packets_new();
  gint64 duration = 0;

  for (guint i = queue->preroll_length + queue->length;
       i-- > 0 && duration < queue->wanted_preroll && copies->len < MAX_PREROLL_PACKETS;) {
    g_ptr_array_insert(copies, 0, gst_buffer_copy_deep(packet_at(queue, i)->buffer));
    duration += packet_at(queue, i)->frame.duration;
  }
  return copies;
}

GstBuffer *ogg_queue_latest(const OggQueue *queue) {
  guint count = queue->preroll_length + queue->length;

  return count > 0 ? packet_at(queue, count - 1)->buffer : NULL;
}

GstBuffer *ogg_queue_previous(const OggQueue *queue) {
  return queue->preroll_length > 0 ? packet_at(queue, queue->preroll_length - 1)->buffer : NULL;
}
