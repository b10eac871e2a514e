/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* FLAC: RFC 9639 section 10.1, and the form from before FLAC 1.1.1, which is the native stream
 * split into packets. Writers get the header count wrong, so it never makes a packet a header. */
#include "mapping/tags/tags.h"

enum {
  MAJOR_VERSION_AT = 5,
  HEADER_COUNT_AT = 7,
  ID_BLOCK_AT = 13,
  NATIVE_BLOCK_AT = 4,

  BLOCK_HEADER_SIZE = 4,
  STREAMINFO_RATE_AT = 14, /* 64 bits that end with the number of samples */
  STREAMINFO_MD5_AT = 22,
  STREAMINFO_SIZE = 38,

  LAST_BLOCK = 0x80,
  BLOCK_STREAMINFO = 0,
  BLOCK_PADDING = 1,
  BLOCK_SEEK_TABLE = 3,
  BLOCK_COMMENTS = 4,
  BLOCK_PICTURE = 6,
  BLOCK_FORBIDDEN = 0x7F, /* would look like a frame */

  FRAME_SIZE_AT = 2,
  FRAME_NUMBER_AT = 4,
};

#define MAX_LENGTH (((gint64)1 << 36) - 1)

typedef struct {
  gsize id_block_at; /* where the ID header holds STREAMINFO; 0 if that is a packet of its own */
  guint packets;     /* how many of the stream's own headers were kept */
  guint announced;   /* how many the ID header says there are, itself included */
} Flac;

static guint block_type(const guint8 *block) {
  return block[0] & ~LAST_BLOCK;
}

static gboolean read_streaminfo(OggCodec *codec, const guint8 *block, gsize size, GError **error) {
  if (size < STREAMINFO_SIZE || block_type(block) != BLOCK_STREAMINFO)
    return ogg_codec_fail(codec, error, "does not begin with a STREAMINFO block");

  guint32 fields = GST_READ_UINT24_BE(block + STREAMINFO_RATE_AT);
  codec->length = (gint64)(GST_READ_UINT64_BE(block + STREAMINFO_RATE_AT) & MAX_LENGTH);
  if (!ogg_codec_set_audio(codec, "audio/x-flac", fields >> 4, (fields >> 1 & 0x07) + 1, error))
    return FALSE;

  /* Each packet is a frame. Saying so lets a decoder follow a change of codec without a parser. */
  gst_caps_set_simple(codec->caps, "framed", G_TYPE_BOOLEAN, TRUE, NULL);
  return TRUE;
}

static gboolean open_at(OggCodec *codec, const guint8 *data, gsize size, gsize at, GError **error) {
  Flac *flac = codec->state;

  flac->id_block_at = at;
  return read_streaminfo(codec, data + at, size - at, error);
}

static gboolean flac_open(OggCodec *codec, const guint8 *data, gsize size, GError **error) {
  if (data[MAJOR_VERSION_AT] > 1)
    return ogg_codec_fail(codec, error, "has the unknown mapping version %u",
                          data[MAJOR_VERSION_AT]);
  ((Flac *)codec->state)->announced = GST_READ_UINT16_BE(data + HEADER_COUNT_AT) + 1U;
  return open_at(codec, data, size, ID_BLOCK_AT, error);
}

static gboolean old_open(OggCodec *codec, const guint8 *data, gsize size, GError **error) {
  if (size > NATIVE_BLOCK_AT)
    return open_at(codec, data, size, NATIVE_BLOCK_AT, error);
  codec->comment_slot = 2;
  return TRUE;
}

static OggKind flac_classify(const OggCodec *codec, const guint8 *data, gsize available) {
  if (available == 0 || data[0] == 0xFF)
    return OGG_KIND_DATA;
  if (!codec->caps)
    return block_type(data) == BLOCK_STREAMINFO ? OGG_KIND_HEADER : OGG_KIND_STRAY;
  if (block_type(data) == BLOCK_COMMENTS)
    return OGG_KIND_COMMENTS;
  if (block_type(data) == BLOCK_STREAMINFO || block_type(data) == BLOCK_FORBIDDEN ||
      ogg_magic_matches(codec->mapping->magic, data, available))
    return OGG_KIND_STRAY;

  /* Parsers go by a block's length, so a truncated one would swallow the first frames. A
   * header is seen whole when it is added. */
  if (available < BLOCK_HEADER_SIZE ||
      GST_READ_UINT24_BE(data + 1) != available - BLOCK_HEADER_SIZE)
    return OGG_KIND_STRAY;
  return OGG_KIND_HEADER;
}

