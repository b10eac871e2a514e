/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* All that has come through one sink pad and is not yet written, and the state of that pad. A track
 * decides where one sequence ends and the next begins. The scheduler's lock guards it. */
#pragma once

#include "mux/input/carry.h"
#include "mux/input/headers.h"
#include "mux/input/tags.h"

/* With new-link-on-tags, tags that come this soon after a song's start still go into its link. */
#define OGG_LATE_TAGS (500 * GST_MSECOND)

typedef struct OggMuxStream OggMuxStream;

/* The life of a track's pad. It can be linked and unlinked many times, and released from any state.
 */
typedef enum {
  OGG_PAD_REQUESTED, /* it has never been linked */
  OGG_PAD_LINKED,
  OGG_PAD_UNLINKED, /* the carry may be another muxer's by now */
  OGG_PAD_RELEASED, /* it has left the element, and lives on until the track is written */
} OggPadState;

/* Flush-start makes a track BEGUN, flush-stop OVER, and the next data, gap or EOS NONE again. */
typedef enum {
  OGG_FLUSH_NONE,
  OGG_FLUSH_BEGUN,
  OGG_FLUSH_OVER,
} OggFlushState;

/* What came through the pad last. Only track.c changes it. */
typedef enum {
  OGG_INPUT_NONE, /* no packet has come since the last reset */
  OGG_INPUT_PACKET,
  OGG_INPUT_RESTARTED, /* a stream-start has followed a packet, so the codec may start anew */
} OggInputState;

/* A track's latest packet or gap event. Only track.c changes it. */
typedef struct {
  GstClockTimeDiff start, end; /* OGG_NO_TIME if none has come with a timestamp */
  GstClockTimeDiff lag;        /* how far behind the clock it came */
  GstClockTimeDiff leap;       /* the part of the track's shift that leaps have caused */
} OggLatest;

typedef struct {
  GList place;          /* in `tracks` */
  const GQueue *tracks; /* all of the muxer's, in the order in which their pads were made */
  GstElement *mux;
  const OggSettings *settings;
  guint serial; /* the serial number that the user asks for; atomic */

  /* What has come in. */
  OggInputState input;
  gboolean ended;   /* EOS has come, or the pad is released; a stream-start or a flush undoes it */
  GQueue sequences; /* of OggSequence, the oldest first; only the last can be unfinished */
  OggHeaders headers;
  OggMuxTags tags;
  OggCarry *carry;
  OggLatest latest;
  OggInflow inflow;
  GstClockTimeDiff arrival; /* when it was last heard, by the clock; or OGG_NO_TIME */

  /* Its part in the output. */
  OggMuxStream *stream;   /* writes the first sequence into the open link; or NULL */
  GstClockTimeDiff delay; /* how late drift, its own or another track's, has made its next packet */
  gboolean awaited;       /* the others wait for it when it has nothing to give */
  gboolean starved;       /* it can get nothing, since its thread is blocked on another pad */
  gboolean is_waited_for; /* what waiting.c last logged about it */
  GstClockTimeDiff given_up; /* `arrival` as it was then */
  OggWarnings warned;        /* these have been posted */
  /* The running time from which the next link needs a keyframe, until upstream is asked for one; or
   * OGG_NO_TIME. */
  GstClockTimeDiff keyframe_time;

  /* The pad, which owns the track. */
  GstPad *pad;
  OggPadState pad_state;
  OggFlushState flush;
  gboolean blocked;     /* its thread waits for room */
  GThread *thread;      /* the thread that pushed to the pad last */
  guint32 stream_start; /* the sequence number of its latest stream-start, or GST_SEQNUM_INVALID */
  guint group;          /* the group id in that event */
} OggTrack;

#define OGG_FOR_EACH_TRACK(track, tracks)                                                          \
  for (OggTrack * (track) = (gpointer)(tracks)->head; track;                                       \
       (track) = (gpointer)(track)->place.next)

void ogg_track_free(OggTrack *track);

/* Drops the data, and keeps the headers, the tags and the segment. The track must be in no link. */
void ogg_track_flush(OggTrack *track);

/* Drops all that has come through the pad. This also makes a new track ready. */
void ogg_track_reset(OggTrack *track);

/* These make every change of the two states. Releasing the pad also ends the track. */
void ogg_track_set_pad_state(OggTrack *track, OggPadState state);
void ogg_track_set_flush(OggTrack *track, OggFlushState state);

/* What comes through the pad. */

void ogg_track_start_stream(OggTrack *track);
void ogg_track_set_segment(OggTrack *track, const GstSegment *segment);
void ogg_track_add_tags(OggTrack *track, const GstTagList *tags, const OggHeaderAuthor *author);
void ogg_track_end(OggTrack *track);

/* Takes the buffer. */
void ogg_track_add(OggTrack *track, GstBuffer *buffer, GError **error);

/* With `fills`, the gap is filled at once, and not only when data follows it. */
void ogg_track_add_gap(OggTrack *track, GstClockTime start, GstClockTime duration, gboolean fills);

/* What the interleaver needs. */

/* Makes sure of a sequence, though no data has come for it. FALSE if the headers are not known. */
gboolean ogg_track_prepare(OggTrack *track);

/* Forgets its stream, and readies the first sequence for another link. */
void ogg_track_leave_link(OggTrack *track);

/* Lets go of the sequences that have nothing left to write. The track must be in no link. */
void ogg_track_prune(OggTrack *track);

void ogg_track_shift(OggTrack *track, GstClockTimeDiff shift);

/* No packet that is still to come starts before this. OGG_NO_TIME if nothing is known. */
GstClockTimeDiff ogg_track_horizon(const OggTrack *track);

/* When its first packet would be shown in a new link; OGG_NO_TIME if it has none. */
GstClockTimeDiff ogg_track_entry(const OggTrack *track);

/* Whether tags may yet change the comments of its first sequence. */
gboolean ogg_track_expects_tags(const OggTrack *track);

/* Whether it holds its bound divided by `share`. */
gboolean ogg_track_holds(const OggTrack *track, guint share);

static inline gboolean ogg_track_is_released(const OggTrack *track) {
  return track->pad_state == OGG_PAD_RELEASED;
}

static inline gboolean ogg_track_is_live(const OggTrack *track) {
  return track->inflow.latency != OGG_NO_TIME;
}

/* The oldest sequence, or NULL. */
static inline OggSequence *ogg_track_sequence(const OggTrack *track) {
  return track->sequences.head ? track->sequences.head->data : NULL;
}

/* The sequence that takes packets, or NULL. */
static inline OggSequence *ogg_track_open_sequence(const OggTrack *track) {
  OggSequence *sequence = track->sequences.tail ? track->sequences.tail->data : NULL;

  return sequence && !sequence->ended ? sequence : NULL;
}

/* The first packet that waits to be written, or NULL. */
static inline const OggQueued *ogg_track_front(const OggTrack *track) {
  const OggSequence *sequence = ogg_track_sequence(track);

  return sequence ? ogg_sequence_peek(sequence, 0) : NULL;
}
