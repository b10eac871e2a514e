/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags that the tracks of a chain carry in the table of contents. */
#include "demux/rig.h"

/* A GIF of one pixel. */
#define PICTURE "COVERART=R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"

#define song(number, ...)                                                                          \
  forge_opus(.serial = (number), .packets = 10, .comments = (const gchar *[]){__VA_ARGS__, NULL})

static const GstTagList *tags_of_track(Rig *rig, const gchar *uid) {
  g_autoptr(GstToc) toc = NULL;

  gst_message_parse_toc(rig_last_message(rig, GST_MESSAGE_TOC), &toc, NULL);
  return gst_toc_entry_get_tags(gst_toc_find_entry(toc, uid));
}

static void assert_track(Rig *rig, const gchar *uid, const gchar *artist, guint number) {
  const GstTagList *tags = tags_of_track(rig, uid);
  const gchar *got_artist = NULL;
  guint got_number = 0;

  gst_tag_list_peek_string_index(tags, GST_TAG_ARTIST, 0, &got_artist);
  gst_tag_list_get_uint(tags, GST_TAG_TRACK_NUMBER, &got_number);
  fail_unless_equals_string(got_artist, artist);
  fail_unless_equals_int(got_number, number);
}

GST_START_TEST(a_track_has_its_links_tags_without_the_pictures)
{
  g_autoptr(Rig) rig = rig_played(
      forge_chain(song(1, "ARTIST=a", PICTURE), song(2, "ARTIST=b", "TRACKNUMBER=7")), __i__);
  GstTagList *on_pad = NULL;

  assert_track(rig, "link-1", "a", 1);
  assert_track(rig, "link-2", "b", 7);
  for (guint i = 0; !on_pad; i++)
    if (GST_EVENT_TYPE(rig_branch(rig, 0)->events->pdata[i]) == GST_EVENT_TAG)
      gst_event_parse_tag(rig_branch(rig, 0)->events->pdata[i], &on_pad);
  fail_unless_equals_int(gst_tag_list_get_tag_size(on_pad, GST_TAG_PREVIEW_IMAGE), 1);
  fail_unless_equals_int(
      gst_tag_list_get_tag_size(tags_of_track(rig, "link-1"), GST_TAG_PREVIEW_IMAGE), 0);
}
GST_END_TEST;

/* The first link's comment is too large for one tag, and the others' are too large in all. */
GST_START_TEST(the_tags_of_all_tracks_are_bounded)
{
  g_autofree gchar *huge = g_strdup_printf("COMMENT=%0*d", 17000, 0);
  g_autofree gchar *large = g_strdup_printf("COMMENT=%0*d", 16000, 0);
  GPtrArray *pages = song(0, "ARTIST=a", huge);

  for (guint i = 1; i < 1100; i++)
    forge_chain(pages, song(0, "ARTIST=b", large));
  g_autoptr(Rig) rig = rig_played(pages, BYTE_SRC_PULL);

  assert_track(rig, "link-1", "a", 1);
  assert_track(rig, "link-1000", "b", 1000);
  fail_unless_equals_int(gst_tag_list_get_tag_size(tags_of_track(rig, "link-1"), GST_TAG_COMMENT),
                         0);
  fail_unless_equals_int(
      gst_tag_list_get_tag_size(tags_of_track(rig, "link-1000"), GST_TAG_COMMENT), 1);
  fail_unless_equals_int(
      gst_tag_list_get_tag_size(tags_of_track(rig, "link-1100"), GST_TAG_COMMENT), 0);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  add_test_when_seekable(tests, a_track_has_its_links_tags_without_the_pictures);
  tcase_add_test(tests, the_tags_of_all_tracks_are_bounded);
}

SUITE_MAIN("demux-tracks", add_tests)
