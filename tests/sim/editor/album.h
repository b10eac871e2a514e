/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a listener gets from a file: an album has a song for each link. */
#pragma once

#include <gst/gst.h>

typedef struct {
  const gchar *name;
  const gchar *parser; /* or NULL */
  gboolean trims;      /* A stream can begin and end within a packet. */
  gboolean remembers;  /* A decoder that starts afresh takes a while to give the same samples. */
} Codec;

extern const Codec vorbis, opus, flac, speex;

const Codec *codec_by_name(const gchar *name);

/* In samples, from the start of a song. */
typedef struct {
  gint64 from, to;
} Span;

typedef struct {
  const Codec *codec;
  gint rate, channels;
  gchar *title; /* or NULL */
  gsize comment_size;

  GArray *samples; /* of gfloat: the mean of the channels, with zeros in the holes */
  GArray *spans;   /* of Span: what lies between the holes */
  gint64 trim_start, trim_end, longest_packet;
  gboolean numbers_start_late; /* It is FLAC, and its first frame is not number 0. */

  GstClockTimeDiff start; /* of the first sample, on the album's timeline */
  gboolean has_pictures;  /* A cut may leave their track without a frame. */
  guint frames;
  GstClockTimeDiff pictures_end;

  /* Only the listener knows these. */
  gsize link_offset, link_size; /* in the album's bytes */
  gboolean has_skeleton;
} Song;

typedef struct {
  GByteArray *bytes;
  GPtrArray *songs;
  GstClockTimeDiff duration;
  gboolean has_mute_link;    /* A cut has left a link with only pictures, and so with no song. */
  gboolean has_stray_packet; /* A song may begin with a packet of another, which is noise there. */
} Album;

Album *album_new(void);
void album_free(Album *album);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Album, album_free)

Song *album_add_song(Album *album, const Codec *codec, gint rate, gint channels);
gboolean album_is_chain(const Album *album);
gboolean album_is_film(const Album *album);
gboolean album_has_codec(const Album *album, const Codec *codec);
gboolean album_has_one_codec(const Album *album);
/* Whether there is a time at which no song has a sample. */
gboolean album_has_pauses(const Album *album);
/* How long its songs last, together. */
GstClockTimeDiff album_sound_time(const Album *album);
void album_save(const Album *album, gsize offset, gsize size, const gchar *path);
void album_log(const Album *album);

/* Puts `count` samples of each channel, interleaved, at or after the song's end. */
void song_put(Song *song, gint64 at, const gfloat *values, gint64 count);
GstClockTimeDiff song_time(const Song *song, gint64 samples);
GstClockTimeDiff song_end(const Song *song);
gint64 song_samples(const Song *song, GstClockTimeDiff time);

static inline const Song *album_song(const Album *album, guint index) {
  return album->songs->pdata[index];
}

static inline Span song_span(const Song *song, guint index) {
  return g_array_index(song->spans, Span, index);
}
