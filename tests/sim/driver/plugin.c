/* SPDX-License-Identifier: LGPL-2.1-or-later */
#define _GNU_SOURCE
#include "sim/driver/plugin.h"

#include <errno.h>
#include <gst/gst.h>
#include <unistd.h>

/* Another plugin gets a folder and a registry of its own, so that the files beside it stay unseen
 * and the tests' registry stays as it is. Returns the link to the plugin in that folder. */
static gchar *link_into_own_folder(const gchar *choice) {
  g_autofree gchar *name = g_path_get_basename(OGG_PLUGIN_FILE);
  g_autofree gchar *file = g_str_equal(choice, "stock")
                               ? g_build_filename(STOCK_PLUGIN_FOLDER, name, NULL)
                               : g_canonicalize_filename(choice, NULL);
  g_autofree gchar *folder = g_strdup_printf(TESTS_FOLDER "/sim/plugin-%08x", g_str_hash(file));
  g_autofree gchar *registry = g_strconcat(folder, ".registry", NULL);
  gchar *link = g_build_filename(folder, name, NULL);

  g_mkdir_with_parents(folder, 0755);
  if (symlink(file, link) != 0 && errno != EEXIST)
    g_printerr("Could not make %s: %s\n", link, g_strerror(errno));
  g_setenv("GST_REGISTRY_1_0", registry, TRUE);
  return link;
}

gboolean start_with_plugin(const gchar *choice) {
  g_setenv("GST_PLUGIN_SYSTEM_PATH_1_0", TESTS_FOLDER "/plugins", FALSE);
  g_setenv("GST_REGISTRY_1_0", TESTS_FOLDER "/registry.bin", FALSE);
  g_autofree gchar *wanted = choice ? link_into_own_folder(choice) : g_strdup(OGG_PLUGIN_FILE);
  g_autofree gchar *folder = g_path_get_dirname(wanted);
  g_setenv("GST_PLUGIN_PATH_1_0", folder, TRUE);
  gst_init(NULL, NULL);

  g_autoptr(GstPlugin) plugin = gst_plugin_load_by_name("ogg");
  if (!plugin || g_strcmp0(gst_plugin_get_filename(plugin), wanted) != 0) {
    g_printerr("GStreamer did not load %s.\n", choice ? choice : wanted);
    return FALSE;
  }

  g_autofree gchar *target = g_file_read_link(wanted, NULL);
  g_print("plugin: %s\n", target ? target : wanted);
  return TRUE;
}
