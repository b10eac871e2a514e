/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each packet is in the file, under its own headers, and shows just what its trims leave. */
#include "sim/recorder/oracle/oracle.h"

/* Sound that is this far past its segment is more than an encoder's padding. */
#define LONGEST_PADDING MS(1000)

/* An entry, and its place among those of its take that are to be shown. */
typedef struct {
  const Recording *recording;
  const Track *track;
  const Entry *entry;
  const Entry *first;      /* the first of its take that is to be shown */
  const Entry *before;     /* in the input, or NULL */
  gboolean is_opening;     /* Nothing of its take is to be shown before it. */
  gboolean is_closing;     /* Nothing of its take is to be shown after it. */
  GstClockTimeDiff closed; /* when the muxer learnt that its take had ended */
} Place;

static gboolean is_to_be_shown(const Entry *entry) {
  return entry->length > 0 && !entry_is_cut_out(entry);
}

/* As its timestamp has it. */
static GstClockTimeDiff shown_from(const Entry *entry) {
  return entry->due + entry->error - entry->leap +
         sim_codec_time(&entry->take->codec, entry->start_trim);
}

/* When the first thing that a link was opened for was captured, of the tracks other than this one.
 * It may have gone into a later link. Video that goes on from an earlier link is placed by its
 * count, which is within a frame of its timestamps. */
static GstClockTimeDiff start_of_others(const Place *place) {
  const Recording *recording = place->recording;
  GstClockTimeDiff start = G_MAXINT64;

  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);
    const Entry *first = NULL;

    for (guint link = place->entry->found.link; !first && link < recording->links->len; link++)
      first = first_in_link(track, link);
    if (!first || track == place->track)
      continue;
    gboolean goes_on = first > track_entry(track, 0) && first[-1].take == first->take;
    start = MIN(start, shown_from(first) - 2 * track->jitter -
                           (goes_on ? sim_codec_time(&first->take->codec, 1) : 0));
  }
  return start;
}

/* Opus states its start trim in its header. A granule can trim the start of Vorbis or Speex only
 * where that lies before the link's zero, and on a page without a jump. Whether a stream rightly
 * begins after the zero is judged with the times. */
static gboolean could_trim_start(const Place *place) {
  const Track *track = place->track;

  if (track->kind == SIM_OPUS)
    return !came_after_headers(place->recording, place->first);
  return start_of_others(place) >= shown_from(place->first) &&
         place->entry->found.packet->start <= 0 &&
         !is_leftover(place->recording, track, (guint)(place->entry - track_entry(track, 0)));
}

/* One granule cannot both trim its page's packets and say where they begin. */
static gboolean must_state_start(const Place *place) {
  const Entry *entry = place->entry, *before = place->before;
  const SimPacket *packet = entry->found.packet;

  if (!before || before->found.stream != entry->found.stream || before->found.shown == 0)
    return packet->start > 0 || start_of_others(place) < shown_from(entry);
  return place->track->kind != SIM_OPUS &&
         (entry->due - entry_end(before) > MIN(MS(1), place->recording->tolerance) ||
          2 * place->track->jitter > place->recording->tolerance ||
          packet->start > before->found.packet->start + before->found.packet->length);
}

/* Only a last page can trim, and a live muxer does not hold that back for ever. */
static gboolean could_trim_end(const Place *place) {
  const Recording *recording = place->recording;

  if (recording->is_live && place->closed - place->entry->arrival >= recording_patience(recording))
    return FALSE;
  return !may_be_crowded(recording) && !must_state_start(place);
}

static gint64 least_hidden(const Place *place) {
  const Entry *entry = place->entry;
  /* What a real encoder gives when it is drained is sound, whatever segment it then comes in. */
  gboolean trims_start = place->is_opening
                             ? could_trim_start(place)
                             : entry->start_trim == entry->length && !place->track->is_real;
  gboolean trims_end = place->is_closing && !place->track->is_real && could_trim_end(place);

  if (entry->is_past_stop)
    return entry->length;

  return MIN((trims_start ? entry->start_trim : 0) + (trims_end ? entry->end_trim : 0),
             entry->length);
}

