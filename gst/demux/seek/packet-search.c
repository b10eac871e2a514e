/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Scans the pages around a time for the keyframes and preroll that each stream needs. */
#include "demux/seek/packet-search.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* The longest preroll that a fisbone can ask for, in packets, and a guess at how long one lasts. */
#define MAX_PREROLL 63
#define PREROLL_PACKET_TIME (50 * GST_MSECOND)

/* A preroll in time is the least after which a decoder's state is about right. Where the pages read
 * have more, this many times as much is given: after the least, noise still comes out at a wrong
 * level. */
#define AMPLE_PREROLL 4

/* A stream's page may hold a second of it, and lie before or after the others' of that second. */
#define INTERLEAVE_TIME (1100 * GST_MSECOND)

/* How far back a stream is followed when no granule says where its keyframe is. */
#define FIRST_STEP_BACK (500 * GST_MSECOND)
#define MAX_STEPS_BACK 8

/* Looking back for a subtitle that still shows is worth this much, or as many remote jumps. */
#define SPARSE_LOOK_BACK_SIZE (2 * OGG_MIB)
#define SPARSE_LOOK_BACK_JUMPS 4
#define MIN_SPARSE_LOOK_BACK (5 * GST_SECOND)
#define MAX_SPARSE_LOOK_BACK (120 * GST_SECOND)

/* A packet at which decoding could start. */
typedef struct {
  gint64 start;
  guint64 offset;
  gboolean first;   /* it is the first of its stream */
  gboolean showing; /* it lasts past the target */
} StartPacket;

/* What one stream needs, and what a scan has found of it. */
typedef struct {
  OggStream *stream;
  GstClockTimeDiff target;
  gboolean open; /* it is not settled yet */

  gboolean seen;     /* the scan has had a packet of it */
  gboolean passed;   /* one of those ends after the target */
  gboolean over;     /* the stream ends before the target */
  gboolean orphaned; /* its first packet in the scan is no keyframe */
  StartPacket starts[MAX_PREROLL + 1];
  guint count;           /* of starts ever added; the array keeps the last few */
  GstClockTimeDiff hint; /* the last keyframe up to the target, by the granules */
  GstClockTimeDiff key_before, key_after;
} Need;

typedef struct {
  const OggSearchScope *scope;
  Need *needs; /* one for each of the link's streams */
  guint count;
  GstClockTimeDiff target;
  gboolean wants_key_after;
  gboolean on_keyframe; /* the target is known to be a keyframe of the lead stream */
  gboolean gave_up;     /* the scan stopped early, since it began after the keyframe */
} Search;

static guint starts_needed(const Need *need) {
  const OggCodec *codec = need->stream->codec;

  return codec->sparse ? 1 : MIN(codec->preroll_packets, MAX_PREROLL) + 1;
}

static const StartPacket *oldest_start(const Need *need) {
  guint needed = starts_needed(need);

  return need->count == 0 ? NULL : &need->starts[need->count < needed ? 0 : need->count % needed];
}

static void note_packet(Need *need, const OggTimedPacket *packet) {
  const OggCodec *codec = need->stream->codec;
  GstClockTimeDiff start = ogg_codec_time(codec, packet->start);
  GstClockTimeDiff end = ogg_codec_time(codec, ogg_timed_packet_end(packet));

  need->orphaned |= !need->seen && !packet->frame.keyframe;
  need->seen = TRUE;
  need->passed |= end > need->target;
  if (packet->guessed || !(packet->frame.keyframe || packet->first))
    return;

  if (packet->frame.keyframe && start <= need->target)
    need->key_before = start;
  if (packet->frame.keyframe && start >= need->target && need->key_after == OGG_NO_TIME)
    need->key_after = start;

  gint64 preroll = codec->preroll * (need->count > 0 ? AMPLE_PREROLL : 1);
  gboolean early = ogg_codec_time(codec, packet->start + preroll) <= need->target;
  gboolean covered = codec->sparse && need->count > 0 && oldest_start(need)->showing;
  if ((early || packet->first) && !covered)
    need->starts[need->count++ % starts_needed(need)] =
        (StartPacket){packet->start, packet->resume_offset, packet->first, end > need->target};
}

