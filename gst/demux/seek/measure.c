/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads a link's two ends, and judges whether its granules or its index can be believed. */
#include "demux/seek/measure.h"

/* How much is read to learn whether a link's granules can be believed. */
#define MAX_DISAGREEMENTS 3
#define MAX_TRIAL_SIZE (256 * OGG_KIB)

/* Silence takes few bytes, but a whole link is seldom this much leaner than its opening. */
#define LEAP_FACTOR 16

#define FIRST_END_WINDOW (24 * OGG_KIB)

void ogg_measure_clear(OggMeasure *measure) {
  /* The table may keep it, and its packets would keep their blocks. */
  if (measure->link && measure->link->ready)
    ogg_link_rewind(measure->link, measure->link->data_offset);
  g_clear_pointer(&measure->link, ogg_link_unref);
}

static OggPageReader *reader_of(const OggMeasure *measure) {
  return measure->boundary->reader;
}

static void take_packets(OggMeasure *measure) {
  const OggLink *link = measure->link;

  measure->reach = MAX(measure->reach, ogg_link_reach(link));
  for (guint i = 0; i < link->streams->len; i++)
    ogg_stream_consume(ogg_link_stream(link, i), ogg_link_stream(link, i)->placed);
}

/* Hands the next page to the link, which it opens if need be. GST_FLOW_EOS at the link's end. */
static GstFlowReturn read_page(OggMeasure *measure, OggPage *page) {
  GstFlowReturn flow = ogg_page_reader_next(reader_of(measure), page);
  gboolean begins_link = flow == GST_FLOW_OK && ogg_link_ends_before(measure->link, page);
  OggStream *stream;

  if (begins_link && !measure->link) {
    measure->link = ogg_link_new(page->offset);
  } else if (begins_link || flow == GST_FLOW_EOS) {
    measure->end =
        MIN(measure->end,
            begins_link ? page->offset : ogg_page_reader_source(reader_of(measure))->size);
    flow = GST_FLOW_EOS;
  }
  if (!measure->link)
    return flow;

  if (flow == GST_FLOW_EOS)
    ogg_link_finish(measure->link);
  else if (flow == GST_FLOW_OK && !ogg_link_feed(measure->link, page, &stream, NULL))
    return OGG_FLOW_OVER_LIMIT;
  if (measure->link->ready)
    take_packets(measure);
  return flow;
}

/* The first pages */

static gboolean is_true_to_granules(const OggStream *stream) {
  return ogg_stream_is_dense(stream) && ogg_timing_matches_granule(&stream->timing, 0);
}

static void note_opening(OggMeasure *measure) {
  const OggLink *link = measure->link;

  measure->opening = (OggMark){measure->boundary->inside, measure->reach};
  measure->as_played =
      ogg_link_count(link, is_true_to_granules) == ogg_link_count(link, ogg_stream_is_dense);
}

