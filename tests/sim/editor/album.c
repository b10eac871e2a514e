/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/album.h"

#include <glib/gstdio.h>

#include "sim/driver/sim.h"

const Codec vorbis = {"vorbis", "vorbisparse", .trims = TRUE};
const Codec opus = {"opus", "opusparse", .trims = TRUE, .remembers = TRUE};
const Codec flac = {"flac", "flacparse", .trims = FALSE};
const Codec speex = {"speex", NULL, .trims = TRUE, .remembers = TRUE};

const Codec *codec_by_name(const gchar *name) {
  static const Codec *const codecs[] = {&vorbis, &opus, &flac, &speex};

  for (guint i = 0; i < G_N_ELEMENTS(codecs); i++)
    if (g_str_equal(codecs[i]->name, name))
      return codecs[i];
  sim_fail("unknown codec", "%s", name);
}

/* Songs */

static void song_free(Song *song) {
  g_free(song->title);
  g_array_unref(song->samples);
  g_array_unref(song->spans);
  g_free(song);
}

void song_put(Song *song, gint64 at, const gfloat *values, gint64 count) {
  if (count <= 0)
    return;
  if (song->spans->len == 0 || at > song->samples->len)
    g_array_append_vals(song->spans, &(Span){at, at}, 1);
  g_array_index(song->spans, Span, song->spans->len - 1).to += count;
  g_array_set_size(song->samples, (guint)(at + count));

  gfloat *means = &g_array_index(song->samples, gfloat, at);
  for (gint64 i = 0; i < count; i++)
    for (gint channel = 0; channel < song->channels; channel++)
      means[i] += *values++ / (gfloat)song->channels;
}

GstClockTimeDiff song_time(const Song *song, gint64 samples) {
  return samples * GST_SECOND / song->rate;
}

GstClockTimeDiff song_end(const Song *song) {
  return song->start + song_time(song, song->samples->len);
}

gint64 song_samples(const Song *song, GstClockTimeDiff time) {
  return (time * song->rate + GST_SECOND / 2) / GST_SECOND;
}

/* Albums */

Album *album_new(void) {
  Album *album = g_new0(Album, 1);

  album->bytes = g_byte_array_new();
  album->songs = g_ptr_array_new_with_free_func((GDestroyNotify)song_free);
  return album;
}

void album_free(Album *album) {
  g_byte_array_unref(album->bytes);
  g_ptr_array_unref(album->songs);
  g_free(album);
}

Song *album_add_song(Album *album, const Codec *codec, gint rate, gint channels) {
  Song *song = g_new(Song, 1);

  *song = (Song){codec, rate, channels, .samples = g_array_new(FALSE, TRUE, sizeof(gfloat)),
                 .spans = g_array_new(FALSE, FALSE, sizeof(Span))};
  g_ptr_array_add(album->songs, song);
  return song;
}

gboolean album_is_chain(const Album *album) {
  return album->songs->len > 1 || album->has_mute_link;
}

gboolean album_is_film(const Album *album) {
  return album_song(album, 0)->has_pictures;
}

gboolean album_has_codec(const Album *album, const Codec *codec) {
  for (guint i = 0; i < album->songs->len; i++)
    if (album_song(album, i)->codec == codec)
      return TRUE;
  return FALSE;
}

gboolean album_has_one_codec(const Album *album) {
  for (guint i = 1; i < album->songs->len; i++)
    if (album_song(album, i)->codec != album_song(album, 0)->codec)
      return FALSE;
  return TRUE;
}

gboolean album_has_pauses(const Album *album) {
  for (guint i = 0; i < album->songs->len; i++)
    if (album_song(album, i)->spans->len > 1 || album_song(album, i)->has_pictures)
      return TRUE;
  return FALSE;
}

GstClockTimeDiff album_sound_time(const Album *album) {
  GstClockTimeDiff time = 0;

  for (guint i = 0; i < album->songs->len; i++)
    time += song_end(album_song(album, i)) - album_song(album, i)->start;
  return time;
}

void album_save(const Album *album, gsize offset, gsize size, const gchar *path) {
  g_autoptr(GError) error = NULL;

  /* GLib 2.74 would leave the end of a longer file in place. */
  g_remove(path);
  if (!g_file_set_contents_full(path, (const gchar *)album->bytes->data + offset, (gssize)size,
                                G_FILE_SET_CONTENTS_NONE, 0600, &error))
    sim_fail("cannot save", "%s", error->message);
}

void album_log(const Album *album) {
  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);

    sim_log("  %s at %d Hz from %.6f s: %u samples in %u spans, trims %d and %d, %u frames",
            song->codec->name, song->rate, (gdouble)song->start / GST_SECOND, song->samples->len,
            song->spans->len, (gint)song->trim_start, (gint)song->trim_end, song->frames);
  }
}
