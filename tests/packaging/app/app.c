/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An application with the plugin linked in. It muxes and demuxes, and fails if either element came
 * from a file. */
#include <gst/gst.h>

GST_PLUGIN_STATIC_DECLARE(ogg);

static gboolean is_linked_in(const gchar *element) {
  g_autoptr(GstPluginFeature) feature = gst_registry_lookup_feature(gst_registry_get(), element);
  g_autoptr(GstPlugin) plugin = feature ? gst_plugin_feature_get_plugin(feature) : NULL;

  return plugin && !gst_plugin_get_filename(plugin);
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  GST_PLUGIN_STATIC_REGISTER(ogg);

  g_autoptr(GstElement) pipeline = gst_parse_launch(
      "audiotestsrc num-buffers=50 ! vorbisenc ! oggmux ! oggdemux ! vorbisdec ! fakesink", NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) end = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), 60 * GST_SECOND,
                                                         GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state(pipeline, GST_STATE_NULL);

  gboolean played = end && GST_MESSAGE_TYPE(end) == GST_MESSAGE_EOS;
  return played && is_linked_in("oggmux") && is_linked_in("oggdemux") ? 0 : 1;
}
