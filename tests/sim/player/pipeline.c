/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/pipeline.h"

#include "sim/files/answer.h"
#include "sim/player/stall.h"

/* Each sink waits for the clock, and keeps no buffer that would outlive its file. */
#define SINK "fakesink name=sink sync=true enable-last-sample=false"

/* The main thread holds these while it starts a pipeline, and until that has prerolled. */
G_LOCK_DEFINE_STATIC(starting);
G_LOCK_DEFINE_STATIC(prerolling);

static GstElement *parse(const gchar *description, gboolean as_bin) {
  g_autoptr(GError) error = NULL;
  GstElement *element = as_bin ? gst_parse_bin_from_description(description, TRUE, &error)
                               : gst_parse_launch(description, &error);

  if (error)
    sim_fail("no pipeline", "%s: %s", description, error->message);
  return element;
}

/* The playbins */

static GstPadProbeReturn wait_until_started(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  G_LOCK(starting);
  G_UNLOCK(starting);
  return GST_PAD_PROBE_REMOVE;
}

/* playbin3 1.22.0 starts its source before its decoders, and stalls if data wins that race. */
static void on_source_setup(GstElement *playbin, GstElement *source, const Pipeline *pipeline) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");

  source_configure(pipeline->source, source);
  if (pipeline->setup->player == PLAYER_PLAYBIN3)
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, wait_until_started, NULL, NULL);
}

static GstPadProbeReturn hold_eos(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS) {
    G_LOCK(prerolling);
    G_UNLOCK(prerolling);
  }
  return GST_PAD_PROBE_OK;
}

/* playbin3 1.22.0 removes a track whose EOS gets to decodebin3 before another's first buffer. Each
 * track enters through an identity. */
static void on_element_setup(GstElement *playbin, GstElement *element, gpointer unused) {
  if (g_str_equal(G_OBJECT_TYPE_NAME(element), "GstIdentity")) {
    g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "sink");
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, hold_eos, NULL, NULL);
  }
}

static GstElement *playbin_new(Pipeline *pipeline) {
  static const gchar *const properties[N_MEDIA] = {"audio-sink", "video-sink"};
  const Setup *setup = pipeline->setup;
  g_autofree gchar *description = g_strdup_printf(
      "%s flags=audio+video+soft-volume%s%s", player_names[setup->player],
      setup->bare ? "+native-video" : "", setup->source == SOURCE_HTTP_DOWNLOAD ? "+download" : "");
  GstElement *playbin = parse(description, FALSE);

  for (Medium medium = 0; medium < N_MEDIA; medium++) {
    GstElement *sink = parse(SINK, FALSE);

    gst_object_set_name(GST_OBJECT(sink), properties[medium]);
    judge_watch_sink(pipeline->judge, medium, sink);
    g_object_set(playbin, properties[medium], sink, NULL);
  }
  g_signal_connect(playbin, "source-setup", G_CALLBACK(on_source_setup), pipeline);
  if (setup->player == PLAYER_PLAYBIN3)
    g_signal_connect(playbin, "element-setup", G_CALLBACK(on_element_setup), NULL);
  return playbin;
}

/* Fixed pipelines */

/* Like gst-launch, it links a branch only while that is free. */
static void on_pad_added(GstElement *splitter, GstPad *pad, const Pipeline *pipeline) {
  for (Medium medium = 0; medium < N_MEDIA && !gst_pad_is_linked(pad); medium++) {
    GstElement *branch = pipeline->branches[medium];
    g_autoptr(GstPad) entry = branch ? gst_element_get_static_pad(branch, "sink") : NULL;

    if (entry && !gst_pad_is_linked(entry))
      gst_pad_link(pad, entry);
  }
}

static GstElement *fixed_pipeline_new(Pipeline *pipeline) {
  static const gchar *const splitters[] = {[PLAYER_DECODERS] = "oggdemux",
                                           [PLAYER_DECODEBIN] = "decodebin",
                                           [PLAYER_DECODEBIN3] = "typefind ! decodebin3"};
  const Setup *setup = pipeline->setup;
  const gchar *source = setup->source == SOURCE_FILE  ? "filesrc"
                        : setup->source < SOURCE_HTTP ? "appsrc"
                                                      : "souphttpsrc";
  g_autofree gchar *description =
      g_strdup_printf("%s name=source ! %s name=splitter", source, splitters[setup->player]);
  GstElement *element = parse(description, FALSE);
  g_autoptr(GstElement) splitter = gst_bin_get_by_name(GST_BIN(element), "splitter");

  g_signal_connect(splitter, "pad-added", G_CALLBACK(on_pad_added), pipeline);
  return element;
}

