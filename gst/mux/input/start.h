/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where a sequence starts: its tie to running time, and which of its first samples are shown. */
#pragma once

#include "mux/input/sequence.h"

/* Begins a new sequence with copies of a queue's last packets, which are only to be decoded. */
void ogg_start_add_preroll(OggSequence *sequence, const OggQueue *before);

/* Ties the count to running time if the packet's timestamp can be believed. Call it before the
 * packet is appended. `start_trim` is what its clipping meta takes off. */
void ogg_start_try_to_anchor(OggSequence *sequence, const OggQueued *packet, gint64 start_trim);

/* Makes the sequence ready if a packet that is to be shown has been appended. */
void ogg_start_try_to_finish(OggSequence *sequence);

/* A sparse sequence starts with its segment, and is ready at once. */
void ogg_start_sparse(OggSequence *sequence, const OggQueued *packet);

/* At the end of a sequence: makes it ready, unless its packets show nothing. */
void ogg_start_force(OggSequence *sequence);

/* Starts again, for another link, with the first packet that waits. The preroll goes back into the
 * queue before it. If none waits, this only tells how long the preroll is, and is to be called
 * again. */
void ogg_start_again(OggSequence *sequence);

/* How much of a packet lies before its timestamp. That is its start trim, unless the segment states
 * the same trim again. */
gint64 ogg_start_trim_before(const OggSequence *sequence, GstClockTime pts, gint64 start_trim);
