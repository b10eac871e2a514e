/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns a sequence's packets into pages with granules. */
#include "mux/output/stream.h"

#include "mapping/packets.h"
#include "mapping/tags/retag.h"
#include "mux/input/gaps.h"
#include "mux/input/start.h"

/* The most sound that an encoder keeps to itself while its input is muted. */
#define ENCODER_DELAY (500 * GST_MSECOND)

/* A track may be this late without the others following it. */
#define UNNOTICED_DELAY (50 * GST_MSECOND)

enum {
  /* A page header then costs under 0.2 %, and a damaged page loses little. */
  PAGE_TARGET_SIZE = 16 << 10,
  /* This leaves room for the packets before and after them. */
  FILLERS_A_PAGE = OGG_MAX_SEGMENTS - 32,
};

static GstClockTimeDiff running_time(const OggMuxStream *stream, gint64 position) {
  return stream->timeline->zero + ogg_codec_time(stream->codec, position);
}

static GstClockTimeDiff first_time(const OggMuxStream *stream) {
  return MAX(ogg_codec_time(stream->codec, stream->first + stream->codec->pre_skip), 0);
}

/* The first time that can be shown when decoding starts with the open page. */
static GstClockTimeDiff entry_time(const OggMuxStream *stream) {
  const OggCodec *codec = stream->codec;
  gint64 warm_up = codec->preroll > 0 ? codec->preroll : codec->preroll_packets * stream->longest;

  if (stream->page_start == stream->first && !codec->sparse)
    return first_time(stream);
  return MAX(ogg_codec_time(codec, stream->page_start + warm_up), 0);
}

static void take_page(GstBuffer *page, gpointer data) {
  OggMuxStream *stream = data;
  OggMuxTimeline *timeline = stream->timeline;

  if (stream->header_pages) {
    g_ptr_array_add(stream->header_pages, page);
    return;
  }
  GstClockTimeDiff start = running_time(stream, MAX(stream->page_start, stream->codec->pre_skip));
  GstClockTimeDiff end = running_time(stream, stream->position);
  gboolean is_video = stream->codec->media == OGG_MEDIA_VIDEO;

  GST_BUFFER_PTS(page) = MAX(start - timeline->leap, 0);
  GST_BUFFER_DURATION(page) = MAX(end - MAX(start, timeline->leap), 0);
  if (timeline->has_video && !(is_video && stream->page_is_entry))
    GST_BUFFER_FLAG_SET(page, GST_BUFFER_FLAG_DELTA_UNIT);
  if (stream->page_is_entry)
    ogg_keypoints_offer(&stream->keypoints, timeline->output->offset - timeline->offset,
                        entry_time(stream));

  GST_LOG_OBJECT(stream->track->pad,
                 "a page of %" G_GSIZE_FORMAT " bytes at byte %" G_GUINT64_FORMAT
                 ", from %" GST_STIME_FORMAT " to %" GST_STIME_FORMAT,
                 gst_buffer_get_size(page), timeline->output->offset, GST_STIME_ARGS(start),
                 GST_STIME_ARGS(end));
  timeline->written = MAX(timeline->written, end);
  stream->paged_position = stream->position;
  stream->page_start = MAX(stream->page_start, stream->position);
  stream->page_is_entry = stream->page_is_due = FALSE;
  ogg_mux_output_add_page(timeline->output, page);
}

/* A granule trims at most one packet's sound off the start, and only in a stream that starts with
 * its link. Vorbis keeps the packet before that one too, which gives no sound when it comes first.
 * An Opus header that was written before the first packet came may hide less than the packets ask
 * for. A cut's Skeleton hides all that lies between granule 0 and `position`. */
