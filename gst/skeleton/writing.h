/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes the packets of a Skeleton stream. */
#pragma once

#include "skeleton/skeleton.h"

/* Version 3.0 or 4.0, as `major` says. */
GstBuffer *ogg_skeleton_make_fishead(const OggFishead *fishead);

/* Role, Name, Language and Title come from the fisbone's tags. Without a tag, the first two are
 * made from `media` and from `rank`, the number of streams of that media that come before. */
GstBuffer *ogg_skeleton_make_fisbone(const OggFisbone *fisbone, OggMedia media, guint rank);

/* Whether an extended comment is a Role or a Name as the reader gives them. */
gboolean ogg_skeleton_owns_comment(const gchar *comment);

/* An index whose keypoints are padded to `room` bytes, or NULL if they need more. Its times are
 * in 1/`denominator` of a second. */
GstBuffer *ogg_skeleton_make_index(const OggIndex *index, guint32 denominator, gsize room);
