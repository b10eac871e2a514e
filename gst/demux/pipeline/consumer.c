/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows a source pad through queues, tees, bins and parsers to the elements that use its packets.
 */
#include "demux/pipeline/consumer.h"

#include <gst/audio/audio.h>
#include <gst/video/video.h>

#include "peers.h"

/* These drop all headers but their first, in GStreamer 1.22 to 1.28. */
static const gchar *const header_keepers[] = {"vorbisparse", "vorbistag", "theoraparse",
                                              "flactag",     "kateparse", "katetag"};

typedef struct {
  const GstCaps *caps;
  OggConsumer *found;
  guint visits;
} Walk;

static gboolean keeps_headers(GstObject *element) {
  for (gsize i = 0; i < G_N_ELEMENTS(header_keepers); i++)
    if (ogg_is_made_by(element, header_keepers[i]))
      return TRUE;
  return FALSE;
}

static gboolean is_parser(GstElement *element) {
  const gchar *class = gst_element_get_metadata(element, GST_ELEMENT_METADATA_KLASS);

  return class && strstr(class, "Parser");
}

/* An element that takes and gives any caps, as a queue or a tee does, leaves packets as they are.
 */
static gboolean has_any_caps(GstPad *pad) {
  g_autoptr(GstCaps) caps = gst_pad_get_pad_template_caps(pad);

  return GST_IS_PROXY_PAD(pad) || gst_caps_is_any(caps);
}

static gboolean is_of_media(const GstCaps *caps, const gchar *prefix) {
  return g_str_has_prefix(gst_structure_get_name(gst_caps_get_structure(caps, 0)), prefix);
}

gboolean ogg_consumer_decodebin3_decodes(GstObject *object, const GstCaps *caps) {
  g_autoptr(GstObject) parent = gst_object_get_parent(object);
  g_autoptr(GstCaps) handed_out = NULL;

  if (!ogg_is_made_by(parent, "decodebin3") && !ogg_is_made_by(parent, "uridecodebin3"))
    return parent && ogg_consumer_decodebin3_decodes(parent, caps);
  g_object_get(parent, "caps", &handed_out, NULL);
  return (is_of_media(caps, "audio/") || is_of_media(caps, "video/")) &&
         !(handed_out && gst_caps_can_intersect(caps, handed_out));
}

static OggConsumerKind note(gchar **name, GstObject *object, OggConsumerKind kind) {
  if (!*name)
    *name = gst_object_get_name(object);
  return kind;
}

/* decodebin3 plugs a decoder only when a track is selected and its data has left the queue. */
static OggConsumerKind foresee(Walk *walk, GstPad *unlinked) {
  if (!ogg_consumer_decodebin3_decodes(GST_OBJECT(unlinked), walk->caps))
    return OGG_CONSUMER_NONE;
  walk->found->is_foreseen = TRUE;
  if (!walk->found->decoder)
    walk->found->decoder = g_strdup("The decoder");
  return OGG_CONSUMER_DECODER;
}

/* What a parser writes into a file is the codec's own format, such as native FLAC, which has room
 * for one set of headers. A sink that can seek in bytes is taken for a file. */
static OggConsumerKind judge_sink(Walk *walk, GstPad *source, GstObject *parser) {
  if (parser && ogg_peer_can_seek(source, GST_FORMAT_BYTES))
    return note(&walk->found->keeper, parser, OGG_CONSUMER_KEEPS_HEADERS);
  return OGG_CONSUMER_PACKETS;
}

/* `parser` is the latest one on the way, or NULL. */
static OggConsumerKind follow(Walk *walk, GstPad *source, GstObject *parser);

/* Follows each way out of an element. A parser is taken to replace the timestamps. */
static OggConsumerKind follow_branches(Walk *walk, GstPad *sink, GstObject *parser) {
  g_autoptr(GPtrArray) sources = ogg_internal_links(sink);
  g_autoptr(GPtrArray) to_decoders = g_ptr_array_new();
  gboolean parses = parser && gst_object_has_as_parent(GST_OBJECT(sink), parser);
  OggConsumerKind all = OGG_CONSUMER_NONE;

  for (guint i = 0; i < sources->len; i++) {
    GstPad *source = sources->pdata[i];
    OggConsumerKind kind =
        parses || has_any_caps(source) ? follow(walk, source, parser) : OGG_CONSUMER_PACKETS;

    if (kind == OGG_CONSUMER_DECODER)
      g_ptr_array_add(to_decoders, source);
    all = MAX(all, kind);
  }
  if (parses && all == OGG_CONSUMER_DECODER)
    all = OGG_CONSUMER_PACKETS;

  for (guint i = 0; all != OGG_CONSUMER_DECODER && i < to_decoders->len; i++) {
    GstPad *peer = gst_pad_get_peer(to_decoders->pdata[i]);
    if (peer)
      g_ptr_array_add(walk->found->splice_pads, peer);
  }
  return all;
}

static OggConsumerKind follow(Walk *walk, GstPad *source, GstObject *parser) {
  g_autoptr(GstPad) sink = gst_pad_get_peer(source);
  g_autoptr(GstObject) element = sink ? gst_pad_get_parent(sink) : NULL;

  walk->visits++;
  if (!sink)
    return foresee(walk, source);
  /* splitmuxsink has nothing behind its queue while it changes muxers. */
  if (walk->visits > OGG_MAX_VISITS || !element || ogg_is_made_by(element, "splitmuxsink"))
    return OGG_CONSUMER_PACKETS;
  if (GST_IS_PROXY_PAD(sink))
    return follow_branches(walk, sink, parser);

  if (GST_IS_AUDIO_DECODER(element) || GST_IS_VIDEO_DECODER(element))
    return note(&walk->found->decoder, element, OGG_CONSUMER_DECODER);
  if (keeps_headers(element))
    return note(&walk->found->keeper, element, OGG_CONSUMER_KEEPS_HEADERS);
  walk->found->holds_last_packet |= ogg_is_made_by(element, "flacparse");
  if (is_parser(GST_ELEMENT(element)))
    return follow_branches(walk, sink, element);
  if (GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_SINK))
    return judge_sink(walk, source, parser);
  return has_any_caps(sink) ? follow_branches(walk, sink, parser) : OGG_CONSUMER_PACKETS;
}

OggConsumer ogg_consumer_find(GstPad *pad, const GstCaps *caps) {
  OggConsumer found = {.splice_pads = g_ptr_array_new_with_free_func(gst_object_unref)};
  Walk walk = {caps, &found, 0};

  found.kind = follow(&walk, pad, NULL);
  return found;
}

void ogg_consumer_clear(OggConsumer *consumer) {
  g_clear_pointer(&consumer->keeper, g_free);
  g_clear_pointer(&consumer->decoder, g_free);
  g_clear_pointer(&consumer->splice_pads, g_ptr_array_unref);
}

const gchar *ogg_consumer_kind_name(OggConsumerKind kind) {
  static const gchar *const names[] = {
      [OGG_CONSUMER_NONE] = "nothing yet",
      [OGG_CONSUMER_DECODER] = "a decoder",
      [OGG_CONSUMER_PACKETS] = "something that takes packets",
      [OGG_CONSUMER_KEEPS_HEADERS] = "a parser that keeps its first headers",
  };

  return names[kind];
}
