/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opens a codec by its mapping, and gives the mappings their helpers for rates and caps. */
#include "mapping/mapping.h"

/* Skeleton counts preroll in packets. Where a codec counts time, this is the usual packet. */
#define USUAL_PACKET_DURATION (20 * GST_MSECOND)

gboolean ogg_codec_fail(const OggCodec *codec, GError **error, const gchar *problem, ...) {
  va_list arguments;

  va_start(arguments, problem);
  g_autofree gchar *text = g_strdup_vprintf(problem, arguments);
  va_end(arguments);
  g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX, "The %s stream %s.", codec->name,
              text);
  return FALSE;
}

gboolean ogg_codec_recognises(const guint8 *data, gsize size) {
  return ogg_mapping_find(data, size) != &ogg_mapping_unknown;
}

gboolean ogg_codec_is_unknown(const OggCodec *codec) {
  return codec->mapping == &ogg_mapping_unknown;
}

static gboolean open_codec(OggCodec *codec, GstBuffer *id_header, GError **error) {
  g_auto(OggMap) id = ogg_map(id_header);
  const OggMapping *mapping = ogg_mapping_find(id.data, id.size);

  codec->mapping = mapping;
  codec->name = mapping->name;
  codec->media = mapping->media;
  codec->header_count = mapping->header_count;
  codec->headers_in_band = !mapping->private_headers;
  codec->state = g_malloc0(mapping->state_size);
  if (id.size < mapping->id_size)
    return ogg_codec_fail(codec, error, "has an ID header of only %" G_GSIZE_FORMAT " bytes",
                          id.size);
  return mapping->open(codec, id.data, id.size, error);
}

OggCodec *ogg_codec_new(GstBuffer *id_header, GError **error) {
  g_autoptr(OggCodec) codec = g_new0(OggCodec, 1);

  codec->rate_d = 1;
  codec->comment_slot = 1;
  codec->tags = gst_tag_list_new_empty();
  codec->headers = ogg_packets_new();
  g_ptr_array_add(codec->headers, id_header);
  return open_codec(codec, id_header, error) ? g_steal_pointer(&codec) : NULL;
}

void ogg_codec_free(OggCodec *codec) {
  if (!codec)
    return;
  g_ptr_array_unref(codec->headers);
  gst_clear_caps(&codec->caps);
  gst_tag_list_unref(codec->tags);
  g_free(codec->content_type);
  g_free(codec->state);
  g_free(codec);
}

/* Brings a positive fraction to its lowest terms, and then as near as terms up to `limit` allow. */
static gboolean fit_fraction(gint64 *numerator, gint64 *denominator, gint64 limit) {
  if (*numerator <= 0 || *denominator <= 0)
    return FALSE;

  gint64 divisor = gst_util_greatest_common_divisor_int64(*numerator, *denominator);
  *numerator /= divisor;
  *denominator /= divisor;
  while (*numerator > limit || *denominator > limit) {
    *numerator /= 2;
    *denominator /= 2;
  }
  return *numerator > 0 && *denominator > 0;
}

gboolean ogg_codec_set_rate(OggCodec *codec, gint64 numerator, gint64 denominator, GError **error) {
  gint64 n = numerator, d = denominator;

  /* Terms that fit stay as the header has them, for Skeleton to repeat. */
  if ((MIN(n, d) <= 0 || MAX(n, d) > G_MAXUINT32) && !fit_fraction(&n, &d, G_MAXUINT32))
    return ogg_codec_fail(codec, error,
                          "has an impossible rate of %" G_GINT64_FORMAT "/%" G_GINT64_FORMAT,
                          numerator, denominator);
  codec->rate_n = (guint32)n;
  codec->rate_d = (guint32)d;
  return TRUE;
}

gboolean ogg_codec_set_shift(OggCodec *codec, guint shift, GError **error) {
  if (shift > 63)
    return ogg_codec_fail(codec, error, "has an impossible granule shift of %u", shift);
  codec->granule_shift = shift;
  return TRUE;
}

gboolean ogg_codec_set_audio(OggCodec *codec, const gchar *media_type, guint32 rate,
                             guint32 channels, GError **error) {
  if (rate == 0 || rate > G_MAXINT)
    return ogg_codec_fail(codec, error, "has an impossible sample rate of %u", rate);
  if (channels == 0 || channels > G_MAXUINT8)
    return ogg_codec_fail(codec, error, "has %u channels", channels);
  codec->caps = gst_caps_new_simple(media_type, "rate", G_TYPE_INT, (gint)rate, "channels",
                                    G_TYPE_INT, (gint)channels, NULL);
  return ogg_codec_set_rate(codec, rate, 1, error);
}

static void set_fraction(GstCaps *caps, const gchar *field, gint64 n, gint64 d, gint otherwise) {
  gboolean fits = fit_fraction(&n, &d, G_MAXINT);
  gst_caps_set_simple(caps, field, GST_TYPE_FRACTION, fits ? (gint)n : otherwise,
                      fits ? (gint)d : 1, NULL);
}

gboolean ogg_codec_set_video(OggCodec *codec, GstCaps *caps, const OggPicture *picture,
                             GError **error) {
  codec->caps = caps;
  codec->has_keyframes = TRUE;
  if (picture->width > G_MAXINT || picture->height > G_MAXINT)
    return ogg_codec_fail(codec, error, "has an impossible picture size of %ux%u", picture->width,
                          picture->height);

  /* Decoders find the size in the frames if a writer left it out. */
  if (picture->width > 0 && picture->height > 0)
    gst_caps_set_simple(caps, "width", G_TYPE_INT, (gint)picture->width, "height", G_TYPE_INT,
                        (gint)picture->height, NULL);
  set_fraction(caps, "framerate", picture->rate_n, picture->rate_d, 0);
  set_fraction(caps, "pixel-aspect-ratio", picture->aspect_n, picture->aspect_d, 1);
  return ogg_codec_set_rate(codec, picture->rate_n, picture->rate_d, error);
}

void ogg_codec_set_bitrate(OggCodec *codec, const gchar *tag, gint32 bitrate) {
  if (bitrate > 0)
    gst_tag_list_add(codec->tags, GST_TAG_MERGE_REPLACE, tag, (guint)bitrate, NULL);
}

GstCaps *ogg_codec_get_caps(const OggCodec *codec) {
  GstCaps *caps = gst_caps_copy(codec->caps);

  if (!codec->mapping->private_headers)
    ogg_caps_set_streamheader(caps, codec->headers);
  return caps;
}

OggDescription ogg_codec_describe(const OggCodec *codec) {
  GstClockTimeDiff preroll = ogg_codec_time(codec, codec->pre_skip + codec->preroll);

  return (OggDescription){
      .content_type = codec->content_type ? codec->content_type : codec->mapping->content_type,
      .header_count = codec->headers->len,
      .rate_n = codec->rate_n,
      .rate_d = codec->rate_d,
      .granule_shift = codec->granule_shift,
      .preroll_packets = MAX(codec->preroll_packets, (guint)(preroll / USUAL_PACKET_DURATION)),
  };
}
