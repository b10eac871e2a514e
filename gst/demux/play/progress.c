/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides when the extent and the table of contents are worth publishing again. */
#include "demux/play/progress.h"

#include "demux/pads/toc.h"

void ogg_progress_publish_reading(OggProgress *progress, const OggLink *link, guint64 end,
                                  GstClockTime length) {
  OggContext *context = progress->context;
  OggExtent extent = ogg_status_get(&context->status).extent;

  if (!progress->started)
    extent = ogg_extent_of_headers(link->data_offset, ogg_link_nominal_bitrate(link));
  ogg_extent_set_end(&extent, end, length);
  progress->started = TRUE;
  ogg_status_set_extent(&context->status, &extent, progress->source->size);
}

/* The table of contents is made anew only when it is final or has grown by a share, which keeps the
 * work for a long chain in proportion. */
void ogg_progress_publish_table(OggProgress *progress, OggSurvey *survey) {
  const OggLinkTable *table = &survey->table;
  gboolean complete = ogg_survey_is_complete(survey);
  OggStatus *status = &progress->context->status;
  OggFacts facts = ogg_status_get(status);
  GstClockTime length = ogg_link_table_length(table);
  guint links = table->entries->len, listed = progress->toc_links;

  if (progress->started && table->end == facts.extent.end && length == facts.extent.length &&
      complete == progress->toc_is_final)
    return;
  progress->started = TRUE;
  ogg_status_set_extent(status, ogg_survey_extent(survey), progress->source->size);
  progress->toc_is_final = complete;
  if (complete || links < listed || links > listed + listed / 4) {
    progress->toc_links = links;
    ogg_status_set_toc(status, ogg_toc_of_table(table, (gint64)facts.first));
  }
}
