/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/member.h"

#include "mapping/tags/retag.h"
#include "mapping/writing.h"

/* A page header then costs under 0.2 %, and a damaged page loses little. */
enum {
  PAGE_TARGET_SIZE = 16 << 10
};

static GstClockTimeDiff running_time(const OggMember *member, gint64 position) {
  return member->timeline->zero + ogg_codec_time(member->codec, position);
}

static GstClockTimeDiff first_time(const OggMember *member) {
  return MAX(ogg_codec_time(member->codec, member->first + member->codec->pre_skip), 0);
}

/* The first time that can be shown when decoding starts with the open page. */
static GstClockTimeDiff entry_time(const OggMember *member) {
  const OggCodec *codec = member->codec;
  gint64 warm_up = codec->preroll > 0 ? codec->preroll : codec->preroll_packets * member->longest;

  if (member->page_start == member->first && !codec->sparse)
    return first_time(member);
  return MAX(ogg_codec_time(codec, member->page_start + warm_up), 0);
}

static void send_data_page(OggMember *member, GstBuffer *page) {
  OggTimeline *timeline = member->timeline;
  GstClockTimeDiff start = running_time(member, MAX(member->page_start, member->codec->pre_skip));
  GstClockTimeDiff end = running_time(member, member->stamp);
  gboolean is_video = member->codec->media == OGG_MEDIA_VIDEO;

  GST_BUFFER_PTS(page) = MAX(start, 0);
  GST_BUFFER_DURATION(page) = MAX(end - MAX(start, 0), 0);
  if (timeline->has_video && !(is_video && member->page_is_entry))
    GST_BUFFER_FLAG_SET(page, GST_BUFFER_FLAG_DELTA_UNIT);
  if (member->page_is_entry && member->keypoints.index.keypoints)
    ogg_keypoints_offer(&member->keypoints, timeline->outbox->offset - timeline->offset,
                        entry_time(member));

  timeline->written = MAX(timeline->written, end);
  member->paged_stamp = member->stamp;
  member->page_start = MAX(member->page_start, member->stamp);
  member->page_is_entry = FALSE;
  ogg_outbox_add_page(timeline->outbox, page);
}

static void take_page(GstBuffer *page, gpointer data) {
  OggMember *member = data;

  if (member->header_pages)
    g_ptr_array_add(member->header_pages, page);
  else
    send_data_page(member, page);
}

/* A granule can cut off the start of the second packet, and the first if that gives any sound. */
static void drop_what_cannot_be_trimmed(OggFeed *feed) {
  const OggQueued *second;

  while ((second = ogg_feed_peek(feed, 1)) && ogg_queued_end(second) <= feed->shown_from &&
         feed->skip > 0)
    ogg_queue_pop(&feed->queue);
}

/* Fixes where the feed's packets lie in the link. */
static void place(OggMember *member) {
  const OggCodec *codec = member->codec;
  OggFeed *feed = member->feed;
  gboolean by_granule = codec->trim == OGG_TRIM_BY_SEGMENT && !member->timeline->keeps_granules;

  if (by_granule)
    drop_what_cannot_be_trimmed(feed);
  gint64 front = ogg_feed_peek(feed, 0)->frame.start;
  GstClockTimeDiff time = ogg_feed_time(feed, feed->shown_from) - member->timeline->zero;

  member->offset = ogg_codec_position(codec, time) - feed->shown_from;
  if (!codec->sparse)
    member->offset = MAX(member->offset, by_granule ? -feed->shown_from : -front);
  member->first = front + member->offset;
  member->placed = TRUE;
}

OggMember *ogg_member_new(OggTrack *track, OggTimeline *timeline, guint32 serial,
                          const GstToc *toc) {
  OggMember *member = g_new(OggMember, 1);
  OggFeed *feed = ogg_track_feed(track);
  OggCodec *codec = ogg_codec_copy(feed->codec);

  /* A cut keeps its pre-skip, unless that would reach past the preroll into what is to be shown. */
  gint64 longest_skip = timeline->keeps_granules ? codec->pre_skip : OGG_MAX_PRE_SKIP;

  if (feed->comments)
    ogg_codec_set_comments(codec, feed->comments);
  if (feed->partial || track->settings->new_link_on_tags)
    ogg_codec_mark_partial(codec);
  if (toc)
    ogg_codec_set_chapters(codec, toc);
  if (codec->trim == OGG_TRIM_BY_META && feed->ready)
    ogg_codec_set_pre_skip(codec, (guint16)MIN(feed->skip, longest_skip));

  *member = (OggMember){
      .track = track, .feed = feed, .codec = codec, .serial = serial, .timeline = timeline};
  gint64 span_end = ogg_codec_position(codec, timeline->page_span);
  member->page_span =
      span_end - codec->pre_skip - (ogg_codec_time(codec, span_end) > timeline->page_span);
  ogg_writer_init(&member->writer, serial, take_page, member);
  track->member = member;
  ogg_member_peek(member);
  return member;
}

