/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opens a codec for the muxer, and calls the writing hooks of its mapping. */
#include "mapping/writing.h"

#include "mapping/codecs/data.h"
#include "mapping/tags/comments.h"
#include "mapping/tags/retag.h"

/* Pipelines that link this to a muxer must still link, to be told why it cannot be written. */
#define WITHOUT_MAPPING "video/x-smoke"

enum {
  PEEK_SIZE = 255 /* what OggBytes promises */
};

GstCaps *ogg_codec_writable_caps(OggMedia media) {
  if (media == OGG_MEDIA_OTHER)
    return gst_caps_new_any();

  GstCaps *caps = gst_caps_new_empty();
  for (gsize i = 0; ogg_mapping_at(i); i++) {
    if (ogg_mapping_at(i)->media == media && ogg_mapping_at(i)->input_caps)
      gst_caps_append(caps, gst_caps_from_string(ogg_mapping_at(i)->input_caps));
  }
  if (media == OGG_MEDIA_VIDEO)
    gst_caps_append(caps, gst_caps_new_empty_simple(WITHOUT_MAPPING));
  return caps;
}

static const OggMapping *find_by_caps(const GstCaps *caps) {
  for (gsize i = 0; ogg_mapping_at(i); i++) {
    const gchar *text = ogg_mapping_at(i)->input_caps;
    g_autoptr(GstCaps) taken = text ? gst_caps_from_string(text) : NULL;
    if (taken && gst_caps_can_intersect(caps, taken))
      return ogg_mapping_at(i);
  }
  return NULL;
}

static GstBuffer *mend_id_header(GstBuffer *header) {
  g_auto(OggMap) map = ogg_map(header);
  const OggMapping *mapping = ogg_mapping_find(map.data, map.size);

  return mapping->mend_id_header && map.size >= mapping->id_size ? mapping->mend_id_header(header)
                                                                 : gst_buffer_ref(header);
}

static OggCodec *load(const GPtrArray *headers, GError **error) {
  g_autoptr(OggCodec) codec = ogg_codec_new(mend_id_header(headers->pdata[0]), error);

  for (guint i = 1; codec && i < headers->len; i++) {
    if (!ogg_codec_add_header(codec, gst_buffer_ref(headers->pdata[i]), error))
      return NULL;
  }
  return codec && ogg_codec_close_headers(codec, error) ? g_steal_pointer(&codec) : NULL;
}

static OggCodec *refuse(GError **error, const gchar *name, const gchar *problem) {
  g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_MUX, "The %s stream %s.", name, problem);
  return NULL;
}

static OggCodec *open_from_caps(const OggMapping *mapping, const GstCaps *caps, GstBuffer *first,
                                GError **error) {
  g_autoptr(GPtrArray) headers = ogg_packets_new();

  if (!mapping->make_id_header)
    return refuse(error, mapping->name, "has no headers, neither in its caps nor as buffers");
  GstBuffer *id_header = mapping->make_id_header(gst_caps_get_structure(caps, 0), first);
  if (!id_header)
    return refuse(error, mapping->name, "has no headers, and its caps say too little to make them");
  g_ptr_array_add(headers, id_header);
  return load(headers, error);
}

/* Other programs refuse faults that GStreamer's decoders put up with. */
static void mend_comments(OggCodec *codec) {
  GstBuffer *given = codec->headers->pdata[codec->comment_slot];
  g_autoptr(GstBuffer) mended = ogg_comments_mend(&codec->mapping->comments, given, TRUE);

  if (mended != given)
    ogg_codec_set_comments(codec, mended);
}

OggCodec *ogg_codec_open(const GstCaps *caps, const GPtrArray *headers, GstBuffer *first,
                         GError **error) {
  const OggMapping *mapping = find_by_caps(caps);

  if (!mapping)
    return refuse(error, gst_structure_get_name(gst_caps_get_structure(caps, 0)),
                  "has no Ogg mapping; a data pad can carry it");
  if (headers->len == 0)
    return open_from_caps(mapping, caps, first, error);

  g_autoptr(OggCodec) codec = load(headers, error);
  if (codec && !g_str_equal(codec->name, mapping->name))
    return refuse(error, mapping->name, "has headers that are not its codec's");
  if (codec && codec->has_comments)
    mend_comments(codec);
  if (!codec || !mapping->rewrite_headers)
    return g_steal_pointer(&codec);

  g_autoptr(GPtrArray) rewritten = ogg_packets_new();
  mapping->rewrite_headers(codec, rewritten);
  return load(rewritten, error);
}