static gboolean flac_read_header(OggCodec *codec, OggKind kind, const guint8 *data, gsize size,
                                 GError **error) {
  Flac *flac = codec->state;

  flac->packets = codec->headers->len + 1;
  if (!codec->caps)
    return read_streaminfo(codec, data, size, error);
  if (kind == OGG_KIND_COMMENTS)
    codec->comment_slot = codec->headers->len;

  /* A block that claims to be the last, before the comments or all that were announced have come,
   * may be lying. Then the first frame will tell. */
  if (data[0] & LAST_BLOCK && (kind == OGG_KIND_COMMENTS || codec->has_comments) &&
      flac->packets >= flac->announced)
    codec->header_count = flac->packets;
  return TRUE;
}

static void mark_block(OggCodec *codec, guint index, gsize at) {
  guint8 first = 0;

  gst_buffer_extract(codec->headers->pdata[index], at, &first, 1);
  first = (guint8)(block_type(&first) | (index + 1 == codec->headers->len ? LAST_BLOCK : 0));
  ogg_codec_patch_header(codec, index, at, &first, 1);
}

/* Parsers read blocks up to the one that is marked as the last. */
static gboolean flac_close(OggCodec *codec, GError **error) {
  const Flac *flac = codec->state;

  if (!codec->caps)
    return ogg_codec_fail(codec, error, "lacks its STREAMINFO block");
  if (flac->id_block_at)
    mark_block(codec, 0, flac->id_block_at);
  for (guint i = 1; i < codec->headers->len; i++)
    mark_block(codec, i, 0);

  if (flac->id_block_at == ID_BLOCK_AT && flac->packets != codec->headers->len) {
    guint8 count[2];
    GST_WRITE_UINT16_BE(count, (guint16)(codec->headers->len - 1));
    ogg_codec_patch_header(codec, 0, HEADER_COUNT_AT, count, sizeof count);
  }
  return TRUE;
}

static void flac_add_tags(const OggCodec *codec, GstTagList *tags) {
  gsize room = OGG_MAX_PICTURE_BYTES;

  for (guint i = 1; i < codec->headers->len; i++) {
    g_auto(OggMap) block = ogg_map(codec->headers->pdata[i]);
    if (block.size > BLOCK_HEADER_SIZE && block.size <= room &&
        block_type(block.data) == BLOCK_PICTURE) {
      room -= block.size;
      ogg_tags_add_picture(tags, block.data + BLOCK_HEADER_SIZE, block.size - BLOCK_HEADER_SIZE);
    }
  }
}

/* An uncommon size follows the frame's number, which is coded as UTF-8 codes a character. */
static guint uncommon_size(const OggBytes *packet, gsize width) {
  guint ones = 0;

  while (packet->data[FRAME_NUMBER_AT] << ones & 0x80)
    ones++;
  gsize at = FRAME_NUMBER_AT + MAX(ones, 1);
  if (ones == 1 || ones == 8 || at + width > packet->available)
    return 0;
  return (width == 1 ? packet->data[at] : GST_READ_UINT16_BE(packet->data + at)) + 1U;
}

