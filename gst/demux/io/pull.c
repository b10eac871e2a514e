/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Range requests, and the pool of blocks that they fill. */
#include "demux/io/pull.h"

/* Enough for the ebb and flow of a queue downstream. */
#define MAX_SPARE_BLOCKS 16

#define CACHE_LINE 64
#define LITTLE 4096

struct OggBlockPool {
  GAsyncQueue *spare;
};

typedef struct {
  OggBlockPool *pool; /* a reference, while the block is out */
  guint8 bytes[OGG_BLOCK_SIZE + CACHE_LINE];
} Block;

OggBlockPool *ogg_block_pool_new(void) {
  OggBlockPool *pool = g_atomic_rc_box_new0(OggBlockPool);

  pool->spare = g_async_queue_new_full(g_free);
  return pool;
}

static void pool_clear(gpointer data) {
  g_async_queue_unref(((OggBlockPool *)data)->spare);
}

void ogg_block_pool_unref(OggBlockPool *pool) {
  g_atomic_rc_box_release_full(pool, pool_clear);
}

static void release_block(gpointer data) {
  Block *block = data;
  OggBlockPool *pool = block->pool;

  /* At the front, so that the next read finds it in the processor's cache. */
  if (g_async_queue_length(pool->spare) < MAX_SPARE_BLOCKS)
    g_async_queue_push_front(pool->spare, block);
  else
    g_free(block);
  ogg_block_pool_unref(pool);
}

static GstBuffer *acquire_block(OggBlockPool *pool, guint64 offset) {
  Block *block = g_async_queue_try_pop(pool->spare);

  if (!block)
    block = g_new(Block, 1);
  block->pool = g_atomic_rc_box_acquire(pool);

  /* The kernel's copy takes up to three times as long between addresses that are out of step. */
  guint8 *bytes = block->bytes + (offset - (guintptr)block->bytes) % CACHE_LINE;
  return gst_buffer_new_wrapped_full(0, bytes, OGG_BLOCK_SIZE, 0, OGG_BLOCK_SIZE, block,
                                     release_block);
}

/* Fills `*bytes` unless that is NULL. */
static GstFlowReturn pull(GstPad *sinkpad, guint64 offset, gsize size, GstBuffer **bytes) {
  GstFlowReturn flow = gst_pad_pull_range(sinkpad, offset, (guint)size, bytes);

  if (flow == GST_FLOW_OK && gst_buffer_get_size(*bytes) == 0)
    flow = GST_FLOW_EOS;
  if (flow != GST_FLOW_OK)
    gst_clear_buffer(bytes);
  return flow;
}

GstFlowReturn ogg_pull_range(GstPad *sinkpad, guint64 offset, gsize size, GstBuffer **bytes) {
  *bytes = NULL;
  return pull(sinkpad, offset, size, bytes);
}

GstFlowReturn ogg_pull_block(GstPad *sinkpad, guint64 offset, OggBlockPool *pool,
                             GstBuffer **bytes) {
  *bytes = acquire_block(pool, offset);
  return pull(sinkpad, offset, OGG_BLOCK_SIZE, bytes);
}

/* A download of unknown size refuses the whole of a range that reaches past its end. */
GstFlowReturn ogg_pull_little(GstPad *sinkpad, guint64 offset, GstBuffer **bytes) {
  GstFlowReturn flow = GST_FLOW_EOS;

  for (gsize size = LITTLE; size > 0 && flow == GST_FLOW_EOS; size /= 2)
    flow = ogg_pull_range(sinkpad, offset, size, bytes);
  return flow;
}
