/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/task.h"

#include "demux/play/request.h"
#include "demux/play/seeker.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

static void mail_clear(OggMail *mail) {
  g_queue_clear_full(&mail->seeks, (GDestroyNotify)gst_mini_object_unref);
  g_queue_clear_full(&mail->events, (GDestroyNotify)gst_mini_object_unref);
  gst_clear_event(&mail->segment);
}

/* The playing thread */

/* Takes the mail that can be dealt with now. FALSE while a flush is under way. */
static gboolean collect_mail(OggTask *task, OggMail *mail) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);
  OggMail *box = &task->mail;

  if (task->flushers > 0 || !task->active)
    return FALSE;
  mail->segment = g_steal_pointer(&box->segment);
  if (task->playback.opened && !mail->segment) {
    mail->seeks = box->seeks;
    g_queue_init(&box->seeks);
  }
  if (task->playback.timeline.pads.link) {
    mail->events = box->events;
    g_queue_init(&box->events);
  }
  g_atomic_int_set(&task->has_mail, box->seeks.length > 0 || box->events.length > 0);
  g_atomic_int_set(&task->interrupted, FALSE);
  return TRUE;
}

static void note_landing(OggTask *task) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);

  if (task->mail.seeks.length == 0)
    gst_clear_event(&task->unlanded);
}

static GstFlowReturn read_mail(OggTask *task) {
  OggPlayback *playback = &task->playback;
  GstFlowReturn flow = GST_FLOW_OK;
  OggMail mail = {0};

  if (!collect_mail(task, &mail))
    return GST_FLOW_FLUSHING;
  if (mail.segment) {
    const GstSegment *segment;
    gst_event_parse_segment(mail.segment, &segment);
    ogg_playback_follow(playback, segment, gst_event_get_seqnum(mail.segment),
                        ogg_seek_starts_input(segment));
  }
  while (mail.events.length > 0)
    ogg_pad_set_announce(&playback->timeline.pads, g_queue_pop_head(&mail.events));
  if (mail.seeks.length > 0) {
    ogg_input_set_adrift(&task->input, FALSE);
    flow = ogg_move_by_seeks(playback, &mail.seeks);
    note_landing(task);
  }
  mail_clear(&mail);
  return flow;
}

static GstFlowReturn open_input(OggTask *task) {
  if (ogg_input_mode(&task->input) == OGG_INPUT_PULL &&
      ogg_input_start_pulling(&task->input) == GST_FLOW_FLUSHING)
    return GST_FLOW_FLUSHING;
  task->playback.timeline.original_time = g_atomic_int_get(&task->original_time);
  return ogg_playback_open(&task->playback);
}

static GstFlowReturn take_step(OggTask *task) {
  GstFlowReturn flow = GST_FLOW_OK;

  if (G_UNLIKELY(g_atomic_int_get(&task->has_mail) || g_atomic_int_get(&task->interrupted)) &&
      (flow = read_mail(task)) != GST_FLOW_OK)
    return flow;
  if (G_UNLIKELY(!task->playback.opened))
    return open_input(task);
  return task->playback.finished ? GST_FLOW_EOS : ogg_playback_step(&task->playback);
}

/* Tells downstream, and for a fault the application, why playing has stopped for good. */
static void conclude(OggTask *task, GstFlowReturn flow) {
  OggPlayback *playback = &task->playback;

  if (playback->finished || g_atomic_int_get(&task->interrupted))
    return;
  playback->finished = TRUE;

  if (flow == OGG_FLOW_CANNOT_JUMP)
    GST_ELEMENT_ERROR(task->status.element, RESOURCE, SEEK,
                      ("The source refused to seek, although it said that it could."), (NULL));
  else if (flow != GST_FLOW_EOS && !task->status.failed)
    GST_ELEMENT_FLOW_ERROR(task->status.element, flow);
  task->status.failed = FALSE;
  ogg_timeline_end(&playback->timeline, flow != GST_FLOW_EOS);
}

