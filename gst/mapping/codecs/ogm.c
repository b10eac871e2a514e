/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* OGM: AVI's video and audio codecs, and plain subtitles, behind a small header on each packet.
 * There is no specification; this follows what ogmmerge writes. */
#include "mapping/mapping.h"

#include <gst/riff/riff-media.h>

enum {
  SUBTYPE_AT = 9, /* a FourCC, or a WAVE format tag in four hex digits */
  TIME_UNIT_AT = 17,
  SAMPLES_PER_UNIT_AT = 25,
  DEFAULT_DURATION_AT = 33,
  BITS_AT = 41,
  COMMON_SIZE = 37, /* of the fields that every kind needs */

  WIDTH_AT = 45,
  HEIGHT_AT = 49,
  CHANNELS_AT = 45,
  BLOCK_ALIGN_AT = 47,
  BYTE_RATE_AT = 49,
  MEDIA_SIZE = 53,
  CODEC_DATA_AT = 57,

  SUBTYPE_SIZE = 4,
  TICKS_A_SECOND = 10000000,
  KEYFRAME_BIT = 0x08,
};

typedef struct {
  gint64 default_duration;
} Ogm;

static gboolean open_common(OggCodec *codec, const guint8 *data, GError **error) {
  Ogm *ogm = codec->state;
  guint64 samples = GST_READ_UINT64_LE(data + SAMPLES_PER_UNIT_AT);

  codec->stamps_start = TRUE;
  ogm->default_duration = GST_READ_UINT32_LE(data + DEFAULT_DURATION_AT);
  if (samples > G_MAXINT)
    return ogg_codec_fail(codec, error, "has an impossible rate");

  gint64 n = (gint64)samples * TICKS_A_SECOND, d = (gint64)GST_READ_UINT64_LE(data + TIME_UNIT_AT);
  gint64 divisor = d > 0 ? gst_util_greatest_common_divisor_int64(n, d) : 1;
  return ogg_codec_set_rate(codec, n / divisor, d / divisor, error);
}

static GstCaps *unknown_caps(const gchar *media_type, const guint8 *data) {
  gchar fourcc[SUBTYPE_SIZE + 1] = "";

  for (guint i = 0; i < SUBTYPE_SIZE; i++)
    fourcc[i] = g_ascii_isprint(data[SUBTYPE_AT + i]) ? (gchar)data[SUBTYPE_AT + i] : '.';
  return gst_caps_new_simple(media_type, "fourcc", G_TYPE_STRING, fourcc, NULL);
}

static void set_codec_name(OggCodec *codec, const gchar *tag, const gchar *name) {
  if (name && *name)
    gst_tag_list_add(codec->tags, GST_TAG_MERGE_REPLACE, tag, name, NULL);
}

static gboolean video_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                           GError **error) {
  Ogm *ogm = codec->state;
  g_autofree gchar *name = NULL;

  if (!open_common(codec, data, error))
    return FALSE;
  ogm->default_duration = MAX(ogm->default_duration, 1);

  guint32 fourcc = GST_READ_UINT32_LE(data + SUBTYPE_AT);
  GstCaps *caps = gst_riff_create_video_caps(fourcc, NULL, NULL, NULL, NULL, &name);
  const OggPicture picture = {
      .width = GST_READ_UINT32_LE(data + WIDTH_AT),
      .height = GST_READ_UINT32_LE(data + HEIGHT_AT),
      .rate_n = codec->rate_n,
      .rate_d = codec->rate_d,
  };
  caps = caps ? gst_caps_truncate(caps) : unknown_caps("video/x-ogm-unknown", data);

  /* The header has no aspect ratio, and must not overrule the one in the frames. */
  gst_structure_remove_fields(gst_caps_get_structure(caps, 0), "width", "height", NULL);
  gboolean valid = ogg_codec_set_video(codec, caps, &picture, error);
  gst_structure_remove_field(gst_caps_get_structure(caps, 0), "pixel-aspect-ratio");
  codec->caps = gst_caps_fixate(caps);
  set_codec_name(codec, GST_TAG_VIDEO_CODEC, name);
  return valid;
}

/* The RIFF library trusts these formats' fields, and logs criticals if they are absurd. */
static gboolean suits_riff(const gst_riff_strf_auds *format) {
  enum {
    SMALLEST_ADPCM_BLOCK = 16
  };

  if (format->format == GST_RIFF_WAVE_FORMAT_ADPCM ||
      format->format == GST_RIFF_WAVE_FORMAT_DVI_ADPCM)
    return format->blockalign >= SMALLEST_ADPCM_BLOCK * format->channels;
  return format->format != GST_RIFF_WAVE_FORMAT_EXTENSIBLE;
}

