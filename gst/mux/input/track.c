/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sorts a pad's buffers into headers and sequences. A new sequence means a new link, so one begins
 * only when the codec starts anew, when time leaps, or when the user has asked for it. */
#include "mux/input/track.h"

#include <gst/audio/audio.h>

#include "mapping/packets.h"
#include "mux/input/gaps.h"
#include "mux/input/start.h"
#include "mux/input/timing.h"

/* A sequence holds a parsed codec, so those that wait count toward the bound as if this large. */
enum {
  SEQUENCE_WEIGHT = 64 << 10
};

void ogg_track_free(OggTrack *track) {
  ogg_track_reset(track);
  ogg_carry_unref(track->carry);
  g_free(track);
}

void ogg_track_flush(OggTrack *track) {
  g_queue_clear_full(&track->sequences, (GDestroyNotify)ogg_sequence_free);
  track->inflow.shift = track->latest.leap;
  track->latest = (OggLatest){.start = OGG_NO_TIME, .end = OGG_NO_TIME, .leap = track->latest.leap};
  track->inflow.horizon = track->arrival = track->keyframe_time = OGG_NO_TIME;
  track->delay = 0;
  track->ended = FALSE;
  track->awaited = TRUE;
}

void ogg_track_reset(OggTrack *track) {
  track->latest.leap = 0;
  track->inflow = (OggInflow){.latency = OGG_NO_TIME};
  ogg_track_flush(track);
  gst_segment_init(&track->inflow.segment, GST_FORMAT_TIME);
  ogg_headers_clear(&track->headers);
  ogg_mux_tags_clear(&track->tags);
  track->thread = NULL;
  track->stream_start = GST_SEQNUM_INVALID;
  track->warned = 0;
  track->input = OGG_INPUT_NONE;
  track->flush = OGG_FLUSH_NONE;
}

/* Sequences */

static void end_sequence(OggTrack *track) {
  OggSequence *sequence = ogg_track_open_sequence(track);

  if (!sequence)
    return;
  ogg_gaps_release(sequence);
  ogg_start_force(sequence);
  sequence->ended = TRUE;
}

/* Takes the comments. */
static void set_comments(const OggTrack *track, OggSequence *sequence, GstBuffer *comments) {
  gst_clear_buffer(&sequence->comments);
  gst_clear_tag_list(&sequence->tags);
  sequence->comments = comments;
  sequence->tags = track->tags.all ? gst_tag_list_ref(track->tags.all) : NULL;
}

static GstBuffer *make_comments(OggTrack *track, const OggCodec *codec) {
  return ogg_mux_tags_make_comments(&track->tags, GST_TAG_SETTER(track->mux), codec);
}

/* Takes the codec. */
static OggSequence *begin_sequence(OggTrack *track, OggCodec *codec, const gchar *reason) {
  OggSequence *sequence = ogg_sequence_new(track->pad, &track->inflow, codec);

  GST_INFO_OBJECT(track->pad, "a sequence of %s begins: %s", codec->name, reason);
  end_sequence(track);
  set_comments(track, sequence, make_comments(track, codec));
  g_queue_push_tail(&track->sequences, sequence);
  return sequence;
}

/* Begins another sequence with `first`, while the encoder goes on. The packet is read again. */
static OggSequence *split_sequence(OggTrack *track, const OggSequence *old, OggQueued *first,
                                   const gchar *reason) {
  OggSequence *sequence = begin_sequence(track, ogg_codec_copy(old->codec), reason);

  /* A Vorbis encoder that has been drained at a song's end sends preroll of its own. */
  if (old->codec->trim == OGG_TRIM_BY_META || track->inflow.looks_ahead || old->has_leapt ||
      !GST_BUFFER_IS_DISCONT(first->buffer))
    ogg_start_add_preroll(sequence, &old->queue);
  sequence->partial = TRUE;
  ogg_sequence_read(sequence, first);
  return sequence;
}

/* Why packets with these headers cannot go on in the `old` sequence, or NULL if they can. A
 * stream-start also passes through an encoder that goes on, and then no headers follow it. */
static const gchar *find_reason_to_begin(const OggTrack *track, const OggSequence *old,
                                         const OggCodec *codec) {
  if (!old)
    return "the pad has none open";
  if (!ogg_codec_can_go_on(old->codec, codec))
    return "the headers have changed";
  if (track->input == OGG_INPUT_RESTARTED && old->state != OGG_SEQUENCE_EMPTY &&
      ogg_codec_has_same_id_header(old->codec, codec))
    return "headers, caps or a start trim have followed a stream-start";
  return NULL;
}

