/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/pad.h"

#include <gst/video/video.h>

#include "log.h"
#include "mapping/writing.h"

#define GST_CAT_DEFAULT ogg_mux_debug

struct _GstOggMuxPad {
  GstPad parent;
  OggPump *pump; /* only for functions that are given the element */
  OggInlet *inlet;
  guint serial;       /* atomic */
  gboolean named;     /* by whoever asked for it */
  gboolean any_codec; /* it takes what any of the codec templates does; atomic */

  /* These belong to the streaming thread. */
  gboolean surveyed; /* the peers have been asked about the present segment */
  guint32 stream;    /* the sequence number of the latest stream-start */
};

enum {
  PROP_SERIAL = 1
};

G_DEFINE_TYPE(GstOggMuxPad, gst_ogg_mux_pad, GST_TYPE_PAD)

/* Asking the peers */

static gboolean ask_latency(GstElement *element G_GNUC_UNUSED, GstPad *base,
                            gpointer data G_GNUC_UNUSED) {
  GstOggMuxPad *pad = GST_OGG_MUX_PAD(base);
  g_autoptr(GstQuery) query = gst_query_new_latency();
  gboolean live = FALSE;
  GstClockTime latency = 0;

  if (!gst_pad_peer_query(base, query))
    return TRUE;
  gst_query_parse_latency(query, &live, &latency, NULL);
  ogg_pump_set_latency(pad->pump, pad->inlet, live, latency);
  return TRUE;
}

void gst_ogg_mux_pad_survey_latency(OggPump *pump) {
  gst_element_foreach_sink_pad(pump->element, ask_latency, NULL);
}

static gboolean can_seek_downstream(GstPad *source) {
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_BYTES);
  gboolean seekable = FALSE;

  if (gst_pad_peer_query(source, query))
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  return seekable;
}

/* An index needs a sink that can go back, and is given room by the input's duration. */
static void survey(GstOggMuxPad *pad) {
  OggPump *pump = pad->pump;
  gboolean seekable = can_seek_downstream(pump->source);
  gint64 duration = -1;

  gst_ogg_mux_pad_survey_latency(pump);
  gst_pad_peer_query_duration(GST_PAD(pad), GST_FORMAT_TIME, &duration);
  g_mutex_lock(&pump->lock);
  gboolean warns = pump->interleaver.settings.skeleton_index && !seekable && !pump->warned_of_index;
  pump->warned_of_index |= warns;
  pump->interleaver.outbox.seekable = seekable;
  if (duration > 0)
    pump->interleaver.duration = MAX(pump->interleaver.duration, (GstClockTime)duration);
  g_mutex_unlock(&pump->lock);

  if (warns)
    GST_ELEMENT_WARNING(pump->element, RESOURCE, SEEK,
                        ("The output cannot seek, so the file will have no Skeleton index."),
                        (NULL));
}

/* Takes the lock for something from the stream, after the questions that need it to be free. */
static void lock_for_data(GstOggMuxPad *pad) {
  OggPump *pump = pad->pump;

  if (G_UNLIKELY(!pad->surveyed))
    survey(pad);
  pad->surveyed = TRUE;
  g_mutex_lock(&pump->lock);
  pad->inlet->thread = g_thread_self();
  pad->inlet->track.serial = g_atomic_int_get(&pad->serial);
}

/* Buffers */

static OggIntake make_intake(GstOggMuxPad *pad) {
  return ogg_track_intake(&pad->inlet->track, ogg_pump_now(pad->pump),
                          ogg_interleaver_written(&pad->pump->interleaver));
}

static GstFlowReturn fail(GstOggMuxPad *pad, const GError *error) {
  gboolean is_caps = g_error_matches(error, GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION);

  GST_ELEMENT_ERROR(pad->pump->element, STREAM, MUX,
                    ("Cannot write the stream on pad %s: %s", GST_PAD_NAME(pad), error->message),
                    (NULL));
  return is_caps ? GST_FLOW_NOT_NEGOTIATED : GST_FLOW_ERROR;
}

/* Takes in one buffer, or else a list. */
static GstFlowReturn receive(GstOggMuxPad *pad, GstBuffer *buffer, GstBufferList *list) {
  OggTrack *track = &pad->inlet->track;
  guint count = list ? gst_buffer_list_length(list) : 1;
  g_autoptr(GError) error = NULL;

  lock_for_data(pad);
  GstFlowReturn flow = ogg_pump_check(pad->pump, pad->inlet);
  if (flow == GST_FLOW_OK) {
    OggIntake intake = make_intake(pad);

    pad->inlet->flushed = FALSE;
    for (guint i = 0; i < count && !error; i++)
      ogg_track_add(track, list ? gst_buffer_list_get(list, i) : buffer, &intake, &error);
    pad->pump->explained |= error != NULL;
    flow = ogg_pump_deliver(pad->pump, pad->inlet);
  }
  pad->pump->reported |= flow != GST_FLOW_OK && flow == pad->pump->flow;
  gboolean wants_keyframe = track->wants_keyframe;
  track->wants_keyframe = FALSE;
  g_mutex_unlock(&pad->pump->lock);

  if (wants_keyframe)
    gst_pad_push_event(GST_PAD(pad),
                       gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, FALSE, 0));
  return error ? fail(pad, error) : flow;
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent G_GNUC_UNUSED, GstBuffer *buffer) {
  GstFlowReturn flow = receive((GstOggMuxPad *)pad, buffer, NULL);

  gst_buffer_unref(buffer);
  return flow;
}

