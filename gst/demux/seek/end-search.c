/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Probes ahead, and tells by serial and page numbers whether a page is still the link's. */
#include "demux/seek/end-search.h"

#include <string.h>

#include "log.h"
#include "mapping/packets.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A serial number does not prove that a page is the link's, since joined files repeat them. So the
 * page numbers must also rise, and account for the bytes between. Pages vary in size, hence the
 * margin; a link that fails the test this often without ending is no longer put to it. */
#define PAGE_SIZE_MARGIN 1.5
#define MAX_FALSE_ALARMS 2

/* With the usual care, a step leaves a doubt if its pages would have to be this much larger, or
 * this much shorter, than those seen. Doubts are worth so many probes in one link. */
#define DOUBT_MARGIN 1.05
#define MAX_DOUBT_PROBES 5

/* With the usual care, no step takes more than this share of a local file on trust. A probe reads
 * half a page on average, so with large pages it is twice as much, which saves one. A song with
 * pages of up to 24 KiB then opens with 110 kB at most. */
#define TRUSTED_SHARE 3
#define LARGE_PAGE (20 * OGG_KIB)

/* Only the lead stream's pages are compared, so a step to another stream's page may hide anything.
 * In a local file it is split up to this size, which bounds the cost where the lead has no pages.
 */
#define LONGEST_BLIND_STEP OGG_MIB

/* What could hide in so short a step lasts a second or two, and is not worth another request. */
#define TRUSTED_REMOTE_STEP (64 * OGG_KIB)

#define GLANCE_SIZE 4096
#define LEAST_TAIL (16 * OGG_KIB)
#define LARGEST_LOCAL_TAIL (48 * OGG_KIB)

/* A probe reads on for this many pages to see one of the lead stream, whose numbers count. */
#define MAX_PROBE_PAGES 4

/* The last link of a chain may be a short one, or the start of one, so others are taken to be so
 * many times its size. */
#define LAST_LINK_MARGIN 8

static gboolean is_remote(const OggEndSearch *search) {
  return ogg_page_reader_source(search->reader)->remote;
}

static guint64 jump_cost(const OggEndSearch *search) {
  return ogg_cache_jump_cost(search->reader->cache);
}

static OggProbedPage *ahead_at(const OggEndSearch *search, guint index) {
  return &g_array_index(search->ahead, OggProbedPage, index);
}

static guint64 file_size(const OggEndSearch *search) {
  return ahead_at(search, 0)->offset;
}

void ogg_end_search_init(OggEndSearch *search, OggPageReader *reader) {
  *search = (OggEndSearch){reader, .ahead = g_array_new(FALSE, FALSE, sizeof(OggProbedPage))};
}

void ogg_end_search_clear(OggEndSearch *search) {
  g_clear_pointer(&search->ahead, g_array_unref);
}

void ogg_end_search_limit(OggEndSearch *search, guint64 end) {
  OggProbedPage last = {.from = end, .offset = end};

  if (search->ahead->len == 0 || file_size(search) != end)
    g_array_append_val(g_array_set_size(search->ahead, 0), last);
}