/* The sequence for a data packet. */
static OggSequence *find_sequence(OggTrack *track, GstBuffer *first, GError **error) {
  OggSequence *sequence = ogg_track_open_sequence(track);

  if (sequence && !track->headers.changed)
    return sequence;
  if (track->input == OGG_INPUT_RESTARTED && track->headers.changed)
    ogg_mux_tags_forget_earlier_songs(&track->tags);

  g_autoptr(OggCodec) codec = ogg_headers_open(&track->headers, first, error);
  if (!codec)
    return NULL;
  const gchar *reason = find_reason_to_begin(track, sequence, codec);
  track->inflow.looks_ahead &= !reason;
  if (reason)
    sequence = begin_sequence(track, g_steal_pointer(&codec), reason);
  else
    GST_DEBUG_OBJECT(track->pad, "the sequence goes on, since the headers allow it");

  if (track->input == OGG_INPUT_RESTARTED)
    track->input = OGG_INPUT_PACKET;
  return sequence;
}

/* Tags */

static gboolean has_just_begun(const OggSequence *sequence) {
  return sequence->origin != OGG_ORIGIN_RESUMED && !sequence->codec->sparse &&
         ogg_sequence_length(sequence, sequence->next - sequence->shown_from) < OGG_LATE_TAGS;
}

gboolean ogg_track_expects_tags(const OggTrack *track) {
  const OggSequence *sequence = ogg_track_sequence(track);

  return track->settings->new_link_on_tags && !sequence->ended && has_just_begun(sequence);
}

/* The sequence for a keyframe that follows a change of the tags. */
static OggSequence *follow_tags(OggTrack *track, OggSequence *sequence, OggQueued *packet) {
  gboolean is_new_song = track->tags.new_song;
  gboolean is_in_link = track->stream && sequence == ogg_track_sequence(track);
  g_autoptr(GstBuffer) comments = make_comments(track, sequence->codec);

  if (!is_in_link &&
      (sequence->state == OGG_SEQUENCE_EMPTY || (!is_new_song && has_just_begun(sequence)))) {
    set_comments(track, sequence, g_steal_pointer(&comments));
    return sequence;
  }
  if ((is_new_song && sequence->state != OGG_SEQUENCE_EMPTY) ||
      !ogg_packets_are_equal(comments, sequence->comments))
    return split_sequence(track, sequence, packet,
                          is_new_song ? "a song begins" : "the tags have changed");
  return sequence;
}

void ogg_track_add_tags(OggTrack *track, const GstTagList *tags, const OggHeaderAuthor *author) {
  if (track->settings->new_link_on_tags && track->input != OGG_INPUT_NONE)
    ogg_mux_tags_update(&track->tags, tags);
  else
    ogg_mux_tags_add(&track->tags, tags, author);
}

/* Leaps. The first track to leap is shifted so that it goes on where the inputs had come to, and
 * begins a link. The others take up the same shift when they leap, and so stay in step. */

static gboolean is_near(GstClockTimeDiff time, GstClockTimeDiff other) {
  return other != OGG_NO_TIME && ABS(time - other) <= OGG_LONGEST_LEAP;
}

/* The shift, perhaps 0, that puts `time` nearest to another track; or OGG_NO_TIME if none does. */
static GstClockTimeDiff find_shared_shift(const OggTrack *track, GstClockTimeDiff time) {
  OGG_FOR_EACH_TRACK (other, track->tracks) {
    /* A track that has leapt and has had nothing since a flush is taken to be at the clock. */
    gboolean is_at_clock = other->latest.start == OGG_NO_TIME && other->latest.leap != 0;
    GstClockTimeDiff latest = is_at_clock ? track->inflow.now : other->latest.start;
    GstClockTimeDiff shift = other->latest.leap - track->latest.leap;
    if (is_near(time + shift, latest) || is_near(time, latest))
      return ABS(time + shift - latest) < ABS(time - latest) ? shift : 0;
  }
  /* A track that has left may have covered the pause. */
  return is_near(time, track->inflow.written) ? 0 : OGG_NO_TIME;
}

