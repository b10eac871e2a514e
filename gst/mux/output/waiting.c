/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The deadlines of live muxing. */
#include "mux/output/waiting.h"

/* Programs set max-delay to 0 for short pages, and not to have an input given up on at once. */
#define LEAST_PATIENCE (500 * GST_MSECOND)

/* A camera may take seconds to start, and joining later would take a second link. */
#define HEADER_PATIENCE (10 * GST_SECOND)

/* Packets of a bunch come closer together than this, or than one and a half of them last. */
#define BUNCH_PATIENCE (100 * GST_MSECOND)

gboolean ogg_waiting_is_crowded(const OggWaiting *waiting) {
  OGG_FOR_EACH_TRACK (track, waiting->tracks)
    if (ogg_track_holds(track, 2) && (waiting->now == OGG_NO_TIME || ogg_track_is_live(track)))
      return TRUE;
  return FALSE;
}

/* When an input that is `behind` the clock, or else the slowest, should have come as far as a
 * track's first packet. A live input's own arrival says more than its timestamps. */
static GstClockTimeDiff due_time(const OggWaiting *waiting, const OggTrack *track,
                                 GstClockTimeDiff behind) {
  const OggQueued *front = ogg_track_front(track);
  GstClockTimeDiff time = ogg_sequence_time(ogg_track_sequence(track), front->frame.start);

  if (ogg_track_is_live(track) && front->arrival != OGG_NO_TIME)
    time = MIN(time, front->arrival);
  OGG_FOR_EACH_TRACK (other, waiting->tracks)
    if (!ogg_track_is_released(other))
      behind = MAX(behind, other->inflow.latency);
  return MAX(time + MAX(behind, 0), front->arrival);
}

static gboolean waits_until(OggWaiting *waiting, GstClockTimeDiff deadline) {
  if (deadline > waiting->now)
    waiting->deadline = MIN(waiting->deadline, deadline);
  return deadline > waiting->now;
}

/* Waits for `patience` after the time at which any track's packet was due. If `active` is given,
 * the wait also counts from that track's latest packet, and allows for how late that one came. */
static gboolean waits(OggWaiting *waiting, const OggTrack *active, GstClockTimeDiff patience) {
  GstClockTimeDiff due = G_MAXINT64;

  if (waiting->now == OGG_NO_TIME)
    return TRUE;
  OGG_FOR_EACH_TRACK (track, waiting->tracks)
    if (ogg_track_front(track))
      due = MIN(due, due_time(waiting, track, active ? active->latest.lag : 0));
  return due == G_MAXINT64 ||
         waits_until(waiting, MAX(due, active ? active->arrival : due) + patience);
}

static GstClockTimeDiff usual_patience(const OggTrack *track) {
  return MAX(ogg_bounded_time(track->settings->max_delay), LEAST_PATIENCE);
}

/* Gives a verdict back, and logs it if it is news. The others wait anew for each of their packets,
 * but that is no news of a track that stays silent. */
static gboolean tell(const OggWaiting *waiting, OggTrack *track, const gchar *what,
                     gboolean goes_on) {
  if (G_LIKELY(goes_on == track->is_waited_for) || (goes_on && track->arrival == track->given_up))
    return goes_on;
  GST_DEBUG_OBJECT(
      track->pad,
      "%s for %s; the input has reached %" GST_STIME_FORMAT
      " and was last heard at %" GST_STIME_FORMAT "; the clock is at %" GST_STIME_FORMAT "%s%s",
      goes_on ? "waiting" : "giving up waiting", what, GST_STIME_ARGS(ogg_track_horizon(track)),
      GST_STIME_ARGS(track->arrival), GST_STIME_ARGS(waiting->now),
      waiting->now == OGG_NO_TIME ? "; nothing is live and playing, so there is no timeout" : "",
      ogg_waiting_is_crowded(waiting) ? "; a track is half full" : "");
  track->is_waited_for = goes_on;
  track->given_up = track->arrival;
  return goes_on;
}

/* A track's activity is no reason to wait if it is sparse, as its late packets are still written in
 * order; nor once that would hold up a live source. */
gboolean ogg_waiting_for_packet(OggWaiting *waiting, OggTrack *track) {
  const OggSequence *sequence = ogg_track_sequence(track);
  gboolean counts = !(sequence && sequence->codec->sparse) && !ogg_waiting_is_crowded(waiting);

  return tell(waiting, track, "a packet",
              waits(waiting, counts ? track : NULL, usual_patience(track)));
}

gboolean ogg_waiting_for_headers(OggWaiting *waiting, OggTrack *track) {
  GstClockTimeDiff least = track->pad_state == OGG_PAD_REQUESTED ? 0 : HEADER_PATIENCE;

  return tell(waiting, track, "headers", waits(waiting, NULL, MAX(usual_patience(track), least)));
}

gboolean ogg_waiting_for_successor(OggWaiting *waiting, OggTrack *track) {
  GstClockTime delay = track->settings->max_delay;

  if (waiting->tracks->length == 1)
    delay = MIN(delay, track->settings->max_page_delay);
  return waiting->now == OGG_NO_TIME ||
         waits_until(waiting, due_time(waiting, track, 0) + ogg_bounded_time(delay));
}

gboolean ogg_waiting_for_bunch(OggWaiting *waiting, OggTrack *track) {
  const OggSequence *sequence = ogg_track_open_sequence(track);
  GstClockTimeDiff packet = ogg_sequence_length(sequence, sequence->last_duration);
  GstClockTimeDiff patience = CLAMP(packet + packet / 2, BUNCH_PATIENCE, usual_patience(track));

  return !track->starved && !ogg_waiting_is_crowded(waiting) &&
         (waiting->now == OGG_NO_TIME || waits_until(waiting, MAX(track->arrival, 0) + patience));
}
