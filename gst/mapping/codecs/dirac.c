/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Dirac. Pictures come out of order, one to a page, and only its granule tells when each is shown.
 * The unit is a field: half a frame. */
#include "mapping/codecs/bits.h"
#include "mapping/mapping.h"

enum {
  PARSE_CODE_AT = 4,
  PARSE_INFO_SIZE = 13,
  END_OF_SEQUENCE = 0x10,
};

/* A granule, from the top: the decode time; the high byte of the distance from the keyframe, in
 * pictures; the delay until the picture is shown; the low byte of the distance. */
enum {
  DECODE_TIME_SHIFT = 31,
  DISTANCE_HIGH_SHIFT = 22,
  DELAY_SHIFT = 9,
  DELAY_MASK = 0x1FFF,
};

typedef struct {
  guint32 n, d;
} Fraction;

typedef struct {
  guint32 width, height, rate, aspect; /* the last two as indexes */
  gboolean interlaced;
} Format;

/* The presets are those of VC-2 (SMPTE ST 2042-1), which appends to Dirac's. */
static const Fraction rates[] = {
    {0, 0},        {24000, 1001}, {24, 1},  {25, 1},        {30000, 1001}, {30, 1},
    {50, 1},       {60000, 1001}, {60, 1},  {15000, 1001},  {25, 2},       {48, 1},
    {48000, 1001}, {96, 1},       {100, 1}, {120000, 1001}, {120, 1}};
static const Fraction aspects[] = {{0, 0}, {1, 1}, {10, 11}, {12, 11}, {40, 33}, {16, 11}, {4, 3}};
static const Format base_formats[] = {
    {640, 480, 1, 1, FALSE},   {176, 120, 9, 2, FALSE},   {176, 144, 10, 3, FALSE},
    {352, 240, 9, 2, FALSE},   {352, 288, 10, 3, FALSE},  {704, 480, 9, 2, FALSE},
    {704, 576, 10, 3, FALSE},  {720, 480, 4, 2, TRUE},    {720, 576, 3, 3, TRUE},
    {1280, 720, 7, 1, FALSE},  {1280, 720, 6, 1, FALSE},  {1920, 1080, 4, 1, TRUE},
    {1920, 1080, 3, 1, TRUE},  {1920, 1080, 7, 1, FALSE}, {1920, 1080, 6, 1, FALSE},
    {2048, 1080, 2, 1, FALSE}, {4096, 2160, 2, 1, FALSE}, {3840, 2160, 7, 1, FALSE},
    {3840, 2160, 6, 1, FALSE}, {7680, 4320, 7, 1, FALSE}, {7680, 4320, 6, 1, FALSE},
    {1920, 1080, 1, 1, FALSE}, {720, 486, 4, 2, TRUE},
};

/* An interleaved exp-Golomb code. One that passes 32 bits counts as an overrun. */
static guint32 read_number(OggBits *bits) {
  guint64 value = 1;

  while (!ogg_bits_read_top(bits) && !bits->overrun) {
    value = value << 1 | (guint)ogg_bits_read_top(bits);
    bits->overrun |= value > G_MAXUINT32;
  }
  return (guint32)(value - 1);
}

static void skip_numbers(OggBits *bits, guint count) {
  while (count-- > 0)
    read_number(bits);
}

/* Each value of the base format may be overridden, behind a flag. */
static guint32 read_override(OggBits *bits, guint32 value) {
  return ogg_bits_read_top(bits) ? read_number(bits) : value;
}

static Fraction read_fraction(OggBits *bits, guint32 index, const Fraction *table, gsize size) {
  index = read_override(bits, index);
  if (index > 0)
    return table[index < size ? index : 0];

  guint32 n = read_number(bits);
  return (Fraction){n, read_number(bits)};
}

static void skip_display(OggBits *bits) {
  if (ogg_bits_read_top(bits))
    skip_numbers(bits, 4); /* the clean area */
  if (read_override(bits, 1) == 0)
    skip_numbers(bits, 4); /* the signal range */
  if (read_override(bits, 1) == 0) {
    for (guint i = 0; i < 3; i++)
      read_override(bits, 0); /* colour */
  }
}

