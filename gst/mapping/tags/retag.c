/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Merges tags into a comment header. Comments are merged by *kind*: the GStreamer tag that their
 * key stands for, or else the key. */
#include "mapping/tags/retag.h"

#include <gst/base/gstbytewriter.h>
#include <gst/tag/tag.h>

#include "mapping/tags/tags.h"

enum {
  MAX_KEY = 255, /* longer ones are told apart by this much */
  USUAL_SIZE = 512,
};

typedef struct {
  OggText text;
  gchar *kind;
  gchar *owned; /* holds `text`, unless the old header does */
} Entry;

typedef GArray Entries;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Entries, g_array_unref)

static void clear_entry(gpointer entry) {
  g_free(((Entry *)entry)->kind);
  g_free(((Entry *)entry)->owned);
}

static Entries *new_entries(void) {
  Entries *entries = g_array_new(FALSE, FALSE, sizeof(Entry));

  g_array_set_clear_func(entries, clear_entry);
  return entries;
}

static Entry *entry_at(const Entries *entries, guint index) {
  return &g_array_index(entries, Entry, index);
}

static gsize key_size(OggText text) {
  const gchar *equals = memchr(text.data, '=', text.size);
  return equals ? (gsize)(equals - text.data) : text.size;
}

static void add_entry(Entries *entries, OggText text, gchar *owned) {
  g_autofree gchar *key = g_ascii_strup(text.data, (gssize)MIN(key_size(text), MAX_KEY));
  const gchar *tag = g_str_is_ascii(key) ? gst_tag_from_vorbis_tag(key) : NULL;
  Entry entry = {text, g_strdup(tag ? tag : key), owned};

  g_array_append_val(entries, entry);
}

static void add_text(Entries *entries, gchar *text) {
  add_entry(entries, (OggText){text, strlen(text)}, text);
}

/* Sets of kinds */

