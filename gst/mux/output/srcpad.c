/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts the events that a sink needs around the pages, and pushes both. */
#include "mux/output/srcpad.h"

#include "mapping/packets.h"
#include "mux/neighbours.h"

void ogg_mux_output_restart(OggMuxOutput *output) {
  for (const GList *item = output->items.head; item; item = item->next)
    if (GST_IS_EVENT(item->data) && GST_EVENT_TYPE(item->data) == GST_EVENT_STREAM_START)
      output->announced = FALSE;
  g_queue_clear_full(&output->items, (GDestroyNotify)gst_mini_object_unref);
  g_queue_clear_full(&output->early, (GDestroyNotify)gst_mini_object_unref);
  g_clear_pointer(&output->serials, g_hash_table_unref);
  g_clear_pointer(&output->rand, g_rand_free);
  output->offset = output->links = 0;
  output->started = FALSE;
}

void ogg_mux_output_reset(OggMuxOutput *output) {
  ogg_mux_output_restart(output);
  *output = (OggMuxOutput){0};
}

static GstEvent *with_seqnum(GstEvent *event, guint32 seqnum) {
  if (seqnum != GST_SEQNUM_INVALID)
    gst_event_set_seqnum(event, seqnum);
  return event;
}

static GstEvent *make_segment(GstFormat format, guint64 start, guint32 seqnum) {
  GstSegment segment;

  gst_segment_init(&segment, format);
  segment.start = segment.position = segment.time = start;
  return with_seqnum(gst_event_new_segment(&segment), seqnum);
}

static void announce(OggMuxOutput *output) {
  if (output->id == 0)
    output->id = g_random_int();
  g_autofree gchar *id = g_strdup_printf("oggmux-%08x", output->id);
  GstEvent *event = gst_event_new_stream_start(id);

  gst_event_set_group_id(event, output->group != GST_GROUP_ID_INVALID ? output->group
                                                                      : gst_util_group_id_next());
  g_queue_push_tail(&output->items, event);
  output->announced = TRUE;
}

void ogg_mux_output_add_stream_start(OggMuxOutput *output, guint group, gboolean first) {
  if (first && output->group == GST_GROUP_ID_INVALID)
    output->group = group;
  if (first || (group == output->group && group != GST_GROUP_ID_INVALID))
    return;

  /* A song too short to have begun the file is still owed its own. */
  if (!output->announced)
    announce(output);
  output->group = group;
  announce(output);
}

/* Takes the caps. The first of them go between a stream-start and a segment. */
static void add_caps(OggMuxOutput *output, GstCaps *caps) {
  if (!output->announced)
    announce(output);
  g_queue_push_tail(&output->items, gst_event_new_caps(caps));
  gst_caps_unref(caps);
  if (output->started)
    return;

  output->started = TRUE;
  g_queue_push_tail(&output->items, make_segment(GST_FORMAT_TIME, 0, output->seqnum));
  while (output->early.length > 0)
    g_queue_push_tail(&output->items, g_queue_pop_head(&output->early));
}

void ogg_mux_output_add_headers(OggMuxOutput *output, GPtrArray *pages) {
  GstCaps *caps = gst_caps_new_empty_simple("application/ogg");

  for (guint i = 0; i < pages->len; i++)
    GST_BUFFER_FLAG_SET(pages->pdata[i], GST_BUFFER_FLAG_HEADER);
  ogg_caps_set_streamheader(caps, pages);
  add_caps(output, caps);
  output->links++;
  for (guint i = 0; i < pages->len; i++)
    ogg_mux_output_add_page(output, gst_buffer_copy(pages->pdata[i]));
}

void ogg_mux_output_add_page(OggMuxOutput *output, GstBuffer *page) {
  GST_BUFFER_OFFSET(page) = output->offset;
  output->offset += gst_buffer_get_size(page);
  GST_BUFFER_OFFSET_END(page) = output->offset;
  g_queue_push_tail(&output->items, page);
}

void ogg_mux_output_add_event(OggMuxOutput *output, GstEvent *event) {
  g_queue_push_tail(output->started ? &output->items : &output->early, event);
}

void ogg_mux_output_end(OggMuxOutput *output) {
  if (!output->started)
    add_caps(output, gst_caps_new_empty_simple("application/ogg"));
  g_queue_push_tail(&output->items, with_seqnum(gst_event_new_eos(), output->seqnum));
  output->announced = FALSE;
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

/* Downstream is asked again, since a broadcast may have joined a tee while the link was written. */
static GstFlowReturn push_rewrites(GstPad *pad, GstBufferList *list, guint32 seqnum) {
  g_autoptr(GstBufferList) pages = list;
  GstFlowReturn flow = GST_FLOW_OK;

  if (!ogg_mux_can_rewrite(pad))
    return GST_FLOW_OK;
  for (guint i = 0; i < gst_buffer_list_length(pages) && flow == GST_FLOW_OK; i++) {
    GstBuffer *page = gst_buffer_list_get(pages, i);

    gst_pad_push_event(pad, make_segment(GST_FORMAT_BYTES, GST_BUFFER_OFFSET(page), seqnum));
    if (gst_buffer_get_size(page) > 0)
      flow = gst_pad_push(pad, gst_buffer_ref(page));
  }
  gst_pad_push_event(pad, make_segment(GST_FORMAT_TIME, 0, seqnum));
  return flow;
}

GstFlowReturn ogg_mux_output_push(GstPad *pad, GstMiniObject *item, guint32 seqnum) {
  if (GST_IS_BUFFER(item))
    return gst_pad_push(pad, GST_BUFFER_CAST(item));
  if (GST_IS_BUFFER_LIST(item))
    return push_rewrites(pad, GST_BUFFER_LIST_CAST(item), seqnum);

  /* If an event is refused, the next page tells why. */
  if (GST_EVENT_TYPE(item) == GST_EVENT_CAPS)
    push_caps(pad, GST_EVENT_CAST(item));
  else
    gst_pad_push_event(pad, GST_EVENT_CAST(item));
  return GST_FLOW_OK;
}
