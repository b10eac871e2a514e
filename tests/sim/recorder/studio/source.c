/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/studio/source.h"

#include "sim/recorder/studio/encoder.h"

/* Where in its own timeline a source is taken to be after a cut. It exceeds any preroll. */
#define CUT_POSITION MS(10000)
#define OPUS_WARM_UP (MS(13) / 2)

typedef enum {
  WAITING,
  CAPTURING,
  DRAINED, /* Only its EOS or its release is still to come. */
  ENDED,
} Phase;

struct Source {
  const SimCase *sim;
  SimStep input;
  Studio *studio;
  Track *track;
  GRand *rand;
  GstClockTimeDiff epoch;
  GQueue cues; /* of SimStep: what is still to happen to it, in order of time */

  Phase phase;
  Feed *feed; /* NULL until it has asked for its pad */
  Encoder *encoder;
  gboolean is_released, is_flushed;
  guint songs;

  GstClockTimeDiff time; /* at which the next piece is captured */
  GstClockTimeDiff until;
  GstClockTimeDiff stop; /* of its segments, or NEVER. It may capture on beyond that. */
  GstClockTimeDiff last_length;
  gdouble speed; /* of its own clock */
  GstClockTimeDiff muted_until, gap_length;
  gboolean trims_end;

  GstSegment segment;
  Piece next;
  GstClockTimeDiff preroll; /* that is still to be sent before `time` */
  gboolean marks_preroll;   /* with clipping meta */
  GstClockTimeDiff bunched_until;

  GstClockTimeDiff behind;
  GstClockTimeDiff not_before; /* Its next piece arrives no sooner. */
  gint64 pace; /* While it catches up, a piece takes this percentage of its length. */
};

static SimStep own_step(const Source *source, const gchar *name) {
  return find_step(source->sim, name, source->track->id);
}

static void send(const Source *source, GstEvent *event) {
  source->encoder->send(source->encoder, event);
}

/* Streams and segments */

static GstClockTime pts_at(const Source *source, GstClockTimeDiff time) {
  return MAX(time + source->feed->leap - (GstClockTimeDiff)source->segment.base +
                 (GstClockTimeDiff)source->segment.start,
             0);
}

/* From now on, the timestamps count on from `position`. */
static void begin_segment(Source *source, GstClockTime position, GstClockTimeDiff base) {
  gst_segment_init(&source->segment, GST_FORMAT_TIME);
  source->segment.start = source->segment.time = position;
  source->segment.base = MAX(base, 0);
  if (source->stop != NEVER)
    source->segment.stop = MAX(pts_at(source, source->stop), position + 1);
  send(source, gst_event_new_segment(&source->segment));
  source->next.is_discont = TRUE;
}

static void announce_stream(const Source *source) {
  guint group = gst_util_group_id_next();
  g_autofree gchar *id = g_strdup_printf("stream-%u", group);
  GstEvent *event = gst_event_new_stream_start(id);

  gst_event_set_group_id(event, group);
  send(source, event);
}

static void send_title(Source *source, SimStep step) {
  g_autofree gchar *title = g_strdup_printf("Song %u of %u", ++source->songs, source->track->id);
  send(source, gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, title, NULL)));
}

/* The step may give another rate than the input began with, and a start trim. */
static void start_encoder(Source *source, SimStep step) {
  gint rate = (gint)sim_step_int(step, "rate", sim_step_int(source->input, "rate", 0));
  gboolean warms_up = source->track->kind == SIM_OPUS && !source->track->is_real;

  source->encoder = (source->track->is_real ? real_encoder_new : forger_new)(
      source->feed, source->input, rate, g_rand_int(source->rand));
  announce_stream(source);
  source->encoder->start(source->encoder);
  begin_segment(source, 0, 0);
  source->preroll = MAX(step_time(step, "trim"), warms_up ? OPUS_WARM_UP : 0);
  source->marks_preroll = source->next.stamps_shown = TRUE;
}

/* Cues */