/* Opus keeps the pre-skip of its header if it states no trim, as after a flush, or does so too
 * late. */
static gboolean is_in_stated_skip(const Place *place) {
  const Entry *entry = place->entry, *first = place->first;
  GstClockTimeDiff skip = sim_codec_time(&entry->take->codec, entry->take->codec.pre_skip);

  return entry->due - first->due < skip + 2 * place->track->jitter &&
         (first->start_trim == 0 || came_after_headers(place->recording, first));
}

static gint64 most_hidden(const Place *place) {
  const Entry *entry = place->entry;

  if (entry->is_past_stop)
    return entry->length;
  return entry->start_trim + entry->end_trim +
         (is_in_stated_skip(place) ? entry->take->codec.pre_skip : 0);
}

/* A Vorbis packet's length depends on the one before it, which an encoder may not have meant it to
 * follow, or which may rightly be left out. A packet that was only to prime a decoder then lasts,
 * and takes the next one's start trim. */
static gboolean has_other_overlap(const Place *place) {
  const Entry *entry = place->entry, *before = place->before;

  if (place->track->kind == SIM_VORBIS && entry->start_trim > 0 && before && before->length == 0 &&
      before->found.stream && before->found.packet->length > 0)
    return TRUE;
  return place->track->kind == SIM_VORBIS && entry->found.packet->length != entry->length &&
         (entry->is_discont ||
          (place->before && !is_presented(place->before) && !place->is_opening));
}

/* Times are rounded to samples. An Opus header's pre-skip stands if it is within 1 ms, which moves
 * the start of the link for the other tracks too. A real encoder whose clock drifts stamps its last
 * packet a little away from where its input ended. */
static gint64 trim_rounding(const Place *place) {
  gint64 millisecond = place->entry->take->codec.rate_n / 1000;

  if (!sim_codec_is_sound(place->track->kind))
    return 0;
  if (place->track->is_real && place->entry->end_trim > 0)
    return 8 * millisecond;
  gboolean may_be_moved = place->entry->start_trim > 0 && place->recording->tracks->len > 1;
  return place->track->kind == SIM_OPUS || may_be_moved ? millisecond : 1;
}

static const gchar *name_lost_trim(const Place *place) {
  if (place->entry->start_trim == 0)
    return "an end trim is lost";
  if (!place->is_opening)
    return "sound that was cut out is shown";
  return place->track->kind == SIM_OPUS ? "a pre-skip is lost" : "a start trim is lost";
}

static void judge_shown(const Place *place) {
  const Entry *entry = place->entry;
  gint64 hidden = entry->length - entry->found.shown, rounding = trim_rounding(place);
  const gchar *fault = NULL;

  if (hidden < 0)
    fault = "a packet is shown twice";
  else if (hidden > most_hidden(place) + rounding)
    fault = "sound is trimmed off";
  else if (hidden < least_hidden(place) - rounding)
    fault = name_lost_trim(place);
  if (fault && !has_other_overlap(place))
    fail_at(fault, place->track, entry, "%d of %d units are hidden, for trims of %d and %d",
            (gint)hidden, (gint)entry->length, (gint)entry->start_trim, (gint)entry->end_trim);
}

static gboolean has_own_headers(const Entry *entry) {
  const SimStream *stream = entry->found.stream;
  const SimCodec *given = &entry->take->codec, *written = &stream->codec;
  gboolean has_setup = given->kind == SIM_VORBIS || given->kind == SIM_THEORA;

  if ((guint64)given->rate_n * written->rate_d != (guint64)written->rate_n * given->rate_d)
    return FALSE;
  return !has_setup || (g_bytes_equal(stream->headers->pdata[0], entry->take->headers->pdata[0]) &&
                        g_bytes_equal(stream->headers->pdata[2], entry->take->headers->pdata[2]));
}

