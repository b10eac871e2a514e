/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Registers Skeleton's tags, and keeps them out of the comments. */
#include "skeleton/tags.h"

#include "mapping/tags/tags.h"

static gpointer register_tags(gpointer data G_GNUC_UNUSED) {
  gst_tag_register_static(OGG_TAG_FIELD, GST_TAG_FLAG_META, G_TYPE_STRING, "Skeleton field",
                          "A name and a value from an Ogg stream's fisbone",
                          gst_tag_merge_strings_with_comma);
  gst_tag_register_static(OGG_TAG_BASETIME, GST_TAG_FLAG_META, G_TYPE_INT64, "Skeleton basetime",
                          "The time, in ns, that an Ogg link gives to granule 0", NULL);
  gst_tag_register_static(OGG_TAG_UTC, GST_TAG_FLAG_META, GST_TYPE_DATE_TIME, "Skeleton UTC",
                          "The date and time of an Ogg link's basetime", NULL);
  return NULL;
}

void ogg_skeleton_register_tags(void) {
  static GOnce once = G_ONCE_INIT;

  g_once(&once, register_tags, NULL);
}

gboolean ogg_tags_have_field(const GstTagList *tags, const gchar *field) {
  const gchar *other;

  for (guint i = 0; gst_tag_list_peek_string_index(tags, OGG_TAG_FIELD, i, &other); i++)
    if (g_ascii_strncasecmp(field, other, strcspn(field, ":") + 1) == 0)
      return TRUE;
  return FALSE;
}

GstTagList *ogg_tags_without_skeleton(const GstTagList *tags) {
  const GValue *utc = gst_tag_list_get_value_index(tags, OGG_TAG_UTC, 0);
  const GValue *date = gst_tag_list_get_value_index(tags, GST_TAG_DATE_TIME, 0);
  GstTagList *rest = gst_tag_list_copy(tags);

  ogg_tags_remove_comments(rest, OGG_ROLE_KEY "=");
  ogg_tags_remove_comments(rest, OGG_NAME_KEY "=");
  if (utc && date && gst_value_compare(utc, date) == GST_VALUE_EQUAL)
    gst_tag_list_remove_tag(rest, GST_TAG_DATE_TIME);
  return rest;
}
