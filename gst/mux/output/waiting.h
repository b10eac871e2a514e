/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How long the interleaver waits for a track. Without a live input there is no clock, and it waits
 * until the track has something to give. With one, a track that is behind is still waited for, and
 * only one that has fallen silent is given up on. The scheduler's lock guards it. */
#pragma once

#include "mux/input/track.h"

typedef struct {
  const GQueue *tracks;
  GstClockTimeDiff now; /* OGG_NO_TIME if there is no live input, or the clock stands still */
  GstClockTimeDiff
      deadline; /* the earliest at which one of the answers below will change, or G_MAXINT64 */
} OggWaiting;

/* Whether a track is so full that its thread may soon have to wait. Beside a live input, a file is
 * always that far ahead, and does not count. */
gboolean ogg_waiting_is_crowded(const OggWaiting *waiting);

/* Each of these says whether to go on waiting for the track, and if so brings `deadline` forward to
 * when that will change. */

/* Waits for a packet, without which the pages might come out of order. */
gboolean ogg_waiting_for_packet(OggWaiting *waiting, OggTrack *track);

/* Waits for its headers, at the start of a file. */
gboolean ogg_waiting_for_headers(OggWaiting *waiting, OggTrack *track);

/* Waits for the packet after its first, which only decides where a page ends. */
gboolean ogg_waiting_for_successor(OggWaiting *waiting, OggTrack *track);

/* Waits for more packets of a bunch that may yet close a gap. */
gboolean ogg_waiting_for_bunch(OggWaiting *waiting, OggTrack *track);
