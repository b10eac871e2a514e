/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the application can learn from the demuxer: the answers to queries, the counts behind the
 * `stats` property, and warnings and errors on the bus. */
#pragma once

#include <gst/gst.h>

typedef struct {
  guint64 pages, bad_checksums, lost_pages, skipped_bytes;
} OggStats;

typedef enum {
  OGG_SEEKABLE_UNKNOWN,
  OGG_SEEKABLE_NO,
  OGG_SEEKABLE_YES,
} OggSeekable;

/* Times are stream times. */
typedef struct {
  OggSeekable seekable;
  GstClockTime first;    /* where the timeline begins */
  GstClockTime end;      /* and ends, which is the duration; GST_CLOCK_TIME_NONE when not known */
  GstClockTime position; /* how far the demuxer has read */
  guint64 offset;        /* the same in bytes of data */
  GstSegment segment;    /* as the last seek asked, from `first` */
  OggStats stats;
} OggFacts;

typedef struct {
  GstElement *element;

  /* Under the element's object lock. */
  OggFacts facts;
  GstToc *toc;

  /* Under the play lock. */
  gint64 warnings_due; /* the monotonic time at which the allowance is whole again */
  gboolean failed;     /* an error has been posted */
} OggStatus;

/* Also frees it. */
void ogg_status_reset(OggStatus *status);

OggFacts ogg_status_get(OggStatus *status);
void ogg_status_set_extent(OggStatus *status, OggSeekable seekable, GstClockTime first,
                           GstClockTime end);
void ogg_status_set_segment(OggStatus *status, const GstSegment *segment);
void ogg_status_set_position(OggStatus *status, GstClockTime position);
void ogg_status_set_progress(OggStatus *status, const OggStats *stats, guint64 offset);

/* Takes `toc`, which may be NULL, and posts it. */
void ogg_status_set_toc(OggStatus *status, GstToc *toc);
GstToc *ogg_status_get_toc(OggStatus *status);

/* Posts a warning about the bytes at `offset`, unless there have been many just now. */
void ogg_status_warn(OggStatus *status, guint64 offset, const gchar *format, ...)
    G_GNUC_PRINTF(3, 4);

/* Posts an error and gives GST_FLOW_ERROR. */
GstFlowReturn ogg_status_fail(OggStatus *status, GstStreamError code, const gchar *format, ...)
    G_GNUC_PRINTF(3, 4);
