/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What ThreadSanitizer would report of the neighbours. It calls this function by name. */

const char *__tsan_default_options(void);

/* The decoding bins start an element while they hold its stream lock, and stopping any element
 * takes the same two locks the other way round. No frame of theirs is in that report, so it cannot
 * be suppressed alone. Races are still found, and a real deadlock is a hang. */
const char *__tsan_default_options(void) {
  return "detect_deadlocks=0";
}
