/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer's properties, as its parts see them. The scheduler's lock guards them.
 * Times in this folder are signed running times, unless they are said to be something else. */
#pragma once

#include "mapping/codec.h"

/* The value of a pad's `serial` property that leaves the choice to the muxer. */
#define OGG_ANY_SERIAL G_MAXUINT32

typedef struct {
  GstClockTime max_delay, max_page_delay, max_tolerance;
  GstClockTime basetime;
  GstDateTime *utc;
  gboolean has_basetime, has_utc; /* the property has been set, and overrules the source's */
  gboolean skeleton, skeleton_index;
  gboolean new_link_on_tags;
} OggSettings;
