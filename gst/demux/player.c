/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/player.h"

#include "demux/delivery.h"
#include "demux/toc.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Upstream lands on a page before the time it was asked for, but not further off than this. */
#define UPSTREAM_SEEK_SLACK (60 * GST_SECOND)

void ogg_player_reset(OggPlayer *player) {
  ogg_pads_reset(&player->pads);
  g_clear_pointer(&player->link, ogg_link_unref);
  g_clear_pointer(&player->silent, ogg_link_unref);

  gst_segment_init(&player->request.segment, GST_FORMAT_TIME);
  player->request.seqnum = player->pads.seqnum = gst_util_seqnum_next();
  player->request.key_interval = 0;
  player->showing = player->saw_page = player->saw_orphan = FALSE;
  player->begin = player->reached = 0;
  player->lost_pages = player->first = 0;
  player->bearings = OGG_BEARINGS_KNOWN;
}

void ogg_player_set_request(OggPlayer *player, const OggRequest *request) {
  player->request = *request;
  player->pads.seqnum = request->seqnum;
  ogg_status_set_segment(player->status, &request->segment);
  gst_flow_combiner_reset(player->pads.flows);
}

static gboolean is_reverse(const OggPlayer *player) {
  return player->request.segment.rate < 0;
}

static GstClockTimeDiff to_timeline(const OggPlayer *player, GstClockTimeDiff granule_time) {
  return CLAMP(player->begin + MAX(granule_time - player->link->origin, 0), 0, OGG_MAX_TIME);
}

/* Where upstream has moved by itself, the link may have begun before the timeline did. */
static GstClockTime shown_begin(const OggPlayer *player) {
  return MAX(player->begin, 0);
}

static GstClockTime to_granule_time(const OggPlayer *player, GstClockTime time) {
  if (!GST_CLOCK_TIME_IS_VALID(time))
    return time;
  return MAX((GstClockTimeDiff)time - player->begin + player->link->origin, 0);
}

GstClockTime ogg_player_position(const OggPlayer *player) {
  const GstSegment *segment = &player->request.segment;
  GstClockTime position =
      player->showing ? (GstClockTime)to_timeline(player, player->reached) : shown_begin(player);

  return CLAMP(position, segment->start, segment->stop);
}

/* The part of the request that lies in the link. `end` is needed in reverse only. */
static GstSegment link_segment(const OggPlayer *player, GstClockTime end) {
  const GstSegment *request = &player->request.segment;
  GstSegment segment = *request;
  GstClockTime start = CLAMP(shown_begin(player), request->start, request->stop);
  GstClockTime stop = is_reverse(player) ? CLAMP(end, start, request->stop) : request->stop;

  segment.base =
      gst_segment_to_running_time(request, GST_FORMAT_TIME, is_reverse(player) ? stop : start);
  segment.time = player->first + start;
  segment.start = to_granule_time(player, start);
  segment.stop = to_granule_time(player, stop);
  segment.position = is_reverse(player) ? segment.stop : segment.start;
  segment.duration = ogg_status_get(player->status).end;
  return segment;
}

/* `windows` is NULL for all packets. None goes past the segment's stop. */
static void set_windows(OggPlayer *player, const OggWindow *windows) {
  GstClockTime stop = to_granule_time(player, player->request.segment.stop);

  for (guint i = 0; i < player->link->streams->len; i++) {
    const OggLogical *stream = ogg_link_stream(player->link, i);
    OggOutput *output = ogg_pads_find(&player->pads, stream);
    OggWindow window = windows ? windows[i] : OGG_WHOLE_WINDOW;
    if (!output)
      continue;

    if (GST_CLOCK_TIME_IS_VALID(stop) && ogg_logical_is_timed(stream)) {
      gint64 until = ogg_codec_position(stream->codec, (GstClockTimeDiff)stop);
      until += ogg_codec_time(stream->codec, until) < (GstClockTimeDiff)stop;
      window.until = MIN(window.until, until);
    }
    ogg_output_set_window(output, window);
  }
}

