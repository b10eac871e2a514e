/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The recorder simulation: inputs that misbehave as real ones do feed oggmux on a test clock. */
#include "sim/recorder/oracle/oracle.h"
#include "sim/recorder/plan.h"
#include "sim/recorder/studio/samples.h"
#include "sim/recorder/studio/session.h"
#include "sim/recorder/studio/studio.h"

/* What is set up here is inherited, and so is not paid for in each case. */
static void prepare(void) {
  samples_prepare();
  gst_object_unref(gst_object_ref_sink(gst_element_factory_make("oggmux", NULL)));
}

static void run(const SimCase *sim) {
  g_autoptr(Recording) recording = record(sim);

  judge(recording, *find_step(sim, "read-back", -1) != '\0');
}

int main(int argc, char **argv) {
  static const Simulation recorder = {"recorder", 60, prepare, plan_recording, run};

  return sim_main_in_batches(&recorder, 100, argc, argv);
}
