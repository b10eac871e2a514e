/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Builds the harnesses, packets and pipelines that the tests share. */
#include "rig.h"

#include <glib/gstdio.h>

#include "mapping/packets.h"

Rig *rig_new(const gchar *properties) {
  Rig *rig = g_new0(Rig, 1);

  rig->mux = pipeline_new("oggmux %s", properties);
  rig->bus = gst_bus_new();
  gst_element_set_bus(rig->mux, rig->bus);
  rig->out = gst_harness_new_with_element(rig->mux, NULL, "src");
  gst_harness_play(rig->out);
  rig->inputs = g_ptr_array_new_with_free_func((GDestroyNotify)gst_harness_teardown);
  rig->pages = ogg_packets_new();
  return rig;
}

void rig_free(Rig *rig) {
  g_ptr_array_unref(rig->inputs);
  gst_harness_teardown(rig->out);
  gst_bus_set_flushing(rig->bus, TRUE);
  gst_object_unref(rig->bus);
  gst_object_unref(rig->mux);
  g_ptr_array_unref(rig->pages);
  g_free(rig);
}

GstHarness *rig_add(Rig *rig, const gchar *pad, const gchar *caps) {
  GstHarness *input = gst_harness_new_with_element(rig->mux, pad, NULL);

  gst_harness_set_live(input, rig->live);
  if (caps)
    gst_harness_set_src_caps_str(input, caps);
  g_ptr_array_add(rig->inputs, input);
  /* Each harness brings a clock of its own. */
  g_autoptr(GstTestClock) clock = gst_harness_get_testclock(rig->out);
  gst_element_set_clock(rig->mux, GST_CLOCK(clock));
  return input;
}

GstHarness *rig_add_theora(Rig *rig) {
  GstHarness *input = rig_add(rig, "video_%u", "video/x-theora");
  guint8 id[42] = "\200theora\003\002\001";

  id[16] = id[19] = 16; /* the picture's size */
  id[25] = 25;          /* its rate */
  id[29] = 1;
  GST_WRITE_UINT16_BE(id + 40, THEORA_SHIFT << 5);
  push(input, make_packet(id, sizeof id, GST_CLOCK_TIME_NONE));
  push(input, make_comments("\201theora", ""));
  push(input, make_packet("\202theora", 7, GST_CLOCK_TIME_NONE));
  return input;
}

GstHarness *rig_add_speex(Rig *rig) {
  GstHarness *input = rig_add(rig, "audio_%u", "audio/x-speex");
  guint8 id[80] = "Speex   ";

  GST_WRITE_UINT32_LE(id + 36, 8000);
  id[48] = id[64] = 1; /* its channels, and its frames in a packet */
  push(input, make_packet(id, sizeof id, GST_CLOCK_TIME_NONE));
  push(input, make_comments("", ""));
  return input;
}

GstHarness *rig_add_flac(Rig *rig, guint rate) {
  GstHarness *input = rig_add(rig, "audio_%u", "audio/x-flac");
  guint8 id[51] = "\177FLAC\001\000\000\001fLaC\000\000\000\042";

  GST_WRITE_UINT32_BE(id + 27, rate << 12 | 15 << 4);
  push(input, make_packet(id, sizeof id, GST_CLOCK_TIME_NONE));
  push(input, make_packet("\x84\0\0\x08\0\0\0\0\0\0\0\0", 12, GST_CLOCK_TIME_NONE));
  return input;
}

GstClockTime rig_collect(Rig *rig) {
  GstClockTime reach = 0;
  GstBuffer *page;

  while ((page = gst_harness_try_pull(rig->out)))
    g_ptr_array_add(rig->pages, page);
  for (guint i = 0; i < rig->pages->len; i++) {
    page = rig->pages->pdata[i];
    if (GST_BUFFER_PTS_IS_VALID(page))
      reach = MAX(reach, GST_BUFFER_PTS(page) + GST_BUFFER_DURATION(page));
  }
  return reach;
}

