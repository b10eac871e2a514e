/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Borrows threads from GLib's shared pool, and waits on the clock for them. */
#include "mux/worker.h"

typedef struct {
  GstElement *element; /* atomic, and set last: ThreadSanitizer cannot see the pool's own lock */
  OggWorkFunc function;
  gpointer data;
} Call;

static void make_call(gpointer pointer, gpointer pool_data G_GNUC_UNUSED) {
  g_autofree Call *call = pointer;
  GstElement *element = g_atomic_pointer_get(&call->element);

  call->function(call->data);
  gst_object_unref(element);
}

/* A call may block in a sink, so the number of threads has no limit. */
static gpointer make_pool(gpointer data G_GNUC_UNUSED) {
  return g_thread_pool_new(make_call, NULL, -1, FALSE, NULL);
}

void ogg_worker_call(GstElement *element, OggWorkFunc function, gpointer data) {
  static GOnce pool = G_ONCE_INIT;
  Call *call = g_new(Call, 1);

  *call = (Call){.function = function, .data = data};
  g_atomic_pointer_set(&call->element, (GstElement *)gst_object_ref(element));
  g_thread_pool_push(g_once(&pool, make_pool, NULL), call, NULL);
}

/* A clock may call back after the element has gone. */
typedef struct {
  GWeakRef element;
  OggWorkFunc function;
  gpointer data;
} TimedCall;

static void free_timed_call(gpointer call) {
  g_weak_ref_clear(&((TimedCall *)call)->element);
  g_free(call);
}

/* The function may block, which the clock's thread must not. */
static gboolean expire(GstClock *clock G_GNUC_UNUSED, GstClockTime time G_GNUC_UNUSED,
                       GstClockID id G_GNUC_UNUSED, gpointer data) {
  TimedCall *call = data;
  g_autoptr(GstElement) element = g_weak_ref_get(&call->element);

  if (element)
    ogg_worker_call(element, call->function, call->data);
  return TRUE;
}

void ogg_timer_cancel(OggTimer *timer) {
  if (timer->id)
    gst_clock_id_unschedule(timer->id);
  g_clear_pointer(&timer->id, gst_clock_id_unref);
}

void ogg_timer_set(OggTimer *timer, GstClockTimeDiff time, GstClockTimeDiff now) {
  if (timer->id && now < timer->time && timer->time <= time)
    return;
  ogg_timer_cancel(timer);
  g_autoptr(GstClock) clock = gst_element_get_clock(timer->element);
  if (!clock)
    return;

  TimedCall *call = g_new(TimedCall, 1);
  *call = (TimedCall){.function = timer->function, .data = timer->data};
  g_weak_ref_init(&call->element, timer->element);
  timer->time = time;
  timer->id = gst_clock_new_single_shot_id(clock, gst_element_get_base_time(timer->element) + time);
  gst_clock_id_wait_async(timer->id, expire, call, free_timed_call);
}
