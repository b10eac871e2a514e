/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opus: RFC 7845, RFC 8486 (ambisonics) and RFC 6716 section 3 (packets). */
#include "mapping/tags/tags.h"

#include <math.h>

enum {
  VERSION_AT = 8,
  CHANNELS_AT = 9,
  PRE_SKIP_AT = 10,
  INPUT_RATE_AT = 12,
  FAMILY_AT = 18,
  ID_SIZE = 19,
  STREAMS_AT = 19,
  COUPLED_AT = 20,
  TABLE_AT = 21,

  LAST_VERSION = 15, /* that is compatible with version 1 */
  SILENT_CHANNEL = 255,
  MAX_SURROUND_CHANNELS = 8,
  TOC_STEREO = 0x04,
  TOC_COUNTED = 0x03,  /* the next byte holds the number of frames */
  RATE = 48000,        /* of granules and of decoders, whatever went into the encoder */
  PREROLL = 3840,      /* 80 ms */
  MAX_DURATION = 5760, /* 120 ms */
};

enum {
  FAMILY_PLAIN = 0,
  FAMILY_SURROUND = 1,
  FAMILY_AMBISONIC = 2,
  FAMILY_PROJECTED = 3, /* has a matrix in place of the table */
  FAMILY_DISCRETE = 255,
};

/* R128 gains aim at -23 LUFS. ReplayGain's level, which it calls 89 dB, is 5 dB louder. */
#define REPLAYGAIN_ABOVE_R128 5.0
#define REPLAYGAIN_LEVEL 89.0

static void set_streams(OggCodec *codec, guint streams, guint coupled) {
  gst_caps_set_simple(codec->caps, "stream-count", G_TYPE_INT, (gint)streams, "coupled-count",
                      G_TYPE_INT, (gint)coupled, NULL);
}

static gboolean read_table(OggCodec *codec, const guint8 *table, guint channels, guint decoded,
                           GError **error) {
  g_auto(GValue) array = G_VALUE_INIT;

  gst_value_array_init(&array, channels);
  for (guint i = 0; i < channels; i++) {
    GValue entry = G_VALUE_INIT;
    if (table[i] >= decoded && table[i] != SILENT_CHANNEL)
      return ogg_codec_fail(codec, error, "maps a channel that it does not have");
    g_value_init(&entry, G_TYPE_INT);
    g_value_set_int(&entry, table[i]);
    gst_value_array_append_and_take_value(&array, &entry);
  }
  gst_caps_set_value(codec->caps, "channel-mapping", &array);
  return TRUE;
}

static gboolean read_streams(OggCodec *codec, const guint8 *data, gsize size, GError **error) {
  guint channels = data[CHANNELS_AT];
  gboolean projected = data[FAMILY_AT] == FAMILY_PROJECTED;

  if (size < TABLE_AT)
    return ogg_codec_fail(codec, error, "lacks its channel mapping");
  guint streams = data[STREAMS_AT], coupled = data[COUPLED_AT], decoded = streams + coupled;
  if (streams == 0 || coupled > streams || decoded > G_MAXUINT8)
    return ogg_codec_fail(codec, error, "claims %u streams, %u of them coupled", streams, coupled);
  if (size - TABLE_AT < (projected ? channels * decoded * sizeof(gint16) : channels))
    return ogg_codec_fail(codec, error, "lacks part of its channel mapping");

  set_streams(codec, streams, coupled);
  return projected || read_table(codec, data + TABLE_AT, channels, decoded, error);
}

static gboolean opus_open(OggCodec *codec, const guint8 *data, gsize size, GError **error) {
  guint channels = data[CHANNELS_AT], family = data[FAMILY_AT];

  if (data[VERSION_AT] > LAST_VERSION)
    return ogg_codec_fail(codec, error, "has the unknown version %u", data[VERSION_AT]);
  if (!ogg_codec_set_audio(codec, "audio/x-opus", RATE, channels, error))
    return FALSE;
  codec->trim = OGG_TRIM_BY_META;
  codec->pre_skip = GST_READ_UINT16_LE(data + PRE_SKIP_AT);
  codec->preroll = PREROLL;
  gst_caps_set_simple(codec->caps, "channel-mapping-family", G_TYPE_INT, (gint)family, NULL);

  switch (family) {
  case FAMILY_PLAIN:
    set_streams(codec, 1, channels - 1);
    return channels <= 2 ||
           ogg_codec_fail(codec, error, "has %u channels but no channel mapping", channels);
  case FAMILY_SURROUND:
    if (channels > MAX_SURROUND_CHANNELS)
      return ogg_codec_fail(codec, error, "has %u channels in a surround layout", channels);
    return read_streams(codec, data, size, error);
  case FAMILY_AMBISONIC:
  case FAMILY_PROJECTED:
  case FAMILY_DISCRETE:
    return read_streams(codec, data, size, error);
  default:
    return TRUE; /* it can be timed and remuxed, though not decoded */
  }
}

