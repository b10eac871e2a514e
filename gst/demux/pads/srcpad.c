/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A source pad's events, header buffers and gaps. */
#include "demux/pads/srcpad.h"

#include "log.h"
#include "mapping/packets.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Well under the second that a queue holds by default, so that no other branch fills up first. */
#define GAP_STEP (250 * GST_MSECOND)

/* For a track that nobody reads, decodebin3 keeps each gap until the other tracks are 250 ms past
 * its end, and its queue is full at 500 ms. So the tail of a gap goes out in short pieces. */
#define GAP_TAIL (500 * GST_MSECOND)
#define GAP_PIECE (100 * GST_MSECOND)

/* This is longer than two packets of any sound last. */
#define SPARE_LEAD (20 * GST_SECOND)

/* These bytes hold a Vorbis packet's type, mode and window flags. */
#define SILENCE_SIZE 2

OggSrcPad *ogg_src_pad_new(const OggContext *context, const gchar *name) {
  GstPadTemplate *template = gst_element_get_pad_template(context->element, OGG_SRC_TEMPLATE);
  OggSrcPad *srcpad = g_new0(OggSrcPad, 1);

  srcpad->context = context;
  srcpad->pad = gst_object_ref_sink(gst_pad_new_from_template(template, name));
  gst_pad_set_event_function(srcpad->pad, context->src_event);
  gst_pad_set_query_function(srcpad->pad, context->src_query);
  gst_pad_use_fixed_caps(srcpad->pad);
  gst_pad_set_active(srcpad->pad, TRUE);
  return srcpad;
}

static void drop_events(OggSrcPad *srcpad) {
  g_queue_clear_full(&srcpad->opening, (GDestroyNotify)gst_mini_object_unref);
  g_queue_clear_full(&srcpad->later_events, (GDestroyNotify)gst_mini_object_unref);
  gst_clear_event(&srcpad->segment_event);
}

void ogg_src_pad_free(OggSrcPad *srcpad) {
  drop_events(srcpad);
  g_clear_pointer(&srcpad->headers, g_ptr_array_unref);
  gst_clear_buffer(&srcpad->spare);
  gst_clear_object(&srcpad->info);
  gst_object_unref(srcpad->pad);
  g_free(srcpad);
}

void ogg_src_pad_open(OggSrcPad *srcpad, OggStream *stream, GstEvent *stream_start) {
  g_autoptr(GstCaps) caps = gst_stream_get_caps(srcpad->info);
  const OggCodec *codec = stream->codec;

  drop_events(srcpad);
  if (!ogg_src_pad_carries(srcpad, caps)) {
    srcpad->has_changed_codec = gst_pad_has_current_caps(srcpad->pad);
    srcpad->has_had_packets = FALSE;
    gst_clear_buffer(&srcpad->spare);
  }
  srcpad->stream = stream;
  srcpad->leaving = FALSE;
  srcpad->media = codec->media;
  srcpad->headers_in_band = codec->headers_in_band;
  srcpad->gap_needs_headers = codec->gap_needs_headers;
  srcpad->headers_due =
      codec->headers_in_band ? OGG_HEADERS_DUE_BEFORE_DATA : OGG_HEADERS_DUE_NEVER;
  if (codec->headers_in_band && (codec->sparse || codec->gap_needs_headers))
    srcpad->headers_due |= OGG_HEADERS_DUE_BEFORE_GAP;
  g_clear_pointer(&srcpad->headers, g_ptr_array_unref);
  srcpad->headers = g_ptr_array_ref(codec->headers);

  /* A new pad must have both before the application sees it. */
  if (!gst_pad_has_current_caps(srcpad->pad)) {
    gst_pad_push_event(srcpad->pad, stream_start);
    gst_pad_push_event(srcpad->pad, gst_event_new_caps(caps));
  } else {
    g_queue_push_tail(&srcpad->opening, stream_start);
    g_queue_push_tail(&srcpad->opening, gst_event_new_caps(caps));
  }
}

gboolean ogg_src_pad_carries(const OggSrcPad *srcpad, const GstCaps *caps) {
  g_autoptr(GstCaps) current = gst_pad_get_current_caps(srcpad->pad);

  return current && gst_structure_has_name(gst_caps_get_structure(current, 0),
                                           gst_structure_get_name(gst_caps_get_structure(caps, 0)));
}

