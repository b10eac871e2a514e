/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The data mapping, there and back. */
#include <gst/app/gstappsink.h>
#include <gst/video/video.h>

#include "mapping/codecs/typed-caps.h"
#include "mapping/packets.h"
#include "mapping/writing.h"
#include "mux/rig.h"

#define NONE GST_CLOCK_TIME_NONE
#define RICH_CAPS                                                                                  \
  "video/x-test(meta:Some), text=(string)\"a,b=(int)1;\\\"\", on=true, i=-3, u=(uint)4, "          \
  "l=(gint64)-5000000000, ul=(guint64)6, f=(float)0.5, d=0.1, rate=30000/1001, "                   \
  "mask=(bitmask)0x3f, codec_data=(buffer)00ff00, streamheader=(buffer)<01,0203>, "                \
  "matrix=<<1,2>,<3,4>>, format=(GstFormat)time, inner=(structure)\"a\\,\\ b\\=1\\;\", "           \
  "flags=(GstVideoMultiviewFlagsSet)1:ffffffff"

static const struct {
  GstClockTime pts, dts, duration;
  GstBufferFlags flags;
  gsize size;
} packets[] = {
    {5000000001, 4900000000, 40 * MS, 0, 70000},
    {5120 * MS, 4940 * MS, NONE, GST_BUFFER_FLAG_DELTA_UNIT, 255},
    {5040 * MS, NONE, 1, GST_BUFFER_FLAG_DELTA_UNIT, 0},
    {NONE, NONE, NONE, GST_BUFFER_FLAG_HEADER, 1},
    {NONE, 5200 * MS, 0, 0, 8},
    {7200 * GST_SECOND, NONE, NONE, 0, 300},
};

static GstBuffer *make_numbered(guint i) {
  GstBuffer *buffer = gst_buffer_new_and_alloc(packets[i].size);

  gst_buffer_memset(buffer, 0, (guint8)(0x80 + i), packets[i].size);
  if (packets[i].size >= 8)
    gst_buffer_fill(buffer, 0, "OpusHead", 8);
  GST_BUFFER_PTS(buffer) = packets[i].pts;
  GST_BUFFER_DTS(buffer) = packets[i].dts;
  GST_BUFFER_DURATION(buffer) = packets[i].duration;
  GST_BUFFER_FLAG_SET(buffer, packets[i].flags);
  return buffer;
}

static void assert_numbered(GstBuffer *got, guint i) {
  g_autoptr(GstBuffer) want = make_numbered(i);

  fail_unless(ogg_packets_are_equal(got, want));
  fail_unless_equals_uint64(GST_BUFFER_PTS(got), packets[i].pts);
  fail_unless_equals_uint64(GST_BUFFER_DTS(got), packets[i].dts);
  fail_unless_equals_uint64(GST_BUFFER_DURATION(got), packets[i].duration);
  fail_unless_equals_int(GST_BUFFER_FLAGS(got) &
                             (GST_BUFFER_FLAG_DELTA_UNIT | GST_BUFFER_FLAG_HEADER),
                         packets[i].flags);
}

static GstCaps *rich_caps(void) {
  g_type_ensure(GST_TYPE_VIDEO_MULTIVIEW_FLAGSET);
  return gst_caps_from_string(RICH_CAPS);
}

GST_START_TEST(caps_packets_and_times_come_back)
{
  g_autoptr(GstCaps) caps = rich_caps();
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "data_0", RICH_CAPS);

  for (guint i = 0; i < G_N_ELEMENTS(packets); i++)
    push(in, make_numbered(i));
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Skeleton data");
  fail_unless(
      buffer_contains(file_stream(file, 0, 0)->headers->pdata[1], "Content-Type: video/x-test"));
  fail_unless(g_file_set_contents(scratch("data"), g_bytes_get_data(file->bytes, NULL),
                                  (gssize)g_bytes_get_size(file->bytes), NULL));

  GstElement *pipeline =
      pipeline_new("filesrc location=%s ! %s oggdemux ! appsink name=s sync=false", scratch("data"),
                   __i__ ? "queue !" : "");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "s");
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  for (guint i = 0; i < G_N_ELEMENTS(packets); i++) {
    g_autoptr(GstSample) sample = gst_app_sink_pull_sample(GST_APP_SINK(sink));
    fail_unless(sample, "packet %u is missing", i);
    fail_unless(gst_caps_is_strictly_equal(gst_sample_get_caps(sample), caps));
    assert_numbered(gst_sample_get_buffer(sample), i);
  }
  run(pipeline);
}
GST_END_TEST

