/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Stands in for GLib's thread pools, so that a case knows when the muxer has nothing left to do.
 * Without that, moving the clock would race with the muxer's workers. */
#pragma once

#include <glib.h>

/* Whether each call gets a thread at once, or waits for pool_settle() to make it. */
void pool_use_threads(gboolean wanted);
/* Returns when every call that was given to a pool has been made. */
void pool_settle(void);