gboolean ogg_src_pad_peer_accepts(const OggSrcPad *srcpad, GstCaps *caps) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(srcpad->pad);

  return peer && gst_pad_query_accept_caps(peer, caps);
}

OggConsumer ogg_src_pad_find_consumer(const OggSrcPad *srcpad) {
  g_autoptr(GstCaps) caps = gst_stream_get_caps(srcpad->info);

  return ogg_consumer_find(srcpad->pad, caps);
}

/* It goes by the caps that are out, since a seek may have come before those of the last stream. */
static gboolean has_misfitting_headers(const OggSrcPad *srcpad, const OggCodec *codec) {
  if (!ogg_src_pad_carries(srcpad, codec->caps))
    return FALSE;

  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(srcpad->pad);
  g_autoptr(GPtrArray) headers = caps ? ogg_caps_get_streamheader(caps) : NULL;
  return headers && !ogg_codec_fits_decoder(codec, headers);
}

OggConsumerKind ogg_src_pad_find_obstacle(const OggSrcPad *srcpad, const OggCodec *codec,
                                          gchar **name) {
  g_auto(OggConsumer) consumer = ogg_src_pad_find_consumer(srcpad);
  gboolean misfits = consumer.decoder && has_misfitting_headers(srcpad, codec);

  if (!consumer.keeper && !misfits)
    return OGG_CONSUMER_NONE;
  g_free(*name);
  *name = g_strdup(consumer.keeper ? consumer.keeper : consumer.decoder);
  GST_DEBUG_OBJECT(srcpad->pad, "%s cannot take the new %s headers", *name, codec->name);
  return consumer.keeper ? OGG_CONSUMER_KEEPS_HEADERS : OGG_CONSUMER_DECODER;
}

/* The segment */

gboolean ogg_src_pad_has_segment(const OggSrcPad *srcpad) {
  g_autoptr(GstEvent) segment = gst_pad_get_sticky_event(srcpad->pad, GST_EVENT_SEGMENT, 0);

  return segment != NULL;
}

gboolean ogg_src_pads_are_flushed(const GPtrArray *srcpads) {
  for (guint i = 0; i < srcpads->len; i++)
    if (ogg_src_pad_has_segment(srcpads->pdata[i]))
      return FALSE;
  return srcpads->len > 0;
}

static void queue_segment(OggSrcPad *srcpad, guint32 seqnum) {
  gst_event_take(&srcpad->segment_event, gst_event_new_segment(&srcpad->segment));
  gst_event_set_seqnum(srcpad->segment_event, seqnum);
}

/* A cut begins with frames that only the segment hides. Sound is trimmed instead. */
static gboolean hides_frames(const OggSrcPad *srcpad, const OggLinkSegment *link) {
  const OggStream *stream = srcpad->stream;

  return stream && srcpad->media != OGG_MEDIA_AUDIO && ogg_stream_is_timed(stream) &&
         stream->timing.first_presented != OGG_NO_POSITION &&
         ogg_codec_time(stream->codec, stream->timing.first_presented) <
             (GstClockTimeDiff)link->segment.start;
}

/* The link's own segment, for timestamps that are shifted. */
static GstSegment shifted_segment(const OggSrcPad *srcpad, const OggLinkSegment *link) {
  GstSegment segment = link->segment;

  segment.start = ogg_src_pad_timestamp(srcpad, (GstClockTimeDiff)segment.start);
  segment.position = ogg_src_pad_timestamp(srcpad, (GstClockTimeDiff)segment.position);
  if (GST_CLOCK_TIME_IS_VALID(segment.stop))
    segment.stop = ogg_src_pad_timestamp(srcpad, (GstClockTimeDiff)segment.stop);
  return segment;
}

/* A video decoder has the headers in its caps, and gives each one that it drops in mid-stream a
 * frame's time. And a flush may have discarded headers that an audio decoder had not read yet,
 * which in a chain would leave it with those of another link. */
static void choose_headers_for_decoder(OggSrcPad *srcpad, const OggLinkSegment *link) {
  if (srcpad->media == OGG_MEDIA_VIDEO && !link->is_alone)
    srcpad->headers_due = OGG_HEADERS_DUE_NEVER;
  if (srcpad->gap_needs_headers && !ogg_src_pad_has_segment(srcpad))
    srcpad->headers_due |=
        OGG_HEADERS_DUE_BEFORE_GAP | (link->is_alone ? 0 : OGG_HEADERS_DUE_BEFORE_DATA);
}

