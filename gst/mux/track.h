/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* All that has come through one sink pad and is not yet written: a feed for each stream, the oldest
 * first. A track outlives its pad until they are. The pump's lock guards it. */
#pragma once

#include "mux/feed.h"
#include "mux/headers.h"
#include "mux/tagging.h"
#include "mux/tail.h"

typedef struct OggMember OggMember;

typedef struct {
  GstTagSetter *setter;
  const OggSettings *settings;
  guint32 serial; /* that the user asks for */

  GQueue feeds;      /* of OggFeed; only the last can be unfinished */
  OggMember *member; /* writes the first feed into the open link; or NULL */
  OggHeaders headers;
  OggTagging tags;
  OggTail tail; /* outlasts a reset */
  GstSegment segment;
  GstClockTimeDiff shift;   /* added to its running times */
  GstClockTimeDiff horizon; /* by gap events, nothing more will come before this; or OGG_NO_TIME */
  GstClockTimeDiff reached; /* the end of the feeds that are gone, or OGG_NO_TIME */

  gboolean ended;
  gboolean awaited; /* the others wait for it when it has nothing to give */
  gboolean starved; /* ... but not while its thread is held up on another pad */
  gboolean live;
  gboolean wants_keyframe; /* the next link waits for one */
} OggTrack;

void ogg_track_init(OggTrack *track, GstTagSetter *setter, const OggSettings *settings);

/* Drops the data, and keeps the headers, the tags and the segment. The track must be in no link. */
void ogg_track_flush(OggTrack *track);

/* Drops all but the tail. */
void ogg_track_reset(OggTrack *track);

void ogg_track_start_stream(OggTrack *track);
void ogg_track_add_tags(OggTrack *track, const GstTagList *tags);
void ogg_track_end(OggTrack *track);

/* The circumstances of what comes next. */
OggIntake ogg_track_intake(const OggTrack *track, GstClockTimeDiff arrival,
                           GstClockTimeDiff written);

gboolean ogg_track_add(OggTrack *track, GstBuffer *buffer, const OggIntake *intake, GError **error);
void ogg_track_add_gap(OggTrack *track, GstClockTime end, const OggIntake *intake);

/* Makes sure of a feed, though no data has come for it. FALSE if the headers are not known. */
gboolean ogg_track_prepare(OggTrack *track);

/* Readies the first feed for another link. With no packet to go on from, it ends. */
void ogg_track_leave_link(OggTrack *track);

/* Lets go of the feeds that have nothing left to write. The track must be in no link. */
void ogg_track_prune(OggTrack *track);

void ogg_track_shift(OggTrack *track, GstClockTimeDiff shift);

/* No packet that is still to come starts before this. OGG_NO_TIME if nothing is known. */
GstClockTimeDiff ogg_track_horizon(const OggTrack *track);

/* Whether it holds its bound divided by `share`. */
gboolean ogg_track_holds(const OggTrack *track, guint share);

/* The oldest feed, or NULL. */
static inline OggFeed *ogg_track_feed(const OggTrack *track) {
  return track->feeds.head ? track->feeds.head->data : NULL;
}

/* The first packet that waits to be written, or NULL. */
static inline const OggQueued *ogg_track_front(const OggTrack *track) {
  const OggFeed *feed = ogg_track_feed(track);

  return feed ? ogg_feed_peek(feed, 0) : NULL;
}
