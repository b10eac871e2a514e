/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/seek/search.h"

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

/* Looking back for a subtitle that still shows, or early for a keyframe, is worth this much. */
#define LOOK_BACK_SIZE (2 * OGG_MIB)
#define MIN_SPARSE_LOOK_BACK (5 * GST_SECOND)
#define MAX_SPARSE_LOOK_BACK (120 * GST_SECOND)

/* A packet at which decoding could start. */
typedef struct {
  gint64 start;
  guint64 offset;
  gboolean first;
  gboolean showing; /* it lasts past the target */
} Entry;

/* What one stream needs, and what a scan has found of it. */
typedef struct {
  OggStream *stream;
  GstClockTimeDiff target;
  gboolean open; /* it is not settled yet */

  gboolean seen, passed, over; /* over: it ends before the target */
  gboolean orphaned;           /* its first packet in the scan is no keyframe */
  Entry entries[MAX_PREROLL + 1];
  guint count;           /* of entries ever added; the array keeps the last few */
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
} Search;

static guint entries_needed(const Need *need) {
  const OggCodec *codec = need->stream->codec;

  return codec->sparse ? 1 : MIN(codec->preroll_packets, MAX_PREROLL) + 1;
}

static const Entry *oldest_entry(const Need *need) {
  guint needed = entries_needed(need);

  return need->count == 0 ? NULL : &need->entries[need->count < needed ? 0 : need->count % needed];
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
  gboolean covered = codec->sparse && need->count > 0 && oldest_entry(need)->showing;
  if ((early || packet->first) && !covered)
    need->entries[need->count++ % entries_needed(need)] =
        (Entry){packet->start, packet->resume_offset, packet->first, end > need->target};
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

/* Whether the scan must go on for this stream. `overdue`: the others are far past the target. */
static gboolean is_awaited(const Search *search, const Need *need, gboolean overdue) {
  if (!need->open || need->over || !ogg_link_keeps_time(search->scope->link, need->stream))
    return FALSE;
  if (search->wants_key_after && need->seen && !need->stream->ended)
    return need->key_after == OGG_NO_TIME;
  return !need->passed && !overdue;
}

static gboolean any_awaited(const Search *search, gboolean overdue) {
  for (guint i = 0; i < search->count; i++)
    if (is_awaited(search, &search->needs[i], overdue))
      return TRUE;
  return FALSE;
}

/* Reads from `offset` until every open stream has passed its target, or is plainly not there. */
static GstFlowReturn scan(Search *search, guint64 offset) {
  const OggSearchScope *scope = search->scope;
  GstClockTimeDiff now = OGG_NO_TIME;
  guint64 passed_at = OGG_NO_OFFSET;
  GstFlowReturn flow;
  OggStream *stream;
  OggPage page;

  ogg_link_rewind(scope->link, offset);
  ogg_page_reader_move(scope->reader, offset, scope->entry->end);
  while ((flow = ogg_page_reader_next(scope->reader, &page)) == GST_FLOW_OK &&
         !ogg_link_ends_before(scope->link, &page) &&
         ogg_link_feed(scope->link, &page, &stream, NULL)) {
    if (!stream)
      continue;
    if (!scope->entry->counted)
      ogg_bisect_note_page(scope->table, scope->link, &page);
    if (ogg_link_keeps_time(scope->link, stream))
      now = MAX(now, ogg_stream_reach(stream));
    take_packets(search, stream, &page);

    if (now <= search->target)
      continue;
    passed_at = MIN(passed_at, page.offset);
    if (!any_awaited(search, now - search->target > OGG_MAX_LAG ||
                                 page.offset - passed_at > OGG_MAX_WAIT_BYTES))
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
  return need->over || need->count >= entries_needed(need) ||
         (need->count > 0 && oldest_entry(need)->first);
}

/* Closes the needs that are met, and gives the time from which to scan for the rest, or
 * OGG_NO_TIME. */
static GstClockTimeDiff step_back(Search *search, GstClockTimeDiff began, guint step) {
  GstClockTimeDiff from = OGG_MAX_TIME, latest = OGG_NO_TIME;

  for (guint i = 0; i < search->count; i++) {
    Need *need = &search->needs[i];
    if (!need->open || !(need->open = !is_satisfied(need, began)))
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

/* How long before the target the first scan starts, so that it is likely to be the only one. */
static GstClockTimeDiff head_start(const Search *search) {
  const OggSearchScope *scope = search->scope;
  const OggLinkEntry *entry = scope->entry;
  GstClockTimeDiff longest = 0;
  GstClockTimeDiff affordable = (GstClockTimeDiff)MIN(
      gst_util_uint64_scale(entry->length, LOOK_BACK_SIZE, entry->end - entry->offset),
      MAX_SPARSE_LOOK_BACK);

  for (guint i = 0; i < scope->link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(scope->link, i);
    if (!ogg_stream_is_timed(stream))
      continue;

    const OggCodec *codec = stream->codec;
    GstClockTimeDiff time =
        ogg_codec_time(codec, codec->pre_skip + AMPLE_PREROLL * codec->preroll) +
        MIN(codec->preroll_packets, MAX_PREROLL) * PREROLL_PACKET_TIME;
    if (codec->sparse)
      time = MAX(affordable, MIN_SPARSE_LOOK_BACK);
    else if (scope->reader->cache->source->remote &&
             !(search->on_keyframe && stream == scope->link->lead))
      time += MIN(ogg_codec_time(codec, codec->pre_skip + stream->keyframe_distance), affordable);
    longest = MAX(longest, time);
  }
  gboolean interleaved = ogg_link_count(scope->link, ogg_stream_is_dense) > 1;
  return longest + (interleaved && scope->reader->cache->source->remote ? INTERLEAVE_TIME : 0);
}

static GstFlowReturn find_first_page(const Search *search, OggMark *page) {
  const OggSearchScope *scope = search->scope;
  GstClockTimeDiff target = search->target, early = target - head_start(search);

  if (scope->entry->indexed) {
    /* A keypoint is just enough for its own stream; subtitles may need more. */
    gboolean sparse = ogg_link_count(scope->link, ogg_stream_is_timed) >
                      ogg_link_count(scope->link, ogg_stream_is_dense);
    GstFlowReturn flow = ogg_bisect_by_index(scope, sparse ? early : target, page);
    if (flow != GST_FLOW_OK || scope->entry->indexed)
      return flow;
  }
  return ogg_bisect(scope, early, page);
}

/* Scans, further and further back, until every open need is met. `page` is the earliest scanned. */
static GstFlowReturn meet_needs(Search *search, OggMark *page) {
  const OggSearchScope *scope = search->scope;
  GstFlowReturn flow = find_first_page(search, page);

  for (guint step = 0; flow == GST_FLOW_OK; step++) {
    flow = scan(search, page->offset);
    search->wants_key_after = FALSE;
    if (flow != GST_FLOW_OK || page->offset <= scope->link->data_offset || step == MAX_STEPS_BACK)
      break;

    GstClockTimeDiff from = step_back(search, page->time, step);
    if (from == OGG_NO_TIME)
      break;
    flow = ogg_bisect(scope, from, page);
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
  const Entry *entry = oldest_entry(need);
  window.absent = !need->seen || need->over;
  if (need->over && !codec->sparse) {
    window.from = G_MAXINT64;
  } else if (entry && (!codec->sparse || entry->showing || codec->has_keyframes)) {
    window.from = entry->first ? OGG_NO_POSITION : entry->start;
    *offset = MIN(*offset, entry->offset);
  } else {
    window.from = codec->sparse ? ogg_codec_position(codec, need->target) : -OGG_MAX_POSITION;
  }
  return window;
}

static void land(const Search *search, guint64 scanned_from, OggSeekResult *landing) {
  const OggSearchScope *scope = search->scope;
  gboolean entered = TRUE;

  landing->offset = OGG_NO_OFFSET;
  for (guint i = 0; i < search->count; i++) {
    const Need *need = &search->needs[i];

    landing->windows[i] = window_of(need, &landing->offset);
    if (ogg_stream_is_dense(need->stream) && need->seen && !need->over)
      entered &= need->count > 0;
  }
  /* Without an entry of a dense stream to go by, nothing that was scanned can be ruled out. */
  if (!entered || !scope->link->lead || landing->offset == OGG_NO_OFFSET || scope->entry->counted)
    landing->offset = MIN(landing->offset, scanned_from);
  landing->offset = MAX(landing->offset, scope->link->data_offset);
}

GstFlowReturn ogg_search(const OggSearchScope *scope, GstClockTimeDiff time, OggSnap snap,
                         OggSeekResult *landing) {
  const OggLink *link = scope->link;
  g_autofree Need *needs = g_new(Need, link->streams->len);
  Search search = {scope, needs, .count = link->streams->len};
  GstFlowReturn flow = GST_FLOW_OK;
  OggMark page;

  if (snap != OGG_SNAP_NONE && link->lead && link->lead->codec->has_keyframes &&
      (flow = snap_to_keyframe(&search, snap, &time)) != GST_FLOW_OK)
    return flow;

  landing->time = time;
  if (time <= link->start_time) {
    landing->offset = link->data_offset;
    for (guint i = 0; i < search.count; i++)
      landing->windows[i] = OGG_WHOLE_WINDOW;
    return GST_FLOW_OK;
  }

  aim_at(&search, time, NULL);
  if ((flow = meet_needs(&search, &page)) == GST_FLOW_OK)
    land(&search, page.offset, landing);
  return flow;
}
