/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When a link begins, what goes into it, and its serial numbers. */
#include <gst/audio/audio.h>

#include "mux/rig.h"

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

GST_START_TEST(short_sound_that_starts_with_the_second_film_is_in_its_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 50);
  restart_stream(video->srcpad);
  push_segment(video, 0, GST_CLOCK_TIME_NONE, 2 * GST_SECOND);
  push_theora(video, 0, 5);
  push_opus(audio, 2 * GST_SECOND, 10);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 1)), 0);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 1)), 200);
}
GST_END_TEST

GST_START_TEST(new_streams_on_all_pads_open_one_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  for (guint i = 0; i < 3; i++) {
    restart_stream(video->srcpad);
    push_segment(video, 0, GST_CLOCK_TIME_NONE, i * 2 * GST_SECOND);
    push_theora(video, 0, 50);
    restart_stream(audio->srcpad);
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
  restart_stream(changing->srcpad);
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

static File *write_chain(const guint *serial) {
  g_autoptr(Rig) rig = rig_new("skeleton=true");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  if (serial)
    gst_child_proxy_set(GST_CHILD_PROXY(rig->mux), "audio_0::serial", *serial, NULL);
  for (guint i = 0; i < 300; i++) {
    restart_stream(in->srcpad);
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

GST_START_TEST(a_stream_start_without_headers_opens_no_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add_theora(rig);

  push_theora(in, 0, 15);
  push_stream_start(in);
  push_theora(in, 15, 15);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora");
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 30);
}
GST_END_TEST

GST_START_TEST(idle_video_keeps_the_link_open_until_its_next_keyframe)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 5);
  gst_harness_push_event(video, gst_event_new_gap(200 * MS, 2800 * MS));
  push_opus(audio, 0, 50);
  restart_stream(audio->srcpad);
  push_opus(audio, GST_SECOND, 150);
  push_theora(video, 75, 25);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 0)), 10);
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 1, 0)), 20);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

GST_START_TEST(opus_goes_on_in_a_new_link_with_80_ms_of_preroll)
{
  static const struct {
    const gchar *packet;
    GstClockTime duration;
    gint64 pre_skip;
  } cases[] = {
      {"\xE4", 2500 * GST_USECOND, 3840}, {"\xF4", 10 * MS, 3840}, {"\x18", 60 * MS, 5760}};
  g_autoptr(Rig) rig = rig_new("new-link-on-tags=true");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  for (guint i = 0; i < 200; i++) {
    if (i % 100 == 0)
      push_tags(in, i ? "title=b" : "title=a");
    push(in, make_packet(cases[__i__].packet, 1, i * cases[__i__].duration));
  }
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 1, 0)->codec->pre_skip, cases[__i__].pre_skip);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 0)),
                           100 * cases[__i__].duration / MS);
}
GST_END_TEST

/* A track joins with a song from 0 to 0.26 s, when the other's first 0.3 s have been written. */
GST_START_TEST(a_stream_does_not_end_within_its_preroll)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS);

  push_opus(steady, 0, 15);
  GstHarness *changing = rig_add(rig, "audio_1", OPUS);
  push_opus(changing, 0, 13);
  push_opus(steady, 300 * MS, 100);
  restart_stream(changing->srcpad);
  push_opus(changing, 260 * MS, 100);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *brief = file_stream(file, 1, 0);

  file_assert_layout(file, "Opus | Opus Opus | Opus Opus");
  fail_unless_equals_int64(brief->codec->pre_skip, 4 * OPUS_PACKET);
  fail_unless_equals_int(brief->data->len, 4 + 1);
}
GST_END_TEST

/* The link begins at 1.01 s, and the Speex goes on in it from 1.02 s. */
GST_START_TEST(speex_that_starts_late_in_a_link_repeats_no_packet)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *speex = rig_add_speex(rig), *changing = rig_add(rig, "audio_9", OPUS);

  push_opus(speex, 0, 100);
  push_opus(changing, 10 * MS, 50);
  restart_stream(changing->srcpad);
  push_opus(changing, 1010 * MS, 50);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Speex Opus | Speex Opus");
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 51);
  fail_unless_equals_int(file_stream(file, 1, 0)->data->len, 49);
}
GST_END_TEST

GST_START_TEST(gap_events_before_a_start_trim_open_no_second_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);
  GstBuffer *trimmed = make_opus(GST_SECOND);

  gst_harness_push_event(late, gst_event_new_gap(0, GST_SECOND));
  push_opus(prompt, 0, 100);
  gst_buffer_add_audio_clipping_meta(trimmed, GST_FORMAT_DEFAULT, 312, 0);
  push(late, trimmed);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus");
}
GST_END_TEST

GST_START_TEST(a_first_frame_that_outlasts_its_link_stays_in_it)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 50);
  push_opus(audio, 0, 1);
  restart_stream(audio->srcpad);
  push_opus(audio, 20 * MS, 100);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 0)), KEY_EVERY);
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 1, 0)), 50 - KEY_EVERY);
}
GST_END_TEST

/* The sound passes the gap, and starts anew within the first frame after it, which is a keyframe.
 */
GST_START_TEST(video_that_is_back_from_a_gap_as_a_link_ends_keeps_its_page_in_order)
{
  g_autoptr(Rig) rig = rig_new("max-page-delay=20000000");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 5);
  gst_harness_push_event(video, gst_event_new_gap(200 * MS, 220 * MS));
  push_opus(audio, 0, 21);
  restart_stream(audio->srcpad);
  push_opus(audio, 420 * MS, 79);
  push_theora(video, 10, 40);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 0)), 15);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, new_headers_open_a_link_and_repeated_ones_do_not);
  tcase_add_test(tests, short_sound_that_starts_with_the_second_film_is_in_its_link);
  tcase_add_test(tests, new_streams_on_all_pads_open_one_link);
  tcase_add_test(tests, the_other_tracks_go_on_in_the_next_link);
  tcase_add_test(tests, a_leap_of_hours_opens_a_link);
  tcase_add_test(tests, pads_come_and_go_while_it_runs);
  tcase_add_test(tests, a_serial_number_makes_the_file_reproducible);
  tcase_add_test(tests, a_stream_start_without_headers_opens_no_link);
  tcase_add_test(tests, idle_video_keeps_the_link_open_until_its_next_keyframe);
  tcase_add_loop_test(tests, opus_goes_on_in_a_new_link_with_80_ms_of_preroll, 0, 3);
  tcase_add_test(tests, a_stream_does_not_end_within_its_preroll);
  tcase_add_test(tests, speex_that_starts_late_in_a_link_repeats_no_packet);
  tcase_add_test(tests, gap_events_before_a_start_trim_open_no_second_link);
  tcase_add_test(tests, a_first_frame_that_outlasts_its_link_stays_in_it);
  tcase_add_test(tests, video_that_is_back_from_a_gap_as_a_link_ends_keeps_its_page_in_order);
}

SUITE_MAIN("mux-links", add_tests)
