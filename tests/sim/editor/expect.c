/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/expect.h"

/* speexenc never encodes the last of its look-ahead, and speexdec does not make up for its own. */
#define SPEEX_LOOK_AHEAD (14 * GST_MSECOND)
#define SPEEX_DELAY (5 * GST_MSECOND)
/* A picture's time is a whole number of frames, and the slowest clip has ten a second. */
#define LONGEST_FRAME (100 * GST_MSECOND)

enum {
  SHORTEST_OPUS_FRAME = 120,
};

/* Opus fills a hole with whole frames. Other codecs count it in samples, by way of nanoseconds. */
static void add_hole(Score *score, const Song *song, gint64 least, gint64 most) {
  gint64 slack = song->codec == &opus ? SHORTEST_OPUS_FRAME : 1;

  score_add_gap(score, least - slack, most + slack);
}

static gint64 hole_before(const Song *song, guint span) {
  return song_span(song, span).from - (span > 0 ? song_span(song, span - 1).to : 0);
}

static void allow_settling(Passage *passage) {
  passage->settling = passage->rate * SETTLING_TIME / GST_SECOND;
  passage->noise = NOISE_OF_CODING;
}

/* The same packets give the very same samples, unless the decoder has had others before them. */
static void add_span(Score *score, const Song *song, Span span, gboolean after_hole) {
  Passage *passage = score_add_passage(score, song, span, song->rate);

  if (song->codec->remembers && score->restarts)
    passage->noise = NOISE_OF_CODING;
  if (song->codec->remembers && after_hole)
    allow_settling(passage);
}

/* A hole is kept, unless it `may_close` or comes before all sound. If it closes, up to `lost`
 * samples after it may go with it. */
static void add_song(Score *score, const Song *song, gboolean may_close, gint64 lost) {
  for (guint i = 0; i < song->spans->len; i++) {
    Span span = song_span(song, i);
    gint64 hole = hole_before(song, i), unsure = hole > 0 ? MIN(lost, span.to - span.from) : 0;

    if (hole > 0)
      add_hole(score, song, may_close || i == 0 ? 0 : hole, hole + unsure);
    add_span(score, song, (Span){span.from + unsure, span.to}, hole > 0);
  }
}

/* Without a Skeleton, only Opus can trim a track that begins after its link does, as one beside an
 * earlier keyframe may. */
static gboolean can_trim_start(const Song *song) {
  return song->codec == &opus || (song->codec->trims && song->frames == 0);
}

/* Adds a song whose copy may have no Skeleton to hide its start. One granule cannot trim a packet
 * at both ends, so a song that lies within one then keeps only its length. */
static void add_copied_song(Score *score, const Song *song, gboolean may_close, gint64 lost) {
  gint64 hidden = song->has_skeleton ? MIN(song->trim_start, song->longest_packet) : 0;
  gint64 length = song->samples->len;

  if (!can_trim_start(song))
    score_add_gap(score, 0, hidden);
  if (hidden > 0 && song->trim_end > 0 && length < song->longest_packet &&
      (song->codec == &vorbis || song->codec == &speex))
    score_add_gap(score, length, length);
  else
    add_song(score, song, may_close, lost);
}

/* What a Skeleton hides of a song's start is only its preroll, of which less may be copied. */
void expect_copy(Score *score, const Album *album) {
  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);

    score->restarts |= song->has_skeleton && song->trim_start > song->longest_packet;
    add_copied_song(score, song, FALSE, 0);
  }
}

/* A time lies between two samples, and where it cannot be trimmed to, the whole packet is kept. */
static void add_cut_edge(Score *score, const Song *song, gboolean trims) {
  score_add_gap(score, -1, trims ? 1 : song->longest_packet);
}

/* A hole at either end of the part may be left out. */
static void cut_song(Score *score, const Song *song, Span part) {
  gint64 reached = part.from;
  /* One granule cannot trim a packet at both ends. */
  gint64 slip =
      song->codec != &opus && part.to - part.from < song->longest_packet ? song->longest_packet : 0;

  score_add_gap(score, -slip, slip);
  if (part.from > 0 || song->has_skeleton || song->has_pictures)
    add_cut_edge(score, song, can_trim_start(song));
  /* A hole in the preroll is rounded like any other. */
  if (song->spans->len > 1 && part.from > song_span(song, 0).to)
    add_hole(score, song, 0, 0);
  for (guint i = 0; i < song->spans->len; i++) {
    Span span = {MAX(song_span(song, i).from, part.from), MIN(song_span(song, i).to, part.to)};
    if (span.from >= span.to)
      continue;
    /* Pictures begin at their keyframe, and the hole may then be kept from its own start. */
    if (span.from > reached)
      add_hole(score, song, reached > part.from ? span.from - reached : 0,
               song->has_pictures ? hole_before(song, i) : span.from - reached);

    /* Nor can it both jump and trim, so a last packet that follows a hole is early by its trim. */
    gboolean is_lone = song->codec != &opus && span.from > reached &&
                       span.to < song_span(song, i).to &&
                       span.to - span.from < song->longest_packet;
    gint64 trim = is_lone ? song->longest_packet - (span.to - span.from) : 0;

    score_add_gap(score, -trim, 0);
    add_span(score, song, span, hole_before(song, i) > 0);
    score_add_gap(score, 0, trim);
    reached = span.to;
  }
  if (reached < part.to)
    add_hole(score, song, 0, part.to - reached);
  if (part.to < song->samples->len)
    add_cut_edge(score, song, song->codec->trims);
  score_add_gap(score, -slip, slip);
}

