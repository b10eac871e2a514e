/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns seek events and upstream segments into segments on the timeline. */
#include "demux/play/request.h"

typedef struct {
  gdouble rate;
  GstFormat format;
  GstSeekFlags flags;
  GstSeekType start_type, stop_type;
  gint64 start, stop;
} Seek;

static Seek parse(GstEvent *event) {
  Seek seek;

  gst_event_parse_seek(event, &seek.rate, &seek.format, &seek.flags, &seek.start_type, &seek.start,
                       &seek.stop_type, &seek.stop);
  return seek;
}

void ogg_request_init(OggRequest *request) {
  *request = (OggRequest){.seqnum = gst_util_seqnum_next()};
  gst_segment_init(&request->segment, GST_FORMAT_TIME);
}

gboolean ogg_request_is_valid_seek(GstEvent *event) {
  Seek seek = parse(event);
  gboolean both_set = seek.start_type == GST_SEEK_TYPE_SET && seek.stop_type == GST_SEEK_TYPE_SET;

  return seek.format == GST_FORMAT_TIME && !(both_set && seek.stop >= 0 && seek.stop < seek.start);
}

GstClockTime ogg_request_seek_target(GstEvent *event) {
  Seek seek = parse(event);
  gint64 target = seek.rate > 0 ? seek.start : seek.stop;
  gboolean given = (seek.rate > 0 ? seek.start_type : seek.stop_type) == GST_SEEK_TYPE_SET;

  return given && target >= 0 ? (GstClockTime)target : GST_CLOCK_TIME_NONE;
}

GstEvent *ogg_request_seek_with_rate(GstEvent *event, gdouble rate, GstSeekFlags tricks) {
  Seek seek = parse(event);
  GstClockTime interval;

  if ((rate > 0) != (seek.rate > 0))
    return NULL;
  GstEvent *changed =
      gst_event_new_seek(rate, seek.format, (seek.flags & ~GST_SEGMENT_INSTANT_FLAGS) | tricks,
                         seek.start_type, seek.start, seek.stop_type, seek.stop);
  gst_event_parse_seek_trickmode_interval(event, &interval);
  gst_event_set_seek_trickmode_interval(changed, interval);
  gst_event_set_seqnum(changed, gst_event_get_seqnum(event));
  return changed;
}

/* One edge of the new segment, on the timeline; -1 for an open one. */
static gint64 resolve(GstSeekType type, gint64 value, gint64 current, gint64 first, gint64 length) {
  switch (type) {
  case GST_SEEK_TYPE_SET:
    return value == -1 ? -1 : CLAMP(value, first, first + OGG_MAX_TIME) - first;
  case GST_SEEK_TYPE_END:
    return length + CLAMP(value, -length, 0);
  default:
    return current;
  }
}

static OggSnap snap_of(const Seek *seek) {
  GstSeekFlags way = seek->flags & GST_SEEK_FLAG_SNAP_NEAREST;

  if (!(seek->flags & GST_SEEK_FLAG_KEY_UNIT))
    return OGG_SNAP_NONE;
  if (way == GST_SEEK_FLAG_SNAP_NEAREST)
    return OGG_SNAP_NEAREST;
  /* Before and after are meant in the direction of play. */
  return (way == GST_SEEK_FLAG_SNAP_AFTER) == (seek->rate > 0) ? OGG_SNAP_AFTER : OGG_SNAP_BEFORE;
}

/* The edge that playing starts from, when it is not given, is where playing is now. */
static void resolve_edges(const GstSegment *segment, const Seek *seek, gint64 first, gint64 length,
                          gint64 *start, gint64 *stop) {
  gboolean forward = seek->rate > 0;

  *start = resolve(seek->start_type, seek->start,
                   (gint64)(forward ? segment->position : segment->start), first, length);
  *stop = resolve(seek->stop_type, seek->stop,
                  (gint64)(forward ? segment->stop : segment->position), first, length);
  *start = CLAMP(*start, 0, length);
  if (!forward && (*stop == -1 || *stop > length))
    *stop = length;
  if (*stop != -1)
    *stop = MAX(*stop, *start);
}

GstClockTimeDiff ogg_request_seek_reach(const OggRequest *request, GstEvent *event,
                                        GstClockTime first) {
  Seek seek = parse(event);
  gint64 start, stop;

  if (seek.start_type == GST_SEEK_TYPE_END || seek.stop_type == GST_SEEK_TYPE_END)
    return OGG_MAX_TIME;
  resolve_edges(&request->segment, &seek, (gint64)first, OGG_MAX_TIME, &start, &stop);
  return seek.rate > 0 ? start : stop;
}

void ogg_request_apply_seek(OggRequest *request, GstEvent *event, GstClockTime first,
                            GstClockTimeDiff length) {
  Seek seek = parse(event);
  gint64 start, stop;

  resolve_edges(&request->segment, &seek, (gint64)first, length, &start, &stop);

  /* With a duration, a stop beyond it would be pulled in, and granules may understate it. */
  request->segment.duration = GST_CLOCK_TIME_NONE;
  gst_segment_do_seek(&request->segment, seek.rate, GST_FORMAT_TIME, seek.flags, GST_SEEK_TYPE_SET,
                      start, GST_SEEK_TYPE_SET, stop, NULL);
  request->seqnum = gst_event_get_seqnum(event);
  request->snap = snap_of(&seek);
  gst_event_parse_seek_trickmode_interval(event, &request->key_interval);
}

gboolean ogg_request_adopt_segment(OggRequest *request, GstEvent *event) {
  GstSegment *segment = &request->segment;
  const GstSegment *upstream;

  ogg_request_init(request);
  request->seqnum = gst_event_get_seqnum(event);
  gst_event_parse_segment(event, &upstream);
  if (upstream->format != GST_FORMAT_TIME || upstream->rate < 0 ||
      upstream->time > (GstClockTime)OGG_MAX_TIME)
    return FALSE;

  *segment = *upstream;
  segment->start = segment->position = upstream->time;
  segment->offset = 0;
  if (GST_CLOCK_TIME_IS_VALID(upstream->stop))
    segment->stop = upstream->time + ogg_bounded_time(upstream->stop - upstream->start);
  return TRUE;
}
