/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sink pads' chain, event, query and link functions. */
#include "mux/sinkpad.h"

#include "mux/flush.h"
#include "mux/messages.h"
#include "mux/neighbours.h"

struct _GstOggMuxPad {
  GstPad parent;
  OggScheduler *scheduler; /* only for functions that are given the element */
  OggTrack *track;
  gboolean named;     /* whoever asked for the pad chose its name */
  gboolean any_codec; /* it takes the caps of every codec template; atomic */
  gboolean queried; /* the peers have been asked about this segment; the streaming thread owns it */
};

enum {
  PROP_SERIAL = 1
};

G_DEFINE_TYPE(GstOggMuxPad, gst_ogg_mux_pad, GST_TYPE_PAD)

/* Asking the peers */

static gboolean query_latency(GstElement *element G_GNUC_UNUSED, GstPad *base,
                              gpointer data G_GNUC_UNUSED) {
  GstOggMuxPad *pad = GST_OGG_MUX_PAD(base);
  g_autoptr(GstQuery) query = gst_query_new_latency();
  gboolean live = FALSE;
  GstClockTime latency = 0;

  if (!gst_pad_peer_query(base, query))
    return TRUE;
  gst_query_parse_latency(query, &live, &latency, NULL);
  GST_DEBUG_OBJECT(pad, "the source is %s, with a latency of %" GST_STIME_FORMAT,
                   live ? "live" : "not live", GST_STIME_ARGS(ogg_bounded_time(latency)));
  g_mutex_lock(&pad->scheduler->lock);
  pad->track->inflow.latency = live ? ogg_bounded_time(latency) : OGG_NO_TIME;
  g_mutex_unlock(&pad->scheduler->lock);
  return TRUE;
}

void gst_ogg_mux_pads_query_latency(GstElement *mux) {
  gst_element_foreach_sink_pad(mux, query_latency, NULL);
}

/* An index needs a sink that can go back, and is given room by the input's duration. */
static void query_peers(GstOggMuxPad *pad) {
  OggScheduler *scheduler = pad->scheduler;
  gboolean rewritable = ogg_mux_can_rewrite(scheduler->source);
  gboolean in_splitmuxsink = ogg_mux_is_in_splitmuxsink(scheduler->element);
  gint64 duration = -1;

  gst_ogg_mux_pads_query_latency(scheduler->element);
  gst_pad_peer_query_duration(GST_PAD(pad), GST_FORMAT_TIME, &duration);
  GST_DEBUG_OBJECT(scheduler->element, "the output %s be rewritten", rewritable ? "can" : "cannot");
  g_mutex_lock(&scheduler->lock);
  gboolean warns = scheduler->settings.skeleton_index && !rewritable && !scheduler->warned_of_index;
  scheduler->warned_of_index |= warns;
  scheduler->output.rewritable = rewritable;
  scheduler->output.in_splitmuxsink = in_splitmuxsink;
  scheduler->output.duration = MAX(scheduler->output.duration, (GstClockTime)MAX(duration, 0));
  g_mutex_unlock(&scheduler->lock);

  if (warns)
    GST_ELEMENT_WARNING(scheduler->element, RESOURCE, SEEK,
                        ("The output cannot seek, so the file will have no Skeleton index."),
                        ("Every sink must be able to seek, and none may append."));
  pad->queried = TRUE;
}

/* Takes the lock for a buffer or a gap, after the questions that need it to be free. */
static GstFlowReturn lock_for_data(GstOggMuxPad *pad) {
  OggScheduler *scheduler = pad->scheduler;
  OggTrack *track = pad->track;

  if (G_UNLIKELY(!pad->queried))
    query_peers(pad);
  g_mutex_lock(&scheduler->lock);
  GstFlowReturn flow = ogg_scheduler_check(scheduler, track);

  track->thread = g_thread_self();
  if (G_UNLIKELY(track->flush == OGG_FLUSH_OVER) && flow == GST_FLOW_OK)
    ogg_track_set_flush(track, OGG_FLUSH_NONE);
  track->inflow.tolerance = ogg_bounded_time(scheduler->settings.max_tolerance);
  track->inflow.now = ogg_scheduler_now(scheduler);
  track->inflow.written = ogg_interleaver_written(&scheduler->interleaver);
  track->inflow.alone = scheduler->tracks.length == 1;
  return flow;
}

