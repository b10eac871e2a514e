/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides which links are measured, and when. */
#include "demux/seek/survey.h"

#include "demux/seek/length-search.h"
#include "demux/seek/page-search.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* What opening may spend. docs/oggdemux.md repeats these. */
#define OPENING_LINKS 256
#define OPENING_REQUESTS 10
#define OPENING_TIME (500 * GST_MSECOND)

/* What opening may spend beyond that, to have an estimate of a duration that it has not found. */
#define SAMPLE_TIME (300 * GST_MSECOND)
#define MAX_SAMPLE_SIZE (4 * OGG_MIB)

/* These are made however long they take: one for the tail, and one more if that raises an alarm. */
#define FREE_REQUESTS 2

#define REQUESTS_PER_LINK 2

/* To look through a remote link of this size takes four requests at most. */
#define SHORT_LINK OGG_MIB

/* How many local links are measured when playback comes to the end of the table. */
#define LINKS_AHEAD 16

/* Granules that are further than this from the count are of no use to a search. */
#define GRANULE_TOLERANCE GST_SECOND

/* How far a run of the survey goes. */
typedef struct {
  GstClockTimeDiff time; /* it stops once the table lasts longer than this */
  guint links;           /* it stops after measuring so many */
  gboolean opening;      /* it stops when a remote source has cost too much */
  gboolean thorough;     /* every link is looked through with the most care */
} Budget;

static inline GstObject *owner_of(const OggSurvey *survey) {
  return survey->cache->source->owner;
}

void ogg_survey_init(OggSurvey *survey, OggCache *cache) {
  *survey = (OggSurvey){.cache = cache};
  ogg_link_table_init(&survey->table);
  ogg_page_reader_init(&survey->reader, cache, TRUE);
  ogg_end_search_init(&survey->end_search, &survey->reader);
}

void ogg_survey_clear(OggSurvey *survey) {
  ogg_end_search_clear(&survey->end_search);
  ogg_page_reader_clear(&survey->reader);
  ogg_link_table_clear(&survey->table);
}

gboolean ogg_survey_is_complete(const OggSurvey *survey) {
  const OggLinkEntry *last = ogg_link_table_last(&survey->table);

  return survey->table.end >= survey->cache->source->size && (!last || last->complete);
}

const OggExtent *ogg_survey_extent(OggSurvey *survey) {
  const OggLinkTable *table = &survey->table;
  const OggLink *first = ogg_link_table_entry(table, 0)->link;

  if (survey->extent.end == 0)
    survey->extent = ogg_extent_of_headers(first->data_offset, ogg_link_nominal_bitrate(first));
  ogg_extent_set_end(&survey->extent, table->end, ogg_link_table_length(table));
  return &survey->extent;
}

/* The budget */

static gboolean is_metered(const OggSurvey *survey, const Budget *budget) {
  return budget->opening && survey->cache->source->remote;
}

static gboolean can_afford_bytes(const OggSurvey *survey, const Budget *budget, guint64 bytes) {
  const OggMeter *meter = &survey->cache->meter;

  return !is_metered(survey, budget) ||
         meter->waited + ogg_meter_time_for(meter, bytes) < OPENING_TIME;
}

/* If the whole chain cannot be listed within the budget, no more of it is. A tail that has been
 * fetched costs nothing more. In a download, any jump but the one to the tail may fetch all the
 * bytes that it passes. */
static gboolean can_afford_more(const OggSurvey *survey, const Budget *budget) {
  const OggCache *cache = survey->cache;
  const OggSource *source = cache->source;
  guint64 rest = source->size - MIN(survey->end_search.inside, source->size);

  if (!is_metered(survey, budget) || rest == 0 ||
      survey->end_search.inside >= survey->end_search.tail_from)
    return TRUE;
  guint64 links = ogg_end_search_guess_links(&survey->end_search);
  guint64 needed = MIN(REQUESTS_PER_LINK * (links - 1) + 1, rest / ogg_cache_jump_cost(cache));
  guint free_requests = source->least_jump > 0 ? 1 : FREE_REQUESTS;

  if (links == 1 && survey->table.entries->len == 1 && cache->meter.requests < free_requests)
    return TRUE;
  return cache->meter.requests + needed <= OPENING_REQUESTS &&
         can_afford_bytes(survey, budget, MIN(source->least_jump, rest));
}