static void tell_of_link(OggPlayer *player) {
  OggLink *link = player->link;

  GST_INFO_OBJECT(player->status->element,
                  "link at byte %" G_GUINT64_FORMAT " plays from %" GST_TIME_FORMAT
                  ", which is its granule time %" GST_TIME_FORMAT,
                  link->offset, GST_TIME_ARGS(player->begin), GST_TIME_ARGS(link->origin));
  for (guint i = 0; i < link->warnings->len; i++)
    ogg_status_warn(player->status, link->offset, "%s", (gchar *)link->warnings->pdata[i]);
  g_ptr_array_set_size(link->warnings, 0);

  if (player->pads.table)
    return;
  if (!player->pads.link && player->original_time) {
    player->first = ogg_link_original_time(link);
    ogg_status_set_extent(player->status, OGG_SEEKABLE_NO, player->first, GST_CLOCK_TIME_NONE);
  }
  ogg_status_set_toc(player->status, ogg_toc_of_link(link, (gint64)player->first + player->begin));
}

static void show(OggPlayer *player, const OggWindow *windows, GstClockTime end) {
  OggPads *pads = &player->pads;

  if (pads->link != player->link) {
    tell_of_link(player);
    ogg_pads_show(pads, player->link);
  } else {
    ogg_pads_see_off(pads);
  }
  player->showing = TRUE;
  player->gather = (OggGather){0};
  player->bearings = OGG_BEARINGS_KNOWN;

  GstSegment segment = link_segment(player, end);
  for (guint i = 0; i < pads->outputs->len; i++)
    ogg_output_set_segment(ogg_pads_output(pads, i), &segment, player->request.seqnum,
                           player->request.key_interval);
  set_windows(player, windows);
  for (guint i = 0; i < pads->outputs->len; i++)
    ogg_output_push_events(ogg_pads_output(pads, i));
}

/* Ties the timeline to the first packets after upstream has moved, which start at `now`. */
static void take_bearings(OggPlayer *player, GstClockTimeDiff now) {
  GstSegment *request = &player->request.segment;
  GstClockTimeDiff origin = player->link->origin, start = (GstClockTimeDiff)request->start;

  if (player->bearings == OGG_BEARINGS_FROM_DATA) {
    request->start = request->time = request->position = to_timeline(player, now);
    ogg_status_set_segment(player->status, request);
  } else if (ABS(to_timeline(player, now) - start) > UPSTREAM_SEEK_SLACK ||
             player->link != player->pads.link) {
    gboolean granules_fit = now > 0 && ABS(now - start) <= UPSTREAM_SEEK_SLACK;
    player->begin = granules_fit ? origin : start - MAX(now - origin, 0);
  }
}

static GstFlowReturn begin_showing(OggPlayer *player) {
  if (player->bearings != OGG_BEARINGS_KNOWN)
    take_bearings(player, MAX(ogg_delivery_next_time(player->link), player->link->origin));
  if (player->pads.link && player->begin >= 0 &&
      (GstClockTime)player->begin >= player->request.segment.stop)
    return GST_FLOW_EOS;

  player->reached = player->link->origin;
  show(player, NULL, GST_CLOCK_TIME_NONE);
  return GST_FLOW_OK;
}

/* Delivers the packets that have their times. */
static GstFlowReturn play(OggPlayer *player) {
  GstFlowReturn flow = GST_FLOW_OK;

  if (G_UNLIKELY(!player->showing)) {
    if (!player->link->ready || ogg_delivery_next_time(player->link) == OGG_MAX_TIME)
      return GST_FLOW_OK;
    if ((flow = begin_showing(player)) != GST_FLOW_OK)
      return flow;
  }
  flow = ogg_delivery_run(&player->pads, is_reverse(player), &player->reached);
  if (!g_atomic_int_get(player->pads.interrupted))
    ogg_status_set_position(player->status, player->first + ogg_player_position(player));
  return flow;
}