/* Buffers */

static GstFlowReturn chain(GstPad *base, GstObject *parent, GstBuffer *buffer) {
  GstOggMuxPad *pad = (GstOggMuxPad *)base;
  OggScheduler *scheduler = pad->scheduler;
  g_autoptr(GError) error = NULL;
  GstFlowReturn flow = lock_for_data(pad);

  if (flow == GST_FLOW_OK) {
    ogg_track_add(pad->track, g_steal_pointer(&buffer), &error);
    scheduler->explained |= error != NULL;
    flow = ogg_scheduler_deliver(scheduler, pad->track);
  }
  scheduler->reported |= flow != GST_FLOW_OK && flow == scheduler->flow;
  g_mutex_unlock(&scheduler->lock);

  gst_clear_buffer(&buffer);
  return error ? ogg_mux_post_error(GST_ELEMENT(parent), base, error) : flow;
}

/* Events */

/* A demuxer sends gaps for a stream that has ended too, and filler would make that longer. So
 * unless someone is listening, a gap is filled only when data follows it. Nor may filler keep a
 * link open. */
static void take_gap(GstOggMuxPad *pad, GstEvent *event) {
  OggScheduler *scheduler = pad->scheduler;
  GstClockTime start, duration;

  gst_event_parse_gap(event, &start, &duration);
  GstFlowReturn flow = lock_for_data(pad);

  if (flow == GST_FLOW_OK) {
    gboolean fills = ogg_track_is_live(pad->track) &&
                     scheduler->interleaver.boundary == OGG_NO_TIME &&
                     (!pad->track->stream || pad->track->stream->placed);

    ogg_track_add_gap(pad->track, start, duration, fills);
    ogg_scheduler_deliver(scheduler, pad->track);
  }
  ogg_scheduler_report(scheduler); /* an event cannot return it */
  g_mutex_unlock(&scheduler->lock);
}

/* A relinked pad is told of its stream again, by the very same event. */
static void take_stream_start(GstOggMuxPad *pad, GstEvent *event) {
  OggTrack *track = pad->track;
  gboolean first = track->stream_start == GST_SEQNUM_INVALID;

  if (gst_event_get_seqnum(event) == track->stream_start)
    return;
  track->stream_start = gst_event_get_seqnum(event);
  if (!gst_event_parse_group_id(event, &track->group))
    track->group = GST_GROUP_ID_INVALID;
  ogg_track_start_stream(track);
  ogg_mux_output_add_stream_start(&pad->scheduler->output, track->group, first);
  ogg_scheduler_run(pad->scheduler, track);
}

