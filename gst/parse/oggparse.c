/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* oggparse: cuts an Ogg byte stream into its pages, with the streamheader, flags and times that a
 * streaming sink needs. */

/**
 * SECTION:element-oggparse
 * @title: oggparse
 *
 * Gives each page of an Ogg stream a buffer of its own, and puts the header pages into the caps. A
 * streaming sink can then serve clients that join late.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=talk.ogg ! oggparse ! tcpserversink port=8000
 * ]|
 */
#include "log.h"
#include "mapping/packets.h"
#include "page/limits.h"
#include "parse/elements.h"
#include "parse/link.h"
#include "parse/pads.h"
#include "parse/page-input.h"

#define GST_CAT_DEFAULT ogg_parse_debug

G_DECLARE_FINAL_TYPE(GstOggParse, gst_ogg_parse, GST, OGG_PARSE, GstElement)

struct _GstOggParse {
  GstElement parent;
  GstPad *sinkpad, *srcpad;

  OggPageInput input;
  OggParseLink link;
  GPtrArray *headers; /* of GstBuffer */
  gsize headers_size;
  guint64 next_offset; /* The latest page ended here. */
};

G_DEFINE_TYPE(GstOggParse, gst_ogg_parse, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE(oggparse, "oggparse", GST_RANK_NONE, gst_ogg_parse_get_type());

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS("application/ogg"));
static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS("application/ogg"));

static void drop_headers(GstOggParse *self) {
  g_ptr_array_set_size(self->headers, 0);
  self->headers_size = 0;
}

/* Sends the caps, if they are due, and the header pages that waited for them. */
static GstFlowReturn push_headers(GstOggParse *self) {
  GstFlowReturn flow = GST_FLOW_OK;

  if (self->headers->len == 0 && gst_pad_has_current_caps(self->srcpad))
    return flow;

  GstCaps *caps = gst_caps_new_empty_simple("application/ogg");
  GST_INFO_OBJECT(self, "a link with %u header pages", self->headers->len);
  if (self->headers->len > 0)
    ogg_caps_set_streamheader(caps, self->headers);
  ogg_parse_push_caps(self->sinkpad, self->srcpad, caps);

  for (guint i = 0; flow == GST_FLOW_OK && i < self->headers->len; i++)
    flow = gst_pad_push(self->srcpad, gst_buffer_ref(self->headers->pdata[i]));
  drop_headers(self);
  return flow;
}

static GstBuffer *make_buffer(GstOggParse *self, const OggPage *page, const OggPageLabel *label) {
  /* The caps keep the headers long, and a share would keep its whole input block. */
  GstBuffer *buffer =
      label->header ? gst_buffer_new_memdup(page->data, page->size) : ogg_page_share(page);

  GST_BUFFER_PTS(buffer) = label->time;
  GST_BUFFER_OFFSET(buffer) = page->offset;
  GST_BUFFER_OFFSET_END(buffer) = page->offset + page->size;
  if (label->header)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_HEADER);
  if (label->delta)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (page->offset != self->next_offset)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  self->next_offset = page->offset + page->size;
  return buffer;
}

static GstFlowReturn hold_header(GstOggParse *self, GstBuffer *page) {
  self->headers_size += gst_buffer_get_size(page) + OGG_BUFFER_OVERHEAD;
  g_ptr_array_add(self->headers, page);
  if (self->headers_size <= OGG_MAX_HELD)
    return GST_FLOW_OK;

  drop_headers(self);
  ogg_parse_link_reset(&self->link);
  GST_ELEMENT_ERROR(self, STREAM, DEMUX,
                    ("The header pages pass the limit of %u MiB.", OGG_IN_MIB(OGG_MAX_HELD)),
                    ("No data page has come by byte %" G_GUINT64_FORMAT ".", self->next_offset));
  return GST_FLOW_ERROR;
}

