/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Takes leaps out of the inputs' timestamps, so that the muxer's own time goes on. */
#pragma once

#include "mux/input/track.h"

/* Call it for each packet or gap event, before its running time is taken. */
void ogg_leaps_follow(OggTrack *track, GstClockTime timestamp, GstClockTime duration);
