/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* CELT, the forerunner of Opus: one frame a packet. */
#include "mapping/mapping.h"

enum {
  RATE_AT = 36,
  CHANNELS_AT = 40,
  FRAME_SIZE_AT = 44,
  EXTRA_HEADERS_AT = 56,
  ID_SIZE = 60,
};

static gboolean celt_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                          GError **error) {
  guint32 frame_size = GST_READ_UINT32_LE(data + FRAME_SIZE_AT);

  if (frame_size == 0 || frame_size > G_MAXUINT16)
    return ogg_codec_fail(codec, error, "claims frames of %u samples", frame_size);
  codec->packet_duration = frame_size;
  codec->trim = OGG_TRIM_BY_SEGMENT;
  codec->preroll_packets = 2; /* frames overlap, and predict from the one before */
  ogg_codec_expect_extra_headers(codec, GST_READ_UINT32_LE(data + EXTRA_HEADERS_AT));
  return ogg_codec_set_audio(codec, "audio/x-celt", GST_READ_UINT32_LE(data + RATE_AT),
                             GST_READ_UINT32_LE(data + CHANNELS_AT), error);
}

const OggMapping ogg_mapping_celt = {
    .name = "CELT",
    .content_type = "audio/x-celt",
    .media = OGG_MEDIA_AUDIO,
    .magic = OGG_MAGIC("CELT    "),
    .id_size = ID_SIZE,
    .comments = {.prefix = OGG_MAGIC("")},
    .open = celt_open,
    .input_caps = "audio/x-celt",
    .classify = ogg_classify_by_count,
    .read_frame = ogg_read_constant_frame,
};
