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

  push(in, make_vp8_keyframe(0));
  push(in, make_packet("\x11", 1, 33 * MS));
  push(in, make_packet("\x11", 1, 500 * MS));
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *vp8 = file_stream(file, 0, 0);
  fail_unless(gst_caps_is_subset(vp8->codec->caps, want));
  fail_unless_equals_int64(g_array_index(vp8->pages, FilePage, 3).granule >> 32, 34);
  fail_unless_equals_int64(file_stream_end_ms(vp8), 501);
}
GST_END_TEST

GST_START_TEST(vp8_without_a_rate_does_not_add_up_its_rounding)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-vp8, framerate=0/1");

  for (guint i = 0; i <= 60; i++)
    push(in, make_vp8_keyframe(i * 999850 * GST_USECOND));
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 59992);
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

/* The video has a keyframe every 20 s, and comes first or last. */
GST_START_TEST(a_long_pause_is_only_a_gap_while_another_track_goes_on)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  for (guint turn = 0; turn < 2; turn++) {
    if (turn == (guint)__i__) {
      push_opus(audio, 0, 50);
      push_opus(audio, 1870 * GST_SECOND, 50);
    }
    for (guint frame = 0; turn != (guint)__i__ && frame <= 1880 * 25; frame += 500)
      push_theora(video, frame, 1);
  }
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 1871000);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 100 + 1869000 / 120);
}
GST_END_TEST

/* The second time, the video's first five frames after the leap are no keyframes. */
GST_START_TEST(a_pause_of_every_track_is_a_leap)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  guint early = 5 * __i__;

  push_opus(audio, 0, 50);
  push_opus(audio, 7200 * GST_SECOND, 50);
  push_theora(video, 0, 25);
  push_theora(video, 7200 * 25 - early, 25 + early);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  for (guint link = 0; link < 2; link++) {
    fail_unless_equals_int(file_stream(file, link, 0)->data->len, link ? 25 : 25 + early);
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, link, 0)),
                             link ? 1000 : 1000 + 40 * early);
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, link, 1)), 1000);
  }
}
GST_END_TEST

GST_START_TEST(tracks_that_leap_back_together_share_the_next_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_opus(audio, 7200 * GST_SECOND, 50);
  push_opus(audio, 0, 100);
  push_theora(video, 7200 * 25, 31);
  push_theora(video, 0, 50);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  for (guint i = 0; i < 2; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, i)), 2000);
}
GST_END_TEST

GST_START_TEST(an_unshown_vp8_frame_stays_with_the_frame_after_a_gap)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-vp8, framerate=25/1");

  push(in, make_vp8_keyframe(0));
  push(in, make_packet("\x01", 1, GST_SECOND));
  push(in, make_packet("\x11", 1, GST_SECOND));
  g_autoptr(File) file = rig_finish(rig);
  assert_packet(file_stream(file, 0, 0), 1, "", 0);
  assert_packet(file_stream(file, 0, 0), 2, "\x01", 1);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1040);
}
GST_END_TEST

/* A minute of sound has 1 % too many samples. All the other tracks have come before it. */
GST_START_TEST(the_other_tracks_follow_sound_that_runs_ahead)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *fast = rig_add(rig, "audio_0", OPUS), *true_to_time = rig_add(rig, "audio_1", OPUS);
  GstHarness *video = rig_add_theora(rig), *data = rig_add(rig, "data_0", "a/b");

  push_theora(video, 0, 1500);
  push_opus(true_to_time, 0, 3000);
  push(data, make_packet("x", 1, 0));
  push(data, make_packet("y", 1, 30 * GST_SECOND));
  for (guint i = 0; i < 3030; i++)
    push(fast, make_opus(i * 60 * GST_SECOND / 3030));

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Skeleton Theora Opus Opus data");
  fail_unless_equals_int(file_stream(file, 0, 2)->data->len, 3030);
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 1)), 1500);
  fail_unless(ABS(file_stream_end_ms(file_stream(file, 0, 1)) - 60600) <= 100);
  fail_unless(ABS(file_stream_end_ms(file_stream(file, 0, 3)) - 60600) <= 150);
  fail_unless(ABS(file_stream_end_ms(file_stream(file, 0, 4)) - 30300) <= 100);
  fail_unless_equals_int(count_warnings(rig->bus, "runs ahead"), 1);
}
GST_END_TEST

GST_START_TEST(video_that_starts_after_some_drift_starts_with_its_keyframe)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 100, 25);
  push_opus(audio, 0, 60);
  push_opus(audio, GST_SECOND, 200);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 25);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 5200);
}
GST_END_TEST

GST_START_TEST(a_track_that_starts_hours_after_the_others_end_starts_a_link)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *early = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  push_opus(early, 0, 50);
  push_opus(late, 7200 * GST_SECOND, 50);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus | Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 0)), 1000);
}
GST_END_TEST

