/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The playing thread's loop, and what other threads leave for it. */
#include "demux/task.h"

#include "demux/io/input.h"
#include "demux/play/playback.h"
#include "demux/play/request.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

#define LOCKED(task) g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&(task)->lock)

/* What other threads have left for the one that plays. */
typedef struct {
  GQueue seeks;
  GstEvent *segment; /* upstream's, after it has moved by itself */
  gboolean new_input;
} Pending;

struct OggTask {
  OggContext *context;
  OggPushQueue *push;
  GstTask *thread;

  /* This atomic reference keeps the element until `thread` is joined. A program that drops a
   * running pipeline then leaks it, and does not crash. */
  GstObject *kept;

  GRecMutex play_lock; /* guards these two */
  OggInput input;
  OggPlayback *playback;

  GMutex lock; /* guards the rest */
  GstPadMode mode;
  gboolean threaded; /* `thread` plays, and not upstream's */
  gboolean shares_source;
  OggHold holds;
  guint flushing_seeks; /* threads between the flush-start and the flush-stop of a seek */
  Pending pending;
  gint has_pending;          /* atomic; something has been left since the last look */
  GstEvent *unanswered_seek; /* the last flushing or early seek, until its segment is out */
};

static void pending_clear(Pending *pending) {
  g_queue_clear_full(&pending->seeks, (GDestroyNotify)gst_mini_object_unref);
  gst_clear_event(&pending->segment);
  pending->new_input = FALSE;
}

/* The next three are called with the lock held. */

static gboolean is_held(const OggTask *task) {
  return task->holds != 0 || task->flushing_seeks > 0;
}

static void interrupt(OggTask *task) {
  g_atomic_int_set(&task->context->interrupted, TRUE);
  g_atomic_int_set(&task->has_pending, TRUE);
  if (gst_task_get_state(task->thread) == GST_TASK_STARTED)
    gst_task_pause(task->thread);
  ogg_push_queue_wake(task->push);
}

static void wake(OggTask *task) {
  g_atomic_int_set(&task->has_pending, TRUE);
  if (task->threaded && !is_held(task))
    gst_task_start(task->thread);
}

/* The playing thread */

/* Takes what is pending and can be carried out now. Gives FALSE while playback is held. */
static gboolean take_pending(OggTask *task, Pending *taken) {
  LOCKED(task);
  Pending *left = &task->pending;

  if (is_held(task))
    return FALSE;
  taken->segment = g_steal_pointer(&left->segment);
  taken->new_input = left->new_input;
  left->new_input = FALSE;
  if (!taken->segment && ogg_playback_is_open(task->playback)) {
    taken->seeks = left->seeks;
    g_queue_init(&left->seeks);
  }
  g_atomic_int_set(&task->has_pending, FALSE);
  g_atomic_int_set(&task->context->interrupted, FALSE);
  return TRUE;
}

static GstFlowReturn carry_out_seeks(OggTask *task, const GQueue *seeks) {
  ogg_push_queue_take_control(task->push);
  GstFlowReturn flow = ogg_playback_seek(task->playback, seeks);

  LOCKED(task);
  if (task->pending.seeks.length == 0)
    gst_clear_event(&task->unanswered_seek);
  return flow;
}

static GstFlowReturn open_input(OggTask *task) {
  GstFlowReturn flow =
      ogg_task_mode(task) == GST_PAD_MODE_PULL ? ogg_input_open_pulled(&task->input) : GST_FLOW_OK;

  return flow == GST_FLOW_OK ? ogg_playback_open(task->playback) : flow;
}

