/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sequence's life, and the count of its packets. */
#include "mux/input/sequence.h"

OggSequence *ogg_sequence_new(GstPad *pad, OggInflow *inflow, OggCodec *codec) {
  OggSequence *sequence = g_new(OggSequence, 1);

  *sequence =
      (OggSequence){pad, inflow, codec, .source_time = OGG_NO_TIME, .skip = codec->pre_skip};
  /* Only a codec that can trim its preroll off again is given any; one unit means one packet. */
  sequence->queue.preroll = codec->trim != OGG_TRIM_NONE ? MAX(codec->preroll, 1) : 0;
  return sequence;
}

void ogg_sequence_free(OggSequence *sequence) {
  ogg_queue_clear(&sequence->queue);
  ogg_codec_free(sequence->codec);
  gst_clear_buffer(&sequence->comments);
  gst_clear_tag_list(&sequence->tags);
  g_free(sequence);
}

gboolean ogg_sequence_read(OggSequence *sequence, OggQueued *packet) {
  return ogg_codec_read_buffer(sequence->codec, packet->buffer, packet->map.data, packet->size,
                               &packet->frame);
}

OggQueued ogg_sequence_make_packet(OggSequence *sequence, GstBuffer *buffer) {
  OggQueued packet = {0};

  if (buffer) {
    ogg_queued_init(&packet, buffer, sequence->inflow->now);
    ogg_sequence_read(sequence, &packet);
  }
  return packet;
}

void ogg_sequence_skip(OggSequence *sequence, gint64 units) {
  if (units > 0)
    GST_INFO_OBJECT(
        sequence->pad,
        "a gap of %" GST_STIME_FORMAT " at %" GST_STIME_FORMAT " is to be written as %s",
        GST_STIME_ARGS(ogg_sequence_length(sequence, units)),
        GST_STIME_ARGS(ogg_sequence_reach(sequence)),
        ogg_codec_shortest_filler(sequence->codec) > 0 ? "empty frames" : "a jump of the granule");
  /* Near their bound, times would no longer show that a gap is too long to fill. */
  if (ogg_sequence_length(sequence, sequence->next) < OGG_MAX_TIME / 2)
    sequence->next = MIN(sequence->next + units, OGG_MAX_POSITION);
  sequence->partial |= units > 0;
}

void ogg_sequence_count(OggSequence *sequence, OggQueued *packet) {
  packet->frame.start = sequence->next;
  sequence->next = MIN(sequence->next + packet->frame.duration, OGG_MAX_POSITION);
}

void ogg_sequence_append(OggSequence *sequence, OggQueued *packet) {
  ogg_sequence_count(sequence, packet);
  ogg_queue_push(&sequence->queue, packet);
}

GstClockTimeDiff ogg_running_time(const OggInflow *inflow, GstClockTime timestamp) {
  const GstSegment *segment = &inflow->segment;
  guint64 size = 0;

  if (!GST_CLOCK_TIME_IS_VALID(timestamp))
    return OGG_NO_TIME;
  /* The usual case, which runs for every packet. */
  if (G_LIKELY(segment->rate == 1.0 && segment->offset == 0 &&
               (timestamp | segment->start | segment->base) < OGG_MAX_TIME / 2))
    return (GstClockTimeDiff)(timestamp - segment->start + segment->base) + inflow->shift;

  gint sign = gst_segment_to_running_time_full(segment, GST_FORMAT_TIME, timestamp, &size);
  return sign * ogg_bounded_time(size) + inflow->shift;
}
