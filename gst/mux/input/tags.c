/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sorts the tags from events by what they may do to the comment header, and follows the songs. */
#include "mux/input/tags.h"

#include <gst/tag/tag.h>

#include "mapping/tags/retag.h"
#include "mapping/tags/tags.h"
#include "skeleton/tags.h"

static void forget_song(OggMuxTags *tags) {
  gst_clear_tag_list(&tags->all);
  gst_clear_tag_list(&tags->stream);
  gst_clear_tag_list(&tags->passed_on);
  tags->exclusive = FALSE;
}

void ogg_mux_tags_clear(OggMuxTags *tags) {
  forget_song(tags);
  gst_clear_tag_list(&tags->withdrawn);
  gst_clear_tag_list(&tags->user);
  tags->changed = TRUE;
  tags->new_song = FALSE;
}

static void merge_into(GstTagList **into, const GstTagList *list) {
  g_autoptr(GstTagList) old = *into;

  *into = gst_tag_list_merge(old, list, GST_TAG_MERGE_REPLACE);
}

static gboolean holds_every_value(const GstTagList *tags, const GstTagList *list,
                                  const gchar *tag) {
  for (guint i = 0; i < gst_tag_list_get_tag_size(list, tag); i++)
    if (!ogg_tags_hold_value(tags, tag, gst_tag_list_get_value_index(list, tag, i)))
      return FALSE;
  return TRUE;
}

/* The tags that only repeat `known`, which may be NULL, count as passed on. */
static void sort_tags(OggMuxTags *tags, const GstTagList *list, const GstTagList *known) {
  g_autoptr(GstTagList) fresh = ogg_tags_without_skeleton(list);
  g_autoptr(GstTagList) repeated = gst_tag_list_copy(fresh);

  for (gint i = 0; i < gst_tag_list_n_tags(list); i++) {
    const gchar *tag = gst_tag_list_nth_tag_name(list, i);
    gst_tag_list_remove_tag(holds_every_value(known, repeated, tag) ? fresh : repeated, tag);
  }
  merge_into(&tags->stream, fresh);
  merge_into(&tags->passed_on, repeated);
  merge_into(&tags->all, list);
  if (tags->exclusive && gst_tag_list_get_tag_size(tags->stream, GST_TAG_TITLE) == 0)
    gst_tag_list_remove_tag(tags->all, GST_TAG_TITLE);
  tags->changed = TRUE;
}

void ogg_mux_tags_add(OggMuxTags *tags, const GstTagList *list, const OggHeaderAuthor *author) {
  tags->exclusive = author->exclusive;
  sort_tags(tags, list, author->given);
}

static const gchar *title_of(const GstTagList *list) {
  const gchar *title = NULL;

  if (list)
    gst_tag_list_peek_string_index(list, GST_TAG_TITLE, 0, &title);
  return title;
}

static gboolean has_other_title(const OggMuxTags *tags, const GstTagList *list) {
  const gchar *title = title_of(list), *own = title_of(tags->stream);
  const gchar *passed_on = title_of(tags->passed_on);

  return title && (own || passed_on) && g_strcmp0(title, own) != 0 &&
         g_strcmp0(title, passed_on) != 0;
}

/* Whether a list has a comment that the earlier songs did not. */
static gboolean is_of_new_song(const OggMuxTags *tags, const GstTagList *list) {
  for (gint i = 0; i < gst_tag_list_n_tags(list); i++) {
    const gchar *tag = gst_tag_list_nth_tag_name(list, i);
    if ((gst_tag_to_vorbis_tag(tag) || g_str_equal(tag, GST_TAG_EXTENDED_COMMENT)) &&
        !holds_every_value(tags->withdrawn, list, tag))
      return TRUE;
  }
  return FALSE;
}

void ogg_mux_tags_update(OggMuxTags *tags, const GstTagList *list) {
  gboolean is_only_announced = tags->new_song && !tags->changed;

  if (is_only_announced && !is_of_new_song(tags, list))
    return;
  if (has_other_title(tags, list))
    ogg_mux_tags_announce_song(tags);
  sort_tags(tags, list, tags->passed_on);
}

void ogg_mux_tags_announce_song(OggMuxTags *tags) {
  merge_into(&tags->withdrawn, tags->passed_on);
  merge_into(&tags->withdrawn, tags->stream);
  forget_song(tags);
  tags->new_song = TRUE;
  tags->changed = FALSE;
}

void ogg_mux_tags_note_segment(OggMuxTags *tags) {
  tags->changed |= tags->new_song;
}

void ogg_mux_tags_forget_earlier_songs(OggMuxTags *tags) {
  gst_clear_tag_list(&tags->withdrawn);
}

/* A tag setter tells nobody of a change, so it has to be compared with a copy. */
gboolean ogg_mux_tags_have_changed(OggMuxTags *tags, GstTagSetter *setter) {
  const GstTagList *user = gst_tag_setter_get_tag_list(setter);
  GstTagMergeMode mode = gst_tag_setter_get_tag_merge_mode(setter);
  gboolean same = user && tags->user ? gst_tag_list_is_equal(user, tags->user) : user == tags->user;

  if (!same || mode != tags->mode) {
    gst_clear_tag_list(&tags->user);
    tags->user = user ? gst_tag_list_copy(user) : NULL;
    tags->mode = mode;
    tags->changed = TRUE;
  }
  return tags->changed;
}

GstBuffer *ogg_mux_tags_make_comments(OggMuxTags *tags, GstTagSetter *setter,
                                      const OggCodec *codec) {
  ogg_mux_tags_have_changed(tags, setter);
  tags->changed = tags->new_song = FALSE;

  g_autoptr(GstTagList) user = tags->user ? ogg_tags_without_skeleton(tags->user) : NULL;
  OggRetag retag = {.stream = tags->stream,
                    .fallback = tags->exclusive ? NULL : tags->passed_on,
                    .withdrawn = tags->withdrawn,
                    .user = user,
                    .mode = tags->mode};
  return ogg_codec_make_comments(codec, &retag);
}
