/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads seek events, and upstream's segments, as requests on the timeline. */
#pragma once

#include "demux/play/timeline.h"

/* Whether a seek is one in time that can be carried out, whatever the file. */
gboolean ogg_seek_is_valid(GstEvent *event);

/* Applies a valid seek to a request whose position and duration are current. `first` is the stream
 * time of the timeline's 0. Gives the snapping that it asks for. */
OggSnap ogg_seek_apply(GstEvent *event, GstClockTime first, OggRequest *request);

/* Makes a request's segment from upstream's. FALSE if that is not in time, and gives all from 0. */
gboolean ogg_seek_adopt_segment(const GstSegment *upstream, GstSegment *segment);

/* Whether upstream's segment is that of a whole input, from its first byte. */
gboolean ogg_seek_starts_input(const GstSegment *upstream);
