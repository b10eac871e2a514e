/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/score.h"

#include <math.h>

/* Quiet sound is held to what would be allowed at this energy, a quarter of the clips' own. */
#define LEAST_ENERGY 0.01

enum {
  BLOCKS_A_SECOND = 20,
};

void score_clear(Score *score) {
  for (guint i = 0; score->passages && i < score->passages->len; i++)
    g_free(g_array_index(score->passages, Passage, i).samples);
  g_clear_pointer(&score->passages, g_array_unref);
}

void score_add_gap(Score *score, gint64 least, gint64 most) {
  score->gap.least += least;
  score->gap.most += most;
}

/* The clips' tones are low enough for a straight line between two samples to do. */
static gfloat sample_at(const Song *song, gdouble place) {
  const gfloat *samples = &g_array_index(song->samples, gfloat, 0);
  guint before = (guint)place, after = MIN(before + 1, song->samples->len - 1);

  return samples[before] + (gfloat)(place - before) * (samples[after] - samples[before]);
}

Passage *score_add_passage(Score *score, const Song *song, Span span, gint rate) {
  Passage passage = {score->gap, rate, .count = (span.to - span.from) * rate / song->rate,
                     .noise = NOISE_NONE};
  gdouble step = (gdouble)song->rate / rate;

  passage.samples = g_new(gfloat, passage.count);
  for (gint64 i = 0; i < passage.count; i++)
    passage.samples[i] = sample_at(song, (gdouble)span.from + (gdouble)i * step);
  if (!score->passages)
    score->passages = g_array_new(FALSE, FALSE, sizeof passage);
  g_array_append_val(score->passages, passage);
  score->gap = (Range){0, 0};
  return &g_array_index(score->passages, Passage, score->passages->len - 1);
}

/* Finding a passage */

typedef struct {
  const Passage *passage;
  const GArray *heard;
  gint64 suspect; /* the block that differed last, which is the likeliest to differ again */
} Search;

static gint64 block_size(const Passage *passage) {
  return passage->rate / BLOCKS_A_SECOND;
}

/* Compares the block that begins at `first` of the passage, were that to begin at `place`. */
static gboolean block_fits(const Search *search, gint64 first, gint64 place) {
  const Passage *passage = search->passage;
  gint64 end = MIN(first + block_size(passage), passage->count - passage->settling);
  gdouble energy = LEAST_ENERGY * (gdouble)block_size(passage), error = 0;

  for (gint64 i = MAX(first, -place); i < MIN(end, search->heard->len - place); i++) {
    gdouble right = passage->samples[i];
    gdouble difference = g_array_index(search->heard, gfloat, place + i) - right;

    energy += right * right;
    error += isnan(difference) ? 0 : difference * difference;
  }
  return error <= passage->noise * energy;
}

static gboolean fits(Search *search, gint64 place) {
  const Passage *passage = search->passage;

  if (!block_fits(search, search->suspect, place))
    return FALSE;
  for (gint64 first = passage->settling; first < passage->count; first += block_size(passage)) {
    if (!block_fits(search, first, place)) {
      search->suspect = first;
      return FALSE;
    }
  }
  return TRUE;
}

/* Moves both ends of the range inwards until the passage fits there. */
static gboolean narrow(Search *search, Range *places) {
  while (places->least <= places->most && !fits(search, places->least))
    places->least++;
  while (places->least < places->most && !fits(search, places->most))
    places->most--;
  return places->least <= places->most;
}

/* Looks a little further, to tell sound that has moved from sound that is wrong. */
static gboolean explain_absence(Search *search, guint index, Range places, Fault *fault) {
  gint64 reach = search->passage->rate / 8, differs_at = search->suspect;
  Range found = {places.least - reach, places.most + reach};

  if (!narrow(search, &found))
    return fault_set(fault, "wrong sound", "passage %u, due at sample %d, differs after %d of %d",
                     index, (gint)places.least, (gint)differs_at, (gint)search->passage->count);
  return fault_set(fault, index == 0 ? "wrong start" : "wrong join",
                   "passage %u begins at sample %d, not from %d to %d", index, (gint)found.least,
                   (gint)places.least, (gint)places.most);
}

/* The whole */

static gboolean has_rate(const Album *album, gint rate) {
  for (guint i = 0; i < album->songs->len; i++)
    if (album_song(album, i)->rate == rate)
      return TRUE;
  return FALSE;
}

/* A fresh Speex decoder takes many packets to find a steady tone, and its first samples are marked
 * as not to be compared. */
static GArray *all_samples(const Score *score, const Album *album) {
  GArray *all = g_array_new(FALSE, FALSE, sizeof(gfloat));

  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);
    gint64 unsure =
        score->restarts && song->codec == &speex ? song_samples(song, SPEEX_WARM_UP) : 0;
    guint start = all->len;

    g_array_append_vals(all, song->samples->data, song->samples->len);
    for (guint j = start; j < MIN(start + unsure, all->len); j++)
      g_array_index(all, gfloat, j) = NAN;
  }
  return all;
}

static Range after(Range places, Range distance) {
  return (Range){places.least + distance.least, places.most + distance.most};
}

gboolean score_is_heard(const Score *score, const Album *album, Fault *fault) {
  g_autoptr(GArray) heard = all_samples(score, album);
  Range end = {0, 0};

  for (guint i = 0; score->passages && i < score->passages->len; i++) {
    const Passage *passage = &g_array_index(score->passages, Passage, i);
    Search search = {passage, heard, passage->settling};
    Range due = after(end, passage->gap), found = due;

    if (passage->count > 2 * passage->settling + 1 && !has_rate(album, passage->rate))
      return fault_set(fault, "song is missing", "none has a rate of %d", passage->rate);
    if (!narrow(&search, &found))
      return explain_absence(&search, i, due, fault);
    end = after(found, (Range){passage->count, passage->count});
  }

  end = after(end, score->gap);
  if (heard->len < end.least || heard->len > end.most)
    return fault_set(fault, "wrong length", "%u samples, not from %d to %d", heard->len,
                     (gint)end.least, (gint)end.most);
  return TRUE;
}
