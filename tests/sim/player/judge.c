/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/judge.h"

#include <gst/audio/audio.h>
#include <math.h>

#include "sim/driver/sim.h"

#define TIME "%" GST_STIME_FORMAT

/* What rounding can do to a time where two links meet, at the lowest sample rate. */
#define SLACK ((GstClockTimeDiff)(250 * GST_USECOND))

/* For so long after a seek, a decoder may still show that it began in mid-stream. */
#define JUMP_TIME ((GstClockTimeDiff)(400 * GST_MSECOND))

/* So much waits before each sink of playbin. */
#define QUEUED_FRAMES 4
#define QUEUED_SOUND GST_SECOND

typedef struct {
  Pass asked;
  GstClockTimeDiff base; /* the running time at which it begins, or UNKNOWN */
  gint track;            /* the track of sound that was chosen, or UNKNOWN */
  gboolean changes_track, changes_rate;
} Expected;

typedef struct {
  Judge *judge;
  Medium medium;
  GstCaps *caps;
  GstSegment segment;
  const gchar *stream_id; /* interned */

  guint pass;                     /* the one that it is in; the rest is about that */
  GstClockTimeDiff played;        /* the length of the buffers so far */
  GstClockTimeDiff reached;       /* by the buffers so far, or UNKNOWN */
  GstClockTimeDiff foreseen;      /* the furthest time that the sink has been told of, or UNKNOWN */
  guint ruled_out[SIM_MAX_LINKS]; /* a bit for each track that it is evidently not playing */
} Sink;

struct Judge {
  GMutex lock;    /* guards all of it */
  GArray *passes; /* Expected */
  gboolean loses_queues;
  SimCodec codecs;
  gint track;
  const gchar *stream_id; /* of the track that was chosen, until it is heard; interned */
  Sink sinks[N_MEDIA];
};

static const struct {
  const gchar *name, *wrong, *missing, *repeated, *untimely;
} media[N_MEDIA] = {
    {"sound", "wrong sound", "sound is missing", "sound out of order",
     "sound at the wrong running time"},
    {"picture", "wrong picture", "pictures are missing", "pictures out of order",
     "picture at the wrong running time"},
};

/* Passes */

static Expected *pass_at(const Judge *judge, guint index) {
  return &g_array_index(judge->passes, Expected, index);
}

static Expected *last_pass(const Judge *judge) {
  return pass_at(judge, judge->passes->len - 1);
}

static Expected *pass_of(const Sink *sink) {
  return pass_at(sink->judge, sink->pass);
}

/* The edge of a span that playing comes to first, and the one that it comes to last. */
static GstClockTimeDiff near_edge(const Expected *pass, Span span) {
  return pass->asked.rate > 0 ? span.start : span.end;
}

static GstClockTimeDiff far_edge(const Expected *pass, Span span) {
  return pass->asked.rate > 0 ? span.end : span.start;
}

/* How far into the pass a time is, in the direction of play. */
static GstClockTimeDiff progress(const Expected *pass, GstClockTimeDiff time) {
  GstClockTimeDiff distance = time - near_edge(pass, pass->asked.span);
  return pass->asked.rate > 0 ? distance : -distance;
}

static GstClockTimeDiff time_to_play(const Expected *pass, GstClockTimeDiff time) {
  return (GstClockTimeDiff)((gdouble)progress(pass, time) / fabs(pass->asked.rate));
}

/* What is due */

/* Gives NULL for a track that the sink cannot be playing. */
static SimTrack *candidate(const Sink *sink, guint link, guint index) {
  const Expected *pass = pass_of(sink);
  SimTrack *track = sim_link_track(&pass->asked.file->links[link],
                                   medium_codecs(sink->medium) & sink->judge->codecs, index);

  if (sink->medium == MEDIUM_SOUND && pass->changes_track)
    return track;
  if (sink->medium == MEDIUM_SOUND && pass->track != UNKNOWN && pass->track != (gint)index)
    return NULL;
  return sink->ruled_out[link] & 1 << index ? NULL : track;
}

