/* SPDX-License-Identifier: LGPL-2.1-or-later */
#define _GNU_SOURCE
#include "demux/io/processor.h"

#ifdef __linux__
#include <sched.h>

int ogg_processor_current(void) {
  return sched_getcpu();
}

void ogg_processor_avoid(int processor) {
  cpu_set_t allowed;

  if (processor < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
    return;
  CPU_CLR(processor, &allowed);
  if (CPU_COUNT(&allowed) > 0)
    sched_setaffinity(0, sizeof allowed, &allowed);
}

#else

int ogg_processor_current(void) {
  return -1;
}

void ogg_processor_avoid(int processor) {
  (void)processor;
}

#endif
