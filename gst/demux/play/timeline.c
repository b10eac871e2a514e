/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The arithmetic between granule times, the timeline and segments. */
#include "demux/play/timeline.h"

#include "demux/pads/link-change.h"
#include "demux/pads/toc.h"
#include "demux/play/interleave.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Upstream lands on a page near the time it was asked for, and not further off than this. */
#define UPSTREAM_SEEK_SLACK (60 * GST_SECOND)

#define MAX_WAITING_EVENTS 64

void ogg_timeline_init(OggTimeline *timeline, OggContext *context) {
  *timeline = (OggTimeline){.context = context};
  ogg_request_init(&timeline->request);
  ogg_pad_set_init(&timeline->pads, context);
}

void ogg_timeline_clear(OggTimeline *timeline) {
  ogg_pad_set_clear(&timeline->pads);
  g_queue_clear_full(&timeline->events, (GDestroyNotify)gst_mini_object_unref);
}

static OggStatus *status_of(const OggTimeline *timeline) {
  return &timeline->context->status;
}

void ogg_timeline_set_request(OggTimeline *timeline, const OggRequest *request) {
  timeline->request = *request;
  ogg_status_set_segment(status_of(timeline), &request->segment);
}

void ogg_timeline_follow(OggTimeline *timeline, GstEvent *segment, gboolean new_input) {
  OggRequest request;
  gboolean timed = ogg_request_adopt_segment(&request, segment);

  ogg_timeline_set_request(timeline, &request);
  if (new_input)
    timeline->begin = 0;
  timeline->in_link = FALSE;
  timeline->resync = timed ? OGG_RESYNC_TO_SEGMENT : OGG_RESYNC_TO_DATA;
  ogg_timeline_post_segment_start(timeline);
}

/* Times */

static GstClockTimeDiff to_timeline(const OggTimeline *timeline, const OggLink *link,
                                    GstClockTimeDiff granule_time) {
  return CLAMP(timeline->begin + MAX(granule_time, link->start_time) - link->start_time, 0,
               OGG_MAX_TIME);
}

static GstClockTime to_granule_time(const OggTimeline *timeline, GstClockTime time) {
  if (!GST_CLOCK_TIME_IS_VALID(time))
    return time;
  return MAX((GstClockTimeDiff)time - timeline->begin + timeline->pads.link->start_time, 0);
}

/* Where upstream has moved by itself, the link may have begun before the timeline did. */
GstClockTimeDiff ogg_timeline_link_begin(const OggTimeline *timeline) {
  return MAX(timeline->begin, 0);
}

GstClockTimeDiff ogg_timeline_link_reach(const OggTimeline *timeline, const OggLink *link) {
  return to_timeline(timeline, link, MAX(link->reach, timeline->in_link ? timeline->reached : 0));
}

GstClockTime ogg_timeline_position(const OggTimeline *timeline) {
  const GstSegment *segment = &timeline->request.segment;
  GstClockTime position = timeline->in_link
                              ? to_timeline(timeline, timeline->pads.link, timeline->reached)
                              : ogg_timeline_link_begin(timeline);

  return CLAMP(position, segment->start, segment->stop);
}

/* A link's segment */

/* The link's entry, if the table has its end. */
static const OggLinkEntry *complete_entry(const OggTimeline *timeline) {
  guint64 offset = timeline->pads.link->offset;
  const OggLinkEntry *entry =
      timeline->table ? ogg_link_table_at_offset(timeline->table, offset) : NULL;

  return entry && entry->offset == offset && entry->complete ? entry : NULL;
}

/* The part of the request that lies in the link, which in reverse ends at `top`. */
static GstSegment own_segment(const OggTimeline *timeline, const OggFacts *facts,
                              GstClockTime top) {
  const GstSegment *request = &timeline->request.segment;
  gboolean reverse = ogg_timeline_is_reverse(timeline);
  GstClockTime start =
      CLAMP((GstClockTime)ogg_timeline_link_begin(timeline), request->start, request->stop);
  GstClockTime stop = reverse ? CLAMP(top, start, request->stop) : request->stop;
  GstSegment segment = *request;

  segment.base = gst_segment_to_running_time(request, GST_FORMAT_TIME, reverse ? stop : start);
  segment.time = facts->first + start;
  segment.start = to_granule_time(timeline, start);
  segment.stop = to_granule_time(timeline, stop);
  segment.position = reverse ? segment.stop : segment.start;
  segment.duration = GST_CLOCK_TIME_NONE;
  return segment;
}

