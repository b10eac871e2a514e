/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Feeds a scanner from the cache, in reads that grow. */
#include "demux/io/page-reader.h"

#include "page/limits.h"

/* Reads start small, since a probe or a preroll wants one page, and grow while reading goes on. */
#define FIRST_READ (8 * OGG_KIB)
#define LARGEST_SEARCH_READ (32 * OGG_KIB)

/* Beyond this, playback reads whole blocks, whose memory is used again. */
#define LARGEST_GROWN_READ (128 * OGG_KIB)

void ogg_page_reader_init(OggPageReader *reader, OggCache *cache, gboolean searching) {
  *reader = (OggPageReader){.cache = cache, .searching = searching};
  ogg_page_reader_move(reader, 0, OGG_NO_OFFSET);
}

void ogg_page_reader_clear(OggPageReader *reader) {
  ogg_scanner_restart(&reader->scanner, 0);
}

void ogg_page_reader_move(OggPageReader *reader, guint64 offset, guint64 end) {
  ogg_scanner_restart(&reader->scanner, offset);
  reader->end = end;
  reader->start = reader->junk_start = offset;
  reader->drained = FALSE;
}

/* A page that has begun is completed in one read, and a large one with no byte more. */
static gsize read_size(const OggPageReader *reader, guint64 offset) {
  guint64 grown = MAX((offset - reader->start) / 2, FIRST_READ);

  if (reader->searching)
    grown = MIN(grown, LARGEST_SEARCH_READ);
  if (grown > LARGEST_GROWN_READ)
    return OGG_BLOCK_SIZE;
  return MAX((gsize)grown, ogg_scanner_lacks(&reader->scanner));
}

static GstFlowReturn read_more(OggPageReader *reader) {
  guint64 offset = ogg_scanner_wanted(&reader->scanner);
  GstBuffer *bytes = NULL;

  /* Only playback looks beyond the known size, for a file that is still being written. */
  GstFlowReturn flow = reader->searching && offset >= reader->cache->source->size
                           ? GST_FLOW_EOS
                           : ogg_cache_read(reader->cache, offset, read_size(reader, offset),
                                            reader->searching, &bytes);

  if (flow == GST_FLOW_EOS) {
    ogg_scanner_finish(&reader->scanner);
    reader->drained = TRUE;
    return GST_FLOW_OK;
  }
  if (flow == GST_FLOW_OK) {
    ogg_scanner_feed(&reader->scanner, bytes);
    gst_buffer_unref(bytes);
  }
  return flow;
}

GstFlowReturn ogg_page_reader_next(OggPageReader *reader, OggPage *page) {
  while (reader->scanner.offset < reader->end) {
    if (ogg_scanner_next(&reader->scanner, page)) {
      reader->junk_start = reader->scanner.offset;
      return page->offset < reader->end ? GST_FLOW_OK : GST_FLOW_EOS;
    }
    if (reader->drained || reader->scanner.offset >= reader->end)
      break;
    if (reader->scanner.offset - reader->junk_start > OGG_MAX_JUNK)
      return OGG_FLOW_OVER_LIMIT;

    GstFlowReturn flow = read_more(reader);
    if (flow != GST_FLOW_OK)
      return flow;
  }
  return GST_FLOW_EOS;
}
