/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Plays pages in file order: opens each link, puts it on the timeline, and delivers its packets.
 * It belongs to the thread that holds the play lock.
 *
 * The *timeline* runs from 0 through all links. A link's own times are *granule times*, and these
 * are the buffers' timestamps; each link gets a segment that maps the one to the other. */
#pragma once

#include "demux/pads/pad-set.h"
#include "demux/play/gather.h"

/* What a seek, or upstream, has asked to be played. */
typedef struct {
  GstSegment segment; /* on the timeline */
  guint32 seqnum;
  GstClockTime key_interval;
} OggRequest;

/* How the timeline is found again after upstream has moved by itself. */
typedef enum {
  OGG_BEARINGS_KNOWN,
  OGG_BEARINGS_FROM_SEGMENT, /* upstream's segment is in time, and is the request */
  OGG_BEARINGS_FROM_DATA,    /* the request starts wherever the data does */
} OggBearings;

typedef struct {
  OggStatus *status;
  OggPadSet pads;
  OggRequest request;
  gboolean local;         /* the next page never takes long to come */
  gboolean original_time; /* the property, as it was when playing began */
  GstClockTime first;     /* the stream time of the timeline's 0 */

  OggLink *link;            /* that is being read, or NULL */
  GstClockTimeDiff begin;   /* its place on the timeline */
  GstClockTimeDiff reached; /* the granule time up to which it has been read */
  guint64 lost_pages;

  /*< private >*/
  gboolean showing; /* the pads have the link and its segment */
  OggBearings bearings;
  OggGather gather;
  OggLink *silent; /* the latest link without data, should there be no other */
  gboolean saw_page, saw_orphan;
} OggTimeline;

/* Forgets everything and removes the pads. */
void ogg_timeline_reset(OggTimeline *timeline);

void ogg_timeline_set_request(OggTimeline *timeline, const OggRequest *request);

/* Gives GST_FLOW_EOS when the request has been played. */
GstFlowReturn ogg_timeline_feed(OggTimeline *timeline, const OggPage *page);

/* Delivers the packets that are ready, before an error ends playing. */
void ogg_timeline_salvage(OggTimeline *timeline);

/* Delivers what was waiting for more pages. Fails if the input had nothing to play. */
GstFlowReturn ogg_timeline_drain(OggTimeline *timeline, guint64 size);

/* Prepares for pages of `link` from where a search has landed. */
void ogg_timeline_land(OggTimeline *timeline, OggLink *link, GstClockTimeDiff begin,
                       GstClockTimeDiff length, const OggSeekResult *landing);

/* The same for the next stretch of reverse playback, which is in the same link and segment. */
void ogg_timeline_land_stretch(OggTimeline *timeline, const OggSeekResult *landing);

/* Prepares for pages from an unknown place, which are counted from `offset`. */
void ogg_timeline_lose_track(OggTimeline *timeline, OggBearings bearings, guint64 offset);

/* How far the request has been played, on the timeline. */
GstClockTime ogg_timeline_position(const OggTimeline *timeline);

/* For a segment seek, posts that the segment starts. */
void ogg_timeline_announce_start(const OggTimeline *timeline);

/* Pushes EOS, or for a segment seek says that the segment is done. */
void ogg_timeline_end(OggTimeline *timeline, gboolean failed);
