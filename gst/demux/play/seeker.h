/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Moves a playback's playback by searching: to where a seek asks, and backwards in stretches. */
#pragma once

#include "demux/play/playback.h"

/* Carries out seek events, the oldest first, as one move. */
GstFlowReturn ogg_move_by_seeks(OggPlayback *playback, const GQueue *seeks);

/* In reverse: goes to the stretch before the one just played, or gives GST_FLOW_EOS. */
GstFlowReturn ogg_move_to_next_stretch(OggPlayback *playback);