static GstClockTimeDiff find_shift(const OggTrack *track, GstClockTimeDiff time) {
  const OggInflow *inflow = &track->inflow;
  OggSequence *sequence = ogg_track_open_sequence(track);
  GstClockTimeDiff front = track->latest.end, shift = find_shared_shift(track, time);
  gboolean is_shared = shift != OGG_NO_TIME;

  /* A live recording cannot wait hours for an input whose first timestamp is far from the clock. */
  if (!is_shared && front == OGG_NO_TIME)
    return inflow->now == OGG_NO_TIME || is_near(time, inflow->now) ? 0 : inflow->now - time;
  /* Subtitles may pause for any time. Without a live source, other tracks may yet cover a pause, so
   * the interleaver decides on it. */
  if (!sequence || sequence->codec->sparse ||
      (time > front && !ogg_track_is_live(track) && !inflow->alone))
    return is_shared ? shift : 0;
  /* A track that had gone further than the first to leap cannot go on by counting either. */
  if (sequence->state != OGG_SEQUENCE_EMPTY)
    sequence->has_leapt = !is_shared || time + shift + inflow->tolerance < front;
  if (sequence->state == OGG_SEQUENCE_READY)
    front = MAX(front, ogg_sequence_reach(sequence) + sequence->gaps.skew);
  OGG_FOR_EACH_TRACK (other, track->tracks)
    front = MAX(front, other->latest.start);
  return is_shared ? shift : front - time;
}

/* This runs for each packet or gap event, before its running time is taken. */
static void follow_leaps(OggTrack *track, GstClockTime timestamp, GstClockTime duration) {
  OggInflow *inflow = &track->inflow;
  OggLatest *latest = &track->latest;
  GstClockTimeDiff time = ogg_running_time(inflow, timestamp);
  GstClockTimeDiff length = GST_CLOCK_TIME_IS_VALID(duration) ? ogg_bounded_time(duration) : 0;

  if (time == OGG_NO_TIME)
    return;
  gboolean goes_on = G_LIKELY(is_near(time, latest->start)) || is_near(time, latest->end);
  GstClockTimeDiff shift = goes_on ? 0 : find_shift(track, time);
  if (G_UNLIKELY(shift != 0)) {
    GST_DEBUG_OBJECT(track->pad,
                     "the timestamps leap to %" GST_STIME_FORMAT
                     ", which is taken for %" GST_STIME_FORMAT,
                     GST_STIME_ARGS(time), GST_STIME_ARGS(time + shift));
    inflow->shift = CLAMP(inflow->shift + shift, -OGG_MAX_TIME, OGG_MAX_TIME);
    latest->leap = CLAMP(latest->leap + shift, -OGG_MAX_TIME, OGG_MAX_TIME);
    /* An earlier request for a keyframe names a time that may now never come. */
    if (track->stream && ogg_track_sequence(track)->codec->has_keyframes)
      track->keyframe_time = 0;
  }
  latest->start = time + shift;
  latest->end = ogg_running_time(inflow, ogg_bounded_time(timestamp) + length);
  latest->lag = inflow->now != OGG_NO_TIME ? inflow->now - latest->end : 0;
}

/* Events */

void ogg_track_start_stream(OggTrack *track) {
  if (track->settings->new_link_on_tags && track->input != OGG_INPUT_NONE)
    ogg_mux_tags_announce_song(&track->tags);
  else
    ogg_mux_tags_clear(&track->tags);
  track->inflow.horizon = OGG_NO_TIME;
  if (track->input == OGG_INPUT_PACKET)
    track->input = OGG_INPUT_RESTARTED;
  track->ended = FALSE;
}

/* A source that counts in bytes may still give its buffers their running time. */
void ogg_track_set_segment(OggTrack *track, const GstSegment *segment) {
  const GstSegment *old = &track->inflow.segment;

  track->inflow.stop_was_added = track->inflow.counted > 0 && track->flush == OGG_FLUSH_NONE &&
                                 !GST_CLOCK_TIME_IS_VALID(old->stop) &&
                                 GST_CLOCK_TIME_IS_VALID(segment->stop) &&
                                 segment->start == old->start && segment->base == old->base;
  if (!track->inflow.stop_was_added)
    track->inflow.counted = 0;
  track->inflow.segment = *segment;
  if (segment->format != GST_FORMAT_TIME)
    gst_segment_init(&track->inflow.segment, GST_FORMAT_TIME);
  ogg_mux_tags_note_segment(&track->tags);
  track->warned &= OGG_WARN_TOO_FAST | OGG_WARN_DRIFT | OGG_WARN_OUT_OF_ORDER;
}