File *rig_finish(Rig *rig) {
  GByteArray *bytes = g_byte_array_new();
  GstEventType type;

  for (guint i = 0; i < rig->inputs->len; i++)
    gst_harness_push_event(rig->inputs->pdata[i], gst_event_new_eos());
  do {
    g_autoptr(GstEvent) event = gst_harness_pull_event(rig->out);
    fail_unless(event, "no EOS came");
    type = GST_EVENT_TYPE(event);
  } while (type != GST_EVENT_EOS);

  rig_collect(rig);
  for (guint i = 0; i < rig->pages->len; i++) {
    guint at = bytes->len;
    g_byte_array_set_size(bytes, at + (guint)gst_buffer_get_size(rig->pages->pdata[i]));
    gst_buffer_extract(rig->pages->pdata[i], 0, bytes->data + at, bytes->len - at);
  }
  return (rig->any_order ? file_read_in_any_order : file_read)(g_byte_array_free_to_bytes(bytes));
}

static gchar *text_of(GstMessage *message) {
  g_autoptr(GError) error = NULL;

  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
    gst_message_parse_error(message, &error, NULL);
  else
    gst_message_parse_warning(message, &error, NULL);
  return g_strdup(error->message);
}

guint count_warnings(GstBus *bus, const gchar *text) {
  guint count = 0;

  for (GstMessage *message; (message = gst_bus_pop_filtered(bus, GST_MESSAGE_WARNING));) {
    g_autofree gchar *said = text_of(message);
    count += strstr(said, text) != NULL;
    gst_message_unref(message);
  }
  return count;
}

void rig_assert_message(Rig *rig, GstMessageType type, const gchar *text) {
  g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, type);

  fail_unless(message, "nothing was posted");
  g_autofree gchar *said = text_of(message);
  fail_unless(strstr(said, text), "it says: %s", said);
}

GstBuffer *make_packet(gconstpointer data, gsize size, GstClockTime pts) {
  GstBuffer *buffer = size > 0 ? gst_buffer_new_memdup(data, size) : gst_buffer_new();

  GST_BUFFER_PTS(buffer) = pts;
  return buffer;
}

GstBuffer *make_opus(GstClockTime pts) {
  guint8 packet[320] = {0xFC}; /* one CELT frame of 20 ms, in stereo, at 128 kb/s */

  GST_WRITE_UINT64_LE(packet + 1, pts);
  return make_packet(packet, sizeof packet, pts);
}

GstBuffer *make_flac(GstClockTime pts) {
  return make_packet("\xFF\xF8\x10\x08\0\0\0\0", 8, pts);
}

GstBuffer *make_opus_head(guint16 pre_skip) {
  guint8 head[19] = "OpusHead\001\002";

  GST_WRITE_UINT16_LE(head + 10, pre_skip);
  return make_packet(head, sizeof head, GST_CLOCK_TIME_NONE);
}

static void append_counted(GString *packet, gsize count, const gchar *text) {
  guint32 field = GUINT32_TO_LE((guint32)count);

  g_string_append(g_string_append_len(packet, (const gchar *)&field, sizeof field), text);
}

GstBuffer *make_comments(const gchar *prefix, const gchar *comments) {
  g_auto(GStrv) entries = g_strsplit(comments, "|", -1);
  g_autoptr(GString) packet = g_string_new(prefix);

  append_counted(packet, 4, "test");
  append_counted(packet, g_strv_length(entries), "");
  for (gchar **entry = entries; *entry; entry++)
    append_counted(packet, strlen(*entry), *entry);
  return make_packet(packet->str, packet->len, GST_CLOCK_TIME_NONE);
}

void push(GstHarness *input, GstBuffer *buffer) {
  fail_unless_equals_int(gst_harness_push(input, buffer), GST_FLOW_OK);
}

