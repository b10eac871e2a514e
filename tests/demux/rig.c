/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "rig.h"

#include <gst/audio/audio.h>

static GstClockTimeDiff signed_time(gint sign, guint64 magnitude) {
  return sign == 0 ? GST_CLOCK_STIME_NONE : sign * (GstClockTimeDiff)magnitude;
}

static Record record_of(const GstSegment *segment, GstBuffer *buffer) {
  GstAudioClippingMeta *meta = gst_buffer_get_audio_clipping_meta(buffer);
  guint64 pts = GST_BUFFER_PTS(buffer), stream = 0, running = 0;
  gint stream_sign = gst_segment_to_stream_time_full(segment, GST_FORMAT_TIME, pts, &stream);
  gint running_sign = gst_segment_to_running_time_full(segment, GST_FORMAT_TIME, pts, &running);

  return (Record){buffer,
                  forge_packet_number(buffer),
                  signed_time(stream_sign, stream),
                  signed_time(running_sign, running),
                  meta ? meta->start : 0,
                  meta ? meta->end : 0};
}

static GstFlowReturn take_buffer(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
  Branch *branch = gst_pad_get_element_private(pad);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&branch->rig->lock);

  if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER)) {
    branch->headers++;
    gst_buffer_unref(buffer);
  } else {
    Record record = record_of(&branch->segment, buffer);
    g_array_append_val(branch->records, record);
  }
  return GST_FLOW_OK;
}

static gboolean take_event(GstPad *pad, GstObject *parent, GstEvent *event) {
  Branch *branch = gst_pad_get_element_private(pad);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&branch->rig->lock);
  GstEventType type = GST_EVENT_TYPE(event);

  if (type == GST_EVENT_FLUSH_STOP) {
    g_array_set_size(branch->records, 0);
    g_ptr_array_set_size(branch->events, 0);
    branch->finished = FALSE;
  }
  if (type == GST_EVENT_SEGMENT)
    gst_event_copy_segment(event, &branch->segment);
  branch->finished |= type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE;
  g_ptr_array_add(branch->events, event);
  g_cond_broadcast(&branch->rig->changed);
  return TRUE;
}

static void record_clear(gpointer record) {
  gst_buffer_unref(((Record *)record)->buffer);
}

static void branch_free(gpointer data) {
  Branch *branch = data;

  gst_pad_set_active(branch->pad, FALSE);
  gst_object_unref(branch->pad);
  g_array_unref(branch->records);
  g_ptr_array_unref(branch->events);
  g_free(branch->source);
  g_free(branch);
}

static Branch *branch_new(Rig *rig, GstPad *source) {
  static GstStaticPadTemplate template =
      GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  Branch *branch = g_new0(Branch, 1);

  branch->rig = rig;
  branch->source = gst_pad_get_name(source);
  branch->records = g_array_new(FALSE, FALSE, sizeof(Record));
  g_array_set_clear_func(branch->records, record_clear);
  branch->events = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
  branch->pad = gst_object_ref_sink(gst_pad_new_from_static_template(&template, "sink"));
  gst_pad_set_element_private(branch->pad, branch);
  gst_pad_set_chain_function(branch->pad, take_buffer);
  gst_pad_set_event_function(branch->pad, take_event);
  gst_pad_set_active(branch->pad, TRUE);
  return branch;
}

static void on_pad_added(GstElement *demux, GstPad *pad, Rig *rig) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rig->lock);

  rig->pads_added++;
  if (rig->branches->len < rig->max_branches) {
    Branch *branch = branch_new(rig, pad);
    g_ptr_array_add(rig->branches, branch);
    gst_pad_link_full(pad, branch->pad, GST_PAD_LINK_CHECK_NOTHING);
  }
}

static GstBusSyncReply on_message(GstBus *bus, GstMessage *message, gpointer data) {
  Rig *rig = data;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rig->lock);

  g_ptr_array_add(rig->messages, message);
  g_cond_broadcast(&rig->changed);
  return GST_BUS_DROP;
}

