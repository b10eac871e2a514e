/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Seeks and flushes. These take the scheduler's locks themselves, and leave the event to the
 * caller. */
#pragma once

#include "mux/scheduler.h"

/* Sends a forward seek in time to every input. Nothing is written until all have been flushed by
 * it. */
gboolean ogg_mux_seek(OggScheduler *scheduler, GstEvent *event);

void ogg_mux_flush_start(OggScheduler *scheduler, OggTrack *track, GstEvent *event);
void ogg_mux_flush_stop(OggScheduler *scheduler, OggTrack *track, GstEvent *event);