/* Whether a remote source can be probed once more, for a search that began when the meter showed
 * `before`. */
static gboolean can_afford_care(const OggSurvey *survey, const OggMeter *before) {
  const OggCache *cache = survey->cache;
  guint64 bytes =
      MAX(ogg_cache_jump_cost(cache), MIN(cache->source->least_jump, cache->source->size));
  GstClockTime waited = cache->meter.waited - before->waited;

  /* One request is left for the way back. */
  return !cache->source->remote ||
         (cache->meter.requests - before->requests + 1 < OPENING_REQUESTS &&
          waited + ogg_meter_time_for(&cache->meter, bytes + survey->end_search.largest_page) <
              OPENING_TIME);
}

/* Measuring */

/* Leaves `end` unknown if the budget runs out. A doubt that cannot be afforded is set aside. */
static GstFlowReturn find_end(OggSurvey *survey, const Budget *budget, guint64 *end) {
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK && *end == OGG_NO_OFFSET) {
    gboolean affordable = can_afford_more(survey, budget);
    OggCare care = budget->thorough ? OGG_CARE_MOST : OGG_CARE_USUAL;

    if (!affordable && !ogg_end_search_is_in_doubt(&survey->end_search))
      break;
    if (!affordable || (budget->opening && !can_afford_care(survey, &(OggMeter){0})))
      care = OGG_CARE_LEAST;
    flow = ogg_end_search_step(&survey->end_search, care, end);
  }
  return flow;
}

/* Gives the link's entry, which holds what its first pages have shown. */
static OggLinkEntry *list_link(OggSurvey *survey, const OggLengthSearch *length_search) {
  OggLinkEntry *entry = ogg_link_table_last(&survey->table);
  const OggEndSearch *end_search = &survey->end_search;
  const OggLink *link = length_search->link;

  if (!entry || entry->offset != link->offset)
    entry = ogg_link_table_append(&survey->table, length_search->link);
  ogg_link_table_extend(&survey->table, end_search->inside,
                        MAX(length_search->reach, link->start_time) - link->start_time);
  return entry;
}

/* Opens the first link that is not complete. One without data is passed over, and gives no link. */
static GstFlowReturn open_next_link(OggSurvey *survey, OggLengthSearch *length_search) {
  OggLinkTable *table = &survey->table;
  const OggLinkEntry *last = ogg_link_table_last(table);
  gboolean again = last && !last->complete;
  guint before = table->entries->len - again;
  const OggLinkEntry *previous = before > 0 ? ogg_link_table_entry(table, before - 1) : NULL;
  GstFlowReturn flow =
      ogg_length_search_open(length_search, &survey->end_search, again ? last->offset : table->end,
                             previous ? previous->end - previous->offset : 0);

  if (flow != GST_FLOW_OK)
    return flow;

  /* If a listed link is no longer there, the file has changed and the table ends. */
  if (again && (!length_search->link || length_search->link->offset != last->offset))
    return OGG_FLOW_OVER_LIMIT;
  if (!length_search->link)
    table->end = length_search->end;
  return GST_FLOW_OK;
}

