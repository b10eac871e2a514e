/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/driver.h"

#include "demux/move.h"
#include "demux/seek.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

static void mail_clear(OggMail *mail) {
  g_queue_clear_full(&mail->seeks, (GDestroyNotify)gst_mini_object_unref);
  g_queue_clear_full(&mail->events, (GDestroyNotify)gst_mini_object_unref);
  gst_clear_event(&mail->segment);
}

/* The playing thread */

/* Takes the mail that can be dealt with now. FALSE while a flush is under way. */
static gboolean collect_mail(OggDriver *driver, OggMail *mail) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&driver->lock);
  OggMail *box = &driver->mail;

  if (driver->flushers > 0 || !driver->active)
    return FALSE;
  mail->segment = g_steal_pointer(&box->segment);
  if (driver->navigator.opened && !mail->segment) {
    mail->seeks = box->seeks;
    g_queue_init(&box->seeks);
  }
  if (driver->navigator.player.pads.link) {
    mail->events = box->events;
    g_queue_init(&box->events);
  }
  g_atomic_int_set(&driver->has_mail, box->seeks.length > 0 || box->events.length > 0);
  g_atomic_int_set(&driver->interrupted, FALSE);
  return TRUE;
}

static void note_landing(OggDriver *driver) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&driver->lock);

  if (driver->mail.seeks.length == 0)
    gst_clear_event(&driver->unlanded);
}

static GstFlowReturn read_mail(OggDriver *driver) {
  OggNavigator *navigator = &driver->navigator;
  GstFlowReturn flow = GST_FLOW_OK;
  OggMail mail = {0};

  if (!collect_mail(driver, &mail))
    return GST_FLOW_FLUSHING;
  if (mail.segment) {
    const GstSegment *segment;
    gst_event_parse_segment(mail.segment, &segment);
    ogg_navigator_follow(navigator, segment, gst_event_get_seqnum(mail.segment),
                         ogg_seek_starts_input(segment));
  }
  while (mail.events.length > 0)
    ogg_pads_announce(&navigator->player.pads, g_queue_pop_head(&mail.events));
  if (mail.seeks.length > 0) {
    ogg_input_set_adrift(&driver->input, FALSE);
    flow = ogg_move_by_seeks(navigator, &mail.seeks);
    note_landing(driver);
  }
  mail_clear(&mail);
  return flow;
}

static GstFlowReturn open_input(OggDriver *driver) {
  if (ogg_input_mode(&driver->input) == OGG_INPUT_PULL &&
      ogg_input_start_pulling(&driver->input) == GST_FLOW_FLUSHING)
    return GST_FLOW_FLUSHING;
  driver->navigator.player.original_time = g_atomic_int_get(&driver->original_time);
  return ogg_navigator_open(&driver->navigator);
}

static GstFlowReturn take_step(OggDriver *driver) {
  GstFlowReturn flow = GST_FLOW_OK;

  if (G_UNLIKELY(g_atomic_int_get(&driver->has_mail) || g_atomic_int_get(&driver->interrupted)) &&
      (flow = read_mail(driver)) != GST_FLOW_OK)
    return flow;
  if (G_UNLIKELY(!driver->navigator.opened))
    return open_input(driver);
  return driver->navigator.finished ? GST_FLOW_EOS : ogg_navigator_step(&driver->navigator);
}

/* Tells downstream, and for a fault the application, why playing has stopped for good. */
static void conclude(OggDriver *driver, GstFlowReturn flow) {
  OggNavigator *navigator = &driver->navigator;

  if (navigator->finished || g_atomic_int_get(&driver->interrupted))
    return;
  navigator->finished = TRUE;

  if (flow == OGG_FLOW_CANNOT_JUMP)
    GST_ELEMENT_ERROR(driver->status.element, RESOURCE, SEEK,
                      ("The source refused to seek, although it said that it could."), (NULL));
  else if (flow != GST_FLOW_EOS && !driver->status.failed)
    GST_ELEMENT_FLOW_ERROR(driver->status.element, flow);
  driver->status.failed = FALSE;
  ogg_player_end(&navigator->player, flow != GST_FLOW_EOS);
}