/* With the lock, an event that is in order with the buffers. */
static void take_serialized(GstOggMuxPad *pad, GstEvent *event, const GstSegment *segment,
                            const OggHeaderAuthor *author) {
  OggScheduler *scheduler = pad->scheduler;
  GstTagList *tags;
  GstCaps *caps;

  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_STREAM_START:
    take_stream_start(pad, event);
    break;
  case GST_EVENT_CAPS:
    gst_event_parse_caps(event, &caps);
    /* Any caps link to a data pad, so one that nobody named was probably not meant. */
    if (!pad->named && pad->track->headers.any_caps && !gst_pad_has_current_caps(GST_PAD(pad)))
      pad->track->inflow.warnings |=
          g_str_has_suffix(gst_structure_get_name(gst_caps_get_structure(caps, 0)), "/x-raw")
              ? OGG_WARN_RAW_DATA
              : OGG_WARN_FOREIGN_DATA;
    ogg_headers_set_caps(&pad->track->headers, caps);
    pad->track->arrival = ogg_scheduler_now(scheduler);
    ogg_scheduler_run(scheduler, pad->track);
    break;
  case GST_EVENT_SEGMENT:
    ogg_track_set_segment(pad->track, segment);
    scheduler->output.seqnum = gst_event_get_seqnum(event);
    pad->queried = FALSE;
    break;
  case GST_EVENT_TAG:
    gst_event_parse_tag(event, &tags);
    ogg_track_add_tags(pad->track, tags, author);
    ogg_mux_output_add_event(&scheduler->output, gst_event_ref(event));
    break;
  case GST_EVENT_EOS:
    scheduler->output.seqnum = gst_event_get_seqnum(event);
    ogg_scheduler_end_track(scheduler, pad->track);
    break;
  case GST_EVENT_STREAM_COLLECTION:
  case GST_EVENT_STREAM_GROUP_DONE:
  case GST_EVENT_TOC:
    break; /* they speak of streams that do not go on as such */
  default:
    ogg_mux_output_add_event(&scheduler->output, gst_event_ref(event));
    ogg_scheduler_run(scheduler, pad->track);
    break;
  }
}

static gboolean handle_serialized(GstOggMuxPad *pad, GstEvent *event) {
  OggScheduler *scheduler = pad->scheduler;
  OggHeaderAuthor author = {0};
  const GstSegment *segment = NULL;

  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT)
    gst_event_parse_segment(event, &segment);
  if (segment && segment->rate < 0) {
    GST_ELEMENT_ERROR(scheduler->element, STREAM, MUX,
                      ("A stream that runs backwards cannot be written."),
                      ("The segment on pad %s has a negative rate.", GST_PAD_NAME(pad)));
    return FALSE;
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && !pad->queried)
    query_peers(pad);
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG)
    author = ogg_mux_find_header_author(GST_PAD(pad));

  g_mutex_lock(&scheduler->lock);
  pad->track->thread = g_thread_self();
  gboolean handled = !ogg_track_is_released(pad->track) && pad->track->flush != OGG_FLUSH_BEGUN;
  if (handled)
    take_serialized(pad, event, segment, &author);
  g_mutex_unlock(&scheduler->lock);
  gst_clear_tag_list(&author.given);
  return handled;
}

static gboolean handle_event(GstPad *base, GstObject *parent, GstEvent *taken) {
  GstOggMuxPad *pad = GST_OGG_MUX_PAD(base);
  g_autoptr(GstEvent) event = taken;
  GstEventType type = GST_EVENT_TYPE(event);
  /* Caps may hold kilobytes of headers, and gap events come many times a second. */
  gboolean is_noise G_GNUC_UNUSED = type == GST_EVENT_CAPS || type == GST_EVENT_GAP;

  GST_CAT_LEVEL_LOG(GST_CAT_DEFAULT, is_noise ? GST_LEVEL_LOG : GST_LEVEL_DEBUG, pad,
                    "%" GST_PTR_FORMAT, event);
  if (type == GST_EVENT_FLUSH_START)
    ogg_mux_flush_start(pad->scheduler, pad->track, event);
  else if (type == GST_EVENT_FLUSH_STOP)
    ogg_mux_flush_stop(pad->scheduler, pad->track, event);
  else if (type == GST_EVENT_GAP)
    take_gap(pad, event);
  else if (GST_EVENT_IS_SERIALIZED(event))
    return handle_serialized(pad, event);
  /* An instant rate change amends the input's segment, and the output has one of its own. */
  else if (type != GST_EVENT_INSTANT_RATE_CHANGE)
    return gst_pad_event_default(base, parent, gst_event_ref(event));
  return TRUE;
}

/* Queries */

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

/* Linking */

