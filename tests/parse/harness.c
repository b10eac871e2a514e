/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "parse/harness.h"

static void link_source(GstElement *element, GstPad *pad, GstHarness *parser) {
  gst_harness_add_element_src_pad(parser, pad);
}

static void push_segment(GstHarness *parser, GstFormat format, guint64 start) {
  GstSegment segment;

  gst_segment_init(&segment, format);
  segment.start = start;
  gst_harness_push_event(parser, gst_event_new_segment(&segment));
}

GstHarness *parser_new(const gchar *name, GstCaps *caps, GstFormat format) {
  GstHarness *parser =
      gst_harness_new_with_padnames(name, "sink", g_str_has_prefix(name, "ogm") ? NULL : "src");
  g_autoptr(GstBus) bus = gst_bus_new();

  gst_element_set_bus(parser->element, bus);
  g_signal_connect(parser->element, "pad-added", G_CALLBACK(link_source), parser);
  gst_harness_play(parser);
  if (caps) {
    gst_harness_push_event(parser, gst_event_new_caps(caps));
    gst_caps_unref(caps);
  }
  push_segment(parser, format, 0);
  return parser;
}

void parser_free(GstHarness *parser) {
  gst_bus_set_flushing(GST_ELEMENT_BUS(parser->element), TRUE);
  gst_harness_teardown(parser);
}

void push(GstHarness *parser, GstBuffer *buffer) {
  fail_unless_equals_int(gst_harness_push(parser, buffer), GST_FLOW_OK);
}

void flush(GstHarness *parser, GstFormat format, guint64 start) {
  fail_unless(gst_harness_push_event(parser, gst_event_new_flush_start()));
  fail_unless(gst_harness_push_event(parser, gst_event_new_flush_stop(TRUE)));
  push_segment(parser, format, start);
}

GstBuffer *pull(GstHarness *parser, GstBuffer *want, GstBufferFlags flags) {
  GstBuffer *got = gst_harness_try_pull(parser);

  fail_unless(got);
  assert_bytes(got, want);
  fail_unless_equals_int_hex(
      GST_BUFFER_FLAGS(got) &
          (GST_BUFFER_FLAG_HEADER | GST_BUFFER_FLAG_DELTA_UNIT | GST_BUFFER_FLAG_DISCONT),
      flags);
  return got;
}

void expect(GstHarness *parser, GstBuffer *want, GstBufferFlags flags, GstClockTime time) {
  g_autoptr(GstBuffer) got = pull(parser, want, flags);
  fail_unless_equals_clocktime(GST_BUFFER_PTS(got), time);
}

void expect_error(GstHarness *parser, const gchar *cause) {
  g_autoptr(GstMessage) message =
      gst_bus_pop_filtered(GST_ELEMENT_BUS(parser->element), GST_MESSAGE_ERROR);
  g_autoptr(GError) error = NULL;

  fail_unless(message, "no error about %s", cause);
  gst_message_parse_error(message, &error, NULL);
  fail_unless(strstr(error->message, cause), "%s", error->message);
}

static void add_tests(TCase *tests) {
  add_oggparse_tests(tests);
  add_avi_tests(tests);
  add_ogm_tests(tests);
}

SUITE_MAIN("parse", add_tests)
