/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes the packets of a Skeleton stream. */
#pragma once

#include "skeleton/skeleton.h"

/* Version 3.0 or 4.0, as `major` says. */
GstBuffer *ogg_skeleton_make_fishead(const OggFishead *fishead);

/* The streams of a link that have a fisbone so far. A zeroed one is ready. */
typedef struct {
  guint counts[OGG_MEDIA_OTHER + 1];
  GHashTable *names;
} OggRoster;

void ogg_roster_clear(OggRoster *roster);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(OggRoster, ogg_roster_clear)

/* Role, Name, Language and Title come from the fisbone's tags. Without a tag, or if the name is
 * taken, the first two are made from `media`. The stream is added to the roster. */
GstBuffer *ogg_skeleton_make_fisbone(const OggFisbone *fisbone, OggMedia media, OggRoster *roster);

/* An index whose keypoints are padded to `room` bytes, or NULL if they need more. Its times are
 * in 1/`denominator` of a second. */
GstBuffer *ogg_skeleton_make_index(const OggIndex *index, guint32 denominator, gsize room);
