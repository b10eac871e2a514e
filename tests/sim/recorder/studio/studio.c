/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/studio/studio.h"

#include <gst/check/gsttestclock.h>

#include "sim/recorder/studio/pool.h"

SimStep find_step(const SimCase *sim, const gchar *name, gint64 id) {
  for (guint i = 0; i < sim->steps->len; i++) {
    SimStep step = sim->steps->pdata[i];
    if (sim_step_is(step, name) && sim_step_int(step, "id", -1) == id)
      return step;
  }
  return "";
}

GstClockTimeDiff step_time(SimStep step, const gchar *key) {
  return MS(sim_step_int(step, key, 0));
}

/* The sink */

static GstFlowReturn write_page(GstPad *pad, GstObject *parent, GstBuffer *taken) {
  g_autoptr(GstBuffer) page = taken;
  Studio *studio = gst_pad_get_element_private(pad);
  GByteArray *file = studio->recording->file;
  gsize size = gst_buffer_get_size(page);

  if (studio->position > file->len || GST_BUFFER_OFFSET(page) != studio->position)
    sim_fail("a page has the wrong offset", "at byte %" G_GSIZE_FORMAT, studio->position);
  if (studio->position == file->len) {
    Departure departure = {studio->position, studio->now};
    g_array_append_val(studio->recording->departures, departure);
  }
  g_byte_array_set_size(file, MAX(file->len, (guint)(studio->position + size)));
  studio->position += gst_buffer_extract(page, 0, file->data + studio->position, size);
  return GST_FLOW_OK;
}

static void follow_segment(Studio *studio, GstEvent *event) {
  const GstSegment *segment;

  gst_event_parse_segment(event, &segment);
  if (segment->format != GST_FORMAT_BYTES)
    return;
  if (!studio->recording->can_seek)
    sim_fail("a seek in a sink that cannot", "to byte %" G_GUINT64_FORMAT, segment->start);
  studio->position = segment->start;
}

static gboolean take_event(GstPad *pad, GstObject *parent, GstEvent *taken) {
  g_autoptr(GstEvent) event = taken;
  Studio *studio = gst_pad_get_element_private(pad);

  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT)
    follow_segment(studio, event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS)
    studio->has_ended = TRUE;
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    recording_restart(studio->recording);
    studio->position = 0;
    studio->flushes++;
    studio->has_ended = FALSE;
  }
  return TRUE;
}

static gboolean answer_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  const Studio *studio = gst_pad_get_element_private(pad);

  if (GST_QUERY_TYPE(query) != GST_QUERY_SEEKING)
    return gst_pad_query_default(pad, parent, query);
  gst_query_set_seeking(query, GST_FORMAT_BYTES, studio->recording->can_seek, 0, -1);
  return TRUE;
}

static void add_sink(Studio *studio) {
  static GstStaticPadTemplate template =
      GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  g_autoptr(GstPad) source = gst_element_get_static_pad(studio->mux, "src");

  studio->sink = gst_object_ref_sink(gst_pad_new_from_static_template(&template, NULL));
  gst_pad_set_element_private(studio->sink, studio);
  gst_pad_set_chain_function(studio->sink, write_page);
  gst_pad_set_event_function(studio->sink, take_event);
  gst_pad_set_query_function(studio->sink, answer_query);
  gst_pad_set_active(studio->sink, TRUE);
  gst_pad_link(source, studio->sink);
}

/* The muxer */

static GstBusSyncReply take_message(GstBus *bus, GstMessage *taken, gpointer recording) {
  static GMutex lock;
  g_autoptr(GstMessage) message = taken;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);
  g_autoptr(GError) error = NULL;

  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error(message, &error, NULL);
    sim_fail("an error", "%s", error->message);
  }
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) {
    gst_message_parse_warning(message, &error, NULL);
    sim_log("warning: %s", error->message);
    g_ptr_array_add(((Recording *)recording)->warnings, g_strdup(error->message));
  }
  return GST_BUS_DROP;
}

static void set_properties(GstElement *mux, const SimCase *sim, Recording *recording) {
  for (guint i = 0; i < sim->steps->len; i++) {
    SimStep step = sim->steps->pdata[i];
    if (sim_step_is(step, "set"))
      gst_util_set_object_arg(G_OBJECT(mux), sim_step_text(step, "name", NULL),
                              sim_step_text(step, "value", NULL));
  }
  g_object_get(mux, "max-delay", &recording->max_delay, "max-page-delay",
               &recording->max_page_delay, "max-tolerance", &recording->tolerance, "skeleton",
               &recording->wants_skeleton, "skeleton-index", &recording->wants_index,
               "new-link-on-tags", &recording->links_on_tags, NULL);
}

Studio *studio_new(const SimCase *sim, Recording *recording) {
  Studio *studio = g_new0(Studio, 1);
  g_autoptr(GstBus) bus = gst_bus_new();

  recording->is_live = *find_step(sim, "live", -1) != '\0';
  recording->latency = step_time(find_step(sim, "live", -1), "latency");
  recording->can_seek = *find_step(sim, "seekable", -1) != '\0';
  pool_use_threads(*find_step(sim, "threads", -1) != '\0');

  studio->recording = recording;
  studio->clock = gst_test_clock_new();
  studio->mux = gst_object_ref_sink(gst_element_factory_make("oggmux", NULL));
  set_properties(studio->mux, sim, recording);
  add_sink(studio);
  gst_bus_set_sync_handler(bus, take_message, recording, NULL);
  gst_element_set_bus(studio->mux, bus);
  gst_element_set_clock(studio->mux, studio->clock);
  gst_element_set_state(studio->mux, GST_STATE_PLAYING);
  return studio;
}

static void set_time(Studio *studio, GstClockTimeDiff time) {
  studio->now = MAX(studio->now, time);
  gst_test_clock_set_time(GST_TEST_CLOCK(studio->clock), studio->now);
}

void studio_advance(Studio *studio, GstClockTimeDiff time) {
  GstTestClock *clock = GST_TEST_CLOCK(studio->clock);

  pool_settle();
  while (gst_test_clock_get_next_entry_time(clock) <= (GstClockTime)MAX(time, studio->now)) {
    set_time(studio, (GstClockTimeDiff)gst_test_clock_get_next_entry_time(clock));
    gst_clock_id_unref(gst_test_clock_process_next_clock_id(clock));
    pool_settle();
  }
  set_time(studio, time);
  studio->settled_size = studio->recording->file->len;
}

void studio_check_latency(Studio *studio) {
  g_autoptr(GstQuery) query = gst_query_new_latency();
  GstClockTime latency = 0;

  if (gst_pad_peer_query(studio->sink, query))
    gst_query_parse_latency(query, NULL, &latency, NULL);
  if ((GstClockTimeDiff)latency > studio->recording->latency)
    sim_fail("the muxer adds latency", "it reports %" GST_TIME_FORMAT, GST_TIME_ARGS(latency));
}

void studio_free(Studio *studio) {
  gst_element_set_state(studio->mux, GST_STATE_NULL);
  /* The clock keeps a cancelled timeout until its time has come. */
  studio_advance(studio, G_MAXINT64);
  gst_object_unref(studio->mux);
  gst_object_unref(studio->sink);
  gst_object_unref(studio->clock);
  g_free(studio);
}
