/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives noise to opusenc, vorbisenc, speexenc or flacenc, on the caller's thread. They keep sound
 * back, pad it and restamp it in ways that no forger would think of. */
#include <gst/audio/audio.h>

#include "sim/recorder/studio/encoder.h"

typedef struct {
  Encoder base;
  Feed *feed;
  GstElement *element;
  GstPad *input, *output;
  GRand *rand;
  gint rate, samples_per_piece;
  gboolean has_take;
} RealEncoder;

static GstFlowReturn pass_buffer(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
  Feed *feed = ((RealEncoder *)gst_pad_get_element_private(pad))->feed;

  /* vorbisenc starts anew after a flush, perhaps with the same caps. */
  if (feed->follows_stream_start && feed->has_keyframe && GST_BUFFER_IS_DISCONT(buffer) &&
      GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))
    feed_begin_take(feed, g_ptr_array_ref(feed->take->headers));
  feed_buffer(feed, buffer);
  return GST_FLOW_OK;
}

static gboolean pass_event(GstPad *pad, GstObject *parent, GstEvent *taken) {
  g_autoptr(GstEvent) event = taken;
  RealEncoder *encoder = gst_pad_get_element_private(pad);
  GstCaps *caps;

  /* Other encoders change their caps only to correct the headers of the same stream. */
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS &&
      (!encoder->has_take || encoder->feed->track->kind == SIM_VORBIS)) {
    gst_event_parse_caps(event, &caps);
    feed_begin_take(encoder->feed, caps_get_headers(caps));
    encoder->has_take = TRUE;
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_EOS)
    feed_event(encoder->feed, g_steal_pointer(&event));
  return TRUE;
}

/* An encoder that has sent no caps yet would pass its segment on before them for a gap or an EOS.
 */
static void send(Encoder *base, GstEvent *event) {
  const RealEncoder *encoder = (RealEncoder *)base;
  gboolean needs_sound =
      GST_EVENT_TYPE(event) == GST_EVENT_GAP || GST_EVENT_TYPE(event) == GST_EVENT_EOS;

  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
    encoder->feed->unencoded = 0;
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT && !encoder->has_take &&
      encoder->feed->unencoded > 0)
    sim_leave_out("an encoder that has sent nothing passes a second segment on before its caps");
  if (needs_sound && !encoder->has_take)
    gst_event_unref(event);
  else
    gst_pad_send_event(encoder->input, event);
}

static gboolean takes_floats(const RealEncoder *encoder) {
  return encoder->feed->track->kind == SIM_VORBIS;
}

static void start(Encoder *base) {
  const RealEncoder *encoder = (RealEncoder *)base;
  g_autoptr(GstCaps) caps = gst_caps_new_simple(
      "audio/x-raw", "format", G_TYPE_STRING,
      takes_floats(encoder) ? GST_AUDIO_NE(F32) : GST_AUDIO_NE(S16), "layout", G_TYPE_STRING,
      "interleaved", "channels", G_TYPE_INT, 1, "rate", G_TYPE_INT, encoder->rate, NULL);

  encoder->feed->unencoded = 0;
  send(base, gst_event_new_caps(caps));
}

static GstBuffer *make_noise(const RealEncoder *encoder) {
  gsize size =
      encoder->samples_per_piece * (takes_floats(encoder) ? sizeof(gfloat) : sizeof(gint16));
  gpointer samples = g_malloc(size);

  for (gint i = 0; i < encoder->samples_per_piece; i++) {
    gint16 sample = (gint16)((gint16)g_rand_int(encoder->rand) / 8);
    if (takes_floats(encoder))
      ((gfloat *)samples)[i] = (gfloat)sample / G_MAXINT16;
    else
      ((gint16 *)samples)[i] = sample;
  }
  return gst_buffer_new_wrapped(samples, size);
}

static GstClockTimeDiff encode(Encoder *base, const Piece *piece) {
  const RealEncoder *encoder = (RealEncoder *)base;
  GstBuffer *buffer = make_noise(encoder);
  GstClockTime length =
      gst_util_uint64_scale(encoder->samples_per_piece, GST_SECOND, encoder->rate);

  GST_BUFFER_PTS(buffer) = piece->pts;
  GST_BUFFER_DURATION(buffer) = length;
  if (piece->is_discont)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  encoder->feed->unencoded += encoder->samples_per_piece;
  encoder->feed->captured_to += (GstClockTimeDiff)length;
  if (gst_pad_chain(encoder->input, buffer) != GST_FLOW_OK)
    sim_fail("an encoder fails", "on input %u", encoder->feed->track->id);
  return (GstClockTimeDiff)length;
}

static void free_encoder(Encoder *base) {
  RealEncoder *encoder = (RealEncoder *)base;

  gst_element_set_state(encoder->element, GST_STATE_NULL);
  gst_object_unref(encoder->input);
  gst_object_unref(encoder->element);
  gst_object_unref(encoder->output);
  g_rand_free(encoder->rand);
  g_free(encoder);
}

Encoder *real_encoder_new(Feed *feed, SimStep step, gint rate, guint32 seed) {
  static GstStaticPadTemplate template =
      GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  g_autofree gchar *name = g_strconcat(sim_codec_name(feed->track->kind), "enc", NULL);
  RealEncoder *encoder = g_new(RealEncoder, 1);

  *encoder = (RealEncoder){
      .base = {start, encode, send, free_encoder},
      .feed = feed,
      .element = gst_object_ref_sink(gst_element_factory_make(name, NULL)),
      .output = gst_object_ref_sink(gst_pad_new_from_static_template(&template, NULL)),
      .rand = g_rand_new_with_seed(seed),
      .rate = rate,
      .samples_per_piece = (gint)(rate * sim_step_int(step, "piece-us", 20000) / G_USEC_PER_SEC),
  };
  if (g_object_class_find_property(G_OBJECT_GET_CLASS(encoder->element), "complexity"))
    g_object_set(encoder->element, "complexity", 0, NULL);
  /* flacenc sends its events out of order if it ends before it has filled a block. */
  if (feed->track->kind == SIM_FLAC)
    g_object_set(encoder->element, "blocksize", MIN(encoder->samples_per_piece - 1, 4608), NULL);
  encoder->input = gst_element_get_static_pad(encoder->element, "sink");

  g_autoptr(GstPad) source = gst_element_get_static_pad(encoder->element, "src");
  gst_pad_set_element_private(encoder->output, encoder);
  gst_pad_set_chain_function(encoder->output, pass_buffer);
  gst_pad_set_event_function(encoder->output, pass_event);
  gst_pad_set_active(encoder->output, TRUE);
  gst_pad_link(source, encoder->output);
  gst_element_set_state(encoder->element, GST_STATE_PLAYING);
  return &encoder->base;
}
