/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rules on when to believe a granule. */
#include "demux/stream/timing.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Audio granules that run ahead by less than this are jitter: FFmpeg's are off by half a block. */
#define SHORTEST_LEAP (20 * GST_MSECOND)

/* A granule agrees with its page when it is off by no more than this share of it. */
#define AGREEMENT_SHARE 16

#define LOGGED_DISAGREEMENTS 8

void ogg_timing_init(OggTiming *timing, GstObject *owner, guint32 serial) {
  *timing =
      (OggTiming){owner, serial, .first_presented = OGG_NO_POSITION, .others_reach = OGG_NO_TIME};
  ogg_timing_restart(timing, TRUE);
}

void ogg_timing_restart(OggTiming *timing, gboolean at_start) {
  timing->state = at_start ? OGG_TIMING_AT_START : OGG_TIMING_UNANCHORED;
  timing->resumed = !at_start;
  timing->suspect = timing->lagging = FALSE;
  timing->position = timing->stated = OGG_NO_POSITION;
  timing->counted = timing->skew = 0;
}

gboolean ogg_timing_is_reliable(const OggTiming *timing) {
  return timing->agreements > 0 || timing->disagreements == 0;
}

gboolean ogg_timing_matches_granule(const OggTiming *timing, gint64 units) {
  return timing->stated != OGG_NO_POSITION &&
         ABS(timing->position - timing->counted - timing->stated) <= units;
}

static gint64 add(gint64 a, gint64 b) {
  return CLAMP(a + b, -OGG_MAX_POSITION, OGG_MAX_POSITION);
}

static OggTimedPacket *last_of(const OggBatch *batch) {
  return &batch->packets[batch->count - 1];
}

/* The sum of the durations, or -1 if one is not known. */
static gint64 total_duration(const OggBatch *batch) {
  gint64 total = 0;

  for (guint i = 0; i < batch->count; i++) {
    if (batch->packets[i].frame.duration < 0)
      return -1;
    total = add(total, batch->packets[i].frame.duration);
  }
  return total;
}

static gint64 longest_duration(const OggBatch *batch) {
  gint64 longest = 0;

  for (guint i = 0; i < batch->count; i++)
    longest = MAX(longest, batch->packets[i].frame.duration);
  return longest;
}

static void record_verdict(OggTiming *timing, gint64 counted, gint64 advance) {
  gboolean agrees = ABS(counted - advance) <= counted / AGREEMENT_SHARE;
  guint *tally = agrees ? &timing->agreements : &timing->disagreements;

  if (counted > 0 && *tally < G_MAXUINT)
    ++*tally;

  /* A file may have no true granule at all, so only some of them are worth a line. */
  if (!agrees && counted > 0)
    GST_CAT_LEVEL_LOG(
        GST_CAT_DEFAULT, *tally <= LOGGED_DISAGREEMENTS ? GST_LEVEL_DEBUG : GST_LEVEL_LOG,
        timing->owner,
        "stream %08x: a granule advances by %" G_GINT64_FORMAT
        " where its packets last %" G_GINT64_FORMAT "; %u have disagreed and %u agreed",
        timing->serial, advance, counted, timing->disagreements, timing->agreements);
  timing->lagging = !agrees && advance < counted;
}

/* A cut trims its preroll and a part of one packet more. A first granule that is short by more is
 * false, and must not cost sound. */
static gboolean can_be_start_trim(const OggCodec *codec, const OggBatch *batch, gint64 stated,
                                  gint64 units) {
  return codec->trim == OGG_TRIM_BY_SEGMENT && stated > 0 && units > 0 &&
         (units - 1) / (codec->preroll_packets + 1) < longest_duration(batch);
}

/* A stream of one page has one granule for both trims, and what it `lacks` is taken from the end.
 * But padding is shorter than the last packet, so any more is the encoder's delay at the start. */
static gint64 start_trim_of_only_page(const OggCodec *codec, const OggBatch *batch, gint64 stated,
                                      gint64 lacks) {
  gint64 excess = lacks - last_of(batch)->frame.duration;

  return can_be_start_trim(codec, batch, stated, excess) ? excess + 1 : 0;
}

/* Where a stream begins, given the granule of its first page. */
static gint64 first_position(OggTiming *timing, const OggCodec *codec, const OggBatch *batch,
                             gint64 total, gint64 stated) {
  gint64 start = stated - total;

  if (start > 0)
    return start;
  if (start < 0 && batch->eos)
    return -start_trim_of_only_page(codec, batch, stated, -start);
  if (can_be_start_trim(codec, batch, stated, -start)) {
    record_verdict(timing, total, total);
    return start;
  }
  record_verdict(timing, total, stated);
  return 0;
}

