/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/navigator.h"

#include "demux/move.h"
#include "demux/seek.h"
#include "demux/survey.h"
#include "demux/toc.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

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

static void publish_table(OggNavigator *navigator) {
  GstClockTime first = navigator->player.original_time ? navigator->table.original_time : 0;
  GstClockTime length = ogg_table_length(&navigator->table);

  navigator->player.local = has_table(navigator) && !navigator->cache.source->remote;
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
  navigator->player.first = first;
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
  ogg_player_announce_start(&navigator->player);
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
  } else if (flow < GST_FLOW_EOS) {
    ogg_player_salvage(&navigator->player);
  }
  if (flow == OGG_FLOW_NO_PAGES) {
    flow = ogg_status_fail(navigator->status, GST_STREAM_ERROR_WRONG_TYPE,
                           "There is no Ogg page within the limit of %u MiB from byte "
                           "%" G_GUINT64_FORMAT " on.",
                           OGG_IN_MIB(OGG_MAX_JUNK), junk_start);
  }
  navigator->stats.lost_pages = navigator->player.lost_pages;
  ogg_status_set_progress(navigator->status, &navigator->stats, navigator->cursor.junk_start);

  if (flow == GST_FLOW_EOS && navigator->player.request.segment.rate < 0)
    return ogg_move_to_next_stretch(navigator);
  return flow;
}
