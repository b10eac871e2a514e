/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Seeks that come at the worst moment. Sending them from the streaming thread makes it certain. */
#include "demux/rig.h"

static void seek_to(Rig *rig, GstClockTime time) {
  fail_unless(
      gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, (gint64)time));
}

GST_START_TEST(the_task_is_announced)
{
  static const GstStreamStatusType order[] = {
      GST_STREAM_STATUS_TYPE_CREATE, GST_STREAM_STATUS_TYPE_ENTER, GST_STREAM_STATUS_TYPE_LEAVE};
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100), __i__);
  guint seen = 0;

  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, GST_SECOND, GST_CLOCK_TIME_NONE);
  gst_element_set_state(rig->pipeline, GST_STATE_READY);
  for (guint i = 0; i < rig->messages->len; i++) {
    GstMessage *message = rig->messages->pdata[i];
    GstStreamStatusType type = GST_STREAM_STATUS_TYPE_DESTROY;
    GstElement *owner = NULL;

    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_STREAM_STATUS)
      gst_message_parse_stream_status(message, &type, &owner);
    if (owner != rig->demux)
      continue;
    fail_unless(seen < G_N_ELEMENTS(order) && type == order[seen++]);
    fail_unless(GST_IS_TASK(g_value_get_object(gst_message_get_stream_status_object(message))));
  }
  fail_unless_equals_int(seen, G_N_ELEMENTS(order));
}
GST_END_TEST;

static void seek_and_change_rate(GstElement *demux, Rig *rig) {
  seek_to(rig, GST_SECOND);
  fail_unless(gst_element_seek(demux, 4, GST_FORMAT_TIME, GST_SEEK_FLAG_INSTANT_RATE_CHANGE,
                               GST_SEEK_TYPE_NONE, 0, GST_SEEK_TYPE_NONE, 0));
}

GST_START_TEST(an_instant_rate_change_joins_a_seek_under_way)
{
  g_autoptr(Rig) rig = rig_new(forge_file(forge_opus(.packets = 100)), __i__);

  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(seek_and_change_rate), rig);
  rig_play(rig);
  assert_time(rig_branch(rig, 0)->segment.time, GST_SECOND);
  fail_unless_equals_float(rig_branch(rig, 0)->segment.rate, 4);
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 0), GST_EVENT_INSTANT_RATE_CHANGE), 0);
}
GST_END_TEST;

static void seek_at_second_link(GstElement *demux, Rig *rig) {
  if (rig->pads_added == 2)
    seek_to(rig, 3 * GST_SECOND);
}

GST_START_TEST(a_flush_does_not_cost_an_old_pad_its_eos)
{
  GPtrArray *pages =
      forge_chain(forge_opus(.serial = 1, .packets = 100), forge_opus(.serial = 2, .packets = 100));
  g_autoptr(Rig) rig = rig_new(forge_file(pages), __i__);

  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(seek_at_second_link), rig);
  rig_play(rig);
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 0), GST_EVENT_EOS), 1);
  fail_if(gst_pad_is_linked(rig_branch(rig, 0)->pad));
  assert_time(rig_branch(rig, 1)->segment.time, 3 * GST_SECOND);
}
GST_END_TEST;

static GstPadProbeReturn seek_in_second_survey(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Rig *rig = data;

  if (rig_count_messages(rig, GST_MESSAGE_STREAM_COLLECTION) < 2)
    return GST_PAD_PROBE_OK;
  seek_to(rig, 90 * GST_SECOND);
  return GST_PAD_PROBE_REMOVE;
}

