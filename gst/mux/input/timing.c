/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads a packet's trims, and sends it the way of a first, a dense or a sparse packet. */
#include "mux/input/timing.h"

#include <gst/audio/audio.h>

#include "mux/input/gaps.h"
#include "mux/input/start.h"

/* How much of the segment is left at a packet's start; G_MAXINT64 if that is much, or is not known.
 *
 * When speexenc is drained, it adds a stop to its segment. That is no time, but the start plus the
 * length of what it has encoded, without the gaps. So it may trim a packet, but never drops one. */
static GstClockTimeDiff time_left(const OggSequence *sequence, const OggQueued *packet) {
  GstBuffer *buffer = packet->buffer;
  OggInflow *inflow = sequence->inflow;
  gboolean is_length = inflow->stop_was_added && sequence->codec->trim == OGG_TRIM_BY_SEGMENT;
  GstClockTime time = is_length
                          ? inflow->segment.start + ogg_sequence_length(sequence, inflow->counted)
                          : GST_BUFFER_PTS(buffer);
  GstClockTimeDiff left = ogg_bounded_time(inflow->segment.stop) - ogg_bounded_time(time);

  /* It takes its look-ahead off a buffer after each discontinuity, but off its stop only once. */
  gint64 units = inflow->counted == 0 && GST_BUFFER_DURATION_IS_VALID(buffer)
                     ? ogg_sequence_units(sequence, ogg_bounded_time(GST_BUFFER_DURATION(buffer)))
                     : packet->frame.duration;
  inflow->counted = MIN(inflow->counted + units, OGG_MAX_POSITION);
  return left > GST_SECOND || !GST_CLOCK_TIME_IS_VALID(inflow->segment.stop) ||
                 !GST_CLOCK_TIME_IS_VALID(time) || (is_length && left <= 0)
             ? G_MAXINT64
             : left;
}

/* Sets the packet's end trim, and gives that of its start. */
static gint64 read_trims(const OggSequence *sequence, OggQueued *packet, GstClockTimeDiff left) {
  const GstSegment *segment = &sequence->inflow->segment;
  const GstAudioClippingMeta *meta = gst_buffer_get_audio_clipping_meta(packet->buffer);
  gint64 start = meta ? ogg_bounded_time(meta->start) : 0;
  gint64 end = meta ? ogg_bounded_time(meta->end) : 0;

  if (meta && meta->format == GST_FORMAT_TIME) {
    start = ogg_sequence_units(sequence, start);
    end = ogg_sequence_units(sequence, end);
  }
  /* The meta is the more exact, unless the segment cuts the source short. */
  if (left != G_MAXINT64 &&
      (end == 0 ||
       (GST_CLOCK_TIME_IS_VALID(segment->duration) &&
        gst_segment_to_stream_time(segment, GST_FORMAT_TIME, segment->stop) < segment->duration)))
    end = MAX(end, packet->frame.duration - ogg_sequence_units(sequence, left) -
                       ogg_start_trim_before(sequence, GST_BUFFER_PTS(packet->buffer), start));
  packet->end_trim = CLAMP(end, 0, packet->frame.duration);
  if (G_LIKELY(sequence->state != OGG_SEQUENCE_EMPTY) || sequence->next > 0)
    return start;

  /* speexenc tells of its look-ahead only by a first buffer that lasts less than its frames. */
  GstClockTime stated = GST_BUFFER_DURATION(packet->buffer);
  GstClockTimeDiff missing =
      ogg_sequence_length(sequence, packet->frame.duration) - ogg_bounded_time(stated);
  sequence->inflow->looks_ahead = sequence->codec->trim == OGG_TRIM_BY_SEGMENT && !meta &&
                                  end <= 0 && stated > 0 && missing > 2 * GST_MSECOND;
  return sequence->inflow->looks_ahead ? ogg_sequence_units(sequence, missing) : start;
}

/* A Vorbis packet's duration depends on the packet before it, which is never one that was dropped.
 */
static void forget_dropped_packet(OggSequence *sequence) {
  GstBuffer *latest = ogg_queue_before(&sequence->queue, sequence->queue.length);
  OggFrame frame;

  if (latest && sequence->codec->preroll_packets > 0)
    ogg_codec_read_buffer(sequence->codec, latest, NULL, gst_buffer_get_size(latest), &frame);
}

