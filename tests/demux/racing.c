/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the demuxer does when playback is not paced: it reads ahead and pushes longer lists. Its
 * stopwatch is a test clock here, which moves only where a test says that time is spent. */
#include "demux/io/blocks.h"
#include "rig.h"

enum {
  LARGE_PACKETS = 3000,
  LARGE_SIZE = 4000,
  PER_PAGE = 10,
};

/* What the probes have seen. They run under the stream lock of the pad that they are on. */
static GstClock *stopwatch;
static GThread *first_reader;
static guint64 read_ahead_to; /* the offset of the last read by another thread, or 0 */
static guint longest_list;
static gboolean keeps_packets; /* the rig records them as they are, and so holds their blocks */

static void set_up(void) {
  stopwatch = gst_test_clock_new();
  gst_system_clock_set_default(stopwatch);
  first_reader = NULL;
  read_ahead_to = 0;
  keeps_packets = FALSE;
  longest_list = 0;
}

static void tear_down(void) {
  gst_system_clock_set_default(NULL);
  gst_clear_object(&stopwatch);
}

static GstPadProbeReturn watch_read(GstPad *pad, GstPadProbeInfo *info, gpointer milliseconds) {
  first_reader = first_reader ? first_reader : g_thread_self();
  if (g_thread_self() != first_reader)
    read_ahead_to = info->offset;
  gst_test_clock_advance_time(GST_TEST_CLOCK(stopwatch),
                              GPOINTER_TO_INT(milliseconds) * GST_MSECOND);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn watch_list(GstPad *pad, GstPadProbeInfo *info, gpointer paced) {
  g_autoptr(GstBufferList) list = info->data;
  guint length = gst_buffer_list_length(list);

  info->data = keeps_packets ? gst_buffer_list_ref(list) : gst_buffer_list_copy_deep(list);
  longest_list = MAX(longest_list, length);
  if (paced)
    gst_test_clock_advance_time(GST_TEST_CLOCK(stopwatch), 20 * GST_MSECOND * length);
  return GST_PAD_PROBE_OK;
}

static void watch_pad(GstElement *demux, GstPad *pad, gpointer paced) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER_LIST, watch_list, paced, NULL);
}

static Rig *watched_rig(GPtrArray *pages, gint read_milliseconds, gboolean paced) {
  Rig *rig = rig_new(forge_file(pages), BYTE_SRC_PULL);

  rig->source->uri = "file:///large.ogg";
  gst_pad_add_probe(GST_BASE_SRC_PAD(rig->source), GST_PAD_PROBE_TYPE_BUFFER, watch_read,
                    GINT_TO_POINTER(read_milliseconds), NULL);
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(watch_pad), GINT_TO_POINTER(paced));
  return rig;
}

static GPtrArray *large_file(void) {
  return forge_opus(.serial = 1, .packets = LARGE_PACKETS, .size = LARGE_SIZE, .trim = 100);
}

GST_START_TEST(only_racing_playback_reads_ahead)
{
  gboolean paced = __i__;
  g_autoptr(Rig) rig = watched_rig(large_file(), 1, paced);

  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), LARGE_PACKETS, 100);
  fail_unless(paced ? read_ahead_to == 0 : read_ahead_to > 20 * OGG_BLOCK_SIZE);
}
GST_END_TEST;

GST_START_TEST(only_racing_playback_gets_several_pages_in_a_list)
{
  gboolean paced = __i__;
  g_autoptr(Rig) rig = watched_rig(forge_opus(.serial = 1, .packets = 5000, .trim = 100), 0, paced);

  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), 5000, 100);
  fail_unless_equals_int(longest_list, paced ? PER_PAGE : 390);
}
GST_END_TEST;

/* Each segment stops while the thread is still ahead of it. */
GST_START_TEST(seeks_are_exact_while_reading_ahead)
{
  g_autoptr(Rig) rig = watched_rig(large_file(), 1, FALSE);
  g_autoptr(GRand) chance = suite_rand_new();

  rig_play(rig);
  for (guint round = 0; round < 12; round++) {
    guint first = g_rand_int_range(chance, 20, 1000);
    guint last = first + g_rand_int_range(chance, 900, 1900);

    rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, forge_opus_time(first), forge_opus_time(last + 1));
    const Branch *branch = rig_branch(rig, 0);
    fail_unless(branch_record(branch, 0)->number <= first);
    fail_unless_equals_int(branch_record(branch, -1)->number, last);
    fail_unless_equals_int(branch->records->len, last + 1 - branch_record(branch, 0)->number);
  }
  fail_unless(read_ahead_to > 0);
}
GST_END_TEST;

GST_START_TEST(a_fault_ahead_comes_once_and_after_the_data_before_it)
{
  g_autoptr(Rig) rig = watched_rig(large_file(), 1, FALSE);

  rig->source->bad_byte = 12 * OGG_BLOCK_SIZE;
  rig_play(rig);
  fail_unless(read_ahead_to > 0);
  fail_unless_equals_int(rig->source->failures, 1);
  rig_assert_says(rig, GST_MESSAGE_ERROR, "data stream error");

  const Branch *branch = rig_branch(rig, 0);
  fail_unless(branch->records->len * LARGE_SIZE > 11 * OGG_BLOCK_SIZE);
  fail_unless_equals_int(branch_record(branch, -1)->number, branch->records->len - 1);
}
GST_END_TEST;

GST_START_TEST(the_source_of_an_application_is_not_read_ahead)
{
  g_autoptr(Rig) rig = watched_rig(large_file(), 1, FALSE);

  rig->source->uri = "appsrc://";
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), LARGE_PACKETS, 100);
  fail_unless_equals_uint64(read_ahead_to, 0);
}
GST_END_TEST;

/* Its packets may overlap, so how far it has come would depend on where a list ends. */
GST_START_TEST(a_sparse_stream_is_never_gathered)
{
  ForgeSkeleton skeleton = {
      .serial = 1, .headers = 1, .rate = 10, .fields = "Content-Type: text/x-note\r\n"};
  GPtrArray *pages = forge_pages_new();

  forge_add(pages, 1, OGG_PAGE_BOS, 0, -3, "note", 4);
  for (gint i = 1; i <= 100; i++)
    forge_add(pages, 1, 0, i, i, "x", 1);
  g_autoptr(Rig) rig = watched_rig(forge_skeleton(pages, &skeleton), 0, FALSE);
  rig_play(rig);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 100);
  fail_unless_equals_int(longest_list, 1);
}
GST_END_TEST;

GST_START_TEST(a_backlog_downstream_ends_reading_ahead)
{
  g_autoptr(Rig) rig = watched_rig(large_file(), 1, FALSE);

  keeps_packets = TRUE;
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), LARGE_PACKETS, 100);
  fail_unless(read_ahead_to < 15 * OGG_BLOCK_SIZE);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  tcase_add_checked_fixture(tests, set_up, tear_down);
  tcase_add_loop_test(tests, only_racing_playback_reads_ahead, 0, 2);
  tcase_add_loop_test(tests, only_racing_playback_gets_several_pages_in_a_list, 0, 2);
  tcase_add_test(tests, seeks_are_exact_while_reading_ahead);
  tcase_add_test(tests, a_fault_ahead_comes_once_and_after_the_data_before_it);
  tcase_add_test(tests, the_source_of_an_application_is_not_read_ahead);
  tcase_add_test(tests, a_sparse_stream_is_never_gathered);
  tcase_add_test(tests, a_backlog_downstream_ends_reading_ahead);
}

SUITE_MAIN("demux-racing", add_tests)
