/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The links of a seekable file on one timeline, as far as they are known, and the times of pages
 * seen in them. It grows at its end only, and belongs to the playing thread. */
#pragma once

#include "demux/stream/link.h"

/* A GstToc takes quadratic time to build, and nobody picks from a longer list. */
#define OGG_MAX_TOC_LINKS 4096

/* How the page for a time is found in a link. */
typedef enum {
  OGG_FIND_BY_GRANULES,
  OGG_FIND_BY_INDEX,    /* its Skeleton has an index that has fitted so far */
  OGG_FIND_BY_COUNTING, /* its granules are useless, so its packets are counted from the start */
} OggFindBy;

static inline const gchar *ogg_find_by_name(OggFindBy find_by) {
  return (const gchar *[]){"granules", "its index", "counting"}[find_by];
}

typedef struct {
  guint64 offset, end;
  GstClockTimeDiff begin; /* the length of the links before it */
  GstClockTimeDiff length;
  guint32 serial;    /* of its first stream */
  gsize page_size;   /* the size of a usual page */
  gboolean complete; /* if not, which only the last can be, it goes on after `end` and `length` */
  gboolean exact;    /* the eos pages of all its streams gave the length, to the sample */
  OggFindBy find_by;
  gboolean checked; /* it has been looked through for another link with the same serial number */

  /* The link's headers, which spare a seek reading them. NULL if they would take much memory. */
  OggLink *link;

  /* The table of contents is made from these. `tags` is NULL while the file has only one link. */
  GstTagList *tags;
  GList *chapters; /* of GstTocEntry */
} OggLinkEntry;

/* A page, and the granule time at which it ends. */
typedef struct {
  guint64 offset;
  GstClockTimeDiff time;
} OggMark;

typedef struct {
  GArray *entries; /* of OggLinkEntry, in file order; only links that have data */
  guint64 end;     /* every link that begins before this offset is listed */

  /* The open links that have a codec, or more streams of a kind, than any before them. */
  GPtrArray *varied; /* of OggLink */

  /*< private >*/
  GArray *marks; /* of OggMark, in file order */
  guint64 mark_spacing;
  gsize open_size, varied_size, tags_size;
} OggLinkTable;

void ogg_link_table_init(OggLinkTable *table);
void ogg_link_table_clear(OggLinkTable *table);

/* Appends an entry for a ready link, with no length yet. */
OggLinkEntry *ogg_link_table_append(OggLinkTable *table, OggLink *link);

/* Notes that the last link goes on to `end` at least, and lasts until `length`. */
void ogg_link_table_extend(OggLinkTable *table, guint64 end, GstClockTimeDiff length);

/* Makes the link before `offset` end there, at `time` on the timeline, and drops all later ones. */
void ogg_link_table_end_at(OggLinkTable *table, guint64 offset, GstClockTimeDiff time);

/* Forgets the length of the link that holds `offset`, and all links after it. */
void ogg_link_table_forget_from(OggLinkTable *table, guint64 offset);

GstClockTimeDiff ogg_link_table_length(const OggLinkTable *table);

/* The last link that begins at or before a time or offset, or else the first. The table must not be
 * empty. Appending moves the entries. */
OggLinkEntry *ogg_link_table_at_time(const OggLinkTable *table, GstClockTimeDiff time);
OggLinkEntry *ogg_link_table_at_offset(const OggLinkTable *table, guint64 offset);

void ogg_link_table_mark(OggLinkTable *table, OggMark mark);

/* Moves `before` and `after` to the nearest marks between them that enclose `time`. */
void ogg_link_table_enclose(const OggLinkTable *table, GstClockTimeDiff time, OggMark *before,
                            OggMark *after);

static inline OggLinkEntry *ogg_link_table_entry(const OggLinkTable *table, guint index) {
  return &g_array_index(table->entries, OggLinkEntry, index);
}

/* Gives NULL if the table is empty. */
static inline OggLinkEntry *ogg_link_table_last(const OggLinkTable *table) {
  return table->entries->len > 0 ? ogg_link_table_entry(table, table->entries->len - 1) : NULL;
}

/* The offset from which no page is the link's, as far as that is known. */
static inline guint64 ogg_link_entry_limit(const OggLinkEntry *entry) {
  return entry->complete ? entry->end : OGG_NO_OFFSET;
}
