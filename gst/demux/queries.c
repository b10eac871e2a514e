/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/queries.h"

/* Before this, the headers weigh too much in the bitrate. */
#define ESTIMATE_AFTER (2 * GST_SECOND)

static gboolean answer_position(const OggFacts *facts, GstQuery *query) {
  GstFormat format;

  gst_query_parse_position(query, &format, NULL);
  if (format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(facts->position))
    return FALSE;
  gst_query_set_position(query, format, (gint64)facts->position);
  return TRUE;
}

/* For a download that has a size but cannot seek. */
static GstClockTime estimate_duration(const OggFacts *facts, GstPad *sink) {
  gint64 size;

  if (!GST_CLOCK_TIME_IS_VALID(facts->position) ||
      facts->position < facts->first + ESTIMATE_AFTER || facts->offset == 0 ||
      !gst_pad_peer_query_duration(sink, GST_FORMAT_BYTES, &size) || size < (gint64)facts->offset)
    return GST_CLOCK_TIME_NONE;

  guint64 length = gst_util_uint64_scale(facts->position - facts->first, size, facts->offset);
  return length < G_MAXINT64 / 2 ? facts->first + length : GST_CLOCK_TIME_NONE;
}

static gboolean answer_duration(const OggFacts *facts, GstPad *sink, GstQuery *query) {
  GstClockTime duration = facts->end;
  GstFormat format;
  gint64 upstream;

  gst_query_parse_duration(query, &format, NULL);
  if (format != GST_FORMAT_TIME)
    return FALSE;
  if (!GST_CLOCK_TIME_IS_VALID(duration))
    duration = gst_pad_peer_query_duration(sink, format, &upstream) && upstream >= 0
                   ? (GstClockTime)upstream
                   : estimate_duration(facts, sink);
  gst_query_set_duration(query, format, (gint64)duration);
  return GST_CLOCK_TIME_IS_VALID(duration);
}

static gboolean answer_seeking(const OggFacts *facts, GstPad *sink, GstQuery *query) {
  gboolean seekable = FALSE;
  GstFormat format;

  gst_query_parse_seeking(query, &format, NULL, NULL, NULL);
  if (format == GST_FORMAT_TIME && facts->seekable == OGG_SEEKABLE_YES) {
    gst_query_set_seeking(query, format, TRUE, (gint64)facts->first, (gint64)facts->end);
    return TRUE;
  }
  if (format == GST_FORMAT_TIME && gst_pad_peer_query(sink, query))
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  if (!seekable)
    gst_query_set_seeking(query, format, FALSE, -1, -1);
  return TRUE;
}

static gboolean answer_segment(const OggFacts *facts, GstQuery *query) {
  const GstSegment *segment = &facts->segment;
  GstClockTime stop =
      GST_CLOCK_TIME_IS_VALID(segment->stop) ? facts->first + segment->stop : facts->end;

  gst_query_set_segment(query, segment->rate, GST_FORMAT_TIME,
                        (gint64)(facts->first + segment->start), (gint64)stop);
  return TRUE;
}

gboolean ogg_query_is_ours(GstQuery *query) {
  GstQueryType type = GST_QUERY_TYPE(query);

  return type == GST_QUERY_POSITION || type == GST_QUERY_DURATION || type == GST_QUERY_SEEKING ||
         type == GST_QUERY_SEGMENT;
}

gboolean ogg_query_answer(OggStatus *status, GstPad *sink, GstQuery *query) {
  OggFacts facts = ogg_status_get(status);

  switch (GST_QUERY_TYPE(query)) {
  case GST_QUERY_POSITION:
    return answer_position(&facts, query);
  case GST_QUERY_DURATION:
    return answer_duration(&facts, sink, query);
  case GST_QUERY_SEEKING:
    return answer_seeking(&facts, sink, query);
  default:
    return answer_segment(&facts, query);
  }
}