static void stall(Source *source, SimStep step) {
  source->not_before =
      MAX(source->not_before, source->time + source->behind + step_time(step, "for"));
  source->pace = sim_step_int(step, "pace", 0);
}

/* Whether nothing else happens to the input from a second ago until a second after `end`. */
static gboolean is_calm_until(Source *source, GstClockTimeDiff end) {
  const GstClockTimeDiff margin = MS(1000);
  SimStep next = g_queue_peek_head(&source->cues);
  guint count = source->track->entries->len;
  gboolean is_steady = count > 2 && !track_entry(source->track, count - 3)->lacks_keyframe &&
                       !source->next.is_discont && !source->feed->link_cause &&
                       source->not_before <= source->time + source->behind;

  return is_steady && source->muted_until + margin <= source->time &&
         end + margin <= source->until &&
         (!next || end + margin <= source->epoch + step_time(next, "at"));
}

/* The input is held up, and stamps its packets when they get through. Only the packets that follow
 * soon, at a known rate, tell that from a loss. So a bunch is left out where there are none,
 * where a link may begin within it, and where the muxer may have no room to wait for them. */
static void bunch(Source *source, SimStep step) {
  GstClockTimeDiff end = source->time + step_time(step, "for");

  if (!is_calm_until(source, end) || may_be_crowded(source->studio->recording) ||
      sim_step_int(source->input, "hides-rate", 0) ||
      source->last_length >=
          MIN(recording_patience(source->studio->recording), 2 * step_time(step, "for")))
    return;
  source->bunched_until = end;
  stall(source, step);
}

static void mute(Source *source, SimStep step) {
  source->muted_until = MAX(source->muted_until, source->time + step_time(step, "for"));
  source->gap_length = step_time(step, "gaps");
}

/* Another clip goes through the same encoder. A forger imitates the padding that ends each one. */
static void clip(Source *source, SimStep step) {
  source->time -= step_time(step, "padding");
  announce_stream(source);
  begin_segment(source, 0, source->time + source->feed->leap);
}

static gboolean is_leap_overdue(const Source *source) {
  for (const GList *cue = source->cues.head; cue; cue = cue->next)
    if (sim_step_is(cue->data, "leap") && source->epoch + step_time(cue->data, "at") < source->time)
      return TRUE;
  return FALSE;
}

/* A demuxer has been sought, and sends what a decoder needs before the start of its segment. Other
 * cues wait for that, which must not keep a source from a leap that the others have made. */
static void cut(Source *source, SimStep step) {
  if (is_leap_overdue(source))
    return;
  if (sim_step_int(step, "announced", 0))
    announce_stream(source);
  begin_segment(source, CUT_POSITION, source->time + source->feed->leap);
  source->preroll = step_time(step, "preroll");
  source->marks_preroll = sim_step_int(step, "meta", 0) != 0;
  source->next.stamps_shown = FALSE;
  /* To a demuxer, the first Vorbis packet after a seek gives no sound. */
  source->feed->take->codec.last_block_size = 0;
}

static void restart(Source *source, SimStep step) {
  send(source, gst_event_new_eos());
  source->encoder->free(source->encoder);
  start_encoder(source, step);
}

static void song(Source *source, SimStep step) {
  announce_stream(source);
  if (!source->track->is_real)
    send(source, gst_event_new_segment(&source->segment));
  if (sim_step_int(step, "titled", 0))
    send_title(source, step);
}

static void leap(Source *source, SimStep step) {
  source->feed->leap += step_time(step, "by");
  source->feed->link_cause = "a leap of time";
  begin_segment(source, 0, 0);
}

static const struct {
  const gchar *name;
  void (*follow)(Source *source, SimStep step);
} cue_kinds[] = {
    {"stall", stall},     {"bunch", bunch}, {"mute", mute},      {"clip", clip}, {"cut", cut},
    {"restart", restart}, {"song", song},   {"tag", send_title}, {"leap", leap},
};

static gint compare_cues(gconstpointer a, gconstpointer b, gpointer unused) {
  return step_time(a, "at") <= step_time(b, "at") ? -1 : 1;
}

