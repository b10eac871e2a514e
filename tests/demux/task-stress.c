/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Seeks, flushes, queries and state changes from several threads at once. Nothing may hang, and
 * afterwards the demuxer must play as if nothing had happened. */
#include "demux/rig.h"

enum {
  ROUNDS = 300,
  LINKS = 3,
  PACKETS = 400
};

typedef struct {
  GstElement *pipeline, *demux, *source;
  GstPad *branches[2];
  gint buffers; /* atomic */
} Stage;

typedef struct {
  Stage *stage;
  GRand *chance;
  void (*act)(Stage *stage, GRand *chance);
} Actor;

/* Through a pad: the element would let in one thread at a time, and none during a state change. */
static void send_upstream(Stage *stage, GRand *chance, GstEvent *event) {
  gst_pad_push_event(stage->branches[g_rand_boolean(chance)], event);
}

static GstEvent *make_seek(GRand *chance) {
  static const GstSeekFlags kinds[] = {
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_NEAREST,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS,
      GST_SEEK_FLAG_NONE,
  };
  gint64 start = g_rand_int_range(chance, 0, 26000) * GST_MSECOND;

  return gst_event_new_seek(g_rand_int_range(chance, 0, 4) ? 1.5 : -1, GST_FORMAT_TIME,
                            kinds[g_rand_int_range(chance, 0, G_N_ELEMENTS(kinds))],
                            GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, start + 9 * GST_SECOND);
}

static void seek(Stage *stage, GRand *chance) {
  gst_element_send_event(stage->demux, make_seek(chance));
}

static void seek_from_below(Stage *stage, GRand *chance) {
  send_upstream(stage, chance, make_seek(chance));
}

static void change_state(Stage *stage, GRand *chance) {
  static const GstState states[] = {GST_STATE_READY, GST_STATE_PAUSED, GST_STATE_PLAYING,
                                    GST_STATE_PAUSED, GST_STATE_PLAYING};
  gint64 offset = g_rand_int_range(chance, 0, 100000);

  gst_element_set_state(stage->pipeline, states[g_rand_int_range(chance, 0, G_N_ELEMENTS(states))]);
  /* A source's own flush; from this thread, since a source may not be sought while it stops. */
  if (GST_PAD_MODE(GST_BASE_SRC_PAD(stage->source)) == GST_PAD_MODE_PUSH && offset % 4 == 0)
    gst_pad_send_event(GST_BASE_SRC_PAD(stage->source),
                       gst_event_new_seek(1, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH,
                                          GST_SEEK_TYPE_SET, offset / 8 * 8, GST_SEEK_TYPE_NONE,
                                          -1));
}

static void ask(Stage *stage, GRand *chance) {
  g_autoptr(GstStructure) stats = NULL;
  gint64 time;

  gst_element_query_position(stage->demux, GST_FORMAT_TIME, &time);
  gst_element_query_duration(stage->demux, GST_FORMAT_TIME, &time);
  g_object_get(stage->demux, "stats", &stats, NULL);
}

static gpointer run_actor(gpointer data) {
  Actor *actor = data;

  for (guint round = 0; round < ROUNDS; round++) {
    actor->act(actor->stage, actor->chance);
    for (gint turns = g_rand_int_range(actor->chance, 0, 200); turns > 0; turns--)
      g_thread_yield();
  }
  g_rand_free(actor->chance);
  return NULL;
}

static void on_pad_added(GstElement *demux, GstPad *pad, Stage *stage) {
  gboolean video = g_str_has_prefix(GST_PAD_NAME(pad), "src_000001");

  if (!gst_pad_is_linked(stage->branches[video]))
    gst_pad_link(pad, stage->branches[video]);
}

static void count_buffer(GstElement *sink, GstBuffer *buffer, GstPad *pad, Stage *stage) {
  if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))
    g_atomic_int_inc(&stage->buffers);
}

static GstPad *add_branch(Stage *stage) {
  GstElement *queue = gst_element_factory_make("queue", NULL);
  GstElement *sink = gst_element_factory_make_full("fakesink", "signal-handoffs", TRUE, NULL);

  g_object_set(queue, "max-size-time", (guint64)0, "max-size-buffers", 400, NULL);
  g_signal_connect(sink, "handoff", G_CALLBACK(count_buffer), stage);
  gst_bin_add_many(GST_BIN(stage->pipeline), queue, sink, NULL);
  fail_unless(gst_element_link(queue, sink));
  return gst_element_get_static_pad(queue, "sink");
}

static void set_up(Stage *stage, ByteSrcMode mode) {
  GPtrArray *pages = forge_pages_new();

  for (guint32 i = 0; i < LINKS; i++)
    forge_chain(pages, forge_interleave(
                           forge_theora(.serial = 0x100 + i, .packets = PACKETS / 2, .size = 2000),
                           forge_opus(.serial = i, .packets = PACKETS)));
  stage->pipeline = gst_pipeline_new(NULL);
  stage->source = GST_ELEMENT(byte_src_new(forge_file(pages), mode));
  stage->demux = gst_element_factory_make("oggdemux", NULL);
  gst_bin_add_many(GST_BIN(stage->pipeline), stage->source, stage->demux, NULL);
  fail_unless(gst_element_link(stage->source, stage->demux));
  stage->branches[0] = add_branch(stage);
  stage->branches[1] = add_branch(stage);
  g_signal_connect(stage->demux, "pad-added", G_CALLBACK(on_pad_added), stage);
}

static void assert_plays_whole(Stage *stage) {
  g_autoptr(GstBus) bus = gst_element_get_bus(stage->pipeline);

  /* A seek that came while it was stopped waits for the next start, so stop it twice. */
  gst_element_set_state(stage->pipeline, GST_STATE_PAUSED);
  gst_element_set_state(stage->pipeline, GST_STATE_NULL);
  g_atomic_int_set(&stage->buffers, 0);
  gst_element_set_state(stage->pipeline, GST_STATE_PLAYING);

  g_autoptr(GstMessage) end =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  fail_unless_equals_int(GST_MESSAGE_TYPE(end), GST_MESSAGE_EOS);
  fail_unless_equals_int(g_atomic_int_get(&stage->buffers), LINKS * (PACKETS + PACKETS / 2));
}

static void do_the_worst(Stage *stage) {
  g_autoptr(GRand) chance = suite_rand_new();
  Actor actors[] = {{.act = seek},
                    {.act = seek_from_below},
                    {.act = seek_from_below},
                    {.act = change_state},
                    {.act = ask}};
  GThread *threads[G_N_ELEMENTS(actors)];

  gst_element_set_state(stage->pipeline, GST_STATE_PAUSED);
  for (guint i = 0; i < G_N_ELEMENTS(actors); i++) {
    actors[i].stage = stage;
    actors[i].chance = g_rand_new_with_seed(g_rand_int(chance));
    threads[i] = g_thread_new("actor", run_actor, &actors[i]);
  }
  for (guint i = 0; i < G_N_ELEMENTS(actors); i++)
    g_thread_join(threads[i]);

  assert_plays_whole(stage);
  gst_element_set_state(stage->pipeline, GST_STATE_NULL);
  gst_object_unref(stage->branches[0]);
  gst_object_unref(stage->branches[1]);
  gst_object_unref(stage->pipeline);
}

GST_START_TEST(threads_do_their_worst)
{
  Stage stage = {0};

  set_up(&stage, __i__);
  do_the_worst(&stage);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  add_test_in_each_mode(tests, threads_do_their_worst);
}

SUITE_MAIN("demux-task-stress", add_tests)
