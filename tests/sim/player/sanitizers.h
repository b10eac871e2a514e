/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the sanitizers must overlook in the players, beyond what they do in all tests. */
#pragma once

#include "sim/player/setup.h"

/* Stops the pipeline. souphttpsrc leaks 48 bytes as it stops, where no suppression can name it, so
 * for a web source what this thread allocates meanwhile is not checked. */
void sanitizers_stop_pipeline(const Setup *setup, GstElement *pipeline, GstState state);