GstFlowReturn ogg_measure_open(OggMeasure *measure, OggBoundary *boundary, guint64 offset,
                               guint64 previous_size) {
  GstFlowReturn flow;
  OggPage page;

  *measure = (OggMeasure){.end = OGG_NO_OFFSET, .reach = OGG_NO_TIME, .boundary = boundary};
  ogg_page_reader_move(boundary->reader, offset, OGG_NO_OFFSET);
  do
    flow = read_page(measure, &page);
  while (flow == GST_FLOW_OK && !(measure->link && measure->link->ready));

  if (measure->link && !measure->link->ready)
    g_clear_pointer(&measure->link, ogg_link_unref);
  if (measure->link)
    ogg_boundary_begin(boundary, measure->link, measure->link->data_offset, previous_size);
  if (flow == GST_FLOW_OK)
    ogg_boundary_learn(boundary, &page);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

static gboolean is_on_trial(const OggMeasure *measure) {
  const OggStream *lead = measure->link->lead;
  const OggBoundary *boundary = measure->boundary;

  return measure->end == OGG_NO_OFFSET && lead &&
         (boundary->lead.size == 0 || lead->timing.agreements == 0) &&
         lead->timing.disagreements < MAX_DISAGREEMENTS &&
         boundary->inside - measure->link->data_offset < MAX_TRIAL_SIZE;
}

GstFlowReturn ogg_measure_try_granules(OggMeasure *measure) {
  GstFlowReturn flow = GST_FLOW_OK;
  OggPage page;

  while (is_on_trial(measure) && (flow = read_page(measure, &page)) == GST_FLOW_OK)
    ogg_boundary_learn(measure->boundary, &page);
  note_opening(measure);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

GstFlowReturn ogg_measure_read_on(OggMeasure *measure, GstClockTimeDiff time, guint64 offset) {
  GstFlowReturn flow = GST_FLOW_OK;
  OggPage page;

  while (measure->end == OGG_NO_OFFSET && measure->reach <= time &&
         measure->boundary->inside < offset && (flow = read_page(measure, &page)) == GST_FLOW_OK)
    ogg_boundary_learn(measure->boundary, &page);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

/* The index */

/* The end time by the index, if that covers every dense stream and starts where the data does. */
static GstClockTimeDiff indexed_reach(const OggLink *link) {
  GstClockTimeDiff reach = OGG_NO_TIME;

  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    const OggIndex *index = ogg_skeleton_index(link->skeleton, stream->serial);

    if (!ogg_stream_is_dense(stream))
      continue;
    if (!index || index->last <= index->first || index->last < link->start_time)
      return OGG_NO_TIME;

    /* Indexes count milliseconds; the nearest frame or sample is more exact. */
    reach =
        MAX(reach, ogg_codec_time(stream->codec, ogg_codec_position(stream->codec, index->last)));
  }
  return reach;
}

/* An index fits when its link ends where it says: at the end of the file, or at the next link. */
GstFlowReturn ogg_measure_by_index(OggMeasure *measure, OggLinkEntry *entry) {
  const OggLink *link = measure->link;
  OggPageReader *reader = reader_of(measure);
  guint64 size = ogg_skeleton_fishead(link->skeleton)->link_size;
  guint64 room = ogg_page_reader_source(reader)->size - link->offset;
  GstClockTimeDiff reach = indexed_reach(link);
  OggPage page;

  entry->indexed = FALSE;
  if (measure->end != OGG_NO_OFFSET || reach == OGG_NO_TIME ||
      reach + GST_MSECOND < measure->reach || size > room ||
      link->offset + size < measure->boundary->inside)
    return GST_FLOW_OK;
  if (size < room) {
    ogg_page_reader_move(reader, link->offset + size, link->offset + size + 1);
    GstFlowReturn flow = ogg_page_reader_next(reader, &page);
    if (flow != GST_FLOW_OK || !ogg_link_ends_before(link, &page))
      return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
  }
  entry->indexed = TRUE;
  measure->end = link->offset + size;
  measure->reach = reach;
  return GST_FLOW_OK;
}

/* The last pages */

static GstFlowReturn read_from(OggMeasure *measure, guint64 offset) {
  GstFlowReturn flow;
  OggPage page;

  measure->reach = OGG_NO_TIME;
  measure->as_played |= offset == measure->link->data_offset;
  ogg_link_rewind(measure->link, offset);
  ogg_page_reader_move(reader_of(measure), offset, measure->end);
  measure->timed_pages = 0;
  while ((flow = read_page(measure, &page)) == GST_FLOW_OK)
    measure->timed_pages += page.granule >= 0;
  return ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}

/* What the search for the end has read already. A local file with several streams gets more, since
 * their last pages may lie far apart. */
static guint64 first_window(const OggMeasure *measure) {
  if (!ogg_page_reader_source(reader_of(measure))->remote &&
      ogg_link_count(measure->link, ogg_stream_is_timed) > 1)
    return OGG_TAIL_SIZE;
  return CLAMP(measure->end - measure->boundary->read_from, OGG_KIB, OGG_TAIL_SIZE);
}

/* Whether the last pages have given a time. In a local file they are also to bear each other out,
 * unless there are many of them. */
static gboolean has_seen_enough(const OggMeasure *measure, guint64 window) {
  const OggStream *lead = measure->link->lead;

  if (measure->reach == OGG_NO_TIME)
    return FALSE;
  return ogg_page_reader_source(reader_of(measure))->remote || window >= OGG_TAIL_SIZE || !lead ||
         (measure->timed_pages > 1 &&
          ogg_timing_matches_granule(&lead->timing, lead->longest_packet));
}

/* A stream that is not among the last pages is taken to have ended earlier. */
static GstFlowReturn read_last_pages(OggMeasure *measure) {
  guint64 size = measure->end - measure->link->data_offset;

  for (guint64 window = first_window(measure);; window = MAX(2 * window, FIRST_END_WINDOW)) {
    GstFlowReturn flow = read_from(measure, measure->end - MIN(window, size));
    if (flow != GST_FLOW_OK || has_seen_enough(measure, window) || window >= size)
      return flow;
  }
}

/* Granules that are true at first may later stick, go back, or leap much further than the bytes of
 * audio could last. */
static gboolean ends_oddly(const OggMeasure *measure) {
  const OggLink *link = measure->link;
  OggMark opening = measure->opening;

  if (measure->reach < opening.time || link->lead->timing.lagging)
    return TRUE;
  if (link->lead->codec->media != OGG_MEDIA_AUDIO || opening.time <= link->start_time)
    return FALSE;

  gdouble expected = (gdouble)(opening.time - link->start_time) *
                     (gdouble)(measure->end - link->data_offset) /
                     (gdouble)(opening.offset - link->data_offset);
  return (gdouble)(measure->reach - link->start_time) > LEAP_FACTOR * expected;
}

GstFlowReturn ogg_measure_tail(OggMeasure *measure, OggLinkEntry *entry) {
  const OggLink *link = measure->link;
  gboolean countable =
      link->lead && !entry->indexed && measure->end - link->offset <= OGG_MAX_COUNTED_SIZE;

  /* Where granules fall, a search by them finds nothing, so such a link is counted at any size. */
  entry->counted = measure->boundary->granules_fall ||
                   (countable && !ogg_timing_is_reliable(&link->lead->timing));
  if (entry->counted || ogg_link_count(link, ogg_stream_is_timed) == 0)
    return GST_FLOW_OK;

  GstFlowReturn flow = read_last_pages(measure);
  entry->counted = flow == GST_FLOW_OK && countable && ends_oddly(measure);
  entry->exact = measure->as_played && link->lead && ogg_link_count(link, ogg_stream_goes_on) == 0;
  return flow;
}

GstFlowReturn ogg_measure_by_counting(OggMeasure *measure, OggLinkEntry *entry) {
  GstFlowReturn flow = read_from(measure, measure->link->data_offset);

  entry->exact = ogg_link_count(measure->link, ogg_stream_goes_on) == 0;
  return flow;
}