/* Sound that is counted from its start needs proof of its granules. Sound that is entered in the
 * middle has its position from them already, and goes by them unless there is proof against. */
static gboolean believes_leap(const OggTiming *timing, const OggCodec *codec, GstClockTime leap) {
  gboolean trusts = timing->resumed ? ogg_timing_is_reliable(timing) : timing->agreements > 0;

  if (timing->suspect)
    return ogg_timing_is_reliable(timing);
  return leap <= OGG_LONGEST_LEAP && (codec->media != OGG_MEDIA_AUDIO || trusts);
}

/* One track may pause for any time while another goes on. Granules at a wrong rate run ahead too,
 * but by less than their page lasts. */
static gboolean others_have_passed(const OggTiming *timing, const OggCodec *codec, gint64 total,
                                   gint64 ahead) {
  return ahead > total &&
         timing->others_reach >= ogg_codec_time(codec, add(timing->position, ahead / 2));
}

/* How far the stream jumps before this batch. A granule that is behind the count moves nothing. */
static gint64 leap_before(OggTiming *timing, const OggCodec *codec, gint64 total, gint64 stated) {
  gint64 ahead = stated - total - timing->position - timing->skew;

  /* A video frame that came too soon for the frame rate shares the position of the one before. */
  if (ahead == -1 && codec->media == OGG_MEDIA_VIDEO && timing->skew == 0 && timing->agreements > 0)
    return ahead;
  if (ahead <= 0) {
    timing->skew = MAX(timing->skew + ahead, 0);
    return 0;
  }
  GstClockTime leap = ogg_codec_time(codec, add(codec->pre_skip, ahead));
  if (codec->media == OGG_MEDIA_AUDIO && !timing->suspect && leap < SHORTEST_LEAP)
    return 0;

  gboolean believed =
      believes_leap(timing, codec, leap) || others_have_passed(timing, codec, total, ahead);
  GST_DEBUG_OBJECT(timing->owner,
                   "stream %08x: at %" GST_STIME_FORMAT " a granule leaps by %" GST_STIME_FORMAT
                   "%s, and is %s; %u granules have agreed so far",
                   timing->serial, GST_STIME_ARGS(ogg_codec_time(codec, timing->position)),
                   GST_STIME_ARGS((GstClockTimeDiff)leap), timing->suspect ? " after a loss" : "",
                   believed ? "followed" : "ignored", timing->agreements);
  if (believed)
    return ahead;
  timing->skew += ahead;
  return 0;
}

/* The granules of a recorder that counts at 8, 12, 16 or 24 kHz for a codec that counts at 48. */
static gboolean is_at_wrong_rate(gint64 counted, gint64 advance) {
  return advance > 0 && counted % advance == 0 && counted / advance > 1;
}

/* How much the eos page trims off its end, when its granule advances by `advance`. */
static gint64 end_trim(const OggTiming *timing, const OggCodec *codec, const OggBatch *batch,
                       gint64 counted, gint64 advance) {
  gint64 trim = counted - advance, last = last_of(batch)->frame.duration;

  if (codec->trim == OGG_TRIM_NONE || trim <= 0 || advance < 0 || timing->lagging)
    return 0;
  if (trim <= last)
    return trim;
  if (advance == 0 || (timing->agreements == 0 && is_at_wrong_rate(counted, advance)))
    return 0;
  return codec->trim == OGG_TRIM_BY_META ? trim : last;
}

/* After a hole, the eos granule is short by the end trim; but the hole held whole packets. */
static gint64 trim_hidden_by_hole(const OggCodec *codec, const OggBatch *batch, gint64 hole) {
  gint64 packet = batch->packets[0].frame.duration;

  if (codec->trim != OGG_TRIM_BY_META || packet == 0 || hole % packet == 0)
    return 0;
  return packet - hole % packet;
}

static void lay_out(OggTiming *timing, const OggBatch *batch, gint64 start, gint64 trim) {
  for (guint i = 0; i < batch->count; i++) {
    batch->packets[i].start = start;
    start = add(start, batch->packets[i].frame.duration);
  }
  timing->position = start;

  for (guint i = batch->count; i > 0 && trim > 0; i--) {
    OggTimedPacket *packet = &batch->packets[i - 1];
    packet->trim_end = MIN(trim, packet->frame.duration);
    trim -= packet->trim_end;
  }
  /* Packets that are trimmed whole lie at the end, not beyond it. */
  for (guint i = 1; last_of(batch)->trim_end > 0 && i < batch->count; i++)
    batch->packets[i].start = ogg_timed_packet_end(&batch->packets[i - 1]);
}

