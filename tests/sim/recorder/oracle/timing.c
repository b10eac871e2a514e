/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/oracle/timing.h"

#define ROUNDING_NS 10
#define LEAST_DRIFT MS(60)
#define LONGEST_LEFTOVER MS(500)
#define BUNCH_DOUBTS 4
#define SMALLEST_OPUS_PACKET (MS(5) / 2)

/* A frame of VP8 that is not shown has no time of its own. */
static gboolean is_shown(const Track *track, const Entry *entry) {
  return is_presented(entry) && (entry->length > 0 || track->kind != SIM_VP8);
}

gboolean is_leftover(const Recording *recording, const Track *track, guint index) {
  const Entry *entry = track_entry(track, index), *last = entry;

  for (guint i = index + 1;
       recording->is_live && sim_codec_is_sound(track->kind) && i < track->entries->len; i++) {
    const Entry *next = track_entry(track, i);
    if (!next->found.stream)
      continue; /* A cut's preroll is left out. */
    if (next->found.stream != entry->found.stream ||
        next->found.packet->page != entry->found.packet->page ||
        last->due - entry->due > LONGEST_LEFTOVER)
      return FALSE;
    if (next->due - entry_end(last) > recording->tolerance)
      return entry->arrival >= next->due;
    last = next;
  }
  return FALSE;
}

static GstClockTimeDiff step_before(const Entry *entry) {
  const Entry *before = entry - 1;
  gint64 length = before->found.stream ? before->found.packet->length : 0;

  return entry->due + entry->error - before->due - before->error -
         sim_codec_time(&before->take->codec, length);
}

/* After a gap, timestamps that fall back look like a bunch. If another gap follows at once, the
 * muxer cannot tell it from the pause before a second bunch, and waits for four packets. */
static gboolean may_seem_bunched(const Recording *recording, const Track *track, guint index) {
  gboolean has_gap = FALSE, has_fallen = FALSE;

  for (guint i = index, calm = 0; i > 0 && calm <= BUNCH_DOUBTS; i--, calm++) {
    GstClockTimeDiff step = step_before(track_entry(track, i));

    if (has_fallen && step > recording->tolerance / 4)
      return TRUE;
    if (has_gap && step < -MS(2)) {
      has_fallen = TRUE;
      calm = 0;
    }
    has_gap |= step > recording->tolerance + 2 * track->jitter;
  }
  return FALSE;
}

/* After a long pause of all tracks, or a leap without a live input, video goes on in the old link
 * until its next keyframe. The time that was left out is missing from those packets. */
static gboolean has_closed_up(const Recording *recording, const Entry *entry,
                              gboolean had_closed_up) {
  const Entry *before = entry - 1;
  gboolean leaps = (entry->leap != before->leap && !recording->is_live) ||
                   has_long_pause(recording, before->due, entry->due);

  return (had_closed_up || leaps) && entry->found.link == before->found.link;
}

/* Returns whether each packet begins just where the one before it ended. No timestamp tells where
 * in a bunch a slow clock lost its time, so that goes into the slack. */
static gboolean measure_overlaps(Timing *timing) {
  const Track *track = timing->track;
  const Entry *before = NULL;
  GstClockTimeDiff backlog = 0;
  gboolean is_exact = track->jitter == 0;

  for (guint i = 0; track->kind != SIM_KATE && i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    if (!is_shown(track, entry))
      continue;

    gboolean goes_on = before && (before->found.stream == entry->found.stream ||
                                  (before->take == entry->take && !entry->link_cause));
    GstClockTimeDiff end =
        goes_on ? before->due + sim_codec_time(&entry->take->codec, before->found.packet->length)
                : entry->due;
    /* The time of a gap event may have been filled. */
    gboolean follows_gap = goes_on && entry->gap_events > before->gap_events;
    end = follows_gap ? MAX(end, entry->gap_end) : end;
    GstClockTimeDiff overlap = ABS(end - entry->due) > ROUNDING_NS ? end - entry->due : 0;
    is_exact &= overlap == 0 && !follows_gap && (!goes_on || entry->error == before->error) &&
                (!before || entry->leap == before->leap);
    /* An encoder's look-ahead into a song is the sound of the song before, which may be kept. */
    is_exact &= !(before && track->is_real && entry->start_trim > 0);
    backlog = MAX(backlog + overlap, 0);
    if (goes_on && entry->arrival == before->arrival && entry->error - before->error < -MS(1))
      timing->slack += CLAMP(-overlap, 0, MS(5));
    timing->overrun += MAX(overlap, 0);
    timing->backlog = MAX(timing->backlog, backlog);
    before = entry;
  }
  return is_exact;
}

static Timing measure(const Recording *recording, const Track *track) {
  Timing timing = {.track = track, .marks = g_array_new(FALSE, FALSE, sizeof(Mark))};
  gboolean is_counted = FALSE;

  for (guint i = 0; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    Mark mark = {entry, entry->found.time - entry->due};
    /* A stream that begins after such a pause has no reason to begin a link as well. */
    is_counted = i > 0 ? has_closed_up(recording, entry, is_counted)
                       : entry->found.link == 0 && has_long_pause(recording, 0, entry->due);
    gboolean is_timed = is_shown(track, entry) && !is_leftover(recording, track, i) &&
                        !is_placeless(entry) && !is_counted && !entry->belies_gap &&
                        !entry_is_cut_out(entry) && !may_seem_bunched(recording, track, i);

    if (is_timed)
      g_array_append_val(timing.marks, mark);
    if (i == 0 || entry->take != entry[-1].take)
      timing.unit = MAX(timing.unit, sim_codec_time(&entry->take->codec, 1));
  }

  gboolean is_exact = measure_overlaps(&timing);
  /* Jitter beyond the tolerance may be taken for a gap anew, whenever a drift has been taken up. */
  if (2 * track->jitter > recording->tolerance)
    timing.overrun += timing.overrun / LEAST_DRIFT * 2 * track->jitter;
  timing.slack += timing.unit + MS(1);
  if (!is_exact)
    timing.slack += recording->tolerance + 2 * track->jitter + SMALLEST_OPUS_PACKET;
  if (sim_codec_is_video(track->kind) && timing.backlog > 0)
    timing.slack += MAX(VIDEO_LAG, recording->tolerance) + timing.unit;
  return timing;
}

static void clear_timing(gpointer timing) {
  g_array_unref(((Timing *)timing)->marks);
}

GArray *measure_timings(const Recording *recording) {
  GArray *timings = g_array_new(FALSE, FALSE, sizeof(Timing));

  g_array_set_clear_func(timings, clear_timing);
  for (guint t = 0; t < recording->tracks->len; t++) {
    Timing timing = measure(recording, track_at(recording, t));
    g_array_append_val(timings, timing);
  }
  return timings;
}

GstClockTimeDiff total_overrun(const GArray *timings) {
  GstClockTimeDiff overrun = 0;

  for (guint t = 0; t < timings->len; t++) {
    const Timing *timing = timing_at(timings, t);
    if (sim_codec_is_sound(timing->track->kind))
      overrun += timing->overrun + 2 * timing->track->jitter;
  }
  return overrun;
}
