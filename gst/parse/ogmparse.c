/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* ogmaudioparse, ogmvideoparse and ogmtextparse: raw OGM packets in, the ID header first; the
 * codec's own frames out. */

/**
 * SECTION:element-ogmaudioparse
 * @title: ogmaudioparse
 *
 * Takes the packets of an OGM audio stream, the ID header first, and gives its frames.
 * oggdemux does that by itself, so this is for packets from elsewhere, here one in each file.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 multifilesrc location=%05d.bin caps=application/x-ogm-audio ! \
 *     ogmaudioparse ! decodebin ! fakesink
 * ]|
 */

/**
 * SECTION:element-ogmvideoparse
 * @title: ogmvideoparse
 *
 * Takes the packets of an OGM video stream, the ID header first, and gives its frames.
 * oggdemux does that by itself, so this is for packets from elsewhere, here one in each file.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 multifilesrc location=%05d.bin caps=application/x-ogm-video ! \
 *     ogmvideoparse ! decodebin ! fakesink
 * ]|
 */

/**
 * SECTION:element-ogmtextparse
 * @title: ogmtextparse
 *
 * Takes the packets of an OGM text stream, the ID header first, and gives its text.
 * oggdemux does that by itself, so this is for packets from elsewhere, here one in each file.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 multifilesrc location=%05d.bin caps=application/x-ogm-text ! \
 *     ogmtextparse ! fakesink
 * ]|
 */

#include <gst/riff/riff-media.h>

#include "log.h"
#include "mapping/mapping.h"
#include "parse/elements.h"
#include "parse/pads.h"

#define GST_CAT_DEFAULT ogg_parse_debug

typedef struct {
  GstElement parent;
  GstPad *sinkpad;
  GstPad *srcpad; /* The ID header brings it. It is set under the object lock, for flushes. */

  OggCodec *codec;
  gint64 position;     /* The next packet starts here, if that is known. */
  gboolean continuous; /* Nothing was lost since the latest buffer. */
  gint64 time;         /* The latest buffer had this time. The object lock guards it. */
} GstOgmParse;

typedef struct {
  GstElementClass parent;
  const OggMapping *mapping;
} GstOgmParseClass;

GType gst_ogm_parse_get_type(void);
G_DEFINE_ABSTRACT_TYPE(GstOgmParse, gst_ogm_parse, GST_TYPE_ELEMENT)

static const OggMapping *mapping_of(GstOgmParse *self) {
  return ((GstOgmParseClass *)GST_ELEMENT_GET_CLASS(self))->mapping;
}

static gboolean src_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  GstFormat format = GST_FORMAT_UNDEFINED;

  if (GST_QUERY_TYPE(query) == GST_QUERY_POSITION)
    gst_query_parse_position(query, &format, NULL);
  if (format != GST_FORMAT_TIME)
    return gst_pad_query_default(pad, parent, query);

  GST_OBJECT_LOCK(parent);
  gst_query_set_position(query, format, ((GstOgmParse *)parent)->time);
  GST_OBJECT_UNLOCK(parent);
  return TRUE;
}

/* The buffers are timed, so a segment in another format gives way to one in time. */
static GstPadProbeReturn keep_time_format(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info,
                                          gpointer user_data G_GNUC_UNUSED) {
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT(info);
  GstSegment segment;

  if (GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT)
    return GST_PAD_PROBE_OK;
  gst_event_copy_segment(event, &segment);
  if (segment.format != GST_FORMAT_TIME) {
    gst_segment_init(&segment, GST_FORMAT_TIME);
    info->data = gst_event_new_segment(&segment);
    gst_event_set_seqnum(info->data, gst_event_get_seqnum(event));
    gst_event_unref(event);
  }
  return GST_PAD_PROBE_OK;
}

/* The first caps also add the source pad. */
static void push_caps(GstOgmParse *self) {
  GstPad *srcpad = self->srcpad ? self->srcpad : ogg_parse_new_srcpad(GST_ELEMENT(self));

  gst_pad_set_active(srcpad, TRUE);
  ogg_parse_push_caps(self->sinkpad, srcpad, ogg_codec_get_caps(self->codec));
  if (self->srcpad)
    return;

  gst_pad_set_query_function(srcpad, src_query);
  GST_OBJECT_LOCK(self);
  self->srcpad = srcpad;
  GST_OBJECT_UNLOCK(self);
  gst_element_add_pad(GST_ELEMENT(self), srcpad);
  gst_element_no_more_pads(GST_ELEMENT(self));
}

