/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Picks the link for a time on the timeline, and searches it. */
#include "demux/play/seeker.h"

/* A decoder holds a whole stretch in memory to turn it round. */
#define REVERSE_STRETCH (500 * GST_MSECOND)

/* A few bytes can claim to last for years, so a stretch spans at least this many on average. */
#define LEAST_STRETCH_SIZE 32

void ogg_seeker_init(OggSeeker *seeker, OggCache *cache, OggSurvey *survey) {
  *seeker = (OggSeeker){.cache = cache, .survey = survey};
}

void ogg_seeker_clear(OggSeeker *seeker) {
  g_clear_pointer(&seeker->link, ogg_link_unref);
}

GstClockTimeDiff ogg_seeker_time(const OggSeeker *seeker) {
  return seeker->entry.begin + MAX(seeker->result.time - seeker->link->start_time, 0);
}

static OggLinkEntry *entry_at(const OggSeeker *seeker, GstClockTimeDiff time) {
  return ogg_link_table_at_time(&seeker->survey->table, time);
}

static GstFlowReturn open_link(OggSeeker *seeker, const OggLinkEntry *entry, OggLink *open) {
  OggLink *known = open && open->offset == entry->offset ? open : entry->link;
  OggLink *link = known ? ogg_link_ref(known) : NULL;
  GstFlowReturn flow = known ? GST_FLOW_OK : ogg_survey_reopen(seeker->survey, entry, &link);

  ogg_seeker_clear(seeker);
  seeker->link = link;
  seeker->entry = *entry;
  return flow == GST_FLOW_OK && !link ? OGG_FLOW_LINK_GONE : flow;
}

static GstFlowReturn search(OggSeeker *seeker, OggLinkEntry *entry, GstClockTimeDiff time,
                            OggSnap snap, OggLink *open) {
  GstFlowReturn flow = open_link(seeker, entry, open);
  OggPageReader reader;

  if (flow != GST_FLOW_OK)
    return flow;
  ogg_page_reader_init(&reader, seeker->cache, TRUE);
  OggSearchScope scope = {&reader, &seeker->survey->table, entry, seeker->link};
  flow = ogg_search(&scope, time - entry->begin + seeker->link->start_time, snap, &seeker->result);
  ogg_page_reader_clear(&reader);
  return flow;
}

/* The end of the last link, with nothing to play. */
static GstFlowReturn find_end(OggSeeker *seeker, const OggLinkEntry *entry, OggLink *open) {
  GstFlowReturn flow = open_link(seeker, entry, open);

  if (flow != GST_FLOW_OK)
    return flow;
  seeker->result.offset = seeker->end = entry->end;
  seeker->result.time = seeker->link->start_time + entry->length;
  for (guint i = 0; i < seeker->link->streams->len; i++)
    seeker->result.windows[i] = (OggWindow){G_MAXINT64, G_MAXINT64, TRUE};
  return GST_FLOW_OK;
}

GstFlowReturn ogg_seeker_find_start(OggSeeker *seeker, OggRequest *request, OggLink *open) {
  GstSegment *segment = &request->segment;
  GstClockTimeDiff start = (GstClockTimeDiff)segment->start;
  OggLinkEntry *entry = entry_at(seeker, start);

  if (start > 0 && start >= ogg_link_table_length(&seeker->survey->table) &&
      request->snap != OGG_SNAP_BEFORE && request->snap != OGG_SNAP_NEAREST)
    return find_end(seeker, entry, open);

  /* The end itself has no frame, and so no keyframe before it. */
  GstClockTimeDiff target = MIN(start, entry->begin + MAX(entry->length - 1, 0));
  GstFlowReturn flow = search(seeker, entry, target, request->snap, open);
  if (flow == GST_FLOW_OK && ogg_seeker_time(seeker) != target)
    segment->start = segment->time = segment->position =
        MIN((GstClockTime)ogg_seeker_time(seeker), segment->stop);
  seeker->end = OGG_NO_OFFSET;
  return flow;
}

GstFlowReturn ogg_seeker_snap_stop(OggSeeker *seeker, OggRequest *request, OggLink *open) {
  GstSegment *segment = &request->segment;
  GstClockTimeDiff stop = (GstClockTimeDiff)segment->stop;
  OggLinkEntry *entry = entry_at(seeker, stop);

  if (request->snap == OGG_SNAP_NONE || stop >= ogg_link_table_length(&seeker->survey->table))
    return GST_FLOW_OK;
  GstFlowReturn flow = search(seeker, entry, stop, request->snap, open);
  if (flow != GST_FLOW_OK)
    return flow;

  /* A keyframe with a false granule may lie years past the end, with nothing between. */
  GstClockTime snapped = MIN(ogg_seeker_time(seeker), entry->begin + entry->length);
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
static void fit_stretch(OggSeeker *seeker, const OggSeekResult *above) {
  for (guint i = 0; i < seeker->link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(seeker->link, i);
    OggWindow *window = &seeker->result.windows[i];
    if (!ogg_stream_is_timed(stream))
      continue;

    const OggCodec *codec = stream->codec;
    gboolean starts_early = ogg_codec_needs_keyframe(codec) || repeats_preroll(stream);
    if (!seeker->lowest && (!starts_early || window->absent))
      window->from = ogg_codec_position(codec, seeker->result.time);
    if (above)
      window->until =
          repeats_preroll(stream) ? ogg_codec_position(codec, above->time) : above->windows[i].from;
  }
}

void ogg_seeker_trim_preroll(const OggSeeker *seeker) {
  for (guint i = 0; !seeker->lowest && i < seeker->link->streams->len; i++) {
    OggStream *stream = ogg_link_stream(seeker->link, i);
    if (repeats_preroll(stream))
      ogg_stream_trim_before(stream, ogg_codec_position(stream->codec, seeker->result.time));
  }
}

GstFlowReturn ogg_seeker_find_stretch(OggSeeker *seeker, const OggRequest *request,
                                      GstClockTimeDiff top, gboolean follows, OggLink *open) {
  OggLinkEntry *entry = entry_at(seeker, top - 1);
  GstClockTimeDiff bottom = MAX((GstClockTimeDiff)request->segment.start, entry->begin);
  gint64 most_stretches = (gint64)(entry->end - entry->offset) / LEAST_STRETCH_SIZE + 1;
  GstClockTimeDiff length = MAX(entry->length / most_stretches, REVERSE_STRETCH);
  g_autofree OggSeekResult *above = follows && seeker->entry.offset == entry->offset
                                        ? g_memdup2(&seeker->result, sizeof *above)
                                        : NULL;
  GstFlowReturn flow = search(seeker, entry, MAX(top - length, bottom), OGG_SNAP_BEFORE, open);

  if (flow == GST_FLOW_OK) {
    seeker->lowest = ogg_seeker_time(seeker) <= bottom;
    fit_stretch(seeker, above);
  }
  seeker->end = ogg_link_entry_limit(entry);
  return flow;
}
