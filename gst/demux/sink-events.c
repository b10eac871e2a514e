/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/sink-events.h"

#include "demux/play/request.h"

/* Upstream's events wait for the first pad; no more than this many do. */
#define MAX_WAITING_EVENTS 64

/* The first data since upstream started or moved: playback is told where that was. */
static void resume(OggTask *task) {
  GstSegment whole;

  gst_segment_init(&whole, GST_FORMAT_BYTES);
  GstEvent *segment =
      task->segment ? g_steal_pointer(&task->segment) : gst_event_new_segment(&whole);
  const GstSegment *values;
  gst_event_parse_segment(segment, &values);
  if (ogg_seek_starts_input(values))
    ogg_input_reset(&task->input);
  else
    ogg_input_set_adrift(&task->input, TRUE);
  if (ogg_input_mode(&task->input) == OGG_INPUT_UNDECIDED) {
    ogg_input_decide(&task->input, ogg_seek_starts_input(values));
    ogg_task_announce_task(task);
  }
  task->moved = FALSE;

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);
  gst_event_take(&task->mail.segment, segment);
  task->flushers--;
  ogg_task_deliver_mail(task);
}

/* Holds playback until resume(), and waits until it has stopped. Gives the play lock if it can. */
static GRecMutexLocker *hold(OggTask *task) {
  if (!task->moved)
    ogg_task_interrupt(task);
  task->moved = TRUE;

  /* A task that is sending a byte seek waits for upstream, and pushes nothing afterwards. */
  return ogg_input_disown_jump(&task->input) ? NULL : g_rec_mutex_locker_new(&task->play_lock);
}

GstFlowReturn ogg_upstream_chain(OggTask *task, GstBuffer *buffer) {
  if (G_UNLIKELY(task->moved))
    resume(task);

  GstFlowReturn flow = ogg_input_push(&task->input, buffer);
  return flow != GST_FLOW_OK || ogg_task_has_task(task) ? flow : ogg_task_play_pushed(task, FALSE);
}

static void take_eos(OggTask *task) {
  if (task->moved)
    resume(task);
  ogg_input_push_eos(&task->input);
  if (!ogg_task_has_task(task))
    ogg_task_play_pushed(task, TRUE);
}

/* A segment in time is our request, so its end is ours to announce, after the last packets. */
static void take_segment_done(OggTask *task, GstEvent *event) {
  GstFormat format;

  gst_event_parse_segment_done(event, &format, NULL);
  if (format == GST_FORMAT_TIME)
    take_eos(task);
}

static void begin_upstream_flush(OggTask *task, GstEvent *event) {
  if (g_atomic_int_compare_and_exchange(&task->upstream_flushing, FALSE, TRUE))
    ogg_task_interrupt(task);
  ogg_input_set_flushing(&task->input, TRUE);
  ogg_task_push_on_all(task, gst_event_new_flush_start(), gst_event_get_seqnum(event), FALSE);
}

static void end_upstream_flush(OggTask *task, GstEvent *event) {
  g_autoptr(GRecMutexLocker) held G_GNUC_UNUSED = hold(task);
  gboolean reset_time;

  gst_clear_event(&task->segment);
  gst_event_parse_flush_stop(event, &reset_time);
  ogg_task_push_on_all(task, gst_event_new_flush_stop(reset_time), gst_event_get_seqnum(event),
                       FALSE);
  ogg_input_set_flushing(&task->input, FALSE);

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);
  task->flushers -= g_atomic_int_compare_and_exchange(&task->upstream_flushing, TRUE, FALSE);
}

/* A segment in the middle of the data changes nothing, unless it answers a seek of ours. */
static void take_segment(OggTask *task, GstEvent *event) {
  g_mutex_lock(&task->lock);
  gboolean answers_seek = gst_event_get_seqnum(event) == task->upstream_seqnum;
  if (answers_seek)
    task->upstream_seqnum = GST_SEQNUM_INVALID;
  g_mutex_unlock(&task->lock);

  g_autoptr(GRecMutexLocker) held G_GNUC_UNUSED = answers_seek ? hold(task) : NULL;
  if (task->moved)
    gst_event_replace(&task->segment, event);
}

/* It lifts EOS, and another input may follow. Anywhere else the bytes simply go on as a chain. */
static void take_stream_start(OggTask *task) {
  g_autoptr(GRecMutexLocker) held G_GNUC_UNUSED =
      ogg_input_is_spent(&task->input) ? hold(task) : NULL;
}

static void pass_on_later(OggTask *task, GstEvent *event) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);

  g_queue_push_tail(&task->mail.events, gst_event_ref(event));
  if (task->mail.events.length > MAX_WAITING_EVENTS)
    gst_event_unref(g_queue_pop_head(&task->mail.events));
  g_atomic_int_set(&task->has_mail, TRUE);
}

gboolean ogg_upstream_event(OggTask *task, GstEvent *event) {
  gboolean pulled = ogg_input_mode(&task->input) == OGG_INPUT_PULL;

  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_FLUSH_START:
    if (!pulled && !ogg_input_absorb(&task->input, event))
      begin_upstream_flush(task, event);
    break;
  case GST_EVENT_FLUSH_STOP:
    if (!pulled && !ogg_input_absorb(&task->input, event))
      end_upstream_flush(task, event);
    break;
  case GST_EVENT_SEGMENT:
    if (!pulled && !ogg_input_absorb(&task->input, event))
      take_segment(task, event);
    break;
  case GST_EVENT_EOS:
    if (!pulled)
      take_eos(task);
    break;
  case GST_EVENT_SEGMENT_DONE:
    if (!pulled)
      take_segment_done(task, event);
    break;
  case GST_EVENT_STREAM_START:
    if (!pulled)
      take_stream_start(task);
    break;
  case GST_EVENT_STREAM_COLLECTION:
  case GST_EVENT_CAPS:
  case GST_EVENT_GAP:
    break; /* they describe the bytes, not our streams */
  default:
    if (!GST_EVENT_IS_SERIALIZED(event))
      return gst_pad_event_default(task->input.pad, GST_OBJECT(task->status.element), event);
    pass_on_later(task, event);
  }
  gst_event_unref(event);
  return TRUE;
}
