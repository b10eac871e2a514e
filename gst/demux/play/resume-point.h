/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds where a request is to be played from: forwards once, and backwards stretch by stretch. It
 * only searches, and moves nothing. It belongs to the playing thread. */
#pragma once

#include "demux/play/request.h"
#include "demux/seek/survey.h"

typedef struct {
  /* What was found last. */
  OggLink *link;
  OggLinkEntry entry; /* a copy, which owns nothing */
  OggSeekResult result;
  guint64 end;     /* pages from here on are not to be read */
  gboolean lowest; /* in reverse, no stretch of this link comes after this one */

  /*< private >*/
  OggCache *cache;
  GError **error;
  OggSurvey *survey;
} OggResumePoint;

/* `error` is set when a search gives GST_FLOW_ERROR for a cause that lies in the input. */
void ogg_resume_point_init(OggResumePoint *point, OggCache *cache, OggSurvey *survey,
                           GError **error);
void ogg_resume_point_clear(OggResumePoint *point);

/* The table must cover the edge that the request starts from, which these may move to a keyframe.
 * `open` is a link to use if it is the one that is needed, or NULL. */
GstFlowReturn ogg_resume_point_find_start(OggResumePoint *point, OggRequest *request,
                                          OggLink *open);
GstFlowReturn ogg_resume_point_snap_stop(OggResumePoint *point, OggRequest *request, OggLink *open);

/* In reverse: finds the stretch that ends at `top`. If it `follows` the one that was found last, no
 * packet is presented in both. */
GstFlowReturn ogg_resume_point_find_stretch(OggResumePoint *point, const OggRequest *request,
                                            GstClockTimeDiff top, gboolean follows, OggLink *open);

/* Trims the preroll off that stretch. Call it once the link has been rewound to play it. */
void ogg_resume_point_trim_preroll(const OggResumePoint *point);

/* Where on the timeline what was found last begins. */
GstClockTimeDiff ogg_resume_point_time(const OggResumePoint *point);
