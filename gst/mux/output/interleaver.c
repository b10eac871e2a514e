/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opens a link, writes the earliest packet of its streams step by step, and closes it. */
#include "mux/output/interleaver.h"

#include "mux/input/gaps.h"

/* Tracks that change within this time of each other share one new link. */
#define TOGETHER (500 * GST_MSECOND)

/* A gap that ends closer than this to a link's start may be the end of the link before. */
#define SHORTEST_GAP GST_MSECOND

/* Sound follows other sound only once it is this far out. Two tracks with one clock drift alike,
 * but do not say so at the same packet. */
#define SOUND_SLACK (80 * GST_MSECOND)

/* So many pages are worth taking the lock for, and are still in the cache when they are pushed. */
enum {
  PAGES_AT_ONCE = 4
};

/* What becomes of a stream at some packet. */
typedef enum {
  GOES_ON,
  ENDS,
  LIKELY_GOES_ON, /* these two are worth waiting for more packets */
  LIKELY_ENDS,
} Outlook;

void ogg_interleaver_restart(OggInterleaver *interleaver) {
  g_clear_pointer(&interleaver->link, ogg_mux_link_free);
  interleaver->drift = 0;
  interleaver->boundary = OGG_NO_TIME;
}

gboolean ogg_interleaver_is_drained(const OggInterleaver *interleaver) {
  OGG_FOR_EACH_TRACK (track, interleaver->tracks)
    if (!track->ended || ogg_track_front(track))
      return FALSE;
  return !interleaver->link;
}

/* Waiting */

static gboolean is_expected(const OggTrack *track) {
  return !ogg_track_front(track) && track->awaited && !track->ended && !track->starved;
}

/* Whether to wait for a track that might yet give a packet from before `time`. */
static gboolean awaits_packet_before(OggInterleaver *interleaver, GstClockTimeDiff time) {
  OGG_FOR_EACH_TRACK (track, interleaver->tracks)
    if (is_expected(track) && ogg_track_horizon(track) < time &&
        ogg_waiting_for_packet(&interleaver->waiting, track))
      return TRUE;
  return FALSE;
}

/* Delays a track until it is as late as the sound that has drifted furthest. */
static void follow_drift(const OggInterleaver *interleaver, OggTrack *track) {
  const OggSequence *sequence = ogg_track_sequence(track);
  GstClockTimeDiff delay = interleaver->drift - track->delay;

  if (delay <= (sequence && sequence->codec->media == OGG_MEDIA_AUDIO ? SOUND_SLACK : 0))
    return;
  if (track->stream)
    delay = ogg_mux_stream_delay(track->stream, delay);
  if (delay > 0)
    GST_DEBUG_OBJECT(track->pad,
                     "delaying the track by %" GST_STIME_FORMAT
                     ", since another is %" GST_STIME_FORMAT " late in all",
                     GST_STIME_ARGS(delay), GST_STIME_ARGS(interleaver->drift));
  track->delay += delay;
  ogg_track_shift(track, delay);
}

/* The earliest time at which a track outside the open link has something to write. */
static GstClockTimeDiff next_entry(const OggInterleaver *interleaver) {
  GstClockTimeDiff earliest = OGG_NO_TIME;

  OGG_FOR_EACH_TRACK (track, interleaver->tracks) {
    if (!track->stream)
      ogg_track_prune(track);
    GstClockTimeDiff entry = track->stream ? OGG_NO_TIME : ogg_track_entry(track);
    if (entry != OGG_NO_TIME && (earliest == OGG_NO_TIME || entry < earliest))
      earliest = entry;
  }
  return earliest;
}

/* Opening a link */

/* A track without a packet can join once it has told of a gap or fallen silent, if its headers are
 * known. If they are not, waiting for them is better than a second link. */