static gboolean may_be_absent(const Place *place) {
  const Entry *entry = place->entry;
  /* If a Vorbis packet that only primes the decoder is missed, the next one shows too little. */
  gboolean only_primes =
      place->track->kind == SIM_VORBIS && (entry->length == 0 || entry->is_discont);
  /* Within a stream, a cut is exact only to the packet. */
  gboolean straddles_cut = entry->start_trim > 0 && !place->is_opening && !place->track->is_real;

  return entry->lacks_keyframe || entry_is_cut_out(entry) || only_primes || straddles_cut ||
         (entry->length > 0 && most_hidden(place) >= entry->length);
}

/* The header trims the start of Opus, which leaves its granule free unless it starts late. */
static gboolean can_be_exact(const Place *place) {
  return !is_placeless(place->entry) ||
         (place->track->kind == SIM_OPUS && start_of_others(place) >= shown_from(place->entry));
}

static void judge_entry(const Place *place) {
  const Entry *entry = place->entry;

  if (!entry->found.stream && !may_be_absent(place))
    fail_at("a packet is lost", place->track, entry, "it is in no link");
  if (entry->found.stream && !has_own_headers(entry))
    fail_at("a packet is under other headers", place->track, entry, "in link %u",
            entry->found.link);
  if (entry->found.stream && can_be_exact(place))
    judge_shown(place);
}

/* Judges the entries of one take, and returns the index of the next take's first. */
static guint judge_take(const Recording *recording, const Track *track, guint first) {
  guint end = first, first_shown = G_MAXUINT, last_shown = 0;

  for (; end < track->entries->len &&
         track_entry(track, end)->take == track_entry(track, first)->take;
       end++) {
    if (is_to_be_shown(track_entry(track, end))) {
      first_shown = MIN(first_shown, end);
      last_shown = end;
    }
  }
  for (guint i = first; i < end; i++)
    judge_entry(&(Place){.recording = recording,
                         .track = track,
                         .entry = track_entry(track, i),
                         .first = track_entry(track, MIN(first_shown, end - 1)),
                         .before = i > first ? track_entry(track, i - 1) : NULL,
                         .is_opening = i <= first_shown,
                         .is_closing = i >= last_shown,
                         .closed = end < track->entries->len ? track_entry(track, end)->arrival
                                                             : track->ended});
  return end;
}

static void judge_drops(Recording *recording) {
  Warrant undecodable = FORBIDDEN, past_stop = FORBIDDEN;

  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);
    GstClockTimeDiff dropped = 0;

    for (guint i = 0; i < track->entries->len; i++) {
      const Entry *entry = track_entry(track, i);
      if (entry->lacks_keyframe && !entry->found.stream && !entry->is_past_stop)
        undecodable = OWED;
      if (!entry->is_past_stop)
        continue;
      dropped += entry_end(entry) - entry->due;
      gboolean may_be_padding = sim_codec_is_sound(track->kind) && dropped < 2 * LONGEST_PADDING;
      past_stop = MAX(past_stop, may_be_padding ? ALLOWED : OWED);
    }
  }
  judge_warning(recording, "before its first keyframe", undecodable);
  judge_warning(recording, "after the end of its segment", past_stop);
}

/* flac refuses a file whose header counts other samples than its frames hold. */
static void judge_stated_length(const SimStream *stream) {
  gint64 samples = 0;

  for (guint i = 0; i < stream->packets->len; i++)
    samples += sim_stream_packet(stream, i)->length;
  if (stream->codec.stated_length != 0 && stream->codec.stated_length != samples)
    sim_fail("a FLAC header has the wrong length",
             "it says %" G_GINT64_FORMAT " of %" G_GINT64_FORMAT, stream->codec.stated_length,
             samples);
}

void judge_packets(Recording *recording) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    for (guint next = 0; next < track_at(recording, t)->entries->len;)
      next = judge_take(recording, track_at(recording, t), next);
  }
  for (guint i = 0; i < recording->links->len; i++) {
    const GPtrArray *streams = ((SimLink *)recording->links->pdata[i])->streams;
    for (guint j = 0; j < streams->len; j++)
      judge_stated_length(streams->pdata[j]);
  }
  judge_drops(recording);
}