static void drop_what_cannot_be_trimmed(OggMuxStream *stream, gint64 position) {
  OggSequence *sequence = stream->sequence;
  const OggQueued *first = ogg_sequence_peek(sequence, 0);
  gint64 hidden = stream->timeline->cut > 0 ? position : stream->codec->pre_skip;
  OggFrame frame = {0};

  /* The stream's own codec has seen no packet, just like a decoder that begins here. */
  ogg_codec_read_buffer(stream->codec, first->buffer, first->map.data, first->size, &frame);
  guint sounding = frame.duration == 0;
  /* Speex keeps a whole hidden packet as preroll, but not before its last: that page's granule
   * would be 0. */
  gboolean keeps_one =
      stream->codec->trim == OGG_TRIM_BY_SEGMENT && position <= hidden && sounding == 0;

  while (ogg_sequence_peek(sequence, 1) &&
         ogg_queued_end(ogg_sequence_peek(sequence, sounding)) <=
             sequence->shown_from - hidden -
                 (keeps_one && ogg_sequence_peek(sequence, 1)->end_trim == 0))
    ogg_queue_pop(&sequence->queue);
  OggFrame *front = &ogg_sequence_peek(sequence, 0)->frame;
  front->start += sounding * front->duration;
  front->duration -= sounding * front->duration;
}

/* Fixes where the sequence's packets lie in the link. */
G_GNUC_NO_INLINE static void place(OggMuxStream *stream) {
  const OggCodec *codec = stream->codec;
  OggSequence *sequence = stream->sequence;

  if (sequence->origin == OGG_ORIGIN_RESUMED)
    ogg_start_again(sequence);
  /* Frames of a track that was idle when the link began have their keyframe in the link before. */
  if (ogg_codec_needs_keyframe(codec) && !ogg_sequence_peek(sequence, 0)->frame.keyframe)
    stream->track->inflow.warnings |= OGG_WARN_LOST_KEYFRAME;
  GstClockTimeDiff time =
      ogg_sequence_time(sequence, sequence->shown_from) - stream->timeline->zero;
  gint64 position = ogg_codec_position(codec, time);

  if (sequence->skip > 0)
    drop_what_cannot_be_trimmed(stream, position);
  gint64 front = ogg_sequence_peek(sequence, 0)->frame.start;

  stream->offset = position - sequence->shown_from;
  if (!codec->sparse)
    stream->offset =
        MAX(stream->offset, codec->trim == OGG_TRIM_BY_SEGMENT ? -sequence->shown_from : -front);

  /* Late data may belong before the link's start, where it cannot be written. Its track is then
   * delayed, and the others follow as they do when sound drifts. */
  if (!codec->sparse && stream->timeline->cut == 0 && position < codec->pre_skip &&
      -time > UNNOTICED_DELAY) {
    GST_DEBUG_OBJECT(stream->track->pad,
                     "the data begins %" GST_STIME_FORMAT
                     " before the link, and is delayed by as much",
                     GST_STIME_ARGS(-time));
    ogg_track_shift(stream->track, -time);
    ogg_sequence_peek(sequence, 0)->drift -= time;
    stream->track->inflow.warnings |= OGG_WARN_BEFORE_LINK;
  }
  stream->first = stream->end = front + stream->offset;
  stream->placed = TRUE;
}

OggMuxStream *ogg_mux_stream_new(OggTrack *track, OggMuxTimeline *timeline, guint32 serial,
                                 const GstToc *toc) {
  OggMuxStream *stream = g_new(OggMuxStream, 1);
  OggSequence *sequence = ogg_track_sequence(track);
  OggCodec *codec = ogg_codec_copy(sequence->codec);

  /* A cut keeps its pre-skip, unless that would reach past the preroll into what is to be shown. */
  gint64 longest_skip = timeline->cut > 0 ? codec->pre_skip : OGG_MAX_PRE_SKIP;

  if (sequence->comments)
    ogg_codec_set_comments(codec, sequence->comments);
  if (sequence->partial || track->settings->new_link_on_tags)
    ogg_codec_mark_partial(codec);
  if (toc)
    ogg_codec_set_chapters(codec, toc);
  if (codec->trim == OGG_TRIM_BY_META)
    ogg_codec_set_pre_skip(codec, (guint16)MIN(sequence->skip, longest_skip));

  *stream = (OggMuxStream){
      .track = track, .sequence = sequence, .codec = codec, .serial = serial, .timeline = timeline};
  gint64 span_end = ogg_codec_position(codec, timeline->page_span);
  stream->page_span =
      span_end - codec->pre_skip - (ogg_codec_time(codec, span_end) > timeline->page_span);
  track->stream = stream;
  ogg_mux_stream_peek(stream);
  return stream;
}

