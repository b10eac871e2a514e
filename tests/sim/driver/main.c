/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The command line of a simulation: runs a range of seeds, shows the failures, and sums up. */
#include <stdlib.h>
#include <string.h>

#include "sim/driver/plugin.h"
#include "sim/driver/shrink.h"

typedef struct {
  TrialSettings trial;
  const gchar *program;

  gint64 first_seed;
  gint count, repeats;
  gint shown_per_kind;
  gboolean tap;
  gchar *steps, *plugin, *keep;

  gint done, failed;
  GTree *failures; /* from each kind to a GArray of the seeds that had it */
  GTree *counts;   /* likewise, from what the cases counted, and the rules that left them out */
} Run;

static gboolean parse_options(Run *run, int argc, char **argv) {
  const GOptionEntry entries[] = {
      {"seed", 0, 0, G_OPTION_ARG_INT64, &run->first_seed, "The first seed (a fresh one)", "N"},
      {"count", 0, 0, G_OPTION_ARG_INT, &run->count, "How many seeds to run (1)", "N"},
      {"repeat", 0, 0, G_OPTION_ARG_INT, &run->repeats, "How often to run each, for a race (1)",
       "N"},
      {"steps", 0, 0, G_OPTION_ARG_STRING, &run->steps, "Run these and not the seed's", "'A; B'"},
      {"plugin", 0, 0, G_OPTION_ARG_FILENAME, &run->plugin, "Try another plugin", "FILE|stock"},
      {"show", 0, 0, G_OPTION_ARG_INT, &run->shown_per_kind,
       "How many failures of each kind to cut down and show (2)", "N"},
      {"keep", 0, 0, G_OPTION_ARG_FILENAME, &run->keep, "Leave the files of a case here", "FOLDER"},
      {"verbose", 0, 0, G_OPTION_ARG_NONE, &run->trial.verbose, "Tell what each case does", NULL},
      {"tap", 0, 0, G_OPTION_ARG_NONE, &run->tap, "Print a line of TAP for each case", NULL},
      {0},
  };
  g_autoptr(GOptionContext) context = g_option_context_new(NULL);
  g_autoptr(GError) error = NULL;

  g_option_context_add_main_entries(context, entries, NULL);
  if (!g_option_context_parse(context, &argc, &argv, &error) || argc > 1 || run->count < 1 ||
      run->repeats < 1 || run->count > G_MAXINT / run->repeats) {
    g_printerr("%s. Try --help.\n", error ? error->message : "The arguments make no sense");
    return FALSE;
  }
  run->count *= run->repeats;
  run->trial.keep = run->keep;
  return TRUE;
}

static void choose_steps(const Run *run, SimCase *sim) {
  if (!run->steps) {
    g_autoptr(GRand) rand = g_rand_new_with_seed(sim->seed);
    run->trial.simulation->plan(sim, rand);
    return;
  }

  g_auto(GStrv) steps = g_strsplit(run->steps, ";", -1);
  for (gchar **step = steps; *step; step++)
    sim_add_step(sim, "%s", g_strstrip(*step));
}

static void print_steps(const SimCase *sim) {
  for (guint i = 0; i < sim->steps->len; i++)
    g_print("    %s\n", (SimStep)sim->steps->pdata[i]);
}

static void print_replay_command(const Run *run, const SimCase *sim) {
  g_print("  replay: %s", run->program);
  if (run->plugin)
    g_print(" --plugin %s", run->plugin);
  g_print(" --seed %u --steps '", sim->seed);
  for (guint i = 0; i < sim->steps->len; i++)
    g_print("%s%s", i > 0 ? "; " : "", (SimStep)sim->steps->pdata[i]);
  g_print("'\n");
}

static void show_failure(const Run *run, SimCase *sim, Verdict **verdict) {
  guint planned = sim->steps->len;

  if (!run->steps)
    shrink(&run->trial, sim, verdict);
  g_print("\nFAILED seed %u: %s: %s\n%s", sim->seed, (*verdict)->failure, (*verdict)->detail,
          (*verdict)->output);
  g_print("  with %u of its %u steps:\n", sim->steps->len, planned);
  print_steps(sim);
  print_replay_command(run, sim);
}

static gint compare_labels(gconstpointer a, gconstpointer b, gpointer unused) {
  return strcmp(a, b);
}

static GTree *tally_new(void) {
  return g_tree_new_full(compare_labels, NULL, g_free, (GDestroyNotify)g_array_unref);
}

