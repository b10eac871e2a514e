/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is to leave the source pad, in order. Pages are made under the scheduler's lock, which
 * guards this, and wait here to be pushed without it. */
#pragma once

#include "mux/settings.h"

typedef struct {
  /* These are buffers and events. A buffer list has pages that replace those at their OFFSET, and
   * then an empty buffer that says where the output goes on. */
  GQueue items;
  guint64 offset;           /* where in the file the next page goes */
  guint32 seqnum;           /* the latest input's sequence number, for the segment and the EOS */
  gboolean rewritable;      /* downstream lets earlier bytes be written again */
  gboolean in_splitmuxsink; /* each file is a part of one recording */
  GstClockTime duration;    /* how long the input is said to be, or 0 */
  guint64 links;            /* how many links this file has begun */
  GHashTable *serials;      /* the serial numbers that it has used; NULL before its first link */
  GRand *rand;              /* chooses more of them */

  /*< private >*/
  GQueue early; /* events that must wait for the file's first segment */
  gboolean started;
  guint32 id;         /* names the output as a stream, and stays the same from song to song */
  guint group;        /* the latest song's group id, or GST_GROUP_ID_INVALID */
  gboolean announced; /* downstream has, or is about to get, a stream-start and no EOS since */
} OggMuxOutput;

/* A zeroed one is ready. This drops what it holds and begins another file. */
void ogg_mux_output_restart(OggMuxOutput *output);

/* The same, and forgets all that it knows of its neighbours. */
void ogg_mux_output_reset(OggMuxOutput *output);

/* Notes an input's stream-start. Unless that is the input's `first`, it is passed on, once for each
 * group: a pipeline tells a gapless player of the next song only when its sinks have had one. */
void ogg_mux_output_add_stream_start(OggMuxOutput *output, guint group, gboolean first);

/* Begins a link with its header pages, which it does not take. */
void ogg_mux_output_add_headers(OggMuxOutput *output, GPtrArray *pages);

/* These take the page or the event. */
void ogg_mux_output_add_page(OggMuxOutput *output, GstBuffer *page);
void ogg_mux_output_add_event(OggMuxOutput *output, GstEvent *event);

void ogg_mux_output_end(OggMuxOutput *output);

/* Sends an item downstream, and takes it. Call it without the lock. */
GstFlowReturn ogg_mux_output_push(GstPad *pad, GstMiniObject *item, guint32 seqnum);
