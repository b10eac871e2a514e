/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The oggdemux element: its pads, properties and virtual functions. */

/**
 * SECTION:element-oggdemux
 * @title: oggdemux
 * @see_also: oggmux, oggparse
 *
 * Splits an Ogg file or stream into its logical streams, and gives each a source pad that is named
 * after its serial number. A chained file, which is several Ogg files in a row, plays through on
 * one timeline. Seeks are exact whenever the source can be read at any offset.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=song.opus ! oggdemux ! opusdec ! autoaudiosink
 * ]|
 */
#include "demux/oggdemux.h"

#include "demux/queries.h"
#include "demux/src-events.h"

struct _GstOggDemux {
  GstElement parent;
  OggContext context;
  OggPushQueue push;
  OggTask *task;
  OggSinkEvents sink_events;
  OggSrcEvents src_events;
};

enum {
  PROP_HAND_OVER = 1,
  PROP_ORIGINAL_TIME,
  PROP_BUFFER_LISTS,
  PROP_STATS
};

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE(
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS,
    GST_STATIC_CAPS("application/ogg; audio/ogg; video/ogg; application/kate"));

static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE(OGG_SRC_TEMPLATE, GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS_ANY);

G_DEFINE_TYPE(GstOggDemux, gst_ogg_demux, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE(oggdemux, "oggdemux", GST_RANK_PRIMARY, GST_TYPE_OGG_DEMUX)

/* Source pads and the element */

static gboolean src_event(GstPad *pad, GstObject *parent, GstEvent *event) {
  if (ogg_src_events_is_ours(event))
    return ogg_src_events_handle(&GST_OGG_DEMUX(parent)->src_events, pad, event);

  /* It makes a queue2 ask for the bitrate. But it also makes the source send an allocation query,
   * which would wait in another branch's queue while we need bytes to preroll. */
  if (GST_EVENT_TYPE(event) == GST_EVENT_RECONFIGURE &&
      ogg_task_shares_source(GST_OGG_DEMUX(parent)->task)) {
    gst_event_unref(event);
    return TRUE;
  }
  return gst_pad_event_default(pad, parent, event);
}

static gboolean send_event(GstElement *element, GstEvent *event) {
  if (ogg_src_events_is_ours(event))
    return ogg_src_events_handle(&GST_OGG_DEMUX(element)->src_events, element, event);
  return GST_ELEMENT_CLASS(gst_ogg_demux_parent_class)->send_event(element, event);
}

static gboolean src_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  if (ogg_queries_is_ours(query))
    return ogg_queries_answer(&GST_OGG_DEMUX(parent)->context, query);
  /* Upstream's answers to these are about bytes, which downstream never sees. */
  if (GST_QUERY_TYPE(query) == GST_QUERY_CONVERT || GST_QUERY_TYPE(query) == GST_QUERY_BITRATE)
    return FALSE;
  return gst_pad_query_default(pad, parent, query);
}

static gboolean query(GstElement *element, GstQuery *query) {
  if (ogg_queries_is_ours(query))
    return ogg_queries_answer(&GST_OGG_DEMUX(element)->context, query);
  return GST_ELEMENT_CLASS(gst_ogg_demux_parent_class)->query(element, query);
}

/* The sink pad */

static GstFlowReturn sink_chain(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstBuffer *buffer) {
  return ogg_sink_events_chain(&GST_OGG_DEMUX(parent)->sink_events, buffer);
}

static gboolean sink_event(GstPad *pad, GstObject *parent, GstEvent *event) {
  return ogg_sink_events_handle(&GST_OGG_DEMUX(parent)->sink_events, pad, event);
}

/* A serialized query would have to wait for the task, which may be waiting for upstream. And a
 * muxer that asks whether it may go back and rewrite must not get the answer of a file sink that
 * lies downstream of us. */
