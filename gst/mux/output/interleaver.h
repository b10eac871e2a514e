/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides whose packet is written next, and where one link ends and the next begins. It neither
 * blocks nor pushes. The scheduler's lock guards it. */
#pragma once

#include "mux/output/link.h"
#include "mux/output/waiting.h"

/* It is ready once it has its pointers, and has been restarted. */
typedef struct {
  const GQueue *tracks;
  OggMuxOutput *output;
  OggWaiting waiting;
  OggMuxLink *link;          /* the open one, or NULL */
  GstClockTimeDiff boundary; /* where the open link is to end, or OGG_NO_TIME */
  GstClockTimeDiff drift;    /* the furthest that written sound has run ahead of its timestamps */
} OggInterleaver;

/* Drops the open link, and begins another file. */
void ogg_interleaver_restart(OggInterleaver *interleaver);

/* Writes until a few pages are ready or it must wait. `now` is OGG_NO_TIME without a clock. If it
 * leaves no page, `waiting.deadline` says when it will stop waiting. */
void ogg_interleaver_run(OggInterleaver *interleaver, GstClockTimeDiff now);

/* A short cut for a packet on the only track. TRUE if it has done all that running would. */
gboolean ogg_interleaver_run_alone(OggInterleaver *interleaver, OggTrack *track);

/* Whether every track has ended and all is written. */
gboolean ogg_interleaver_is_drained(const OggInterleaver *interleaver);

/* The running time of the open link's latest page, or OGG_NO_TIME. */
static inline GstClockTimeDiff ogg_interleaver_written(const OggInterleaver *interleaver) {
  return interleaver->link ? interleaver->link->timeline.written : OGG_NO_TIME;
}
