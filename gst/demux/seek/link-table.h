/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The links of a seekable file on one timeline, and the times of pages seen in them.
 * It belongs to one thread at a time. */
#pragma once

#include "demux/stream/link.h"

typedef struct {
  guint64 offset, end;
  GstClockTimeDiff begin; /* the length of the links before it */
  GstClockTimeDiff length;
  gboolean counted; /* its granules are useless, so time is only found by counting from its start */
  gboolean indexed; /* its Skeleton has an index that has fitted so far */
  OggLink *link;    /* open, to spare a seek its headers; NULL when those would take much memory */
  gchar *title;
  GList *chapters; /* of GstTocEntry */
} OggLinkEntry;

/* A page, and the granule time at which it ends. */
typedef struct {
  guint64 offset;
  GstClockTimeDiff time;
} OggMark;

typedef struct {
  GArray *entries;                /* of OggLinkEntry, in file order; only links that have data */
  GstClockTimeDiff original_time; /* of the first link */
  GArray *marks;                  /* of OggMark, in file order */
  guint64 mark_spacing;
  gsize open_size;
} OggLinkTable;

void ogg_link_table_init(OggLinkTable *table);
void ogg_link_table_clear(OggLinkTable *table);

/* Appends a link, whose `begin` and `link` are filled in here. */
void ogg_link_table_add(OggLinkTable *table, OggLinkEntry entry, OggLink *link);

/* Drops what the table says from `offset` on, where a link turned out to begin at `begin`. */
void ogg_link_table_truncate(OggLinkTable *table, guint64 offset, GstClockTimeDiff begin);

GstClockTimeDiff ogg_link_table_length(const OggLinkTable *table);

/* The last link that begins at or before a time or offset, or else the first. The table must not be
 * empty. */
OggLinkEntry *ogg_link_table_at_time(const OggLinkTable *table, GstClockTimeDiff time);
OggLinkEntry *ogg_link_table_at_offset(const OggLinkTable *table, guint64 offset);

void ogg_link_table_mark(OggLinkTable *table, OggMark mark);

/* Moves `before` and `after` to the nearest marks between them that enclose `time`. */
void ogg_link_table_enclose(const OggLinkTable *table, GstClockTimeDiff time, OggMark *before,
                            OggMark *after);

static inline OggLinkEntry *ogg_link_table_entry(const OggLinkTable *table, guint index) {
  return &g_array_index(table->entries, OggLinkEntry, index);
}