/* The task's function, which runs with the play lock held. */
static void run_task(gpointer data) {
  OggTask *task = data;
  GstFlowReturn flow = take_step(task);

  if (G_LIKELY(flow == GST_FLOW_OK))
    return;
  if (flow != GST_FLOW_FLUSHING)
    conclude(task, flow);

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);
  gboolean has_work = task->mail.seeks.length > 0 || task->mail.segment;
  if (task->active && (task->flushers > 0 || !has_work))
    gst_task_pause(task->thread);
}

GstFlowReturn ogg_task_play_pushed(OggTask *task, gboolean last) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&task->play_lock);
  GstFlowReturn flow;

  while ((flow = take_step(task)) == GST_FLOW_OK)
    ;
  if (flow == GST_FLOW_EOS || task->status.failed || (last && flow != GST_FLOW_FLUSHING))
    conclude(task, flow);
  return flow == OGG_FLOW_NEED_BYTES ? GST_FLOW_OK : flow;
}

/* Other threads */

gboolean ogg_task_has_task(OggTask *task) {
  OggInputMode mode = ogg_input_mode(&task->input);

  return mode == OGG_INPUT_PULL || mode == OGG_INPUT_REMOTE;
}

void ogg_task_deliver_mail(OggTask *task) {
  g_atomic_int_set(&task->has_mail, TRUE);
  if (task->active && task->flushers == 0 && ogg_task_has_task(task))
    gst_task_start(task->thread);
}

/* A peer that was being handed over misses a flush-start, and another thread's flush-stop undoes
 * one. A flush-stop alone would then wait for a thread downstream that nothing has stopped. */
static void make_peer_flush(GstPad *pad, guint32 seqnum) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(pad);
  if (!peer)
    return;

  GST_OBJECT_LOCK(peer);
  gboolean flushing = GST_PAD_IS_FLUSHING(peer);
  GST_OBJECT_UNLOCK(peer);
  if (!flushing) {
    GstEvent *start = gst_event_new_flush_start();
    gst_event_set_seqnum(start, seqnum);
    gst_pad_push_event(pad, start);
  }
}

static gboolean push_on_pad(GstElement *element G_GNUC_UNUSED, GstPad *pad, gpointer event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
    make_peer_flush(pad, gst_event_get_seqnum(event));
  gst_pad_push_event(pad, gst_event_ref(event));
  return TRUE;
}

void ogg_task_push_on_all(OggTask *task, GstEvent *event, guint32 seqnum, gboolean upstream) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&task->flush_lock);

  gst_event_set_seqnum(event, seqnum);
  gst_element_foreach_src_pad(task->status.element, push_on_pad, event);
  if (upstream && ogg_input_mode(&task->input) == OGG_INPUT_PULL)
    gst_pad_push_event(task->input.pad, gst_event_ref(event));
  gst_event_unref(event);
}

void ogg_task_interrupt(OggTask *task) {
  g_mutex_lock(&task->lock);
  task->flushers++;
  g_atomic_int_set(&task->interrupted, TRUE);
  if (task->active && gst_task_get_state(task->thread) == GST_TASK_STARTED)
    gst_task_pause(task->thread);
  g_mutex_unlock(&task->lock);
  ogg_input_wake(&task->input);
}

/* Life cycle */

/* With these an application can give the thread a pool or a priority, as it can a pad's. */
static void post_stream_status(OggTask *task, GstStreamStatusType type) {
  GstMessage *message =
      gst_message_new_stream_status(GST_OBJECT(task->input.pad), type, task->status.element);
  g_auto(GValue) value = G_VALUE_INIT;

  g_value_set_object(g_value_init(&value, GST_TYPE_TASK), task->thread);
  gst_message_set_stream_status_object(message, &value);
  gst_element_post_message(task->status.element, message);
}

static void on_enter(GstTask *gst_task G_GNUC_UNUSED, GThread *thread G_GNUC_UNUSED,
                     gpointer task) {
  post_stream_status(task, GST_STREAM_STATUS_TYPE_ENTER);
}

