/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes the packets of a Skeleton stream. */
#pragma once

#include "skeleton/fields.h"
#include "skeleton/skeleton.h"

/* Makes a fishead of version 3.0 or 4.0, as its `major` says. */
GstBuffer *ogg_skeleton_make_fishead(const OggFishead *fishead);

/* Makes a fisbone. Its tags become fields, as ogg_fields_write() says. */
GstBuffer *ogg_skeleton_make_fisbone(const OggFisbone *fisbone, OggMedia media,
                                     OggStreamNames *names);

/* Makes an index whose keypoints are padded to `room` bytes, or returns NULL if they need more. Its
 * times are in 1/`denominator` of a second. */
GstBuffer *ogg_skeleton_make_index(const OggIndex *index, guint32 denominator, gsize room);
