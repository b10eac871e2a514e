/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds where a link ends without reading it. What is seen of later links on the way is kept for
 * their turn. It belongs to the playing thread. */
#pragma once

#include "demux/io/page-reader.h"
#include "demux/stream/link.h"

/* Holds a whole page of the largest size wherever the file ends. */
#define OGG_TAIL_SIZE (128 * OGG_KIB)

typedef struct {
  guint64 from; /* no page begins between here and `offset` */
  guint64 offset;
  gsize size;
  guint32 serial, number;
  gint64 granule;
  gboolean bos;
} OggProbedPage;

typedef struct {
  OggPageReader *reader;
  GArray *ahead; /* of OggProbedPage, the nearest last; the first stands for the end of the file */
  guint64 previous_size; /* of the link before, or 0 */

  /* Of the link at hand. */
  const OggLink *link;
  guint64 inside;     /* every page before this offset is the link's */
  guint64 read_from;  /* the bytes from here to `inside` have all been read */
  OggProbedPage lead; /* the lead stream's latest page; `size` is 0 before the first */
  guint64 seen_pages, seen_bytes;
  gsize largest_page;
  guint false_alarms;
} OggBoundary;

void ogg_boundary_init(OggBoundary *boundary, OggPageReader *reader);
void ogg_boundary_clear(OggBoundary *boundary);

/* Turns to a ready link, whose pages so far end at `inside`. */
void ogg_boundary_begin(OggBoundary *boundary, const OggLink *link, guint64 inside,
                        guint64 previous_size);

/* Shows it a page of that link, to judge others by. */
void ogg_boundary_learn(OggBoundary *boundary, const OggPage *page);

/* Comes closer by at most one jump. In the end it gives GST_FLOW_EOS, and in `end` the offset of
 * the next link or the size of the file. */
GstFlowReturn ogg_boundary_step(OggBoundary *boundary, guint64 *end);

/* A low guess at the number of links from this one on; 1 while no other has been seen. */
guint64 ogg_boundary_guess_links(const OggBoundary *boundary);
