/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Helpers for packets that are held in buffers. */
#include "mapping/packets.h"

OggMap ogg_map(GstBuffer *buffer) {
  OggMap map = {.data = (const guint8 *)""};

  if (gst_buffer_get_size(buffer) > 0 && gst_buffer_map(buffer, &map.info, GST_MAP_READ)) {
    map.buffer = buffer;
    map.data = map.info.data;
    map.size = map.info.size;
  }
  return map;
}

void ogg_map_clear(OggMap *map) {
  if (map->buffer)
    gst_buffer_unmap(g_steal_pointer(&map->buffer), &map->info);
}

gboolean ogg_packets_are_equal(GstBuffer *packet, GstBuffer *other) {
  if (!packet || !other)
    return packet == other;
  g_auto(OggMap) map = ogg_map(packet);
  return map.size == gst_buffer_get_size(other) &&
         gst_buffer_memcmp(other, 0, map.data, map.size) == 0;
}

GPtrArray *ogg_packets_new(void) {
  return g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
}

GPtrArray *ogg_caps_get_streamheader(const GstCaps *caps) {
  const GValue *array = gst_structure_get_value(gst_caps_get_structure(caps, 0), "streamheader");
  GPtrArray *buffers = g_ptr_array_new();

  for (guint i = 0; array && GST_VALUE_HOLDS_ARRAY(array) && i < gst_value_array_get_size(array);
       i++) {
    const GValue *value = gst_value_array_get_value(array, i);
    if (GST_VALUE_HOLDS_BUFFER(value) && gst_value_get_buffer(value))
      g_ptr_array_add(buffers, gst_value_get_buffer(value));
  }
  return buffers;
}

void ogg_caps_set_streamheader(GstCaps *caps, const GPtrArray *buffers) {
  GValue array = G_VALUE_INIT;

  gst_value_array_init(&array, buffers->len);
  for (guint i = 0; i < buffers->len; i++) {
    GValue header = G_VALUE_INIT;
    g_value_init(&header, GST_TYPE_BUFFER);
    gst_value_set_buffer(&header, buffers->pdata[i]);
    gst_value_array_append_and_take_value(&array, &header);
  }
  gst_structure_take_value(gst_caps_get_structure(caps, 0), "streamheader", &array);
}
