/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/ogg/codec.h"

#include <string.h>

#define MAGIC(text) text, sizeof(text) - 1

static const struct {
  const gchar *name, *magic;
  gsize magic_size, id_size;
} kinds[] = {
    [SIM_UNKNOWN] = {"unknown", MAGIC(""), 0},
    [SIM_OPUS] = {"opus", MAGIC("OpusHead"), 19},
    [SIM_VORBIS] = {"vorbis", MAGIC("\001vorbis"), 30},
    [SIM_SPEEX] = {"speex", MAGIC("Speex   "), 80},
    [SIM_FLAC] = {"flac", MAGIC("\177FLAC"), 51},
    [SIM_THEORA] = {"theora", MAGIC("\200theora"), 42},
    [SIM_VP8] = {"vp8", MAGIC("OVP80\001"), 26},
    [SIM_KATE] = {"kate", MAGIC("\200kate\0\0\0"), 64},
    [SIM_SKELETON] = {"skeleton", MAGIC("fishead\0"), 64},
};

const gchar *sim_codec_name(SimCodecKind kind) {
  return kinds[kind].name;
}

gboolean sim_codec_is_sound(SimCodecKind kind) {
  return kind >= SIM_OPUS && kind <= SIM_FLAC;
}

gboolean sim_codec_can_trim(SimCodecKind kind) {
  return sim_codec_is_sound(kind) && kind != SIM_FLAC;
}

gboolean sim_codec_is_video(SimCodecKind kind) {
  return kind == SIM_THEORA || kind == SIM_VP8;
}

/* Headers */

static SimCodecKind identify(const guint8 *data, gsize size) {
  for (SimCodecKind kind = SIM_OPUS; kind < G_N_ELEMENTS(kinds); kind++) {
    if (size >= kinds[kind].id_size && !memcmp(data, kinds[kind].magic, kinds[kind].magic_size))
      return kind;
  }
  return SIM_UNKNOWN;
}

static SimCodec read_id_header(const guint8 *id, gsize size) {
  SimCodecKind kind = identify(id, size);

  switch (kind) {
  case SIM_OPUS:
    return (SimCodec){kind, 48000, 1, .headers_wanted = 2, .pre_skip = GST_READ_UINT16_LE(id + 10)};
  case SIM_VORBIS:
    return (SimCodec){kind, GST_READ_UINT32_LE(id + 12), 1, .headers_wanted = 3,
                      .block_sizes = {1 << (id[28] & 15), 1 << (id[28] >> 4)}};
  case SIM_SPEEX:
    return (SimCodec){
        kind, GST_READ_UINT32_LE(id + 36), 1, .headers_wanted = 2 + GST_READ_UINT32_LE(id + 68),
        .packet_length = (gint64)GST_READ_UINT32_LE(id + 56) * MAX(GST_READ_UINT32_LE(id + 64), 1)};
  case SIM_FLAC:
    return (SimCodec){kind, GST_READ_UINT24_BE(id + 27) >> 4, 1, .headers_wanted = 2,
                      .stated_length = (gint64)(GST_READ_UINT64_BE(id + 27) & 0xFFFFFFFFF)};
  case SIM_THEORA:
    return (SimCodec){kind, GST_READ_UINT32_BE(id + 22), GST_READ_UINT32_BE(id + 26),
                      .headers_wanted = 3, .granule_shift = GST_READ_UINT16_BE(id + 40) >> 5 & 31};
  case SIM_VP8:
    return (SimCodec){kind, GST_READ_UINT32_BE(id + 18), GST_READ_UINT32_BE(id + 22),
                      .headers_wanted = 1};
  case SIM_KATE:
    return (SimCodec){kind, GST_READ_UINT32_LE(id + 24), GST_READ_UINT32_LE(id + 28),
                      .headers_wanted = id[11], .granule_shift = id[15] & 63};
  default:
    return (SimCodec){kind, .headers_wanted = 1};
  }
}

/* Vorbis packs the bits of a byte from the lowest up. */
static guint32 bits_at(const guint8 *data, gsize first, guint count) {
  guint32 value = 0;

  for (guint i = 0; i < count; i++)
    value |= (guint32)(data[(first + i) / 8] >> (first + i) % 8 & 1) << i;
  return value;
}

/* The modes end the setup header, and each holds 32 bits of zeros. So they can be read backwards
 * from the framing bit, up to the count that comes before them, with no need to read codebooks. */
