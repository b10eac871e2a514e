/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/pads/srcpad.h"

#include <gst/audio/audio.h>

/* Well under the second that a queue holds by default, so that no other branch fills up first. */
#define GAP_STEP (250 * GST_MSECOND)

/* A decoder clips whole samples only, and its timestamps and ours are both rounded down. */
#define ROUNDING_NS 2

OggSrcPad *ogg_src_pad_new(GstPad *pad, const gint *interrupted) {
  OggSrcPad *srcpad = g_new0(OggSrcPad, 1);

  srcpad->pad = gst_object_ref_sink(pad);
  srcpad->interrupted = interrupted;
  return srcpad;
}

static void drop_events(GQueue *events) {
  g_queue_clear_full(events, (GDestroyNotify)gst_mini_object_unref);
}

void ogg_src_pad_free(OggSrcPad *srcpad) {
  drop_events(&srcpad->opening);
  drop_events(&srcpad->news);
  g_clear_pointer(&srcpad->headers, g_ptr_array_unref);
  gst_clear_object(&srcpad->described);
  gst_object_unref(srcpad->pad);
  g_free(srcpad);
}

static gboolean is_interrupted(const OggSrcPad *srcpad) {
  return g_atomic_int_get(srcpad->interrupted);
}

/* A flushing pad forgets what is pushed on it, so an event stays queued until it is safely out. */
static gboolean push_queued(OggSrcPad *srcpad, GQueue *events) {
  while (events->length > 0) {
    gst_pad_push_event(srcpad->pad, gst_event_ref(g_queue_peek_head(events)));
    if (is_interrupted(srcpad))
      return FALSE;
    gst_event_unref(g_queue_pop_head(events));
  }
  return TRUE;
}

