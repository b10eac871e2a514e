/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/alarm.h"

/* A clock may call back after the element has gone. */
typedef struct {
  GWeakRef element;
  GstElementCallAsyncFunc function;
  gpointer data;
} Call;

static void free_call(gpointer call) {
  g_weak_ref_clear(&((Call *)call)->element);
  g_free(call);
}

/* The function may block, which the clock's thread must not. */
static gboolean ring(GstClock *clock G_GNUC_UNUSED, GstClockTime time G_GNUC_UNUSED,
                     GstClockID id G_GNUC_UNUSED, gpointer data) {
  Call *call = data;
  g_autoptr(GstElement) element = g_weak_ref_get(&call->element);

  if (element)
    gst_element_call_async(element, call->function, call->data, NULL);
  return TRUE;
}

void ogg_alarm_cancel(OggAlarm *alarm) {
  if (alarm->id)
    gst_clock_id_unschedule(alarm->id);
  g_clear_pointer(&alarm->id, gst_clock_id_unref);
}

void ogg_alarm_set(OggAlarm *alarm, GstClockTimeDiff time, GstClockTimeDiff now) {
  if (alarm->id && now < alarm->time && alarm->time <= time)
    return;
  ogg_alarm_cancel(alarm);
  g_autoptr(GstClock) clock = gst_element_get_clock(alarm->element);
  if (!clock)
    return;

  Call *call = g_new(Call, 1);
  *call = (Call){.function = alarm->function, .data = alarm->data};
  g_weak_ref_init(&call->element, alarm->element);
  alarm->time = time;
  alarm->id = gst_clock_new_single_shot_id(clock, gst_element_get_base_time(alarm->element) + time);
  gst_clock_id_wait_async(alarm->id, ring, call, free_call);
}
