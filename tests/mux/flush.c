/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Flushes of one input and of all. */
#include "mux/rig.h"

static void flush(GstHarness *input) {
  gst_harness_push_event(input, gst_event_new_flush_start());
  gst_harness_push_event(input, gst_event_new_flush_stop(TRUE));
  push_segment(input, 0, GST_CLOCK_TIME_NONE, 0);
}

GST_START_TEST(a_flush_starts_the_file_again_with_the_same_headers)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add_theora(rig);

  push_theora(in, 0, 50);
  flush(in);
  rig_collect(rig);
  g_ptr_array_set_size(rig->pages, 0);
  push_theora(in, 100, 25);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1000);
}
GST_END_TEST

GST_START_TEST(a_flush_of_one_input_spares_the_recording)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 50);
  push_opus(audio, 0, 50);
  flush(audio);
  push_opus(audio, 0, 50);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus");
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 100);
}
GST_END_TEST

/* As when a seek reaches two sources, and the first has answered before the second is flushed. */
GST_START_TEST(a_later_flush_spares_what_an_input_has_had_since_its_own)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *first = rig_add(rig, "audio_0", OPUS), *second = rig_add(rig, "audio_1", OPUS);
  gboolean past_its_end = __i__;

  gst_element_set_state(rig->mux, GST_STATE_PAUSED);
  flush(first);
  push_segment(first, 7 * GST_SECOND, GST_CLOCK_TIME_NONE, 0);
  if (past_its_end)
    gst_harness_push_event(first, gst_event_new_eos());
  flush(second);
  push_segment(second, 7 * GST_SECOND, GST_CLOCK_TIME_NONE, 0);
  push_opus(second, 7 * GST_SECOND, 50);
  if (!past_its_end)
    push_opus(first, 7 * GST_SECOND, 50);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, past_its_end ? "Opus" : "Opus Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1000);
}
GST_END_TEST

GST_START_TEST(a_broadcast_that_is_flushed_goes_on_under_a_new_serial_number)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_opus(in, 0, 50);
  g_autoptr(File) before = rig_finish(rig);
  flush(in);
  g_ptr_array_set_size(rig->pages, 0);
  push_opus(in, 0, 50);
  g_autoptr(File) after = rig_finish(rig);
  fail_if(file_stream(before, 0, 0)->serial == file_stream(after, 0, 0)->serial);
}
GST_END_TEST

/* The pad's function is called directly, as if the event had passed the pad just before it stopped.
 */
GST_START_TEST(a_flush_that_comes_as_the_muxer_stops_is_forgotten)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);
  g_autoptr(GstPad) pad = gst_pad_get_peer(in->srcpad);

  gst_element_set_state(rig->mux, GST_STATE_READY);
  GST_PAD_EVENTFUNC(pad)(pad, GST_OBJECT(rig->mux), gst_event_new_flush_start());
  gst_element_set_state(rig->mux, GST_STATE_PLAYING);
  restart_stream(in->srcpad);
  push_segment(in, 0, GST_CLOCK_TIME_NONE, 0);
  push_opus(in, 0, 50);
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1000);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, a_flush_starts_the_file_again_with_the_same_headers);
  tcase_add_test(tests, a_flush_of_one_input_spares_the_recording);
  tcase_add_loop_test(tests, a_later_flush_spares_what_an_input_has_had_since_its_own, 0, 2);
  tcase_add_test(tests, a_broadcast_that_is_flushed_goes_on_under_a_new_serial_number);
  tcase_add_test(tests, a_flush_that_comes_as_the_muxer_stops_is_forgotten);
}

SUITE_MAIN("mux-flush", add_tests)
