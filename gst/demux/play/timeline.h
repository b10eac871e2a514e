/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts links one after another on the timeline, gives each its pads and its segment, and has its
 * packets delivered. It belongs to the playing thread.
 *
 * The *timeline* runs from 0 through all links. A link's own times are *granule times*. A pad's
 * timestamps follow the one or the other, as pipeline/consumer.h says. */
#pragma once

#include "demux/pads/pad-set.h"
#include "demux/play/request.h"

/* How the timeline is found again after upstream has moved by itself. */
typedef enum {
  OGG_RESYNC_NONE,
  OGG_RESYNC_TO_SEGMENT, /* Upstream's segment is in time, and is the request. */
  OGG_RESYNC_TO_DATA,    /* The request starts wherever the data does. */
} OggResync;

typedef struct {
  OggRequest request;
  const OggLinkTable *table; /* It is NULL while offsets do not tell which link is being read. */

  /*< private >*/
  OggContext *context;
  OggPadSet pads;
  gboolean in_link;       /* The link on the pads is being played, and they have its segment. */
  GstClockTimeDiff begin; /* That link begins here on the timeline; between links, the next does. */
  GstClockTimeDiff reached; /* That link has been read up to this granule time. */
  GstClockTimeDiff origin;  /* Decoders get this timestamp for the timeline's 0. */
  OggResync resync;
  GQueue events; /* Upstream's events wait here while the pads have no segment. */
} OggTimeline;

void ogg_timeline_init(OggTimeline *timeline, OggContext *context);

/* Removes the pads. */
void ogg_timeline_clear(OggTimeline *timeline);

void ogg_timeline_set_request(OggTimeline *timeline, const OggRequest *request);

/* Takes the request from upstream's segment event. What follows is from an unknown place, or is a
 * `new_input` from its start. */
void ogg_timeline_follow(OggTimeline *timeline, GstEvent *segment, gboolean new_input);

static inline gboolean ogg_timeline_is_reverse(const OggTimeline *timeline) {
  return timeline->request.segment.rate < 0;
}

/* Whether the pads have had EOS, and no flush since. */
static inline gboolean ogg_timeline_has_ended(const OggTimeline *timeline) {
  const OggPadSet *pads = &timeline->pads;

  return pads->end == GST_EVENT_EOS && !ogg_src_pads_are_flushed(pads->srcpads);
}

/* The link that has the pads, or NULL. */
static inline OggLink *ogg_timeline_link(const OggTimeline *timeline) {
  return timeline->pads.link;
}

/* Where a ready link that is being read begins, and how far its placed packets go. */
GstClockTimeDiff ogg_timeline_link_begin(const OggTimeline *timeline);
GstClockTimeDiff ogg_timeline_link_reach(const OggTimeline *timeline, const OggLink *link);

/* Delivers that link's placed packets, after starting it if they are its first. Gives GST_FLOW_EOS
 * when the request has been played. */
GstFlowReturn ogg_timeline_play(OggTimeline *timeline, OggLink *link);

/* The next link begins where this one has got to. */
void ogg_timeline_end_link(OggTimeline *timeline);

/* Gives a link without data its pads, so that they can end. */
void ogg_timeline_expose_empty(OggTimeline *timeline, OggLink *link);

/* Starts the request in a link, where a search has found it. */
void ogg_timeline_resume(OggTimeline *timeline, OggLink *link, const OggLinkEntry *entry,
                         const OggSeekResult *result);

/* In reverse: prepares for a stretch of the link at hand, which ends at `top` on the timeline. */
void ogg_timeline_start_stretch(OggTimeline *timeline, const OggSeekResult *result,
                                GstClockTimeDiff top);

/* Takes a serialized event from upstream, and pushes it as soon as the pads have a segment. */
void ogg_timeline_forward(OggTimeline *timeline, GstEvent *event);

/* How far the request has been played. */
GstClockTime ogg_timeline_position(const OggTimeline *timeline);

/* For a segment seek, posts that the segment starts. */
void ogg_timeline_post_segment_start(const OggTimeline *timeline);

/* Pushes EOS, or for a segment seek that has not `failed` says that the segment is done. Gives TRUE
 * for the first. */
gboolean ogg_timeline_finish(OggTimeline *timeline, gboolean failed);
