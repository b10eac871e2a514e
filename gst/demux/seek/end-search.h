/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds where a link ends without reading it. What is seen of later links on the way is kept for
 * their turn. It belongs to the playing thread. */
#pragma once

#include "demux/io/page-reader.h"
#include "demux/stream/link.h"

/* A tail of this size holds a whole page of the largest size wherever the file ends. */
#define OGG_TAIL_SIZE (128 * OGG_KIB)

typedef struct {
  guint64 from; /* no page begins between here and `offset` */
  guint64 offset;
  gsize size;
  guint32 serial, number;
  gint64 granule;
  guint packets; /* that end on it */
  gboolean bos;
  gboolean whole; /* its checksum holds; otherwise only its header has been read */
} OggProbedPage;

/* Joined files may repeat a serial number, and granules may start again. Either can hide between
 * two pages that look like one stream's, if the step is longer than the part of the link before it.
 * This says which of those steps are split by another probe. */
typedef enum {
  OGG_CARE_LEAST, /* those that the page numbers plainly cannot account for */
  OGG_CARE_USUAL, /* also a few that leave a doubt; and the longest in a local file */
  OGG_CARE_MOST,  /* all */
} OggCare;

typedef struct {
  OggPageReader *reader;
  GArray *ahead; /* of OggProbedPage, the nearest last; the first stands for the end of the file */
  guint64 previous_size; /* of the link before, or 0 */

  /* Of the link at hand. */
  const OggLink *link;
  guint64 inside;          /* every page before this offset is the link's */
  guint64 read_from;       /* the bytes from here to `inside` have all been read */
  guint64 tail_from;       /* the bytes from here to the end are at hand; or OGG_NO_OFFSET */
  OggProbedPage lead;      /* the lead stream's latest page; `size` is 0 before the first */
  gint64 lead_position;    /* by its latest granule, or 0 */
  gint64 highest_position; /* by any of its granules that can be true, or 0 */
  guint32 highest_number;  /* of the page that had that granule */
  guint64 seen_pages, seen_bytes;
  gsize largest_page;
  guint probes, false_alarms;
  gint64 first_page_units; /* how long the lead stream's first page lasts, or 0 if unknown */
  guint first_page_packets;
  gboolean granules_fall; /* the lead stream's granules have started again from a lower one */
} OggEndSearch;

void ogg_end_search_init(OggEndSearch *search, OggPageReader *reader);
void ogg_end_search_clear(OggEndSearch *search);

/* Turns to a ready link, whose pages so far end at `inside`. */
void ogg_end_search_begin(OggEndSearch *search, const OggLink *link, guint64 inside,
                          guint64 previous_size);

/* Gives the search a page of that link, to judge others by. */
void ogg_end_search_learn(OggEndSearch *search, const OggPage *page);

/* Makes the search end at `end`, as if the file did. */
void ogg_end_search_limit(OggEndSearch *search, guint64 end);

/* Comes closer by at most one jump. In the end it gives GST_FLOW_EOS, and in `end` the offset of
 * the next link or the size of the file. */
GstFlowReturn ogg_end_search_step(OggEndSearch *search, OggCare care, guint64 *end);

/* Whether only care holds the search up, so that a step with the least needs no probe. */
gboolean ogg_end_search_is_in_doubt(OggEndSearch *search);

/* A low guess at the number of links from this one on; 1 while no other has been seen. */
guint64 ogg_end_search_guess_links(const OggEndSearch *search);
