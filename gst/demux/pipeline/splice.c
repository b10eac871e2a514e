/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The probe that turns a link's segment into a shift of its timestamps. */
#include "demux/pipeline/splice.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* How much later the timestamps under `event` are under the segment that the pad has. It is 0 if
 * they cannot go on there, as after a seek. A link whose segment starts above 0 may hide packets by
 * that, and keeps it. */
static GstClockTime find_shift(GstPad *sink, GstEvent *event) {
  g_autoptr(GstEvent) held = gst_pad_get_sticky_event(sink, GST_EVENT_SEGMENT, 0);
  const GstSegment *first, *next;

  if (!held || gst_event_get_seqnum(held) != gst_event_get_seqnum(event))
    return 0;
  gst_event_parse_segment(held, &first);
  gst_event_parse_segment(event, &next);
  if (next->format != GST_FORMAT_TIME || next->rate < 0 || next->start > 0 ||
      next->time <= first->time)
    return 0;

  GstClockTime shift = first->start + (next->time - first->time);
  return shift < first->stop ? shift : 0;
}

static gboolean shift_buffer(GstBuffer **buffer, guint index G_GNUC_UNUSED, gpointer shift) {
  if (!GST_BUFFER_PTS_IS_VALID(*buffer))
    return TRUE;
  *buffer = gst_buffer_make_writable(*buffer);
  GST_BUFFER_PTS(*buffer) += *(GstClockTime *)shift;
  if (GST_BUFFER_DTS_IS_VALID(*buffer))
    GST_BUFFER_DTS(*buffer) += *(GstClockTime *)shift;
  return TRUE;
}

static GstPadProbeReturn splice_event(GstPad *sink, GstPadProbeInfo *info, GstClockTime *shift) {
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT(info);
  GstClockTime start, duration;

  if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
    gst_event_parse_gap(event, &start, &duration);
    /* A gap of no length was meant for the parser alone. */
    if (duration == 0)
      return GST_PAD_PROBE_DROP;
    if (*shift > 0)
      gst_event_take((GstEvent **)&info->data, gst_event_new_gap(start + *shift, duration));
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    *shift = find_shift(sink, event);
    GST_DEBUG_OBJECT(sink, "timestamps are now later by %" GST_TIME_FORMAT, GST_TIME_ARGS(*shift));
    return *shift > 0 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  }
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn splice(GstPad *sink, GstPadProbeInfo *info, gpointer shift) {
  if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
    shift_buffer((GstBuffer **)&info->data, 0, shift);
  } else if (info->type & GST_PAD_PROBE_TYPE_BUFFER_LIST) {
    info->data = gst_buffer_list_make_writable(info->data);
    gst_buffer_list_foreach(info->data, shift_buffer, shift);
  } else {
    return splice_event(sink, info, shift);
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
                                   g_new0(GstClockTime, 1), g_free);
  g_hash_table_foreach_remove(splices, is_forsaken, NULL);
  g_hash_table_insert(splices, gst_object_ref(sink), GSIZE_TO_POINTER(probe));
}
