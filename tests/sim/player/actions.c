/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/actions.h"

#include "sim/player/rules.h"
#include "sim/player/stall.h"

enum {
  PLACES_IN_LINK = 1000,
};

/* Reading a seek */

static gboolean has_manner(SimStep step, const gchar *manner) {
  g_auto(GStrv) manners = g_strsplit(sim_step_text(step, "how", ""), "+", -1);
  return g_strv_contains((const gchar *const *)manners, manner);
}

static GstSeekFlags read_flags(SimStep step) {
  static const struct {
    const gchar *manner;
    GstSeekFlags flags;
  } table[] = {
      {"accurate", GST_SEEK_FLAG_ACCURATE},
      {"key", GST_SEEK_FLAG_KEY_UNIT},
      {"before", GST_SEEK_FLAG_SNAP_BEFORE},
      {"after", GST_SEEK_FLAG_SNAP_AFTER},
      {"keyframes-only", GST_SEEK_FLAG_TRICKMODE | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS},
      {"no-sound", GST_SEEK_FLAG_TRICKMODE | GST_SEEK_FLAG_TRICKMODE_NO_AUDIO},
  };
  GstSeekFlags flags = has_manner(step, "no-flush") ? 0 : GST_SEEK_FLAG_FLUSH;

  for (guint i = 0; i < G_N_ELEMENTS(table); i++)
    if (has_manner(step, table[i].manner))
      flags |= table[i].flags;
  return flags;
}

static GstClockTimeDiff read_place(const SimFile *file, SimStep step, const gchar *key) {
  gint64 place = sim_step_int(step, key, UNKNOWN);
  if (place == UNKNOWN)
    return UNKNOWN;

  gint64 index = MIN(place / PLACES_IN_LINK, file->n_links - 1);
  const SimLink *link = &file->links[index];
  return (gint64)(link->start +
                  (link->end - link->start) * (place - index * PLACES_IN_LINK) / PLACES_IN_LINK);
}

/* Where a seek for a keyframe must land. It is UNKNOWN if the link has none on that side. */
static GstClockTimeDiff snap(SimFile *file, GstClockTimeDiff target, GstSeekFlags flags) {
  const SimTrack *video = sim_link_track(sim_file_link_at(file, target), SIM_PICTURES, 0);
  GstClockTimeDiff before = UNKNOWN, after = UNKNOWN;

  if (!video)
    return target;
  for (guint frame = 0; frame < video->packets && after == UNKNOWN; frame++) {
    GstClockTimeDiff time = (gint64)(video->start + sim_preset_time(video->preset, frame));
    if (!sim_track_packet(video, frame)->keyframe)
      continue;
    if (time <= target)
      before = time;
    if (time >= target)
      after = time;
  }

  if (target >= (gint64)video->end)
    return UNKNOWN;
  if (!(flags & GST_SEEK_FLAG_SNAP_AFTER))
    return before;
  if (!(flags & GST_SEEK_FLAG_SNAP_BEFORE))
    return after;
  if (before == UNKNOWN || after == UNKNOWN || ABS(target - before - (after - target)) < 10)
    return UNKNOWN;
  return target - before < after - target ? before : after;
}

static Pass read_pass(SimFile *file, SimStep step, GstSeekFlags flags) {
  GstClockTimeDiff duration = (gint64)file->duration;
  GstClockTimeDiff from = read_place(file, step, "from"), to = read_place(file, step, "to");

  if (from != UNKNOWN && (flags & GST_SEEK_FLAG_KEY_UNIT))
    from = snap(file, from, flags);
  return (Pass){
      .file = file,
      .seqnum = gst_util_seqnum_next(),
      .entry = flags & GST_SEEK_FLAG_FLUSH ? ENTRY_AFRESH : ENTRY_CUT_IN,
      .span = {MIN(from, duration), to == UNKNOWN ? duration : MIN(to, duration)},
      .rate = (gdouble)sim_step_int(step, "rate", 100) / 100,
      .flags = flags,
  };
}

static GstEvent *seek_event_new(const Pass *pass, SimStep step) {
  GstClockTimeDiff from = read_place(pass->file, step, "from");
  GstSeekType type = from == UNKNOWN ? GST_SEEK_TYPE_NONE : GST_SEEK_TYPE_SET;

  if (from != UNKNOWN && has_manner(step, "from-end")) {
    type = GST_SEEK_TYPE_END;
    from -= (gint64)pass->file->duration;
  }
  GstEvent *event = gst_event_new_seek(pass->rate, GST_FORMAT_TIME, pass->flags, type, from,
                                       GST_SEEK_TYPE_SET, read_place(pass->file, step, "to"));
  gst_event_set_seqnum(event, pass->seqnum);
  return event;
}

/* Seeking */

