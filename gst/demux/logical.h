/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One logical stream of a link: its pages become a codec's headers and then timed packets.
 * It belongs to the thread that has its link. */
#pragma once

#include "demux/timing.h"
#include "page/assembler.h"

typedef enum {
  OGG_LOGICAL_HEADERS,
  OGG_LOGICAL_UNDESCRIBED, /* its magic is unknown, and a fisbone may yet come */
  OGG_LOGICAL_DATA,
  OGG_LOGICAL_IGNORED, /* a Skeleton, or a stream that cannot be played */
} OggLogicalState;

typedef struct {
  guint32 serial;
  guint64 offset; /* of its first page */
  OggLogicalState state;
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
  gboolean superseded;      /* see ogg_link_ends_before() */

  /*< private >*/
  guint64 headers_offset; /* the page on which the last header ends, */
  guint headers_on_page;  /* and how many headers end there */
  gsize headers_size;
  guint64 stamp_offset; /* the latest page with a granule, or where reading began */
  gsize waiting_size;   /* memory kept alive by packets and pages that wait */
  gint64 waiting_units;
  guint32 missing_pages; /* not yet known to be a loss */
  gboolean broken;       /* a packet was lost before the next one */
  GQueue early_pages;    /* while undescribed */
} OggLogical;

OggLogical *ogg_logical_new(guint32 serial, guint64 offset);
void ogg_logical_free(OggLogical *stream);

/* Fails only past a limit. A stream with bad headers becomes ignored and keeps its `fault`. */
gboolean ogg_logical_feed(OggLogical *stream, const OggPage *page, GError **error);

/* Ends the wait for a fisbone. `description` is NULL when there is none. */
gboolean ogg_logical_describe(OggLogical *stream, const OggDescription *description,
                              gint64 basegranule, GError **error);

/* Makes do with the pages so far: closes the headers and places the packets that wait. */
void ogg_logical_settle(OggLogical *stream);

void ogg_logical_ignore(OggLogical *stream);

/* Prepares for pages from `offset` on. `link_start` is whether that is before all data. */
void ogg_logical_rewind(OggLogical *stream, guint64 offset, gboolean link_start);

/* Removes the first `count` placed packets, and frees the buffers that were left in them. */
void ogg_logical_consume(OggLogical *stream, guint count);

gsize ogg_logical_held(const OggLogical *stream);

static inline OggTimedPacket *ogg_logical_packet(const OggLogical *stream, guint index) {
  return &g_array_index(stream->packets, OggTimedPacket, index);
}

static inline gboolean ogg_logical_is_timed(const OggLogical *stream) {
  return stream->state == OGG_LOGICAL_DATA && stream->codec->rate_n > 0;
}

/* Whether it has packets all along, so that the link's time can be read from it. */
static inline gboolean ogg_logical_is_dense(const OggLogical *stream) {
  return ogg_logical_is_timed(stream) && !stream->codec->sparse;
}

/* The time at which its last placed packet ends, or OGG_NO_TIME. */
GstClockTimeDiff ogg_logical_reach(const OggLogical *stream);
