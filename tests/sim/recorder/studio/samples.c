/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/studio/samples.h"

#include <gst/audio/audio.h>
#include <gst/check/gstharness.h>

#include "sim/recorder/studio/feed.h"

enum {
  SIDE = 32, /* FFmpeg refuses Theora of a single block. */
  FRAME_SIZE = SIDE * SIDE * 3 / 2,
  SOUND_SIZE = 32768
};

static Sample samples[SIM_KATE + 1][G_N_ELEMENTS(sample_rates)];

static gchar *raw_caps(SimCodecKind kind, gint rate) {
  if (sim_codec_is_video(kind))
    return g_strdup_printf("video/x-raw,format=I420,width=%d,height=%d,framerate=25/1", SIDE, SIDE);
  return g_strdup_printf("audio/x-raw,format=%s,layout=interleaved,channels=1,rate=%d",
                         kind == SIM_VORBIS ? GST_AUDIO_NE(F32) : GST_AUDIO_NE(S16), rate);
}

static void push_raw(GstHarness *harness, SimCodecKind kind, guint index) {
  gsize size = sim_codec_is_video(kind) ? FRAME_SIZE : SOUND_SIZE;
  GstBuffer *buffer = gst_buffer_new_wrapped(g_malloc0(size), size);

  if (sim_codec_is_video(kind)) {
    gst_buffer_memset(buffer, 0, (guint8)(100 * index), SIDE);
    GST_BUFFER_PTS(buffer) = MS(40) * index;
    GST_BUFFER_DURATION(buffer) = MS(40);
  }
  gst_harness_push(harness, buffer);
}

static GBytes *pull_packet(GstHarness *harness) {
  for (;;) {
    g_autoptr(GstBuffer) buffer = gst_harness_try_pull(harness);
    if (!buffer)
      sim_fail("an encoder fails", "%s gives no packet", GST_ELEMENT_NAME(harness->element));
    if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))
      return buffer_get_bytes(buffer);
  }
}

static Sample encode_sample(SimCodecKind kind, gint rate) {
  g_autofree gchar *name = g_strconcat(sim_codec_name(kind), "enc", NULL);
  g_autofree gchar *raw = raw_caps(kind, rate);
  GstHarness *harness = gst_harness_new(name);
  Sample sample;

  gst_harness_set_src_caps_str(harness, raw);
  push_raw(harness, kind, 0);
  push_raw(harness, kind, 1);
  sample.caps = gst_caps_make_writable(gst_pad_get_current_caps(harness->sinkpad));
  gst_harness_push_event(harness, gst_event_new_eos());

  sample.headers = caps_get_headers(sample.caps);
  gst_structure_remove_field(gst_caps_get_structure(sample.caps, 0), "streamheader");
  sample.packets[0] = pull_packet(harness);
  sample.packets[1] = pull_packet(harness);
  gst_harness_teardown(harness);
  return sample;
}

/* Not every GStreamer has kateenc. These headers count in milliseconds, and define no styles. */
static Sample write_kate_sample(void) {
  static const guint8 id[64] = {
      0x80,      'k',      'a',        't', 'e', [10] = 6, [11] = 2, [15] = 32, [24] = 1000 & 255,
      1000 >> 8, [28] = 1, [48] = 'S', 'U', 'B'};
  static const guint8 comments[17] = {0x81, 'k', 'a', 't', 'e'};
  Sample sample = {.caps = gst_caps_new_empty_simple("subtitle/x-kate"),
                   .headers = g_ptr_array_new()};

  g_ptr_array_add(sample.headers, g_bytes_new_static(id, sizeof id));
  g_ptr_array_add(sample.headers, g_bytes_new_static(comments, sizeof comments));
  return sample;
}

void samples_prepare(void) {
  for (SimCodecKind kind = SIM_OPUS; kind < SIM_KATE; kind++) {
    for (gsize i = 0; i < (sim_codec_is_sound(kind) ? G_N_ELEMENTS(sample_rates) : 1); i++)
      samples[kind][i] = encode_sample(kind, sample_rates[i]);
  }
  samples[SIM_KATE][0] = write_kate_sample();
}

const Sample *sample_find(SimCodecKind kind, gint rate) {
  for (gsize i = 0; sim_codec_is_sound(kind) && i < G_N_ELEMENTS(sample_rates); i++) {
    if (sample_rates[i] == rate)
      return &samples[kind][i];
  }
  return &samples[kind][0];
}
