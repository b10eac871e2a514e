/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gaps, overlaps and bunches in the timestamps, and video that comes too fast. */
#include "mux/rig.h"

static void assert_packet(const FileStream *stream, guint index, const gchar *bytes, gsize size) {
  fail_unless(index < stream->data->len);
  fail_unless_equals_int(gst_buffer_get_size(stream->data->pdata[index]), size);
  fail_unless(size == 0 || gst_buffer_memcmp(stream->data->pdata[index], 0, bytes, size) == 0);
}

GST_START_TEST(jitter_and_overlaps_change_nothing)
{
  g_autoptr(Rig) rig = rig_new("");
  g_autoptr(GRand) rand = suite_rand_new();
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_opus(in, GST_SECOND, 2);
  push(in, make_opus(1047 * MS));
  for (guint i = 3; i < 200; i++)
    push(in, make_opus(GST_SECOND + i * 20 * MS + (g_rand_int_range(rand, -4, 5) * 7 + 3) * MS));
  push(in, make_opus(GST_CLOCK_TIME_NONE));
  push_opus(in, 2 * GST_SECOND, 49);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 250);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 250 * OPUS_PACKET);
}
GST_END_TEST

GST_START_TEST(opus_gaps_are_filled_with_empty_frames)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_opus(in, 0, 5);
  push(in, make_packet(NULL, 0, 100 * MS));
  push_opus(in, 120 * MS, 1);
  push_opus(in, 305 * MS, 1);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *opus = file_stream(file, 0, 0);
  assert_packet(opus, 5, "\xFC", 1);
  assert_packet(opus, 7, "\xFF\x06", 2);
  assert_packet(opus, 8, "\xFF\x02", 2);
  assert_packet(opus, 9, "\xE7\x02", 2);
  fail_unless_equals_int64(file_stream_end_ms(opus), 325);
}
GST_END_TEST

GST_START_TEST(filler_speaks_for_every_opus_stream)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0",
                           "audio/x-opus, channels=3, channel-mapping-family=1, "
                           "stream-count=2, coupled-count=1, channel-mapping=<0,2,1>");

  push_opus(in, 0, 3);
  push_opus(in, 100 * MS, 1);
  g_autoptr(File) file = rig_finish(rig);
  assert_packet(file_stream(file, 0, 0), 3, "\xFF\x02\x00\xFB\x02", 5);
}
GST_END_TEST

GST_START_TEST(filler_keeps_to_the_opus_mode_for_as_long_as_it_can)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push(in, make_packet("\x18", 1, 0)); /* 60 ms of SILK */
  push(in, make_packet("\x18", 1, 105 * MS));
  g_autoptr(File) file = rig_finish(rig);
  assert_packet(file_stream(file, 0, 0), 1, "\x03\x04", 2);
  assert_packet(file_stream(file, 0, 0), 2, "\x83\x02", 2);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 165);
}
GST_END_TEST

GST_START_TEST(a_wide_tolerance_closes_gaps)
{
  g_autoptr(Rig) rig = rig_new("max-tolerance=1000000000");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_opus(in, 0, 5);
  push_opus(in, 300 * MS, 5);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 200);
}
GST_END_TEST

GST_START_TEST(dropped_theora_frames_become_empty_packets)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add_theora(rig);

  push_theora(in, 8, 5); /* the two before the first keyframe cannot be decoded */
  push_theora(in, 14, 2);
  push_theora(in, 211, 1); /* further from its keyframe than a granule can say */
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *theora = file_stream(file, 0, 0);
  fail_unless_equals_int(count_warnings(rig->bus, "before its first keyframe"), 1);
  assert_packet(theora, 3, "", 0);
  fail_unless_equals_int(theora->data->len, 202);
  fail_unless_equals_int64(file_stream_end_ms(theora), 202 * 40);
}
GST_END_TEST

