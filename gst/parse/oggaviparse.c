/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* oggaviparse: Vorbis as AVI files carry it, with the headers in the codec data and the sound in
 * Ogg pages. */

/**
 * SECTION:element-oggaviparse
 * @title: oggaviparse
 *
 * Unpacks the Vorbis packets of an AVI track that holds Ogg pages.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=film.avi ! avidemux ! oggaviparse ! vorbisdec ! autoaudiosink
 * ]|
 */
#include <gst/base/gstbytereader.h>

#include "log.h"
#include "mapping/packets.h"
#include "page/assembler.h"
#include "page/limits.h"
#include "parse/elements.h"
#include "parse/pads.h"
#include "parse/page-input.h"

#define GST_CAT_DEFAULT ogg_parse_debug

/* The codec data: the rest of a WAVEFORMATEXTENSIBLE, three sizes, three headers. */
enum {
  WAVE_FORMAT_REST = 22,
  HEADER_COUNT = 3,
};

G_DECLARE_FINAL_TYPE(GstOggAviParse, gst_ogg_avi_parse, GST, OGG_AVI_PARSE, GstElement)

struct _GstOggAviParse {
  GstElement parent;
  GstPad *sinkpad, *srcpad;

  GPtrArray *headers; /* These buffers wait here until the segment has gone out. */
  OggPageInput input;
  OggAssembler assembler;
  guint32 serial;
  gboolean continuous; /* Nothing was lost since the latest packet. */
};

G_DEFINE_TYPE(GstOggAviParse, gst_ogg_avi_parse, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE(oggaviparse, "oggaviparse", GST_RANK_PRIMARY,
                            gst_ogg_avi_parse_get_type());

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS("application/x-ogg-avi"));
static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS("audio/x-vorbis"));

static GPtrArray *split_headers(GstBuffer *codec_data) {
  g_autoptr(GPtrArray) headers = ogg_packets_new();
  g_auto(OggMap) map = ogg_map(codec_data);
  GstByteReader reader, sizes;

  gst_byte_reader_init(&reader, map.data, (guint)map.size);
  if (!gst_byte_reader_skip(&reader, WAVE_FORMAT_REST) ||
      !gst_byte_reader_get_sub_reader(&reader, &sizes, HEADER_COUNT * sizeof(guint32)))
    return NULL;
  for (guint32 size; gst_byte_reader_get_uint32_le(&sizes, &size);) {
    const guint8 *data;
    if (size == 0 || !gst_byte_reader_get_data(&reader, size, &data))
      return NULL;

    GstBuffer *header = gst_buffer_new_memdup(data, size);
    GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_HEADER);
    g_ptr_array_add(headers, header);
  }
  return g_steal_pointer(&headers);
}

static gboolean handle_caps(GstOggAviParse *self, GstEvent *event) {
  g_autoptr(GstBuffer) codec_data = NULL;
  GstCaps *caps;

  gst_event_parse_caps(event, &caps);
  gst_structure_get(gst_caps_get_structure(caps, 0), "codec_data", GST_TYPE_BUFFER, &codec_data,
                    NULL);
  gst_event_unref(event);
  g_clear_pointer(&self->headers, g_ptr_array_unref);
  self->headers = codec_data ? split_headers(codec_data) : NULL;
  if (!self->headers) {
    GST_ELEMENT_ERROR(
        self, STREAM, FORMAT, ("The codec data does not hold the three Vorbis headers."),
        ("It has %" G_GSIZE_FORMAT " bytes.", codec_data ? gst_buffer_get_size(codec_data) : 0));
    return FALSE;
  }
  ogg_parse_push_caps(self->sinkpad, self->srcpad, gst_static_pad_template_get_caps(&src_template));
  return TRUE;
}

