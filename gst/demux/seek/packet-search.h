/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Works out where reading must resume, and with which packet each stream must, so that all of them
 * can be presented from a given time. It serves pull and push mode alike, and holds no pad or lock.
 */
#pragma once

#include "demux/seek/page-search.h"

typedef enum {
  OGG_SNAP_NONE,
  OGG_SNAP_BEFORE, /* to a keyframe of the lead stream */
  OGG_SNAP_AFTER,
  OGG_SNAP_NEAREST,
} OggSnap;

/* The packets of one stream that are to be delivered. */
typedef struct {
  gint64 from;     /* those from the first keyframe at this position; OGG_NO_POSITION for all */
  gint64 until;    /* and that start before this one */
  gboolean absent; /* it has nothing near the time */
} OggWindow;

#define OGG_WHOLE_WINDOW ((OggWindow){OGG_NO_POSITION, G_MAXINT64, FALSE})

typedef struct {
  guint64 offset;
  GstClockTimeDiff time;              /* the granule time that was asked for, after snapping */
  OggWindow windows[OGG_MAX_STREAMS]; /* in the order of the link's streams */
} OggSeekResult;

/* Leaves the link's streams anywhere: rewind it before reading on. */
GstFlowReturn ogg_packet_search(const OggSearchScope *scope, GstClockTimeDiff time, OggSnap snap,
                                OggSeekResult *result);
