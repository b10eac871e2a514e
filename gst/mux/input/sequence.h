/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sequence is the packets of one pad that share their headers and one count of time. Each packet
 * has a position, counted in durations from the first; timestamps only tie that count to running
 * time and show the gaps. A sequence becomes one logical stream, or several if other tracks begin
 * links meanwhile. The scheduler's lock guards it. */
#pragma once

#include "mux/input/queue.h"

/* Neither a start trim nor a decoder's warm-up, as sources state them, lasts longer. */
#define OGG_LONGEST_TRIM (100 * GST_MSECOND)

/* What the application is to be told, once the lock is free. */
typedef enum {
  OGG_WARN_BEFORE_KEYFRAME = 1 << 0,
  OGG_WARN_PAST_SEGMENT = 1 << 1,
  OGG_WARN_LOST_KEYFRAME = 1 << 2,
  OGG_WARN_TOO_FAST = 1 << 3,
  OGG_WARN_RAW_DATA = 1 << 4,
  OGG_WARN_DRIFT = 1 << 5,
  OGG_WARN_OUT_OF_ORDER = 1 << 6,
  OGG_WARN_FOREIGN_DATA = 1 << 7,
  OGG_WARN_BEFORE_LINK = 1 << 8,
} OggWarnings;

/* The circumstances in which a pad's packets now come. The track keeps them up to date. */
typedef struct {
  GstSegment segment;
  GstClockTimeDiff shift;   /* an offset for all running times */
  GstClockTimeDiff horizon; /* by gap events, nothing more will come before this; or OGG_NO_TIME */
  GstClockTimeDiff tolerance;
  GstClockTimeDiff now;     /* a running time by the clock, or OGG_NO_TIME */
  GstClockTimeDiff written; /* how far the output has come, or OGG_NO_TIME */
  GstClockTimeDiff latency; /* the source's latency if that is live, or OGG_NO_TIME */
  gboolean alone;           /* the muxer has no other track */
  OggWarnings warnings;     /* these are still to be posted */
  gboolean looks_ahead;     /* the first packet showed that they come from speexenc */
  gboolean stop_was_added;  /* the segment is the one before, but for a stop that it lacked */
  gint64 counted;           /* the units that have come in this segment */
} OggInflow;

/* How the timestamps compare with the count. It belongs to gaps.c. */
typedef struct {
  GstClockTimeDiff skew;    /* how far the latest timestamp is ahead of the count */
  GstClockTimeDiff overlap; /* the part of a negative skew that timestamps going back have caused */
  gboolean seen;            /* a timestamp has followed the one that anchored the sequence */
  guint unsteady;           /* packets to go before a jittery source is trusted again */

  /* How long sound has been ahead of its timestamps, in units, and by how much at the least. */
  gint64 ahead_for;
  GstClockTimeDiff ahead_by;

  /* So many packets at the queue's end wait until later ones show how long a gap lies before them.
   */
  guint held;
  gint64 held_duration;
  GstClockTimeDiff gap; /* how long that gap seems so far */
  gint doubts;          /* how many more packets may fail to shorten it */
} OggGaps;

/* How much is known of a sequence's start. Packets move it down this list, in start.c. */
typedef enum {
  OGG_SEQUENCE_EMPTY,    /* it has no packet, except perhaps preroll from an earlier sequence */
  OGG_SEQUENCE_UNTIMED,  /* it has packets, but none with a timestamp that can be believed */
  OGG_SEQUENCE_ANCHORED, /* it is tied to running time, but nothing that is to be shown has come */
  OGG_SEQUENCE_READY,    /* its start is final, and its packets can be written */
} OggSequenceState;

typedef enum {
  OGG_ORIGIN_PLAIN,
  OGG_ORIGIN_CUT,     /* the source is shown from somewhere after its granule 0 */
  OGG_ORIGIN_RESUMED, /* the sequence began in an earlier link */
} OggOrigin;

typedef struct {
  GstPad *pad; /* for the log */
  OggInflow *inflow;
  OggCodec *codec;
  GstBuffer *comments; /* NULL when the codec's own will do */
  GstTagList *tags;    /* what events had said when it began, or NULL */
  OggQueue queue;
  OggGaps gaps;
  gint64 next;          /* the position after the last packet that is not held */
  gint64 last_duration; /* the duration of the latest packet that had any */
  gboolean partial;     /* it is known to be less than what its headers were made for */
  gboolean has_leapt;   /* time has leapt, so another sequence begins with the next keyframe */
  gboolean ended;       /* no packet will be added */

  /* Where it starts. These belong to start.c. */
  OggSequenceState state;
  OggOrigin origin;
  gboolean midstream;      /* its encoder began earlier, so there is no warm-up to skip */
  gint64 clipped;          /* the end of what is only preroll, or is trimmed by clipping meta */
  GstClockTimeDiff anchor; /* the running time of the codec's time 0 */
  GstClockTimeDiff source_time; /* the source's own time at running time 0, or OGG_NO_TIME */
  gint64 shown_from;            /* what lies before this position is only there to be decoded */
  gint64 skip;                  /* the pre-skip that a header should state */
} OggSequence;

/* Takes the codec. */
OggSequence *ogg_sequence_new(GstPad *pad, OggInflow *inflow, OggCodec *codec);
void ogg_sequence_free(OggSequence *sequence);

/* Fills in the packet's frame. FALSE if it is a header. */
gboolean ogg_sequence_read(OggSequence *sequence, OggQueued *packet);

/* A packet of the muxer's own making, with its frame read. It takes the buffer; if that is NULL, so
 * is the packet's. */
OggQueued ogg_sequence_make_packet(OggSequence *sequence, GstBuffer *buffer);

/* Gives a packet that has been read the next position. Appending also queues it, and takes its
 * buffer. */
void ogg_sequence_count(OggSequence *sequence, OggQueued *packet);
void ogg_sequence_append(OggSequence *sequence, OggQueued *packet);

/* Leaves a gap before the next packet. The output fills it, if the codec has filler. */
void ogg_sequence_skip(OggSequence *sequence, gint64 units);

static inline GstClockTimeDiff ogg_sequence_time(const OggSequence *sequence, gint64 position) {
  return sequence->anchor + ogg_codec_time(sequence->codec, position);
}

/* The running time that the count has come to. */
static inline GstClockTimeDiff ogg_sequence_reach(const OggSequence *sequence) {
  return ogg_sequence_time(sequence, sequence->next);
}

/* A length of time in the codec's units, and the reverse. */
static inline gint64 ogg_sequence_units(const OggSequence *sequence, GstClockTimeDiff length) {
  return ogg_codec_position(sequence->codec, length) - sequence->codec->pre_skip;
}

static inline GstClockTimeDiff ogg_sequence_length(const OggSequence *sequence, gint64 units) {
  return ogg_codec_time(sequence->codec, sequence->codec->pre_skip + units);
}

/* The packet at `index` among those that can be written, or NULL. */
static inline OggQueued *ogg_sequence_peek(const OggSequence *sequence, guint index) {
  return sequence->state == OGG_SEQUENCE_READY &&
                 index + sequence->gaps.held < sequence->queue.length
             ? ogg_queue_at(&sequence->queue, (gint)index)
             : NULL;
}

/* The running time of a timestamp, or OGG_NO_TIME. */
GstClockTimeDiff ogg_running_time(const OggInflow *inflow, GstClockTime timestamp);
