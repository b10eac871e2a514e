/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What downstream and the application are told of a link's streams: ids, flags, caps and tags. The
 * playing thread calls it. */
#pragma once

#include "demux/pads/srcpad.h"

/* Opens the pad with a stream of `link`, or one that stands in for a later link's. With `new_id` it
 * is a new GstStream; without, it goes on as the one that the pad had. */
void ogg_stream_info_open(OggSrcPad *srcpad, const OggLink *link, OggStream *stream, guint group_id,
                          gboolean new_id);

/* Queues the collection of the pads' streams on each of them, and posts it. */
void ogg_stream_info_queue_collection(const OggContext *context, const GPtrArray *srcpads);

/* Queues the stream's tags, the event with the global ones, which it does not take, and the table
 * of contents. */
void ogg_stream_info_queue_tags(OggSrcPad *srcpad, GstEvent *global_tags, GstToc *toc);

/* The event with a link's global tags. `upstream` may be NULL. */
GstEvent *ogg_stream_info_global_tags(const OggLink *link, const GstTagList *upstream);
