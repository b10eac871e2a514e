/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures a remote source's round trip and throughput as it delivers, to tell which is sooner:
 * reading on, or a new request. A zeroed meter is ready. It belongs to the playing thread. */
#pragma once

#include <gst/gst.h>

typedef struct {
  guint requests;      /* have been made in all */
  GstClockTime waited; /* the time that all reads have taken */

  /*< private >*/
  GstClockTime round_trip; /* 0 until a request has been timed */
  guint64 recent_bytes;
  GstClockTime recent_time;
} OggMeter;

/* Notes a read that took `time`. `request` is whether it began with a jump. */
void ogg_meter_add(OggMeter *meter, gboolean request, gsize bytes, GstClockTime time);

GstClockTime ogg_meter_time_for(const OggMeter *meter, guint64 bytes);

/* How many bytes arrive in the time that a request takes, if they go on as they have come. This is
 * for a choice to read on that is made anew after each read, which soon corrects it. */
guint64 ogg_meter_worth_reading(const OggMeter *meter);

/* The same for a choice that cannot be taken back. It is modest until a request has been timed. */
guint64 ogg_meter_jump_cost(const OggMeter *meter);
