/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The packets that files are made of: a few clips from real encoders, each made once in a process.
 * No two stretches of a clip are alike, so what is decoded tells where it came from. */
#pragma once

#include <gst/gst.h>

typedef enum {
  SIM_VORBIS = 1 << 0,
  SIM_OPUS = 1 << 1,
  SIM_FLAC = 1 << 2,
  SIM_SPEEX = 1 << 3,
  SIM_THEORA = 1 << 4,
  SIM_VP8 = 1 << 5,
  SIM_SOUND = SIM_VORBIS | SIM_OPUS | SIM_FLAC | SIM_SPEEX,
  SIM_PICTURES = SIM_THEORA | SIM_VP8,
} SimCodec;

enum {
  SIM_CLIP_SECONDS = 12,
};

/* Time is counted in units, which are samples of sound or frames of video. */
typedef struct {
  const gchar *name;
  SimCodec codec;
  const gchar *encoder; /* as gst-launch describes it */
  gint rate_n, rate_d;  /* units in a second */
  gint channels;
  gint width, height;
  guint packet_units;  /* how long a packet lasts, or 0 if that varies */
  guint quiet_seconds; /* of digital silence at the start */
} SimPreset;

typedef struct {
  GBytes *bytes;
  guint units;
  gboolean keyframe;
} SimPacket;

typedef struct {
  const SimPreset *preset;
  GstCaps *caps;      /* as the encoder gave them */
  GPtrArray *headers; /* GBytes, from the caps */
  GArray *packets;    /* SimPacket */
} SimClip;

/* One of the presets for any of these codecs. */
const SimPreset *sim_preset_choose(GRand *rand, SimCodec codecs);

GstClockTime sim_preset_time(const SimPreset *preset, guint64 units);

/* The unit whose start is nearest to `time`. */
guint64 sim_preset_units(const SimPreset *preset, GstClockTime time);

/* Encodes the clip at the first call. It starts no thread, and is for one thread at a time. */
const SimClip *sim_clip_get(const SimPreset *preset);

/* Encodes them all, for a process that is about to fork. */
void sim_clips_prepare(void);