GstBuffer *make_vp8_keyframe(GstClockTime pts) {
  return make_packet("\x10\0\0\x9D\x01\x2A\x40\x01\xF0\x00", 10, pts);
}

void push_opus(GstHarness *input, GstClockTime from, guint count) {
  for (guint i = 0; i < count; i++)
    push(input, make_opus(from + i * 20 * MS));
}

void push_theora(GstHarness *input, guint first_frame, guint count) {
  for (guint frame = first_frame; frame < first_frame + count; frame++) {
    guint8 packet[600] = {frame % KEY_EVERY ? 0x40 : 0};
    push(input, make_packet(packet, sizeof packet, frame * 40 * MS));
  }
}

void push_tags(GstHarness *input, const gchar *tags) {
  g_autofree gchar *text = g_strconcat("taglist, ", tags, NULL);

  fail_unless(gst_harness_push_event(input, gst_event_new_tag(gst_tag_list_new_from_string(text))));
}

void push_segment(GstHarness *input, GstClockTime start, GstClockTime stop, GstClockTime base) {
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = start;
  segment.stop = stop;
  segment.base = base;
  fail_unless(gst_harness_push_event(input, gst_event_new_segment(&segment)));
}

void push_stream_start(GstHarness *input) {
  fail_unless(gst_harness_push_event(input, gst_event_new_stream_start("another")));
}

void restart_stream(GstPad *source) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(source);

  gst_pad_push_event(source, gst_event_new_stream_start("another"));
  gst_pad_push_event(source, gst_event_new_caps(caps));
}

/* Pipelines */

static gchar *folder;

const gchar *scratch(const gchar *name) {
  if (!folder)
    fail_unless((folder = g_dir_make_tmp("oggmux-XXXXXX", NULL)));
  g_autofree gchar *path = g_build_filename(folder, name, NULL);
  return g_intern_string(path);
}

static void remove_scratch(void) {
  g_autoptr(GDir) dir = folder ? g_dir_open(folder, 0, NULL) : NULL;
  const gchar *name;

  while (dir && (name = g_dir_read_name(dir)))
    g_remove(scratch(name));
  if (folder)
    g_rmdir(folder);
  g_clear_pointer(&folder, g_free);
}

void scratch_add_fixture(TCase *tests) {
  tcase_add_checked_fixture(tests, NULL, remove_scratch);
}

gchar *run_for_error(GstElement *pipeline) {
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
      GST_ELEMENT_BUS(pipeline), 60 * GST_SECOND, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

  fail_unless(message, "the pipeline stalled");
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
  return GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS ? NULL : text_of(message);
}

void run(GstElement *pipeline) {
  g_autofree gchar *error = run_for_error(pipeline);

  fail_if(error, "%s", error ? error : "");
}

guint run_counting(GstElement *pipeline, GstMessageType type) {
  guint count = 0;

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  for (gboolean ended = FALSE; !ended;) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline), 60 * GST_SECOND, GST_MESSAGE_EOS | GST_MESSAGE_ERROR | type);

    fail_unless(message, "the pipeline stalled");
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
      fail("%s", text_of(message));
    count += GST_MESSAGE_TYPE(message) == type;
    ended = GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS;
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
  return count;
}

GstPad *pad_of(GstElement *pipeline, const gchar *element, const gchar *pad) {
  g_autoptr(GstElement) owner = gst_bin_get_by_name(GST_BIN(pipeline), element);
  GstPad *found = gst_element_get_static_pad(owner, pad);

  gst_object_unref(found);
  return found;
}

GBytes *decode(const gchar *path, const gchar *caps, const gchar *decoder) {
  gchar *contents;
  gsize size;

  run(pipeline_new("filesrc location=%s ! oggdemux ! %s ! %s ! filesink location=%s", path, caps,
                   decoder, scratch("raw")));
  fail_unless(g_file_get_contents(scratch("raw"), &contents, &size, NULL));
  return g_bytes_new_take(contents, size);
}
