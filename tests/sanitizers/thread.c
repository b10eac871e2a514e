/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Proves that ThreadSanitizer can fail: each deliberate fault must end its test with the
 * sanitizers' exit code, and sound code must not. */
#include "support/suite.h"

enum {
  ROUNDS = 1000
};

static GMutex one_mutex, other_mutex;
static GRecMutex rec_mutex;
static GCond turn;
static int counter;

static void run_in_two_threads(GThreadFunc func, gpointer first, gpointer second) {
  GThread *threads[] = {g_thread_new("first", func, first), g_thread_new("second", func, second)};

  g_thread_join(threads[0]);
  g_thread_join(threads[1]);
}

static gpointer count_under_mutex(gpointer lock) {
  for (int i = 0; i < ROUNDS; i++) {
    g_mutex_lock(lock);
    counter++;
    g_mutex_unlock(lock);
  }
  return NULL;
}

static gpointer count_under_rec_mutex(gpointer lock) {
  for (int i = 0; i < ROUNDS; i++) {
    g_rec_mutex_lock(lock);
    counter++;
    g_rec_mutex_unlock(lock);
  }
  return NULL;
}

static gpointer count_in_turn(gpointer parity) {
  g_mutex_lock(&one_mutex);
  for (int i = 0; i < ROUNDS; i++) {
    while (counter % 2 != GPOINTER_TO_INT(parity))
      g_cond_wait(&turn, &one_mutex);
    counter++;
    g_cond_signal(&turn);
  }
  g_mutex_unlock(&one_mutex);
  return NULL;
}

static gpointer count_once(gpointer unused) {
  static gsize done;

  if (g_once_init_enter(&done)) {
    counter++;
    g_once_init_leave(&done, 1);
  }
  fail_unless_equals_int(counter, 1);
  return NULL;
}

static void count_buffer(GstElement *sink, GstBuffer *buffer, GstPad *pad, gpointer unused) {
  counter++;
}

GST_START_TEST(race_is_reported)
{ run_in_two_threads(count_under_mutex, &one_mutex, &other_mutex); }
GST_END_TEST

GST_START_TEST(locks_are_seen)
{
  run_in_two_threads(count_under_mutex, &one_mutex, &one_mutex);
  run_in_two_threads(count_under_rec_mutex, &rec_mutex, &rec_mutex);
  run_in_two_threads(count_in_turn, GINT_TO_POINTER(0), GINT_TO_POINTER(1));
  fail_unless_equals_int(counter, 6 * ROUNDS);
}
GST_END_TEST

GST_START_TEST(once_is_seen)
{ run_in_two_threads(count_once, NULL, NULL); }
GST_END_TEST

GST_START_TEST(pipeline_is_clean)
{
  g_autoptr(GstElement) pipeline = gst_parse_launch(
      "fakesrc num-buffers=100 sizetype=fixed ! queue ! fakesink name=sink signal-handoffs=true",
      NULL);
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");

  g_signal_connect(sink, "handoff", G_CALLBACK(count_buffer), NULL);
  for (int round = 0; round < 20; round++) {
    counter = 0;
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    gst_message_unref(gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE,
                                                 GST_MESSAGE_EOS));
    fail_unless_equals_int(counter, 100);
    gst_element_set_state(pipeline, GST_STATE_NULL);
  }
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_exit_test(tests, race_is_reported, SANITIZER_EXIT_CODE);
  tcase_add_test(tests, locks_are_seen);
  tcase_add_test(tests, once_is_seen);
  tcase_add_test(tests, pipeline_is_clean);
}

SUITE_MAIN("thread", add_tests)
