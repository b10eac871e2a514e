/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/studio/pool.h"

typedef struct {
  GThreadPool *pool;
  gpointer data;
  GThread *thread; /* NULL if the call is left to pool_settle() */
} Call;

static GMutex lock; /* guards the queue */
static GQueue calls = G_QUEUE_INIT;
static gboolean uses_threads;

static gpointer make_call(gpointer pointer) {
  const Call *call = pointer;

  call->pool->func(call->data, call->pool->user_data);
  return NULL;
}

/* The program exports this, so the plugin finds it before GLib's own. */
gboolean g_thread_pool_push(GThreadPool *pool, gpointer data, GError **error) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);
  Call *call = g_new(Call, 1);

  *call = (Call){.pool = pool, .data = data};
  if (uses_threads)
    call->thread = g_thread_new("pool", make_call, call);
  g_queue_push_tail(&calls, call);
  return TRUE;
}

void pool_use_threads(gboolean wanted) {
  uses_threads = wanted;
}

static Call *next_call(void) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);
  return g_queue_pop_head(&calls);
}

void pool_settle(void) {
  for (Call *call = next_call(); call; call = next_call()) {
    if (call->thread)
      g_thread_join(call->thread);
    else
      make_call(call);
    g_free(call);
  }
}
