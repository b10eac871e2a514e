/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Links, serial numbers, flushes, and pads that come and go. */
#include "rig.h"

static void flush(GstHarness *input) {
  gst_harness_push_event(input, gst_event_new_flush_start());
  gst_harness_push_event(input, gst_event_new_flush_stop(TRUE));
  push_segment(input, 0, GST_CLOCK_TIME_NONE, 0);
}

GST_START_TEST(new_headers_open_a_link_and_repeated_ones_do_not)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);
  const gchar *titles[] = {"TITLE=a", "TITLE=a", "TITLE=b"};

  for (guint i = 0; i < G_N_ELEMENTS(titles); i++) {
    push(in, make_opus_head(0));
    push(in, make_comments("OpusTags", titles[i]));
    push_opus(in, i * GST_SECOND, 50);
  }
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus | Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 2000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 0)), 1000);
  file_assert_comments(file_stream(file, 1, 0), "TITLE=b");
}
GST_END_TEST

GST_START_TEST(new_streams_on_all_pads_open_one_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  for (guint i = 0; i < 3; i++) {
    push_stream_start(video);
    push_segment(video, 0, GST_CLOCK_TIME_NONE, i * 2 * GST_SECOND);
    push_theora(video, 0, 50);
    push_stream_start(audio);
    push_opus(audio, i * 2 * GST_SECOND, 102); /* a little longer than the video */
  }
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus | Theora Opus");
  for (guint i = 0; i < 3; i++) {
    fail_unless_equals_int(file_stream(file, i, 0)->data->len, 50);
    fail_unless_equals_int(file_stream(file, i, 1)->data->len, 102);
  }
}
GST_END_TEST

GST_START_TEST(the_other_tracks_go_on_in_the_next_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *changing = rig_add(rig, "audio_0", OPUS), *steady = rig_add(rig, "audio_1", OPUS);

  push_theora(rig_add_theora(rig), 0, 100);
  push_opus(steady, 0, 200);
  push_opus(changing, 0, 50);
  push_stream_start(changing);
  push_opus(changing, GST_SECOND, 150);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus Opus | Theora Opus Opus");
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 30); /* up to its next keyframe */
  fail_unless_equals_int(file_stream(file, 1, 0)->data->len, 70);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 0)), 3000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 2)), 1000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 2)), 3000);
  fail_unless_equals_int64(file_stream(file, 1, 2)->codec->pre_skip, 4 * OPUS_PACKET);
}
GST_END_TEST

GST_START_TEST(a_leap_of_hours_opens_a_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  const guint hours[] = {0, 5, 1};

  for (guint i = 0; i < G_N_ELEMENTS(hours); i++) {
    push_opus(audio, hours[i] * 3600 * GST_SECOND, 100);
    push_theora(video, hours[i] * 3600 * 25, 50);
  }
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus | Theora Opus");
  for (guint i = 0; i < 6; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, i / 2, i % 2)), 2000);
}
GST_END_TEST

GST_START_TEST(pads_come_and_go_while_it_runs)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *first = rig_add(rig, "audio_0", OPUS);

  push_opus(first, 0, 50);
  GstHarness *second = rig_add(rig, "audio_1", OPUS);
  push_opus(second, GST_SECOND, 50);
  push_opus(first, GST_SECOND, 100);
  g_ptr_array_remove(rig->inputs, second);
  push_opus(first, 3 * GST_SECOND, 50);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus | Opus Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 0)), 3000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 1)), 1000);
}
GST_END_TEST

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

static File *write_chain(const guint *serial) {
  g_autoptr(Rig) rig = rig_new("skeleton=true");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  if (serial)
    gst_child_proxy_set(GST_CHILD_PROXY(rig->mux), "audio_0::serial", *serial, NULL);
  for (guint i = 0; i < 300; i++) {
    push_stream_start(in);
    push_opus(in, i * 100 * MS, 5);
  }
  return rig_finish(rig);
}

