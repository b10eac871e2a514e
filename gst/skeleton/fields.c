/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Parses a fisbone's message header fields. */
#include "skeleton/fields.h"

#include "mapping/tags/tags.h"

static gboolean is_blank(gchar character) {
  return character == ' ' || character == '\t';
}

/* Takes a line with those that continue it. A lone CR or LF ends a line too. */
static gchar *take_field(const gchar **at) {
  GString *field = g_string_new(NULL);

  for (;;) {
    gsize length = strcspn(*at, "\r\n");
    g_string_append_len(field, *at, (gssize)length);
    *at += length + strspn(*at + length, "\r\n");
    if (!is_blank(**at))
      return g_string_free(field, FALSE);
    *at += strspn(*at, " \t");
    g_string_append_c(field, ' ');
  }
}

static void read_role(OggFisbone *fisbone, const gchar *value) {
  g_autofree gchar *role = g_ascii_strdown(value, (gssize)strcspn(value, "; \t"));

  /* Text is left to the player, which knows whether its user wants any. */
  if (g_str_has_suffix(role, "/main"))
    fisbone->flags = GST_STREAM_FLAG_SELECT;
  else if (g_str_has_prefix(role, "audio/") || g_str_has_prefix(role, "video/"))
    fisbone->flags = GST_STREAM_FLAG_UNSELECT;
}

/* GStreamer has no tag for a role or for a track's identifier. */
static void add_extended(OggFisbone *fisbone, const gchar *key, const gchar *value) {
  g_autofree gchar *comment = g_strconcat(key, "=", value, NULL);
  gst_tag_list_add(fisbone->tags, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment, NULL);
}

enum {
  CONTENT_TYPE,
  ROLE,
  NAME,
  LANGUAGE,
  TITLE,
  FIELD_COUNT
};

/* The first of a name counts. */
static void keep_field(gchar *values[FIELD_COUNT], gchar *field) {
  static const gchar *const names[] = {"Content-Type", "Role", "Name", "Language", "Title"};
  gchar *colon = strchr(field, ':');

  if (!colon)
    return;
  *colon = '\0';
  g_strstrip(field);
  const gchar *value = g_strstrip(colon + 1);
  for (guint i = 0; i < FIELD_COUNT; i++) {
    if (!values[i] && g_ascii_strcasecmp(field, names[i]) == 0)
      values[i] = ogg_text_to_utf8((OggText){value, strlen(value)});
  }
}

void ogg_fisbone_read_fields(OggFisbone *fisbone, const gchar *text, gsize size) {
  g_autofree gchar *lines = g_strndup(text, size); /* some writers leave rubbish after a NUL */
  gchar *values[FIELD_COUNT] = {NULL};

  for (const gchar *at = lines; *at;) {
    g_autofree gchar *field = take_field(&at);
    keep_field(values, field);
  }

  fisbone->description.content_type = g_steal_pointer(&values[CONTENT_TYPE]);
  fisbone->tags = gst_tag_list_new_empty();
  if (values[ROLE]) {
    read_role(fisbone, values[ROLE]);
    add_extended(fisbone, OGG_ROLE_KEY, values[ROLE]);
  }
  if (values[NAME])
    add_extended(fisbone, OGG_NAME_KEY, values[NAME]);
  if (values[LANGUAGE])
    ogg_tags_add_language(fisbone->tags, values[LANGUAGE]);
  if (values[TITLE])
    gst_tag_list_add(fisbone->tags, GST_TAG_MERGE_REPLACE, GST_TAG_TITLE, values[TITLE], NULL);
  for (guint i = 0; i < FIELD_COUNT; i++)
    g_free(values[i]);
}
