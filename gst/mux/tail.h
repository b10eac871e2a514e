/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The last packets of a file, for the next file to begin with if the stream goes on in it, as under
 * splitmuxsink. A fresh decoder needs them, or the sound at the seam is lost. */
#pragma once

#include "mux/feed.h"

/* A zeroed one holds nothing. */
typedef struct {
  OggCodec *codec;
  GPtrArray *packets;   /* of GstBuffer: copies, which keep nothing of upstream alive */
  GstClockTimeDiff end; /* their running time */
} OggTail;

void ogg_tail_clear(OggTail *tail);
void ogg_tail_keep(OggTail *tail, const OggFeed *feed);

/* Primes a new feed with the tail if `first` follows on from it. The tail is gone either way. */
void ogg_tail_pass_on(OggTail *tail, OggFeed *feed, GstBuffer *first, const OggIntake *intake);
