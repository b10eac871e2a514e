/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Chooses between the headers in the caps, those in band and those that were used last. */
#include "mux/input/headers.h"

#include "mapping/packets.h"

void ogg_headers_clear(OggHeaders *headers) {
  gst_clear_caps(&headers->caps);
  g_clear_pointer(&headers->in_band, ogg_codec_free);
  g_clear_pointer(&headers->opened, ogg_codec_free);
  *headers = (OggHeaders){.any_caps = headers->any_caps};
}

void ogg_headers_set_caps(OggHeaders *headers, GstCaps *caps) {
  const gchar *type = gst_structure_get_name(gst_caps_get_structure(caps, 0));

  if (headers->caps && !gst_structure_has_name(gst_caps_get_structure(headers->caps, 0), type))
    ogg_headers_clear(headers);
  headers->caps_are_new |= !headers->caps || !gst_caps_is_strictly_equal(caps, headers->caps);
  headers->changed = TRUE;
  gst_caps_replace(&headers->caps, caps);
}

gboolean ogg_headers_offer(OggHeaders *headers, GstBuffer *buffer, GError **error) {
  if (headers->any_caps)
    return FALSE;

  OggCodec *in_band = headers->in_band;
  gboolean flagged = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER);
  const OggCodec *judge = in_band ? in_band : headers->opened;
  gboolean is_id, looks_so = ogg_codec_sees_header(judge, buffer, &is_id);

  if (is_id && (flagged || looks_so || !judge)) {
    g_clear_pointer(&headers->in_band, ogg_codec_free);
    headers->in_band = ogg_codec_new(gst_buffer_copy_deep(buffer), error);
    headers->changed = TRUE;
    return TRUE;
  }
  if (in_band && !ogg_codec_has_all_headers(in_band) && looks_so)
    ogg_codec_add_header(in_band, gst_buffer_copy_deep(buffer), error);
  /* A header without its ID header is of no use, and is no data either. */
  return flagged || looks_so;
}

static OggCodec *choose(const OggHeaders *headers, GstBuffer *first, GError **error) {
  g_autoptr(GPtrArray) in_caps = ogg_caps_get_streamheader(headers->caps);
  const OggCodec *in_band = headers->in_band;

  /* Those in band are the more recent, for an element that retags need not touch the caps. */
  if (in_band && (in_caps->len == 0 || ogg_codec_has_all_headers(in_band)))
    return ogg_codec_open(headers->caps, in_band->headers, first, error);
  if (headers->opened && !headers->caps_are_new && !in_band)
    return ogg_codec_copy(headers->opened);
  if (!headers->opened || in_caps->len > 0)
    return ogg_codec_open(headers->caps, in_caps, first, error);

  /* New caps without headers: the old ones hold, unless the caps can stand in for them. */
  OggCodec *made = ogg_codec_open(headers->caps, in_caps, first, NULL);
  return made ? made : ogg_codec_copy(headers->opened);
}

OggCodec *ogg_headers_open(OggHeaders *headers, GstBuffer *first, GError **error) {
  if (!headers->caps) {
    g_set_error(error, GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION, "Data came before any caps.");
    return NULL;
  }
  OggCodec *codec =
      headers->any_caps ? ogg_codec_open_data(headers->caps, error) : choose(headers, first, error);
  if (!codec)
    return NULL;

  g_clear_pointer(&headers->in_band, ogg_codec_free);
  g_clear_pointer(&headers->opened, ogg_codec_free);
  headers->opened = ogg_codec_copy(codec);
  headers->changed = headers->caps_are_new = FALSE;
  return codec;
}