/* Opening comes before the seeks that were left meanwhile, and those before the first page. */
static GstFlowReturn run_pending(OggTask *task) {
  GstFlowReturn flow = GST_FLOW_OK;

  for (gboolean more = TRUE; more && flow == GST_FLOW_OK;) {
    Pending pending = {0};

    if (!take_pending(task, &pending))
      return GST_FLOW_FLUSHING;
    more = pending.segment || !ogg_playback_is_open(task->playback);
    if (pending.segment)
      ogg_playback_follow(task->playback, pending.segment, pending.new_input);
    else if (more)
      flow = open_input(task);
    else if (pending.seeks.length > 0)
      flow = carry_out_seeks(task, &pending.seeks);
    pending_clear(&pending);
  }
  return flow;
}

static GstFlowReturn step(OggTask *task) {
  GstFlowReturn flow =
      G_UNLIKELY(g_atomic_int_get(&task->has_pending)) ? run_pending(task) : GST_FLOW_OK;

  if (flow != GST_FLOW_OK)
    return flow;
  for (GstEvent *event = ogg_push_queue_pop_event(task->push); event;
       event = ogg_push_queue_pop_event(task->push))
    ogg_playback_forward(task->playback, event);
  return ogg_playback_step(task->playback);
}

/* A source runs on for the sake of other branches that share it, or so that it can seek again. */
static GstFlowReturn flow_when_over(const OggTask *task) {
  const OggUpstream *upstream = &task->input.upstream;

  return upstream->shared || upstream->seeks_only_at_end ? GST_FLOW_OK : GST_FLOW_EOS;
}

static void finish(OggTask *task, GstFlowReturn flow) {
  if (ogg_context_is_interrupted(task->context))
    return;
  if (ogg_playback_finish(task->playback, flow))
    ogg_push_queue_discard(task->push, flow_when_over(task));
}

/* Behind a tee, it is no fault that nothing is linked. */
static gboolean tolerates(const OggTask *task, GstFlowReturn flow) {
  return flow == GST_FLOW_NOT_LINKED && task->input.upstream.shared;
}

/* The function of `thread`, which runs with the play lock held. */
static void loop(gpointer data) {
  OggTask *task = data;
  GstFlowReturn flow = step(task);

  if (G_LIKELY(flow == GST_FLOW_OK) || flow == OGG_FLOW_NEED_BYTES || tolerates(task, flow))
    return;
  GST_DEBUG_OBJECT(task->context->element, "the task stops with flow %d (%s)", flow,
                   gst_flow_get_name(flow));
  if (flow != GST_FLOW_FLUSHING)
    finish(task, flow);

  LOCKED(task);
  if ((is_held(task) || !g_atomic_int_get(&task->has_pending)) &&
      !(task->holds & OGG_HOLD_INACTIVE))
    gst_task_pause(task->thread);
}

static gboolean is_threaded(OggTask *task) {
  LOCKED(task);
  return task->threaded;
}

/* All the bytes are taken, even when nothing is linked, since upstream may go on regardless. */
GstFlowReturn ogg_task_play_pushed(OggTask *task, gboolean ended) {
  if (is_threaded(task))
    return GST_FLOW_OK;

  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&task->play_lock);
  gboolean unlinked = FALSE;
  GstFlowReturn flow;
  do {
    flow = step(task);
    unlinked |= flow == GST_FLOW_NOT_LINKED;
  } while (flow == GST_FLOW_OK || (flow == GST_FLOW_NOT_LINKED && !ended));

  if (flow == OGG_FLOW_NEED_BYTES)
    return unlinked ? GST_FLOW_NOT_LINKED : GST_FLOW_OK;

  /* A failure is posted here, since upstream may not: a source that is to renegotiate goes on. */
  if (flow != GST_FLOW_FLUSHING)
    finish(task, tolerates(task, flow) ? GST_FLOW_EOS : flow);
  return flow == GST_FLOW_EOS ? flow_when_over(task) : flow;
}

/* Holds and flushes */

void ogg_task_hold(OggTask *task, OggHold reason) {
  LOCKED(task);
  GST_DEBUG_OBJECT(task->context->element, "playback is held, since upstream %s",
                   reason == OGG_HOLD_UPSTREAM_FLUSH ? "flushes" : "has moved");
  task->holds |= reason;
  interrupt(task);
}