/* Whether what is to be played under `next` would get the same times under `held`. Running times
 * may differ by their rounding. */
static gboolean covers(const GstSegment *held, const GstSegment *next) {
  GstClockTime edge = next->rate > 0 ? next->start : next->stop;

  return held->rate == next->rate && held->start <= next->start && held->stop >= next->stop &&
         (next->rate > 0 ? held->stop == next->stop : held->start == next->start) &&
         gst_segment_to_stream_time(held, GST_FORMAT_TIME, next->start) == next->time &&
         ABS(GST_CLOCK_DIFF(gst_segment_to_running_time(held, GST_FORMAT_TIME, edge), next->base)) <
             GST_USECOND;
}

/* Replaces the segment by the one that the decoder has from an earlier link, if that will do. A new
 * decoder gets one that starts with its link, or audiorate would fill all the time before. */
static void keep_segment_if_possible(OggSrcPad *srcpad, guint32 seqnum) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(srcpad->pad);
  GstPad *holder = peer && !ogg_src_pad_has_segment(srcpad) ? peer : srcpad->pad;
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(holder, GST_EVENT_SEGMENT, 0);
  const GstSegment *held;

  if (!event || gst_event_get_seqnum(event) != seqnum)
    return;
  gst_event_parse_segment(event, &held);
  if (held->format == GST_FORMAT_TIME && covers(held, &srcpad->segment))
    srcpad->segment = *held;
}

/* A queue loses the event that it is about to push when a flush begins. If those were the caps of
 * another codec, the old decoder would get the new packets. */
static gboolean may_have_lost_caps(const OggSrcPad *srcpad) {
  return srcpad->has_changed_codec && !ogg_src_pad_has_segment(srcpad);
}

void ogg_src_pad_set_segment(OggSrcPad *srcpad, const OggLinkSegment *link,
                             const OggConsumer *consumer) {
  gboolean is_one_stream = consumer->kind == OGG_CONSUMER_DECODER;
  gboolean may_be_decoded = consumer->decoder || consumer->kind == OGG_CONSUMER_NONE;
  GstSegment *segment = &srcpad->segment;

  if (!ogg_src_pad_has_segment(srcpad))
    srcpad->has_had_packets = FALSE;
  if (may_have_lost_caps(srcpad) && srcpad->opening.length == 0) {
    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(srcpad->pad);
    g_queue_push_tail(&srcpad->opening, gst_event_new_caps(caps));
  }
  srcpad->feeds_decoder = is_one_stream;
  srcpad->may_get_new_decoder =
      is_one_stream && !link->is_alone && srcpad->media == OGG_MEDIA_AUDIO;
  srcpad->shift = is_one_stream ? link->shift : 0;
  srcpad->start = srcpad->reached = (GstClockTimeDiff)link->segment.start;
  srcpad->key_interval = ogg_bounded_time(link->key_interval);
  *segment = shifted_segment(srcpad, link);
  /* At an instant rate change, a sink clamps the segment's start and stop to its duration. */
  if (may_be_decoded && GST_CLOCK_TIME_IS_VALID(segment->duration) &&
      segment->start > segment->time)
    segment->duration += segment->start - segment->time;
  if (is_one_stream && !hides_frames(srcpad, link)) {
    GstClockTime earlier = MIN(link->earlier, segment->start);

    segment->start -= earlier;
    segment->time -= earlier;
    keep_segment_if_possible(srcpad, link->seqnum);
  }
  if (is_one_stream)
    choose_headers_for_decoder(srcpad, link);

  /* A segment that a later link may have to share does not stop at the end of this one. */
  gboolean may_be_shared = !link->is_alone && may_be_decoded;
  srcpad->requested_stop = segment->stop;
  if (!may_be_shared && GST_CLOCK_TIME_IS_VALID(link->end)) {
    GstClockTimeDiff end = MAX((GstClockTimeDiff)link->end, srcpad->start);
    segment->stop = MIN(segment->stop, ogg_src_pad_timestamp(srcpad, end));
  }

  GST_DEBUG_OBJECT(srcpad->pad, "feeds %s, so timestamps are granule times plus %" GST_STIME_FORMAT,
                   ogg_consumer_kind_name(consumer->kind), GST_STIME_ARGS(srcpad->shift));
  queue_segment(srcpad, link->seqnum);
}