static gboolean delays_link(OggInterleaver *interleaver, OggTrack *track, GstClockTimeDiff start) {
  OggWaiting *waiting = &interleaver->waiting;

  if (ogg_track_front(track))
    return ogg_track_expects_tags(track) && !track->starved && !ogg_waiting_is_crowded(waiting) &&
           track->inflow.horizon == OGG_NO_TIME && ogg_waiting_for_packet(waiting, track);
  if (!is_expected(track))
    return FALSE;
  if (track->inflow.horizon < start + SHORTEST_GAP && ogg_waiting_for_packet(waiting, track))
    return TRUE;
  gboolean has_headers = ogg_track_prepare(track);
  if (has_headers || ogg_waiting_is_crowded(waiting))
    return FALSE;
  return interleaver->output->links == 0 ? ogg_waiting_for_headers(waiting, track)
                                         : ogg_waiting_for_packet(waiting, track);
}

static gboolean open_link(OggInterleaver *interleaver, gboolean with_ended) {
  g_autoptr(GPtrArray) tracks = g_ptr_array_new();

  OGG_FOR_EACH_TRACK (track, interleaver->tracks) {
    gboolean wanted = ogg_track_front(track) || with_ended || (track->awaited && !track->ended);
    gboolean joins = wanted && ogg_track_prepare(track);

    if (joins) {
      g_ptr_array_add(tracks, track);
    } else {
      GST_DEBUG_OBJECT(track->pad, "the link begins without this pad, which has %s",
                       wanted ? "no headers" : "nothing to write");
      track->awaited = FALSE;
    }
  }
  if (tracks->len > 0)
    interleaver->link = ogg_mux_link_open(interleaver->output, tracks);
  return tracks->len > 0;
}

static gboolean try_to_open(OggInterleaver *interleaver) {
  GstClockTimeDiff start = next_entry(interleaver);

  /* Headers alone make a valid file, which is better than none. */
  if (start == OGG_NO_TIME)
    return interleaver->output->links == 0 && ogg_interleaver_is_drained(interleaver) &&
           open_link(interleaver, TRUE);
  OGG_FOR_EACH_TRACK (track, interleaver->tracks)
    if (delays_link(interleaver, track, start))
      return FALSE;
  return open_link(interleaver, FALSE);
}

/* Closing a link */

/* The next frame of idle video may depend on those in this link. */
static gboolean awaits_keyframe(OggInterleaver *interleaver) {
  OGG_FOR_EACH_TRACK (track, interleaver->tracks)
    if (track->stream && is_expected(track) && track->stream->packets > 0 &&
        ogg_codec_needs_keyframe(track->stream->codec) &&
        !ogg_waiting_is_crowded(&interleaver->waiting) &&
        ogg_waiting_for_packet(&interleaver->waiting, track))
      return TRUE;
  return FALSE;
}

/* With nothing to write, the link ends once no more can come for it. */
static gboolean try_to_close(OggInterleaver *interleaver, gboolean has_streams) {
  if (has_streams &&
      (interleaver->boundary == OGG_NO_TIME ||
       awaits_packet_before(interleaver, interleaver->boundary) || awaits_keyframe(interleaver)))
    return FALSE;
  OGG_FOR_EACH_TRACK (track, interleaver->tracks) {
    if (track->stream)
      ogg_mux_stream_finish(track->stream);
    track->awaited |= track->headers.changed;
  }
  ogg_mux_link_close(interleaver->link);
  g_clear_pointer(&interleaver->link, ogg_mux_link_free);
  interleaver->boundary = OGG_NO_TIME;
  return TRUE;
}

/* Whether a sequence's part in the open link ends before `packet`. Video stays until its next
 * keyframe, so that no frame is lost. */