Rig *rig_new(GBytes *file, ByteSrcMode mode) {
  Rig *rig = g_new0(Rig, 1);

  g_mutex_init(&rig->lock);
  g_cond_init(&rig->changed);
  rig->max_branches = G_MAXUINT;
  rig->branches = g_ptr_array_new_with_free_func(branch_free);
  rig->messages = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
  rig->pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
  rig->source = byte_src_new(file, mode);
  rig->clock = GST_TEST_CLOCK(gst_test_clock_new());
  gst_system_clock_set_default(GST_CLOCK(rig->clock));
  rig->demux = gst_element_factory_make("oggdemux", NULL);
  gst_system_clock_set_default(NULL);
  gst_bin_add_many(GST_BIN(rig->pipeline), GST_ELEMENT(rig->source), rig->demux, NULL);
  fail_unless(gst_element_link(GST_ELEMENT(rig->source), rig->demux));
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(on_pad_added), rig);

  g_autoptr(GstBus) bus = gst_element_get_bus(rig->pipeline);
  gst_bus_set_sync_handler(bus, on_message, rig, NULL);
  return rig;
}

void rig_free(Rig *rig) {
  gst_element_set_state(rig->pipeline, GST_STATE_NULL);
  g_ptr_array_unref(rig->messages);
  gst_object_unref(rig->pipeline);
  gst_object_unref(rig->clock);
  g_ptr_array_unref(rig->branches);
  g_mutex_clear(&rig->lock);
  g_cond_clear(&rig->changed);
  g_free(rig);
}

Branch *rig_branch(const Rig *rig, guint index) {
  fail_unless(index < rig->branches->len, "there is no branch %u", index);
  return g_ptr_array_index(rig->branches, index);
}

static gboolean has_stopped(const Rig *rig) {
  for (guint i = 0; i < rig->messages->len; i++)
    if (GST_MESSAGE_TYPE(rig->messages->pdata[i]) == GST_MESSAGE_ERROR)
      return TRUE;
  for (guint i = 0; i < rig->branches->len; i++)
    if (!((Branch *)rig->branches->pdata[i])->finished)
      return FALSE;
  return rig->branches->len > 0;
}

void rig_put_in_parsebin(Rig *rig) {
  g_autoptr(GstElement) demux = gst_object_ref(rig->demux);
  GstElement *host = gst_element_factory_make("parsebin", NULL);

  gst_bin_remove(GST_BIN(rig->pipeline), demux);
  gst_bin_add(GST_BIN(host), demux);
  gst_bin_add(GST_BIN(rig->pipeline), host);
  fail_unless(gst_element_link(GST_ELEMENT(rig->source), demux));
}

void rig_wait_for_branches(Rig *rig, guint count) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rig->lock);

  while (rig->branches->len < count || !has_stopped(rig))
    g_cond_wait(&rig->changed, &rig->lock);
}

void rig_wait(Rig *rig) {
  rig_wait_for_branches(rig, 0);
}

void rig_wait_for_message(Rig *rig, GstMessageType type) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rig->lock);

  for (guint i = 0;; i++) {
    while (i == rig->messages->len)
      g_cond_wait(&rig->changed, &rig->lock);
    if (GST_MESSAGE_TYPE(rig->messages->pdata[i]) == type)
      return;
  }
}

void rig_play(Rig *rig) {
  fail_if(gst_element_set_state(rig->pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE);
  rig_wait(rig);
}

Rig *rig_played(GPtrArray *pages, ByteSrcMode mode) {
  Rig *rig = rig_new(forge_file(pages), mode);

  rig_play(rig);
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_ERROR), 0);
  return rig;
}

guint32 rig_seek(Rig *rig, gdouble rate, GstSeekFlags flags, GstClockTime start,
                 GstClockTime stop) {
  GstEvent *seek = gst_event_new_seek(rate, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
                                      (gint64)start, GST_SEEK_TYPE_SET, (gint64)stop);
  guint32 seqnum = gst_event_get_seqnum(seek);

  g_mutex_lock(&rig->lock);
  for (guint i = 0; i < rig->branches->len; i++) {
    Branch *branch = rig->branches->pdata[i];
    branch->finished = !gst_pad_is_linked(branch->pad);
  }
  g_mutex_unlock(&rig->lock);
  fail_unless(gst_element_send_event(rig->demux, seek));
  rig_wait(rig);
  return seqnum;
}