static gboolean were_queued_last(const Sink *sink, guint link, const SimTrack *track, Span span) {
  SimFile *file = pass_of(sink)->asked.file;
  GstClockTime queued =
      sink->medium == MEDIUM_SOUND ? QUEUED_SOUND : sim_preset_time(track->preset, QUEUED_FRAMES);

  return sink->judge->loses_queues && link + 1 < file->n_links &&
         !sim_link_track(&file->links[link + 1], medium_codecs(sink->medium), 0) &&
         span.start + (gint64)queued + SLACK >= (gint64)track->end;
}

/* Rules out the link's tracks that have something in a span where the sink got nothing. */
static void check_link_is_empty(Sink *sink, guint link, Span span) {
  gboolean keyframes_only = sink->medium == MEDIUM_PICTURES &&
                            (pass_of(sink)->asked.flags & GST_SEEK_FLAG_TRICKMODE_KEY_UNITS);
  GstClockTimeDiff lost = 0;
  gboolean explained = FALSE;

  for (guint i = 0; i < SIM_MAX_TRACKS; i++) {
    const SimTrack *track = candidate(sink, link, i);
    if (!track)
      continue;

    lost = content_within(track, span, keyframes_only);
    if (lost > content_slack(track) && !were_queued_last(sink, link, track, span))
      sink->ruled_out[link] |= 1 << i;
    else
      explained = TRUE;
  }
  if (lost > 0 && !explained)
    sim_fail(media[sink->medium].missing, TIME " of link %u, between " TIME " and " TIME,
             GST_STIME_ARGS(lost), link, GST_STIME_ARGS(span.start), GST_STIME_ARGS(span.end));
}

/* A seek without a flush may cut a stretch of reverse play short. The part that was read is its
 * earlier one, and so is played last. */
static gboolean may_be_cut_short(const Sink *sink) {
  const Judge *judge = sink->judge;

  return pass_of(sink)->asked.rate < 0 && sink->pass + 1 < judge->passes->len &&
         pass_at(judge, sink->pass + 1)->asked.entry == ENTRY_CUT_IN;
}

static void check_nothing_skipped(Sink *sink, GstClockTimeDiff to) {
  const Expected *pass = pass_of(sink);
  GstClockTimeDiff from =
      sink->reached == UNKNOWN ? near_edge(pass, pass->asked.span) : sink->reached;

  if (may_be_cut_short(sink) ||
      (sink->medium == MEDIUM_SOUND &&
       (pass->changes_track || (pass->asked.flags & GST_SEEK_FLAG_TRICKMODE_NO_AUDIO))))
    return;
  for (guint i = 0; i < pass->asked.file->n_links && progress(pass, to) > progress(pass, from); i++)
    check_link_is_empty(sink, i, (Span){MIN(from, to), MAX(from, to)});
}

static void check_pass_is_complete(Sink *sink) {
  check_nothing_skipped(sink, far_edge(pass_of(sink), pass_of(sink)->asked.span));
}

static void begin_pass(Sink *sink, guint index) {
  sink->pass = index;
  sink->played = 0;
  sink->reached = sink->foreseen = UNKNOWN;
  memset(sink->ruled_out, 0, sizeof sink->ruled_out);
}

/* A pass that a flush has overtaken owes nothing more. */
static void move_on_to(Sink *sink, guint index) {
  for (guint i = sink->pass + 1; i <= index; i++)
    if (pass_at(sink->judge, i)->asked.entry == ENTRY_AFRESH)
      begin_pass(sink, i);
  while (sink->pass < index) {
    if (pass_at(sink->judge, sink->pass + 1)->asked.entry == ENTRY_GAPLESS)
      check_pass_is_complete(sink);
    begin_pass(sink, sink->pass + 1);
  }
}

/* What arrives */

static void check_content(Sink *sink, const Piece *piece) {
  SimFile *file = pass_of(sink)->asked.file;
  guint link =
      (guint)(sim_file_link_at(file, (piece->shown.start + piece->shown.end) / 2) - file->links);
  g_autoptr(GString) differences = g_string_new("");
  gboolean matched = FALSE;

  for (guint i = 0; i < SIM_MAX_TRACKS; i++) {
    SimTrack *track = candidate(sink, link, i);
    g_autofree gchar *difference = track ? content_compare(track, piece) : NULL;

    matched |= track && !difference;
    if (difference) {
      sink->ruled_out[link] |= 1 << i;
      g_string_append_printf(differences, "; as %s, %s", track->preset->name, difference);
    }
  }
  if (!matched)
    sim_fail(media[sink->medium].wrong, "from " TIME " to " TIME ", in link %u%s",
             GST_STIME_ARGS(piece->shown.start), GST_STIME_ARGS(piece->shown.end), link,
             differences->str);
}

