/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells upstream's own moves from those that our byte seeks cause, and holds playback during them.
 */
#include "demux/sink-events.h"

#include "log.h"
#include "peers.h"

#define GST_CAT_DEFAULT ogg_demux_debug

void ogg_sink_events_reset(OggSinkEvents *sink) {
  g_atomic_int_set(&sink->offered_seqnum, GST_SEQNUM_INVALID);
  gst_clear_event(&sink->segment);
  sink->new_stream = TRUE;
}

/* Upstream moves */

static void hold_until_data(OggSinkEvents *sink) {
  ogg_task_hold(sink->task, OGG_HOLD_UPSTREAM_MOVED);
  ogg_task_wait(sink->task);
}

/* With the first data since upstream started or moved, playback is told where that is from. */
static void resume_if_moved(OggSinkEvents *sink, gboolean empty) {
  GstSegment whole;

  if (G_LIKELY(!ogg_task_is_held(sink->task, OGG_HOLD_UPSTREAM_MOVED)))
    return;
  gst_segment_init(&whole, GST_FORMAT_BYTES);
  ogg_task_follow(sink->task,
                  sink->segment ? g_steal_pointer(&sink->segment) : gst_event_new_segment(&whole),
                  sink->new_stream, empty);
  sink->new_stream = FALSE;
}

static void begin_flush(OggSinkEvents *sink, GstEvent *event) {
  ogg_task_hold(sink->task, OGG_HOLD_UPSTREAM_FLUSH);
  ogg_push_queue_set_flushing(sink->push, TRUE);
  ogg_task_flush_downstream(sink->task, event);
}

static void end_flush(OggSinkEvents *sink, GstEvent *event) {
  hold_until_data(sink);
  gst_clear_event(&sink->segment);
  ogg_task_flush_downstream(sink->task, event);
  ogg_push_queue_set_flushing(sink->push, FALSE);
  ogg_task_release(sink->task, OGG_HOLD_UPSTREAM_FLUSH);
}

/* A segment in the middle of the data changes nothing, unless it answers a seek of ours. */
static void take_segment(OggSinkEvents *sink, GstEvent *event) {
  if (g_atomic_int_compare_and_exchange(&sink->offered_seqnum, (gint)gst_event_get_seqnum(event),
                                        GST_SEQNUM_INVALID))
    hold_until_data(sink);
  if (ogg_task_is_held(sink->task, OGG_HOLD_UPSTREAM_MOVED))
    gst_event_replace(&sink->segment, event);
}

/* After EOS or a flush, another input follows. Elsewhere in a source that cannot seek, the bytes
 * simply go on as a chain. */
static void take_stream_start(OggSinkEvents *sink, GstPad *sinkpad, GstEvent *event) {
  g_autofree gchar *old_id = gst_pad_get_stream_id(sinkpad);
  const gchar *id;

  gst_event_parse_stream_start(event, &id);
  if (!ogg_task_is_held(sink->task, OGG_HOLD_UPSTREAM_MOVED)) {
    if (!ogg_push_queue_end_input(sink->push, old_id && g_strcmp0(id, old_id) != 0))
      return;
    hold_until_data(sink);
    GST_INFO_OBJECT(sinkpad, "upstream starts on another input, %s", id);
  }
  sink->new_stream = TRUE;
}

/* A source of bytes refuses a seek in time only when it fails to convert one. Given no time, it
 * starts over; given one from the end, it flushes first and refuses afterwards. */
static gboolean is_safe_to_offer(GstPad *sinkpad, GstEvent *seek) {
  GstSeekType start_type, stop_type;
  gint64 start;

  gst_event_parse_seek(seek, NULL, NULL, NULL, &start_type, &start, &stop_type, NULL);
  if (start_type == GST_SEEK_TYPE_SET && start >= 0 && stop_type != GST_SEEK_TYPE_END)
    return TRUE;
  return ogg_peer_can_seek(sinkpad, GST_FORMAT_TIME);
}

gboolean ogg_sink_events_offer_seek(OggSinkEvents *sink, GstPad *sinkpad, GstEvent *seek) {
  g_atomic_int_set(&sink->offered_seqnum, gst_event_get_seqnum(seek));
  if (ogg_task_mode(sink->task) != GST_PAD_MODE_PUSH || !is_safe_to_offer(sinkpad, seek))
    return FALSE;

  gboolean taken = gst_pad_push_event(sinkpad, gst_event_ref(seek));
  GST_DEBUG_OBJECT(sinkpad, "upstream %s the seek in time", taken ? "takes" : "does not take");
  return taken;
}

/* Data, and what keeps its place among it */

GstFlowReturn ogg_sink_events_chain(OggSinkEvents *sink, GstBuffer *buffer) {
  resume_if_moved(sink, FALSE);

  GstFlowReturn flow = ogg_push_queue_add_buffer(sink->push, buffer);
  return flow == GST_FLOW_OK ? ogg_task_play_pushed(sink->task, FALSE) : flow;
}

/* A segment in time is our request, so its end is ours to announce, after the last packets. */
static void take_end(OggSinkEvents *sink, GstEvent *event) {
  GstFormat format = GST_FORMAT_TIME;

  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE)
    gst_event_parse_segment_done(event, &format, NULL);
  if (format != GST_FORMAT_TIME)
    return;
  resume_if_moved(sink, TRUE);
  ogg_push_queue_add_end(sink->push, event);
  ogg_task_play_pushed(sink->task, TRUE);
}

static void take_pushed(OggSinkEvents *sink, GstPad *sinkpad, GstEvent *event) {
  GstEventType type = GST_EVENT_TYPE(event);

  if (type == GST_EVENT_STREAM_START)
    take_stream_start(sink, sinkpad, event);
  else if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE)
    take_end(sink, event);
  else if (ogg_push_queue_absorb(sink->push, event))
    GST_LOG_OBJECT(sinkpad, "our own byte seek has caused %s", GST_EVENT_TYPE_NAME(event));
  else if (type == GST_EVENT_SEGMENT)
    take_segment(sink, event);
  else if (type == GST_EVENT_FLUSH_START)
    begin_flush(sink, event);
  else
    end_flush(sink, event);
}

gboolean ogg_sink_events_handle(OggSinkEvents *sink, GstPad *sinkpad, GstEvent *event) {
  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_FLUSH_START:
  case GST_EVENT_FLUSH_STOP:
  case GST_EVENT_STREAM_START:
  case GST_EVENT_SEGMENT:
  case GST_EVENT_SEGMENT_DONE:
  case GST_EVENT_EOS:
    if (ogg_task_mode(sink->task) != GST_PAD_MODE_PULL)
      take_pushed(sink, sinkpad, event);
    else if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
      ogg_task_release(sink->task, OGG_HOLD_UPSTREAM_FLUSH); /* a read that failed is tried again */
    break;
  case GST_EVENT_STREAM_COLLECTION:
  case GST_EVENT_CAPS:
  case GST_EVENT_GAP:
    break; /* they describe the bytes, not our streams */
  default:
    if (!GST_EVENT_IS_SERIALIZED(event))
      return gst_pad_event_default(sinkpad, GST_OBJECT_PARENT(sinkpad), event);
    ogg_push_queue_add_event(sink->push, gst_event_ref(event));
    ogg_task_play_pushed(sink->task, FALSE);
  }
  gst_event_unref(event);
  return TRUE;
}
