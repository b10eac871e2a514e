/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a dense sequence's count in step with its timestamps: it finds gaps, holds back video that
 * comes too fast, and measures how far sound runs ahead. */
#pragma once

#include "mux/input/sequence.h"

/* Takes the packet into an anchored sequence, after whatever its timestamp calls for. It may be
 * held for a while. */
void ogg_gaps_add(OggSequence *sequence, OggQueued *packet);

static inline gboolean ogg_gaps_is_holding(const OggSequence *sequence) {
  return sequence->gaps.held > 0;
}

/* Stops waiting for more evidence: leaves the gap as it now seems, and appends the held packets. */
void ogg_gaps_release(OggSequence *sequence);

/* Lets a gap of up to `units` end in a packet of filler. FALSE if the codec has none so short. */
gboolean ogg_gaps_fill(OggSequence *sequence, gint64 units);