void ogg_track_add_gap(OggTrack *track, GstClockTime start, GstClockTime duration, gboolean fills) {
  OggSequence *sequence = ogg_track_open_sequence(track);
  OggInflow *inflow = &track->inflow;

  follow_leaps(track, start, duration);
  inflow->horizon = MAX(inflow->horizon, track->latest.end);
  if (!sequence || sequence->state != OGG_SEQUENCE_READY)
    return;
  ogg_gaps_release(sequence);
  GstClockTimeDiff length = inflow->horizon - ogg_sequence_reach(sequence);
  /* Filler that ends before the others' pages would be out of order, and can wait. */
  if (fills && inflow->horizon >= inflow->written && length <= OGG_LONGEST_LEAP)
    ogg_gaps_fill(sequence, ogg_sequence_units(sequence, length));
}

/* Leaves the carry what the next file needs. */
static void save_preroll(OggTrack *track) {
  OggSequence *sequence = ogg_track_open_sequence(track);

  if (!sequence || track->pad_state == OGG_PAD_UNLINKED)
    return;
  ogg_gaps_release(sequence);
  ogg_carry_save_preroll(track->carry, sequence);
}

void ogg_track_end(OggTrack *track) {
  save_preroll(track);
  end_sequence(track);
  track->ended = TRUE;
}

void ogg_track_set_pad_state(OggTrack *track, OggPadState state) {
  if (track->pad_state == OGG_PAD_RELEASED)
    return;
  /* An unlinked peer may go on into another muxer before this one has had its EOS. */
  if (state == OGG_PAD_UNLINKED)
    save_preroll(track);
  else if (state == OGG_PAD_RELEASED)
    ogg_track_end(track);
  GST_DEBUG_OBJECT(track->pad, "the pad is %s",
                   state == OGG_PAD_LINKED     ? "linked"
                   : state == OGG_PAD_UNLINKED ? "unlinked"
                                               : "released");
  track->pad_state = state;
}

void ogg_track_set_flush(OggTrack *track, OggFlushState state) {
  /* No flush-stop would come for a released pad, and one without a flush-start flushes nothing. */
  if (state == OGG_FLUSH_BEGUN && ogg_track_is_released(track))
    track->flush = OGG_FLUSH_OVER;
  else if (state != OGG_FLUSH_OVER || track->flush == OGG_FLUSH_BEGUN)
    track->flush = state;
}

/* Packets */

static void add_packet(OggTrack *track, OggSequence *sequence, OggQueued *packet) {
  follow_leaps(track, GST_BUFFER_PTS(packet->buffer), GST_BUFFER_DURATION(packet->buffer));
  if (track->settings->new_link_on_tags && packet->frame.keyframe &&
      ogg_mux_tags_have_changed(&track->tags, GST_TAG_SETTER(track->mux)))
    sequence = follow_tags(track, sequence, packet);
  /* The interleaver may have begun the sequence before its tags came. */
  else if (G_UNLIKELY(track->input == OGG_INPUT_NONE) && !track->settings->new_link_on_tags)
    set_comments(track, sequence, make_comments(track, sequence->codec));

  /* Where a granule has few bits for the time, they run out within weeks. */
  gboolean is_used_up =
      sequence->next > G_MAXINT64 / 2 >> sequence->codec->granule_shift && !sequence->codec->sparse;
  if (G_UNLIKELY(sequence->has_leapt || is_used_up) && packet->frame.keyframe)
    sequence =
        split_sequence(track, sequence, packet, is_used_up ? "the granules run out" : "time leaps");
  ogg_mux_timing_add(sequence, packet);
  if (!packet->buffer)
    track->arrival = track->inflow.now;
  track->input = OGG_INPUT_PACKET;
}

static void add_header_or_packet(OggTrack *track, OggQueued *packet, GError **error) {
  OggSequence *sequence = ogg_track_open_sequence(track);
  GstBuffer *buffer = packet->buffer;

  /* opusenc has its headers only in its caps, and a capsfilter does not pass equal caps on. But
   * only an encoder that starts anew has a warm-up to trim. */
  if (G_UNLIKELY(track->input == OGG_INPUT_RESTARTED) && gst_buffer_get_audio_clipping_meta(buffer))
    track->headers.changed |= gst_buffer_get_audio_clipping_meta(buffer)->start > 0;
  if (G_UNLIKELY(!sequence || sequence->state == OGG_SEQUENCE_EMPTY || track->headers.changed ||
                 GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))) {
    gboolean is_header = ogg_headers_offer(&track->headers, buffer, error);
    if (is_header)
      track->arrival = track->inflow.now;
    sequence = is_header ? NULL : find_sequence(track, buffer, error);
    if (!sequence)
      return;
    if (sequence->state == OGG_SEQUENCE_EMPTY && sequence->next == 0)
      ogg_carry_restore_preroll(track->carry, sequence, buffer);
  }

  gboolean is_data = ogg_sequence_read(sequence, packet);
  if (G_UNLIKELY(!is_data))
    ogg_headers_offer(&track->headers, buffer, error);
  else if (G_UNLIKELY(sequence->codec->reorders) && packet->frame.start == OGG_NO_POSITION)
    g_set_error(
        error, GST_STREAM_ERROR, GST_STREAM_ERROR_MUX,
        "The %s stream has no granule positions in its buffers, and they cannot be worked out.",
        sequence->codec->name);
  else
    add_packet(track, sequence, packet);
}

