/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "sim/driver/sim.h"

void plan_recording(SimCase *sim, GRand *rand);
