/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Skeleton stream of the link that is being written. The scheduler's lock guards it. */
#pragma once

#include "mux/output/stream.h"

typedef struct {
  OggFishead fishead;
  gboolean indexed;
  guint32 serial;
  GPtrArray *fisbones; /* of GstBuffer */
} OggMuxSkeleton;

/* Describes `streams`, of OggMuxStream, and has them gather keypoints if there is to be an index.
 */
void ogg_mux_skeleton_init(OggMuxSkeleton *skeleton, guint32 serial, const GPtrArray *streams,
                           const OggMuxTimeline *timeline, const OggSettings *settings);
void ogg_mux_skeleton_clear(OggMuxSkeleton *skeleton);

/* All its pages, the bos page first. They are of the same sizes each time. */
GPtrArray *ogg_mux_skeleton_make_pages(const OggMuxSkeleton *skeleton, const GPtrArray *streams);
