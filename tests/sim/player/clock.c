/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/clock.h"

struct _LeapingClock {
  GstClock parent;
  GstBus *bus;

  GMutex lock; /* guards the rest, and the status of the entries */
  GCond changed;
  GstClockTime now, limit;
  GList *waiting; /* GstClockEntry */
};

G_DEFINE_TYPE(LeapingClock, leaping_clock, GST_TYPE_CLOCK)

static GstClockTime get_internal_time(GstClock *base) {
  LeapingClock *clock = LEAPING_CLOCK(base);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&clock->lock);

  return clock->now;
}

static gboolean is_held(const LeapingClock *clock, const GstClockEntry *entry) {
  return GST_CLOCK_ENTRY_STATUS(entry) != GST_CLOCK_UNSCHEDULED &&
         GST_CLOCK_ENTRY_TIME(entry) > clock->limit;
}

/* No sink is ever told that it is late, so none drops anything. */
static GstClockReturn wait_for(GstClock *base, GstClockEntry *entry, GstClockTimeDiff *jitter) {
  LeapingClock *clock = LEAPING_CLOCK(base);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&clock->lock);

  clock->waiting = g_list_prepend(clock->waiting, entry);
  while (is_held(clock, entry)) {
    clock->now = clock->limit;
    gst_bus_post(clock->bus, gst_message_new_application(NULL, gst_structure_new_empty("held")));
    g_cond_wait(&clock->changed, &clock->lock);
  }
  clock->waiting = g_list_remove(clock->waiting, entry);

  if (jitter)
    *jitter = 0;
  if (GST_CLOCK_ENTRY_STATUS(entry) == GST_CLOCK_UNSCHEDULED)
    return GST_CLOCK_UNSCHEDULED;
  clock->now = MAX(clock->now, GST_CLOCK_ENTRY_TIME(entry));
  return GST_CLOCK_OK;
}

static void unschedule(GstClock *base, GstClockEntry *entry) {
  LeapingClock *clock = LEAPING_CLOCK(base);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&clock->lock);

  GST_CLOCK_ENTRY_STATUS(entry) = GST_CLOCK_UNSCHEDULED;
  g_cond_broadcast(&clock->changed);
}

static void finalize(GObject *object) {
  LeapingClock *clock = LEAPING_CLOCK(object);

  gst_object_unref(clock->bus);
  g_mutex_clear(&clock->lock);
  g_cond_clear(&clock->changed);
  G_OBJECT_CLASS(leaping_clock_parent_class)->finalize(object);
}

static void leaping_clock_class_init(LeapingClockClass *class) {
  G_OBJECT_CLASS(class)->finalize = finalize;
  GST_CLOCK_CLASS(class)->get_internal_time = get_internal_time;
  GST_CLOCK_CLASS(class)->wait = wait_for;
  GST_CLOCK_CLASS(class)->unschedule = unschedule;
}

/* It starts late, since the base time of a pipeline that changes its rate may lie in the past. */
static void leaping_clock_init(LeapingClock *clock) {
  g_mutex_init(&clock->lock);
  g_cond_init(&clock->changed);
  clock->now = clock->limit = 1000 * GST_SECOND;
}

LeapingClock *leaping_clock_new(GstBus *bus) {
  LeapingClock *clock = gst_object_ref_sink(g_object_new(leaping_clock_get_type(), NULL));

  clock->bus = gst_object_ref(bus);
  return clock;
}

void leaping_clock_allow(LeapingClock *clock, GstClockTime time) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&clock->lock);

  clock->limit = GST_CLOCK_TIME_IS_VALID(time) ? clock->now + time : time;
  g_cond_broadcast(&clock->changed);
}

gboolean leaping_clock_is_holding(LeapingClock *clock) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&clock->lock);

  for (const GList *item = clock->waiting; item; item = item->next)
    if (is_held(clock, item->data) && clock->now == clock->limit)
      return TRUE;
  return FALSE;
}
