/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Range requests to upstream. Whole blocks are read into memory that is used again once the last
 * packet in it has gone: malloc gives such blocks back to the system, and faulting their pages in
 * again costs as much as filling them. */
#pragma once

#include "demux/io/source.h"

/* A block may come back on any thread, and after the demuxer has let go of the pool. */
typedef struct OggBlockPool OggBlockPool;

OggBlockPool *ogg_block_pool_new(void);
void ogg_block_pool_unref(OggBlockPool *pool);

/* These give at least one byte, or fail. The first lets upstream choose the memory. */
GstFlowReturn ogg_pull_range(GstPad *sinkpad, guint64 offset, gsize size, GstBuffer **bytes);
GstFlowReturn ogg_pull_block(GstPad *sinkpad, guint64 offset, OggBlockPool *pool,
                             GstBuffer **bytes);

/* For a download, which answers only when all of the range is there: a small read. */
GstFlowReturn ogg_pull_little(GstPad *sinkpad, guint64 offset, GstBuffer **bytes);
