/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads a link's two ends, and judges whether its granules or its index can be believed. */
#include "demux/seek/length-search.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* How much is read to learn whether a link's granules can be believed. */
#define MAX_DISAGREEMENTS 3
#define MAX_TRIAL_SIZE (256 * OGG_KIB)

/* This is a usual page. Smaller ones say little of the rest, and may be all that the link has. */
#define LEAST_LOCAL_TRIAL_SIZE (4 * OGG_KIB)

/* Silence takes few bytes, but a whole link is seldom this much leaner than its opening. */
#define LEAP_FACTOR 16

#define FIRST_END_WINDOW (24 * OGG_KIB)

void ogg_length_search_clear(OggLengthSearch *search) {
  /* The table may keep the link, and its packets would keep their blocks. */
  if (search->link && search->link->ready)
    ogg_link_rewind(search->link, search->link->data_offset);
  g_clear_pointer(&search->link, ogg_link_unref);
}

static OggPageReader *reader_of(const OggLengthSearch *search) {
  return search->end_search->reader;
}

static void take_packets(OggLengthSearch *search) {
  const OggLink *link = search->link;

  search->reach = MAX(search->reach, link->reach);
  for (guint i = 0; i < link->streams->len; i++)
    ogg_stream_consume(ogg_link_stream(link, i), ogg_link_stream(link, i)->placed);
}

/* Hands the next page to the link, which it opens if need be. Gives GST_FLOW_EOS at its end. */
static GstFlowReturn read_page(OggLengthSearch *search, OggPage *page) {
  GstFlowReturn flow = ogg_page_reader_next(reader_of(search), page);
  gboolean begins_link = flow == GST_FLOW_OK && ogg_link_ends_before(search->link, page);
  OggStream *stream;

  if (begins_link && !search->link) {
    search->link = ogg_link_new(ogg_page_reader_owner(reader_of(search)), page->offset);
  } else if (begins_link || flow == GST_FLOW_EOS) {
    search->end = MIN(search->end,
                      begins_link ? page->offset : ogg_page_reader_source(reader_of(search))->size);
    flow = GST_FLOW_EOS;
  }
  if (!search->link)
    return flow;

  if (flow == GST_FLOW_EOS) {
    ogg_link_finish(search->link);
  } else if (flow == GST_FLOW_OK) {
    if (!ogg_link_feed(search->link, page, &stream, NULL))
      return OGG_FLOW_OVER_LIMIT;
  }
  if (search->link->ready)
    take_packets(search);
  return flow;
}

/* The first pages */

static gboolean is_true_to_granules(const OggStream *stream) {
  return ogg_stream_is_dense(stream) && ogg_timing_matches_granule(&stream->timing, 0);
}

/* Reads the next page, and shows it to the search for the end. */
static GstFlowReturn read_and_learn(OggLengthSearch *search) {
  OggPage page;
  GstFlowReturn flow = read_page(search, &page);

  if (flow == GST_FLOW_OK)
    ogg_end_search_learn(search->end_search, &page);
  return flow;
}

