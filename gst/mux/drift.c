/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/drift.h"

/* Matroska rounds timestamps to the millisecond, so a step between two may be off by this. */
#define ROUNDING (2 * GST_MSECOND)

enum {
  PACKETS_TO_SETTLE = 16,
  /* Where timestamps are otherwise exact, a step of whole packets is a loss and not jitter. It is
   * held to this part of the tolerance, or one lost packet would never show. */
  LOSS_SHARE = 4,
};

static void record(OggDrift *drift, GstClockTimeDiff lead) {
  drift->lead = lead;
  drift->seen += drift->seen < 2;
  drift->unsteady -= drift->unsteady > 0;
}

gboolean ogg_drift_is_steady(OggDrift *drift, GstClockTimeDiff lead, GstClockTimeDiff tolerance) {
  if (lead > tolerance || ABS(lead - drift->lead) > ROUNDING)
    return FALSE;
  record(drift, lead);
  return TRUE;
}

/* The whole number of packets that a step comes to, as a time; 0 if it comes to none. */
static GstClockTimeDiff whole_packets(GstClockTimeDiff step, GstClockTimeDiff packet) {
  if (step <= 0 || packet <= 0)
    return 0;
  GstClockTimeDiff whole = (step + packet / 2) / packet * packet;
  return ABS(step - whole) <= ROUNDING ? whole : 0;
}

GstClockTimeDiff ogg_drift_find_gap(OggDrift *drift, GstClockTimeDiff lead, GstClockTimeDiff packet,
                                    GstClockTimeDiff tolerance) {
  GstClockTimeDiff loss = whole_packets(lead - drift->lead, packet);
  gboolean trusted = drift->unsteady == 0;

  record(drift, lead);
  /* The first step is excused: sources disagree on whether the pre-skip counts in it. */
  if (loss == 0 && drift->seen > 1)
    drift->unsteady = PACKETS_TO_SETTLE;

  if (trusted && loss > 0 && loss >= tolerance / LOSS_SHARE && lead >= loss / 2 &&
      lead - loss <= tolerance)
    return loss;
  return lead > tolerance ? lead : 0;
}
