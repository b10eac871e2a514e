/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "parse/common.h"

static GstPad *new_pad(gpointer element, const gchar *name) {
  return gst_pad_new_from_template(gst_element_get_pad_template(element, name), name);
}

GstPad *ogg_parse_add_sink(gpointer element, GstPadChainFunction chain, GstPadEventFunction event) {
  GstPad *sink = new_pad(element, "sink");

  gst_pad_set_chain_function(sink, chain);
  gst_pad_set_event_function(sink, event);
  gst_element_add_pad(element, sink);
  return sink;
}

GstPad *ogg_parse_new_source(gpointer element) {
  GstPad *source = new_pad(element, "src");

  gst_pad_use_fixed_caps(source);
  return source;
}

GstFlowReturn ogg_parse_fail(gpointer element, GstStreamError code, const gchar *format, ...) {
  va_list arguments;

  va_start(arguments, format);
  gchar *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  gst_element_message_full(element, GST_MESSAGE_ERROR, GST_STREAM_ERROR, code, text, NULL, __FILE__,
                           GST_FUNCTION, __LINE__);
  return GST_FLOW_ERROR;
}

static gboolean follows_caps(GstEvent *event) {
  return GST_EVENT_IS_SERIALIZED(event) && GST_EVENT_TYPE(event) > GST_EVENT_CAPS &&
         GST_EVENT_TYPE(event) != GST_EVENT_EOS;
}

gboolean ogg_parse_forward(GstPad *source, GstEvent *event) {
  if (source && (!follows_caps(event) || gst_pad_has_current_caps(source)))
    return gst_pad_push_event(source, event);
  gst_event_unref(event);
  return TRUE;
}

static gboolean replay(GstPad *sink G_GNUC_UNUSED, GstEvent **event, gpointer source) {
  if (follows_caps(*event))
    gst_pad_push_event(source, gst_event_ref(*event));
  return TRUE;
}

void ogg_parse_announce(GstPad *sink, GstPad *source, GstCaps *caps) {
  g_autoptr(GstEvent) sent = gst_pad_get_sticky_event(source, GST_EVENT_STREAM_START, 0);
  GstEvent *start = sent ? NULL : gst_pad_get_sticky_event(sink, GST_EVENT_STREAM_START, 0);
  gboolean first = !gst_pad_has_current_caps(source);

  if (start)
    gst_pad_push_event(source, start);
  gst_pad_push_event(source, gst_event_new_caps(caps));
  gst_caps_unref(caps);
  if (first)
    gst_pad_sticky_events_foreach(sink, replay, source);
}

GstFlowReturn ogg_page_source_feed(OggPageSource *source, GstBuffer *bytes, gpointer element,
                                   OggPageHandler handle) {
  OggScanner *scanner = &source->scanner;
  g_autoptr(GstBuffer) input = bytes;
  GstFlowReturn flow = GST_FLOW_OK;

  if (input)
    ogg_scanner_feed(scanner, input);
  else
    ogg_scanner_finish(scanner);

  /* A pad that is not linked yet may be later, so its pages must still be read. */
  for (OggPage page; ogg_scanner_next(scanner, &page);) {
    source->skipped = scanner->skipped;
    source->found = TRUE;
    if (flow == GST_FLOW_OK || flow == GST_FLOW_NOT_LINKED)
      flow = handle(element, &page);
  }

  if (scanner->skipped - source->skipped > OGG_MAX_JUNK)
    return ogg_parse_fail(element, GST_STREAM_ERROR_WRONG_TYPE,
                          "No Ogg page was found within the limit of %u MiB.",
                          OGG_IN_MIB(OGG_MAX_JUNK));
  if (!input && !source->found)
    return ogg_parse_fail(element, GST_STREAM_ERROR_WRONG_TYPE, "The input holds no Ogg page.");
  return flow;
}

void ogg_page_source_clear(OggPageSource *source) {
  ogg_scanner_restart(&source->scanner, 0);
  *source = (OggPageSource){0};
}