static GstFlowReturn chain_list(GstPad *pad, GstObject *parent G_GNUC_UNUSED, GstBufferList *list) {
  GstFlowReturn flow = receive((GstOggMuxPad *)pad, NULL, list);

  gst_buffer_list_unref(list);
  return flow;
}

/* Events */

static void take_gap(GstOggMuxPad *pad, GstEvent *event) {
  GstClockTime start, duration;

  gst_event_parse_gap(event, &start, &duration);
  if (!GST_CLOCK_TIME_IS_VALID(duration))
    duration = 0;

  lock_for_data(pad);
  if (ogg_pump_check(pad->pump, pad->inlet) == GST_FLOW_OK) {
    OggIntake intake = make_intake(pad);

    pad->inlet->flushed = FALSE;
    ogg_track_add_gap(&pad->inlet->track, ogg_bounded_time(start) + ogg_bounded_time(duration),
                      &intake);
    ogg_pump_deliver(pad->pump, pad->inlet);
  }
  ogg_pump_report(pad->pump); /* an event cannot return it */
  g_mutex_unlock(&pad->pump->lock);
}

/* A relinked pad is told of its stream again, by the very same event. */
static void take_stream_start(GstOggMuxPad *pad, GstEvent *event) {
  if (!gst_event_parse_group_id(event, &pad->inlet->group))
    pad->inlet->group = GST_GROUP_ID_INVALID;
  if (gst_event_get_seqnum(event) != pad->stream)
    ogg_track_start_stream(&pad->inlet->track);
  pad->stream = gst_event_get_seqnum(event);
}

/* A source that counts in bytes may still stamp its buffers with their running time. */
static void take_segment(GstOggMuxPad *pad, GstEvent *event) {
  GstSegment *segment = &pad->inlet->track.segment;

  gst_event_copy_segment(event, segment);
  if (segment->format != GST_FORMAT_TIME)
    gst_segment_init(segment, GST_FORMAT_TIME);
  pad->pump->interleaver.outbox.seqnum = gst_event_get_seqnum(event);
  pad->surveyed = FALSE;
}

/* With the lock, an event that is in order with the buffers. */
static void take_serialized(GstOggMuxPad *pad, GstEvent *event) {
  OggTrack *track = &pad->inlet->track;
  OggOutbox *outbox = &pad->pump->interleaver.outbox;
  GstTagList *tags;
  GstCaps *caps;

  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_STREAM_START:
    take_stream_start(pad, event);
    break;
  case GST_EVENT_CAPS:
    gst_event_parse_caps(event, &caps);
    ogg_headers_set_caps(&track->headers, caps);
    break;
  case GST_EVENT_SEGMENT:
    take_segment(pad, event);
    break;
  case GST_EVENT_TAG:
    gst_event_parse_tag(event, &tags);
    ogg_track_add_tags(track, tags);
    ogg_outbox_add_event(outbox, gst_event_ref(event));
    break;
  case GST_EVENT_EOS:
    outbox->seqnum = gst_event_get_seqnum(event);
    ogg_pump_end_inlet(pad->pump, pad->inlet);
    break;
  case GST_EVENT_STREAM_COLLECTION:
  case GST_EVENT_STREAM_GROUP_DONE:
  case GST_EVENT_TOC:
    break; /* they speak of streams that do not go on as such */
  default:
    ogg_outbox_add_event(outbox, gst_event_ref(event));
    ogg_pump_run(pad->pump, pad->inlet);
    break;
  }
}

static gboolean runs_backwards(GstEvent *event) {
  const GstSegment *segment;

  if (GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT)
    return FALSE;
  gst_event_parse_segment(event, &segment);
  return segment->rate < 0;
}

static gboolean handle_event(GstPad *base, GstObject *parent, GstEvent *event) {
  GstOggMuxPad *pad = GST_OGG_MUX_PAD(base);

  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START) {
    ogg_pump_flush_start(pad->pump, pad->inlet, event);
    return TRUE;
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    ogg_pump_flush_stop(pad->pump, pad->inlet, event);
    return TRUE;
  }
  /* It amends the input's segment, and the output has one of its own. */
  if (GST_EVENT_TYPE(event) == GST_EVENT_INSTANT_RATE_CHANGE) {
    gst_event_unref(event);
    return TRUE;
  }
  if (!GST_EVENT_IS_SERIALIZED(event))
    return gst_pad_event_default(base, parent, event);

  gboolean handled = !runs_backwards(event);
  if (!handled) {
    GST_ELEMENT_ERROR(parent, STREAM, MUX, ("A stream that runs backwards cannot be written."),
                      (NULL));
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
    take_gap(pad, event);
  } else {
    g_mutex_lock(&pad->pump->lock);
    pad->inlet->thread = g_thread_self();
    handled = !pad->inlet->released && !pad->inlet->flushing;
    if (handled)
      take_serialized(pad, event);
    g_mutex_unlock(&pad->pump->lock);
  }
  gst_event_unref(event);
  return handled;
}

