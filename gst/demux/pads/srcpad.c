/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source pad's events, header buffers and gaps. */
#include "demux/pads/srcpad.h"

/* Well under the second that a queue holds by default, so that no other branch fills up first. */
#define GAP_STEP (250 * GST_MSECOND)

OggSrcPad *ogg_src_pad_new(const OggContext *context, const gchar *name) {
  GstPadTemplate *template = gst_element_get_pad_template(context->element, OGG_SRC_TEMPLATE);
  OggSrcPad *srcpad = g_new0(OggSrcPad, 1);

  srcpad->context = context;
  srcpad->pad = gst_object_ref_sink(gst_pad_new_from_template(template, name));
  gst_pad_set_event_function(srcpad->pad, context->src_event);
  gst_pad_set_query_function(srcpad->pad, context->src_query);
  gst_pad_use_fixed_caps(srcpad->pad);
  gst_pad_set_active(srcpad->pad, TRUE);
  return srcpad;
}

static void drop_events(OggSrcPad *srcpad) {
  g_queue_clear_full(&srcpad->opening, (GDestroyNotify)gst_mini_object_unref);
  g_queue_clear_full(&srcpad->later_events, (GDestroyNotify)gst_mini_object_unref);
  gst_clear_event(&srcpad->segment_event);
}

void ogg_src_pad_free(OggSrcPad *srcpad) {
  drop_events(srcpad);
  g_clear_pointer(&srcpad->headers, g_ptr_array_unref);
  gst_clear_object(&srcpad->info);
  gst_object_unref(srcpad->pad);
  g_free(srcpad);
}

void ogg_src_pad_open(OggSrcPad *srcpad, OggStream *stream, GstEvent *stream_start) {
  g_autoptr(GstCaps) caps = gst_stream_get_caps(srcpad->info);
  const OggCodec *codec = stream->codec;

  drop_events(srcpad);
  srcpad->stream = stream;
  srcpad->leaving = FALSE;
  srcpad->media = codec->media;
  srcpad->needs_headers = codec->headers_in_band;
  srcpad->gap_needs_headers = codec->sparse || codec->gap_needs_headers;
  g_clear_pointer(&srcpad->headers, g_ptr_array_unref);
  srcpad->headers = g_ptr_array_ref(codec->headers);

  /* A new pad must have both before the application sees it. */
  if (!gst_pad_has_current_caps(srcpad->pad)) {
    gst_pad_push_event(srcpad->pad, stream_start);
    gst_pad_push_event(srcpad->pad, gst_event_new_caps(caps));
  } else {
    g_queue_push_tail(&srcpad->opening, stream_start);
    g_queue_push_tail(&srcpad->opening, gst_event_new_caps(caps));
  }
}

gboolean ogg_src_pad_carries(const OggSrcPad *srcpad, const GstCaps *caps) {
  g_autoptr(GstCaps) current = gst_pad_get_current_caps(srcpad->pad);

  return current && gst_structure_has_name(gst_caps_get_structure(current, 0),
                                           gst_structure_get_name(gst_caps_get_structure(caps, 0)));
}

gboolean ogg_src_pad_peer_accepts(const OggSrcPad *srcpad, GstCaps *caps) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(srcpad->pad);

  return peer && gst_pad_query_accept_caps(peer, caps);
}

/* The segment */

static void queue_segment(OggSrcPad *srcpad, guint32 seqnum) {
  gst_event_take(&srcpad->segment_event, gst_event_new_segment(&srcpad->segment));
  gst_event_set_seqnum(srcpad->segment_event, seqnum);
}

void ogg_src_pad_set_segment(OggSrcPad *srcpad, const OggLinkSegment *link) {
  GstSegment *segment = &srcpad->segment;

  srcpad->start = srcpad->reached = (GstClockTimeDiff)link->segment.start;
  srcpad->requested_stop = link->segment.stop;
  srcpad->key_interval = ogg_bounded_time(link->key_interval);

  *segment = link->segment;
  segment->stop = MIN(srcpad->requested_stop, MAX(link->end, link->segment.start));
  queue_segment(srcpad, link->seqnum);
}

void ogg_src_pad_continue_segment(OggSrcPad *srcpad, GstClockTime from) {
  g_autoptr(GstEvent) before = gst_pad_get_sticky_event(srcpad->pad, GST_EVENT_SEGMENT, 0);
  GstSegment *segment = &srcpad->segment;

  from = CLAMP(from, segment->start, segment->stop);
  segment->base = gst_segment_to_running_time(segment, GST_FORMAT_TIME, from);
  segment->time += from - segment->start;
  segment->start = segment->position = from;
  segment->stop = srcpad->requested_stop;
  queue_segment(srcpad, before ? gst_event_get_seqnum(before) : gst_util_seqnum_next());
  ogg_src_pad_push_events(srcpad);
}

