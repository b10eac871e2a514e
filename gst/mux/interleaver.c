/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/interleaver.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_mux_debug

/* Tracks that change within this time of each other share one new link. */
#define TOGETHER (500 * GST_MSECOND)

/* A gap that ends closer than this to a link's start may be the end of the link before. */
#define SHORTEST_GAP GST_MSECOND

/* Enough to be worth taking the lock for, and few enough to be still in the cache when pushed. */
enum {
  PAGES_AT_ONCE = 4
};

typedef enum {
  GOES_ON,
  ENDS,
  UNKNOWN,
} Outlook;

static OggTrack *track_at(const OggInterleaver *interleaver, guint index) {
  return interleaver->tracks->pdata[index];
}

void ogg_interleaver_restart(OggInterleaver *interleaver) {
  for (guint i = 0; i < interleaver->tracks->len; i++)
    if (track_at(interleaver, i)->member)
      ogg_track_leave_link(track_at(interleaver, i));
  g_clear_pointer(&interleaver->link, ogg_mux_link_free);
  ogg_outbox_reset(&interleaver->outbox);
  ogg_serials_clear(&interleaver->serials);
  interleaver->links = 0;
  interleaver->deadline = interleaver->boundary = OGG_NO_TIME;
}

GstClockTimeDiff ogg_interleaver_written(const OggInterleaver *interleaver) {
  return interleaver->link ? interleaver->link->timeline.written : OGG_NO_TIME;
}

gboolean ogg_interleaver_is_drained(const OggInterleaver *interleaver) {
  for (guint i = 0; i < interleaver->tracks->len; i++)
    if (!track_at(interleaver, i)->ended || ogg_track_front(track_at(interleaver, i)))
      return FALSE;
  return !interleaver->link;
}

/* Waiting */

static gboolean may_give_more(const OggTrack *track) {
  return track->awaited && !track->ended && !track->starved;
}

/* Whether a track that has no packet might yet give one from before `time`. */
static gboolean might_come_before(const OggInterleaver *interleaver, GstClockTimeDiff time) {
  for (guint i = 0; i < interleaver->tracks->len; i++) {
    const OggTrack *track = track_at(interleaver, i);
    if (!ogg_track_front(track) && may_give_more(track) && ogg_track_horizon(track) < time)
      return TRUE;
  }
  return FALSE;
}

/* When a track's first packet will have waited long enough. It is due when the slowest input should
 * have come as far; but a live input's own arrival says more than its timestamps. */
static GstClockTimeDiff deadline_of(const OggInterleaver *interleaver, const OggTrack *track) {
  const OggSettings *settings = &interleaver->settings;
  const OggQueued *front = ogg_track_front(track);
  GstClockTimeDiff due = ogg_feed_time(ogg_track_feed(track), front->frame.start);
  GstClockTime delay = settings->max_delay;

  if (track->live && front->arrival != OGG_NO_TIME)
    due = MIN(due, front->arrival);
  if (interleaver->tracks->len == 1)
    delay = MIN(delay, settings->max_page_delay);
  return MAX(due + interleaver->latency, front->arrival) + ogg_bounded_time(delay);
}

/* Whether waiting is over for a packet of a member, or else for any. If not, notes until when. */
static gboolean is_overdue(OggInterleaver *interleaver, gboolean members, GstClockTimeDiff now) {
  GstClockTimeDiff deadline = G_MAXINT64;

  if (now == OGG_NO_TIME || interleaver->latency == OGG_NO_TIME)
    return FALSE;
  for (guint i = 0; i < interleaver->tracks->len; i++) {
    const OggTrack *track = track_at(interleaver, i);
    if (ogg_track_front(track) && (track->member || !members))
      deadline = MIN(deadline, deadline_of(interleaver, track));
  }
  if (deadline > now && deadline < G_MAXINT64)
    interleaver->deadline = deadline;
  return deadline <= now;
}

/* The earliest time at which a track outside the open link has something to write. */
static GstClockTimeDiff next_entry(const OggInterleaver *interleaver) {
  GstClockTimeDiff earliest = OGG_NO_TIME, written = ogg_interleaver_written(interleaver);

  for (guint i = 0; i < interleaver->tracks->len; i++) {
    OggTrack *track = track_at(interleaver, i);
    if (track->member)
      continue;
    ogg_track_prune(track);

    GstClockTimeDiff entry = ogg_mux_link_entry(track);
    if (track->live && written != OGG_NO_TIME && entry > written + OGG_LONGEST_LEAP)
      entry = written;
    if (entry != OGG_NO_TIME && (earliest == OGG_NO_TIME || entry < earliest))
      earliest = entry;
  }
  return earliest;
}

