/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Skeleton stream of the link that is being written. The scheduler's lock guards it. */
#pragma once

#include "mux/output/stream.h"

typedef struct {
  OggFishead fishead;
  gboolean indexed;

  /*< private >*/
  guint32 serial;
  GPtrArray *fisbones; /* of GstBuffer */
} OggMuxSkeleton;

/* The version that a link of these tracks needs; 0 for none. */
guint ogg_mux_skeleton_version(const OggSettings *settings, const GPtrArray *tracks);

/* Describes `streams`, of OggMuxStream. The fishead has nothing but its version yet. */
OggMuxSkeleton *ogg_mux_skeleton_new(guint version, guint32 serial, const GPtrArray *streams);
void ogg_mux_skeleton_free(OggMuxSkeleton *skeleton);

/* Sets the basetime and the UTC: from the properties, or else from the source's own Skeleton.
 * `first` says that the link is the first of its file. */
void ogg_mux_skeleton_set_times(OggMuxSkeleton *skeleton, const OggSettings *settings,
                                const GPtrArray *streams, GstClockTimeDiff zero, gboolean first);

/* All its pages, the bos page first. They are of the same sizes each time. */
GPtrArray *ogg_mux_skeleton_make_pages(const OggMuxSkeleton *skeleton, const GPtrArray *streams);
