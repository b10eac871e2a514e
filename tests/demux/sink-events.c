/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A live upstream that flushes, joins late, or sends events among its data. */
#include "demux/rig.h"

typedef struct {
  GstHarness *harness;
  GPtrArray *pages;
} Live;

static void link_to_harness(GstElement *demux, GstPad *pad, GstHarness *harness) {
  gst_harness_add_element_src_pad(harness, pad);
}

static void push_segment(Live *live, GstFormat format) {
  GstSegment segment;

  gst_segment_init(&segment, format);
  fail_unless(gst_harness_push_event(live->harness, gst_event_new_segment(&segment)));
}

static void push_pages(Live *live, gint from, gint to) {
  GByteArray *bytes = g_byte_array_new();

  for (gint i = from; i < to; i++)
    forge_write_page(bytes, forge_page(live->pages, i));
  g_autoptr(GBytes) pages = g_byte_array_free_to_bytes(bytes);
  fail_unless_equals_int(gst_harness_push(live->harness, gst_buffer_new_wrapped_bytes(pages)),
                         GST_FLOW_OK);
}

/* A broadcast in pages of a second, of which the headers have been sent. */
static Live live_start(GstFormat format) {
  Live live = {gst_harness_new_with_padnames("oggdemux", "sink", NULL),
               forge_opus(.packets = 3000, .per_page = 50)};

  g_signal_connect(live.harness->element, "pad-added", G_CALLBACK(link_to_harness), live.harness);
  gst_harness_push_event(live.harness, gst_event_new_stream_start("live"));
  push_segment(&live, format);
  push_pages(&live, 0, 2);
  return live;
}

static void live_clear(Live *live) {
  gst_harness_teardown(live->harness);
  g_ptr_array_unref(live->pages);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Live, live_clear)

static void drop_output(Live *live) {
  while (gst_harness_buffers_in_queue(live->harness) > 0)
    gst_buffer_unref(gst_harness_pull(live->harness));
  while (gst_harness_events_in_queue(live->harness) > 0)
    gst_event_unref(gst_harness_pull_event(live->harness));
}

/* The first packet to come out has this number, and is due at once. */
static void assert_plays_at_once(Live *live, guint number) {
  g_autoptr(GstEvent) event =
      gst_pad_get_sticky_event(live->harness->sinkpad, GST_EVENT_SEGMENT, 0);
  g_autoptr(GstBuffer) buffer = NULL;
  const GstSegment *segment;

  while (!buffer || GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER)) {
    gst_clear_buffer(&buffer);
    buffer = gst_harness_pull(live->harness);
  }
  gst_event_parse_segment(event, &segment);
  fail_unless_equals_int(forge_packet_number(buffer), number);
  assert_time(gst_segment_to_running_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer)), 0);
}

static const GstFormat formats[] = {GST_FORMAT_BYTES, GST_FORMAT_TIME};

GST_START_TEST(a_flush_does_not_cost_the_headers)
{
  g_auto(Live) live = live_start(formats[__i__]);

  push_pages(&live, 2, 6);
  gst_harness_push_event(live.harness, gst_event_new_flush_start());
  gst_harness_push_event(live.harness, gst_event_new_flush_stop(TRUE));
  drop_output(&live);
  push_segment(&live, formats[__i__]);
  push_pages(&live, 2 + 8, 2 + 10);
  fail_unless_equals_int(gst_harness_buffers_in_queue(live.harness), 100);
  assert_plays_at_once(&live, 8 * 50);
}
GST_END_TEST;

GST_START_TEST(a_late_join_does_not_wait)
{
  g_auto(Live) live = live_start(formats[__i__]);

  push_pages(&live, 2 + 30, 2 + 32);
  assert_plays_at_once(&live, 30 * 50);
}
GST_END_TEST;

static GstPadProbeReturn refuse_seeking_query(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  fail_if(GST_QUERY_TYPE(info->data) == GST_QUERY_SEEKING);
  return GST_PAD_PROBE_OK;
}

/* souphttpsrc would wait for the answer to a request that it has cancelled. */
GST_START_TEST(a_source_that_ends_at_once_is_not_asked_to_seek)
{
  g_autoptr(Rig) rig = rig_new(g_bytes_new(NULL, 0), BYTE_SRC_REMOTE);

  gst_pad_add_probe(GST_BASE_SRC_PAD(rig->source), GST_PAD_PROBE_TYPE_QUERY_UPSTREAM,
                    refuse_seeking_query, NULL, NULL);
  rig_play(rig);
  rig_assert_says(rig, GST_MESSAGE_ERROR, "empty");
}
GST_END_TEST;

static GstEvent *new_marker(void) {
  return gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("marker"));
}

