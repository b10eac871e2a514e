/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/seek/survey.h"

#include "demux/pads/toc.h"
#include "demux/seek/boundary.h"

#define OVER_LIMIT OGG_FLOW_NO_PAGES

/* How much is read to learn whether a link's granules can be believed. */
#define MAX_DISAGREEMENTS 3
#define MAX_TRIAL_SIZE (256 * OGG_KIB)

/* A link whose granules cannot is measured and searched by counting its packets, up to this size.
 * Voice messages and calls, which is where they occur, are far smaller. */
#define MAX_COUNTED_SIZE (32 * OGG_MIB)

/* Silence takes few bytes, but a whole link is seldom this much leaner than its opening. */
#define LEAP_FACTOR 16

#define FIRST_END_WINDOW (24 * OGG_KIB)

typedef struct {
  OggPageReader reader;
  OggBoundary boundary;
  OggLinkTable *table;

  /* Of the link at hand. */
  OggLink *link;
  GstClockTimeDiff reach; /* the latest time seen in it, or OGG_NO_TIME */
  guint64 end;            /* OGG_NO_OFFSET until it is known */
} Survey;

static void take_packets(Survey *survey) {
  for (guint i = 0; survey->link->ready && i < survey->link->streams->len; i++) {
    OggStream *stream = ogg_link_stream(survey->link, i);

    survey->reach = MAX(survey->reach, ogg_link_reach(survey->link, stream));
    ogg_stream_consume(stream, stream->placed);
  }
}

/* Hands the next page to the link, which it opens if need be. GST_FLOW_EOS at the link's end. */
static GstFlowReturn read_page(Survey *survey, OggPage *page) {
  GstFlowReturn flow = ogg_page_reader_next(&survey->reader, page);
  OggStream *stream;

  if (flow == GST_FLOW_OK && ogg_link_ends_before(survey->link, page)) {
    if (survey->link)
      flow = GST_FLOW_EOS;
    else
      survey->link = ogg_link_new(page->offset);
    survey->end = MIN(survey->end, flow == GST_FLOW_EOS ? page->offset : OGG_NO_OFFSET);
  } else if (flow == GST_FLOW_EOS) {
    survey->end = MIN(survey->end, survey->reader.cache->source->size);
  }
  if (!survey->link)
    return flow;

  if (flow == GST_FLOW_EOS)
    ogg_link_finish(survey->link);
  else if (flow == GST_FLOW_OK && !ogg_link_feed(survey->link, page, &stream, NULL))
    return OVER_LIMIT;
  take_packets(survey);
  return flow;
}

static GstFlowReturn open_link(Survey *survey, guint64 offset, OggPage *page) {
  GstFlowReturn flow;

  g_clear_pointer(&survey->link, ogg_link_unref);
  survey->reach = OGG_NO_TIME;
  survey->end = OGG_NO_OFFSET;
  ogg_page_reader_move(&survey->reader, offset, OGG_NO_OFFSET);
  do
    flow = read_page(survey, page);
  while (flow == GST_FLOW_OK && !(survey->link && survey->link->ready));
  return flow;
}

static gboolean is_on_trial(const Survey *survey) {
  const OggStream *lead = survey->link->lead;

  return lead && (survey->boundary.lead.size == 0 || lead->timing.agreements == 0) &&
         lead->timing.disagreements < MAX_DISAGREEMENTS &&
         survey->boundary.inside - survey->link->data_offset < MAX_TRIAL_SIZE;
}

/* Reads on from `page` until the lead stream has shown what its pages and granules are like. */
static GstFlowReturn try_granules(Survey *survey, OggPage *page) {
  GstFlowReturn flow;

  ogg_boundary_begin(&survey->boundary, survey->link, page->offset);
  do
    ogg_boundary_learn(&survey->boundary, page);
  while (is_on_trial(survey) && (flow = read_page(survey, page)) == GST_FLOW_OK);
  return is_on_trial(survey) ? flow : GST_FLOW_OK;
}

static GstFlowReturn read_end_from(Survey *survey, guint64 offset) {
  GstFlowReturn flow;
  OggPage page;

  survey->reach = OGG_NO_TIME;
  ogg_link_rewind(survey->link, offset);
  ogg_page_reader_move(&survey->reader, offset, survey->end);
  while ((flow = read_page(survey, &page)) == GST_FLOW_OK)
    ;
  return ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}

/* Times the link's last pages. A stream that is not among them has ended earlier. */
static GstFlowReturn measure(Survey *survey, gboolean counted) {
  const OggSource *source = survey->reader.cache->source;
  guint64 size = survey->end - survey->link->data_offset;
  guint64 window = source->remote || survey->end == source->size ? OGG_TAIL_SIZE : FIRST_END_WINDOW;

  if (ogg_link_count(survey->link, ogg_stream_is_timed) == 0)
    return GST_FLOW_OK;
  for (window = counted ? size : window;; window *= 2) {
    GstFlowReturn flow = read_end_from(survey, survey->end - MIN(window, size));
    if (flow != GST_FLOW_OK || survey->reach != OGG_NO_TIME || window >= size)
      return flow;
  }
}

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
static GstFlowReturn try_index(Survey *survey, gboolean *fits) {
  const OggLink *link = survey->link;
  guint64 size = ogg_skeleton_fishead(link->skeleton)->link_size;
  guint64 room = survey->reader.cache->source->size - link->offset;
  GstClockTimeDiff reach = indexed_reach(link);
  OggPage page;

  if (reach == OGG_NO_TIME || reach + GST_MSECOND < survey->reach || size > room ||
      link->offset + size < survey->boundary.inside)
    return GST_FLOW_OK;
  if (size < room) {
    ogg_page_reader_move(&survey->reader, link->offset + size, link->offset + size + 1);
    GstFlowReturn flow = ogg_page_reader_next(&survey->reader, &page);
    if (flow != GST_FLOW_OK || !ogg_link_ends_before(link, &page))
      return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
  }
  *fits = TRUE;
  survey->end = link->offset + size;
  survey->reach = reach;
  return GST_FLOW_OK;
}