/* vorbisparse and vorbistag subtract a packet's whole duration from its end. Where a start trim
 * makes that less than zero, the timestamp wraps around. speexenc's wraps by one, and so seems to
 * be missing. This takes the buffer, and gives it as a demuxer would. */
static GstBuffer *mend_negative_timestamp(const OggTrack *track, GstBuffer *buffer) {
  GstClockTime early = -GST_BUFFER_PTS(buffer);

  if (G_LIKELY(early == 0 || early > GST_SECOND) || (early == 1 && !track->inflow.looks_ahead))
    return buffer;
  buffer = gst_buffer_make_writable(buffer);
  GST_BUFFER_PTS(buffer) = 0;
  if (early > 1 && !gst_buffer_get_audio_clipping_meta(buffer))
    gst_buffer_add_audio_clipping_meta(buffer, GST_FORMAT_TIME, early, 0);
  return buffer;
}

void ogg_track_add(OggTrack *track, GstBuffer *buffer, GError **error) {
  OggQueued packet;

  GST_TRACE_OBJECT(track->pad, "%" GST_PTR_FORMAT, buffer);
  track->awaited = TRUE;
  ogg_queued_init(&packet, mend_negative_timestamp(track, buffer), track->inflow.now);
  add_header_or_packet(track, &packet, error);
  ogg_queued_clear(&packet);
}

/* For the interleaver */

gboolean ogg_track_prepare(OggTrack *track) {
  if (ogg_track_sequence(track))
    return TRUE;
  find_sequence(track, NULL, NULL);
  if (track->ended)
    end_sequence(track);
  return ogg_track_sequence(track) != NULL;
}

void ogg_track_leave_link(OggTrack *track) {
  OggSequence *sequence = ogg_track_sequence(track);

  track->stream = NULL;
  track->keyframe_time = OGG_NO_TIME;
  if (sequence->state != OGG_SEQUENCE_READY)
    return;
  if (ogg_sequence_peek(sequence, 0) || !(sequence->ended || sequence->codec->sparse))
    ogg_start_again(sequence);
  else
    sequence->ended = TRUE;
}

void ogg_track_prune(OggTrack *track) {
  while (ogg_track_sequence(track) && ogg_track_sequence(track)->ended && !ogg_track_front(track))
    ogg_sequence_free(g_queue_pop_head(&track->sequences));
}

void ogg_track_shift(OggTrack *track, GstClockTimeDiff shift) {
  track->inflow.shift = CLAMP(track->inflow.shift + shift, -OGG_MAX_TIME, OGG_MAX_TIME);
  if (track->inflow.horizon != OGG_NO_TIME)
    track->inflow.horizon += shift;
  for (GList *item = track->sequences.head; item; item = item->next)
    ((OggSequence *)item->data)->anchor += shift;
}

GstClockTimeDiff ogg_track_horizon(const OggTrack *track) {
  const OggSequence *sequence = ogg_track_sequence(track);

  return MAX(track->inflow.horizon, sequence && sequence->state == OGG_SEQUENCE_READY
                                        ? ogg_sequence_reach(sequence)
                                        : track->latest.start);
}

GstClockTimeDiff ogg_track_entry(const OggTrack *track) {
  const OggSequence *sequence = ogg_track_sequence(track);
  const OggQueued *front = ogg_track_front(track);

  return front ? ogg_sequence_time(sequence, MAX(sequence->shown_from, front->frame.start))
               : OGG_NO_TIME;
}

gboolean ogg_track_holds(const OggTrack *track, guint share) {
  OggQueue total = {0};

  for (const GList *item = track->sequences.head; item; item = item->next) {
    const OggSequence *sequence = item->data;
    total.bytes += sequence->queue.bytes + SEQUENCE_WEIGHT * (item->next != NULL);
    total.length +=
        sequence->state == OGG_SEQUENCE_READY ? sequence->queue.length - sequence->gaps.held : 0;
  }
  /* A packet is written once the next is known, so there is always room for two. */
  return total.length > 1 && ogg_queue_holds(&total, share);
}