/* Pushes the segment as it now is, for the same seek as the last. */
static void push_changed_segment(OggSrcPad *srcpad) {
  g_autoptr(GstEvent) before = gst_pad_get_sticky_event(srcpad->pad, GST_EVENT_SEGMENT, 0);

  queue_segment(srcpad, before ? gst_event_get_seqnum(before) : gst_util_seqnum_next());
  ogg_src_pad_push_events(srcpad);
}

/* Makes the segment go from `from` to `stop`, with the same stream and running times. */
static void narrow_segment(OggSrcPad *srcpad, GstClockTime from, GstClockTime stop) {
  GstSegment *segment = &srcpad->segment;

  segment->base = gst_segment_to_running_time(segment, GST_FORMAT_TIME, from);
  segment->time += from - segment->start;
  segment->start = segment->position = from;
  segment->stop = stop;
}

void ogg_src_pad_continue_segment(OggSrcPad *srcpad, GstClockTime from) {
  GST_DEBUG_OBJECT(srcpad->pad, "the link goes on past its expected end of %" GST_TIME_FORMAT,
                   GST_TIME_ARGS(srcpad->segment.stop));
  narrow_segment(srcpad, CLAMP(from, srcpad->segment.start, srcpad->segment.stop),
                 srcpad->requested_stop);
  push_changed_segment(srcpad);
}

static void make_segment_empty(OggSrcPad *srcpad) {
  const GstSegment *segment = &srcpad->segment;
  GstClockTime reached = ogg_src_pad_timestamp(srcpad, srcpad->reached);
  GstClockTime end =
      segment->rate > 0 ? CLAMP(reached, segment->start, segment->stop) : segment->start;

  narrow_segment(srcpad, end, end);
}

void ogg_src_pad_push_empty_segment(OggSrcPad *srcpad) {
  make_segment_empty(srcpad);
  push_changed_segment(srcpad);
}

void ogg_src_pad_set_window(OggSrcPad *srcpad, OggWindow window) {
  srcpad->window = window;
  srcpad->whole = window.from == OGG_NO_POSITION;
  srcpad->done = FALSE;
  srcpad->discont = TRUE;
  if (window.absent)
    GST_DEBUG_OBJECT(srcpad->pad, "has no packet near the target");
  else if (!srcpad->whole)
    GST_DEBUG_OBJECT(srcpad->pad,
                     "resumes at the first keyframe from sample or frame %" G_GINT64_FORMAT,
                     window.from);
}

/* Events and headers */

void ogg_src_pad_queue_event(OggSrcPad *srcpad, GstEvent *event) {
  g_queue_push_tail(&srcpad->later_events, event);
}

/* Whether `pad` has a segment or caps event that says the same. Without headers among the packets,
 * a muxer can tell only by the caps that a codec starts anew. */
static gboolean has_already(const OggSrcPad *srcpad, GstPad *pad, GstEvent *event) {
  g_autoptr(GstEvent) held = gst_pad_get_sticky_event(pad, GST_EVENT_TYPE(event), 0);
  GstCaps *old_caps, *new_caps;
  const GstSegment *old, *new;

  if (held && GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    gst_event_parse_caps(held, &old_caps);
    gst_event_parse_caps(event, &new_caps);
    return srcpad->headers_in_band && !may_have_lost_caps(srcpad) &&
           gst_caps_is_equal(old_caps, new_caps);
  }
  if (!held || GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT)
    return FALSE;
  gst_event_parse_segment(held, &old);
  gst_event_parse_segment(event, &new);
  return gst_event_get_seqnum(held) == gst_event_get_seqnum(event) &&
         gst_segment_is_equal(old, new);
}

static GstPadProbeReturn spare_peer(GstPad *pad, GstPadProbeInfo *info, gpointer srcpad) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(pad);

  if (!peer || !GST_EVENT_IS_STICKY(info->data) || !has_already(srcpad, peer, info->data))
    return GST_PAD_PROBE_OK;
  GST_DEBUG_OBJECT(pad, "the peer has such a %s event, and does not get this one",
                   GST_EVENT_TYPE_NAME(info->data));
  gst_event_unref(info->data);
  return GST_PAD_PROBE_HANDLED;
}

/* Takes the event. A new pad that has taken over a peer must hold a segment and caps of its own,
 * but the peer is not told again what it knows. */