GstFlowReturn ogg_length_search_open(OggLengthSearch *search, OggEndSearch *end_search,
                                     guint64 offset, guint64 previous_size) {
  GstFlowReturn flow;
  OggPage page;

  *search = (OggLengthSearch){.end = OGG_NO_OFFSET, .reach = OGG_NO_TIME, .end_search = end_search};
  ogg_page_reader_move(end_search->reader, offset, OGG_NO_OFFSET);
  do
    flow = read_page(search, &page);
  while (flow == GST_FLOW_OK && !(search->link && search->link->ready));

  if (search->link && !search->link->ready)
    g_clear_pointer(&search->link, ogg_link_unref);
  if (search->link)
    ogg_end_search_begin(end_search, search->link, search->link->data_offset, previous_size);
  if (flow == GST_FLOW_OK)
    ogg_end_search_learn(end_search, &page);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

static gboolean is_on_trial(const OggLengthSearch *search) {
  const OggStream *lead = search->link->lead;
  const OggEndSearch *end_search = search->end_search;
  guint64 read = end_search->inside - search->link->data_offset;

  if (search->end != OGG_NO_OFFSET || !lead)
    return FALSE;
  if (read < LEAST_LOCAL_TRIAL_SIZE && !ogg_page_reader_source(reader_of(search))->remote)
    return TRUE;
  return (end_search->lead.size == 0 || lead->timing.agreements == 0) &&
         lead->timing.disagreements < MAX_DISAGREEMENTS && read < MAX_TRIAL_SIZE;
}

GstFlowReturn ogg_length_search_try_granules(OggLengthSearch *search) {
  const OggLink *link = search->link;
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK && is_on_trial(search))
    flow = read_and_learn(search);

  /* If every stream has ended, the next page shows whether the link has. A probe might take a later
   * link with the same serial number for more of this one. */
  if (flow == GST_FLOW_OK && search->end == OGG_NO_OFFSET &&
      ogg_link_count(link, ogg_stream_goes_on) == 0)
    flow = read_and_learn(search);
  search->opening = (OggMark){search->end_search->inside, search->reach};
  search->as_played =
      ogg_link_count(link, is_true_to_granules) == ogg_link_count(link, ogg_stream_is_dense);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

GstFlowReturn ogg_length_search_read_on(OggLengthSearch *search, GstClockTimeDiff time,
                                        guint64 offset) {
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK && search->end == OGG_NO_OFFSET && search->reach <= time &&
         search->end_search->inside < offset)
    flow = read_and_learn(search);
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
GstFlowReturn ogg_length_search_by_index(OggLengthSearch *search, OggLinkEntry *entry) {
  const OggLink *link = search->link;
  OggPageReader *reader = reader_of(search);
  guint64 size = ogg_skeleton_fishead(link->skeleton)->link_size;
  guint64 room = ogg_page_reader_source(reader)->size - link->offset;
  GstClockTimeDiff reach = indexed_reach(link);
  OggPage page;

  if (entry->find_by == OGG_FIND_BY_INDEX)
    entry->find_by = OGG_FIND_BY_GRANULES;
  if (search->end != OGG_NO_OFFSET || reach == OGG_NO_TIME)
    return GST_FLOW_OK;
  GST_DEBUG_OBJECT(ogg_page_reader_owner(reader),
                   "an index says that the link has %" G_GUINT64_FORMAT
                   " bytes and ends at %" GST_STIME_FORMAT
                   "; the file has room for %" G_GUINT64_FORMAT,
                   size, GST_STIME_ARGS(reach), room);
  if (reach + GST_MSECOND < search->reach || size > room ||
      link->offset + size < search->end_search->inside)
    return GST_FLOW_OK;
  if (size < room) {
    ogg_page_reader_move(reader, link->offset + size, link->offset + size + 1);
    GstFlowReturn flow = ogg_page_reader_next(reader, &page);
    if (flow != GST_FLOW_OK || !ogg_link_ends_before(link, &page))
      return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
  }
  entry->find_by = OGG_FIND_BY_INDEX;
  search->end = link->offset + size;
  search->reach = reach;
  return GST_FLOW_OK;
}

/* The last pages */

static GstFlowReturn read_from(OggLengthSearch *search, guint64 offset) {
  GstFlowReturn flow;
  OggPage page;

  search->reach = OGG_NO_TIME;
  search->as_played |= offset == search->link->data_offset;
  ogg_link_rewind(search->link, offset);
  ogg_page_reader_move(reader_of(search), offset, search->end);
  search->timed_pages = 0;
  for (flow = read_page(search, &page); flow == GST_FLOW_OK; flow = read_page(search, &page))
    search->timed_pages += page.granule >= 0;
  GST_DEBUG_OBJECT(ogg_page_reader_owner(reader_of(search)),
                   "the pages from byte %" G_GUINT64_FORMAT " to %" G_GUINT64_FORMAT
                   " reach granule time %" GST_STIME_FORMAT,
                   offset, search->end, GST_STIME_ARGS(search->reach));
  return ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}

/* What the search for the end has read already. A local file with several streams gets more, since
 * their last pages may lie far apart. */
static guint64 first_window(const OggLengthSearch *search) {
  if (!ogg_page_reader_source(reader_of(search))->remote &&
      ogg_link_count(search->link, ogg_stream_is_timed) > 1)
    return OGG_TAIL_SIZE;
  return CLAMP(search->end - search->end_search->read_from, OGG_KIB, OGG_TAIL_SIZE);
}

/* Whether the last pages have given a time. In a local file they are also to bear each other out,
 * unless there are many of them. */
static gboolean has_seen_enough(const OggLengthSearch *search, guint64 window) {
  const OggStream *lead = search->link->lead;

  if (search->reach == OGG_NO_TIME)
    return FALSE;
  return ogg_page_reader_source(reader_of(search))->remote || window >= OGG_TAIL_SIZE || !lead ||
         (search->timed_pages > 1 &&
          ogg_timing_matches_granule(&lead->timing, lead->longest_packet));
}

/* A step back costs a remote source a request, and a local file only its bytes. */
static guint64 next_window(const OggLengthSearch *search, guint64 window) {
  guint64 step = ogg_page_reader_source(reader_of(search))->remote ? window : window / 4;

  return MAX(window + step, FIRST_END_WINDOW);
}

/* A stream that is not among the last pages is taken to have ended earlier. */
static GstFlowReturn read_last_pages(OggLengthSearch *search) {
  guint64 size = search->end - search->link->data_offset;

  for (guint64 window = first_window(search);; window = next_window(search, window)) {
    GstFlowReturn flow = read_from(search, search->end - MIN(window, size));
    if (flow != GST_FLOW_OK || has_seen_enough(search, window) || window >= size)
      return flow;
  }
}

/* Granules that are true at first may later stick, go back, or leap much further than the bytes of
 * audio could last. Gives which of these the last pages show, or NULL. */
static const gchar *fault_at_end(const OggLengthSearch *search) {
  const OggLink *link = search->link;
  OggMark opening = search->opening;

  if (search->reach < opening.time)
    return "end lower than they began";
  if (link->lead->timing.lagging)
    return "lag behind the packets at the end";
  if (link->lead->codec->media != OGG_MEDIA_AUDIO || opening.time <= link->start_time)
    return NULL;

  gdouble expected = (gdouble)(opening.time - link->start_time) *
                     (gdouble)(search->end - link->data_offset) /
                     (gdouble)(opening.offset - link->data_offset);
  return (gdouble)(search->reach - link->start_time) > LEAP_FACTOR * expected
             ? "end later than the bytes could last"
             : NULL;
}

GstFlowReturn ogg_length_search_tail(OggLengthSearch *search, OggLinkEntry *entry) {
  const OggLink *link = search->link;
  gboolean countable = link->lead && entry->find_by != OGG_FIND_BY_INDEX &&
                       search->end - link->offset <= OGG_MAX_COUNTED_SIZE;
  GstFlowReturn flow = GST_FLOW_OK;
  const gchar *fault = NULL;

  /* Where granules fall, a search by them finds nothing, so such a link is counted at any size. */
  if (search->end_search->granules_fall) {
    fault = "start again";
  } else if (countable && !ogg_timing_is_reliable(&link->lead->timing)) {
    fault = "disagree with the first packets";
  } else if (ogg_link_count(link, ogg_stream_is_timed) > 0) {
    flow = read_last_pages(search);
    fault = flow == GST_FLOW_OK && countable ? fault_at_end(search) : NULL;
    entry->exact = search->as_played && link->lead && ogg_link_count(link, ogg_stream_goes_on) == 0;
  }

  if (fault) {
    GST_INFO_OBJECT(ogg_page_reader_owner(reader_of(search)),
                    "the link at byte %" G_GUINT64_FORMAT " must be counted, since its granules %s",
                    link->offset, fault);
    entry->find_by = OGG_FIND_BY_COUNTING;
  } else if (entry->find_by == OGG_FIND_BY_COUNTING) {
    entry->find_by = OGG_FIND_BY_GRANULES;
  }
  return flow;
}

GstFlowReturn ogg_length_search_by_counting(OggLengthSearch *search, OggLinkEntry *entry) {
  GstFlowReturn flow = read_from(search, search->link->data_offset);

  const OggStream *lead = search->link->lead;
  if (lead && lead->timing.stated != OGG_NO_POSITION)
    GST_DEBUG_OBJECT(ogg_page_reader_owner(reader_of(search)),
                     "the packets are counted to %" GST_STIME_FORMAT
                     ", where the last granule says %" GST_STIME_FORMAT,
                     GST_STIME_ARGS(search->reach),
                     GST_STIME_ARGS(ogg_codec_time(lead->codec, lead->timing.stated)));
  entry->exact = ogg_link_count(search->link, ogg_stream_goes_on) == 0;
  return flow;
}