void expect_cut(Score *score, const Album *album, GstClockTimeDiff from, GstClockTimeDiff to) {
  score->restarts = TRUE;
  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);
    Span part = {song_samples(song, MAX(from - song->start, 0)),
                 song_samples(song, MIN(to, song_end(song)) - song->start)};

    if (part.from <= part.to)
      cut_song(score, song, part);
  }
}

/* A file starts at zero, so a hole between two of them is closed. The first Vorbis packet after it
 * then gives no sound, as docs/oggmux.md says. */
void expect_parts(Score *score, const Album *album) {
  score->restarts = TRUE;
  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);

    add_copied_song(score, song, TRUE, song->codec == &vorbis ? song->longest_packet : 0);
  }
}

void expect_playback(Score *score, const Song *song, gboolean takes_trims) {
  score->restarts = TRUE;
  if (!takes_trims)
    score_add_gap(score, -song->longest_packet, song->trim_start + song->longest_packet);
  add_song(score, song, TRUE, 0);
  if (!takes_trims)
    score_add_gap(score, -song->longest_packet, song->trim_end);
}

/* What was trimmed makes the count run late, and a later hole is shorter by as much. Songs with the
 * same headers arrive as one stream, which keeps the pause between them, or adds a short one to the
 * next hole. */
void expect_packets(Score *score, const Album *album, guint unsent) {
  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);
    gint64 pause = i > 0 ? song_samples(song, song->start - song_end(album_song(album, i - 1))) : 0;

    if (i > 0)
      add_hole(score, song, 0, pause);
    score_add_gap(score, -song->longest_packet, song->trim_start + song->longest_packet);
    for (guint span = 0; span < song->spans->len; span++) {
      gint64 hole = hole_before(song, span);
      if (hole > 0)
        add_hole(score, song,
                 i > 0 || span == 0 ? 0 : hole - song->trim_start - song->longest_packet,
                 hole + MAX(pause, 0));
      allow_settling(score_add_passage(score, song, song_span(song, span), song->rate));
    }
    score_add_gap(score, -song->longest_packet * unsent, song->trim_end);
  }
}

void expect_conversion(Score *score, const Album *album, const Codec *codec, gint rate) {
  GstClockTimeDiff reached = 0;
  gint64 rounded = 0; /* since the last pause, which audiorate fills up to the true time */

  if (codec == &speex)
    score_add_gap(score, 0, rate * SPEEX_DELAY / GST_SECOND);
  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);

    for (guint j = 0; j < song->spans->len; j++) {
      Span span = song_span(song, j);
      gint64 pause = (song->start + song_time(song, span.from) - reached) * rate / GST_SECOND;
      gint64 rounding = 1 + rate / song->rate; /* of the resampler */

      if (pause > rounding) {
        score_add_gap(score, -rounded, rounded);
        rounded = 0;
      }
      rounded += 2 * rounding;
      score_add_gap(score, (reached > 0 ? pause : 0) - rounding, pause + rounding);
      Passage *passage = score_add_passage(score, song, span, rate);
      allow_settling(passage);
      /* The song's own samples are those of a fresh decoder, and the converter's goes on. */
      if (i > 0 && song->codec == &speex)
        passage->settling = rate * SPEEX_WARM_UP / GST_SECOND;
      score_add_gap(score, -rounding, rounding);
      reached = song->start + song_time(song, span.to);
    }
  }
  score_add_gap(score, 0, (album->duration - reached) * rate / GST_SECOND);
  if (codec == &speex)
    score_add_gap(score, -rate * SPEEX_LOOK_AHEAD / GST_SECOND, 0);
}

/* Songs */

static gboolean pictures_are_kept(const Song *before, const Song *after, Fault *fault) {
  GstClockTimeDiff slip =
      (after->pictures_end - song_end(after)) - (before->pictures_end - song_end(before));

  if (after->frames != before->frames)
    return fault_set(fault, "wrong pictures", "%u frames of %u", after->frames, before->frames);
  if (before->frames > 0 && ABS(slip) >= LONGEST_FRAME)
    return fault_set(fault, "out of step", "the pictures have moved by %d ms",
                     (gint)(slip / GST_MSECOND));
  return TRUE;
}

gboolean songs_are_kept(const Album *album, const Album *result, const gchar *title,
                        gboolean with_pictures, Fault *fault) {
  if (result->songs->len != album->songs->len)
    return fault_set(fault, "wrong links", "%u songs have become %u", album->songs->len,
                     result->songs->len);

  for (guint i = 0; i < album->songs->len; i++) {
    const Song *before = album_song(album, i), *after = album_song(result, i);

    if (after->codec != before->codec || after->rate != before->rate ||
        after->channels != before->channels)
      return fault_set(fault, "wrong format", "song %u", i);
    if (g_strcmp0(after->title, title ? title : before->title) != 0)
      return fault_set(fault, "wrong title", "song %u has \"%s\"", i,
                       after->title ? after->title : "");
    if (with_pictures && !pictures_are_kept(before, after, fault))
      return FALSE;
  }
  return TRUE;
}
