/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Has a function called, on a thread of GStreamer's pool, when an element's clock reaches a running
 * time. The pump's lock guards it. */
#pragma once

#include <gst/gst.h>

typedef struct {
  GstElement *element;
  GstElementCallAsyncFunc function;
  gpointer data;

  /*< private >*/
  GstClockID id;
  GstClockTimeDiff time;
} OggAlarm;

/* One that is set for an earlier time is left to ring, so that none is set for each packet. */
void ogg_alarm_set(OggAlarm *alarm, GstClockTimeDiff time, GstClockTimeDiff now);

/* The function may still be called once. */
void ogg_alarm_cancel(OggAlarm *alarm);
