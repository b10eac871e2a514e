/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The simulation of players. A seed chooses a file, a pipeline, a source and what the user does.
 * The pipeline must preroll and end, and give the file's samples and frames at their times. */
#include "sim/player/actions.h"
#include "sim/player/plan.h"
#include "sim/player/rules.h"
#include "sim/player/stall.h"

/* Loading these once saves each case a third of its time. */
static void load_plugins(void) {
  static const gchar *const names[] = {
      "app",      "audioconvert", "audioparsers", "audioresample",     "coreelements",
      "playback", "soup",         "volume",       "typefindfunctions", "videoconvertscale"};

  for (guint i = 0; i < G_N_ELEMENTS(names); i++) {
    g_autoptr(GstPlugin) plugin = gst_plugin_load_by_name(names[i]);
    if (!plugin)
      sim_fail("no plugin", "%s", names[i]);
  }
}

static void prepare(void) {
  /* Requests go straight to the case's own server, whatever proxy the machine has. */
  g_unsetenv("http_proxy");
  g_setenv("GIO_USE_PROXY_RESOLVER", "dummy", TRUE);
  g_setenv("GIO_USE_TLS", "dummy", TRUE);
  load_plugins();
  sim_clips_prepare();
}

static void run(const SimCase *sim) {
  Setup setup = setup_read(sim);
  Player *player = player_new(&setup);

  rules_watch_log(&setup);
  player_set_file(player, rules_make_file(&setup, sim->seed, 0));
  stall_watch_start(rules_excuse_stall, player->pipeline);
  player_start(player, GST_STATE_PAUSED);
  for (guint i = 0; i < sim->steps->len; i++)
    actions_take(player, sim->steps->pdata[i]);
  player_play(player, GST_CLOCK_TIME_NONE);
  player_stop(player, GST_STATE_NULL);
  stall_watch_stop();
  player_free(player);
}

int main(int argc, char **argv) {
  return sim_main(&(Simulation){"player", 120, prepare, plan_case, run}, argc, argv);
}