/* No audio packet opens with "Op": it would last 960 ms. */
static OggKind opus_classify(const OggCodec *codec, const guint8 *data, gsize available) {
  if (available < 2 || data[0] != 'O' || data[1] != 'p')
    return OGG_KIND_DATA;
  return ogg_magic_matches(codec->mapping->magic, data, available) ? OGG_KIND_STRAY
                                                                   : OGG_KIND_COMMENTS;
}

/* GStreamer's decoder and parser refuse the later versions, which only append fields. */
static gboolean opus_close(OggCodec *codec, GError **error G_GNUC_UNUSED) {
  guint8 version = 0;

  gst_buffer_extract(codec->headers->pdata[0], VERSION_AT, &version, 1);
  version = MIN(version, 1);
  ogg_codec_patch_header(codec, 0, VERSION_AT, &version, 1);
  return TRUE;
}

static const struct {
  const gchar *key, *tag, *peak_tag;
} gains[] = {
    {"R128_TRACK_GAIN", GST_TAG_TRACK_GAIN, GST_TAG_TRACK_PEAK},
    {"R128_ALBUM_GAIN", GST_TAG_ALBUM_GAIN, GST_TAG_ALBUM_PEAK},
};

/* The value is in 1/256 dB, on top of the ID header's gain, which decoders apply. */
static void add_gain(GstTagList *tags, const gchar *tag, OggText value) {
  g_autofree gchar *text = g_strndup(value.data, MIN(value.size, G_ASCII_DTOSTR_BUF_SIZE));
  gint64 gain;

  if (g_ascii_string_to_signed(g_strstrip(text), 10, G_MININT16, G_MAXINT16, &gain, NULL))
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, tag, (gdouble)gain / 256 + REPLAYGAIN_ABOVE_R128,
                     GST_TAG_REFERENCE_LEVEL, REPLAYGAIN_LEVEL, NULL);
}

static void opus_add_tags(const OggCodec *codec, GstTagList *tags) {
  g_auto(OggMap) map = {0};
  OggComments comments = ogg_comments_of(codec, &map);
  OggComment comment;

  for (guint i = 0; i < OGG_MAX_COMMENTS && ogg_comments_next(&comments, &comment); i++) {
    for (gsize j = 0; j < G_N_ELEMENTS(gains); j++)
      if (ogg_comment_has_key(&comment, gains[j].key))
        add_gain(tags, gains[j].tag, comment.value);
  }
}

static void put_gain(GstTagList *tags, const gchar *key, gdouble gain) {
  gdouble steps = CLAMP((gain - REPLAYGAIN_ABOVE_R128) * 256, G_MININT16, G_MAXINT16);
  g_autofree gchar *prefix = g_strconcat(key, "=", NULL);
  g_autofree gchar *comment = g_strdup_printf("%s%ld", prefix, lround(steps));

  ogg_tags_remove_comments(tags, prefix);
  gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment, NULL);
}

/* RFC 7845 section 5.2.1 wants R128 gains in place of ReplayGain's comments. */
static void opus_adapt_tags(GstTagList *tags, const GstTagList *own) {
  gdouble level = REPLAYGAIN_LEVEL, gain, stated;

  gst_tag_list_get_double(tags, GST_TAG_REFERENCE_LEVEL, &level);
  gst_tag_list_remove_tag(tags, GST_TAG_REFERENCE_LEVEL);
  for (gsize i = 0; i < G_N_ELEMENTS(gains); i++) {
    if (gst_tag_list_get_double(tags, gains[i].tag, &gain) && isfinite(gain - level) &&
        !(own && gst_tag_list_get_double(own, gains[i].tag, &stated) && stated == gain))
      put_gain(tags, gains[i].key, gain + REPLAYGAIN_LEVEL - level);
    gst_tag_list_remove_tag(tags, gains[i].tag);
    gst_tag_list_remove_tag(tags, gains[i].peak_tag);
  }
}

static const guint16 frame_sizes[32] = {
    480, 960, 1920, 2880, 480, 960, 1920, 2880, 480, 960, 1920, 2880,                     // SILK
    480, 960, 480,  960,                                                                  // both
    120, 240, 480,  960,  120, 240, 480,  960,  120, 240, 480,  960,  120, 240, 480, 960, // CELT
};

