/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Probes ahead, and tells by serial and page numbers whether a page is still the link's. */
#include "demux/seek/boundary.h"

#include <string.h>

#include "mapping/packets.h"

/* A serial number does not prove that a page is the link's, since joined files repeat them. So the
 * page numbers must also rise, and account for the bytes between. Pages vary in size, hence the
 * margin; a link that fails the test this often without ending is no longer put to it. */
#define PAGE_SIZE_MARGIN 1.5
#define MAX_FALSE_ALARMS 2

/* With the usual care, a step leaves a doubt if its pages would have to be this much larger, or
 * this much shorter, than those seen. Doubts are worth so many probes in one link. */
#define DOUBT_MARGIN 1.05
#define MAX_DOUBT_PROBES 5

/* With the usual care, no step takes more than this share of a local file on trust. */
#define TRUSTED_SHARE 3

#define GLANCE_SIZE 4096
#define LEAST_TAIL (16 * OGG_KIB)

/* A probe reads on for this many pages to see one of the lead stream, whose numbers count. */
#define MAX_PROBE_PAGES 4

/* The last link of a chain may be a short one, or the start of one, so others are taken to be so
 * many times its size. */
#define LAST_LINK_MARGIN 8

static gboolean is_remote(const OggBoundary *boundary) {
  return ogg_page_reader_source(boundary->reader)->remote;
}

static guint64 jump_cost(const OggBoundary *boundary) {
  return ogg_cache_jump_cost(boundary->reader->cache);
}

static OggProbedPage *ahead_at(const OggBoundary *boundary, guint index) {
  return &g_array_index(boundary->ahead, OggProbedPage, index);
}

static guint64 file_size(const OggBoundary *boundary) {
  return ahead_at(boundary, 0)->offset;
}

void ogg_boundary_init(OggBoundary *boundary, OggPageReader *reader) {
  *boundary = (OggBoundary){reader, .ahead = g_array_new(FALSE, FALSE, sizeof(OggProbedPage))};
}

void ogg_boundary_clear(OggBoundary *boundary) {
  g_clear_pointer(&boundary->ahead, g_array_unref);
}

void ogg_boundary_limit(OggBoundary *boundary, guint64 end) {
  OggProbedPage last = {.from = end, .offset = end};

  if (boundary->ahead->len == 0 || file_size(boundary) != end)
    g_array_append_val(g_array_set_size(boundary->ahead, 0), last);
}

void ogg_boundary_begin(OggBoundary *boundary, const OggLink *link, guint64 inside,
                        guint64 previous_size) {
  *boundary = (OggBoundary){boundary->reader, boundary->ahead,    previous_size, link,
                            .inside = inside, .read_from = inside};
  ogg_boundary_limit(boundary, ogg_page_reader_source(boundary->reader)->size);
}

static OggProbedPage describe(const OggPage *page, guint64 from) {
  OggProbedPage described = {from,
                             page->offset,
                             page->size,
                             page->serial,
                             page->number,
                             page->granule,
                             .bos = (page->flags & OGG_PAGE_BOS) && page->number == 0,
                             .whole = TRUE};

  for (guint i = 0; i < page->segments; i++)
    described.packets += page->lacing[i] < OGG_FULL_SEGMENT;
  return described;
}

static gboolean is_lead(const OggBoundary *boundary, guint32 serial) {
  return boundary->link->lead && boundary->link->lead->serial == serial;
}

/* OGG_NO_POSITION if the page of the lead stream has no granule, or one of 0. */
static gint64 position_of(const OggBoundary *boundary, const OggProbedPage *page) {
  return page->granule > 0 ? ogg_codec_granule_position(boundary->link->lead->codec, page->granule)
                           : OGG_NO_POSITION;
}

static gboolean falls(const OggBoundary *boundary, const OggProbedPage *next) {
  gint64 position = position_of(boundary, next);

  return position != OGG_NO_POSITION && position < boundary->lead_position;
}

