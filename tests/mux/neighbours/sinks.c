/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Headers that are written again: what they say, and which sinks get them. */
#include <fcntl.h>
#include <unistd.h>

#include "mux/rig.h"

#define SOUND                                                                                      \
  "audiotestsrc wave=pink-noise num-buffers=60 samplesperbuffer=4807 ! "                           \
  "audio/x-raw,rate=48000,channels=1 ! audioconvert"

enum {
  SAMPLES = 60 * 4807
};

static File *write_flac(const gchar *then) {
  run(pipeline_new(SOUND " ! wavenc ! filesink location=%s", scratch("wav")));
  run(pipeline_new(
      "filesrc location=%s ! wavparse ! audioconvert ! flacenc seekpoints=4 ! filesink location=%s",
      scratch("wav"), scratch("flac")));
  run(pipeline_new("filesrc location=%s ! flacparse ! %s ! oggmux ! filesink location=%s",
                   scratch("flac"), then, scratch("out")));
  return file_load(scratch("out"));
}

static gboolean has_md5(const FileStream *flac) {
  static const guint8 none[16] = {0};

  return gst_buffer_memcmp(flac->headers->pdata[0], 35, none, sizeof none) != 0;
}

static gboolean has_seek_table(const FileStream *flac) {
  for (guint i = 1; i < flac->headers->len; i++) {
    guint8 type;
    if (gst_buffer_extract(flac->headers->pdata[i], 0, &type, 1) && (type & 0x7F) == 3)
      return TRUE;
  }
  return FALSE;
}

GST_START_TEST(flac_headers_say_only_what_is_true_of_the_file)
{
  g_autoptr(File) file = write_flac(__i__ ? "identity eos-after=20" : "identity");
  const FileStream *flac = file_stream(file, 0, 0);

  fail_unless_equals_int64(flac->codec->length, flac->granule);
  fail_unless_equals_int(flac->granule == SAMPLES, !__i__);
  fail_unless_equals_int(has_md5(flac), !__i__);
  fail_unless_equals_int(has_seek_table(flac), !__i__);
}
GST_END_TEST

static GstPadProbeReturn drop_third_second(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  return GST_BUFFER_PTS(info->data) / GST_SECOND == 2 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

GST_START_TEST(flac_with_a_gap_keeps_no_md5_sum)
{
  file_free(write_flac("identity"));
  GstElement *pipeline =
      pipeline_new("filesrc location=%s ! flacparse name=p ! oggmux ! filesink location=%s",
                   scratch("flac"), scratch("out"));

  gst_pad_add_probe(pad_of(pipeline, "p", "src"), GST_PAD_PROBE_TYPE_BUFFER, drop_third_second,
                    NULL, NULL);
  run(pipeline);
  g_autoptr(File) file = file_load(scratch("out"));
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, SAMPLES);
  fail_if(has_md5(file_stream(file, 0, 0)));
}
GST_END_TEST

#define INDEXED SOUND " ! flacenc ! oggmux skeleton-index=true ! "

static GstPadProbeReturn count_bos_pages(GstPad *pad, GstPadProbeInfo *info, gpointer count) {
  *(guint *)count += gst_buffer_memcmp(info->data, 0, "OggS\0\2", 6) == 0;
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(a_broadcast_behind_a_tee_gets_no_rewrites)
{
  GstElement *pipeline = pipeline_new(
      INDEXED
      "tee name=t t.src_%d ! queue ! filesink location=%s t.src_%d ! queue ! fakesink name=s",
      __i__, scratch("out"), !__i__);
  guint bos_pages = 0;

  gst_pad_add_probe(pad_of(pipeline, "s", "sink"), GST_PAD_PROBE_TYPE_BUFFER, count_bos_pages,
                    &bos_pages, NULL);
  fail_unless_equals_int(run_counting(pipeline, GST_MESSAGE_WARNING), 1);
  fail_unless_equals_int(bos_pages, 2);
}
GST_END_TEST

GST_START_TEST(files_behind_a_tee_all_get_them)
{
  run(pipeline_new(INDEXED
                   "tee name=t ! queue ! filesink location=%s t. ! queue ! filesink location=%s",
                   scratch("a"), scratch("b")));
  g_autoptr(File) one = file_load(scratch("a")), other = file_load(scratch("b"));
  fail_unless(g_bytes_equal(one->bytes, other->bytes));
  fail_unless_equals_int64(file_stream(one, 0, 1)->codec->length, SAMPLES);
}
GST_END_TEST

/* One pipeline runs twice, and reading the file checks that no serial number comes again. */
GST_START_TEST(an_appended_file_is_a_valid_chain)
{
  gint fd = open(scratch("out"), O_WRONLY | O_CREAT | O_APPEND, 0600);
  GstElement *pipeline =
      __i__ ? pipeline_new(INDEXED "fdsink fd=%d", fd)
            : pipeline_new(INDEXED "filesink append=true location=%s", scratch("out"));

  run(gst_object_ref(pipeline));
  run(pipeline);
  close(fd);
  g_autoptr(File) file = file_load(scratch("out"));
  file_assert_layout(file, "Skeleton FLAC | Skeleton FLAC");
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, flac_headers_say_only_what_is_true_of_the_file, 0, 2);
  tcase_add_test(tests, flac_with_a_gap_keeps_no_md5_sum);
  tcase_add_loop_test(tests, a_broadcast_behind_a_tee_gets_no_rewrites, 0, 2);
  tcase_add_test(tests, files_behind_a_tee_all_get_them);
  tcase_add_loop_test(tests, an_appended_file_is_a_valid_chain, 0, 2);
}

SUITE_MAIN("mux-sinks", add_tests)