static void note_page(Need *need, const OggPage *page) {
  OggStream *stream = need->stream;

  for (guint i = 0; i < stream->placed; i++)
    note_packet(need, ogg_stream_packet(stream, i));
  need->over = stream->ended && !need->passed;

  gint64 keyframe = ogg_codec_granule_keyframe(stream->codec, page ? page->granule : -1);
  if (keyframe != OGG_NO_POSITION && ogg_codec_time(stream->codec, keyframe) <= need->target)
    need->hint = ogg_codec_time(stream->codec, keyframe);
}

/* Takes a stream's placed packets. `page` is the one they came on, if any. */
static void take_packets(Search *search, OggStream *stream, const OggPage *page) {
  for (guint i = 0; i < search->count; i++)
    if (search->needs[i].stream == stream && search->needs[i].open)
      note_page(&search->needs[i], page);
  ogg_stream_consume(stream, stream->placed);
}

/* Whether the scan must go on for this stream. The others are `past` the target by so much. */
static gboolean is_awaited(const Search *search, const Need *need, GstClockTimeDiff past) {
  if (!need->open || need->over || !ogg_link_keeps_time(search->scope->link, need->stream))
    return FALSE;
  if (search->wants_key_after && need->seen && !need->stream->ended)
    return need->key_after == OGG_NO_TIME;
  return !need->passed && past <= ogg_stream_max_lag(need->stream);
}

static gboolean any_awaited(const Search *search, GstClockTimeDiff past) {
  for (guint i = 0; i < search->count; i++)
    if (is_awaited(search, &search->needs[i], past))
      return TRUE;
  return FALSE;
}

/* Whether the scan began after the lead stream's keyframe. Another scan must then follow, and would
 * read again whatever this one still read. */
static gboolean began_after_keyframe(const Search *search) {
  for (guint i = 0; i < search->count; i++) {
    const Need *need = &search->needs[i];
    if (need->open && need->stream == search->scope->link->lead)
      return need->passed && need->count == 0 && need->hint != OGG_NO_TIME &&
             !search->wants_key_after;
  }
  return FALSE;
}

/* Reads from `offset` until every open stream has passed its target, or is plainly not there. No
 * scan can follow the `last`. */
static GstFlowReturn scan(Search *search, guint64 offset, gboolean last) {
  const OggSearchScope *scope = search->scope;
  GstClockTimeDiff now = OGG_NO_TIME;
  guint64 passed_at = OGG_NO_OFFSET;
  GstFlowReturn flow;
  OggStream *stream;
  OggPage page;

  GST_DEBUG_OBJECT(ogg_page_reader_owner(scope->reader),
                   "scanning from byte %" G_GUINT64_FORMAT
                   " for the packets that granule time %" GST_STIME_FORMAT " needs",
                   offset, GST_STIME_ARGS(search->target));
  search->gave_up = FALSE;
  ogg_link_rewind(scope->link, offset);
  ogg_page_reader_move(scope->reader, offset, ogg_link_entry_limit(scope->entry));
  for (flow = ogg_page_reader_next(scope->reader, &page);
       flow == GST_FLOW_OK && !ogg_link_ends_before(scope->link, &page);
       flow = ogg_page_reader_next(scope->reader, &page)) {
    if (!ogg_link_feed(scope->link, &page, &stream, NULL))
      break;
    if (!stream)
      continue;
    if (scope->entry->find_by != OGG_FIND_BY_COUNTING)
      ogg_page_search_note(scope->table, scope->link, &page);
    if (ogg_link_keeps_time(scope->link, stream))
      now = MAX(now, ogg_stream_reach(stream));
    take_packets(search, stream, &page);

    if (now <= search->target)
      continue;
    passed_at = MIN(passed_at, page.offset);
    search->gave_up = !last && began_after_keyframe(search);
    if (search->gave_up ||
        !any_awaited(search, page.offset - passed_at > OGG_MAX_WAIT_BYTES ? OGG_MAX_TIME
                                                                          : now - search->target))
      return GST_FLOW_OK;
  }
  if (ogg_page_reader_has_failed(flow))
    return flow;

  ogg_link_finish(scope->link);
  for (guint i = 0; i < search->count; i++)
    take_packets(search, search->needs[i].stream, NULL);
  return GST_FLOW_OK;
}

