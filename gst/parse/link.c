/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads the headers of a link's streams, and labels each page as header, keyframe or other data. */
#include "parse/link.h"

#include "mapping/codec.h"
#include "page/assembler.h"

typedef struct {
  OggAssembler assembler; /* It is fed the header pages only. */
  OggCodec *codec;        /* It is NULL if the ID header is unknown or malformed. */
} Stream;

static void stream_free(gpointer pointer) {
  Stream *stream = pointer;

  ogg_assembler_reset(&stream->assembler);
  ogg_codec_free(stream->codec);
  g_free(stream);
}

void ogg_parse_link_init(OggParseLink *link) {
  *link = (OggParseLink){.streams = g_hash_table_new_full(NULL, NULL, NULL, stream_free)};
}

void ogg_parse_link_clear(OggParseLink *link) {
  g_clear_pointer(&link->streams, g_hash_table_unref);
}

void ogg_parse_link_reset(OggParseLink *link) {
  g_hash_table_remove_all(link->streams);
  *link = (OggParseLink){.streams = link->streams};
}

static Stream *stream_of(const OggParseLink *link, const OggPage *page) {
  return g_hash_table_lookup(link->streams, GUINT_TO_POINTER(page->serial));
}

gboolean ogg_parse_link_ends_before(const OggParseLink *link, const OggPage *page) {
  return page->flags & OGG_PAGE_BOS && (!link->in_bos || stream_of(link, page));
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

static OggPageLabel label_data(const OggParseLink *link, OggCodec *codec, const OggPage *page) {
  OggPageLabel label = {.delta = link->has_video, .time = GST_CLOCK_TIME_NONE};

  if (!codec)
    return label;
  gint64 position = ogg_codec_granule_position(codec, page->granule);
  if (position != OGG_NO_POSITION && codec->rate_n > 0)
    label.time = MAX(ogg_codec_time(codec, position), 0);
  if (codec->media == OGG_MEDIA_VIDEO)
    label.delta = !begins_keyframe(codec, page);
  return label;
}

gboolean ogg_parse_link_add_page(OggParseLink *link, const OggPage *page, OggPageLabel *label) {
  link->in_bos = (page->flags & OGG_PAGE_BOS) != 0;
  if (link->in_bos) {
    if (g_hash_table_size(link->streams) == OGG_MAX_STREAMS)
      return FALSE;
    g_hash_table_insert(link->streams, GUINT_TO_POINTER(page->serial), g_new0(Stream, 1));
    link->in_headers = TRUE;
  }

  Stream *stream = stream_of(link, page);
  if (link->in_headers && (link->in_bos || is_header_page(stream, page))) {
    read_headers(stream, page);
    link->has_video |= stream->codec && stream->codec->media == OGG_MEDIA_VIDEO;
    *label = (OggPageLabel){.header = TRUE, .time = link->in_bos ? GST_CLOCK_TIME_NONE : 0};
  } else {
    link->in_headers = FALSE;
    *label = label_data(link, stream ? stream->codec : NULL, page);
  }
  return TRUE;
}
