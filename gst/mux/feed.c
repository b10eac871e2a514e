/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/feed.h"

#include <gst/audio/audio.h>

#include "log.h"
#include "mapping/writing.h"
#include "page/page.h"

#define GST_CAT_DEFAULT ogg_mux_debug

/* Neither a start trim nor a decoder's warm-up, as sources state them, lasts longer. */
#define LONGEST_TRIM (100 * GST_MSECOND)

enum {
  PREROLL_PACKETS = 4,   /* repeated in a new link: 80 ms, at the usual 20 ms a packet */
  MAX_FILLERS = 1 << 17, /* for one gap: half an hour of video at 60 frames a second */
  TIME_BASE_RATE = 1000, /* so many frames a second are no frame rate but a unit of time */
};

OggFeed *ogg_feed_new(OggCodec *codec, GstBuffer *comments) {
  OggFeed *feed = g_new0(OggFeed, 1);

  feed->codec = codec;
  feed->comments = comments;
  feed->latest_retag = OGG_NO_POSITION;
  feed->cut = OGG_NO_TIME;
  if (codec->trim != OGG_TRIM_NONE)
    feed->queue.keep = codec->trim == OGG_TRIM_BY_META ? PREROLL_PACKETS : 1;
  return feed;
}

void ogg_feed_free(OggFeed *feed) {
  ogg_queue_clear(&feed->queue);
  ogg_codec_free(feed->codec);
  gst_clear_buffer(&feed->comments);
  gst_clear_buffer(&feed->retag);
  gst_clear_tag_list(&feed->tags);
  g_free(feed);
}

GstClockTimeDiff ogg_feed_time(const OggFeed *feed, gint64 position) {
  return feed->anchor + ogg_codec_time(feed->codec, position);
}

void ogg_feed_shift(OggFeed *feed, GstClockTimeDiff shift) {
  feed->anchor += shift;
}

GstClockTimeDiff ogg_intake_time(const OggIntake *intake, GstClockTime timestamp) {
  guint64 size = 0;

  if (!GST_CLOCK_TIME_IS_VALID(timestamp))
    return OGG_NO_TIME;
  gint sign = gst_segment_to_running_time_full(intake->segment, GST_FORMAT_TIME, timestamp, &size);
  return sign * ogg_bounded_time(size) + intake->shift;
}

static gint64 units(const OggFeed *feed, GstClockTimeDiff length) {
  return ogg_codec_position(feed->codec, length) - feed->codec->pre_skip;
}

static GstClockTimeDiff length_of(const OggFeed *feed, gint64 duration) {
  return ogg_codec_time(feed->codec, feed->codec->pre_skip + duration);
}

static void advance(OggFeed *feed, gint64 duration) {
  feed->next = MIN(feed->next + duration, OGG_MAX_POSITION);
}

/* A packet on its way into the queue. */
typedef struct {
  GstBuffer *buffer;
  gsize size;
  OggFrame frame;
} Packet;

/* FALSE if it is a header. */
static gboolean read_packet(OggFeed *feed, GstBuffer *buffer, Packet *packet) {
  packet->buffer = buffer;
  packet->size = gst_buffer_get_size(buffer);
  return ogg_codec_read_buffer(feed->codec, buffer, packet->size, &packet->frame);
}

static void enqueue(OggFeed *feed, const Packet *packet, gint64 cut, const OggIntake *intake) {
  OggQueued *queued = ogg_queue_push(&feed->queue, packet->buffer, packet->size);

  queued->frame = packet->frame;
  queued->frame.start = feed->next;
  queued->cut = cut;
  queued->arrival = intake->arrival;
  if (G_UNLIKELY(feed->retags) && packet->frame.keyframe) {
    queued->retags = TRUE;
    queued->comments = g_steal_pointer(&feed->retag);
    feed->latest_retag = feed->next;
    feed->retags = FALSE;
  }
  advance(feed, packet->frame.duration);
}

void ogg_feed_prime(OggFeed *feed, GstBuffer *buffer, const OggIntake *intake) {
  Packet packet;

  if (!feed->anchored && read_packet(feed, buffer, &packet)) {
    enqueue(feed, &packet, 0, intake);
    feed->clipped = feed->next;
  }
}

void ogg_feed_retag(OggFeed *feed, GstBuffer *comments) {
  GstBuffer **place = feed->ready ? &feed->retag : &feed->comments;

  gst_clear_buffer(place);
  *place = comments;
  feed->retags = feed->ready;
}

void ogg_feed_resume(OggFeed *feed) {
  OggQueued *front = ogg_feed_peek(feed, 0);

  if (front->retags)
    gst_buffer_replace(&feed->comments, front->comments);
  front->retags = FALSE;
  feed->shown_from = front->frame.start;
  feed->cut = OGG_NO_TIME;
  feed->partial = TRUE;
  ogg_queue_rewind(&feed->queue);
  feed->skip = feed->shown_from - ogg_feed_peek(feed, 0)->frame.start;
}

