/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One logical stream of the open link: it gives a sequence's packets their granules, fills the gaps
 * between them, and decides where its pages end. The scheduler's lock guards it.
 *
 * Packets of all streams are written in the order of their granules' times, and a page ends with
 * the packet that was written last. So pages are in order too, and none is ever held back. That is
 * why a packet waits until the next is known: whether its page ends depends on that one. */
#pragma once

#include "mux/input/track.h"
#include "mux/output/index.h"
#include "mux/output/srcpad.h"
#include "page/writer.h"

/* What the streams of a link share. */
typedef struct {
  OggMuxOutput *output;
  guint64 offset;             /* where in the file the link begins */
  GstClockTimeDiff zero;      /* the running time of granule 0 */
  GstClockTimeDiff written;   /* the running time of the latest page, or OGG_NO_TIME */
  GstClockTimeDiff page_span; /* the longest that a page may last */
  GstClockTimeDiff cut;       /* if not 0, granules are kept, and the Skeleton hides this much */
  GstClockTimeDiff
      leap; /* what leaps have added to its times, which its pages' timestamps leave out */
  gboolean has_video;
  gboolean is_outdated; /* the header pages no longer say what is known */
} OggMuxTimeline;

struct OggMuxStream {
  OggTrack *track; /* this and `sequence` are NULL once the stream is finished */
  OggSequence *sequence;
  OggCodec *codec; /* with the headers as they are written */
  guint32 serial;
  OggKeypoints keypoints;
  OggWriter writer;
  gint64 first;     /* the position in the file at which its data starts; 0 until that is known */
  guint packets;    /* how many data packets have been written, counted up to 3 */
  gboolean placed;  /* a packet has come, and has fixed where the sequence lies in the link */
  gboolean runs_on; /* the sequence's first packet is known to follow without a gap */

  /*< private >*/
  OggMuxTimeline *timeline;
  GPtrArray *header_pages; /* takes the pages, while the headers are written */
  gint64 offset; /* turns the sequence's positions into the file's, which those below are */
  gint64 page_span;
  gint64 longest;        /* the longest duration of any packet */
  gint64 position;       /* what the latest granule stands for */
  gint64 end;            /* where the latest packet ends, untrimmed */
  gint64 shown_end;      /* where the last sample that is not trimmed off ends */
  gint64 paged_position; /* `position` as of the latest page */
  gboolean said_end;     /* its latest packet is one that ends a stream */
  gboolean jumped;       /* its granules have passed over a gap */
  OggQueued filler;      /* the next packet for a gap, if it has a buffer */

  gint64 page_start;
  gboolean page_is_due;   /* the open page is to end as soon as the order of the pages allows */
  gboolean page_is_entry; /* decoding can start with the open page */
};

/* Takes up the track's first sequence. `toc` may be NULL. */
OggMuxStream *ogg_mux_stream_new(OggTrack *track, OggMuxTimeline *timeline, guint32 serial,
                                 const GstToc *toc);
void ogg_mux_stream_free(OggMuxStream *stream);

/* The bos page and those of the other headers. A finished stream can make them again. */
GPtrArray *ogg_mux_stream_make_header_pages(OggMuxStream *stream);

/* The packet to be written next, or NULL: the sequence's first, or filler for a gap before it. */
OggQueued *ogg_mux_stream_peek(OggMuxStream *stream);

/* The position in the sequence up to which packets have been written. */
static inline gint64 ogg_mux_stream_reach(const OggMuxStream *stream) {
  return stream->end - stream->offset;
}

/* Whether the other streams' pages have passed its latest packet. */
gboolean ogg_mux_stream_is_behind(const OggMuxStream *stream);

/* Whether it has an open page that would be out of order if it ended now. */
static inline gboolean ogg_mux_stream_is_catching_up(const OggMuxStream *stream) {
  return stream->writer.segments > 0 && ogg_mux_stream_is_behind(stream);
}

/* Moves the sequence's first packet back to where the link's pages have come. The gap then lies
 * after it. FALSE if it is there already. */
gboolean ogg_mux_stream_put_off_gap(OggMuxStream *stream);

/* Delays what follows by about `delay`, and gives by how much. */
GstClockTimeDiff ogg_mux_stream_delay(OggMuxStream *stream, GstClockTimeDiff delay);

/* The running time of the next packet's granule, by which it is ordered. */
GstClockTimeDiff ogg_mux_stream_time(OggMuxStream *stream);

/* Writes the next packet. The stream is finished with it if it is the `last`. */
void ogg_mux_stream_write(OggMuxStream *stream, gboolean last);

/* Some readers object to a nil eos page. So when a sequence ends after its last page has gone out,
 * this queues filler to carry the flag. A live stream is filled as far as the others have come,
 * which keeps that page in order; any other only if it keeps its length. FALSE if none is queued.
 */
gboolean ogg_mux_stream_queue_last_filler(OggMuxStream *stream);

/* Writes the eos page, makes the headers true of what was written, and leaves the track. */
void ogg_mux_stream_finish(OggMuxStream *stream);
