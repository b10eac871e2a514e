/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The source pads as a set: which stream has which, and what becomes of them and their peers when
 * one link follows another. It belongs to the thread that holds the play lock. */
#pragma once

#include <gst/base/gstflowcombiner.h>

#include "demux/pads/srcpad.h"
#include "demux/pipeline/status.h"

#define OGG_SOURCE_TEMPLATE "src_%08x"

/* Gives a new source pad its event and query functions. */
typedef void (*OggPadSetup)(GstPad *pad);

typedef struct {
  OggStatus *status;
  GstPad *sink;
  OggPadSetup setup;
  const gint *interrupted;
  gint hand_over; /* the property; atomic */

  const OggLinkTable *table; /* of all the links, or NULL when they are not known in advance */
  OggLink *link;             /* whose streams the pads carry, or NULL */
  GPtrArray *srcpads;        /* of OggSrcPad: the link's in bos order, then those kept for later */
  GstFlowCombiner *flows;
  guint unheard; /* rounds in a row in which no pad was linked */
  guint group_id;
  guint32 seqnum; /* of the request that is being played */
  GstTagList *upstream_tags;
} OggPadSet;

void ogg_pad_set_init(OggPadSet *pads, OggStatus *status, GstPad *sink, OggPadSetup setup,
                      const gint *interrupted);
void ogg_pad_set_clear(OggPadSet *pads);

/* Removes every pad. */
void ogg_pad_set_reset(OggPadSet *pads);

/* Gives each of a link's streams a pad, and deals with those of the link before. */
void ogg_pad_set_show(OggPadSet *pads, OggLink *link);

/* Takes a serialized event from upstream, for every pad. Tags are merged with the container's. */
void ogg_pad_set_announce(OggPadSet *pads, GstEvent *event);

/* Ends and removes the pads of an earlier link whose EOS a flush kept back. */
void ogg_pad_set_see_off(OggPadSet *pads);

/* Takes the result of a push, and gives that of all pads together. */
GstFlowReturn ogg_pad_set_combine(OggPadSet *pads, const OggSrcPad *srcpad, GstFlowReturn flow);

OggSrcPad *ogg_pad_set_find(const OggPadSet *pads, const OggStream *stream);

static inline OggSrcPad *ogg_pad_set_at(const OggPadSet *pads, guint index) {
  return g_ptr_array_index(pads->srcpads, index);
}