static GstFlowReturn handle_page(gpointer element, const OggPage *page) {
  GstOggAviParse *self = element;

  if (page->serial != self->serial)
    ogg_assembler_reset(&self->assembler);
  self->serial = page->serial;

  OggLoss loss = ogg_assembler_feed(&self->assembler, page);
  if (loss.oversized) {
    GST_ELEMENT_ERROR(self, STREAM, DEMUX,
                      ("A packet passes the limit of %u MiB.", OGG_IN_MIB(OGG_MAX_PACKET_SIZE)),
                      ("It goes on at byte %" G_GUINT64_FORMAT " of the track.", page->offset));
    return GST_FLOW_ERROR;
  }
  GST_LOG_OBJECT(self, "page %u of stream %08x, after %u lost", page->number, page->serial,
                 loss.missing_pages);
  self->continuous &= loss.missing_pages == 0 && !loss.broken;

  /* The page is read to its end in any case, since its last packet may go on to the next. */
  GstFlowReturn flow = GST_FLOW_OK;
  for (OggPacket packet; ogg_assembler_next(&self->assembler, &packet);) {
    GstBuffer *buffer = ogg_packet_share(&packet);
    GST_BUFFER_OFFSET_END(buffer) = packet.last ? page->granule : OGG_NO_GRANULE;
    if (!self->continuous)
      GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    self->continuous = TRUE;
    if (flow == GST_FLOW_OK)
      flow = gst_pad_push(self->srcpad, buffer);
    else
      gst_buffer_unref(buffer);
  }
  return flow;
}

static GstFlowReturn sink_chain(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstBuffer *bytes) {
  GstOggAviParse *self = GST_OGG_AVI_PARSE(parent);
  GstFlowReturn flow =
      gst_pad_has_current_caps(self->srcpad) ? GST_FLOW_OK : GST_FLOW_NOT_NEGOTIATED;

  for (guint i = 0; self->headers && flow == GST_FLOW_OK && i < HEADER_COUNT; i++)
    flow = gst_pad_push(self->srcpad, gst_buffer_ref(self->headers->pdata[i]));
  if (flow != GST_FLOW_OK) {
    gst_buffer_unref(bytes);
    return flow;
  }
  g_clear_pointer(&self->headers, g_ptr_array_unref);
  return ogg_page_input_feed(&self->input, bytes, self, handle_page);
}

static void restart(GstOggAviParse *self) {
  ogg_page_input_clear(&self->input);
  ogg_assembler_reset(&self->assembler);
  self->continuous = FALSE;
}

static gboolean sink_event(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstEvent *event) {
  GstOggAviParse *self = GST_OGG_AVI_PARSE(parent);

  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS)
    return handle_caps(self, event);

  /* A track that is empty, or was sought past its end, is no error. */
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && ogg_scanner_wanted(&self->input.scanner) > 0)
    ogg_page_input_feed(&self->input, NULL, self, handle_page);
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS || GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
    restart(self);
  return ogg_parse_forward_event(self->srcpad, event);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
  GstOggAviParse *self = GST_OGG_AVI_PARSE(element);
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_ogg_avi_parse_parent_class)->change_state(element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    restart(self);
    g_clear_pointer(&self->headers, g_ptr_array_unref);
  }
  return result;
}

static void gst_ogg_avi_parse_class_init(GstOggAviParseClass *klass) {
  GstElementClass *element_class = GST_ELEMENT_CLASS(klass);

  element_class->change_state = change_state;
  gst_element_class_add_static_pad_template(element_class, &sink_template);
  gst_element_class_add_static_pad_template(element_class, &src_template);
  gst_element_class_set_static_metadata(element_class, "Ogg AVI parser", "Codec/Parser",
                                        "Unpacks the Ogg Vorbis track of an AVI file", AUTHOR);
}

static void gst_ogg_avi_parse_init(GstOggAviParse *self) {
  self->sinkpad = ogg_parse_add_sinkpad(GST_ELEMENT(self), sink_chain, sink_event);
  self->srcpad = ogg_parse_new_srcpad(GST_ELEMENT(self));
  gst_element_add_pad(GST_ELEMENT(self), self->srcpad);
}
