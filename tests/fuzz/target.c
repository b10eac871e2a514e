/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "target.h"

#include <stdlib.h>

GST_PLUGIN_STATIC_DECLARE(ogg);

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const guint8 *data, size_t size);

/* GLib's own fatal messages end in a trap, for which libFuzzer does not save the input. */
static void abort_on_complaint(const gchar *domain, GLogLevelFlags level, const gchar *message,
                               gpointer data) {
  g_log_default_handler(domain, level & G_LOG_LEVEL_MASK, message, data);
  if (level & (G_LOG_LEVEL_ERROR | G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING))
    abort();
}

int LLVMFuzzerInitialize(int *argc G_GNUC_UNUSED, char ***argv G_GNUC_UNUSED) {
  gst_init(NULL, NULL);
  g_log_set_default_handler(abort_on_complaint, NULL);
  GST_PLUGIN_STATIC_REGISTER(ogg);
  return 0;
}

int LLVMFuzzerTestOneInput(const guint8 *data, size_t size) {
  if (size < SCRIPT_SIZE)
    return 0;
  g_autoptr(GBytes) file = g_bytes_new_static(data, size - SCRIPT_SIZE);

  /* The muxer draws its serial numbers from here. */
  g_random_set_seed(1);
  target_run(file, &(Script){data + size - SCRIPT_SIZE, data + size});
  return 0;
}

GstElement *target_element(const gchar *name) {
  GstElement *element = gst_object_ref_sink(gst_element_factory_make(name, NULL));
  g_autoptr(GstPlugin) plugin =
      gst_plugin_feature_get_plugin(GST_PLUGIN_FEATURE(gst_element_get_factory(element)));

  /* The stock plugin has the same names, and comes from a file. */
  g_assert_null(gst_plugin_get_filename(plugin));
  g_assert_cmpstr(gst_plugin_get_source(plugin), ==, PACKAGE);
  return element;
}

void target_free_element(GstElement *element) {
  gst_element_set_state(element, GST_STATE_NULL);
  gst_object_unref(element);
}

void target_check_caps(GstCaps *caps) {
  g_assert_true(gst_caps_is_fixed(caps));
  gst_caps_unref(caps);
}

static void check_tag(const GstTagList *tags, const gchar *tag, gpointer data G_GNUC_UNUSED) {
  for (guint i = 0; i < gst_tag_list_get_tag_size(tags, tag); i++) {
    const GValue *value = gst_tag_list_get_value_index(tags, tag, i);
    if (G_VALUE_HOLDS_STRING(value))
      g_assert_true(g_utf8_validate(g_value_get_string(value), -1, NULL));
  }
}

void target_check_tags(GstTagList *tags) {
  gst_tag_list_foreach(tags, check_tag, NULL);
  gst_tag_list_unref(tags);
}

/* A negative time that has been made unsigned is the fault to be caught. */
static void check_time(GstClockTime time) {
  g_assert_true(time == GST_CLOCK_TIME_NONE || time <= G_MAXINT64);
}

/* Copying a byte has AddressSanitizer check that it may be read. */
static void read_all_bytes(GstBuffer *buffer) {
  static guint8 scratch[1 << 14];
  gsize size = gst_buffer_get_size(buffer);

  for (gsize at = 0; at < size; at += sizeof scratch) {
    gsize count = MIN(size - at, sizeof scratch);
    g_assert_cmpuint(gst_buffer_extract(buffer, at, scratch, count), ==, count);
  }
}

static GstFlowReturn take_buffer(GstPad *pad, GstObject *parent G_GNUC_UNUSED, GstBuffer *buffer) {
  g_assert_true(gst_pad_has_current_caps(pad));
  read_all_bytes(buffer);
  check_time(GST_BUFFER_PTS(buffer));
  check_time(GST_BUFFER_DTS(buffer));
  check_time(GST_BUFFER_DURATION(buffer));
  gst_buffer_unref(buffer);
  return GST_FLOW_OK;
}

static void check_segment(const GstSegment *segment) {
  check_time(segment->start);
  check_time(segment->stop);
  check_time(segment->time);
  g_assert_cmpuint(segment->start, <=, segment->stop);
}

static gboolean take_event(GstPad *pad G_GNUC_UNUSED, GstObject *parent G_GNUC_UNUSED,
                           GstEvent *event) {
  const GstSegment *segment;
  GstClockTime start, duration;
  GstTagList *tags;

  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    gst_event_parse_segment(event, &segment);
    check_segment(segment);
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
    gst_event_parse_gap(event, &start, &duration);
    check_time(start);
    check_time(duration);
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_TAG) {
    gst_event_parse_tag(event, &tags);
    target_check_tags(gst_tag_list_ref(tags));
  }
  gst_event_unref(event);
  return TRUE;
}

GstPad *target_attach_sink(GstPad *source) {
  GstPad *sink = gst_object_ref_sink(gst_pad_new("sink", GST_PAD_SINK));

  gst_pad_set_chain_function(sink, take_buffer);
  gst_pad_set_event_function(sink, take_event);
  gst_pad_set_active(sink, TRUE);
  g_assert_cmpint(gst_pad_link_full(source, sink, GST_PAD_LINK_CHECK_NOTHING), ==, GST_PAD_LINK_OK);
  g_object_set_data_full(G_OBJECT(source), "fuzz-sink", sink, gst_object_unref);
  return sink;
}

static gboolean attach(GstElement *element G_GNUC_UNUSED, GstPad *pad,
                       gpointer data G_GNUC_UNUSED) {
  target_attach_sink(pad);
  return TRUE;
}

static void attach_to_added(GstElement *element, GstPad *pad, gpointer data) {
  attach(element, pad, data);
}

void target_attach_sinks(GstElement *element) {
  gst_element_foreach_src_pad(element, attach, NULL);
  g_signal_connect(element, "pad-added", G_CALLBACK(attach_to_added), NULL);
}

void target_send_segment(GstPad *sink, GstFormat format, guint64 start) {
  GstSegment segment;

  gst_segment_init(&segment, format);
  segment.start = segment.time = segment.position = start;
  gst_pad_send_event(sink, gst_event_new_segment(&segment));
}

void target_start_stream(GstPad *sink, GstCaps *caps, GstFormat format) {
  gst_pad_send_event(sink, gst_event_new_stream_start("fuzz"));
  if (caps)
    gst_pad_send_event(sink, gst_event_new_caps(caps));
  target_send_segment(sink, format, 0);
}

void target_flush(GstPad *sink) {
  gst_pad_send_event(sink, gst_event_new_flush_start());
  gst_pad_send_event(sink, gst_event_new_flush_stop(TRUE));
}
