/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/recording.h"

static void clear_entry(gpointer entry) {
  g_bytes_unref(((Entry *)entry)->bytes);
}

static void free_take(Take *take) {
  g_ptr_array_unref(take->headers);
  g_free(take);
}

static void free_track(Track *track) {
  g_array_unref(track->entries);
  g_array_unref(track->signs);
  g_ptr_array_unref(track->firsts);
  g_ptr_array_unref(track->takes);
  g_free(track);
}

Recording *recording_new(void) {
  Recording *recording = g_new0(Recording, 1);

  recording->tracks = g_ptr_array_new_with_free_func((GDestroyNotify)free_track);
  recording->file = g_byte_array_new();
  recording->departures = g_array_new(FALSE, FALSE, sizeof(Departure));
  recording->warnings = g_ptr_array_new_with_free_func(g_free);
  return recording;
}

Track *recording_add_track(Recording *recording, guint id, SimCodecKind kind) {
  Track *track = g_new(Track, 1);

  *track = (Track){.id = id, .kind = kind};
  track->takes = g_ptr_array_new_with_free_func((GDestroyNotify)free_take);
  track->entries = g_array_new(FALSE, FALSE, sizeof(Entry));
  track->signs = g_array_new(FALSE, FALSE, sizeof(Sign));
  track->firsts = g_ptr_array_new();
  g_array_set_clear_func(track->entries, clear_entry);
  g_ptr_array_add(recording->tracks, track);
  return track;
}

Take *track_add_take(Track *track, GPtrArray *headers) {
  Take *take = g_new0(Take, 1);

  take->headers = headers;
  for (guint i = 0; i < headers->len; i++)
    sim_codec_take_header(&take->codec, headers->pdata[i]);
  g_ptr_array_add(track->takes, take);
  return take;
}

void track_add_sign(Track *track, GstClockTimeDiff arrival, GstClockTimeDiff reach) {
  guint count = track->signs->len;
  Sign sign = {arrival, count > 0 ? MAX(reach, track_sign(track, count - 1)->reach) : reach};

  g_array_append_val(track->signs, sign);
}

gboolean may_be_crowded(const Recording *recording) {
  enum {
    HALF_A_QUEUE = 8192
  };

  for (guint i = 0; i < recording->tracks->len; i++) {
    if (((const Track *)recording->tracks->pdata[i])->entries->len >= HALF_A_QUEUE)
      return TRUE;
  }
  return FALSE;
}

void recording_restart(Recording *recording) {
  for (guint i = 0; i < recording->tracks->len; i++) {
    Track *track = recording->tracks->pdata[i];

    g_array_set_size(track->entries, 0);
    g_array_set_size(track->signs, 0);
  }
  g_byte_array_set_size(recording->file, 0);
  g_array_set_size(recording->departures, 0);
  recording->has_restarted = TRUE;
  recording->stale_warnings = recording->warnings->len;
}

gchar *recording_save(const Recording *recording) {
  gchar *path = sim_path("recording.ogg");

  g_file_set_contents(path, (const gchar *)recording->file->data, recording->file->len, NULL);
  return path;
}

void recording_free(Recording *recording) {
  g_clear_pointer(&recording->links, g_ptr_array_unref);
  g_ptr_array_unref(recording->tracks);
  g_byte_array_unref(recording->file);
  g_array_unref(recording->departures);
  g_ptr_array_unref(recording->warnings);
  g_free(recording);
}
