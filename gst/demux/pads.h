/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The source pads as a set: which stream has which, and what becomes of them and their peers when
 * one link follows another. It belongs to the thread that holds the play lock. */
#pragma once

#include <gst/base/gstflowcombiner.h>

#include "demux/output.h"
#include "demux/status.h"

#define OGG_SOURCE_TEMPLATE "src_%08x"

/* Gives a new source pad its event and query functions. */
typedef void (*OggPadSetup)(GstPad *pad);

typedef struct {
  OggStatus *status;
  GstPad *sink;
  OggPadSetup setup;
  const gint *interrupted;
  gint hand_over; /* the property; atomic */

  const OggTable *table; /* of all the links, or NULL when they are not known in advance */
  OggLink *link;         /* whose streams the pads carry, or NULL */
  GPtrArray *outputs;    /* of OggOutput: the link's in bos order, then those kept for later */
  GstFlowCombiner *flows;
  guint unheard; /* rounds in a row in which no pad was linked */
  guint group_id;
  guint32 seqnum; /* of the request that is being played */
  GstTagList *upstream_tags;
} OggPads;

void ogg_pads_init(OggPads *pads, OggStatus *status, GstPad *sink, OggPadSetup setup,
                   const gint *interrupted);
void ogg_pads_clear(OggPads *pads);

/* Removes every pad. */
void ogg_pads_reset(OggPads *pads);

/* Gives each of a link's streams a pad, and deals with those of the link before. */
void ogg_pads_show(OggPads *pads, OggLink *link);

/* Takes a serialized event from upstream, for every pad. Tags are merged with the container's. */
void ogg_pads_announce(OggPads *pads, GstEvent *event);

/* Ends and removes the pads of an earlier link whose EOS a flush kept back. */
void ogg_pads_see_off(OggPads *pads);

/* Takes the result of a push, and gives that of all pads together. */
GstFlowReturn ogg_pads_combine(OggPads *pads, const OggOutput *output, GstFlowReturn flow);

OggOutput *ogg_pads_find(const OggPads *pads, const OggLogical *stream);

static inline OggOutput *ogg_pads_output(const OggPads *pads, guint index) {
  return g_ptr_array_index(pads->outputs, index);
}