static void check_order(Sink *sink, Span shown) {
  const Expected *pass = pass_of(sink);
  gboolean may_repeat = sink->medium == MEDIUM_SOUND && pass->changes_track;

  if (shown.start < pass->asked.span.start - SLACK || shown.end > pass->asked.span.end + SLACK)
    sim_fail("plays what was not asked for", "%s from " TIME " to " TIME, media[sink->medium].name,
             GST_STIME_ARGS(shown.start), GST_STIME_ARGS(shown.end));
  if (sink->reached != UNKNOWN && !may_repeat &&
      progress(pass, near_edge(pass, shown)) < progress(pass, sink->reached) - SLACK)
    sim_fail(media[sink->medium].repeated, TIME " to " TIME " comes after " TIME,
             GST_STIME_ARGS(shown.start), GST_STIME_ARGS(shown.end), GST_STIME_ARGS(sink->reached));
  check_nothing_skipped(sink, near_edge(pass, shown));
  sink->reached = far_edge(pass, shown);
}

static GstClockTimeDiff stream_time(const Sink *sink, GstClockTime timestamp) {
  return (GstClockTimeDiff)(sink->segment.time + timestamp - sink->segment.start);
}

static void check_running_time(Sink *sink, GstClockTime timestamp) {
  Expected *pass = pass_of(sink);
  GstClockTimeDiff into = time_to_play(pass, stream_time(sink, timestamp));
  GstClockTimeDiff running =
      (GstClockTimeDiff)gst_segment_to_running_time(&sink->segment, GST_FORMAT_TIME, timestamp);

  if (pass->base == UNKNOWN)
    pass->base = running - into;
  if (!pass->changes_rate && ABS(running - pass->base - into) > SLACK)
    sim_fail(media[sink->medium].untimely, TIME " plays at " TIME ", not at " TIME,
             GST_STIME_ARGS(stream_time(sink, timestamp)), GST_STIME_ARGS(running),
             GST_STIME_ARGS(pass->base + into));
}

/* A sound card goes by the samples, whatever duration the buffer states. */
static GstClockTime duration_of(const Sink *sink, GstBuffer *buffer) {
  GstAudioInfo info;

  if (sink->medium == MEDIUM_PICTURES || !gst_audio_info_from_caps(&info, sink->caps))
    return GST_BUFFER_DURATION(buffer);
  return gst_util_uint64_scale(gst_buffer_get_size(buffer) / info.bpf, GST_SECOND, info.rate);
}

/* A player gives no preroll to the track that it changes to. Reverse play is all jumps. */
static Warmth warmth_of(const Sink *sink) {
  const Expected *pass = pass_of(sink);
  gboolean has_jumped = pass->asked.seqnum != GST_SEQNUM_INVALID && sink->played < JUMP_TIME;

  if (pass->changes_track)
    return WARMTH_NONE;
  return has_jumped || pass->asked.rate < 0 ? WARMTH_PREROLL : WARMTH_FULL;
}

static void take_buffer(Sink *sink, GstBuffer *buffer) {
  const Expected *pass = pass_of(sink);
  GstClockTime time = GST_BUFFER_PTS(buffer), duration = duration_of(sink, buffer);
  guint64 start, stop;

  if (!GST_CLOCK_TIME_IS_VALID(time) || !GST_CLOCK_TIME_IS_VALID(duration))
    sim_fail(media[sink->medium].wrong, "a buffer has no time or no duration");
  if (!gst_segment_clip(&sink->segment, GST_FORMAT_TIME, time, time + duration, &start, &stop) ||
      stop - start < GST_USECOND)
    return;

  Span shown = {stream_time(sink, start), stream_time(sink, stop)};

  Piece piece = {buffer, sink->caps, stream_time(sink, time), shown, warmth_of(sink)};

  sim_log("    %s " TIME " to " TIME, media[sink->medium].name, GST_STIME_ARGS(shown.start),
          GST_STIME_ARGS(shown.end));
  check_order(sink, shown);
  check_content(sink, &piece);
  check_running_time(sink, pass->asked.rate > 0 ? start : stop);
  sink->foreseen = sink->reached;
  sink->played += shown.end - shown.start;
}