void ogg_src_pad_open(OggSrcPad *srcpad, OggStream *stream, GstEvent *stream_start, GstCaps *caps) {
  GstEvent *caps_event = gst_event_new_caps(caps);

  gst_caps_unref(caps);
  drop_events(&srcpad->opening);
  drop_events(&srcpad->news);
  srcpad->stream = stream;
  srcpad->leaving = FALSE;
  srcpad->media = stream->codec->media;
  srcpad->needs_headers = stream->codec->headers_in_band;
  srcpad->gap_needs_headers = stream->codec->sparse || stream->codec->gap_needs_headers;
  g_clear_pointer(&srcpad->headers, g_ptr_array_unref);
  srcpad->headers = g_ptr_array_ref(stream->codec->headers);

  /* A new pad must have both before the application sees it. */
  if (!gst_pad_has_current_caps(srcpad->pad)) {
    gst_pad_push_event(srcpad->pad, stream_start);
    gst_pad_push_event(srcpad->pad, caps_event);
  } else {
    g_queue_push_tail(&srcpad->opening, stream_start);
    g_queue_push_tail(&srcpad->opening, caps_event);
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

void ogg_src_pad_announce(OggSrcPad *srcpad, GstEvent *event) {
  g_queue_push_tail(&srcpad->news, event);
}

static GstClockTimeDiff start_shift(const OggStream *stream) {
  if (!stream || !ogg_stream_is_timed(stream) || stream->codec->trim != OGG_TRIM_BY_SEGMENT ||
      stream->timing.first_decoded == OGG_NO_POSITION)
    return 0;
  return MAX(-ogg_codec_time(stream->codec, stream->timing.first_decoded), 0);
}

void ogg_src_pad_set_segment(OggSrcPad *srcpad, const GstSegment *segment, guint32 seqnum,
                             GstClockTime key_interval) {
  srcpad->shift = start_shift(srcpad->stream);
  srcpad->segment = *segment;
  srcpad->segment.start += srcpad->shift;
  srcpad->segment.position += srcpad->shift;
  if (GST_CLOCK_TIME_IS_VALID(segment->stop))
    srcpad->segment.stop += srcpad->shift;

  srcpad->seqnum = seqnum;
  srcpad->key_interval = ogg_bounded_time(key_interval);
  srcpad->reached = (GstClockTimeDiff)segment->start;
  srcpad->needs_segment = TRUE;
  srcpad->trimmed = FALSE;
}

void ogg_src_pad_set_window(OggSrcPad *srcpad, OggWindow window) {
  srcpad->window = window;
  srcpad->whole = window.from == OGG_NO_POSITION;
  srcpad->done = FALSE;
  srcpad->discont = TRUE;
}

static void push_segment(OggSrcPad *srcpad, const GstSegment *segment) {
  GstEvent *event = gst_event_new_segment(segment);

  gst_event_set_seqnum(event, srcpad->seqnum);
  gst_pad_push_event(srcpad->pad, event);
}

void ogg_src_pad_push_events(OggSrcPad *srcpad) {
  if (is_interrupted(srcpad) || !push_queued(srcpad, &srcpad->opening))
    return;
  if (srcpad->needs_segment)
    push_segment(srcpad, &srcpad->segment);
  srcpad->needs_segment = srcpad->trimmed = FALSE;
  push_queued(srcpad, &srcpad->news);
}

void ogg_src_pad_push_last(OggSrcPad *srcpad, GstEvent *event) {
  /* A decoder may still hold the last samples, and must cut them by the segment that they had. */
  srcpad->needs_segment &= !srcpad->trimmed;
  ogg_src_pad_push_events(srcpad);
  if (!is_interrupted(srcpad))
    gst_pad_push_event(srcpad->pad, gst_event_ref(event));
}

/* Buffers */

static GstFlowReturn push_list(OggSrcPad *srcpad, GstBufferList *list) {
  if (is_interrupted(srcpad) || gst_buffer_list_length(list) == 0) {
    gst_buffer_list_unref(list);
    return is_interrupted(srcpad) ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  }
  return gst_pad_push_list(srcpad->pad, list);
}

/* Headers wait for the first data if they can: a decoder that has had only headers fails at the
 * end. */
static GstFlowReturn push_headers(OggSrcPad *srcpad) {
  GstFlowReturn flow = GST_FLOW_OK;
  guint i = 0;

  for (; flow == GST_FLOW_OK && i < srcpad->headers->len; i++) {
    GstBuffer *header = gst_buffer_copy(g_ptr_array_index(srcpad->headers, i));

    GST_BUFFER_OFFSET(header) = 0;
    GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_HEADER | (i == 0 ? GST_BUFFER_FLAG_DISCONT : 0));
    if (srcpad->media == OGG_MEDIA_VIDEO)
      GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_DELTA_UNIT);
    if (is_interrupted(srcpad)) {
      gst_buffer_unref(header);
      return GST_FLOW_FLUSHING;
    }
    flow = gst_pad_push(srcpad->pad, header);
  }

  /* A sink that prerolled on the first header must get data after a seek, and the caps have them
   * all. Only a decoder that is left with some of them needs them again. */
  srcpad->needs_headers = flow != GST_FLOW_OK && !(flow == GST_FLOW_FLUSHING && i == 1);
  return flow;
}

static gboolean has_trick(const OggSrcPad *srcpad, GstSegmentFlags trick) {
  return (srcpad->segment.flags & trick) != 0;
}

static gboolean is_muted(const OggSrcPad *srcpad) {
  return srcpad->stream->codec->media == OGG_MEDIA_AUDIO &&
         has_trick(srcpad, GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO);
}

static gboolean opens_window(const OggSrcPad *srcpad, const OggTimedPacket *packet) {
  gint64 from = srcpad->window.from;

  if (packet->guessed && packet->start < from)
    return FALSE;
  if (!packet->frame.keyframe)
    return FALSE;
  return packet->start >= from ||
         (srcpad->stream->codec->sparse && ogg_timed_packet_end(packet) > from);
}

static gboolean admits(OggSrcPad *srcpad, const OggTimedPacket *packet) {
  const OggCodec *codec = srcpad->stream->codec;
  OggWindow *window = &srcpad->window;

  srcpad->done |= packet->start >= window->until;
  if (srcpad->done || packet->frame.hidden || is_muted(srcpad))
    return FALSE;
  if (G_UNLIKELY(window->from != OGG_NO_POSITION)) {
    if (!opens_window(srcpad, packet))
      return FALSE;
    window->from = OGG_NO_POSITION;
    srcpad->discont = TRUE;
  }
  if (G_UNLIKELY(has_trick(srcpad, GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS)) && codec->has_keyframes &&
      !codec->sparse) {
    window->from = packet->start + MAX(ogg_codec_position(codec, srcpad->key_interval), 1);
    return packet->frame.keyframe;
  }
  return TRUE;
}

