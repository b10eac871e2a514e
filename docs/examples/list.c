/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lists an Ogg file's links, streams, tags and chapters. Build it with:
 *
 *   cc list.c -o list $(pkg-config --cflags --libs gstreamer-1.0) */
#include <gst/gst.h>
#include <locale.h>

static void print_tag(const GstTagList *tags, const gchar *tag, gpointer data G_GNUC_UNUSED) {
  for (guint i = 0; i < gst_tag_list_get_tag_size(tags, tag); i++) {
    const GValue *value = gst_tag_list_get_value_index(tags, tag, i);
    g_autofree gchar *text = G_VALUE_HOLDS_STRING(value)     ? g_value_dup_string(value)
                             : GST_VALUE_HOLDS_SAMPLE(value) ? g_strdup("(a picture)")
                                                             : gst_value_serialize(value);
    g_print("    %s: %s\n", tag, text);
  }
}

static void print_link(guint number, GstStreamCollection *streams) {
  g_print("Link %u\n", number);
  for (guint i = 0; i < gst_stream_collection_get_size(streams); i++) {
    GstStream *stream = gst_stream_collection_get_stream(streams, i);
    g_autoptr(GstCaps) caps = gst_stream_get_caps(stream);
    g_autoptr(GstTagList) tags = gst_stream_get_tags(stream);
    g_autoptr(GstStructure) format = gst_structure_copy(gst_caps_get_structure(caps, 0));

    gst_structure_remove_field(format, "streamheader");
    g_autofree gchar *text = gst_structure_to_string(format);
    g_print("  %s\n", text);
    if (tags)
      gst_tag_list_foreach(tags, print_tag, NULL);
  }
}

/* A chained file has a track for each link, and any other an edition. Chapters lie below those. */
static void print_entries(const GList *entries, int indent) {
  for (; entries; entries = entries->next) {
    const GstTagList *tags = gst_toc_entry_get_tags(entries->data);
    const gchar *title = NULL;
    gint64 start;

    if (tags)
      gst_tag_list_peek_string_index(tags, GST_TAG_TITLE, 0, &title);
    gst_toc_entry_get_start_stop_times(entries->data, &start, NULL);
    g_print("%*s%" GST_TIME_FORMAT " %s%s%s\n", indent, "", GST_TIME_ARGS(start),
            gst_toc_entry_get_uid(entries->data), title ? ": " : "", title ? title : "");
    print_entries(gst_toc_entry_get_sub_entries(entries->data), indent + 2);
  }
}

static void print_contents(GstElement *demux, const GstToc *toc) {
  gint64 duration;

  if (gst_element_query_duration(demux, GST_FORMAT_TIME, &duration))
    g_print("Duration %" GST_TIME_FORMAT "\n", GST_TIME_ARGS(duration));
  if (toc) {
    g_print("Contents\n");
    print_entries(gst_toc_get_entries(toc), 2);
  }
}

/* Nothing is decoded. The sinks report the table of contents and the end. */
static void add_sink(GstElement *demux G_GNUC_UNUSED, GstPad *pad, GstBin *pipeline) {
  GstElement *sink = gst_element_factory_make_full("fakesink", "async", FALSE, NULL);
  g_autoptr(GstPad) input = gst_element_get_static_pad(sink, "sink");

  gst_bin_add(pipeline, sink);
  gst_element_sync_state_with_parent(sink);
  gst_pad_link(pad, input);
}

/* oggdemux posts a stream collection as each link begins. */
static gboolean follow(GstBus *bus, GstElement *demux) {
  g_autoptr(GstToc) toc = NULL;

  for (guint links = 0;;) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, GST_CLOCK_TIME_NONE);
    g_autoptr(GstStreamCollection) streams = NULL;
    g_autoptr(GError) error = NULL;

    switch (GST_MESSAGE_TYPE(message)) {
    case GST_MESSAGE_STREAM_COLLECTION:
      gst_message_parse_stream_collection(message, &streams);
      print_link(++links, streams);
      break;
    case GST_MESSAGE_TOC:
      if (!toc)
        gst_message_parse_toc(message, &toc, NULL);
      break;
    case GST_MESSAGE_EOS:
      print_contents(demux, toc);
      return TRUE;
    case GST_MESSAGE_ERROR:
      gst_message_parse_error(message, &error, NULL);
      g_printerr("%s\n", error->message);
      return FALSE;
    default:
      break;
    }
  }
}

int main(int argc, char **argv) {
  setlocale(LC_ALL, "");
  gst_init(&argc, &argv);
  if (argc != 2) {
    g_printerr("Usage: list FILE\n");
    return 2;
  }

  g_autoptr(GstElement) pipeline =
      gst_parse_launch("filesrc name=file ! oggdemux name=demux", NULL);
  g_autoptr(GstElement) file = gst_bin_get_by_name(GST_BIN(pipeline), "file");
  g_autoptr(GstElement) demux = gst_bin_get_by_name(GST_BIN(pipeline), "demux");
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);

  g_object_set(file, "location", argv[1], NULL);
  g_signal_connect(demux, "pad-added", G_CALLBACK(add_sink), pipeline);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  gboolean listed = follow(bus, demux);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return listed ? 0 : 1;
}
