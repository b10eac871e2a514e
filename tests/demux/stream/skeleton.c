/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a Skeleton changes in the demuxer: described streams, track tags and cuts. */
#include "demux/rig.h"

/* Twenty readings, two a page and ten granules a second, behind two headers. */
static GPtrArray *readings(const gchar *fields, gint64 rate) {
  GPtrArray *pages = forge_pages_new();

  forge_add(pages, 9, OGG_PAGE_BOS, 0, -3, "SENSOR", 6);
  forge_add(pages, 9, 0, 0, -2, "units", 5);
  for (guint8 n = 0; n < 20; n += 2) {
    const guint8 pair[10] = {0, n, [6] = n + 1}, lacing = 5;
    ForgedPage *page = forge_add(pages, 9, 0, (gint64)5 * (n + 2), n, pair, 5);

    g_byte_array_append(page->lacing, &lacing, 1);
    g_byte_array_append(page->body, pair + 5, 5);
  }
  return forge_skeleton(
      pages, &(ForgeSkeleton){.serial = 9, .headers = 2, .rate = rate, .fields = fields});
}

GST_START_TEST(a_fisbone_gives_caps_headers_and_times)
{
  g_autoptr(Rig) rig =
      rig_played(readings("content-type: audio/x-hum;\r\n pitch=low\r\n", 10), __i__);
  const Branch *branch = rig_branch(rig, 0);
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(branch->pad);

  fail_unless_equals_int(rig->pads_added, 1);
  fail_unless(gst_structure_has_name(gst_caps_get_structure(caps, 0), "audio/x-hum"));
  fail_unless_equals_string(gst_structure_get_string(gst_caps_get_structure(caps, 0), "pitch"),
                            "low");
  fail_unless_equals_int(branch->headers, 2);
  fail_unless_equals_int(branch->records->len, 20);
  for (gint i = 0; i < 20; i++) {
    assert_time(branch_record(branch, i)->stream_time, i * GST_SECOND / 2);
    assert_time(GST_BUFFER_DURATION(branch_record(branch, i)->buffer), GST_SECOND / 2);
  }
}
GST_END_TEST;

GST_START_TEST(a_described_stream_can_be_sought)
{
  g_autoptr(Rig) rig = rig_played(readings("Content-Type: audio/x-hum\r\n", 10), __i__);

  assert_time(rig_duration(rig), 10 * GST_SECOND);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 6700 * GST_MSECOND, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->number, 13);
  assert_time(branch_record(rig_branch(rig, 0), 0)->stream_time, 6500 * GST_MSECOND);
}
GST_END_TEST;

GST_START_TEST(a_sparse_stream_gets_gaps_and_a_flag)
{
  GPtrArray *notes = forge_pages_new();
  GstStreamFlags flags;

  forge_add(notes, 9, OGG_PAGE_BOS, 0, -3, "NOTES", 5);
  forge_add(notes, 9, 0, 30, 30 * GST_SECOND, "late", 4);
  g_autoptr(Rig) rig = rig_played(
      forge_skeleton(
          forge_interleave(forge_opus(.packets = 3000), notes),
          &(ForgeSkeleton){
              .serial = 9, .headers = 1, .rate = 1, .fields = "Content-Type: text/x-notes\r\n"}),
      __i__);
  const Branch *branch = rig_branch(rig, 1);

  branch_assert_whole_opus(rig_branch(rig, 0), 3000, 0);
  gst_event_parse_stream_flags(branch_last_event(branch, GST_EVENT_STREAM_START), &flags);
  fail_unless(flags & GST_STREAM_FLAG_SPARSE);
  fail_unless(branch_count_events(branch, GST_EVENT_GAP) >= 100);
  assert_time(branch_record(branch, 0)->stream_time, 30 * GST_SECOND);
}
GST_END_TEST;

static GPtrArray *described_opus(guint64 skipped, ForgeSkeleton skeleton) {
  skeleton.headers = 2;
  skeleton.rate = FORGE_OPUS_RATE;
  skeleton.fields = skeleton.fields ? skeleton.fields : "Content-Type: audio/opus\r\n";
  return forge_skeleton(forge_opus(.packets = 200, .skipped = skipped), &skeleton);
}

GST_START_TEST(fields_become_tags_and_the_magic_wins)
{
  g_autoptr(Rig) rig = rig_played(
      described_opus(0, (ForgeSkeleton){.utc = "20240229T120000.000Z",
                                        .fields = "Content-Type: video/theora\r\nLanguage: de\r\n"
                                                  "Role: audio/main\r\nTitle: Ton\r\n"}),
      __i__);
  const Branch *branch = rig_branch(rig, 0);
  g_autofree gchar *language = branch_tag(branch, GST_TAG_LANGUAGE_CODE);
  g_autofree gchar *title = branch_tag(branch, GST_TAG_TITLE);
  g_autoptr(GstDateTime) date = NULL;
  GstStreamFlags flags;
  GstTagList *global;

  branch_assert_whole_opus(branch, 200, 0);
  fail_unless_equals_string(language, "de");
  fail_unless_equals_string(title, "Ton");
  gst_event_parse_stream_flags(branch_last_event(branch, GST_EVENT_STREAM_START), &flags);
  fail_unless_equals_int(flags, GST_STREAM_FLAG_SELECT);
  gst_event_parse_tag(branch_last_event(branch, GST_EVENT_TAG), &global);
  fail_unless(gst_tag_list_get_date_time(global, GST_TAG_DATE_TIME, &date));
  fail_unless_equals_int(gst_date_time_get_day(date), 29);
}
GST_END_TEST;