static GstCaps *riff_audio_caps(OggCodec *codec, const guint8 *data, gsize size,
                                gst_riff_strf_auds *format) {
  g_autofree gchar *digits = g_strndup((const gchar *)data + SUBTYPE_AT, SUBTYPE_SIZE);
  g_autofree gchar *name = NULL;
  g_autoptr(GstBuffer) extra = NULL;
  guint64 tag;

  if (!g_ascii_string_to_unsigned(digits, 16, 0, G_MAXUINT16, &tag, NULL))
    return NULL;
  format->format = (guint16)tag;
  if (!suits_riff(format))
    return NULL;
  if (size > CODEC_DATA_AT)
    extra = gst_buffer_new_memdup(data + CODEC_DATA_AT, size - CODEC_DATA_AT);

  GstCaps *caps =
      gst_riff_create_audio_caps(format->format, NULL, format, extra, NULL, &name, NULL);
  set_codec_name(codec, GST_TAG_AUDIO_CODEC, name);
  return caps ? gst_caps_fixate(caps) : NULL;
}

static gboolean audio_open(OggCodec *codec, const guint8 *data, gsize size, GError **error) {
  Ogm *ogm = codec->state;

  if (!open_common(codec, data, error))
    return FALSE;
  if (ogm->default_duration <= 1)
    ogm->default_duration = -1; /* writers put 1 there whatever the packets hold */
  codec->preroll_packets = 2;   /* frames overlap, and MP3's borrow bytes from earlier ones */

  gst_riff_strf_auds format = {
      .channels = GST_READ_UINT16_LE(data + CHANNELS_AT),
      .rate = codec->rate_n / codec->rate_d,
      .av_bps = GST_READ_UINT32_LE(data + BYTE_RATE_AT),
      .blockalign = GST_READ_UINT16_LE(data + BLOCK_ALIGN_AT),
      .bits_per_sample = GST_READ_UINT16_LE(data + BITS_AT),
  };
  if (format.channels == 0 || format.rate == 0 || format.rate > G_MAXINT)
    return ogg_codec_fail(codec, error, "has %u channels at %u Hz", format.channels, format.rate);

  codec->caps = riff_audio_caps(codec, data, size, &format);
  if (!codec->caps)
    codec->caps = unknown_caps("audio/x-ogm-unknown", data);
  gst_caps_set_simple(codec->caps, "rate", G_TYPE_INT, (gint)format.rate, "channels", G_TYPE_INT,
                      (gint)format.channels, NULL);
  return TRUE;
}

static gboolean text_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                          GError **error) {
  codec->caps = gst_caps_new_simple("text/x-raw", "format", G_TYPE_STRING, "utf8", NULL);
  codec->sparse = TRUE;
  codec->reads_whole_packets = TRUE;
  return open_common(codec, data, error);
}

/* The first byte says, in three scattered bits, how many bytes of duration follow it. */
static void ogm_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  const Ogm *ogm = codec->state;
  guint flags = packet->size > 0 ? packet->data[0] : 0;
  gsize width = flags >> 6 | (flags & 0x02) << 1;

  frame->keyframe = !codec->has_keyframes || flags & KEYFRAME_BIT;
  frame->prefix = MIN(1 + width, packet->size);
  frame->hidden = frame->prefix == packet->size;
  if (packet->size < 1 + width)
    return;
  frame->duration = width == 0 ? ogm->default_duration : 0;
  for (gsize i = width; i > 0; i--)
    frame->duration = frame->duration << 8 | packet->data[i];
}

/* A subtitle ends in NULs, and an empty one fills the time to the next. */
static void text_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  gsize end = packet->size;

  ogm_read_frame(codec, packet, frame);
  while (end > frame->prefix && end <= packet->available && packet->data[end - 1] == '\0')
    end--;
  frame->start = ogg_codec_granule_position(codec, packet->granule);
  frame->suffix = packet->size - end;
  frame->hidden = end == frame->prefix;
}

#define OGM_MEMBERS                                                                                \
  .header_count = 2, .comments = {.prefix = OGG_MAGIC("\003vorbis"), .framing_bit = TRUE},         \
  .private_headers = TRUE, .state_size = sizeof(Ogm), .classify = ogg_classify_by_low_bit

const OggMapping ogg_mapping_ogm_video = {
    OGM_MEMBERS,
    .name = "OGM video",
    .media = OGG_MEDIA_VIDEO,
    .magic = OGG_MAGIC("\001video\0\0\0"),
    .id_size = MEDIA_SIZE,
    .open = video_open,
    .input_caps = "application/x-ogm-video",
    .read_frame = ogm_read_frame,
};

const OggMapping ogg_mapping_ogm_audio = {
    OGM_MEMBERS,
    .name = "OGM audio",
    .media = OGG_MEDIA_AUDIO,
    .magic = OGG_MAGIC("\001audio\0\0\0"),
    .id_size = MEDIA_SIZE,
    .open = audio_open,
    .input_caps = "application/x-ogm-audio",
    .read_frame = ogm_read_frame,
};

const OggMapping ogg_mapping_ogm_text = {
    OGM_MEMBERS,
    .name = "OGM text",
    .media = OGG_MEDIA_TEXT,
    .magic = OGG_MAGIC("\001text\0\0\0\0"),
    .id_size = COMMON_SIZE,
    .open = text_open,
    .read_frame = text_read_frame,
};