/* Returns how often the label has now been seen. */
static guint tally_add(GTree *tally, const gchar *label, guint32 seed) {
  GArray *seeds = g_tree_lookup(tally, label);

  if (!seeds) {
    seeds = g_array_new(FALSE, FALSE, sizeof seed);
    g_tree_insert(tally, g_strdup(label), seeds);
  }
  g_array_append_val(seeds, seed);
  return seeds->len;
}

static gboolean print_tally_line(gpointer label, gpointer value, gpointer unused) {
  const GArray *seeds = value;

  g_print("%8u  %s (seed", seeds->len, (const gchar *)label);
  for (guint i = 0; i < MIN(seeds->len, 3); i++)
    g_print(" %u", g_array_index(seeds, guint32, i));
  g_print("%s)\n", seeds->len > 3 ? " ..." : "");
  return FALSE;
}

static void take_verdict(Run *run, SimCase *sim, Verdict **verdict) {
  const gchar *failure = (*verdict)->failure, *rule = (*verdict)->left_out;

  run->done++;
  if (run->tap)
    g_print("%s %d - seed %u%s\n", failure ? "not ok" : "ok", run->done, sim->seed,
            rule ? " # SKIP" : "");
  for (guint i = 0; i < (*verdict)->counts->len; i++)
    tally_add(run->counts, (*verdict)->counts->pdata[i], sim->seed);
  if (rule) {
    g_autofree gchar *label = g_strconcat("left out: ", rule, NULL);
    tally_add(run->counts, label, sim->seed);
  }
  if (failure) {
    run->failed++;
    guint seen = tally_add(run->failures, failure, sim->seed);
    if ((gint)seen <= run->shown_per_kind)
      show_failure(run, sim, verdict);
    else
      g_print("FAILED seed %u: %s: %s\n", sim->seed, failure, (*verdict)->detail);
  }
}

static void run_batch(Run *run, guint size) {
  g_autofree SimCase *cases = g_new0(SimCase, size);

  for (guint i = 0; i < size; i++) {
    cases[i].seed = (guint32)(run->first_seed + (run->done + i) / run->repeats);
    cases[i].steps = g_ptr_array_new_with_free_func(g_free);
    choose_steps(run, &cases[i]);
    if (run->trial.verbose) {
      g_print("seed %u:\n", cases[i].seed);
      print_steps(&cases[i]);
    }
  }

  g_autoptr(GPtrArray) verdicts = trial_run_batch(&run->trial, cases, size);
  for (guint i = 0; i < MIN(size, verdicts->len); i++)
    take_verdict(run, &cases[i], (Verdict **)&verdicts->pdata[i]);
  for (guint i = 0; i < size; i++)
    g_ptr_array_unref(cases[i].steps);
}

static void run_cases(Run *run, guint batch_size) {
  const Simulation *simulation = run->trial.simulation;

  g_print("%s: %d cases from seed %u\n", simulation->name, run->count, (guint32)run->first_seed);
  if (simulation->prepare)
    simulation->prepare();
  if (IS_SANITIZED || run->trial.verbose)
    batch_size = 1;
  while (run->done < run->count)
    run_batch(run, MIN(batch_size, (guint)(run->count - run->done)));

  g_print("\n");
  g_tree_foreach(run->counts, print_tally_line, NULL);
  g_print("%s: %d of %d cases failed\n", simulation->name, run->failed, run->count);
  g_tree_foreach(run->failures, print_tally_line, NULL);
}

int sim_main_in_batches(const Simulation *simulation, guint batch_size, int argc, char **argv) {
  Run run = {
      .trial.simulation = simulation,
      .program = argv[0],
      .first_seed = g_random_int_range(0, G_MAXINT32),
      .count = 1,
      .repeats = 1,
      .shown_per_kind = 2,
      .failures = tally_new(),
      .counts = tally_new(),
  };

  gboolean started = parse_options(&run, argc, argv) && start_with_plugin(run.plugin);
  if (started)
    run_cases(&run, batch_size);

  g_tree_unref(run.failures);
  g_tree_unref(run.counts);
  g_free(run.steps);
  g_free(run.plugin);
  g_free(run.keep);
  return started && run.failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

int sim_main(const Simulation *simulation, int argc, char **argv) {
  return sim_main_in_batches(simulation, 1, argc, argv);
}
