/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What downstream and the application are told of a link's streams: ids, flags, caps and tags. */
#pragma once

#include "demux/pads.h"

/* Opens the first outputs with `streams`, in order, and posts the collection of all outputs'
 * streams. Only the first `own` streams are the link's; the others stand in for those of later
 * links. */
void ogg_announce_streams(OggPads *pads, const GPtrArray *streams, guint own);

/* The event with the tags of the link on show as a whole, upstream's among them. */
GstEvent *ogg_announce_global_tags(const OggPads *pads);
