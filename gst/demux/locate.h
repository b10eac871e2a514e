/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds a page shortly before a time, in as few jumps as it can. */
#pragma once

#include "demux/cursor.h"
#include "demux/table.h"

/* Where to look: one link of a file. */
typedef struct {
  OggCursor *cursor;
  OggTable *table;
  OggLinkEntry *entry;
  OggLink *link;
} OggScope;

/* Notes a page's time in the table and gives it: OGG_NO_TIME if it does not tell the time
 * of the link. */
GstClockTimeDiff ogg_locate_mark(OggTable *table, const OggLink *link, const OggPage *page);

/* Gives the last page that ends at or before the granule time `time`, or the start of the data. */
GstFlowReturn ogg_locate(const OggScope *scope, GstClockTimeDiff time, OggMark *page);

/* Gives the page from which the Skeleton's index says that every stream can be decoded at `time`.
 * Clears the entry's `indexed` in its place if that page is not what the index says. */
GstFlowReturn ogg_locate_by_index(const OggScope *scope, GstClockTimeDiff time, OggMark *page);
