/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One source pad, and how a stream's packets go out on it as events and buffers.
 * It belongs to the thread that holds the play lock. */
#pragma once

#include "demux/seek/search.h"

typedef struct {
  GstPad *pad;
  OggStream *stream; /* NULL while the pad is kept for a later link */
  GstStream *described;
  OggMedia media; /* of its latest stream */
  OggWindow window;
  gboolean done;    /* it has come to the end of its window */
  gboolean leaving; /* it goes as soon as its EOS is out */

  /*< private >*/
  const gint *interrupted;
  GQueue opening; /* stream-start and caps, until they are known to be out */
  GQueue news;    /* sticky events that follow the segment; likewise */

  GPtrArray *headers; /* of its latest stream, which a pad that is kept for later outlives */
  gboolean gap_needs_headers;

  GstSegment segment;
  guint32 seqnum;
  GstClockTimeDiff shift;   /* keeps timestamps above zero when the start is trimmed */
  GstClockTimeDiff reached; /* the granule time up to which it has had buffers or gaps */
  GstClockTimeDiff key_interval;
  gboolean whole;   /* the window began with the first packet */
  gboolean trimmed; /* the last segment that went out stops at the end of the stream */
  gboolean needs_segment, needs_headers, discont;
} OggSrcPad;

/* Takes `pad`. No data is pushed while `*interrupted`, which is atomic, is set. */
OggSrcPad *ogg_src_pad_new(GstPad *pad, const gint *interrupted);
void ogg_src_pad_free(OggSrcPad *srcpad);

/* Starts a new stream with these events, which it takes. */
void ogg_src_pad_open(OggSrcPad *srcpad, OggStream *stream, GstEvent *stream_start, GstCaps *caps);

/* Whether its current caps are of the same codec. */
gboolean ogg_src_pad_carries(const OggSrcPad *srcpad, const GstCaps *caps);
gboolean ogg_src_pad_peer_accepts(const OggSrcPad *srcpad, GstCaps *caps);

/* Takes a serialized event, which goes out after the segment. */
void ogg_src_pad_announce(OggSrcPad *srcpad, GstEvent *event);

/* `segment` is in granule time. `key_interval` is the least time between frames in trick mode. */
void ogg_src_pad_set_segment(OggSrcPad *srcpad, const GstSegment *segment, guint32 seqnum,
                             GstClockTime key_interval);

/* Sets the packets to deliver next, the first of them as a discontinuity. */
void ogg_src_pad_set_window(OggSrcPad *srcpad, OggWindow window);

/* Pushes the events that are due. */
void ogg_src_pad_push_events(OggSrcPad *srcpad);

/* Pushes those of its stream's first `count` packets that lie in the window, and consumes all. */
GstFlowReturn ogg_src_pad_push_packets(OggSrcPad *srcpad, guint count);

/* Pushes EOS or segment-done, which it does not take. */
void ogg_src_pad_push_last(OggSrcPad *srcpad, GstEvent *event);

/* Whether nothing is expected on it soon, so that it should get gaps. */
gboolean ogg_src_pad_is_idle(const OggSrcPad *srcpad);

/* Says that there is nothing before the granule time `until`, if that is news worth an event. */
void ogg_src_pad_push_gap(OggSrcPad *srcpad, GstClockTimeDiff until);

/* The same for a stretch of reverse playback. */
void ogg_src_pad_push_stretch_gap(OggSrcPad *srcpad, GstClockTimeDiff from, GstClockTimeDiff until);