static void push_if_news(OggSrcPad *srcpad, GstEvent *event) {
  if (has_already(srcpad, srcpad->pad, event)) {
    GST_DEBUG_OBJECT(srcpad->pad, "keeping the %s", GST_EVENT_TYPE_NAME(event));
    gst_event_unref(event);
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    gulong probe = gst_pad_add_probe(srcpad->pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, spare_peer,
                                     srcpad, NULL);
    GST_DEBUG_OBJECT(srcpad->pad, "its timestamps count in %" GST_SEGMENT_FORMAT,
                     (void *)&srcpad->segment);
    gst_pad_push_event(srcpad->pad, event);
    gst_pad_remove_probe(srcpad->pad, probe);
  } else {
    gst_pad_push_event(srcpad->pad, event);
  }
}

/* A flushing pad forgets what is pushed on it, so an event stays queued until it is safely out. */
static void push_queued(OggSrcPad *srcpad, GQueue *events) {
  while (events->length > 0 && !ogg_context_is_interrupted(srcpad->context)) {
    push_if_news(srcpad, gst_event_ref(g_queue_peek_head(events)));
    if (!ogg_context_is_interrupted(srcpad->context))
      gst_event_unref(g_queue_pop_head(events));
  }
}

void ogg_src_pad_push_events(OggSrcPad *srcpad) {
  push_queued(srcpad, &srcpad->opening);
  if (ogg_context_is_interrupted(srcpad->context))
    return;
  if (srcpad->segment_event)
    push_if_news(srcpad, g_steal_pointer(&srcpad->segment_event));
  push_queued(srcpad, &srcpad->later_events);
}

/* A Vorbis packet suits only its own headers, except for one of zeros, which is silence. */
static void keep_silence_as_spare(OggSrcPad *srcpad) {
  gst_clear_buffer(&srcpad->spare);
  srcpad->spare = gst_buffer_new_wrapped(g_malloc0(SILENCE_SIZE), SILENCE_SIZE);
}

void ogg_src_pad_keep_spare(OggSrcPad *srcpad, GstBuffer *keyframe) {
  if (srcpad->gap_needs_headers)
    keep_silence_as_spare(srcpad);
  else
    srcpad->spare = gst_buffer_copy_region(keyframe, GST_BUFFER_COPY_MEMORY | GST_BUFFER_COPY_DEEP,
                                           0, gst_buffer_get_size(keyframe));
}

/* It goes out twice, since the first Vorbis packet gives no sound, and under a segment that hides
 * what it decodes to. */
static void push_spare(OggSrcPad *srcpad) {
  GstSegment *segment = &srcpad->segment;

  GST_DEBUG_OBJECT(srcpad->pad, "its decoder may have given nothing yet, and gets a hidden packet");
  make_segment_empty(srcpad);
  segment->rate = ABS(segment->rate);
  segment->flags &= ~GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO;
  segment->start = segment->stop = segment->position = SPARE_LEAD;
  push_changed_segment(srcpad);
  for (guint i = 0; i < 2 && !ogg_context_is_interrupted(srcpad->context); i++) {
    GstBuffer *packet = gst_buffer_copy(srcpad->spare);

    GST_BUFFER_PTS(packet) = 0;
    gst_pad_push(srcpad->pad, packet);
  }
}

static gboolean needs_spare(const OggSrcPad *srcpad) {
  return srcpad->spare && !srcpad->has_had_packets && srcpad->feeds_decoder &&
         ogg_src_pad_has_segment(srcpad);
}

void ogg_src_pad_push_event(OggSrcPad *srcpad, GstEvent *event) {
  ogg_src_pad_push_events(srcpad);
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && needs_spare(srcpad))
    push_spare(srcpad);
  if (!ogg_context_is_interrupted(srcpad->context))
    gst_pad_push_event(srcpad->pad, gst_event_ref(event));
}

GstFlowReturn ogg_src_pad_push_headers(OggSrcPad *srcpad) {
  GstFlowReturn flow = GST_FLOW_OK;
  guint i = 0;

  for (; flow == GST_FLOW_OK && i < srcpad->headers->len; i++) {
    if (ogg_context_is_interrupted(srcpad->context))
      return GST_FLOW_FLUSHING;

    GstBuffer *header = gst_buffer_copy(g_ptr_array_index(srcpad->headers, i));
    GST_BUFFER_OFFSET(header) = 0;
    GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_HEADER | (i == 0 ? GST_BUFFER_FLAG_DISCONT : 0));
    if (srcpad->media == OGG_MEDIA_VIDEO)
      GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_DELTA_UNIT);
    flow = gst_pad_push(srcpad->pad, header);

    /* A queue still takes the data of a track that nobody reads, and needs it to keep in step. */
    if (flow == GST_FLOW_NOT_LINKED && gst_pad_is_linked(srcpad->pad))
      flow = GST_FLOW_OK;
  }

  /* A sink that prerolled on the first header must get data after a seek, and the caps have them
   * all. Only a decoder that is left with some of them needs them again. */
  if (flow == GST_FLOW_OK || (flow == GST_FLOW_FLUSHING && i == 1))
    srcpad->headers_due = OGG_HEADERS_DUE_NEVER;
  if (flow != GST_FLOW_NOT_LINKED)
    GST_DEBUG_OBJECT(srcpad->pad, "pushed %u header(s): %s", i, gst_flow_get_name(flow));
  return flow;
}

