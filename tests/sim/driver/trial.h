/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs cases in a child process, so that a crash or a hang is only a verdict. */
#pragma once

#include "sim/driver/sim.h"

typedef struct {
  const Simulation *simulation;
  gboolean verbose;  /* The case's output is shown as it comes. */
  const gchar *keep; /* a folder in which to leave the case's files, or NULL */
} TrialSettings;

typedef struct {
  gchar *failure;    /* its kind, or NULL */
  gchar *detail;     /* of a failure */
  gchar *output;     /* what a failed case printed */
  gchar *left_out;   /* the rule, or NULL */
  GPtrArray *counts; /* the text of each sim_count() */
} Verdict;

/* Runs cases in one process until one does not pass, and returns a Verdict for each that was run.
 */
GPtrArray *trial_run_batch(const TrialSettings *settings, const SimCase *cases, guint count);
Verdict *trial_run(const TrialSettings *settings, const SimCase *sim);
void verdict_free(Verdict *verdict);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Verdict, verdict_free)
