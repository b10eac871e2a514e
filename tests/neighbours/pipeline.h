/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs gst-launch descriptions in a scratch folder, and records what comes out of them. */
#pragma once

#include "support/suite.h"

typedef enum {
  MODE_PULL,
  MODE_SEEKABLE_PUSH,
  MODE_PIPE,
  N_MODES,
} Mode;

extern const gchar *const mode_names[N_MODES];

/* What a pipeline gave. The streaming threads own it until the pipeline has stopped. */
typedef struct {
  GPtrArray *buffers; /* that reached the fakesink named "out", but for those flagged as headers */
  GString *findings;  /* of analysers such as level and chromaprint */
} Output;

Output *output_new(void);
void output_free(Output *output);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Output, output_free)

gsize output_size(const Output *output);

/* The bytes of all the buffers, joined. */
GBytes *output_bytes(const Output *output);

/* Makes the tests run in a folder of their own, which is removed after the last of them. */
void use_scratch_folder(TCase *tests);

/* A URI whose source delivers the file in this mode. It is also a gst-launch description. */
gchar *source_uri(const gchar *file, Mode mode);

/* Makes the fakesink named "out" in `bin`, if there is one, add its buffers to `output`. */
void pipeline_record(GstElement *bin, Output *output);

void pipeline_preroll(GstElement *pipeline);

/* Plays to the end and stops. An error or a stall fails the test. */
void pipeline_finish(GstElement *pipeline, Output *output);

#define TO_FILE " ! filesink location=out"

/* A line of a suite's table: the codecs to try, and the arguments for run_neighbour(). */
typedef struct {
  guint codecs;
  const gchar *neighbour, *reader;
} Row;

/* Plays `source ! neighbour` into a fakesink. With a `reader`, the neighbour ends in a sink that
 * writes files named out*, and the result is that of `filesrc ! reader` for each in turn. */
Output *run_neighbour(const gchar *source, const gchar *neighbour, const gchar *reader);
