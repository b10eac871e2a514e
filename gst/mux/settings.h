/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer's properties, as its parts see them. The pump's lock guards them. */
#pragma once

#include "mapping/codec.h"

/* Times in this folder are signed running times, unless they are said to be something else. */
#define OGG_NO_TIME GST_CLOCK_STIME_NONE

/* The value of a pad's `serial` property that leaves the choice to the muxer. */
#define OGG_ANY_SERIAL G_MAXUINT32

/* Beyond this, a break in the timestamps is no pause in a stream but the start of another. */
#define OGG_LEAP (30 * 60 * GST_SECOND)

typedef struct {
  GstClockTime max_delay, max_page_delay, max_tolerance;
  GstClockTime basetime;
  GstDateTime *utc;
  gboolean skeleton, skeleton_index;
  gboolean new_link_on_tags;
} OggSettings;

/* A time from outside, made safe to add to others. */
static inline GstClockTimeDiff ogg_bounded_time(GstClockTime time) {
  return (GstClockTimeDiff)MIN(time, (GstClockTime)OGG_MAX_TIME);
}
