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
  for (guint i = 0; i < waiting->tracks->len; i++) {
    const OggTrack *track = waiting->tracks->pdata[i];
    if (ogg_track_holds(track, 2) && (waiting->now == OGG_NO_TIME || ogg_track_is_live(track)))
      return TRUE;
  }
  return FALSE;
}

static GstClockTimeDiff slowest_latency(const OggWaiting *waiting) {
  GstClockTimeDiff latency = 0;

  for (guint i = 0; i < waiting->tracks->len; i++) {
    const OggTrack *track = waiting->tracks->pdata[i];
    latency = ogg_track_is_released(track) ? latency : MAX(latency, track->latency);
  }
  return latency;
}

/* When an input that is `behind` the clock, or else the slowest, should have come as far as a
 * track's first packet. A live input's own arrival says more than its timestamps. */
static GstClockTimeDiff due_time(const OggWaiting *waiting, const OggTrack *track,
                                 GstClockTimeDiff behind) {
  const OggQueued *front = ogg_track_front(track);
  GstClockTimeDiff time = ogg_sequence_time(ogg_track_sequence(track), front->frame.start);

  if (ogg_track_is_live(track) && front->arrival != OGG_NO_TIME)
    time = MIN(time, front->arrival);
  return MAX(time + MAX(slowest_latency(waiting), behind), front->arrival);
}

static gboolean waits_until(OggWaiting *waiting, GstClockTimeDiff deadline) {
  if (deadline <= waiting->now)
    return FALSE;
  if (waiting->deadline == OGG_NO_TIME || deadline < waiting->deadline)
    waiting->deadline = deadline;
  return TRUE;
}

/* Waits for `patience` after the time at which any track's packet was due. If `active` is given,
 * the wait also counts from that track's latest packet, and allows for how late that one came. */
static gboolean waits(OggWaiting *waiting, const OggTrack *active, GstClockTimeDiff patience) {
  GstClockTimeDiff due = G_MAXINT64;

  if (waiting->now == OGG_NO_TIME)
    return TRUE;
  GstClockTimeDiff since = active ? active->arrival : OGG_NO_TIME;
  GstClockTimeDiff reach = active ? ogg_track_horizon(active) : OGG_NO_TIME;
  GstClockTimeDiff behind = since != OGG_NO_TIME && reach != OGG_NO_TIME ? since - reach : 0;

  for (guint i = 0; i < waiting->tracks->len; i++)
    if (ogg_track_front(waiting->tracks->pdata[i]))
      due = MIN(due, due_time(waiting, waiting->tracks->pdata[i], behind));
  return due == G_MAXINT64 || waits_until(waiting, MAX(due, since) + patience);
}

static GstClockTimeDiff usual_patience(const OggWaiting *waiting) {
  return MAX(ogg_bounded_time(waiting->settings->max_delay), LEAST_PATIENCE);
}

/* A track's activity is no reason to wait if it is sparse, as its late packets are still written in
 * order; nor once that would hold up a live source. */
gboolean ogg_waiting_for_packet(OggWaiting *waiting, const OggTrack *track) {
  const OggSequence *sequence = ogg_track_sequence(track);
  gboolean counts = !(sequence && sequence->codec->sparse) && !ogg_waiting_is_crowded(waiting);

  return waits(waiting, counts ? track : NULL, usual_patience(waiting));
}

gboolean ogg_waiting_for_headers(OggWaiting *waiting, const OggTrack *track) {
  GstClockTimeDiff patience = usual_patience(waiting);

  return waits(waiting, NULL,
               track->pad_state != OGG_PAD_REQUESTED ? MAX(patience, HEADER_PATIENCE) : patience);
}

gboolean ogg_waiting_for_successor(OggWaiting *waiting, const OggTrack *track) {
  GstClockTime delay = waiting->settings->max_delay;

  if (waiting->now == OGG_NO_TIME)
    return TRUE;
  if (waiting->tracks->len == 1)
    delay = MIN(delay, waiting->settings->max_page_delay);
  return waits_until(waiting, due_time(waiting, track, 0) + ogg_bounded_time(delay));
}

gboolean ogg_waiting_for_bunch(OggWaiting *waiting, const OggTrack *track) {
  if (track->starved || ogg_waiting_is_crowded(waiting))
    return FALSE;
  const OggSequence *sequence = ogg_track_open_sequence(track);
  GstClockTimeDiff packet = ogg_sequence_length(sequence, sequence->gaps.last_duration);
  GstClockTimeDiff patience = CLAMP(packet + packet / 2, BUNCH_PATIENCE, usual_patience(waiting));

  return waiting->now == OGG_NO_TIME || waits_until(waiting, MAX(track->arrival, 0) + patience);
}
