/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/player.h"

#include "sim/files/answer.h"
#include "sim/player/rules.h"
#include "sim/player/sanitizers.h"
#include "sim/player/stall.h"

/* Each link's length is rounded to nanoseconds. */
#define DURATION_SLACK 10

/* The bus */

/* This runs on the thread that posts, since the main thread may be waiting for a state. */
static GstBusSyncReply on_message(GstBus *bus, GstMessage *message, gpointer data) {
  g_autoptr(GError) error = NULL;
  g_autofree gchar *debug = NULL;
  const Player *player = data;

  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
    gst_message_parse_error(message, &error, &debug);
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING)
    gst_message_parse_warning(message, &error, &debug);
  if (error && !rules_allow_message(player, message, error, debug)) {
    g_autofree gchar *kind = g_strdup_printf("%s from %s", GST_MESSAGE_TYPE_NAME(message),
                                             G_OBJECT_TYPE_NAME(GST_MESSAGE_SRC(message)));
    sim_fail(kind, "%s (%s)", error->message, debug ? debug : "no details");
  }
  return GST_BUS_PASS;
}

/* A sink's element has this key from a flush until its next EOS. */
#define FLUSHED "sim-flushed"

/* An EOS message from before a flush may still be on the bus, so the flush is put there too. */
static GstPadProbeReturn note_flush(GstPad *pad, GstPadProbeInfo *info, gpointer bus) {
  GObject *sink = G_OBJECT(GST_PAD_PARENT(pad));

  if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS)
    g_object_set_data(sink, FLUSHED, NULL);
  if (GST_EVENT_TYPE(info->data) == GST_EVENT_FLUSH_STOP) {
    g_object_set_data(sink, FLUSHED, sink);
    gst_bus_post(bus, gst_message_new_application(NULL, gst_structure_new_empty("flushed")));
  }
  return GST_PAD_PROBE_OK;
}

static void on_element_added(GstBin *pipeline, GstBin *bin, GstElement *element, GstBus *bus) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "sink");

  if (pad && !GST_IS_BIN(element) && GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_SINK))
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
                      note_flush, bus, NULL);
}

static gint compare_with_flushed(gconstpointer value, gconstpointer unused) {
  return g_object_get_data(g_value_get_object(value), FLUSHED) == NULL;
}

/* A bin may even post such a message only after the flush. */
static gboolean is_eos_outdated(const Player *player) {
  g_autoptr(GstIterator) elements = gst_bin_iterate_recurse(GST_BIN(player->pipeline->element));
  g_auto(GValue) found = G_VALUE_INIT;

  return gst_iterator_find_custom(elements, compare_with_flushed, &found, NULL);
}

/* Returns FALSE if no message came in time. */
static gboolean read_message(Player *player, GstClockTime timeout) {
  g_autoptr(GstMessage) message = gst_bus_timed_pop(player->bus, timeout);

  if (!message)
    return FALSE;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) {
    player->has_ended = !is_eos_outdated(player);
  } else if (gst_message_has_name(message, "flushed")) {
    player->has_ended = FALSE;
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_SEGMENT_DONE) {
    player->segment_done = gst_message_get_seqnum(message);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_STREAM_COLLECTION) {
    gst_clear_object(&player->streams);
    gst_message_parse_stream_collection(message, &player->streams);
  }
  return TRUE;
}

static void read_waiting_messages(Player *player) {
  while (read_message(player, 0))
    continue;
}

/* Queries */

static void check_duration(Player *player) {
  gboolean played_whole = player->has_ended && !player->has_seeked;
  gint64 duration = -1;

  if (!rules_promise_duration(player->setup, player->file, played_whole))
    return;
  rules_await_turn(player);
  gst_element_query_duration(player->pipeline->element, GST_FORMAT_TIME, &duration);
  if (ABS(duration - (gint64)player->file->duration) <= DURATION_SLACK)
    return;
  if (duration > 0)
    rules_excuse_duration(player->file, played_whole);
  sim_fail("wrong duration", "it is %" GST_STIME_FORMAT ", not %" GST_TIME_FORMAT,
           GST_STIME_ARGS(duration), GST_TIME_ARGS(player->file->duration));
}

/* The clock must be standing still. A sink that is in an earlier pass gives that one's position. */
static void check_position(Player *player) {
  GstElement *element = player->pipeline->element;
  GstState state;
  gint64 position = -1;

  rules_await_turn(player);
  if (gst_element_get_state(element, &state, NULL, 0) != GST_STATE_CHANGE_SUCCESS ||
      judge_has_sink_behind(player->judge) || !rules_promise_position(player, state))
    return;
  gst_element_query_position(element, GST_FORMAT_TIME, &position);
  judge_position(player->judge,
                 state == GST_STATE_PLAYING ? gst_element_get_current_running_time(element)
                                            : gst_element_get_start_time(element),
                 position);
}

/* States */

Player *player_new(const Setup *setup) {
  Player *player = g_new0(Player, 1);

  player->setup = setup;
  player->judge = judge_new(rules_allow_lost_queues(setup));
  player->pipeline = pipeline_new(setup, player->judge);

  GstElement *element = player->pipeline->element;
  player->bus = gst_element_get_bus(element);
  player->clock = leaping_clock_new(player->bus);
  gst_pipeline_use_clock(GST_PIPELINE(element), GST_CLOCK(player->clock));
  gst_bus_set_sync_handler(player->bus, on_message, player, NULL);
  g_signal_connect(element, "deep-element-added", G_CALLBACK(on_element_added), player->bus);
  return player;
}

