/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opens codecs from sample headers, and checks what they read. */
#include "mapping/reading.h"

#include "mapping/mapping.h"

gboolean is_header(const OggCodec *codec, GstBuffer *packet) {
  g_autoptr(GstBuffer) owned = packet;
  g_auto(OggMap) map = ogg_map(owned);
  return ogg_codec_is_header(codec, map.data, MIN(map.size, 255));
}

OggCodec *try_open(const GPtrArray *packets, GError **error) {
  g_autoptr(OggCodec) codec = ogg_codec_new(gst_buffer_ref(packets->pdata[0]), error);

  for (guint i = 1; codec && i < packets->len && !ogg_codec_has_all_headers(codec) &&
                    is_header(codec, gst_buffer_ref(packets->pdata[i]));
       i++) {
    if (!ogg_codec_add_header(codec, gst_buffer_ref(packets->pdata[i]), error))
      return NULL;
  }
  return codec && ogg_codec_close_headers(codec, error) ? g_steal_pointer(&codec) : NULL;
}

GPtrArray *packet_list(GstBuffer *const *packets) {
  GPtrArray *list = ogg_packets_new();

  for (; *packets; packets++)
    g_ptr_array_add(list, *packets);
  return list;
}

OggCodec *open_packets(GPtrArray *packets) {
  g_autoptr(GError) error = NULL;
  OggCodec *codec = try_open(packets, &error);

  fail_unless(codec, "%s", error ? error->message : "");
  g_ptr_array_unref(packets);
  return codec;
}

void refuse_packets(const gchar *cause, GPtrArray *packets) {
  g_autoptr(GError) error = NULL;

  fail_if(try_open(packets, &error), "accepted despite %s", cause);
  fail_unless(strstr(error->message, cause), "\"%s\" lacks \"%s\"", error->message, cause);
  g_ptr_array_unref(packets);
}

OggFrame read_stamped(OggCodec *codec, GstBuffer *packet, gint64 granule) {
  g_autoptr(GstBuffer) owned = packet;
  g_auto(OggMap) map = ogg_map(owned);
  OggFrame frame;

  ogg_codec_read_frame(codec, &(OggBytes){map.data, map.size, map.size, granule}, &frame);
  return frame;
}

OggFrame read_packet(OggCodec *codec, GstBuffer *packet) {
  return read_stamped(codec, packet, -1);
}

gint64 granule_of(OggCodec *codec, GstBuffer *packet, gint64 start) {
  OggFrame frame = read_packet(codec, packet);
  return ogg_codec_make_granule(codec, &frame, start);
}

void assert_tag(const GstTagList *tags, const gchar *tag, guint index, const gchar *want) {
  const GValue *value = gst_tag_list_get_value_index(tags, tag, index);
  g_autofree gchar *got = !value                        ? NULL
                          : G_VALUE_HOLDS_STRING(value) ? g_value_dup_string(value)
                                                        : gst_value_serialize(value);

  fail_unless(g_strcmp0(got, want) == 0, "%s is %s, want %s", tag, GST_STR_NULL(got),
              GST_STR_NULL(want));
}
