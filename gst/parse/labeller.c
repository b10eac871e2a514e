/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "parse/labeller.h"

#include "mapping/codec.h"
#include "page/assembler.h"

typedef struct {
  OggAssembler assembler; /* for the headers alone */
  OggCodec *codec;        /* NULL if the ID header is unknown or malformed */
} Stream;

static void stream_free(gpointer pointer) {
  Stream *stream = pointer;

  ogg_assembler_reset(&stream->assembler);
  ogg_codec_free(stream->codec);
  g_free(stream);
}

void ogg_labeller_init(OggLabeller *labeller) {
  *labeller = (OggLabeller){.streams = g_hash_table_new_full(NULL, NULL, NULL, stream_free)};
}

void ogg_labeller_clear(OggLabeller *labeller) {
  g_clear_pointer(&labeller->streams, g_hash_table_unref);
}

void ogg_labeller_reset(OggLabeller *labeller) {
  g_hash_table_remove_all(labeller->streams);
  *labeller = (OggLabeller){.streams = labeller->streams};
}

static Stream *stream_of(const OggLabeller *labeller, const OggPage *page) {
  return g_hash_table_lookup(labeller->streams, GUINT_TO_POINTER(page->serial));
}

gboolean ogg_labeller_starts_link(const OggLabeller *labeller, const OggPage *page) {
  return page->flags & OGG_PAGE_BOS && (!labeller->in_bos || stream_of(labeller, page));
}

static void read_headers(Stream *stream, const OggPage *page) {
  ogg_assembler_feed(&stream->assembler, page);
  for (OggPacket packet; ogg_assembler_next(&stream->assembler, &packet);) {
    if (stream->codec && ogg_codec_is_header(stream->codec, packet.data, packet.available))
      ogg_codec_add_header(stream->codec, ogg_packet_copy(&packet), NULL);
    else if (!stream->codec && page->flags & OGG_PAGE_BOS &&
             ogg_codec_recognises(packet.data, packet.available))
      stream->codec = ogg_codec_new(ogg_packet_copy(&packet), NULL);
  }
}

/* Of a stream whose packets cannot be read, Skeleton included, only the granule tells. */
static gboolean is_header_page(const Stream *stream, const OggPage *page) {
  if (!stream || !stream->codec)
    return stream && (page->granule == 0 || page->granule == OGG_NO_GRANULE);
  if (page->flags & OGG_PAGE_CONTINUED || page->segments == 0)
    return !ogg_codec_has_all_headers(stream->codec);
  return ogg_codec_is_header(stream->codec, page->body, ogg_page_first_packet_size(page));
}

/* A packet that goes on to the next page has a full segment on this one, which is enough. */
static gboolean begins_keyframe(OggCodec *codec, const OggPage *page) {
  gboolean begins = !(page->flags & OGG_PAGE_CONTINUED);
  const guint8 *data = page->body;

  for (guint i = 0; i < page->segments; data += page->lacing[i++]) {
    const OggBytes packet = {data, page->lacing[i], page->lacing[i], OGG_NO_GRANULE};
    OggFrame frame = {0};

    if (begins)
      ogg_codec_read_frame(codec, &packet, &frame);
    if (frame.keyframe)
      return TRUE;
    begins = page->lacing[i] < OGG_FULL_SEGMENT;
  }
  return FALSE;
}

static OggLabel label_data(const OggLabeller *labeller, OggCodec *codec, const OggPage *page) {
  OggLabel label = {.delta = labeller->has_video, .time = GST_CLOCK_TIME_NONE};

  if (!codec)
    return label;
  gint64 position = ogg_codec_granule_position(codec, page->granule);
  if (position != OGG_NO_POSITION && codec->rate_n > 0)
    label.time = MAX(ogg_codec_time(codec, position), 0);
  if (codec->media == OGG_MEDIA_VIDEO)
    label.delta = !begins_keyframe(codec, page);
  return label;
}

gboolean ogg_labeller_read(OggLabeller *labeller, const OggPage *page, OggLabel *label) {
  labeller->in_bos = (page->flags & OGG_PAGE_BOS) != 0;
  if (labeller->in_bos) {
    if (g_hash_table_size(labeller->streams) == OGG_MAX_STREAMS)
      return FALSE;
    g_hash_table_insert(labeller->streams, GUINT_TO_POINTER(page->serial), g_new0(Stream, 1));
    labeller->in_headers = TRUE;
  }

  Stream *stream = stream_of(labeller, page);
  if (labeller->in_headers && (labeller->in_bos || is_header_page(stream, page))) {
    read_headers(stream, page);
    labeller->has_video |= stream->codec && stream->codec->media == OGG_MEDIA_VIDEO;
    *label = (OggLabel){.header = TRUE, .time = labeller->in_bos ? GST_CLOCK_TIME_NONE : 0};
  } else {
    labeller->in_headers = FALSE;
    *label = label_data(labeller, stream ? stream->codec : NULL, page);
  }
  return TRUE;
}
