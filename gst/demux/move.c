/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/move.h"

#include "demux/seek.h"
#include "demux/survey.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A decoder holds a whole stretch in memory to turn it round. */
#define REVERSE_STRETCH (500 * GST_MSECOND)

/* A few bytes can claim to last for years, so a stretch spans at least this many on average. */
#define LEAST_STRETCH_SIZE 32

static GstFlowReturn link_of(OggNavigator *navigator, const OggLinkEntry *entry, OggLink **link) {
  OggLink *shown = navigator->player.pads.link;
  OggLink *open = shown && shown->offset == entry->offset ? shown : entry->link;

  if (open) {
    *link = ogg_link_ref(open);
    return GST_FLOW_OK;
  }
  GstFlowReturn flow = ogg_survey_reopen(&navigator->cache, entry, link);
  if (flow != GST_FLOW_OK || *link)
    return flow;
  ogg_status_fail(navigator->status, GST_STREAM_ERROR_DEMUX,
                  "The input has changed: the link at byte %" G_GUINT64_FORMAT " is gone.",
                  entry->offset);
  return GST_FLOW_ERROR;
}

/* Searches a link for a time on the timeline, and leaves the result in `landing`. */
static GstFlowReturn search(OggNavigator *navigator, OggLinkEntry *entry, GstClockTimeDiff time,
                            OggSnap snap, OggLink **link) {
  GstFlowReturn flow = link_of(navigator, entry, link);
  OggCursor cursor;

  if (flow != GST_FLOW_OK)
    return flow;
  ogg_cursor_init(&cursor, &navigator->cache, TRUE);
  OggScope scope = {&cursor, &navigator->table, entry, *link};
  flow = ogg_search(&scope, time - entry->begin + (*link)->origin, snap, &navigator->landing);
  ogg_cursor_clear(&cursor);
  return flow;
}

static GstClockTimeDiff landed_at(const OggNavigator *navigator, const OggLinkEntry *entry,
                                  const OggLink *link) {
  return entry->begin + MAX(navigator->landing.time - link->origin, 0);
}

/* Lands at the end of a link, with nothing to play. */
static GstFlowReturn land_at_end(OggNavigator *navigator, OggLinkEntry *entry, OggLink **link) {
  GstFlowReturn flow = link_of(navigator, entry, link);

  if (flow != GST_FLOW_OK)
    return flow;
  navigator->landing.offset = entry->end;
  navigator->landing.time = (*link)->origin + entry->length;
  for (guint i = 0; i < (*link)->streams->len; i++)
    navigator->landing.windows[i] = (OggWindow){G_MAXINT64, G_MAXINT64, TRUE};
  return GST_FLOW_OK;
}

static GstFlowReturn seek_forward(OggNavigator *navigator, OggRequest *request, OggSnap snap) {
  GstSegment *segment = &request->segment;
  OggLinkEntry *entry = ogg_table_at_time(&navigator->table, (gint64)segment->start);
  gboolean at_end = (gint64)segment->start >= ogg_table_length(&navigator->table) &&
                    snap != OGG_SNAP_BEFORE && snap != OGG_SNAP_NEAREST;
  g_autoptr(OggLink) link = NULL;

  /* The end itself has no frame, and so no keyframe before it. */
  gint64 target = MIN((gint64)segment->start, entry->begin + MAX(entry->length - 1, 0));
  GstFlowReturn flow =
      at_end ? land_at_end(navigator, entry, &link) : search(navigator, entry, target, snap, &link);
  if (flow != GST_FLOW_OK)
    return flow;

  if (!at_end && landed_at(navigator, entry, link) != target)
    segment->start = segment->time = segment->position =
        MIN((GstClockTime)landed_at(navigator, entry, link), segment->stop);
  GST_INFO_OBJECT(navigator->status->element,
                  "playing %" GST_TIME_FORMAT " from byte %" G_GUINT64_FORMAT,
                  GST_TIME_ARGS(segment->start), navigator->landing.offset);

  ogg_player_set_request(&navigator->player, request);
  ogg_cursor_move(&navigator->cursor, navigator->landing.offset,
                  at_end ? navigator->landing.offset : OGG_NO_OFFSET);
  ogg_player_land(&navigator->player, link, entry->begin, entry->length, &navigator->landing);
  return GST_FLOW_OK;
}

/* Makes the windows of a stretch meet those of the one `above`, with no packet in both. Only the
 * lowest stretch keeps its preroll, which the segment clips. */
static void fit_stretch(OggLanding *landing, const OggLanding *above, const OggLink *link,
                        gboolean lowest) {
  for (guint i = 0; i < link->streams->len; i++) {
    const OggLogical *stream = ogg_link_stream(link, i);
    OggWindow *window = &landing->windows[i];
    if (!ogg_logical_is_timed(stream))
      continue;

    const OggCodec *codec = stream->codec;
    gboolean keyed = codec->has_keyframes && !codec->sparse;
    if (!lowest && (!keyed || window->absent))
      window->from = ogg_codec_position(codec, landing->time);
    if (above)
      window->until = above->windows[i].from;
  }
}

