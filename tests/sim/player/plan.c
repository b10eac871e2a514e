/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/plan.h"

#include "sim/player/setup.h"

/* The setup */

static gint plan_setup(SimCase *sim, GRand *rand) {
  static const PlayerKind players[] = {
      PLAYER_PLAYBIN,  PLAYER_PLAYBIN,  PLAYER_PLAYBIN,  PLAYER_PLAYBIN3,  PLAYER_PLAYBIN3,
      PLAYER_PLAYBIN3, PLAYER_DECODERS, PLAYER_DECODERS, PLAYER_DECODEBIN, PLAYER_DECODEBIN3};
  static const gint link_counts[] = {1, 1, 2, 2, 3, SIM_MAX_LINKS};
  PlayerKind player = SIM_PICK(rand, players);
  gboolean bare = sim_chance(rand, 40);
  gint links = SIM_PICK(rand, link_counts);

  sim_add_step(sim, "player kind=%s%s", player_names[player], bare ? " bare=1" : "");
  if (sim_chance(rand, 65)) {
    const gchar *source = source_names[sim_between(rand, SOURCE_FILE + 1, N_SOURCES - 1)];
    sim_add_step(sim, "source kind=%s block=%d", source, sim_spread(rand, 500, 100000));
  }
  for (gint i = 1; i < links; i++)
    sim_add_step(sim, "link");
  for (guint i = 0; i < N_FEATURES; i++)
    if (sim_chance(rand, 75))
      sim_add_step(sim, "allow what=%s", feature_names[i]);
  return links;
}

/* Seeks */

/* The edges of links are where things go wrong, so they come up often. */
static gint choose_place(GRand *rand, gint links) {
  static const gint nudges[] = {0, 0, 0, 1, -1, 20, -20};

  if (sim_chance(rand, 65))
    return sim_between(rand, 0, 1000 * links);
  gint edge = 1000 * sim_between(rand, 0, links);
  gint nudge = SIM_PICK(rand, nudges);
  return ABS(edge + nudge);
}

static void append_range(GString *step, GRand *rand, gint links, gint percent_with_end) {
  gint one = choose_place(rand, links), other = choose_place(rand, links);

  if (sim_chance(rand, percent_with_end) && one != other)
    g_string_append_printf(step, " from=%d to=%d", MIN(one, other), MAX(one, other));
  else
    g_string_append_printf(step, " from=%d", one);
}

static void append_rate(GString *step, GRand *rand) {
  static const gint rates[] = {50, 150, 200, 400, -100, -100, -100, -50, -200};

  if (sim_chance(rand, 30))
    g_string_append_printf(step, " rate=%d", SIM_PICK(rand, rates));
}

static void plan_seek(SimCase *sim, GRand *rand, gint links) {
  static const gchar *const snaps[] = {"key", "key+before", "key+after", "key+before+after"};
  static const gchar *const manners[] = {
      "plain", "plain",    "plain",    "accurate",       "accurate", "accurate+hasty",
      "hasty", "from-end", "no-flush", "keyframes-only", "no-sound", "keyframes-only+no-sound"};
  g_autoptr(GString) step = g_string_new("seek");
  gint kind = sim_between(rand, 0, 99);

  if (kind < 20) {
    g_string_append_printf(step, " from=%d", choose_place(rand, links));
    g_string_append_printf(step, " how=%s", SIM_PICK(rand, snaps));
  } else if (kind < 24) {
    g_string_append_printf(step, " rate=%d", sim_between(rand, 50, 300));
  } else {
    append_range(step, rand, links, 30);
    append_rate(step, rand);
    g_string_append_printf(step, " how=%s", SIM_PICK(rand, manners));
  }
  sim_add_step(sim, "%s", step->str);
}

static void plan_loop(SimCase *sim, GRand *rand, gint links) {
  g_autoptr(GString) step = g_string_new("loop");

  if (sim_chance(rand, 35))
    g_string_append(step, " from=0");
  else
    append_range(step, rand, links, 80);
  append_rate(step, rand);
  sim_add_step(sim, "%s times=%d", step->str, sim_between(rand, 1, 3));
}

/* The other steps */

static void plan_play(SimCase *sim, GRand *rand, gint links) {
  sim_add_step(sim, "play for=%d", sim_spread(rand, 20, 4000));
}

static void plan_end(SimCase *sim, GRand *rand, gint links) {
  sim_add_step(sim, "play");
  if (sim_chance(rand, 60))
    sim_add_step(sim, "seek from=0");
}

static void plan_pause(SimCase *sim, GRand *rand, gint links) {
  sim_add_step(sim, "pause");
}

static void plan_rate(SimCase *sim, GRand *rand, gint links) {
  sim_add_step(sim, "rate to=%d", sim_between(rand, 50, 300));
}

static void plan_track(SimCase *sim, GRand *rand, gint links) {
  gint seed = sim_between(rand, 0, 999999), time = sim_between(rand, 0, 1500);

  sim_add_step(sim, "track seed=%d for=%d index=%d", seed, time, sim_chance(rand, 90));
}

static void plan_restart(SimCase *sim, GRand *rand, gint links) {
  g_autoptr(GString) step = g_string_new("restart");

  g_string_append_printf(step, " state=%s", sim_chance(rand, 60) ? "ready" : "null");
  if (sim_chance(rand, 60))
    g_string_append_printf(step, " seed=%d", sim_between(rand, 0, 999999));
  sim_add_step(sim, "%s%s", step->str, sim_chance(rand, 50) ? " playing=1" : "");
}

void plan_case(SimCase *sim, GRand *rand) {
  static void (*const choices[])(SimCase *, GRand *, gint) = {
      plan_seek, plan_seek, plan_seek, plan_seek,  plan_seek, plan_play,  plan_play,   plan_play,
      plan_end,  plan_end,  plan_loop, plan_pause, plan_rate, plan_track, plan_restart};
  gint links = plan_setup(sim, rand);

  for (gint left = sim_between(rand, 0, 8); left > 0; left--)
    SIM_PICK(rand, choices)(sim, rand, links);
}
