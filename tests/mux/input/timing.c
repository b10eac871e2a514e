/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Granules, trims and the tracks' starts. */
#include <gst/audio/audio.h>

#include "mux/rig.h"

static GstBuffer *clipped(GstBuffer *buffer, guint start, guint end) {
  gst_buffer_add_audio_clipping_meta(buffer, GST_FORMAT_DEFAULT, start, end);
  return buffer;
}

GST_START_TEST(a_file_starts_at_zero_and_costs_little)
{
  g_autoptr(Rig) rig = rig_new("");

  push_opus(rig_add(rig, "audio_0", OPUS), 7200 * GST_SECOND, 3000);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus");
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 3000 * OPUS_PACKET);
  fail_unless(g_bytes_get_size(file->bytes) < 3000 * 320 * 1.013);
}
GST_END_TEST

GST_START_TEST(trims_come_from_clipping_meta)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push(in, clipped(make_opus(0), OPUS_PACKET, 0));
  push(in, clipped(make_opus(0), 240, 0));
  push_opus(in, 15 * MS, 47);
  push(in, clipped(make_opus(955 * MS), 0, 100));
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 0)->codec->pre_skip, 1200);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 50 * OPUS_PACKET - 100);
}
GST_END_TEST

/* The header's pre-skip is within a millisecond of the trim, but belongs to another packet. */
GST_START_TEST(a_trim_in_mid_stream_is_taken_as_it_is)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push(in, make_opus_head(287));
  push(in, make_comments("OpusTags", "A=b"));
  push(in, clipped(make_opus(5005 * MS), 240, 0));
  push_opus(in, 5020 * MS, 9);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 0)->codec->pre_skip, 240);
}
GST_END_TEST

GST_START_TEST(trims_come_from_the_segment)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_segment(in, 6500 * GST_USECOND, 995 * MS, 0);
  push_opus(in, 0, 53);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 0)->codec->pre_skip, 312);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 995 * 48);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 50);
}
GST_END_TEST

GST_START_TEST(a_stream_of_one_packet_keeps_its_samples)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push(in, make_opus_head(312));
  push(in, clipped(make_opus(0), 0, OPUS_PACKET - 10));
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 322);
}
GST_END_TEST

GST_START_TEST(tracks_from_one_thread_keep_their_offsets)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_opus(audio, 41 * GST_SECOND, 500);
  push_theora(video, 1000, 100);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 4000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 11000);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 500);
}
GST_END_TEST

GST_START_TEST(weeks_of_vp8_do_not_run_out_of_granules)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-vp8, framerate=0/1");

  /* 26 days, where a granule counts the milliseconds of 24.8. */
  for (guint64 minutes = 0; minutes <= (guint64)26 * 24 * 60; minutes += 20)
    push(in, make_vp8_keyframe(minutes * 60 * GST_SECOND));
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "VP8 | VP8 | VP8");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 895 * 20 * 60000 + 1);
}
GST_END_TEST

GST_START_TEST(a_lone_packet_without_a_timestamp_is_kept)
{
  g_autoptr(Rig) rig = rig_new("");

  push(rig_add(rig, "audio_0", OPUS), make_opus(GST_CLOCK_TIME_NONE));
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 1);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, OPUS_PACKET);
}
GST_END_TEST

GST_START_TEST(packets_after_the_segment_are_dropped_with_a_warning)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add_theora(rig);

  push_segment(in, 0, 990 * MS, 0);
  push_theora(in, 0, 50);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 25);
  fail_unless_equals_int(count_warnings(rig->bus, "end of its segment"), 1);
}
GST_END_TEST

/* As from a video editor: each clip has its own segment, and 340 ms of preroll before it. */
GST_START_TEST(sound_before_a_later_segment_stays_out)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  for (guint clip = 0; clip < 3; clip++) {
    push_segment(in, 5 * GST_SECOND, 6 * GST_SECOND, clip * GST_SECOND);
    push_opus(in, 4660 * MS, 67);
  }
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 17 + 150);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 3000);
}
GST_END_TEST

GST_START_TEST(a_cut_inside_the_last_packet_trims_more_than_its_meta)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);
  GstClockTime origin = __i__ * GST_SECOND;
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = origin;
  segment.stop = origin + 185 * MS;
  segment.duration = 195 * MS;
  gst_harness_push_event(in, gst_event_new_segment(&segment));
  push_opus(in, origin, 9);
  push(in, clipped(make_opus(origin + 180 * MS), 0, 5 * 48));
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 185 * 48);
}
GST_END_TEST

