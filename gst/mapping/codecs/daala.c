/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Daala, an experimental codec, framed much as Theora is. */
#include "mapping/mapping.h"

enum {
  WIDTH_AT = 9,
  HEIGHT_AT = 13,
  ASPECT_N_AT = 17,
  ASPECT_D_AT = 21,
  RATE_N_AT = 25,
  RATE_D_AT = 29,
  FRAME_DURATION_AT = 33,
  SHIFT_AT = 37,
  ID_SIZE = 38,

  KEYFRAME_BIT = 0x40,
};

static gboolean daala_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                           GError **error) {
  gint64 ticks = GST_READ_UINT32_LE(data + RATE_N_AT);
  gint64 seconds = GST_READ_UINT32_LE(data + RATE_D_AT);

  codec->packet_duration = CLAMP(GST_READ_UINT32_LE(data + FRAME_DURATION_AT), 1, G_MAXINT32);
  const OggPicture picture = {
      .width = GST_READ_UINT32_LE(data + WIDTH_AT),
      .height = GST_READ_UINT32_LE(data + HEIGHT_AT),
      .aspect_n = GST_READ_UINT32_LE(data + ASPECT_N_AT),
      .aspect_d = GST_READ_UINT32_LE(data + ASPECT_D_AT),
      .rate_n = ticks,
      .rate_d = seconds * codec->packet_duration,
  };
  return ogg_codec_set_shift(codec, data[SHIFT_AT], error) &&
         ogg_codec_set_video(codec, gst_caps_new_empty_simple("video/x-daala"), &picture, error) &&
         ogg_codec_set_rate(codec, ticks, seconds, error);
}

static void daala_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  frame->duration = codec->packet_duration;
  frame->keyframe = packet->size > 0 && packet->data[0] & KEYFRAME_BIT;
}

const OggMapping ogg_mapping_daala = {
    .name = "Daala",
    .content_type = "video/x-daala",
    .media = OGG_MEDIA_VIDEO,
    .magic = OGG_MAGIC("\200daala"),
    .id_size = ID_SIZE,
    .header_count = 3,
    .comments = {.prefix = OGG_MAGIC("\201daala"), .strict = TRUE},
    .open = daala_open,
    .classify = ogg_classify_by_top_bit,
    .close = ogg_codec_require_headers,
    .read_frame = daala_read_frame,
    .input_caps = "video/x-daala",
};
