/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells ThreadSanitizer how GLib and GStreamer order threads. Their locks are bare futexes and
 * their reference counts are atomics in code that is not instrumented, so it sees neither. A test
 * program exports these functions, which stand in front of the real ones for all its libraries. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <gst/gst.h>
#include <sanitizer/tsan_interface.h>

#include "../../gst/async.h"

#undef g_once_init_enter
#undef g_once_init_leave

/* Relaxed, so that the look-up itself orders no threads. */
static void *find_real(void **cache, const char *name) {
  void *function = __atomic_load_n(cache, __ATOMIC_RELAXED);

  if (!function) {
    function = dlsym(RTLD_NEXT, name);
    __atomic_store_n(cache, function, __ATOMIC_RELAXED);
  }
  return function;
}

#define REAL(name)                                                                                 \
  __extension__({                                                                                  \
    static void *cache;                                                                            \
    (__typeof__(&(name)))find_real(&cache, #name);                                                 \
  })

#define LOCK(Type, take, attempt, give)                                                            \
  void take(__typeof__(Type) *lock) {                                                              \
    REAL(take)(lock);                                                                              \
    __tsan_acquire(lock);                                                                          \
  }                                                                                                \
  gboolean attempt(__typeof__(Type) *lock) {                                                       \
    gboolean taken = REAL(attempt)(lock);                                                          \
    if (taken)                                                                                     \
      __tsan_acquire(lock);                                                                        \
    return taken;                                                                                  \
  }                                                                                                \
  void give(__typeof__(Type) *lock) {                                                              \
    __tsan_release(lock);                                                                          \
    REAL(give)(lock);                                                                              \
  }

/* GLib's headers call these parameters by several names. */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
LOCK(GMutex, g_mutex_lock, g_mutex_trylock, g_mutex_unlock)
LOCK(GRecMutex, g_rec_mutex_lock, g_rec_mutex_trylock, g_rec_mutex_unlock)
LOCK(GRWLock, g_rw_lock_reader_lock, g_rw_lock_reader_trylock, g_rw_lock_reader_unlock)
LOCK(GRWLock, g_rw_lock_writer_lock, g_rw_lock_writer_trylock, g_rw_lock_writer_unlock)
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

void g_cond_wait(GCond *cond, GMutex *mutex) {
  __tsan_release(mutex);
  REAL(g_cond_wait)(cond, mutex);
  __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond *cond, GMutex *mutex, gint64 end_time) {
  __tsan_release(mutex);
  gboolean signalled = REAL(g_cond_wait_until)(cond, mutex, end_time);
  __tsan_acquire(mutex);
  return signalled;
}

gboolean g_once_init_enter(volatile void *location) {
  gboolean first = REAL(g_once_init_enter)(location);
  __tsan_acquire((void *)location);
  return first;
}

void g_once_init_leave(volatile void *location, gsize result) {
  __tsan_release((void *)location);
  REAL(g_once_init_leave)(location, result);
}

#if GLIB_CHECK_VERSION(2, 80, 0)
gboolean(g_once_init_enter_pointer)(void *location) {
  gboolean first = REAL(g_once_init_enter_pointer)(location);
  __tsan_acquire(location);
  return first;
}

void(g_once_init_leave_pointer)(void *location, gpointer result) {
  __tsan_release(location);
  REAL(g_once_init_leave_pointer)(location, result);
}
#endif

typedef struct {
  GOnce *once;
  GThreadFunc func;
  gpointer arg;
} OnceCall;

static gpointer call_once(gpointer data) {
  OnceCall *call = data;
  gpointer result = call->func(call->arg);

  /* The g_once macro reads the status with an acquiring load. */
  __tsan_release((void *)&call->once->status);
  return result;
}

gpointer g_once_impl(GOnce *once, GThreadFunc func, gpointer arg) {
  gpointer result = REAL(g_once_impl)(once, call_once, &(OnceCall){once, func, arg});
  __tsan_acquire((void *)&once->status);
  return result;
}

void g_async_queue_push(GAsyncQueue *queue, gpointer data) {
  __tsan_release(queue);
  REAL(g_async_queue_push)(queue, data);
}

void g_async_queue_push_front(GAsyncQueue *queue, gpointer item) {
  __tsan_release(queue);
  REAL(g_async_queue_push_front)(queue, item);
}

static gpointer taken_from(void *queue, gpointer item) {
  if (item)
    __tsan_acquire(queue);
  return item;
}

gpointer g_async_queue_pop(GAsyncQueue *queue) {
  return taken_from(queue, REAL(g_async_queue_pop)(queue));
}

gpointer g_async_queue_try_pop(GAsyncQueue *queue) {
  return taken_from(queue, REAL(g_async_queue_try_pop)(queue));
}

gpointer g_async_queue_timeout_pop(GAsyncQueue *queue, guint64 timeout) {
  return taken_from(queue, REAL(g_async_queue_timeout_pop)(queue, timeout));
}

/* A bus has a lock-free queue, but whoever posts has taken the bus's object lock just before. */
GstMessage *gst_bus_timed_pop_filtered(GstBus *bus, GstClockTime timeout, GstMessageType types) {
  return taken_from(GST_OBJECT_GET_LOCK(bus),
                    REAL(gst_bus_timed_pop_filtered)(bus, timeout, types));
}

/* A call on GStreamer's pool comes after all that its caller did before. */
typedef struct {
  void (*function)(OggAsyncOwner *owner, gpointer data);
  gpointer data;
  GDestroyNotify destroy;
} Call;

static void run_call(OggAsyncOwner *owner, gpointer data) {
  Call *call = data;

  __tsan_acquire(call);
  call->function(owner, call->data);
  if (call->destroy)
    call->destroy(call->data);
  g_free(call);
}

static Call *hand_over(Call call) {
  Call *copy = g_new(Call, 1);

  *copy = call;
  __tsan_release(copy);
  return copy;
}

#if GST_CHECK_VERSION(1, 28, 0)
void gst_object_call_async(GstObject *object, GstObjectCallAsyncFunc func, gpointer user_data) {
  REAL(gst_object_call_async)(object, run_call, hand_over((Call){func, user_data, NULL}));
}
#else
void gst_element_call_async(GstElement *element, GstElementCallAsyncFunc func, gpointer user_data,
                            GDestroyNotify destroy_notify) {
  Call *call = hand_over((Call){func, user_data, destroy_notify});

  REAL(gst_element_call_async)(element, run_call, call, NULL);
}
#endif

/* Whoever drops the last reference comes after all who dropped one before. */
__attribute__((no_sanitize("thread"))) static void drop_reference(gint *count) {
  __tsan_release(count);
  if (__atomic_load_n(count, __ATOMIC_RELAXED) == 1)
    __tsan_acquire(count);
}

void gst_mini_object_unref(GstMiniObject *mini_object) {
  drop_reference(&mini_object->refcount);
  REAL(gst_mini_object_unref)(mini_object);
}

void g_object_unref(gpointer object) {
  drop_reference((gint *)&((GObject *)object)->ref_count);
  REAL(g_object_unref)(object);
}
