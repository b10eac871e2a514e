/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/studio/session.h"

#include "sim/recorder/studio/source.h"

static Source *earliest_source(const GPtrArray *sources) {
  Source *earliest = NULL;

  for (guint i = 0; i < sources->len; i++) {
    if (source_next_time(sources->pdata[i]) < (earliest ? source_next_time(earliest) : NEVER))
      earliest = sources->pdata[i];
  }
  return earliest;
}

/* Flushes the input that the step names, or all of them. */
static void flush(Studio *studio, const GPtrArray *sources, SimStep step) {
  gint64 only = sim_step_int(step, "only", -1);
  guint flushes_before = studio->flushes, flushed = 0, others = 0;

  studio_advance(studio, studio->now);
  for (guint i = 0; i < sources->len; i++) {
    const Track *track = studio->recording->tracks->pdata[i];
    if (only < 0 || only == track->id)
      flushed += source_start_flush(sources->pdata[i]);
    else
      others += track->entries->len > 0 && source_next_time(sources->pdata[i]) != NEVER;
  }
  for (guint i = 0; i < sources->len; i++)
    source_stop_flush(sources->pdata[i]);
  studio_advance(studio, studio->now);

  gboolean has_restarted = studio->flushes > flushes_before;
  if (has_restarted ? others > 0 : only < 0 && flushed > 0)
    sim_fail("a flush is misjudged", "it was%s passed on", has_restarted ? "" : " not");
  for (guint i = 0; i < sources->len; i++)
    source_resume(sources->pdata[i], has_restarted);
}

static void check_ending(const Studio *studio, const GPtrArray *sources) {
  for (guint i = 0; i < sources->len; i++) {
    if (source_has_sent_eos(sources->pdata[i]) && !studio->has_ended)
      sim_fail("the output does not end", "every input has");
  }
}

Recording *record(const SimCase *sim) {
  Recording *recording = recording_new();
  g_autoptr(GPtrArray) sources = g_ptr_array_new_with_free_func((GDestroyNotify)source_free);
  g_autoptr(Studio) studio = studio_new(sim, recording);
  SimStep flush_step = find_step(sim, "flush", -1);
  /* Timestamps need room to leap back. */
  GstClockTimeDiff epoch = step_time(find_step(sim, "begins", -1), "after") +
                           MAX(-step_time(find_step(sim, "leap", -1), "by"), 0);
  GstClockTimeDiff flush_time = *flush_step ? epoch + step_time(flush_step, "after") : NEVER;

  studio_advance(studio, epoch);
  for (guint i = 0; i < sim->steps->len; i++) {
    if (sim_step_is(sim->steps->pdata[i], "input"))
      g_ptr_array_add(sources, source_new(sim, sim->steps->pdata[i], studio, epoch));
  }
  if (*find_step(sim, "asks-latency", -1))
    studio_check_latency(studio);

  for (Source *source = earliest_source(sources); source; source = earliest_source(sources)) {
    GstClockTimeDiff time = MIN(source_next_time(source), flush_time);

    /* The muxer's threads may overlap with all that the inputs do at one instant. */
    if (time > studio->now)
      studio_advance(studio, time);
    if (time == flush_time) {
      flush(studio, sources, flush_step);
      flush_time = NEVER;
    } else {
      source_act(source);
    }
  }
  studio_advance(studio, studio->now);
  check_ending(studio, sources);
  return recording;
}