static void leave_track(OggMuxStream *stream) {
  ogg_queued_clear(&stream->filler);
  stream->sequence = NULL;
  g_clear_pointer(&stream->track, ogg_track_leave_link);
}

void ogg_mux_stream_free(OggMuxStream *stream) {
  leave_track(stream);
  ogg_writer_clear(&stream->writer);
  ogg_keypoints_clear(&stream->keypoints);
  ogg_codec_free(stream->codec);
  g_free(stream);
}

GPtrArray *ogg_mux_stream_make_header_pages(OggMuxStream *stream) {
  const GPtrArray *headers = stream->codec->headers;

  stream->header_pages = ogg_packets_new();
  ogg_writer_init(&stream->writer, stream->serial, take_page, stream);
  for (guint i = 0; i < headers->len; i++) {
    ogg_writer_add_buffer(&stream->writer, headers->pdata[i], 0);
    if (i == 0 || i == headers->len - 1)
      ogg_writer_flush(&stream->writer);
  }
  return g_steal_pointer(&stream->header_pages);
}

/* Gaps */

/* The position in the file that the link's pages have reached, or OGG_NO_POSITION. */
static gint64 written_position(const OggMuxStream *stream) {
  const OggMuxTimeline *timeline = stream->timeline;

  return timeline->written == OGG_NO_TIME
             ? OGG_NO_POSITION
             : ogg_codec_position(stream->codec, timeline->written - timeline->zero);
}

/* The same as a position in the sequence; or the stream's reach, if that is further. */
static gint64 link_reach(const OggMuxStream *stream) {
  return MAX(written_position(stream), stream->end) - stream->offset;
}

/* Makes the next filler for the gap up to `end`. Filler for a time that the other streams have
 * passed is in order only if it fits on one page, so otherwise the granules jump over that time. */
G_GNUC_NO_INLINE static void make_filler(OggMuxStream *stream, gint64 end) {
  OggSequence *sequence = stream->sequence;
  OggQueued *filler = &stream->filler;
  gint64 start = ogg_mux_stream_reach(stream), passed = MIN(link_reach(stream), end) - start;
  GstBuffer *marker = ogg_codec_make_jump_marker(stream->codec);

  *filler = ogg_sequence_make_packet(
      sequence, marker ? marker
                       : ogg_codec_make_filler(stream->codec, ogg_queue_before(&sequence->queue, 0),
                                               end - start));
  gint64 duration = filler->frame.duration;
  if (marker) {
    start = end - duration;
  } else if (filler->buffer && passed > FILLERS_A_PAGE * duration) {
    GST_DEBUG_OBJECT(stream->track->pad,
                     "the others have passed %" GST_STIME_FORMAT
                     " of the gap, which is too much for a page of filler; the granule jumps",
                     GST_STIME_ARGS(ogg_sequence_length(sequence, passed)));
    start += ogg_codec_round_gap(stream->codec, passed - duration);
  }
  filler->frame.start = start;
}

static inline OggQueued *next_packet(OggMuxStream *stream) {
  OggQueued *packet = ogg_sequence_peek(stream->sequence, 0);

  if (G_LIKELY(!packet || packet->frame.start <= ogg_mux_stream_reach(stream)))
    return packet;
  if (!stream->filler.buffer)
    make_filler(stream, packet->frame.start);
  return stream->filler.buffer ? &stream->filler : packet;
}

OggQueued *ogg_mux_stream_peek(OggMuxStream *stream) {
  if (G_UNLIKELY(!stream->placed) && ogg_sequence_peek(stream->sequence, 0))
    place(stream);
  return next_packet(stream);
}

