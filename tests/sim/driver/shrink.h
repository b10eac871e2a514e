/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "sim/driver/trial.h"

/* Drops steps from a failed case for as long as it fails in the same way, and leaves the verdict on
 * what remains. No single step of the result can be dropped, unless the time for this ran out. */
void shrink(const TrialSettings *settings, SimCase *sim, Verdict **verdict);