/* The timestamps of the sound jitter by up to 200 ms, start again, or stand still. */
GST_START_TEST(video_does_not_follow_what_is_no_drift)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 250);
  for (guint i = 0; i < 500; i++) {
    guint packets[] = {i - i % 11, i % 250, 0};
    push(audio, make_opus(packets[__i__] * 20 * MS));
  }
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 10000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 10000);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

GST_START_TEST(a_gap_event_makes_a_gap_however_wide_the_tolerance)
{
  g_autoptr(Rig) rig = rig_new("max-tolerance=1000000000 max-page-delay=0");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 25);
  push_opus(audio, 0, 5);
  gst_harness_push_event(audio, gst_event_new_gap(100 * MS, 200 * MS));
  push_opus(audio, 300 * MS, 5);
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 400);
}
GST_END_TEST

/* Packets of 120 ms are held up for 265 ms, so the last of them is late by less than a quarter. */
GST_START_TEST(the_last_packet_of_a_bunch_counts_however_little_it_makes_up)
{
  static const guint times[] = {0, 120, 505, 505, 505, 600, 720, 840, 960, 1080, 1200, 1320};
  g_autoptr(Rig) rig = rig_new("max-tolerance=10000000");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  for (guint i = 0; i < G_N_ELEMENTS(times); i++)
    push(in, make_packet("\xFF\x06", 2, times[i] * MS));
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1440);
}
GST_END_TEST

GST_START_TEST(a_bunch_that_opens_with_an_unshown_frame_is_no_loss)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-vp8, framerate=25/1");

  push(in, make_vp8_keyframe(0));
  push(in, make_packet("\x01", 1, GST_SECOND));
  for (guint frame = 1; frame < 50; frame++)
    push(in, make_packet("\x11", 1, MAX(frame, 25) * 40 * MS));
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 51);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

/* Every tenth frame is stamped 50 ms early, and the frames come 1 % too fast. */
GST_START_TEST(jitter_of_over_a_frame_does_not_hide_that_video_is_fast)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add_theora(rig);

  for (guint i = 0; i < 2000; i++)
    push(in, make_packet((guint8[20]){0}, 20, i * 39600 * GST_USECOND - (i % 10 == 9) * 50 * MS));
  g_autoptr(File) file = rig_finish(rig);

  fail_unless(ABS(file_stream_end_ms(file_stream(file, 0, 0)) - 79200) <= 140);
}
GST_END_TEST

/* VP8 has no filler, so the sound goes on for a while before the leap is found. */
GST_START_TEST(frames_between_a_leap_and_their_keyframe_leave_the_pages_in_order)
{
  g_autoptr(Rig) rig = rig_new("max-page-delay=0");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS);
  GstHarness *video = rig_add(rig, "video_0", "video/x-vp8, framerate=25/1");

  push_opus(audio, 0, 50);
  push(video, make_vp8_keyframe(0));
  push(video, make_packet("\x11", 1, 7200 * GST_SECOND));
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "VP8 Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1080);
}
GST_END_TEST

/* Each packet has a page of its own, and the two tracks' packets never end together. */
GST_START_TEST(filler_does_not_run_through_a_pause_of_every_track)
{
  g_autoptr(Rig) rig = rig_new(__i__ ? "max-page-delay=0" : "");
  GstHarness *one = rig_add(rig, "audio_0", OPUS), *other = rig_add(rig, "audio_1", OPUS);

  for (guint hour = 0; hour < 3; hour += 2) {
    push_opus(one, hour * 3600 * GST_SECOND, 50);
    push_opus(other, hour * 3600 * GST_SECOND + 10 * MS, 50);
  }
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus | Opus Opus");
  fail_unless(file_stream_end_ms(file_stream(file, 0, 0)) <= 1000 + 2 * 120);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

GST_START_TEST(frames_that_last_hours_are_no_leap)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS),
             *video = rig_add(rig, "video_0", "video/x-vp8, framerate=1/7200");

  push_opus(audio, 0, 5);
  push(video, make_vp8_keyframe(0));
  push(video, make_packet("\x11", 1, 3 * 7200 * GST_SECOND));
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "VP8 Opus");
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 2);
}
GST_END_TEST

/* Each frame lasts 10 hours, so the video does not bear out that so much time has passed. */
GST_START_TEST(a_leap_beside_frames_that_last_hours_is_not_filled)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS),
             *video = rig_add(rig, "video_0", "video/x-vp8, framerate=1/36000");
  const GstClockTime frame = 36000 * GST_SECOND;

  push(video, make_vp8_keyframe(0));
  push(video, make_packet("\x11", 1, frame));
  push_opus(audio, 0, 5);
  push_opus(audio, 3 * frame, 5);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "VP8 Opus | Opus");
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 2);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 5);
}
GST_END_TEST

/* A packet of 2.5 ms is held up for 300 ms, and those behind it last 20 ms. */
GST_START_TEST(a_bunch_may_open_with_a_short_packet)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_opus(in, 0, 5);
  push(in, make_packet("\xE4", 1, 400 * MS));
  for (guint i = 0; i < 50; i++)
    push(in, make_opus(MAX(102500 * GST_USECOND + i * 20 * MS, 400 * MS)));
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 56);
}
GST_END_TEST