GST_START_TEST(an_event_does_not_wait_for_data)
{
  g_auto(Live) live = live_start(GST_FORMAT_BYTES);

  push_pages(&live, 2, 4);
  drop_output(&live);
  gst_harness_push_event(live.harness, new_marker());
  g_autoptr(GstEvent) event = gst_harness_try_pull_event(live.harness);
  fail_unless(event && gst_event_has_name(event, "marker"));
}
GST_END_TEST;

enum {
  MARKED_OFFSET = 500 * 1400
};

static GstPadProbeReturn send_marker(GstPad *pad, GstPadProbeInfo *info, gpointer offset) {
  if (GST_BUFFER_OFFSET(info->data) < MARKED_OFFSET ||
      GST_BUFFER_OFFSET(info->data) > MARKED_OFFSET + 2000)
    return GST_PAD_PROBE_OK;
  *(guint64 *)offset = GST_BUFFER_OFFSET(info->data);
  gst_pad_push_event(pad, new_marker());
  return GST_PAD_PROBE_REMOVE;
}

static GstPadProbeReturn note_marker(GstPad *pad, GstPadProbeInfo *info, gpointer rig) {
  if (gst_event_has_name(info->data, "marker"))
    g_object_set_data(G_OBJECT(((Rig *)rig)->demux), "pages",
                      GUINT_TO_POINTER(rig_stat(rig, "pages")));
  return GST_PAD_PROBE_OK;
}

static void watch_for_marker(GstElement *demux, GstPad *pad, Rig *rig) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note_marker, rig, NULL);
}

/* It comes after the last page that was whole when it was sent, whichever thread plays. */
GST_START_TEST(an_event_keeps_its_place)
{
  g_autoptr(GPtrArray) pages = forge_opus(.packets = 4000, .size = 250);
  g_autoptr(Rig) rig = rig_new(forge_file(g_ptr_array_ref(pages)), __i__);
  guint64 offset = 0;

  gst_pad_add_probe(GST_BASE_SRC_PAD(rig->source), GST_PAD_PROBE_TYPE_BUFFER, send_marker, &offset,
                    NULL);
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(watch_for_marker), rig);
  rig_play(rig);
  fail_unless(offset >= MARKED_OFFSET);
  guint before = GPOINTER_TO_UINT(g_object_get_data(G_OBJECT(rig->demux), "pages"));
  fail_unless(forge_offset(pages, before) <= offset && offset < forge_offset(pages, before + 1));
}
GST_END_TEST;

static GstPadProbeReturn refuse_buffer(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  gst_buffer_unref(info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_NOT_NEGOTIATED;
  return GST_PAD_PROBE_HANDLED;
}

/* GstBaseSrc ignores it after a new link's pad has asked it to renegotiate. */
GST_START_TEST(a_refusal_is_posted_even_if_upstream_ignores_it)
{
  g_auto(Live) live = live_start(GST_FORMAT_BYTES);
  g_autoptr(GstBus) bus = gst_bus_new();
  GByteArray *bytes = g_byte_array_new();
  gint flow = GST_FLOW_OK;
  const GstStructure *details;

  gst_element_set_bus(live.harness->element, bus);
  gst_pad_add_probe(live.harness->sinkpad, GST_PAD_PROBE_TYPE_BUFFER, refuse_buffer, NULL, NULL);
  forge_write_page(bytes, forge_page(live.pages, 2));
  g_autoptr(GBytes) page = g_byte_array_free_to_bytes(bytes);
  fail_unless_equals_int(gst_harness_push(live.harness, gst_buffer_new_wrapped_bytes(page)),
                         GST_FLOW_NOT_NEGOTIATED);
  gst_harness_push_event(live.harness, gst_event_new_eos());

  g_autoptr(GstMessage) error = gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR);
  fail_unless(error);
  gst_message_parse_error_details(error, &details);
  gst_structure_get_int(details, "flow-return", &flow);
  fail_unless_equals_int(flow, GST_FLOW_NOT_NEGOTIATED);
  gst_bus_set_flushing(bus, TRUE);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_flush_does_not_cost_the_headers, 0, 2);
  tcase_add_loop_test(tests, a_late_join_does_not_wait, 0, 2);
  tcase_add_test(tests, an_event_does_not_wait_for_data);
  tcase_add_loop_test(tests, an_event_keeps_its_place, BYTE_SRC_REMOTE, BYTE_SRC_MODES);
  tcase_add_test(tests, a_source_that_ends_at_once_is_not_asked_to_seek);
  tcase_add_test(tests, a_refusal_is_posted_even_if_upstream_ignores_it);
}

SUITE_MAIN("demux-sink-events", add_tests)
