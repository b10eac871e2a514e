/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The generated files that editing starts from. */
#pragma once

#include "sim/driver/sim.h"
#include "sim/editor/album.h"

void source_prepare(void);

/* Adds the steps that describe the case's files, one for each thing that a file can do without. */
void source_plan(SimCase *sim, GRand *rand);

/* File number `index` of the case. Its songs come from the generator, and not from its bytes. */
Album *source_make(const SimCase *sim, guint index);
