/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/seek/boundary.h"

/* A serial number does not prove that a page is the link's, since joined files repeat them. So the
 * page numbers must also rise, and account for the bytes between. Pages vary in size, hence the
 * margin; a link that fails the test this often without ending is no longer put to it. */
#define PAGE_SIZE_MARGIN 1.5
#define MAX_FALSE_ALARMS 2

/* Where probes are cheap, no step takes more than this share of the file on trust. */
#define TRUSTED_SHARE 3

/* A probe reads on for this many pages to see one of the lead stream, whose numbers count. */
#define MAX_PROBE_PAGES 4

static guint64 file_size(const OggBoundary *boundary) {
  return boundary->reader->cache->source->size;
}

static gboolean is_remote(const OggBoundary *boundary) {
  return boundary->reader->cache->source->remote;
}

void ogg_boundary_init(OggBoundary *boundary, OggPageReader *reader) {
  *boundary = (OggBoundary){reader, .ahead = g_array_new(FALSE, FALSE, sizeof(OggProbedPage))};

  OggProbedPage end = {.from = file_size(boundary), .offset = file_size(boundary)};
  g_array_append_val(boundary->ahead, end);
}

void ogg_boundary_clear(OggBoundary *boundary) {
  g_array_unref(boundary->ahead);
}

void ogg_boundary_begin(OggBoundary *boundary, const OggLink *link, guint64 inside) {
  *boundary = (OggBoundary){boundary->reader, boundary->ahead, .link = link, .inside = inside};
}

static OggProbedPage sight(const OggPage *page, guint64 from) {
  return (OggProbedPage){from,
                         page->offset,
                         page->size,
                         page->serial,
                         page->number,
                         page->granule,
                         (page->flags & OGG_PAGE_BOS) && page->number == 0};
}

static gboolean is_lead(const OggBoundary *boundary, guint32 serial) {
  return boundary->link->lead && boundary->link->lead->serial == serial;
}

static void accept(OggBoundary *boundary, const OggProbedPage *page) {
  boundary->inside = MAX(boundary->inside, page->offset + page->size);
  boundary->largest_page = MAX(boundary->largest_page, page->size);
  if (is_lead(boundary, page->serial))
    boundary->lead = *page;
}

void ogg_boundary_learn(OggBoundary *boundary, const OggPage *page) {
  OggProbedPage sighting = sight(page, page->offset);

  accept(boundary, &sighting);
}

/* The most bytes that can be expected from one page of the lead stream to the next. */
static gdouble longest_stride(const OggBoundary *boundary, const OggProbedPage *next) {
  guint streams = ogg_link_count(boundary->link, ogg_stream_is_dense);
  gdouble page = (gdouble)MAX(boundary->largest_page, next->size);

  /* Video may begin and end with small black pages, and a remote false alarm costs a request. */
  if (is_remote(boundary) && (streams > 1 || boundary->link->lead->codec->has_keyframes))
    page = OGG_PAGE_MAX_SIZE;
  return PAGE_SIZE_MARGIN * page * streams;
}

static gboolean continues_lead(const OggBoundary *boundary, const OggProbedPage *next) {
  const OggProbedPage *last = &boundary->lead;

  if (last->size == 0 || boundary->false_alarms >= MAX_FALSE_ALARMS)
    return TRUE;
  if (next->number <= last->number || (next->granule >= 0 && next->granule < last->granule))
    return FALSE;
  return (gdouble)(next->offset - last->offset) <=
         (next->number - last->number) * longest_stride(boundary, next);
}

static gboolean is_familiar(const OggBoundary *boundary, const OggProbedPage *next) {
  return next->size > 0 && !next->bos && ogg_link_find(boundary->link, next->serial);
}

static gboolean belongs(const OggBoundary *boundary, const OggProbedPage *next) {
  if (!is_familiar(boundary, next))
    return FALSE;
  if (!is_remote(boundary) && next->offset - boundary->inside > file_size(boundary) / TRUSTED_SHARE)
    return FALSE;
  return !is_lead(boundary, next->serial) || continues_lead(boundary, next);
}

static OggProbedPage *nearest(OggBoundary *boundary) {
  GArray *ahead = boundary->ahead;

  while (ahead->len > 1 &&
         g_array_index(ahead, OggProbedPage, ahead->len - 1).offset < boundary->inside)
    g_array_set_size(ahead, ahead->len - 1);
  return &g_array_index(ahead, OggProbedPage, ahead->len - 1);
}

/* The end of the file is approached in growing steps. A page of a later link tells by its number
 * about where that link begins. Otherwise the gap is halved. */
static guint64 aim(const OggBoundary *boundary, const OggProbedPage *next) {
  guint64 gap = next->from - boundary->inside, back = gap;
  guint64 page = MAX(boundary->largest_page, next->size);

  if (next->size == 0)
    back = MAX(OGG_TAIL_SIZE, file_size(boundary) - next->from);
  else if (!is_familiar(boundary, next))
    back = next->number * page + MAX(page, ogg_cache_near(boundary->reader->cache) / 2);
  return next->from - (back < gap ? back : gap / 2);
}

static GstFlowReturn probe(OggBoundary *boundary, OggProbedPage *next) {
  guint64 from = aim(boundary, next);
  OggProbedPage found = {0};
  GstFlowReturn flow;
  OggPage page;

  ogg_page_reader_move(boundary->reader, from, next->from);
  for (guint n = 0; (flow = ogg_page_reader_next(boundary->reader, &page)) == GST_FLOW_OK;) {
    if (found.size == 0 || is_lead(boundary, page.serial))
      found = sight(&page, found.size == 0 ? from : page.offset);
    if (is_lead(boundary, page.serial) || !is_familiar(boundary, &found) || ++n == MAX_PROBE_PAGES)
      break;
  }
  if (ogg_page_reader_has_failed(flow))
    return flow;

  if (found.size > 0)
    g_array_append_val(boundary->ahead, found);
  else
    next->from = from;
  return GST_FLOW_OK;
}

/* Reads up to and including `next`. Gives GST_FLOW_EOS at the end of the link. */
static GstFlowReturn read_up_to(OggBoundary *boundary, const OggProbedPage *next, guint64 *end) {
  GstFlowReturn flow;
  OggPage page;

  ogg_page_reader_move(boundary->reader, boundary->inside,
                       next->size > 0 ? OGG_NO_OFFSET : next->from);
  while ((flow = ogg_page_reader_next(boundary->reader, &page)) == GST_FLOW_OK) {
    if (ogg_link_ends_before(boundary->link, &page)) {
      *end = page.offset;
      return GST_FLOW_EOS;
    }
    ogg_boundary_learn(boundary, &page);
    if (page.offset >= next->offset) {
      boundary->false_alarms += is_familiar(boundary, next);
      return GST_FLOW_OK;
    }
  }
  *end = file_size(boundary);
  return flow == OGG_FLOW_NO_PAGES ? GST_FLOW_EOS : flow;
}

static gboolean is_within_reach(const OggBoundary *boundary, const OggProbedPage *next) {
  guint64 reach = MAX(ogg_cache_near(boundary->reader->cache), next->size > 0 ? 0 : OGG_TAIL_SIZE);

  return next->from <= boundary->inside + reach;
}

GstFlowReturn ogg_boundary_find(OggBoundary *boundary, guint64 *end) {
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK) {
    OggProbedPage *next = nearest(boundary);

    if (belongs(boundary, next))
      accept(boundary, next);
    else if (is_within_reach(boundary, next))
      flow = read_up_to(boundary, next, end);
    else
      flow = probe(boundary, next);
  }
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}