void ogg_src_pad_set_window(OggSrcPad *srcpad, OggWindow window) {
  srcpad->window = window;
  srcpad->whole = window.from == OGG_NO_POSITION;
  srcpad->done = FALSE;
  srcpad->discont = TRUE;
}

/* Events and headers */

void ogg_src_pad_queue_event(OggSrcPad *srcpad, GstEvent *event) {
  g_queue_push_tail(&srcpad->later_events, event);
}

/* A flushing pad forgets what is pushed on it, so an event stays queued until it is safely out. */
static gboolean push_queued(OggSrcPad *srcpad, GQueue *events) {
  while (events->length > 0) {
    gst_pad_push_event(srcpad->pad, gst_event_ref(g_queue_peek_head(events)));
    if (ogg_context_is_interrupted(srcpad->context))
      return FALSE;
    gst_event_unref(g_queue_pop_head(events));
  }
  return TRUE;
}

void ogg_src_pad_push_events(OggSrcPad *srcpad) {
  if (ogg_context_is_interrupted(srcpad->context) || !push_queued(srcpad, &srcpad->opening))
    return;
  if (srcpad->segment_event)
    gst_pad_push_event(srcpad->pad, g_steal_pointer(&srcpad->segment_event));
  push_queued(srcpad, &srcpad->later_events);
}

void ogg_src_pad_push_event(OggSrcPad *srcpad, GstEvent *event) {
  ogg_src_pad_push_events(srcpad);
  if (!ogg_context_is_interrupted(srcpad->context))
    gst_pad_push_event(srcpad->pad, gst_event_ref(event));
}

GstFlowReturn ogg_src_pad_push_headers(OggSrcPad *srcpad) {
  GstFlowReturn flow = GST_FLOW_OK;
  guint i = 0;

  for (; flow == GST_FLOW_OK && i < srcpad->headers->len; i++) {
    if (ogg_context_is_interrupted(srcpad->context))
      return GST_FLOW_FLUSHING;

    GstBuffer *header = gst_buffer_copy(g_ptr_array_index(srcpad->headers, i));
    GST_BUFFER_OFFSET(header) = 0;
    GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_HEADER | (i == 0 ? GST_BUFFER_FLAG_DISCONT : 0));
    if (srcpad->media == OGG_MEDIA_VIDEO)
      GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_DELTA_UNIT);
    flow = gst_pad_push(srcpad->pad, header);
  }

  /* A sink that prerolled on the first header must get data after a seek, and the caps have them
   * all. Only a decoder that is left with some of them needs them again. */
  srcpad->needs_headers = flow != GST_FLOW_OK && !(flow == GST_FLOW_FLUSHING && i == 1);
  return flow;
}

/* Gaps */

gboolean ogg_src_pad_is_muted(const OggSrcPad *srcpad) {
  return (srcpad->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO) &&
         srcpad->media == OGG_MEDIA_AUDIO;
}

gboolean ogg_src_pad_is_idle(const OggSrcPad *srcpad) {
  const OggStream *stream = srcpad->stream;

  return !stream || ogg_src_pad_is_muted(srcpad) ||
         (stream->placed == 0 &&
          (!ogg_stream_is_dense(stream) || stream->ended || srcpad->window.absent));
}

void ogg_src_pad_push_gap(OggSrcPad *srcpad, GstClockTimeDiff from, GstClockTimeDiff until) {
  g_autoptr(GstEvent) gap = gst_event_new_gap(from, until - from);

  ogg_src_pad_push_events(srcpad);
  if (srcpad->needs_headers && srcpad->gap_needs_headers)
    ogg_src_pad_push_headers(srcpad);
  ogg_src_pad_push_event(srcpad, gap);
}

void ogg_src_pad_push_gap_until(OggSrcPad *srcpad, GstClockTimeDiff until) {
  /* A sink waits for its first buffer or gap, so the first is never too short. */
  GstClockTimeDiff least = srcpad->reached == srcpad->start ? 1 : GAP_STEP;

  if (GST_CLOCK_TIME_IS_VALID(srcpad->requested_stop))
    until = MIN(until, (GstClockTimeDiff)srcpad->requested_stop);
  if (until - srcpad->reached < least)
    return;
  if (ogg_src_pad_overruns(srcpad, until))
    ogg_src_pad_continue_segment(srcpad, srcpad->reached);
  ogg_src_pad_push_gap(srcpad, srcpad->reached, until);
  srcpad->reached = until;
}
