/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/io/blocks.h"

/* Enough for the ebb and flow of a queue downstream. */
#define MAX_SPARE 16

#define CACHE_LINE 64

struct OggBlocks {
  GAsyncQueue *spare;
  gint out; /* atomic */
};

typedef struct {
  OggBlocks *pool; /* a reference, while the block is out */
  guint8 bytes[OGG_BLOCK_SIZE + CACHE_LINE];
} Block;

OggBlocks *ogg_blocks_new(void) {
  OggBlocks *blocks = g_atomic_rc_box_new0(OggBlocks);

  blocks->spare = g_async_queue_new_full(g_free);
  return blocks;
}

static void blocks_clear(gpointer data) {
  g_async_queue_unref(((OggBlocks *)data)->spare);
}

void ogg_blocks_unref(OggBlocks *blocks) {
  g_atomic_rc_box_release_full(blocks, blocks_clear);
}

static void give_back(gpointer data) {
  Block *block = data;
  OggBlocks *pool = block->pool;

  /* At the front, so that the next read finds it in the processor's cache. */
  if (g_async_queue_length(pool->spare) < MAX_SPARE)
    g_async_queue_push_front(pool->spare, block);
  else
    g_free(block);
  g_atomic_int_add(&pool->out, -1);
  ogg_blocks_unref(pool);
}

GstBuffer *ogg_blocks_take(OggBlocks *blocks, guint64 offset) {
  Block *block = g_async_queue_try_pop(blocks->spare);

  if (!block)
    block = g_new(Block, 1);
  block->pool = g_atomic_rc_box_acquire(blocks);
  g_atomic_int_inc(&blocks->out);

  /* The kernel's copy takes up to three times as long between addresses that are out of step. */
  guint8 *bytes = block->bytes + (offset - (guintptr)block->bytes) % CACHE_LINE;
  return gst_buffer_new_wrapped_full(0, bytes, OGG_BLOCK_SIZE, 0, OGG_BLOCK_SIZE, block, give_back);
}

guint ogg_blocks_count_out(OggBlocks *blocks) {
  return g_atomic_int_get(&blocks->out);
}
