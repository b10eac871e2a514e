/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The probe that turns a link's segment into a shift of its timestamps. */
#include "demux/pipeline/splice.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* What one probe knows. The pad's stream lock guards it. */
typedef struct {
  GstClockTimeDiff shift;
  GstEvent *withheld; /* a link's segment, until the link's first timestamp has come */
} Splice;

static void splice_free(gpointer splice) {
  gst_clear_event(&((Splice *)splice)->withheld);
  g_free(splice);
}

/* Finds how much later the timestamps under `event` are under the segment that the pad has. FALSE
 * if they cannot go on there, as after a seek. */
static gboolean find_shift(GstPad *sink, GstEvent *event, GstClockTimeDiff *shift) {
  g_autoptr(GstEvent) held = gst_pad_get_sticky_event(sink, GST_EVENT_SEGMENT, 0);
  const GstSegment *first, *next;

  if (!held || gst_event_get_seqnum(held) != gst_event_get_seqnum(event))
    return FALSE;
  gst_event_parse_segment(held, &first);
  gst_event_parse_segment(event, &next);
  /* An empty segment is meant for a queue, which takes nothing after segment-done until it comes.
   */
  if (next->format != GST_FORMAT_TIME || next->rate < 0 || next->time <= first->time ||
      next->start == next->stop)
    return FALSE;

  GstClockTime start = first->start + (next->time - first->time);
  *shift = GST_CLOCK_DIFF(next->start, start);
  return start < first->stop;
}

/* A link that begins before its segment, as a cut does, needs that segment to hide its start. */
static void see_time(GstPad *sink, Splice *splice, GstClockTime time) {
  const GstSegment *segment;

  if (G_LIKELY(!splice->withheld) || !GST_CLOCK_TIME_IS_VALID(time))
    return;
  gst_event_parse_segment(splice->withheld, &segment);
  if (time < segment->start)
    gst_pad_send_event(sink, gst_event_ref(splice->withheld));
  gst_clear_event(&splice->withheld);
}

static gboolean shift_buffer(GstBuffer **buffer, guint index G_GNUC_UNUSED, gpointer splice) {
  if (!GST_BUFFER_PTS_IS_VALID(*buffer))
    return TRUE;
  *buffer = gst_buffer_make_writable(*buffer);
  GST_BUFFER_PTS(*buffer) += ((Splice *)splice)->shift;
  if (GST_BUFFER_DTS_IS_VALID(*buffer))
    GST_BUFFER_DTS(*buffer) += ((Splice *)splice)->shift;
  return TRUE;
}

static GstPadProbeReturn splice_event(GstPad *sink, GstPadProbeInfo *info, Splice *splice) {
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT(info);
  GstClockTime start, duration;

  if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
    gst_event_parse_gap(event, &start, &duration);
    /* An empty gap is only for the parser. A sink would wait for its time, and run dry. */
    if (duration == 0)
      return GST_PAD_PROBE_DROP;
    see_time(sink, splice, start);
    if (splice->shift != 0)
      gst_event_take((GstEvent **)&info->data, gst_event_new_gap(start + splice->shift, duration));
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    gboolean joins = event != splice->withheld && find_shift(sink, event, &splice->shift);

    splice->shift = joins ? splice->shift : 0;
    gst_event_replace(&splice->withheld, joins ? event : NULL);
    GST_DEBUG_OBJECT(sink, "timestamps are now later by %" GST_STIME_FORMAT,
                     GST_STIME_ARGS(splice->shift));
    return joins ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  }
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn splice(GstPad *sink, GstPadProbeInfo *info, gpointer state) {
  if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
    see_time(sink, state, GST_BUFFER_PTS(info->data));
    shift_buffer((GstBuffer **)&info->data, 0, state);
  } else if (info->type & GST_PAD_PROBE_TYPE_BUFFER_LIST) {
    info->data = gst_buffer_list_make_writable(info->data);
    if (gst_buffer_list_length(info->data) > 0)
      see_time(sink, state, GST_BUFFER_PTS(gst_buffer_list_get(info->data, 0)));
    gst_buffer_list_foreach(info->data, shift_buffer, state);
  } else {
    return splice_event(sink, info, state);
  }
  return GST_PAD_PROBE_OK;
}

OggSplices *ogg_splices_new(void) {
  return g_hash_table_new_full(NULL, NULL, gst_object_unref, NULL);
}

void ogg_splices_free(OggSplices *splices) {
  GHashTableIter each;
  gpointer sink, probe;

  g_hash_table_iter_init(&each, splices);
  while (g_hash_table_iter_next(&each, &sink, &probe))
    gst_pad_remove_probe(sink, GPOINTER_TO_SIZE(probe));
  g_hash_table_unref(splices);
}

/* An application may build a new branch for each link, and the set must not grow with them. */
static gboolean is_forsaken(gpointer sink, gpointer probe G_GNUC_UNUSED,
                            gpointer unused G_GNUC_UNUSED) {
  return GST_OBJECT_REFCOUNT_VALUE(sink) == 1;
}

void ogg_splices_add(OggSplices *splices, GstPad *sink) {
  if (g_hash_table_contains(splices, sink))
    return;

  GST_DEBUG_OBJECT(sink, "links are joined here, on their way to a decoder");
  gulong probe = gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, splice,
                                   g_new0(Splice, 1), splice_free);
  g_hash_table_foreach_remove(splices, is_forsaken, NULL);
  g_hash_table_insert(splices, gst_object_ref(sink), GSIZE_TO_POINTER(probe));
}
