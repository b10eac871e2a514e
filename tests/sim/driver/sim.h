/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a simulation sees of the driver. A seed expands to a list of steps, and the steps are run in
 * a process of their own. A failure is cut down by running it again with steps left out, so every
 * subset of a list must be a case that can be run and judged. */
#pragma once

#include <gst/gst.h>

/* A step is a line of text: a name, and then parameters, as in "mute input=1 at=2500". Names and
 * values hold no space, semicolon or quote. */
typedef const gchar *SimStep;

typedef struct {
  guint32 seed;     /* for what no step spells out, such as the noise in a sound */
  GPtrArray *steps; /* of SimStep */
} SimCase;

typedef struct {
  const gchar *name;
  guint watchdog_seconds; /* A case that takes longer has hung. Allow for a loaded machine. */
  /* Optional, and called once. Every case inherits what it makes, but it may start no thread. */
  void (*prepare)(void);
  /* Chooses the steps. It runs in the driver's own process, and uses only the generator. */
  void (*plan)(SimCase *sim, GRand *rand);
  /* Runs the steps and judges the outcome. To return is to pass. */
  void (*run)(const SimCase *sim);
} Simulation;

int sim_main(const Simulation *simulation, int argc, char **argv);
/* For cases that cost less than a process does, and leave nothing behind that the next could
 * notice. So many share a process and a folder, except under a sanitizer, which gives one verdict
 * on all. */
int sim_main_in_batches(const Simulation *simulation, guint batch_size, int argc, char **argv);

/* Steps. */

void sim_add_step(SimCase *sim, const gchar *format, ...) G_GNUC_PRINTF(2, 3);
gboolean sim_step_is(SimStep step, const gchar *name);
/* These give the fallback if the step lacks the parameter. The text is interned. */
gint64 sim_step_int(SimStep step, const gchar *key, gint64 fallback);
const gchar *sim_step_text(SimStep step, const gchar *key, const gchar *fallback);

/* Choices, for a plan. Both ends of a range are included. */

gboolean sim_chance(GRand *rand, gint percent);
gint sim_between(GRand *rand, gint low, gint high);
/* Makes each order of magnitude equally likely. The low end is at least 1. */
gint sim_spread(GRand *rand, gint low, gint high);
#define SIM_PICK(rand, array) ((array)[g_rand_int_range(rand, 0, G_N_ELEMENTS(array))])

/* For a case that is running, from any of its threads. */

/* Ends the case. The kind is a few fixed words, by which failures are told apart and summed up. A
 * crash, a hang, and a critical or warning in GLib's log are failures too. */
G_NORETURN void sim_fail(const gchar *kind, const gchar *format, ...) G_GNUC_PRINTF(2, 3);
/* Ends the case with no verdict, by a rule that the summary names. */
G_NORETURN void sim_leave_out(const gchar *rule);
/* Adds one to a line of the summary, which shows what the cases have reached. */
void sim_count(const gchar *what);
/* Prints a line under --verbose. */
void sim_log(const gchar *format, ...) G_GNUC_PRINTF(1, 2);
/* Whether --verbose or --keep is given, so that it is worth leaving evidence. */
gboolean sim_is_watched(void);
/* Names a file in a folder that is the case's own, and is removed after it unless --keep is given.
 */
gchar *sim_path(const gchar *name);
