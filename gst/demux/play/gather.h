/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides how many pages of a lone stream go out as one list. A queue holds a second by default, so
 * each list of a second or so costs two wake-ups; but nothing short of a flush can stop a list.
 * Lists therefore grow only while downstream takes them far faster than they play. */
#pragma once

#include "demux/stream/stream.h"

/* A zeroed one is ready, and gathers nothing. */
typedef struct {
  GstClockTimeDiff length; /* that the next list may reach */
  GstClockTimeDiff since;  /* by the stopwatch, when the last had gone */
} OggGather;

/* Whether the stream's placed packets, of which there are some, should wait for another page. They
 * start at the granule time `start` and end on `page`. */
gboolean ogg_gather_wants_more(const OggGather *gather, const OggStream *stream,
                               GstClockTimeDiff start, const OggPage *page);

/* Notes that a list which lasts `length` has just gone. */
void ogg_gather_note_list(OggGather *gather, GstClockTimeDiff length);
