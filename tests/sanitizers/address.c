/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Proves that AddressSanitizer and UBSan can fail: each deliberate fault must end its test with the
 * sanitizers' exit code, and sound code must not. */
#include "support/suite.h"

GST_START_TEST(leak_is_reported)
{
  /* Several, since a stale register may still point to the last. */
  for (int i = 0; i < 10; i++)
    fail_unless(gst_buffer_new());
}
GST_END_TEST

GST_START_TEST(overrun_is_reported)
{
  g_autofree gchar *text = g_strdup("four");
  volatile gchar beyond = text[strlen(text) + 1];
  (void)beyond;
}
GST_END_TEST

GST_START_TEST(overflow_is_reported)
{
  volatile gint64 granule = G_MAXINT64;
  granule = granule + 1;
}
GST_END_TEST

GST_START_TEST(pipeline_is_clean)
{
  GstHarness *harness = gst_harness_new_parse("audiotestsrc num-buffers=9 ! vorbisenc");
  GstBuffer *packet = NULL;
  int packets = 0;

  /* To the end, since a harness that is torn down in mid-stream may leak a buffer itself. */
  gst_harness_play(harness);
  for (; gst_harness_pull_until_eos(harness, &packet) && packet; packets++)
    gst_buffer_unref(packet);
  fail_unless(packets > 3);
  gst_harness_teardown(harness);
}
GST_END_TEST

GST_START_TEST(many_quarks_are_clean)
{
  for (int i = 0; i < 10000; i++) {
    g_autofree gchar *name = g_strdup_printf("field-%d", i);
    gst_structure_free(gst_structure_new("a", name, G_TYPE_INT, i, NULL));
    fail_unless(g_quark_from_string(name));
  }
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_exit_test(tests, leak_is_reported, SANITIZER_EXIT_CODE);
  tcase_add_exit_test(tests, overrun_is_reported, SANITIZER_EXIT_CODE);
  tcase_add_exit_test(tests, overflow_is_reported, SANITIZER_EXIT_CODE);
  tcase_add_test(tests, pipeline_is_clean);
  tcase_add_test(tests, many_quarks_are_clean);
}

SUITE_MAIN("address", add_tests)
