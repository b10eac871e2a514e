/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Takes the events that move playback, from any thread: seeks, TOC selections and instant rate
 * changes. It never waits for a search, so an application's thread never waits for the network. */
#pragma once

#include "demux/sink-events.h"

typedef struct {
  OggContext *context;
  OggTask *task;
  OggSinkEvents *sink;

  /* Under the element's object lock. */
  guint32 seqnum; /* of the last seek that was taken */
  GSList *routes; /* the pads, or the element, by which it has come; never dereferenced */
} OggSrcEvents;

/* Also frees it. */
void ogg_src_events_reset(OggSrcEvents *src);

/* Whether the event is one for ogg_src_events_handle(). */
gboolean ogg_src_events_is_ours(GstEvent *event);

/* Takes an event that has come to `route`, which is a source pad or the element. */
gboolean ogg_src_events_handle(OggSrcEvents *src, gpointer route, GstEvent *event);