static OggLinkSegment link_segment(const OggTimeline *timeline, GstClockTime top) {
  const OggLinkEntry *entry = complete_entry(timeline);
  GstClockTimeDiff start_time = timeline->pads.link->start_time;
  OggFacts facts = ogg_status_get(status_of(timeline));
  OggLinkSegment link = {.segment = own_segment(timeline, &facts, top),
                         .shift = timeline->origin + timeline->begin - start_time,
                         .end = GST_CLOCK_TIME_NONE,
                         .key_interval = timeline->request.key_interval,
                         .seqnum = timeline->request.seqnum};

  if (ogg_timeline_is_reverse(timeline))
    link.earlier = link.segment.time - facts.first - timeline->request.segment.start;
  if (timeline->table && facts.extent.end >= ogg_context_query_size(timeline->context)) {
    link.segment.duration = facts.first + facts.extent.length;
    link.is_alone = timeline->table->entries->len == 1;
  }
  if (entry && entry->exact && !ogg_timeline_is_reverse(timeline))
    link.end = start_time + entry->length;
  return link;
}

/* `windows` is NULL for all packets. None goes past the request's stop. */
static void set_windows(OggTimeline *timeline, const OggWindow *windows) {
  GstClockTime stop = to_granule_time(timeline, timeline->request.segment.stop);
  const OggLink *link = timeline->pads.link;

  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    OggSrcPad *srcpad = ogg_pad_set_find(&timeline->pads, stream);
    OggWindow window = windows ? windows[i] : OGG_WHOLE_WINDOW;
    if (!srcpad)
      continue;

    if (GST_CLOCK_TIME_IS_VALID(stop) && ogg_stream_is_timed(stream)) {
      gint64 until = ogg_codec_position(stream->codec, (GstClockTimeDiff)stop);
      until += ogg_codec_time(stream->codec, until) < (GstClockTimeDiff)stop;
      window.until = MIN(window.until, until);
    }
    ogg_src_pad_set_window(srcpad, window);
  }
}

/* Starting a link */

static void announce_link(OggTimeline *timeline, OggLink *link) {
  OggStatus *status = status_of(timeline);

  GST_INFO_OBJECT(status->element,
                  "link at byte %" G_GUINT64_FORMAT " plays from %" GST_TIME_FORMAT
                  ", which is its granule time %" GST_TIME_FORMAT,
                  link->offset, GST_TIME_ARGS(timeline->begin), GST_TIME_ARGS(link->start_time));
  for (guint i = 0; i < link->warnings->len; i++)
    ogg_status_warn(status, link->offset, "%s", (gchar *)link->warnings->pdata[i]);
  g_ptr_array_set_size(link->warnings, 0);

  if (ogg_status_get(status).seekable == OGG_SEEKABLE_YES)
    return;
  if (!timeline->pads.link && g_atomic_int_get(&timeline->context->original_time))
    ogg_status_set_first(status, ogg_link_original_time(link));
  ogg_status_set_toc(status,
                     ogg_toc_of_link(link, (gint64)ogg_status_get(status).first + timeline->begin));
}

static void forward_waiting_events(OggTimeline *timeline) {
  while (timeline->events.length > 0)
    ogg_pad_set_push_event(&timeline->pads, g_queue_pop_head(&timeline->events));
}