static void opus_read_frame(OggCodec *codec G_GNUC_UNUSED, const OggBytes *packet,
                            OggFrame *frame) {
  if (packet->size == 0)
    return;
  guint code = packet->data[0] & 0x03, frames = code == 0 ? 1 : 2;
  if (code == TOC_COUNTED)
    frames = packet->size > 1 ? packet->data[1] & 0x3F : 0;

  guint duration = frames * frame_sizes[packet->data[0] >> 3];
  frame->duration = duration <= MAX_DURATION ? duration : 0;
}

static gint int_field(const GstStructure *caps, const gchar *field, gint otherwise) {
  gst_structure_get_int(caps, field, &otherwise);
  return otherwise;
}

static GstBuffer *opus_make_id_header(const GstStructure *caps, GstBuffer *first G_GNUC_UNUSED) {
  const GValue *table = gst_structure_get_value(caps, "channel-mapping");
  gint channels = int_field(caps, "channels", 2);
  gint family = int_field(caps, "channel-mapping-family", FAMILY_PLAIN);
  guint8 header[TABLE_AT + G_MAXUINT8] = "OpusHead\001";

  if (channels < 1 || channels > G_MAXUINT8)
    return NULL;
  header[CHANNELS_AT] = (guint8)channels;
  GST_WRITE_UINT32_LE(header + INPUT_RATE_AT, int_field(caps, "rate", RATE));
  header[FAMILY_AT] = (guint8)family;
  if (family == FAMILY_PLAIN)
    return gst_buffer_new_memdup(header, ID_SIZE);

  if (family == FAMILY_PROJECTED || !table || !GST_VALUE_HOLDS_ARRAY(table) ||
      gst_value_array_get_size(table) != (guint)channels ||
      !G_VALUE_HOLDS_INT(gst_value_array_get_value(table, 0)))
    return NULL;
  header[STREAMS_AT] = (guint8)int_field(caps, "stream-count", 0);
  header[COUPLED_AT] = (guint8)int_field(caps, "coupled-count", 0);
  for (gint i = 0; i < channels; i++)
    header[TABLE_AT + i] = (guint8)g_value_get_int(gst_value_array_get_value(table, i));
  return gst_buffer_new_memdup(header, TABLE_AT + channels);
}

/* The configuration nearest to this one whose frames fit a gap: itself, its mode's of 10 ms, or
 * else that of 2.5 ms, which only CELT has. */
static guint fit_configuration(guint configuration, gint64 gap) {
  static const guint8 below_celt[] = {16, 16, 20, 20, 20, 20, 24, 28};
  guint shortest = configuration & (configuration / 4 == 3 ? ~1U : ~3U);

  if (gap >= frame_sizes[configuration])
    return configuration;
  return configuration >= 16 || gap >= frame_sizes[shortest] ? shortest
                                                             : below_celt[configuration / 2];
}

/* RFC 7845 section 4.1: empty frames, of the previous packet's kind for as long as those fit. */
static GstBuffer *opus_make_filler(const OggCodec *codec, GstBuffer *previous, gint64 gap) {
  const GstStructure *caps = gst_caps_get_structure(codec->caps, 0);
  gint streams = int_field(caps, "stream-count", 0), coupled = int_field(caps, "coupled-count", 0);
  guint8 toc = G_MAXUINT8, packet[3 * G_MAXUINT8];
  gsize size = 0;

  if (previous)
    gst_buffer_extract(previous, 0, &toc, 1);
  guint configuration = fit_configuration(toc >> 3, gap);
  guint frames = (guint)MIN(gap, MAX_DURATION) / frame_sizes[configuration];

  for (gint i = 0; frames > 0 && i < streams; i++) {
    gboolean stereo = i == 0 ? toc & TOC_STEREO : i < coupled;
    packet[size++] =
        (guint8)(configuration << 3 | (stereo ? TOC_STEREO : 0) | (frames > 1 ? TOC_COUNTED : 0));
    if (frames > 1)
      packet[size++] = (guint8)frames;
    if (i + 1 < streams)
      packet[size++] = 0; /* all but the last stream state the length of their frames */
  }
  return size > 0 ? gst_buffer_new_memdup(packet, size) : NULL;
}

const OggMapping ogg_mapping_opus = {
    .name = "Opus",
    .content_type = "audio/opus",
    .media = OGG_MEDIA_AUDIO,
    .magic = OGG_MAGIC("OpusHead"),
    .id_size = ID_SIZE,
    .header_count = 2,
    .comments = {.prefix = OGG_MAGIC("OpusTags")},
    .open = opus_open,
    .classify = opus_classify,
    .close = opus_close,
    .add_tags = opus_add_tags,
    .read_frame = opus_read_frame,
    .input_caps = "audio/x-opus",
    .pre_skip_at = PRE_SKIP_AT,
    .make_id_header = opus_make_id_header,
    .adapt_tags = opus_adapt_tags,
    .shortest_filler = 120,
    .make_filler = opus_make_filler,
};
