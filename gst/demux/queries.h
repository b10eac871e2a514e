/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Answers queries from what the playing thread has published. Any thread may call it. */
#pragma once

#include "demux/pipeline/context.h"

/* Whether it is one about time, for ogg_queries_answer(). */
gboolean ogg_queries_is_ours(GstQuery *query);
gboolean ogg_queries_answer(OggContext *context, GstQuery *query);

/* For a queue upstream, which holds a number of seconds by it. */
gboolean ogg_queries_answer_bitrate(OggContext *context, GstQuery *query);