GST_START_TEST(the_format_is_as_documented)
{
  static const guint8 id[] = "\200GstData\001\000";
  static const guint8 caps[] = "\202GstDataa/b\0n\0i\007\0\0\0\0\0\0\0\0\0";
  static const guint8 packet[] = "\002\011\0\0\0\0\0\0\0x";
  g_autoptr(Rig) rig = rig_new("");

  push(rig_add(rig, "data_0", "a/b, n=7"), make_packet("x", 1, 9));
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *stream = file_stream(file, 0, 1);
  gst_check_buffer_data(stream->headers->pdata[0], id, sizeof id - 1);
  gst_check_buffer_data(stream->headers->pdata[2], caps, sizeof caps - 1);
  gst_check_buffer_data(stream->data->pdata[0], packet, sizeof packet - 1);
  fail_unless_equals_int64(stream->granule, 9);
}
GST_END_TEST

GST_START_TEST(spoilt_caps_are_refused_or_fixed)
{
  g_autoptr(GstCaps) caps = rich_caps();
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  g_autoptr(GRand) rand = suite_rand_new();

  fail_unless(ogg_typed_caps_write(bytes, caps, NULL));
  for (guint size = 0; size < bytes->len; size++)
    fail_if(ogg_typed_caps_read(bytes->data, size));
  for (guint round = 0; round < 20000; round++) {
    g_autofree guint8 *spoilt = g_memdup2(bytes->data, bytes->len);
    for (guint i = 0; i < 2; i++)
      spoilt[g_rand_int_range(rand, 0, (gint)bytes->len)] =
          bytes->data[g_rand_int_range(rand, 0, (gint)bytes->len)];
    g_autoptr(GstCaps) read = ogg_typed_caps_read(spoilt, bytes->len);
    fail_unless(!read || gst_caps_is_fixed(read));
  }
}
GST_END_TEST

GST_START_TEST(a_field_without_a_form_is_named)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "data_0", "a/b, when=(datetime)2024-01-01");

  fail_unless_equals_int(gst_harness_push(in, make_packet("x", 1, 0)), GST_FLOW_ERROR);
  rig_assert_message(rig, GST_MESSAGE_ERROR, "\"when\"");
}
GST_END_TEST

GST_START_TEST(a_data_pad_that_nobody_named_gets_a_warning)
{
  static const gchar *const lines[] = {
      "audiotestsrc num-buffers=2 ! m.", "videotestsrc num-buffers=2 ! m.",
      "audiotestsrc num-buffers=2 ! alawenc ! m.", "audiotestsrc num-buffers=2 ! m.data_0"};

  fail_unless_equals_int(
      run_counting(pipeline_new("oggmux name=m ! fakesink %s", lines[__i__]), GST_MESSAGE_WARNING),
      __i__ < 3);
}
GST_END_TEST

GST_START_TEST(the_factory_offers_only_codecs_with_a_mapping)
{
  g_autoptr(GstElement) mux = pipeline_new("oggmux");
  g_autoptr(GstCaps) foreign = gst_caps_from_string("video/x-h264"),
                     mapped = gst_caps_from_string("video/x-theora");

  fail_if(gst_element_factory_can_sink_any_caps(gst_element_get_factory(mux), foreign));
  fail_unless(gst_element_factory_can_sink_any_caps(gst_element_get_factory(mux), mapped));
  fail_unless(gst_element_get_pad_template(mux, "data_%u"));
}
GST_END_TEST

/* GStreamer logs a warning for such a name, which is fatal to some programs. */
GST_START_TEST(a_name_of_raw_media_from_version_0_10_is_read_as_unknown)
{
  g_autoptr(GstCaps) caps = gst_caps_from_string("audio/x-raw.int, rate=8000");
  g_autoptr(GByteArray) bytes = g_byte_array_new();

  fail_unless(ogg_typed_caps_write(bytes, caps, NULL));
  *(guint8 *)memchr(bytes->data, '.', bytes->len) = '-';
  g_autoptr(GstCaps) read = ogg_typed_caps_read(bytes->data, bytes->len);
  g_autofree gchar *text = gst_caps_to_string(read);
  fail_unless_equals_string(text, "application/x-unknown, rate=(int)8000");
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, caps_packets_and_times_come_back, 0, 2);
  tcase_add_test(tests, the_format_is_as_documented);
  tcase_add_test(tests, spoilt_caps_are_refused_or_fixed);
  tcase_add_test(tests, a_field_without_a_form_is_named);
  tcase_add_loop_test(tests, a_data_pad_that_nobody_named_gets_a_warning, 0, 4);
  tcase_add_test(tests, the_factory_offers_only_codecs_with_a_mapping);
  tcase_add_test(tests, a_name_of_raw_media_from_version_0_10_is_read_as_unknown);
}

SUITE_MAIN("mux-data", add_tests)
