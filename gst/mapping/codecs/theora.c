/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Theora: the Theora specification, section 6.2 and appendix A. */
#include "mapping/mapping.h"

enum {
  VERSION_AT = 7,
  WIDTH_AT = 14,
  HEIGHT_AT = 17,
  RATE_N_AT = 22,
  RATE_D_AT = 26,
  ASPECT_N_AT = 30,
  ASPECT_D_AT = 33,
  BITRATE_AT = 37,
  SHIFT_AT = 40,
  PIXEL_FORMAT_AT = 41,
  ID_SIZE = 42,

  MAJOR_VERSION = 3,
  MINOR_VERSION = 2,
  COUNTS_FROM_ONE = 0x030201, /* earlier versions give the first frame granule 0 */
  PIXEL_FORMAT_BITS = 0x18,
  NOT_A_KEYFRAME = 0xC0,
  MAX_FILLED_RATE = 240, /* a higher one is a unit of time, and few of its frames exist */
};

static gboolean theora_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                            GError **error) {
  const OggPicture picture = {
      .width = GST_READ_UINT24_BE(data + WIDTH_AT),
      .height = GST_READ_UINT24_BE(data + HEIGHT_AT),
      .rate_n = GST_READ_UINT32_BE(data + RATE_N_AT),
      .rate_d = GST_READ_UINT32_BE(data + RATE_D_AT),
      .aspect_n = GST_READ_UINT24_BE(data + ASPECT_N_AT),
      .aspect_d = GST_READ_UINT24_BE(data + ASPECT_D_AT),
  };

  if (data[VERSION_AT] != MAJOR_VERSION || data[VERSION_AT + 1] > MINOR_VERSION)
    return ogg_codec_fail(codec, error, "has the unknown version %u.%u", data[VERSION_AT],
                          data[VERSION_AT + 1]);
  codec->granule_shift = GST_READ_UINT16_BE(data + SHIFT_AT) >> 5 & 0x1F;
  codec->granule_bias = GST_READ_UINT24_BE(data + VERSION_AT) < COUNTS_FROM_ONE;
  ogg_codec_set_bitrate(codec, GST_TAG_BITRATE, (gint32)GST_READ_UINT24_BE(data + BITRATE_AT));
  return ogg_codec_set_video(codec, gst_caps_new_empty_simple("video/x-theora"), &picture, error);
}

/* The version and the sizes and offsets of frame and picture come before the frame rate. */
static gboolean theora_decodes_alike(const guint8 *id_header, const guint8 *other) {
  return memcmp(id_header, other, RATE_N_AT) == 0 &&
         ((id_header[PIXEL_FORMAT_AT] ^ other[PIXEL_FORMAT_AT]) & PIXEL_FORMAT_BITS) == 0;
}

/* An empty packet repeats the frame before it. */
static void theora_read_frame(OggCodec *codec G_GNUC_UNUSED, const OggBytes *packet,
                              OggFrame *frame) {
  frame->duration = 1;
  frame->keyframe = packet->size > 0 && !(packet->data[0] & NOT_A_KEYFRAME);
}

static GstBuffer *theora_make_filler(const OggCodec *codec, GstBuffer *previous G_GNUC_UNUSED,
                                     gint64 gap G_GNUC_UNUSED) {
  return codec->rate_n / codec->rate_d <= MAX_FILLED_RATE ? gst_buffer_new() : NULL;
}

const OggMapping ogg_mapping_theora = {
    .name = "Theora",
    .content_type = "video/theora",
    .media = OGG_MEDIA_VIDEO,
    .magic = OGG_MAGIC("\200theora"),
    .id_size = ID_SIZE,
    .header_count = 3,
    .comments = {.prefix = OGG_MAGIC("\201theora"), .strict = TRUE},
    .open = theora_open,
    .classify = ogg_classify_by_top_bit,
    .close = ogg_codec_require_headers,
    .decodes_alike = theora_decodes_alike,
    .read_frame = theora_read_frame,
    .input_caps = "video/x-theora",
    .shortest_filler = 1,
    .make_filler = theora_make_filler,
};