static gchar *describe_decoder(const Setup *setup, SimCodec codec) {
  if (setup->player != PLAYER_DECODERS)
    return g_strdup_printf("capsfilter caps=%s/x-raw", codec & SIM_SOUND ? "audio" : "video");
  return g_strconcat(codec == SIM_FLAC ? "flacparse ! " : "", sim_decoder_name(codec), NULL);
}

/* With two branches, a queue must have room for a page of the other one and for its holes. */
static void add_branch(Pipeline *pipeline, Medium medium, SimCodec codec, gboolean alone) {
  const gchar *queue = !alone ? "queue max-size-buffers=0 max-size-bytes=0 max-size-time=0 ! "
                       : pipeline->setup->bare ? ""
                                               : "queue ! ";
  g_autofree gchar *decoder = describe_decoder(pipeline->setup, codec);
  g_autofree gchar *description = g_strconcat(queue, decoder, " ! " SINK, NULL);
  GstElement *branch = parse(description, TRUE);
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(branch), "sink");

  judge_watch_sink(pipeline->judge, medium, sink);
  gst_bin_add(GST_BIN(pipeline->element), branch);
  pipeline->branches[medium] = branch;
}

static void remove_branches(Pipeline *pipeline) {
  for (Medium medium = 0; medium < N_MEDIA; medium++) {
    GstElement *branch = g_steal_pointer(&pipeline->branches[medium]);

    if (branch) {
      gst_element_set_state(branch, GST_STATE_NULL);
      gst_bin_remove(GST_BIN(pipeline->element), branch);
    }
  }
}

static SimCodec load_fixed_pipeline(Pipeline *pipeline, SimFile *file) {
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline->element), "source");
  const SimTrack *tracks[N_MEDIA] = {sim_link_track(file->links, SIM_SOUND, 0),
                                     sim_link_track(file->links, SIM_PICTURES, 0)};
  SimCodec codecs = 0;

  gst_uri_handler_set_uri(GST_URI_HANDLER(source), source_uri(pipeline->source), NULL);
  source_configure(pipeline->source, source);
  remove_branches(pipeline);
  for (Medium medium = 0; medium < N_MEDIA; medium++) {
    if (!tracks[medium])
      continue;
    SimCodec codec = tracks[medium]->preset->codec;

    add_branch(pipeline, medium, codec, !tracks[MEDIUM_SOUND] || !tracks[MEDIUM_PICTURES]);
    codecs |= pipeline->setup->player == PLAYER_DECODERS ? codec : medium_codecs(medium);
  }
  return codecs;
}

/* All kinds */

Pipeline *pipeline_new(const Setup *setup, Judge *judge) {
  Pipeline *pipeline = g_new(Pipeline, 1);

  *pipeline = (Pipeline){.setup = setup, .judge = judge};
  pipeline->element =
      setup_is_playbin(setup) ? playbin_new(pipeline) : fixed_pipeline_new(pipeline);
  return pipeline;
}

void pipeline_free(Pipeline *pipeline) {
  gst_object_unref(pipeline->element);
  g_free(pipeline);
}

SimCodec pipeline_load(Pipeline *pipeline, SimFile *file, const Source *source) {
  pipeline->source = source;
  if (!setup_is_playbin(pipeline->setup))
    return load_fixed_pipeline(pipeline, file);
  g_object_set(pipeline->element, "uri", source_uri(source), NULL);
  return SIM_SOUND | SIM_PICTURES;
}

void pipeline_start(Pipeline *pipeline, GstState state) {
  G_LOCK(prerolling);
  G_LOCK(starting);
  gst_element_set_state(pipeline->element, state);
  G_UNLOCK(starting);
  gst_element_get_state(pipeline->element, NULL, NULL, GST_CLOCK_TIME_NONE);
  /* A track that is not chosen has no part in the preroll. */
  if (setup_has_decodebin3(pipeline->setup))
    stall_await_rest();
  G_UNLOCK(prerolling);
}
