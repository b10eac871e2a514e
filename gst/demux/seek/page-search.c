/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Narrows a range of bytes by interpolation, or follows an index or checkpoints. */
#include "demux/seek/page-search.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Interpolation is off by about this share of the way from the nearest known page. */
#define GUESS_ERROR_SHARE 4

/* After so many guesses, every other probe halves the range, which bounds the worst case. */
#define FREE_GUESSES 4

typedef struct {
  const OggSearchScope *scope;
  GstClockTimeDiff time;
  OggMark before; /* a page that ends at or before `time` */
  OggMark after;  /* the first timed page from this offset on ends later */
} Range;

GstClockTimeDiff ogg_page_search_note(OggLinkTable *table, const OggLink *link,
                                      const OggPage *page) {
  const OggStream *stream = ogg_link_find(link, page->serial);

  /* Granule 0 is a header's, or one that its writer did not fill in. */
  if (!stream || !ogg_link_keeps_time(link, stream) || page->granule == 0)
    return OGG_NO_TIME;

  /* Muxers often write the last page of a stream that ended early only when the others end. */
  if ((page->flags & OGG_PAGE_EOS) && link->streams->len > 1)
    return OGG_NO_TIME;

  gint64 position = ogg_codec_granule_position(stream->codec, page->granule);
  if (position == OGG_NO_POSITION)
    return OGG_NO_TIME;

  OggMark mark = {page->offset, ogg_codec_time(stream->codec, position)};
  ogg_link_table_mark(table, mark);
  return mark.time;
}

/* How many bytes after `before` a page that ends at the time would begin. The link's own two ends
 * are no such pages, and count as lying one earlier. */
static guint64 estimate(const Range *range) {
  const OggSearchScope *scope = range->scope;
  guint64 page = scope->entry->page_size, size = range->after.offset - range->before.offset;
  guint64 head = range->before.offset == scope->link->data_offset ? page : 0;
  guint64 span = size + head - (range->after.offset == scope->entry->end ? MIN(page, size) : 0);
  GstClockTimeDiff length = range->after.time - range->before.time;
  GstClockTimeDiff part = CLAMP(range->time - range->before.time, 0, MAX(length, 0));
  guint64 distance = length > 0 ? gst_util_uint64_scale(span, part, length) : span;

  return CLAMP(distance, head, head + size) - head;
}

/* A page of a lone stream tells by its packets when it begins. Others tell only when they end, so
 * the page before the one with the time is needed too. */
static gboolean is_lone_stream(const OggLink *link) {
  return link->lead && ogg_link_count(link, ogg_stream_is_timed) == 1 &&
         !link->lead->codec->has_keyframes;
}

/* Gives OGG_MAX_TIME if the page does not tell when it begins. */
static GstClockTimeDiff page_start_time(OggLink *link, const OggPage *page) {
  OggStream *stream = NULL;

  if (!is_lone_stream(link))
    return OGG_MAX_TIME;
  ogg_link_rewind(link, page->offset);
  gboolean fed = ogg_link_feed(link, page, &stream, NULL);
  if (!fed || !stream || stream->placed == 0 || ogg_stream_packet(stream, 0)->guessed)
    return OGG_MAX_TIME;
  return ogg_codec_time(stream->codec, ogg_stream_packet(stream, 0)->start);
}

/* Aims early: too early costs bytes, and too late costs another jump. */
static guint64 aim(const Range *range, guint attempt) {
  const OggSearchScope *scope = range->scope;
  guint64 jump_cost = ogg_cache_jump_cost(scope->reader->cache);
  guint64 size = range->after.offset - range->before.offset, distance = estimate(range);

  if (attempt >= FREE_GUESSES && attempt % 2 == 0)
    distance = size / 2;

  guint64 error = MIN(MIN(distance, size - distance) / GUESS_ERROR_SHARE, jump_cost / 2);
  guint64 pages =
      scope->entry->page_size / 8 + (is_lone_stream(scope->link) ? 0 : scope->entry->page_size);
  guint64 early = error + MAX(pages, jump_cost / 8);

  /* Near a known page, starting there cannot miss. */
  return range->before.offset + (distance > early + jump_cost / 2 ? distance - early : 0);
}

/* A jump also wastes a part of a page, and lands early. */
static gboolean is_sooner_to_jump(const Range *range, guint64 read) {
  guint64 cost =
      ogg_cache_jump_cost(range->scope->reader->cache) + 2 * range->scope->entry->page_size;

  return estimate(range) > cost || read > 4 * cost;
}

/* The first page after a jump to `from` ends at `end`, which is too late. It may begin in time. */
static void overshoot(Range *range, const OggPage *page, guint64 from, GstClockTimeDiff end) {
  GstClockTimeDiff start = page_start_time(range->scope->link, page);

  if (start <= range->time)
    range->before = range->after = (OggMark){page->offset, start};
  else
    range->after = (OggMark){from, MIN(start, end)};
}

