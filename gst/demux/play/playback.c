/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/play/playback.h"

#include "demux/pads/toc.h"
#include "demux/play/request.h"
#include "demux/play/seeker.h"
#include "demux/seek/survey.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

void ogg_playback_init(OggPlayback *playback, OggStatus *status, OggSource *source) {
  playback->status = playback->timeline.status = status;
  ogg_cache_init(&playback->cache, source);
  ogg_link_table_init(&playback->table);
}

static void forget_input(OggPlayback *playback) {
  ogg_cache_clear(&playback->cache);
  ogg_page_reader_clear(&playback->reader);
  ogg_page_reader_init(&playback->reader, &playback->cache, FALSE);
  ogg_link_table_clear(&playback->table);
  ogg_link_table_init(&playback->table);
  playback->timeline.pads.table = NULL;
  playback->opened = playback->finished = playback->adrift = playback->moving = FALSE;
  playback->checked_link = OGG_NO_OFFSET;
  playback->unsurveyed = 0;
  playback->stats.bad_checksums = playback->stats.skipped_bytes = 0;
}

void ogg_playback_reset(OggPlayback *playback) {
  forget_input(playback);
  ogg_timeline_reset(&playback->timeline);
  playback->stats = (OggStats){0};
}

void ogg_playback_clear(OggPlayback *playback) {
  ogg_link_table_clear(&playback->table);
}

/* Opening */

static gboolean has_table(const OggPlayback *playback) {
  return ogg_link_table_length(&playback->table) > 0;
}

static void publish_table(OggPlayback *playback) {
  GstClockTime first = playback->timeline.original_time ? playback->table.original_time : 0;
  GstClockTime length = ogg_link_table_length(&playback->table);

  playback->timeline.local = has_table(playback) && !playback->cache.source->remote;
  playback->timeline.pads.table = has_table(playback) ? &playback->table : NULL;
  if (!has_table(playback)) {
    GST_INFO_OBJECT(playback->status->element, "playing without a duration or seeking");
    ogg_status_set_extent(playback->status, OGG_SEEKABLE_NO, 0, GST_CLOCK_TIME_NONE);
    return;
  }
  GST_INFO_OBJECT(
      playback->status->element, "%u link(s) in %" G_GUINT64_FORMAT " bytes last %" GST_TIME_FORMAT,
      playback->table.entries->len, playback->cache.source->size, GST_TIME_ARGS(length));
  playback->timeline.first = first;
  ogg_status_set_extent(playback->status, OGG_SEEKABLE_YES, first, first + length);
  ogg_status_set_toc(playback->status, ogg_toc_of_table(&playback->table, (gint64)first));
}

GstFlowReturn ogg_playback_open(OggPlayback *playback) {
  guint listed = playback->table.entries->len;
  GstFlowReturn flow = ogg_survey(&playback->cache, &playback->table, playback->unsurveyed);

  /* A failed look ahead costs the duration and seeking, and nothing more. */
  if (flow != GST_FLOW_OK)
    g_array_set_size(playback->table.entries, listed);
  if (flow == GST_FLOW_FLUSHING)
    return flow;
  playback->opened = TRUE;
  publish_table(playback);
  return GST_FLOW_OK;
}

/* Playback reads every page, so it finds the links that the survey took for part of another. */
static GstFlowReturn check_link(OggPlayback *playback) {
  const OggTimeline *timeline = &playback->timeline;
  guint64 offset = playback->checked_link = timeline->link->offset;

  if (ogg_link_table_at_offset(&playback->table, offset)->offset >= offset)
    return GST_FLOW_OK;

  GST_INFO_OBJECT(playback->status->element, "an unlisted link begins at byte %" G_GUINT64_FORMAT,
                  offset);
  ogg_link_table_truncate(&playback->table, offset, timeline->begin);
  playback->unsurveyed = offset;
  playback->opened = FALSE;
  return ogg_playback_open(playback);
}

