/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Inside decodebin and parsebin no application sees our pads, and new ones make those bins replace
 * theirs. A fixed pipeline does not survive that, playbin drops what its sinks hold, and playbin3
 * stops. So there the pads, and their stream ids, stay as they are from link to link, as far as
 * they can. */
#pragma once

#include "demux/pads/srcpad.h"
#include "demux/seek/link-table.h"

gboolean ogg_autoplug_is_host_of(GstElement *demuxer);

/* Gives an output of `old` for each of `streams`, in their order, followed by those left over; or
 * NULL if a stream has none that it could go on. */
GPtrArray *ogg_autoplug_match(GstElement *demuxer, const GPtrArray *old, const GPtrArray *streams);

/* Appends the streams of other links that would need a pad more, so that it is there in advance. */
void ogg_autoplug_add_stand_ins(GPtrArray *streams, const OggLinkTable *table);

/* Adds a pad to the demuxer. `table` may be NULL. */
void ogg_autoplug_add_pad(GstElement *demuxer, const OggSrcPad *srcpad, const OggLinkTable *table);
