/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A clock that leaps to whatever time a sink waits for, up to a limit. Playing takes no real time,
 * and at the limit the queues fill up as they do before a sound card. */
#pragma once

#include <gst/gst.h>

G_DECLARE_FINAL_TYPE(LeapingClock, leaping_clock, LEAPING, CLOCK, GstClock)

/* It posts an application message on the bus whenever it begins to hold a sink back. */
LeapingClock *leaping_clock_new(GstBus *bus);

/* Moves the limit this far past the present. GST_CLOCK_TIME_NONE lifts it. */
void leaping_clock_allow(LeapingClock *clock, GstClockTime time);

/* Whether a sink waits for a time beyond the limit. If so, the clock stands at the limit. */
gboolean leaping_clock_is_holding(LeapingClock *clock);