static void fill_stretch_with_gaps(OggNavigator *navigator, GstClockTimeDiff length) {
  OggPads *pads = &navigator->player.pads;

  for (guint i = 0; i < pads->outputs->len; i++)
    if (ogg_output_is_idle(ogg_pads_output(pads, i)))
      ogg_output_push_stretch_gap(ogg_pads_output(pads, i), navigator->landing.time,
                                  navigator->landing.time + length);
}

static GstClockTimeDiff stretch_length(const OggLinkEntry *entry) {
  guint64 most_stretches = (entry->end - entry->offset) / LEAST_STRETCH_SIZE + 1;

  return MAX(entry->length / (gint64)most_stretches, REVERSE_STRETCH);
}

/* Prepares the stretch that ends at `top` on the timeline. */
static GstFlowReturn step_back(OggNavigator *navigator, GstClockTimeDiff top) {
  GstClockTimeDiff start = (GstClockTimeDiff)navigator->player.request.segment.start;
  OggLinkEntry *entry = ogg_table_at_time(&navigator->table, top - 1);
  GstClockTimeDiff bottom = MAX(start, entry->begin);
  g_autofree OggLanding *above = g_memdup2(&navigator->landing, sizeof *above);
  g_autoptr(OggLink) link = NULL;

  GstFlowReturn flow =
      search(navigator, entry, MAX(top - stretch_length(entry), bottom), OGG_SNAP_BEFORE, &link);
  if (flow != GST_FLOW_OK)
    return flow;

  GstClockTimeDiff landed = landed_at(navigator, entry, link);
  gboolean same_link = navigator->stretch_offset == entry->offset;
  fit_stretch(&navigator->landing, same_link ? above : NULL, link, landed <= bottom);
  navigator->stretch_offset = entry->offset;

  ogg_cursor_move(&navigator->cursor, navigator->landing.offset, entry->end);
  if (same_link)
    ogg_player_land_stretch(&navigator->player, &navigator->landing);
  else
    ogg_player_land(&navigator->player, link, entry->begin, entry->length, &navigator->landing);
  fill_stretch_with_gaps(navigator, MAX(top - landed, 0));
  return GST_FLOW_OK;
}

static GstFlowReturn seek_backward(OggNavigator *navigator, OggRequest *request, OggSnap snap) {
  GstSegment *segment = &request->segment;

  if (snap != OGG_SNAP_NONE && segment->stop < segment->duration) {
    OggLinkEntry *entry = ogg_table_at_time(&navigator->table, (gint64)segment->stop);
    g_autoptr(OggLink) link = NULL;
    GstFlowReturn flow = search(navigator, entry, (gint64)segment->stop, snap, &link);
    if (flow != GST_FLOW_OK)
      return flow;
    /* A keyframe with a false granule may lie years past the end, with nothing between. */
    GstClockTime snapped = MIN(landed_at(navigator, entry, link), entry->begin + entry->length);
    segment->stop = segment->position = MAX(snapped, segment->start);
  }
  ogg_player_set_request(&navigator->player, request);
  navigator->stretch_offset = OGG_NO_OFFSET;
  return step_back(navigator, (GstClockTimeDiff)segment->stop);
}

GstFlowReturn ogg_move_by_seeks(OggNavigator *navigator, const GQueue *seeks) {
  OggPlayer *player = &navigator->player;
  OggRequest request = player->request;
  OggSnap snap = OGG_SNAP_NONE;

  if (!player->pads.table) {
    GST_ELEMENT_WARNING(navigator->status->element, RESOURCE, SEEK,
                        ("The source cannot seek, so it plays from its start."), (NULL));
    return GST_FLOW_OK;
  }

  /* While a seek is unfinished, the request still has the position that it asked for. */
  if (!navigator->moving)
    request.segment.position = ogg_player_position(player);
  if (navigator->finished && request.segment.rate < 0)
    request.segment.position = request.segment.start;
  request.segment.duration = ogg_table_length(&navigator->table);
  for (const GList *seek = seeks->head; seek; seek = seek->next)
    snap = ogg_seek_apply(seek->data, navigator->player.first, &request);
  ogg_player_set_request(player, &request);

  navigator->finished = navigator->adrift = FALSE;
  navigator->moving = TRUE;
  GstFlowReturn flow = request.segment.rate > 0 ? seek_forward(navigator, &request, snap)
                                                : seek_backward(navigator, &request, snap);
  if (flow == GST_FLOW_OK) {
    navigator->moving = FALSE;
    ogg_player_announce_start(player);
  }
  return flow;
}

GstFlowReturn ogg_move_to_next_stretch(OggNavigator *navigator) {
  const OggPlayer *player = &navigator->player;
  GstClockTimeDiff top = player->begin + MAX(navigator->landing.time - player->link->origin, 0);

  return top > (GstClockTimeDiff)player->request.segment.start ? step_back(navigator, top)
                                                               : GST_FLOW_EOS;
}