/* The task's function, which runs with the play lock held. */
static void run_task(gpointer data) {
  OggDriver *driver = data;
  GstFlowReturn flow = take_step(driver);

  if (G_LIKELY(flow == GST_FLOW_OK))
    return;
  if (flow != GST_FLOW_FLUSHING)
    conclude(driver, flow);

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&driver->lock);
  gboolean has_work = driver->mail.seeks.length > 0 || driver->mail.segment;
  if (driver->active && (driver->flushers > 0 || !has_work))
    gst_task_pause(driver->task);
}

GstFlowReturn ogg_driver_play_pushed(OggDriver *driver, gboolean last) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&driver->play_lock);
  GstFlowReturn flow;

  while ((flow = take_step(driver)) == GST_FLOW_OK)
    ;
  if (flow == GST_FLOW_EOS || driver->status.failed || (last && flow != GST_FLOW_FLUSHING))
    conclude(driver, flow);
  return flow == OGG_FLOW_NEED_BYTES ? GST_FLOW_OK : flow;
}

/* Other threads */

gboolean ogg_driver_has_task(OggDriver *driver) {
  OggInputMode mode = ogg_input_mode(&driver->input);

  return mode == OGG_INPUT_PULL || mode == OGG_INPUT_REMOTE;
}

void ogg_driver_deliver_mail(OggDriver *driver) {
  g_atomic_int_set(&driver->has_mail, TRUE);
  if (driver->active && driver->flushers == 0 && ogg_driver_has_task(driver))
    gst_task_start(driver->task);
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

void ogg_driver_push_on_all(OggDriver *driver, GstEvent *event, guint32 seqnum, gboolean upstream) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&driver->flush_lock);

  gst_event_set_seqnum(event, seqnum);
  gst_element_foreach_src_pad(driver->status.element, push_on_pad, event);
  if (upstream && ogg_input_mode(&driver->input) == OGG_INPUT_PULL)
    gst_pad_push_event(driver->input.pad, gst_event_ref(event));
  gst_event_unref(event);
}

void ogg_driver_interrupt(OggDriver *driver) {
  g_mutex_lock(&driver->lock);
  driver->flushers++;
  g_atomic_int_set(&driver->interrupted, TRUE);
  if (driver->active && gst_task_get_state(driver->task) == GST_TASK_STARTED)
    gst_task_pause(driver->task);
  g_mutex_unlock(&driver->lock);
  ogg_input_wake(&driver->input);
}

/* Life cycle */

/* With these an application can give the thread a pool or a priority, as it can a pad's. */
static void post_stream_status(OggDriver *driver, GstStreamStatusType type) {
  GstMessage *message =
      gst_message_new_stream_status(GST_OBJECT(driver->input.pad), type, driver->status.element);
  g_auto(GValue) task = G_VALUE_INIT;

  g_value_set_object(g_value_init(&task, GST_TYPE_TASK), driver->task);
  gst_message_set_stream_status_object(message, &task);
  gst_element_post_message(driver->status.element, message);
}

static void on_enter(GstTask *task G_GNUC_UNUSED, GThread *thread G_GNUC_UNUSED, gpointer driver) {
  post_stream_status(driver, GST_STREAM_STATUS_TYPE_ENTER);
}

static void on_leave(GstTask *task G_GNUC_UNUSED, GThread *thread G_GNUC_UNUSED, gpointer driver) {
  post_stream_status(driver, GST_STREAM_STATUS_TYPE_LEAVE);
}

void ogg_driver_announce_task(OggDriver *driver) {
  if (ogg_driver_has_task(driver) && gst_task_get_state(driver->task) == GST_TASK_STOPPED)
    post_stream_status(driver, GST_STREAM_STATUS_TYPE_CREATE);
}

