/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives each packet its place in a sequence. */
#pragma once

#include "mux/input/sequence.h"

typedef enum {
  OGG_TIMING_TAKEN,
  OGG_TIMING_DROPPED,  /* it cannot be decoded, or is not to be shown */
  OGG_TIMING_LEAPS,    /* it lies too far off to be part of this sequence */
  OGG_TIMING_UNPLACED, /* it needs a granule in its OFFSET_END, and has none */
} OggTimingResult;

/* The packet must have been read. Its buffer stays the caller's unless it is taken. */
OggTimingResult ogg_mux_timing_add(OggSequence *sequence, OggQueued *packet, OggArrival *arrival);

/* Ends the sequence, and makes all that it has been given ready to be written. */
void ogg_mux_timing_end(OggSequence *sequence);