/* Its data runs from 6 s to 10 s of a recording that began at one hour. */
static GPtrArray *cut_at_seven(void) {
  return described_opus(300, (ForgeSkeleton){.basetime_ms = 3600000, .presentation_ms = 3607000});
}

GST_START_TEST(a_cut_shows_from_its_presentation_time)
{
  g_autoptr(Rig) rig = rig_played(cut_at_seven(), __i__);
  const Branch *branch = rig_branch(rig, 0);

  fail_unless_equals_int(branch->records->len, 200);
  assert_time(branch->segment.start, 7 * GST_SECOND);
  assert_time(branch->segment.time, 0);
  fail_if(GST_BUFFER_DURATION_IS_VALID(branch_record(branch, 49)->buffer));
  fail_unless(GST_BUFFER_DURATION_IS_VALID(branch_record(branch, 50)->buffer));
  assert_time(branch_record(branch, 100)->running_time, forge_opus_time(400) - 7 * GST_SECOND);
  if (__i__ != BYTE_SRC_PIPE)
    assert_time(rig_duration(rig), forge_opus_time(500) - 7 * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST(original_time_runs_from_the_cut)
{
  g_autoptr(Rig) rig = rig_new(forge_file(cut_at_seven()), __i__);
  const GstClockTime hour = 3600 * GST_SECOND;
  gint64 position;

  g_object_set(rig->demux, "original-time", TRUE, NULL);
  rig_play(rig);
  assert_time(rig_branch(rig, 0)->segment.time, hour + 7 * GST_SECOND);
  assert_time(branch_record(rig_branch(rig, 0), 100)->running_time,
              forge_opus_time(400) - 7 * GST_SECOND);
  fail_unless(gst_element_query_position(rig->demux, GST_FORMAT_TIME, &position));
  assert_time(position, hour + forge_opus_time(500));
  if (__i__ == BYTE_SRC_PIPE)
    return;

  assert_time(rig_duration(rig), position);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, hour + 9 * GST_SECOND, GST_CLOCK_TIME_NONE);
  assert_time(rig_branch(rig, 0)->segment.start, 9 * GST_SECOND);
  assert_time(rig_branch(rig, 0)->segment.time, hour + 9 * GST_SECOND);
}
GST_END_TEST;

static ForgedPage *page_with(const GPtrArray *pages, const gchar *magic) {
  gint i = 0;

  while (memcmp(forge_page(pages, i)->body->data, magic, strlen(magic)) != 0)
    i++;
  return forge_page(pages, i);
}

GST_START_TEST(a_malformed_skeleton_gives_a_warning)
{
  GPtrArray *pages =
      described_opus(0, (ForgeSkeleton){.serial = __i__ == 0 ? 77 : 0,
                                        .presentation_ms = __i__ == 1 ? 1 << 30 : 0});
  ForgedPage *fishead = page_with(pages, "fishead"), *fisbone = page_with(pages, "fisbone");

  if (__i__ == 2) {
    GST_WRITE_UINT64_LE(fishead->body->data + 12, 5);
    GST_WRITE_UINT64_LE(fishead->body->data + 20, 0);
  } else if (__i__ == 3) {
    g_byte_array_set_size(fisbone->body, fisbone->lacing->data[0] = 20);
  } else if (__i__ == 4) {
    GPtrArray *second = forge_pages_new();
    forge_add(second, 78, OGG_PAGE_BOS, 0, -3, fishead->body->data, fishead->body->len);
    forge_interleave(pages, second);
  }
  g_autoptr(Rig) rig = rig_played(pages, BYTE_SRC_PULL);

  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_WARNING), 1);
  branch_assert_whole_opus(rig_branch(rig, 0), 200, 0);
}
GST_END_TEST;

GST_START_TEST(a_fisbone_without_a_rate_still_plays)
{
  g_autoptr(Rig) rig = rig_played(readings("Content-Type: audio/x-hum\r\n", 0), __i__);

  fail_unless(rig_count_messages(rig, GST_MESSAGE_WARNING) > 0);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), -1)->number, 19);
}
GST_END_TEST;

/* With no page of data, the link had no offset for a seek to go to. */
GST_START_TEST(data_may_share_the_page_of_an_unknown_header)
{
  const guint8 lacing = 5, reading[5] = {0, 7};
  GPtrArray *pages = forge_pages_new();
  ForgedPage *page = forge_add(pages, 9, OGG_PAGE_BOS | OGG_PAGE_EOS, 10, -3, "SENSOR", 6);

  g_byte_array_append(page->lacing, &lacing, 1);
  g_byte_array_append(page->body, reading, sizeof reading);
  g_autoptr(Rig) rig =
      rig_played(forge_skeleton(pages, &(ForgeSkeleton){.serial = 9,
                                                        .headers = 1,
                                                        .rate = 10,
                                                        .fields = "Content-Type: audio/x-hum\r\n"}),
                 __i__);

  assert_time(rig_duration(rig), GST_SECOND);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 1);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->number, 7);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  add_test_in_each_mode(tests, a_fisbone_gives_caps_headers_and_times);
  add_test_when_seekable(tests, a_described_stream_can_be_sought);
  add_test_in_each_mode(tests, a_sparse_stream_gets_gaps_and_a_flag);
  add_test_in_each_mode(tests, fields_become_tags_and_the_magic_wins);
  add_test_in_each_mode(tests, a_cut_shows_from_its_presentation_time);
  add_test_in_each_mode(tests, original_time_runs_from_the_cut);
  tcase_add_loop_test(tests, a_malformed_skeleton_gives_a_warning, 0, 5);
  add_test_in_each_mode(tests, a_fisbone_without_a_rate_still_plays);
  add_test_when_seekable(tests, data_may_share_the_page_of_an_unknown_header);
}

SUITE_MAIN("demux-skeleton", add_tests)
