/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small files whose numbers or framing are as odd as the format allows. */
#include "demux/rig.h"

#define ACCURATE (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE)
#define YEAR (G_GINT64_CONSTANT(365) * 24 * 3600)

/* Moves a page's packets onto the end of the page before it. */
static void join_to_previous(GPtrArray *pages, gint index) {
  ForgedPage *page = forge_page(pages, index - 1), *next = forge_page(pages, index);

  g_byte_array_append(page->lacing, next->lacing->data, next->lacing->len);
  g_byte_array_append(page->body, next->body->data, next->body->len);
  page->granule = next->granule;
  g_ptr_array_remove_index(pages, index);
  for (gint i = index; i < (gint)pages->len; i++)
    forge_page(pages, i)->number--;
}

GST_START_TEST(data_on_the_bos_page_plays_and_seeks)
{
  GPtrArray *pages = forge_opus(.packets = 100);

  join_to_previous(pages, 1);
  join_to_previous(pages, 1);
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  branch_assert_whole_opus(rig_branch(rig, 0), 100, 0);
  assert_time(rig_duration(rig), forge_opus_length(100, 0));

  rig_seek(rig, 1, ACCURATE, forge_opus_time(5), GST_CLOCK_TIME_NONE);
  assert_time(branch_record(rig_branch(rig, 0), -1)->stream_time, forge_opus_time(99));
}
GST_END_TEST;

/* Half a second at a time, this would take hundreds of millions of searches. */
GST_START_TEST(reverse_crosses_packets_that_last_for_years)
{
  GPtrArray *pages = forge_pages_new();

  forge_add(pages, 1, OGG_PAGE_BOS, 0, -3, "slow", 4);
  for (guint8 i = 0; i < 10; i++)
    forge_add(pages, 1, 0, (i + 1) * YEAR, i, (guint8[]){0, i, 0, 0, 0}, 5);
  ForgeSkeleton skeleton = {
      .serial = 1, .headers = 1, .rate = 1, .fields = "Content-Type: audio/x-slow\r\n"};
  g_autoptr(Rig) rig = rig_played(forge_skeleton(pages, &skeleton), __i__);
  assert_time(rig_duration(rig), 10 * YEAR * GST_SECOND);

  rig_seek(rig, -1, ACCURATE, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 10);
  for (gint i = 0; i < 10; i++)
    fail_unless_equals_int(branch_record(rig_branch(rig, 0), i)->number, 9 - i);
}
GST_END_TEST;

/* After a lost page, ten frames claim to lie a year on; then the granules are sound again. */
GST_START_TEST(reverse_snaps_no_further_than_the_end)
{
  GPtrArray *pages = forge_theora(.packets = 100, .per_page = 1, .size = 10000, .key_every = 10);

  for (gint i = 2 + 20; i < 2 + 30; i++)
    forge_page(pages, i)->granule += YEAR * FORGE_FPS << 8;
  g_ptr_array_remove_index(pages, 2 + 19);
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  assert_time(rig_duration(rig), 4 * GST_SECOND);

  rig_seek(rig, -1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_BEFORE, 0,
           GST_SECOND / 2);
  assert_time(rig_branch(rig, 0)->segment.stop, 4 * GST_SECOND);
}
GST_END_TEST;

/* Upstream says that it is at 1 s, and sends what lies 80 s into the link. */
GST_START_TEST(a_link_may_begin_before_upstreams_timeline)
{
  GPtrArray *pages = forge_opus(.packets = 4100);
  gsize late = forge_offset(pages, 2 + 400);
  g_autoptr(Rig) rig = rig_played(pages, BYTE_SRC_PIPE);
  g_autoptr(GstPad) sink = gst_element_get_static_pad(rig->demux, "sink");
  g_autoptr(GstBuffer) file = gst_buffer_new_wrapped_bytes(rig->source->bytes);
  GstSegment segment;

  gst_element_set_state(GST_ELEMENT(rig->source), GST_STATE_READY); /* the test takes its place */
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = GST_SECOND;
  gst_pad_send_event(sink, gst_event_new_flush_start());
  gst_pad_send_event(sink, gst_event_new_flush_stop(TRUE));
  gst_pad_send_event(sink, gst_event_new_segment(&segment));
  gst_pad_chain(sink, gst_buffer_copy_region(file, GST_BUFFER_COPY_MEMORY, late, -1));

  const Record *resumed = branch_record(rig_branch(rig, 0), 0);
  fail_unless_equals_int(resumed->number, 4000);
  assert_time(resumed->stream_time, GST_SECOND);
  assert_time(resumed->running_time, 0);
}
GST_END_TEST;

static GstPadProbeReturn count_list(GstPad *pad, GstPadProbeInfo *info, gpointer lists) {
  ++*(guint *)lists;
  return GST_PAD_PROBE_OK;
}

static void count_lists(GstElement *demux, GstPad *pad, gpointer lists) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER_LIST, count_list, lists, NULL);
}

/* Events a second apart pile up while the link waits for its sound. Each turn moves the rest, so a
 * turn for each would take quadratic time. */
GST_START_TEST(a_backlog_goes_out_in_few_turns)
{
  const guint per_page = 250, events = 200 * per_page;
  ForgeSkeleton skeleton = {
      .serial = 1, .headers = 1, .rate = 1, .fields = "Content-Type: text/x-note\r\n"};
  GPtrArray *pages = forge_pages_new();
  guint lists = 0;

  forge_add(pages, 1, OGG_PAGE_BOS, 0, -3, "note", 4);
  for (guint i = per_page; i <= events; i += per_page) {
    ForgedPage *page = forge_add(pages, 1, 0, i, i, NULL, 0);
    for (guint j = 0; j < per_page; j++) {
      g_byte_array_append(page->lacing, (const guint8 *)"\1", 1);
      g_byte_array_append(page->body, (const guint8 *)"x", 1);
    }
  }
  forge_interleave(pages, forge_opus(.serial = 2, .packets = 10, .skipped = 50 * events));
  g_autoptr(Rig) rig = rig_new(forge_file(forge_skeleton(pages, &skeleton)), BYTE_SRC_PIPE);
  g_object_set(rig->demux, "buffer-lists", TRUE, NULL);
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(count_lists), &lists);
  rig_play(rig);

  fail_unless_equals_int(rig_branch(rig, 0)->records->len, events);
  fail_unless(lists < events / 10, "%u lists", lists);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  add_test_when_seekable(tests, data_on_the_bos_page_plays_and_seeks);
  add_test_when_seekable(tests, reverse_crosses_packets_that_last_for_years);
  add_test_when_seekable(tests, reverse_snaps_no_further_than_the_end);
  tcase_add_test(tests, a_link_may_begin_before_upstreams_timeline);
  tcase_add_test(tests, a_backlog_goes_out_in_few_turns);
}

SUITE_MAIN("demux-extreme-times", add_tests)