/* The first granule since the stream's start, or since a seek. */
static void anchor(OggTiming *timing, const OggCodec *codec, const OggBatch *batch, gint64 total,
                   gint64 stated) {
  if (timing->state == OGG_TIMING_AT_START) {
    gint64 start = first_position(timing, codec, batch, total, stated);
    gint64 counted = total + MIN(start, 0);
    GST_DEBUG_OBJECT(
        timing->owner,
        "stream %08x: its first granule says %" G_GINT64_FORMAT
        " after packets of %" G_GINT64_FORMAT ", so it starts at %" G_GINT64_FORMAT "%s",
        timing->serial, stated, total, start,
        !batch->eos && start != stated - total ? "; that granule is not believed" : "");
    lay_out(timing, batch, start, batch->eos ? end_trim(timing, codec, batch, counted, stated) : 0);
    return;
  }
  lay_out(timing, batch, stated - total, 0);
  for (guint i = 0; i < batch->count; i++)
    batch->packets[i].guessed = batch->eos && codec->trim != OGG_TRIM_NONE;
}

static void follow(OggTiming *timing, const OggCodec *codec, const OggBatch *batch, gint64 total,
                   gint64 stated) {
  gint64 counted = add(timing->counted, total), trim = 0;
  gboolean comparable = timing->stated != OGG_NO_POSITION;

  /* Some writers skip page numbers and lose nothing. */
  if (comparable &&
      (batch->eos ? counted >= stated - timing->stated : counted == stated - timing->stated))
    timing->suspect = FALSE;

  gint64 leap = leap_before(timing, codec, total, stated);
  if (timing->suspect)
    trim = batch->eos ? trim_hidden_by_hole(codec, batch, leap) : 0;
  else if (comparable && batch->eos)
    trim = end_trim(timing, codec, batch, counted, stated - timing->stated);
  else if (comparable)
    record_verdict(timing, counted, stated - timing->stated);

  if (comparable && stated < timing->stated)
    GST_DEBUG_OBJECT(timing->owner,
                     "stream %08x: at %" GST_STIME_FORMAT
                     " the granules fall from %" G_GINT64_FORMAT " to %" G_GINT64_FORMAT
                     ", and the count goes on",
                     timing->serial, GST_STIME_ARGS(ogg_codec_time(codec, timing->position)),
                     timing->stated, stated);
  if (comparable && batch->eos)
    GST_DEBUG_OBJECT(timing->owner,
                     "stream %08x: its last granule advances by %" G_GINT64_FORMAT
                     " after packets of %" G_GINT64_FORMAT ", so %" G_GINT64_FORMAT " is trimmed%s",
                     timing->serial, stated - timing->stated, counted, trim,
                     trim != counted - (stated - timing->stated) ? "; that granule is not believed"
                                                                 : "");
  lay_out(timing, batch, add(timing->position, leap + (timing->suspect ? trim : 0)), trim);
}

/* An empty packet repeats a video frame, unless it is only there to carry the eos flag. */
static gboolean ends_with_padding(const OggTiming *timing, const OggBatch *batch, gint64 total,
                                  gint64 stated) {
  const OggTimedPacket *last = last_of(batch);

  return batch->eos && last->bytes.size == 0 &&
         (stated == OGG_NO_POSITION || timing->position + total - last->frame.duration == stated);
}

static void place_counted(OggTiming *timing, const OggCodec *codec, const OggBatch *batch,
                          gint64 total, gint64 stated) {
  if (codec->stamps_start)
    stated = add(stated, last_of(batch)->frame.duration);

  if (codec->sparse)
    lay_out(timing, batch, stated - total, 0);
  else if (timing->state != OGG_TIMING_COUNTING)
    anchor(timing, codec, batch, total, stated);
  else
    follow(timing, codec, batch, total, stated);
  timing->stated = stated;
  timing->counted = 0;
}

/* Packets that do not say how long they last share the time between two granules evenly. */
static void place_spread(OggTiming *timing, const OggCodec *codec, const OggBatch *batch,
                         gint64 stated) {
  gboolean at_start = timing->state == OGG_TIMING_AT_START;
  gboolean known = at_start || (timing->state == OGG_TIMING_COUNTING && !timing->suspect);
  guint steps = batch->count - (codec->stamps_start && at_start);
  gint64 span = known ? stated - (at_start ? timing->base : timing->position)
                      : MIN(timing->usual, stated / batch->count) * batch->count;
  span = MAX(span, 0);

  gint64 edge = stated;
  for (guint i = 0; i < batch->count; i++) {
    OggTimedPacket *packet = last_of(batch) - i;
    gint64 earlier = stated - (gint64)gst_util_uint64_scale(span, i + 1, MAX(steps, 1));

    packet->start = codec->stamps_start ? edge : earlier;
    packet->guessed = !known && !codec->stamps_start;
    if (!codec->stamps_start)
      packet->frame.duration = edge - earlier;
    edge = earlier;
  }
  timing->usual = span / batch->count;
  timing->position = stated;
}

