/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Moves a sequence's count over a gap: with packets that show nothing new, or by a jump. */
#pragma once

#include "mux/input/sequence.h"

/* The duration of the longest such packet; 0 if the codec has none. */
gint64 ogg_filler_longest(const OggSequence *sequence);

/* Covers `gap` units. `written` is how far the output has come, or OGG_NO_TIME. */
void ogg_filler_bridge(OggSequence *sequence, gint64 gap, GstClockTimeDiff written);

/* Fills up to a time before which nothing will come, if the codec has a filler. */
void ogg_filler_fill_to(OggSequence *sequence, GstClockTimeDiff time, GstClockTimeDiff written);

/* For a source that has fallen silent while the output went on to `written`: fills that time before
 * it takes more than a page, which could not be put in order. */
void ogg_filler_keep_up(OggSequence *sequence, GstClockTimeDiff written);