static Outlook outlook_before(const OggInterleaver *interleaver, const OggSequence *sequence,
                              const OggQueued *packet) {
  GstClockTimeDiff boundary = interleaver->boundary;

  if (boundary == OGG_NO_TIME || !packet->frame.keyframe ||
      ogg_sequence_time(sequence, packet->frame.start + 1) <= boundary)
    return GOES_ON;
  if (sequence->codec->sparse || ogg_sequence_reach(sequence) >= boundary + TOGETHER)
    return ENDS;
  if (sequence->ended)
    return GOES_ON;
  return sequence->inflow->horizon >= boundary + TOGETHER ? ENDS : LIKELY_ENDS;
}

/* Whether a track's stream goes on after `packet`, which is the next that it writes. */
static Outlook outlook_after(const OggInterleaver *interleaver, const OggTrack *track,
                             const OggQueued *packet) {
  const OggSequence *sequence = ogg_track_sequence(track);
  const OggQueued *next = ogg_sequence_peek(sequence, packet == ogg_track_front(track));

  /* Filler for a time that the others have passed goes on, or the last page would be out of order.
   */
  if (G_UNLIKELY(next == ogg_track_front(track)) &&
      ogg_sequence_time(sequence, ogg_queued_end(packet)) < ogg_interleaver_written(interleaver))
    return GOES_ON;
  /* A stream that ended within its preroll would show nothing. */
  if (next && G_UNLIKELY(next->frame.start <= sequence->shown_from) && sequence->skip > 0)
    return GOES_ON;
  if (next)
    return outlook_before(interleaver, sequence, next);
  if (sequence->ended || packet->frame.final)
    return ENDS;
  gboolean pauses = !ogg_gaps_is_holding(sequence) &&
                    track->inflow.horizon > ogg_sequence_time(sequence, sequence->next + 1);
  return sequence->codec->sparse || pauses ? GOES_ON : LIKELY_GOES_ON;
}

/* Whether a stream goes on to its next packet. Sound and filler can run one packet into the next
 * link's time, which spares a nil eos page. Any stream does so to keep its last page in order. */
static Outlook outlook_now(const OggInterleaver *interleaver, OggMuxStream *stream) {
  const OggQueued *packet = ogg_mux_stream_peek(stream);
  const OggSequence *sequence = stream->sequence;

  if (!packet)
    return sequence->ended ? ENDS : GOES_ON;
  if (G_LIKELY(interleaver->boundary == OGG_NO_TIME))
    return GOES_ON;
  /* A stream belongs to the link in which it begins, however short it is or long its frames are. */
  if (stream->packets == 0)
    return ogg_track_entry(stream->track) >= interleaver->boundary ? ENDS : GOES_ON;
  const OggQueued *front = ogg_sequence_peek(sequence, 0);
  gboolean has_jump = packet->frame.start > ogg_mux_stream_reach(stream);
  gboolean is_sound = !sequence->codec->sparse && !sequence->codec->has_keyframes;
  gboolean is_near = stream->runs_on || ogg_sequence_time(sequence, front->frame.start) <
                                            interleaver->boundary + TOGETHER;
  gboolean can_run_over = !has_jump && (packet != front || (is_sound && is_near) ||
                                        ogg_mux_stream_is_catching_up(stream));

  return can_run_over ? GOES_ON : outlook_before(interleaver, sequence, front);
}

/* Whether no stream has a packet for a long time after the track's latest. Without a live input,
 * that shows only when they have all come so far. */
static gboolean time_leaps(const OggInterleaver *interleaver, const OggTrack *track) {
  const OggMuxStream *stream = track->stream;
  GstClockTimeDiff since = ogg_interleaver_written(interleaver);

  /* Filler goes on until its open page is in order. */
  if (stream->runs_on || ogg_mux_stream_is_catching_up(stream))
    return FALSE;
  if (stream->packets > 0)
    since = MAX(since, ogg_sequence_time(stream->sequence, ogg_mux_stream_reach(stream)));
  if (since == OGG_NO_TIME || stream->codec->sparse || stream->codec->reorders)
    return FALSE;
  /* A frame that lasts longer than a leap does not justify as much filler in another track. */
  OGG_FOR_EACH_TRACK (other, interleaver->tracks)
    if (other->stream && ogg_track_front(other) &&
        ogg_track_entry(other) - since <= OGG_LONGEST_LEAP &&
        (other == track || ogg_mux_stream_time(other->stream) - since <= OGG_LONGEST_LEAP))
      return FALSE;
  GST_DEBUG_OBJECT(track->pad, "no stream has anything for 30 minutes after %" GST_STIME_FORMAT,
                   GST_STIME_ARGS(since));
  return TRUE;
}

