/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/navigator.h"

#include "demux/seek.h"
#include "demux/survey.h"
#include "demux/toc.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A decoder holds a whole stretch in memory to turn it round. */
#define REVERSE_STRETCH (500 * GST_MSECOND)

/* A few bytes can claim to last for years, so a stretch spans at least this many on average. */
#define LEAST_STRETCH_SIZE 32

void ogg_navigator_init(OggNavigator *navigator, OggStatus *status, OggSource *source) {
  navigator->status = navigator->player.status = status;
  ogg_cache_init(&navigator->cache, source);
  ogg_table_init(&navigator->table);
}

static void forget_input(OggNavigator *navigator) {
  ogg_cache_clear(&navigator->cache);
  ogg_cursor_clear(&navigator->cursor);
  ogg_cursor_init(&navigator->cursor, &navigator->cache, FALSE);
  ogg_table_clear(&navigator->table);
  ogg_table_init(&navigator->table);
  navigator->player.pads.table = NULL;
  navigator->opened = navigator->finished = navigator->adrift = navigator->moving = FALSE;
  navigator->checked_link = OGG_NO_OFFSET;
  navigator->unsurveyed = 0;
  navigator->stats.bad_checksums = navigator->stats.skipped_bytes = 0;
}

void ogg_navigator_reset(OggNavigator *navigator) {
  forget_input(navigator);
  ogg_player_reset(&navigator->player);
  navigator->stats = (OggStats){0};
}

void ogg_navigator_clear(OggNavigator *navigator) {
  ogg_table_clear(&navigator->table);
}

/* Opening */

static gboolean has_table(const OggNavigator *navigator) {
  return ogg_table_length(&navigator->table) > 0;
}

static GstClockTime first_time(const OggNavigator *navigator) {
  return navigator->player.original_time ? navigator->table.original_time : 0;
}

static void publish_table(OggNavigator *navigator) {
  GstClockTime first = first_time(navigator), length = ogg_table_length(&navigator->table);

  navigator->player.pads.table = has_table(navigator) ? &navigator->table : NULL;
  if (!has_table(navigator)) {
    GST_INFO_OBJECT(navigator->status->element, "playing without a duration or seeking");
    ogg_status_set_extent(navigator->status, OGG_SEEKABLE_NO, 0, GST_CLOCK_TIME_NONE);
    return;
  }
  GST_INFO_OBJECT(navigator->status->element,
                  "%u link(s) in %" G_GUINT64_FORMAT " bytes last %" GST_TIME_FORMAT,
                  navigator->table.entries->len, navigator->cache.source->size,
                  GST_TIME_ARGS(length));
  ogg_player_set_first(&navigator->player, first);
  ogg_status_set_extent(navigator->status, OGG_SEEKABLE_YES, first, first + length);
  ogg_status_set_toc(navigator->status, ogg_toc_of_table(&navigator->table, (gint64)first));
}

GstFlowReturn ogg_navigator_open(OggNavigator *navigator) {
  guint listed = navigator->table.entries->len;
  GstFlowReturn flow = ogg_survey(&navigator->cache, &navigator->table, navigator->unsurveyed);

  /* A failed look ahead costs the duration and seeking, and nothing more. */
  if (flow != GST_FLOW_OK)
    g_array_set_size(navigator->table.entries, listed);
  if (flow == GST_FLOW_FLUSHING)
    return flow;
  navigator->opened = TRUE;
  publish_table(navigator);
  return GST_FLOW_OK;
}

/* Playback reads every page, so it finds the links that the survey took for part of another. */
static GstFlowReturn check_link(OggNavigator *navigator) {
  const OggPlayer *player = &navigator->player;
  guint64 offset = navigator->checked_link = player->link->offset;

  if (ogg_table_at_offset(&navigator->table, offset)->offset >= offset)
    return GST_FLOW_OK;

  GST_INFO_OBJECT(navigator->status->element, "an unlisted link begins at byte %" G_GUINT64_FORMAT,
                  offset);
  ogg_table_cut(&navigator->table, offset, player->begin);
  navigator->unsurveyed = offset;
  navigator->opened = FALSE;
  return ogg_navigator_open(navigator);
}

/* Seeking */

static GstFlowReturn link_of(OggNavigator *navigator, const OggLinkEntry *entry, OggLink **link) {
  OggLink *shown = navigator->player.pads.link;
  OggLink *open = shown && shown->offset == entry->offset ? shown : entry->link;

  if (open) {
    *link = ogg_link_ref(open);
    return GST_FLOW_OK;
  }
  GstFlowReturn flow = ogg_survey_reopen(&navigator->cache, entry, link);
  if (flow == GST_FLOW_OK && !*link)
    return ogg_status_fail(navigator->status, GST_STREAM_ERROR_DEMUX,
                           "The input has changed: the link at byte %" G_GUINT64_FORMAT " is gone.",
                           entry->offset);
  return flow;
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
    segment->stop = segment->position =
        MAX((GstClockTime)landed_at(navigator, entry, link), segment->start);
  }
  ogg_player_set_request(&navigator->player, request);
  navigator->stretch_offset = OGG_NO_OFFSET;
  return step_back(navigator, (GstClockTimeDiff)segment->stop);
}