/* Gaps */

gboolean ogg_src_pad_is_muted(const OggSrcPad *srcpad) {
  return (srcpad->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO) &&
         srcpad->media == OGG_MEDIA_AUDIO;
}

gboolean ogg_src_pad_is_idle(const OggSrcPad *srcpad) {
  const OggStream *stream = srcpad->stream;

  return !stream || ogg_src_pad_is_muted(srcpad) ||
         (stream->placed == 0 &&
          (!ogg_stream_is_dense(stream) || stream->ended || srcpad->window.absent));
}

static void turn_segment(OggSrcPad *srcpad) {
  srcpad->segment.rate = -srcpad->segment.rate;
  push_changed_segment(srcpad);
}

/* In reverse, a decoder reads nothing until the next stretch, and then reads it again after each
 * one until it has had sound. So there these headers go under a forward segment, and do not replace
 * those before the data. */
static void push_headers_for_gap(OggSrcPad *srcpad) {
  OggHeadersDue due_later = srcpad->headers_due & OGG_HEADERS_DUE_BEFORE_DATA;
  gboolean is_for_decoder = srcpad->feeds_decoder && srcpad->gap_needs_headers;

  if (is_for_decoder)
    keep_silence_as_spare(srcpad);
  if (!is_for_decoder || srcpad->segment.rate > 0) {
    ogg_src_pad_push_headers(srcpad);
    return;
  }
  turn_segment(srcpad);
  ogg_src_pad_push_headers(srcpad);
  turn_segment(srcpad);
  srcpad->headers_due |= due_later;
}

void ogg_src_pad_push_gap(OggSrcPad *srcpad, GstClockTimeDiff from, GstClockTimeDiff until) {
  g_autoptr(GstEvent) gap = gst_event_new_gap(ogg_src_pad_timestamp(srcpad, from), until - from);

  ogg_src_pad_push_events(srcpad);
  /* A video decoder that gets its headers after a gap gives them the times of the first frames. */
  gboolean data_follows =
      srcpad->stream && srcpad->stream->placed > 0 && srcpad->media == OGG_MEDIA_VIDEO;
  if (srcpad->headers_due &
      (data_follows ? OGG_HEADERS_DUE_BEFORE_DATA : OGG_HEADERS_DUE_BEFORE_GAP))
    push_headers_for_gap(srcpad);
  GST_LOG_OBJECT(srcpad->pad,
                 "has nothing from granule time %" GST_TIME_FORMAT " to %" GST_TIME_FORMAT,
                 GST_TIME_ARGS(from), GST_TIME_ARGS(until));
  ogg_src_pad_push_event(srcpad, gap);
}

void ogg_src_pad_push_gap_until(OggSrcPad *srcpad, GstClockTimeDiff until) {
  /* A sink waits for its first buffer or gap, so the first is never too short. */
  GstClockTimeDiff least = srcpad->reached == srcpad->start ? 1 : GAP_STEP;

  if (GST_CLOCK_TIME_IS_VALID(srcpad->requested_stop))
    until = MIN(until, (GstClockTimeDiff)srcpad->requested_stop - srcpad->shift);
  if (until - srcpad->reached < least)
    return;
  if (ogg_src_pad_overruns(srcpad, ogg_src_pad_timestamp(srcpad, until)))
    ogg_src_pad_continue_segment(srcpad, ogg_src_pad_timestamp(srcpad, srcpad->reached));
  while (srcpad->reached < until) {
    GstClockTimeDiff end = CLAMP(until - GAP_TAIL, MIN(srcpad->reached + GAP_PIECE, until), until);

    ogg_src_pad_push_gap(srcpad, srcpad->reached, end);
    srcpad->reached = end;
  }
}
