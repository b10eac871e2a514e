/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* OggSource's functions for the sink pad. */
#include "demux/io/input.h"

#include "log.h"
#include "mapping/packets.h"
#include "peers.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* This is enough that upstream's thread and ours do not wake each other for every buffer. Bytes
 * from a network stay upstream, where a queue2 counts them and tells the player when it has enough.
 */
#define PUSH_QUEUE_ROOM ((gsize)128 << 10)

/* These are enough for the ebb and flow of a queue downstream. */
#define MAX_BLOCKS 16

#define CACHE_LINE 64
#define DOWNLOAD_READ 4096

static guint64 query_size(OggSource *source) {
  return ogg_context_query_size(((OggInput *)source)->context);
}

/* Gives at least one byte, or fails. It fills `*bytes`, or lets upstream choose if that is NULL. */
static GstFlowReturn pull(OggInput *input, guint64 offset, gsize size, GstBuffer **bytes) {
  GstFlowReturn flow = gst_pad_pull_range(input->context->sinkpad, offset, (guint)size, bytes);

  if (flow == GST_FLOW_OK && gst_buffer_get_size(*bytes) == 0)
    flow = GST_FLOW_EOS;
  if (flow != GST_FLOW_OK)
    gst_clear_buffer(bytes);
  return flow;
}

/* A download answers only when all of a range is there, so it is asked for little. While its size
 * is unknown, it refuses the whole of a range that reaches past its end. */
static GstFlowReturn pull_from_download(OggInput *input, guint64 offset, GstBuffer **bytes) {
  GstFlowReturn flow = GST_FLOW_EOS;

  for (gsize size = DOWNLOAD_READ; size > 0 && flow == GST_FLOW_EOS; size /= 2)
    flow = pull(input, offset, size, bytes);
  return flow;
}

static GstBufferPool *new_block_pool(void) {
  GstBufferPool *pool = gst_buffer_pool_new();
  GstStructure *config = gst_buffer_pool_get_config(pool);

  gst_buffer_pool_config_set_params(config, NULL, OGG_BLOCK_SIZE + CACHE_LINE, 0, MAX_BLOCKS);
  gst_buffer_pool_set_config(pool, config);
  gst_buffer_pool_set_active(pool, TRUE);
  return pool;
}

/* Blocks are used again, since malloc gives memory of their size back to the system, and faulting
 * its pages in again costs as much as filling them. Packets keep a block's memory and not its
 * buffer, so the pool's buffer is wrapped in a memory that holds it. Gives NULL if all blocks are
 * out. */
