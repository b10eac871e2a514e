/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/play/seeker.h"

#include "demux/play/request.h"
#include "demux/seek/survey.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A decoder holds a whole stretch in memory to turn it round. */
#define REVERSE_STRETCH (500 * GST_MSECOND)

/* A few bytes can claim to last for years, so a stretch spans at least this many on average. */
#define LEAST_STRETCH_SIZE 32

static GstFlowReturn link_of(OggPlayback *playback, const OggLinkEntry *entry, OggLink **link) {
  OggLink *shown = playback->timeline.pads.link;
  OggLink *open = shown && shown->offset == entry->offset ? shown : entry->link;

  if (open) {
    *link = ogg_link_ref(open);
    return GST_FLOW_OK;
  }
  GstFlowReturn flow = ogg_survey_reopen(&playback->cache, entry, link);
  if (flow != GST_FLOW_OK || *link)
    return flow;
  ogg_status_fail(playback->status, GST_STREAM_ERROR_DEMUX,
                  "The input has changed: the link at byte %" G_GUINT64_FORMAT " is gone.",
                  entry->offset);
  return GST_FLOW_ERROR;
}

/* Searches a link for a time on the timeline, and leaves the result in `landing`. */
static GstFlowReturn search(OggPlayback *playback, OggLinkEntry *entry, GstClockTimeDiff time,
                            OggSnap snap, OggLink **link) {
  GstFlowReturn flow = link_of(playback, entry, link);
  OggPageReader reader;

  if (flow != GST_FLOW_OK)
    return flow;
  ogg_page_reader_init(&reader, &playback->cache, TRUE);
  OggSearchScope scope = {&reader, &playback->table, entry, *link};
  flow = ogg_search(&scope, time - entry->begin + (*link)->start_time, snap, &playback->landing);
  ogg_page_reader_clear(&reader);
  return flow;
}

static GstClockTimeDiff landed_at(const OggPlayback *playback, const OggLinkEntry *entry,
                                  const OggLink *link) {
  return entry->begin + MAX(playback->landing.time - link->start_time, 0);
}

/* Lands at the end of a link, with nothing to play. */
static GstFlowReturn land_at_end(OggPlayback *playback, OggLinkEntry *entry, OggLink **link) {
  GstFlowReturn flow = link_of(playback, entry, link);

  if (flow != GST_FLOW_OK)
    return flow;
  playback->landing.offset = entry->end;
  playback->landing.time = (*link)->start_time + entry->length;
  for (guint i = 0; i < (*link)->streams->len; i++)
    playback->landing.windows[i] = (OggWindow){G_MAXINT64, G_MAXINT64, TRUE};
  return GST_FLOW_OK;
}

static GstFlowReturn seek_forward(OggPlayback *playback, OggRequest *request, OggSnap snap) {
  GstSegment *segment = &request->segment;
  OggLinkEntry *entry = ogg_link_table_at_time(&playback->table, (gint64)segment->start);
  gboolean at_end = (gint64)segment->start >= ogg_link_table_length(&playback->table) &&
                    snap != OGG_SNAP_BEFORE && snap != OGG_SNAP_NEAREST;
  g_autoptr(OggLink) link = NULL;

  /* The end itself has no frame, and so no keyframe before it. */
  gint64 target = MIN((gint64)segment->start, entry->begin + MAX(entry->length - 1, 0));
  GstFlowReturn flow =
      at_end ? land_at_end(playback, entry, &link) : search(playback, entry, target, snap, &link);
  if (flow != GST_FLOW_OK)
    return flow;

  if (!at_end && landed_at(playback, entry, link) != target)
    segment->start = segment->time = segment->position =
        MIN((GstClockTime)landed_at(playback, entry, link), segment->stop);
  GST_INFO_OBJECT(playback->status->element,
                  "playing %" GST_TIME_FORMAT " from byte %" G_GUINT64_FORMAT,
                  GST_TIME_ARGS(segment->start), playback->landing.offset);

  ogg_timeline_set_request(&playback->timeline, request);
  ogg_page_reader_move(&playback->reader, playback->landing.offset,
                       at_end ? playback->landing.offset : OGG_NO_OFFSET);
  ogg_timeline_land(&playback->timeline, link, entry->begin, entry->length, &playback->landing);
  return GST_FLOW_OK;
}

/* Makes the windows of a stretch meet those of the one `above`, with no packet in both. Only the
 * lowest stretch keeps its preroll, which the segment clips. */
static void fit_stretch(OggSeekResult *landing, const OggSeekResult *above, const OggLink *link,
                        gboolean lowest) {
  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    OggWindow *window = &landing->windows[i];
    if (!ogg_stream_is_timed(stream))
      continue;

    const OggCodec *codec = stream->codec;
    gboolean keyed = codec->has_keyframes && !codec->sparse;
    if (!lowest && (!keyed || window->absent))
      window->from = ogg_codec_position(codec, landing->time);
    if (above)
      window->until = above->windows[i].from;
  }
}