static gboolean dirac_open(OggCodec *codec, const guint8 *data, gsize size, GError **error) {
  OggBits bits = ogg_bits(data + PARSE_INFO_SIZE, size - PARSE_INFO_SIZE);

  skip_numbers(&bits, 4); /* the version, profile and level */
  guint32 base = read_number(&bits);
  if (base >= G_N_ELEMENTS(base_formats))
    return ogg_codec_fail(codec, error, "has the unknown video format %u", base);

  Format format = base_formats[base];
  if (ogg_bits_read_top(&bits)) {
    format.width = read_number(&bits);
    format.height = read_number(&bits);
  }
  read_override(&bits, 0); /* chroma */
  format.interlaced = read_override(&bits, format.interlaced) != 0;
  Fraction rate = read_fraction(&bits, format.rate, rates, G_N_ELEMENTS(rates));
  Fraction aspect = read_fraction(&bits, format.aspect, aspects, G_N_ELEMENTS(aspects));
  skip_display(&bits);
  gboolean pictures_are_fields = read_number(&bits) == 1;
  if (bits.overrun)
    return ogg_codec_fail(codec, error, "has a malformed sequence header");

  const OggPicture picture = {format.width, format.height, rate.n, rate.d, aspect.n, aspect.d};
  GstCaps *caps = gst_caps_new_simple("video/x-dirac", "interlace-mode", G_TYPE_STRING,
                                      format.interlaced ? "mixed" : "progressive", NULL);
  codec->packet_duration = pictures_are_fields ? 1 : 2;
  codec->stamps_start = codec->reorders = TRUE;
  codec->granule_shift = DISTANCE_HIGH_SHIFT;
  return ogg_codec_set_video(codec, caps, &picture, error) &&
         ogg_codec_set_rate(codec, (gint64)rate.n * 2, rate.d, error);
}

/* The first pictures are decoded before time 0, so their granules are negative. */
static gint64 decode_time(gint64 granule) {
  return (granule - (granule & G_MAXINT32)) / ((gint64)1 << DECODE_TIME_SHIFT);
}

static gint64 distance(gint64 granule) {
  return (gint64)(((guint64)granule >> DISTANCE_HIGH_SHIFT & 0xFF) << 8 | (granule & 0xFF));
}

static gint64 dirac_granule_position(const OggCodec *codec G_GNUC_UNUSED, gint64 granule) {
  return decode_time(granule) + (gint64)((guint64)granule >> DELAY_SHIFT & DELAY_MASK);
}

/* This is when the keyframe is decoded, which may be a little before it is shown. */
static gint64 dirac_granule_keyframe(const OggCodec *codec, gint64 granule) {
  if (distance(granule) == 0)
    return dirac_granule_position(codec, granule);
  return MAX(decode_time(granule) - distance(granule) * codec->packet_duration, 0);
}

static void dirac_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  gboolean picture =
      packet->size > PARSE_INFO_SIZE && packet->data[PARSE_CODE_AT] != END_OF_SEQUENCE;

  frame->granule = packet->granule;
  frame->duration = picture ? codec->packet_duration : 0;
  if (packet->granule == -1) {
    frame->keyframe = ogg_magic_matches(codec->mapping->magic, packet->data, packet->available);
  } else {
    frame->keyframe = picture && distance(packet->granule) == 0;
    frame->start = dirac_granule_position(codec, packet->granule);
  }
}

/* The delay and the distance cannot be told from a time, so the packet's own granule is moved. */
static gint64 dirac_make_granule(OggCodec *codec, const OggFrame *frame, gint64 start) {
  gint64 time = decode_time(frame->granule) + start - dirac_granule_position(codec, frame->granule);

  if (frame->granule == -1 || time < G_MININT32 || time > G_MAXUINT32)
    return -1;
  return time * ((gint64)1 << DECODE_TIME_SHIFT) + (frame->granule & G_MAXINT32);
}

const OggMapping ogg_mapping_dirac = {
    .name = "Dirac",
    .content_type = "video/x-dirac",
    .media = OGG_MEDIA_VIDEO,
    .magic = OGG_MAGIC("BBCD\0"),
    .id_size = PARSE_INFO_SIZE,
    .header_count = 1,
    .open = dirac_open,
    .read_frame = dirac_read_frame,
    .granule_position = dirac_granule_position,
    .granule_keyframe = dirac_granule_keyframe,
    .make_granule = dirac_make_granule,
    .input_caps = "video/x-dirac",
};
