/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes the companion elements' pads, and keeps their sticky events in order. */
#include "parse/pads.h"

static GstPad *new_pad(GstElement *element, const gchar *name) {
  return gst_pad_new_from_template(gst_element_get_pad_template(element, name), name);
}

GstPad *ogg_parse_add_sinkpad(GstElement *element, GstPadChainFunction chain,
                              GstPadEventFunction event) {
  GstPad *sinkpad = new_pad(element, "sink");

  gst_pad_set_chain_function(sinkpad, chain);
  gst_pad_set_event_function(sinkpad, event);
  gst_element_add_pad(element, sinkpad);
  return sinkpad;
}

GstPad *ogg_parse_new_srcpad(GstElement *element) {
  GstPad *srcpad = new_pad(element, "src");

  gst_pad_use_fixed_caps(srcpad);
  return srcpad;
}

static gboolean follows_caps(GstEvent *event) {
  return GST_EVENT_IS_SERIALIZED(event) && GST_EVENT_TYPE(event) > GST_EVENT_CAPS &&
         GST_EVENT_TYPE(event) != GST_EVENT_EOS;
}

gboolean ogg_parse_forward_event(GstPad *srcpad, GstEvent *event) {
  gboolean early = !srcpad || (follows_caps(event) && !gst_pad_has_current_caps(srcpad));

  if (!early && GST_EVENT_TYPE(event) != GST_EVENT_CAPS)
    return gst_pad_push_event(srcpad, event);
  gst_event_unref(event);
  return TRUE;
}

static gboolean push_held_event(GstPad *sinkpad G_GNUC_UNUSED, GstEvent **event, gpointer srcpad) {
  if (follows_caps(*event))
    gst_pad_push_event(srcpad, gst_event_ref(*event));
  return TRUE;
}

void ogg_parse_push_caps(GstPad *sinkpad, GstPad *srcpad, GstCaps *caps) {
  g_autoptr(GstEvent) sent = gst_pad_get_sticky_event(srcpad, GST_EVENT_STREAM_START, 0);
  GstEvent *start = sent ? NULL : gst_pad_get_sticky_event(sinkpad, GST_EVENT_STREAM_START, 0);
  gboolean first = !gst_pad_has_current_caps(srcpad);

  if (start)
    gst_pad_push_event(srcpad, start);
  gst_pad_push_event(srcpad, gst_event_new_caps(caps));
  gst_caps_unref(caps);
  if (first)
    gst_pad_sticky_events_foreach(sinkpad, push_held_event, srcpad);
}
