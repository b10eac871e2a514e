/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Works out a sequence's start from its first timestamps, its segment and its clipping meta. */
#include "mux/input/start.h"

#include "skeleton/tags.h"

/* So much sound may come before the first timestamp. An RTP packet of Vorbis holds less. */
#define LONGEST_UNTIMED GST_SECOND

void ogg_start_add_preroll(OggSequence *sequence, const OggQueue *before) {
  for (gint i = ogg_queue_find_preroll(before, (gint)before->length); i < (gint)before->length;
       i++) {
    OggQueued packet =
        ogg_sequence_make_packet(sequence, gst_buffer_copy_deep(ogg_queue_at(before, i)->buffer));
    ogg_sequence_append(sequence, &packet);
  }
  GST_DEBUG_OBJECT(sequence->pad, "keeping %u packets as preroll", sequence->queue.length);
  sequence->clipped = sequence->next;
}

/* The source is a cut if it was sought, or if its Skeleton says so. */
static void note_source_time(OggSequence *sequence, const OggQueued *packet) {
  const GstSegment *segment = &sequence->inflow->segment;
  GstClockTime pts = GST_BUFFER_PTS(packet->buffer);
  gboolean cannot_trim = sequence->codec->trim == OGG_TRIM_NONE && pts < segment->start;
  gboolean has_skeleton =
      sequence->tags && gst_tag_list_get_tag_size(sequence->tags, OGG_TAG_BASETIME) > 0;

  sequence->source_time = ogg_bounded_time(pts) - ogg_running_time(sequence->inflow, pts);
  gboolean is_cut = segment->base == 0 && segment->start > 0 &&
                    (segment->time > 0 || cannot_trim || has_skeleton);
  sequence->origin = is_cut ? OGG_ORIGIN_CUT : OGG_ORIGIN_PLAIN;
}

static void anchor_at(OggSequence *sequence, gint64 position, GstClockTimeDiff time) {
  GstClockTimeDiff opening = ogg_running_time(
      sequence->inflow, sequence->inflow->segment.start + sequence->inflow->segment.offset);

  sequence->state = OGG_SEQUENCE_ANCHORED;
  sequence->anchor = time - ogg_codec_time(sequence->codec, position);

  /* The nearest frame may begin later, by more than timestamps are rounded. */
  gint64 nearest = ogg_codec_position(sequence->codec, opening - sequence->anchor);
  gboolean is_late = ogg_sequence_time(sequence, nearest) > opening + GST_MSECOND;
  sequence->shown_from = MAX(nearest - is_late, sequence->clipped);
}

gint64 ogg_start_trim_before(const OggSequence *sequence, GstClockTime pts, gint64 start_trim) {
  GstClockTime start = sequence->inflow->segment.start;
  gboolean restated =
      pts < start && ogg_sequence_units(sequence, ogg_bounded_time(start - pts)) == start_trim;

  return restated ? 0 : start_trim;
}

void ogg_start_try_to_anchor(OggSequence *sequence, const OggQueued *packet, gint64 start_trim) {
  const GstSegment *segment = &sequence->inflow->segment;
  GstBuffer *buffer = packet->buffer;
  GstClockTime pts = GST_BUFFER_PTS(buffer);
  gint64 duration = packet->frame.duration;

  /* What lay before its segment stays hidden, wherever this packet puts the start. */
  if (sequence->state == OGG_SEQUENCE_ANCHORED)
    sequence->clipped = MAX(sequence->clipped, MIN(sequence->shown_from, sequence->next));
  if (start_trim > 0)
    sequence->clipped = MAX(sequence->clipped, sequence->next + start_trim);
  if (start_trim > 0 && start_trim == duration) {
    sequence->state = OGG_SEQUENCE_UNTIMED;
    return;
  }
  GstClockTimeDiff untimed = ogg_sequence_length(sequence, sequence->next - sequence->clipped);
  if (!GST_CLOCK_TIME_IS_VALID(pts)) {
    /* It then starts with its segment. speexenc and RTP depayloaders leave out only their first
     * timestamps, so sound waits for a later one. */
    gboolean is_anchored = sequence->state == OGG_SEQUENCE_ANCHORED;
    if (!is_anchored)
      anchor_at(sequence, sequence->clipped, ogg_running_time(sequence->inflow, segment->start));
    if (!is_anchored && sequence->codec->media == OGG_MEDIA_AUDIO && untimed < LONGEST_UNTIMED)
      sequence->state = OGG_SEQUENCE_UNTIMED;
    return;
  }

  /* Untimed sound is counted back from the first timestamp, unless that would put it outside the
   * segment. */
  if (sequence->state == OGG_SEQUENCE_UNTIMED && untimed > OGG_LONGEST_TRIM &&
      ogg_bounded_time(pts) - ogg_bounded_time(segment->start) < untimed - OGG_LONGEST_TRIM) {
    sequence->state = OGG_SEQUENCE_ANCHORED;
    return;
  }

  gint64 before = start_trim < duration ? ogg_start_trim_before(sequence, pts, start_trim) : 0;
  GstClockTimeDiff time = ogg_running_time(sequence->inflow, pts);
  anchor_at(sequence, sequence->next + before, time);

  sequence->midstream = pts > segment->start && !GST_BUFFER_IS_DISCONT(buffer);
  sequence->partial |=
      sequence->midstream || segment->start > 0 ||
      (GST_CLOCK_TIME_IS_VALID(segment->stop) && segment->stop < segment->duration);
  note_source_time(sequence, packet);
}

