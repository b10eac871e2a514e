/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/seek/bisect.h"

#include "demux/limits.h"

/* Interpolation is off by about this share of the way from the nearest known page. */
#define GUESS_ERROR_SHARE 4

/* After so many guesses, every other probe halves the range, which bounds the worst case. */
#define FREE_GUESSES 4

typedef struct {
  const OggSearchScope *scope;
  GstClockTimeDiff time;
  OggMark before; /* a page that ends at or before `time` */
  OggMark after;  /* the first timed page from this offset on ends later */
  gsize largest_page;
} Range;

GstClockTimeDiff ogg_bisect_note_page(OggLinkTable *table, const OggLink *link,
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

/* How many bytes after `before` the time is likely to be. */
static guint64 estimate(const Range *range) {
  guint64 size = range->after.offset - range->before.offset;
  GstClockTimeDiff length = range->after.time - range->before.time;
  GstClockTimeDiff part = range->time - range->before.time;

  if (length <= 0 || part >= length)
    return size;
  return gst_util_uint64_scale(size, MAX(part, 0), length);
}

/* Aims early, because reading on is cheap and going back is another jump. */
static guint64 aim(const Range *range, guint attempt) {
  guint64 near = ogg_cache_near(range->scope->reader->cache);
  guint64 size = range->after.offset - range->before.offset, distance = estimate(range);

  if (attempt >= FREE_GUESSES && attempt % 2 == 0)
    distance = size / 2;

  guint64 error = MIN(MIN(distance, size - distance) / GUESS_ERROR_SHARE, near / 2);
  guint64 early = error + MAX(2 * range->largest_page, near / 8);
  return range->before.offset + (distance > early + near / 2 ? distance - early : 0);
}

/* Jumps to `from` and reads on for as long as the time seems near. */
static GstFlowReturn narrow(Range *range, guint64 from) {
  const OggSearchScope *scope = range->scope;
  guint64 near = ogg_cache_near(scope->reader->cache), unseen = from;
  GstFlowReturn flow;
  OggPage page;

  ogg_page_reader_move(scope->reader, from, range->after.offset);
  while ((flow = ogg_page_reader_next(scope->reader, &page)) == GST_FLOW_OK) {
    GstClockTimeDiff time = ogg_bisect_note_page(scope->table, scope->link, &page);

    range->largest_page = MAX(range->largest_page, page.size);
    if (time == OGG_NO_TIME || (page.offset == range->before.offset && time <= range->time))
      continue;
    if (time > range->time) {
      range->after = (OggMark){unseen, time};
      return GST_FLOW_OK;
    }
    range->before = (OggMark){page.offset, time};
    unseen = page.offset;
    if (estimate(range) > near || page.offset - from > 4 * near)
      return GST_FLOW_OK;
  }
  range->after.offset = unseen;
  return ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}

GstFlowReturn ogg_bisect(const OggSearchScope *scope, GstClockTimeDiff time, OggMark *page) {
  const OggLink *link = scope->link;
  Range range = {
      .scope = scope,
      .time = time,
      .before = {link->data_offset, MIN(link->start_time, time)},
      .after = {scope->entry->end, link->start_time + scope->entry->length},
  };
  GstFlowReturn flow = GST_FLOW_OK;

  if (!scope->entry->counted && range.before.offset < range.after.offset) {
    ogg_link_table_enclose(scope->table, time, &range.before, &range.after);
    for (guint n = 0; flow == GST_FLOW_OK && range.before.offset < range.after.offset; n++)
      flow = narrow(&range, aim(&range, n));
  }
  *page = range.before;
  return flow;
}

/* A keypoint's page is its stream's, and the next granule is about the keypoint's time. */
static GstFlowReturn check_keypoint(const OggSearchScope *scope, OggMark keypoint, guint32 serial) {
  GstClockTimeDiff time = OGG_NO_TIME;
  OggPage page;

  ogg_page_reader_move(scope->reader, keypoint.offset, scope->entry->end);
  GstFlowReturn flow = ogg_page_reader_next(scope->reader, &page);
  if (flow == GST_FLOW_OK && page.offset == keypoint.offset && page.serial == serial)
    while ((time = ogg_bisect_note_page(scope->table, scope->link, &page)) == OGG_NO_TIME &&
           (flow = ogg_page_reader_next(scope->reader, &page)) == GST_FLOW_OK)
      ;
  if (ogg_page_reader_has_failed(flow))
    return flow;

  if (time == OGG_NO_TIME || ABS(time - keypoint.time) > OGG_MAX_LAG)
    scope->entry->indexed = FALSE;
  return GST_FLOW_OK;
}

GstFlowReturn ogg_bisect_by_index(const OggSearchScope *scope, GstClockTimeDiff time,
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
    scope->entry->indexed &= index->keypoints->len > 0;
    if (mark.offset < page->offset) {
      *page = mark;
      serial = stream->serial;
    }
  }
  if (page->offset == OGG_NO_OFFSET || page->offset <= link->data_offset) {
    *page = (OggMark){link->data_offset, link->start_time};
    return GST_FLOW_OK;
  }
  return scope->entry->indexed ? check_keypoint(scope, *page, serial) : GST_FLOW_OK;
}