static void on_leave(GstTask *gst_task G_GNUC_UNUSED, GThread *thread G_GNUC_UNUSED,
                     gpointer task) {
  post_stream_status(task, GST_STREAM_STATUS_TYPE_LEAVE);
}

void ogg_task_announce_task(OggTask *task) {
  if (ogg_task_has_task(task) && gst_task_get_state(task->thread) == GST_TASK_STOPPED)
    post_stream_status(task, GST_STREAM_STATUS_TYPE_CREATE);
}

void ogg_task_start(OggTask *task, GstPadMode mode) {
  gboolean pushed = mode == GST_PAD_MODE_PUSH;

  ogg_input_reset(&task->input);
  ogg_input_set_flushing(&task->input, FALSE);
  if (!pushed)
    ogg_input_expect_pulling(&task->input);
  ogg_task_announce_task(task);
  task->moved = pushed;
  g_atomic_int_set(&task->upstream_flushing, FALSE);

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);
  task->active = TRUE;
  task->flushers += pushed;
  ogg_task_deliver_mail(task);
}

void ogg_task_halt(OggTask *task) {
  g_mutex_lock(&task->lock);
  task->active = FALSE;
  g_atomic_int_set(&task->interrupted, TRUE);
  gst_task_stop(task->thread);
  g_mutex_unlock(&task->lock);

  ogg_input_set_flushing(&task->input, TRUE);
}

void ogg_task_stop(OggTask *task) {
  ogg_task_halt(task);
  gst_task_join(task->thread);
  ogg_puller_stop(&task->input.puller);

  /* Upstream's thread will not end the holds that it began. */
  GST_PAD_STREAM_LOCK(task->input.pad);
  g_mutex_lock(&task->lock);
  task->flushers -= task->moved;
  task->flushers -= g_atomic_int_compare_and_exchange(&task->upstream_flushing, TRUE, FALSE);
  g_mutex_unlock(&task->lock);
  task->moved = FALSE;
  gst_clear_event(&task->segment);
  GST_PAD_STREAM_UNLOCK(task->input.pad);
}

void ogg_task_reset(OggTask *task) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&task->play_lock);

  /* A queue hangs if it is started again in the middle of a flush-start from another thread. */
  g_autoptr(GRecMutexLocker) flushed = g_rec_mutex_locker_new(&task->flush_lock);
  ogg_playback_reset(&task->playback);
  ogg_input_reset(&task->input);
  ogg_status_reset(&task->status);

  g_mutex_lock(&task->lock);
  mail_clear(&task->mail);
  gst_clear_event(&task->unlanded);
  task->seek_seqnum = task->upstream_seqnum = GST_SEQNUM_INVALID;
  g_mutex_unlock(&task->lock);
}

void ogg_task_init(OggTask *task, GstElement *element, GstPad *sink, OggPadSetup setup) {
  task->status.element = element;
  g_mutex_init(&task->lock);
  g_rec_mutex_init(&task->play_lock);
  g_rec_mutex_init(&task->flush_lock);
  task->thread = gst_task_new(run_task, task, NULL);
  gst_task_set_lock(task->thread, &task->play_lock);
  gst_task_set_enter_callback(task->thread, on_enter, task, NULL);
  gst_task_set_leave_callback(task->thread, on_leave, task, NULL);
  gst_object_set_name(GST_OBJECT(task->thread), "oggdemux");

  ogg_input_init(&task->input, sink, &task->interrupted);
  ogg_playback_init(&task->playback, &task->status, &task->input.source);
  ogg_pad_set_init(&task->playback.timeline.pads, &task->status, sink, setup, &task->interrupted);
  ogg_task_reset(task);
}

void ogg_task_clear(OggTask *task) {
  ogg_task_reset(task);
  ogg_pad_set_clear(&task->playback.timeline.pads);
  ogg_playback_clear(&task->playback);
  ogg_input_clear(&task->input);
  gst_object_unref(task->thread);
  g_rec_mutex_clear(&task->play_lock);
  g_rec_mutex_clear(&task->flush_lock);
  g_mutex_clear(&task->lock);
}
