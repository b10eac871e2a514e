/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One logical stream of a link: its pages become a codec's headers and then timed packets.
 * It belongs to the thread that has its link. */
#pragma once

#include "demux/stream/timing.h"

/* How long the demuxer waits before it makes do. docs/limits.md repeats these. */

/* Past these, packets that wait for a granule, or for another stream's start, go on without it. */
#define OGG_MAX_WAIT_BYTES (8 * OGG_MIB)
#define OGG_MAX_WAIT_PACKETS 65536

/* A page holds up to 255 packets. Those of 1024 samples at 44.1 kHz last 5.9 s, and the longest, of
 * Opus, 30.6 s. */
#define OGG_LONG_PAGE (6 * GST_SECOND)
#define OGG_LONGEST_PAGE (31 * GST_SECOND)

typedef enum {
  OGG_STREAM_HEADERS,
  OGG_STREAM_UNDESCRIBED, /* its magic is unknown, and a fisbone may yet come */
  OGG_STREAM_DATA,
  OGG_STREAM_IGNORED, /* a Skeleton, or a stream that cannot be played */
} OggStreamState;

typedef struct {
  guint32 serial;
  guint64 offset; /* of its first page */
  OggStreamState state;
  OggCodec *codec; /* NULL before the ID header */
  GError *fault;   /* why it is ignored, if it should not have been */
  OggAssembler assembler;
  OggTiming timing;

  GArray *packets; /* of OggTimedPacket */
  guint placed;    /* how many of them have their position; the rest wait for a granule */
  gboolean ended;  /* its latest page was an eos page */

  /* Damage, for the reader to report and clear. */
  guint32 lost_pages;
  gboolean lost_packet;

  guint64 data_offset;      /* of the first page with data on it, or OGG_NO_OFFSET */
  gint64 keyframe_distance; /* the longest seen */
  gint64 longest_packet;    /* of those that end a page, in units */
  gboolean superseded;      /* see ogg_link_ends_before() */

  /*< private >*/
  guint64 headers_offset; /* the page on which the last header ends, */
  guint headers_on_page;  /* and how many headers end there */
  gsize headers_size;
  guint64 anchor_offset; /* the latest page that can time packets after a rewind */
  gint64 trimmed_before; /* see ogg_stream_trim_before(); OGG_NO_POSITION for no packet */
  gsize waiting_size;    /* memory kept alive by packets and pages that wait */
  gint64 waiting_units;
  GArray *checkpoints;   /* while it is counted; see ogg_stream_set_counted() */
  guint32 missing_pages; /* page numbers that were skipped, and may be no loss */
  gboolean broken;       /* a packet was lost before the next one */
  GQueue early_pages;    /* wait here while the stream is undescribed */
} OggStream;

/* The log names `owner`, which is borrowed. */
OggStream *ogg_stream_new(GstObject *owner, guint32 serial, guint64 offset);
void ogg_stream_free(OggStream *stream);

/* Fails only past a limit. A stream with bad headers becomes ignored and keeps its `fault`. */
gboolean ogg_stream_feed(OggStream *stream, const OggPage *page, GError **error);

/* Ends the wait for a fisbone. `description` is NULL when there is none. */
gboolean ogg_stream_describe(OggStream *stream, const OggDescription *description,
                             gint64 basegranule, GError **error);

/* Makes do with the pages so far: closes the headers and places the packets that wait. */
void ogg_stream_settle(OggStream *stream);

void ogg_stream_ignore(OggStream *stream);

/* Prepares for pages from `offset` on. `link_start` is whether that is before all data. */
void ogg_stream_rewind(OggStream *stream, guint64 offset, gboolean link_start);

/* Has the packets that start before `position` trimmed whole, until the next rewind. A decoder then
 * takes them as preroll, and puts out nothing for them. */
void ogg_stream_trim_before(OggStream *stream, gint64 position);

/* A stream whose granules are useless is counted. While that goes on from its start, it remembers
 * its position about once a second, and after a rewind it resumes from those checkpoints. */
void ogg_stream_set_counted(OggStream *stream, gboolean counted);

/* The page of the last checkpoint up to `time`, or 0. */
guint64 ogg_stream_find_checkpoint(const OggStream *stream, GstClockTimeDiff time);

/* How far it may lag behind the others before it is taken to have a hole. */
GstClockTimeDiff ogg_stream_max_lag(const OggStream *stream);

/* Removes the first `count` placed packets, and frees the bytes that were left in them. */
void ogg_stream_consume(OggStream *stream, guint count);

gsize ogg_stream_held(const OggStream *stream);

static inline OggTimedPacket *ogg_stream_packet(const OggStream *stream, guint index) {
  return &g_array_index(stream->packets, OggTimedPacket, index);
}

static inline gboolean ogg_stream_is_playable(const OggStream *stream) {
  return stream->state == OGG_STREAM_DATA;
}

static inline gboolean ogg_stream_is_timed(const OggStream *stream) {
  return stream->state == OGG_STREAM_DATA && stream->codec->rate_n > 0;
}

/* Whether it has packets all along, so that the link's time can be read from it. */
static inline gboolean ogg_stream_is_dense(const OggStream *stream) {
  return ogg_stream_is_timed(stream) && !stream->codec->sparse;
}

/* Whether it is dense and has not ended. */
static inline gboolean ogg_stream_goes_on(const OggStream *stream) {
  return ogg_stream_is_dense(stream) && !stream->ended;
}

/* The time at which its last placed packet ends, or OGG_NO_TIME. */
GstClockTimeDiff ogg_stream_reach(const OggStream *stream);
