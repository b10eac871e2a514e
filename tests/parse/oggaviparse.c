/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "parse/harness.h"

/* Takes the codec data, which may be NULL. */
static GstCaps *avi_caps(GstBuffer *codec_data) {
  g_autoptr(GstBuffer) owned = codec_data;
  return gst_caps_new_simple("application/x-ogg-avi", owned ? "codec_data" : NULL, GST_TYPE_BUFFER,
                             owned, NULL);
}

GST_START_TEST(headers_come_first_and_a_loss_is_marked)
{
  GstHarness *parser =
      parser_new("oggaviparse", avi_caps(pack("ziiis", 22, 1, 2, 3, "abbccc")), GST_FORMAT_TIME);

  push(parser, pack("BBB", page_of(BYTES("x"), 1, 2, 64, 0), page_of(BYTES("y"), 1, 3, 128, 0),
                    page_of(BYTES("z"), 1, 5, 256, 0)));
  expect(parser, BYTES("a"), GST_BUFFER_FLAG_HEADER, GST_CLOCK_TIME_NONE);
  expect(parser, BYTES("bb"), GST_BUFFER_FLAG_HEADER, GST_CLOCK_TIME_NONE);
  expect(parser, BYTES("ccc"), GST_BUFFER_FLAG_HEADER, GST_CLOCK_TIME_NONE);
  expect(parser, BYTES("x"), GST_BUFFER_FLAG_DISCONT, GST_CLOCK_TIME_NONE);
  g_autoptr(GstBuffer) second = pull(parser, BYTES("y"), 0);
  assert_equal(GST_BUFFER_OFFSET_END(second), 128);
  expect(parser, BYTES("z"), GST_BUFFER_FLAG_DISCONT, GST_CLOCK_TIME_NONE);

  flush(parser, GST_FORMAT_TIME, 0);
  push(parser, page_of(BYTES("z"), 1, 5, 256, 0));
  expect(parser, BYTES("z"), GST_BUFFER_FLAG_DISCONT, GST_CLOCK_TIME_NONE);
  parser_free(parser);
}
GST_END_TEST

static GstPadProbeReturn count_buffer(GstPad *pad, GstPadProbeInfo *info, gpointer count) {
  ++*(guint *)count;
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(an_ordinary_probe_sees_every_packet)
{
  GstHarness *parser =
      parser_new("oggaviparse", avi_caps(pack("ziiis", 22, 1, 2, 3, "abbccc")), GST_FORMAT_TIME);
  guint count = 0;

  gst_pad_add_probe(GST_PAD_PEER(parser->sinkpad), GST_PAD_PROBE_TYPE_BUFFER, count_buffer, &count,
                    NULL);
  push(parser, page_of(BYTES("x"), 1, 2, 64, 0));
  assert_equal(count, 4);
  parser_free(parser);
}
GST_END_TEST

GST_START_TEST(vorbisdec_plays_the_output)
{
  guint count;
  g_autoptr(GPtrArray) packets = encode(NOISE " ! vorbisenc", &count);
  g_autoptr(GPtrArray) pages = ogg_packets_new();
  GstBuffer **packet = (GstBuffer **)packets->pdata;
  g_autoptr(GstCaps) caps = avi_caps(
      pack("ziiiBBB", 22, (guint)gst_buffer_get_size(packet[0]),
           (guint)gst_buffer_get_size(packet[1]), (guint)gst_buffer_get_size(packet[2]),
           gst_buffer_ref(packet[0]), gst_buffer_ref(packet[1]), gst_buffer_ref(packet[2])));
  gsize size = 0;

  for (guint i = count; i < packets->len; i++)
    g_ptr_array_add(pages, page_of(gst_buffer_ref(packet[i]), 1, i, 0, 0));
  g_autoptr(GPtrArray) sound = run_pipeline(
      "appsrc name=source format=time ! oggaviparse ! vorbisdec ! appsink name=sink", caps, pages);
  for (guint i = 0; i < sound->len; i++)
    size += gst_buffer_get_size(gst_sample_get_buffer(sound->pdata[i]));
  fail_unless(size / sizeof(gfloat) >= 40 * 1024 && size / sizeof(gfloat) < 42 * 1024);
}
GST_END_TEST

GST_START_TEST(bad_codec_data_is_an_error)
{
  GstBuffer *bad[] = {NULL, pack("z", 33), pack("ziiis", 22, 1, -1, 3, "abbccc")};

  for (gsize i = 0; i < G_N_ELEMENTS(bad); i++) {
    GstHarness *parser = parser_new("oggaviparse", avi_caps(bad[i]), GST_FORMAT_TIME);
    expect_error(parser, "three Vorbis headers");
    assert_equal(gst_harness_push(parser, BYTES("x")), GST_FLOW_NOT_NEGOTIATED);
    parser_free(parser);
  }
}
GST_END_TEST

void add_avi_tests(TCase *tests) {
  tcase_add_test(tests, headers_come_first_and_a_loss_is_marked);
  tcase_add_test(tests, an_ordinary_probe_sees_every_packet);
  tcase_add_test(tests, vorbisdec_plays_the_output);
  tcase_add_test(tests, bad_codec_data_is_an_error);
}
