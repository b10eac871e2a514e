/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every part of the muxer shares: the log, and the properties, which the scheduler's lock
 * guards. Times in this folder are signed running times, unless they are said to be something else.
 */
#pragma once

#include "log.h"
#include "mapping/writing.h"

#define GST_CAT_DEFAULT ogg_mux_debug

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
