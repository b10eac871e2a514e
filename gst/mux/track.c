/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/track.h"

#include "log.h"
#include "mapping/writing.h"

#define GST_CAT_DEFAULT ogg_mux_debug

/* A feed holds a parsed codec, so those that wait count toward the bound as if this large. */
enum {
  FEED_WEIGHT = 64 << 10
};

void ogg_track_init(OggTrack *track, GstTagSetter *setter, const OggSettings *settings) {
  *track = (OggTrack){.setter = setter, .settings = settings, .serial = OGG_ANY_SERIAL};
  ogg_track_reset(track);
}

void ogg_track_flush(OggTrack *track) {
  g_queue_clear_full(&track->feeds, (GDestroyNotify)ogg_feed_free);
  track->shift = 0;
  track->horizon = track->reached = OGG_NO_TIME;
  track->ended = track->wants_keyframe = FALSE;
  track->awaited = TRUE;
}

void ogg_track_reset(OggTrack *track) {
  ogg_track_flush(track);
  gst_segment_init(&track->segment, GST_FORMAT_TIME);
  ogg_headers_clear(&track->headers);
  ogg_tagging_clear(&track->tags);
  track->live = FALSE;
}

/* The feed that takes packets, or NULL. */
static OggFeed *open_feed(const OggTrack *track) {
  OggFeed *feed = track->feeds.tail ? track->feeds.tail->data : NULL;

  return feed && !feed->ended ? feed : NULL;
}

static void end_feed(OggTrack *track) {
  OggFeed *feed = open_feed(track);

  if (feed)
    feed->ended = TRUE;
}

static OggFeed *add_feed(OggTrack *track, OggCodec *codec) {
  OggFeed *feed = ogg_feed_new(codec, ogg_tagging_apply(&track->tags, track->setter, codec));

  feed->tags = track->tags.stream ? gst_tag_list_ref(track->tags.stream) : NULL;
  end_feed(track);
  g_queue_push_tail(&track->feeds, feed);
  return feed;
}

void ogg_track_start_stream(OggTrack *track) {
  end_feed(track);
  ogg_tagging_clear(&track->tags);
  track->horizon = OGG_NO_TIME;
  track->ended = FALSE;
}

void ogg_track_add_tags(OggTrack *track, const GstTagList *tags) {
  ogg_tagging_add(&track->tags, tags, open_feed(track) != NULL);
}

void ogg_track_end(OggTrack *track) {
  const OggFeed *feed = open_feed(track);

  if (feed)
    ogg_tail_keep(&track->tail, feed);
  end_feed(track);
  track->ended = TRUE;
}

OggIntake ogg_track_intake(const OggTrack *track, GstClockTimeDiff arrival,
                           GstClockTimeDiff written) {
  return (OggIntake){.segment = &track->segment,
                     .shift = track->shift,
                     .tolerance = ogg_bounded_time(track->settings->max_tolerance),
                     .arrival = arrival,
                     .written = written};
}

/* The feed for a data packet: a new one if the stream or its headers are new. */
static OggFeed *feed_for(OggTrack *track, GstBuffer *first, GError **error) {
  OggFeed *feed = open_feed(track);

  if (feed && !track->headers.changed)
    return feed;
  OggCodec *codec = ogg_headers_open(&track->headers, first, error);
  if (!codec)
    return NULL;
  if (!feed || !ogg_codec_has_same_headers(codec, feed->codec))
    return add_feed(track, codec);
  ogg_codec_free(codec);
  return feed;
}