void ogg_end_search_begin(OggEndSearch *search, const OggLink *link, guint64 inside,
                          guint64 previous_size) {
  *search = (OggEndSearch){search->reader,
                           search->ahead,
                           previous_size,
                           link,
                           .inside = inside,
                           .read_from = inside,
                           .tail_from = OGG_NO_OFFSET};
  ogg_end_search_limit(search, ogg_page_reader_source(search->reader)->size);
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

static gboolean is_lead(const OggEndSearch *search, guint32 serial) {
  return search->link->lead && search->link->lead->serial == serial;
}

/* Gives OGG_NO_POSITION if this page of the lead stream has no granule, or one of 0. */
static gint64 position_of(const OggEndSearch *search, const OggProbedPage *page) {
  return page->granule > 0 ? ogg_codec_granule_position(search->link->lead->codec, page->granule)
                           : OGG_NO_POSITION;
}

static gboolean falls(const OggEndSearch *search, const OggProbedPage *next) {
  gint64 position = position_of(search, next);

  return position != OGG_NO_POSITION && position < search->lead_position;
}

/* Whether the page's granule is further on than the stream could have come. To return from such a
 * granule is no fall. */
static gboolean leaps(const OggEndSearch *search, const OggProbedPage *page) {
  const OggCodec *codec = search->link->lead->codec;
  gint64 position = position_of(search, page);

  if (position <= search->highest_position || search->highest_position == 0)
    return FALSE;
  GstClockTimeDiff rise =
      ogg_codec_time(codec, position) - ogg_codec_time(codec, search->highest_position);
  return (rise - OGG_LONGEST_LEAP) / OGG_LONGEST_PAGE >
         (guint32)(page->number - search->highest_number);
}

static void accept_lead(OggEndSearch *search, const OggProbedPage *page) {
  const OggLink *link = search->link;
  gint64 position = position_of(search, page), start = link->lead->timing.first_presented;

  if (page->offset == link->lead->data_offset && position != OGG_NO_POSITION &&
      start != OGG_NO_POSITION) {
    search->first_page_units = position - start;
    search->first_page_packets = page->packets;
  }

  /* One low granule may be a slip, so it takes a second page to show that they have fallen. */
  if (!search->granules_fall && search->lead_position < position &&
      position < search->highest_position) {
    GST_DEBUG_OBJECT(ogg_page_reader_owner(search->reader),
                     "the granules have fallen from %" G_GINT64_FORMAT " to %" G_GINT64_FORMAT
                     " by byte %" G_GUINT64_FORMAT,
                     search->highest_position, position, page->offset);
    search->granules_fall = TRUE;
  }
  if (position != OGG_NO_POSITION)
    search->lead_position = position;
  if (position > search->highest_position && !leaps(search, page)) {
    search->highest_position = position;
    search->highest_number = page->number;
  }
  search->lead = *page;
}

/* A page that is not known to be whole may have been cut short by the next link. */
static void accept(OggEndSearch *search, const OggProbedPage *page) {
  search->inside = MAX(search->inside, page->offset + (page->whole ? page->size : 1));
  search->largest_page = MAX(search->largest_page, page->size);
  search->seen_pages++;
  search->seen_bytes += page->size;
  if (is_lead(search, page->serial))
    accept_lead(search, page);
}

void ogg_end_search_learn(OggEndSearch *search, const OggPage *page) {
  OggProbedPage described = describe(page, page->offset);

  accept(search, &described);
}

/* How many times the bytes up to the lead stream's page `next` exceed what the pages between could
 * hold, were they as large as the largest seen. */
static gdouble excess_of_bytes(const OggEndSearch *search, const OggProbedPage *next) {
  const OggProbedPage *last = &search->lead;
  guint streams = ogg_link_count(search->link, ogg_stream_is_dense);
  gdouble page = (gdouble)MAX(search->largest_page, next->size);

  /* Video may begin and end with small black pages, and a remote false alarm costs a request. */
  if (is_remote(search) && (streams > 1 || search->link->lead->codec->has_keyframes))
    page = OGG_PAGE_MAX_SIZE;
  return (gdouble)(next->offset - last->offset) / ((next->number - last->number) * page * streams);
}

/* A writer that puts as many packets on `next` as on its first page is taken to make all pages
 * last alike, so the page numbers tell how far the granule should have come. */
static gboolean lacks_time(const OggEndSearch *search, const OggProbedPage *next) {
  gint64 position = position_of(search, next), last = position_of(search, &search->lead);

  return position != OGG_NO_POSITION && last != OGG_NO_POSITION &&
         next->packets == search->first_page_packets &&
         DOUBT_MARGIN * (gdouble)(position - last) <
             (gdouble)search->first_page_units * (next->number - search->lead.number);
}

/* Whether `next` can be compared with the lead stream's latest page. */
static gboolean is_comparable(const OggEndSearch *search, const OggProbedPage *next) {
  return is_lead(search, next->serial) && search->lead.size > 0 &&
         search->false_alarms < MAX_FALSE_ALARMS;
}

static gboolean is_familiar(const OggEndSearch *search, const OggProbedPage *next) {
  return next->size > 0 && !next->bos && ogg_link_find(search->link, next->serial);
}

/* Whether a familiar page cannot follow on from the link's pages so far. */
static gboolean raises_alarm(const OggEndSearch *search, const OggProbedPage *next) {
  return is_comparable(search, next) &&
         (next->number <= search->lead.number || falls(search, next) || leaps(search, next) ||
          excess_of_bytes(search, next) > PAGE_SIZE_MARGIN);
}

static guint64 trusted_local_step(const OggEndSearch *search) {
  return file_size(search) / TRUSTED_SHARE * (search->largest_page > LARGE_PAGE ? 2 : 1);
}

/* Whether the step to a page that raises no alarm is to be split all the same. */
static gboolean needs_care(const OggEndSearch *search, const OggProbedPage *next, OggCare care) {
  guint64 step = next->offset - search->inside;
  gboolean is_blind = search->link->lead && !is_lead(search, next->serial);

  if (care == OGG_CARE_LEAST || step == 0)
    return FALSE;
  if (is_blind && !is_remote(search) && step <= LONGEST_BLIND_STEP)
    return TRUE;
  if (step <= search->inside - search->link->data_offset)
    return FALSE;
  if (step <= jump_cost(search))
    return TRUE; /* it is then read, which takes no longer than a jump */
  if (is_remote(search) && step <= TRUSTED_REMOTE_STEP)
    return FALSE;
  if (care == OGG_CARE_MOST || (!is_remote(search) && step > trusted_local_step(search)))
    return TRUE;
  return search->probes < MAX_DOUBT_PROBES && is_comparable(search, next) &&
         (excess_of_bytes(search, next) > DOUBT_MARGIN || lacks_time(search, next));
}

static gboolean belongs(const OggEndSearch *search, const OggProbedPage *next, OggCare care) {
  return is_familiar(search, next) && !raises_alarm(search, next) &&
         !needs_care(search, next, care);
}

static OggProbedPage *nearest(OggEndSearch *search) {
  GArray *ahead = search->ahead;

  while (ahead->len > 1 && ahead_at(search, ahead->len - 1)->offset < search->inside)
    g_array_set_size(ahead, ahead->len - 1);
  return ahead_at(search, ahead->len - 1);
}

/* A page of a later link tells by its number about how many bytes of that link lie before it. */
static guint64 bytes_before(const OggEndSearch *search, const OggProbedPage *page) {
  return page->number * (guint64)MAX(search->largest_page, page->size);
}

guint64 ogg_end_search_guess_links(const OggEndSearch *search) {
  const OggProbedPage *last = search->ahead->len > 1 ? ahead_at(search, 1) : NULL;
  guint64 size = search->previous_size;

  if (!last || last->offset < search->inside || ogg_link_find(search->link, last->serial))
    return 1;
  if (size == 0)
    size = LAST_LINK_MARGIN * (bytes_before(search, last) + last->size);
  size = MAX(size, search->inside - search->link->offset);
  return MAX((last->offset - search->inside) / size + 1, 2);
}

/* The tail holds at least the last two pages. More tells more of the other streams, if it comes
 * cheap. From a remote source a lone stream gets room for a third page, or for larger ones than it
 * began with, since to come back for them would cost a request. A local file can be read backwards
 * in steps, so its large pages get no room that the last one may not need. */
static guint64 tail_size(const OggEndSearch *search) {
  guint64 pages = 2 * search->largest_page + OGG_KIB, more = OGG_TAIL_SIZE;
  gboolean is_lone = ogg_link_count(search->link, ogg_stream_is_timed) == 1;

  if (!is_remote(search))
    return is_lone ? CLAMP(pages, LEAST_TAIL, LARGEST_LOCAL_TAIL) : OGG_TAIL_SIZE;
  if (is_lone)
    more = MAX(pages + search->largest_page, 2 * LEAST_TAIL);
  return MIN(MAX(pages, MIN(more, jump_cost(search))), OGG_TAIL_SIZE);
}

/* Aims a little before the link that `next` is in. If there is room for others between, it aims at
 * the middle of the one that follows ours, taking links to be about equally long. */
static guint64 aim_before_link(const OggEndSearch *search, const OggProbedPage *next) {
  guint64 gap = next->from - search->inside, so_far = search->inside - search->link->offset;
  guint64 back = bytes_before(search, next) + jump_cost(search) / 2;
  guint64 usual = search->previous_size > 0 ? search->previous_size : back;
  guint64 forward = 3 * MAX(MAX(usual, so_far), jump_cost(search)) / 2 - so_far;

  if (back >= gap)
    return next->from - gap / 2;
  return gap - back > 2 * forward ? search->inside + forward : next->from - back;
}

/* The end of the file is approached in growing steps. Between pages that may be one link's, the gap
 * is halved. */
static guint64 aim(const OggEndSearch *search, const OggProbedPage *next) {
  guint64 gap = next->from - search->inside;
  guint64 back = MAX(tail_size(search), file_size(search) - next->from);

  if (next->size > 0 && !is_familiar(search, next))
    return aim_before_link(search, next);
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
 * stream's. Its serial number vouches for it in place of the checksum. That takes a third of the
 * bytes that finding a whole page does. They are of no further use, so they bypass the cache. */
static GstFlowReturn glance(OggEndSearch *search, guint64 from, guint64 before,
                            OggProbedPage *found) {
  OggSource *source = search->reader->cache->source;
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  guint64 offset = from; /* of `bytes` */
  OggPage page = {0};
  gsize at = 0, size = MAX(GLANCE_SIZE, search->largest_page / 8);

  while (!find_header(bytes, &at, &page)) {
    g_autoptr(GstBuffer) more = NULL;
    g_byte_array_remove_range(bytes, 0, (guint)at);
    offset += at;
    at = 0;
    if (offset - from > OGG_PAGE_MAX_SIZE || offset >= before)
      return GST_FLOW_OK;

    GstFlowReturn flow = source->read(source, offset + bytes->len, size, TRUE, &more);
    if (flow != GST_FLOW_OK)
      return flow;
    g_auto(OggMap) map = ogg_map(more);
    g_byte_array_append(bytes, map.data, (guint)map.size);
  }
  page.offset = offset + at;
  if (page.offset < before && is_lead(search, page.serial) && !(page.flags & OGG_PAGE_BOS)) {
    *found = describe(&page, from);
    found->whole = FALSE;
  }
  return GST_FLOW_OK;
}

/* Gives the first page in [from, before), or one of the lead stream that follows soon. */
static GstFlowReturn read_probe(OggEndSearch *search, guint64 from, guint64 before,
                                OggProbedPage *found) {
  GstFlowReturn flow = GST_FLOW_OK;
  OggPage page;

  ogg_page_reader_move(search->reader, from, before);
  for (guint n = 0; n < MAX_PROBE_PAGES; n++) {
    flow = ogg_page_reader_next(search->reader, &page);
    if (flow != GST_FLOW_OK)
      break;
    if (n == 0 || is_lead(search, page.serial))
      *found = describe(&page, n == 0 ? from : page.offset);
    if (is_lead(search, page.serial) || !is_familiar(search, found))
      break;
  }
  return flow;
}

static GstFlowReturn probe(OggEndSearch *search, OggProbedPage *next) {
  guint64 from = aim(search, next);
  GstFlowReturn flow = GST_FLOW_OK;
  OggProbedPage found = {0};

  search->probes++;
  if (!is_remote(search) && is_familiar(search, next))
    flow = glance(search, from, next->from, &found);
  if (found.size == 0 && !ogg_page_reader_has_failed(flow))
    flow = read_probe(search, from, next->from, &found);

  /* The link's last pages will be needed, and after another probe they would cost a request. */
  gboolean is_tail =
      next->size == 0 && next->from - from <= OGG_TAIL_SIZE && is_familiar(search, &found);
  if (is_tail)
    search->tail_from = from;
  for (OggPage page; is_tail && is_remote(search) && flow == GST_FLOW_OK;)
    flow = ogg_page_reader_next(search->reader, &page);
  if (ogg_page_reader_has_failed(flow))
    return flow;

  if (found.size > 0)
    GST_DEBUG_OBJECT(ogg_page_reader_owner(search->reader),
                     "a probe at byte %" G_GUINT64_FORMAT
                     " finds page %u of stream %08x, with %" G_GSIZE_FORMAT
                     " bytes and granule %" G_GINT64_FORMAT,
                     from, found.number, found.serial, found.size, found.granule);
  else
    GST_DEBUG_OBJECT(ogg_page_reader_owner(search->reader),
                     "a probe finds no page between bytes %" G_GUINT64_FORMAT
                     " and %" G_GUINT64_FORMAT,
                     from, next->from);
  if (is_familiar(search, &found))
    search->largest_page = MAX(search->largest_page, found.size);
  if (found.size > 0)
    g_array_append_val(search->ahead, found);
  else
    next->from = from;
  return GST_FLOW_OK;
}

static gboolean is_sooner_to_read_on(const OggEndSearch *search, const OggProbedPage *next) {
  guint64 gap = next->from - MIN(search->inside, next->from), cost = jump_cost(search);

  /* A look at the tail also takes a jump back, or probes of what lies before it. */
  if (next->size == 0) {
    guint64 worth =
        is_remote(search) ? ogg_meter_worth_reading(&search->reader->cache->meter) : cost;
    return search->inside >= search->tail_from || gap <= tail_size(search) + 2 * worth;
  }

  /* Page numbers put a link's beginning too early rather than too late. */
  return gap <= cost || (!is_familiar(search, next) && gap <= bytes_before(search, next) + cost &&
                         search->inside - search->read_from <= cost + 4 * search->largest_page);
}

/* Reads up to and including `next`, while that seems sooner than a jump. */
static GstFlowReturn read_on(OggEndSearch *search, const OggProbedPage *next, guint64 *end) {
  gboolean alarmed = is_familiar(search, next) && raises_alarm(search, next);
  GstFlowReturn flow;
  OggPage page;

  ogg_page_reader_move(search->reader, search->inside, next->size > 0 ? OGG_NO_OFFSET : next->from);
  for (flow = ogg_page_reader_next(search->reader, &page); flow == GST_FLOW_OK;
       flow = ogg_page_reader_next(search->reader, &page)) {
    if (ogg_link_ends_before(search->link, &page)) {
      *end = page.offset;
      return GST_FLOW_EOS;
    }
    ogg_end_search_learn(search, &page);
    search->false_alarms += alarmed && page.offset >= next->offset;
    if (page.offset >= next->offset || !is_sooner_to_read_on(search, next))
      return GST_FLOW_OK;
  }
  if (ogg_page_reader_has_failed(flow))
    return flow;
  *end = file_size(search);
  return GST_FLOW_EOS;
}

gboolean ogg_end_search_is_in_doubt(OggEndSearch *search) {
  return belongs(search, nearest(search), OGG_CARE_LEAST);
}

/* Says for the log why the link is not taken to go on to `next`. */
G_GNUC_UNUSED static const gchar *describe_obstacle(const OggEndSearch *search,
                                                    const OggProbedPage *next) {
  if (next->size == 0)
    return "the bytes end";
  if (!is_familiar(search, next))
    return "is another link";
  if (!raises_alarm(search, next))
    return "is its serial number, but a join could hide before that";
  return falls(search, next) || leaps(search, next)
             ? "is its serial number with a granule that does not fit"
             : "is its serial number with a page number that does not fit";
}

GstFlowReturn ogg_end_search_step(OggEndSearch *search, OggCare care, guint64 *end) {
  OggProbedPage *next = nearest(search);

  if (!belongs(search, next, care) && !is_sooner_to_read_on(search, next)) {
    GST_DEBUG_OBJECT(ogg_page_reader_owner(search->reader),
                     "the link goes on to byte %" G_GUINT64_FORMAT
                     " at least; at byte %" G_GUINT64_FORMAT " %s",
                     search->inside, next->offset, describe_obstacle(search, next));
    GstFlowReturn flow = probe(search, next);
    if (flow != GST_FLOW_OK)
      return flow;
  }
  for (next = nearest(search); belongs(search, next, care); next = nearest(search)) {
    search->read_from = next->from;
    accept(search, next);
  }
  return is_sooner_to_read_on(search, next) ? read_on(search, next, end) : GST_FLOW_OK;
}