/* A cut begins with packets that are not shown but that the decoder needs. A sink drops a buffer
 * that ends before the segment, and so would leave an application's own decoder without them; it
 * keeps one that has no duration. */
static gboolean is_hidden_start(const OggSrcPad *srcpad, GstClockTimeDiff start,
                                GstClockTimeDiff end) {
  const OggCodec *codec = srcpad->stream->codec;
  GstClockTimeDiff shown = (GstClockTimeDiff)srcpad->segment.start - srcpad->shift;

  return G_UNLIKELY(start < shown) && end <= shown && srcpad->whole &&
         (codec->has_keyframes || codec->preroll > 0 || codec->preroll_packets > 0);
}

static void set_times(OggSrcPad *srcpad, const OggTimedPacket *packet, GstBuffer *buffer) {
  const OggCodec *codec = srcpad->stream->codec;
  gint64 trim_start = codec->trim == OGG_TRIM_BY_META ? packet->trim_start : 0;
  GstClockTimeDiff start = MAX(ogg_codec_time(codec, packet->start + trim_start), -srcpad->shift);
  GstClockTimeDiff end = MAX(ogg_codec_time(codec, ogg_timed_packet_end(packet)), start);

  GST_BUFFER_PTS(buffer) = start + srcpad->shift;
  /* Lest the decoder leave in one sample from beyond the stop. */
  if (G_UNLIKELY(ogg_timed_packet_end(packet) > srcpad->window.until) &&
      codec->media == OGG_MEDIA_AUDIO && GST_BUFFER_PTS(buffer) > srcpad->segment.start &&
      srcpad->segment.rate > 0)
    GST_BUFFER_PTS(buffer) += ROUNDING_NS;
  if (packet->frame.duration >= 0 && !is_hidden_start(srcpad, start, end))
    GST_BUFFER_DURATION(buffer) = end - start;
  GST_BUFFER_OFFSET(buffer) = MAX(codec->stamps_start ? start : end, 0);
  if (G_UNLIKELY(trim_start > 0 || packet->trim_end > 0))
    gst_buffer_add_audio_clipping_meta(buffer, GST_FORMAT_DEFAULT, trim_start, packet->trim_end);
  srcpad->reached = MAX(srcpad->reached, end);
}

static GstBuffer *make_buffer(OggSrcPad *srcpad, OggTimedPacket *packet, gint64 granule) {
  GstBuffer *buffer = g_steal_pointer(&packet->buffer);
  const OggFrame *frame = &packet->frame;

  if (packet->start != OGG_NO_POSITION)
    set_times(srcpad, packet, buffer);
  if (G_UNLIKELY(frame->lead > 0 || frame->trail > 0))
    ogg_codec_unwrap(srcpad->stream->codec, frame, buffer);
  GST_BUFFER_OFFSET_END(buffer) = granule;
  if (!frame->keyframe)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (srcpad->discont)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  srcpad->discont = srcpad->window.absent = FALSE;
  return buffer;
}

static gint64 granule_of(OggCodec *codec, const OggTimedPacket *packet) {
  if (packet->start == OGG_NO_POSITION)
    return OGG_NO_GRANULE;
  if (G_LIKELY(packet->trim_end == 0))
    return ogg_codec_make_granule(codec, &packet->frame, packet->start);

  OggFrame shown = packet->frame;
  shown.duration -= packet->trim_end;
  return ogg_codec_make_granule(codec, &shown, packet->start);
}

