/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Picks the packets in a pad's window, gives them their timestamps and trims, and pushes them. */
#include "demux/pads/packets.h"

#include <gst/audio/audio.h>

#include "demux/pads/trim-meta.h"
#include "demux/pipeline/neighbours.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A decoder clips whole samples only, and its timestamps and ours are both rounded down. */
#define ROUNDING_NS 2

/* Audio sinks, audiorate and encoders all take a timestamp that is off by less than this for right.
 */
#define TOLERATED_OVERLAP (40 * GST_MSECOND)

/* Which packets */

static gboolean opens_window(const OggSrcPad *srcpad, const OggTimedPacket *packet) {
  gint64 from = srcpad->window.from;

  if (!packet->frame.keyframe || (packet->guessed && packet->start < from))
    return FALSE;
  return packet->start >= from ||
         (srcpad->stream->codec->sparse && ogg_timed_packet_end(packet) > from);
}

/* Moves the window on to the packet, and says whether the packet is in it. */
static gboolean admit(OggSrcPad *srcpad, const OggTimedPacket *packet) {
  const OggCodec *codec = srcpad->stream->codec;
  OggWindow *window = &srcpad->window;

  srcpad->done |= packet->start >= window->until;
  if (srcpad->done || packet->frame.hidden)
    return FALSE;
  if (G_UNLIKELY(window->from != OGG_NO_POSITION)) {
    if (!opens_window(srcpad, packet))
      return FALSE;
    window->from = OGG_NO_POSITION;
    srcpad->discont = TRUE;
  }
  if (G_UNLIKELY(srcpad->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS) &&
      ogg_codec_needs_keyframe(codec)) {
    window->from = packet->start + MAX(ogg_codec_position(codec, srcpad->key_interval), 1);
    return packet->frame.keyframe;
  }
  return TRUE;
}

/* Buffers */

/* A cut begins with packets that are not presented but that the decoder needs. A sink drops a
 * buffer that ends before the segment, and so would leave an application's own decoder without
 * them; it keeps one that has no duration. */
static gboolean is_hidden_start(const OggSrcPad *srcpad, GstClockTimeDiff start,
                                GstClockTimeDiff end) {
  const OggCodec *codec = srcpad->stream->codec;

  return G_UNLIKELY(start < srcpad->start) && end <= srcpad->start && srcpad->whole &&
         (codec->has_keyframes || codec->preroll > 0 || codec->preroll_packets > 0);
}

/* How far the placed packets go beyond the segment's stop. */
static GstClockTimeDiff overrun(const OggSrcPad *srcpad) {
  GstClockTime reach = ogg_src_pad_timestamp(srcpad, ogg_stream_reach(srcpad->stream));

  return ogg_src_pad_overruns(srcpad, reach) ? GST_CLOCK_DIFF(srcpad->segment.stop, reach) : 0;
}

/* Fits a buffer that reaches the segment's stop, and lasts `length`, to the segment. */
static void meet_stop(OggSrcPad *srcpad, GstBuffer *buffer, GstClockTime length) {
  const GstSegment *segment = &srcpad->segment;
  GstClockTime pts = GST_BUFFER_PTS(buffer), span = MAX(length, 1);
  gboolean audio = srcpad->media == OGG_MEDIA_AUDIO && pts > segment->start && segment->rate > 0;

  if (segment->stop == srcpad->requested_stop) {
    /* Otherwise the decoder might leave in one sample from beyond the stop. */
    if (audio && pts + length > segment->stop + ROUNDING_NS)
      GST_BUFFER_PTS(buffer) += ROUNDING_NS;
  } else if (audio && srcpad->stream->ended && overrun(srcpad) <= TOLERATED_OVERLAP &&
             segment->start + span <= segment->stop) {
    /* A sink drops a packet that is trimmed whole unless it starts inside. And granules that jitter
     * may put the end a little early, which must cost neither samples nor a second segment. */
    GST_LOG_OBJECT(srcpad->pad, "fitting a last packet into the segment");
    GST_BUFFER_PTS(buffer) = segment->stop - span;
  } else if (ogg_src_pad_overruns(srcpad, pts + length)) {
    ogg_src_pad_continue_segment(srcpad, pts);
  }
}

