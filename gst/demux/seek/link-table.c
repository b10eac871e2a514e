/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Entries and marks, each in a sorted array, in bounded memory. */
#include "demux/seek/link-table.h"

#include <string.h>

#include "demux/stream/sorted.h"

#define MAX_MARKS 16384
#define FIRST_MARK_SPACING (16 * OGG_KIB)

/* What the open links may take, and what each is taken to cost beside its headers. */
#define MAX_OPEN_SIZE (8 * OGG_MIB)
#define OPEN_LINK_OVERHEAD (32 * OGG_KIB)

/* What the tags of all tracks may take, what one tag of one track may, and what a value is taken to
 * cost beside its text. docs/limits.md repeats the first two. */
#define MAX_TAGS_SIZE (16 * OGG_MIB)
#define MAX_TAG_SIZE (16 * OGG_KIB)
#define TAG_VALUE_OVERHEAD 64

static void entry_clear(gpointer data) {
  OggLinkEntry *entry = data;

  g_clear_pointer(&entry->link, ogg_link_unref);
  gst_clear_tag_list(&entry->tags);
  g_list_free_full(entry->chapters, (GDestroyNotify)gst_mini_object_unref);
}

void ogg_link_table_init(OggLinkTable *table) {
  *table = (OggLinkTable){
      .entries = g_array_new(FALSE, FALSE, sizeof(OggLinkEntry)),
      .varied = g_ptr_array_new_with_free_func((GDestroyNotify)ogg_link_unref),
      .marks = g_array_new(FALSE, FALSE, sizeof(OggMark)),
      .mark_spacing = FIRST_MARK_SPACING,
  };
  g_array_set_clear_func(table->entries, entry_clear);
}

void ogg_link_table_clear(OggLinkTable *table) {
  g_clear_pointer(&table->entries, g_array_unref);
  g_clear_pointer(&table->varied, g_ptr_array_unref);
  g_clear_pointer(&table->marks, g_array_unref);
}

GstClockTimeDiff ogg_link_table_length(const OggLinkTable *table) {
  const OggLinkEntry *last = ogg_link_table_last(table);

  return last ? last->begin + last->length : 0;
}

static gboolean is_like_an_earlier(const OggLinkTable *table, const OggLink *link,
                                   const OggCodec *codec) {
  gboolean same_codec = FALSE, as_many = FALSE;

  for (guint i = 0; i < table->varied->len; i++) {
    const OggLink *earlier = table->varied->pdata[i];
    same_codec |= ogg_count_streams(earlier->streams, earlier->streams->len, codec->media,
                                    codec->mapping) > 0;
    as_many |= ogg_count_streams(earlier->streams, earlier->streams->len, codec->media, NULL) >=
               ogg_count_streams(link->streams, link->streams->len, codec->media, NULL);
  }
  return same_codec && as_many;
}

static gboolean is_varied(const OggLinkTable *table, const OggLink *link) {
  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    if (ogg_stream_is_playable(stream) && !is_like_an_earlier(table, link, stream->codec))
      return TRUE;
  }
  return FALSE;
}

/* Finds room for the link's headers, or gives FALSE. */
static gboolean keep_open(OggLinkTable *table, OggLink *link) {
  gsize size = link->held + OPEN_LINK_OVERHEAD;

  if (table->entries->len == 0 ||
      (table->varied_size + size <= OGG_MAX_HELD && is_varied(table, link))) {
    table->varied_size += size;
    g_ptr_array_add(table->varied, ogg_link_ref(link));
    return TRUE;
  }
  if (table->open_size + size > MAX_OPEN_SIZE)
    return FALSE;
  table->open_size += size;
  return TRUE;
}

static gsize tag_size(const GstTagList *tags, const gchar *tag) {
  gsize size = 0;

  for (guint i = 0; i < gst_tag_list_get_tag_size(tags, tag); i++) {
    const GValue *value = gst_tag_list_get_value_index(tags, tag, i);
    size +=
        TAG_VALUE_OVERHEAD + (G_VALUE_HOLDS_STRING(value) ? strlen(g_value_get_string(value)) : 0);
  }
  return size;
}

/* Gives the link's tags without its pictures, and without those for which there is no room. */
static GstTagList *track_tags(OggLinkTable *table, const OggLink *link, guint number) {
  GstTagList *tags = ogg_link_get_tags(link);

  for (gint i = gst_tag_list_n_tags(tags) - 1; i >= 0; i--) {
    const gchar *tag = gst_tag_list_nth_tag_name(tags, i);
    gsize size = tag_size(tags, tag);

    if (gst_tag_get_type(tag) == GST_TYPE_SAMPLE ||
        size > MIN(MAX_TAG_SIZE, MAX_TAGS_SIZE - table->tags_size))
      gst_tag_list_remove_tag(tags, tag);
    else
      table->tags_size += size;
  }
  gst_tag_list_add(tags, GST_TAG_MERGE_KEEP, GST_TAG_TRACK_NUMBER, number, NULL);
  return tags;
}

