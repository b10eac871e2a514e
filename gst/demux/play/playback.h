/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides which bytes are played: surveys the file, and hands the player its pages one by one.
 * Seeks are in move.h. It belongs to the thread that holds the play lock. */
#pragma once

#include "demux/play/timeline.h"

typedef struct {
  OggStatus *status;
  OggCache cache;
  OggPageReader reader; /* playback's */
  OggLinkTable table;   /* empty when the source cannot seek */
  OggTimeline timeline;

  gboolean opened;
  gboolean finished; /* the request has been played, or has failed */

  /*< private, with move.c >*/
  gboolean adrift;        /* upstream has moved by itself, so offsets mean nothing to the table */
  gboolean moving;        /* a seek was interrupted before it landed */
  guint64 checked_link;   /* the offset of the last link that was compared with the table */
  guint64 unsurveyed;     /* where opening goes on, after a flush has cut a survey short */
  OggSeekResult landing;  /* the latest */
  guint64 stretch_offset; /* in reverse: of the link that `landing` is in */
  OggStats stats;
} OggPlayback;

void ogg_playback_init(OggPlayback *playback, OggStatus *status, OggSource *source);

/* Forgets the input and removes the pads. */
void ogg_playback_reset(OggPlayback *playback);
void ogg_playback_clear(OggPlayback *playback);

/* Lists the links if the source has a size, and gets ready to play from the start. */
GstFlowReturn ogg_playback_open(OggPlayback *playback);

/* Goes on with whatever upstream sends after it has moved by itself. If `from_start`, that is a
 * whole input, perhaps another, to be opened anew. */
void ogg_playback_follow(OggPlayback *playback, const GstSegment *upstream, guint32 seqnum,
                         gboolean from_start);

/* Plays one page. Gives GST_FLOW_EOS when the request has been played. */
GstFlowReturn ogg_playback_step(OggPlayback *playback);