static void start_link(OggTimeline *timeline, OggLink *link, const OggWindow *windows,
                       GstClockTime top) {
  OggStatus *status = status_of(timeline);
  gboolean is_first = !timeline->pads.link;

  if (is_first || timeline->pads.link != link)
    announce_link(timeline, link);
  if (!GST_CLOCK_TIME_IS_VALID(ogg_status_get(status).position))
    ogg_status_set_position(status, timeline->request.segment.position);

  /* The first link keeps its granule times, so that a file of one link has the same for all. */
  if (timeline->table)
    timeline->origin = ogg_link_table_entry(timeline->table, 0)->link->start_time;
  else if (is_first || timeline->resync != OGG_RESYNC_NONE)
    timeline->origin = link->start_time - timeline->begin;
  ogg_change_link(&timeline->pads, link, timeline->table, timeline->request.seqnum);
  timeline->in_link = TRUE;
  timeline->resync = OGG_RESYNC_NONE;

  OggLinkSegment segment = link_segment(timeline, top);
  set_windows(timeline, windows);
  ogg_pad_set_start_segment(&timeline->pads, &segment);
  forward_waiting_events(timeline);
}

/* Ties the timeline to the first packets after upstream has moved, which start at `now`. Whatever
 * upstream's segment says, they are never made to wait. */
static void resync(OggTimeline *timeline, const OggLink *link, GstClockTimeDiff now) {
  GstSegment *segment = &timeline->request.segment;
  GstClockTimeDiff start = (GstClockTimeDiff)segment->start;
  gboolean new_link = link != timeline->pads.link;

  if (timeline->resync == OGG_RESYNC_TO_DATA && new_link) {
    timeline->begin = 0;
  } else if (timeline->resync == OGG_RESYNC_TO_SEGMENT &&
             (new_link || ABS(to_timeline(timeline, link, now) - start) > UPSTREAM_SEEK_SLACK)) {
    gboolean granules_fit = now > 0 && now <= start && start - now <= UPSTREAM_SEEK_SLACK;
    timeline->begin = granules_fit ? link->start_time : start - (now - link->start_time);
  }
  segment->start = segment->time = segment->position =
      CLAMP((GstClockTime)to_timeline(timeline, link, now), segment->start, segment->stop);
  ogg_status_set_segment(status_of(timeline), segment);
  GST_DEBUG_OBJECT(timeline->context->element,
                   "upstream's data begins at granule time %" GST_STIME_FORMAT
                   ", which is taken for %" GST_TIME_FORMAT " on the timeline",
                   GST_STIME_ARGS(now), GST_TIME_ARGS(segment->start));
}

GstFlowReturn ogg_timeline_play(OggTimeline *timeline, OggLink *link) {
  if (G_UNLIKELY(!timeline->in_link)) {
    GstClockTimeDiff next = ogg_interleave_next_time(link);

    if (next == OGG_MAX_TIME)
      return GST_FLOW_OK;
    if (timeline->resync != OGG_RESYNC_NONE)
      resync(timeline, link, MAX(next, link->start_time));
    if (timeline->pads.link && timeline->begin >= 0 &&
        (GstClockTime)timeline->begin >= timeline->request.segment.stop) {
      GST_DEBUG_OBJECT(timeline->context->element, "the next link begins after the requested stop");
      return GST_FLOW_EOS;
    }
    timeline->reached = link->start_time;
    start_link(timeline, link, NULL, GST_CLOCK_TIME_NONE);
  }

  timeline->reached = MAX(timeline->reached, link->reach);
  GstFlowReturn flow =
      ogg_interleave_run(&timeline->pads, ogg_timeline_is_reverse(timeline), timeline->reached);
  if (!ogg_context_is_interrupted(timeline->context))
    ogg_status_set_position(status_of(timeline), ogg_timeline_position(timeline));
  return flow;
}

/* A track that has had nothing within its segment needs a gap to preroll its sink. Only EOS would
 * do that too, and playbin keeps it back at a change of pads, or makes a useless gap of it in
 * reverse. With `all`, the other tracks get gaps too, up to where the link has come. */
static void close_gaps(const OggTimeline *timeline, gboolean all) {
  for (guint i = 0; i < timeline->pads.srcpads->len; i++) {
    OggSrcPad *srcpad = ogg_pad_set_at(&timeline->pads, i);

    if (all || srcpad->reached == srcpad->start)
      ogg_src_pad_push_gap_until(srcpad, timeline->reached);
  }
}

