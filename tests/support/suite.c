/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/suite.h"

#include <stdlib.h>

enum {
  TIMEOUT_SECONDS = 120
};

static guint32 seed(void) {
  const gchar *text = g_getenv("OGG_TEST_SEED");
  return text ? (guint32)g_ascii_strtoull(text, NULL, 10) : 1;
}

GRand *suite_rand_new(void) {
  return g_rand_new_with_seed(seed());
}

GstElement *pipeline_new(const gchar *format, ...) {
  g_autoptr(GError) error = NULL;
  va_list arguments;

  va_start(arguments, format);
  g_autofree gchar *description = g_strdup_vprintf(format, arguments);
  va_end(arguments);

  GstElement *pipeline = gst_parse_launch(description, &error);
  fail_if(error, "%s: %s", description, error ? error->message : "");
  /* So that a failure says which pipeline it was. */
  gst_object_set_name(GST_OBJECT(pipeline), description);
  return gst_object_ref_sink(pipeline);
}

static gboolean own_plugin_is_loaded(void) {
  g_autoptr(GstPlugin) plugin = gst_plugin_load_by_name("ogg");
  const gchar *file = plugin ? gst_plugin_get_filename(plugin) : "no file";

  g_print("plugin: %s, seed: %u\n", file, seed());
  return g_str_equal(file, OGG_PLUGIN_FILE);
}

int suite_run(const gchar *name, void (*add_tests)(TCase *), int argc, char **argv) {
  gst_check_init(&argc, &argv);
  if (!own_plugin_is_loaded()) {
    g_printerr("The tests are for %s, which GStreamer did not load.\n", OGG_PLUGIN_FILE);
    return EXIT_FAILURE;
  }

  Suite *suite = suite_create(name);
  TCase *tests = tcase_create(name);
  tcase_set_timeout(tests, TIMEOUT_SECONDS);
  suite_add_tcase(suite, tests);
  add_tests(tests);
  return gst_check_run_suite(suite, name, name);
}