/* The second link repeats the serial number and outlasts the first, so only playing finds it. */
GST_START_TEST(a_flush_does_not_cost_the_links_that_are_being_listed)
{
  GPtrArray *pages = forge_chain(forge_opus(.serial = 1, .packets = 400),
                                 forge_opus(.serial = 1, .packets = 9000, .size = 200));
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);
  GstClockTime length = forge_opus_length(400, 0) + forge_opus_length(9000, 0);

  gst_pad_add_probe(GST_BASE_SRC_PAD(rig->source), GST_PAD_PROBE_TYPE_BUFFER, seek_in_second_survey,
                    rig, NULL);
  rig_play(rig);
  assert_time(rig_duration(rig), length);
  assert_time(rig_branch(rig, 0)->segment.time, 90 * GST_SECOND);
}
GST_END_TEST;

static GstPadProbeReturn refuse_some(GstPad *pad, GstPadProbeInfo *info, gpointer left) {
  if ((*(gint *)left)-- <= 0)
    return GST_PAD_PROBE_OK;
  gst_buffer_list_unref(info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_NOT_LINKED;
  return GST_PAD_PROBE_HANDLED;
}

static void add_refusal(GstElement *demux, GstPad *pad, gint *left) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER_LIST, refuse_some, left, NULL);
}

GST_START_TEST(a_change_of_tracks_is_waited_out)
{
  GPtrArray *pages = forge_interleave(forge_opus(.serial = 1, .packets = 500),
                                      forge_opus(.serial = 2, .packets = 500));
  gint left = __i__ == 0 ? 3 : G_MAXINT;
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);

  rig_put_in_parsebin(rig);
  g_object_set(rig->demux, "buffer-lists", TRUE, NULL);
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(add_refusal), &left);
  rig_play(rig);
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_ERROR), __i__);
}
GST_END_TEST;

static gpointer change_rate(gpointer demux) {
  return GINT_TO_POINTER(gst_element_seek(demux, 4, GST_FORMAT_TIME,
                                          GST_SEEK_FLAG_INSTANT_RATE_CHANGE, GST_SEEK_TYPE_NONE, 0,
                                          GST_SEEK_TYPE_NONE, 0));
}

/* As a queue does, the flush waits for a streaming thread, which is changing the rate. */
static GstPadProbeReturn change_rate_in_flush(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  fail_unless(g_thread_join(g_thread_new("streaming", change_rate, GST_PAD_PARENT(pad))));
  return GST_PAD_PROBE_REMOVE;
}

GST_START_TEST(an_instant_rate_change_does_not_wait_for_a_flush)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100), __i__);
  g_autoptr(GstPad) pad = gst_pad_get_peer(rig_branch(rig, 0)->pad);

  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_FLUSH, change_rate_in_flush, NULL, NULL);
  fail_unless(gst_pad_send_event(pad, gst_event_new_seek(1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                                         GST_SEEK_TYPE_SET, GST_SECOND,
                                                         GST_SEEK_TYPE_NONE, 0)));
  rig_wait(rig);
  fail_unless_equals_float(rig_branch(rig, 0)->segment.rate, 4);
}
GST_END_TEST;

static GstTask *task_of(Rig *rig) {
  GstMessage *message = rig_last_message(rig, GST_MESSAGE_STREAM_STATUS);

  return g_value_get_object(gst_message_get_stream_status_object(message));
}

/* A seek is waiting, and must not make it read again and again. */
GST_START_TEST(a_flush_upstream_during_opening_pauses_the_task)
{
  g_autoptr(Rig) rig = rig_new(forge_file(forge_opus(.packets = 100)), BYTE_SRC_PULL);
  GstPad *source = GST_BASE_SRC_PAD(rig->source);

  rig->source->flushing_reads = 100;
  seek_to(rig, GST_SECOND);
  gst_element_set_state(rig->pipeline, GST_STATE_PLAYING);
  while (gst_task_get_state(task_of(rig)) != GST_TASK_PAUSED)
    g_thread_yield();
  fail_unless_equals_int(g_atomic_int_get(&rig->source->flushing_reads), 99);

  g_atomic_int_set(&rig->source->flushing_reads, 0);
  gst_pad_push_event(source, gst_event_new_flush_stop(TRUE));
  rig_wait(rig);
  assert_time(rig_branch(rig, 0)->segment.time, GST_SECOND);
}
GST_END_TEST;

