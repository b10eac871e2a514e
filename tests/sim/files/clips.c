/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/files/clips.h"

#include <gst/audio/audio.h>
#include <gst/check/gstharness.h>
#include <gst/video/video.h>
#include <math.h>

#define OPUS "opusenc complexity=0 "
#define FLAC "audio/x-raw,format=" GST_AUDIO_NE(S16) " ! flacenc quality=0 "
#define SPEEX "speexenc complexity=1 "
#define THEORA "theoraenc speed-level=2 keyframe-auto=false "
#define VP8 "vp8enc deadline=1 cpu-used=8 threads=1 lag-in-frames=0 "

enum {
  TONES = 2,
  NOTES_A_SECOND = 10,
  /* An encoder pads its last packets, and may state a shorter duration for them. */
  UNUSED_PACKETS = 3,
};

static const SimPreset presets[] = {
    {"vorbis-44k", SIM_VORBIS, "vorbisenc quality=0.1", 44100, 1, .channels = 2},
    {"vorbis-44k-fine", SIM_VORBIS, "vorbisenc quality=0.8", 44100, 1, .channels = 2},
    {"vorbis-22k-quiet", SIM_VORBIS, "vorbisenc quality=0.4", 22050, 1, 1, .quiet_seconds = 3},
    {"vorbis-8k", SIM_VORBIS, "vorbisenc quality=0.3", 8000, 1, .channels = 1},
    {"opus-20ms", SIM_OPUS, OPUS "bitrate=128000", 48000, 1, 2, .packet_units = 960},
    {"opus-10ms-quiet", SIM_OPUS, OPUS "bitrate=64000 bitrate-type=vbr frame-size=10", 48000, 1, 1,
     .packet_units = 480, .quiet_seconds = 2},
    {"opus-60ms", SIM_OPUS, OPUS "bitrate=64000 frame-size=60", 48000, 1, 1, .packet_units = 2880},
    {"flac-44k", SIM_FLAC, FLAC "blocksize=4096", 44100, 1, 2, .packet_units = 4096},
    {"flac-16k", SIM_FLAC, FLAC "blocksize=1152", 16000, 1, 1, .packet_units = 1152},
    {"flac-16k-quiet", SIM_FLAC, FLAC "blocksize=1152", 16000, 1, 1, .packet_units = 1152,
     .quiet_seconds = 2},
    {"speex-8k", SIM_SPEEX, SPEEX "quality=8", 8000, 1, 1, .packet_units = 160},
    {"speex-16k", SIM_SPEEX, SPEEX "quality=8", 16000, 1, 1, .packet_units = 320},
    {"theora-64x48", SIM_THEORA, THEORA "quality=50 keyframe-force=16 keyframe-freq=16", 25, 1,
     .width = 64, .height = 48, .packet_units = 1},
    {"theora-96x64", SIM_THEORA, THEORA "quality=30 keyframe-force=64 keyframe-freq=64", 30000,
     1001, .width = 96, .height = 64, .packet_units = 1},
    {"theora-32x32", SIM_THEORA, THEORA "quality=30 keyframe-force=4 keyframe-freq=4", 10, 1,
     .width = 32, .height = 32, .packet_units = 1},
    {"vp8-64x48", SIM_VP8, VP8 "keyframe-max-dist=20 target-bitrate=200000", 25, 1, .width = 64,
     .height = 48, .packet_units = 1},
    {"vp8-48x32", SIM_VP8, VP8 "keyframe-max-dist=7 target-bitrate=50000", 15, 1, .width = 48,
     .height = 32, .packet_units = 1},
};

const SimPreset *sim_preset_choose(GRand *rand, SimCodec codecs) {
  g_assert(codecs & (SIM_SOUND | SIM_PICTURES));
  for (;;) {
    const SimPreset *preset = &presets[g_rand_int_range(rand, 0, G_N_ELEMENTS(presets))];
    if (preset->codec & codecs)
      return preset;
  }
}

GstClockTime sim_preset_time(const SimPreset *preset, guint64 units) {
  return gst_util_uint64_scale(units, GST_SECOND * preset->rate_d, preset->rate_n);
}

guint64 sim_preset_units(const SimPreset *preset, GstClockTime time) {
  return gst_util_uint64_scale_round(time, preset->rate_n, GST_SECOND * preset->rate_d);
}

/* What is encoded */

static void push_units(GstHarness *encoder, const SimPreset *preset, gpointer data, gsize size,
                       guint64 first, guint64 count) {
  GstBuffer *buffer = gst_buffer_new_wrapped(data, size);

  GST_BUFFER_PTS(buffer) = sim_preset_time(preset, first);
  GST_BUFFER_DURATION(buffer) = sim_preset_time(preset, first + count) - GST_BUFFER_PTS(buffer);
  if (gst_harness_push(encoder, buffer) != GST_FLOW_OK)
    g_error("%s refuses its input", preset->encoder);
}