static void fill_stretch_with_gaps(OggPlayback *playback, GstClockTimeDiff length) {
  OggPadSet *pads = &playback->timeline.pads;

  for (guint i = 0; i < pads->srcpads->len; i++)
    if (ogg_src_pad_is_idle(ogg_pad_set_at(pads, i)))
      ogg_src_pad_push_stretch_gap(ogg_pad_set_at(pads, i), playback->landing.time,
                                   playback->landing.time + length);
}

static GstClockTimeDiff stretch_length(const OggLinkEntry *entry) {
  guint64 most_stretches = (entry->end - entry->offset) / LEAST_STRETCH_SIZE + 1;

  return MAX(entry->length / (gint64)most_stretches, REVERSE_STRETCH);
}

/* Prepares the stretch that ends at `top` on the timeline. */
static GstFlowReturn step_back(OggPlayback *playback, GstClockTimeDiff top) {
  GstClockTimeDiff start = (GstClockTimeDiff)playback->timeline.request.segment.start;
  OggLinkEntry *entry = ogg_link_table_at_time(&playback->table, top - 1);
  GstClockTimeDiff bottom = MAX(start, entry->begin);
  g_autofree OggSeekResult *above = g_memdup2(&playback->landing, sizeof *above);
  g_autoptr(OggLink) link = NULL;

  GstFlowReturn flow =
      search(playback, entry, MAX(top - stretch_length(entry), bottom), OGG_SNAP_BEFORE, &link);
  if (flow != GST_FLOW_OK)
    return flow;

  GstClockTimeDiff landed = landed_at(playback, entry, link);
  gboolean same_link = playback->stretch_offset == entry->offset;
  fit_stretch(&playback->landing, same_link ? above : NULL, link, landed <= bottom);
  playback->stretch_offset = entry->offset;

  ogg_page_reader_move(&playback->reader, playback->landing.offset, entry->end);
  if (same_link)
    ogg_timeline_land_stretch(&playback->timeline, &playback->landing);
  else
    ogg_timeline_land(&playback->timeline, link, entry->begin, entry->length, &playback->landing);
  fill_stretch_with_gaps(playback, MAX(top - landed, 0));
  return GST_FLOW_OK;
}

static GstFlowReturn seek_backward(OggPlayback *playback, OggRequest *request, OggSnap snap) {
  GstSegment *segment = &request->segment;

  if (snap != OGG_SNAP_NONE && segment->stop < segment->duration) {
    OggLinkEntry *entry = ogg_link_table_at_time(&playback->table, (gint64)segment->stop);
    g_autoptr(OggLink) link = NULL;
    GstFlowReturn flow = search(playback, entry, (gint64)segment->stop, snap, &link);
    if (flow != GST_FLOW_OK)
      return flow;
    /* A keyframe with a false granule may lie years past the end, with nothing between. */
    GstClockTime snapped = MIN(landed_at(playback, entry, link), entry->begin + entry->length);
    segment->stop = segment->position = MAX(snapped, segment->start);
  }
  ogg_timeline_set_request(&playback->timeline, request);
  playback->stretch_offset = OGG_NO_OFFSET;
  return step_back(playback, (GstClockTimeDiff)segment->stop);
}

GstFlowReturn ogg_move_by_seeks(OggPlayback *playback, const GQueue *seeks) {
  OggTimeline *timeline = &playback->timeline;
  OggRequest request = timeline->request;
  OggSnap snap = OGG_SNAP_NONE;

  if (!timeline->pads.table) {
    GST_ELEMENT_WARNING(playback->status->element, RESOURCE, SEEK,
                        ("The source cannot seek, so it plays from its start."), (NULL));
    return GST_FLOW_OK;
  }

  /* While a seek is unfinished, the request still has the position that it asked for. */
  if (!playback->moving)
    request.segment.position = ogg_timeline_position(timeline);
  if (playback->finished && request.segment.rate < 0)
    request.segment.position = request.segment.start;
  request.segment.duration = ogg_link_table_length(&playback->table);
  for (const GList *seek = seeks->head; seek; seek = seek->next)
    snap = ogg_seek_apply(seek->data, playback->timeline.first, &request);
  ogg_timeline_set_request(timeline, &request);

  playback->finished = playback->adrift = FALSE;
  playback->moving = TRUE;
  GstFlowReturn flow = request.segment.rate > 0 ? seek_forward(playback, &request, snap)
                                                : seek_backward(playback, &request, snap);
  if (flow == GST_FLOW_OK) {
    playback->moving = FALSE;
    ogg_timeline_announce_start(timeline);
  }
  return flow;
}

GstFlowReturn ogg_move_to_next_stretch(OggPlayback *playback) {
  const OggTimeline *timeline = &playback->timeline;
  GstClockTimeDiff top =
      timeline->begin + MAX(playback->landing.time - timeline->link->start_time, 0);

  return top > (GstClockTimeDiff)timeline->request.segment.start ? step_back(playback, top)
                                                                 : GST_FLOW_EOS;
}
