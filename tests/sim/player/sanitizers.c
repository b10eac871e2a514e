/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/sanitizers.h"

/* These exist only under AddressSanitizer. */
__attribute__((weak)) void __lsan_disable(void);
__attribute__((weak)) void __lsan_enable(void);

const char *__lsan_default_suppressions(void);
const char *__tsan_default_options(void);
const char *__tsan_default_suppressions(void);

/* speexdec makes a new decoder for each set of headers, and does not free the one before. */
const char *__lsan_default_suppressions(void) {
  return "leak:libspeex.so\n";
}

/* The playbins take their own locks in more than one order. A real deadlock is a stall. */
const char *__tsan_default_options(void) {
  return "detect_deadlocks=0";
}

/* These are not instrumented either; see tests/sanitizers/thread.supp. */
const char *__tsan_default_suppressions(void) {
  return "called_from_lib:libgio-2.0.so\n"
         "called_from_lib:libgstaudio-1.0.so\n"
         "called_from_lib:libgstvideo-1.0.so\n";
}

void sanitizers_stop_pipeline(const Setup *setup, GstElement *pipeline, GstState state) {
  gboolean overlooks = setup->source >= SOURCE_HTTP && __lsan_disable;

  if (overlooks)
    __lsan_disable();
  gst_element_set_state(pipeline, state);
  if (overlooks)
    __lsan_enable();
}
