/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/setup.h"

const gchar *const player_names[] = {"playbin", "playbin3", "decoders", "decodebin", "decodebin3"};

const gchar *const source_names[] = {"file", "app-pulled",    "app-seekable", "app-stream",
                                     "http", "http-download", "http-tacit",   "http-stream"};

const gchar *const feature_names[] = {"start-trims",    "end-trims",     "holes",
                                      "late-origins",   "uneven-tracks", "second-sound",
                                      "large-comments", "same-serials",  "other-headers",
                                      "other-sizes",    "other-codecs",  "other-tracks"};

G_STATIC_ASSERT(SIM_FILE_ANYTHING == (1 << N_FEATURES) - 1);

static guint read_choice(SimStep step, const gchar *key, const gchar *const *names, guint count) {
  for (guint i = 0; i < count; i++)
    if (g_str_equal(sim_step_text(step, key, ""), names[i]))
      return i;
  sim_fail("bad step", "%s", step);
}

Setup setup_read(const SimCase *sim) {
  Setup setup = {.player = PLAYER_PLAYBIN, .source = SOURCE_FILE, .block = 4096, .links = 1};

  for (guint i = 0; i < sim->steps->len; i++) {
    SimStep step = sim->steps->pdata[i];

    if (sim_step_is(step, "player")) {
      setup.player = read_choice(step, "kind", player_names, N_PLAYERS);
      setup.bare = sim_step_int(step, "bare", FALSE) != 0;
    } else if (sim_step_is(step, "source")) {
      setup.source = read_choice(step, "kind", source_names, N_SOURCES);
      setup.block = (guint)sim_step_int(step, "block", setup.block);
    } else if (sim_step_is(step, "link")) {
      setup.links++;
    } else if (sim_step_is(step, "allow")) {
      setup.features |= 1 << read_choice(step, "what", feature_names, N_FEATURES);
    }
  }
  return setup;
}