void player_free(Player *player) {
  pipeline_free(player->pipeline);
  gst_object_unref(player->clock);
  gst_object_unref(player->bus);
  judge_free(player->judge);
  source_free(player->source);
  sim_file_free(player->file);
  g_free(player);
}

void player_stop(Player *player, GstState state) {
  stall_would_be("does not stop");
  sanitizers_stop_pipeline(player->setup, player->pipeline->element, state);
  read_waiting_messages(player);
  gst_clear_object(&player->streams);
  player->has_ended = player->has_seeked = player->has_changed_rate = FALSE;
}

void player_set_file(Player *player, SimFile *file) {
  g_autofree gchar *description = sim_file_describe(file);

  sim_log("%s", description);
  sim_file_decode(file);
  g_clear_pointer(&player->source, source_free);
  g_clear_pointer(&player->file, sim_file_free);
  player->file = file;
  player->source = source_new(player->setup, file->bytes);
}

static void await_state(Player *player) {
  if (gst_element_get_state(player->pipeline->element, NULL, NULL, GST_CLOCK_TIME_NONE) ==
      GST_STATE_CHANGE_FAILURE)
    sim_fail("state change fails", "no error has said why");
  read_waiting_messages(player);
}

void player_start(Player *player, GstState state) {
  Pass whole = {.file = player->file, .span = {0, (gint64)player->file->duration}, .rate = 1};

  judge_reset(player->judge, pipeline_load(player->pipeline, player->file, player->source));
  judge_expect(player->judge, &whole);
  player->rate = 1;
  stall_would_be("does not preroll");
  pipeline_start(player->pipeline, state);
  await_state(player);
  check_duration(player);
  check_position(player);
}

void player_set_state(Player *player, GstState state) {
  stall_would_be(state == GST_STATE_PAUSED ? "does not pause" : "does not start to play");
  await_state(player);
  rules_await_turn(player);
  gst_element_set_state(player->pipeline->element, state);
  if (state == GST_STATE_PLAYING)
    rules_release_sink(player);
  await_state(player);
}

void player_await_preroll(Player *player) {
  stall_would_be("does not preroll after a seek");
  await_state(player);
  check_duration(player);
  if (!player->has_ended)
    check_position(player);
}

/* Playing */

void player_play(Player *player, GstClockTime time) {
  player_set_state(player, GST_STATE_PLAYING);
  stall_would_be("stalls while playing");
  leaping_clock_allow(player->clock, time);
  while (!player->has_ended && !leaping_clock_is_holding(player->clock))
    read_message(player, GST_CLOCK_TIME_NONE);
  leaping_clock_allow(player->clock, 0);

  if (player->has_ended)
    judge_end(player->judge);
  else
    check_position(player);
  check_duration(player);
}

void player_play_until_segment_done(Player *player, guint32 seqnum) {
  player_set_state(player, GST_STATE_PLAYING);
  stall_would_be("stalls in a loop");
  leaping_clock_allow(player->clock, GST_CLOCK_TIME_NONE);
  while (player->segment_done != seqnum && !player->has_ended)
    read_message(player, GST_CLOCK_TIME_NONE);
  leaping_clock_allow(player->clock, 0);
  if (player->has_ended)
    sim_fail("a loop ends", "the pipeline posted EOS after a segment seek");
}

/* Tracks */

static void select_by_property(Player *player, guint index) {
  g_autoptr(GstPad) pad = NULL;

  g_signal_emit_by_name(player->pipeline->element, "get-audio-pad", index, &pad);
  g_autofree gchar *id = pad ? gst_pad_get_stream_id(pad) : NULL;
  if (!id)
    sim_fail("a track is not offered", "playbin has no sound number %u", index);
  judge_expect_track(player->judge, id);
  g_object_set(player->pipeline->element, "current-audio", index, NULL);
}

static void select_by_event(Player *player, guint index) {
  g_autoptr(GList) ids = NULL;
  guint sounds = 0;

  for (guint i = 0; i < gst_stream_collection_get_size(player->streams); i++) {
    GstStream *stream = gst_stream_collection_get_stream(player->streams, i);
    gboolean is_sound = gst_stream_get_stream_type(stream) == GST_STREAM_TYPE_AUDIO;

    if (is_sound && sounds == index)
      judge_expect_track(player->judge, gst_stream_get_stream_id(stream));
    if (!is_sound || sounds == index)
      ids = g_list_append(ids, (gpointer)gst_stream_get_stream_id(stream));
    sounds += is_sound;
  }
  gst_element_send_event(player->pipeline->element, gst_event_new_select_streams(ids));
}

void player_select_sound(Player *player, guint index) {
  stall_would_be("stalls in a track change");
  await_state(player);
  /* The other track's thread may not have come as far as the selector yet. */
  stall_await_rest();
  (player->setup->player == PLAYER_PLAYBIN ? select_by_property : select_by_event)(player, index);
}