/* Leaves the entry as it is if the budget runs out. */
static GstFlowReturn complete_entry(OggSurvey *survey, const Budget *budget,
                                    OggLengthSearch *length_search, OggLinkEntry *entry) {
  OggEndSearch *end_search = &survey->end_search;
  GstFlowReturn flow = ogg_length_search_by_index(length_search, entry);

  if (flow == GST_FLOW_OK)
    flow = find_end(survey, budget, &length_search->end);
  entry->checked = budget->thorough;
  if (end_search->seen_pages > 0)
    entry->page_size = (gsize)(end_search->seen_bytes / end_search->seen_pages);
  if (length_search->end == OGG_NO_OFFSET)
    return flow;

  /* An index counts milliseconds, so it only stands in for a tail that costs a request. */
  flow = entry->find_by == OGG_FIND_BY_INDEX && survey->cache->source->remote
             ? GST_FLOW_OK
             : ogg_length_search_tail(length_search, entry);
  if (flow == GST_FLOW_OK && entry->find_by == OGG_FIND_BY_COUNTING) {
    if (!can_afford_bytes(survey, budget, length_search->end - entry->offset))
      return GST_FLOW_OK;
    flow = ogg_length_search_by_counting(length_search, entry);
  }
  if (flow == GST_FLOW_OK) {
    GstClockTimeDiff start = length_search->link->start_time;
    ogg_link_table_end_at(&survey->table, length_search->end,
                          entry->begin + MAX(length_search->reach, start) - start);
    GST_DEBUG_OBJECT(
        owner_of(survey),
        "the link from byte %" G_GUINT64_FORMAT " to %" G_GUINT64_FORMAT
        " begins at %" GST_STIME_FORMAT " and lasts %" GST_STIME_FORMAT "%s; it is searched by %s",
        entry->offset, entry->end, GST_STIME_ARGS(entry->begin), GST_STIME_ARGS(entry->length),
        entry->exact ? " exactly" : "", ogg_find_by_name(entry->find_by));
  }
  return flow;
}

/* Whether a download comes to `time` without a jump. A look at the tail would then be the only
 * request, and one that the server may refuse. */
static gboolean is_soon_downloaded(const OggSurvey *survey, const OggLinkEntry *entry,
                                   GstClockTimeDiff time) {
  const OggSource *source = survey->cache->source;
  GstClockTimeDiff missing = MAX(time - entry->begin - entry->length, 0);

  return source->jumps_on_demand && time < OGG_MAX_TIME && entry->length > 0 &&
         gst_util_uint64_scale(entry->end - entry->offset, missing, entry->length) <
             source->least_jump;
}

/* Gives GST_FLOW_EOS if the budget has run out. */
static GstFlowReturn measure_next_link(OggSurvey *survey, const Budget *budget) {
  g_auto(OggLengthSearch) length_search = {0};
  GstFlowReturn flow = open_next_link(survey, &length_search);

  if (flow != GST_FLOW_OK || !length_search.link)
    return flow;
  flow = ogg_length_search_try_granules(&length_search);
  if (flow != GST_FLOW_OK)
    return flow;

  OggLinkEntry *entry = list_link(survey, &length_search);
  if (is_soon_downloaded(survey, entry, budget->time)) {
    flow = ogg_length_search_read_on(
        &length_search, budget->time - entry->begin + length_search.link->start_time,
        entry->end + MIN(survey->cache->source->least_jump, survey->cache->source->size));
    list_link(survey, &length_search);
    if (flow != GST_FLOW_OK || entry->begin + entry->length > budget->time)
      return flow;
  }
  flow = complete_entry(survey, budget, &length_search, entry);
  if (flow != GST_FLOW_OK)
    return flow;
  return entry->complete && can_afford_more(survey, budget) ? GST_FLOW_OK : GST_FLOW_EOS;
}

static GstFlowReturn measure_links(OggSurvey *survey, Budget budget) {
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint links = 0; flow == GST_FLOW_OK && !ogg_survey_is_complete(survey); links++) {
    if (ogg_link_table_length(&survey->table) > budget.time ||
        (links >= budget.links && survey->table.entries->len > 0))
      break;
    flow = measure_next_link(survey, &budget);
  }

  if (flow != GST_FLOW_OK)
    GST_DEBUG_OBJECT(owner_of(survey),
                     "the survey stops at byte %" G_GUINT64_FORMAT
                     ", after %u requests and %" GST_STIME_FORMAT " of waiting: %s",
                     survey->table.end, survey->cache->meter.requests,
                     GST_STIME_ARGS((GstClockTimeDiff)survey->cache->meter.waited),
                     flow == GST_FLOW_EOS          ? "going on would pass its budget"
                     : flow == OGG_FLOW_OVER_LIMIT ? "no link can be read there"
                                                   : "the source has failed");
  if (flow == OGG_FLOW_OVER_LIMIT)
    ogg_link_table_end_at(&survey->table, survey->cache->source->size,
                          ogg_link_table_length(&survey->table));
  return flow == OGG_FLOW_OVER_LIMIT || flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

