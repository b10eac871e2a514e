/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides whose packet is written next, and where one link ends and the next begins. It neither
 * waits nor pushes. The pump's lock guards it. */
#pragma once

#include "mux/link.h"

typedef struct {
  GstTocSetter *toc_setter;
  OggSettings settings;
  GPtrArray *tracks; /* of OggTrack, in the order in which their pads were made */
  OggOutbox outbox;
  GstClockTime duration;    /* that the input is said to have, or 0 */
  GstClockTimeDiff latency; /* of the slowest live input; OGG_NO_TIME if none is live */

  OggMuxLink *link;          /* the open one, or NULL */
  guint64 links;             /* opened in this file */
  GstClockTimeDiff deadline; /* when it will stop waiting for an input, or OGG_NO_TIME */

  /*< private >*/
  OggSerials serials;
  GstClockTimeDiff boundary; /* where the open link is to end, or OGG_NO_TIME */
} OggInterleaver;

/* Drops the open link and the output, and begins another file. */
void ogg_interleaver_restart(OggInterleaver *interleaver);

/* Writes until a few pages are ready or it must wait. `now` is OGG_NO_TIME without a clock. */
void ogg_interleaver_run(OggInterleaver *interleaver, GstClockTimeDiff now);

/* Whether every track has ended and all is written. */
gboolean ogg_interleaver_is_drained(const OggInterleaver *interleaver);

/* The running time of the open link's latest page, or OGG_NO_TIME. */
GstClockTimeDiff ogg_interleaver_written(const OggInterleaver *interleaver);