GstClockTime rig_duration(const Rig *rig) {
  gint64 duration;

  return gst_element_query_duration(rig->demux, GST_FORMAT_TIME, &duration) ? (GstClockTime)duration
                                                                            : GST_CLOCK_TIME_NONE;
}

guint64 rig_stat(const Rig *rig, const gchar *name) {
  g_autoptr(GstStructure) stats = NULL;
  guint64 count = 0;

  g_object_get(rig->demux, "stats", &stats, NULL);
  fail_unless(gst_structure_get_uint64(stats, name, &count));
  return count;
}

static guint find_messages(Rig *rig, GstMessageType type, GstMessage **last) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&rig->lock);
  guint count = 0;

  for (guint i = 0; i < rig->messages->len; i++) {
    GstMessage *message = rig->messages->pdata[i];
    if (GST_MESSAGE_TYPE(message) == type &&
        (type != GST_MESSAGE_ERROR || GST_MESSAGE_SRC(message) == GST_OBJECT(rig->demux))) {
      *last = message;
      count++;
    }
  }
  return count;
}

guint rig_count_messages(Rig *rig, GstMessageType type) {
  GstMessage *last;

  return find_messages(rig, type, &last);
}

GstMessage *rig_last_message(Rig *rig, GstMessageType type) {
  GstMessage *last = NULL;

  fail_unless(find_messages(rig, type, &last) > 0, "no %s", gst_message_type_get_name(type));
  return last;
}

void rig_assert_says(Rig *rig, GstMessageType type, const gchar *words) {
  g_autoptr(GError) error = NULL;

  (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(
      rig_last_message(rig, type), &error, NULL);
  fail_unless(strstr(error->message, words) != NULL, "\"%s\" lacks \"%s\"", error->message, words);
}

const Record *branch_record(const Branch *branch, gint index) {
  guint at = index < 0 ? branch->records->len + index : (guint)index;

  fail_unless(at < branch->records->len, "%s has no packet %d", branch->source, index);
  return &g_array_index(branch->records, Record, at);
}

guint branch_count_events(const Branch *branch, GstEventType type) {
  guint count = 0;

  for (guint i = 0; i < branch->events->len; i++)
    count += GST_EVENT_TYPE(branch->events->pdata[i]) == type;
  return count;
}

GstEvent *branch_last_event(const Branch *branch, GstEventType type) {
  GstEvent *last = NULL;

  for (guint i = 0; i < branch->events->len; i++)
    if (GST_EVENT_TYPE(branch->events->pdata[i]) == type)
      last = branch->events->pdata[i];
  fail_unless(last != NULL, "%s has no %s", branch->source, gst_event_type_get_name(type));
  return last;
}

gchar *branch_tag(const Branch *branch, const gchar *tag) {
  GString *values = g_string_new(NULL);

  for (guint i = 0; i < branch->events->len; i++) {
    GstTagList *tags = NULL;
    const gchar *value;

    if (GST_EVENT_TYPE(branch->events->pdata[i]) == GST_EVENT_TAG)
      gst_event_parse_tag(branch->events->pdata[i], &tags);
    if (tags && gst_tag_list_peek_string_index(tags, tag, 0, &value))
      g_string_append_printf(values, "%s%s", values->len ? "," : "", value);
  }
  return g_string_free(values, FALSE);
}

void branch_assert_whole_opus(const Branch *branch, guint packets, guint trim) {
  fail_unless_equals_int(branch->records->len, packets);
  for (guint i = 0; i < packets; i++) {
    const Record *record = branch_record(branch, (gint)i);

    fail_unless_equals_int(record->number, i);
    assert_time(record->stream_time, forge_opus_time(i));
    assert_time(record->running_time, forge_opus_time(i));
    fail_unless_equals_int(record->trim_start, i == 0 ? FORGE_PRE_SKIP : 0);
    fail_unless_equals_int(record->trim_end, i == packets - 1 ? trim : 0);
    fail_unless_equals_int(GST_BUFFER_IS_DISCONT(record->buffer), i == 0);
  }
}
