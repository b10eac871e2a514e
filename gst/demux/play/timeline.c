/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/play/timeline.h"

#include "demux/pads/toc.h"
#include "demux/play/interleave.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Upstream lands on a page before the time it was asked for, but not further off than this. */
#define UPSTREAM_SEEK_SLACK (60 * GST_SECOND)

void ogg_timeline_reset(OggTimeline *timeline) {
  ogg_pad_set_reset(&timeline->pads);
  g_clear_pointer(&timeline->link, ogg_link_unref);
  g_clear_pointer(&timeline->silent, ogg_link_unref);

  gst_segment_init(&timeline->request.segment, GST_FORMAT_TIME);
  timeline->request.seqnum = timeline->pads.seqnum = gst_util_seqnum_next();
  timeline->request.key_interval = 0;
  timeline->showing = timeline->saw_page = timeline->saw_orphan = FALSE;
  timeline->begin = timeline->reached = 0;
  timeline->lost_pages = timeline->first = 0;
  timeline->bearings = OGG_BEARINGS_KNOWN;
}

void ogg_timeline_set_request(OggTimeline *timeline, const OggRequest *request) {
  timeline->request = *request;
  timeline->pads.seqnum = request->seqnum;
  ogg_status_set_segment(timeline->status, &request->segment);
  gst_flow_combiner_reset(timeline->pads.flows);
}

static gboolean is_reverse(const OggTimeline *timeline) {
  return timeline->request.segment.rate < 0;
}

static GstClockTimeDiff to_timeline(const OggTimeline *timeline, GstClockTimeDiff granule_time) {
  return CLAMP(timeline->begin + MAX(granule_time - timeline->link->start_time, 0), 0,
               OGG_MAX_TIME);
}

/* Where upstream has moved by itself, the link may have begun before the timeline did. */
static GstClockTime shown_begin(const OggTimeline *timeline) {
  return MAX(timeline->begin, 0);
}

static GstClockTime to_granule_time(const OggTimeline *timeline, GstClockTime time) {
  if (!GST_CLOCK_TIME_IS_VALID(time))
    return time;
  return MAX((GstClockTimeDiff)time - timeline->begin + timeline->link->start_time, 0);
}

GstClockTime ogg_timeline_position(const OggTimeline *timeline) {
  const GstSegment *segment = &timeline->request.segment;
  GstClockTime position = timeline->showing ? (GstClockTime)to_timeline(timeline, timeline->reached)
                                            : shown_begin(timeline);

  return CLAMP(position, segment->start, segment->stop);
}

/* The part of the request that lies in the link. `end` is needed in reverse only. */
static GstSegment link_segment(const OggTimeline *timeline, GstClockTime end) {
  const GstSegment *request = &timeline->request.segment;
  GstSegment segment = *request;
  GstClockTime start = CLAMP(shown_begin(timeline), request->start, request->stop);
  GstClockTime stop = is_reverse(timeline) ? CLAMP(end, start, request->stop) : request->stop;

  segment.base =
      gst_segment_to_running_time(request, GST_FORMAT_TIME, is_reverse(timeline) ? stop : start);
  segment.time = timeline->first + start;
  segment.start = to_granule_time(timeline, start);
  segment.stop = to_granule_time(timeline, stop);
  segment.position = is_reverse(timeline) ? segment.stop : segment.start;
  segment.duration = ogg_status_get(timeline->status).end;
  return segment;
}

