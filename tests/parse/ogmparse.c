/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "parse/harness.h"

static GstHarness *ogm_parser_new(const gchar *kind, GstFormat format) {
  g_autofree gchar *name = g_strconcat("ogm", kind, "parse", NULL);
  g_autofree gchar *type = g_strconcat("application/x-ogm-", kind, NULL);
  return parser_new(name, gst_caps_new_empty_simple(type), format);
}

static GstBuffer *stamped(GstBuffer *packet, gint64 granule) {
  GST_BUFFER_OFFSET_END(packet) = granule;
  return packet;
}

static void assert_output(GstHarness *parser, const gchar *want) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(parser->sinkpad);
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(parser->sinkpad, GST_EVENT_SEGMENT, 0);
  const GstSegment *segment;

  assert_caps(caps, want);
  gst_event_parse_segment(event, &segment);
  assert_equal(segment->format, GST_FORMAT_TIME);
}

GST_START_TEST(video_is_counted_until_a_granule_comes)
{
  GstHarness *parser = ogm_parser_new("video", GST_FORMAT_TIME);
  gint64 position;

  push(parser, ogm_video_id("DX50"));
  push(parser, BYTES("\x08key"));
  push(parser, BYTES("\0delta"));
  push(parser, stamped(BYTES("\0late"), 50));
  assert_output(parser, "video/x-divx, divxversion=5, framerate=25/1, width=320, height=240");
  expect(parser, BYTES("key"), GST_BUFFER_FLAG_DISCONT, 0);
  expect(parser, BYTES("delta"), GST_BUFFER_FLAG_DELTA_UNIT, 40 * GST_MSECOND);
  expect(parser, BYTES("late"), GST_BUFFER_FLAG_DELTA_UNIT, 2 * GST_SECOND);
  fail_unless(gst_pad_peer_query_position(parser->sinkpad, GST_FORMAT_TIME, &position));
  assert_equal(position, 2 * GST_SECOND);

  flush(parser, GST_FORMAT_TIME, 0);
  push(parser, BYTES("\x08when"));
  expect(parser, BYTES("when"), GST_BUFFER_FLAG_DISCONT, GST_CLOCK_TIME_NONE);
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(audio_has_the_caps_of_its_tag)
{
  GstHarness *parser = ogm_parser_new("audio", GST_FORMAT_BYTES);

  push(parser, ogm_audio_id("2000", 2, 1536));
  push(parser, ogm_comments());
  push(parser, pack("bhs", 0x88, 1536, "one"));
  push(parser, pack("bhs", 0x80, 1536, "two"));
  assert_output(parser, "audio/x-ac3, rate=48000, channels=2");
  expect(parser, BYTES("one"), GST_BUFFER_FLAG_DISCONT, 0);
  expect(parser, BYTES("two"), 0, 32 * GST_MSECOND);

  gst_element_set_state(parser->element, GST_STATE_READY);
  assert_equal(parser->element->numsrcpads, 0);
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(text_loses_its_fillers_and_gives_its_tags)
{
  GstHarness *parser = ogm_parser_new("text", GST_FORMAT_TIME);
  GstTagList *tags;

  push(parser, ogm_text_id());
  push(parser, ogm_comments());
  push(parser, pack("bhz", 0x88, 1000, 1));
  push(parser, pack("bhsz", 0x88, 500, "Hello", 2));
  assert_output(parser, "text/x-raw, format=utf8");
  g_autoptr(GstBuffer) line = pull(parser, BYTES("Hello"), GST_BUFFER_FLAG_DISCONT);
  assert_equal(GST_BUFFER_PTS(line), GST_SECOND);
  assert_equal(GST_BUFFER_DURATION(line), 500 * GST_MSECOND);

  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(parser->sinkpad, GST_EVENT_TAG, 0);
  gst_event_parse_tag(event, &tags);
  assert_tag(tags, GST_TAG_TITLE, 0, "Clip");
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(a_wrong_or_missing_header_is_an_error)
{
  GstHarness *parser = ogm_parser_new("audio", GST_FORMAT_TIME);

  assert_equal(gst_harness_push(parser, ogm_text_id()), GST_FLOW_ERROR);
  expect_error(parser, "does not begin with an OGM audio header");
  assert_equal(gst_harness_push(parser, ogm_audio_id("0055", 0, 0)), GST_FLOW_ERROR);
  expect_error(parser, "0 channels");
  gst_harness_push_event(parser, gst_event_new_eos());
  expect_error(parser, "ends before");
  parser_free(parser);
}
GST_END_TEST

void add_ogm_tests(TCase *tests) {
  tcase_add_test(tests, video_is_counted_until_a_granule_comes);
  tcase_add_test(tests, audio_has_the_caps_of_its_tag);
  tcase_add_test(tests, text_loses_its_fillers_and_gives_its_tags);
  tcase_add_test(tests, a_wrong_or_missing_header_is_an_error);
}