OggCodec *ogg_codec_open_data(const GstCaps *caps, GError **error) {
  g_autoptr(GPtrArray) headers = ogg_packets_new();

  return ogg_data_make_headers(caps, headers, error) ? load(headers, error) : NULL;
}

OggCodec *ogg_codec_copy(const OggCodec *codec) {
  return load(codec->headers, NULL);
}

gboolean ogg_codec_has_same_id_header(const OggCodec *codec, const OggCodec *other) {
  return ogg_packets_are_equal(codec->headers->pdata[0], other->headers->pdata[0]);
}

gboolean ogg_codec_can_go_on(const OggCodec *codec, const OggCodec *other) {
  if (codec->mapping == other->mapping && codec->mapping->can_go_on)
    return codec->mapping->can_go_on(codec, other);

  gboolean same = codec->headers->len == other->headers->len;
  for (guint i = 0; same && i < codec->headers->len; i++)
    same = ogg_packets_are_equal(codec->headers->pdata[i], other->headers->pdata[i]);
  return same;
}

gboolean ogg_codec_sees_header(const OggCodec *codec, GstBuffer *packet, gboolean *is_id) {
  g_auto(OggMap) map = ogg_map(packet);

  *is_id = ogg_codec_recognises(map.data, map.size);
  return codec && ogg_codec_is_header(codec, map.data, map.size);
}

void ogg_codec_set_pre_skip(OggCodec *codec, guint16 pre_skip) {
  guint8 bytes[sizeof pre_skip];

  GST_WRITE_UINT16_LE(bytes, pre_skip);
  ogg_codec_patch_header(codec, 0, codec->mapping->pre_skip_at, bytes, sizeof bytes);
  codec->pre_skip = pre_skip;
}

void ogg_codec_mark_partial(OggCodec *codec) {
  if (codec->mapping->mark_partial)
    codec->mapping->mark_partial(codec);
}

void ogg_codec_set_length(OggCodec *codec, gint64 length) {
  if (codec->mapping->set_length)
    codec->mapping->set_length(codec, length);
}

GstBuffer *ogg_codec_make_jump_marker(const OggCodec *codec) {
  return codec->mapping->marks_jumps ? gst_buffer_new() : NULL;
}

gint64 ogg_codec_shortest_filler(const OggCodec *codec) {
  return codec->mapping->shortest_filler;
}

gint64 ogg_codec_round_gap(const OggCodec *codec, gint64 units) {
  return units - units % MAX(codec->mapping->shortest_filler, 1);
}

GstBuffer *ogg_codec_make_filler(const OggCodec *codec, GstBuffer *previous, gint64 gap) {
  return codec->mapping->make_filler && gap > 0 ? codec->mapping->make_filler(codec, previous, gap)
                                                : NULL;
}

GstBuffer *ogg_codec_make_end_packet(const OggCodec *codec) {
  OggMagic end = codec->mapping->end_packet;

  return end.data ? gst_buffer_new_memdup(end.data, end.size) : NULL;
}

GstBuffer *ogg_codec_wrap(const OggCodec *codec, GstBuffer *packet, gint64 start) {
  return codec->mapping->wrap ? codec->mapping->wrap(codec, packet, start) : gst_buffer_ref(packet);
}

gboolean ogg_codec_read_buffer(OggCodec *codec, GstBuffer *packet, const guint8 *data, gsize size,
                               OggFrame *frame) {
  OggBytes bytes = {data, size, size, (gint64)GST_BUFFER_OFFSET_END(packet)};
  guint8 head[PEEK_SIZE];

  if (codec->mapping->describe_buffer) {
    *frame = codec->mapping->describe_buffer(packet);
    return TRUE;
  }
  if (!data) {
    bytes.data = head;
    bytes.available = gst_buffer_extract(packet, 0, head, sizeof head);
  }
  if (ogg_codec_is_header(codec, bytes.data, bytes.available))
    return FALSE;
  ogg_codec_read_frame(codec, &bytes, frame);
  return TRUE;
}
