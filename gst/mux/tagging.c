/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/tagging.h"

#include "mapping/packets.h"
#include "mapping/tags/retag.h"
#include "mapping/tags/tags.h"
#include "skeleton/skeleton.h"

void ogg_tagging_clear(OggTagging *tags) {
  gst_clear_tag_list(&tags->stream);
  gst_clear_tag_list(&tags->withdrawn);
  gst_clear_tag_list(&tags->user);
  gst_clear_buffer(&tags->comments);
  tags->changed = FALSE;
}

static void merge_into(GstTagList **into, const GstTagList *list) {
  g_autoptr(GstTagList) old = *into;

  *into = gst_tag_list_merge(old, list, GST_TAG_MERGE_REPLACE);
}

static gboolean changes_title(const GstTagList *old, const GstTagList *list) {
  const gchar *before, *after;

  return old && gst_tag_list_peek_string_index(old, GST_TAG_TITLE, 0, &before) &&
         gst_tag_list_peek_string_index(list, GST_TAG_TITLE, 0, &after) &&
         !g_str_equal(before, after);
}

void ogg_tagging_add(OggTagging *tags, const GstTagList *list, gboolean midstream) {
  if (midstream && changes_title(tags->stream, list)) {
    merge_into(&tags->withdrawn, tags->stream);
    gst_clear_tag_list(&tags->stream);
  }
  merge_into(&tags->stream, list);
  tags->changed = TRUE;
}

/* A tag setter tells nobody of a change, so it has to be compared with a copy. */
static void look_at_setter(OggTagging *tags, GstTagSetter *setter) {
  const GstTagList *user = gst_tag_setter_get_tag_list(setter);
  GstTagMergeMode mode = gst_tag_setter_get_tag_merge_mode(setter);
  gboolean same = user && tags->user ? gst_tag_list_is_equal(user, tags->user) : user == tags->user;

  if (same && mode == tags->mode)
    return;
  gst_clear_tag_list(&tags->user);
  tags->user = user ? gst_tag_list_copy(user) : NULL;
  tags->mode = mode;
  tags->changed = TRUE;
}

/* What a demuxer read from a Skeleton was never in the comments. */
static GstTagList *without_skeleton_fields(const GstTagList *list) {
  if (!list)
    return NULL;
  GstTagList *rest = gst_tag_list_copy(list);
  ogg_tags_remove_comments(rest, OGG_ROLE_KEY "=");
  ogg_tags_remove_comments(rest, OGG_NAME_KEY "=");
  return rest;
}

GstBuffer *ogg_tagging_apply(OggTagging *tags, GstTagSetter *setter, const OggCodec *codec) {
  look_at_setter(tags, setter);
  tags->changed = FALSE;

  g_autoptr(GstTagList) stream = without_skeleton_fields(tags->stream);
  OggRetag retag = {stream, tags->withdrawn, tags->user, tags->mode};
  GstBuffer *comments = ogg_codec_make_comments(codec, &retag);
  gst_buffer_replace(&tags->comments, comments);
  return comments;
}

gboolean ogg_tagging_reapply(OggTagging *tags, GstTagSetter *setter, const OggCodec *codec,
                             GstBuffer **comments) {
  look_at_setter(tags, setter);
  if (!tags->changed)
    return FALSE;

  g_autoptr(GstBuffer) before = g_steal_pointer(&tags->comments);
  g_autoptr(GstBuffer) after = ogg_tagging_apply(tags, setter, codec);
  if (ogg_packets_are_equal(before, after))
    return FALSE;
  *comments = g_steal_pointer(&after);
  return TRUE;
}
