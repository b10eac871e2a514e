/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a seed chooses: the steps of setup.h, and then those of actions.h. */
#pragma once

#include "sim/driver/sim.h"

void plan_case(SimCase *sim, GRand *rand);