GST_START_TEST(a_serial_number_makes_the_file_reproducible)
{
  const guint serial = 0;
  g_autoptr(File) one = write_chain(&serial), same = write_chain(&serial);
  g_autoptr(File) random = write_chain(NULL), other = write_chain(NULL);

  fail_unless_equals_int(one->links->len, 300);
  fail_unless_equals_int(file_stream(one, 0, 1)->serial, serial);
  fail_unless(g_bytes_equal(one->bytes, same->bytes));
  fail_if(g_bytes_equal(random->bytes, other->bytes));
}
GST_END_TEST

GST_START_TEST(pad_names_are_given_once)
{
  g_autoptr(GstElement) mux = launch("oggmux");
  g_autoptr(GstPad) named = gst_element_request_pad_simple(mux, "audio_0");
  g_autoptr(GstPad) next = gst_element_request_pad_simple(mux, "audio_%u");
  g_autoptr(GstCaps) video = gst_caps_from_string("video/x-theora");

  fail_unless_equals_string(GST_PAD_NAME(named), "audio_0");
  fail_unless_equals_string(GST_PAD_NAME(next), "audio_1");
  fail_if(gst_pad_query_accept_caps(named, video));
  fail_unless(GST_IS_PRESET(mux));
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

typedef struct {
  Rig *rig;
  GstPad *pad;
  GThread *thread;
  gint later_pages; /* that `thread` has pushed since its pad went; atomic */
} Removal;

static GstPadProbeReturn release_at_first_page(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Removal *removal = data;

  if (removal->pad)
    gst_element_release_request_pad(removal->rig->mux, g_steal_pointer(&removal->pad));
  else
    g_atomic_int_add(&removal->later_pages, g_thread_self() == removal->thread);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(the_thread_of_a_released_pad_is_let_go)
{
  g_autoptr(Rig) rig = rig_new("");
  g_autoptr(GstPad) source = gst_element_get_static_pad(rig->mux, "src");
  g_autoptr(GstPad) pad = gst_element_request_pad_simple(rig->mux, "audio_0");
  g_autoptr(GstCaps) caps = gst_caps_from_string(OPUS);
  Removal removal = {rig, pad, g_thread_self(), 0};
  GstSegment segment;

  push_opus(rig_add(rig, "audio_1", OPUS), 0, 500);
  gst_pad_add_probe(source, GST_PAD_PROBE_TYPE_BUFFER, release_at_first_page, &removal, NULL);
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_send_event(pad, gst_event_new_stream_start("leaving"));
  gst_pad_send_event(pad, gst_event_new_caps(caps));
  gst_pad_send_event(pad, gst_event_new_segment(&segment));
  fail_unless_equals_int(gst_pad_chain(pad, make_opus(0)), GST_FLOW_FLUSHING);
  fail_unless_equals_int(g_atomic_int_get(&removal.later_pages), 0);

  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 10000);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, new_headers_open_a_link_and_repeated_ones_do_not);
  tcase_add_test(tests, new_streams_on_all_pads_open_one_link);
  tcase_add_test(tests, the_other_tracks_go_on_in_the_next_link);
  tcase_add_test(tests, a_leap_of_hours_opens_a_link);
  tcase_add_test(tests, pads_come_and_go_while_it_runs);
  tcase_add_test(tests, a_flush_starts_the_file_again_with_the_same_headers);
  tcase_add_test(tests, a_flush_of_one_input_spares_the_recording);
  tcase_add_test(tests, a_serial_number_makes_the_file_reproducible);
  tcase_add_test(tests, pad_names_are_given_once);
  tcase_add_loop_test(tests, a_later_flush_spares_what_an_input_has_had_since_its_own, 0, 2);
  tcase_add_test(tests, the_thread_of_a_released_pad_is_let_go);
}

SUITE_MAIN("mux-links", add_tests)
