/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Memory for large reads, used again once the last packet in it has gone. malloc gives such blocks
 * back to the system, and faulting their pages in again costs as much as filling them.
 * A block may come back on any thread, and after its owner has let go of the pool. */
#pragma once

#include <gst/gst.h>

/* The page that straddles two blocks is copied, so a block holds several of the largest. */
#define OGG_BLOCK_SIZE ((gsize)512 << 10)

typedef struct OggBlocks OggBlocks;

OggBlocks *ogg_blocks_new(void);
void ogg_blocks_unref(OggBlocks *blocks);

/* A writable buffer of OGG_BLOCK_SIZE bytes, for those of a file from `offset` on. */
GstBuffer *ogg_blocks_take(OggBlocks *blocks, guint64 offset);

/* How many have been taken and have not come back. */
guint ogg_blocks_count_out(OggBlocks *blocks);
