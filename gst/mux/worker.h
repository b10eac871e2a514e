/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Has a function called on a thread of a pool, at once or when an element's clock reaches a running
 * time. Each call holds a reference to the element. The scheduler's lock guards it. */
#pragma once

#include <gst/gst.h>

typedef void (*OggWorkFunc)(gpointer data);

void ogg_worker_call(GstElement *element, OggWorkFunc function, gpointer data);

typedef struct {
  GstElement *element;
  OggWorkFunc function;
  gpointer data;

  /*< private >*/
  GstClockID id;
  GstClockTimeDiff time;
} OggTimer;

/* One that is set for an earlier time is left as it is, so that none is set for each packet. */
void ogg_timer_set(OggTimer *timer, GstClockTimeDiff time, GstClockTimeDiff now);

/* The function may still be called once. */
void ogg_timer_cancel(OggTimer *timer);
