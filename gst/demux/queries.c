/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Position, duration, seeking, segment and bitrate. Upstream is asked what the file does not tell.
 */
#include "demux/queries.h"

static gint64 stream_time(const OggFacts *facts, GstClockTime time) {
  return GST_CLOCK_TIME_IS_VALID(time) ? (gint64)(facts->first + time) : -1;
}

/* The duration goes by the size as it is now, so that it keeps up with a file that is being
 * written. It is -1 if it is not known. */
static gint64 duration_of(const OggContext *context, const OggFacts *facts) {
  guint64 size = ogg_context_query_size(context);
  gint64 upstream;

  if (facts->seekable == OGG_SEEKABLE_YES)
    size = MAX(size, facts->extent.end);
  else if (gst_pad_peer_query_duration(context->sinkpad, GST_FORMAT_TIME, &upstream) &&
           upstream >= 0)
    return upstream;
  return size < facts->extent.end ? -1
                                  : stream_time(facts, ogg_extent_length(&facts->extent, size));
}

static gboolean answer_position(const OggFacts *facts, GstQuery *query) {
  GstFormat format;

  gst_query_parse_position(query, &format, NULL);
  if (format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(facts->position))
    return FALSE;
  gst_query_set_position(query, format, stream_time(facts, facts->position));
  return TRUE;
}

static gboolean answer_duration(const OggContext *context, const OggFacts *facts, GstQuery *query) {
  GstFormat format;

  gst_query_parse_duration(query, &format, NULL);
  if (format != GST_FORMAT_TIME)
    return FALSE;
  gint64 duration = duration_of(context, facts);
  gst_query_set_duration(query, format, duration);
  return facts->seekable != OGG_SEEKABLE_UNKNOWN || duration >= 0; /* -1 says that it has none */
}

static gboolean answer_seeking(const OggContext *context, const OggFacts *facts, GstQuery *query) {
  gboolean seekable = FALSE;
  GstFormat format;

  gst_query_parse_seeking(query, &format, NULL, NULL, NULL);
  if (format == GST_FORMAT_TIME && facts->seekable == OGG_SEEKABLE_YES) {
    gst_query_set_seeking(query, format, TRUE, stream_time(facts, 0), duration_of(context, facts));
    return TRUE;
  }
  gboolean answered = format == GST_FORMAT_TIME && gst_pad_peer_query(context->sinkpad, query);
  if (answered)
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  if (!seekable)
    gst_query_set_seeking(query, format, FALSE, -1, -1);
  return TRUE;
}

static gboolean answer_segment(const OggContext *context, const OggFacts *facts, GstQuery *query) {
  gint64 stop = stream_time(facts, facts->stop);

  if (stop < 0 && facts->seekable == OGG_SEEKABLE_YES)
    stop = duration_of(context, facts);
  gst_query_set_segment(query, facts->rate, GST_FORMAT_TIME, stream_time(facts, facts->start),
                        stop);
  return TRUE;
}

gboolean ogg_queries_is_ours(GstQuery *query) {
  GstQueryType type = GST_QUERY_TYPE(query);

  return type == GST_QUERY_POSITION || type == GST_QUERY_DURATION || type == GST_QUERY_SEEKING ||
         type == GST_QUERY_SEGMENT;
}

gboolean ogg_queries_answer(OggContext *context, GstQuery *query) {
  OggFacts facts = ogg_status_get(&context->status);

  switch (GST_QUERY_TYPE(query)) {
  case GST_QUERY_POSITION:
    return answer_position(&facts, query);
  case GST_QUERY_DURATION:
    return answer_duration(context, &facts, query);
  case GST_QUERY_SEEKING:
    return answer_seeking(context, &facts, query);
  default:
    return answer_segment(context, &facts, query);
  }
}

gboolean ogg_queries_answer_bitrate(OggContext *context, GstQuery *query) {
  OggFacts facts = ogg_status_get(&context->status);
  guint bitrate = ogg_extent_bitrate(&facts.extent);

  if (bitrate > 0)
    gst_query_set_bitrate(query, bitrate);
  return bitrate > 0;
}