/* Returns whether there was one. */
static gboolean follow_cue(Source *source) {
  SimStep step = g_queue_peek_head(&source->cues);
  gboolean is_in_preroll = source->preroll > 0 && !source->next.stamps_shown;

  if (!step || is_in_preroll || source->epoch + step_time(step, "at") > source->time ||
      source->time >= source->stop)
    return FALSE;
  g_queue_pop_head(&source->cues);
  for (gsize i = 0; i < G_N_ELEMENTS(cue_kinds); i++) {
    if (sim_step_is(step, cue_kinds[i].name))
      cue_kinds[i].follow(source, step);
  }
  return TRUE;
}

/* Capturing */

static void pass_muted_time(Source *source) {
  GstClockTimeDiff length = MIN(source->muted_until, source->until) - source->time;

  if (source->gap_length > 0) {
    length = MIN(length, source->gap_length);
    /* The preroll of a cut would belie the gap event. */
    source->preroll *= source->next.stamps_shown;
    send(source, gst_event_new_gap(pts_at(source, source->time), length));
  }
  source->time += length;
  /* Clipping meta for a cut would now disagree with its segment. */
  source->marks_preroll &= source->next.stamps_shown;
  source->next.is_discont = TRUE;
}

static GstClockTimeDiff choose_error(const Source *source) {
  gdouble jitter = g_rand_double_range(source->rand, -1, 1) * (gdouble)source->track->jitter;

  if (source->time < source->bunched_until)
    return source->bunched_until - source->time;
  return source->next.is_discont || source->preroll > 0 ? 0 : (GstClockTimeDiff)jitter;
}

static void capture_piece(Source *source) {
  Piece *piece = &source->next;
  GstClockTimeDiff error = choose_error(source);
  GstClockTimeDiff stamp = source->time + error - (piece->stamps_shown ? 0 : source->preroll);

  /* A timestamp before the segment's start would be a trim. */
  if (source->preroll == 0 && pts_at(source, stamp) <= source->segment.start) {
    stamp = source->time;
    error = 0;
  }
  piece->pts = pts_at(source, stamp);
  piece->to_skip = source->marks_preroll ? source->preroll : 0;
  piece->to_keep = source->trims_end ? source->until - source->time + source->preroll : NEVER;
  source->feed->lateness = error;
  source->feed->captured_to = source->time;

  GstClockTimeDiff length = source->encoder->encode(source->encoder, piece);
  GstClockTimeDiff shown = MAX(length - source->preroll, 0);
  source->preroll -= length - shown;
  source->last_length = source->track->kind == SIM_KATE ? 0 : shown;
  source->time += (GstClockTimeDiff)((gdouble)shown / source->speed);
  if (source->time > source->until && length > piece->to_keep)
    source->time = source->until;
  source->not_before = source->studio->now + shown * source->pace / 100;
  piece->is_discont = FALSE;
}

static void request_pad(Source *source) {
  source->feed = feed_new(source->studio, source->track);
}

/* A pad comes too late once the file has ended, which is known only when the muxer is idle. */
static void begin(Source *source) {
  studio_advance(source->studio, source->studio->now);
  if (!source->feed && source->studio->has_ended) {
    source->phase = ENDED;
    return;
  }
  if (!source->feed) {
    request_pad(source);
    source->feed->link_cause = "a pad that joins";
  }
  start_encoder(source, own_step(source, "trim"));
  source->phase = CAPTURING;
}

static void drain(Source *source) {
  send(source, gst_event_new_eos());
  source->not_before = source->studio->now + step_time(own_step(source, "ends-late"), "by");
  source->phase = DRAINED;
}

static void end(Source *source) {
  source->is_released = *own_step(source, "release") != '\0';
  source->track->ended = source->studio->now;
  track_add_sign(source->track, source->studio->now, 0);
  source->phase = ENDED;
  if (source->is_released)
    feed_release(source->feed);
  else
    feed_event(source->feed, gst_event_new_eos());
}