/* Lists the first link that has data, from the pages that playback needs anyway. */
static GstFlowReturn list_first_link(OggSurvey *survey) {
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK && survey->table.entries->len == 0 &&
         !ogg_survey_is_complete(survey)) {
    g_auto(OggLengthSearch) length_search = {0};

    flow = open_next_link(survey, &length_search);
    if (flow == GST_FLOW_OK && length_search.link)
      list_link(survey, &length_search);
  }
  return flow == OGG_FLOW_OVER_LIMIT ? GST_FLOW_OK : flow;
}

static GstFlowReturn list_links_at_opening(OggSurvey *survey) {
  const OggSource *source = survey->cache->source;
  gboolean can_reach_tail =
      !source->jumps_on_demand && source->size - MIN(source->least_jump, source->size) >
                                      (source->least_jump > 0 ? OGG_TAIL_SIZE : 0);

  if (can_reach_tail)
    return measure_links(survey, (Budget){OGG_MAX_TIME, OPENING_LINKS, .opening = TRUE});

  GST_DEBUG_OBJECT(owner_of(survey), "opening does not jump to the tail, since %s",
                   source->jumps_on_demand ? "that may do harm upstream"
                                           : "the download would fetch all before it");

  /* A download that is soon on disk needs no jump. */
  GstFlowReturn flow = list_first_link(survey);
  if (flow == GST_FLOW_OK && source->least_jump > 0)
    flow = ogg_cache_read_to_end(survey->cache, OPENING_TIME);
  return flow == GST_FLOW_EOS
             ? measure_links(survey, (Budget){OGG_MAX_TIME, .links = OPENING_LINKS})
             : flow;
}

/* Whether reading on would give an estimate before the meter shows `deadline`. A source that other
 * branches share may stand still until we have prerolled. */
static gboolean wants_sample(OggSurvey *survey, GstClockTime deadline) {
  const OggCache *cache = survey->cache;

  if (cache->source->shared || survey->table.entries->len == 0 || ogg_survey_is_complete(survey))
    return FALSE;
  guint64 shortfall = ogg_extent_shortfall(ogg_survey_extent(survey), cache->source->size);
  return shortfall > 0 && survey->table.end + shortfall <= MAX_SAMPLE_SIZE &&
         cache->meter.waited + ogg_meter_time_for(&cache->meter, shortfall) < deadline;
}

/* Reads on from the end of the table, to the end of one link at most. Playback finds the bytes in
 * the cache. */
static GstFlowReturn sample_next_link(OggSurvey *survey, GstClockTime deadline) {
  g_auto(OggLengthSearch) length_search = {0};
  GstFlowReturn flow = open_next_link(survey, &length_search);

  if (flow != GST_FLOW_OK || !length_search.link)
    return flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
  GST_DEBUG_OBJECT(owner_of(survey), "reading on from byte %" G_GUINT64_FORMAT " for an estimate",
                   survey->table.end);
  list_link(survey, &length_search);
  while (flow == GST_FLOW_OK && length_search.end == OGG_NO_OFFSET &&
         wants_sample(survey, deadline)) {
    flow = ogg_length_search_read_on(&length_search, OGG_MAX_TIME, survey->table.end + 1);
    list_link(survey, &length_search);
  }
  if (flow != GST_FLOW_OK || length_search.end == OGG_NO_OFFSET)
    return flow;
  return complete_entry(survey, &(Budget){0}, &length_search, ogg_link_table_last(&survey->table));
}

GstFlowReturn ogg_survey_open(OggSurvey *survey) {
  GstFlowReturn flow = list_links_at_opening(survey);
  GstClockTime deadline = survey->cache->meter.waited + SAMPLE_TIME;

  while (flow == GST_FLOW_OK && wants_sample(survey, deadline))
    flow = sample_next_link(survey, deadline);

  /* To read a local file again costs less than the fresh memory that playback would need. */
  if (!survey->cache->source->remote)
    ogg_cache_keep_only_start(survey->cache);
  return ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}

