/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Compares timestamps with the count of the packets. A timestamp's *skew* is how far it is ahead.
 */
#include "mux/input/gaps.h"

/* Matroska rounds timestamps to the millisecond, so a step between two may be off by this. */
#define ROUNDING (2 * GST_MSECOND)

/* Video may lag its timestamps by this much, which a camera's jitter stays within. */
#define LONGEST_LAG (100 * GST_MSECOND)

/* Sound has drifted once it has been this far ahead of its timestamps for DRIFT_TIME. Jitter does
 * not last so long. */
#define LEAST_DRIFT (60 * GST_MSECOND)
#define DRIFT_TIME (500 * GST_MSECOND)

/* Timestamps of sound that go back by more than this have started again, and are not followed. */
#define LONGEST_DRIFT_STEP GST_SECOND

enum {
  PACKETS_TO_SETTLE = 16,
  /* Where timestamps are otherwise exact, a step of whole packets is a loss and not jitter. It is
   * held to this part of the tolerance, or one lost packet would never show. */
  LOSS_SHARE = 4,
  DOUBTS = 4,            /* packets in a row that fail to shorten a gap, before a bunch is over */
  TIME_BASE_RATE = 1000, /* so many frames a second are no frame rate but a unit of time */
};

static gboolean has_variable_rate(const OggCodec *codec) {
  return codec->media == OGG_MEDIA_VIDEO && codec->rate_n / codec->rate_d >= TIME_BASE_RATE;
}

/* Finding */

/* The gap that a change of the skew shows, or 0. */
static GstClockTimeDiff find_gap(OggSequence *sequence, GstClockTimeDiff skew,
                                 GstClockTimeDiff tolerance) {
  OggGaps *gaps = &sequence->gaps;
  GstClockTimeDiff step = skew - gaps->skew;
  GstClockTimeDiff packet = ogg_sequence_length(sequence, sequence->last_duration);
  gboolean is_video = sequence->codec->media == OGG_MEDIA_VIDEO;
  gboolean shows_losses = is_video ? !has_variable_rate(sequence->codec)
                                   : ogg_codec_shortest_filler(sequence->codec) > 0;
  GstClockTimeDiff whole = step > 0 && packet > 0 ? (step + packet / 2) / packet * packet : 0;
  GstClockTimeDiff loss = shows_losses && ABS(step - whole) <= ROUNDING ? whole : 0;
  gboolean trusted = gaps->unsteady == 0;

  /* The first step is excused: sources disagree on whether the pre-skip counts in it. */
  if (loss == 0 && gaps->seen)
    gaps->unsteady = PACKETS_TO_SETTLE + 1;
  gboolean goes_back =
      -step > (is_video ? MAX(packet + ROUNDING, LONGEST_LAG) : LONGEST_DRIFT_STEP);
  if (goes_back)
    GST_DEBUG_OBJECT(sequence->pad,
                     "the timestamps go back by %" GST_STIME_FORMAT " at %" GST_STIME_FORMAT
                     "; the packets are counted on",
                     GST_STIME_ARGS(-step), GST_STIME_ARGS(ogg_sequence_reach(sequence)));
  if (goes_back || skew > gaps->overlap)
    gaps->overlap = MIN(skew, 0);

  if (trusted && loss > 0 && loss >= tolerance / LOSS_SHARE && skew >= loss / 2 &&
      skew - loss <= tolerance)
    return loss;
  return skew > tolerance && ogg_sequence_units(sequence, skew) > 0 ? skew : 0;
}

/* No frame can be left out, since those after it depend on it. So one that comes too soon shares
 * the position of the frame before. */
static void keep_video_in_step(OggSequence *sequence) {
  OggGaps *gaps = &sequence->gaps;
  GstClockTimeDiff lag = gaps->overlap - gaps->skew;

  if (lag <= MAX(sequence->inflow->tolerance, LONGEST_LAG))
    return;
  GstClockTimeDiff frame = ogg_sequence_length(sequence, sequence->last_duration);
  if (frame > 0 && lag + ROUNDING >= frame) {
    GST_DEBUG_OBJECT(sequence->pad,
                     "the count is %" GST_STIME_FORMAT " late at %" GST_STIME_FORMAT
                     ", so two frames share a time",
                     GST_STIME_ARGS(lag), GST_STIME_ARGS(ogg_sequence_reach(sequence)));
    sequence->next -= sequence->last_duration;
    gaps->skew += frame;
    sequence->inflow->warnings |= OGG_WARN_TOO_FAST;
  }
}

