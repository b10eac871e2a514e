/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading Skeleton 3.0 and 4.0. */
#include "mapping/mapping.h"
#include "mapping/reading.h"
#include "skeleton/skeleton.h"

static OggSkeleton *skeleton;

static void set_up(void) {
  skeleton = ogg_skeleton_new();
}

static void tear_down(void) {
  ogg_skeleton_free(skeleton);
}

/* Reads a packet, which must fail for `cause`, or be sound if that is NULL. */
static void offer(GstBuffer *packet, const gchar *cause) {
  g_autoptr(GstBuffer) owned = packet;
  g_auto(OggMap) map = ogg_map(owned);
  g_autoptr(GError) error = NULL;
  gboolean sound = ogg_skeleton_read(skeleton, map.data, map.size, &error);
  const gchar *said = error ? error->message : "no error";

  fail_unless(cause ? !sound && strstr(said, cause) : sound && !error, "%s", said);
}

static GstBuffer *fishead(gint64 shown_n, gint64 shown_d, gint64 base_n, gint64 base_d,
                          const gchar *utc) {
  return pack("szhhqqqqsz", "fishead", 1, 3, 0, shown_n, shown_d, base_n, base_d, utc,
              20 - (guint)strlen(utc));
}

static GstBuffer *fishead_4(gint64 link_size) {
  return pack("Bqq", with_byte(fishead(0, 1, 0, 1, ""), 8, 4), link_size, Q(400));
}

static GstBuffer *fisbone(guint32 serial, const gchar *fields) {
  return pack("sziiiqqqibzs", "fisbone", 1, 44, serial, 3, Q(25), Q(1), Q(640), 2, 6, 3, fields);
}

static GstBuffer *index_of(guint32 serial, gint64 count, gint64 denominator, GstBuffer *keypoints) {
  return pack("sziqqqqB", "index", 1, serial, count, denominator, Q(100), Q(9000), keypoints);
}

GST_START_TEST(the_fishead_gives_its_times)
{
  const OggFishead *head = ogg_skeleton_fishead(skeleton);

  offer(fishead(3607, 1, 3600000, 1000, "20240229T235958.250Z"), NULL);
  g_autofree gchar *utc = gst_date_time_to_iso8601_string(head->utc);
  assert_equal(head->presentation_time, 3607 * GST_SECOND);
  assert_equal(head->basetime, 3600 * GST_SECOND);
  fail_unless_equals_string(utc, "2024-02-29T23:59:58Z");
  assert_equal(gst_date_time_get_microsecond(head->utc), 250000);
  offer(fishead(1, 1, 1, 1, ""), "second fishead");
  assert_equal(head->basetime, 3600 * GST_SECOND);
}
GST_END_TEST

GST_START_TEST(unset_fields_are_no_fault)
{
  offer(fishead(7, 1, 0, 0, "                    "), NULL);
  assert_equal(ogg_skeleton_fishead(skeleton)->presentation_time, 7 * GST_SECOND);
  fail_if(ogg_skeleton_fishead(skeleton)->utc);
  offer(gst_buffer_new(), NULL);
}
GST_END_TEST

GST_START_TEST(a_length_of_minus_one_is_unknown)
{
  offer(fishead_4(-1), NULL);
  assert_equal(ogg_skeleton_fishead(skeleton)->link_size, 0);
  assert_equal(ogg_skeleton_fishead(skeleton)->data_offset, 400);
}
GST_END_TEST

GST_START_TEST(a_malformed_time_is_left_out)
{
  static const gint64 times[][2] = {{7, 0}, {0, 0}, {7, -1}, {G_MAXINT64, 1}, {G_MININT64, 1}};

  offer(fishead(times[__i__][0], times[__i__][1], -2, 1, "20241399T000000.000Z"), "presentation");
  assert_equal(ogg_skeleton_fishead(skeleton)->presentation_time, -2 * GST_SECOND);
  fail_if(ogg_skeleton_fishead(skeleton)->utc);
}
GST_END_TEST