/* `windows` is NULL for all packets. None goes past the segment's stop. */
static void set_windows(OggTimeline *timeline, const OggWindow *windows) {
  GstClockTime stop = to_granule_time(timeline, timeline->request.segment.stop);

  for (guint i = 0; i < timeline->link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(timeline->link, i);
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

static void tell_of_link(OggTimeline *timeline) {
  OggLink *link = timeline->link;

  GST_INFO_OBJECT(timeline->status->element,
                  "link at byte %" G_GUINT64_FORMAT " plays from %" GST_TIME_FORMAT
                  ", which is its granule time %" GST_TIME_FORMAT,
                  link->offset, GST_TIME_ARGS(timeline->begin), GST_TIME_ARGS(link->start_time));
  for (guint i = 0; i < link->warnings->len; i++)
    ogg_status_warn(timeline->status, link->offset, "%s", (gchar *)link->warnings->pdata[i]);
  g_ptr_array_set_size(link->warnings, 0);

  if (timeline->pads.table)
    return;
  if (!timeline->pads.link && timeline->original_time) {
    timeline->first = ogg_link_original_time(link);
    ogg_status_set_extent(timeline->status, OGG_SEEKABLE_NO, timeline->first, GST_CLOCK_TIME_NONE);
  }
  ogg_status_set_toc(timeline->status,
                     ogg_toc_of_link(link, (gint64)timeline->first + timeline->begin));
}

static void show(OggTimeline *timeline, const OggWindow *windows, GstClockTime end) {
  OggPadSet *pads = &timeline->pads;

  if (pads->link != timeline->link) {
    tell_of_link(timeline);
    ogg_pad_set_show(pads, timeline->link);
  } else {
    ogg_pad_set_see_off(pads);
  }
  timeline->showing = TRUE;
  timeline->gather = (OggGather){0};
  timeline->bearings = OGG_BEARINGS_KNOWN;

  GstSegment segment = link_segment(timeline, end);
  for (guint i = 0; i < pads->srcpads->len; i++)
    ogg_src_pad_set_segment(ogg_pad_set_at(pads, i), &segment, timeline->request.seqnum,
                            timeline->request.key_interval);
  set_windows(timeline, windows);
  for (guint i = 0; i < pads->srcpads->len; i++)
    ogg_src_pad_push_events(ogg_pad_set_at(pads, i));
}

/* Ties the timeline to the first packets after upstream has moved, which start at `now`. */
static void take_bearings(OggTimeline *timeline, GstClockTimeDiff now) {
  GstSegment *request = &timeline->request.segment;
  GstClockTimeDiff origin = timeline->link->start_time, start = (GstClockTimeDiff)request->start;

  if (timeline->bearings == OGG_BEARINGS_FROM_DATA) {
    request->start = request->time = request->position = to_timeline(timeline, now);
    ogg_status_set_segment(timeline->status, request);
  } else if (ABS(to_timeline(timeline, now) - start) > UPSTREAM_SEEK_SLACK ||
             timeline->link != timeline->pads.link) {
    gboolean granules_fit = now > 0 && ABS(now - start) <= UPSTREAM_SEEK_SLACK;
    timeline->begin = granules_fit ? origin : start - MAX(now - origin, 0);
  }
}

static GstFlowReturn begin_showing(OggTimeline *timeline) {
  if (timeline->bearings != OGG_BEARINGS_KNOWN)
    take_bearings(timeline,
                  MAX(ogg_interleave_next_time(timeline->link), timeline->link->start_time));
  if (timeline->pads.link && timeline->begin >= 0 &&
      (GstClockTime)timeline->begin >= timeline->request.segment.stop)
    return GST_FLOW_EOS;

  timeline->reached = timeline->link->start_time;
  show(timeline, NULL, GST_CLOCK_TIME_NONE);
  return GST_FLOW_OK;
}

/* Delivers the packets that have their times. */
static GstFlowReturn play(OggTimeline *timeline) {
  GstFlowReturn flow = GST_FLOW_OK;

  if (G_UNLIKELY(!timeline->showing)) {
    if (!timeline->link->ready || ogg_interleave_next_time(timeline->link) == OGG_MAX_TIME)
      return GST_FLOW_OK;
    if ((flow = begin_showing(timeline)) != GST_FLOW_OK)
      return flow;
  }
  flow = ogg_interleave_run(&timeline->pads, is_reverse(timeline), &timeline->reached);
  if (!g_atomic_int_get(timeline->pads.interrupted))
    ogg_status_set_position(timeline->status, timeline->first + ogg_timeline_position(timeline));
  return flow;
}

static void close_link(OggTimeline *timeline) {
  if (timeline->showing)
    timeline->begin = to_timeline(timeline, timeline->reached);
  timeline->showing = FALSE;

  if (timeline->link && !timeline->link->ready && !timeline->pads.link) {
    g_clear_pointer(&timeline->silent, ogg_link_unref);
    timeline->silent = g_steal_pointer(&timeline->link);
  } else if (timeline->link && !timeline->link->ready && timeline->link->warnings->len > 0) {
    ogg_status_warn(timeline->status, timeline->link->offset, "Skipping a link. %s",
                    (gchar *)timeline->link->warnings->pdata[0]);
  }
  g_clear_pointer(&timeline->link, ogg_link_unref);
}

static GstFlowReturn finish_link(OggTimeline *timeline) {
  if (!timeline->link)
    return GST_FLOW_OK;
  ogg_link_finish(timeline->link);
  return play(timeline);
}

static void report_damage(OggTimeline *timeline, OggStream *stream, const OggPage *page) {
  if (!stream) {
    if (!timeline->saw_orphan)
      ogg_status_warn(timeline->status, page->offset,
                      "Skipping pages of stream %08x, whose beginning is missing", page->serial);
    timeline->saw_orphan = TRUE;
    return;
  }
  if (stream->lost_pages > 0)
    ogg_status_warn(timeline->status, page->offset, "Stream %08x has lost %u page%s",
                    stream->serial, stream->lost_pages, stream->lost_pages == 1 ? "" : "s");
  else if (stream->lost_packet)
    ogg_status_warn(timeline->status, page->offset, "Stream %08x has lost part of a packet",
                    stream->serial);
  timeline->lost_pages += stream->lost_pages;
  stream->lost_pages = 0;
  stream->lost_packet = FALSE;
}

/* Only where no other branch waits and no page takes long to come; and where a list's last packet
 * is also the last to end, or the timeline would depend on where lists are cut. */
static gboolean may_gather(const OggTimeline *timeline, const OggStream *stream) {
  return timeline->local && timeline->showing && timeline->pads.srcpads->len == 1 &&
         stream->placed > 0 && ogg_stream_is_dense(stream) && !stream->codec->reorders;
}

static GstFlowReturn gather(OggTimeline *timeline, const OggStream *stream, const OggPage *page) {
  GstClockTimeDiff start = timeline->reached;

  if (ogg_gather_wants_more(&timeline->gather, stream, start, page))
    return GST_FLOW_OK;
  GstFlowReturn flow = play(timeline);
  ogg_gather_note_list(&timeline->gather, timeline->reached - start);
  return flow;
}

void ogg_timeline_salvage(OggTimeline *timeline) {
  if (timeline->showing)
    play(timeline);
}

GstFlowReturn ogg_timeline_feed(OggTimeline *timeline, const OggPage *page) {
  g_autoptr(GError) error = NULL;
  OggStream *stream = NULL;
  GstFlowReturn flow = GST_FLOW_OK;

  timeline->saw_page = TRUE;
  if (G_UNLIKELY(ogg_link_ends_before(timeline->link, page))) {
    flow = finish_link(timeline);
    if (is_reverse(timeline) || flow == GST_FLOW_EOS)
      return flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
    close_link(timeline);
    if (timeline->bearings == OGG_BEARINGS_FROM_DATA)
      timeline->begin = 0;
    timeline->link = ogg_link_new(page->offset);
    timeline->saw_orphan = FALSE;
  }

  if (timeline->link && !ogg_link_feed(timeline->link, page, &stream, &error)) {
    ogg_timeline_salvage(timeline);
    return ogg_status_fail(timeline->status, error->code, "%s", error->message);
  }
  report_damage(timeline, stream, page);
  if (!stream || flow != GST_FLOW_OK)
    return flow;
  return may_gather(timeline, stream) ? gather(timeline, stream, page) : play(timeline);
}

/* The input is over and nothing has been shown: it is an empty recording, or an error. */
static GstFlowReturn conclude_silence(OggTimeline *timeline, guint64 size) {
  close_link(timeline);

  if (size == 0)
    return ogg_status_fail(timeline->status, GST_STREAM_ERROR_WRONG_TYPE, "The input is empty.");
  if (!timeline->saw_page)
    return ogg_status_fail(
        timeline->status, GST_STREAM_ERROR_WRONG_TYPE,
        "The input is not Ogg: there is no whole page in its %" G_GUINT64_FORMAT " bytes.", size);
  if (!timeline->silent)
    return ogg_status_fail(
        timeline->status, GST_STREAM_ERROR_DEMUX,
        "The input has Ogg pages, but the headers of their streams are missing.");

  timeline->link = g_steal_pointer(&timeline->silent);
  if (ogg_link_count(timeline->link, ogg_stream_is_playable) == 0)
    return ogg_status_fail(timeline->status, GST_STREAM_ERROR_DEMUX, "%s.",
                           timeline->link->warnings->len > 0
                               ? (gchar *)timeline->link->warnings->pdata[0]
                               : "The input has only a Skeleton or other metadata, and no media");
  show(timeline, NULL, 0);
  return GST_FLOW_OK;
}

GstFlowReturn ogg_timeline_drain(OggTimeline *timeline, guint64 size) {
  GstFlowReturn flow = finish_link(timeline);

  if (flow != GST_FLOW_OK)
    return flow;
  if (!timeline->pads.link)
    return conclude_silence(timeline, size);
  if (timeline->link && !timeline->link->ready)
    close_link(timeline);
  return GST_FLOW_OK;
}

void ogg_timeline_land_stretch(OggTimeline *timeline, const OggSeekResult *landing) {
  ogg_link_rewind(timeline->link, landing->offset);
  timeline->reached = landing->time;
  set_windows(timeline, landing->windows);
}

void ogg_timeline_land(OggTimeline *timeline, OggLink *link, GstClockTimeDiff begin,
                       GstClockTimeDiff length, const OggSeekResult *landing) {
  ogg_link_ref(link);
  g_clear_pointer(&timeline->link, ogg_link_unref);
  timeline->link = link;
  timeline->begin = begin;
  timeline->reached = landing->time;
  timeline->saw_page = TRUE;

  ogg_link_rewind(link, landing->offset);
  show(timeline, landing->windows, begin + length);
}

void ogg_timeline_lose_track(OggTimeline *timeline, OggBearings bearings, guint64 offset) {
  timeline->showing = FALSE;
  timeline->bearings = bearings;
  if (timeline->link && timeline->link->ready)
    ogg_link_rewind(timeline->link, offset);
  else
    g_clear_pointer(&timeline->link, ogg_link_unref);
}

void ogg_timeline_announce_start(const OggTimeline *timeline) {
  const OggRequest *request = &timeline->request;
  GstElement *element = timeline->status->element;

  if (request->segment.flags & GST_SEGMENT_FLAG_SEGMENT) {
    GstMessage *message =
        gst_message_new_segment_start(GST_OBJECT(element), GST_FORMAT_TIME,
                                      (gint64)(timeline->first + request->segment.position));
    gst_message_set_seqnum(message, request->seqnum);
    gst_element_post_message(element, message);
  }
}

static GstEvent *announce_segment_done(OggTimeline *timeline) {
  const GstSegment *segment = &timeline->request.segment;
  GstElement *element = timeline->status->element;
  gint64 position =
      (gint64)(timeline->first +
               (is_reverse(timeline) ? segment->start : ogg_timeline_position(timeline)));
  GstMessage *message =
      gst_message_new_segment_done(GST_OBJECT(element), GST_FORMAT_TIME, position);

  gst_message_set_seqnum(message, timeline->request.seqnum);
  gst_element_post_message(element, message);
  return gst_event_new_segment_done(GST_FORMAT_TIME, position);
}

void ogg_timeline_end(OggTimeline *timeline, gboolean failed) {
  gboolean loops = !failed && (timeline->request.segment.flags & GST_SEGMENT_FLAG_SEGMENT);
  GstEvent *event = loops ? announce_segment_done(timeline) : gst_event_new_eos();

  GST_INFO_OBJECT(timeline->status->element, "%s at %" GST_TIME_FORMAT, GST_EVENT_TYPE_NAME(event),
                  GST_TIME_ARGS(ogg_timeline_position(timeline)));
  gst_event_set_seqnum(event, timeline->request.seqnum);
  for (guint i = 0; i < timeline->pads.srcpads->len; i++)
    ogg_src_pad_push_last(ogg_pad_set_at(&timeline->pads, i), event);
  gst_event_unref(event);
}
