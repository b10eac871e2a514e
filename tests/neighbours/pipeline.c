/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs gst-launch descriptions in a scratch folder, and records what comes out of them. */
#include "pipeline.h"

#include <glib/gstdio.h>
#include <glob.h>
#include <gst/base/gstbasesink.h>

/* Only a pipeline that is stuck takes so long, however loaded the machine is. */
#define STALL (60 * GST_SECOND)

const gchar *const mode_names[N_MODES] = {"pulled", "pushed", "from a pipe"};

static gchar *scratch_folder;

Output *output_new(void) {
  Output *output = g_new(Output, 1);

  output->buffers = g_ptr_array_new_with_free_func((GDestroyNotify)gst_buffer_unref);
  output->findings = g_string_new(NULL);
  return output;
}

void output_free(Output *output) {
  g_ptr_array_unref(output->buffers);
  g_string_free(output->findings, TRUE);
  g_free(output);
}

gsize output_size(const Output *output) {
  gsize size = 0;

  for (guint i = 0; i < output->buffers->len; i++)
    size += gst_buffer_get_size(output->buffers->pdata[i]);
  return size;
}

GBytes *output_bytes(const Output *output) {
  GByteArray *bytes = g_byte_array_new();

  for (guint i = 0; i < output->buffers->len; i++) {
    GstBuffer *buffer = output->buffers->pdata[i];
    guint at = bytes->len;

    g_byte_array_set_size(bytes, at + (guint)gst_buffer_get_size(buffer));
    if (bytes->len > at)
      gst_buffer_extract(buffer, 0, bytes->data + at, bytes->len - at);
  }
  return g_byte_array_free_to_bytes(bytes);
}

/* In alphabetical order. */
static GStrv find_files(const gchar *pattern) {
  glob_t found;
  GStrv names =
      glob(pattern, 0, NULL, &found) == 0 ? g_strdupv(found.gl_pathv) : g_new0(gchar *, 1);

  globfree(&found);
  return names;
}

static void remove_files(const gchar *pattern) {
  g_auto(GStrv) names = find_files(pattern);

  for (GStrv name = names; *name; name++)
    g_remove(*name);
}

static void enter_scratch_folder(void) {
  scratch_folder = g_dir_make_tmp("ogg-neighbours-XXXXXX", NULL);
  if (!scratch_folder || g_chdir(scratch_folder) != 0)
    g_error("cannot make a folder in %s", g_get_tmp_dir());
}

static void remove_scratch_folder(void) {
  remove_files("*");
  g_rmdir(scratch_folder);
  g_clear_pointer(&scratch_folder, g_free);
}

void use_scratch_folder(TCase *tests) {
  tcase_add_unchecked_fixture(tests, enter_scratch_folder, remove_scratch_folder);
}

/* The pipe stays open until the test's process ends. */
static gint open_pipe(const gchar *file) {
  const gchar *command[] = {"cat", file, NULL};
  gint fd = -1;

  fail_unless(g_spawn_async_with_pipes(NULL, (gchar **)command, NULL, G_SPAWN_SEARCH_PATH, NULL,
                                       NULL, NULL, NULL, &fd, NULL, NULL));
  return fd;
}

gchar *source_uri(const gchar *file, Mode mode) {
  if (mode == MODE_PIPE)
    return g_strdup_printf("fd://%d", open_pipe(file));

  g_autofree gchar *uri = gst_filename_to_uri(file, NULL);
  return g_strconcat(mode == MODE_PULL ? "" : "push", uri, NULL);
}

static void keep_buffer(GstElement *sink, GstBuffer *buffer, GstPad *pad, Output *output) {
  /* Headers hold tags, which differ with the source. The buffer may belong to a pool. */
  if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))
    g_ptr_array_add(output->buffers, gst_buffer_copy_deep(buffer));
}

void pipeline_record(GstElement *bin, Output *output) {
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(bin), "out");

  if (sink) {
    /* An encoder's padding may lie past the segment's stop. */
    gst_base_sink_set_drop_out_of_segment(GST_BASE_SINK(sink), FALSE);
    g_object_set(sink, "signal-handoffs", TRUE, NULL);
    g_signal_connect(sink, "handoff", G_CALLBACK(keep_buffer), output);
  }
}

static void note_value(GString *findings, const gchar *name, const GValue *value) {
  g_autofree gchar *text = g_strdup_value_contents(value);
  g_string_append_printf(findings, "%s=%s ", name, text);
}

static void note_findings(GString *findings, GstMessage *message) {
  static const gchar *const results[] = {"chromaprint-fingerprint", GST_TAG_TRACK_PEAK};
  g_autoptr(GstTagList) tags = NULL;

  if (gst_message_has_name(message, "level") || gst_message_has_name(message, "spectrum"))
    note_value(findings, "interval",
               gst_structure_get_value(gst_message_get_structure(message), "duration"));
  if (gst_message_has_name(message, "progress"))
    note_value(findings, "progress",
               gst_structure_get_value(gst_message_get_structure(message), "current"));
  if (GST_MESSAGE_TYPE(message) != GST_MESSAGE_TAG)
    return;

  gst_message_parse_tag(message, &tags);
  for (guint i = 0; i < G_N_ELEMENTS(results); i++) {
    const GValue *value = gst_tag_list_get_value_index(tags, results[i], 0);
    if (value)
      note_value(findings, results[i], value);
  }
}

static void wait_for(GstElement *pipeline, GstMessageType type, Output *output) {
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);

  for (;;) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, STALL);

    fail_unless(message, "%s: stalled", GST_OBJECT_NAME(pipeline));
    if (GST_MESSAGE_TYPE(message) == type)
      return;
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
      fail("%s: %s", GST_OBJECT_NAME(pipeline),
           gst_structure_to_string(gst_message_get_structure(message)));
    if (output)
      note_findings(output->findings, message);
  }
}

void pipeline_preroll(GstElement *pipeline) {
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE, NULL);
}

void pipeline_finish(GstElement *pipeline, Output *output) {
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  wait_for(pipeline, GST_MESSAGE_EOS, output);
  gst_element_set_state(pipeline, GST_STATE_NULL);
}

static void run(const gchar *source, const gchar *rest, const gchar *sink, Output *output) {
  g_autoptr(GstElement) pipeline = pipeline_new("%s ! %s %s", source, rest, sink);

  pipeline_record(pipeline, output);
  pipeline_finish(pipeline, output);
}

Output *run_neighbour(const gchar *source, const gchar *neighbour, const gchar *reader) {
  static const gchar fakesink[] = "! fakesink name=out";
  Output *output = output_new();

  remove_files("out*");
  run(source, neighbour, reader ? "" : fakesink, output);

  g_auto(GStrv) files = find_files("out*");
  for (GStrv file = files; reader && *file; file++) {
    g_autofree gchar *filesrc = g_strdup_printf("filesrc blocksize=65536 location=%s", *file);
    run(filesrc, reader, fakesink, output);
  }
  return output;
}
