/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Looks at a file again and again with GstDiscoverer, as a music library does at each of its files:
 * scan FILE COUNT. Prints the mean time for one look, in seconds. */
#include <gst/pbutils/pbutils.h>
#include <stdlib.h>

static void require(gboolean done, const gchar *what) {
  if (!done) {
    g_printerr("scan: could not %s\n", what);
    exit(EXIT_FAILURE);
  }
}

static void discover(GstDiscoverer *discoverer, const gchar *uri) {
  GstDiscovererInfo *info = gst_discoverer_discover_uri(discoverer, uri, NULL);

  require(info && gst_discoverer_info_get_result(info) == GST_DISCOVERER_OK &&
              gst_discoverer_info_get_duration(info) > 0,
          "find the duration");
  g_object_unref(info);
}

int main(int argc, char **argv) {
  guint64 count = 0;

  gst_init(&argc, &argv);
  require(argc == 3 && g_ascii_string_to_unsigned(argv[2], 10, 1, G_MAXINT, &count, NULL),
          "find a file and a count among the arguments");

  g_autofree gchar *uri = gst_filename_to_uri(argv[1], NULL);
  g_autoptr(GstDiscoverer) discoverer = gst_discoverer_new(60 * GST_SECOND, NULL);
  require(uri && discoverer, "start");

  /* The first look loads the plugins. */
  discover(discoverer, uri);
  gint64 start = g_get_monotonic_time();
  for (guint64 i = 0; i < count; i++)
    discover(discoverer, uri);
  g_print("%f\n", (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC / (double)count);
  return EXIT_SUCCESS;
}