/* Gaps */

/* The filler that would open a gap, whose buffer is the caller's. FALSE if there is none. */
static gboolean make_filler(OggFeed *feed, gint64 gap, Packet *filler) {
  GstBuffer *buffer = ogg_codec_make_filler(feed->codec, ogg_queue_latest(&feed->queue, 0), gap);

  return buffer && read_packet(feed, buffer, filler);
}

/* 0 if the codec has none. */
static gint64 longest_filler(OggFeed *feed) {
  Packet filler;

  if (!make_filler(feed, OGG_MAX_POSITION, &filler))
    return 0;
  gst_buffer_unref(filler.buffer);
  return filler.frame.duration;
}

static void fill(OggFeed *feed, gint64 gap, const OggIntake *intake) {
  for (Packet filler; make_filler(feed, gap, &filler); gap -= filler.frame.duration) {
    enqueue(feed, &filler, 0, intake);
    gst_buffer_unref(filler.buffer);
  }
}

/* Filler for a time that the other tracks have passed must fit on one page, to keep the order. */
static gboolean can_fill(const OggFeed *feed, gint64 gap, gint64 filler, const OggIntake *intake) {
  GstClockTimeDiff now = ogg_feed_time(feed, feed->next);
  gint64 passed = intake->written > now ? MIN(units(feed, intake->written - now), gap) : 0;

  return gap / filler <= MAX_FILLERS && passed / filler < OGG_MAX_SEGMENTS - PREROLL_PACKETS;
}

void ogg_feed_fill_to(OggFeed *feed, GstClockTimeDiff time, const OggIntake *intake) {
  if (!feed->ready || feed->ended)
    return;
  GstClockTimeDiff gap = time - ogg_feed_time(feed, feed->next) - feed->drift.lead;
  gint64 filler = longest_filler(feed);

  if (filler > 0 && gap <= OGG_LONGEST_LEAP && can_fill(feed, units(feed, gap), filler, intake))
    fill(feed, units(feed, gap), intake);
}

/* Brings the count up to a packet's time. FALSE if that takes a new link. */
static gboolean bridge(OggFeed *feed, GstClockTimeDiff time, gboolean can_start,
                       const OggIntake *intake) {
  const OggCodec *codec = feed->codec;
  gboolean video = codec->media == OGG_MEDIA_VIDEO;
  GstClockTimeDiff lead = time - ogg_feed_time(feed, feed->next);
  GstClockTimeDiff tolerance =
      video && codec->rate_n / codec->rate_d >= TIME_BASE_RATE ? 0 : intake->tolerance;

  if (ABS(lead) > OGG_LONGEST_LEAP)
    return !can_start;
  if (ogg_drift_is_steady(&feed->drift, lead, tolerance))
    return TRUE;

  gint64 filler = longest_filler(feed);
  GstClockTimeDiff packet = filler > 0 || video ? length_of(feed, feed->last_duration) : 0;
  gint64 gap = units(feed, ogg_drift_find_gap(&feed->drift, lead, packet, tolerance));
  if (gap == 0)
    return TRUE;

  GST_DEBUG("%s: a gap of %" G_GINT64_FORMAT " units before %" GST_STIME_FORMAT, codec->name, gap,
            GST_STIME_ARGS(time));
  if (filler == 0)
    advance(feed, gap);
  else if (can_fill(feed, gap, filler, intake))
    fill(feed, gap, intake);
  else
    return !can_start;
  feed->drift.lead = time - ogg_feed_time(feed, feed->next);
  return TRUE;
}

/* The start */

/* After a seek in the source, notes where on the source's own axis the output begins. */
static void note_cut(OggFeed *feed, GstBuffer *buffer, const OggFrame *frame,
                     const OggIntake *intake) {
  const OggCodec *codec = feed->codec;
  const GstSegment *segment = intake->segment;
  GstClockTime pts = GST_BUFFER_PTS(buffer);
  gboolean cannot_trim = codec->trim == OGG_TRIM_NONE && pts < segment->start;

  if (segment->base > 0 || segment->start == 0 || !(segment->time > 0 || cannot_trim))
    return;
  GstClockTimeDiff own = ogg_bounded_time(pts);

  /* A demuxer moves the timestamps of a trimmed stream, but not its granules. */
  gint64 end = ogg_codec_granule_position(codec, (gint64)GST_BUFFER_OFFSET_END(buffer));
  if (codec->trim == OGG_TRIM_BY_SEGMENT && end != OGG_NO_POSITION) {
    GstClockTimeDiff stated = ogg_codec_time(codec, end - frame->duration);
    if (stated < own && own - stated < LONGEST_TRIM)
      own = stated;
  }
  feed->cut = own - ogg_intake_time(intake, pts);
}

