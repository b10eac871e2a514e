/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns tracks into logical streams, by the mapping of each codec. It is for the generator only. */
#pragma once

#include "sim/files/files.h"

/* How many units the track's first `packets` decode to. */
guint64 sim_track_count_units(const SimTrack *track, guint packets);

/* The SimPages of the track's data. They depend on none of its trims and times. */
GPtrArray *sim_track_cut_pages(const SimTrack *track);

/* Appends the headers of all its tracks, and then their data in the order of time. */
void sim_link_write(const SimLink *link, GByteArray *file);
