/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gathers a stream's headers, and makes good what a careless writer or a lost page did to them. */
#include "mapping/content-type.h"
#include "mapping/tags/comments.h"

/* No writer adds more than a few extra headers. A larger count is a field left uninitialised, and
 * to believe it would swallow the sound. */
enum {
  MAX_EXTRA_HEADERS = 16
};

static gboolean is_due(const OggCodec *codec) {
  return !codec->closed && codec->headers->len < codec->header_count;
}

static OggKind classify(const OggCodec *codec, const guint8 *data, gsize available) {
  if (codec->mapping->classify)
    return codec->mapping->classify(codec, data, available);
  return is_due(codec) ? OGG_KIND_HEADER : OGG_KIND_DATA;
}

void ogg_codec_expect_extra_headers(OggCodec *codec, guint32 extra) {
  codec->header_count = 2 + (extra <= MAX_EXTRA_HEADERS ? extra : 0);
}

OggKind ogg_classify_by_count(const OggCodec *codec, const guint8 *data, gsize available) {
  if (ogg_magic_matches(codec->mapping->magic, data, available))
    return OGG_KIND_STRAY;
  if (!is_due(codec))
    return OGG_KIND_DATA;
  if (codec->has_comments)
    return OGG_KIND_HEADER;
  return ogg_comments_are_likely(data, available) ? OGG_KIND_COMMENTS : OGG_KIND_DATA;
}

static OggKind classify_by_type(const OggCodec *codec, const guint8 *data, gsize available,
                                guint step) {
  OggMagic magic = codec->mapping->magic;
  OggMagic name = {magic.data + 1, magic.size - 1};
  guint first = (guint8)magic.data[0];
  guint next = codec->headers->len + !codec->has_comments;

  if (data[0] == first + step)
    return OGG_KIND_COMMENTS;
  if (next < codec->header_count && data[0] == first + next * step &&
      ogg_magic_matches(name, data + 1, available - 1))
    return OGG_KIND_HEADER;
  return OGG_KIND_STRAY;
}

OggKind ogg_classify_by_top_bit(const OggCodec *codec, const guint8 *data, gsize available) {
  if (available == 0 || !(data[0] & 0x80))
    return OGG_KIND_DATA;
  return classify_by_type(codec, data, available, 1);
}

OggKind ogg_classify_by_low_bit(const OggCodec *codec, const guint8 *data, gsize available) {
  if (available == 0 || !(data[0] & 0x01))
    return OGG_KIND_DATA;
  return classify_by_type(codec, data, available, 2);
}

gboolean ogg_codec_is_header(const OggCodec *codec, const guint8 *data, gsize available) {
  return classify(codec, data, available) != OGG_KIND_DATA;
}

gboolean ogg_codec_add_header(OggCodec *codec, GstBuffer *header, GError **error) {
  g_autoptr(GstBuffer) owned = header;
  g_auto(OggMap) map = ogg_map(header);
  OggKind kind = classify(codec, map.data, map.size);
  gboolean comments = kind == OGG_KIND_COMMENTS;

  if (codec->closed || (comments ? codec->has_comments : kind != OGG_KIND_HEADER))
    return TRUE;
  if (codec->headers->len >= OGG_MAX_HEADERS)
    return ogg_codec_fail(codec, error, "passes the limit of %d headers", OGG_MAX_HEADERS);
  if (codec->mapping->read_header &&
      !codec->mapping->read_header(codec, kind, map.data, map.size, error))
    return FALSE;

  g_ptr_array_insert(codec->headers, comments ? (gint)codec->comment_slot : -1,
                     g_steal_pointer(&owned));
  codec->has_comments |= comments;
  return TRUE;
}

gboolean ogg_codec_has_all_headers(const OggCodec *codec) {
  return codec->closed || (codec->header_count > 0 && codec->headers->len >= codec->header_count);
}

gboolean ogg_codec_require_headers(OggCodec *codec, GError **error) {
  return codec->headers->len >= codec->header_count ||
         ogg_codec_fail(codec, error, "lacks a setup header, without which it cannot be decoded");
}

void ogg_codec_patch_header(OggCodec *codec, guint index, gsize offset, const guint8 *bytes,
                            gsize size) {
  GstBuffer *header = codec->headers->pdata[index];

  if (gst_buffer_memcmp(header, offset, bytes, size) == 0)
    return;
  codec->headers->pdata[index] = gst_buffer_copy_deep(header);
  gst_buffer_fill(codec->headers->pdata[index], offset, bytes, size);
  gst_buffer_unref(header);
}

static void settle_comments(OggCodec *codec) {
  const OggCommentFormat *format = &codec->mapping->comments;

  if (codec->has_comments) {
    gpointer *slot = &codec->headers->pdata[codec->comment_slot];
    GstBuffer *mended = ogg_comments_mend(format, *slot, FALSE);
    gst_buffer_unref(*slot);
    *slot = mended;
  } else if (format->prefix.data && !format->optional &&
             codec->comment_slot <= codec->headers->len) {
    g_autoptr(GstBuffer) nothing = gst_buffer_new();
    g_ptr_array_insert(codec->headers, (gint)codec->comment_slot,
                       ogg_comments_mend(format, nothing, FALSE));
    codec->has_comments = TRUE;
  }
}

gboolean ogg_codec_close_headers(OggCodec *codec, GError **error) {
  if (codec->closed)
    return TRUE;
  settle_comments(codec);
  if (codec->mapping->close && !codec->mapping->close(codec, error))
    return FALSE;

  for (guint i = 0; i < codec->headers->len; i++) {
    codec->headers->pdata[i] = gst_buffer_make_writable(codec->headers->pdata[i]);
    GST_BUFFER_FLAG_SET(codec->headers->pdata[i], GST_BUFFER_FLAG_HEADER);
  }
  if (!codec->mapping->content_type && !codec->content_type)
    codec->content_type = ogg_content_type_from_caps(codec->caps);
  codec->closed = TRUE;
  return TRUE;
}

gboolean ogg_codec_fits_decoder(const OggCodec *codec, const GPtrArray *headers) {
  const OggMapping *mapping = codec->mapping;
  guint count = codec->headers->len;

  if (!mapping->decodes_alike)
    return TRUE;
  if (headers->len != count)
    return FALSE;
  g_auto(OggMap) own = ogg_map(codec->headers->pdata[0]), other = ogg_map(headers->pdata[0]);
  /* The last header is the setup header. */
  return other.size >= mapping->id_size && mapping->decodes_alike(own.data, other.data) &&
         ogg_packets_are_equal(codec->headers->pdata[count - 1], headers->pdata[count - 1]);
}
