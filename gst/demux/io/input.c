/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* OggSource's functions for the sink pad. */
#include "demux/io/input.h"

#include "log.h"
#include "peers.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Enough that upstream's thread and ours do not wake each other for every buffer. Bytes from a
 * network stay upstream, where a queue2 counts them and tells the player when it has enough. */
#define PUSH_QUEUE_ROOM ((gsize)128 << 10)

static guint64 query_size(OggSource *source) {
  return ogg_context_query_size(((OggInput *)source)->context);
}

/* At the end of a file, filesrc fills a part of our block and leaves its size as it was. A file may
 * be cut short at any moment, so only its size after the read shows that the block is full. */
static GstFlowReturn read_block(OggInput *input, guint64 offset, GstBuffer **bytes) {
  GstPad *sinkpad = input->context->sinkpad;
  GstFlowReturn flow = ogg_pull_block(sinkpad, offset, input->blocks, bytes);

  if (flow != GST_FLOW_OK || offset + OGG_BLOCK_SIZE <= query_size(&input->source))
    return flow;
  gst_buffer_unref(*bytes);
  return ogg_pull_range(sinkpad, offset, OGG_BLOCK_SIZE, bytes);
}

static GstFlowReturn read_bytes(OggSource *source, guint64 offset, gsize size, gboolean searching,
                                GstBuffer **bytes) {
  OggInput *input = (OggInput *)source;
  GstPad *sinkpad = input->context->sinkpad;

  if (ogg_context_is_interrupted(input->context))
    return GST_FLOW_FLUSHING;
  if (!input->pulled)
    return ogg_push_queue_read(input->push, offset, source->size, searching, bytes);
  if (source->remote)
    return ogg_pull_little(sinkpad, offset, bytes);
  if (input->upstream.fills_buffers && size == OGG_BLOCK_SIZE && offset + size <= source->size)
    return read_block(input, offset, bytes);
  return ogg_pull_range(sinkpad, offset, size, bytes);
}

void ogg_input_init(OggInput *input, const OggContext *context, OggPushQueue *push) {
  *input = (OggInput){.source = {read_bytes, query_size, .clock = gst_system_clock_obtain()},
                      .context = context,
                      .push = push,
                      .blocks = ogg_block_pool_new()};
}

void ogg_input_clear(OggInput *input) {
  gst_object_unref(input->source.clock);
  ogg_block_pool_unref(input->blocks);
}

static gboolean is_from_network(const OggInput *input) {
  g_autoptr(GstQuery) query = gst_query_new_scheduling();
  GstSchedulingFlags flags = 0;

  if (gst_pad_peer_query(input->context->sinkpad, query))
    gst_query_parse_scheduling(query, &flags, NULL, NULL, NULL);
  return (flags & (GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED | GST_SCHEDULING_FLAG_SEQUENTIAL)) != 0;
}

static void describe(OggInput *input, gboolean seekable, gboolean remote) {
  OggSource *source = &input->source;
  const OggUpstream *upstream = &input->upstream;

  input->upstream = ogg_neighbours_inspect_upstream(input->context->sinkpad);
  source->size = query_size(source);
  source->seekable = seekable && source->size > 0 && !upstream->joined;
  source->remote = remote;
  source->jumps_on_demand =
      remote && (upstream->shared || upstream->may_lack_ranges || upstream->seeks_only_at_end);
  source->shared = upstream->shared;
  source->least_jump = upstream->seeks_only_at_end ? G_MAXUINT64 : 0;
  GST_INFO_OBJECT(input->context->sinkpad, "upstream %s, and %s seek",
                  input->pulled ? "is pulled" : "pushes", source->seekable ? "can" : "cannot");
}

GstFlowReturn ogg_input_open_pulled(OggInput *input) {
  g_autoptr(GstBuffer) first = NULL;

  /* We start before the source does, and a download has no size until its first bytes come. */
  if (query_size(&input->source) == 0 &&
      ogg_pull_range(input->context->sinkpad, 0, 1, &first) == GST_FLOW_FLUSHING)
    return GST_FLOW_FLUSHING;

  input->pulled = TRUE;
  describe(input, TRUE, is_from_network(input));
  if (input->source.remote && !input->upstream.seeks_only_at_end)
    input->source.least_jump = ogg_peer_can_seek(input->context->sinkpad, GST_FORMAT_BYTES)
                                   ? input->upstream.least_jump
                                   : G_MAXUINT64;
  return GST_FLOW_OK;
}

void ogg_input_open_pushed(OggInput *input, gboolean from_start) {
  input->pulled = FALSE;
  describe(input, from_start && ogg_peer_can_seek(input->context->sinkpad, GST_FORMAT_BYTES), TRUE);
  ogg_push_queue_restart(input->push, input->source.seekable ? input->source.size : 0,
                         is_from_network(input) ? 0 : PUSH_QUEUE_ROOM,
                         input->upstream.seeks_only_at_end);
}