static void place_without_granule(OggTiming *timing, const OggBatch *batch, gint64 total) {
  gint64 start = timing->position == OGG_NO_POSITION ? timing->base : timing->position;

  for (guint i = 0; i < batch->count; i++) {
    OggTimedPacket *packet = &batch->packets[i];
    packet->start = start;
    packet->guessed =
        timing->state == OGG_TIMING_UNANCHORED && packet->frame.start == OGG_NO_POSITION;
    start = add(start, total < 0 ? timing->usual : packet->frame.duration);
  }
  timing->position = start;
  timing->counted = add(timing->counted, MAX(total, 0));
}

static gboolean states_every_start(const OggBatch *batch) {
  for (guint i = 0; i < batch->count; i++)
    if (batch->packets[i].frame.start == OGG_NO_POSITION)
      return FALSE;
  return TRUE;
}

static gboolean must_wait(const OggTiming *timing, const OggBatch *batch, gint64 total) {
  gboolean can_count = total >= 0 && timing->position != OGG_NO_POSITION && !timing->suspect;

  return !can_count && !batch->urgent && !batch->eos && !states_every_start(batch);
}

/* Where packets do not mark keyframes, the granule points at the latest. */
static void mark_keyframe(const OggCodec *codec, const OggBatch *batch) {
  gint64 keyframe = ogg_codec_granule_keyframe(codec, batch->granule);

  for (guint i = 0; i < batch->count; i++) {
    OggTimedPacket *packet = &batch->packets[i];
    packet->frame.keyframe = packet->start <= keyframe && keyframe < ogg_timed_packet_end(packet);
  }
}

static void note_start(OggTiming *timing, const OggCodec *codec, OggTimedPacket *first) {
  first->first = TRUE;
  timing->first_presented = MAX(add(first->start, codec->pre_skip), 0);
}

/* What a packet says of its own start wins, and what lies before the first sample is trimmed. */
static void finish_batch(OggTiming *timing, const OggCodec *codec, const OggBatch *batch) {
  for (guint i = 0; i < batch->count; i++) {
    OggTimedPacket *packet = &batch->packets[i];

    if (packet->frame.start != OGG_NO_POSITION)
      packet->start = packet->frame.start;
    if (G_UNLIKELY(i == 0 && timing->state == OGG_TIMING_AT_START))
      note_start(timing, codec, packet);
    if (G_UNLIKELY(packet->start < timing->first_presented) && codec->trim != OGG_TRIM_NONE)
      packet->trim_start =
          MIN(timing->first_presented, ogg_timed_packet_end(packet)) - packet->start;
  }
  batch->packets[0].after_hole |= timing->suspect && timing->state != OGG_TIMING_AT_START;
  timing->suspect = FALSE;
}

gboolean ogg_timing_place(OggTiming *timing, OggCodec *codec, const OggBatch *batch) {
  gint64 total = total_duration(batch);
  gint64 stated = ogg_codec_granule_position(codec, batch->granule);
  gboolean resumes = timing->position == OGG_NO_POSITION || timing->suspect;

  if (G_UNLIKELY(batch->known_end != OGG_NO_POSITION) && total >= 0) {
    timing->position = batch->known_end - total;
    timing->skew = stated > batch->known_end ? stated - batch->known_end : 0;
    timing->state = OGG_TIMING_COUNTING;
    timing->suspect = FALSE;
  }
  if (total > 0 && !resumes && ends_with_padding(timing, batch, total, stated)) {
    total -= last_of(batch)->frame.duration;
    last_of(batch)->frame.duration = 0;
    last_of(batch)->frame.hidden = TRUE;
  }

  if (stated == OGG_NO_POSITION) {
    if (must_wait(timing, batch, total))
      return FALSE;
    if (batch->urgent)
      GST_DEBUG_OBJECT(timing->owner, "stream %08x: %u packets go on without a granule",
                       timing->serial, batch->count);
    place_without_granule(timing, batch, total);
  } else if (total >= 0) {
    place_counted(timing, codec, batch, total, stated);
  } else {
    place_spread(timing, codec, batch, stated);
    if (ogg_codec_needs_keyframe(codec))
      mark_keyframe(codec, batch);
  }
  finish_batch(timing, codec, batch);
  if (stated != OGG_NO_POSITION || timing->state == OGG_TIMING_AT_START)
    timing->state = OGG_TIMING_COUNTING;

  gint64 keyframe = resumes ? ogg_codec_granule_keyframe(codec, batch->granule) : OGG_NO_POSITION;
  if (keyframe != OGG_NO_POSITION)
    ogg_codec_assume_keyframe(codec, MIN(keyframe, batch->packets[0].start));
  return TRUE;
}
