/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The link that is being written: its time, its streams and its header pages. The scheduler's lock
 * guards it. */
#pragma once

#include "mux/output/skeleton.h"

/* The serial numbers that a file has used, so that none is used twice. A zeroed one is ready. */
typedef struct {
  GRand *rand;
  GHashTable *used;
} OggSerials;

void ogg_serials_clear(OggSerials *serials);

/* What a link is made from. */
typedef struct {
  GstElement *element; /* for the log */
  const OggSettings *settings;
  OggMuxOutput *output;
  OggSerials *serials;
  GPtrArray *tracks;      /* of OggTrack, each with a sequence */
  gboolean first;         /* this is the first link of its file */
  gboolean keeps_serials; /* the streams keep their serial numbers from the file before */
  const GstToc *toc;      /* or NULL */
  GstClockTime duration;  /* how long the input is said to be, or 0 */
} OggLinkPlan;

typedef struct {
  OggMuxTimeline timeline;

  /*< private >*/
  GstElement *element;
  GPtrArray *streams;       /* of OggMuxStream, in the order of their bos pages */
  OggMuxSkeleton *skeleton; /* or NULL */
  GPtrArray *header_pages;  /* the header pages as they were first written */
} OggMuxLink;

/* Writes the headers. */
OggMuxLink *ogg_mux_link_open(const OggLinkPlan *plan);

/* Corrects the headers and fills in the index, where the sink allows. The streams must be finished.
 */
void ogg_mux_link_close(OggMuxLink *link);

void ogg_mux_link_free(OggMuxLink *link);
