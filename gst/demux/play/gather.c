/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/play/gather.h"

#include "demux/io/stopwatch.h"
#include "demux/limits.h"

/* Longer lists save no more, and no longer fit the processor's cache. */
#define MAX_LENGTH (10 * GST_SECOND)
#define MAX_PACKETS 384
#define MAX_BYTES (64 * OGG_KIB)

/* So many times faster than it plays. */
#define RACING_SPEED 100

gboolean ogg_gather_wants_more(const OggGather *gather, const OggStream *stream,
                               GstClockTimeDiff start, const OggPage *page) {
  return gather->length > 0 && !stream->ended && stream->placed < MAX_PACKETS &&
         page->offset + page->size - ogg_stream_packet(stream, 0)->resume_offset < MAX_BYTES &&
         ogg_stream_reach(stream) < start + gather->length;
}

void ogg_gather_note_list(OggGather *gather, GstClockTimeDiff length) {
  GstClockTimeDiff now = ogg_stopwatch_read();
  gboolean racing = now - gather->since < length / RACING_SPEED;

  *gather = (OggGather){racing ? MIN(2 * length, MAX_LENGTH) : 0, now};
}
