/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Answers queries from what the playing thread has published. Any thread may call it. */
#pragma once

#include "demux/pipeline/status.h"

/* Whether ogg_query_answer() is the one to ask. */
gboolean ogg_query_is_ours(GstQuery *query);

/* `sink` leads to upstream, which is asked what the file does not tell. */
gboolean ogg_query_answer(OggStatus *status, GstPad *sink, GstQuery *query);
