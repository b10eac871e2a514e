/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rare cases that docs/oggmux.md says the muxer does not put right. They are left out, each
 * under its own line of the summary. */
#include "sim/recorder/oracle/oracle.h"

void leave_out_false_ends(const Recording *recording) {
  for (guint t = 0; !recording->is_live && t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);

    for (guint i = 1; track->is_real && i < track->entries->len; i++) {
      const Entry *entry = track_entry(track, i), *before = entry - 1;
      if (entry->take == before->take && before->end_trim > 0 &&
          entry->gap_events > before->gap_events)
        sim_leave_out("an encoder that is not live goes on after an end trim and a gap event");
    }
  }
}

static gboolean enters_link_in_bunch(const Recording *recording, const Track *track) {
  for (guint link = 1; link < recording->links->len; link++) {
    const Entry *first = first_in_link(track, link);
    if (first && first->error - first->leap > track->jitter)
      return TRUE;
  }
  return FALSE;
}

/* A track's first packet from after the leap, or NULL. */
static const Entry *find_leap(const Track *track) {
  for (guint i = 0; i < track->entries->len; i++) {
    if (track_entry(track, i)->leap != 0)
      return track_entry(track, i);
  }
  return NULL;
}

/* Whether a live track still brought packets from before the leap well after this one had leapt, or
 * was silent then. */
static gboolean is_behind_at_leap(const Recording *recording, const Track *track,
                                  const Entry *leap) {
  const Entry *own = find_leap(track);
  GstClockTimeDiff caught_up = own ? own->arrival : track->ended;

  return recording->is_live && caught_up - leap->arrival > recording_patience(recording);
}

static gboolean changes_near_leap(const Track *track, const Entry *leap) {
  for (guint i = 0; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    gboolean changes =
        i == 0 || (entry->link_cause && entry->leap == entry[-1].leap && !entry[-1].link_cause);

    if (changes && ABS(entry->due - leap->due) < MS(500) + entry_end(leap) - leap->due)
      return TRUE;
  }
  return FALSE;
}

void leave_out_troubled_leaps(const Recording *recording) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    const Entry *leap = find_leap(track_at(recording, t));

    for (guint other = 0; leap && other < recording->tracks->len; other++) {
      if (is_behind_at_leap(recording, track_at(recording, other), leap))
        sim_leave_out("a live track is behind the others when all timestamps leap");
      if (leap->leap < 0 && recording->tracks->len > 1 &&
          changes_near_leap(track_at(recording, other), leap))
        sim_leave_out("a track changes within half a second of a leap back");
    }
  }
}

void leave_out_lost_steps(const Recording *recording) {
  for (guint t = 0; recording->is_live && t < recording->tracks->len; t++) {
    if (enters_link_in_bunch(recording, track_at(recording, t)))
      sim_leave_out("a live track enters a link in a bunch");
  }
  leave_out_troubled_leaps(recording);
}
