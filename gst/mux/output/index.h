/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Collects one stream's keypoints for a Skeleton index of a fixed size, in bounded memory. */
#pragma once

#include "skeleton/skeleton.h"

typedef struct {
  OggIndex index; /* `keypoints` is NULL when no index is made */

  /*< private >*/
  gsize room;
  GstClockTimeDiff spacing;
} OggKeypoints;

/* `duration` is what the stream is expected to last, or 0. */
void ogg_keypoints_init(OggKeypoints *keypoints, guint32 serial, GstClockTime duration);
void ogg_keypoints_clear(OggKeypoints *keypoints);

void ogg_keypoints_offer(OggKeypoints *keypoints, guint64 offset, GstClockTimeDiff time);

/* The index packet, thinned to fit. It has the same size whenever it is made. */
GstBuffer *ogg_keypoints_make_packet(OggKeypoints *keypoints, guint32 denominator);
