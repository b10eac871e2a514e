/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/output.h"

#include <gst/audio/audio.h>

/* Well under the second that a queue holds by default, so that no other branch fills up first. */
#define GAP_STEP (250 * GST_MSECOND)

/* A decoder clips whole samples only, and its timestamps and ours are both rounded down. */
#define ROUNDING_NS 2

OggOutput *ogg_output_new(GstPad *pad, const gint *interrupted) {
  OggOutput *output = g_new0(OggOutput, 1);

  output->pad = gst_object_ref_sink(pad);
  output->interrupted = interrupted;
  return output;
}

static void drop_events(GQueue *events) {
  g_queue_clear_full(events, (GDestroyNotify)gst_mini_object_unref);
}

void ogg_output_free(OggOutput *output) {
  drop_events(&output->opening);
  drop_events(&output->news);
  g_clear_pointer(&output->headers, g_ptr_array_unref);
  gst_clear_object(&output->described);
  gst_object_unref(output->pad);
  g_free(output);
}

static gboolean is_interrupted(const OggOutput *output) {
  return g_atomic_int_get(output->interrupted);
}

/* A flushing pad forgets what is pushed on it, so an event stays queued until it is safely out. */
static gboolean push_queued(OggOutput *output, GQueue *events) {
  while (events->length > 0) {
    gst_pad_push_event(output->pad, gst_event_ref(g_queue_peek_head(events)));
    if (is_interrupted(output))
      return FALSE;
    gst_event_unref(g_queue_pop_head(events));
  }
  return TRUE;
}

void ogg_output_open(OggOutput *output, OggLogical *stream, GstEvent *stream_start, GstCaps *caps) {
  GstEvent *caps_event = gst_event_new_caps(caps);

  gst_caps_unref(caps);
  drop_events(&output->opening);
  drop_events(&output->news);
  output->stream = stream;
  output->leaving = FALSE;
  output->media = stream->codec->media;
  output->needs_headers = stream->codec->headers_in_band;
  output->gap_needs_headers = stream->codec->sparse || stream->codec->gap_needs_headers;
  g_clear_pointer(&output->headers, g_ptr_array_unref);
  output->headers = g_ptr_array_ref(stream->codec->headers);

  /* A new pad must have both before the application sees it. */
  if (!gst_pad_has_current_caps(output->pad)) {
    gst_pad_push_event(output->pad, stream_start);
    gst_pad_push_event(output->pad, caps_event);
  } else {
    g_queue_push_tail(&output->opening, stream_start);
    g_queue_push_tail(&output->opening, caps_event);
  }
}

gboolean ogg_output_carries(const OggOutput *output, const GstCaps *caps) {
  g_autoptr(GstCaps) current = gst_pad_get_current_caps(output->pad);

  return current && gst_structure_has_name(gst_caps_get_structure(current, 0),
                                           gst_structure_get_name(gst_caps_get_structure(caps, 0)));
}

gboolean ogg_output_peer_accepts(const OggOutput *output, GstCaps *caps) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(output->pad);

  return peer && gst_pad_query_accept_caps(peer, caps);
}

void ogg_output_announce(OggOutput *output, GstEvent *event) {
  g_queue_push_tail(&output->news, event);
}

static GstClockTimeDiff start_shift(const OggLogical *stream) {
  if (!stream || !ogg_logical_is_timed(stream) || stream->codec->trim != OGG_TRIM_BY_SEGMENT ||
      stream->timing.first_decoded == OGG_NO_POSITION)
    return 0;
  return MAX(-ogg_codec_time(stream->codec, stream->timing.first_decoded), 0);
}

