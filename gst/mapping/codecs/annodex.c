/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Annodex project's streams: CMML, which annotates clips, and the two kinds that described a
 * file before Skeleton did. GStreamer has no element that takes any of them. */
#include "mapping/mapping.h"

enum {
  CMML_RATE_N_AT = 12,
  CMML_RATE_D_AT = 20,
  CMML_SHIFT_AT = 28,
};

static void open_metadata(OggCodec *codec, GstCaps *caps) {
  codec->caps = caps;
  codec->metadata_only = codec->sparse = codec->stamps_start = TRUE;
}

static gboolean cmml_open(OggCodec *codec, const guint8 *data, gsize size, GError **error) {
  open_metadata(codec, gst_caps_new_simple("text/x-cmml", "encoded", G_TYPE_BOOLEAN, TRUE, NULL));
  return ogg_codec_set_shift(codec, size > CMML_SHIFT_AT ? data[CMML_SHIFT_AT] : 0, error) &&
         ogg_codec_set_rate(codec, (gint64)GST_READ_UINT64_LE(data + CMML_RATE_N_AT),
                            (gint64)GST_READ_UINT64_LE(data + CMML_RATE_D_AT), error);
}

static gboolean annodex_open(OggCodec *codec, const guint8 *data G_GNUC_UNUSED,
                             gsize size G_GNUC_UNUSED, GError **error G_GNUC_UNUSED) {
  open_metadata(codec, gst_caps_new_empty_simple("application/x-annodex"));
  return TRUE;
}

const OggMapping ogg_mapping_cmml = {
    .name = "CMML",
    .content_type = "text/x-cmml",
    .media = OGG_MEDIA_TEXT,
    .magic = OGG_MAGIC("CMML\0\0\0\0"),
    .id_size = CMML_SHIFT_AT, /* early versions have no shift */
    .header_count = 3,
    .open = cmml_open,
    .input_caps = "text/x-cmml, encoded=(boolean)true",
};

const OggMapping ogg_mapping_annodex = {
    .name = "Annodex",
    .media = OGG_MEDIA_OTHER,
    .magic = OGG_MAGIC("Annodex\0"),
    .header_count = 1,
    .open = annodex_open,
};

const OggMapping ogg_mapping_anxdata = {
    .name = "AnxData",
    .media = OGG_MEDIA_OTHER,
    .magic = OGG_MAGIC("AnxData\0"),
    .header_count = 1,
    .open = annodex_open,
};