/* The fast sound is found to be 200 ms ahead at some time around the other's first packet. */
GST_START_TEST(a_track_follows_drift_only_after_its_preroll)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *fast = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);
  GstClockTime start = (1700 + 40 * __i__) * MS;

  push_segment(late, start, GST_CLOCK_TIME_NONE, start);
  push_opus(late, start - 80 * MS, 54);
  push_opus(fast, 0, 60);
  push_opus(fast, GST_SECOND, 150);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *stream = file_stream(file, 0, 1);

  fail_unless_equals_int64(stream->codec->pre_skip, 4 * OPUS_PACKET);
  for (guint i = 0; i < 4; i++)
    fail_unless(gst_buffer_get_size(stream->data->pdata[i]) > 2);
}
GST_END_TEST

/* FFmpeg counts a page's frames back from its granule, and leaves an empty packet out. */
GST_START_TEST(one_lost_vp8_frame_ends_its_page)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-vp8, framerate=25/1");

  push(in, make_vp8_keyframe(0));
  push(in, make_packet("\x11", 1, 40 * MS));
  push(in, make_packet("\x11", 1, 120 * MS));
  g_autoptr(File) file = rig_finish(rig);
  const GArray *pages = file_stream(file, 0, 0)->pages;
  for (guint i = 1; i <= 3; i++)
    fail_unless_equals_int64(g_array_index(pages, FilePage, i).granule >> 32, i + 1);
}
GST_END_TEST

/* The first leap moves the track on by 30 years, and the second then lies beyond the bound. */
GST_START_TEST(gaps_beyond_the_bound_of_times_are_not_filled)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  const GstClockTime years = (GstClockTime)30 * 365 * 24 * 3600 * GST_SECOND;

  push_opus(audio, 0, 5);
  push_theora(video, 0, 5);
  push_segment(video, years, GST_CLOCK_TIME_NONE, 0);
  push_theora(video, 10, 5);
  push_segment(video, 0, GST_CLOCK_TIME_NONE, years);
  push_theora(video, 20, 5);
  g_autoptr(File) file = rig_finish(rig);
  guint packets = 0;
  for (guint link = 0; link < file->links->len; link++)
    packets += file_stream(file, link, 0)->data->len;
  fail_unless_equals_int(packets, 15);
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
  tcase_add_test(tests, vp8_without_a_rate_does_not_add_up_its_rounding);
  tcase_add_test(tests, gap_events_do_not_lengthen_a_track_that_has_ended);
  tcase_add_loop_test(tests, a_bunch_after_a_gap_is_no_loss, 0, 4);
  tcase_add_loop_test(tests, fast_video_keeps_every_frame_and_stays_in_step, 0, 4);
  tcase_add_test(tests, video_whose_timestamps_start_again_is_not_fast);
  tcase_add_loop_test(tests, a_long_pause_is_only_a_gap_while_another_track_goes_on, 0, 2);
  tcase_add_loop_test(tests, a_pause_of_every_track_is_a_leap, 0, 2);
  tcase_add_test(tests, tracks_that_leap_back_together_share_the_next_link);
  tcase_add_test(tests, an_unshown_vp8_frame_stays_with_the_frame_after_a_gap);
  tcase_add_test(tests, the_other_tracks_follow_sound_that_runs_ahead);
  tcase_add_test(tests, video_that_starts_after_some_drift_starts_with_its_keyframe);
  tcase_add_test(tests, a_track_that_starts_hours_after_the_others_end_starts_a_link);
  tcase_add_loop_test(tests, video_does_not_follow_what_is_no_drift, 0, 3);
  tcase_add_test(tests, a_gap_event_makes_a_gap_however_wide_the_tolerance);
  tcase_add_test(tests, the_last_packet_of_a_bunch_counts_however_little_it_makes_up);
  tcase_add_test(tests, a_bunch_that_opens_with_an_unshown_frame_is_no_loss);
  tcase_add_test(tests, jitter_of_over_a_frame_does_not_hide_that_video_is_fast);
  tcase_add_test(tests, frames_between_a_leap_and_their_keyframe_leave_the_pages_in_order);
  tcase_add_loop_test(tests, filler_does_not_run_through_a_pause_of_every_track, 0, 2);
  tcase_add_test(tests, frames_that_last_hours_are_no_leap);
  tcase_add_test(tests, a_leap_beside_frames_that_last_hours_is_not_filled);
  tcase_add_test(tests, a_bunch_may_open_with_a_short_packet);
  tcase_add_loop_test(tests, a_track_follows_drift_only_after_its_preroll, 0, 3);
  tcase_add_test(tests, one_lost_vp8_frame_ends_its_page);
  tcase_add_test(tests, gaps_beyond_the_bound_of_times_are_not_filled);
}

SUITE_MAIN("mux-gaps", add_tests)
