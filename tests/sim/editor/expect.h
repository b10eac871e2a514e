/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What each kind of edit makes of an album's sound. Each of these adds to the score. */
#pragma once

#include "sim/editor/score.h"

/* Every sample, as it was. */
void expect_copy(Score *score, const Album *album);

/* The samples between two times. */
void expect_cut(Score *score, const Album *album, GstClockTimeDiff from, GstClockTimeDiff to);

/* Every sample, over files that each begin with a fresh decoder. */
void expect_parts(Score *score, const Album *album);

/* Every packet but up to `unsent` at each song's end, through something that cannot carry trims. */
void expect_packets(Score *score, const Album *album, guint unsent);

/* One song with the same sound at the same times, encoded anew. */
void expect_conversion(Score *score, const Album *album, const Codec *codec, gint rate);

/* What a program gives that only decodes, and so may close the holes. */
void expect_playback(Score *score, const Song *song, gboolean takes_trims);

/* Whether `result` has songs like those of `album`, with their pictures if `with_pictures`. They
 * keep their titles if `title` is NULL. */
gboolean songs_are_kept(const Album *album, const Album *result, const gchar *title,
                        gboolean with_pictures, Fault *fault);
