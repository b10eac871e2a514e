/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What leaves the source pad beside the bytes: flags, caps and events. */
#include "mux/rig.h"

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

GST_START_TEST(an_instant_rate_change_stays_upstream)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  fail_unless(gst_harness_push_event(in, gst_event_new_instant_rate_change(2, 0)));
  fail_unless_equals_int(gst_harness_events_received(rig->out), 0);
}
GST_END_TEST

static void start_song(GstHarness *input, guint group) {
  GstEvent *event = gst_event_new_stream_start("song");

  gst_event_set_group_id(event, group);
  fail_unless(gst_harness_push_event(input, event));
}

GST_START_TEST(each_song_has_one_stream_start_with_its_group)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  guint count = 0, group = 0;

  for (guint song = 0; song < 3; song++) {
    if (song > 0) {
      start_song(audio, 1000 + song);
      start_song(video, 1000 + song);
    }
    push_opus(audio, song * GST_SECOND, 50);
    push_theora(video, song * 25, 25);
  }
  for (GstEvent *event; (event = gst_harness_try_pull_event(rig->out)); gst_event_unref(event))
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START)
      count += gst_event_parse_group_id(event, &group);
  fail_unless_equals_int(count, 3);
  fail_unless_equals_int(group, 1002);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus");
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, pages_are_marked_for_network_sinks);
  tcase_add_test(tests, an_instant_rate_change_stays_upstream);
  tcase_add_test(tests, each_song_has_one_stream_start_with_its_group);
}

SUITE_MAIN("mux-srcpad", add_tests)