static void leave_track(OggMember *member) {
  if (member->track)
    member->track->member = NULL;
  member->track = NULL;
  member->feed = NULL;
}

void ogg_member_free(OggMember *member) {
  leave_track(member);
  ogg_writer_clear(&member->writer);
  ogg_keypoints_clear(&member->keypoints);
  ogg_codec_free(member->codec);
  g_free(member);
}

static void write_headers(OggMember *member, guint from, guint to, GPtrArray *pages) {
  member->header_pages = pages;
  for (guint i = from; i < to; i++)
    ogg_writer_add_buffer(&member->writer, member->codec->headers->pdata[i], 0);
  ogg_writer_flush(&member->writer);
  member->header_pages = NULL;
}

void ogg_member_write_bos(OggMember *member, GPtrArray *pages) {
  write_headers(member, 0, 1, pages);
}

void ogg_member_write_headers(OggMember *member, GPtrArray *pages) {
  write_headers(member, 1, member->codec->headers->len, pages);
}

void ogg_member_correct_bos(OggMember *member, GPtrArray *pages) {
  if (member->codec->length == 0 || member->codec->length == member->shown_end - member->first)
    return;
  ogg_codec_mark_partial(member->codec);
  ogg_writer_init(&member->writer, member->serial, take_page, member);
  ogg_member_write_bos(member, pages);
}

gint64 ogg_member_base_granule(const OggMember *member) {
  guint shift = member->codec->granule_shift;

  if (member->codec->sparse || member->codec->reorders)
    return 0;
  return CLAMP(member->first, 0, G_MAXINT64 >> shift) << shift;
}

guint ogg_member_preroll_packets(const OggMember *member) {
  const OggQueued *first = ogg_feed_peek(member->feed, 0);

  if (!first || first->frame.duration == 0)
    return 0;
  return (guint)((member->codec->preroll + first->frame.duration - 1) / first->frame.duration);
}

const OggQueued *ogg_member_peek(OggMember *member) {
  if (G_UNLIKELY(!member->placed) && ogg_feed_peek(member->feed, 0))
    place(member);
  return ogg_feed_peek(member->feed, 0);
}

/* The position that a packet's granule stands for. A sparse packet that is late keeps its own time
 * inside, so its granule can keep the pages in order. */
static gint64 stamp_of(const OggMember *member, const OggQueued *packet) {
  const OggTimeline *timeline = member->timeline;
  const OggCodec *codec = member->codec;
  gint64 start = packet->frame.start + member->offset;

  if (codec->sparse && timeline->written != OGG_NO_TIME)
    start = MAX(start, ogg_codec_position(codec, timeline->written - timeline->zero));
  if (codec->sparse)
    return MAX(start, member->stamp);
  return codec->stamps_start ? start : start + packet->frame.duration - packet->cut;
}

GstClockTimeDiff ogg_member_time(const OggMember *member) {
  return running_time(member, stamp_of(member, ogg_feed_peek(member->feed, 0)));
}

/* Before position 0 there are no granules, but no page ends there either. */
static gint64 make_granule(OggMember *member, const OggFrame *frame, gint64 start) {
  gint64 granule = ogg_codec_make_granule(member->codec, frame, start);

  return member->codec->reorders ? granule : MAX(granule, 0);
}

static void open_page(OggMember *member, const OggQueued *packet) {
  member->page_start = packet->frame.start + member->offset;
  member->page_arrival = packet->arrival;
  member->page_is_entry = packet->frame.keyframe;
}

static void add_sparse(OggMember *member, const OggQueued *packet) {
  gint64 start = packet->frame.start + member->offset, stamp = stamp_of(member, packet);
  g_autoptr(GstBuffer) buffer = ogg_codec_wrap(member->codec, packet->buffer, start);
  gint64 granule = make_granule(member, &packet->frame, stamp);
  gint64 needed_from = ogg_codec_granule_keyframe(member->codec, granule);

  member->page_start = member->stamp = stamp;
  member->page_is_entry &= needed_from == OGG_NO_POSITION || needed_from == stamp;
  member->shown_end = MAX(member->shown_end, start + packet->frame.duration);
  member->granule = granule;
  member->said_end = packet->frame.final;
  ogg_writer_add_buffer(&member->writer, buffer, granule);
}

