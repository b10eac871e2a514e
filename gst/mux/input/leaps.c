/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The first track to leap is shifted so that it goes on where the inputs had come to, and begins a
 * link. The others take up the same shift when they leap, so they stay in step even if late. */
#include "mux/input/leaps.h"

static gboolean is_near(GstClockTimeDiff time, GstClockTimeDiff other) {
  return other != OGG_NO_TIME && ABS(time - other) <= OGG_LONGEST_LEAP;
}

/* The shift, perhaps 0, that puts `time` beside another track; or OGG_NO_TIME if none does. */
static GstClockTimeDiff find_shared_shift(const OggTrack *track, GstClockTimeDiff time) {
  OGG_FOR_EACH_TRACK (other, track->tracks) {
    /* A track that has leapt and has had nothing since a flush is taken to be at the clock. */
    gboolean is_at_clock = other->latest.start == OGG_NO_TIME && other->latest.leap != 0;
    GstClockTimeDiff latest = is_at_clock ? track->inflow.now : other->latest.start;
    GstClockTimeDiff shift = is_near(time, latest) ? 0 : other->latest.leap - track->latest.leap;
    if (is_near(time + shift, latest))
      return shift;
  }
  /* A track that has left may have covered the pause. */
  return is_near(time, track->inflow.written) ? 0 : OGG_NO_TIME;
}

static GstClockTimeDiff find_shift(const OggTrack *track, GstClockTimeDiff time) {
  const OggInflow *inflow = &track->inflow;
  OggSequence *sequence = ogg_track_open_sequence(track);
  GstClockTimeDiff front = track->latest.end, shift = find_shared_shift(track, time);
  gboolean is_shared = shift != OGG_NO_TIME;

  /* A live recording cannot wait hours for an input whose first timestamp is far from the clock. */
  if (!is_shared && front == OGG_NO_TIME)
    return inflow->now == OGG_NO_TIME || is_near(time, inflow->now) ? 0 : inflow->now - time;
  /* Subtitles may pause for any time. Without a live source, other tracks may yet cover a pause, so
   * the interleaver decides on it. */
  if (!sequence || sequence->codec->sparse ||
      (time > front && !ogg_track_is_live(track) && !inflow->alone))
    return is_shared ? shift : 0;
  /* A track that had gone further than the first to leap cannot go on by counting either. */
  if (sequence->state != OGG_SEQUENCE_EMPTY)
    sequence->has_leapt = !is_shared || time + shift + inflow->tolerance < front;
  if (sequence->state == OGG_SEQUENCE_READY)
    front = MAX(front, ogg_sequence_reach(sequence) + sequence->gaps.skew);
  OGG_FOR_EACH_TRACK (other, track->tracks)
    front = MAX(front, other->latest.start);
  return is_shared ? shift : front - time;
}

void ogg_leaps_follow(OggTrack *track, GstClockTime timestamp, GstClockTime duration) {
  OggInflow *inflow = &track->inflow;
  OggLatest *latest = &track->latest;
  GstClockTimeDiff time = ogg_running_time(inflow, timestamp);
  GstClockTimeDiff length = GST_CLOCK_TIME_IS_VALID(duration) ? ogg_bounded_time(duration) : 0;

  if (time == OGG_NO_TIME)
    return;
  gboolean goes_on = G_LIKELY(is_near(time, latest->start)) || is_near(time, latest->end);
  GstClockTimeDiff shift = goes_on ? 0 : find_shift(track, time);
  if (G_UNLIKELY(shift != 0)) {
    GST_DEBUG_OBJECT(track->pad,
                     "the timestamps leap to %" GST_STIME_FORMAT
                     ", which is taken for %" GST_STIME_FORMAT,
                     GST_STIME_ARGS(time), GST_STIME_ARGS(time + shift));
    inflow->shift = CLAMP(inflow->shift + shift, -OGG_MAX_TIME, OGG_MAX_TIME);
    latest->leap = CLAMP(latest->leap + shift, -OGG_MAX_TIME, OGG_MAX_TIME);
    /* An earlier request for a keyframe names a time that may now never come. */
    if (track->stream && ogg_track_sequence(track)->codec->has_keyframes)
      track->keyframe_time = 0;
  }
  latest->start = time + shift;
  latest->end = ogg_running_time(inflow, ogg_bounded_time(timestamp) + length);
  latest->lag = inflow->now != OGG_NO_TIME ? inflow->now - latest->end : 0;
}