static void capture(Source *source) {
  if (source->time >= source->until) {
    drain(source);
    return;
  }

  gboolean had_cue = follow_cue(source);
  if (!had_cue && source->time < source->muted_until)
    pass_muted_time(source);
  else if (!had_cue)
    capture_piece(source);
}

GstClockTimeDiff source_next_time(const Source *source) {
  if (source->phase == ENDED)
    return NEVER;
  return MAX(source->time + source->last_length + source->behind, source->not_before);
}

void source_act(Source *source) {
  if (source->phase == WAITING)
    begin(source);
  else if (source->phase == CAPTURING)
    capture(source);
  else
    end(source);
}

gboolean source_has_sent_eos(const Source *source) {
  return source->phase == ENDED && source->feed && !source->is_released;
}

/* Flushes */

static void send_flush(const Source *source, GstEvent *event) {
  if (source->phase == CAPTURING)
    send(source, event);
  else
    feed_event(source->feed, event);
}

gboolean source_start_flush(Source *source) {
  source->is_flushed = source->feed && !source->is_released;
  if (source->is_flushed)
    send_flush(source, gst_event_new_flush_start());
  return source->is_flushed;
}

void source_stop_flush(Source *source) {
  if (source->is_flushed)
    send_flush(source, gst_event_new_flush_stop(FALSE));
}

void source_resume(Source *source, gboolean has_restarted) {
  if (has_restarted && source->feed)
    feed_restart(source->feed);
  if (source->is_flushed && source->phase != WAITING)
    send_flush(source, gst_event_new_segment(&source->segment));
  if (source->is_flushed && source->phase == ENDED)
    source->phase = DRAINED;
  if (source->is_flushed) {
    source->next.is_discont = TRUE;
    source->bunched_until = 0;
    /* No source would begin beyond the stop of its segment. */
    source->until = source->time >= source->stop ? source->time : source->until;
  }
  source->is_flushed = FALSE;
}

/* Its life */

static SimCodecKind find_codec(const gchar *name) {
  SimCodecKind kind = SIM_OPUS;

  while (kind < SIM_KATE && !g_str_equal(sim_codec_name(kind), name))
    kind++;
  return kind;
}

static void collect_cues(Source *source) {
  for (guint i = 0; i < source->sim->steps->len; i++) {
    SimStep step = source->sim->steps->pdata[i];
    gboolean is_own = sim_step_int(step, "id", source->track->id) == source->track->id;

    if (is_own && sim_step_int(step, "at", -1) >= 0)
      g_queue_insert_sorted(&source->cues, (gpointer)step, compare_cues, NULL);
  }
}

Source *source_new(const SimCase *sim, SimStep input, Studio *studio, GstClockTimeDiff epoch) {
  guint id = (guint)sim_step_int(input, "id", 0);
  Track *track =
      recording_add_track(studio->recording, id, find_codec(sim_step_text(input, "codec", "")));
  Source *source = g_new(Source, 1);

  track->is_real = sim_step_int(input, "real", 0) != 0;
  track->jitter = step_time(find_step(sim, "jitter", id), "by");
  *source = (Source){
      .sim = sim,
      .input = input,
      .studio = studio,
      .track = track,
      .rand = g_rand_new_with_seed(sim->seed + id * 0x10000000),
      .epoch = epoch,
      .time = epoch + step_time(find_step(sim, "starts-late", id), "by"),
      .until = epoch + step_time(input, "until"),
      .speed = 1 + (gdouble)sim_step_int(find_step(sim, "drift", id), "ppm", 0) / 1e6,
      .trims_end = *find_step(sim, "trims-end", id) != '\0',
      .behind = step_time(find_step(sim, "behind", id), "by"),
  };
  SimStep stop = own_step(source, "stop");
  source->stop = *stop ? source->until - step_time(stop, "early") : NEVER;
  collect_cues(source);
  if (!*own_step(source, "joins"))
    request_pad(source);
  return source;
}

void source_free(Source *source) {
  if (source->encoder)
    source->encoder->free(source->encoder);
  g_clear_pointer(&source->feed, feed_free);
  g_queue_clear(&source->cues);
  g_rand_free(source->rand);
  g_free(source);
}
