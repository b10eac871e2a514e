/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/stall.h"

#include "sim/driver/sim.h"

enum {
  LOOK_INTERVAL = 50 * G_TIME_SPAN_MILLISECOND,
  /* This outlasts the timed waits of the elements, of which the longest is one second. */
  MOST_IDLE_LOOKS = 30,
  /* One look may miss a thread that is woken by another which then goes to sleep. */
  LOOKS_FOR_REST = 3,
};

/* The lock guards the rest. */
static struct {
  GMutex lock;
  GCond stopping;
  GThread *thread;
  void (*excuse)(const gchar *, gpointer);
  const gchar *kind;
  guint idle_looks;
} watch;

static gboolean is_awake(const gchar *thread) {
  g_autofree gchar *path = g_strdup_printf("/proc/self/task/%s/stat", thread);
  g_autofree gchar *status = NULL;

  return !g_file_get_contents(path, &status, NULL, NULL) || !strstr(status, ") S ");
}

/* The caller is awake itself. */
static gboolean others_are_asleep(void) {
  g_autoptr(GDir) threads = g_dir_open("/proc/self/task", 0, NULL);
  guint awake = 0;

  if (!threads)
    sim_leave_out("the system has no /proc");
  for (const gchar *name = g_dir_read_name(threads); name; name = g_dir_read_name(threads))
    awake += is_awake(name);
  return awake <= 1;
}

static gpointer keep_watch(gpointer data) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&watch.lock);

  while (watch.thread) {
    g_cond_wait_until(&watch.stopping, &watch.lock, g_get_monotonic_time() + LOOK_INTERVAL);
    watch.idle_looks += others_are_asleep();
    if (watch.idle_looks > MOST_IDLE_LOOKS) {
      watch.excuse(watch.kind, data);
      sim_fail(watch.kind, "every thread is asleep");
    }
  }
  return NULL;
}

void stall_watch_start(void (*excuse)(const gchar *, gpointer), gpointer data) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&watch.lock);

  watch.excuse = excuse;
  watch.kind = "stalls";
  watch.thread = g_thread_new("stall-watch", keep_watch, data);
}

void stall_watch_stop(void) {
  g_mutex_lock(&watch.lock);
  GThread *thread = g_steal_pointer(&watch.thread);
  g_cond_signal(&watch.stopping);
  g_mutex_unlock(&watch.lock);
  g_thread_join(thread);
}

void stall_would_be(const gchar *kind) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&watch.lock);

  watch.kind = kind;
  watch.idle_looks = 0;
}

void stall_await_rest(void) {
  for (guint looks = 0; looks < LOOKS_FOR_REST; looks = others_are_asleep() ? looks + 1 : 0)
    g_usleep(G_TIME_SPAN_MILLISECOND / 2);
}