static GstFlowReturn open_stream(GstOgmParse *self, const OggMap *header) {
  g_autoptr(GError) error = NULL;

  ogg_codec_free(self->codec);
  self->codec = ogg_codec_new(gst_buffer_new_memdup(header->data, header->size), &error);
  if (!self->codec) {
    GST_ELEMENT_ERROR(self, STREAM, DECODE, ("%s", error->message),
                      ("The ID header has %" G_GSIZE_FORMAT " bytes.", header->size));
    return GST_FLOW_ERROR;
  }
  GST_INFO_OBJECT(self, "a stream of %" GST_PTR_FORMAT, self->codec->caps);
  self->position = 0;
  push_caps(self);
  return GST_FLOW_OK;
}

static void close_headers(GstOgmParse *self) {
  if (self->codec->closed)
    return;

  gboolean usable = ogg_codec_close_headers(self->codec, NULL);
  GST_DEBUG_OBJECT(self, "the headers are %s", usable ? "complete" : "incomplete");
  if (usable)
    gst_pad_push_event(self->srcpad, gst_event_new_tag(ogg_codec_get_tags(self->codec)));
}

/* A packet starts at its granule if it has one, and otherwise where the one before it ended. */
static void set_timestamps(GstOgmParse *self, GstBuffer *payload, GstBuffer *packet,
                           const OggFrame *frame) {
  gint64 start = ogg_codec_granule_position(self->codec, (gint64)GST_BUFFER_OFFSET_END(packet));

  if (start == OGG_NO_POSITION)
    start = self->position;
  if (start == OGG_NO_POSITION && GST_BUFFER_PTS_IS_VALID(packet))
    start = ogg_codec_position(self->codec, ogg_bounded_time(GST_BUFFER_PTS(packet)));
  self->position = OGG_NO_POSITION;
  if (start == OGG_NO_POSITION)
    return;

  gint64 time = ogg_codec_time(self->codec, start);
  GST_BUFFER_PTS(payload) = time;
  GST_OBJECT_LOCK(self);
  self->time = time;
  GST_OBJECT_UNLOCK(self);
  if (frame->duration >= 0) {
    self->position = MIN(start + frame->duration, OGG_MAX_POSITION);
    GST_BUFFER_DURATION(payload) = ogg_codec_time(self->codec, self->position) - time;
  }
}

static GstFlowReturn push_data(GstOgmParse *self, GstBuffer *packet, const OggMap *map) {
  const OggBytes bytes = {map->data, map->size, map->size, -1};
  OggFrame frame;

  ogg_codec_read_frame(self->codec, &bytes, &frame);
  g_autoptr(GstBuffer) payload =
      frame.hidden ? gst_buffer_new()
                   : gst_buffer_copy_region(packet, GST_BUFFER_COPY_MEMORY, frame.prefix,
                                            map->size - frame.prefix - frame.suffix);
  close_headers(self);
  set_timestamps(self, payload, packet, &frame);
  self->continuous &= !GST_BUFFER_IS_DISCONT(packet);
  if (frame.hidden)
    return GST_FLOW_OK;

  if (!frame.keyframe)
    GST_BUFFER_FLAG_SET(payload, GST_BUFFER_FLAG_DELTA_UNIT);
  if (!self->continuous)
    GST_BUFFER_FLAG_SET(payload, GST_BUFFER_FLAG_DISCONT);
  self->continuous = TRUE;
  GST_TRACE_OBJECT(self, "%" GST_PTR_FORMAT, (void *)payload);
  return gst_pad_push(self->srcpad, g_steal_pointer(&payload));
}

static GstFlowReturn sink_chain(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstBuffer *buffer) {
  GstOgmParse *self = (GstOgmParse *)parent;
  g_autoptr(GstBuffer) packet = buffer;
  g_auto(OggMap) map = ogg_map(packet);

  if (ogg_magic_matches(mapping_of(self)->magic, map.data, map.size))
    return open_stream(self, &map);
  if (!self->codec) {
    GST_ELEMENT_ERROR(self, STREAM, WRONG_TYPE,
                      ("The stream does not begin with an %s header.", mapping_of(self)->name),
                      ("Its first packet has %" G_GSIZE_FORMAT " bytes.", map.size));
    return GST_FLOW_ERROR;
  }
  if (!ogg_codec_is_header(self->codec, map.data, map.size))
    return push_data(self, packet, &map);

  ogg_codec_add_header(self->codec, gst_buffer_ref(packet), NULL);
  if (ogg_codec_has_all_headers(self->codec))
    close_headers(self);
  return GST_FLOW_OK;
}