static GstPadLinkReturn handle_link(GstPad *base, GstObject *parent, GstPad *peer) {
  GstOggMuxPad *pad = GST_OGG_MUX_PAD(base);
  OggTrack *track = pad->track;
  OggCarry *carry = ogg_mux_meet_peer(GST_ELEMENT(parent), peer);

  g_atomic_int_set(&pad->any_codec, !pad->named && ogg_mux_peer_is_undecided(peer));
  g_mutex_lock(&pad->scheduler->lock);
  ogg_carry_unref(track->carry);
  track->carry = carry;
  ogg_track_set_pad_state(track, OGG_PAD_LINKED);
  g_mutex_unlock(&pad->scheduler->lock);
  return GST_PAD_LINK_OK;
}

static void handle_unlinked(GstPad *base, GstPad *peer G_GNUC_UNUSED) {
  GstOggMuxPad *pad = GST_OGG_MUX_PAD(base);
  g_autoptr(GstObject) parent = gst_pad_get_parent(base);

  if (!parent)
    return;
  g_mutex_lock(&pad->scheduler->lock);
  ogg_track_set_pad_state(pad->track, OGG_PAD_UNLINKED);
  g_mutex_unlock(&pad->scheduler->lock);
}

/* The object */

GstPad *gst_ogg_mux_pad_new(OggScheduler *scheduler, GstPadTemplate *template, const gchar *name,
                            gboolean named) {
  GstOggMuxPad *pad = g_object_new(GST_TYPE_OGG_MUX_PAD, "name", name, "direction", GST_PAD_SINK,
                                   "template", template, NULL);
  GstPad *base = GST_PAD(pad);

  pad->scheduler = scheduler;
  pad->named = named;
  pad->track =
      ogg_scheduler_add_track(scheduler, base, gst_caps_is_any(GST_PAD_TEMPLATE_CAPS(template)));

  gst_pad_set_chain_function(base, chain);
  gst_pad_set_event_function(base, handle_event);
  gst_pad_set_query_function(base, handle_query);
  gst_pad_set_link_function(base, handle_link);
  return base;
}

void gst_ogg_mux_pad_release(GstOggMuxPad *pad) {
  gboolean was_flushing = ogg_scheduler_release_track(pad->scheduler, pad->track);
  g_autoptr(GstEvent) stop = gst_event_new_flush_stop(TRUE);

  /* No flush-stop will come to end a flush that this pad has begun. */
  if (was_flushing)
    ogg_mux_flush_stop(pad->scheduler, pad->track, stop);
}

/* A pad that was not made by the muxer, such as gst-inspect's, has no track. */
static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  OggTrack *track = GST_OGG_MUX_PAD(object)->track;

  if (id != PROP_SERIAL)
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  else if (track)
    g_atomic_int_set(&track->serial, g_value_get_uint(value));
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  OggTrack *track = GST_OGG_MUX_PAD(object)->track;

  if (id != PROP_SERIAL)
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  else
    g_value_set_uint(value, track ? g_atomic_int_get(&track->serial) : OGG_ANY_SERIAL);
}

static void finalize(GObject *object) {
  g_clear_pointer(&GST_OGG_MUX_PAD(object)->track, ogg_track_free);
  G_OBJECT_CLASS(gst_ogg_mux_pad_parent_class)->finalize(object);
}

static void gst_ogg_mux_pad_class_init(GstOggMuxPadClass *class) {
  GObjectClass *object_class = G_OBJECT_CLASS(class);

  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  GST_PAD_CLASS(class)->unlinked = handle_unlinked;

  /**
   * GstOggMuxPad:serial:
   *
   * It is read when a link begins, and no number is used twice in a file.
   *
   * Since: 1.0
   */
  g_object_class_install_property(
      object_class, PROP_SERIAL,
      g_param_spec_uint(
          "serial", "Serial number",
          "Serial number of the pad's first stream (4294967295 = choose one at random)", 0,
          G_MAXUINT32, OGG_ANY_SERIAL,
          G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING));
}

static void gst_ogg_mux_pad_init(GstOggMuxPad *pad G_GNUC_UNUSED) {
}