GST_START_TEST(short_packets_are_refused)
{
  offer(cut_to(fishead_4(0), 63), "only 63 bytes");
  offer(with_byte(fishead_4(0), 8, 5), "version 5");
  assert_equal(ogg_skeleton_fishead(skeleton)->major, 0);
  offer(cut_to(fishead_4(9), 79), "only 79 bytes");
  offer(cut_to(fisbone(1, ""), 51), "only 51 bytes");
  offer(cut_to(index_of(1, 0, 1, gst_buffer_new()), 41), "only 41 bytes");
  fail_if(ogg_skeleton_fisbone(skeleton, 1) || ogg_skeleton_index(skeleton, 1));
}
GST_END_TEST

GST_START_TEST(a_fisbone_describes_its_stream)
{
  offer(fisbone(7, "content-TYPE:video/x-new;\r\n\t a=b\r\nno colon\r\nROLE: video/main\n"
                   "Name: video_1\r\nLanguage: de-AT, en\r\nTitle: Caf\351\r\n  time\r\nTitle: no"),
        NULL);
  const OggFisbone *bone = ogg_skeleton_fisbone(skeleton, 7);
  OggDescription described = bone->description;

  fail_unless_equals_string(described.content_type, "video/x-new; a=b");
  fail_unless(described.header_count == 3 && described.rate_n == 25 && described.rate_d == 1 &&
              described.preroll_packets == 2 && described.granule_shift == 6);
  assert_equal(bone->basegranule, 640);
  assert_equal(bone->flags, GST_STREAM_FLAG_SELECT);
  assert_tag(bone->tags, GST_TAG_LANGUAGE_CODE, 0, "de");
  assert_tag(bone->tags, GST_TAG_TITLE, 0, "Café time");
  assert_tag(bone->tags, GST_TAG_EXTENDED_COMMENT, 0, "Role=video/main");
  assert_tag(bone->tags, GST_TAG_EXTENDED_COMMENT, 1, "Name=video_1");
  offer(fisbone(7, ""), "two fisbones");
  assert_equal(ogg_skeleton_fisbones(skeleton)->len, 1);
}
GST_END_TEST

GST_START_TEST(the_fields_are_found_by_their_offset)
{
  const gchar *field = "Content-Type: a/b\r\n";

  offer(with_byte(fisbone(1, field), 8, 52), NULL);
  offer(with_byte(pack("Bzs", fisbone(2, ""), 8, field), 8, 52), NULL);
  offer(with_byte(fisbone(3, field), 8, 0), NULL);
  offer(pack("Bzs", fisbone(4, field), 1, "Title: rubbish"), NULL);
  for (guint32 serial = 1; serial <= 4; serial++) {
    const OggFisbone *bone = ogg_skeleton_fisbone(skeleton, serial);
    fail_unless_equals_string(bone->description.content_type, "a/b");
    fail_unless(gst_tag_list_is_empty(bone->tags));
  }
  offer(with_byte(fisbone(5, field), 11, 0xFF), "outside");
  offer(with_byte(fisbone(6, "Title: Kept"), 28, 0), "granule rate");
  assert_tag(ogg_skeleton_fisbone(skeleton, 6)->tags, GST_TAG_TITLE, 0, "Kept");
}
GST_END_TEST

GST_START_TEST(an_index_sums_its_deltas)
{
  offer(fishead_4(50000), NULL);
  offer(index_of(1, 2, 1000, BYTES("\x23\xBD\xE4\x81\x50\x8F\377\377")), NULL);
  const OggIndex *index = ogg_skeleton_index(skeleton, 1);

  assert_equal(ogg_skeleton_fishead(skeleton)->link_size, 50000);
  assert_equal(index->first, 100 * GST_MSECOND);
  assert_equal(index->last, 9 * GST_SECOND);
  fail_if(ogg_index_lookup(index, 100 * GST_MSECOND - 1));
  assert_equal(ogg_index_lookup(index, 2100 * GST_MSECOND - 1)->offset, 7843);
  assert_equal(ogg_index_lookup(index, 2100 * GST_MSECOND)->offset, 7844);
  offer(index_of(1, 0, 1, gst_buffer_new()), "two indexes");
}
GST_END_TEST

