/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The link that is being written: its time, its streams and its header pages. The scheduler's lock
 * guards it. */
#pragma once

#include "mux/output/skeleton.h"

typedef struct {
  OggMuxTimeline timeline;

  /*< private >*/
  GstElement *mux;         /* for the log */
  GPtrArray *streams;      /* of OggMuxStream, in the order of their bos pages */
  OggMuxSkeleton skeleton; /* it stays zeroed if the link has none */
  GPtrArray *header_pages; /* the header pages as they were first written */
} OggMuxLink;

/* Writes the headers. Each of the tracks has a sequence. */
OggMuxLink *ogg_mux_link_open(OggMuxOutput *output, GPtrArray *tracks);

/* Corrects the finished streams' headers and fills in the index, where the sink allows. */
void ogg_mux_link_close(OggMuxLink *link);
void ogg_mux_link_free(OggMuxLink *link);