static gboolean sink_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_BITRATE)
    return ogg_queries_answer_bitrate(&GST_OGG_DEMUX(parent)->context, query);
  return !GST_QUERY_IS_SERIALIZED(query) && !ogg_queries_is_ours(query) &&
         gst_pad_query_default(pad, parent, query);
}

static gboolean sink_activate(GstPad *pad, GstObject *parent G_GNUC_UNUSED) {
  g_autoptr(GstQuery) query = gst_query_new_scheduling();
  gboolean can_pull = gst_pad_peer_query(pad, query) &&
                      gst_query_has_scheduling_mode_with_flags(query, GST_PAD_MODE_PULL,
                                                               GST_SCHEDULING_FLAG_SEEKABLE);

  gboolean pulls = can_pull ? gst_pad_activate_mode(pad, GST_PAD_MODE_PULL, TRUE) : FALSE;

  return pulls ? TRUE : gst_pad_activate_mode(pad, GST_PAD_MODE_PUSH, TRUE);
}

static gboolean sink_activate_mode(GstPad *pad, GstObject *parent, GstPadMode mode,
                                   gboolean active) {
  GstOggDemux *self = GST_OGG_DEMUX(parent);

  if (active) {
    ogg_task_start(self->task, mode);
    return TRUE;
  }
  ogg_task_stop(self->task);
  GST_PAD_STREAM_LOCK(pad);
  ogg_sink_events_reset(&self->sink_events);
  GST_PAD_STREAM_UNLOCK(pad);
  return TRUE;
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
  GstOggDemux *self = GST_OGG_DEMUX(element);

  /* Pads that the task adds while the others are being deactivated would keep it waiting. */
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    ogg_task_halt(self->task);

  GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_ogg_demux_parent_class)->change_state(element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    ogg_task_reset(self->task);
    ogg_src_events_reset(&self->src_events);
  }
  return result;
}

/* Properties */

static GstStructure *make_stats(OggStatus *status) {
  OggStats stats = ogg_status_get(status).stats;

  return gst_structure_new("application/x-oggdemux-stats",                      //
                           "pages", G_TYPE_UINT64, stats.pages,                 //
                           "bad-checksums", G_TYPE_UINT64, stats.bad_checksums, //
                           "lost-pages", G_TYPE_UINT64, stats.lost_pages,       //
                           "skipped-bytes", G_TYPE_UINT64, stats.skipped_bytes, NULL);
}

/* Gives NULL for a property that is not a boolean of ours. */
static gint *switch_of(GObject *object, guint id) {
  OggContext *context = &GST_OGG_DEMUX(object)->context;

  switch (id) {
  case PROP_HAND_OVER:
    return &context->hand_over;
  case PROP_ORIGINAL_TIME:
    return &context->original_time;
  case PROP_BUFFER_LISTS:
    return &context->buffer_lists;
  default:
    return NULL;
  }
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  if (id == PROP_STATS)
    g_value_take_boxed(value, make_stats(&GST_OGG_DEMUX(object)->context.status));
  else if (switch_of(object, id))
    g_value_set_boolean(value, g_atomic_int_get(switch_of(object, id)));
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  if (switch_of(object, id))
    g_atomic_int_set(switch_of(object, id), g_value_get_boolean(value));
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
}

