/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells whether playback is racing or is paced by a sink. It only ever decides how much is done at
 * once, never what comes out. */
#pragma once

#include <gst/gst.h>

/* By the system clock, which a test can replace. */
static inline GstClockTimeDiff ogg_stopwatch_read(void) {
  g_autoptr(GstClock) clock = gst_system_clock_obtain();

  return (GstClockTimeDiff)gst_clock_get_time(clock);
}