/* Sound cannot be shortened, so its timestamps are read as later from now on. The packet carries
 * the difference to the interleaver, which delays the other tracks by as much. */
static void measure_drift(OggSequence *sequence, OggQueued *packet) {
  OggGaps *gaps = &sequence->gaps;
  GstClockTimeDiff lag = gaps->overlap - gaps->skew;

  if (G_LIKELY(lag <= LEAST_DRIFT) || lag <= sequence->inflow->tolerance ||
      sequence->inflow->alone) {
    gaps->ahead_for = 0;
    return;
  }
  gaps->ahead_by = gaps->ahead_for > 0 ? MIN(gaps->ahead_by, lag) : lag;
  gaps->ahead_for += packet->frame.duration;
  GstClockTimeDiff length = ogg_sequence_length(sequence, gaps->ahead_for);
  if (length < DRIFT_TIME)
    return;

  gaps->ahead_for = 0;
  /* Timestamps that nearly stand still say nothing about a clock. */
  if (lag - gaps->ahead_by > length / 2) {
    GST_DEBUG_OBJECT(sequence->pad,
                     "the timestamps nearly stand still, so being %" GST_STIME_FORMAT
                     " ahead of them is no drift",
                     GST_STIME_ARGS(lag));
    gaps->overlap = gaps->skew;
    return;
  }
  GST_DEBUG_OBJECT(sequence->pad,
                   "the sound has drifted %" GST_STIME_FORMAT
                   " ahead of its timestamps at %" GST_STIME_FORMAT,
                   GST_STIME_ARGS(gaps->ahead_by), GST_STIME_ARGS(ogg_sequence_reach(sequence)));
  packet->drift = gaps->ahead_by;
  gaps->skew += packet->drift;
  sequence->inflow->shift += packet->drift;
  sequence->inflow->warnings |= OGG_WARN_DRIFT;
}

/* Holding. A source that stamps packets as they arrive shows a gap when they are held up, and then
 * makes it good with a bunch. Only the skew that is left after that is a loss. */

void ogg_gaps_release(OggSequence *sequence) {
  OggGaps *gaps = &sequence->gaps;
  gint64 before = sequence->next;

  if (!ogg_gaps_is_holding(sequence))
    return;
  GST_DEBUG_OBJECT(sequence->pad,
                   "%u packets were held; the last timestamp among them is %" GST_STIME_FORMAT
                   " ahead of the count",
                   gaps->held, GST_STIME_ARGS(gaps->skew));
  ogg_sequence_skip(sequence,
                    ogg_codec_round_gap(sequence->codec, ogg_sequence_units(sequence, gaps->gap)));
  gaps->skew -= ogg_sequence_reach(sequence) - ogg_sequence_time(sequence, before);
  for (; gaps->held > 0; gaps->held--)
    ogg_sequence_count(sequence,
                       ogg_queue_at(&sequence->queue, (gint)(sequence->queue.length - gaps->held)));
  gaps->held_duration = 0;
}

static void hold(OggSequence *sequence, OggQueued *packet) {
  OggGaps *gaps = &sequence->gaps;

  gaps->held++;
  gaps->held_duration = MIN(gaps->held_duration + packet->frame.duration, OGG_MAX_POSITION);
  ogg_queue_push(&sequence->queue, packet);
}

