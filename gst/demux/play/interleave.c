/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Takes turns among the pads that have packets, and keeps the others going with gaps. */
#include "demux/play/interleave.h"

#include "demux/pads/packets.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* When several streams have packets, as at the start of a link, each gets this much in turn. */
#define TURN (200 * GST_MSECOND)

/* A turn moves the packets that stay behind, so it takes at least this share of them. */
#define LEAST_TURN_SHARE 256

/* Before a dense stream's next packet, a hole gets gaps while it is longer than this. */
#define SHORTEST_HOLE (2 * GST_SECOND)

static GstClockTimeDiff packet_time(const OggStream *stream, guint index) {
  if (!ogg_stream_is_timed(stream))
    return 0;
  return MIN(ogg_codec_time(stream->codec, ogg_stream_packet(stream, index)->start),
             OGG_MAX_TIME - 1);
}

GstClockTimeDiff ogg_interleave_next_time(const OggLink *link) {
  GstClockTimeDiff next = OGG_MAX_TIME;

  for (guint i = 0; i < link->streams->len; i++)
    if (ogg_link_stream(link, i)->placed > 0)
      next = MIN(next, packet_time(ogg_link_stream(link, i), 0));
  return next;
}

static gboolean has_packets(const OggSrcPad *srcpad) {
  return srcpad->stream && srcpad->stream->placed > 0;
}

static guint count_busy(const OggPadSet *pads) {
  guint busy = 0;

  for (guint i = 0; i < pads->srcpads->len; i++)
    busy += has_packets(ogg_pad_set_at(pads, i));
  return busy;
}

static guint count_for_turn(const OggStream *stream, GstClockTimeDiff time) {
  guint count = 0;

  if (time >= OGG_MAX_TIME)
    return stream->placed;
  while (count < stream->placed && packet_time(stream, count) < time)
    count++;
  return count > 0 ? MAX(count, stream->placed / LEAST_TURN_SHARE) : 0;
}

/* decodebin3 sets a track up only at its first buffer or gap, and may block the others until then.
 * So there a late start counts as a hole, however short. */
static gboolean is_in_hole(const OggPadSet *pads, const OggSrcPad *srcpad) {
  gboolean is_awaited =
      pads->host == OGG_AUTOPLUGGER_DECODEBIN3 && srcpad->reached == srcpad->start;

  return packet_time(srcpad->stream, 0) - srcpad->reached > (is_awaited ? 0 : SHORTEST_HOLE);
}

/* Gaps go first: the packets may fill a queue whose sink waits for the idle branches to preroll. */
static void push_gaps(OggPadSet *pads, GstClockTimeDiff now) {
  for (guint i = 0; i < pads->srcpads->len; i++) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);
    const OggStream *stream = srcpad->stream;

    if (ogg_src_pad_is_idle(srcpad))
      ogg_src_pad_push_gap_until(srcpad, now);
    else if (!has_packets(srcpad))
      ogg_src_pad_push_gap_until(srcpad, now - ogg_stream_max_lag(stream));
    else if (stream->codec->sparse || is_in_hole(pads, srcpad))
      ogg_src_pad_push_gap_until(srcpad, MIN(now, packet_time(stream, 0)));
  }
}

/* Until a track has had its first packet, decodebin3 queues only 5 s of running time of the others.
 * A page can last longer than that, above all in slow motion, so the others wait here. */
static gboolean awaits_first_page(const OggPadSet *pads, GstClockTimeDiff now) {
  if (pads->host != OGG_AUTOPLUGGER_DECODEBIN3 || pads->link->finished)
    return FALSE;
  for (guint i = 0; i < pads->srcpads->len; i++) {
    const OggSrcPad *srcpad = ogg_pad_set_at(pads, i);

    if (srcpad->reached == srcpad->start && !srcpad->done && !ogg_src_pad_is_idle(srcpad) &&
        ogg_stream_goes_on(srcpad->stream) && ogg_stream_reach(srcpad->stream) <= srcpad->start &&
        now - ogg_stream_max_lag(srcpad->stream) <= srcpad->start)
      return TRUE;
  }
  return FALSE;
}

static gboolean goes_on(GstFlowReturn flow) {
  return flow == GST_FLOW_OK || flow == GST_FLOW_NOT_LINKED;
}

static GstFlowReturn take_turn(OggPadSet *pads, gboolean reverse, GstClockTimeDiff until) {
  GstFlowReturn combined = GST_FLOW_OK;

  for (guint i = 0; goes_on(combined) && i < pads->srcpads->len; i++) {
    OggSrcPad *srcpad = ogg_pad_set_at(pads, i);
    guint count = has_packets(srcpad) ? count_for_turn(srcpad->stream, until) : 0;
    if (count == 0)
      continue;

    /* In reverse, a decoder gives EOS for what lies before the segment; more may follow. */
    GstFlowReturn flow = ogg_src_pad_push_packets(srcpad, count);
    combined =
        ogg_pad_set_combine(pads, srcpad, reverse && flow == GST_FLOW_EOS ? GST_FLOW_OK : flow);
  }
  return combined;
}

/* A stream that has ended holds nobody up; but only a live one can tell that the window is over,
 * since another link may follow. */
static gboolean windows_are_over(const OggPadSet *pads, GstClockTimeDiff now) {
  gboolean any_done = FALSE;

  for (guint i = 0; i < pads->srcpads->len; i++) {
    const OggSrcPad *srcpad = ogg_pad_set_at(pads, i);
    const OggStream *stream = srcpad->stream;
    if (!stream || !ogg_link_keeps_time(pads->link, stream))
      continue;
    if (srcpad->window.until == G_MAXINT64)
      return FALSE;

    any_done |= srcpad->done;
    if (!srcpad->done && !stream->ended &&
        now - ogg_codec_time(stream->codec, srcpad->window.until) <= ogg_stream_max_lag(stream))
      return FALSE;
  }
  return any_done;
}

GstFlowReturn ogg_interleave_run(OggPadSet *pads, gboolean reverse, GstClockTimeDiff now) {
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint i = 0; i < pads->link->streams->len; i++) {
    OggStream *stream = ogg_link_stream(pads->link, i);
    if (stream->placed > 0 && !ogg_pad_set_find(pads, stream))
      ogg_stream_consume(stream, stream->placed);
  }
  if (!reverse && pads->srcpads->len > 1 && awaits_first_page(pads, now))
    return GST_FLOW_OK;
  for (guint busy = count_busy(pads); goes_on(flow) && busy > 0; busy = count_busy(pads)) {
    GstClockTimeDiff until = busy > 1 ? ogg_interleave_next_time(pads->link) + TURN : OGG_MAX_TIME;

    if (!reverse && pads->srcpads->len > 1)
      push_gaps(pads, MIN(now, until));
    flow = take_turn(pads, reverse, until);
  }
  if (flow != GST_FLOW_OK || !windows_are_over(pads, now))
    return flow;
  GST_DEBUG_OBJECT(pads->context->element, "every track has played what was asked of it");
  return GST_FLOW_EOS;
}
