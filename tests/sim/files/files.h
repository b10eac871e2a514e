/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes a valid Ogg file from a seed, and keeps the facts that a reader must find in it.
 * answer.h has the samples and frames. */
#pragma once

#include "sim/files/clips.h"

enum {
  SIM_MAX_LINKS = 4,
  SIM_MAX_TRACKS = 3,
};

/* What a file may have. It need not have it. */
typedef enum {
  SIM_FILE_START_TRIMS = 1 << 0,    /* beyond Opus's usual pre-skip */
  SIM_FILE_END_TRIMS = 1 << 1,      /* the last granule cuts the last packet short */
  SIM_FILE_HOLES = 1 << 2,          /* granules leap ahead, as over a call's silence */
  SIM_FILE_LATE_ORIGINS = 1 << 3,   /* a link's granules begin seconds or hours in */
  SIM_FILE_UNEVEN_TRACKS = 1 << 4,  /* a track begins later or ends sooner than its link */
  SIM_FILE_SECOND_SOUND = 1 << 5,   /* a link has two tracks of sound */
  SIM_FILE_LARGE_COMMENTS = 1 << 6, /* up to 200 kB, as with a cover picture */
  SIM_FILE_SAME_SERIALS = 1 << 7,   /* a link repeats the serial numbers of the one before */
  SIM_FILE_OTHER_HEADERS = 1 << 8,  /* a link has another quality, rate or number of channels */
  SIM_FILE_OTHER_SIZES = 1 << 9,    /* a link has other video headers, and so another size */
  SIM_FILE_OTHER_CODECS = 1 << 10,  /* a track changes codec from one link to the next */
  SIM_FILE_OTHER_TRACKS = 1 << 11,  /* a link has more or fewer tracks than the one before */
  SIM_FILE_ANYTHING = (1 << 12) - 1,

  /* This one is a demand: each link has two tracks of sound, and the first lasts 5 s or more. */
  SIM_FILE_TWO_LANGUAGES = 1 << 12,
} SimFileFeatures;

/* One logical stream. Lengths are in its preset's units. */
typedef struct {
  const SimPreset *preset;
  guint32 serial;
  gchar *title;                      /* in its comments, or NULL */
  guint comment_padding;             /* bytes */
  guint first_packet, packets;       /* of its clip */
  guint page_packets, page_segments; /* the most that a page has */
  guint pages;                       /* of data */

  guint64 origin; /* where its granules say that the first unit shown is */
  guint trim_start,
      trim_end;      /* what is decoded and not shown; for Opus the start is the pre-skip */
  guint hole_packet; /* the first after the hole */
  guint64 hole_start, hole_units; /* counted from the first unit shown; 0 units for no hole */

  GstClockTime start, end; /* of what is shown, on the file's timeline */
  guint64 units;           /* from `start` to `end`, with the hole */

  gpointer decoded; /* answer.c's, from when it is first asked for */
} SimTrack;

typedef struct {
  SimTrack tracks[SIM_MAX_TRACKS]; /* in the order of their first pages; video comes first */
  guint n_tracks;
  GstClockTime start, end; /* on the file's timeline */
  gsize offset;            /* of its first byte */
} SimLink;

typedef struct {
  GBytes *bytes;
  SimLink links[SIM_MAX_LINKS];
  guint n_links;
  GstClockTime duration;
} SimFile;

/* With fewer `links`, the same seed gives the beginning of the same file. With fewer features it
 * gives much the same file without them, so that a failure can be cut down. `codecs` must have one
 * for sound, or the file has only pictures. */
SimFile *sim_file_new(guint32 seed, guint links, SimCodec codecs, SimFileFeatures features);
void sim_file_free(SimFile *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SimFile, sim_file_free)

/* The link's track number `index` among those with any of these codecs, or NULL. */
SimTrack *sim_link_track(SimLink *link, SimCodec codecs, guint index);

/* The last link that has begun by this time. */
SimLink *sim_file_link_at(SimFile *file, GstClockTime time);

const SimPacket *sim_track_packet(const SimTrack *track, guint index);

/* A line for each link and each track. */
gchar *sim_file_describe(const SimFile *file);