static void anchor_at(OggFeed *feed, gint64 position, GstClockTimeDiff time,
                      const OggIntake *intake) {
  GstClockTimeDiff opening =
      ogg_intake_time(intake, intake->segment->start + intake->segment->offset);

  feed->anchored = TRUE;
  feed->anchor = time - ogg_codec_time(feed->codec, position);

  /* The nearest frame may begin later, by more than timestamps are rounded. */
  gint64 nearest = ogg_codec_position(feed->codec, opening - feed->anchor);
  feed->shown_from =
      MAX(nearest - (ogg_feed_time(feed, nearest) > opening + GST_MSECOND), feed->clipped);
}

/* Ties the count to running time, at the first packet whose timestamp can be believed. */
static void try_to_anchor(OggFeed *feed, GstBuffer *buffer, const OggFrame *frame, gint64 clip,
                          const OggIntake *intake) {
  const GstSegment *segment = intake->segment;
  GstClockTime pts = GST_BUFFER_PTS(buffer);

  if (clip > 0)
    feed->clipped = MAX(feed->clipped, feed->next + clip);
  if (clip > 0 && clip == frame->duration)
    return;
  if (!GST_CLOCK_TIME_IS_VALID(pts)) {
    if (feed->queue.length > 0)
      anchor_at(feed, feed->clipped, ogg_intake_time(intake, segment->start), intake);
    return;
  }

  /* A timestamp is that of the first sample shown, unless the segment states the same trim again.
   * A packet that only primes the decoder is followed by sound where it would have ended. */
  gboolean restated =
      pts < segment->start && units(feed, ogg_bounded_time(segment->start - pts)) == clip;
  GstClockTimeDiff time = ogg_intake_time(intake, pts);
  if (frame->duration == 0 && GST_BUFFER_DURATION_IS_VALID(buffer))
    time += MIN(ogg_bounded_time(GST_BUFFER_DURATION(buffer)), LONGEST_TRIM);
  anchor_at(feed, feed->next + (clip < frame->duration && !restated ? clip : 0), time, intake);

  feed->midstream = pts > segment->start && !GST_BUFFER_IS_DISCONT(buffer);
  feed->partial = feed->midstream || segment->start > 0 ||
                  (GST_CLOCK_TIME_IS_VALID(segment->stop) && segment->stop < segment->duration);
  note_cut(feed, buffer, frame, intake);
}

/* What the header says stands, unless the source says something else by more than rounding. */
static gint64 choose_skip(const OggFeed *feed, gint64 asked) {
  gint64 stated = feed->codec->pre_skip;

  if (asked == 0)
    return feed->midstream ? 0 : stated;
  return stated > 0 && ABS(asked - stated) <= units(feed, GST_MSECOND) ? stated : asked;
}

/* Lets go of packets that are neither shown nor needed for those that are. */
static void drop_unneeded(OggFeed *feed) {
  OggQueue *queue = &feed->queue;
  const OggQueued *last = ogg_queue_peek(queue, queue->length - 1);
  gint64 from = MIN(feed->shown_from, feed->next);

  if (feed->codec->trim == OGG_TRIM_NONE) {
    while (last->frame.keyframe && last->frame.start <= from && queue->length > 1)
      ogg_queue_pop(queue);
  }
  while (queue->length > 1 && feed->codec->trim != OGG_TRIM_NONE &&
         from - ogg_queue_peek(queue, 0)->frame.start > OGG_MAX_PRE_SKIP)
    ogg_queue_pop(queue);
}

static void try_to_start(OggFeed *feed) {
  drop_unneeded(feed);
  if (!(feed->anchored && feed->next > feed->shown_from) && !ogg_queue_is_full(&feed->queue))
    return;

  gint64 first = ogg_queue_peek(&feed->queue, 0)->frame.start;
  gint64 asked = CLAMP(feed->shown_from, first, feed->next) - first;
  if (feed->codec->trim == OGG_TRIM_BY_META)
    feed->skip = choose_skip(feed, asked);
  else if (feed->codec->trim == OGG_TRIM_BY_SEGMENT)
    feed->skip = asked;
  feed->shown_from = first + feed->skip;
  feed->ready = TRUE;
}

/* Packets */

/* How much of a packet lies past the segment's stop. */
static gint64 past_the_stop(const OggFeed *feed, GstClockTime pts, gint64 shown,
                            const GstSegment *segment) {
  if (!GST_CLOCK_TIME_IS_VALID(segment->stop) || !GST_CLOCK_TIME_IS_VALID(pts))
    return 0;
  GstClockTimeDiff left = ogg_bounded_time(segment->stop) - ogg_bounded_time(pts);
  return left > GST_SECOND ? 0 : MAX(shown - units(feed, left), 0);
}