void ogg_timeline_end_link(OggTimeline *timeline) {
  if (!timeline->in_link)
    return;
  close_gaps(timeline, FALSE);
  timeline->begin = to_timeline(timeline, timeline->pads.link, timeline->reached);
  timeline->in_link = FALSE;
  GST_DEBUG_OBJECT(timeline->context->element, "the next link begins at %" GST_STIME_FORMAT,
                   GST_STIME_ARGS(timeline->begin));
}

void ogg_timeline_expose_empty(OggTimeline *timeline, OggLink *link) {
  if (!timeline->pads.link)
    start_link(timeline, link, NULL, 0);
}

void ogg_timeline_resume(OggTimeline *timeline, OggLink *link, const OggLinkEntry *entry,
                         const OggSeekResult *result) {
  timeline->begin = entry->begin;
  timeline->reached = result->time;
  start_link(timeline, link, result->windows, entry->begin + entry->length);
}

void ogg_timeline_start_stretch(OggTimeline *timeline, const OggSeekResult *result,
                                GstClockTimeDiff top) {
  OggPadSet *pads = &timeline->pads;
  GstClockTimeDiff length = MAX(top - to_timeline(timeline, pads->link, result->time), 0);

  timeline->reached = result->time;
  set_windows(timeline, result->windows);
  for (guint i = 0; i < pads->srcpads->len; i++)
    if (ogg_src_pad_is_idle(ogg_pad_set_at(pads, i)))
      ogg_src_pad_push_gap(ogg_pad_set_at(pads, i), result->time, result->time + length);
}

/* Events and messages */

void ogg_timeline_forward(OggTimeline *timeline, GstEvent *event) {
  g_queue_push_tail(&timeline->events, event);
  if (timeline->pads.link && timeline->resync == OGG_RESYNC_NONE) {
    forward_waiting_events(timeline);
  } else if (timeline->events.length > MAX_WAITING_EVENTS) {
    GST_WARNING_OBJECT(timeline->context->element,
                       "dropping the oldest event that waits for a pad");
    gst_event_unref(g_queue_pop_head(&timeline->events));
  }
}

static gint64 stream_time(const OggTimeline *timeline, GstClockTime time) {
  return (gint64)(ogg_status_get(status_of(timeline)).first + time);
}

static void post(const OggTimeline *timeline, GstMessage *message) {
  gst_message_set_seqnum(message, timeline->request.seqnum);
  gst_element_post_message(timeline->context->element, message);
}

void ogg_timeline_post_segment_start(const OggTimeline *timeline) {
  const GstSegment *segment = &timeline->request.segment;

  if (segment->flags & GST_SEGMENT_FLAG_SEGMENT)
    post(timeline,
         gst_message_new_segment_start(GST_OBJECT(timeline->context->element), GST_FORMAT_TIME,
                                       stream_time(timeline, segment->position)));
}

gboolean ogg_timeline_finish(OggTimeline *timeline, gboolean failed) {
  const GstSegment *segment = &timeline->request.segment;
  GstElement *element = timeline->context->element;
  gboolean loops = !failed && (segment->flags & GST_SEGMENT_FLAG_SEGMENT);
  gboolean is_reverse = ogg_timeline_is_reverse(timeline);
  gint64 time =
      stream_time(timeline, is_reverse ? segment->start : ogg_timeline_position(timeline));
  GstEvent *event = loops ? gst_event_new_segment_done(GST_FORMAT_TIME, time) : gst_event_new_eos();

  GST_INFO_OBJECT(element, "%s at %" GST_TIME_FORMAT, GST_EVENT_TYPE_NAME(event),
                  GST_TIME_ARGS(time));
  if (timeline->in_link && (loops || (is_reverse && !failed)))
    close_gaps(timeline, !is_reverse);
  if (loops)
    post(timeline, gst_message_new_segment_done(GST_OBJECT(element), GST_FORMAT_TIME, time));
  gst_event_set_seqnum(event, timeline->request.seqnum);
  ogg_pad_set_push_event(&timeline->pads, event);
  return !loops;
}