static void close_link(OggPlayer *player) {
  if (player->showing)
    player->begin = to_timeline(player, player->reached);
  player->showing = FALSE;

  if (player->link && !player->link->ready && !player->pads.link) {
    g_clear_pointer(&player->silent, ogg_link_unref);
    player->silent = g_steal_pointer(&player->link);
  } else if (player->link && !player->link->ready && player->link->warnings->len > 0) {
    ogg_status_warn(player->status, player->link->offset, "Skipping a link. %s",
                    (gchar *)player->link->warnings->pdata[0]);
  }
  g_clear_pointer(&player->link, ogg_link_unref);
}

static GstFlowReturn finish_link(OggPlayer *player) {
  if (!player->link)
    return GST_FLOW_OK;
  ogg_link_finish(player->link);
  return play(player);
}

static void report_damage(OggPlayer *player, OggLogical *stream, const OggPage *page) {
  if (!stream) {
    if (!player->saw_orphan)
      ogg_status_warn(player->status, page->offset,
                      "Skipping pages of stream %08x, whose beginning is missing", page->serial);
    player->saw_orphan = TRUE;
    return;
  }
  if (stream->lost_pages > 0)
    ogg_status_warn(player->status, page->offset, "Stream %08x has lost %u page%s", stream->serial,
                    stream->lost_pages, stream->lost_pages == 1 ? "" : "s");
  else if (stream->lost_packet)
    ogg_status_warn(player->status, page->offset, "Stream %08x has lost part of a packet",
                    stream->serial);
  player->lost_pages += stream->lost_pages;
  stream->lost_pages = 0;
  stream->lost_packet = FALSE;
}

/* Only where no other branch waits and no page takes long to come; and where a list's last packet
 * is also the last to end, or the timeline would depend on where lists are cut. */
static gboolean may_gather(const OggPlayer *player, const OggLogical *stream) {
  return player->local && player->showing && player->pads.outputs->len == 1 && stream->placed > 0 &&
         ogg_logical_is_dense(stream) && !stream->codec->reorders;
}

static GstFlowReturn gather(OggPlayer *player, const OggLogical *stream, const OggPage *page) {
  GstClockTimeDiff start = player->reached;

  if (ogg_gather_wants_more(&player->gather, stream, start, page))
    return GST_FLOW_OK;
  GstFlowReturn flow = play(player);
  ogg_gather_note_list(&player->gather, player->reached - start);
  return flow;
}

void ogg_player_salvage(OggPlayer *player) {
  if (player->showing)
    play(player);
}

GstFlowReturn ogg_player_feed(OggPlayer *player, const OggPage *page) {
  g_autoptr(GError) error = NULL;
  OggLogical *stream = NULL;
  GstFlowReturn flow = GST_FLOW_OK;

  player->saw_page = TRUE;
  if (G_UNLIKELY(ogg_link_ends_before(player->link, page))) {
    flow = finish_link(player);
    if (is_reverse(player) || flow == GST_FLOW_EOS)
      return flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
    close_link(player);
    if (player->bearings == OGG_BEARINGS_FROM_DATA)
      player->begin = 0;
    player->link = ogg_link_new(page->offset);
    player->saw_orphan = FALSE;
  }

  if (player->link && !ogg_link_feed(player->link, page, &stream, &error)) {
    ogg_player_salvage(player);
    return ogg_status_fail(player->status, error->code, "%s", error->message);
  }
  report_damage(player, stream, page);
  if (!stream || flow != GST_FLOW_OK)
    return flow;
  return may_gather(player, stream) ? gather(player, stream, page) : play(player);
}

