/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The link that is being written: its members, its headers and its Skeleton. The pump's lock guards
 * it. */
#pragma once

#include "mux/member.h"
#include "mux/serials.h"

/* What a link is made from. */
typedef struct {
  const OggSettings *settings;
  OggOutbox *outbox;
  OggSerials *serials;
  GPtrArray *tracks;     /* of OggTrack, each with a feed */
  gboolean first;        /* of its file */
  const GstToc *toc;     /* or NULL */
  GstClockTime duration; /* that the input is said to have, or 0 */
} OggLinkPlan;

typedef struct {
  OggTimeline timeline;
  GPtrArray *members; /* of OggMember, in the order of their bos pages */

  /*< private >*/
  OggFishead fishead; /* `major` is 0 without a Skeleton */
  guint32 skeleton_serial;
  GPtrArray *fisbones;     /* of GstBuffer */
  guint64 fisbones_offset; /* in the link */
  gboolean indexed;
} OggMuxLink;

/* Writes the headers. */
OggMuxLink *ogg_mux_link_open(const OggLinkPlan *plan);

/* Mends the headers and fills in the index, where the sink allows. The members must be finished. */
void ogg_mux_link_close(OggMuxLink *link);

void ogg_mux_link_free(OggMuxLink *link);

/* The running time at which a track's first feed would begin in a link; OGG_NO_TIME if that has
 * nothing to write. */
GstClockTimeDiff ogg_mux_link_entry(const OggTrack *track);
