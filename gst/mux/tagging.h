/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags that apply to a pad's stream, from its events and from the application. The pump's lock
 * guards them. */
#pragma once

#include "mapping/codec.h"

/* A zeroed one is ready. */
typedef struct {
  GstTagList *stream;    /* from events */
  GstTagList *withdrawn; /* what events said of earlier songs */
  GstTagList *user;      /* the tag setter's, when they were last looked at */
  GstTagMergeMode mode;

  /*< private >*/
  gboolean changed;
  GstBuffer *comments; /* the latest outcome */
} OggTagging;

void ogg_tagging_clear(OggTagging *tags);

/* Adds an event's tags. A title in `midstream` begins a song, and leaves nothing of the last. */
void ogg_tagging_add(OggTagging *tags, const GstTagList *list, gboolean midstream);

/* The comment header that the tags call for; NULL if the codec's own will do. */
GstBuffer *ogg_tagging_apply(OggTagging *tags, GstTagSetter *setter, const OggCodec *codec);

/* Whether that would now be another, which is then given. */
gboolean ogg_tagging_reapply(OggTagging *tags, GstTagSetter *setter, const OggCodec *codec,
                             GstBuffer **comments);
