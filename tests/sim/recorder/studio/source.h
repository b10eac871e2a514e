/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An input's behaviour: when it captures, how it stamps, and when that reaches the muxer. */
#pragma once

#include "sim/recorder/studio/studio.h"

typedef struct Source Source;

#define NEVER G_MAXINT64

/* Follows an `input` step, and all other steps with its id. Their times count from `epoch`. */
Source *source_new(const SimCase *sim, SimStep input, Studio *studio, GstClockTimeDiff epoch);
/* When it will next act, or NEVER. */
GstClockTimeDiff source_next_time(const Source *source);
void source_act(Source *source);
/* Whether it has sent EOS on a pad that it still holds. */
gboolean source_has_sent_eos(const Source *source);

/* A source that holds no pad takes no part in a flush. The first says whether it does. */
gboolean source_start_flush(Source *source);
void source_stop_flush(Source *source);
/* Comes after a flush of any source, and says whether the file has started again. */
void source_resume(Source *source, gboolean has_restarted);
void source_free(Source *source);