static void open_need(Need *need, GstClockTimeDiff target) {
  *need = (Need){need->stream,
                 target,
                 .open = TRUE,
                 .hint = OGG_NO_TIME,
                 .key_before = OGG_NO_TIME,
                 .key_after = need->key_after};
}

/* Whether the scan that began at `began` has all that the stream needs. */
static gboolean is_satisfied(const Need *need, GstClockTimeDiff began) {
  if (!need->seen)
    return need->stream->codec->sparse || need->target - began >= INTERLEAVE_TIME;
  if (need->stream->codec->sparse && need->orphaned && need->count == 0)
    return FALSE;
  if (need->stream->codec->sparse)
    return need->hint == OGG_NO_TIME || need->hint > began ||
           need->target - need->hint > MAX_SPARSE_LOOK_BACK;
  return need->over || need->count >= starts_needed(need) ||
         (need->count > 0 && oldest_start(need)->first);
}

/* Closes the needs that are met, and gives the time from which to scan for the rest, or
 * OGG_NO_TIME. */
static GstClockTimeDiff step_back(Search *search, GstClockTimeDiff began, guint step) {
  GstClockTimeDiff from = OGG_MAX_TIME, latest = OGG_NO_TIME;

  for (guint i = 0; i < search->count; i++) {
    Need *need = &search->needs[i];
    need->open = need->open && ((search->gave_up && !need->passed) || !is_satisfied(need, began));
    if (!need->open)
      continue;

    gboolean hinted = need->hint != OGG_NO_TIME && need->count == 0;
    from = MIN(from, MIN(need->hint == OGG_NO_TIME ? began : need->hint, began) - 1 -
                         (hinted && step == 0 ? 0 : FIRST_STEP_BACK << step));
    /* Between that keyframe and the target there is no other, so the scan can stop at it. */
    open_need(need, hinted && !need->stream->codec->sparse ? need->hint : need->target);
    latest = MAX(latest, need->target);
  }
  search->target = latest;
  return latest == OGG_NO_TIME ? OGG_NO_TIME : from;
}

/* How long so many of the link's bytes play, on average. */
static GstClockTimeDiff time_of_bytes(const OggLinkEntry *entry, guint64 bytes) {
  return (GstClockTimeDiff)MIN(
      gst_util_uint64_scale(entry->length, bytes, MAX(entry->end - entry->offset, 1)),
      MAX_SPARSE_LOOK_BACK);
}

/* How far back a stream may need to be read from, apart from its preroll. Reading that much on the
 * chance spares a second jump, and on average half of it is wasted. */
static GstClockTimeDiff look_back(const Search *search, const OggStream *stream) {
  const OggSearchScope *scope = search->scope;
  const OggCache *cache = scope->reader->cache;
  const OggCodec *codec = stream->codec;
  guint64 jump_cost = ogg_cache_jump_cost(cache);

  if (codec->sparse) {
    guint64 size = cache->source->remote ? SPARSE_LOOK_BACK_JUMPS * jump_cost : G_MAXUINT64;
    return MAX(time_of_bytes(scope->entry, MIN(size, SPARSE_LOOK_BACK_SIZE)), MIN_SPARSE_LOOK_BACK);
  }
  if (!cache->source->remote)
    return 0;

  GstClockTimeDiff time =
      ogg_link_count(scope->link, ogg_stream_is_dense) > 1 ? INTERLEAVE_TIME : 0;
  if (!search->on_keyframe || stream != scope->link->lead)
    time += ogg_codec_time(codec, codec->pre_skip + stream->keyframe_distance);
  return MIN(time, time_of_bytes(scope->entry, 2 * jump_cost));
}