static void dawdle(GstBus *bus, GstMessage *message, gpointer unused) {
  for (guint i = 0; i < 1000; i++)
    g_thread_yield();
}

/* The bin is slow to finish starting the demuxer, which finds the fault at once. */
GST_START_TEST(an_autoplugger_does_not_swallow_an_early_error)
{
  g_autoptr(GBytes) file = forge_file(forge_theora(.packets = 1));
  g_autoptr(GstElement) pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  GstElement *source =
      GST_ELEMENT(byte_src_new(g_bytes_new_from_bytes(file, 0, 90), BYTE_SRC_PULL));
  GstElement *host = gst_element_factory_make(__i__ ? "parsebin" : "decodebin", NULL);

  gst_bin_add_many(GST_BIN(pipeline), source, host, NULL);
  fail_unless(gst_element_link(source, host));
  gst_bus_enable_sync_message_emission(bus);
  g_signal_connect(bus, "sync-message::state-changed", G_CALLBACK(dawdle), NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  g_autoptr(GstMessage) error =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_ERROR);
  fail_unless(g_str_has_prefix(GST_MESSAGE_SRC_NAME(error), "oggdemux"));
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_bus_disable_sync_message_emission(bus);
}
GST_END_TEST;

/* The error comes before the main loop runs, which only gst-launch needs to be told again. */
GST_START_TEST(gst_launch_hears_of_an_early_error_in_its_main_loop)
{
  g_autofree gchar *program = g_strdup(g_get_prgname());
  g_autoptr(Rig) rig = rig_new(g_bytes_new_static("no pages", 8), BYTE_SRC_PULL);

  g_set_prgname(__i__ ? "gst-launch-1.0" : "player");
  rig_play(rig);
  gst_element_set_state(rig->demux, GST_STATE_READY); /* joins the task */
  g_set_prgname(program);
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_ERROR), 1);

  while (g_main_context_iteration(NULL, FALSE))
    continue;
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_ERROR), 1 + __i__);
}
GST_END_TEST;

GST_START_TEST(a_running_task_keeps_its_element)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100), __i__);
  GstElement *demux = rig->demux;

  g_mutex_lock(&rig->lock);
  g_ptr_array_set_size(rig->messages, 0);
  g_mutex_unlock(&rig->lock);
  g_object_add_weak_pointer(G_OBJECT(demux), (gpointer *)&demux);
  gst_element_set_state(GST_ELEMENT(rig->source), GST_STATE_NULL);
  gst_bin_remove(GST_BIN(rig->pipeline), demux);
  fail_unless(demux != NULL);

  gst_element_set_state(gst_object_ref(demux), GST_STATE_NULL);
  gst_object_unref(demux);
  fail_unless(demux == NULL);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  add_test_when_seekable(tests, the_task_is_announced);
  add_test_when_seekable(tests, an_instant_rate_change_joins_a_seek_under_way);
  add_test_when_seekable(tests, a_flush_does_not_cost_an_old_pad_its_eos);
  tcase_add_test(tests, a_flush_does_not_cost_the_links_that_are_being_listed);
  tcase_add_loop_test(tests, a_change_of_tracks_is_waited_out, 0, 2);
  add_test_when_seekable(tests, an_instant_rate_change_does_not_wait_for_a_flush);
  tcase_add_test(tests, a_flush_upstream_during_opening_pauses_the_task);
  tcase_add_loop_test(tests, an_autoplugger_does_not_swallow_an_early_error, 0, 2);
  tcase_add_loop_test(tests, gst_launch_hears_of_an_early_error_in_its_main_loop, 0, 2);
  add_test_when_seekable(tests, a_running_task_keeps_its_element);
}

SUITE_MAIN("demux-task", add_tests)
