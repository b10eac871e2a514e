/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The right sound: passages of known samples, with gaps between them whose lengths may vary. It
 * does not say where one song ends and the next begins. */
#pragma once

#include "sim/editor/album.h"
#include "sim/editor/fault.h"

/* How much may differ, as a share of the sound's energy. Silence in its place would be nearly 1. */
#define NOISE_NONE 1e-5
#define NOISE_OF_CODING 0.4

/* How long Opus and Speex may take to give the same sound again, after a hole or a fresh start. */
#define SETTLING_TIME (100 * GST_MSECOND)
#define SPEEX_WARM_UP (300 * GST_MSECOND)

typedef struct {
  gint64 least, most;
} Range;

typedef struct {
  Range gap; /* before it, in samples; less than none if it may overlap the one before */
  gint rate;
  gfloat *samples;
  gint64 count;
  gint64 settling; /* samples at each end that may differ, as a codec needs time to follow */
  gdouble noise;
} Passage;

typedef struct {
  GArray *passages;
  Range gap;         /* after the last */
  gboolean restarts; /* The songs that are heard begin where their decoder did not before. */
} Score;

void score_clear(Score *score);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Score, score_clear)

/* Lengthens the gap at the score's end. What is in a gap is not compared. */
void score_add_gap(Score *score, gint64 least, gint64 most);

/* Adds a part of a song, resampled to `rate`. The result is valid until the next is added. */
Passage *score_add_passage(Score *score, const Song *song, Span span, gint rate);

gboolean score_is_heard(const Score *score, const Album *album, Fault *fault);
