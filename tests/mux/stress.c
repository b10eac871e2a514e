/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Several threads push, flush, request and release pads and change the state, all at once. */
#include "mux/rig.h"

enum {
  SOURCES = 3,
  ROUNDS = 150
};

typedef struct {
  GstElement *mux;
  GRand *rand;
  gboolean live, disturbs;
  GstPad *pad, *sink;
  GstClockTime time;
  guint index, packets;
} Source;

static gint running;

static gboolean answer(GstPad *pad, GstObject *parent, GstQuery *query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
    return gst_pad_query_default(pad, parent, query);
  gst_query_set_latency(query, GPOINTER_TO_INT(gst_pad_get_element_private(pad)), 0,
                        GST_CLOCK_TIME_NONE);
  return TRUE;
}

static void start_segment(Source *input) {
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_push_event(input->pad, gst_event_new_segment(&segment));
}

static void plug(Source *input) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(OPUS);

  input->pad = gst_object_ref_sink(gst_pad_new(NULL, GST_PAD_SRC));
  gst_pad_set_element_private(input->pad, GINT_TO_POINTER(input->live));
  gst_pad_set_query_function(input->pad, answer);
  gst_pad_set_active(input->pad, TRUE);
  input->sink = gst_element_request_pad_simple(input->mux, "audio_%u");
  fail_unless_equals_int(gst_pad_link(input->pad, input->sink), GST_PAD_LINK_OK);
  gst_pad_push_event(input->pad, gst_event_new_stream_start("stress"));
  gst_pad_push_event(input->pad, gst_event_new_caps(caps));
  start_segment(input);
}

static void unplug(Source *input) {
  gst_element_release_request_pad(input->mux, input->sink);
  gst_object_unref(input->sink);
  gst_object_unref(input->pad);
}

static void disturb(Source *input) {
  switch (g_rand_int_range(input->rand, 0, 4)) {
  case 0:
    gst_pad_push_event(input->pad, gst_event_new_flush_start());
    gst_pad_push_event(input->pad, gst_event_new_flush_stop(FALSE));
    start_segment(input);
    break;
  case 1:
    gst_pad_push_event(input->pad, gst_event_new_eos());
    G_GNUC_FALLTHROUGH;
  case 2:
    unplug(input);
    plug(input);
    break;
  default:
    input->time = g_rand_int_range(input->rand, 0, 3) * 3600 * GST_SECOND;
  }
}

static void change_stream(Source *input) {
  GstClockTime gap = g_rand_int_range(input->rand, 1, 50) * 20 * MS;
  g_autofree gchar *title = g_strdup_printf("%u", input->packets);

  switch (g_rand_int_range(input->rand, 0, 8)) {
  case 0:
    restart_stream(input->pad);
    break;
  case 1:
    gst_pad_push_event(input->pad, gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, title, NULL)));
    break;
  case 2:
    gst_pad_push_event(input->pad, gst_event_new_gap(input->time, gap));
    G_GNUC_FALLTHROUGH;
  case 3:
    input->time += gap;
    break;
  default:
    if (input->disturbs)
      disturb(input);
  }
}

static gpointer push_rounds(gpointer data) {
  Source *input = data;

  for (guint round = 0; round < ROUNDS; round++) {
    GstBufferList *list = gst_buffer_list_new();

    for (gint i = g_rand_int_range(input->rand, 1, 150); i > 0; i--, input->time += 20 * MS) {
      GstBuffer *packet = make_opus(input->time);
      guint32 number = ++input->packets * SOURCES + input->index;
      gst_buffer_fill(packet, 16, &number, sizeof number);
      gst_buffer_list_add(list, packet);
    }
    GstFlowReturn flow = gst_pad_push_list(input->pad, list);
    fail_unless(flow == GST_FLOW_OK ||
                (input->disturbs && (flow == GST_FLOW_FLUSHING || flow == GST_FLOW_EOS)));
    change_stream(input);
  }
  gst_pad_push_event(input->pad, gst_event_new_eos());
  g_atomic_int_add(&running, -1);
  return NULL;
}

static void start_sources(Source *sources, GThread **threads, const Source *model) {
  running = SOURCES;
  for (guint i = 0; i < SOURCES; i++) {
    sources[i] = *model;
    sources[i].index = i;
    sources[i].rand = g_rand_new_with_seed(g_rand_int(model->rand));
    plug(&sources[i]);
  }
  for (guint i = 0; i < SOURCES; i++)
    threads[i] = g_thread_new("input", push_rounds, &sources[i]);
}

static void join_sources(Source *sources, GThread **threads) {
  for (guint i = 0; i < SOURCES; i++)
    g_thread_join(threads[i]);
  for (guint i = 0; i < SOURCES; i++) {
    unplug(&sources[i]);
    g_rand_free(sources[i].rand);
  }
}

GST_START_TEST(changing_streams_from_several_threads_lose_nothing)
{
  g_autoptr(GRand) rand = suite_rand_new();
  g_autoptr(Rig) rig = rig_new("new-link-on-tags=true");
  Source sources[SOURCES];
  GThread *threads[SOURCES];
  guint sent = 0;

  start_sources(sources, threads, &(Source){.mux = rig->mux, .rand = rand});
  join_sources(sources, threads);
  g_autoptr(File) file = rig_finish(rig);

  /* A packet is known by its time and its number, and those that prime a link come twice. */
  g_autoptr(GHashTable) seen =
      g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
  for (guint link = 0; link < file->links->len; link++) {
    for (guint i = 0; i < ((GPtrArray *)file->links->pdata[link])->len; i++) {
      const GPtrArray *data = file_stream(file, link, i)->data;
      for (guint k = 0; k < data->len; k++) {
        guint8 name[24];
        if (gst_buffer_extract(data->pdata[k], 0, name, sizeof name) == sizeof name)
          g_hash_table_add(seen, g_bytes_new(name, sizeof name));
      }
    }
  }
  for (guint i = 0; i < SOURCES; i++)
    sent += sources[i].packets;
  fail_unless_equals_int(g_hash_table_size(seen), sent);
}
GST_END_TEST

GST_START_TEST(flushes_pads_and_states_neither_hang_nor_fail)
{
  static const GstState states[] = {GST_STATE_READY, GST_STATE_PAUSED, GST_STATE_PLAYING,
                                    GST_STATE_PLAYING};
  g_autoptr(GRand) rand = suite_rand_new();
  g_autoptr(GstElement) pipeline = pipeline_new(
      "oggmux name=m new-link-on-tags=true skeleton=true max-delay=1000000 ! fakesink");
  g_autoptr(GstElement) mux = gst_bin_get_by_name(GST_BIN(pipeline), "m");
  Source sources[SOURCES];
  GThread *threads[SOURCES];

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  start_sources(sources, threads,
                &(Source){.mux = mux, .rand = rand, .live = __i__, .disturbs = TRUE});
  while (g_atomic_int_get(&running) > 0) {
    GstState state = states[g_rand_int_range(rand, 0, G_N_ELEMENTS(states))];
    fail_if(gst_element_set_state(pipeline, state) == GST_STATE_CHANGE_FAILURE);
    for (gint i = g_rand_int_range(rand, 0, 2000); i > 0; i--)
      g_thread_yield();
  }
  join_sources(sources, threads);
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, changing_streams_from_several_threads_lose_nothing);
  tcase_add_loop_test(tests, flushes_pads_and_states_neither_hang_nor_fail, 0, 2);
}

SUITE_MAIN("mux-stress", add_tests)
