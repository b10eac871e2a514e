/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One source pad: its stream, its segment, and the order in which its events and gaps go out.
 * packets.h pushes its buffers. It belongs to the playing thread. */
#pragma once

#include "demux/pipeline/consumer.h"
#include "demux/pipeline/context.h"
#include "demux/seek/packet-search.h"

/* What all the pads of a link are to play. */
typedef struct {
  /* This is the link's part of the request, in granule time. Its stop is the one that was asked
   * for. */
  GstSegment segment;

  /* For decoders, a chain is one stream. Their timestamps are granule times plus `shift`. In
   * reverse, their segment starts `earlier` by so much, to take in the links that are still to
   * come. */
  GstClockTimeDiff shift;
  GstClockTime earlier;

  GstClockTime end;          /* The link ends at this granule time, if that is known. */
  gboolean is_alone;         /* The input is known to have no other link. */
  GstClockTime key_interval; /* Frames are at least this far apart in trick mode. */
  guint32 seqnum;
} OggLinkSegment;

/* When the header packets are next to go out. */
typedef enum {
  OGG_HEADERS_DUE_NEVER = 0,
  OGG_HEADERS_DUE_BEFORE_DATA = 1 << 0,
  OGG_HEADERS_DUE_BEFORE_GAP = 1 << 1,
} OggHeadersDue;

typedef struct {
  GstPad *pad;
  OggStream *stream; /* It is NULL while the pad is kept for a later link. */
  GstStream *info;
  gboolean leaving; /* The pad is removed as soon as its EOS is out. */

  OggWindow window;
  gboolean done; /* A packet beyond the end of the window has come. */

  /* These describe the pad's latest stream, which a pad that is kept for later outlives. */
  OggMedia media;
  GPtrArray *headers;
  gboolean headers_in_band;
  gboolean gap_needs_headers;

  /*< private, with packets.c >*/
  const OggContext *context;

  /* Events wait here until they are known to be out. They go in this order. */
  GQueue opening; /* It holds stream-start and caps. */
  GstEvent *segment_event;
  GQueue later_events;
  OggHeadersDue headers_due;

  gboolean feeds_decoder;       /* It feeds nothing else, as of its last segment. */
  gboolean may_get_new_decoder; /* It feeds one of sound, and the input may be a chain. */

  /* A decoder fails at EOS if it has had input but given nothing. That can happen to one that gets
   * headers before a gap, or that is flushed just after it was plugged. If no packet has gone out
   * since the last flush, it gets the spare one before EOS. A change of codec resets both.
   * Pictures get none: their decoder would wait for its sink, and hold up decodebin3's EOS. */
  gboolean has_had_packets;
  GstBuffer *spare;

  gboolean has_changed_codec; /* It then repeats its caps after each flush. */

  GstSegment segment;          /* This is the segment as it goes out. */
  GstClockTime requested_stop; /* The segment's own stop may be earlier, at the link's end. */
  GstClockTimeDiff shift;      /* A granule time plus this is a timestamp. */
  GstClockTimeDiff start;      /* The stream is presented from this granule time on. */
  GstClockTimeDiff reached;    /* Buffers and gaps have gone out up to this granule time. */
  GstClockTimeDiff key_interval;
  gboolean whole;   /* The window began with the stream's first packet. */
  gboolean discont; /* The next buffer does not follow on from the one before. */
} OggSrcPad;

/* Its pad is active, and has not been added to the element. */
OggSrcPad *ogg_src_pad_new(const OggContext *context, const gchar *name);
void ogg_src_pad_free(OggSrcPad *srcpad);

/* Starts a new stream, whose caps are those of `info`. It takes the event. */
void ogg_src_pad_open(OggSrcPad *srcpad, OggStream *stream, GstEvent *stream_start);

/* Whether its current caps are of the same codec. */
gboolean ogg_src_pad_carries(const OggSrcPad *srcpad, const GstCaps *caps);
gboolean ogg_src_pad_peer_accepts(const OggSrcPad *srcpad, GstCaps *caps);

OggConsumer ogg_src_pad_find_consumer(const OggSrcPad *srcpad);

/* What would read a new stream's packets under the headers that the pad has carried so far: a
 * parser, a decoder, or OGG_CONSUMER_NONE. If there is one, `name` is replaced by its name. */
OggConsumerKind ogg_src_pad_find_obstacle(const OggSrcPad *srcpad, const OggCodec *codec,
                                          gchar **name);

/* A new pad has no segment, and a flush takes it away. */
gboolean ogg_src_pad_has_segment(const OggSrcPad *srcpad);

/* Whether a flush has emptied the pads, and nothing has been pushed on them since. */
gboolean ogg_src_pads_are_flushed(const GPtrArray *srcpads);

void ogg_src_pad_set_segment(OggSrcPad *srcpad, const OggLinkSegment *link,
                             const OggConsumer *consumer);

static inline GstClockTime ogg_src_pad_timestamp(const OggSrcPad *srcpad,
                                                 GstClockTimeDiff granule_time) {
  return MAX(MAX(granule_time, 0) + srcpad->shift, 0);
}

/* Sets the packets to deliver next, the first of them as a discontinuity. */
void ogg_src_pad_set_window(OggSrcPad *srcpad, OggWindow window);

/* Takes a serialized event, which goes out after the segment. */
void ogg_src_pad_queue_event(OggSrcPad *srcpad, GstEvent *event);

/* Pushes the events that are due. */
void ogg_src_pad_push_events(OggSrcPad *srcpad);

/* Pushes the events that are due, and then `event`, which it does not take. */
void ogg_src_pad_push_event(OggSrcPad *srcpad, GstEvent *event);

/* Makes a spare packet from a keyframe, which it does not take. */
void ogg_src_pad_keep_spare(OggSrcPad *srcpad, GstBuffer *keyframe);

GstFlowReturn ogg_src_pad_push_headers(OggSrcPad *srcpad);

/* Whether a timestamp lies beyond what was taken for the link's end, and is still wanted. */
static inline gboolean ogg_src_pad_overruns(const OggSrcPad *srcpad, GstClockTime time) {
  return G_UNLIKELY(time > srcpad->segment.stop) && srcpad->segment.stop < srcpad->requested_stop;
}

/* Pushes a segment that goes on from the timestamp `from`, for a link that overruns its end. */
void ogg_src_pad_continue_segment(OggSrcPad *srcpad, GstClockTime from);

/* Pushes a segment of no length, at the time that the pad has reached. */
void ogg_src_pad_push_empty_segment(OggSrcPad *srcpad);

gboolean ogg_src_pad_is_muted(const OggSrcPad *srcpad);

/* Whether nothing is expected on it soon, so that it should get gaps. */
gboolean ogg_src_pad_is_idle(const OggSrcPad *srcpad);

/* Says that there is nothing before the granule time `until`, if that is worth an event. */
void ogg_src_pad_push_gap_until(OggSrcPad *srcpad, GstClockTimeDiff until);

/* Pushes a gap between two granule times, however short it is. */
void ogg_src_pad_push_gap(OggSrcPad *srcpad, GstClockTimeDiff from, GstClockTimeDiff until);
