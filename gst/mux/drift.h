/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Compares a stream's timestamps with the count of its packets, and says where it has a gap. */
#pragma once

#include "mapping/codec.h"

/* A zeroed one is ready. */
typedef struct {
  GstClockTimeDiff lead; /* of the latest timestamp over the count */
  guint seen;            /* timestamps, counted up to 2 */
  guint unsteady;        /* packets to go before a jittery source is trusted again */
} OggDrift;

/* Takes a packet's lead, and the length of the packet before it. Gives the gap between them, or 0.
 * The caller then takes from `lead` as much as it bridges. */
GstClockTimeDiff ogg_drift_find_gap(OggDrift *drift, GstClockTimeDiff lead, GstClockTimeDiff packet,
                                    GstClockTimeDiff tolerance);

/* Whether the answer would be 0, which needs no packet length. If so, the lead has been taken. */
gboolean ogg_drift_is_steady(OggDrift *drift, GstClockTimeDiff lead, GstClockTimeDiff tolerance);
