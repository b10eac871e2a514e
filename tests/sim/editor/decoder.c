/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/decoder.h"

#include <gst/check/gstharness.h>

#include "sim/files/answer.h"

static void set_headers(GstCaps *caps, const GPtrArray *headers) {
  g_auto(GValue) array = G_VALUE_INIT;

  gst_value_array_init(&array, headers->len);
  for (guint i = 0; i < headers->len; i++) {
    GValue header = G_VALUE_INIT;

    g_value_take_boxed(g_value_init(&header, GST_TYPE_BUFFER),
                       gst_buffer_new_wrapped_bytes(headers->pdata[i]));
    gst_value_array_append_and_take_value(&array, &header);
  }
  gst_caps_set_value(caps, "streamheader", &array);
}

/* opusdec does not get the header, by which it would choose another rate. */
static GstCaps *make_caps(const Song *song, const GPtrArray *headers) {
  g_autofree gchar *type = g_strconcat("audio/x-", song->codec->name, NULL);
  GstCaps *caps = gst_caps_new_simple(type, "rate", G_TYPE_INT, song->rate, "channels", G_TYPE_INT,
                                      song->channels, "framed", G_TYPE_BOOLEAN, TRUE, NULL);

  if (song->codec == &opus)
    gst_caps_set_simple(caps, "channel-mapping-family", G_TYPE_INT, 0, NULL);
  else
    set_headers(caps, headers);
  return caps;
}

static void take_output(GstHarness *decoder, GArray *values) {
  while (gst_harness_buffers_in_queue(decoder) > 0) {
    g_autoptr(GstBuffer) buffer = gst_harness_pull(decoder);
    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(decoder->sinkpad);

    sim_sound_append(values, buffer, caps);
  }
}

GArray *decode_packets(const Song *song, const GPtrArray *headers, const GPtrArray *packets) {
  g_autofree gchar *name = g_strconcat(song->codec->name, "dec", NULL);
  GstHarness *decoder = gst_harness_new(name);
  GArray *values = g_array_new(FALSE, FALSE, sizeof(gfloat));

  gst_harness_set_src_caps(decoder, make_caps(song, headers));
  for (guint i = 0; i < packets->len; i++) {
    GBytes *bytes = packets->pdata[i];

    gst_harness_push(decoder, g_bytes_get_size(bytes) > 0 ? gst_buffer_new_wrapped_bytes(bytes)
                                                          : gst_buffer_new());
    take_output(decoder, values);
  }
  gst_harness_push_event(decoder, gst_event_new_eos());
  take_output(decoder, values);
  gst_harness_teardown(decoder);
  return values;
}