/* Why a packet is not to be written, or NULL if it is. */
static const gchar *find_reason_to_drop(const OggSequence *sequence, const OggQueued *packet,
                                        GstClockTimeDiff left) {
  const OggCodec *codec = sequence->codec;
  GstClockTime pts = GST_BUFFER_PTS(packet->buffer), start = sequence->inflow->segment.start;

  /* An empty packet stands for a gap, and some decoders would refuse it. */
  if (packet->size == 0 && packet->frame.duration == 0)
    return "it is empty";
  if (G_UNLIKELY(left < 0) && !codec->reorders) {
    /* An encoder's last packet may be all padding. */
    if (-left > OGG_LONGEST_TRIM || codec->trim == OGG_TRIM_NONE)
      sequence->inflow->warnings |= OGG_WARN_PAST_SEGMENT;
    return "it lies after the end of its segment";
  }
  /* A demuxer sends such packets to warm a decoder up, but only at its start can a stream hide
   * them. */
  if (G_UNLIKELY(pts < start) && sequence->state == OGG_SEQUENCE_READY &&
      codec->media == OGG_MEDIA_AUDIO &&
      ogg_sequence_units(sequence, ogg_bounded_time(start - pts)) >= packet->frame.duration)
    return "it lies before the start of its segment";
  if (G_LIKELY(packet->frame.keyframe || sequence->state != OGG_SEQUENCE_EMPTY))
    return NULL;
  sequence->inflow->warnings |= OGG_WARN_BEFORE_KEYFRAME;
  return "no keyframe has come before it";
}

static void add_dense(OggSequence *sequence, OggQueued *packet) {
  const OggCodec *codec = sequence->codec;
  const OggFrame *frame = &packet->frame;
  GstClockTimeDiff left = time_left(sequence, packet);
  gint64 start_trim = codec->trim != OGG_TRIM_NONE ? read_trims(sequence, packet, left) : 0;
  gint64 latest = sequence->next;
  const gchar *reason = find_reason_to_drop(sequence, packet, left);

  if (G_UNLIKELY(reason)) {
    GST_DEBUG_OBJECT(sequence->pad, "dropping the packet stamped %" GST_TIME_FORMAT ": %s",
                     GST_TIME_ARGS(GST_BUFFER_PTS(packet->buffer)), reason);
    forget_dropped_packet(sequence);
    return;
  }

  /* Sound takes its place from the first packet that is shown, and not from its preroll. */
  gboolean anchors = G_UNLIKELY(sequence->state != OGG_SEQUENCE_READY) &&
                     (sequence->state != OGG_SEQUENCE_ANCHORED || codec->trim != OGG_TRIM_NONE ||
                      sequence->next == 0);
  if (G_LIKELY(!anchors && !codec->reorders)) {
    ogg_gaps_add(sequence, packet);
  } else {
    if (codec->reorders)
      sequence->next = frame->start;
    if (anchors)
      ogg_start_try_to_anchor(sequence, packet, start_trim);
    sequence->gaps = (OggGaps){0};
    ogg_sequence_append(sequence, packet);
    sequence->next = MAX(sequence->next, latest);
  }
  if (frame->duration > 0)
    sequence->last_duration = frame->duration;
  if (G_UNLIKELY(sequence->state != OGG_SEQUENCE_READY))
    ogg_start_try_to_finish(sequence);
}

/* Packets of a sparse sequence are not counted: each lies where its timestamp says. */
static void add_sparse(OggSequence *sequence, OggQueued *packet) {
  GstBuffer *buffer = packet->buffer;
  GstClockTimeDiff time =
      ogg_running_time(sequence->inflow, GST_BUFFER_PTS_IS_VALID(buffer) ? GST_BUFFER_PTS(buffer)
                                                                         : GST_BUFFER_DTS(buffer));
  gint64 latest = sequence->next;

  if (sequence->state != OGG_SEQUENCE_READY)
    ogg_start_sparse(sequence, packet);
  if (time != OGG_NO_TIME)
    sequence->next = ogg_codec_position(sequence->codec, time - sequence->anchor);
  ogg_sequence_append(sequence, packet);
  sequence->next = MAX(packet->frame.start, latest);
}

void ogg_mux_timing_add(OggSequence *sequence, OggQueued *packet) {
  OggFrame *frame = &packet->frame;

  if (G_UNLIKELY(frame->duration < 0)) {
    GstClockTime stated = GST_BUFFER_DURATION(packet->buffer);
    frame->duration = GST_CLOCK_TIME_IS_VALID(stated)
                          ? ogg_sequence_units(sequence, ogg_bounded_time(stated))
                          : 0;
  }
  if (sequence->codec->sparse)
    add_sparse(sequence, packet);
  else
    add_dense(sequence, packet);
}
