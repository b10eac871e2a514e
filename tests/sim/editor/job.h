/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a pipeline as an editing program does: until its first error or its end. */
#pragma once

#include "sim/driver/sim.h"
#include "sim/editor/album.h"

/* The name that a line must give its splitmuxsink. */
#define JOB_SPLITTER "parts"

typedef struct {
  SimStep step;
  guint32 seed;
  guint number; /* of the edit. With the seed, it keeps the job's files apart from others. */

  GString *line; /* for gst_parse_launch() */
  guint inputs;
  GstElement *pipeline;

  gchar *message; /* the first error or warning, or NULL */
  gboolean has_failed;
} Job;

void job_clear(Job *job);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Job, job_clear)

/* These add to the line. The source is of the kind that the step's `from` names. */
void job_add(Job *job, const gchar *format, ...) G_GNUC_PRINTF(2, 3);
void job_add_source(Job *job, const Album *album);

/* The name of one of the files that the job writes. For splitmuxsink, `part` is "%u". */
gchar *job_output_path(const Job *job, const gchar *part);

/* Gives one of the pipeline's elements. After this or any of the following, the line is complete.
 */
GstElement *job_get(Job *job, const gchar *name);

/* A launch line links only the first pad that fits. A program links the later ones too. */
void job_link_every_pad(Job *job, const gchar *from, const gchar *to);

/* Keeps tables of contents from reaching an element. */
void job_drop_contents(Job *job, const gchar *name);

/* Prerolls, and then asks for only this part. */
void job_seek(Job *job, GstClockTime from, GstClockTime to);
void job_run(Job *job);
