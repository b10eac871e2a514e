/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Granules, trims, gaps and the order of pages. */
#include <gst/audio/audio.h>

#include "mux/queue.h"
#include "rig.h"

static GstBuffer *clipped(GstBuffer *buffer, guint start, guint end) {
  gst_buffer_add_audio_clipping_meta(buffer, GST_FORMAT_DEFAULT, start, end);
  return buffer;
}

static void assert_packet(const FileStream *stream, guint index, const gchar *bytes, gsize size) {
  fail_unless(index < stream->data->len);
  fail_unless_equals_int(gst_buffer_get_size(stream->data->pdata[index]), size);
  fail_unless(size == 0 || gst_buffer_memcmp(stream->data->pdata[index], 0, bytes, size) == 0);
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
  fail_unless_equals_int64(g_array_index(vp8->pages, FilePage, 2).granule >> 32, 34);
  fail_unless_equals_int64(file_stream_end_ms(vp8), 501);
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

GST_START_TEST(pages_are_marked_for_network_sinks)
{
  g_autoptr(Rig) rig = rig_new("max-page-delay=100000000");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  guint entries = 0;
  guint64 offset = 0;

  gst_harness_set_sink_caps_str(rig->out, "video/ogg");
  push_opus(audio, 0, 100);
  push_theora(video, 0, 50);
  g_autoptr(File) file = rig_finish(rig);
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(rig->out->sinkpad);
  const GstStructure *structure = gst_caps_get_structure(caps, 0);
  const GValue *headers = gst_structure_get_value(structure, "streamheader");

  fail_unless(gst_structure_has_name(structure, "video/ogg"));
  fail_unless_equals_int(gst_value_array_get_size(headers), 4);
  for (guint i = 0; i < rig->pages->len; i++) {
    GstBuffer *page = rig->pages->pdata[i];
    GValue value = G_VALUE_INIT;

    fail_unless_equals_uint64(GST_BUFFER_OFFSET(page), offset);
    offset += gst_buffer_get_size(page);
    fail_unless_equals_int(!!GST_BUFFER_FLAG_IS_SET(page, GST_BUFFER_FLAG_HEADER), i < 4);
    g_value_set_static_boxed(g_value_init(&value, GST_TYPE_BUFFER), page);
    if (i < 4)
      fail_unless(gst_value_compare(&value, gst_value_array_get_value(headers, i)) ==
                  GST_VALUE_EQUAL);
    else
      fail_unless(GST_BUFFER_DURATION(page) <= 100 * MS);
    if (i >= 4 && !GST_BUFFER_FLAG_IS_SET(page, GST_BUFFER_FLAG_DELTA_UNIT))
      fail_unless_equals_uint64(GST_BUFFER_PTS(page), entries++ * KEY_EVERY * 40 * MS);
  }
  fail_unless_equals_int(entries, 5);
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

GST_START_TEST(one_thread_is_not_held_up_by_a_pad_that_it_feeds)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 3);
  push_opus(audio, 0, 2 * OGG_QUEUE_MAX_PACKETS);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 2 * OGG_QUEUE_MAX_PACKETS);
}
GST_END_TEST

static gint pushed;

static gpointer flood(gpointer input) {
  while (gst_harness_push(input, make_opus(g_atomic_int_add(&pushed, 1) * 20 * MS)) == GST_FLOW_OK)
    continue;
  return NULL;
}

GST_START_TEST(a_full_track_pushes_back_until_it_is_flushed)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS);

  rig_add_theora(rig);
  GThread *thread = g_thread_new("flood", flood, audio);
  while (g_atomic_int_get(&pushed) < OGG_QUEUE_MAX_PACKETS)
    g_thread_yield();
  for (guint i = 0; i < 1000; i++)
    g_thread_yield();
  gst_harness_push_event(audio, gst_event_new_flush_start());
  g_thread_join(thread);
  fail_unless_equals_int(pushed, OGG_QUEUE_MAX_PACKETS);
}
GST_END_TEST

GST_START_TEST(what_cannot_be_written_is_named)
{
  static const struct {
    const gchar *pad, *caps, *packet, *says;
  } cases[] = {
      {"audio_0", "audio/x-vorbis", "data", "has no headers"},
      {"audio_0", "audio/x-vorbis", "\001vorbis", "ID header of only"},
      {"audio_0", "audio/x-vorbis, streamheader=(buffer)<0102>", "data", "not its codec's"},
      {"audio_0", "audio/x-opus, channels=6, channel-mapping-family=1", "data", "say too little"},
      {"video_0", "video/x-smoke", "data", "no Ogg mapping"},
  };
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, cases[__i__].pad, cases[__i__].caps);

  fail_unless_equals_int(
      gst_harness_push(in, make_packet(cases[__i__].packet, strlen(cases[__i__].packet), 0)),
      GST_FLOW_ERROR);
  rig_assert_message(rig, GST_MESSAGE_ERROR, cases[__i__].says);
}
GST_END_TEST

