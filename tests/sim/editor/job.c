/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/job.h"

#include <gst/app/gstappsrc.h>

enum {
  PIPE_READ_SIZE = 4096
};

void job_clear(Job *job) {
  if (job->line)
    g_string_free(job->line, TRUE);
  gst_clear_object(&job->pipeline);
  g_free(job->message);
}

void job_add(Job *job, const gchar *format, ...) {
  va_list args;

  job->line = job->line ? g_string_append_c(job->line, ' ') : g_string_new(NULL);
  va_start(args, format);
  g_string_append_vprintf(job->line, format, args);
  va_end(args);
}

/* Files */

static gchar *input_path(const Job *job, guint input) {
  g_autofree gchar *name = g_strdup_printf("%u-%u-input-%u.ogg", job->seed, job->number, input);
  return sim_path(name);
}

gchar *job_output_path(const Job *job, const gchar *part) {
  g_autofree gchar *name = g_strdup_printf("%u-%u-output-%s.ogg", job->seed, job->number, part);
  return sim_path(name);
}

static gboolean reads_from(const Job *job, const gchar *kind) {
  return g_str_equal(sim_step_text(job->step, "from", "file"), kind);
}

void job_add_source(Job *job, const Album *album) {
  guint input = job->inputs++;
  g_autofree gchar *path = input_path(job, input);

  album_save(album, 0, album->bytes->len, path);
  if (reads_from(job, "pipe"))
    job_add(job, "appsrc name=pipe%u caps=application/ogg", input);
  else
    job_add(job, "filesrc location=\"%s\"%s", path, reads_from(job, "queue") ? " ! queue" : "");
}

static void fill_pipe(const Job *job, guint input) {
  g_autofree gchar *path = input_path(job, input), *name = g_strdup_printf("pipe%u", input);
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(job->pipeline), name);
  g_autofree gchar *bytes = NULL;
  gsize size = 0;

  g_file_get_contents(path, &bytes, &size, NULL);
  for (gsize at = 0; at < size; at += PIPE_READ_SIZE)
    gst_app_src_push_buffer(GST_APP_SRC(source),
                            gst_buffer_new_memdup(bytes + at, MIN(PIPE_READ_SIZE, size - at)));
  gst_app_src_end_of_stream(GST_APP_SRC(source));
}

/* Running */

static void build(Job *job) {
  g_autoptr(GError) error = NULL;

  if (job->pipeline)
    return;
  sim_log("%s", job->line->str);
  job->pipeline = gst_object_ref_sink(gst_parse_launch(job->line->str, &error));
  if (error)
    sim_fail("no pipeline", "%s", error->message);
}

GstElement *job_get(Job *job, const gchar *name) {
  build(job);
  return gst_bin_get_by_name(GST_BIN(job->pipeline), name);
}

static void link_pad(GstElement *element, GstPad *pad, GstElement *branch) {
  g_autoptr(GstPad) sink = gst_element_get_static_pad(branch, "sink");
  gst_pad_link(pad, sink);
}

void job_link_every_pad(Job *job, const gchar *from, const gchar *to) {
  g_autoptr(GstElement) element = job_get(job, from), branch = job_get(job, to);
  g_signal_connect(element, "pad-added", G_CALLBACK(link_pad), branch);
}

static GstPadProbeReturn drop_toc(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  return GST_EVENT_TYPE(info->data) == GST_EVENT_TOC ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

void job_drop_contents(Job *job, const gchar *name) {
  g_autoptr(GstElement) element = job_get(job, name);
  g_autoptr(GstPad) sink = gst_element_get_static_pad(element, "sink");

  gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, drop_toc, NULL, NULL);
}

static void note_message(Job *job, GstMessage *message) {
  g_autoptr(GError) error = NULL;
  g_autofree gchar *detail = NULL;

  job->has_failed = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
  (job->has_failed ? gst_message_parse_error : gst_message_parse_warning)(message, &error, &detail);
  sim_log("%s of %s: %s %s", GST_MESSAGE_TYPE_NAME(message), GST_MESSAGE_SRC_NAME(message),
          error->message, detail ? detail : "");
  if (!job->message)
    job->message = g_strdup_printf("%s: %s", GST_MESSAGE_SRC_NAME(message), error->message);
}

