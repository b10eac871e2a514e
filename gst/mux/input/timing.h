/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives each packet its place in a sequence. */
#pragma once

#include "mux/input/sequence.h"

/* Takes the buffer of a packet that has been read, unless it cannot be decoded or is not to be
 * shown. */
void ogg_mux_timing_add(OggSequence *sequence, OggQueued *packet);