/* Whether the packet may belong to a bunch that is shortening the gap. */
static gboolean is_in_bunch(OggSequence *sequence, const OggQueued *packet, GstClockTimeDiff time) {
  OggGaps *gaps = &sequence->gaps;

  if (ogg_queue_holds(&sequence->queue, 2))
    return FALSE;
  if (time == OGG_NO_TIME)
    return packet->frame.duration == 0;

  GstClockTimeDiff skew = time - ogg_sequence_time(sequence, sequence->next + gaps->held_duration);
  GstClockTimeDiff fall = gaps->skew - skew;
  if (fall > ROUNDING) {
    gaps->gap = skew > sequence->inflow->tolerance ? skew : 0;
    gaps->skew = skew;
  }
  if (fall > MAX(ogg_sequence_length(sequence, sequence->last_duration) / 4, ROUNDING))
    gaps->doubts = DOUBTS;
  else if (gaps->held_duration > 0)
    gaps->doubts--;
  return gaps->gap > 0 && gaps->doubts >= 0;
}

/* Packets */

static void add_timed(OggSequence *sequence, OggQueued *packet, GstClockTimeDiff skew) {
  OggGaps *gaps = &sequence->gaps;
  gboolean is_variable = has_variable_rate(sequence->codec);
  /* The others have not waited for the time of a gap event, so that gap counts however short it is.
   */
  GstClockTimeDiff announced =
      MAX(sequence->inflow->horizon, -OGG_MAX_TIME) - ogg_sequence_reach(sequence);
  gboolean is_announced = announced > ROUNDING && skew + ROUNDING >= announced;
  GstClockTimeDiff tolerance = is_variable    ? 0
                               : is_announced ? ROUNDING
                                              : sequence->inflow->tolerance;
  gboolean is_steady = skew <= tolerance && ABS(skew - gaps->skew) <= ROUNDING;

  gaps->gap = is_steady ? 0 : find_gap(sequence, skew, tolerance);
  gaps->skew = skew;
  gaps->seen = TRUE;
  gaps->unsteady -= gaps->unsteady > 0;

  if (G_UNLIKELY(gaps->gap > 0)) {
    GST_DEBUG_OBJECT(sequence->pad,
                     "a timestamp is %" GST_STIME_FORMAT " ahead of the count at %" GST_STIME_FORMAT
                     ", with a tolerance of %" GST_STIME_FORMAT
                     "; later packets may shorten that gap",
                     GST_STIME_ARGS(skew), GST_STIME_ARGS(ogg_sequence_reach(sequence)),
                     GST_STIME_ARGS(tolerance));
    gaps->doubts = 0;
    hold(sequence, packet);
    if (is_variable || is_announced || sequence->state != OGG_SEQUENCE_READY)
      ogg_gaps_release(sequence);
    return;
  }
  if (sequence->codec->media == OGG_MEDIA_VIDEO)
    keep_video_in_step(sequence);
  else
    measure_drift(sequence, packet);
  ogg_sequence_append(sequence, packet);
}

void ogg_gaps_add(OggSequence *sequence, OggQueued *packet) {
  /* A video frame that is not shown has the time of the next. */
  GstClockTimeDiff time = packet->frame.duration > 0 || sequence->codec->media == OGG_MEDIA_VIDEO
                              ? ogg_running_time(sequence->inflow, GST_BUFFER_PTS(packet->buffer))
                              : OGG_NO_TIME;
  gboolean is_held =
      G_UNLIKELY(ogg_gaps_is_holding(sequence)) && is_in_bunch(sequence, packet, time);

  if (!is_held)
    ogg_gaps_release(sequence);
  if (is_held)
    hold(sequence, packet);
  else if (time == OGG_NO_TIME)
    ogg_sequence_append(sequence, packet);
  else
    add_timed(sequence, packet, time - ogg_sequence_reach(sequence));
}

gboolean ogg_gaps_fill(OggSequence *sequence, gint64 units) {
  gint64 gap = ogg_codec_round_gap(sequence->codec, units);
  GstBuffer *latest = ogg_queue_before(&sequence->queue, sequence->queue.length);
  OggQueued filler =
      ogg_sequence_make_packet(sequence, ogg_codec_make_filler(sequence->codec, latest, gap));

  if (!filler.buffer)
    return FALSE;
  ogg_sequence_skip(sequence, gap - filler.frame.duration);
  ogg_sequence_append(sequence, &filler);
  sequence->gaps.skew = sequence->gaps.overlap = 0;
  return TRUE;
}
