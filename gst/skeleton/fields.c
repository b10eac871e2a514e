/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Converts between a fisbone's message header fields and tags. */
#include "skeleton/fields.h"

#include <gst/tag/tag.h>

#include "mapping/tags/tags.h"
#include "skeleton/tags.h"

/* These fields have a meaning here. If one of them is repeated, its first value counts. */
typedef enum {
  CONTENT_TYPE,
  ROLE,
  NAME,
  LANGUAGE,
  TITLE,
  OTHER
} Kind;

static const gchar *const known_names[] = {"Content-Type", "Role", "Name", "Language", "Title"};

/* A known field's value is cut to this length when it is written. */
enum {
  MAX_CHARACTERS = 1024
};

typedef struct {
  gchar *known[OTHER];
  GPtrArray *others; /* Each is a string of the form "Name: value". */
} Fields;

static void fields_clear(Fields *fields) {
  for (Kind kind = 0; kind < OTHER; kind++)
    g_free(fields->known[kind]);
  g_ptr_array_unref(fields->others);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Fields, fields_clear)

/* A field's name is printable ASCII without spaces, as in RFC 2822. */
static gboolean is_name(const gchar *name) {
  for (const gchar *at = name; *at; at++)
    if (!g_ascii_isgraph(*at))
      return FALSE;
  return *name != '\0';
}

static void add_field(Fields *fields, const gchar *line) {
  g_auto(GStrv) parts = g_strsplit(line, ":", 2);
  Kind kind = 0;

  if (g_strv_length(parts) < 2)
    return;
  const gchar *name = g_strstrip(parts[0]), *bytes = g_strstrip(parts[1]);
  if (!is_name(name))
    return;
  g_autofree gchar *value = ogg_text_to_utf8((OggText){bytes, strlen(bytes)});

  while (kind < OTHER && g_ascii_strcasecmp(name, known_names[kind]) != 0)
    kind++;
  if (kind < OTHER && !fields->known[kind])
    fields->known[kind] = g_steal_pointer(&value);
  else if (kind == OTHER && fields->others->len < OGG_MAX_TAG_VALUES)
    g_ptr_array_add(fields->others, g_strconcat(name, ": ", value, NULL));
}

/* Reading */

/* Takes one line, joined with the indented lines that continue it. A lone CR or LF ends a line as
 * CR LF does. */
static gchar *take_line(const gchar **at) {
  GString *line = g_string_new(NULL);

  for (;;) {
    gsize length = strcspn(*at, "\r\n");
    g_string_append_len(line, *at, (gssize)length);
    *at += length + strspn(*at + length, "\r\n");
    if (**at != ' ' && **at != '\t')
      return g_string_free(line, FALSE);
    *at += strspn(*at, " \t");
    g_string_append_c(line, ' ');
  }
}

/* A main stream is selected, and other sound and video are not. Subtitles get neither flag, since
 * only the player knows whether its user wants any. */
static GstStreamFlags flags_of_role(const gchar *value) {
  g_autofree gchar *role = g_ascii_strdown(value, (gssize)strcspn(value, "; \t"));

  if (g_str_has_suffix(role, "/main"))
    return GST_STREAM_FLAG_SELECT;
  if (g_str_has_prefix(role, "audio/") || g_str_has_prefix(role, "video/"))
    return GST_STREAM_FLAG_UNSELECT;
  return GST_STREAM_FLAG_NONE;
}

/* GStreamer has no tag for a role or for a track's name, so they become extended comments. */
static void add_extended(GstTagList *tags, const gchar *key, const gchar *value) {
  g_autofree gchar *comment = g_strconcat(key, "=", value, NULL);

  if (value)
    gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment, NULL);
}

GstTagList *ogg_fields_read(const gchar *text, gsize size, gchar **content_type,
                            GstStreamFlags *flags) {
  /* The copy stops at the first NUL, after which some writers leave rubbish. */
  g_autofree gchar *lines = g_strndup(text, size);
  g_auto(Fields) fields = {.others = g_ptr_array_new_with_free_func(g_free)};
  GstTagList *tags = gst_tag_list_new_empty();

  for (const gchar *at = lines; *at;) {
    g_autofree gchar *line = take_line(&at);
    add_field(&fields, line);
  }

  *content_type = g_steal_pointer(&fields.known[CONTENT_TYPE]);
  *flags = fields.known[ROLE] ? flags_of_role(fields.known[ROLE]) : GST_STREAM_FLAG_NONE;
  add_extended(tags, OGG_ROLE_KEY, fields.known[ROLE]);
  add_extended(tags, OGG_NAME_KEY, fields.known[NAME]);
  if (fields.known[LANGUAGE])
    ogg_tags_add_language(tags, fields.known[LANGUAGE]);
  if (fields.known[TITLE])
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, GST_TAG_TITLE, fields.known[TITLE], NULL);
  for (guint i = 0; i < fields.others->len; i++)
    gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, OGG_TAG_FIELD, fields.others->pdata[i], NULL);
  return tags;
}