static void answer_caps(GstOggMuxPad *pad, GstQuery *query) {
  g_autoptr(GstCaps) caps = gst_pad_get_pad_template_caps(GST_PAD(pad));
  GstCaps *filter;

  for (OggMedia media = 0; g_atomic_int_get(&pad->any_codec) && media < OGG_MEDIA_OTHER; media++)
    caps = gst_caps_merge(caps, ogg_codec_writable_caps(media));
  gst_query_parse_caps(query, &filter);
  g_autoptr(GstCaps) result =
      filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST) : gst_caps_ref(caps);
  gst_query_set_caps_result(query, result);
}

static gboolean handle_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  GstFormat format;

  switch (GST_QUERY_TYPE(query)) {
  case GST_QUERY_CAPS:
    answer_caps(GST_OGG_MUX_PAD(pad), query);
    return TRUE;
  case GST_QUERY_SEEKING:
    /* An encoder would go back to mend its headers, at offsets that mean nothing in Ogg. */
    gst_query_parse_seeking(query, &format, NULL, NULL, NULL);
    gst_query_set_seeking(query, format, FALSE, 0, -1);
    return TRUE;
  case GST_QUERY_DRAIN:
    return TRUE; /* no buffer of a pool is ever held */
  default:
    return !GST_QUERY_IS_SERIALIZED(query) && gst_pad_query_default(pad, parent, query);
  }
}

/* The object */

/* A peer that cannot yet say what it will send, such as a queue behind a demuxer, was given its
 * template by chance. */
static GstPadLinkReturn handle_link(GstPad *base, GstObject *parent G_GNUC_UNUSED, GstPad *peer) {
  GstOggMuxPad *pad = GST_OGG_MUX_PAD(base);
  g_autoptr(GstCaps) offered = pad->named ? NULL : gst_pad_query_caps(peer, NULL);

  g_atomic_int_set(&pad->any_codec, offered && gst_caps_is_any(offered));
  g_atomic_int_set(&pad->inlet->linked, TRUE);
  return GST_PAD_LINK_OK;
}

GstPad *gst_ogg_mux_pad_new(OggPump *pump, GstPadTemplate *template, const gchar *name,
                            gboolean named) {
  GstOggMuxPad *pad = g_object_new(GST_TYPE_OGG_MUX_PAD, "name", name, "direction", GST_PAD_SINK,
                                   "template", template, NULL);

  pad->pump = pump;
  pad->named = named;
  pad->inlet = ogg_pump_add_inlet(pump, gst_caps_is_any(GST_PAD_TEMPLATE_CAPS(template)));

  GstPad *base = GST_PAD(pad);
  gst_pad_set_chain_function(base, chain);
  gst_pad_set_chain_list_function(base, chain_list);
  gst_pad_set_event_function(base, handle_event);
  gst_pad_set_query_function(base, handle_query);
  gst_pad_set_link_function(base, handle_link);
  return base;
}

void gst_ogg_mux_pad_release(GstOggMuxPad *pad) {
  ogg_pump_release_inlet(pad->pump, pad->inlet);
}

static void set_property(GObject *object, guint id G_GNUC_UNUSED, const GValue *value,
                         GParamSpec *spec G_GNUC_UNUSED) {
  g_atomic_int_set(&GST_OGG_MUX_PAD(object)->serial, g_value_get_uint(value));
}

static void get_property(GObject *object, guint id G_GNUC_UNUSED, GValue *value,
                         GParamSpec *spec G_GNUC_UNUSED) {
  g_value_set_uint(value, g_atomic_int_get(&GST_OGG_MUX_PAD(object)->serial));
}

static void finalize(GObject *object) {
  g_clear_pointer(&GST_OGG_MUX_PAD(object)->inlet, ogg_inlet_unref);
  G_OBJECT_CLASS(gst_ogg_mux_pad_parent_class)->finalize(object);
}

static void gst_ogg_mux_pad_class_init(GstOggMuxPadClass *class) {
  GObjectClass *object_class = G_OBJECT_CLASS(class);

  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  g_object_class_install_property(
      object_class, PROP_SERIAL,
      g_param_spec_uint("serial", "Serial number",
                        "Serial number of the pad's first stream (4294967295 = random)", 0,
                        G_MAXUINT32, OGG_ANY_SERIAL, G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
}

static void gst_ogg_mux_pad_init(GstOggMuxPad *pad) {
  pad->serial = OGG_ANY_SERIAL;
}