gboolean ogg_mux_stream_put_off_gap(OggMuxStream *stream) {
  OggFrame *frame = &ogg_sequence_peek(stream->sequence, 0)->frame;
  /* Rounding must not put it before the others' pages. */
  gint64 start = link_reach(stream) + ogg_mux_stream_is_behind(stream);

  if (start >= frame->start)
    return FALSE;
  ogg_queued_clear(&stream->filler);
  frame->start = start;
  return TRUE;
}

GstClockTimeDiff ogg_mux_stream_delay(OggMuxStream *stream, GstClockTimeDiff delay) {
  gint64 units = ogg_codec_round_gap(stream->codec, ogg_sequence_units(stream->sequence, delay));
  OggQueued *next = ogg_mux_stream_peek(stream);

  /* Filler within the preroll would use up the pre-skip, and no packet may be moved back into it.
   */
  if (stream->packets > 0 && ogg_mux_stream_reach(stream) < stream->sequence->shown_from)
    return 0;
  stream->sequence->shown_from -= stream->packets > 0 ? units : 0;
  /* A stream that has not begun just begins later. An open page counts on the next packet, so the
   * gap comes after that one. */
  if (stream->packets == 0)
    stream->first = stream->end = stream->first + units;
  else if (next && stream->writer.segments > 0)
    next->frame.start -= units;
  else
    ogg_queued_clear(&stream->filler);
  stream->offset += units;
  stream->runs_on = FALSE;
  return ogg_sequence_length(stream->sequence, units);
}

/* Packets and pages */

/* The position that a packet's granule stands for. A sparse packet that is late keeps its own time
 * inside, so its granule can keep the pages in order. */
static gint64 granule_position(const OggMuxStream *stream, const OggQueued *packet) {
  const OggCodec *codec = stream->codec;
  gint64 start = packet->frame.start + stream->offset;

  if (codec->sparse)
    return MAX(MAX(start, stream->position), written_position(stream));
  return codec->stamps_start ? start : start + packet->frame.duration - packet->end_trim;
}

GstClockTimeDiff ogg_mux_stream_time(OggMuxStream *stream) {
  return running_time(stream, granule_position(stream, next_packet(stream)));
}

/* Before position 0 there are no granules, but no page ends there either. */
static gint64 make_granule(OggMuxStream *stream, const OggFrame *frame, gint64 start) {
  gint64 granule = ogg_codec_make_granule(stream->codec, frame, start);

  return stream->codec->reorders ? granule : MAX(granule, 0);
}

static void add_sparse(OggMuxStream *stream, const OggQueued *packet) {
  gint64 start = packet->frame.start + stream->offset, position = granule_position(stream, packet);
  g_autoptr(GstBuffer) buffer = ogg_codec_wrap(stream->codec, packet->buffer, start);
  gint64 granule = make_granule(stream, &packet->frame, position);
  gint64 needed_from = ogg_codec_granule_keyframe(stream->codec, granule);

  stream->page_start = stream->position = position;
  stream->page_is_entry &= needed_from == OGG_NO_POSITION || needed_from == position;
  stream->shown_end = MAX(stream->shown_end, start + packet->frame.duration);
  stream->said_end = packet->frame.final;
  ogg_writer_add_buffer(&stream->writer, buffer, granule);
}

