/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads pages in file order and feeds each to its link, opening one link after another. It counts
 * and reports the damage on the way. It belongs to the playing thread. */
#pragma once

#include "demux/io/page-reader.h"
#include "demux/pipeline/status.h"
#include "demux/stream/link.h"

/* The most that the input has shown so far. It decides the error for one that ends without data. */
typedef enum {
  OGG_SEEN_NOTHING,
  OGG_SEEN_PAGES,
  OGG_SEEN_DATA,
} OggSeen;

typedef struct {
  OggLink *link; /* that is being read, or NULL */
  OggPage page;  /* the latest, valid until the next call */

  /* Why GST_FLOW_ERROR was given, unless the source gave it. The caller takes it. */
  GError *error;

  /*< private >*/
  OggStatus *status;
  OggPageReader pages;
  gboolean at_link_start; /* `page` is the next link's first, and has not been fed */
  OggLink *empty;         /* the latest link without data, should there be no other */
  OggSeen seen;
  gboolean saw_orphan; /* a warning has told of a page that belongs to no stream of this link */
} OggChainReader;

void ogg_chain_reader_init(OggChainReader *reader, OggStatus *status, OggCache *cache);
void ogg_chain_reader_clear(OggChainReader *reader);

/* Feeds the next page to `link`, or finishes that with OGG_FLOW_LINK_END or, at the end of the
 * input, GST_FLOW_EOS. If no link had data, `link` is then one that has headers, or it is an error.
 */
GstFlowReturn ogg_chain_reader_read(OggChainReader *reader);

/* Goes on in a ready link, with the pages that begin in [offset, end). */
void ogg_chain_reader_move(OggChainReader *reader, OggLink *link, guint64 offset, guint64 end);

/* Goes on with bytes from an unknown place, which are taken to follow those so far. The link stays,
 * since a broadcast does not send its headers again. */
void ogg_chain_reader_resync(OggChainReader *reader);

/* Up to where bytes have been examined. */
static inline guint64 ogg_chain_reader_offset(const OggChainReader *reader) {
  return reader->pages.scanner.offset;
}
