/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the oracles know of the codecs: their headers, how long a packet lasts, and what a granule
 * means. It is written apart from gst/mapping, so that the two do not share a mistake. */
#pragma once

#include <gst/gst.h>

typedef enum {
  SIM_UNKNOWN,
  SIM_OPUS,
  SIM_VORBIS,
  SIM_SPEEX,
  SIM_FLAC,
  SIM_THEORA,
  SIM_VP8,
  SIM_KATE,
  SIM_SKELETON,
} SimCodecKind;

typedef struct {
  SimCodecKind kind;
  guint32 rate_n, rate_d; /* Positions count in these units a second. Both are 0 without a rate. */
  guint granule_shift;
  gint64 pre_skip;
  gint64 stated_length; /* FLAC's count of samples, or 0 */
  guint headers_wanted, headers_seen;

  gint64 packet_length;   /* Speex */
  gint64 block_sizes[2];  /* Vorbis, like the rest */
  guint mode_bits;        /* how many bits of a packet name its mode */
  guint64 long_modes;     /* a bit for each mode that has the long block */
  gint64 last_block_size; /* 0 before the first packet */
} SimCodec;

/* Give a zeroed codec each packet of a stream in turn. Returns whether the packet is a header. */
gboolean sim_codec_take_header(SimCodec *codec, GBytes *packet);
/* The units that a data packet adds. A Vorbis packet's depend on the one given before it. */
gint64 sim_codec_take_packet(SimCodec *codec, GBytes *packet);

const gchar *sim_codec_name(SimCodecKind kind);
gboolean sim_codec_is_sound(SimCodecKind kind);
gboolean sim_codec_can_trim(SimCodecKind kind);
gboolean sim_codec_is_video(SimCodecKind kind);
/* Whether decoding can begin with this data packet, as it can with any of sound. */
gboolean sim_codec_is_keyframe(const SimCodec *codec, GBytes *packet);

/* Where the packet with this granule ends, or for Kate begins. The pre-skip is taken off, so
 * position 0 is time 0 of the link. */
gint64 sim_codec_position(const SimCodec *codec, gint64 granule);
GstClockTimeDiff sim_codec_time(const SimCodec *codec, gint64 position);