static void update_boundary(OggInterleaver *interleaver) {
  gboolean was_known = interleaver->boundary != OGG_NO_TIME;

  interleaver->boundary = next_entry(interleaver);
  if (was_known || interleaver->boundary == OGG_NO_TIME)
    return;
  OGG_FOR_EACH_TRACK (track, interleaver->tracks) {
    if (!track->stream && ogg_track_front(track))
      GST_DEBUG_OBJECT(track->pad,
                       "the link is to end at %" GST_STIME_FORMAT
                       ", since this pad has packets that are not in it",
                       GST_STIME_ARGS(interleaver->boundary));
    if (track->stream && ogg_track_is_live(track) && track->stream->codec->has_keyframes)
      track->keyframe_time = MAX(interleaver->boundary - track->inflow.shift, 0);
  }
}

/* Writing */

static gboolean has_room(const OggInterleaver *interleaver) {
  return interleaver->output->items.length < PAGES_AT_ONCE;
}

/* The track whose stream has the earliest packet, and that packet's time. */
static OggTrack *choose(const OggInterleaver *interleaver, GstClockTimeDiff *time) {
  OggTrack *best = NULL;

  OGG_FOR_EACH_TRACK (track, interleaver->tracks) {
    if (!track->stream || !ogg_track_front(track))
      continue;
    GstClockTimeDiff own = ogg_mux_stream_time(track->stream);
    if (!best || own < *time) {
      best = track;
      *time = own;
    }
  }
  return best;
}

/* Whether to wait until the outlook after a track's next packet is known. A page that merely ends
 * early is not worth much waiting. But only a stream's last packet can be trimmed, and the page of
 * a stream that is behind would be out of order. */
static gboolean awaits_outlook(OggInterleaver *interleaver, OggTrack *track) {
  if (track->starved || ogg_track_holds(track, 2))
    return FALSE;
  if (ogg_sequence_peek(ogg_track_sequence(track), 1) || ogg_track_front(track)->end_trim > 0 ||
      ogg_mux_stream_is_behind(track->stream))
    return ogg_waiting_for_packet(&interleaver->waiting, track);
  return ogg_waiting_for_successor(&interleaver->waiting, track);
}

/* The packet may be written again, as preroll in the next link. */
static void take_drift(OggInterleaver *interleaver, OggTrack *track, OggQueued *packet) {
  if (G_UNLIKELY(packet && packet->drift > 0)) {
    track->delay += packet->drift;
    interleaver->drift = MAX(interleaver->drift, track->delay);
    packet->drift = 0;
  }
}

static void write_packet(OggInterleaver *interleaver, OggTrack *track, OggQueued *packet,
                         gboolean last) {
  OggSequence *sequence = ogg_track_sequence(track);
  const OggQueued *next = ogg_sequence_peek(sequence, 1);
  /* A demuxer does not say that one of its streams has ended, but the last packet may. A live
   * encoder trims one whenever it is drained, and goes on. */
  gboolean ends_sequence =
      !next && !ogg_gaps_is_holding(sequence) &&
      (packet->frame.final || (packet->end_trim > 0 && !ogg_track_is_live(track)));

  /* A page that is not the last cannot be trimmed, and so may have a later turn than it seemed. */
  if (G_UNLIKELY(packet->end_trim > 0) && !last && !ends_sequence &&
      (!next || next->frame.start != ogg_queued_end(packet))) {
    packet->end_trim = 0;
    return;
  }
  take_drift(interleaver, track, packet);
  if (G_UNLIKELY(ends_sequence))
    GST_DEBUG_OBJECT(track->pad,
                     "the packet is trimmed or marked as the last, so the sequence ends");
  sequence->ended |= ends_sequence;
  ogg_mux_stream_write(track->stream, last || ends_sequence);
}

