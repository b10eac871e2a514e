/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "sim/recorder/recording.h"

/* Acts a case out. One thread serves all inputs in the order of their times, so a case that has no
 * `threads` step does the same every time. */
Recording *record(const SimCase *sim);
