/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/pads/toc.h"

GList *ogg_toc_read_chapters(const OggLink *link) {
  GList *chapters = NULL;

  for (guint i = 0; !chapters && i < link->streams->len; i++)
    if (ogg_stream_is_playable(ogg_link_stream(link, i)))
      chapters = ogg_codec_get_chapters(ogg_link_stream(link, i)->codec);
  return chapters;
}

gchar *ogg_toc_read_title(const OggLink *link) {
  gchar *title = NULL;

  for (guint i = 0; !title && i < link->streams->len; i++) {
    if (ogg_stream_is_playable(ogg_link_stream(link, i))) {
      g_autoptr(GstTagList) tags = ogg_codec_get_tags(ogg_link_stream(link, i)->codec);
      gst_tag_list_get_string_index(tags, GST_TAG_TITLE, 0, &title);
    }
  }
  return title;
}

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
  GList *chapters = ogg_toc_read_chapters(link);
  GstToc *toc = toc_of_chapters(chapters, begin, -1);

  g_list_free_full(chapters, (GDestroyNotify)gst_mini_object_unref);
  return toc;
}

static GstTocEntry *track_of(const OggLinkEntry *entry, guint number, gint64 begin) {
  g_autofree gchar *uid = g_strdup_printf("link-%u", number);
  g_autofree gchar *prefix = g_strconcat(uid, "-", NULL);
  GstTocEntry *track = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_TRACK, uid);
  GstTagList *tags = gst_tag_list_new(GST_TAG_TRACK_NUMBER, number, NULL);

  if (entry->title)
    gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_TITLE, entry->title, NULL);
  gst_toc_entry_set_tags(track, tags);
  gst_toc_entry_set_start_stop_times(track, begin, begin + entry->length);
  add_chapters(track, prefix, entry->chapters, begin, begin + entry->length);
  return track;
}

GstToc *ogg_toc_of_table(const OggLinkTable *table, GstClockTimeDiff begin) {
  if (table->entries->len == 1)
    return toc_of_chapters(ogg_link_table_entry(table, 0)->chapters, begin,
                           begin + ogg_link_table_length(table));

  GstToc *toc = gst_toc_new(GST_TOC_SCOPE_GLOBAL);
  for (guint i = 0; i < MIN(table->entries->len, OGG_MAX_TOC_LINKS); i++) {
    const OggLinkEntry *entry = ogg_link_table_entry(table, i);
    gst_toc_append_entry(toc, track_of(entry, i + 1, begin + entry->begin));
  }
  return toc;
}
