/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads seek events, and upstream's segments, as requests on the timeline. */
#pragma once

#include "demux/seek/packet-search.h"

/* What a seek, or upstream, has asked to be played. */
typedef struct {
  GstSegment segment; /* on the timeline */
  guint32 seqnum;
  GstClockTime key_interval;
  OggSnap snap;
} OggRequest;

/* Makes a request for all, from the start. */
void ogg_request_init(OggRequest *request);

/* Whether a seek is one in time that can be carried out, whatever the file. */
gboolean ogg_request_is_valid_seek(GstEvent *event);

/* The stream time at which a seek says that playing starts, or GST_CLOCK_TIME_NONE. */
GstClockTime ogg_request_seek_target(GstEvent *event);

/* The same seek at another rate and with other trick modes; NULL if that would turn it round. */
GstEvent *ogg_request_seek_with_rate(GstEvent *event, gdouble rate, GstSeekFlags tricks);

/* How much of the timeline must be known to apply a valid seek; OGG_MAX_TIME for all. `first` is
 * the stream time of the timeline's 0. */
GstClockTimeDiff ogg_request_seek_reach(const OggRequest *request, GstEvent *event,
                                        GstClockTime first);

/* Applies it to a request whose position is current, on a timeline that lasts `length`. */
void ogg_request_apply_seek(OggRequest *request, GstEvent *event, GstClockTime first,
                            GstClockTimeDiff length);

/* Takes over upstream's segment. FALSE if that is not in time, and then all from 0 is asked for. */
gboolean ogg_request_adopt_segment(OggRequest *request, GstEvent *event);