/* How long before the target the first scan starts, so that it is likely to be the only one. */
static GstClockTimeDiff head_start(const Search *search) {
  const OggLink *link = search->scope->link;
  GstClockTimeDiff longest = 0;

  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    if (!ogg_stream_is_timed(stream))
      continue;

    const OggCodec *codec = stream->codec;
    GstClockTimeDiff preroll =
        ogg_codec_time(codec, codec->pre_skip + AMPLE_PREROLL * codec->preroll) +
        MIN(codec->preroll_packets, MAX_PREROLL) * PREROLL_PACKET_TIME;
    longest = MAX(longest, preroll + look_back(search, stream));
  }
  return longest;
}

static GstFlowReturn find_first_page(const Search *search, OggMark *page) {
  const OggSearchScope *scope = search->scope;
  GstClockTimeDiff target = search->target, early = target - head_start(search);

  if (scope->entry->find_by == OGG_FIND_BY_INDEX) {
    /* A keypoint is just enough for its own stream; subtitles may need more. */
    gboolean sparse = ogg_link_count(scope->link, ogg_stream_is_timed) >
                      ogg_link_count(scope->link, ogg_stream_is_dense);
    GstFlowReturn flow = ogg_page_search_by_index(scope, sparse ? early : target, page);
    if (flow != GST_FLOW_OK || scope->entry->find_by == OGG_FIND_BY_INDEX)
      return flow;
  }
  GST_DEBUG_OBJECT(ogg_page_reader_owner(scope->reader),
                   "the search begins %" GST_STIME_FORMAT
                   " before the target, for keyframes and preroll",
                   GST_STIME_ARGS(target - early));
  return ogg_page_search(scope, early, page);
}

/* Scans, further and further back, until every open need is met. `page` is the earliest scanned. */
static GstFlowReturn meet_needs(Search *search, OggMark *page) {
  const OggSearchScope *scope = search->scope;
  GstFlowReturn flow = find_first_page(search, page);

  for (guint step = 0; flow == GST_FLOW_OK; step++) {
    gboolean last = page->offset <= scope->link->data_offset || step == MAX_STEPS_BACK;

    flow = scan(search, page->offset, last);
    search->wants_key_after = FALSE;
    if (flow != GST_FLOW_OK || last)
      break;

    GstClockTimeDiff from = step_back(search, page->time, step);
    if (from == OGG_NO_TIME)
      break;
    GST_DEBUG_OBJECT(ogg_page_reader_owner(scope->reader),
                     "a keyframe or preroll lies before that scan, so the next begins at granule "
                     "time %" GST_STIME_FORMAT,
                     GST_STIME_ARGS(from));
    flow = ogg_page_search(scope, from, page);
  }
  return flow;
}

/* Opens the need of one stream, or with NULL those of all that have a time. */
static void aim_at(Search *search, GstClockTimeDiff target, const OggStream *only) {
  search->target = target;
  for (guint i = 0; i < search->count; i++) {
    Need *need = &search->needs[i];

    *need = (Need){ogg_link_stream(search->scope->link, i), .key_after = OGG_NO_TIME};
    if (only ? need->stream == only : ogg_stream_is_timed(need->stream))
      open_need(need, target);
  }
}

static GstFlowReturn snap_to_keyframe(Search *search, OggSnap snap, GstClockTimeDiff *time) {
  const OggLink *link = search->scope->link;
  const Need *lead = search->needs;
  OggMark page;

  aim_at(search, *time, link->lead);
  search->wants_key_after = snap != OGG_SNAP_BEFORE;
  GstFlowReturn flow = meet_needs(search, &page);

  while (lead->stream != link->lead)
    lead++;
  GstClockTimeDiff before = lead->over ? OGG_NO_TIME : lead->key_before;
  GstClockTimeDiff after = snap == OGG_SNAP_BEFORE ? OGG_NO_TIME : lead->key_after;
  GST_DEBUG_OBJECT(ogg_page_reader_owner(search->scope->reader),
                   "snapping granule time %" GST_STIME_FORMAT
                   " to the keyframe %s: those found are at %" GST_STIME_FORMAT
                   " and %" GST_STIME_FORMAT,
                   GST_STIME_ARGS(*time),
                   snap == OGG_SNAP_BEFORE  ? "before"
                   : snap == OGG_SNAP_AFTER ? "after"
                                            : "nearest",
                   GST_STIME_ARGS(before), GST_STIME_ARGS(after));
  if (after != OGG_NO_TIME &&
      (snap == OGG_SNAP_AFTER || before == OGG_NO_TIME || after - *time < *time - before))
    *time = after;
  else if (before != OGG_NO_TIME)
    *time = MAX(before, link->start_time);
  search->on_keyframe = TRUE;
  return flow;
}