static gboolean is_countable(const Survey *survey) {
  return survey->link->lead && survey->end - survey->link->offset <= MAX_COUNTED_SIZE;
}

static gboolean needs_counting(const Survey *survey) {
  return is_countable(survey) && !ogg_timing_is_reliable(&survey->link->lead->timing);
}

/* Granules that are sound at first may later stick, go back, or leap much further than the bytes of
 * sound could last. */
static gboolean ends_oddly(const Survey *survey, OggMark opening) {
  const OggLink *link = survey->link;

  if (survey->reach < opening.time || link->lead->timing.lagging)
    return TRUE;
  if (link->lead->codec->media != OGG_MEDIA_AUDIO || opening.time <= link->start_time)
    return FALSE;

  gdouble expected = (gdouble)(opening.time - link->start_time) *
                     (gdouble)(survey->end - link->data_offset) /
                     (gdouble)(opening.offset - link->data_offset);
  return (gdouble)(survey->reach - link->start_time) > LEAP_FACTOR * expected;
}

static GstFlowReturn find_end(Survey *survey, OggLinkEntry *entry) {
  OggMark opening = {survey->boundary.inside, survey->reach};
  GstFlowReturn flow = try_index(survey, &entry->indexed);

  if (flow != GST_FLOW_OK || entry->indexed)
    return flow;
  if ((flow = ogg_boundary_find(&survey->boundary, &survey->end)) != GST_FLOW_OK)
    return flow;

  entry->counted = needs_counting(survey);
  flow = measure(survey, entry->counted);

  if (flow == GST_FLOW_OK && !entry->counted && is_countable(survey) &&
      ends_oddly(survey, opening)) {
    entry->counted = TRUE;
    flow = measure(survey, TRUE);
  }
  return flow;
}

static void add_entry(Survey *survey, OggLinkEntry entry) {
  guint earlier = survey->table->entries->len;

  entry.end = survey->end;
  entry.length = MAX(survey->reach, survey->link->start_time) - survey->link->start_time;
  if (earlier < OGG_MAX_TOC_LINKS) {
    entry.chapters = ogg_toc_read_chapters(survey->link);
    if (earlier > 0 || entry.end < survey->reader.cache->source->size)
      entry.title = ogg_toc_read_title(survey->link);
  }
  ogg_link_table_add(survey->table, entry, survey->link);
}

static GstFlowReturn survey_link(Survey *survey, guint64 offset) {
  OggPage page;
  GstFlowReturn flow = open_link(survey, offset, &page);

  if (flow == GST_FLOW_OK)
    flow = try_granules(survey, &page);
  if (flow != GST_FLOW_OK && flow != GST_FLOW_EOS)
    return flow;
  if (!survey->link || !survey->link->ready)
    return GST_FLOW_OK;

  OggLinkEntry entry = {.offset = survey->link->offset};
  if (flow == GST_FLOW_EOS)
    entry.counted = needs_counting(survey);
  else if ((flow = find_end(survey, &entry)) != GST_FLOW_OK)
    return flow;
  add_entry(survey, entry);
  return GST_FLOW_OK;
}

GstFlowReturn ogg_survey(OggCache *cache, OggLinkTable *table, guint64 offset) {
  Survey survey = {.table = table, .end = offset};
  GstFlowReturn flow = GST_FLOW_OK;

  ogg_page_reader_init(&survey.reader, cache, TRUE);
  ogg_boundary_init(&survey.boundary, &survey.reader);
  while (flow == GST_FLOW_OK && survey.end < cache->source->size)
    flow = survey_link(&survey, survey.end);

  g_clear_pointer(&survey.link, ogg_link_unref);
  ogg_boundary_clear(&survey.boundary);
  ogg_page_reader_clear(&survey.reader);
  return flow == OVER_LIMIT ? GST_FLOW_OK : flow;
}

GstFlowReturn ogg_survey_reopen(OggCache *cache, const OggLinkEntry *entry, OggLink **link) {
  Survey survey = {0};
  OggPage page;

  ogg_page_reader_init(&survey.reader, cache, TRUE);
  GstFlowReturn flow = open_link(&survey, entry->offset, &page);
  ogg_page_reader_clear(&survey.reader);

  *link = survey.link;
  if (*link && !((*link)->ready && (*link)->offset == entry->offset))
    g_clear_pointer(link, ogg_link_unref);
  return !*link && ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}
