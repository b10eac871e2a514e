/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds the length of one link of a seekable file, reading little of it: its headers, its first
 * pages and its last. It belongs to the playing thread. */
#pragma once

#include "demux/seek/end-search.h"
#include "demux/seek/link-table.h"

/* A link whose granules are useless is measured and searched by counting its packets, up to this
 * size. Voice messages and calls, which is where they occur, are far smaller. */
#define OGG_MAX_COUNTED_SIZE (32 * OGG_MIB)

typedef struct {
  OggLink *link;          /* NULL if no link begins */
  guint64 end;            /* OGG_NO_OFFSET until it is known */
  GstClockTimeDiff reach; /* the latest granule time seen in it, or OGG_NO_TIME */

  /*< private >*/
  OggEndSearch *end_search;
  OggMark opening;    /* how far its first pages went */
  guint timed_pages;  /* among the last pages, those with a granule */
  gboolean as_played; /* its last pages get the times that playback from its start gives them */
} OggLengthSearch;

void ogg_length_search_clear(OggLengthSearch *search);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(OggLengthSearch, ogg_length_search_clear)

/* These are the steps, in their order. Any of the first four may find the end. */

/* Reads the first link from `offset` on until it is ready, or over. */
GstFlowReturn ogg_length_search_open(OggLengthSearch *search, OggEndSearch *end_search,
                                     guint64 offset, guint64 previous_size);

/* Reads on until the lead stream has shown what its pages and granules are like. */
GstFlowReturn ogg_length_search_try_granules(OggLengthSearch *search);

/* Reads on until it has passed a granule time, or an offset. */
GstFlowReturn ogg_length_search_read_on(OggLengthSearch *search, GstClockTimeDiff time,
                                        guint64 offset);

/* Takes the end and the length from the Skeleton's index, if that fits. */
GstFlowReturn ogg_length_search_by_index(OggLengthSearch *search, OggLinkEntry *entry);

/* When `end` is known: times the last pages, and notes whether the link must be counted. */
GstFlowReturn ogg_length_search_tail(OggLengthSearch *search, OggLinkEntry *entry);

/* Reads the whole link. */
GstFlowReturn ogg_length_search_by_counting(OggLengthSearch *search, OggLinkEntry *entry);