/* Writing */

void ogg_stream_names_clear(OggStreamNames *names) {
  g_clear_pointer(&names->names, g_hash_table_unref);
}

/* Replaces a `name` that is NULL or taken with `stem` and the first free number from `number` on.
 */
static void make_name_unique(OggStreamNames *names, gchar **name, const gchar *stem, guint number) {
  if (!names->names)
    names->names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  while (!*name || g_hash_table_contains(names->names, *name)) {
    g_free(*name);
    *name = g_strdup_printf("%s_%u", stem, number++);
  }
  g_hash_table_add(names->names, g_strdup(*name));
}

static void fill_in(Fields *fields, Kind kind, const gchar *value) {
  if (!fields->known[kind])
    fields->known[kind] = g_strdup(value);
}

static void add_fields_from_tags(Fields *fields, const GstTagList *tags) {
  const gchar *text;

  for (guint i = 0; gst_tag_list_peek_string_index(tags, OGG_TAG_FIELD, i, &text); i++)
    add_field(fields, text);
  fill_in(fields, ROLE, ogg_tags_find_comment(tags, OGG_ROLE_KEY "="));
  fill_in(fields, NAME, ogg_tags_find_comment(tags, OGG_NAME_KEY "="));
  if (gst_tag_list_peek_string_index(tags, GST_TAG_LANGUAGE_CODE, 0, &text)) {
    fill_in(fields, LANGUAGE, gst_tag_get_language_code_iso_639_1(text));
    fill_in(fields, LANGUAGE, text);
  }
  if (gst_tag_list_peek_string_index(tags, GST_TAG_TITLE, 0, &text))
    fill_in(fields, TITLE, text);
}

static void add_default_fields(Fields *fields, OggMedia media, OggStreamNames *names) {
  static const struct {
    const gchar *name, *first_role, *later_role;
  } defaults[] = {
      [OGG_MEDIA_VIDEO] = {"video", "video/main", "video/alternate"},
      [OGG_MEDIA_AUDIO] = {"audio", "audio/main", "audio/alternate"},
      [OGG_MEDIA_TEXT] = {"text", "text/subtitle", "text/subtitle"},
      [OGG_MEDIA_OTHER] = {"data", "text/metadata", "text/metadata"},
  };
  guint number = ++names->counts[media];

  fill_in(fields, ROLE, number == 1 ? defaults[media].first_role : defaults[media].later_role);
  make_name_unique(names, &fields->known[NAME], defaults[media].name, number);
}

/* Appends at most `characters` of `text`, and ends the line. Whatever a reader might take for the
 * end of a line becomes a space, so that a tag cannot add a field. */
static void end_line(GString *lines, const gchar *text, gsize characters) {
  g_autofree gchar *valid = g_utf8_make_valid(text, -1);

  for (const gchar *at = valid; *at && characters > 0; characters--, at = g_utf8_next_char(at)) {
    gunichar character = g_utf8_get_char(at);
    GUnicodeType type = g_unichar_type(character);
    gboolean breaks = type == G_UNICODE_CONTROL || type == G_UNICODE_LINE_SEPARATOR ||
                      type == G_UNICODE_PARAGRAPH_SEPARATOR;
    g_string_append_unichar(lines, breaks ? ' ' : character);
  }
  g_string_append(lines, "\r\n");
}

GString *ogg_fields_write(const gchar *content_type, const GstTagList *tags, OggMedia media,
                          OggStreamNames *names, gsize room) {
  g_auto(Fields) fields = {.others = g_ptr_array_new_with_free_func(g_free)};
  GString *lines = g_string_new(NULL);

  fill_in(&fields, CONTENT_TYPE, content_type);
  add_fields_from_tags(&fields, tags);
  add_default_fields(&fields, media, names);
  for (Kind kind = 0; kind < OTHER; kind++) {
    if (fields.known[kind]) {
      g_string_append_printf(lines, "%s: ", known_names[kind]);
      end_line(lines, fields.known[kind], MAX_CHARACTERS);
    }
  }
  for (guint i = 0; i < fields.others->len; i++) {
    gsize before = lines->len;

    end_line(lines, fields.others->pdata[i], room);
    if (lines->len > room)
      g_string_truncate(lines, before);
  }
  return lines;
}
