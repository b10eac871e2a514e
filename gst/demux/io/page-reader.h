/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads pages from any offset of a source. It belongs to the playing thread. */
#pragma once

#include "demux/io/cache.h"
#include "page/scanner.h"

typedef struct {
  OggCache *cache;
  OggScanner scanner;
  gboolean searching; /* it reads little at a time, and has the cache keep it */
  guint64 start;      /* where reading began */
  guint64 end;        /* pages that begin here or later are not given */
  guint64 junk_start; /* the end of the last page, or where reading began */
  gboolean drained;   /* the source has no more bytes */
} OggPageReader;

void ogg_page_reader_init(OggPageReader *reader, OggCache *cache, gboolean searching);
void ogg_page_reader_clear(OggPageReader *reader);

/* Goes on with the first page that begins in [offset, end). */
void ogg_page_reader_move(OggPageReader *reader, guint64 offset, guint64 end);

/* Gives the next page, which is valid until the next call, or GST_FLOW_EOS after the last. */
GstFlowReturn ogg_page_reader_next(OggPageReader *reader, OggPage *page);

static inline const OggSource *ogg_page_reader_source(const OggPageReader *reader) {
  return reader->cache->source;
}

static inline GstObject *ogg_page_reader_owner(const OggPageReader *reader) {
  return reader->cache->source->owner;
}

/* Whether reading stopped for another reason than that there are no more pages to be found. */
static inline gboolean ogg_page_reader_has_failed(GstFlowReturn flow) {
  return flow != GST_FLOW_OK && flow != GST_FLOW_EOS && flow != OGG_FLOW_OVER_LIMIT;
}