/* The input is over and nothing has been shown: it is an empty recording, or an error. */
static GstFlowReturn conclude_silence(OggPlayer *player, guint64 size) {
  close_link(player);

  if (size == 0)
    return ogg_status_fail(player->status, GST_STREAM_ERROR_WRONG_TYPE, "The input is empty.");
  if (!player->saw_page)
    return ogg_status_fail(
        player->status, GST_STREAM_ERROR_WRONG_TYPE,
        "The input is not Ogg: there is no whole page in its %" G_GUINT64_FORMAT " bytes.", size);
  if (!player->silent)
    return ogg_status_fail(
        player->status, GST_STREAM_ERROR_DEMUX,
        "The input has Ogg pages, but the headers of their streams are missing.");

  player->link = g_steal_pointer(&player->silent);
  if (ogg_link_count(player->link, ogg_logical_is_playable) == 0)
    return ogg_status_fail(player->status, GST_STREAM_ERROR_DEMUX, "%s.",
                           player->link->warnings->len > 0
                               ? (gchar *)player->link->warnings->pdata[0]
                               : "The input has only a Skeleton or other metadata, and no media");
  show(player, NULL, 0);
  return GST_FLOW_OK;
}

GstFlowReturn ogg_player_drain(OggPlayer *player, guint64 size) {
  GstFlowReturn flow = finish_link(player);

  if (flow != GST_FLOW_OK)
    return flow;
  if (!player->pads.link)
    return conclude_silence(player, size);
  if (player->link && !player->link->ready)
    close_link(player);
  return GST_FLOW_OK;
}

void ogg_player_land_stretch(OggPlayer *player, const OggLanding *landing) {
  ogg_link_rewind(player->link, landing->offset);
  player->reached = landing->time;
  set_windows(player, landing->windows);
}

void ogg_player_land(OggPlayer *player, OggLink *link, GstClockTimeDiff begin,
                     GstClockTimeDiff length, const OggLanding *landing) {
  ogg_link_ref(link);
  g_clear_pointer(&player->link, ogg_link_unref);
  player->link = link;
  player->begin = begin;
  player->reached = landing->time;
  player->saw_page = TRUE;

  ogg_link_rewind(link, landing->offset);
  show(player, landing->windows, begin + length);
}

void ogg_player_lose_track(OggPlayer *player, OggBearings bearings, guint64 offset) {
  player->showing = FALSE;
  player->bearings = bearings;
  if (player->link && player->link->ready)
    ogg_link_rewind(player->link, offset);
  else
    g_clear_pointer(&player->link, ogg_link_unref);
}

void ogg_player_announce_start(const OggPlayer *player) {
  const OggRequest *request = &player->request;
  GstElement *element = player->status->element;

  if (request->segment.flags & GST_SEGMENT_FLAG_SEGMENT) {
    GstMessage *message = gst_message_new_segment_start(
        GST_OBJECT(element), GST_FORMAT_TIME, (gint64)(player->first + request->segment.position));
    gst_message_set_seqnum(message, request->seqnum);
    gst_element_post_message(element, message);
  }
}

static GstEvent *announce_segment_done(OggPlayer *player) {
  const GstSegment *segment = &player->request.segment;
  GstElement *element = player->status->element;
  gint64 position =
      (gint64)(player->first + (is_reverse(player) ? segment->start : ogg_player_position(player)));
  GstMessage *message =
      gst_message_new_segment_done(GST_OBJECT(element), GST_FORMAT_TIME, position);

  gst_message_set_seqnum(message, player->request.seqnum);
  gst_element_post_message(element, message);
  return gst_event_new_segment_done(GST_FORMAT_TIME, position);
}

void ogg_player_end(OggPlayer *player, gboolean failed) {
  gboolean loops = !failed && (player->request.segment.flags & GST_SEGMENT_FLAG_SEGMENT);
  GstEvent *event = loops ? announce_segment_done(player) : gst_event_new_eos();

  GST_INFO_OBJECT(player->status->element, "%s at %" GST_TIME_FORMAT, GST_EVENT_TYPE_NAME(event),
                  GST_TIME_ARGS(ogg_player_position(player)));
  gst_event_set_seqnum(event, player->request.seqnum);
  for (guint i = 0; i < player->pads.outputs->len; i++)
    ogg_output_push_last(ogg_pads_output(&player->pads, i), event);
  gst_event_unref(event);
}
