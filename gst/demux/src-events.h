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
  guint32 seqnum; /* The last seek that was taken had this number. */
  GSList *routes; /* It came by these pads, or the element. They are never dereferenced. */
} OggSrcEvents;

/* Forgets the last seek, and frees what was kept of it. */
void ogg_src_events_reset(OggSrcEvents *src);

/* Whether the event is one for ogg_src_events_handle(). */
gboolean ogg_src_events_is_ours(GstEvent *event);

/* Takes an event that has come to `route`, which is a source pad or the element. */
gboolean ogg_src_events_handle(OggSrcEvents *src, gpointer route, GstEvent *event);
