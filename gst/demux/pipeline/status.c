/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Publishes facts under the element's object lock, estimates the duration, and posts messages. */
#include "demux/pipeline/status.h"

#include "log.h"
#include "mapping/units.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A burst of warnings gets through, and then one a second. */
#define WARNING_BURST 8
#define WARNING_INTERVAL G_TIME_SPAN_SECOND

/* An estimate rests on half of the input, or else on so many bytes, on so many seconds, and on
 * either a share of the input or a longer time. docs/oggdemux.md repeats these. */
#define LEAST_BYTES (128 << 10)
#define LEAST_SECONDS 10
#define LEAST_SHARE 100
#define AMPLE_SECONDS 60

/* An estimate is announced again when it has moved by this share. */
#define NOTABLE_SHARE 100

#define SET_FACT(status, name, value)                                                              \
  G_STMT_START {                                                                                   \
    GST_OBJECT_LOCK((status)->element);                                                            \
    (status)->facts.name = (value);                                                                \
    GST_OBJECT_UNLOCK((status)->element);                                                          \
  }                                                                                                \
  G_STMT_END

void ogg_status_reset(OggStatus *status) {
  GST_OBJECT_LOCK(status->element);
  status->facts =
      (OggFacts){.position = GST_CLOCK_TIME_NONE, .rate = 1, .stop = GST_CLOCK_TIME_NONE};
  gst_mini_object_replace((GstMiniObject **)&status->toc, NULL);
  GST_OBJECT_UNLOCK(status->element);

  status->announced_length = GST_CLOCK_TIME_NONE;
  status->warnings_due = 0;
}

OggFacts ogg_status_get(OggStatus *status) {
  GST_OBJECT_LOCK(status->element);
  OggFacts facts = status->facts;
  GST_OBJECT_UNLOCK(status->element);
  return facts;
}

void ogg_status_set_seekable(OggStatus *status, OggSeekable seekable) {
  SET_FACT(status, seekable, seekable);
}

void ogg_status_set_first(OggStatus *status, GstClockTime first) {
  SET_FACT(status, first, first);
}

void ogg_status_set_position(OggStatus *status, GstClockTime position) {
  SET_FACT(status, position, position);
}

void ogg_status_set_segment(OggStatus *status, const GstSegment *segment) {
  GST_OBJECT_LOCK(status->element);
  status->facts.rate = segment->rate;
  status->facts.start = segment->start;
  status->facts.stop = segment->stop;
  GST_OBJECT_UNLOCK(status->element);
}

void ogg_status_add_stats(OggStatus *status, OggStats more) {
  OggStats *stats = &status->facts.stats;

  GST_OBJECT_LOCK(status->element);
  stats->pages += more.pages;
  stats->bad_checksums += more.bad_checksums;
  stats->lost_pages += more.lost_pages;
  stats->skipped_bytes += more.skipped_bytes;
  GST_OBJECT_UNLOCK(status->element);
}

/* The duration */

OggExtent ogg_extent_of_headers(guint64 data_offset, guint nominal_bitrate) {
  return (OggExtent){data_offset,     data_offset,      0,
                     nominal_bitrate, {data_offset, 0}, {data_offset, 0}};
}

void ogg_extent_set_end(OggExtent *extent, guint64 end, GstClockTime length) {
  guint64 start = extent->data_offset;

  if (end < extent->next_typical.offset || length < extent->next_typical.time)
    *extent = ogg_extent_of_headers(start, extent->nominal_bitrate);
  if (end > start && (end - start) / 2 >= extent->next_typical.offset - start) {
    extent->typical = extent->next_typical;
    extent->next_typical = (OggExtentPoint){end, length};
  }
  extent->end = end;
  extent->length = length;
}

static gdouble bytes_from(const OggExtent *extent, guint64 offset) {
  return (gdouble)(extent->end - MIN(offset, extent->end));
}

static gdouble seconds_from(const OggExtent *extent, GstClockTime time) {
  return (gdouble)(extent->length - time) / GST_SECOND;
}

/* Gives 0 if there is nothing to go by. */
static gdouble bytes_per_second(const OggExtent *extent) {
  gdouble seconds = seconds_from(extent, extent->typical.time);

  return seconds > 0 ? bytes_from(extent, extent->typical.offset) / seconds : 0;
}

/* A queue needs some figure at once, so the nominal bitrate stands in for the first seconds. */
guint ogg_extent_bitrate(const OggExtent *extent) {
  if (extent->nominal_bitrate > 0 && seconds_from(extent, 0) < LEAST_SECONDS)
    return extent->nominal_bitrate;
  return (guint)MIN(8 * bytes_per_second(extent), G_MAXINT);
}