static void accept_lead(OggBoundary *boundary, const OggProbedPage *page) {
  const OggLink *link = boundary->link;
  gint64 position = position_of(boundary, page), start = link->lead->timing.first_presented;

  if (page->offset == link->lead->data_offset && position != OGG_NO_POSITION &&
      start != OGG_NO_POSITION) {
    boundary->first_page_units = position - start;
    boundary->first_page_packets = page->packets;
  }

  /* One low granule may be a slip, so it takes a second page to show that they have fallen. */
  boundary->granules_fall |= position != OGG_NO_POSITION && boundary->lead_position < position &&
                             position < boundary->highest_position;
  if (position != OGG_NO_POSITION) {
    boundary->lead_position = position;
    boundary->highest_position = MAX(boundary->highest_position, position);
  }
  boundary->lead = *page;
}

/* A page that is not known to be whole may have been cut short by the next link. */
static void accept(OggBoundary *boundary, const OggProbedPage *page) {
  boundary->inside = MAX(boundary->inside, page->offset + (page->whole ? page->size : 1));
  boundary->largest_page = MAX(boundary->largest_page, page->size);
  boundary->seen_pages++;
  boundary->seen_bytes += page->size;
  if (is_lead(boundary, page->serial))
    accept_lead(boundary, page);
}

void ogg_boundary_learn(OggBoundary *boundary, const OggPage *page) {
  OggProbedPage described = describe(page, page->offset);

  accept(boundary, &described);
}

/* How many times the bytes up to the lead stream's page `next` exceed what the pages between could
 * hold, were they as large as the largest seen. */
static gdouble excess_of_bytes(const OggBoundary *boundary, const OggProbedPage *next) {
  const OggProbedPage *last = &boundary->lead;
  guint streams = ogg_link_count(boundary->link, ogg_stream_is_dense);
  gdouble page = (gdouble)MAX(boundary->largest_page, next->size);

  /* Video may begin and end with small black pages, and a remote false alarm costs a request. */
  if (is_remote(boundary) && (streams > 1 || boundary->link->lead->codec->has_keyframes))
    page = OGG_PAGE_MAX_SIZE;
  return (gdouble)(next->offset - last->offset) / ((next->number - last->number) * page * streams);
}

/* A writer that puts as many packets on `next` as on its first page is taken to make all pages
 * last alike, so the page numbers tell how far the granule should have come. */
static gboolean lacks_time(const OggBoundary *boundary, const OggProbedPage *next) {
  gint64 position = position_of(boundary, next), last = position_of(boundary, &boundary->lead);

  return position != OGG_NO_POSITION && last != OGG_NO_POSITION &&
         next->packets == boundary->first_page_packets &&
         DOUBT_MARGIN * (gdouble)(position - last) <
             (gdouble)boundary->first_page_units * (next->number - boundary->lead.number);
}

/* Whether `next` can be compared with the lead stream's latest page. */
static gboolean is_comparable(const OggBoundary *boundary, const OggProbedPage *next) {
  return is_lead(boundary, next->serial) && boundary->lead.size > 0 &&
         boundary->false_alarms < MAX_FALSE_ALARMS;
}

static gboolean is_familiar(const OggBoundary *boundary, const OggProbedPage *next) {
  return next->size > 0 && !next->bos && ogg_link_find(boundary->link, next->serial);
}

/* Whether a familiar page cannot follow on from the link's pages so far. */
static gboolean raises_alarm(const OggBoundary *boundary, const OggProbedPage *next) {
  return is_comparable(boundary, next) &&
         (next->number <= boundary->lead.number || falls(boundary, next) ||
          excess_of_bytes(boundary, next) > PAGE_SIZE_MARGIN);
}

