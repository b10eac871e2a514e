/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whether a decoded buffer is what a track has at a time. */
#pragma once

#include "sim/files/files.h"

/* Times on the file's timeline. They are signed, since a buffer may begin before the file does. */
typedef struct {
  GstClockTimeDiff start, end;
} Span;

/* How much of the stream before a piece its decoder has had. */
typedef enum {
  WARMTH_NONE,
  WARMTH_PREROLL,
  WARMTH_FULL,
} Warmth;

typedef struct {
  GstBuffer *buffer;
  const GstCaps *caps;
  GstClockTimeDiff time; /* of the buffer's start */
  Span shown;            /* the part of it that lies within its segment */
  Warmth warmth;
} Piece;

/* How far a time may be off through rounding: a sample and a half for sound. */
GstClockTimeDiff content_slack(const SimTrack *track);

/* Gives NULL if the piece is right, or else says how it differs. The track must have been decoded.
 */
gchar *content_compare(SimTrack *track, const Piece *piece);

/* How much of the span the track fills. With `keyframes_only`, other frames do not count. */
GstClockTimeDiff content_within(const SimTrack *track, Span span, gboolean keyframes_only);
