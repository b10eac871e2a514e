/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Publishes what is known of the input as that grows: the extent, from which the duration and the
 * bitrate follow, and the table of contents. It belongs to the playing thread. */
#pragma once

#include "demux/io/source.h"
#include "demux/pipeline/context.h"
#include "demux/seek/survey.h"

/* All is private. */
typedef struct {
  OggContext *context;
  const OggSource *source;
  gboolean started;
  guint toc_links; /* how many the table of contents has */
  gboolean toc_is_final;
} OggProgress;

/* For a source that cannot seek: it has been read up to `end`, in `link`, and lasts `length` so
 * far. */
void ogg_progress_publish_reading(OggProgress *progress, const OggLink *link, guint64 end,
                                  GstClockTime length);

/* For one that can. The table is not empty. */
void ogg_progress_publish_table(OggProgress *progress, OggSurvey *survey);