void ogg_task_release(OggTask *task, OggHold reason) {
  LOCKED(task);
  task->holds &= ~reason;
  wake(task);
}

gboolean ogg_task_is_held(OggTask *task, OggHold reason) {
  LOCKED(task);
  return (task->holds & reason) != 0;
}

/* A task that is sending a byte seek waits for upstream, and pushes nothing afterwards. */
void ogg_task_wait(OggTask *task) {
  if (ogg_push_queue_disown_jump(task->push))
    return;
  g_rec_mutex_lock(&task->play_lock);
  g_rec_mutex_unlock(&task->play_lock);
}

/* A peer that was being handed over misses a flush-start, and another thread's flush-stop undoes
 * one. */
static gboolean flush_pad(GstElement *element G_GNUC_UNUSED, GstPad *pad, gpointer event) {
  GST_OBJECT_LOCK(pad);
  gboolean is_spent = GST_OBJECT_FLAG_IS_SET(pad, OGG_PAD_FLAG_SPENT);
  GST_OBJECT_UNLOCK(pad);

  if (is_spent)
    return TRUE;
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP && !ogg_neighbours_peer_is_flushing(pad)) {
    GstEvent *start = gst_event_new_flush_start();
    gst_event_set_seqnum(start, gst_event_get_seqnum(event));
    gst_pad_push_event(pad, start);
  }
  gst_pad_push_event(pad, gst_event_ref(event));
  return TRUE;
}

void ogg_task_flush_downstream(OggTask *task, GstEvent *event) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&task->context->flush_lock);

  gst_element_foreach_src_pad(task->context->element, flush_pad, event);
}

/* Takes `event`. A pulled upstream gets it too, since a read may be waiting there. */
static void flush_for_seek(OggTask *task, GstEvent *event, GstEvent *seek) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&task->context->flush_lock);

  gst_event_set_seqnum(event, gst_event_get_seqnum(seek));
  ogg_task_flush_downstream(task, event);
  if (ogg_task_mode(task) == GST_PAD_MODE_PULL)
    gst_pad_push_event(task->context->sinkpad, gst_event_ref(event));
  gst_event_unref(event);
}

/* Seeks */

/* A player asks for the position at once, and should not see its slider jump back. */
static void anticipate_position(OggContext *context, GstEvent *seek) {
  OggFacts facts = ogg_status_get(&context->status);
  GstClockTime target = ogg_request_seek_target(seek);
  GstClockTime length = ogg_extent_length(&facts.extent, ogg_context_query_size(context));

  if (GST_CLOCK_TIME_IS_VALID(target))
    ogg_status_set_position(&context->status, MIN(MAX(target, facts.first) - facts.first, length));
}

/* This is called with the lock held. */
static void leave_seek(OggTask *task, GstEvent *seek, gboolean leaves_no_segment) {
  gst_event_replace(&task->unanswered_seek, leaves_no_segment ? seek : NULL);
  g_queue_push_tail(&task->pending.seeks, gst_event_ref(seek));
  wake(task);
}

static void seek_with_flush(OggTask *task, GstEvent *seek) {
  flush_for_seek(task, gst_event_new_flush_start(), seek);

  g_autoptr(GRecMutexLocker) playing = g_rec_mutex_locker_new(&task->play_lock);
  flush_for_seek(task, gst_event_new_flush_stop(TRUE), seek);
  anticipate_position(task->context, seek);

  LOCKED(task);
  task->flushing_seeks--;
  wake(task);
}