guint64 ogg_extent_shortfall(const OggExtent *extent, guint64 size) {
  gdouble all = (gdouble)(size - MIN(extent->data_offset, size));
  gdouble bytes = bytes_from(extent, extent->data_offset), seconds = seconds_from(extent, 0);
  gdouble rate = bytes_per_second(extent);
  gdouble least = MAX(LEAST_BYTES - bytes, (LEAST_SECONDS - seconds) * rate);
  gdouble ample = MIN(all / LEAST_SHARE - bytes, (AMPLE_SECONDS - seconds) * rate);

  return (guint64)CLAMP(MAX(least, ample), 0, MAX(all / 2 - bytes, 0));
}

GstClockTime ogg_extent_length(const OggExtent *extent, guint64 size) {
  gdouble rate = bytes_per_second(extent);

  if (size > 0 && size <= extent->end && extent->length > 0)
    return extent->length;
  if (size == 0 || rate <= 0 || ogg_extent_shortfall(extent, size) > 0)
    return GST_CLOCK_TIME_NONE;
  gdouble rest = (gdouble)(size - extent->end) / rate * GST_SECOND;
  return rest < (gdouble)OGG_MAX_TIME ? extent->length + (GstClockTime)rest : GST_CLOCK_TIME_NONE;
}

void ogg_status_set_extent(OggStatus *status, const OggExtent *extent, guint64 size) {
  GstClockTime length = ogg_extent_length(extent, size), announced = status->announced_length;
  GstClockTime leeway = extent->end == size ? 0 : length / NOTABLE_SHARE;

  SET_FACT(status, extent, *extent);
  if (GST_CLOCK_TIME_IS_VALID(length) && MAX(length, announced) - MIN(length, announced) > leeway) {
    if (size <= extent->end)
      GST_INFO_OBJECT(status->element, "the duration is %" GST_STIME_FORMAT ", and is no estimate",
                      GST_STIME_ARGS((GstClockTimeDiff)length));
    else
      GST_DEBUG_OBJECT(status->element,
                       "the duration is estimated at %" GST_STIME_FORMAT ": %" G_GUINT64_FORMAT
                       " of %" G_GUINT64_FORMAT " bytes last %" GST_STIME_FORMAT
                       ", and those from %" G_GUINT64_FORMAT " on take %.0f a second",
                       GST_STIME_ARGS((GstClockTimeDiff)length), extent->end, size,
                       GST_STIME_ARGS((GstClockTimeDiff)extent->length), extent->typical.offset,
                       bytes_per_second(extent));
    status->announced_length = length;
    gst_element_post_message(status->element,
                             gst_message_new_duration_changed(GST_OBJECT(status->element)));
  }
}

/* Messages */

void ogg_status_set_toc(OggStatus *status, GstToc *toc) {
  GST_OBJECT_LOCK(status->element);
  gboolean updated = status->toc != NULL;
  gst_mini_object_replace((GstMiniObject **)&status->toc, GST_MINI_OBJECT_CAST(toc));
  GST_OBJECT_UNLOCK(status->element);

  if (toc) {
    gst_element_post_message(status->element,
                             gst_message_new_toc(GST_OBJECT(status->element), toc, updated));
    gst_toc_unref(toc);
  }
}

GstToc *ogg_status_get_toc(OggStatus *status) {
  GST_OBJECT_LOCK(status->element);
  GstToc *toc = status->toc ? gst_toc_ref(status->toc) : NULL;
  GST_OBJECT_UNLOCK(status->element);
  return toc;
}

static gboolean may_warn(OggStatus *status) {
  gint64 now = g_get_monotonic_time();
  gint64 due = MAX(status->warnings_due, now) + WARNING_INTERVAL;

  if (due - now > WARNING_BURST * WARNING_INTERVAL)
    return FALSE;
  status->warnings_due = due;
  return TRUE;
}

void ogg_status_warn(OggStatus *status, guint64 offset, const gchar *format, ...) {
  va_list arguments;

  va_start(arguments, format);
  g_autofree gchar *cause = g_strdup_vprintf(format, arguments);
  va_end(arguments);

  if (!may_warn(status)) {
    GST_DEBUG_OBJECT(status->element,
                     "too many warnings to post this one: %s, at byte %" G_GUINT64_FORMAT, cause,
                     offset);
    return;
  }
  GST_ELEMENT_WARNING_WITH_DETAILS(
      status->element, STREAM, DEMUX, ("%s, at byte %" G_GUINT64_FORMAT ".", cause, offset),
      ("%" G_GUINT64_FORMAT " pages have been read so far, and playing goes on",
       ogg_status_get(status).stats.pages),
      ("offset", G_TYPE_UINT64, offset, NULL));
}