static void read_vorbis_modes(SimCodec *codec, const guint8 *setup, gsize size) {
  enum {
    MODE_BITS = 41,
    COUNT_BITS = 6,
    MOST_MODES = 64
  };
  gsize at = size * 8 - 1;
  guint64 long_modes = 0;

  while (at > 0 && !bits_at(setup, at, 1))
    at--;
  for (guint count = 1; count <= MOST_MODES && at >= MODE_BITS + COUNT_BITS; count++) {
    at -= MODE_BITS;
    if (bits_at(setup, at + 1, 32) != 0)
      return;
    long_modes = long_modes << 1 | bits_at(setup, at, 1);
    if (bits_at(setup, at - COUNT_BITS, COUNT_BITS) == count - 1) {
      codec->long_modes = long_modes;
      codec->mode_bits = count > 1 ? g_bit_storage(count - 1) : 0;
    }
  }
}

static gboolean is_header(const SimCodec *codec, const guint8 *data, gsize size) {
  switch (codec->kind) {
  case SIM_FLAC:
    return size > 0 && data[0] != 0xFF;
  case SIM_VP8:
    return size > 5 && !memcmp(data, "OVP80", 5);
  case SIM_SKELETON:
    return TRUE;
  default:
    return codec->headers_seen < codec->headers_wanted;
  }
}

gboolean sim_codec_take_header(SimCodec *codec, GBytes *packet) {
  gsize size;
  const guint8 *data = g_bytes_get_data(packet, &size);

  if (codec->headers_seen == 0)
    *codec = read_id_header(data, size);
  else if (!is_header(codec, data, size))
    return FALSE;
  if (codec->kind == SIM_VORBIS && codec->headers_seen == 2 && size > 0)
    read_vorbis_modes(codec, data, size);
  codec->headers_seen++;
  return TRUE;
}

/* Packets */

/* RFC 6716, section 3.1. */
static gint64 opus_length(const guint8 *data, gsize size) {
  static const gint64 silk[] = {480, 960, 1920, 2880};
  guint config = data[0] >> 3, code = data[0] & 3;
  gint64 frame = config < 12   ? silk[config % 4]
                 : config < 16 ? 480 << config % 2
                               : 120 << config % 4;

  if (code == 3)
    return size > 1 ? frame * (data[1] & 63) : 0;
  return code == 0 ? frame : 2 * frame;
}

static gint64 vorbis_length(SimCodec *codec, const guint8 *data) {
  gint64 before = codec->last_block_size;

  if (data[0] & 1)
    return 0;
  guint mode = bits_at(data, 1, codec->mode_bits);
  codec->last_block_size = codec->block_sizes[codec->long_modes >> mode & 1];
  return before > 0 ? (before + codec->last_block_size) / 4 : 0;
}

/* An unusual block size follows the frame's number, which is coded as UTF-8 is. */
static gint64 flac_length(const guint8 *data, gsize size) {
  guint code = size > 4 ? data[2] >> 4 : 0;
  gsize after_number = 5;

  if (code != 6 && code != 7)
    return code == 0 ? 0 : code == 1 ? 192 : code < 6 ? 144 << code : 1 << code;
  for (guint lead = data[4]; (lead & 0xC0) == 0xC0; lead <<= 1)
    after_number++;
  if (after_number + 2 > size)
    return 0;
  return 1 + (code == 6 ? data[after_number] : GST_READ_UINT16_BE(data + after_number));
}

gint64 sim_codec_take_packet(SimCodec *codec, GBytes *packet) {
  gsize size;
  const guint8 *data = g_bytes_get_data(packet, &size);

  if (size == 0)
    return sim_codec_is_video(codec->kind);
  switch (codec->kind) {
  case SIM_OPUS:
    return opus_length(data, size);
  case SIM_VORBIS:
    return vorbis_length(codec, data);
  case SIM_SPEEX:
    return codec->packet_length;
  case SIM_FLAC:
    return flac_length(data, size);
  case SIM_THEORA:
    return 1;
  case SIM_VP8:
    return data[0] >> 4 & 1; /* A frame that is not shown takes no time. */
  default:
    return 0;
  }
}

gboolean sim_codec_is_keyframe(const SimCodec *codec, GBytes *packet) {
  gsize size;
  const guint8 *data = g_bytes_get_data(packet, &size);

  if (!sim_codec_is_video(codec->kind))
    return TRUE;
  return size > 0 && !(data[0] & (codec->kind == SIM_THEORA ? 0x40 : 0x01));
}

/* Granules */

gint64 sim_codec_position(const SimCodec *codec, gint64 granule) {
  gint64 base = granule >> codec->granule_shift;

  if (codec->kind == SIM_VP8)
    return (granule >> 32) - ((granule >> 30 & 3) != 3);
  return base + (granule - (base << codec->granule_shift)) - codec->pre_skip;
}

GstClockTimeDiff sim_codec_time(const SimCodec *codec, gint64 position) {
  if (codec->rate_n == 0)
    return 0;
  guint64 time = gst_util_uint64_scale(ABS(position), GST_SECOND * codec->rate_d, codec->rate_n);
  return (GstClockTimeDiff)MIN(time, G_MAXINT64) * (position < 0 ? -1 : 1);
}
