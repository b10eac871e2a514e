/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Picks the link for a time on the timeline, and searches it. */
#include "demux/play/resume-point.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A decoder holds a whole stretch in memory to turn it round. */
#define REVERSE_STRETCH (500 * GST_MSECOND)

/* A few bytes can claim to last for years, so a stretch spans at least this many on average. */
#define LEAST_STRETCH_SIZE 32

void ogg_resume_point_init(OggResumePoint *point, OggCache *cache, OggSurvey *survey,
                           GError **error) {
  *point = (OggResumePoint){.cache = cache, .survey = survey, .error = error};
}

void ogg_resume_point_clear(OggResumePoint *point) {
  g_clear_pointer(&point->link, ogg_link_unref);
}

GstClockTimeDiff ogg_resume_point_time(const OggResumePoint *point) {
  return point->entry.begin + MAX(point->result.time - point->link->start_time, 0);
}

static OggLinkEntry *entry_at(const OggResumePoint *point, GstClockTimeDiff time) {
  return ogg_link_table_at_time(&point->survey->table, time);
}

/* The survey has tried the granules on more pages than playback may have read. Without that, a
 * silence on the first pages after the target would not be believed. */
static void take_agreements(OggLink *link, const OggLink *surveyed) {
  for (guint i = 0; i < MIN(link->streams->len, surveyed->streams->len); i++) {
    OggTiming *timing = &ogg_link_stream(link, i)->timing;
    timing->agreements = MAX(timing->agreements, ogg_link_stream(surveyed, i)->timing.agreements);
  }
}

static GstFlowReturn open_link(OggResumePoint *point, const OggLinkEntry *entry, OggLink *open) {
  OggLink *known = open && open->offset == entry->offset ? open : entry->link;
  OggLink *link = known ? ogg_link_ref(known) : NULL;
  GstFlowReturn flow = known ? GST_FLOW_OK : ogg_survey_reopen(point->survey, entry, &link);

  if (link && entry->link)
    take_agreements(link, entry->link);
  ogg_resume_point_clear(point);
  point->link = link;
  point->entry = *entry;
  if (flow != GST_FLOW_OK || link)
    return flow;
  g_clear_error(point->error);
  g_set_error(point->error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX,
              "The input has changed: the link at byte %" G_GUINT64_FORMAT " is gone.",
              entry->offset);
  return GST_FLOW_ERROR;
}

static GstFlowReturn search_link(OggResumePoint *point, OggLinkEntry *entry, GstClockTimeDiff time,
                                 OggSnap snap, OggLink *open) {
  GstFlowReturn flow = open_link(point, entry, open);
  OggPageReader reader;

  if (flow != GST_FLOW_OK)
    return flow;
  GST_DEBUG_OBJECT(point->cache->source->owner,
                   "%" GST_STIME_FORMAT " is in the link at byte %" G_GUINT64_FORMAT
                   ", which begins at %" GST_STIME_FORMAT " with granule time %" GST_STIME_FORMAT,
                   GST_STIME_ARGS(time), entry->offset, GST_STIME_ARGS(entry->begin),
                   GST_STIME_ARGS(point->link->start_time));
  ogg_page_reader_init(&reader, point->cache, TRUE);
  OggSearchScope scope = {&reader, &point->survey->table, entry, point->link};
  flow = ogg_packet_search(&scope, time - entry->begin + point->link->start_time, snap,
                           &point->result);
  ogg_page_reader_clear(&reader);
  return flow;
}

/* The end of the last link, with nothing to play. */
static GstFlowReturn find_end(OggResumePoint *point, const OggLinkEntry *entry, OggLink *open) {
  GstFlowReturn flow = open_link(point, entry, open);

  if (flow != GST_FLOW_OK)
    return flow;
  GST_DEBUG_OBJECT(point->cache->source->owner,
                   "the seek is at or past the end, which is at %" GST_STIME_FORMAT,
                   GST_STIME_ARGS(entry->begin + entry->length));
  point->result.offset = point->end = entry->end;
  point->result.time = point->link->start_time + entry->length;
  for (guint i = 0; i < point->link->streams->len; i++)
    point->result.windows[i] = (OggWindow){G_MAXINT64, G_MAXINT64, TRUE};
  return GST_FLOW_OK;
}

GstFlowReturn ogg_resume_point_find_start(OggResumePoint *point, OggRequest *request,
                                          OggLink *open) {
  GstSegment *segment = &request->segment;
  GstClockTimeDiff start = (GstClockTimeDiff)segment->start;
  OggLinkEntry *entry = entry_at(point, start);

  if (start > 0 && start >= ogg_link_table_length(&point->survey->table) &&
      request->snap != OGG_SNAP_BEFORE && request->snap != OGG_SNAP_NEAREST)
    return find_end(point, entry, open);

  /* The end itself has no frame, and so no keyframe before it. */
  GstClockTimeDiff target = MIN(start, entry->begin + MAX(entry->length - 1, 0));
  GstFlowReturn flow = search_link(point, entry, target, request->snap, open);
  if (flow == GST_FLOW_OK && ogg_resume_point_time(point) != target) {
    GST_INFO_OBJECT(point->cache->source->owner,
                    "the seek moves from %" GST_STIME_FORMAT
                    " to the keyframe at %" GST_STIME_FORMAT,
                    GST_STIME_ARGS(start), GST_STIME_ARGS(ogg_resume_point_time(point)));
    segment->start = segment->time = segment->position =
        MIN((GstClockTime)ogg_resume_point_time(point), segment->stop);
  }
  point->end = OGG_NO_OFFSET;
  return flow;
}