GST_START_TEST(a_lookup_gives_the_last_of_equal_times)
{
  offer(fishead_4(0), NULL);
  offer(index_of(1, 5, 1000, BYTES("\x81\x80\x81\x85\x81\x80\x81\x80\x81\x85")), NULL);
  offer(index_of(2, 0, 1000, gst_buffer_new()), NULL);
  const OggIndex *index = ogg_skeleton_index(skeleton, 1);

  assert_equal(ogg_index_lookup(index, 4 * GST_MSECOND)->offset, 1);
  assert_equal(ogg_index_lookup(index, 5 * GST_MSECOND)->offset, 4);
  assert_equal(ogg_index_lookup(index, GST_SECOND)->offset, 5);
  fail_if(ogg_index_lookup(ogg_skeleton_index(skeleton, 2), GST_SECOND));
}
GST_END_TEST

GST_START_TEST(a_malformed_index_is_left_out)
{
  offer(fishead_4(0), NULL);
  offer(index_of(1, 0, 0, gst_buffer_new()), "impossible times");
  offer(index_of(1, -1, 1, BYTES("\x80\x80")), "more keypoints");
  offer(index_of(1, 1, 1, BYTES("\x80\x01")), "malformed keypoints");
  offer(index_of(1, 1, 1, pack("zbb", 9, 0x81, 0x80)), "malformed keypoints");
  offer(index_of(1, 1, 1, pack("bzb", 0x80, 8, 0xFF)), "malformed keypoints");
  fail_if(ogg_skeleton_index(skeleton, 1));
}
GST_END_TEST

GST_START_TEST(a_draft_index_is_ignored)
{
  offer(fishead(0, 1, 0, 1, ""), NULL);
  offer(index_of(1, 1, 1, BYTES("\x80\x80")), NULL);
  fail_if(ogg_skeleton_index(skeleton, 1));
}
GST_END_TEST

GST_START_TEST(limits_are_named)
{
  offer(fishead_4(0), NULL);
  offer(pack("Bz", fisbone(0, ""), (guint)OGG_MAX_FISBONE_SIZE), "limit of 1048576 bytes");
  offer(index_of(1, OGG_MAX_KEYPOINTS + 1, 1, pack("z", 2 * OGG_MAX_KEYPOINTS + 2)),
        "1048576 keypoints");
  for (guint32 serial = 0; serial <= OGG_MAX_FISBONES; serial++)
    offer(fisbone(serial, ""), serial < OGG_MAX_FISBONES ? NULL : "limit of 4096 fisbones");
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_checked_fixture(tests, set_up, tear_down);
  tcase_add_test(tests, the_fishead_gives_its_times);
  tcase_add_test(tests, unset_fields_are_no_fault);
  tcase_add_test(tests, a_length_of_minus_one_is_unknown);
  tcase_add_test(tests, short_packets_are_refused);
  tcase_add_test(tests, a_fisbone_describes_its_stream);
  tcase_add_test(tests, the_fields_are_found_by_their_offset);
  tcase_add_test(tests, an_index_sums_its_deltas);
  tcase_add_test(tests, a_lookup_gives_the_last_of_equal_times);
  tcase_add_test(tests, a_malformed_index_is_left_out);
  tcase_add_test(tests, a_draft_index_is_ignored);
  tcase_add_test(tests, limits_are_named);
  tcase_add_loop_test(tests, a_malformed_time_is_left_out, 0, 5);
}

SUITE_MAIN("skeleton-reader", add_tests)