OggLinkEntry *ogg_link_table_append(OggLinkTable *table, OggLink *link) {
  OggLinkEntry entry = {link->offset, link->data_offset, .begin = ogg_link_table_length(table),
                        .serial = ogg_link_stream(link, 0)->serial};
  guint number = table->entries->len + 1;
  OggLinkEntry *first = number > 1 ? ogg_link_table_entry(table, 0) : NULL;

  if (keep_open(table, link))
    entry.link = ogg_link_ref(link);

  /* Most files have one link and so no tracks, and their tags are not read a second time. */
  if (first && !first->tags)
    first->tags = track_tags(table, first->link, 1);
  if (number <= OGG_MAX_TOC_LINKS) {
    entry.tags = first ? track_tags(table, link, number) : NULL;
    entry.chapters = ogg_link_get_chapters(link);
  }
  table->end = entry.end;
  g_array_append_val(table->entries, entry);
  return ogg_link_table_last(table);
}

void ogg_link_table_extend(OggLinkTable *table, guint64 end, GstClockTimeDiff length) {
  OggLinkEntry *last = ogg_link_table_last(table);

  table->end = last->end = MAX(last->end, end);
  last->length = CLAMP(length, last->length, OGG_MAX_TIME - last->begin);
}

static OggLinkEntry *entry_at(const OggLinkTable *table, gsize key, gint64 value) {
  guint count = ogg_sorted_count_up_to(table->entries, 1, table->entries->len, key, value);

  return ogg_link_table_entry(table, count - 1);
}

OggLinkEntry *ogg_link_table_at_time(const OggLinkTable *table, GstClockTimeDiff time) {
  return entry_at(table, offsetof(OggLinkEntry, begin), time);
}

OggLinkEntry *ogg_link_table_at_offset(const OggLinkTable *table, guint64 offset) {
  return entry_at(table, offsetof(OggLinkEntry, offset), (gint64)offset);
}

void ogg_link_table_end_at(OggLinkTable *table, guint64 offset, GstClockTimeDiff time) {
  table->end = offset;
  if (table->entries->len == 0)
    return;

  OggLinkEntry *last = ogg_link_table_at_offset(table, offset - 1);
  if (last->complete && offset < last->end) {
    /* What was seen of the links in it was taken for its own. */
    last->exact = FALSE;
    g_array_set_size(table->marks, 0);
  }
  last->end = offset;
  last->length = CLAMP(time, last->begin, OGG_MAX_TIME) - last->begin;
  last->complete = TRUE;
  g_array_set_size(table->entries, (guint)(last - ogg_link_table_entry(table, 0)) + 1);
}

void ogg_link_table_forget_from(OggLinkTable *table, guint64 offset) {
  OggLinkEntry *last = ogg_link_table_at_offset(table, offset);

  ogg_link_table_end_at(table, last->offset + 1, last->begin);
  last->complete = FALSE;
}

static OggMark *mark_at(const OggLinkTable *table, guint index) {
  return &g_array_index(table->marks, OggMark, index);
}

static guint marks_up_to(const OggLinkTable *table, guint64 offset) {
  return ogg_sorted_count_up_to(table->marks, 0, table->marks->len, offsetof(OggMark, offset),
                                (gint64)offset);
}

static void thin_marks(OggLinkTable *table) {
  guint kept = table->marks->len / 2;

  for (guint i = 0; i < kept; i++)
    *mark_at(table, i) = *mark_at(table, 2 * i);
  g_array_set_size(table->marks, kept);
  table->mark_spacing *= 2;
}

void ogg_link_table_mark(OggLinkTable *table, OggMark mark) {
  guint index = marks_up_to(table, mark.offset);

  if (index > 0 && mark.offset - mark_at(table, index - 1)->offset < table->mark_spacing)
    return;
  if (index < table->marks->len &&
      mark_at(table, index)->offset - mark.offset < table->mark_spacing)
    return;

  g_array_insert_val(table->marks, index, mark);
  if (table->marks->len == MAX_MARKS)
    thin_marks(table);
}

void ogg_link_table_enclose(const OggLinkTable *table, GstClockTimeDiff time, OggMark *before,
                            OggMark *after) {
  guint from = marks_up_to(table, before->offset), to = marks_up_to(table, after->offset - 1);
  guint split = ogg_sorted_count_up_to(table->marks, from, to, offsetof(OggMark, time), time);

  if (split > from)
    *before = *mark_at(table, split - 1);
  if (split < to)
    *after = *mark_at(table, split);
}
