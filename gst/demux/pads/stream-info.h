/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What downstream and the application are told of a link's streams: ids, flags, caps and tags. */
#pragma once

#include "demux/pads/pad-set.h"

/* Opens the first srcpads with `streams`, in order. Only the first `own` of those are the link's;
 * the others stand in for later links'. With `renew` they get new ids and a new collection;
 * without, each goes on as the GstStream that its output had. */
void ogg_announce_streams(OggPadSet *pads, const GPtrArray *streams, guint own, gboolean renew);

/* The event with the tags of the link on show as a whole, upstream's among them. */
GstEvent *ogg_announce_global_tags(const OggPadSet *pads);
