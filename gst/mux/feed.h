/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One stream as it comes from a pad, from its headers to its end. A feed gives each packet a
 * position, by counting durations from the first, and queues it. Timestamps only tie that count to
 * running time and show where the gaps are. The pump's lock guards it. */
#pragma once

#include "mux/drift.h"
#include "mux/queue.h"
#include "mux/settings.h"

/* The circumstances in which a packet comes. */
typedef struct {
  const GstSegment *segment;
  GstClockTimeDiff shift; /* added to its running time */
  GstClockTimeDiff tolerance;
  GstClockTimeDiff arrival; /* by the clock, or OGG_NO_TIME */
  GstClockTimeDiff written; /* how far the output has come, or OGG_NO_TIME */
} OggIntake;

typedef struct {
  OggCodec *codec;
  GstBuffer *comments; /* for the packets at the front; NULL when the codec's own will do */
  GstTagList *tags;    /* what events had said of the stream when it began, or NULL */
  OggQueue queue;
  OggDrift drift;

  gboolean ready;       /* a packet that is to be shown has come; these two are set: */
  gint64 shown_from;    /* what lies before this position is only there to be decoded */
  gint64 skip;          /* the pre-skip that a header should state */
  gint64 next;          /* the position after the last packet */
  gboolean partial;     /* it is known to be less than what its headers were made for */
  gboolean ended;       /* no packet will be added */
  gint64 latest_retag;  /* the position of the last packet that retags, or OGG_NO_POSITION */
  GstClockTimeDiff cut; /* after a seek: the source's own time at running time 0; or OGG_NO_TIME */

  /*< private >*/
  gboolean anchored;
  GstClockTimeDiff anchor; /* the running time of the codec's time 0 */
  gint64 clipped;          /* the end of what clipping meta cuts from the start */
  gboolean midstream;      /* its encoder began earlier, so there is no warm-up to skip */
  gint64 last_duration;
  gboolean retags;  /* the next keyframe does, */
  GstBuffer *retag; /* with these comments */
} OggFeed;

typedef enum {
  OGG_FEED_TAKEN,
  OGG_FEED_HEADER,   /* not taken: it is no data packet */
  OGG_FEED_LEAPS,    /* not taken: it lies too far off to be part of this feed */
  OGG_FEED_UNPLACED, /* not taken: it needs a granule in its OFFSET_END, and has none */
} OggFeedResult;

/* Takes both. */
OggFeed *ogg_feed_new(OggCodec *codec, GstBuffer *comments);
void ogg_feed_free(OggFeed *feed);

OggFeedResult ogg_feed_add(OggFeed *feed, GstBuffer *buffer, const OggIntake *intake);

/* Adds a packet that is only to be decoded, before any other. */
void ogg_feed_prime(OggFeed *feed, GstBuffer *buffer, const OggIntake *intake);

/* Fills up to a time before which nothing will come, if the codec has a filler. */
void ogg_feed_fill_to(OggFeed *feed, GstClockTimeDiff time, const OggIntake *intake);

/* Asks for a new link, with other comments, at the next keyframe. Takes them. */
void ogg_feed_retag(OggFeed *feed, GstBuffer *comments);

/* Makes the packet at the front the first to be shown, with those before it back in the queue that
 * a fresh decoder needs. */
void ogg_feed_resume(OggFeed *feed);

/* Moves the feed in running time. */
void ogg_feed_shift(OggFeed *feed, GstClockTimeDiff shift);

GstClockTimeDiff ogg_feed_time(const OggFeed *feed, gint64 position);

/* The running time of a timestamp, or OGG_NO_TIME. */
GstClockTimeDiff ogg_intake_time(const OggIntake *intake, GstClockTime timestamp);

/* The packet at `index` in the queue; NULL if there is none, or the feed is not ready. */
static inline OggQueued *ogg_feed_peek(const OggFeed *feed, guint index) {
  return feed->ready ? ogg_queue_peek(&feed->queue, index) : NULL;
}
