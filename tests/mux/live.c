/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Live inputs, on a test clock. */
#include <gst/video/video.h>

#include "rig.h"

static Rig *live_rig(const gchar *properties) {
  Rig *rig = rig_new(properties);

  rig->live = TRUE;
  return rig;
}

/* Pushes each packet when its time has come. */
static void play_opus(Rig *rig, GstHarness *one, GstHarness *other, guint from_ms, guint to_ms) {
  for (guint ms = from_ms; ms < to_ms; ms += 20) {
    gst_harness_set_time(rig->out, ms * MS);
    push(one, make_opus(ms * MS));
    if (other)
      push(other, make_opus(ms * MS));
  }
}

GST_START_TEST(a_stalled_input_holds_the_others_back_no_longer_than_the_delay)
{
  g_autoptr(Rig) rig = live_rig("max-delay=300000000 max-page-delay=100000000");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS), *stalling = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, steady, stalling, 0, 1000);
  play_opus(rig, steady, NULL, 1000, 1200);
  fail_unless(rig_collect(rig) <= GST_SECOND);
  play_opus(rig, steady, NULL, 1200, 5000);
  fail_unless(rig_collect(rig) >= 4600 * MS);
  if (__i__)
    play_opus(rig, steady, stalling, 5000, 6000);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus");
  fail_unless(file_stream_end_ms(file_stream(file, 0, 1)) >= (__i__ ? 6000 : 4600));
}
GST_END_TEST

GST_START_TEST(an_input_back_from_a_long_stall_opens_a_link)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS), *stalling = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, steady, stalling, 0, 1000);
  play_opus(rig, steady, NULL, 1000, 60000);
  play_opus(rig, steady, stalling, 60000, 62000);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus | Opus Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 1)), 2000);
}
GST_END_TEST

GST_START_TEST(an_input_that_never_starts_is_left_out)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS);

  rig_add(rig, "video_0", NULL);
  play_opus(rig, steady, NULL, 0, 2000);
  fail_unless(rig_collect(rig) >= 1500 * MS);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus");
}
GST_END_TEST

GST_START_TEST(the_clock_sends_the_last_page_of_a_stall)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  play_opus(rig, in, NULL, 0, 200);
  fail_unless_equals_uint64(rig_collect(rig), 0);
  gst_harness_set_time(rig->out, 700 * MS);
  while (rig_collect(rig) == 0) {
    g_autoptr(GstTestClock) clock = gst_harness_get_testclock(rig->out);
    GstClockID id = gst_test_clock_process_next_clock_id(clock);
    g_clear_pointer(&id, gst_clock_id_unref);
    g_thread_yield();
  }
  fail_unless_equals_uint64(rig_collect(rig), 200 * MS);

  /* The eos page holds filler, which is cut off again. */
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 11);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 200);
}
GST_END_TEST

GST_START_TEST(gap_events_move_time_on)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *data = rig_add(rig, "data_0", "a/b");

  push_opus(audio, 0, 10);
  gst_harness_push_event(audio, gst_event_new_gap(200 * MS, 2800 * MS));
  fail_unless_equals_uint64(rig_collect(rig), 0);
  gst_harness_push_event(data, gst_event_new_gap(0, 3 * GST_SECOND));
  fail_unless(rig_collect(rig) >= 2400 * MS);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Skeleton Opus data");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 3000);
}
GST_END_TEST

GST_START_TEST(a_new_link_asks_for_a_keyframe)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  gboolean asked = FALSE;
  GstEvent *event;

  push_theora(video, 0, 4);
  push_opus(audio, 0, 4);
  push_stream_start(audio);
  push_opus(audio, 80 * MS, 4);
  push_theora(video, 4, 1);
  while ((event = gst_harness_try_pull_upstream_event(video))) {
    asked |= gst_video_event_is_force_key_unit(event);
    gst_event_unref(event);
  }
  fail_unless(asked);
}
GST_END_TEST

GST_START_TEST(latency_includes_the_delays)
{
  g_autoptr(Rig) rig = live_rig("max-delay=300000000 max-page-delay=100000000");

  gst_harness_set_upstream_latency(rig_add(rig, "audio_0", OPUS), 7 * MS);
  fail_unless_equals_uint64(gst_harness_query_latency(rig->out), 107 * MS);
  rig_add(rig, "audio_1", OPUS);
  fail_unless_equals_uint64(gst_harness_query_latency(rig->out), 407 * MS);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_stalled_input_holds_the_others_back_no_longer_than_the_delay, 0, 2);
  tcase_add_test(tests, an_input_back_from_a_long_stall_opens_a_link);
  tcase_add_test(tests, an_input_that_never_starts_is_left_out);
  tcase_add_test(tests, the_clock_sends_the_last_page_of_a_stall);
  tcase_add_test(tests, gap_events_move_time_on);
  tcase_add_test(tests, a_new_link_asks_for_a_keyframe);
  tcase_add_test(tests, latency_includes_the_delays);
}

SUITE_MAIN("mux-live", add_tests)