/* Jumps to `from` and reads on for as long as the time seems near. */
static GstFlowReturn narrow(Range *range, guint64 from) {
  const OggSearchScope *scope = range->scope;
  GstFlowReturn flow;
  OggPage page;

  GST_DEBUG_OBJECT(ogg_page_reader_owner(scope->reader),
                   "granule time %" GST_STIME_FORMAT " lies between %" GST_STIME_FORMAT
                   " at byte %" G_GUINT64_FORMAT " and %" GST_STIME_FORMAT
                   " at byte %" G_GUINT64_FORMAT "; reading from %" G_GUINT64_FORMAT,
                   GST_STIME_ARGS(range->time), GST_STIME_ARGS(range->before.time),
                   range->before.offset, GST_STIME_ARGS(range->after.time), range->after.offset,
                   from);
  ogg_page_reader_move(scope->reader, from, range->after.offset);
  for (flow = ogg_page_reader_next(scope->reader, &page); flow == GST_FLOW_OK;
       flow = ogg_page_reader_next(scope->reader, &page)) {
    GstClockTimeDiff time = ogg_page_search_note(scope->table, scope->link, &page);

    if (time == OGG_NO_TIME || (page.offset == range->before.offset && time <= range->time))
      continue;
    if (time > range->time) {
      if (from > range->before.offset)
        overshoot(range, &page, from, time);
      else
        range->after = range->before;
      return GST_FLOW_OK;
    }
    range->before = (OggMark){page.offset, time};
    if (is_sooner_to_jump(range, page.offset - from))
      return GST_FLOW_OK;
  }
  range->after.offset = MAX(from, range->before.offset);
  return ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}

static guint64 earliest_checkpoint(const OggLink *link, GstClockTimeDiff time) {
  guint64 offset = OGG_NO_OFFSET;

  for (guint i = 0; i < link->streams->len; i++)
    if (ogg_stream_is_dense(ogg_link_stream(link, i)))
      offset = MIN(offset, ogg_stream_find_checkpoint(ogg_link_stream(link, i), time));
  return offset == OGG_NO_OFFSET ? link->data_offset : MAX(offset, link->data_offset);
}

GstFlowReturn ogg_page_search(const OggSearchScope *scope, GstClockTimeDiff time, OggMark *page) {
  const OggLink *link = scope->link;
  Range range = {
      .scope = scope,
      .time = time,
      .before = {link->data_offset, MIN(link->start_time, time)},
      .after = {scope->entry->end, link->start_time + scope->entry->length},
  };
  GstFlowReturn flow = GST_FLOW_OK;

  if (scope->entry->find_by == OGG_FIND_BY_COUNTING) {
    range.before = (OggMark){earliest_checkpoint(link, time), time};
  } else if (range.before.offset < range.after.offset) {
    ogg_link_table_enclose(scope->table, time, &range.before, &range.after);
    for (guint n = 0; flow == GST_FLOW_OK && range.before.offset < range.after.offset; n++)
      flow = narrow(&range, aim(&range, n));
  }
  GST_DEBUG_OBJECT(ogg_page_reader_owner(scope->reader),
                   "by %s, the page for granule time %" GST_STIME_FORMAT
                   " is at byte %" G_GUINT64_FORMAT,
                   scope->entry->find_by == OGG_FIND_BY_COUNTING ? "counting" : "granules",
                   GST_STIME_ARGS(time), range.before.offset);
  *page = range.before;
  return flow;
}

/* Sets the index aside unless the keypoint's page is its stream's, and the next granule is about
 * the keypoint's time. */
static GstFlowReturn check_keypoint(const OggSearchScope *scope, OggMark keypoint, guint32 serial) {
  GstClockTimeDiff time = OGG_NO_TIME;
  OggPage page;

  ogg_page_reader_move(scope->reader, keypoint.offset, scope->entry->end);
  GstFlowReturn flow = ogg_page_reader_next(scope->reader, &page);
  gboolean is_there =
      flow == GST_FLOW_OK && page.offset == keypoint.offset && page.serial == serial;
  while (is_there && flow == GST_FLOW_OK) {
    time = ogg_page_search_note(scope->table, scope->link, &page);
    if (time != OGG_NO_TIME)
      break;
    flow = ogg_page_reader_next(scope->reader, &page);
  }
  if (ogg_page_reader_has_failed(flow))
    return flow;

  gboolean fits = time != OGG_NO_TIME && ABS(time - keypoint.time) <= OGG_LONG_PAGE;
  GST_DEBUG_OBJECT(ogg_page_reader_owner(scope->reader),
                   "the index puts %" GST_STIME_FORMAT " at byte %" G_GUINT64_FORMAT ", %s",
                   GST_STIME_ARGS(keypoint.time), keypoint.offset,
                   fits ? "and the page there agrees" : "which is wrong, so it is set aside");
  if (!fits)
    scope->entry->find_by = OGG_FIND_BY_GRANULES;
  return GST_FLOW_OK;
}

GstFlowReturn ogg_page_search_by_index(const OggSearchScope *scope, GstClockTimeDiff time,
                                       OggMark *page) {
  const OggLink *link = scope->link;
  guint64 link_size = scope->entry->end - link->offset;
  guint32 serial = 0;

  page->offset = OGG_NO_OFFSET;
  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    const OggIndex *index = ogg_skeleton_index(link->skeleton, stream->serial);
    if (!ogg_stream_is_dense(stream) || !index || index->last < time || index->first > time)
      continue;

    const OggKeypoint *keypoint = ogg_index_lookup(index, time);
    OggMark mark = {link->data_offset, link->start_time};
    if (keypoint)
      mark = (OggMark){link->offset + MIN(keypoint->offset, link_size), keypoint->time};
    if (index->keypoints->len == 0)
      scope->entry->find_by = OGG_FIND_BY_GRANULES;
    if (mark.offset < page->offset) {
      *page = mark;
      serial = stream->serial;
    }
  }
  if (page->offset == OGG_NO_OFFSET || page->offset <= link->data_offset) {
    *page = (OggMark){link->data_offset, link->start_time};
    return GST_FLOW_OK;
  }
  return scope->entry->find_by == OGG_FIND_BY_INDEX ? check_keypoint(scope, *page, serial)
                                                    : GST_FLOW_OK;
}
