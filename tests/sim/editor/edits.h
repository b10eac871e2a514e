/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The edits: for each its choices, its pipeline, and what its result must be. */
#pragma once

#include "sim/editor/job.h"
#include "sim/editor/score.h"

typedef struct {
  const SimCase *sim;
  const Album *album;
  Job job;

  Score score;
  gboolean keeps_songs;    /* The result has a song like each of the album's. */
  gboolean keeps_pictures; /* Those songs have their pictures too. */
  const gchar *title;      /* that they are given, or NULL */
  gboolean overwrites;     /* The result replaces the user's file unless there is an error. */
  gboolean may_complain;   /* Something in the pipeline cannot take all of this album. */
  gboolean strays;         /* A song's last packet may come out as the first of the next. */
  gboolean avoids_bins;    /* A refusal of the file could be lost in a bin's queue. */
} Edit;

/* Adds the step of one edit. */
void edit_plan(SimCase *sim, GRand *rand);

/* The name of the edit that a step asks for, or NULL if it asks for none. */
const gchar *edit_name(SimStep step);

/* Runs the job's step on the album, and fills in the rest. */
void edit_run(Edit *edit);

void edit_clear(Edit *edit);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Edit, edit_clear)