static void flac_read_frame(OggCodec *codec G_GNUC_UNUSED, const OggBytes *packet,
                            OggFrame *frame) {
  static const guint16 common_sizes[16] = {0,   192, 576,  1152, 2304, 4608, 0,     0,
                                           256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

  if (packet->available <= FRAME_NUMBER_AT || (GST_READ_UINT16_BE(packet->data) & ~1) != 0xFFF8)
    return;
  guint code = packet->data[FRAME_SIZE_AT] >> 4;
  frame->duration = code == 6 || code == 7 ? uncommon_size(packet, code - 5) : common_sizes[code];
}

/* The first native header may hold several blocks. The comments go first. */
static void split_blocks(GstBuffer *header, gsize at, GPtrArray *blocks, guint *comments) {
  g_auto(OggMap) map = ogg_map(header);

  while (at + BLOCK_HEADER_SIZE <= map.size) {
    gsize size = BLOCK_HEADER_SIZE + GST_READ_UINT24_BE(map.data + at + 1);
    if (size > map.size - at)
      return;
    guint place = block_type(map.data + at) == BLOCK_COMMENTS ? (*comments)++ : blocks->len;
    g_ptr_array_insert(blocks, (gint)place, gst_buffer_new_memdup(map.data + at, size));
    at += size;
  }
}

/* Only the present form is written. */
static void flac_rewrite_headers(const OggCodec *codec, GPtrArray *headers) {
  const Flac *flac = codec->state;
  guint8 id[ID_BLOCK_AT + STREAMINFO_SIZE] = "\177FLAC\001\000\000\000fLaC";
  guint streaminfo = flac->id_block_at ? 0 : 1, comments = 0;

  gst_buffer_extract(codec->headers->pdata[streaminfo], flac->id_block_at, id + ID_BLOCK_AT,
                     STREAMINFO_SIZE);
  split_blocks(codec->headers->pdata[streaminfo], flac->id_block_at + STREAMINFO_SIZE, headers,
               &comments);
  for (guint i = streaminfo + 1; i < codec->headers->len; i++)
    split_blocks(codec->headers->pdata[i], 0, headers, &comments);
  GST_WRITE_UINT16_BE(id + HEADER_COUNT_AT, (guint16)(headers->len - comments + 1));
  g_ptr_array_insert(headers, 0, gst_buffer_new_memdup(id, sizeof id));
}

static void flac_set_length(OggCodec *codec, gint64 length) {
  gsize at = ID_BLOCK_AT + STREAMINFO_RATE_AT;
  guint8 fields[sizeof(guint64)];

  codec->length = length > 0 && length <= MAX_LENGTH ? length : 0;
  gst_buffer_extract(codec->headers->pdata[0], at, fields, sizeof fields);
  guint64 bits = (GST_READ_UINT64_BE(fields) & ~MAX_LENGTH) | codec->length;
  GST_WRITE_UINT64_BE(fields, bits);
  ogg_codec_patch_header(codec, 0, at, fields, sizeof fields);
}

/* The block keeps its size, so that it can be written over the old one. */
static void turn_into_padding(OggCodec *codec, guint index, const guint8 *block_header) {
  gsize size = gst_buffer_get_size(codec->headers->pdata[index]);
  g_autofree guint8 *padding = g_malloc0(size);

  memcpy(padding, block_header, BLOCK_HEADER_SIZE);
  padding[0] = (padding[0] & LAST_BLOCK) | BLOCK_PADDING;
  ogg_codec_patch_header(codec, index, 0, padding, size);
}

static void flac_mark_partial(OggCodec *codec) {
  static const guint8 no_md5[STREAMINFO_SIZE - STREAMINFO_MD5_AT] = {0};

  flac_set_length(codec, 0);
  ogg_codec_patch_header(codec, 0, ID_BLOCK_AT + STREAMINFO_MD5_AT, no_md5, sizeof no_md5);
  for (guint i = 1; i < codec->headers->len; i++) {
    guint8 block_header[BLOCK_HEADER_SIZE] = {0};

    gst_buffer_extract(codec->headers->pdata[i], 0, block_header, sizeof block_header);
    if (block_type(block_header) == BLOCK_SEEK_TABLE)
      turn_into_padding(codec, i, block_header);
  }
}

#define FLAC_FIELDS                                                                                \
  .name = "FLAC", .content_type = "audio/flac", .media = OGG_MEDIA_AUDIO,                          \
  .comments = {.prefix = OGG_MAGIC("\004\0\0\0"),                                                  \
               .sized = TRUE,                                                                      \
               .vital_key = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"},                                  \
  .state_size = sizeof(Flac), .classify = flac_classify, .read_header = flac_read_header,          \
  .close = flac_close, .add_tags = flac_add_tags, .read_frame = flac_read_frame

const OggMapping ogg_mapping_flac = {
    FLAC_FIELDS,
    .magic = OGG_MAGIC("\177FLAC"),
    .id_size = ID_BLOCK_AT + STREAMINFO_SIZE,
    .open = flac_open,
    .input_caps = "audio/x-flac",
    .rewrite_headers = flac_rewrite_headers,
    .mark_partial = flac_mark_partial,
    .set_length = flac_set_length,
};

const OggMapping ogg_mapping_flac_old = {
    FLAC_FIELDS,
    .magic = OGG_MAGIC("fLaC"),
    .open = old_open,
};
