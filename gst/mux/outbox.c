/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/outbox.h"

#include "mapping/packets.h"

void ogg_outbox_reset(OggOutbox *outbox) {
  g_queue_clear_full(&outbox->items, (GDestroyNotify)gst_mini_object_unref);
  g_queue_clear_full(&outbox->early, (GDestroyNotify)gst_mini_object_unref);
  outbox->offset = 0;
  outbox->started = FALSE;
}

static void add_numbered(OggOutbox *outbox, GstEvent *event) {
  if (outbox->seqnum != GST_SEQNUM_INVALID)
    gst_event_set_seqnum(event, outbox->seqnum);
  g_queue_push_tail(&outbox->items, event);
}

static void add_segment(OggOutbox *outbox, GstFormat format, guint64 start) {
  GstSegment segment;

  outbox->in_bytes = format == GST_FORMAT_BYTES;
  gst_segment_init(&segment, format);
  segment.start = segment.position = segment.time = start;
  add_numbered(outbox, gst_event_new_segment(&segment));
}

/* Takes the caps. The first of them go between a stream-start and a segment. */
static void add_caps(OggOutbox *outbox, GstCaps *caps) {
  if (!outbox->started) {
    g_autofree gchar *id = g_strdup_printf("oggmux-%08x", g_random_int());
    GstEvent *start = gst_event_new_stream_start(id);
    gst_event_set_group_id(start, gst_util_group_id_next());
    g_queue_push_tail(&outbox->items, start);
  }
  g_queue_push_tail(&outbox->items, gst_event_new_caps(caps));
  gst_caps_unref(caps);
  if (outbox->started)
    return;

  outbox->started = TRUE;
  add_segment(outbox, GST_FORMAT_TIME, 0);
  while (outbox->early.length > 0)
    g_queue_push_tail(&outbox->items, g_queue_pop_head(&outbox->early));
}

void ogg_outbox_add_headers(OggOutbox *outbox, GPtrArray *pages) {
  GstCaps *caps = gst_caps_new_empty_simple("application/ogg");

  for (guint i = 0; i < pages->len; i++)
    GST_BUFFER_FLAG_SET(pages->pdata[i], GST_BUFFER_FLAG_HEADER);
  ogg_caps_set_streamheader(caps, pages);
  add_caps(outbox, caps);
  if (outbox->in_bytes)
    add_segment(outbox, GST_FORMAT_TIME, 0);
  for (guint i = 0; i < pages->len; i++)
    ogg_outbox_add_page(outbox, gst_buffer_copy(pages->pdata[i]));
}

void ogg_outbox_add_page(OggOutbox *outbox, GstBuffer *page) {
  GST_BUFFER_OFFSET(page) = outbox->offset;
  outbox->offset += gst_buffer_get_size(page);
  GST_BUFFER_OFFSET_END(page) = outbox->offset;
  g_queue_push_tail(&outbox->items, page);
}

void ogg_outbox_add_event(OggOutbox *outbox, GstEvent *event) {
  g_queue_push_tail(outbox->started ? &outbox->items : &outbox->early, event);
}

void ogg_outbox_seek(OggOutbox *outbox, guint64 offset) {
  outbox->offset = offset;
  add_segment(outbox, GST_FORMAT_BYTES, offset);
}

void ogg_outbox_end(OggOutbox *outbox) {
  if (!outbox->started)
    add_caps(outbox, gst_caps_new_empty_simple("application/ogg"));
  add_numbered(outbox, gst_event_new_eos());
}

GstMiniObject *ogg_outbox_pop(OggOutbox *outbox) {
  return g_queue_pop_head(&outbox->items);
}

/* Sets the caps under the first of the template's media types that downstream takes. */
static void push_caps(GstPad *pad, GstEvent *event) {
  g_autoptr(GstCaps) template = gst_pad_get_pad_template_caps(pad);
  g_autoptr(GstCaps) allowed = gst_pad_peer_query_caps(pad, template);
  GstCaps *given;

  gst_event_parse_caps(event, &given);
  g_autoptr(GstCaps) caps = gst_caps_copy(given);
  gst_event_unref(event);
  if (gst_caps_get_size(allowed) > 0)
    gst_structure_set_name(gst_caps_get_structure(caps, 0),
                           gst_structure_get_name(gst_caps_get_structure(allowed, 0)));
  gst_pad_push_event(pad, gst_event_new_caps(caps));
}

GstFlowReturn ogg_outbox_push(GstPad *pad, GstMiniObject *item) {
  if (GST_IS_BUFFER(item))
    return gst_pad_push(pad, GST_BUFFER_CAST(item));

  /* If an event is refused, the next page tells why. */
  if (GST_EVENT_TYPE(item) == GST_EVENT_CAPS)
    push_caps(pad, GST_EVENT_CAST(item));
  else
    gst_pad_push_event(pad, GST_EVENT_CAST(item));
  return GST_FLOW_OK;
}