void ogg_output_set_segment(OggOutput *output, const GstSegment *segment, guint32 seqnum,
                            GstClockTime key_interval) {
  output->shift = start_shift(output->stream);
  output->segment = *segment;
  output->segment.start += output->shift;
  output->segment.position += output->shift;
  if (GST_CLOCK_TIME_IS_VALID(segment->stop))
    output->segment.stop += output->shift;

  output->seqnum = seqnum;
  output->key_interval = ogg_bounded_time(key_interval);
  output->reached = (GstClockTimeDiff)segment->start;
  output->needs_segment = TRUE;
  output->trimmed = FALSE;
}

void ogg_output_set_window(OggOutput *output, OggWindow window) {
  output->window = window;
  output->whole = window.from == OGG_NO_POSITION;
  output->done = FALSE;
  output->discont = TRUE;
}

static void push_segment(OggOutput *output, const GstSegment *segment) {
  GstEvent *event = gst_event_new_segment(segment);

  gst_event_set_seqnum(event, output->seqnum);
  gst_pad_push_event(output->pad, event);
}

void ogg_output_push_events(OggOutput *output) {
  if (is_interrupted(output) || !push_queued(output, &output->opening))
    return;
  if (output->needs_segment)
    push_segment(output, &output->segment);
  output->needs_segment = output->trimmed = FALSE;
  push_queued(output, &output->news);
}

void ogg_output_push_last(OggOutput *output, GstEvent *event) {
  /* A decoder may still hold the last samples, and must cut them by the segment that they had. */
  output->needs_segment &= !output->trimmed;
  ogg_output_push_events(output);
  if (!is_interrupted(output))
    gst_pad_push_event(output->pad, gst_event_ref(event));
}

/* Buffers */

static GstFlowReturn push_list(OggOutput *output, GstBufferList *list) {
  if (is_interrupted(output) || gst_buffer_list_length(list) == 0) {
    gst_buffer_list_unref(list);
    return is_interrupted(output) ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  }
  return gst_pad_push_list(output->pad, list);
}

/* Headers wait for the first data if they can: a decoder that has had only headers fails at the
 * end. */
static GstFlowReturn push_headers(OggOutput *output) {
  GstFlowReturn flow = GST_FLOW_OK;
  guint i = 0;

  for (; flow == GST_FLOW_OK && i < output->headers->len; i++) {
    GstBuffer *header = gst_buffer_copy(g_ptr_array_index(output->headers, i));

    GST_BUFFER_OFFSET(header) = 0;
    GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_HEADER | (i == 0 ? GST_BUFFER_FLAG_DISCONT : 0));
    if (output->media == OGG_MEDIA_VIDEO)
      GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_DELTA_UNIT);
    if (is_interrupted(output)) {
      gst_buffer_unref(header);
      return GST_FLOW_FLUSHING;
    }
    flow = gst_pad_push(output->pad, header);
  }

  /* A sink that prerolled on the first header must get data after a seek, and the caps have them
   * all. Only a decoder that is left with some of them needs them again. */
  output->needs_headers = flow != GST_FLOW_OK && !(flow == GST_FLOW_FLUSHING && i == 1);
  return flow;
}

static gboolean has_trick(const OggOutput *output, GstSegmentFlags trick) {
  return (output->segment.flags & trick) != 0;
}

static gboolean is_muted(const OggOutput *output) {
  return output->stream->codec->media == OGG_MEDIA_AUDIO &&
         has_trick(output, GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO);
}

static gboolean opens_window(const OggOutput *output, const OggTimedPacket *packet) {
  gint64 from = output->window.from;

  if (packet->guessed && packet->start < from)
    return FALSE;
  if (!packet->frame.keyframe)
    return FALSE;
  return packet->start >= from ||
         (output->stream->codec->sparse && ogg_timed_packet_end(packet) > from);
}

