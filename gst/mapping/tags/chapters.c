/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Chapters from comments: CHAPTER001=00:01:30.500, CHAPTER001NAME=Title, CHAPTER001URL=... */
#include "mapping/tags/tags.h"

enum {
  MAX_DIGITS = 9,     /* so that no number overflows */
  MAX_TEXT = 1 << 12, /* of a name or address */
};

typedef struct {
  guint number;
  GstClockTime start;
  OggText name, url;
} Chapter;

static void advance(OggText *text, gsize count) {
  text->data += count;
  text->size -= count;
}

static gboolean take_char(OggText *text, gchar wanted) {
  if (text->size == 0 || *text->data != wanted)
    return FALSE;
  advance(text, 1);
  return TRUE;
}

/* Gives the number of digits. */
static guint take_number(OggText *text, guint *number) {
  guint digits = 0;

  for (*number = 0; digits < MAX_DIGITS && text->size > 0 && g_ascii_isdigit(*text->data);
       digits++) {
    *number = *number * 10 + g_ascii_digit_value(*text->data);
    advance(text, 1);
  }
  return digits;
}

/* [[hours:]minutes:]seconds[.fraction] */
static GstClockTime parse_time(OggText text) {
  guint64 seconds = 0;
  guint number, fields = 0, fraction = 0;

  while (take_char(&text, ' '))
    continue;
  do {
    if (++fields > 3 || take_number(&text, &number) == 0)
      return GST_CLOCK_TIME_NONE;
    seconds = seconds * 60 + number;
  } while (take_char(&text, ':'));

  if (take_char(&text, '.') || take_char(&text, ',')) {
    for (guint digits = take_number(&text, &fraction); digits < MAX_DIGITS; digits++)
      fraction *= 10;
  } else if (text.size > 0 && !g_ascii_isspace(*text.data)) {
    return GST_CLOCK_TIME_NONE;
  }
  return seconds < OGG_MAX_TIME / GST_SECOND ? seconds * GST_SECOND + fraction
                                             : GST_CLOCK_TIME_NONE;
}

static void read_comment(GHashTable *chapters, OggComment comment) {
  guint number;

  if (comment.key.size <= strlen(OGG_CHAPTER_KEY) ||
      g_ascii_strncasecmp(comment.key.data, OGG_CHAPTER_KEY, strlen(OGG_CHAPTER_KEY)) != 0)
    return;
  advance(&comment.key, strlen(OGG_CHAPTER_KEY));
  if (take_number(&comment.key, &number) == 0)
    return;

  Chapter *chapter = g_hash_table_lookup(chapters, GUINT_TO_POINTER(number));
  if (!chapter) {
    if (g_hash_table_size(chapters) == OGG_MAX_CHAPTERS)
      return;
    chapter = g_new(Chapter, 1);
    *chapter = (Chapter){number, GST_CLOCK_TIME_NONE, {"", 0}, {"", 0}};
    g_hash_table_insert(chapters, GUINT_TO_POINTER(number), chapter);
  }

  if (comment.key.size == 0)
    chapter->start = parse_time(comment.value);
  else if (ogg_comment_has_key(&comment, "NAME"))
    chapter->name = comment.value;
  else if (ogg_comment_has_key(&comment, "URL"))
    chapter->url = comment.value;
}

static gint latest_first(gconstpointer first, gconstpointer second) {
  const Chapter *a = first, *b = second;

  if (a->start != b->start)
    return a->start > b->start ? -1 : 1;
  return a->number > b->number ? -1 : 1;
}

static void add_tag(GstTagList *tags, const gchar *tag, OggText text) {
  g_autofree gchar *value = text.size <= MAX_TEXT ? ogg_text_to_utf8(text) : NULL;
  if (value)
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, tag, value, NULL);
}

static GstTocEntry *make_entry(const Chapter *chapter, gint64 stop) {
  g_autofree gchar *uid = g_strdup_printf("chapter-%03u", chapter->number);
  GstTocEntry *entry = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_CHAPTER, uid);
  GstTagList *tags = gst_tag_list_new_empty();

  add_tag(tags, GST_TAG_TITLE, chapter->name);
  add_tag(tags, GST_TAG_LOCATION, chapter->url);
  gst_toc_entry_set_tags(entry, tags);
  gst_toc_entry_set_start_stop_times(entry, (gint64)chapter->start, stop);
  return entry;
}

GList *ogg_codec_get_chapters(const OggCodec *codec) {
  g_autoptr(GHashTable) chapters = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  g_auto(OggMap) map = {0};
  OggComments comments = ogg_comments_of(codec, &map);
  OggComment comment;

  for (guint i = 0; i < OGG_MAX_COMMENTS && ogg_comments_next(&comments, &comment); i++)
    read_comment(chapters, comment);

  g_autoptr(GList) sorted = g_list_sort(g_hash_table_get_values(chapters), latest_first);
  GList *entries = NULL;
  gint64 stop = -1;
  for (const GList *item = sorted; item; item = item->next) {
    const Chapter *chapter = item->data;
    if (GST_CLOCK_TIME_IS_VALID(chapter->start)) {
      entries = g_list_prepend(entries, make_entry(chapter, stop));
      stop = (gint64)chapter->start;
    }
  }
  return entries;
}
