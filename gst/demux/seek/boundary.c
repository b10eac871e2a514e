/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Probes ahead, and tells by serial and page numbers whether a page is still the link's. */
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

/* The last link of a chain may be a short one, or the start of one, so others are taken to be so
 * many times its size. */
#define LAST_LINK_MARGIN 8

static guint64 file_size(const OggBoundary *boundary) {
  return ogg_page_reader_source(boundary->reader)->size;
}

static gboolean is_remote(const OggBoundary *boundary) {
  return ogg_page_reader_source(boundary->reader)->remote;
}

static guint64 jump_cost(const OggBoundary *boundary) {
  return ogg_cache_jump_cost(boundary->reader->cache);
}

static OggProbedPage *ahead_at(const OggBoundary *boundary, guint index) {
  return &g_array_index(boundary->ahead, OggProbedPage, index);
}

void ogg_boundary_init(OggBoundary *boundary, OggPageReader *reader) {
  *boundary = (OggBoundary){reader, .ahead = g_array_new(FALSE, FALSE, sizeof(OggProbedPage))};
}

void ogg_boundary_clear(OggBoundary *boundary) {
  g_clear_pointer(&boundary->ahead, g_array_unref);
}

void ogg_boundary_begin(OggBoundary *boundary, const OggLink *link, guint64 inside,
                        guint64 previous_size) {
  OggProbedPage end = {.from = file_size(boundary), .offset = file_size(boundary)};

  *boundary = (OggBoundary){boundary->reader, boundary->ahead,    previous_size, link,
                            .inside = inside, .read_from = inside};
  if (boundary->ahead->len == 0 || ahead_at(boundary, 0)->offset != end.offset)
    g_array_append_val(g_array_set_size(boundary->ahead, 0), end);
}

static OggProbedPage describe(const OggPage *page, guint64 from) {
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
  boundary->seen_pages++;
  boundary->seen_bytes += page->size;
  if (is_lead(boundary, page->serial))
    boundary->lead = *page;
}

void ogg_boundary_learn(OggBoundary *boundary, const OggPage *page) {
  OggProbedPage described = describe(page, page->offset);

  accept(boundary, &described);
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

  while (ahead->len > 1 && ahead_at(boundary, ahead->len - 1)->offset < boundary->inside)
    g_array_set_size(ahead, ahead->len - 1);
  return ahead_at(boundary, ahead->len - 1);
}

/* A page of a later link tells by its number about how many bytes of that link lie before it. */
static guint64 bytes_before(const OggBoundary *boundary, const OggProbedPage *page) {
  return page->number * (guint64)MAX(boundary->largest_page, page->size);
}

guint64 ogg_boundary_guess_links(const OggBoundary *boundary) {
  const OggProbedPage *last = boundary->ahead->len > 1 ? ahead_at(boundary, 1) : NULL;
  guint64 size = boundary->previous_size;

  if (!last || last->offset < boundary->inside || ogg_link_find(boundary->link, last->serial))
    return 1;
  if (size == 0)
    size = LAST_LINK_MARGIN * (bytes_before(boundary, last) + last->size);
  size = MAX(size, boundary->inside - boundary->link->offset);
  return MAX((last->offset - boundary->inside) / size + 1, 2);
}

/* Enough to hold the last two pages. More tells more of the other streams, if it comes cheap. */
static guint64 tail_size(const OggBoundary *boundary) {
  guint64 pages = 2 * boundary->largest_page + OGG_KIB;

  return is_remote(boundary) ? MIN(MAX(pages, jump_cost(boundary)), OGG_TAIL_SIZE) : OGG_TAIL_SIZE;
}

/* Aims a little before the link that `next` is in. If there is room for others between, it aims at
 * the middle of the one that follows ours, taking links to be about equally long. */
static guint64 aim_before_link(const OggBoundary *boundary, const OggProbedPage *next) {
  guint64 gap = next->from - boundary->inside, so_far = boundary->inside - boundary->link->offset;
  guint64 back = bytes_before(boundary, next) + jump_cost(boundary) / 2;
  guint64 usual = boundary->previous_size > 0 ? boundary->previous_size : back;
  guint64 forward = 3 * MAX(MAX(usual, so_far), jump_cost(boundary)) / 2 - so_far;

  if (back >= gap)
    return next->from - gap / 2;
  return gap - back > 2 * forward ? boundary->inside + forward : next->from - back;
}

/* The end of the file is approached in growing steps. Between pages that may be one link's, the gap
 * is halved. */
static guint64 aim(const OggBoundary *boundary, const OggProbedPage *next) {
  guint64 gap = next->from - boundary->inside;
  guint64 back = MAX(tail_size(boundary), file_size(boundary) - next->from);

  if (next->size > 0 && !is_familiar(boundary, next))
    return aim_before_link(boundary, next);
  return next->from - (next->size == 0 && back < gap ? back : (gap + 1) / 2);
}

static GstFlowReturn probe(OggBoundary *boundary, OggProbedPage *next) {
  guint64 from = aim(boundary, next);
  OggProbedPage found = {0};
  GstFlowReturn flow;
  OggPage page;

  ogg_page_reader_move(boundary->reader, from, next->from);
  for (guint n = 0; (flow = ogg_page_reader_next(boundary->reader, &page)) == GST_FLOW_OK;) {
    if (found.size == 0 || is_lead(boundary, page.serial))
      found = describe(&page, found.size == 0 ? from : page.offset);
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

static gboolean is_sooner_to_read_on(const OggBoundary *boundary, const OggProbedPage *next) {
  guint64 gap = next->from - MIN(boundary->inside, next->from), cost = jump_cost(boundary);

  /* A look at the tail also takes a jump back. */
  if (next->size == 0)
    return gap <= tail_size(boundary) + (is_remote(boundary) ? 2 * cost : 0);

  /* Page numbers put a link's beginning too early rather than too late. */
  return gap <= cost ||
         (!is_familiar(boundary, next) && gap <= bytes_before(boundary, next) + cost &&
          boundary->inside - boundary->read_from <= cost + 4 * boundary->largest_page);
}

/* Reads up to and including `next`, while that seems sooner than a jump. */
static GstFlowReturn read_on(OggBoundary *boundary, const OggProbedPage *next, guint64 *end) {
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
    boundary->false_alarms += page.offset >= next->offset && is_familiar(boundary, next);
    if (page.offset >= next->offset || !is_sooner_to_read_on(boundary, next))
      return GST_FLOW_OK;
  }
  if (ogg_page_reader_has_failed(flow))
    return flow;
  *end = file_size(boundary);
  return GST_FLOW_EOS;
}

GstFlowReturn ogg_boundary_step(OggBoundary *boundary, guint64 *end) {
  GstFlowReturn flow = GST_FLOW_OK;
  OggProbedPage *next = nearest(boundary);

  if (!belongs(boundary, next) && !is_sooner_to_read_on(boundary, next))
    flow = probe(boundary, next);
  while (flow == GST_FLOW_OK && belongs(boundary, next = nearest(boundary))) {
    boundary->read_from = next->from;
    accept(boundary, next);
  }
  return flow == GST_FLOW_OK && is_sooner_to_read_on(boundary, next) ? read_on(boundary, next, end)
                                                                     : flow;
}
