/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives a stream's packets their positions. Time comes from counting packets; granules only fix the
 * start, trim the ends and bridge holes.  */
#pragma once

#include "mapping/codec.h"
#include "page/assembler.h"

/* A data packet on its way from a page to a pad. */
typedef struct {
  /* Its buffer is made only when it is pushed. A search then makes none, and a queue downstream is
   * fed evenly, where after a pause for each page its thread would have to be woken. */
  OggKeptPacket bytes;
  OggFrame frame;
  guint64 resume_offset; /* reading from here gives this packet again, at this position */

  gint64 start;                /* OGG_NO_POSITION in a stream without time */
  gint64 trim_start, trim_end; /* units at either end that are decoded but not presented */
  gboolean first;              /* of the whole stream */
  gboolean guessed;            /* no granule vouches for `start` */
  gboolean after_hole;
} OggTimedPacket;

/* What a stream's next packets are timed from. A restart sets one of the first two, and
 * ogg_timing_place() moves on to the last. */
typedef enum {
  OGG_TIMING_AT_START,   /* the next packet is the stream's first */
  OGG_TIMING_UNANCHORED, /* no granule has come since a seek */
  OGG_TIMING_COUNTING,   /* packets follow on from `position` */
} OggTimingState;

typedef struct {
  /* The log names the borrowed `owner`, and the stream by its `serial`. */
  GstObject *owner;
  guint32 serial;

  /* These outlast a restart. */
  gint64 base;            /* where the Skeleton says the data starts, or 0 */
  gint64 first_presented; /* where the first packet begins after trimming, or OGG_NO_POSITION */
  gint64 usual;           /* the latest duration worked out for packets that do not state one */
  guint agreements;       /* pages whose granule advanced by what their packets last */
  guint disagreements;

  /* How far the link's other dense streams have come, or OGG_NO_TIME. The link sets it. */
  GstClockTimeDiff others_reach;

  OggTimingState state;
  gboolean resumed; /* the last restart was not at the stream's start */
  gboolean suspect; /* pages may be missing before the next packet */
  gboolean lagging; /* the last granule advanced by much less than its packets last */
  gint64 position;  /* where the last packet ended, or OGG_NO_POSITION */
  gint64 stated;    /* where the last granule said it ended, or OGG_NO_POSITION */
  gint64 counted;   /* units since that granule */
  gint64 skew;      /* the leaps in the granules that were not believed */
} OggTiming;

/* The packets that have ended since the last granule, and what the page of the last one says. */
typedef struct {
  OggTimedPacket *packets;
  guint count;
  gint64 granule;
  gint64 known_end; /* where they ended when they were counted before, or OGG_NO_POSITION */
  gboolean eos;
  gboolean urgent; /* they cannot wait for a later granule */
} OggBatch;

void ogg_timing_init(OggTiming *timing, GstObject *owner, guint32 serial);
void ogg_timing_restart(OggTiming *timing, gboolean at_start);

/* Places a batch, or returns FALSE if it must wait for a granule. */
gboolean ogg_timing_place(OggTiming *timing, OggCodec *codec, const OggBatch *batch);

/* Gives FALSE when granules have been seen to say nothing true about time. */
gboolean ogg_timing_is_reliable(const OggTiming *timing);

/* Whether the count and the latest granule are within `units` of each other. */
gboolean ogg_timing_matches_granule(const OggTiming *timing, gint64 units);

static inline gint64 ogg_timed_packet_end(const OggTimedPacket *packet) {
  return packet->start + MAX(packet->frame.duration, 0) - packet->trim_end;
}