static gboolean admits(OggOutput *output, const OggTimedPacket *packet) {
  const OggCodec *codec = output->stream->codec;
  OggWindow *window = &output->window;

  output->done |= packet->start >= window->until;
  if (output->done || packet->frame.hidden || is_muted(output))
    return FALSE;
  if (G_UNLIKELY(window->from != OGG_NO_POSITION)) {
    if (!opens_window(output, packet))
      return FALSE;
    window->from = OGG_NO_POSITION;
    output->discont = TRUE;
  }
  if (G_UNLIKELY(has_trick(output, GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS)) && codec->has_keyframes &&
      !codec->sparse) {
    window->from = packet->start + MAX(ogg_codec_position(codec, output->key_interval), 1);
    return packet->frame.keyframe;
  }
  return TRUE;
}

/* A cut begins with packets that are not shown but that the decoder needs. A sink drops a buffer
 * that ends before the segment, and so would leave an application's own decoder without them; it
 * keeps one that has no duration. */
static gboolean is_hidden_start(const OggOutput *output, GstClockTimeDiff start,
                                GstClockTimeDiff end) {
  const OggCodec *codec = output->stream->codec;
  GstClockTimeDiff shown = (GstClockTimeDiff)output->segment.start - output->shift;

  return G_UNLIKELY(start < shown) && end <= shown && output->whole &&
         (codec->has_keyframes || codec->preroll > 0 || codec->preroll_packets > 0);
}

static void set_times(OggOutput *output, const OggTimedPacket *packet, GstBuffer *buffer) {
  const OggCodec *codec = output->stream->codec;
  gint64 cut_start = codec->trim == OGG_TRIM_BY_META ? packet->cut_start : 0;
  GstClockTimeDiff start = MAX(ogg_codec_time(codec, packet->start + cut_start), -output->shift);
  GstClockTimeDiff end = MAX(ogg_codec_time(codec, ogg_timed_packet_end(packet)), start);

  GST_BUFFER_PTS(buffer) = start + output->shift;
  /* Lest the decoder leave in one sample from beyond the stop. */
  if (G_UNLIKELY(ogg_timed_packet_end(packet) > output->window.until) &&
      codec->media == OGG_MEDIA_AUDIO && GST_BUFFER_PTS(buffer) > output->segment.start &&
      output->segment.rate > 0)
    GST_BUFFER_PTS(buffer) += ROUNDING_NS;
  if (packet->frame.duration >= 0 && !is_hidden_start(output, start, end))
    GST_BUFFER_DURATION(buffer) = end - start;
  GST_BUFFER_OFFSET(buffer) = MAX(codec->stamps_start ? start : end, 0);
  if (G_UNLIKELY(cut_start > 0 || packet->cut_end > 0))
    gst_buffer_add_audio_clipping_meta(buffer, GST_FORMAT_DEFAULT, cut_start, packet->cut_end);
  output->reached = MAX(output->reached, end);
}

static GstBuffer *make_buffer(OggOutput *output, OggTimedPacket *packet, gint64 granule) {
  GstBuffer *buffer = g_steal_pointer(&packet->buffer);
  const OggFrame *frame = &packet->frame;

  if (packet->start != OGG_NO_POSITION)
    set_times(output, packet, buffer);
  if (G_UNLIKELY(frame->lead > 0 || frame->trail > 0))
    ogg_codec_unwrap(output->stream->codec, frame, buffer);
  GST_BUFFER_OFFSET_END(buffer) = granule;
  if (!frame->keyframe)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (output->discont)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  output->discont = output->window.absent = FALSE;
  return buffer;
}

static gint64 granule_of(OggCodec *codec, const OggTimedPacket *packet) {
  if (packet->start == OGG_NO_POSITION)
    return OGG_NO_GRANULE;
  if (G_LIKELY(packet->cut_end == 0))
    return ogg_codec_make_granule(codec, &packet->frame, packet->start);

  OggFrame shown = packet->frame;
  shown.duration -= packet->cut_end;
  return ogg_codec_make_granule(codec, &shown, packet->start);
}