gboolean ogg_task_seek(OggTask *task, GstEvent *seek) {
  GstSeekFlags flags;

  gst_event_parse_seek(seek, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
  g_mutex_lock(&task->lock);
  OggSeekable seekable = ogg_status_get(&task->context->status).seekable;

  /* Until the input is open there are no pads, and so nothing to flush: the seek just waits. */
  gboolean flushes = seekable == OGG_SEEKABLE_YES && (flags & GST_SEEK_FLAG_FLUSH);
  if (flushes) {
    task->flushing_seeks++;
    interrupt(task);
  }
  if (seekable != OGG_SEEKABLE_NO)
    leave_seek(task, seek, flushes || seekable == OGG_SEEKABLE_UNKNOWN);
  g_mutex_unlock(&task->lock);

  if (seekable != OGG_SEEKABLE_YES)
    GST_DEBUG_OBJECT(task->context->element, "%s",
                     seekable == OGG_SEEKABLE_NO ? "the input cannot be sought"
                                                 : "the seek waits until the input is open");
  if (flushes)
    seek_with_flush(task, seek);
  return seekable != OGG_SEEKABLE_NO;
}

gboolean ogg_task_is_seeking(OggTask *task) {
  LOCKED(task);
  return task->pending.seeks.length > 0 || task->unanswered_seek;
}

gboolean ogg_task_amend_seek(OggTask *task, gdouble rate, GstSeekFlags tricks, gboolean *done) {
  LOCKED(task);
  if (!task->unanswered_seek)
    return FALSE;

  g_autoptr(GstEvent) seek = ogg_request_seek_with_rate(task->unanswered_seek, rate, tricks);
  *done = seek != NULL;
  if (seek)
    leave_seek(task, seek, TRUE);
  return TRUE;
}

/* Life cycle */

/* With these messages an application can give the thread a pool or a priority, as it can a pad's.
 */
static void post_stream_status(OggTask *task, GstStreamStatusType type) {
  const OggContext *context = task->context;
  GstMessage *message =
      gst_message_new_stream_status(GST_OBJECT(context->sinkpad), type, context->element);
  g_auto(GValue) value = G_VALUE_INIT;

  g_value_set_object(g_value_init(&value, GST_TYPE_TASK), task->thread);
  gst_message_set_stream_status_object(message, &value);
  gst_element_post_message(context->element, message);
}

static void on_enter(GstTask *thread G_GNUC_UNUSED, GThread *self G_GNUC_UNUSED, gpointer data) {
  OggTask *task = data;

  if (ogg_task_mode(task) == GST_PAD_MODE_PULL)
    ogg_neighbours_wait_until_plugged(task->context->element, task->context->sinkpad);
  post_stream_status(task, GST_STREAM_STATUS_TYPE_ENTER);
}

static void on_leave(GstTask *thread G_GNUC_UNUSED, GThread *self G_GNUC_UNUSED, gpointer task) {
  post_stream_status(task, GST_STREAM_STATUS_TYPE_LEAVE);
}

static void set_threaded(OggTask *task, gboolean threaded, gboolean shared) {
  if (threaded && gst_task_get_state(task->thread) == GST_TASK_STOPPED)
    post_stream_status(task, GST_STREAM_STATUS_TYPE_CREATE);
  if (threaded)
    gst_object_replace(&task->kept, GST_OBJECT(task->context->element));

  LOCKED(task);
  task->threaded = threaded;
  task->shares_source = threaded && shared;
}

gboolean ogg_task_shares_source(OggTask *task) {
  LOCKED(task);
  return task->shares_source;
}

GstPadMode ogg_task_mode(OggTask *task) {
  LOCKED(task);
  return task->mode;
}

/* A flush on a source that cannot seek does not bring it back to its start, whatever its segment
 * says. */
void ogg_task_follow(OggTask *task, GstEvent *segment, gboolean new_stream, gboolean empty) {
  const GstSegment *values;

  gst_event_parse_segment(segment, &values);

  /* Asked whether it can seek, an HTTP source that was stopped before its answer never returns. */
  gboolean from_start = !empty && values->format == GST_FORMAT_BYTES && values->start == 0;
  gboolean new_input = new_stream || (from_start && is_threaded(task));
  if (new_input) {
    ogg_input_open_pushed(&task->input, from_start);
    set_threaded(task, task->input.source.seekable, task->input.upstream.shared);
  } else {
    ogg_push_queue_follow(task->push);
  }

  /* Without the headers there is nothing to follow, so opening begins again. */
  if (!new_input && ogg_status_get(&task->context->status).seekable == OGG_SEEKABLE_UNKNOWN) {
    ogg_push_queue_take_control(task->push);
    new_input = TRUE;
  }

  GST_DEBUG_OBJECT(task->context->element, "upstream %s, with %" GST_SEGMENT_FORMAT,
                   new_input ? "begins an input" : "has moved by itself", (const void *)values);

  LOCKED(task);
  gst_event_take(&task->pending.segment, segment);
  task->pending.new_input |= new_input;
  task->holds &= ~OGG_HOLD_UPSTREAM_MOVED;
  wake(task);
}

void ogg_task_start(OggTask *task, GstPadMode mode) {
  ogg_push_queue_restart(task->push, 0, 0, FALSE);
  ogg_push_queue_set_flushing(task->push, FALSE);
  set_threaded(task, mode == GST_PAD_MODE_PULL, FALSE);

  LOCKED(task);
  task->mode = mode;
  task->holds = mode == GST_PAD_MODE_PUSH ? OGG_HOLD_UPSTREAM_MOVED : 0;
  wake(task);
}

void ogg_task_halt(OggTask *task) {
  LOCKED(task);
  task->holds |= OGG_HOLD_INACTIVE;
  task->mode = GST_PAD_MODE_NONE;
  interrupt(task);
  gst_task_stop(task->thread);
  ogg_push_queue_set_flushing(task->push, TRUE);
}

void ogg_task_stop(OggTask *task) {
  ogg_task_halt(task);
  gst_task_join(task->thread);
  gst_object_replace(&task->kept, NULL);
}

/* No other thread may be playing. */
static void forget_input(OggTask *task) {
  /* A queue hangs if it is started again in the middle of a flush-start from another thread. */
  g_autoptr(GRecMutexLocker) flushed = g_rec_mutex_locker_new(&task->context->flush_lock);
  g_clear_pointer(&task->playback, ogg_playback_free);
  ogg_push_queue_restart(task->push, 0, 0, FALSE);
  for (GstEvent *event = ogg_push_queue_pop_event(task->push); event;
       event = ogg_push_queue_pop_event(task->push))
    gst_event_unref(event);

  LOCKED(task);
  ogg_status_reset(&task->context->status);
  pending_clear(&task->pending);
  gst_clear_event(&task->unanswered_seek);
}

void ogg_task_reset(OggTask *task) {
  g_autoptr(GRecMutexLocker) playing = g_rec_mutex_locker_new(&task->play_lock);

  forget_input(task);
  task->playback = ogg_playback_new(task->context, &task->input.source);
}

OggTask *ogg_task_new(OggContext *context, OggPushQueue *push) {
  OggTask *task = g_new0(OggTask, 1);

  task->context = context;
  task->push = push;
  task->holds = OGG_HOLD_INACTIVE;
  g_mutex_init(&task->lock);
  g_rec_mutex_init(&task->play_lock);
  ogg_input_init(&task->input, context, push);

  task->thread = gst_task_new(loop, task, NULL);
  gst_task_set_lock(task->thread, &task->play_lock);
  gst_task_set_enter_callback(task->thread, on_enter, task, NULL);
  gst_task_set_leave_callback(task->thread, on_leave, task, NULL);
  gst_object_set_name(GST_OBJECT(task->thread), "oggdemux");
  ogg_task_reset(task);
  return task;
}

void ogg_task_free(OggTask *task) {
  forget_input(task);
  ogg_input_clear(&task->input);
  gst_object_unref(task->thread);
  g_rec_mutex_clear(&task->play_lock);
  g_mutex_clear(&task->lock);
  g_free(task);
}
