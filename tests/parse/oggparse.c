/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "page/page.h"
#include "parse/harness.h"

#define HEADER GST_BUFFER_FLAG_HEADER
#define DELTA GST_BUFFER_FLAG_DELTA_UNIT
#define DISCONT GST_BUFFER_FLAG_DISCONT
#define NO_TIME GST_CLOCK_TIME_NONE

static GstHarness *oggparse_new(void) {
  return parser_new("oggparse", NULL, GST_FORMAT_BYTES);
}

static GstBuffer *opus_page(guint32 serial, guint number) {
  if (number == 0)
    return page_of(opus_id(1, 0), serial, 0, 0, OGG_PAGE_BOS);
  if (number == 1)
    return page_of(pack("sB", "OpusTags", COMMENTS("A=b")), serial, 1, 0, 0);
  return page_of(BYTES("\x08"), serial, number, 960 * (number - 1), 0);
}

static void assert_streamheader(GstHarness *parser, guint count, GstBuffer *first) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(parser->sinkpad);
  const GValue *headers = gst_structure_get_value(gst_caps_get_structure(caps, 0), "streamheader");

  assert_caps(caps, "application/ogg");
  assert_equal(gst_value_array_get_size(headers), count);
  assert_bytes(gst_value_get_buffer(gst_value_array_get_value(headers, 0)), first);
}

GST_START_TEST(pages_come_whole_however_the_input_is_cut)
{
  static const GstEventType order[] = {GST_EVENT_STREAM_START, GST_EVENT_CAPS, GST_EVENT_SEGMENT};
  GstHarness *parser = oggparse_new();
  g_autoptr(GstBuffer) file =
      pack("BBBsB", opus_page(1, 0), opus_page(1, 1), opus_page(1, 2), "junk", opus_page(1, 3));
  gsize size = gst_buffer_get_size(file);

  for (gsize at = 0; at < size; at++)
    push(parser, gst_buffer_copy_region(file, GST_BUFFER_COPY_MEMORY, at, 1));
  assert_streamheader(parser, 2, opus_page(1, 0));
  expect(parser, opus_page(1, 0), HEADER | DISCONT, NO_TIME);
  expect(parser, opus_page(1, 1), HEADER, 0);
  expect(parser, opus_page(1, 2), 0, 20 * GST_MSECOND);

  g_autoptr(GstBuffer) last = pull(parser, opus_page(1, 3), DISCONT);
  assert_equal(GST_BUFFER_OFFSET(last), size - gst_buffer_get_size(last));
  assert_equal(GST_BUFFER_OFFSET_END(last), size);
  for (gsize i = 0; i < G_N_ELEMENTS(order); i++) {
    g_autoptr(GstEvent) event = gst_harness_pull_event(parser);
    assert_equal(GST_EVENT_TYPE(event), order[i]);
  }
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(each_link_has_its_own_streamheader)
{
  GstHarness *parser = oggparse_new();

  push(parser, opus_page(9, 5));
  expect(parser, opus_page(9, 5), DISCONT, NO_TIME);
  push(parser, pack("BBBBB", opus_page(1, 0), opus_page(1, 1), opus_page(2, 0), opus_page(2, 1),
                    opus_page(2, 2)));
  assert_streamheader(parser, 2, opus_page(2, 0));
  push(parser, opus_page(3, 0));
  gst_harness_push_event(parser, gst_event_new_eos());
  assert_streamheader(parser, 1, opus_page(3, 0));
  assert_equal(gst_harness_buffers_in_queue(parser), 6);
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(with_video_a_viewer_joins_at_a_keyframe)
{
  GstHarness *parser = oggparse_new();

  push(parser, pack("BBBB", page_of(BYTES("fishead\0"), 3, 0, 0, OGG_PAGE_BOS),
                    page_of(vp8_id(), 2, 0, 0, OGG_PAGE_BOS), opus_page(1, 0), opus_page(1, 1)));
  push(parser, page_of(gst_buffer_new(), 3, 1, 0, OGG_PAGE_EOS));
  push(parser, pack("BBB", page_of(BYTES("\x10"), 2, 1, 0x1C0000000, 0), opus_page(1, 2),
                    page_of(BYTES("\x11"), 2, 2, 0x2C0000008, 0)));
  assert_streamheader(parser, 5, page_of(BYTES("fishead\0"), 3, 0, 0, OGG_PAGE_BOS));
  for (guint i = 0; i < 5; i++)
    gst_buffer_unref(gst_harness_pull(parser));
  expect(parser, page_of(BYTES("\x10"), 2, 1, 0x1C0000000, 0), 0, 40 * GST_MSECOND);
  expect(parser, opus_page(1, 2), DELTA, 20 * GST_MSECOND);
  expect(parser, page_of(BYTES("\x11"), 2, 2, 0x2C0000008, 0), DELTA, 80 * GST_MSECOND);
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(a_byte_seek_keeps_the_streams)
{
  GstHarness *parser = oggparse_new();

  push(parser, pack("BBBB", opus_page(1, 0), opus_page(1, 1), opus_page(1, 2),
                    cut_to(opus_page(1, 3), 27)));
  for (guint i = 0; i < 3; i++)
    gst_buffer_unref(gst_harness_pull(parser));
  flush(parser, GST_FORMAT_BYTES, 5000);
  push(parser, opus_page(1, 51));

  g_autoptr(GstBuffer) page = pull(parser, opus_page(1, 51), DISCONT);
  assert_equal(GST_BUFFER_OFFSET(page), 5000);
  assert_equal(GST_BUFFER_PTS(page), GST_SECOND);
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(input_that_is_not_ogg_is_an_error)
{
  GstHarness *parser = oggparse_new();

  push(parser, BYTES("RIFF and so on"));
  gst_harness_push_event(parser, gst_event_new_eos());
  expect_error(parser, "no Ogg page");
  parser_free(parser);
}
GST_END_TEST

static GstBuffer *junk(guint number) {
  GstBuffer *zeros = gst_buffer_new_allocate(NULL, 1 << 20, NULL);

  gst_buffer_memset(zeros, 0, 0, 1 << 20);
  return zeros;
}

static GstBuffer *new_stream(guint number) {
  return opus_page(number, 0);
}

static GstBuffer *endless_headers(guint number) {
  return page_of(BYTES("x"), 1, number, 0, number == 0 ? OGG_PAGE_BOS : 0);
}

static const struct {
  GstBuffer *(*make)(guint number);
  const gchar *cause;
} floods[] = {{junk, "32 MiB"}, {new_stream, "256 streams"}, {endless_headers, "192 MiB"}};

GST_START_TEST(a_flood_meets_a_limit)
{
  GstHarness *parser = oggparse_new();
  guint number = 0;

  while (gst_harness_push(parser, floods[__i__].make(number)) == GST_FLOW_OK)
    number++;
  expect_error(parser, floods[__i__].cause);
  parser_free(parser);
}
GST_END_TEST

void add_oggparse_tests(TCase *tests) {
  tcase_add_test(tests, pages_come_whole_however_the_input_is_cut);
  tcase_add_test(tests, each_link_has_its_own_streamheader);
  tcase_add_test(tests, with_video_a_viewer_joins_at_a_keyframe);
  tcase_add_test(tests, a_byte_seek_keeps_the_streams);
  tcase_add_test(tests, input_that_is_not_ogg_is_an_error);
  tcase_add_loop_test(tests, a_flood_meets_a_limit, 0, G_N_ELEMENTS(floods));
}
