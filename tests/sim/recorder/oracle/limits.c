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

/* When a track's first packet from after the leap came, or -1. */
static GstClockTimeDiff time_of_leap(const Track *track) {
  for (guint i = 0; i < track->entries->len; i++) {
    if (track_entry(track, i)->leap != 0)
      return track_entry(track, i)->arrival;
  }
  return -1;
}

void leave_out_lost_steps(const Recording *recording) {
  GstClockTimeDiff first_leap = G_MAXINT64, last_leap = -1;

  for (guint t = 0; recording->is_live && t < recording->tracks->len; t++) {
    GstClockTimeDiff leap = time_of_leap(track_at(recording, t));

    if (enters_link_in_bunch(recording, track_at(recording, t)))
      sim_leave_out("a live track enters a link in a bunch");
    first_leap = leap >= 0 ? MIN(first_leap, leap) : first_leap;
    last_leap = MAX(last_leap, leap);
  }
  if (last_leap >= 0 && last_leap - first_leap > recording_patience(recording))
    sim_leave_out("a live track is behind the others when all timestamps leap");
}