static void add_trims(const OggSrcPad *srcpad, const OggTimedPacket *packet, GstBuffer *buffer) {
  const OggCodec *codec = srcpad->stream->codec;

  GST_LOG_OBJECT(srcpad->pad,
                 "trimming %" G_GINT64_FORMAT
                 " samples off the start of a packet, and %" G_GINT64_FORMAT " off its end",
                 packet->trim_start, packet->trim_end);
  gst_buffer_add_audio_clipping_meta(buffer, GST_FORMAT_DEFAULT, packet->trim_start,
                                     packet->trim_end);
  if (codec->trim != OGG_TRIM_BY_META)
    ogg_trim_meta_add(buffer, (OggSampleTrim){codec->rate_n, packet->frame.duration,
                                              packet->trim_start, packet->trim_end});
}

/* Where the segment began in an earlier link, it cannot hide the start of a cut. */
static void trim_hidden_sound(const OggSrcPad *srcpad, OggTimedPacket *packet) {
  if (srcpad->media != OGG_MEDIA_AUDIO ||
      ogg_src_pad_timestamp(srcpad, srcpad->start) <= srcpad->segment.start)
    return;
  gint64 shown_from = ogg_codec_position(srcpad->stream->codec, srcpad->start);
  packet->trim_start =
      MAX(packet->trim_start, MIN(shown_from, ogg_timed_packet_end(packet)) - packet->start);
}

static void set_times(OggSrcPad *srcpad, OggTimedPacket *packet, GstBuffer *buffer) {
  const OggCodec *codec = srcpad->stream->codec;
  GstClockTimeDiff start = MAX(ogg_codec_time(codec, packet->start + packet->trim_start), 0);
  GstClockTimeDiff end = MAX(ogg_codec_time(codec, ogg_timed_packet_end(packet)), start);

  if (G_UNLIKELY(start < srcpad->start)) {
    trim_hidden_sound(srcpad, packet);
    start = MAX(ogg_codec_time(codec, packet->start + packet->trim_start), 0);
  }
  GST_BUFFER_PTS(buffer) = ogg_src_pad_timestamp(srcpad, start);
  if (packet->frame.duration >= 0 && !is_hidden_start(srcpad, start, end))
    GST_BUFFER_DURATION(buffer) = end - start;
  GST_BUFFER_OFFSET(buffer) = MAX(codec->stamps_start ? start : end, 0);
  if (G_UNLIKELY(ogg_src_pad_timestamp(srcpad, end) >= srcpad->segment.stop))
    meet_stop(srcpad, buffer, end - start);
  if (G_UNLIKELY(packet->trim_start > 0 || packet->trim_end > 0))
    add_trims(srcpad, packet, buffer);

  /* Sound that is trimmed away prerolls no sink, so it cannot take the place of a gap. */
  if (G_LIKELY(end > start) || srcpad->media != OGG_MEDIA_AUDIO || packet->frame.duration < 0)
    srcpad->reached = MAX(srcpad->reached, end);
}

static gint64 granule_of(OggCodec *codec, const OggTimedPacket *packet) {
  if (packet->start == OGG_NO_POSITION)
    return OGG_NO_GRANULE;
  if (G_LIKELY(packet->trim_end == 0))
    return ogg_codec_make_granule(codec, &packet->frame, packet->start);

  OggFrame trimmed = packet->frame;
  trimmed.duration -= packet->trim_end;
  return ogg_codec_make_granule(codec, &trimmed, packet->start);
}