/* Chords that change ten times a second, over a little noise. */
static gfloat *compose(const SimPreset *preset, GRand *rand, gsize samples) {
  gfloat *sound = g_new0(gfloat, samples * preset->channels);
  gdouble phase[TONES] = {0}, step[TONES] = {0};

  for (gsize i = (gsize)preset->quiet_seconds * preset->rate_n; i < samples; i++) {
    gdouble value = g_rand_double_range(rand, -0.01, 0.01);

    for (guint tone = 0; tone < TONES; tone++) {
      if (i % (preset->rate_n / NOTES_A_SECOND) == 0)
        step[tone] = 2 * G_PI * g_rand_double_range(rand, 300, 1800) / preset->rate_n;
      phase[tone] += step[tone];
      value += 0.25 * sin(phase[tone]);
    }
    for (gint channel = 0; channel < preset->channels; channel++)
      sound[i * preset->channels + channel] = (gfloat)(value / (channel + 1));
  }
  return sound;
}

static void push_sound(GstHarness *encoder, const SimPreset *preset, GRand *rand) {
  gsize samples = (gsize)SIM_CLIP_SECONDS * preset->rate_n;
  GstAudioInfo info;

  gst_audio_info_set_format(&info, GST_AUDIO_FORMAT_F32, preset->rate_n, preset->channels, NULL);
  gst_harness_set_src_caps(encoder, gst_audio_info_to_caps(&info));
  push_units(encoder, preset, compose(preset, rand, samples), samples * info.bpf, 0, samples);
}

/* Noise, of which each frame paints an eighth anew, so that it depends on the frames before. */
static void push_pictures(GstHarness *encoder, const SimPreset *preset, GRand *rand) {
  GstVideoInfo info;

  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, preset->width, preset->height);
  info.fps_n = preset->rate_n;
  info.fps_d = preset->rate_d;
  gst_harness_set_src_caps(encoder, gst_video_info_to_caps(&info));

  g_autofree guint8 *picture = memset(g_malloc(info.size), 128, info.size);
  gsize band = (gsize)preset->width * preset->height / 8;
  for (guint64 frame = 0; frame < sim_preset_units(preset, SIM_CLIP_SECONDS * GST_SECOND);
       frame++) {
    for (gsize i = 0; i < band; i++)
      picture[frame % 8 * band + i] = (guint8)g_rand_int_range(rand, 16, 236);
    push_units(encoder, preset, g_memdup2(picture, info.size), info.size, frame, 1);
  }
}

/* What comes out */

static GBytes *bytes_of(GstBuffer *buffer) {
  gsize size = gst_buffer_get_size(buffer);
  gpointer data = g_malloc(size);

  gst_buffer_extract(buffer, 0, data, size);
  return g_bytes_new_take(data, size);
}

static GPtrArray *headers_of(const GstCaps *caps) {
  const GValue *list = gst_structure_get_value(gst_caps_get_structure(caps, 0), "streamheader");
  GPtrArray *headers = g_ptr_array_new();

  for (guint i = 0; i < gst_value_array_get_size(list); i++)
    g_ptr_array_add(headers, bytes_of(gst_value_get_buffer(gst_value_array_get_value(list, i))));
  return headers;
}

/* vorbisenc, whose packets vary in length, gives the count of samples so far in OFFSET_END. */
static GArray *pull_packets(GstHarness *encoder, const SimPreset *preset) {
  GArray *packets = g_array_new(FALSE, FALSE, sizeof(SimPacket));
  guint64 units = 0;

  while (gst_harness_buffers_in_queue(encoder) > UNUSED_PACKETS) {
    g_autoptr(GstBuffer) buffer = gst_harness_pull(encoder);
    if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))
      continue;

    SimPacket packet = {
        .bytes = bytes_of(buffer),
        .units = preset->packet_units ? preset->packet_units
                                      : (guint)(GST_BUFFER_OFFSET_END(buffer) - units),
        .keyframe = !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT),
    };
    units += packet.units;
    g_array_append_val(packets, packet);
  }
  return packets;
}

static SimClip encode(const SimPreset *preset) {
  gboolean sound = (preset->codec & SIM_SOUND) != 0;
  g_autofree gchar *description =
      g_strconcat(sound ? "audioconvert dithering=none ! " : "", preset->encoder, NULL);
  g_autoptr(GRand) rand = g_rand_new_with_seed(g_str_hash(preset->name));
  GstHarness *encoder = gst_harness_new_parse(description);
  SimClip clip = {.preset = preset};

  (sound ? push_sound : push_pictures)(encoder, preset, rand);
  clip.caps = gst_pad_get_current_caps(encoder->sinkpad);
  GST_MINI_OBJECT_FLAG_SET(clip.caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  clip.headers = headers_of(clip.caps);
  clip.packets = pull_packets(encoder, preset);
  gst_harness_teardown(encoder);
  return clip;
}

const SimClip *sim_clip_get(const SimPreset *preset) {
  static SimClip clips[G_N_ELEMENTS(presets)];
  SimClip *clip = &clips[preset - presets];

  if (!clip->preset)
    *clip = encode(preset);
  return clip;
}

void sim_clips_prepare(void) {
  for (guint i = 0; i < G_N_ELEMENTS(presets); i++)
    sim_clip_get(&presets[i]);
}
