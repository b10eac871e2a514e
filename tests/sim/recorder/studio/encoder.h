/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What turns a source's time into packets: a real encoder, or a forger that costs next to nothing.
 */
#pragma once

#include "sim/recorder/studio/feed.h"

/* What a source knows of the next piece of its stream. */
typedef struct {
  GstClockTime pts;
  gboolean is_discont;
  GstClockTimeDiff
      to_skip; /* So much from here on is preroll. A forger says so by clipping meta. */
  GstClockTimeDiff to_keep; /* Likewise for all that lies beyond so much. */
  gboolean stamps_shown;    /* The timestamp is that of the first sample after the preroll. */
} Piece;

typedef struct Encoder Encoder;
struct Encoder {
  /* Sends the caps. It comes between the stream-start and the segment. */
  void (*start)(Encoder *encoder);
  /* Returns how long the piece turned out to be. */
  GstClockTimeDiff (*encode)(Encoder *encoder, const Piece *piece);
  /* Takes the event. An EOS only drains the encoder, and is not passed on. */
  void (*send)(Encoder *encoder, GstEvent *event);
  void (*free)(Encoder *encoder);
};

/* The step is an `input`. The rate is in samples a second, or in frames a thousand seconds. */
Encoder *real_encoder_new(Feed *feed, SimStep step, gint rate, guint32 seed);
Encoder *forger_new(Feed *feed, SimStep step, gint rate, guint32 seed);
