/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Builds GstToc entries from chapters and from the link table. */
#include "demux/pads/toc.h"

/* `end` is -1 when it is not known. */
static void add_chapters(GstTocEntry *parent, const gchar *prefix, const GList *chapters,
                         gint64 begin, gint64 end) {
  for (guint number = 1; chapters; chapters = chapters->next, number++) {
    g_autofree gchar *uid = g_strdup_printf("%schapter-%u", prefix, number);
    GstTocEntry *chapter = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_CHAPTER, uid);
    GstTagList *tags = gst_toc_entry_get_tags(chapters->data);
    gint64 start, stop;

    gst_toc_entry_get_start_stop_times(chapters->data, &start, &stop);
    start = MAX(begin + MIN(start, OGG_MAX_TIME), 0);
    stop = stop >= 0 ? begin + MIN(stop, OGG_MAX_TIME) : end;
    gst_toc_entry_set_start_stop_times(chapter, start, stop >= start ? stop : -1);
    if (tags)
      gst_toc_entry_set_tags(chapter, gst_tag_list_copy(tags));
    gst_toc_entry_append_sub_entry(parent, chapter);
  }
}

static GstToc *toc_of_chapters(const GList *chapters, gint64 begin, gint64 end) {
  if (!chapters)
    return NULL;

  GstToc *toc = gst_toc_new(GST_TOC_SCOPE_GLOBAL);
  GstTocEntry *edition = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_EDITION, "edition");
  gst_toc_entry_set_start_stop_times(edition, MAX(begin, 0), end);
  add_chapters(edition, "", chapters, begin, end);
  gst_toc_append_entry(toc, edition);
  return toc;
}

GstToc *ogg_toc_of_link(const OggLink *link, GstClockTimeDiff begin) {
  GList *chapters = ogg_link_get_chapters(link);
  GstToc *toc = toc_of_chapters(chapters, begin, -1);

  g_list_free_full(chapters, (GDestroyNotify)gst_mini_object_unref);
  return toc;
}

static gint64 end_of(const OggLinkEntry *entry, gint64 begin) {
  return entry->complete ? begin + entry->length : -1;
}

static GstTocEntry *track_of(const OggLinkEntry *entry, guint number, gint64 begin) {
  g_autofree gchar *uid = g_strdup_printf("link-%u", number);
  g_autofree gchar *prefix = g_strconcat(uid, "-", NULL);
  GstTocEntry *track = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_TRACK, uid);

  gst_toc_entry_set_tags(track, gst_tag_list_ref(entry->tags));
  gst_toc_entry_set_start_stop_times(track, begin, end_of(entry, begin));
  add_chapters(track, prefix, entry->chapters, begin, end_of(entry, begin));
  return track;
}

GstToc *ogg_toc_of_table(const OggLinkTable *table, GstClockTimeDiff begin) {
  const OggLinkEntry *first = ogg_link_table_entry(table, 0);

  if (table->entries->len == 1)
    return toc_of_chapters(first->chapters, begin, end_of(first, begin));

  GstToc *toc = gst_toc_new(GST_TOC_SCOPE_GLOBAL);
  for (guint i = 0; i < MIN(table->entries->len, OGG_MAX_TOC_LINKS); i++) {
    const OggLinkEntry *entry = ogg_link_table_entry(table, i);
    gst_toc_append_entry(toc, track_of(entry, i + 1, begin + entry->begin));
  }
  return toc;
}
