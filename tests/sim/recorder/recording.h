/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The record of one case: all that went into the muxer, and all that came out. The studio writes
 * it, and the oracle judges it. Every time is a running time. */
#pragma once

#include "sim/driver/sim.h"
#include "sim/ogg/file.h"

#define MS(count) ((GstClockTimeDiff)(count) * (GstClockTimeDiff)GST_MSECOND)

/* The headers under which an encoder made its packets. */
typedef struct {
  GPtrArray *headers; /* of GBytes */
  SimCodec codec;
} Take;

/* A packet that went in. Lengths and trims are in its codec's units. */
typedef struct {
  GBytes *bytes;
  const Take *take;
  gint64 length, start_trim, end_trim;
  GstClockTimeDiff due;         /* when its first sample was captured, trimmed or not */
  GstClockTimeDiff error;       /* how far its timestamp is from saying so */
  GstClockTimeDiff leap;        /* the part of that which is due to a leap of all timestamps */
  GstClockTimeDiff arrival;     /* on the clock */
  gsize file_size;              /* when the muxer had last been idle before it came */
  GstClockTimeDiff gap_end;     /* how far the gap events before it had gone */
  GstClockTimeDiff captured_to; /* how far a real encoder had been fed by then */
  const gchar *title;           /* of the song that it belongs to, or NULL */
  gboolean is_discont;
  gboolean belies_gap;     /* A gap event has said that nothing would come for its time. */
  guint gap_events;        /* that have come before it */
  gboolean is_past_stop;   /* of its segment */
  gboolean lacks_keyframe; /* No keyframe has come before it. */
  const gchar *link_cause; /* why a link may begin with it, or NULL */

  /* Where the oracle found it. Of a packet that two links hold, this is where it is presented. */
  struct {
    const SimStream *stream; /* NULL if it is not in the file */
    const SimPacket *packet;
    guint link;
    GstClockTimeDiff time;
    gint64 shown; /* in all links together */
  } found;
} Entry;

/* A packet, a gap event or an end, by which an input showed how far it had come. */
typedef struct {
  GstClockTimeDiff arrival, reach;
} Sign;

/* One input of the muxer. */
typedef struct {
  guint id;
  SimCodecKind kind;
  gboolean is_real; /* Its encoder is a real one. */
  gboolean was_flushed;
  GstClockTimeDiff jitter;
  GPtrArray *takes;
  GArray *entries;
  GArray *signs;
  guint gap_events;
  GstClockTimeDiff gap_lag; /* the furthest behind the clock that one of those came */
  GstClockTimeDiff leapt;   /* when the first packet or gap event after a leap came, or 0 */
  gboolean shows_leap;      /* That one followed straight on what came before it. */
  GPtrArray
      *firsts; /* For each link, the first Entry that the oracle found presented there, or NULL. */
  GstClockTimeDiff ended; /* when its EOS came or its pad was released */
} Track;

typedef struct {
  gsize offset;
  GstClockTimeDiff time;
} Departure;

typedef struct {
  gboolean is_live, can_seek, wants_skeleton, wants_index, links_on_tags;
  GstClockTimeDiff latency, max_delay, max_page_delay, tolerance;

  GPtrArray *tracks;
  GByteArray *file;
  GArray *departures;       /* when each page reached the sink */
  GPtrArray *warnings;      /* their texts */
  gboolean has_restarted;   /* after a flush */
  guint stale_warnings;     /* So many are about a file that a flush has since discarded. */
  GstClockTimeDiff overrun; /* by how much sound may have delayed the tracks, as the oracle finds */
  GPtrArray *links;         /* the file as the oracle has read it */
} Recording;

Recording *recording_new(void);
Track *recording_add_track(Recording *recording, guint id, SimCodecKind kind);
/* Whether an input brought so many packets that the muxer may have had no room to wait. */
gboolean may_be_crowded(const Recording *recording);
/* Forgets all that went in and came out, as a sink does at a flush. */
void recording_restart(Recording *recording);
/* Writes the file into the case's folder, and returns its path. */
gchar *recording_save(const Recording *recording);
void recording_free(Recording *recording);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Recording, recording_free)

/* Takes the headers. */
Take *track_add_take(Track *track, GPtrArray *headers);

void track_add_sign(Track *track, GstClockTimeDiff arrival, GstClockTimeDiff reach);

static inline const Sign *track_sign(const Track *track, guint index) {
  return &g_array_index(track->signs, Sign, index);
}

static inline Entry *track_entry(const Track *track, guint index) {
  return &g_array_index(track->entries, Entry, index);
}

static inline GstClockTimeDiff entry_end(const Entry *entry) {
  return entry->due + sim_codec_time(&entry->take->codec, entry->length);
}

/* Whether all of it is trimmed off, or lies outside its segment. */
static inline gboolean entry_is_cut_out(const Entry *entry) {
  return entry->is_past_stop ||
         (entry->length > 0 && entry->start_trim + entry->end_trim >= entry->length);
}

/* How long the muxer waits for a live input that is silent. */
static inline GstClockTimeDiff recording_patience(const Recording *recording) {
  return MAX(recording->max_delay, MS(500));
}