void ogg_playback_follow(OggPlayback *playback, const GstSegment *upstream, guint32 seqnum,
                         gboolean from_start) {
  OggRequest request = {.seqnum = seqnum};
  gboolean timed = ogg_seek_adopt_segment(upstream, &request.segment);
  guint64 offset = ogg_scanner_wanted(&playback->reader.scanner);

  if (from_start) {
    forget_input(playback);
    g_clear_pointer(&playback->timeline.link, ogg_link_unref);
  } else {
    ogg_cache_clear(&playback->cache);
    playback->cache.position = offset;
    ogg_page_reader_move(&playback->reader, offset, OGG_NO_OFFSET);
    playback->adrift = TRUE;
  }
  playback->finished = playback->moving = FALSE;
  ogg_timeline_set_request(&playback->timeline, &request);
  ogg_timeline_lose_track(&playback->timeline,
                          timed ? OGG_BEARINGS_FROM_SEGMENT : OGG_BEARINGS_FROM_DATA, offset);
  ogg_timeline_announce_start(&playback->timeline);
}

/* Playing */

/* Counts what the reader has passed over. It is worth a warning when it lies among pages, or has
 * the look of one; tags and padding around a stream are not. */
static void count_damage(OggPlayback *playback, guint64 junk_start, gboolean before_page) {
  const OggScanner *scanner = &playback->reader.scanner;
  OggStats *stats = &playback->stats;
  guint64 skipped = scanner->skipped - stats->skipped_bytes;

  if (scanner->bad_checksums > stats->bad_checksums && stats->pages > 0)
    ogg_status_warn(playback->status, junk_start, "A page has a bad checksum");
  else if (skipped > 0 && before_page && stats->pages > 0)
    ogg_status_warn(playback->status, junk_start,
                    "Skipping %" G_GUINT64_FORMAT " bytes that are not a page", skipped);

  stats->pages += before_page;
  stats->skipped_bytes = scanner->skipped;
  stats->bad_checksums = scanner->bad_checksums;
}

static GstFlowReturn play_page(OggPlayback *playback, const OggPage *page) {
  OggTimeline *timeline = &playback->timeline;
  GstFlowReturn flow = ogg_timeline_feed(timeline, page);

  if (flow != GST_FLOW_OK || !has_table(playback) || playback->adrift || !timeline->link ||
      !timeline->link->ready)
    return flow;
  if (timeline->link->offset != playback->checked_link)
    return check_link(playback);
  ogg_bisect_note_page(&playback->table, timeline->link, page);
  return GST_FLOW_OK;
}

GstFlowReturn ogg_playback_step(OggPlayback *playback) {
  guint64 junk_start = playback->reader.junk_start;
  OggPage page;
  GstFlowReturn flow = ogg_page_reader_next(&playback->reader, &page);

  if (flow == GST_FLOW_OK || flow == GST_FLOW_EOS)
    count_damage(playback, junk_start, flow == GST_FLOW_OK);

  if (flow == GST_FLOW_OK) {
    flow = play_page(playback, &page);
  } else if (flow == GST_FLOW_EOS) {
    flow = ogg_timeline_drain(&playback->timeline, playback->reader.scanner.offset);
    flow = flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
  } else if (flow < GST_FLOW_EOS) {
    ogg_timeline_salvage(&playback->timeline);
  }
  if (flow == OGG_FLOW_NO_PAGES) {
    flow = ogg_status_fail(playback->status, GST_STREAM_ERROR_WRONG_TYPE,
                           "There is no Ogg page within the limit of %u MiB from byte "
                           "%" G_GUINT64_FORMAT " on.",
                           OGG_IN_MIB(OGG_MAX_JUNK), junk_start);
  }
  playback->stats.lost_pages = playback->timeline.lost_pages;
  ogg_status_set_progress(playback->status, &playback->stats, playback->reader.junk_start);

  if (flow == GST_FLOW_EOS && playback->timeline.request.segment.rate < 0)
    return ogg_move_to_next_stretch(playback);
  return flow;
}