static GstFlowReturn push_range(OggOutput *output, guint first, guint end) {
  GstBufferList *list = gst_buffer_list_new_sized(end - first);

  for (guint i = first; i < end; i++) {
    OggTimedPacket *packet = ogg_logical_packet(output->stream, i);
    gint64 granule = granule_of(output->stream->codec, packet);

    output->discont |= packet->after_hole;
    if (admits(output, packet))
      gst_buffer_list_add(list, make_buffer(output, packet, granule));
  }

  GstFlowReturn flow = GST_FLOW_OK;
  if (G_UNLIKELY(output->needs_headers) && gst_buffer_list_length(list) > 0)
    flow = push_headers(output);
  if (flow == GST_FLOW_OK)
    return push_list(output, list);
  gst_buffer_list_unref(list);
  return flow;
}

/* The segment stop that makes a decoder cut the end off `last`, if it needs one. */
static GstClockTime trimming_stop(const OggOutput *output, const OggTimedPacket *last) {
  const OggCodec *codec = output->stream->codec;

  if (G_LIKELY(last->cut_end == 0) || codec->trim != OGG_TRIM_BY_SEGMENT ||
      output->segment.rate < 0)
    return GST_CLOCK_TIME_NONE;

  GstClockTimeDiff end = ogg_codec_time(codec, ogg_timed_packet_end(last)) + output->shift;
  GstClockTimeDiff start = ogg_codec_time(codec, last->start) + output->shift;

  /* A packet that is cut whole stays just inside, at the price of one sample, or sinks drop it. */
  GstClockTime stop = MAX(MAX(end - ROUNDING_NS, start + 1), (gint64)output->segment.start);
  return stop < output->segment.stop ? stop : GST_CLOCK_TIME_NONE;
}

static GstFlowReturn push_trimmed(OggOutput *output, guint index, GstClockTime stop) {
  GstSegment trimmed = output->segment;

  trimmed.stop = stop;
  push_segment(output, &trimmed);
  output->needs_segment = output->trimmed = TRUE; /* should anything follow after all */

  /* The decoder reports that stop as the end, but another link may come. */
  GstFlowReturn flow = push_range(output, index, index + 1);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

GstFlowReturn ogg_output_push_packets(OggOutput *output, guint count) {
  GstClockTime stop = trimming_stop(output, ogg_logical_packet(output->stream, count - 1));
  gboolean trims = GST_CLOCK_TIME_IS_VALID(stop);

  ogg_output_push_events(output);
  GstFlowReturn flow = push_range(output, 0, count - trims);
  if (trims && flow == GST_FLOW_OK)
    flow = push_trimmed(output, count - 1, stop);
  ogg_logical_consume(output->stream, count);
  return flow;
}

/* Gaps */

gboolean ogg_output_is_idle(const OggOutput *output) {
  const OggLogical *stream = output->stream;

  return !stream ||
         (stream->placed == 0 &&
          (!ogg_logical_is_dense(stream) || stream->ended || output->window.absent)) ||
         is_muted(output);
}

void ogg_output_push_stretch_gap(OggOutput *output, GstClockTimeDiff from, GstClockTimeDiff until) {
  ogg_output_push_events(output);
  if (output->needs_headers && output->gap_needs_headers)
    push_headers(output);
  if (!is_interrupted(output))
    gst_pad_push_event(output->pad, gst_event_new_gap(from + output->shift, until - from));
}

void ogg_output_push_gap(OggOutput *output, GstClockTimeDiff until) {
  /* A sink waits for its first buffer or gap, so the first is never too short. */
  gboolean first = output->reached + output->shift == (GstClockTimeDiff)output->segment.start;

  if (GST_CLOCK_TIME_IS_VALID(output->segment.stop))
    until = MIN(until, (GstClockTimeDiff)output->segment.stop - output->shift);
  if (until - output->reached < (first ? 1 : GAP_STEP))
    return;
  ogg_output_push_stretch_gap(output, output->reached, until);
  output->reached = until;
}
