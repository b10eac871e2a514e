/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes one stream of a chain on its way into an audio decoder, where the source pad cannot:
 * flacparse stamps each frame by its own number, and behind a tee another branch may want granule
 * times. A probe further down then takes out the segments of later links, and moves their
 * timestamps.
 *
 * The playing thread owns the set. Each probe belongs to the thread that pushes to its pad. */
#pragma once

#include <gst/gst.h>

typedef GHashTable OggSplices;

OggSplices *ogg_splices_new(void);

/* Removes the probes. */
void ogg_splices_free(OggSplices *splices);

/* Puts a probe on a sink pad, unless it has one. */
void ogg_splices_add(OggSplices *splices, GstPad *sink);