/* A source that cannot seek must refuse, and play on as if nobody had asked. */
static void send_seek(Player *player, const Pass *pass, SimStep step) {
  gboolean can_seek = setup_can_seek(player->setup);

  rules_await_turn(player);
  if (can_seek) {
    judge_expect(player->judge, pass);
    player->rate = pass->entry == ENTRY_CUT_IN ? 0 : pass->rate;
    player->has_seeked = TRUE;
  }
  stall_would_be(SEEK_HANGS);
  gboolean is_taken = gst_element_send_event(player->pipeline->element, seek_event_new(pass, step));
  if (is_taken != can_seek && (is_taken || !rules_excuse_refusal(player)))
    sim_fail(can_seek ? "a seek is refused" : "a stream takes a seek", "%s", step);
}

static void seek(Player *player, SimStep step) {
  Pass pass = read_pass(player->file, step, read_flags(step));

  if (!rules_allow_seek(player, &pass))
    return;
  send_seek(player, &pass, step);
  if (pass.entry == ENTRY_AFRESH && setup_can_seek(player->setup) && !has_manner(step, "hasty"))
    player_await_preroll(player);
}

/* The last round has no SEGMENT flag, and is left playing. */
static void loop(Player *player, SimStep step) {
  Pass pass = read_pass(player->file, step, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT);

  if (!setup_can_seek(player->setup) || pass.span.start >= pass.span.end ||
      !rules_allow_seek(player, &pass))
    return;
  send_seek(player, &pass, step);
  for (gint64 left = sim_step_int(step, "times", 1); left > 0; left--) {
    player_play_until_segment_done(player, pass.seqnum);
    pass = read_pass(player->file, step, left > 1 ? GST_SEEK_FLAG_SEGMENT : 0);
    pass.entry = ENTRY_GAPLESS;
    send_seek(player, &pass, step);
  }
}

static void change_rate(Player *player, SimStep step) {
  gdouble rate = (gdouble)sim_step_int(step, "to", 100) / (player->rate > 0 ? 100 : -100);

  if (!setup_can_seek(player->setup) || player->rate == 0 || !rules_allow_instant_rate(player))
    return;
  /* A sink that has no segment yet cannot take the change. */
  player_await_preroll(player);
  player->has_changed_rate = TRUE;
  judge_expect_instant_rate(player->judge);
  stall_would_be("a rate change does not return");
  if (!gst_element_seek(player->pipeline->element, rate, GST_FORMAT_TIME,
                        GST_SEEK_FLAG_INSTANT_RATE_CHANGE, GST_SEEK_TYPE_NONE, 0,
                        GST_SEEK_TYPE_NONE, 0))
    sim_fail("a rate change is refused", "%s", step);
}

/* The other steps */

static void play(Player *player, SimStep step) {
  gint64 milliseconds = sim_step_int(step, "for", UNKNOWN);
  player_play(player,
              milliseconds == UNKNOWN ? GST_CLOCK_TIME_NONE : (guint64)milliseconds * GST_MSECOND);
}

static void pause_playing(Player *player, SimStep step) {
  player_set_state(player, GST_STATE_PAUSED);
}

static void start_anew(Player *player, SimStep step, SimFileFeatures demands) {
  gboolean to_null = g_str_equal(sim_step_text(step, "state", "ready"), "null");
  gint64 seed = sim_step_int(step, "seed", UNKNOWN);

  player_stop(player, to_null ? GST_STATE_NULL : GST_STATE_READY);
  if (seed != UNKNOWN)
    player_set_file(player, rules_make_file(player->setup, (guint32)seed, demands));
  player_start(player, sim_step_int(step, "playing", FALSE) ? GST_STATE_PLAYING : GST_STATE_PAUSED);
}

static void restart(Player *player, SimStep step) {
  if (rules_allow_interruption(player))
    start_anew(player, step, 0);
}

/* With any demuxer, playbin hangs if it changes to a track that has ended, playbin3 fails if it has
 * been flushed before, and neither takes a seek in the middle of a change. So this step brings its
 * own file, and plays until the change is heard. */
static void change_track(Player *player, SimStep step) {
  if (!setup_is_playbin(player->setup) || !rules_allow_interruption(player))
    return;
  start_anew(player, step, SIM_FILE_TWO_LANGUAGES);
  play(player, step);
  player_select_sound(player, (guint)sim_step_int(step, "index", 1));
  while (judge_awaits_track(player->judge)) {
    if (player->has_ended) {
      rules_excuse_track_change(player->setup);
      sim_fail("a track change has no effect", "%s", step);
    }
    player_play(player, 100 * GST_MSECOND);
  }
  stall_await_rest();
}

void actions_take(Player *player, SimStep step) {
  static const struct {
    const gchar *name;
    void (*take)(Player *, SimStep);
  } actions[] = {{"play", play},      {"pause", pause_playing}, {"seek", seek},
                 {"loop", loop},      {"rate", change_rate},    {"track", change_track},
                 {"restart", restart}};

  for (guint i = 0; i < G_N_ELEMENTS(actions); i++)
    if (sim_step_is(step, actions[i].name)) {
      sim_log("%s", step);
      actions[i].take(player, step);
    }
}