static GstFlowReturn handle_page(gpointer element, const OggPage *page) {
  GstOggParse *self = element;
  GstFlowReturn flow = GST_FLOW_OK;
  OggPageLabel label;

  if (ogg_parse_link_ends_before(&self->link, page)) {
    /* Headers still wait if the link before had no data. */
    if (self->headers->len > 0)
      flow = push_headers(self);
    ogg_parse_link_reset(&self->link);
  }
  gboolean fits = ogg_parse_link_add_page(&self->link, page, &label);
  if (!fits) {
    GST_ELEMENT_ERROR(self, STREAM, DEMUX,
                      ("A link passes the limit of %d streams.", OGG_MAX_STREAMS),
                      ("Another begins at byte %" G_GUINT64_FORMAT ".", page->offset));
    return GST_FLOW_ERROR;
  }
  GST_LOG_OBJECT(self,
                 "%s page %u of stream %08x at byte %" G_GUINT64_FORMAT ", time %" GST_TIME_FORMAT,
                 label.header ? "header" : "data", page->number, page->serial, page->offset,
                 GST_TIME_ARGS(label.time));

  if (label.header) {
    GstFlowReturn held = hold_header(self, make_buffer(self, page, &label));
    return held == GST_FLOW_OK ? flow : held;
  }
  flow = push_headers(self);
  return flow == GST_FLOW_OK ? gst_pad_push(self->srcpad, make_buffer(self, page, &label)) : flow;
}

static GstFlowReturn sink_chain(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstBuffer *bytes) {
  return ogg_page_input_feed(&GST_OGG_PARSE(parent)->input, bytes, parent, handle_page);
}

static void restart(GstOggParse *self, guint64 offset) {
  GST_DEBUG_OBJECT(self, "looking for pages from byte %" G_GUINT64_FORMAT " on", offset);
  ogg_scanner_restart(&self->input.scanner, offset);
  self->next_offset = GST_BUFFER_OFFSET_NONE;
}

static void drain(GstOggParse *self) {
  GstFlowReturn flow = ogg_page_input_feed(&self->input, NULL, self, handle_page);

  if (flow == GST_FLOW_OK)
    push_headers(self);
  restart(self, 0);
}

static gboolean sink_event(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstEvent *event) {
  GstOggParse *self = GST_OGG_PARSE(parent);
  const GstSegment *segment;

  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_SEGMENT:
    gst_event_parse_segment(event, &segment);
    if (segment->format == GST_FORMAT_BYTES &&
        segment->start != ogg_scanner_wanted(&self->input.scanner))
      restart(self, segment->start);
    break;
  case GST_EVENT_FLUSH_STOP:
    restart(self, 0);
    drop_headers(self);
    self->link.in_headers = self->link.in_bos = FALSE;
    break;
  case GST_EVENT_EOS:
    drain(self);
    break;
  default:
    break;
  }
  return ogg_parse_forward_event(self->srcpad, event);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
  GstOggParse *self = GST_OGG_PARSE(element);
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_ogg_parse_parent_class)->change_state(element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    ogg_page_input_clear(&self->input);
    ogg_parse_link_reset(&self->link);
    drop_headers(self);
    restart(self, 0);
  }
  return result;
}

static void finalize(GObject *object) {
  g_ptr_array_unref(GST_OGG_PARSE(object)->headers);
  ogg_parse_link_clear(&GST_OGG_PARSE(object)->link);
  G_OBJECT_CLASS(gst_ogg_parse_parent_class)->finalize(object);
}

static void gst_ogg_parse_class_init(GstOggParseClass *klass) {
  GstElementClass *element_class = GST_ELEMENT_CLASS(klass);

  G_OBJECT_CLASS(klass)->finalize = finalize;
  element_class->change_state = change_state;
  gst_element_class_add_static_pad_template(element_class, &sink_template);
  gst_element_class_add_static_pad_template(element_class, &src_template);
  gst_element_class_set_static_metadata(element_class, "Ogg parser", "Codec/Parser",
                                        "Cuts an Ogg stream into its pages", AUTHOR);
}

static void gst_ogg_parse_init(GstOggParse *self) {
  self->sinkpad = ogg_parse_add_sinkpad(GST_ELEMENT(self), sink_chain, sink_event);
  self->srcpad = ogg_parse_new_srcpad(GST_ELEMENT(self));
  gst_element_add_pad(GST_ELEMENT(self), self->srcpad);
  self->headers = ogg_packets_new();
  ogg_parse_link_init(&self->link);
  restart(self, 0);
}
