/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The editor simulation. A generated file goes through one to three edits, each a real pipeline.
 * After each, another reader must get the right sound, or there was an error or a warning. */
#include "sim/editor/edits.h"
#include "sim/editor/expect.h"
#include "sim/editor/listener.h"
#include "sim/editor/source.h"
#include "sim/editor/tools.h"

enum {
  WATCHDOG_SECONDS = 60,
  BATCH_SIZE = 25,
};

/* Each batch of cases is a new process, which would otherwise load these again. */
static void prepare(void) {
  static const gchar *const plugins[] = {
      "app",       "audioparsers", "audiorate", "audioresample", "coreelements",      "debug",
      "multifile", "opusparse",    "playback",  "rtp",           "typefindfunctions",
  };

  source_prepare();
  for (guint i = 0; i < G_N_ELEMENTS(plugins); i++) {
    g_autoptr(GstPlugin) plugin = gst_plugin_load_by_name(plugins[i]);
    if (!plugin)
      sim_fail("missing plugin", "%s", plugins[i]);
  }
}

static void plan(SimCase *sim, GRand *rand) {
  source_plan(sim, rand);
  for (gint left = sim_between(rand, 1, 3); left > 0; left--) {
    edit_plan(sim, rand);
    if (sim_chance(rand, 2))
      sim_add_step(sim, "read-back");
  }
}

static GBytes *read_output(const Job *job, guint part) {
  g_autofree gchar *number = g_strdup_printf("%u", part), *path = job_output_path(job, number);
  gchar *bytes;
  gsize size;

  return g_file_get_contents(path, &bytes, &size, NULL) ? g_bytes_new_take(bytes, size) : NULL;
}

static gboolean listen_to_outputs(const Job *job, Album *result, Fault *fault) {
  for (guint part = 0;; part++) {
    g_autoptr(GBytes) file = read_output(job, part);

    if (!file)
      return TRUE;
    if (!listen_to(file, result, fault))
      return FALSE;
  }
}

static gboolean is_right(const Edit *edit, Album *result, Fault *fault) {
  if (!listen_to_outputs(&edit->job, result, fault))
    return FALSE;
  album_log(result);
  if (edit->keeps_songs &&
      !songs_are_kept(edit->album, result, edit->title, edit->keeps_pictures, fault))
    return FALSE;
  return score_is_heard(&edit->score, result, fault);
}

static const gchar *label(const Edit *edit, const gchar *what) {
  g_autofree gchar *text = g_strdup_printf("%s: %s", edit_name(edit->job.step), what);
  return g_intern_string(text);
}

/* Returns the result if it is right. A message excuses a wrong one, but is itself a failure where
 * nothing calls for it, or an element could pass by always complaining. */
static Album *judge(const Edit *edit) {
  g_autoptr(Album) result = album_new();
  Fault fault = {0};

  result->has_stray_packet = edit->strays || edit->album->has_stray_packet;
  if (edit->job.message && !edit->may_complain)
    sim_fail(label(edit, "needless message"), "%s", edit->job.message);
  if (!edit->job.has_failed && is_right(edit, result, &fault)) {
    sim_count(label(edit, "right"));
    return g_steal_pointer(&result);
  }
  if (!edit->job.has_failed && (!edit->job.message || edit->overwrites))
    sim_fail(label(edit, fault.kind), "%s", fault.detail);
  sim_count(label(edit, edit->job.has_failed ? "excused by an error" : "excused by a warning"));
  return NULL;
}

static Album *apply(const SimCase *sim, SimStep step, guint number, const Album *album) {
  g_auto(Edit) edit = {sim, album, .job = {.step = step, .seed = sim->seed, .number = number}};

  edit_run(&edit);
  return judge(&edit);
}

/* RTP loses the end of Vorbis, which may be all of a short cut. */
static gboolean has_sound(const Album *album) {
  for (guint i = 0; album && i < album->songs->len; i++)
    if (album_song(album, i)->samples->len > 0)
      return TRUE;
  return FALSE;
}

static void run(const SimCase *sim) {
  g_autoptr(Album) album = source_make(sim, 0);
  guint edits = 0;

  for (guint i = 0; i < sim->steps->len && has_sound(album); i++) {
    SimStep step = sim->steps->pdata[i];

    if (edit_name(step)) {
      g_autoptr(Album) before = album;
      album = apply(sim, step, ++edits, before);
    } else if (sim_step_is(step, "read-back") && edits > 0 && !album->has_stray_packet) {
      tools_read_back(album);
    }
  }
}

int main(int argc, char **argv) {
  return sim_main_in_batches(&(Simulation){"editor", WATCHDOG_SECONDS, prepare, plan, run},
                             BATCH_SIZE, argc, argv);
}
