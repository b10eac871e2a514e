/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fills the link table, and no further than it must: within a budget when the file is opened, up to
 * the time that a seek asks for, and from the pages that playback reads anyway. It belongs to the
 * playing thread.
 *
 * A link that is past a limit ends the table without an error, which playback will give when it
 * gets there. Any other failure is the source's. */
#pragma once

#include "demux/pipeline/status.h"
#include "demux/seek/end-search.h"
#include "demux/seek/link-table.h"

typedef struct {
  OggLinkTable table;

  /*< private >*/
  OggCache *cache;
  OggPageReader reader;
  OggEndSearch end_search;
  OggExtent extent; /* `end` is 0 until it is first asked for */
} OggSurvey;

void ogg_survey_init(OggSurvey *survey, OggCache *cache);
void ogg_survey_clear(OggSurvey *survey);

/* Lists the first link, and as much more as the opening budget allows. If that is not all,
 * it reads on to estimate the rest, where that is quick. */
GstFlowReturn ogg_survey_open(OggSurvey *survey);

/* Goes on until the table lasts longer than `time`, or is complete. */
GstFlowReturn ogg_survey_past(OggSurvey *survey, GstClockTimeDiff time);

gboolean ogg_survey_is_complete(const OggSurvey *survey);

/* How much of the file the table covers. The table must not be empty. */
const OggExtent *ogg_survey_extent(OggSurvey *survey);

/* Asks the source for its size, and measures a local file anew if it has grown or been cut short.
 */
GstFlowReturn ogg_survey_check_size(OggSurvey *survey);

/* Playback, reading on, has come to a ready link that begins at `begin` on the timeline. It reads
 * every page, so it also finds the links that a survey took for part of another. */
GstFlowReturn ogg_survey_note_link(OggSurvey *survey, OggLink *link, GstClockTimeDiff begin);

/* Playback has fed `page` to that link, which has reached `time` on the timeline. */
void ogg_survey_note_page(OggSurvey *survey, const OggLink *link, const OggPage *page,
                          GstClockTimeDiff time);

/* Playback has read the file to its `end`, which is at `time`. */
void ogg_survey_note_end(OggSurvey *survey, guint64 end, GstClockTimeDiff time);

/* Reads the headers of a link again. `link` is NULL if they are no longer there. */
GstFlowReturn ogg_survey_reopen(OggSurvey *survey, const OggLinkEntry *entry, OggLink **link);