static gboolean sink_event(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstEvent *event) {
  GstOgmParse *self = (GstOgmParse *)parent;

  GST_OBJECT_LOCK(self);
  g_autoptr(GstPad) srcpad = self->srcpad ? gst_object_ref(self->srcpad) : NULL;
  GST_OBJECT_UNLOCK(self);

  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    self->position = OGG_NO_POSITION;
    self->continuous = FALSE;
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && !srcpad)
    GST_ELEMENT_ERROR(self, STREAM, DECODE,
                      ("The stream ends before its %s header.", mapping_of(self)->name),
                      ("EOS came before any packet that could be read."));
  return ogg_parse_forward_event(srcpad, event);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
  GstOgmParse *self = (GstOgmParse *)element;
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_ogm_parse_parent_class)->change_state(element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    GST_OBJECT_LOCK(self);
    GstPad *srcpad = g_steal_pointer(&self->srcpad);
    self->time = 0;
    GST_OBJECT_UNLOCK(self);
    if (srcpad)
      gst_element_remove_pad(element, srcpad);
    g_clear_pointer(&self->codec, ogg_codec_free);
    self->continuous = FALSE;
  }
  return result;
}

static void gst_ogm_parse_class_init(GstOgmParseClass *klass) {
  GST_ELEMENT_CLASS(klass)->change_state = change_state;
}

static void gst_ogm_parse_init(GstOgmParse *self G_GNUC_UNUSED) {
}

/* The three elements */

typedef struct {
  const gchar *type_name, *long_name, *category, *sink_type;
  const OggMapping *mapping;
  GstCaps *(*make_src_caps)(void);
} Kind;

static void add_template(gpointer klass, const gchar *name, GstPadDirection direction,
                         GstPadPresence presence, GstCaps *caps) {
  gst_element_class_add_pad_template(klass, gst_pad_template_new(name, direction, presence, caps));
  gst_caps_unref(caps);
}

static void kind_class_init(gpointer klass, gpointer data) {
  const Kind *kind = data;

  ((GstOgmParseClass *)klass)->mapping = kind->mapping;
  add_template(klass, "sink", GST_PAD_SINK, GST_PAD_ALWAYS,
               gst_caps_new_empty_simple(kind->sink_type));
  add_template(klass, "src", GST_PAD_SRC, GST_PAD_SOMETIMES, kind->make_src_caps());
  gst_element_class_set_static_metadata(klass, kind->long_name, kind->category,
                                        "Unpacks the frames of an OGM stream", AUTHOR);
}

static void kind_init(GTypeInstance *instance, gpointer klass G_GNUC_UNUSED) {
  GstOgmParse *self = (GstOgmParse *)instance;

  self->sinkpad = ogg_parse_add_sinkpad(GST_ELEMENT(self), sink_chain, sink_event);
  gst_pad_add_probe(self->sinkpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, keep_time_format, NULL,
                    NULL);
}

static GType register_kind(const Kind *kind) {
  const GTypeInfo info = {
      .class_size = sizeof(GstOgmParseClass),
      .class_init = kind_class_init,
      .class_data = kind,
      .instance_size = sizeof(GstOgmParse),
      .instance_init = kind_init,
  };
  GType type = g_type_from_name(kind->type_name);

  return type ? type : g_type_register_static(gst_ogm_parse_get_type(), kind->type_name, &info, 0);
}

static GstCaps *text_caps(void) {
  return gst_caps_new_simple("text/x-raw", "format", G_TYPE_STRING, "utf8", NULL);
}

static const Kind audio = {
    .type_name = "GstOgmAudioParse",
    .long_name = "OGM audio stream parser",
    .category = "Codec/Parser/Audio",
    .sink_type = "application/x-ogm-audio",
    .mapping = &ogg_mapping_ogm_audio,
    .make_src_caps = gst_riff_create_audio_template_caps,
};

static const Kind video = {
    .type_name = "GstOgmVideoParse",
    .long_name = "OGM video stream parser",
    .category = "Codec/Parser/Video",
    .sink_type = "application/x-ogm-video",
    .mapping = &ogg_mapping_ogm_video,
    .make_src_caps = gst_riff_create_video_template_caps,
};

static const Kind text = {
    .type_name = "GstOgmTextParse",
    .long_name = "OGM text stream parser",
    .category = "Codec/Decoder/Subtitle",
    .sink_type = "application/x-ogm-text",
    .mapping = &ogg_mapping_ogm_text,
    .make_src_caps = text_caps,
};

GST_ELEMENT_REGISTER_DEFINE(ogmaudioparse, "ogmaudioparse", GST_RANK_PRIMARY,
                            register_kind(&audio));
GST_ELEMENT_REGISTER_DEFINE(ogmvideoparse, "ogmvideoparse", GST_RANK_PRIMARY,
                            register_kind(&video));
GST_ELEMENT_REGISTER_DEFINE(ogmtextparse, "ogmtextparse", GST_RANK_PRIMARY, register_kind(&text));
