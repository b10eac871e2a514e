/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Takes seeks from any thread: flushes, and leaves them for the thread that plays. It never waits
 * for a search, so an application's thread never waits for the network. */
#pragma once

#include "demux/task.h"

/* The second is for a TOC-select. Neither takes the event. */
gboolean ogg_control_seek(OggTask *task, GstEvent *seek);
gboolean ogg_control_select(OggTask *task, GstEvent *event);
