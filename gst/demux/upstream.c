/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/upstream.h"

#include "demux/seek.h"

/* Upstream's events wait for the first pad; no more than this many do. */
#define MAX_WAITING_EVENTS 64

/* The first data since upstream started or moved: playback is told where that was. */
static void resume(OggDriver *driver) {
  GstSegment whole;

  gst_segment_init(&whole, GST_FORMAT_BYTES);
  GstEvent *segment =
      driver->segment ? g_steal_pointer(&driver->segment) : gst_event_new_segment(&whole);
  const GstSegment *values;
  gst_event_parse_segment(segment, &values);
  if (ogg_seek_starts_input(values))
    ogg_input_reset(&driver->input);
  else
    ogg_input_set_adrift(&driver->input, TRUE);
  if (ogg_input_mode(&driver->input) == OGG_INPUT_UNDECIDED) {
    ogg_input_decide(&driver->input, ogg_seek_starts_input(values));
    ogg_driver_announce_task(driver);
  }
  driver->moved = FALSE;

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&driver->lock);
  gst_event_take(&driver->mail.segment, segment);
  driver->flushers--;
  ogg_driver_deliver_mail(driver);
}

/* Holds playback until resume(), and waits until it has stopped. Gives the play lock if it can. */
static GRecMutexLocker *hold(OggDriver *driver) {
  if (!driver->moved)
    ogg_driver_interrupt(driver);
  driver->moved = TRUE;

  /* A task that is sending a byte seek waits for upstream, and pushes nothing afterwards. */
  return ogg_input_disown_jump(&driver->input) ? NULL : g_rec_mutex_locker_new(&driver->play_lock);
}

GstFlowReturn ogg_upstream_chain(OggDriver *driver, GstBuffer *buffer) {
  if (G_UNLIKELY(driver->moved))
    resume(driver);

  GstFlowReturn flow = ogg_input_push(&driver->input, buffer);
  return flow != GST_FLOW_OK || ogg_driver_has_task(driver) ? flow
                                                            : ogg_driver_play_pushed(driver, FALSE);
}

static void take_eos(OggDriver *driver) {
  if (driver->moved)
    resume(driver);
  ogg_input_push_eos(&driver->input);
  if (!ogg_driver_has_task(driver))
    ogg_driver_play_pushed(driver, TRUE);
}

/* A segment in time is our request, so its end is ours to announce, after the last packets. */
static void take_segment_done(OggDriver *driver, GstEvent *event) {
  GstFormat format;

  gst_event_parse_segment_done(event, &format, NULL);
  if (format == GST_FORMAT_TIME)
    take_eos(driver);
}

static void begin_upstream_flush(OggDriver *driver, GstEvent *event) {
  if (g_atomic_int_compare_and_exchange(&driver->upstream_flushing, FALSE, TRUE))
    ogg_driver_interrupt(driver);
  ogg_input_set_flushing(&driver->input, TRUE);
  ogg_driver_push_on_all(driver, gst_event_new_flush_start(), gst_event_get_seqnum(event), FALSE);
}

static void end_upstream_flush(OggDriver *driver, GstEvent *event) {
  g_autoptr(GRecMutexLocker) held G_GNUC_UNUSED = hold(driver);
  gboolean reset_time;

  gst_clear_event(&driver->segment);
  gst_event_parse_flush_stop(event, &reset_time);
  ogg_driver_push_on_all(driver, gst_event_new_flush_stop(reset_time), gst_event_get_seqnum(event),
                         FALSE);
  ogg_input_set_flushing(&driver->input, FALSE);

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&driver->lock);
  driver->flushers -= g_atomic_int_compare_and_exchange(&driver->upstream_flushing, TRUE, FALSE);
}

/* A segment in the middle of the data changes nothing, unless it answers a seek of ours. */
static void take_segment(OggDriver *driver, GstEvent *event) {
  g_mutex_lock(&driver->lock);
  gboolean answers_seek = gst_event_get_seqnum(event) == driver->upstream_seqnum;
  if (answers_seek)
    driver->upstream_seqnum = GST_SEQNUM_INVALID;
  g_mutex_unlock(&driver->lock);

  g_autoptr(GRecMutexLocker) held G_GNUC_UNUSED = answers_seek ? hold(driver) : NULL;
  if (driver->moved)
    gst_event_replace(&driver->segment, event);
}

/* It lifts EOS, and another input may follow. Anywhere else the bytes simply go on as a chain. */
static void take_stream_start(OggDriver *driver) {
  g_autoptr(GRecMutexLocker) held G_GNUC_UNUSED =
      ogg_input_is_spent(&driver->input) ? hold(driver) : NULL;
}

static void pass_on_later(OggDriver *driver, GstEvent *event) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&driver->lock);

  g_queue_push_tail(&driver->mail.events, gst_event_ref(event));
  if (driver->mail.events.length > MAX_WAITING_EVENTS)
    gst_event_unref(g_queue_pop_head(&driver->mail.events));
  g_atomic_int_set(&driver->has_mail, TRUE);
}

gboolean ogg_upstream_event(OggDriver *driver, GstEvent *event) {
  gboolean pulled = ogg_input_mode(&driver->input) == OGG_INPUT_PULL;

  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_FLUSH_START:
    if (!pulled && !ogg_input_absorb(&driver->input, event))
      begin_upstream_flush(driver, event);
    break;
  case GST_EVENT_FLUSH_STOP:
    if (!pulled && !ogg_input_absorb(&driver->input, event))
      end_upstream_flush(driver, event);
    break;
  case GST_EVENT_SEGMENT:
    if (!pulled && !ogg_input_absorb(&driver->input, event))
      take_segment(driver, event);
    break;
  case GST_EVENT_EOS:
    if (!pulled)
      take_eos(driver);
    break;
  case GST_EVENT_SEGMENT_DONE:
    if (!pulled)
      take_segment_done(driver, event);
    break;
  case GST_EVENT_STREAM_START:
    if (!pulled)
      take_stream_start(driver);
    break;
  case GST_EVENT_STREAM_COLLECTION:
  case GST_EVENT_CAPS:
  case GST_EVENT_GAP:
    break; /* they describe the bytes, not our streams */
  default:
    if (!GST_EVENT_IS_SERIALIZED(event))
      return gst_pad_event_default(driver->input.pad, GST_OBJECT(driver->status.element), event);
    pass_on_later(driver, event);
  }
  gst_event_unref(event);
  return TRUE;
}
