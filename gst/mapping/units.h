/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The bounds of positions and times. */
#pragma once

#include <gst/gst.h>

#define OGG_NO_POSITION G_MININT64
#define OGG_NO_TIME GST_CLOCK_STIME_NONE

/* No position or duration from this folder is larger, so a few can be added without a check. */
#define OGG_MAX_POSITION ((gint64)1 << 60)

/* Likewise for times in nanoseconds: 36 years. */
#define OGG_MAX_TIME ((GstClockTimeDiff)1 << 60)

/* Call recorders leap over silence, and screen recorders over still pictures. A longer leap is no
 * pause in a stream: the muxer begins a new link there, and the demuxer takes it for a fault, since
 * following it would stall a player for as long. */
#define OGG_LONGEST_LEAP (30 * 60 * GST_SECOND)

/* A time from outside, made safe to add to others. */
static inline GstClockTimeDiff ogg_bounded_time(GstClockTime time) {
  return (GstClockTimeDiff)MIN(time, (GstClockTime)OGG_MAX_TIME);
}
