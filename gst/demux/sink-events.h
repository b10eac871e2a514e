/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What upstream's thread does in the demuxer when it pushes data and events. */
#pragma once

#include "demux/task.h"

typedef struct {
  OggTask *task;
  OggPushQueue *push;
  gint offered_seqnum; /* of the last seek that was offered to upstream; atomic */

  /* Under the sink pad's stream lock. */
  GstEvent *segment;   /* upstream's latest segment, until data follows it */
  gboolean new_stream; /* no data has come since upstream started */
} OggSinkEvents;

/* Call this when the sink pad has been deactivated. */
void ogg_sink_events_reset(OggSinkEvents *sink);

/* Both take what they are given. */
GstFlowReturn ogg_sink_events_chain(OggSinkEvents *sink, GstBuffer *buffer);
gboolean ogg_sink_events_handle(OggSinkEvents *sink, GstPad *sinkpad, GstEvent *event);

/* Offers a seek in time to a pushing upstream, and follows it if it takes it. Any thread may call
 * it. */
gboolean ogg_sink_events_offer_seek(OggSinkEvents *sink, GstPad *sinkpad, GstEvent *seek);
