/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shares out a link's timed packets among the pads, so that no branch runs far ahead of another:
 * in time order, and with gaps for the pads that have nothing. The playing thread calls it. */
#pragma once

#include "demux/pads/pad-set.h"

/* The granule time of the earliest packet that is ready; OGG_MAX_TIME if none is. */
GstClockTimeDiff ogg_interleave_next_time(const OggLink *link);

/* Pushes every packet that is ready. `now` is the granule time up to which the link has been read.
 * Gives the pads' combined flow, or GST_FLOW_EOS when all are at the ends of their windows. */
GstFlowReturn ogg_interleave_run(OggPadSet *pads, gboolean reverse, GstClockTimeDiff now);
