/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/driver/shrink.h"

/* Each trial of a hang takes the whole of the watchdog's time, so the search needs a bound. */
enum {
  MOST_WATCHDOG_PERIODS = 5
};

static gboolean try_without(const TrialSettings *settings, SimCase *sim, guint first, guint count,
                            Verdict **verdict) {
  g_autoptr(GPtrArray) rest = g_ptr_array_new();
  for (guint i = 0; i < sim->steps->len; i++) {
    if (i < first || i >= first + count)
      g_ptr_array_add(rest, sim->steps->pdata[i]);
  }

  g_autoptr(Verdict) outcome = trial_run(settings, &(SimCase){sim->seed, rest});
  if (g_strcmp0(outcome->failure, (*verdict)->failure) != 0)
    return FALSE;

  g_ptr_array_remove_range(sim->steps, first, count);
  verdict_free(*verdict);
  *verdict = g_steal_pointer(&outcome);
  return TRUE;
}

void shrink(const TrialSettings *settings, SimCase *sim, Verdict **verdict) {
  const TrialSettings quiet = {.simulation = settings->simulation};
  gint64 deadline = g_get_monotonic_time() + G_TIME_SPAN_SECOND * MOST_WATCHDOG_PERIODS *
                                                 settings->simulation->watchdog_seconds;
  guint size = MAX(sim->steps->len / 2, 1);

  while (size > 0) {
    gboolean dropped = FALSE;

    /* Later steps depend on earlier ones more often than the reverse, so they go first. */
    for (guint end = sim->steps->len; end > 0 && g_get_monotonic_time() < deadline;) {
      guint count = MIN(size, end);
      end -= count;
      dropped |= try_without(&quiet, sim, end, count, verdict);
    }
    if (size > 1 || !dropped)
      size /= 2;
  }
}