static OggWindow window_of(const Need *need, guint64 *offset) {
  OggWindow window = OGG_WHOLE_WINDOW;

  if (!ogg_stream_is_timed(need->stream))
    return window;

  const OggCodec *codec = need->stream->codec;
  const StartPacket *first = oldest_start(need);
  window.absent = !need->seen || need->over;
  if (need->over && !codec->sparse) {
    window.from = G_MAXINT64;
  } else if (first && (!codec->sparse || first->showing || codec->has_keyframes)) {
    window.from = first->first ? OGG_NO_POSITION : first->start;
    *offset = MIN(*offset, first->offset);
  } else {
    window.from = codec->sparse ? ogg_codec_position(codec, need->target) : -OGG_MAX_POSITION;
  }
  return window;
}

static void log_start(const Search *search, const Need *need) {
  const StartPacket *first = oldest_start(need);
  const OggStream *stream = need->stream;

  if (first && !need->over)
    GST_DEBUG_OBJECT(ogg_page_reader_owner(search->scope->reader),
                     "stream %08x has its keyframe or preroll at granule time %" GST_STIME_FORMAT
                     ", from byte %" G_GUINT64_FORMAT,
                     stream->serial, GST_STIME_ARGS(ogg_codec_time(stream->codec, first->start)),
                     first->offset);
  else
    GST_DEBUG_OBJECT(ogg_page_reader_owner(search->scope->reader), "stream %08x %s", stream->serial,
                     need->over   ? "ends before the target"
                     : need->seen ? "has no packet to start from before the target"
                                  : "has nothing near the target");
}

static void fill_result(const Search *search, guint64 scanned_from, OggSeekResult *result) {
  const OggSearchScope *scope = search->scope;
  gboolean has_starts = TRUE;

  result->offset = OGG_NO_OFFSET;
  for (guint i = 0; i < search->count; i++) {
    const Need *need = &search->needs[i];

    result->windows[i] = window_of(need, &result->offset);
    if (ogg_stream_is_timed(need->stream))
      log_start(search, need);
    if (ogg_stream_is_dense(need->stream) && need->seen && !need->over)
      has_starts &= need->count > 0;
  }
  /* Without a start of a dense stream to go by, nothing that was scanned can be ruled out. */
  if (!has_starts || !scope->link->lead || result->offset == OGG_NO_OFFSET)
    result->offset = MIN(result->offset, scanned_from);
  result->offset = MAX(result->offset, scope->link->data_offset);
}

GstFlowReturn ogg_packet_search(const OggSearchScope *scope, GstClockTimeDiff time, OggSnap snap,
                                OggSeekResult *result) {
  const OggLink *link = scope->link;
  g_autofree Need *needs = g_new(Need, link->streams->len);
  Search search = {scope, needs, .count = link->streams->len};
  GstFlowReturn flow = GST_FLOW_OK;
  OggMark page;

  ogg_link_set_counted(scope->link, scope->entry->find_by == OGG_FIND_BY_COUNTING);
  if (snap != OGG_SNAP_NONE && link->lead && link->lead->codec->has_keyframes)
    flow = snap_to_keyframe(&search, snap, &time);
  if (flow != GST_FLOW_OK)
    return flow;

  result->time = time;
  if (time <= link->start_time) {
    result->offset = link->data_offset;
    for (guint i = 0; i < search.count; i++)
      result->windows[i] = OGG_WHOLE_WINDOW;
    return GST_FLOW_OK;
  }

  aim_at(&search, time, NULL);
  flow = meet_needs(&search, &page);
  if (flow == GST_FLOW_OK)
    fill_result(&search, page.offset, result);
  return flow;
}
