/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Vorbis: Vorbis I specification, section 4.2 and appendix A. */
#include "mapping/codecs/vorbis-setup.h"
#include "mapping/mapping.h"

enum {
  VERSION_AT = 7,
  CHANNELS_AT = 11,
  RATE_AT = 12,
  MAXIMUM_BITRATE_AT = 16,
  NOMINAL_BITRATE_AT = 20,
  MINIMUM_BITRATE_AT = 24,
  BLOCK_SIZES_AT = 28,
  FRAMING_AT = 29,
  ID_SIZE = 30,

  HEADER_BIT = 0x01,
  SMALLEST_BLOCK = 64,
  LARGEST_BLOCK = 8192,
};

typedef struct {
  guint channels;
  guint blocks[2]; /* the short size and the long */
  OggVorbisModes modes;
  guint previous_block; /* 0 before the first packet */
} Vorbis;

static void read_bitrates(OggCodec *codec, const guint8 *data) {
  gint32 maximum = (gint32)GST_READ_UINT32_LE(data + MAXIMUM_BITRATE_AT);
  gint32 nominal = (gint32)GST_READ_UINT32_LE(data + NOMINAL_BITRATE_AT);
  gint32 minimum = (gint32)GST_READ_UINT32_LE(data + MINIMUM_BITRATE_AT);
  gint32 middle = maximum > 0 && minimum > 0 ? (gint32)(((gint64)maximum + minimum) / 2) : 0;

  ogg_codec_set_bitrate(codec, GST_TAG_MAXIMUM_BITRATE, maximum);
  ogg_codec_set_bitrate(codec, GST_TAG_NOMINAL_BITRATE, nominal);
  ogg_codec_set_bitrate(codec, GST_TAG_MINIMUM_BITRATE, minimum);
  ogg_codec_set_bitrate(codec, GST_TAG_BITRATE, nominal > 0 ? nominal : middle);
}

static gboolean vorbis_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                            GError **error) {
  Vorbis *vorbis = codec->state;
  guint32 version = GST_READ_UINT32_LE(data + VERSION_AT);

  if (version != 0)
    return ogg_codec_fail(codec, error, "has the unknown version %u", version);
  if (!(data[FRAMING_AT] & 1))
    return ogg_codec_fail(codec, error, "has an ID header without its framing bit");
  vorbis->channels = data[CHANNELS_AT];
  vorbis->blocks[0] = 1U << (data[BLOCK_SIZES_AT] & 0x0F);
  vorbis->blocks[1] = 1U << (data[BLOCK_SIZES_AT] >> 4);
  if (vorbis->blocks[0] < SMALLEST_BLOCK || vorbis->blocks[0] > vorbis->blocks[1] ||
      vorbis->blocks[1] > LARGEST_BLOCK)
    return ogg_codec_fail(codec, error, "has impossible block sizes of %u and %u",
                          vorbis->blocks[0], vorbis->blocks[1]);

  codec->trim = OGG_TRIM_BY_SEGMENT;
  codec->preroll_packets = 2;
  codec->gap_needs_headers = TRUE;
  gst_tag_list_add(codec->tags, GST_TAG_MERGE_REPLACE, GST_TAG_ENCODER_VERSION, version, NULL);
  read_bitrates(codec, data);
  return ogg_codec_set_audio(codec, "audio/x-vorbis", GST_READ_UINT32_LE(data + RATE_AT),
                             vorbis->channels, error);
}

static gboolean vorbis_read_header(OggCodec *codec, OggKind kind, const guint8 *data, gsize size,
                                   GError **error) {
  Vorbis *vorbis = codec->state;
  gsize magic = codec->mapping->magic.size;

  return kind == OGG_KIND_COMMENTS ||
         ogg_vorbis_read_modes(data + magic, size - magic, vorbis->channels, &vorbis->modes) ||
         ogg_codec_fail(codec, error, "has a malformed setup header");
}

static void vorbis_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  Vorbis *vorbis = codec->state;

  if (packet->size == 0 || packet->data[0] & HEADER_BIT)
    return;
  guint mode = packet->data[0] >> 1 & ((1U << vorbis->modes.bits) - 1);
  if (mode >= vorbis->modes.count)
    return;

  /* Blocks overlap by half, so sound comes out from the middle of one to the middle of the next. */
  guint block = vorbis->blocks[vorbis->modes.long_mask >> mode & 1];
  if (vorbis->previous_block)
    frame->duration = (vorbis->previous_block + block) / 4;
  vorbis->previous_block = block;
}

static void vorbis_restart(OggCodec *codec) {
  Vorbis *vorbis = codec->state;
  vorbis->previous_block = 0;
}

const OggMapping ogg_mapping_vorbis = {
    .name = "Vorbis",
    .content_type = "audio/vorbis",
    .media = OGG_MEDIA_AUDIO,
    .magic = OGG_MAGIC("\001vorbis"),
    .id_size = ID_SIZE,
    .header_count = 3,
    .comments = {.prefix = OGG_MAGIC("\003vorbis"), .framing_bit = TRUE, .strict = TRUE},
    .state_size = sizeof(Vorbis),
    .open = vorbis_open,
    .classify = ogg_classify_by_low_bit,
    .read_header = vorbis_read_header,
    .close = ogg_codec_require_headers,
    .read_frame = vorbis_read_frame,
    .restart = vorbis_restart,
    .input_caps = "audio/x-vorbis",
};
