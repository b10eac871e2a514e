/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the application can learn from the demuxer: the facts that queries are answered from, the
 * counts behind the `stats` property, and messages on the bus. Times are on the timeline. */
#pragma once

#include <gst/gst.h>

typedef struct {
  guint64 pages, bad_checksums, lost_pages, skipped_bytes;
} OggStats;

typedef enum {
  OGG_SEEKABLE_UNKNOWN, /* the input has not been opened */
  OGG_SEEKABLE_NO,
  OGG_SEEKABLE_YES,
} OggSeekable;

/* An offset in the input, and how long the bytes before it play. */
typedef struct {
  guint64 offset;
  GstClockTime time;
} OggExtentPoint;

/* The part of the input whose length is known, which begins with its first byte. */
typedef struct {
  guint64 data_offset, end; /* where its first headers end, and where it does */
  GstClockTime length;
  guint nominal_bitrate; /* by those headers, or 0 */

  /* An estimate goes by the bytes from `typical` on, which are the later half to three quarters:
   * songs open with silence and films with black. `next_typical` takes its place in time. */
  OggExtentPoint typical, next_typical;
} OggExtent;

typedef struct {
  OggSeekable seekable;
  GstClockTime first; /* the stream time of the timeline's 0 */
  OggExtent extent;
  GstClockTime position; /* how far the demuxer has read, or GST_CLOCK_TIME_NONE */
  OggStats stats;

  /* These are as the last seek asked. */
  gdouble rate;
  GstClockTime start, stop;
} OggFacts;

typedef struct {
  GstElement *element;

  /* Under the element's object lock. */
  OggFacts facts;
  GstToc *toc;

  /* The playing thread's. */
  GstClockTime announced_length; /* when the last duration-changed message was posted */
  gint64 warnings_due;           /* the monotonic time at which the allowance is whole again */
} OggStatus;

/* Forgets the input, which also frees all that the status holds. */
void ogg_status_reset(OggStatus *status);

OggFacts ogg_status_get(OggStatus *status);

void ogg_status_set_seekable(OggStatus *status, OggSeekable seekable);
void ogg_status_set_first(OggStatus *status, GstClockTime first);
void ogg_status_set_segment(OggStatus *status, const GstSegment *segment);
void ogg_status_set_position(OggStatus *status, GstClockTime position);
void ogg_status_add_stats(OggStatus *status, OggStats more);

/* Posts a message if that changes the duration of an input of `size` bytes. */
void ogg_status_set_extent(OggStatus *status, const OggExtent *extent, guint64 size);

/* Gives an extent that holds the first headers, and no more. */
OggExtent ogg_extent_of_headers(guint64 data_offset, guint nominal_bitrate);

void ogg_extent_set_end(OggExtent *extent, guint64 end, GstClockTime length);

/* About how many more bytes of an input of `size` it must cover to bear an estimate. */
guint64 ogg_extent_shortfall(const OggExtent *extent, guint64 size);

/* The length of an input of `size` bytes: exact if the extent covers it, and otherwise an estimate.
 * GST_CLOCK_TIME_NONE if there is too little to go by. */
GstClockTime ogg_extent_length(const OggExtent *extent, guint64 size);

/* Gives the bitrate in bits a second, or 0 if it is not known. */
guint ogg_extent_bitrate(const OggExtent *extent);

/* Takes `toc`, which may be NULL, and posts it. */
void ogg_status_set_toc(OggStatus *status, GstToc *toc);
GstToc *ogg_status_get_toc(OggStatus *status);

/* Posts a warning about the bytes at `offset`, unless there have been many just now. */
void ogg_status_warn(OggStatus *status, guint64 offset, const gchar *format, ...)
    G_GNUC_PRINTF(3, 4);
