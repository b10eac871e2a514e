/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/seek/link-table.h"

#include "demux/limits.h"

#define MAX_MARKS 16384
#define FIRST_MARK_SPACING (16 * OGG_KIB)

/* What the open links may take, and what each is taken to cost beside its headers. */
#define MAX_OPEN_SIZE (8 * OGG_MIB)
#define OPEN_LINK_OVERHEAD (32 * OGG_KIB)

static void entry_clear(gpointer data) {
  OggLinkEntry *entry = data;

  g_clear_pointer(&entry->link, ogg_link_unref);
  g_free(entry->title);
  g_list_free_full(entry->chapters, (GDestroyNotify)gst_mini_object_unref);
}

void ogg_link_table_init(OggLinkTable *table) {
  *table = (OggLinkTable){
      .entries = g_array_new(FALSE, FALSE, sizeof(OggLinkEntry)),
      .marks = g_array_new(FALSE, FALSE, sizeof(OggMark)),
      .mark_spacing = FIRST_MARK_SPACING,
  };
  g_array_set_clear_func(table->entries, entry_clear);
}

void ogg_link_table_clear(OggLinkTable *table) {
  g_clear_pointer(&table->entries, g_array_unref);
  g_clear_pointer(&table->marks, g_array_unref);
}

GstClockTimeDiff ogg_link_table_length(const OggLinkTable *table) {
  if (table->entries->len == 0)
    return 0;

  const OggLinkEntry *last = ogg_link_table_entry(table, table->entries->len - 1);
  return last->begin + last->length;
}

void ogg_link_table_add(OggLinkTable *table, OggLinkEntry entry, OggLink *link) {
  entry.begin = ogg_link_table_length(table);
  entry.length = CLAMP(entry.length, 0, OGG_MAX_TIME - entry.begin);
  if (table->entries->len == 0)
    table->original_time = ogg_link_original_time(link);

  ogg_link_rewind(link, link->data_offset);
  table->open_size += link->held + OPEN_LINK_OVERHEAD;
  if (table->open_size <= MAX_OPEN_SIZE)
    entry.link = ogg_link_ref(link);
  g_array_append_val(table->entries, entry);
}

/* How many of an array's sorted elements have a key, a 64-bit field at `key_at`, up to `value`. */
static guint count_up_to(GArray *array, guint from, guint to, gsize key_at, gint64 value) {
  gsize size = g_array_get_element_size(array);

  while (from < to) {
    guint middle = from + (to - from) / 2;
    if (G_STRUCT_MEMBER(gint64, array->data + middle * size, key_at) <= value)
      from = middle + 1;
    else
      to = middle;
  }
  return from;
}

static OggLinkEntry *entry_at(const OggLinkTable *table, gsize key_at, gint64 value) {
  return ogg_link_table_entry(
      table, count_up_to(table->entries, 1, table->entries->len, key_at, value) - 1);
}

OggLinkEntry *ogg_link_table_at_time(const OggLinkTable *table, GstClockTimeDiff time) {
  return entry_at(table, offsetof(OggLinkEntry, begin), time);
}

OggLinkEntry *ogg_link_table_at_offset(const OggLinkTable *table, guint64 offset) {
  return entry_at(table, offsetof(OggLinkEntry, offset), (gint64)offset);
}

void ogg_link_table_truncate(OggLinkTable *table, guint64 offset, GstClockTimeDiff begin) {
  OggLinkEntry *last = ogg_link_table_at_offset(table, offset);

  last->end = offset;
  last->length = MAX(begin - last->begin, 0);
  g_array_set_size(table->entries, (guint)(last - ogg_link_table_entry(table, 0)) + 1);
  g_array_set_size(table->marks, 0);
}

static OggMark *mark_at(const OggLinkTable *table, guint index) {
  return &g_array_index(table->marks, OggMark, index);
}

static guint marks_up_to(const OggLinkTable *table, guint64 offset) {
  return count_up_to(table->marks, 0, table->marks->len, offsetof(OggMark, offset), (gint64)offset);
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
  guint split = count_up_to(table->marks, from, to, offsetof(OggMark, time), time);

  if (split > from)
    *before = *mark_at(table, split - 1);
  if (split < to)
    *after = *mark_at(table, split);
}
