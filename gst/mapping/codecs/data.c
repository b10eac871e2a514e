/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The data mapping's headers, and the prefix that gives each packet its times. */
#include "mapping/codecs/data.h"

#include "mapping/codecs/typed-caps.h"
#include "mapping/content-type.h"
#include "mapping/mapping.h"

#define NAME "GstData"
#define CAPS_MAGIC "\202" NAME

enum {
  MAJOR_VERSION_AT = 8,
  ID_SIZE = 10,
  MAJOR_VERSION = 1,
};

/* A packet opens with these flags and its start, and then the fields that the flags announce. */
enum {
  IS_DELTA = 0x01,
  HAS_PTS = 0x02,
  HAS_DURATION = 0x04,
  HAS_DTS = 0x08,
  IS_HEADER = 0x10,

  START_AT = 1,
  FIELD_SIZE = 8,
  DURATION_AT = START_AT + FIELD_SIZE,
  MAX_PREFIX_SIZE = START_AT + 3 * FIELD_SIZE,
};

static gsize prefix_size(guint flags) {
  return DURATION_AT + (flags & HAS_DURATION ? FIELD_SIZE : 0) + (flags & HAS_DTS ? FIELD_SIZE : 0);
}

static gint64 read_field(const guint8 *data, gint64 least) {
  gint64 value = (gint64)GST_READ_UINT64_LE(data);
  return CLAMP(value, least, OGG_MAX_POSITION);
}

/* Reading */

static gboolean data_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                          GError **error) {
  if (data[MAJOR_VERSION_AT] != MAJOR_VERSION)
    return ogg_codec_fail(codec, error, "has the unknown mapping version %u",
                          data[MAJOR_VERSION_AT]);
  codec->sparse = codec->stamps_start = codec->has_keyframes = TRUE;
  return ogg_codec_set_rate(codec, GST_SECOND, 1, error);
}

static gboolean data_read_header(OggCodec *codec, OggKind kind, const guint8 *data, gsize size,
                                 GError **error) {
  gsize magic = strlen(CAPS_MAGIC);

  if (kind == OGG_KIND_COMMENTS)
    return TRUE;
  codec->caps = ogg_typed_caps_read(data + magic, size - magic);
  if (!codec->caps)
    return ogg_codec_fail(codec, error, "has malformed caps");
  codec->media =
      ogg_content_type_media(gst_structure_get_name(gst_caps_get_structure(codec->caps, 0)));
  return TRUE;
}

static void data_read_frame(OggCodec *codec G_GNUC_UNUSED, const OggBytes *packet,
                            OggFrame *frame) {
  guint flags = packet->size > 0 ? packet->data[0] : 0;

  frame->hidden = packet->size < prefix_size(flags);
  if (frame->hidden)
    return;
  frame->prefix = prefix_size(flags);
  frame->keyframe = !(flags & IS_DELTA);
  frame->start = read_field(packet->data + START_AT, 0);
  if (flags & HAS_DURATION)
    frame->duration = read_field(packet->data + DURATION_AT, 0);
}

static void data_restore(GstBuffer *packet) {
  guint8 prefix[MAX_PREFIX_SIZE] = {0};

  gst_buffer_extract(packet, 0, prefix, sizeof prefix);
  guint flags = prefix[0];
  if (flags & HAS_DTS && GST_BUFFER_PTS_IS_VALID(packet)) {
    gint64 dts = (gint64)GST_BUFFER_PTS(packet) +
                 read_field(prefix + prefix_size(flags) - FIELD_SIZE, -OGG_MAX_POSITION);
    GST_BUFFER_DTS(packet) = dts >= 0 ? (GstClockTime)dts : GST_CLOCK_TIME_NONE;
  }
  if (!(flags & HAS_PTS))
    GST_BUFFER_PTS(packet) = GST_CLOCK_TIME_NONE;
  if (!(flags & HAS_DURATION))
    GST_BUFFER_DURATION(packet) = GST_CLOCK_TIME_NONE;
  if (flags & IS_HEADER)
    GST_BUFFER_FLAG_SET(packet, GST_BUFFER_FLAG_HEADER);
}

/* Writing */

gboolean ogg_data_make_headers(const GstCaps *caps, GPtrArray *headers, GError **error) {
  static const guint8 id_header[ID_SIZE] = "\200" NAME "\001";
  g_autoptr(GByteArray) packet = g_byte_array_new();

  g_byte_array_append(packet, (const guint8 *)CAPS_MAGIC, strlen(CAPS_MAGIC));
  if (!ogg_typed_caps_write(packet, caps, error))
    return FALSE;
  g_ptr_array_add(headers, gst_buffer_new_memdup(id_header, sizeof id_header));
  g_ptr_array_add(headers, gst_buffer_new_memdup(packet->data, packet->len));
  return TRUE;
}

static OggFrame data_describe_buffer(GstBuffer *packet) {
  return (OggFrame){.start = OGG_NO_POSITION,
                    .duration = -1,
                    .keyframe = !GST_BUFFER_FLAG_IS_SET(packet, GST_BUFFER_FLAG_DELTA_UNIT)};
}

static GstBuffer *data_wrap(const OggCodec *codec G_GNUC_UNUSED, GstBuffer *packet, gint64 start) {
  GstClockTime pts = GST_BUFFER_PTS(packet), dts = GST_BUFFER_DTS(packet);
  guint flags = (GST_BUFFER_FLAG_IS_SET(packet, GST_BUFFER_FLAG_DELTA_UNIT) ? IS_DELTA : 0) |
                (GST_CLOCK_TIME_IS_VALID(pts) ? HAS_PTS : 0) |
                (GST_BUFFER_DURATION_IS_VALID(packet) ? HAS_DURATION : 0) |
                (GST_CLOCK_TIME_IS_VALID(dts) ? HAS_DTS : 0) |
                (GST_BUFFER_FLAG_IS_SET(packet, GST_BUFFER_FLAG_HEADER) ? IS_HEADER : 0);
  guint8 prefix[MAX_PREFIX_SIZE] = {(guint8)flags};
  gsize size = prefix_size(flags);

  GST_WRITE_UINT64_LE(prefix + START_AT, start);
  if (flags & HAS_DURATION)
    GST_WRITE_UINT64_LE(prefix + DURATION_AT, ogg_bounded_time(GST_BUFFER_DURATION(packet)));
  if (flags & HAS_DTS && flags & HAS_PTS)
    GST_WRITE_UINT64_LE(prefix + size - FIELD_SIZE, ogg_bounded_time(dts) - ogg_bounded_time(pts));

  GstBuffer *wrapped = gst_buffer_new_memdup(prefix, size);
  gst_buffer_copy_into(wrapped, packet, GST_BUFFER_COPY_MEMORY, 0, (gsize)-1);
  return wrapped;
}

const OggMapping ogg_mapping_data = {
    .name = "data",
    .media = OGG_MEDIA_OTHER,
    .magic = OGG_MAGIC("\200" NAME),
    .id_size = ID_SIZE,
    .header_count = 3,
    .comments = {.prefix = OGG_MAGIC("\201" NAME)},
    .private_headers = TRUE,
    .open = data_open,
    .classify = ogg_classify_by_top_bit,
    .read_header = data_read_header,
    .close = ogg_codec_require_headers,
    .read_frame = data_read_frame,
    .restore = data_restore,
    .describe_buffer = data_describe_buffer,
    .wrap = data_wrap,
};