static void install_properties(GObjectClass *object_class) {
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;

  /**
   * GstOggDemux:hand-over:
   *
   * Each part of a chained file has new pads. If the application leaves them unlinked, as a
   * gst-launch line does, the demuxer links them to what the old pads fed, so that playing goes on.
   *
   * Since: 1.0
   */
  g_object_class_install_property(
      object_class, PROP_HAND_OVER,
      g_param_spec_boolean("hand-over", "Hand over",
                           "In a chained file, move the downstream elements over to the pads of "
                           "the next part, unless the application links those itself",
                           TRUE, flags | GST_PARAM_MUTABLE_PLAYING));

  /**
   * GstOggDemux:original-time:
   *
   * A file that was cut out of a longer recording may say where. With this, its position counts
   * from there, and not from zero.
   *
   * Since: 1.0
   */
  g_object_class_install_property(
      object_class, PROP_ORIGINAL_TIME,
      g_param_spec_boolean("original-time", "Original time",
                           "For a file that was cut from a longer recording, report positions in "
                           "that recording instead of from zero",
                           FALSE, flags | GST_PARAM_MUTABLE_READY));

  /**
   * GstOggDemux:buffer-lists:
   *
   * Pushes many packets at once. That is faster into a queue or a muxer, but sinks that sync,
   * splitmuxsink and decodebin3 mishandle lists.
   *
   * Since: 1.1
   */
  g_object_class_install_property(
      object_class, PROP_BUFFER_LISTS,
      g_param_spec_boolean("buffer-lists", "Buffer lists",
                           "Push packets in buffer lists, which is faster, but which some elements "
                           "mishandle",
                           FALSE, flags | GST_PARAM_MUTABLE_PLAYING));

  /**
   * GstOggDemux:stats:
   *
   * What has been read so far, and how much of it was damaged. The fields are `pages`,
   * `bad-checksums`, `lost-pages` and `skipped-bytes`, each a #guint64.
   *
   * Since: 1.0
   */
  g_object_class_install_property(
      object_class, PROP_STATS,
      g_param_spec_boxed("stats", "Statistics",
                         "How many pages were read, had a bad checksum or were lost, and how many "
                         "bytes were skipped",
                         GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
}

/* The class */

static void finalize(GObject *object) {
  GstOggDemux *self = GST_OGG_DEMUX(object);

  ogg_src_events_reset(&self->src_events);
  ogg_sink_events_reset(&self->sink_events);
  ogg_task_free(self->task);
  ogg_push_queue_clear(&self->push);
  g_rec_mutex_clear(&self->context.flush_lock);
  G_OBJECT_CLASS(gst_ogg_demux_parent_class)->finalize(object);
}

static void gst_ogg_demux_class_init(GstOggDemuxClass *klass) {
  GObjectClass *object_class = G_OBJECT_CLASS(klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS(klass);

  object_class->get_property = get_property;
  object_class->set_property = set_property;
  object_class->finalize = finalize;
  install_properties(object_class);

  element_class->change_state = change_state;
  element_class->send_event = send_event;
  element_class->query = query;
  gst_element_class_add_static_pad_template(element_class, &sink_template);
  gst_element_class_add_static_pad_template(element_class, &src_template);
  gst_element_class_set_static_metadata(element_class, "Ogg demuxer", "Codec/Demuxer",
                                        "Splits an Ogg file or stream into its logical streams",
                                        AUTHOR);
}

static void gst_ogg_demux_init(GstOggDemux *self) {
  GstElement *element = GST_ELEMENT(self);
  GstPad *sinkpad = gst_pad_new_from_static_template(&sink_template, "sink");

  gst_pad_set_chain_function(sinkpad, sink_chain);
  gst_pad_set_event_function(sinkpad, sink_event);
  gst_pad_set_query_function(sinkpad, sink_query);
  gst_pad_set_activate_function(sinkpad, sink_activate);
  gst_pad_set_activatemode_function(sinkpad, sink_activate_mode);
  gst_element_add_pad(element, sinkpad);

  self->context = (OggContext){element,   sinkpad,           src_event,
                               src_query, .hand_over = TRUE, .status.element = element};
  g_rec_mutex_init(&self->context.flush_lock);
  ogg_push_queue_init(&self->push, &self->context);
  self->task = ogg_task_new(&self->context, &self->push);
  self->sink_events = (OggSinkEvents){.task = self->task, .push = &self->push, .new_stream = TRUE};
  self->src_events = (OggSrcEvents){&self->context, self->task, .sink = &self->sink_events};
}