GST_START_TEST(vp8_without_a_rate_follows_its_timestamps)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-vp8, framerate=0/1");
  g_autoptr(GstCaps) want = gst_caps_from_string("video/x-vp8, width=320, height=240");

  push(in, make_packet("\x10\0\0\x9D\x01\x2A\x40\x01\xF0\x00", 10, 0));
  push(in, make_packet("\x11", 1, 33 * MS));
  push(in, make_packet("\x11", 1, 500 * MS));
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *vp8 = file_stream(file, 0, 0);
  fail_unless(gst_caps_is_subset(vp8->codec->caps, want));
  fail_unless_equals_int64(g_array_index(vp8->pages, FilePage, 3).granule >> 32, 34);
  fail_unless_equals_int64(file_stream_end_ms(vp8), 501);
}
GST_END_TEST

GST_START_TEST(gap_events_do_not_lengthen_a_track_that_has_ended)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_opus(audio, 0, 50);
  gst_harness_push_event(audio, gst_event_new_gap(GST_SECOND, 9 * GST_SECOND));
  push_theora(video, 0, 250);
  fail_unless(rig_collect(rig) > 9 * GST_SECOND);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 50);
}
GST_END_TEST

/* Packets 40 to 59 come at once, in two bunches, at twice their rate, or with ten of them lost. */
GST_START_TEST(a_bunch_after_a_gap_is_no_loss)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_opus(in, 0, 40);
  for (guint i = __i__ == 3 ? 10 : 0; i < 20; i++) {
    GstClockTime times[] = {1199 * MS, i < 10 ? 1150 * MS : 1199 * MS, (1000 + 10 * i) * MS,
                            1199 * MS};
    push(in, make_opus(times[__i__] + i * GST_USECOND));
  }
  push_opus(in, 1200 * MS, 40);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *opus = file_stream(file, 0, 0);
  fail_unless_equals_int(file_count_real_packets(opus), __i__ == 3 ? 90 : 100);
  fail_unless_equals_int64(file_stream_end_ms(opus), 2000);
}
GST_END_TEST

static void push_frames(GstHarness *input, guint count, GstClockTime step) {
  for (guint i = 0; i < count; i++) {
    guint8 packet[20] = {i % KEY_EVERY ? 0x40 : 0};
    push(input, make_packet(packet, sizeof packet, i * step));
  }
}

/* The caps say 40 ms a frame. */
GST_START_TEST(fast_video_keeps_every_frame_and_stays_in_step)
{
  static const GstClockTime steps[] = {10 * MS, 20 * MS, 33 * MS, 39 * MS};
  g_autoptr(Rig) rig = rig_new("");

  push_frames(rig_add_theora(rig), 1000, steps[__i__]);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *theora = file_stream(file, 0, 0);
  fail_unless_equals_int(theora->data->len, 1000);
  fail_unless(ABS(file_stream_end_ms(theora) - (gint64)(1000 * steps[__i__] / MS)) <= 140);
  fail_unless_equals_int(count_warnings(rig->bus, "videorate"), 1);
}
GST_END_TEST

GST_START_TEST(video_whose_timestamps_start_again_is_not_fast)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add_theora(rig);

  push_frames(in, 50, 40 * MS);
  push_frames(in, 50, 40 * MS);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 4000);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, jitter_and_overlaps_change_nothing);
  tcase_add_test(tests, opus_gaps_are_filled_with_empty_frames);
  tcase_add_test(tests, filler_speaks_for_every_opus_stream);
  tcase_add_test(tests, filler_keeps_to_the_opus_mode_for_as_long_as_it_can);
  tcase_add_test(tests, a_wide_tolerance_closes_gaps);
  tcase_add_test(tests, dropped_theora_frames_become_empty_packets);
  tcase_add_test(tests, vp8_without_a_rate_follows_its_timestamps);
  tcase_add_test(tests, gap_events_do_not_lengthen_a_track_that_has_ended);
  tcase_add_loop_test(tests, a_bunch_after_a_gap_is_no_loss, 0, 4);
  tcase_add_loop_test(tests, fast_video_keeps_every_frame_and_stays_in_step, 0, 4);
  tcase_add_test(tests, video_whose_timestamps_start_again_is_not_fast);
}

SUITE_MAIN("mux-gaps", add_tests)
