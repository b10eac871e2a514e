/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs ffprobe, and reads its answers. */
#include "mux/ffprobe.h"

/* One value a line, and none empty. */
static GStrv probe(const gchar *path, const gchar *stream, const gchar *entries) {
  const gchar *arguments[] = {"ffprobe",
                              "-v",
                              "error",
                              "-select_streams",
                              stream,
                              "-show_entries",
                              entries,
                              "-of",
                              "default=nw=1:nk=1",
                              path,
                              NULL};
  g_autofree gchar *output = NULL;
  gint status;

  fail_unless(g_spawn_sync(NULL, (gchar **)arguments, NULL, G_SPAWN_SEARCH_PATH, NULL, NULL,
                           &output, NULL, &status, NULL),
              "ffprobe is not installed");
  fail_unless_equals_int(status, 0);
  return g_strsplit(g_strstrip(output), "\n", -1);
}

guint ffprobe_count_frames(const gchar *path) {
  g_auto(GStrv) frames = probe(path, "v:0", "frame=key_frame");

  return g_strv_length(frames);
}

gchar *ffprobe_frame_times(const gchar *path) {
  g_auto(GStrv) frames = probe(path, "0", "frame=pts_time");
  GString *times = g_string_new(NULL);

  for (gchar **frame = frames; *frame; frame++)
    g_string_append_printf(times, "%s%.0f", frame == frames ? "" : " ",
                           1000 * g_ascii_strtod(*frame, NULL));
  return g_string_free(times, FALSE);
}

guint ffprobe_count_samples(const gchar *path) {
  g_auto(GStrv) frames = probe(path, "a:0", "frame=nb_samples");
  guint samples = 0;

  for (gchar **frame = frames; *frame; frame++)
    samples += (guint)g_ascii_strtoull(*frame, NULL, 10);
  return samples;
}

void ffprobe_assert_comment(const gchar *path, const gchar *key, const gchar *value) {
  g_autofree gchar *entries = g_strconcat("stream_tags=", key, NULL);
  g_auto(GStrv) values = probe(path, "0", entries);

  fail_unless_equals_string(values[0] ? values[0] : "", value);
}
