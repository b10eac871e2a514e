/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Builds the pipeline of each kind of player, and gives it a file. */
#pragma once

#include "sim/player/judge.h"
#include "sim/player/source.h"

typedef struct {
  const Setup *setup;
  Judge *judge;
  GstElement *element;

  /* These change only while the pipeline is stopped. */
  const Source *source;
  GstElement *branches[N_MEDIA]; /* of a fixed pipeline, which owns them; NULL for one it lacks */
} Pipeline;

Pipeline *pipeline_new(const Setup *setup, Judge *judge);
void pipeline_free(Pipeline *pipeline);

/* For a pipeline that is stopped. A fixed one gets a branch for each medium of the file's first
 * link. Returns the codecs that it can play. */
SimCodec pipeline_load(Pipeline *pipeline, SimFile *file, const Source *source);

/* Starts a stopped pipeline, and waits until it has reached this state. */
void pipeline_start(Pipeline *pipeline, GstState state);