static void read_clipping(const OggFeed *feed, GstBuffer *buffer, gint64 *start, gint64 *end) {
  const GstAudioClippingMeta *meta = gst_buffer_get_audio_clipping_meta(buffer);

  if (!meta)
    return;
  *start = ogg_bounded_time(meta->start);
  *end = ogg_bounded_time(meta->end);
  if (meta->format == GST_FORMAT_TIME) {
    *start = units(feed, *start);
    *end = units(feed, *end);
  }
}

static OggFeedResult add_dense(OggFeed *feed, const Packet *packet, const OggIntake *intake) {
  const GstSegment *segment = intake->segment;
  const OggFrame *frame = &packet->frame;
  GstBuffer *buffer = packet->buffer;
  GstClockTime pts = GST_BUFFER_PTS(buffer);
  gint64 clip = 0, cut = 0;

  if (feed->codec->trim != OGG_TRIM_NONE) {
    read_clipping(feed, buffer, &clip, &cut);
    if (cut == 0)
      cut = past_the_stop(feed, pts, frame->duration - clip, segment);
  }
  if (GST_CLOCK_TIME_IS_VALID(pts) && pts > segment->stop && !feed->codec->reorders)
    return OGG_FEED_TAKEN;
  if (!frame->keyframe && !feed->ready && feed->queue.length == 0)
    return OGG_FEED_TAKEN; /* nothing could decode it */

  /* Where a granule has few bits for the time, they run out within weeks. */
  if (G_UNLIKELY(feed->next > G_MAXINT64 / 2 >> feed->codec->granule_shift) && frame->keyframe)
    return OGG_FEED_LEAPS;

  gint64 latest = feed->next;
  if (G_UNLIKELY(feed->codec->reorders))
    feed->next = frame->start;

  if (G_UNLIKELY(!feed->anchored))
    try_to_anchor(feed, buffer, frame, clip, intake);
  else if (GST_CLOCK_TIME_IS_VALID(pts) && frame->duration > 0 && !feed->codec->reorders &&
           !bridge(feed, ogg_intake_time(intake, pts), frame->keyframe, intake))
    return OGG_FEED_LEAPS;

  enqueue(feed, packet, MIN(cut, frame->duration), intake);
  feed->next = MAX(feed->next, latest);
  if (frame->duration > 0)
    feed->last_duration = frame->duration;
  if (G_UNLIKELY(!feed->ready))
    try_to_start(feed);
  return OGG_FEED_TAKEN;
}

/* Packets of a sparse stream are not counted: each lies where its timestamp says. */
static void add_sparse(OggFeed *feed, const Packet *packet, const OggIntake *intake) {
  GstBuffer *buffer = packet->buffer;
  GstClockTime stamp =
      GST_BUFFER_PTS_IS_VALID(buffer) ? GST_BUFFER_PTS(buffer) : GST_BUFFER_DTS(buffer);
  GstClockTimeDiff time = ogg_intake_time(intake, stamp);
  gint64 latest = feed->next;

  if (!feed->ready) {
    anchor_at(feed, 0, ogg_intake_time(intake, intake->segment->start), intake);
    if (time != OGG_NO_TIME)
      note_cut(feed, buffer, &packet->frame, intake);
    feed->ready = TRUE;
  }
  if (time != OGG_NO_TIME)
    feed->next = ogg_codec_position(feed->codec, time - feed->anchor);
  gint64 start = feed->next;
  enqueue(feed, packet, 0, intake);
  feed->next = MAX(start, latest);
}

OggFeedResult ogg_feed_add(OggFeed *feed, GstBuffer *buffer, const OggIntake *intake) {
  Packet packet;
  OggFrame *frame = &packet.frame;

  if (!read_packet(feed, buffer, &packet))
    return OGG_FEED_HEADER;
  if (G_UNLIKELY(feed->codec->reorders) && frame->start == OGG_NO_POSITION)
    return OGG_FEED_UNPLACED;
  if (frame->duration < 0 && GST_BUFFER_DURATION_IS_VALID(buffer))
    frame->duration = units(feed, ogg_bounded_time(GST_BUFFER_DURATION(buffer)));
  frame->duration = MAX(frame->duration, 0);

  if (packet.size == 0 && frame->duration == 0 && !feed->codec->sparse)
    return OGG_FEED_TAKEN; /* it stands for a gap, and some decoders would refuse it */
  if (!feed->codec->sparse)
    return add_dense(feed, &packet, intake);
  add_sparse(feed, &packet, intake);
  return OGG_FEED_TAKEN;
}
