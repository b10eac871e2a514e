/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which threads are held up, and when; and pads that come and go. */
#include "mux/input/queue.h"
#include "mux/rig.h"

GST_START_TEST(one_thread_is_not_held_up_by_its_other_pad)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_theora(video, 0, 3);
  push_opus(audio, 0, 2 * OGG_QUEUE_MAX_PACKETS);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 2 * OGG_QUEUE_MAX_PACKETS);
}
GST_END_TEST

static gint pushed;

static gpointer flood(gpointer input) {
  while (gst_harness_push(input, make_opus(g_atomic_int_add(&pushed, 1) * 20 * MS)) == GST_FLOW_OK)
    continue;
  return NULL;
}

GST_START_TEST(a_full_track_pushes_back_until_it_is_flushed)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS);

  rig_add_theora(rig);
  GThread *thread = g_thread_new("flood", flood, audio);
  while (g_atomic_int_get(&pushed) < OGG_QUEUE_MAX_PACKETS)
    g_thread_yield();
  for (guint i = 0; i < 1000; i++)
    g_thread_yield();
  gst_harness_push_event(audio, gst_event_new_flush_start());
  g_thread_join(thread);
  fail_unless_equals_int(pushed, OGG_QUEUE_MAX_PACKETS);
}
GST_END_TEST

GST_START_TEST(no_buffer_of_a_pool_is_held)
{
  g_autoptr(Rig) rig = rig_new("");
  g_autoptr(GstBufferPool) pool = gst_buffer_pool_new();
  GstBufferPoolAcquireParams at_once = {.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  GstStructure *config = gst_buffer_pool_get_config(pool);
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  gst_buffer_pool_config_set_params(config, NULL, 1, 1, 1);
  fail_unless(gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE));
  for (guint i = 0; i < 10; i++) {
    GstBuffer *packet;

    fail_unless_equals_int(gst_buffer_pool_acquire_buffer(pool, &packet, &at_once), GST_FLOW_OK);
    gst_buffer_memset(packet, 0, 0xFC, 1);
    GST_BUFFER_PTS(packet) = i * 20 * MS;
    push(in, packet);
  }
  gst_buffer_pool_set_active(pool, FALSE);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 200);
}
GST_END_TEST

GST_START_TEST(pad_names_are_given_once)
{
  g_autoptr(GstElement) mux = pipeline_new("oggmux");
  g_autoptr(GstPad) named = gst_element_request_pad_simple(mux, "audio_0");
  g_autoptr(GstPad) next = gst_element_request_pad_simple(mux, "audio_%u");
  g_autoptr(GstCaps) video = gst_caps_from_string("video/x-theora");

  fail_unless_equals_string(GST_PAD_NAME(named), "audio_0");
  fail_unless_equals_string(GST_PAD_NAME(next), "audio_1");
  fail_if(gst_pad_query_accept_caps(named, video));
  fail_unless(GST_IS_PRESET(mux));
}
GST_END_TEST

typedef struct {
  Rig *rig;
  GstPad *pad;
  GThread *thread;
  gint later_pages; /* that `thread` has pushed since its pad went; atomic */
} Removal;

static GstPadProbeReturn release_at_first_page(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Removal *removal = data;

  if (removal->pad)
    gst_element_release_request_pad(removal->rig->mux, g_steal_pointer(&removal->pad));
  else
    g_atomic_int_add(&removal->later_pages, g_thread_self() == removal->thread);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(the_thread_of_a_released_pad_is_let_go)
{
  g_autoptr(Rig) rig = rig_new("");
  g_autoptr(GstPad) source = gst_element_get_static_pad(rig->mux, "src");
  g_autoptr(GstPad) pad = gst_element_request_pad_simple(rig->mux, "audio_0");
  g_autoptr(GstCaps) caps = gst_caps_from_string(OPUS);
  Removal removal = {rig, pad, g_thread_self(), 0};
  GstSegment segment;

  push_opus(rig_add(rig, "audio_1", OPUS), 0, 500);
  gst_pad_add_probe(source, GST_PAD_PROBE_TYPE_BUFFER, release_at_first_page, &removal, NULL);
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_send_event(pad, gst_event_new_stream_start("leaving"));
  gst_pad_send_event(pad, gst_event_new_caps(caps));
  gst_pad_send_event(pad, gst_event_new_segment(&segment));
  fail_unless_equals_int(gst_pad_chain(pad, make_opus(0)), GST_FLOW_FLUSHING);
  fail_unless_equals_int(g_atomic_int_get(&removal.later_pages), 0);

  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 10000);
}
GST_END_TEST

typedef struct {
  GstElement *mux;
  gint count; /* atomic */
} Finalizing;

static void read_property(gpointer data, GObject *pad) {
  Finalizing *finalizing = data;
  guint64 delay;

  g_object_get(finalizing->mux, "max-delay", &delay, NULL);
  g_atomic_int_inc(&finalizing->count);
}

/* The pad's packets are written after its release, by another input's thread. */
GST_START_TEST(a_released_pad_is_finalized_without_the_lock)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *staying = rig_add(rig, "audio_0", OPUS), *leaving = rig_add(rig, "audio_1", OPUS);
  GstPad *pad = gst_pad_get_peer(leaving->srcpad);
  Finalizing finalizing = {rig->mux, 0};

  g_object_weak_ref(G_OBJECT(pad), read_property, &finalizing);
  gst_object_unref(pad);
  push_opus(leaving, 0, 10);
  g_ptr_array_remove(rig->inputs, leaving);
  push_opus(staying, 0, 50);
  while (g_atomic_int_get(&finalizing.count) == 0)
    g_thread_yield();
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 200);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, one_thread_is_not_held_up_by_its_other_pad);
  tcase_add_test(tests, a_full_track_pushes_back_until_it_is_flushed);
  tcase_add_test(tests, no_buffer_of_a_pool_is_held);
  tcase_add_test(tests, pad_names_are_given_once);
  tcase_add_test(tests, the_thread_of_a_released_pad_is_let_go);
  tcase_add_test(tests, a_released_pad_is_finalized_without_the_lock);
}

SUITE_MAIN("mux-scheduler", add_tests)