static GstBuffer *acquire_block(OggInput *input, guint64 offset) {
  GstBufferPoolAcquireParams params = {.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  GstBuffer *block = NULL;

  if (!input->blocks)
    input->blocks = new_block_pool();
  if (gst_buffer_pool_acquire_buffer(input->blocks, &block, &params) != GST_FLOW_OK)
    return NULL;

  /* The kernel's copy takes up to three times as long between addresses that are out of step. */
  g_auto(OggMap) map = ogg_map(block);
  guint8 *bytes = (guint8 *)map.data + (offset - (guintptr)map.data) % CACHE_LINE;
  return gst_buffer_new_wrapped_full(0, bytes, OGG_BLOCK_SIZE, 0, OGG_BLOCK_SIZE, block,
                                     (GDestroyNotify)gst_mini_object_unref);
}

/* At the end of a file, filesrc fills a part of our block and leaves its size as it was. A file may
 * be cut short at any moment, so only its size after the read shows that the block is full. */
static GstFlowReturn pull_block(OggInput *input, guint64 offset, GstBuffer **bytes) {
  *bytes = acquire_block(input, offset);

  GstFlowReturn flow = pull(input, offset, OGG_BLOCK_SIZE, bytes);
  if (flow != GST_FLOW_OK || offset + OGG_BLOCK_SIZE <= query_size(&input->source))
    return flow;
  gst_clear_buffer(bytes);
  return pull(input, offset, OGG_BLOCK_SIZE, bytes);
}

static GstFlowReturn read_bytes(OggSource *source, guint64 offset, gsize size, gboolean searching,
                                GstBuffer **bytes) {
  OggInput *input = (OggInput *)source;

  *bytes = NULL;
  if (ogg_context_is_interrupted(input->context))
    return GST_FLOW_FLUSHING;
  if (!input->pulled)
    return ogg_push_queue_read(input->push, offset, source->size, searching, bytes);
  if (source->remote)
    return pull_from_download(input, offset, bytes);
  if (input->upstream.fills_buffers && size == OGG_BLOCK_SIZE && offset + size <= source->size)
    return pull_block(input, offset, bytes);
  return pull(input, offset, size, bytes);
}

void ogg_input_init(OggInput *input, const OggContext *context, OggPushQueue *push) {
  *input = (OggInput){.source = {read_bytes, query_size, .clock = gst_system_clock_obtain(),
                                 .owner = GST_OBJECT(context->element)},
                      .context = context,
                      .push = push};
}

void ogg_input_clear(OggInput *input) {
  gst_object_unref(input->source.clock);
  if (input->blocks)
    gst_buffer_pool_set_active(input->blocks, FALSE);
  gst_clear_object(&input->blocks);
}

static gboolean is_from_network(const OggInput *input) {
  g_autoptr(GstQuery) query = gst_query_new_scheduling();
  GstSchedulingFlags flags = 0;

  if (gst_pad_peer_query(input->context->sinkpad, query))
    gst_query_parse_scheduling(query, &flags, NULL, NULL, NULL);
  return (flags & (GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED | GST_SCHEDULING_FLAG_SEQUENTIAL)) != 0;
}

static void describe(OggInput *input, guint64 size, gboolean seekable, gboolean remote) {
  OggSource *source = &input->source;
  const OggUpstream *upstream = &input->upstream;

  input->upstream = ogg_neighbours_inspect_upstream(input->context->sinkpad);
  source->size = size;
  source->seekable = seekable && source->size > 0 && !upstream->joined;
  source->remote = remote;
  source->jumps_on_demand =
      remote && (upstream->shared || upstream->may_lack_ranges || upstream->seeks_only_at_end);
  source->shared = upstream->shared;
  source->least_jump = upstream->seeks_only_at_end ? G_MAXUINT64 : 0;
  GST_INFO_OBJECT(
      source->owner, "upstream %s %" G_GUINT64_FORMAT " bytes, is %s, and %s seek%s%s%s%s",
      input->pulled ? "lets us pull" : "pushes", source->size, remote ? "remote" : "local",
      source->seekable ? "can" : "cannot", upstream->joined ? "; it joins several inputs" : "",
      upstream->shared ? "; other branches share it" : "",
      upstream->may_lack_ranges ? "; its server offers no ranges" : "",
      upstream->seeks_only_at_end ? "; it seeks only after its end" : "");
}

GstFlowReturn ogg_input_open_pulled(OggInput *input) {
  guint64 size = query_size(&input->source);

  /* We start before the source does, and a download has no size until its first bytes come. */
  if (size == 0) {
    g_autoptr(GstBuffer) first = NULL;
    GstFlowReturn flow = pull(input, 0, 1, &first);

    if (flow == GST_FLOW_FLUSHING)
      return flow;
    size = query_size(&input->source);
  }

  input->pulled = TRUE;
  describe(input, size, TRUE, is_from_network(input));
  if (input->source.remote && !input->upstream.seeks_only_at_end)
    input->source.least_jump = ogg_peer_can_seek(input->context->sinkpad, GST_FORMAT_BYTES)
                                   ? input->upstream.least_jump
                                   : G_MAXUINT64;
  return GST_FLOW_OK;
}

void ogg_input_open_pushed(OggInput *input, gboolean from_start) {
  input->pulled = FALSE;
  describe(input, query_size(&input->source),
           from_start && ogg_peer_can_seek(input->context->sinkpad, GST_FORMAT_BYTES), TRUE);
  ogg_push_queue_restart(input->push, input->source.seekable ? input->source.size : 0,
                         is_from_network(input) ? 0 : PUSH_QUEUE_ROOM,
                         input->upstream.seeks_only_at_end);
}