gboolean ogg_track_add(OggTrack *track, GstBuffer *buffer, const OggIntake *intake,
                       GError **error) {
  OggFeed *feed = open_feed(track);
  gboolean is_header;

  track->awaited = TRUE;
  if (!feed || !feed->ready || track->headers.changed ||
      GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER)) {
    if (!ogg_headers_offer(&track->headers, buffer, &is_header, error))
      return FALSE;
    if (is_header)
      return TRUE;
    if (!(feed = feed_for(track, buffer, error)))
      return FALSE;
    ogg_tail_pass_on(&track->tail, feed, buffer, intake);
  }

  GstBuffer *comments;
  if (track->settings->new_link_on_tags &&
      ogg_tagging_reapply(&track->tags, track->setter, feed->codec, &comments))
    ogg_feed_retag(feed, comments);

  OggFeedResult result = ogg_feed_add(feed, buffer, intake);
  if (result == OGG_FEED_HEADER)
    return ogg_headers_offer(&track->headers, buffer, &is_header, error);
  if (result == OGG_FEED_UNPLACED) {
    g_set_error(
        error, GST_STREAM_ERROR, GST_STREAM_ERROR_MUX,
        "The %s stream has no granule positions in its buffers, and they cannot be worked out.",
        feed->codec->name);
    return FALSE;
  }
  if (result == OGG_FEED_LEAPS) {
    GST_INFO("%s: the timestamps leap to %" GST_TIME_FORMAT, feed->codec->name,
             GST_TIME_ARGS(GST_BUFFER_PTS(buffer)));
    track->horizon = OGG_NO_TIME;
    feed = add_feed(track, ogg_codec_copy(feed->codec));
    ogg_feed_add(feed, buffer, intake);
    feed->partial = TRUE;
  }
  return TRUE;
}

void ogg_track_add_gap(OggTrack *track, GstClockTime end, const OggIntake *intake) {
  OggFeed *feed = open_feed(track);

  track->horizon = MAX(track->horizon, ogg_intake_time(intake, end));
  /* A demuxer sends gaps for a stream that has ended too, and filler would make that longer. So
   * unless someone is listening, a gap is filled only when data follows it. */
  if (feed && track->live)
    ogg_feed_fill_to(feed, track->horizon, intake);
}

gboolean ogg_track_prepare(OggTrack *track) {
  return ogg_track_feed(track) || feed_for(track, NULL, NULL);
}

void ogg_track_leave_link(OggTrack *track) {
  OggFeed *feed = ogg_track_feed(track);

  track->wants_keyframe = FALSE;
  if (ogg_feed_peek(feed, 0))
    ogg_feed_resume(feed);
  else
    feed->ended = TRUE;
}

void ogg_track_prune(OggTrack *track) {
  OggFeed *feed;

  while ((feed = ogg_track_feed(track)) && feed->ended && !ogg_feed_peek(feed, 0)) {
    if (feed->ready)
      track->reached = ogg_feed_time(feed, feed->next);
    ogg_feed_free(g_queue_pop_head(&track->feeds));
  }
}

void ogg_track_shift(OggTrack *track, GstClockTimeDiff shift) {
  track->shift = CLAMP(track->shift + shift, -OGG_MAX_TIME, OGG_MAX_TIME);
  track->horizon = OGG_NO_TIME;
  for (GList *item = track->feeds.head; item; item = item->next)
    ogg_feed_shift(item->data, shift);
}

GstClockTimeDiff ogg_track_horizon(const OggTrack *track) {
  const OggFeed *feed = ogg_track_feed(track);

  return MAX(track->horizon,
             feed && feed->ready ? ogg_feed_time(feed, feed->next) : track->reached);
}

gboolean ogg_track_holds(const OggTrack *track, guint share) {
  gsize bytes = 0, packets = 0;

  for (const GList *item = track->feeds.head; item; item = item->next) {
    const OggFeed *feed = item->data;
    bytes += feed->queue.bytes + FEED_WEIGHT * (item->next != NULL);
    packets += feed->ready ? feed->queue.length : 0;
  }
  /* A packet is written once the next is known, so there is always room for two. */
  return packets > 1 &&
         (bytes >= OGG_QUEUE_MAX_BYTES / share || packets >= OGG_QUEUE_MAX_PACKETS / share);
}