/* Gives NULL after an error. A message that comes later than the last one awaited is not seen, as
 * it would not be by a program. */
static GstMessage *next_message(Job *job, GstMessageType awaited) {
  g_autoptr(GstBus) bus = gst_element_get_bus(job->pipeline);

  while (!job->has_failed) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
        bus, GST_CLOCK_TIME_NONE, awaited | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING);
    if (GST_MESSAGE_TYPE(message) == awaited)
      return g_steal_pointer(&message);
    note_message(job, message);
  }
  return NULL;
}

static void wait_for(Job *job, GstMessageType awaited) {
  GstMessage *message = next_message(job, awaited);

  gst_clear_message(&message);
}

static gboolean is_forwarded_eos(GstMessage *message) {
  g_autoptr(GstMessage) inner = NULL;

  if (gst_message_has_name(message, "GstBinForwarded"))
    gst_structure_get(gst_message_get_structure(message), "message", GST_TYPE_MESSAGE, &inner,
                      NULL);
  return inner && GST_MESSAGE_TYPE(inner) == GST_MESSAGE_EOS;
}

/* splitmuxsink may never post EOS, whatever its muxer, as docs/limits.md says. It has finished when
 * it has forwarded the EOS of its last sink and closed every part. */
static void wait_for_parts(Job *job) {
  gboolean has_ended = FALSE;

  for (gint open_parts = 0; !has_ended || open_parts > 0;) {
    g_autoptr(GstMessage) message = next_message(job, GST_MESSAGE_ELEMENT);
    if (!message)
      return;
    open_parts += gst_message_has_name(message, "splitmuxsink-fragment-opened");
    open_parts -= gst_message_has_name(message, "splitmuxsink-fragment-closed");
    has_ended |= is_forwarded_eos(message);
  }
}

void job_seek(Job *job, GstClockTime from, GstClockTime to) {
  build(job);
  gst_element_set_state(job->pipeline, GST_STATE_PAUSED);
  wait_for(job, GST_MESSAGE_ASYNC_DONE);
  if (job->has_failed)
    return;

  sim_log("seek from %.6f to %.6f s", (gdouble)from / GST_SECOND, (gdouble)to / GST_SECOND);
  if (!gst_element_seek(job->pipeline, 1, GST_FORMAT_TIME,
                        GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET,
                        (gint64)from, GST_SEEK_TYPE_SET, (gint64)to))
    sim_fail("seek refused", "%s", job->step);
}

static void start(Job *job) {
  gst_element_set_state(job->pipeline, GST_STATE_PLAYING);
  for (guint i = 0; i < job->inputs && reads_from(job, "pipe"); i++)
    fill_pipe(job, i);
}

/* splitmuxsink must not come to the end of its first part while the pipeline is still starting. */
static void start_splitting(Job *job, GstElement *splitter) {
  g_object_set(splitter, "message-forward", TRUE, NULL);
  gst_element_set_state(job->pipeline, GST_STATE_READY);

  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(splitter), "sink");
  g_autoptr(GstPad) pad = gst_element_get_static_pad(sink, "sink");
  gulong block = gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER, NULL,
                                   NULL, NULL);

  start(job);
  gst_element_get_state(job->pipeline, NULL, NULL, GST_CLOCK_TIME_NONE);
  gst_pad_remove_probe(pad, block);
}

void job_run(Job *job) {
  g_autoptr(GstElement) splitter = job_get(job, JOB_SPLITTER);

  if (splitter) {
    start_splitting(job, splitter);
    wait_for_parts(job);
  } else {
    start(job);
    wait_for(job, GST_MESSAGE_EOS);
  }
  gst_element_set_state(job->pipeline, GST_STATE_NULL);
}