static void announce_segment_start(const OggNavigator *navigator) {
  const OggRequest *request = &navigator->player.request;
  GstElement *element = navigator->status->element;

  if (request->segment.flags & GST_SEGMENT_FLAG_SEGMENT) {
    GstMessage *message =
        gst_message_new_segment_start(GST_OBJECT(element), GST_FORMAT_TIME,
                                      (gint64)(first_time(navigator) + request->segment.position));
    gst_message_set_seqnum(message, request->seqnum);
    gst_element_post_message(element, message);
  }
}

GstFlowReturn ogg_navigator_seek(OggNavigator *navigator, const GQueue *seeks) {
  OggPlayer *player = &navigator->player;
  OggRequest request = player->request;
  OggSnap snap = OGG_SNAP_NONE;

  if (!has_table(navigator)) {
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
    snap = ogg_seek_apply(seek->data, first_time(navigator), &request);
  ogg_player_set_request(player, &request);

  navigator->finished = navigator->adrift = FALSE;
  navigator->moving = TRUE;
  GstFlowReturn flow = request.segment.rate > 0 ? seek_forward(navigator, &request, snap)
                                                : seek_backward(navigator, &request, snap);
  if (flow == GST_FLOW_OK) {
    navigator->moving = FALSE;
    announce_segment_start(navigator);
  }
  return flow;
}

void ogg_navigator_follow(OggNavigator *navigator, const GstSegment *upstream, guint32 seqnum,
                          gboolean from_start) {
  OggRequest request = {.seqnum = seqnum};
  gboolean timed = ogg_seek_adopt_segment(upstream, &request.segment);
  guint64 offset = ogg_scanner_wanted(&navigator->cursor.scanner);

  if (from_start) {
    forget_input(navigator);
    g_clear_pointer(&navigator->player.link, ogg_link_unref);
  } else {
    ogg_cache_clear(&navigator->cache);
    navigator->cache.position = offset;
    ogg_cursor_move(&navigator->cursor, offset, OGG_NO_OFFSET);
    navigator->adrift = TRUE;
  }
  navigator->finished = navigator->moving = FALSE;
  ogg_player_set_request(&navigator->player, &request);
  ogg_player_lose_track(&navigator->player,
                        timed ? OGG_BEARINGS_FROM_SEGMENT : OGG_BEARINGS_FROM_DATA, offset);
  announce_segment_start(navigator);
}

/* Playing */

/* Counts what the cursor has passed over. It is worth a warning when it lies among pages, or has
 * the look of one; tags and padding around a stream are not. */
static void count_damage(OggNavigator *navigator, guint64 junk_start, gboolean before_page) {
  const OggScanner *scanner = &navigator->cursor.scanner;
  OggStats *stats = &navigator->stats;
  guint64 skipped = scanner->skipped - stats->skipped_bytes;

  if (scanner->bad_checksums > stats->bad_checksums && stats->pages > 0)
    ogg_status_warn(navigator->status, junk_start, "A page has a bad checksum");
  else if (skipped > 0 && before_page && stats->pages > 0)
    ogg_status_warn(navigator->status, junk_start,
                    "Skipping %" G_GUINT64_FORMAT " bytes that are not a page", skipped);

  stats->pages += before_page;
  stats->skipped_bytes = scanner->skipped;
  stats->bad_checksums = scanner->bad_checksums;
}

static GstFlowReturn play_page(OggNavigator *navigator, const OggPage *page) {
  OggPlayer *player = &navigator->player;
  GstFlowReturn flow = ogg_player_feed(player, page);

  if (flow != GST_FLOW_OK || !has_table(navigator) || navigator->adrift || !player->link ||
      !player->link->ready)
    return flow;
  if (player->link->offset != navigator->checked_link)
    return check_link(navigator);
  ogg_locate_mark(&navigator->table, player->link, page);
  return GST_FLOW_OK;
}

static GstFlowReturn end_of_stretch(OggNavigator *navigator) {
  const OggPlayer *player = &navigator->player;
  GstClockTimeDiff top = player->begin + MAX(navigator->landing.time - player->link->origin, 0);

  return top > (GstClockTimeDiff)player->request.segment.start ? step_back(navigator, top)
                                                               : GST_FLOW_EOS;
}

GstFlowReturn ogg_navigator_step(OggNavigator *navigator) {
  guint64 junk_start = navigator->cursor.junk_start;
  OggPage page;
  GstFlowReturn flow = ogg_cursor_next(&navigator->cursor, &page);

  if (flow == GST_FLOW_OK || flow == GST_FLOW_EOS)
    count_damage(navigator, junk_start, flow == GST_FLOW_OK);

  if (flow == GST_FLOW_OK) {
    flow = play_page(navigator, &page);
  } else if (flow == GST_FLOW_EOS) {
    flow = ogg_player_drain(&navigator->player, navigator->cursor.scanner.offset);
    flow = flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
  } else if (flow == OGG_FLOW_NO_PAGES) {
    flow = ogg_status_fail(navigator->status, GST_STREAM_ERROR_WRONG_TYPE,
                           "There is no Ogg page within the limit of %u MiB from byte "
                           "%" G_GUINT64_FORMAT " on.",
                           (guint)(OGG_MAX_JUNK / OGG_MIB), junk_start);
  }
  navigator->stats.lost_pages = navigator->player.lost_pages;
  ogg_status_set_progress(navigator->status, &navigator->stats, navigator->cursor.junk_start);

  if (flow == GST_FLOW_EOS && navigator->player.request.segment.rate < 0)
    return end_of_stretch(navigator);
  return flow;
}
