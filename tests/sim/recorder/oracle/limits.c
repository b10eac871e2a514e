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
          (entry->gap_events > before->gap_events || before->belies_gap))
        sim_leave_out("an encoder that is not live goes on after an end trim and a gap event");
    }
  }
}

/* An encoder keeps events until its next packet, and then sends a gap under a later segment than
 * its own. The sound after that gap seems to go back in time. */
void leave_out_false_gaps(const Recording *recording) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);

    for (guint i = 0; i < track->entries->len; i++) {
      const Entry *entry = track_entry(track, i);
      if (entry->belies_gap && entry->gap_end > entry->captured_to)
        sim_leave_out("an encoder sends a gap event for a time that is still to come");
    }
  }
}

/* Whether a track that is still there has shown how far the timestamps leapt, by `time`. */
static gboolean leap_is_known(const Recording *recording, GstClockTimeDiff time) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);
    if (track->shows_leap && track->leapt < time && time <= track->ended)
      return TRUE;
  }
  return FALSE;
}

void leave_out_troubled_leaps(const Recording *recording) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);
    if (track->leapt > 0 && !track->shows_leap && !leap_is_known(recording, track->leapt))
      sim_leave_out("the first track to leap was silent before it");
  }
}
