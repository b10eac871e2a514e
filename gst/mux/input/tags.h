/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags that apply to a pad's packets, from its events and from the application. The scheduler's
 * lock guards them. */
#pragma once

#include "mux/settings.h"

/* What an element upstream, such as an encoder, knew when it wrote the comment header. It passes
 * the tags that it was given on, although the program may have told it to write others. */
typedef struct {
  GstTagList *given;  /* NULL if there is no such element, or it was given none */
  gboolean exclusive; /* it was told to write none of them */
} OggHeaderAuthor;

/* A zeroed one is ready. Each list may be NULL. */
typedef struct {
  GstTagList *all;  /* all that events have said of this song */
  GstTagList *user; /* the tag setter's, when they were last looked at */
  GstTagMergeMode mode;
  gboolean new_song; /* one has begun since ogg_mux_tags_make_comments() */

  /*< private >*/
  GstTagList *stream;    /* from events: these replace the header's comments */
  GstTagList *passed_on; /* from events, but known to the header's author: these only add */
  GstTagList *withdrawn; /* what events said of earlier songs */
  gboolean exclusive;    /* the header's author was told to write none of them */
  gboolean changed;
} OggMuxTags;

void ogg_mux_tags_clear(OggMuxTags *tags);

/* Adds the tags of an event that comes with the header. */
void ogg_mux_tags_add(OggMuxTags *tags, const GstTagList *list, const OggHeaderAuthor *author);

/* Adds those of one that comes after it, and so outdates it. A new title begins a song. */
void ogg_mux_tags_update(OggMuxTags *tags, const GstTagList *list);

/* Withdraws the tags of the song so far. An encoder announces a song before the last packets and
 * tags of the one before, so the song begins only with a segment, or with tags that are new. */
void ogg_mux_tags_announce_song(OggMuxTags *tags);
void ogg_mux_tags_note_segment(OggMuxTags *tags);

/* The song has a header of its own, which holds nothing of earlier songs. */
void ogg_mux_tags_forget_earlier_songs(OggMuxTags *tags);

/* Whether anything has changed since ogg_mux_tags_make_comments(). */
gboolean ogg_mux_tags_have_changed(OggMuxTags *tags, GstTagSetter *setter);

/* The comment header that the tags call for; NULL if the codec's own will do. */
GstBuffer *ogg_mux_tags_make_comments(OggMuxTags *tags, GstTagSetter *setter,
                                      const OggCodec *codec);