/* Only the last granule may trim samples off, and none that an earlier page has counted. */
static void add_dense(OggMuxStream *stream, const OggQueued *packet, gboolean last) {
  OggFrame frame = packet->frame;
  gint64 start = frame.start + stream->offset;

  /* FFmpeg times packets from the granule before, so it sees a jump only when a page has ended. */
  if (G_UNLIKELY(start > stream->end || frame.hidden))
    stream->page_is_due = stream->jumped = TRUE;
  /* Readers learn of a late start from the first page, so that is short, and not the last one too.
   */
  if (G_UNLIKELY(stream->packets == 1) && stream->first != 0 &&
      stream->codec->media == OGG_MEDIA_AUDIO)
    stream->page_is_due = TRUE;
  stream->end = start + frame.duration;
  if (packet->end_trim == 0 || packet->end_trim < frame.duration)
    stream->shown_end = start + frame.duration - packet->end_trim;
  if (last && packet->end_trim > 0) {
    gboolean shares_page = ogg_writer_fits(&stream->writer, packet->size);
    start = MAX(stream->shown_end, shares_page ? stream->paged_position : stream->position);
    frame.duration = 0;
  }
  gint64 granule = make_granule(stream, &frame, start);
  if (G_LIKELY(packet->map.data))
    ogg_writer_add(&stream->writer, packet->map.data, packet->size, granule);
  else
    ogg_writer_add_buffer(&stream->writer, packet->buffer, granule);
  stream->position = stream->codec->stamps_start ? start : start + frame.duration;
  stream->longest = MAX(stream->longest, MIN(frame.duration, G_MAXINT32));
}

gboolean ogg_mux_stream_is_behind(const OggMuxStream *stream) {
  return !stream->codec->sparse && !stream->codec->reorders &&
         running_time(stream, MAX(stream->position, stream->codec->pre_skip)) + GST_MSECOND <
             stream->timeline->written;
}

/* Whether the open page holds only what a sound encoder had kept when its input was muted. That
 * comes out when the mute ends, and would be out of order on a page of its own. */
static gboolean holds_sound_from_before_mute(const OggMuxStream *stream, const OggQueued *next) {
  gint64 little = ogg_sequence_units(stream->sequence, ENCODER_DELAY);

  return stream->codec->media == OGG_MEDIA_AUDIO && ogg_mux_stream_is_behind(stream) &&
         stream->end - stream->page_start <= little &&
         link_reach(stream) - next->frame.start <= little;
}

/* Whether the open page ends before `next`. `trimmed` says that its latest packet has an end trim.
 */
static gboolean ends_page(const OggMuxStream *stream, const OggQueued *next, gboolean trimmed) {
  const OggCodec *codec = stream->codec;

  if (!next || codec->sparse || codec->reorders)
    return TRUE;
  /* Readers count back from a page's granule, so a jump must fall between pages. To FFmpeg, an
   * empty VP8 packet is a jump too. */
  if (G_UNLIKELY(next->frame.start != ogg_mux_stream_reach(stream) || next->frame.hidden))
    return !holds_sound_from_before_mute(stream, next);
  /* Readers take a first granule of 0 for unset. */
  if (stream->position <= 0 && codec->trim != OGG_TRIM_NONE)
    return FALSE;
  /* Readers could not tell the jump on a last page from its end trim. */
  if (G_UNLIKELY(stream->page_is_due) && next->end_trim > 0)
    return TRUE;
  /* A granule trims the start of a stream only on a page that ends with its second packet. */
  if (codec->trim != OGG_TRIM_NONE && stream->first != 0 &&
      (stream->packets == 1 || (stream->packets == 2 && stream->first < 0)))
    return stream->packets == 2;
  if (trimmed)
    return FALSE;
  if (!ogg_writer_fits(&stream->writer, next->size))
    return TRUE;

  /* The page of a stream that is behind the others goes on until it has caught up. */
  gboolean due = stream->page_is_due || stream->writer.body_size >= PAGE_TARGET_SIZE ||
                 (codec->has_keyframes && next->frame.keyframe) ||
                 ogg_queued_end(next) + stream->offset - stream->page_start > stream->page_span;
  return due && !ogg_mux_stream_is_behind(stream);
}

static void check_order(const OggMuxStream *stream) {
  if (!ogg_mux_stream_is_catching_up(stream))
    return;
  GST_DEBUG_OBJECT(stream->track->pad,
                   "the page that ends at %" GST_STIME_FORMAT
                   " is out of order, since the others have reached %" GST_STIME_FORMAT,
                   GST_STIME_ARGS(running_time(stream, stream->position)),
                   GST_STIME_ARGS(stream->timeline->written));
  stream->track->inflow.warnings |= OGG_WARN_OUT_OF_ORDER & ~stream->track->warned;
}