/* The second time, counting back would cut them off. */
GST_START_TEST(packets_before_the_first_timestamp_leave_no_gap)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  for (guint i = 0; i < 15; i++)
    push(in, make_opus(GST_CLOCK_TIME_NONE));
  push_opus(in, __i__ ? 0 : 5 * GST_SECOND, 35);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 50);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1000);
}
GST_END_TEST

GST_START_TEST(a_stop_holds_after_a_flush_of_one_input)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *sought = rig_add(rig, "audio_0", OPUS), *other = rig_add(rig, "audio_1", OPUS);

  push_opus(other, 0, 5);
  push_opus(sought, 0, 5);
  g_autoptr(GstEvent) start = gst_event_new_stream_start("own");
  gst_event_set_group_id(start, gst_util_group_id_next());
  gst_harness_push_event(other, gst_event_ref(start));
  gst_harness_push_event(sought, gst_event_new_flush_start());
  gst_harness_push_event(sought, gst_event_new_flush_stop(FALSE));
  push_segment(sought, 0, 200 * MS, 0);
  push_opus(sought, 0, 50);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless(file_stream(file, 0, 0)->data->len <= 5 + 11);
  fail_unless_equals_int(count_warnings(rig->bus, "end of its segment"), 1);
}
GST_END_TEST

GST_START_TEST(preroll_of_two_seeks_in_a_row_stays_hidden)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_segment(in, GST_SECOND, GST_CLOCK_TIME_NONE, 0);
  push_opus(in, 960 * MS, 2);
  push_segment(in, 5 * GST_SECOND, GST_CLOCK_TIME_NONE, 0);
  push_opus(in, 4800 * MS, 60);
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int64(file_stream(file, 0, 0)->codec->pre_skip, 12 * OPUS_PACKET);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1000);
}
GST_END_TEST

GST_START_TEST(a_packet_that_shows_nothing_does_not_start_the_file)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *empty = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  push(empty, clipped(make_opus(0), 312, OPUS_PACKET - 312));
  push_opus(late, GST_SECOND, 50);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1000);
}
GST_END_TEST

GST_START_TEST(sound_that_starts_late_says_so_on_a_page_of_one_packet)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *video = rig_add_theora(rig), *flac = rig_add_flac(rig, 19200);

  push_theora(video, 0, 50);
  for (guint i = 0; i < 20; i++)
    push(flac, make_flac(GST_SECOND + i * 10 * MS));
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int64(g_array_index(file_stream(file, 0, 1)->pages, FilePage, 2).granule,
                           19200 + 192);
}
GST_END_TEST

GST_START_TEST(a_trim_that_is_stated_twice_does_not_move_the_segments_stop)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);
  GstBuffer *packet = make_opus(GST_SECOND - 4 * MS);

  gst_buffer_add_audio_clipping_meta(packet, GST_FORMAT_DEFAULT, 192, 0);
  push_segment(in, GST_SECOND, GST_SECOND + 10 * MS, 0);
  push(in, packet);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 10);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, a_file_starts_at_zero_and_costs_little);
  tcase_add_test(tests, trims_come_from_clipping_meta);
  tcase_add_test(tests, a_trim_in_mid_stream_is_taken_as_it_is);
  tcase_add_test(tests, trims_come_from_the_segment);
  tcase_add_test(tests, a_stream_of_one_packet_keeps_its_samples);
  tcase_add_test(tests, tracks_from_one_thread_keep_their_offsets);
  tcase_add_test(tests, weeks_of_vp8_do_not_run_out_of_granules);
  tcase_add_test(tests, a_lone_packet_without_a_timestamp_is_kept);
  tcase_add_test(tests, packets_after_the_segment_are_dropped_with_a_warning);
  tcase_add_loop_test(tests, packets_before_the_first_timestamp_leave_no_gap, 0, 2);
  tcase_add_test(tests, a_stop_holds_after_a_flush_of_one_input);
  tcase_add_test(tests, sound_before_a_later_segment_stays_out);
  tcase_add_loop_test(tests, a_cut_inside_the_last_packet_trims_more_than_its_meta, 0, 2);
  tcase_add_test(tests, preroll_of_two_seeks_in_a_row_stays_hidden);
  tcase_add_test(tests, a_packet_that_shows_nothing_does_not_start_the_file);
  tcase_add_test(tests, sound_that_starts_late_says_so_on_a_page_of_one_packet);
  tcase_add_test(tests, a_trim_that_is_stated_twice_does_not_move_the_segments_stop);
}

SUITE_MAIN("mux-timing", add_tests)
