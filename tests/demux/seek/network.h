/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Bytes in memory behind a simulated network, for the survey and the search alone. No time passes:
 * each read adds what it would take to a test clock. */
#pragma once

#include "demux/rig.h"
#include "demux/seek/packet-search.h"
#include "demux/seek/survey.h"

typedef struct {
  GstClockTime round_trip; /* 0 for a local file */
  guint64 bytes_a_second;
} Network;

#define LOCAL ((Network){0, 0})
#define SLOW ((Network){30 * GST_MSECOND, 100000})
#define HOME ((Network){30 * GST_MSECOND, 4000000})
#define DISTANT ((Network){300 * GST_MSECOND, 10000000})
#define NEAR ((Network){2 * GST_MSECOND, 100000000})

typedef struct {
  OggSource source;
  Network network;
  GBytes *bytes;
  guint64 padding; /* zeros that the file has before them, and that are never read */
  guint64 position;

  /* Since file_start_counting(). */
  guint64 bytes_read;
  guint jumps;
  GstClockTime counted_from;

  OggCache cache;
  OggSurvey survey;
} File;

/* Takes `pages`. */
File *file_new(GPtrArray *pages, Network network);
void file_free(File *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(File, file_free)

/* Surveys it as the demuxer does before the first sound. */
File *file_open(File *file);

void file_start_counting(File *file);
GstClockTime file_time_spent(const File *file);

/* Searches as the demuxer does, and gives the position from which the lead stream is played. */
gint64 file_search(File *file, GstClockTimeDiff time);

/* Opus at 120 kbit/s, in pages of a second. */
GPtrArray *forge_song(guint32 serial, guint seconds, GRand *vary);
