/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a dense sequence's count in step with its timestamps: it finds gaps and has them filled,
 * and holds back video that comes too fast. */
#pragma once

#include "mux/input/sequence.h"

/* Takes the packet into an anchored sequence, after whatever its timestamp calls for. It may be
 * held for a while. FALSE, and not taken, if time leaps so that another sequence must begin. */
gboolean ogg_gaps_add(OggSequence *sequence, OggQueued *packet, OggArrival *arrival);

static inline gboolean ogg_gaps_is_holding(const OggSequence *sequence) {
  return sequence->gaps.held.length > 0;
}

/* Stops waiting for more evidence: fills the gap as it now seems, and appends the held packets. */
void ogg_gaps_release(OggSequence *sequence);
