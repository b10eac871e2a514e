/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds where a link ends without reading it. What is seen of later links on the way is kept for
 * their turn, so links must be taken in file order. */
#pragma once

#include "demux/io/page-reader.h"
#include "demux/limits.h"
#include "demux/seek/link-table.h"

/* Holds a whole page of the largest size wherever the file is cut. */
#define OGG_TAIL_SIZE (128 * OGG_KIB)

/* A page that a probe has seen. */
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

  /* Of the link at hand. */
  const OggLink *link;
  guint64 inside;     /* every page before this offset is the link's */
  OggProbedPage lead; /* the lead stream's latest page; `size` is 0 before the first */
  gsize largest_page;
  guint false_alarms;
} OggBoundary;

void ogg_boundary_init(OggBoundary *boundary, OggPageReader *reader);
void ogg_boundary_clear(OggBoundary *boundary);

/* Turns to a ready link, whose pages so far end at `inside`. */
void ogg_boundary_begin(OggBoundary *boundary, const OggLink *link, guint64 inside);

/* Shows it a page of that link, to judge others by. */
void ogg_boundary_learn(OggBoundary *boundary, const OggPage *page);

/* Gives the offset of the next link, or the size of the file. */
GstFlowReturn ogg_boundary_find(OggBoundary *boundary, guint64 *end);
