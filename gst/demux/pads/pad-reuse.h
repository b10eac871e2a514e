/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Inside an autoplugger (see neighbours.h) the pads, and their stream ids, stay as they are from
 * link to link. This works out how far they can. The playing thread calls it. */
#pragma once

#include "demux/pads/srcpad.h"
#include "demux/pipeline/neighbours.h"

/* Gives a pad of `old` for each of `streams`, in their order, followed by those left over; or NULL
 * if a stream has none that it could go on. decodebin3 would stop at new pads, so there such
 * streams are taken out of `streams` if others remain. */
GPtrArray *ogg_pad_reuse_match(OggAutoplugger host, const GPtrArray *old, GPtrArray *streams);

/* Appends the streams of other links that would need a pad more, so that it is there in advance. */
void ogg_pad_reuse_add_stand_ins(GPtrArray *streams, const OggLinkTable *table);

/* Whether a link of the table would give the pad another codec, or one that is not listed might. */
gboolean ogg_pad_reuse_changes_codec(const OggSrcPad *srcpad, const OggLinkTable *table);