void ogg_mux_stream_write(OggMuxStream *stream, gboolean last) {
  OggQueued *packet =
      stream->runs_on ? ogg_queue_at(&stream->sequence->queue, 0) : ogg_mux_stream_peek(stream);

  g_assert(packet);
  gboolean trimmed = packet->end_trim > 0;
  if (stream->writer.segments == 0) {
    stream->page_start = packet->frame.start + stream->offset;
    stream->page_is_entry = packet->frame.keyframe;
  }
  stream->packets += stream->packets < 3;

  if (stream->codec->sparse)
    add_sparse(stream, packet);
  else
    add_dense(stream, packet, last);
  if (G_UNLIKELY(packet == &stream->filler))
    ogg_queued_clear(packet);
  else
    ogg_queue_pop(&stream->sequence->queue);
  if (last) {
    /* Readers would take a start trim on the eos page for an end trim. */
    check_order(stream);
    if (stream->first < 0 && stream->packets < 3 && !trimmed)
      ogg_writer_flush(&stream->writer);
    ogg_mux_stream_finish(stream);
    return;
  }

  const OggQueued *next = next_packet(stream);
  stream->runs_on = next && next != &stream->filler && !stream->codec->sparse &&
                    next->frame.start == ogg_mux_stream_reach(stream);
  if (ends_page(stream, next, trimmed)) {
    check_order(stream);
    ogg_writer_flush(&stream->writer);
  }
}

gboolean ogg_mux_stream_queue_last_filler(OggMuxStream *stream) {
  OggSequence *sequence = stream->sequence;
  gint64 passed = link_reach(stream) - ogg_mux_stream_reach(stream);
  gboolean is_trimmed_off = passed == 0 && stream->codec->trim != OGG_TRIM_NONE;
  gboolean is_queued = stream->packets > 0 &&
                       (is_trimmed_off || ogg_track_is_live(stream->track)) &&
                       ogg_gaps_fill(sequence, passed + ogg_codec_shortest_filler(stream->codec));

  if (is_queued && is_trimmed_off)
    ogg_sequence_peek(sequence, 0)->end_trim = ogg_sequence_peek(sequence, 0)->frame.duration;
  return is_queued;
}

static void add_end_packet(OggMuxStream *stream) {
  OggQueued end =
      ogg_sequence_make_packet(stream->sequence, ogg_codec_make_end_packet(stream->codec));

  if (!end.buffer)
    return;
  ogg_writer_flush(&stream->writer);
  end.frame.start = stream->position - stream->offset;
  end.frame.duration = 0;
  add_sparse(stream, &end);
  ogg_queued_clear(&end);
}

void ogg_mux_stream_finish(OggMuxStream *stream) {
  if (!stream->said_end)
    add_end_packet(stream);
  GST_DEBUG_OBJECT(stream->track->pad, "stream %08x ends at %" GST_STIME_FORMAT "%s",
                   stream->serial, GST_STIME_ARGS(running_time(stream, stream->position)),
                   stream->writer.segments == 0 ? ", with an empty page" : "");
  check_order(stream);
  ogg_writer_finish(&stream->writer);

  OggCodec *codec = stream->codec;
  gint64 stated = codec->length, length = stream->shown_end - stream->first;
  if (stream->sequence->partial || (stated != 0 && stated != length))
    ogg_codec_mark_partial(codec);
  /* Decoders disagree on whether a gap counts, and some refuse a file whose count is not theirs. */
  ogg_codec_set_length(codec, stream->jumped ? 0 : length);
  stream->timeline->is_outdated |= stated != 0 || codec->length != 0;
  stream->keypoints.index.first = first_time(stream);
  stream->keypoints.index.last =
      MAX(ogg_codec_time(stream->codec, stream->shown_end), stream->keypoints.index.first);
  leave_track(stream);
}