/* Opening a link */

/* A track without a packet can join if it has told of a gap, and its headers are known. If they are
 * not, waiting for them is better than a second link, as long as the others have room. */
static gboolean awaits_a_track(const OggInterleaver *interleaver, GstClockTimeDiff start) {
  gboolean crowded = FALSE, lacks_headers = FALSE;

  for (guint i = 0; i < interleaver->tracks->len; i++) {
    OggTrack *track = track_at(interleaver, i);

    crowded |= ogg_track_holds(track, 2);
    if (ogg_track_front(track) || !may_give_more(track))
      continue;
    if (track->horizon < start + SHORTEST_GAP)
      return TRUE;
    lacks_headers |= !ogg_track_prepare(track);
  }
  return lacks_headers && !crowded;
}

static gboolean open_link(OggInterleaver *interleaver, gboolean with_ended) {
  g_autoptr(GPtrArray) tracks = g_ptr_array_new();
  gboolean first = interleaver->links == 0;

  for (guint i = 0; i < interleaver->tracks->len; i++) {
    OggTrack *track = track_at(interleaver, i);
    gboolean wanted = ogg_track_front(track) || with_ended || (track->awaited && !track->ended);

    if (wanted && ogg_track_prepare(track))
      g_ptr_array_add(tracks, track);
    else
      track->awaited = FALSE;
    if (track->ended)
      ogg_track_end(track);
  }
  if (tracks->len == 0)
    return FALSE;

  g_autoptr(GstToc) toc = first ? gst_toc_setter_get_toc(interleaver->toc_setter) : NULL;
  OggLinkPlan plan = {.settings = &interleaver->settings,
                      .outbox = &interleaver->outbox,
                      .serials = &interleaver->serials,
                      .tracks = tracks,
                      .first = first,
                      .toc = toc,
                      .duration = interleaver->duration};
  interleaver->link = ogg_mux_link_open(&plan);
  interleaver->links++;
  return TRUE;
}

static gboolean try_to_open(OggInterleaver *interleaver, GstClockTimeDiff now) {
  GstClockTimeDiff start = next_entry(interleaver);

  /* Headers alone make a valid file, which is better than none. */
  if (start == OGG_NO_TIME)
    return interleaver->links == 0 && ogg_interleaver_is_drained(interleaver) &&
           open_link(interleaver, TRUE);
  if (awaits_a_track(interleaver, start) && !is_overdue(interleaver, FALSE, now))
    return FALSE;
  return open_link(interleaver, FALSE);
}

/* Closing a link */

static void finish(OggTrack *track) {
  ogg_member_finish(track->member);
  ogg_track_leave_link(track);
}

static void close_link(OggInterleaver *interleaver) {
  for (guint i = 0; i < interleaver->tracks->len; i++) {
    OggTrack *track = track_at(interleaver, i);

    if (track->member)
      finish(track);
    track->awaited |= track->headers.changed;
  }
  ogg_mux_link_close(interleaver->link);
  g_clear_pointer(&interleaver->link, ogg_mux_link_free);
  interleaver->boundary = OGG_NO_TIME;
}

/* Whether a feed's part in the open link ends before `packet`. Video stays until its next keyframe,
 * so that no frame is lost. */
static Outlook outlook_before(const OggInterleaver *interleaver, const OggFeed *feed,
                              const OggQueued *packet) {
  GstClockTimeDiff boundary = interleaver->boundary;

  if (packet->retags)
    return ENDS;
  if (boundary == OGG_NO_TIME || ogg_feed_time(feed, packet->frame.start + 1) <= boundary)
    return GOES_ON;
  if (!packet->frame.keyframe)
    return GOES_ON;
  if (feed->codec->sparse)
    return ENDS;

  if (feed->latest_retag > packet->frame.start)
    return ogg_feed_time(feed, feed->latest_retag) < boundary + TOGETHER ? GOES_ON : ENDS;
  if (ogg_feed_time(feed, feed->next) >= boundary + TOGETHER)
    return ENDS;
  return feed->ended ? GOES_ON : UNKNOWN;
}