/* Lets go of packets that are neither shown nor needed for those that are. */
static void drop_unneeded(OggSequence *sequence) {
  OggQueue *queue = &sequence->queue;
  const OggQueued *last = ogg_queue_at(queue, (gint)queue->length - 1);
  gint64 from = MIN(sequence->shown_from, sequence->next);

  if (sequence->codec->trim == OGG_TRIM_NONE) {
    while (last->frame.keyframe && last->frame.start <= from && queue->length > 1)
      ogg_queue_pop(queue);
  } else {
    /* The packet before a gap may be needed for the one after it, however long the gap is. */
    while (queue->length > 1 &&
           from - ogg_queue_at(queue, sequence->codec->preroll_packets > 0)->frame.start >
               OGG_MAX_PRE_SKIP)
      ogg_queue_pop(queue);
  }
}

static void make_ready(OggSequence *sequence) {
  OggQueued *front = ogg_queue_at(&sequence->queue, 0);
  gint64 first = front->frame.start;
  gint64 asked = CLAMP(sequence->shown_from, first, sequence->next) - first;
  gint64 stated = sequence->codec->pre_skip;

  /* At the stream's own start the header stands, unless the source differs by more than rounding. A
   * cut begins elsewhere, even if it hides about as much. */
  gboolean agrees = asked == 0 || (stated > 0 && ABS(asked - stated) <=
                                                     ogg_sequence_units(sequence, GST_MSECOND));
  gboolean stands = agrees && !sequence->midstream && sequence->origin != OGG_ORIGIN_CUT;
  sequence->skip = stands || sequence->codec->trim == OGG_TRIM_NONE ? stated : asked;
  sequence->shown_from = first + sequence->skip;
  /* An encoder whose first packet is its last counts the end trim as if nothing were skipped. */
  if (asked == 0)
    front->end_trim = MAX(front->end_trim - sequence->skip, 0);
  GST_DEBUG_OBJECT(sequence->pad,
                   "the %s sequence starts at %" GST_STIME_FORMAT ", and hides %" G_GINT64_FORMAT
                   " samples before that (%" G_GINT64_FORMAT " by its segment and clipping meta)%s",
                   sequence->codec->name,
                   GST_STIME_ARGS(ogg_sequence_time(sequence, sequence->shown_from)),
                   sequence->skip, asked,
                   sequence->state == OGG_SEQUENCE_ANCHORED ? "" : "; it had no timestamp");
  sequence->state = OGG_SEQUENCE_READY;
}

static gboolean shows_anything(const OggSequence *sequence) {
  const OggQueued *last = ogg_queue_at(&sequence->queue, (gint)sequence->queue.length - 1);

  return sequence->next - last->end_trim > MAX(sequence->shown_from, sequence->clipped);
}

void ogg_start_try_to_finish(OggSequence *sequence) {
  drop_unneeded(sequence);
  if ((sequence->state == OGG_SEQUENCE_ANCHORED && shows_anything(sequence)) ||
      ogg_queue_holds(&sequence->queue, 1))
    make_ready(sequence);
}

void ogg_start_sparse(OggSequence *sequence, const OggQueued *packet) {
  anchor_at(sequence, 0, ogg_running_time(sequence->inflow, sequence->inflow->segment.start));
  if (GST_BUFFER_PTS_IS_VALID(packet->buffer))
    note_source_time(sequence, packet);
  sequence->state = OGG_SEQUENCE_READY;
}

/* A file needs a packet for readers to open it, and some codecs do not tell how long theirs last.
 */
void ogg_start_force(OggSequence *sequence) {
  gboolean is_needed = sequence->inflow->alone || sequence->codec->trim == OGG_TRIM_NONE;

  if (sequence->state != OGG_SEQUENCE_EMPTY && sequence->state != OGG_SEQUENCE_READY &&
      (shows_anything(sequence) || (is_needed && sequence->shown_from + sequence->clipped == 0)))
    make_ready(sequence);
}

void ogg_start_again(OggSequence *sequence) {
  const OggQueued *front = ogg_sequence_peek(sequence, 0);
  OggQueue *queue = &sequence->queue;

  sequence->origin = OGG_ORIGIN_RESUMED;
  sequence->partial = TRUE;
  sequence->skip = front ? MAX(sequence->shown_from - front->frame.start, 0) : 0;
  for (gint i = ogg_queue_find_preroll(queue, 0); i < 0; i++)
    sequence->skip += ogg_queue_at(queue, i)->frame.duration;
  if (front) {
    sequence->shown_from = MAX(front->frame.start, sequence->shown_from);
    ogg_queue_rewind(queue, front->frame.start);
  }
}
