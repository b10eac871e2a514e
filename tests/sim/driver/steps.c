/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writing and reading steps, and the choices that plans are made of. */
#include <math.h>
#include <string.h>

#include "sim/driver/sim.h"

void sim_add_step(SimCase *sim, const gchar *format, ...) {
  va_list args;
  va_start(args, format);
  g_ptr_array_add(sim->steps, g_strdup_vprintf(format, args));
  va_end(args);
}

gboolean sim_step_is(SimStep step, const gchar *name) {
  return strcspn(step, " ") == strlen(name) && g_str_has_prefix(step, name);
}

static const gchar *find_value(SimStep step, const gchar *key) {
  gsize length = strlen(key);

  for (const gchar *space = strchr(step, ' '); space; space = strchr(space + 1, ' ')) {
    if (strncmp(space + 1, key, length) == 0 && space[length + 1] == '=')
      return space + length + 2;
  }
  return NULL;
}

gint64 sim_step_int(SimStep step, const gchar *key, gint64 fallback) {
  const gchar *value = find_value(step, key);
  return value ? g_ascii_strtoll(value, NULL, 10) : fallback;
}

const gchar *sim_step_text(SimStep step, const gchar *key, const gchar *fallback) {
  const gchar *value = find_value(step, key);
  g_autofree gchar *word = value ? g_strndup(value, strcspn(value, " ")) : g_strdup(fallback);
  return g_intern_string(word);
}

gboolean sim_chance(GRand *rand, gint percent) {
  return g_rand_int_range(rand, 0, 100) < percent;
}

gint sim_between(GRand *rand, gint low, gint high) {
  return g_rand_int_range(rand, low, high + 1);
}

gint sim_spread(GRand *rand, gint low, gint high) {
  gint value = (gint)exp(g_rand_double_range(rand, log(low), log(high + 1.0)));
  return CLAMP(value, low, high);
}