GST_START_TEST(no_input_at_all_is_an_error)
{
  g_autoptr(Rig) rig = rig_new("");

  gst_harness_push_event(rig_add(rig, "audio_0", NULL), gst_event_new_eos());
  rig_assert_message(rig, GST_MESSAGE_ERROR, "No stream came");
}
GST_END_TEST

GST_START_TEST(headers_alone_make_a_file)
{
  g_autoptr(Rig) rig = rig_new("");

  rig_add_theora(rig);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora");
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

GST_START_TEST(weeks_of_vp8_do_not_run_out_of_granules)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-vp8, framerate=0/1");

  /* 26 days, where a granule counts the milliseconds of 24.8. */
  for (guint64 minutes = 0; minutes <= (guint64)26 * 24 * 60; minutes += 20)
    push(in, make_packet("\x10\0\0\x9D\x01\x2A\x40\x01\xF0\x00", 10, minutes * 60 * GST_SECOND));
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "VP8 | VP8 | VP8");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 895 * 20 * 60000 + 1);
}
GST_END_TEST

GST_START_TEST(no_buffer_of_a_pool_is_held)
{
  g_autoptr(Rig) rig = rig_new("");
  g_autoptr(GstBufferPool) pool = gst_buffer_pool_new();
  GstBufferPoolAcquireParams at_once = {.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  GstStructure *config = gst_buffer_pool_get_config(pool);
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  gst_buffer_pool_config_set_params(config, NULL, 1, 1, 1);
  fail_unless(gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE));
  for (guint i = 0; i < 10; i++) {
    GstBuffer *packet;

    fail_unless_equals_int(gst_buffer_pool_acquire_buffer(pool, &packet, &at_once), GST_FLOW_OK);
    gst_buffer_memset(packet, 0, 0xFC, 1);
    GST_BUFFER_PTS(packet) = i * 20 * MS;
    push(in, packet);
  }
  gst_buffer_pool_set_active(pool, FALSE);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 200);
}
GST_END_TEST

GST_START_TEST(an_instant_rate_change_stays_upstream)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  fail_unless(gst_harness_push_event(in, gst_event_new_instant_rate_change(2, 0)));
  fail_unless_equals_int(gst_harness_events_received(rig->out), 0);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, a_file_starts_at_zero_and_costs_little);
  tcase_add_test(tests, trims_come_from_clipping_meta);
  tcase_add_test(tests, trims_come_from_the_segment);
  tcase_add_test(tests, a_stream_of_one_packet_keeps_its_samples);
  tcase_add_test(tests, jitter_and_overlaps_change_nothing);
  tcase_add_test(tests, opus_gaps_are_filled_with_empty_frames);
  tcase_add_test(tests, filler_speaks_for_every_opus_stream);
  tcase_add_test(tests, a_wide_tolerance_closes_gaps);
  tcase_add_test(tests, dropped_theora_frames_become_empty_packets);
  tcase_add_test(tests, vp8_without_a_rate_follows_its_timestamps);
  tcase_add_test(tests, tracks_from_one_thread_keep_their_offsets);
  tcase_add_test(tests, pages_are_marked_for_network_sinks);
  tcase_add_test(tests, gap_events_do_not_lengthen_a_track_that_has_ended);
  tcase_add_test(tests, one_thread_is_not_held_up_by_a_pad_that_it_feeds);
  tcase_add_test(tests, a_full_track_pushes_back_until_it_is_flushed);
  tcase_add_loop_test(tests, what_cannot_be_written_is_named, 0, 5);
  tcase_add_test(tests, no_input_at_all_is_an_error);
  tcase_add_test(tests, headers_alone_make_a_file);
  tcase_add_test(tests, filler_keeps_to_the_opus_mode_for_as_long_as_it_can);
  tcase_add_test(tests, weeks_of_vp8_do_not_run_out_of_granules);
  tcase_add_test(tests, no_buffer_of_a_pool_is_held);
  tcase_add_test(tests, an_instant_rate_change_stays_upstream);
}

SUITE_MAIN("mux-timing", add_tests)
