/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Streams whose magic is not known: bare, or as a Skeleton describes them. */
#include "mapping/content-type.h"
#include "mapping/mapping.h"

static gboolean unknown_open(OggCodec *codec, const guint8 *data G_GNUC_UNUSED,
                             gsize size G_GNUC_UNUSED, GError **error G_GNUC_UNUSED) {
  codec->caps = gst_caps_new_empty_simple("application/x-unknown");
  codec->headers_in_band = TRUE;
  codec->sparse = codec->stamps_start = TRUE;
  return TRUE;
}

const OggMapping ogg_mapping_unknown = {
    .name = "unknown",
    .content_type = "application/octet-stream",
    .media = OGG_MEDIA_OTHER,
    .header_count = 1,
    .private_headers = TRUE,
    .open = unknown_open,
};

/* Only the granules tell which packets are keyframes. */
static void described_read_frame(OggCodec *codec, const OggBytes *packet G_GNUC_UNUSED,
                                 OggFrame *frame) {
  frame->duration = -1;
  frame->keyframe = !codec->has_keyframes;
}

static const OggMapping described = {
    .name = "described",
    .media = OGG_MEDIA_OTHER,
    .read_frame = described_read_frame,
};

static gboolean adopt_type(OggCodec *codec, const gchar *content_type, GError **error) {
  g_autoptr(GstCaps) caps = content_type ? ogg_content_type_to_caps(content_type) : NULL;

  if (!caps)
    return ogg_codec_fail(codec, error, "is described without a usable Content-Type");
  gst_caps_replace(&codec->caps, caps);
  codec->mapping = &described;
  codec->name = gst_structure_get_name(gst_caps_get_structure(caps, 0));
  codec->media = ogg_content_type_media(content_type);
  codec->sparse = codec->media != OGG_MEDIA_AUDIO && codec->media != OGG_MEDIA_VIDEO;
  codec->stamps_start = codec->sparse;
  g_free(codec->content_type);
  codec->content_type = g_strdup(content_type);
  return TRUE;
}

static gboolean adopt_framing(OggCodec *codec, const OggDescription *description, GError **error) {
  if (description->header_count > OGG_MAX_HEADERS)
    return ogg_codec_fail(codec, error, "is said to have %u headers; the limit is %d",
                          description->header_count, OGG_MAX_HEADERS);
  codec->header_count = MAX(description->header_count, 1);
  codec->closed = codec->closed && codec->headers->len >= codec->header_count;

  if (!ogg_codec_set_shift(codec, description->granule_shift, error))
    return FALSE;
  codec->has_keyframes = !codec->sparse && codec->granule_shift > 0;
  codec->preroll_packets = description->preroll_packets;
  return ogg_codec_set_rate(codec, description->rate_n, description->rate_d, error);
}

gboolean ogg_codec_adopt(OggCodec *codec, const OggDescription *description, GError **error) {
  if (!ogg_codec_is_unknown(codec))
    return TRUE;

  gboolean typed = adopt_type(codec, description->content_type, error);
  return adopt_framing(codec, description, typed ? error : NULL) && typed;
}