static GstFlowReturn push_range(OggSrcPad *srcpad, guint first, guint end) {
  GstBufferList *list = gst_buffer_list_new_sized(end - first);

  for (guint i = first; i < end; i++) {
    OggTimedPacket *packet = ogg_stream_packet(srcpad->stream, i);
    gint64 granule = granule_of(srcpad->stream->codec, packet);

    srcpad->discont |= packet->after_hole;
    if (admits(srcpad, packet))
      gst_buffer_list_add(list, make_buffer(srcpad, packet, granule));
  }

  GstFlowReturn flow = GST_FLOW_OK;
  if (G_UNLIKELY(srcpad->needs_headers) && gst_buffer_list_length(list) > 0)
    flow = push_headers(srcpad);
  if (flow == GST_FLOW_OK)
    return push_list(srcpad, list);
  gst_buffer_list_unref(list);
  return flow;
}

/* The segment stop that makes a decoder cut the end off `last`, if it needs one. */
static GstClockTime trimming_stop(const OggSrcPad *srcpad, const OggTimedPacket *last) {
  const OggCodec *codec = srcpad->stream->codec;

  if (G_LIKELY(last->trim_end == 0) || codec->trim != OGG_TRIM_BY_SEGMENT ||
      srcpad->segment.rate < 0)
    return GST_CLOCK_TIME_NONE;

  GstClockTimeDiff end = ogg_codec_time(codec, ogg_timed_packet_end(last)) + srcpad->shift;
  GstClockTimeDiff start = ogg_codec_time(codec, last->start) + srcpad->shift;

  /* A packet that is cut whole stays just inside, at the price of one sample, or sinks drop it. */
  GstClockTime stop = MAX(MAX(end - ROUNDING_NS, start + 1), (gint64)srcpad->segment.start);
  return stop < srcpad->segment.stop ? stop : GST_CLOCK_TIME_NONE;
}

static GstFlowReturn push_trimmed(OggSrcPad *srcpad, guint index, GstClockTime stop) {
  GstSegment trimmed = srcpad->segment;

  trimmed.stop = stop;
  push_segment(srcpad, &trimmed);
  srcpad->needs_segment = srcpad->trimmed = TRUE; /* should anything follow after all */

  /* The decoder reports that stop as the end, but another link may come. */
  GstFlowReturn flow = push_range(srcpad, index, index + 1);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

GstFlowReturn ogg_src_pad_push_packets(OggSrcPad *srcpad, guint count) {
  GstClockTime stop = trimming_stop(srcpad, ogg_stream_packet(srcpad->stream, count - 1));
  gboolean trims = GST_CLOCK_TIME_IS_VALID(stop);

  ogg_src_pad_push_events(srcpad);
  GstFlowReturn flow = push_range(srcpad, 0, count - trims);
  if (trims && flow == GST_FLOW_OK)
    flow = push_trimmed(srcpad, count - 1, stop);
  ogg_stream_consume(srcpad->stream, count);
  return flow;
}

/* Gaps */

gboolean ogg_src_pad_is_idle(const OggSrcPad *srcpad) {
  const OggStream *stream = srcpad->stream;

  return !stream ||
         (stream->placed == 0 &&
          (!ogg_stream_is_dense(stream) || stream->ended || srcpad->window.absent)) ||
         is_muted(srcpad);
}

void ogg_src_pad_push_stretch_gap(OggSrcPad *srcpad, GstClockTimeDiff from,
                                  GstClockTimeDiff until) {
  ogg_src_pad_push_events(srcpad);
  if (srcpad->needs_headers && srcpad->gap_needs_headers)
    push_headers(srcpad);
  if (!is_interrupted(srcpad))
    gst_pad_push_event(srcpad->pad, gst_event_new_gap(from + srcpad->shift, until - from));
}

void ogg_src_pad_push_gap(OggSrcPad *srcpad, GstClockTimeDiff until) {
  /* A sink waits for its first buffer or gap, so the first is never too short. */
  gboolean first = srcpad->reached + srcpad->shift == (GstClockTimeDiff)srcpad->segment.start;

  if (GST_CLOCK_TIME_IS_VALID(srcpad->segment.stop))
    until = MIN(until, (GstClockTimeDiff)srcpad->segment.stop - srcpad->shift);
  if (until - srcpad->reached < (first ? 1 : GAP_STEP))
    return;
  ogg_src_pad_push_stretch_gap(srcpad, srcpad->reached, until);
  srcpad->reached = until;
}
