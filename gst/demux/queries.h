/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Answers queries from what the playing thread has published. Any thread may call it. */
#pragma once

#include "demux/pipeline/context.h"

/* Whether the query is about time, and so is for ogg_queries_answer(). */
gboolean ogg_queries_is_ours(GstQuery *query);
gboolean ogg_queries_answer(OggContext *context, GstQuery *query);

/* A queue upstream asks for the bitrate, to hold a number of seconds. */
gboolean ogg_queries_answer_bitrate(OggContext *context, GstQuery *query);