/* Gives NULL for a packet that is not to be delivered. */
static GstBuffer *take_buffer(OggSrcPad *srcpad, OggTimedPacket *packet) {
  gint64 granule = granule_of(srcpad->stream->codec, packet);
  const OggFrame *frame = &packet->frame;

  srcpad->discont |= packet->after_hole;
  gboolean admitted = admit(srcpad, packet);
  if (!admitted || G_UNLIKELY(ogg_src_pad_is_muted(srcpad))) {
    GST_TRACE_OBJECT(srcpad->pad, "passing over the packet at position %" G_GINT64_FORMAT,
                     packet->start);
    return NULL;
  }

  GstBuffer *buffer = ogg_kept_packet_to_buffer(&packet->bytes);
  if (packet->start != OGG_NO_POSITION)
    set_times(srcpad, packet, buffer);
  if (G_UNLIKELY(frame->prefix > 0 || frame->suffix > 0))
    ogg_codec_unwrap(srcpad->stream->codec, frame, buffer);
  GST_BUFFER_OFFSET_END(buffer) = granule;
  if (!frame->keyframe)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (srcpad->discont)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  srcpad->discont = srcpad->window.absent = FALSE;
  srcpad->has_had_packets |= GST_BUFFER_DURATION(buffer) != 0;
  if (G_UNLIKELY(!srcpad->spare && srcpad->may_get_new_decoder) && frame->keyframe)
    ogg_src_pad_keep_spare(srcpad, buffer);
  GST_TRACE_OBJECT(srcpad->pad, "%" GST_PTR_FORMAT, (void *)buffer);
  return buffer;
}

/* Pushing */

/* Takes a buffer or a list. Headers wait for the first data if they can: a decoder that has had
 * only headers fails at the end. */
static GstFlowReturn push_data(OggSrcPad *srcpad, gpointer data) {
  GstFlowReturn flow = G_UNLIKELY(srcpad->headers_due & OGG_HEADERS_DUE_BEFORE_DATA)
                           ? ogg_src_pad_push_headers(srcpad)
                           : GST_FLOW_OK;

  if (G_UNLIKELY(flow != GST_FLOW_OK || ogg_context_is_interrupted(srcpad->context))) {
    gst_mini_object_unref(data);
    return flow == GST_FLOW_OK ? GST_FLOW_FLUSHING : flow;
  }
  srcpad->headers_due = OGG_HEADERS_DUE_NEVER;
  return GST_IS_BUFFER(data) ? gst_pad_push(srcpad->pad, data)
                             : gst_pad_push_list(srcpad->pad, data);
}

/* Pushes the packets from `*next` up to `end` as one list; but only the first of them while one may
 * bring a new segment. */
static GstFlowReturn push_list(OggSrcPad *srcpad, guint *next, guint end) {
  GstBufferList *list = gst_buffer_list_new_sized(end - *next);

  for (end = overrun(srcpad) > 0 ? *next + 1 : end; *next < end; ++*next) {
    GstBuffer *buffer = take_buffer(srcpad, ogg_stream_packet(srcpad->stream, *next));
    if (buffer)
      gst_buffer_list_add(list, buffer);
  }
  if (gst_buffer_list_length(list) > 0)
    return push_data(srcpad, list);
  gst_buffer_list_unref(list);
  return GST_FLOW_OK;
}

GstFlowReturn ogg_src_pad_push_packets(OggSrcPad *srcpad, guint count) {
  gboolean lists = g_atomic_int_get(&srcpad->context->buffer_lists);
  GstFlowReturn flow = GST_FLOW_OK;

  ogg_src_pad_push_events(srcpad);

  /* Lists of one packet serve such a probe, and do the least harm further on. */
  gboolean short_lists = !lists && ogg_neighbours_probe_needs_lists(srcpad->pad);

  /* A pad may be linked at any moment, and then gets the very next packet. */
  for (guint next = 0; next < count && (flow == GST_FLOW_OK || flow == GST_FLOW_NOT_LINKED);) {
    if (lists || short_lists) {
      flow = push_list(srcpad, &next, lists ? count : next + 1);
    } else {
      GstBuffer *buffer = take_buffer(srcpad, ogg_stream_packet(srcpad->stream, next));
      next++;
      flow = buffer ? push_data(srcpad, buffer) : flow;
    }
  }
  ogg_stream_consume(srcpad->stream, count);
  return flow;
}
