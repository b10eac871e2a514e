/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the plugin tells the registry of its versions. */
#include "support/suite.h"

GST_START_TEST(every_element_is_as_new_as_gstreamer)
{
  GstRegistry *registry = gst_registry_get();
  GList *features = gst_registry_get_feature_list_by_plugin(registry, "ogg");

  fail_unless(features);
  for (GList *feature = features; feature; feature = feature->next) {
    const gchar *name = GST_OBJECT_NAME(feature->data);
    fail_unless(gst_registry_check_feature_version(registry, name, GST_VERSION_MAJOR,
                                                   GST_VERSION_MINOR, GST_VERSION_MICRO));
    fail_if(gst_registry_check_feature_version(registry, name, GST_VERSION_MAJOR,
                                               GST_VERSION_MINOR + 2, 0));
  }
  gst_plugin_feature_list_free(features);
}
GST_END_TEST

GST_START_TEST(our_release_is_in_the_package_name)
{
  g_autoptr(GstPlugin) plugin = gst_plugin_load_by_name("ogg");

  fail_unless_equals_string(gst_plugin_get_source(plugin), "gst-ogg");
  fail_unless_equals_string(gst_plugin_get_package(plugin), "gst-ogg " VERSION);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, every_element_is_as_new_as_gstreamer);
  tcase_add_test(tests, our_release_is_in_the_package_name);
}

SUITE_MAIN("description", add_tests)
