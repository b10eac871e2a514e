/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds a page shortly before a time, in as few jumps as it can. */
#pragma once

#include "demux/io/page-reader.h"
#include "demux/seek/link-table.h"

/* Where to look: one link of a file. */
typedef struct {
  OggPageReader *reader;
  OggLinkTable *table;
  OggLinkEntry *entry;
  OggLink *link;
} OggSearchScope;

/* Notes a page's time in the table and gives it: OGG_NO_TIME if it does not tell the time
 * of the link. */
GstClockTimeDiff ogg_page_search_note(OggLinkTable *table, const OggLink *link,
                                      const OggPage *page);

/* Gives a page from which the packets at the granule time `time` can be timed, and a time on it
 * that is no later; or the start of the data. It may leave the link's streams anywhere. */
GstFlowReturn ogg_page_search(const OggSearchScope *scope, GstClockTimeDiff time, OggMark *page);

/* Gives the page from which the Skeleton's index says that every stream can be decoded at `time`.
 * If that page is not what the index says, the entry is set to be searched by its granules. */
GstFlowReturn ogg_page_search_by_index(const OggSearchScope *scope, GstClockTimeDiff time,
                                       OggMark *page);