static GHashTable *new_kinds(void) {
  return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

static void add_kinds(GHashTable *kinds, const Entries *entries) {
  for (guint i = 0; i < entries->len; i++) {
    if (entry_at(entries, i)->text.data)
      g_hash_table_add(kinds, g_strdup(entry_at(entries, i)->kind));
  }
}

/* An entry that is left out keeps its place, without text, so that none has to be moved. */
static void leave_out(Entry *entry) {
  entry->text.data = NULL;
}

static void leave_out_kinds(Entries *entries, GHashTable *kinds, gboolean listed) {
  for (guint i = 0; i < entries->len; i++) {
    if (g_hash_table_contains(kinds, entry_at(entries, i)->kind) == listed)
      leave_out(entry_at(entries, i));
  }
}

/* Tags as entries */

/* The comments for the values of `tags` that are not in `except`. Either may be NULL. */
static Entries *entries_of(const GstTagList *tags, const GstTagList *except) {
  Entries *entries = new_entries();

  for (gint i = 0; tags && i < gst_tag_list_n_tags(tags); i++) {
    const gchar *tag = gst_tag_list_nth_tag_name(tags, i);

    for (guint j = 0; j < gst_tag_list_get_tag_size(tags, tag); j++) {
      const GValue *value = gst_tag_list_get_value_index(tags, tag, j);
      if (ogg_tags_hold_value(except, tag, value))
        continue;
      g_autoptr(GstTagList) one = gst_tag_list_new_empty();
      gst_tag_list_add_value(one, GST_TAG_MERGE_APPEND, tag, value);
      g_autoptr(GList) comments = gst_tag_to_vorbis_comments(one, tag);
      for (const GList *item = comments; item; item = item->next)
        add_text(entries, item->data);
    }
  }
  return entries;
}

static GHashTable *kinds_of(const GstTagList *tags, const GstTagList *except) {
  g_autoptr(Entries) entries = entries_of(tags, except);
  GHashTable *kinds = new_kinds();

  add_kinds(kinds, entries);
  return kinds;
}

/* Merging */

static gboolean say_the_same(const Entry *one, const Entry *other) {
  gsize key = key_size(one->text), other_key = key_size(other->text);

  return g_str_equal(one->kind, other->kind) &&
         one->text.size - key == other->text.size - other_key &&
         memcmp(one->text.data + key, other->text.data + other_key, one->text.size - key) == 0;
}

/* Leaves out each of `news` that `entries` already has. With `replace`, so are the other entries of
 * their kinds. */
static void reconcile(Entries *entries, Entries *news, gboolean replace) {
  g_autoptr(GHashTable) kinds = new_kinds();

  add_kinds(kinds, news);
  for (guint i = 0; i < entries->len; i++) {
    Entry *old = entry_at(entries, i);
    gboolean repeated = FALSE;

    if (!old->text.data || !g_hash_table_contains(kinds, old->kind))
      continue;
    for (guint j = 0; !repeated && j < news->len; j++) {
      repeated = entry_at(news, j)->text.data && say_the_same(old, entry_at(news, j));
      if (repeated)
        leave_out(entry_at(news, j));
    }
    if (replace && !repeated)
      leave_out(old);
  }
}

static void move_entries(Entries *entries, guint place, Entries *news) {
  g_array_insert_vals(entries, place, news->data, news->len);
  g_array_set_clear_func(news, NULL);
}

static void apply_stream(Entries *entries, const OggRetag *retag, GHashTable *changed) {
  g_autoptr(Entries) news = entries_of(retag->stream, NULL);
  g_autoptr(GHashTable) withdrawn = kinds_of(retag->withdrawn, NULL);

  for (guint i = 0; i < news->len; i++)
    g_hash_table_remove(withdrawn, entry_at(news, i)->kind);
  leave_out_kinds(entries, withdrawn, TRUE);
  leave_out_kinds(news, changed, FALSE);
  reconcile(entries, news, TRUE);
  move_entries(entries, entries->len, news);
}

/* Adds the entries whose kinds are lacking. */
static void apply_fallback(Entries *entries, Entries *news) {
  g_autoptr(GHashTable) kinds = new_kinds();

  add_kinds(kinds, entries);
  leave_out_kinds(news, kinds, TRUE);
  move_entries(entries, entries->len, news);
}

/* The mode says what the stream's tags do to the user's, as in gst_tag_list_merge(). */
static void apply_user(Entries *entries, const OggRetag *retag, const gchar *vital_key) {
  GstTagMergeMode mode = retag->mode;
  g_autoptr(Entries) news =
      entries_of(mode == GST_TAG_MERGE_REPLACE_ALL ? NULL : retag->user, NULL);
  g_autoptr(GHashTable) kinds = new_kinds();

  if (mode == GST_TAG_MERGE_KEEP_ALL) {
    add_kinds(kinds, news);
    if (vital_key)
      g_hash_table_add(kinds, g_strdup(vital_key));
    leave_out_kinds(entries, kinds, FALSE);
  } else if (mode == GST_TAG_MERGE_REPLACE) {
    add_kinds(kinds, entries);
    leave_out_kinds(news, kinds, TRUE);
  }
  reconcile(entries, news, mode == GST_TAG_MERGE_KEEP || mode == GST_TAG_MERGE_KEEP_ALL);
  move_entries(entries, mode == GST_TAG_MERGE_APPEND ? 0 : entries->len, news);
}

/* Headers */

/* Reads on to the end of the comments. */
static Entries *read_entries(OggComments *comments) {
  Entries *entries = new_entries();
  OggComment comment;

  while (entries->len < OGG_MAX_COMMENTS && ogg_comments_next(comments, &comment))
    add_entry(entries, comment.entry, NULL);
  return entries;
}

static gboolean put_text(GstByteWriter *writer, OggText text) {
  return text.size < G_MAXINT - gst_byte_writer_get_size(writer) &&
         gst_byte_writer_put_uint32_le(writer, (guint32)text.size) &&
         gst_byte_writer_put_data(writer, (const guint8 *)text.data, (guint)text.size);
}

/* What `old` has not read yet follows the entries as it is: further comments, or padding. */
static GstBuffer *write_header(const OggCodec *codec, const Entries *entries, OggComments old) {
  const OggCommentFormat *format = &codec->mapping->comments;
  guint32 count = old.malformed ? 0 : old.left;
  GstByteWriter writer;

  gst_byte_writer_init_with_size(&writer, USUAL_SIZE, FALSE);
  gst_byte_writer_put_data(&writer, (const guint8 *)format->prefix.data,
                           (guint)format->prefix.size);
  put_text(&writer, old.vendor);
  guint count_at = gst_byte_writer_get_pos(&writer);
  gst_byte_writer_put_uint32_le(&writer, 0);
  for (guint i = 0; i < entries->len; i++)
    count += entry_at(entries, i)->text.data && put_text(&writer, entry_at(entries, i)->text);
  if (!old.malformed)
    gst_byte_writer_put_data(&writer, old.at, (guint)(old.end - old.at));
  gst_byte_writer_set_pos(&writer, count_at);
  gst_byte_writer_put_uint32_le(&writer, count);

  /* Mending sees to the framing bit, and to the length that a FLAC block states. */
  g_autoptr(GstBuffer) header = gst_byte_writer_reset_and_get_buffer(&writer);
  return ogg_comments_mend(format, header, TRUE);
}

/* Whether the entries are those that were read, all of them and no more. */
static gboolean are_untouched(const Entries *entries) {
  for (guint i = 0; i < entries->len; i++) {
    if ((entry_at(entries, i)->text.data != NULL) == (entry_at(entries, i)->owned != NULL))
      return FALSE;
  }
  return TRUE;
}

static GstBuffer *apply(const OggCodec *codec, const OggRetag *retag, const GstTagList *own) {
  g_autoptr(GHashTable) changed = kinds_of(retag->stream, own);
  g_autoptr(Entries) fallback = entries_of(retag->fallback, own);
  gboolean stream_matters = g_hash_table_size(changed) > 0 || retag->withdrawn;
  if (!stream_matters && fallback->len == 0 && !retag->user &&
      retag->mode != GST_TAG_MERGE_KEEP_ALL)
    return NULL;

  g_auto(OggMap) map = {0};
  OggComments old = ogg_comments_of(codec, &map);
  g_autoptr(Entries) entries = read_entries(&old);
  if (stream_matters)
    apply_stream(entries, retag, changed);
  apply_fallback(entries, fallback);
  apply_user(entries, retag, codec->mapping->comments.vital_key);
  return are_untouched(entries) ? NULL : write_header(codec, entries, old);
}

static GstTagList *adapt(const OggCodec *codec, const GstTagList *tags, const GstTagList *own) {
  GstTagList *adapted = tags ? gst_tag_list_copy(tags) : NULL;

  if (adapted && codec->mapping->adapt_tags)
    codec->mapping->adapt_tags(adapted, own);
  return adapted;
}

GstBuffer *ogg_codec_make_comments(const OggCodec *codec, const OggRetag *retag) {
  if (!codec->mapping->comments.prefix.data)
    return NULL;
  g_autoptr(GstTagList) own = retag->stream || retag->fallback ? ogg_codec_get_tags(codec) : NULL;
  g_autoptr(GstTagList) stream = adapt(codec, retag->stream, own);
  g_autoptr(GstTagList) withdrawn = adapt(codec, retag->withdrawn, NULL);
  g_autoptr(GstTagList) user = adapt(codec, retag->user, NULL);
  g_autoptr(GstTagList) fallback = adapt(codec, retag->fallback, own);

  return apply(codec, &(OggRetag){stream, withdrawn, user, retag->mode, fallback}, own);
}

void ogg_codec_set_comments(OggCodec *codec, GstBuffer *comments) {
  if (codec->has_comments)
    g_ptr_array_remove_index(codec->headers, codec->comment_slot);
  g_ptr_array_insert(codec->headers, (gint)codec->comment_slot, gst_buffer_ref(comments));
  codec->has_comments = TRUE;
  if (codec->mapping->close)
    codec->mapping->close(codec, NULL);
}

/* Chapters */

static void add_chapter_text(Entries *entries, guint number, const gchar *suffix,
                             const GstTagList *tags, const gchar *tag) {
  const gchar *text;

  if (tags && gst_tag_list_peek_string_index(tags, tag, 0, &text))
    add_text(entries, g_strdup_printf(OGG_CHAPTER_KEY "%03u%s=%s", number, suffix, text));
}

static void add_chapter(Entries *entries, const GstTocEntry *chapter, guint *number) {
  const GstTagList *tags = gst_toc_entry_get_tags(chapter);
  gint64 start;

  if (!gst_toc_entry_get_start_stop_times(chapter, &start, NULL) || start < 0 ||
      *number == OGG_MAX_CHAPTERS)
    return;
  guint64 seconds = start / GST_SECOND;
  add_text(entries, g_strdup_printf(OGG_CHAPTER_KEY "%03u=%02u:%02u:%02u.%03u", ++*number,
                                    (guint)(seconds / 3600), (guint)(seconds / 60 % 60),
                                    (guint)(seconds % 60), (guint)(start / GST_MSECOND % 1000)));
  add_chapter_text(entries, *number, "NAME", tags, GST_TAG_TITLE);
  add_chapter_text(entries, *number, "URL", tags, GST_TAG_LOCATION);
}

/* Comments hold one flat list, so of editions and other alternatives only the first is written. */
static void add_chapters(Entries *entries, const GList *level, guint *number) {
  for (; level; level = level->next) {
    const GstTocEntry *entry = level->data;

    if (gst_toc_entry_is_sequence(entry))
      add_chapter(entries, entry, number);
    add_chapters(entries, gst_toc_entry_get_sub_entries(entry), number);
    if (gst_toc_entry_is_alternative(entry))
      return;
  }
}

void ogg_codec_set_chapters(OggCodec *codec, const GstToc *toc) {
  if (!codec->mapping->comments.prefix.data)
    return;
  g_auto(OggMap) map = {0};
  OggComments old = ogg_comments_of(codec, &map);
  g_autoptr(Entries) entries = read_entries(&old);
  guint number = 0;

  for (guint i = 0; i < entries->len; i++) {
    const gchar *kind = entry_at(entries, i)->kind;
    if (g_str_has_prefix(kind, OGG_CHAPTER_KEY) && g_ascii_isdigit(kind[strlen(OGG_CHAPTER_KEY)]))
      leave_out(entry_at(entries, i));
  }
  add_chapters(entries, gst_toc_get_entries(toc), &number);

  g_autoptr(GstBuffer) header = write_header(codec, entries, old);
  ogg_map_clear(&map);
  ogg_codec_set_comments(codec, header);
}