/* Whether the link goes on for a member after its first packet. */
static Outlook outlook_after(const OggInterleaver *interleaver, const OggTrack *track) {
  const OggFeed *feed = track->member->feed;
  const OggQueued *next = ogg_feed_peek(feed, 1);

  if (next)
    return outlook_before(interleaver, feed, next);
  if (feed->ended)
    return ENDS;
  gboolean pauses = track->horizon > ogg_feed_time(feed, feed->next + 1);
  return feed->codec->sparse || pauses ? GOES_ON : UNKNOWN;
}

/* Sound can run one packet into the next link's time, which spares it a nil eos page. */
static gboolean is_done(const OggInterleaver *interleaver, OggMember *member) {
  const OggQueued *front = ogg_member_peek(member);
  const OggFeed *feed = member->feed;

  if (!front)
    return feed->ended;
  return front->retags || ((feed->codec->has_keyframes || feed->codec->sparse) &&
                           outlook_before(interleaver, feed, front) == ENDS);
}

static void update_boundary(OggInterleaver *interleaver) {
  gboolean was_known = interleaver->boundary != OGG_NO_TIME;

  interleaver->boundary = next_entry(interleaver);
  for (guint i = 0;
       !was_known && interleaver->boundary != OGG_NO_TIME && i < interleaver->tracks->len; i++) {
    OggTrack *track = track_at(interleaver, i);
    track->wants_keyframe = track->member && track->live && track->member->codec->has_keyframes;
  }
}

/* Writing */

static gboolean has_room(const OggInterleaver *interleaver) {
  return ogg_outbox_length(&interleaver->outbox) < PAGES_AT_ONCE;
}

/* The member whose first packet is the earliest, and that packet's time if there are rivals. */
static OggTrack *choose(const OggInterleaver *interleaver, GstClockTimeDiff *time) {
  OggTrack *best = NULL;

  for (guint i = 0; i < interleaver->tracks->len; i++) {
    OggTrack *track = track_at(interleaver, i);
    if (!track->member || !ogg_track_front(track))
      continue;
    GstClockTimeDiff own = interleaver->tracks->len > 1 ? ogg_member_time(track->member) : 0;
    if (!best || own < *time) {
      best = track;
      *time = own;
    }
  }
  return best;
}

/* With nothing to write, the link ends once no more can come for it. */
static gboolean try_to_close(OggInterleaver *interleaver, gboolean has_members,
                             GstClockTimeDiff now) {
  gboolean can_close = !has_members;

  if (has_members && interleaver->boundary != OGG_NO_TIME)
    can_close = !might_come_before(interleaver, interleaver->boundary) ||
                is_overdue(interleaver, FALSE, now);
  if (can_close)
    close_link(interleaver);
  return can_close;
}

/* A track without rivals needs no choosing, for as long as its next packet is known. */
static void write_run(OggInterleaver *interleaver, OggMember *member) {
  const OggQueued *next;

  while ((next = ogg_feed_peek(member->feed, 1)) && !next->retags && has_room(interleaver))
    ogg_member_write(member, FALSE);
}

/* Does one thing in the open link. FALSE if it must wait. */
static gboolean step(OggInterleaver *interleaver, GstClockTimeDiff now) {
  gboolean has_members = FALSE;

  update_boundary(interleaver);
  for (guint i = 0; i < interleaver->tracks->len; i++) {
    OggTrack *track = track_at(interleaver, i);
    if (track->member && is_done(interleaver, track->member)) {
      finish(track);
      return TRUE;
    }
    has_members |= track->member != NULL;
  }

  GstClockTimeDiff time = 0;
  OggTrack *track = choose(interleaver, &time);
  if (!track)
    return try_to_close(interleaver, has_members, now);

  Outlook outlook = outlook_after(interleaver, track);
  gboolean is_unsure = outlook == UNKNOWN && !track->starved && !ogg_track_holds(track, 2);
  if ((is_unsure || might_come_before(interleaver, time)) && !is_overdue(interleaver, TRUE, now))
    return FALSE;

  gboolean is_at_boundary = outlook == UNKNOWN && ogg_feed_peek(track->member->feed, 1);
  ogg_member_write(track->member, outlook == ENDS || is_at_boundary);
  if (!track->member)
    ogg_track_leave_link(track);
  else if (interleaver->tracks->len == 1)
    write_run(interleaver, track->member);
  return TRUE;
}

void ogg_interleaver_run(OggInterleaver *interleaver, GstClockTimeDiff now) {
  gboolean progress = TRUE;

  interleaver->deadline = OGG_NO_TIME;
  while (progress && has_room(interleaver))
    progress = interleaver->link ? step(interleaver, now) : try_to_open(interleaver, now);
}