/* Only the last granule may cut samples off, and none that an earlier page has counted. */
static void add_dense(OggMember *member, const OggQueued *packet, gboolean last) {
  OggFrame frame = packet->frame;
  gint64 start = frame.start + member->offset;

  if (packet->cut == 0 || packet->cut < frame.duration)
    member->shown_end = start + frame.duration - packet->cut;
  if (last && packet->cut > 0) {
    /* An encoder whose first packet is its last counts the cut as if nothing were skipped. */
    if (member->shown_end < member->codec->pre_skip)
      member->shown_end = MIN(member->shown_end + member->codec->pre_skip, start + frame.duration);
    gboolean shares_page = ogg_writer_fits(&member->writer, packet->size);
    start = MAX(member->shown_end, shares_page ? member->paged_stamp : member->stamp);
    frame.duration = 0;
  }
  ogg_writer_add_buffer(&member->writer, packet->buffer, make_granule(member, &frame, start));
  member->stamp = member->codec->stamps_start ? start : start + frame.duration;
  member->longest = MAX(member->longest, MIN(frame.duration, G_MAXINT32));
}

/* A track that comes back from a stall is behind the others. Its page then goes on until it has
 * caught up, as long as packets come in a burst. */
static gboolean is_catching_up(const OggMember *member, const OggQueued *next) {
  gboolean timed = next->arrival != OGG_NO_TIME && member->page_arrival != OGG_NO_TIME;

  return running_time(member, member->stamp) < member->timeline->written &&
         !(timed && next->arrival - member->page_arrival > member->timeline->page_span);
}

static gboolean ends_page(const OggMember *member, const OggQueued *packet, const OggQueued *next) {
  const OggCodec *codec = member->codec;

  /* Readers count back from a page's granule, so a jump must fall between pages. */
  if (!next || codec->sparse || codec->reorders || next->frame.start != ogg_queued_end(packet))
    return TRUE;
  /* Readers learn of a start other than 0 from the first page, which cannot be the last too. */
  if (codec->trim != OGG_TRIM_NONE && member->packets <= 2 && member->first != 0)
    return member->packets == 2;
  if (packet->cut > 0 || (member->stamp <= 0 && codec->trim != OGG_TRIM_NONE))
    return FALSE;
  if (!ogg_writer_fits(&member->writer, next->size))
    return TRUE;

  gboolean due = member->writer.body_size >= PAGE_TARGET_SIZE ||
                 (codec->has_keyframes && next->frame.keyframe) ||
                 ogg_queued_end(next) + member->offset - member->page_start > member->page_span;
  return due && !is_catching_up(member, next);
}

void ogg_member_write(OggMember *member, gboolean last) {
  OggFeed *feed = member->feed;
  const OggQueued *packet = ogg_feed_peek(feed, 0), *next = ogg_feed_peek(feed, 1);

  g_assert(packet);
  if (!next && (packet->cut > 0 || packet->frame.final))
    last = feed->ended = TRUE;
  if (member->writer.segments == 0)
    open_page(member, packet);
  member->packets += member->packets < 3;

  if (member->codec->sparse)
    add_sparse(member, packet);
  else
    add_dense(member, packet, last);
  if (!last && ends_page(member, packet, next))
    ogg_writer_flush(&member->writer);
  ogg_queue_pop(&feed->queue);
  if (last)
    ogg_member_finish(member);
}

/* Some readers of trimmed sound object to a nil eos page, so filler carries the flag if it can. It
 * is cut off again, apart from what a live stream needs to keep its page in order. */
static void pad_eos_page(OggMember *member) {
  const OggTimeline *timeline = member->timeline;
  gint64 end =
      MAX(ogg_codec_position(member->codec, timeline->written - timeline->zero), member->stamp);
  GstBuffer *previous = ogg_queue_latest(&member->feed->queue, member->feed->queue.length);

  if (end > member->stamp && !member->track->live)
    return;
  member->page_is_entry = FALSE;
  do {
    g_autoptr(GstBuffer) filler = ogg_codec_make_filler(member->codec, previous, OGG_MAX_POSITION);
    OggFrame frame;

    if (!filler ||
        !ogg_codec_read_buffer(member->codec, filler, gst_buffer_get_size(filler), &frame) ||
        (end - member->stamp) / frame.duration >= OGG_MAX_SEGMENTS)
      return;
    member->shown_end = member->stamp = MIN(member->stamp + frame.duration, end);
    ogg_writer_add_buffer(&member->writer, filler, member->stamp);
  } while (member->stamp < end);
}

static void add_end_packet(OggMember *member) {
  g_autoptr(GstBuffer) end = ogg_codec_make_end_packet(member->codec);

  if (!end)
    return;
  ogg_writer_flush(&member->writer);
  ogg_writer_add_buffer(&member->writer, end, member->granule);
}

void ogg_member_finish(OggMember *member) {
  if (!member->said_end)
    add_end_packet(member);
  if (member->writer.segments == 0 && member->packets > 0 &&
      member->codec->trim == OGG_TRIM_BY_META)
    pad_eos_page(member);
  ogg_writer_finish(&member->writer);
  member->keypoints.index.first = first_time(member);
  member->keypoints.index.last =
      MAX(ogg_codec_time(member->codec, member->shown_end), member->keypoints.index.first);
  leave_track(member);
}