void ogg_driver_start(OggDriver *driver, GstPadMode mode) {
  gboolean pushed = mode == GST_PAD_MODE_PUSH;

  ogg_input_reset(&driver->input);
  ogg_input_set_flushing(&driver->input, FALSE);
  if (!pushed)
    ogg_input_expect_pulling(&driver->input);
  ogg_driver_announce_task(driver);
  driver->moved = pushed;
  g_atomic_int_set(&driver->upstream_flushing, FALSE);

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&driver->lock);
  driver->active = TRUE;
  driver->flushers += pushed;
  ogg_driver_deliver_mail(driver);
}

void ogg_driver_halt(OggDriver *driver) {
  g_mutex_lock(&driver->lock);
  driver->active = FALSE;
  g_atomic_int_set(&driver->interrupted, TRUE);
  gst_task_stop(driver->task);
  g_mutex_unlock(&driver->lock);

  ogg_input_set_flushing(&driver->input, TRUE);
}

void ogg_driver_stop(OggDriver *driver) {
  ogg_driver_halt(driver);
  gst_task_join(driver->task);
  ogg_puller_stop(&driver->input.puller);

  /* Upstream's thread will not end the holds that it began. */
  GST_PAD_STREAM_LOCK(driver->input.pad);
  g_mutex_lock(&driver->lock);
  driver->flushers -= driver->moved;
  driver->flushers -= g_atomic_int_compare_and_exchange(&driver->upstream_flushing, TRUE, FALSE);
  g_mutex_unlock(&driver->lock);
  driver->moved = FALSE;
  gst_clear_event(&driver->segment);
  GST_PAD_STREAM_UNLOCK(driver->input.pad);
}

void ogg_driver_reset(OggDriver *driver) {
  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&driver->play_lock);

  /* A queue hangs if it is started again in the middle of a flush-start from another thread. */
  g_autoptr(GRecMutexLocker) flushed = g_rec_mutex_locker_new(&driver->flush_lock);
  ogg_navigator_reset(&driver->navigator);
  ogg_input_reset(&driver->input);
  ogg_status_reset(&driver->status);

  g_mutex_lock(&driver->lock);
  mail_clear(&driver->mail);
  gst_clear_event(&driver->unlanded);
  driver->seek_seqnum = driver->upstream_seqnum = GST_SEQNUM_INVALID;
  g_mutex_unlock(&driver->lock);
}

void ogg_driver_init(OggDriver *driver, GstElement *element, GstPad *sink, OggPadSetup setup) {
  driver->status.element = element;
  g_mutex_init(&driver->lock);
  g_rec_mutex_init(&driver->play_lock);
  g_rec_mutex_init(&driver->flush_lock);
  driver->task = gst_task_new(run_task, driver, NULL);
  gst_task_set_lock(driver->task, &driver->play_lock);
  gst_task_set_enter_callback(driver->task, on_enter, driver, NULL);
  gst_task_set_leave_callback(driver->task, on_leave, driver, NULL);
  gst_object_set_name(GST_OBJECT(driver->task), "oggdemux");

  ogg_input_init(&driver->input, sink, &driver->interrupted);
  ogg_navigator_init(&driver->navigator, &driver->status, &driver->input.source);
  ogg_pads_init(&driver->navigator.player.pads, &driver->status, sink, setup, &driver->interrupted);
  ogg_driver_reset(driver);
}

void ogg_driver_clear(OggDriver *driver) {
  ogg_driver_reset(driver);
  ogg_pads_clear(&driver->navigator.player.pads);
  ogg_navigator_clear(&driver->navigator);
  ogg_input_clear(&driver->input);
  gst_object_unref(driver->task);
  g_rec_mutex_clear(&driver->play_lock);
  g_rec_mutex_clear(&driver->flush_lock);
  g_mutex_clear(&driver->lock);
}
