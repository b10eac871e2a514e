/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The source pads as a set. It belongs to the playing thread. */
#pragma once

#include <gst/base/gstflowcombiner.h>

#include "demux/pads/srcpad.h"
#include "demux/pipeline/neighbours.h"
#include "demux/pipeline/splice.h"

typedef struct {
  OggLink *link;      /* This is the link whose streams the pads carry, or NULL before the first. */
  GPtrArray *srcpads; /* The link's OggSrcPads in bos order come before those kept for later. */
  OggAutoplugger host; /* This and the next are as they were at the last change of link. */
  gboolean in_playbin;

  /*< private, with link-change.c >*/
  OggContext *context;
  GstFlowCombiner *flows;
  OggSplices *splices;

  /* The drain queries that were sent. When its pad turns out unlinked, multiqueue returns from one
   * and yet keeps it queued, without a reference. */
  GPtrArray *drains;

  GPtrArray *spent; /* These OggSrcPads have had their EOS, but decodebin has not let go of them. */
  GstEventType
      end; /* It is EOS or segment-done if the pads had that last, and otherwise unknown. */
  guint unlinked_rounds; /* No pad has been linked for this many pushes in a row. */
  guint group_id;
  GstTagList *upstream_tags;
} OggPadSet;

void ogg_pad_set_init(OggPadSet *pads, OggContext *context);

/* Removes every pad. */
void ogg_pad_set_clear(OggPadSet *pads);

/* Takes a pad that is no longer in `srcpads` off the element, and frees it. */
void ogg_pad_set_remove(OggPadSet *pads, OggSrcPad *srcpad);

/* Pushes `eos`, which it does not take, on the pads that are leaving, and removes them. */
void ogg_pad_set_remove_leaving(OggPadSet *pads, GstEvent *eos);

/* Gives every pad the segment, and pushes its events. */
void ogg_pad_set_start_segment(OggPadSet *pads, const OggLinkSegment *segment);

/* Takes an event and pushes it on every pad. Upstream's tags are merged with the container's. */
void ogg_pad_set_push_event(OggPadSet *pads, GstEvent *event);

/* Takes the result of a push, and gives that of all pads together. */
GstFlowReturn ogg_pad_set_combine(OggPadSet *pads, const OggSrcPad *srcpad, GstFlowReturn flow);

OggSrcPad *ogg_pad_set_find(const OggPadSet *pads, const OggStream *stream);

static inline OggSrcPad *ogg_pad_set_at(const OggPadSet *pads, guint index) {
  return g_ptr_array_index(pads->srcpads, index);
}