GstFlowReturn ogg_resume_point_snap_stop(OggResumePoint *point, OggRequest *request,
                                         OggLink *open) {
  GstSegment *segment = &request->segment;
  GstClockTimeDiff stop = (GstClockTimeDiff)segment->stop;
  OggLinkEntry *entry = entry_at(point, stop);

  if (request->snap == OGG_SNAP_NONE || stop >= ogg_link_table_length(&point->survey->table))
    return GST_FLOW_OK;
  GstFlowReturn flow = search_link(point, entry, stop, request->snap, open);
  if (flow != GST_FLOW_OK)
    return flow;

  /* A keyframe with a false granule may lie years past the end, with nothing between. */
  GstClockTime snapped = MIN(ogg_resume_point_time(point), entry->begin + entry->length);
  segment->stop = segment->position = MAX(snapped, segment->start);
  return GST_FLOW_OK;
}

/* Whether each stretch brings its own preroll, which takes a decoder that obeys trims. Vorbis needs
 * none: a decoder keeps the packet that gave no sound, and decodes it again after the next stretch.
 */
static gboolean repeats_preroll(const OggStream *stream) {
  return ogg_stream_is_timed(stream) && stream->codec->trim == OGG_TRIM_BY_META;
}

/* Makes the windows of a stretch meet those of the one `above`. The preroll of the lowest stretch
 * is clipped by the segment. */
static void fit_stretch(OggResumePoint *point, const OggSeekResult *above) {
  for (guint i = 0; i < point->link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(point->link, i);
    OggWindow *window = &point->result.windows[i];
    if (!ogg_stream_is_timed(stream))
      continue;

    const OggCodec *codec = stream->codec;
    gboolean starts_early = ogg_codec_needs_keyframe(codec) || repeats_preroll(stream);
    if (!point->lowest && (!starts_early || window->absent))
      window->from = ogg_codec_position(codec, point->result.time);
    if (above)
      window->until =
          repeats_preroll(stream) ? ogg_codec_position(codec, above->time) : above->windows[i].from;
  }
}

void ogg_resume_point_trim_preroll(const OggResumePoint *point) {
  for (guint i = 0; !point->lowest && i < point->link->streams->len; i++) {
    OggStream *stream = ogg_link_stream(point->link, i);
    if (repeats_preroll(stream))
      ogg_stream_trim_before(stream, ogg_codec_position(stream->codec, point->result.time));
  }
}

/* Gives the lead stream's window if what was found last begins with one of its keyframes. */
static OggWindow *window_at_keyframe(OggResumePoint *point) {
  const OggStream *lead = point->link->lead;
  guint index = 0;

  if (!lead || !ogg_codec_needs_keyframe(lead->codec))
    return NULL;
  g_ptr_array_find(point->link->streams, lead, &index);
  OggWindow *window = &point->result.windows[index];
  gint64 from = window->from != OGG_NO_POSITION ? window->from : lead->timing.first_presented;
  return !window->absent && from != OGG_NO_POSITION &&
                 ogg_codec_time(lead->codec, from) == point->result.time
             ? window
             : NULL;
}

/* Moves on from what was found to the last keyframe that is not after `latest`, if there is one. */
static GstFlowReturn search_last_keyframe(OggResumePoint *point, OggLinkEntry *entry,
                                          GstClockTimeDiff latest, OggLink *open) {
  for (;;) {
    GstClockTimeDiff past = ogg_resume_point_time(point) + 1;
    GstFlowReturn flow = search_link(point, entry, past, OGG_SNAP_AFTER, open);

    if (flow != GST_FLOW_OK)
      return flow;
    GstClockTimeDiff next = ogg_resume_point_time(point);
    if (!window_at_keyframe(point) || next <= past || next > latest)
      return search_link(point, entry, past - 1, OGG_SNAP_BEFORE, open);
  }
}

GstFlowReturn ogg_resume_point_find_stretch(OggResumePoint *point, const OggRequest *request,
                                            GstClockTimeDiff top, gboolean follows, OggLink *open) {
  OggLinkEntry *entry = entry_at(point, top - 1);
  GstClockTimeDiff bottom = MAX((GstClockTimeDiff)request->segment.start, entry->begin);
  gint64 most_stretches = (gint64)(entry->end - entry->offset) / LEAST_STRETCH_SIZE + 1;
  GstClockTimeDiff length = MAX(entry->length / most_stretches, REVERSE_STRETCH);
  g_autofree OggSeekResult *above = follows && point->entry.offset == entry->offset
                                        ? g_memdup2(&point->result, sizeof *above)
                                        : NULL;
  gboolean keyframes_only = (request->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS) != 0;
  GstClockTimeDiff latest = MAX(top - MAX(ogg_bounded_time(request->key_interval), 1), bottom);
  GstFlowReturn flow = GST_FLOW_OK;

  /* A decoder shows keyframes as they come in this trick mode, so a stretch has only one. */
  if (keyframes_only)
    flow = search_link(point, entry, latest, OGG_SNAP_BEFORE, open);
  if (flow == GST_FLOW_OK && !(keyframes_only && window_at_keyframe(point))) {
    flow = search_link(point, entry, MAX(top - length, bottom), OGG_SNAP_BEFORE, open);

    /* The pictures may end within this stretch. */
    if (flow == GST_FLOW_OK && keyframes_only)
      flow = search_last_keyframe(point, entry, latest, open);
  }
  OggWindow *lone_keyframe =
      flow == GST_FLOW_OK && keyframes_only ? window_at_keyframe(point) : NULL;

  if (flow == GST_FLOW_OK) {
    point->lowest = ogg_resume_point_time(point) <= bottom;
    fit_stretch(point, above);
  }
  if (lone_keyframe && !point->lowest)
    lone_keyframe->until = ogg_codec_position(point->link->lead->codec, point->result.time) + 1;
  point->end = ogg_link_entry_limit(entry);
  return flow;
}