/* Does one thing in the open link. FALSE if it must wait. */
static gboolean step(OggInterleaver *interleaver) {
  gboolean has_streams = FALSE;

  update_boundary(interleaver);
  OGG_FOR_EACH_TRACK (track, interleaver->tracks) {
    if (track->stream && G_UNLIKELY(track->stream->packets == 0))
      take_drift(interleaver, track, ogg_mux_stream_peek(track->stream));
    Outlook now = track->stream ? outlook_now(interleaver, track->stream) : GOES_ON;
    if (now == LIKELY_ENDS && !track->starved && !ogg_track_holds(track, 2) &&
        ogg_waiting_for_packet(&interleaver->waiting, track))
      return FALSE;
    if (now != GOES_ON) {
      gboolean is_put_off =
          !ogg_track_front(track) && ogg_mux_stream_queue_last_filler(track->stream);
      if (!is_put_off)
        ogg_mux_stream_finish(track->stream);
      return TRUE;
    }
    has_streams |= track->stream != NULL;
  }

  GstClockTimeDiff time = 0;
  OggTrack *track = choose(interleaver, &time);
  if (!track)
    return try_to_close(interleaver, has_streams);

  OggQueued *packet = ogg_mux_stream_peek(track->stream);
  Outlook outlook = outlook_after(interleaver, track, packet);
  gboolean is_known = outlook == GOES_ON || outlook == ENDS;
  if ((!is_known && awaits_outlook(interleaver, track)) || awaits_packet_before(interleaver, time))
    return FALSE;
  /* At a leap, video stays until a keyframe, so that no frame is lost. */
  gboolean leaps = time_leaps(interleaver, track);
  gboolean stays =
      !leaps || (!ogg_track_front(track)->frame.keyframe && track->stream->packets > 0);
  gboolean has_moved = leaps && stays && ogg_mux_stream_put_off_gap(track->stream);
  if (!stays)
    ogg_mux_stream_finish(track->stream);
  else if (!has_moved)
    write_packet(interleaver, track, packet, outlook == ENDS || outlook == LIKELY_ENDS);
  return TRUE;
}

void ogg_interleaver_run(OggInterleaver *interleaver, GstClockTimeDiff now) {
  gboolean progress = TRUE;

  interleaver->waiting.now = now;
  while (progress && has_room(interleaver)) {
    interleaver->waiting.deadline = G_MAXINT64;
    OGG_FOR_EACH_TRACK (track, interleaver->tracks) {
      OggSequence *sequence = ogg_track_open_sequence(track);
      if (sequence && ogg_gaps_is_holding(sequence) &&
          !ogg_waiting_for_bunch(&interleaver->waiting, track))
        ogg_gaps_release(sequence);
      if (G_UNLIKELY(interleaver->drift > track->delay))
        follow_drift(interleaver, track);
    }
    progress = interleaver->link ? step(interleaver) : try_to_open(interleaver);
  }
}

gboolean ogg_interleaver_run_alone(OggInterleaver *interleaver, OggTrack *track) {
  if (interleaver->tracks->length > 1 || !track->stream || track->sequences.length > 1 ||
      ogg_track_is_live(track) || track->inflow.horizon != OGG_NO_TIME || !track->stream->runs_on)
    return FALSE;
  while (track->stream->runs_on && ogg_sequence_peek(track->stream->sequence, 1) &&
         has_room(interleaver))
    ogg_mux_stream_write(track->stream, FALSE);
  return track->stream->runs_on && interleaver->output->items.length == 0;
}
