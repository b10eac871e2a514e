/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a track's times are judged by. A packet's offset is its time in the link less the time at
 * which it was captured, and all the offsets of a link would ideally be the same. */
#pragma once

#include "sim/recorder/oracle/oracle.h"

/* Video may be this late before its frames share a time. */
#define VIDEO_LAG MS(100)
/* No track is delayed for another by less than this. */
#define SMALLEST_DELAY MS(50)

typedef struct {
  const Entry *entry;
  GstClockTimeDiff offset;
} Mark;

typedef struct {
  const Track *track;
  GArray *marks;            /* one for each packet that has a right time */
  GstClockTimeDiff unit;    /* the longest that its granules count in */
  GstClockTimeDiff overrun; /* by how much its packets overlap, all added up */
  GstClockTimeDiff backlog; /* the most of that which no gap had made up for yet */
  GstClockTimeDiff slack;   /* how far a packet may lie from its time */
} Timing;

/* Returns a Timing for each track. */
GArray *measure_timings(const Recording *recording);
/* How late sound that runs ahead of its timestamps may make any track. */
GstClockTimeDiff total_overrun(const GArray *timings);
/* `missed` is how much the tracks have also paused for late data. */
void judge_drift(Recording *recording, const GArray *timings, GstClockTimeDiff missed);

static inline const Timing *timing_at(const GArray *timings, guint index) {
  return &g_array_index(timings, Timing, index);
}

static inline const Mark *mark_at(const Timing *timing, guint index) {
  return &g_array_index(timing->marks, Mark, index);
}