/* Only a local file is measured ahead, since playback makes no request of its own accord. */
static GstFlowReturn measure_ahead(OggSurvey *survey) {
  return survey->cache->source->remote
             ? GST_FLOW_OK
             : measure_links(survey, (Budget){OGG_MAX_TIME, .links = LINKS_AHEAD});
}

/* A neighbour with another serial number suggests a writer that does not repeat them, and then a
 * remote link is checked only if it is short. */
static gboolean needs_check(const OggSurvey *survey, guint index) {
  const OggLinkTable *table = &survey->table;
  const OggLinkEntry *entry = ogg_link_table_entry(table, index);
  guint neighbour = index > 0 ? index - 1 : MIN(1, table->entries->len - 1);
  gboolean is_cheap =
      !survey->cache->source->remote ||
      entry->end - entry->offset <= MAX(ogg_cache_jump_cost(survey->cache), SHORT_LINK);

  return entry->complete && !entry->checked && entry->find_by == OGG_FIND_BY_GRANULES &&
         (is_cheap || ogg_link_table_entry(table, neighbour)->serial == entry->serial);
}

/* Looks through a listed link with the most care that can be afforded, and says whether it
 * `hides` another link or a fall of its granules. */
static GstFlowReturn check_link(OggSurvey *survey, const OggLinkEntry *entry,
                                const OggMeter *before, gboolean *hides) {
  g_auto(OggLengthSearch) length_search = {0};
  OggEndSearch *end_search = &survey->end_search;
  GstFlowReturn flow = ogg_length_search_open(&length_search, end_search, entry->offset, 0);

  if (flow != GST_FLOW_OK || !length_search.link)
    return flow;
  GST_DEBUG_OBJECT(owner_of(survey),
                   "looking through the link at byte %" G_GUINT64_FORMAT " for a hidden join",
                   entry->offset);
  ogg_end_search_limit(end_search, entry->end);
  flow = ogg_length_search_try_granules(&length_search);
  while (flow == GST_FLOW_OK && length_search.end == OGG_NO_OFFSET)
    flow = ogg_end_search_step(end_search,
                               can_afford_care(survey, before) ? OGG_CARE_MOST : OGG_CARE_LEAST,
                               &length_search.end);
  *hides = length_search.end < entry->end || end_search->granules_fall;
  return flow;
}

/* Opening takes much on trust, since most files are never sought. The first seek makes up for it.
 */
GstFlowReturn ogg_survey_past(OggSurvey *survey, GstClockTimeDiff time) {
  OggLinkTable *table = &survey->table;
  GstFlowReturn flow = measure_links(survey, (Budget){time, .links = G_MAXUINT});
  OggMeter before = survey->cache->meter;

  for (guint i = 0; flow == GST_FLOW_OK && i < table->entries->len; i++) {
    OggLinkEntry *entry = ogg_link_table_entry(table, i);
    gboolean hides = FALSE;

    if (entry->begin >= time)
      break;
    if (needs_check(survey, i) && can_afford_care(survey, &before))
      flow = check_link(survey, entry, &before, &hides);
    if (ogg_page_reader_has_failed(flow))
      return flow;
    entry->checked = entry->complete;
    flow = GST_FLOW_OK;
    if (hides) {
      GST_INFO_OBJECT(owner_of(survey),
                      "the link at byte %" G_GUINT64_FORMAT
                      " is not one run of granules, and is measured again",
                      entry->offset);
      ogg_link_table_forget_from(table, entry->offset);
      flow = measure_links(survey, (Budget){time, G_MAXUINT, .thorough = TRUE});
      return flow == GST_FLOW_OK ? measure_ahead(survey) : flow;
    }
  }
  return flow;
}