static void take_segment(Sink *sink, GstEvent *event) {
  const GstSegment *segment = &sink->segment;

  gst_event_copy_segment(event, &sink->segment);
  sim_log("    %s segment of " TIME " to " TIME " is " TIME " and runs from " TIME,
          media[sink->medium].name, GST_STIME_ARGS((gint64)segment->start),
          GST_STIME_ARGS((gint64)segment->stop), GST_STIME_ARGS((gint64)segment->time),
          GST_STIME_ARGS((gint64)segment->base));
  for (guint i = sink->pass; i < sink->judge->passes->len; i++)
    if (pass_at(sink->judge, i)->asked.seqnum == gst_event_get_seqnum(event))
      move_on_to(sink, i);

  Pass *asked = &pass_of(sink)->asked;
  if (asked->span.start == UNKNOWN)
    asked->span.start = (GstClockTimeDiff)segment->time;
  sink->foreseen = (GstClockTimeDiff)segment->time;
}

static void take_gap(Sink *sink, GstEvent *event) {
  GstClockTime time, duration;

  gst_event_parse_gap(event, &time, &duration);
  sink->foreseen = stream_time(sink, time + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0));
  sim_log("    %s gap from " TIME " to " TIME, media[sink->medium].name,
          GST_STIME_ARGS(stream_time(sink, time)), GST_STIME_ARGS(sink->foreseen));
}

static void take_event(Sink *sink, GstEvent *event) {
  const gchar *stream_id;
  GstCaps *caps;

  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_SEGMENT:
    take_segment(sink, event);
    return;
  case GST_EVENT_GAP:
    take_gap(sink, event);
    return;
  case GST_EVENT_STREAM_START:
    gst_event_parse_stream_start(event, &stream_id);
    sink->stream_id = g_intern_string(stream_id);
    if (sink->medium == MEDIUM_SOUND && sink->stream_id == sink->judge->stream_id)
      sink->judge->stream_id = NULL;
    break;
  case GST_EVENT_CAPS:
    gst_event_parse_caps(event, &caps);
    gst_caps_replace(&sink->caps, caps);
    break;
  case GST_EVENT_EOS:
    sink->foreseen = far_edge(pass_of(sink), pass_of(sink)->asked.span);
    break;
  default:
    break;
  }
  sim_log("    %s %s", media[sink->medium].name, GST_EVENT_TYPE_NAME(event));
}

static GstPadProbeReturn on_data(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Sink *sink = data;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&sink->judge->lock);

  if (info->type & GST_PAD_PROBE_TYPE_BUFFER)
    take_buffer(sink, info->data);
  else
    take_event(sink, info->data);
  return GST_PAD_PROBE_OK;
}

/* For the player */

Judge *judge_new(gboolean loses_queues) {
  Judge *judge = g_new0(Judge, 1);

  g_mutex_init(&judge->lock);
  judge->loses_queues = loses_queues;
  judge->passes = g_array_new(FALSE, FALSE, sizeof(Expected));
  for (Medium medium = 0; medium < N_MEDIA; medium++)
    judge->sinks[medium] = (Sink){.judge = judge, .medium = medium};
  return judge;
}

void judge_free(Judge *judge) {
  for (Medium medium = 0; medium < N_MEDIA; medium++)
    gst_clear_caps(&judge->sinks[medium].caps);
  g_array_unref(judge->passes);
  g_mutex_clear(&judge->lock);
  g_free(judge);
}

void judge_reset(Judge *judge, SimCodec codecs) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);

  g_array_set_size(judge->passes, 0);
  judge->codecs = codecs;
  judge->track = UNKNOWN;
  for (Medium medium = 0; medium < N_MEDIA; medium++)
    begin_pass(&judge->sinks[medium], 0);
}

void judge_watch_sink(Judge *judge, Medium medium, GstElement *sink) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(sink, "sink");

  gst_pad_add_probe(pad,
                    GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                        GST_PAD_PROBE_TYPE_EVENT_FLUSH,
                    on_data, &judge->sinks[medium], NULL);
}

static Expected follow(const Expected *before, Expected next) {
  next.changes_track = before->changes_track;
  next.changes_rate = before->changes_rate;
  next.base = UNKNOWN;
  if (next.asked.entry == ENTRY_GAPLESS && before->base != UNKNOWN)
    next.base = before->base + time_to_play(before, far_edge(before, before->asked.span));
  return next;
}