/* Whether the step to a page that raises no alarm is to be split all the same. */
static gboolean needs_care(const OggBoundary *boundary, const OggProbedPage *next, OggCare care) {
  guint64 step = next->offset - boundary->inside;

  if (care == OGG_CARE_LEAST || step <= boundary->inside - boundary->link->data_offset)
    return FALSE;
  if (care == OGG_CARE_MOST || (!is_remote(boundary) && step > file_size(boundary) / TRUSTED_SHARE))
    return TRUE;
  return boundary->probes < MAX_DOUBT_PROBES && is_comparable(boundary, next) &&
         (excess_of_bytes(boundary, next) > DOUBT_MARGIN || lacks_time(boundary, next));
}

static gboolean belongs(const OggBoundary *boundary, const OggProbedPage *next, OggCare care) {
  return is_familiar(boundary, next) && !raises_alarm(boundary, next) &&
         !needs_care(boundary, next, care);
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

/* Enough to hold the last two pages. More tells more of the other streams, if it comes cheap. From
 * a remote source a lone stream gets room for a third page, or for larger ones than it began with,
 * since to come back for them would cost a request. */
static guint64 tail_size(const OggBoundary *boundary) {
  guint64 pages = 2 * boundary->largest_page + OGG_KIB, more = OGG_TAIL_SIZE;

  if (ogg_link_count(boundary->link, ogg_stream_is_timed) == 1)
    more = is_remote(boundary) ? MAX(pages + boundary->largest_page, 2 * LEAST_TAIL) : LEAST_TAIL;
  if (is_remote(boundary))
    more = MIN(more, jump_cost(boundary));
  return MIN(MAX(pages, more), OGG_TAIL_SIZE);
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

/* Gives the first page header in `bytes` from `*at` on that has all its lacing values. Otherwise
 * `*at` is where the search must go on when there are more bytes. */
static gboolean find_header(const GByteArray *bytes, gsize *at, OggPage *page) {
  for (; *at + OGG_PAGE_HEADER_SIZE <= bytes->len; ++*at) {
    const guint8 *data = memchr(bytes->data + *at, OGG_CAPTURE_PATTERN[0], bytes->len - *at);

    *at = data ? (gsize)(data - bytes->data) : bytes->len;
    if (!data || *at + OGG_PAGE_HEADER_SIZE > bytes->len)
      return FALSE;
    if (memcmp(data, OGG_CAPTURE_PATTERN, OGG_CAPTURE_SIZE) != 0)
      continue;
    if (*at + OGG_PAGE_HEADER_SIZE + data[OGG_PAGE_SEGMENTS_AT] > bytes->len)
      return FALSE;
    ogg_page_parse(page, data, ogg_page_measure(data, bytes->len - *at));
    return TRUE;
  }
  return FALSE;
}

/* Reads no further than the first page header from `from` on, and gives the page if it is the lead
 * stream's. Its serial number vouches for it in place of the checksum. That is a third of the bytes
 * that a whole page takes. */
static GstFlowReturn glance(OggBoundary *boundary, guint64 from, guint64 before,
                            OggProbedPage *found) {
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  OggPage page = {0};
  gsize at = 0;

  while (!find_header(bytes, &at, &page)) {
    g_autoptr(GstBuffer) more = NULL;
    if (at > OGG_PAGE_MAX_SIZE || from + at >= before)
      return GST_FLOW_OK;

    GstFlowReturn flow =
        ogg_cache_read(boundary->reader->cache, from + bytes->len, GLANCE_SIZE, TRUE, &more);
    if (flow != GST_FLOW_OK)
      return flow;
    g_auto(OggMap) map = ogg_map(more);
    g_byte_array_append(bytes, map.data, (guint)map.size);
  }
  page.offset = from + at;
  if (page.offset < before && is_lead(boundary, page.serial) && !(page.flags & OGG_PAGE_BOS)) {
    *found = describe(&page, from);
    found->whole = FALSE;
  }
  return GST_FLOW_OK;
}

/* Gives the first page in [from, before), or one of the lead stream that follows soon. */
static GstFlowReturn read_probe(OggBoundary *boundary, guint64 from, guint64 before,
                                OggProbedPage *found) {
  GstFlowReturn flow = GST_FLOW_OK;
  OggPage page;

  ogg_page_reader_move(boundary->reader, from, before);
  for (guint n = 0; n < MAX_PROBE_PAGES; n++) {
    flow = ogg_page_reader_next(boundary->reader, &page);
    if (flow != GST_FLOW_OK)
      break;
    if (n == 0 || is_lead(boundary, page.serial))
      *found = describe(&page, n == 0 ? from : page.offset);
    if (is_lead(boundary, page.serial) || !is_familiar(boundary, found))
      break;
  }
  return flow;
}

/* The link's last pages will be needed, and after another probe they would cost a request. */
static GstFlowReturn fetch_rest_of_tail(OggBoundary *boundary) {
  GstFlowReturn flow = GST_FLOW_OK;

  for (OggPage page; flow == GST_FLOW_OK;)
    flow = ogg_page_reader_next(boundary->reader, &page);
  return flow;
}

static GstFlowReturn probe(OggBoundary *boundary, OggProbedPage *next) {
  guint64 from = aim(boundary, next);
  GstFlowReturn flow = GST_FLOW_OK;
  OggProbedPage found = {0};

  boundary->probes++;
  if (!is_remote(boundary) && is_familiar(boundary, next))
    flow = glance(boundary, from, next->from, &found);
  if (found.size == 0 && !ogg_page_reader_has_failed(flow))
    flow = read_probe(boundary, from, next->from, &found);
  if (flow == GST_FLOW_OK && next->size == 0 && is_familiar(boundary, &found) &&
      next->from - from <= OGG_TAIL_SIZE)
    flow = fetch_rest_of_tail(boundary);
  if (ogg_page_reader_has_failed(flow))
    return flow;

  if (is_familiar(boundary, &found))
    boundary->largest_page = MAX(boundary->largest_page, found.size);
  if (found.size > 0)
    g_array_append_val(boundary->ahead, found);
  else
    next->from = from;
  return GST_FLOW_OK;
}

static gboolean is_sooner_to_read_on(const OggBoundary *boundary, const OggProbedPage *next) {
  guint64 gap = next->from - MIN(boundary->inside, next->from), cost = jump_cost(boundary);

  /* A look at the tail also takes a jump back, or probes of what lies before it. */
  if (next->size == 0)
    return gap <= tail_size(boundary) + 2 * cost;

  /* Page numbers put a link's beginning too early rather than too late. */
  return gap <= cost ||
         (!is_familiar(boundary, next) && gap <= bytes_before(boundary, next) + cost &&
          boundary->inside - boundary->read_from <= cost + 4 * boundary->largest_page);
}

/* Reads up to and including `next`, while that seems sooner than a jump. */
static GstFlowReturn read_on(OggBoundary *boundary, const OggProbedPage *next, guint64 *end) {
  gboolean alarmed = is_familiar(boundary, next) && raises_alarm(boundary, next);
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
    boundary->false_alarms += alarmed && page.offset >= next->offset;
    if (page.offset >= next->offset || !is_sooner_to_read_on(boundary, next))
      return GST_FLOW_OK;
  }
  if (ogg_page_reader_has_failed(flow))
    return flow;
  *end = file_size(boundary);
  return GST_FLOW_EOS;
}

gboolean ogg_boundary_is_in_doubt(OggBoundary *boundary) {
  return belongs(boundary, nearest(boundary), OGG_CARE_LEAST);
}

GstFlowReturn ogg_boundary_step(OggBoundary *boundary, OggCare care, guint64 *end) {
  OggProbedPage *next = nearest(boundary);

  if (!belongs(boundary, next, care) && !is_sooner_to_read_on(boundary, next)) {
    GstFlowReturn flow = probe(boundary, next);
    if (flow != GST_FLOW_OK)
      return flow;
  }
  for (next = nearest(boundary); belongs(boundary, next, care); next = nearest(boundary)) {
    boundary->read_from = next->from;
    accept(boundary, next);
  }
  return is_sooner_to_read_on(boundary, next) ? read_on(boundary, next, end) : GST_FLOW_OK;
}