GstFlowReturn ogg_survey_check_size(OggSurvey *survey) {
  OggSource *source = survey->cache->source;
  guint64 size = source->query_size(source);
  gboolean was_complete = ogg_survey_is_complete(survey);

  if (0 < size && size < source->size && !source->remote) {
    GST_INFO_OBJECT(owner_of(survey),
                    "the file has been cut from %" G_GUINT64_FORMAT " to %" G_GUINT64_FORMAT
                    " bytes",
                    source->size, size);
    source->size = size;
    ogg_cache_clear(survey->cache);
    ogg_link_table_forget_from(&survey->table, size - 1);
    return measure_ahead(survey);
  }
  if (size <= source->size)
    return GST_FLOW_OK;
  GST_DEBUG_OBJECT(owner_of(survey),
                   "the file has grown from %" G_GUINT64_FORMAT " to %" G_GUINT64_FORMAT " bytes",
                   source->size, size);
  source->size = size;
  if (!was_complete)
    return GST_FLOW_OK;
  ogg_link_table_last(&survey->table)->complete = FALSE;
  return measure_ahead(survey);
}

GstFlowReturn ogg_survey_reopen(OggSurvey *survey, const OggLinkEntry *entry, OggLink **link) {
  g_auto(OggLengthSearch) length_search = {0};
  GstFlowReturn flow =
      ogg_length_search_open(&length_search, &survey->end_search, entry->offset, 0);

  *link = length_search.link && length_search.link->offset == entry->offset
              ? ogg_link_ref(length_search.link)
              : NULL;
  return ogg_page_reader_has_failed(flow) ? flow : GST_FLOW_OK;
}

/* Learning from playback */

GstFlowReturn ogg_survey_note_link(OggSurvey *survey, OggLink *link, GstClockTimeDiff begin) {
  OggLinkTable *table = &survey->table;
  const OggLinkEntry *entry = ogg_link_table_at_offset(table, link->offset);

  if (entry->offset >= link->offset)
    return GST_FLOW_OK;
  GST_INFO_OBJECT(owner_of(survey),
                  "playback has found an unlisted link at byte %" G_GUINT64_FORMAT
                  ", which begins at %" GST_STIME_FORMAT,
                  link->offset, GST_STIME_ARGS(begin));
  ogg_link_table_end_at(table, link->offset, begin);
  ogg_link_table_append(table, link);
  ogg_survey_check_size(survey); /* it may lie in a part that has only just been written */
  return measure_ahead(survey);
}

void ogg_survey_note_page(OggSurvey *survey, const OggLink *link, const OggPage *page,
                          GstClockTimeDiff time) {
  OggLinkEntry *last = ogg_link_table_last(&survey->table);
  const OggStream *lead = link->lead;

  ogg_page_search_note(&survey->table, link, page);
  if (last->complete || last->offset != link->offset || page->offset < last->end)
    return;

  ogg_link_table_extend(&survey->table, page->offset + page->size, time - last->begin);
  last->page_size = (3 * last->page_size + page->size) / 4;
  if (lead && lead->serial == page->serial && page->granule >= 0 && !lead->ended &&
      lead->timing.state != OGG_TIMING_UNANCHORED) {
    gint64 tolerance = ogg_codec_position(lead->codec, GRANULE_TOLERANCE);
    if (last->find_by != OGG_FIND_BY_COUNTING &&
        !ogg_timing_matches_granule(&lead->timing, tolerance) &&
        last->end - last->offset <= OGG_MAX_COUNTED_SIZE) {
      GST_INFO_OBJECT(owner_of(survey),
                      "the link at byte %" G_GUINT64_FORMAT
                      " must be counted, since its granule at byte %" G_GUINT64_FORMAT
                      " is far from the count",
                      last->offset, page->offset);
      last->find_by = OGG_FIND_BY_COUNTING;
    }
  }
}

void ogg_survey_note_end(OggSurvey *survey, guint64 end, GstClockTimeDiff time) {
  OggSource *source = survey->cache->source;

  if (end < source->size || (end == source->size && ogg_survey_is_complete(survey)))
    return;
  GST_DEBUG_OBJECT(owner_of(survey),
                   "playback has found the end of the file at byte %" G_GUINT64_FORMAT
                   " and %" GST_STIME_FORMAT,
                   end, GST_STIME_ARGS(time));
  source->size = end;
  ogg_link_table_end_at(&survey->table, end, time);
}