void judge_expect(Judge *judge, const Pass *pass) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);
  Expected expected = {.asked = *pass, .track = judge->track};

  if (pass->entry != ENTRY_AFRESH)
    expected = follow(last_pass(judge), expected);
  g_array_append_val(judge->passes, expected);
}

/* A stream's id ends in its serial number. Which of a later link's tracks goes on from which is the
 * demuxer's to choose. */
static gint find_track(SimFile *file, const gchar *stream_id) {
  guint64 serial = g_ascii_strtoull(strrchr(stream_id, '/') + 1, NULL, 16);

  if (file->n_links > 1)
    return UNKNOWN;
  return sim_link_track(file->links, SIM_SOUND, 0)->serial == serial ? 0 : 1;
}

void judge_expect_track(Judge *judge, const gchar *stream_id) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);

  if (judge->sinks[MEDIUM_SOUND].stream_id != g_intern_string(stream_id))
    judge->stream_id = g_intern_string(stream_id);
  judge->track = find_track(last_pass(judge)->asked.file, stream_id);
  for (guint i = 0; i < judge->passes->len; i++)
    pass_at(judge, i)->changes_track = TRUE;
}

gboolean judge_awaits_track(Judge *judge) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);

  return judge->stream_id != NULL;
}

gboolean judge_expects_reverse(Judge *judge) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);

  return last_pass(judge)->asked.rate < 0;
}

void judge_expect_instant_rate(Judge *judge) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);

  for (guint i = 0; i < judge->passes->len; i++)
    pass_at(judge, i)->changes_rate = TRUE;
}

gboolean judge_has_sink_without_buffer(Judge *judge) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);

  for (const Sink *sink = judge->sinks; sink < judge->sinks + N_MEDIA; sink++)
    if (sink->foreseen != UNKNOWN && sink->reached == UNKNOWN)
      return TRUE;
  return FALSE;
}

gboolean judge_has_sink_behind(Judge *judge) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);

  for (const Sink *sink = judge->sinks; sink < judge->sinks + N_MEDIA; sink++)
    if (sink->foreseen != UNKNOWN && pass_of(sink) != last_pass(judge))
      return TRUE;
  return FALSE;
}

/* A sink that waits for what comes next may give the time of that. In reverse a bin's answer is
 * that of the sink which is furthest behind, and that depends on the threads. */
void judge_position(Judge *judge, GstClockTime running_time, gint64 position) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);
  const Expected *pass = last_pass(judge);
  GstClockTimeDiff played =
      (GstClockTimeDiff)((gdouble)((GstClockTimeDiff)running_time - pass->base) *
                         fabs(pass->asked.rate));
  GstClockTimeDiff least = pass->asked.rate > 0 ? played : 0, most = played;

  /* A sink that has had EOS and nothing else gives the stop that was asked for. */
  if (pass->base == UNKNOWN || pass->changes_rate || played < 0 ||
      pass->asked.span.start == pass->asked.span.end)
    return;
  for (const Sink *sink = judge->sinks; sink < judge->sinks + N_MEDIA; sink++)
    if (sink->foreseen != UNKNOWN)
      most = MAX(most, progress(pass, sink->foreseen));
  if (progress(pass, position) < least - SLACK || progress(pass, position) > most + SLACK)
    sim_fail("wrong position", "it is " TIME " when " TIME " of the pass from " TIME " has played",
             GST_STIME_ARGS(position), GST_STIME_ARGS(played),
             GST_STIME_ARGS(near_edge(pass, pass->asked.span)));
}

void judge_end(Judge *judge) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&judge->lock);
  guint last = judge->passes->len - 1;

  while (pass_at(judge, last)->asked.entry == ENTRY_CUT_IN && judge->sinks[0].pass < last &&
         judge->sinks[1].pass < last)
    last--;
  /* A video decoder keeps the segment to itself if the start that was chosen leaves it no frame. */
  Span *span = &pass_at(judge, last)->asked.span;
  if (span->start == UNKNOWN)
    span->start = span->end;
  for (Sink *sink = judge->sinks; sink < judge->sinks + N_MEDIA; sink++) {
    move_on_to(sink, last);
    check_pass_is_complete(sink);
  }
}
