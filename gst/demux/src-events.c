/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sorts out repeated seeks, and sends each of the others upstream or to the task. */
#include "demux/src-events.h"

#include "demux/pipeline/neighbours.h"
#include "demux/play/request.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

void ogg_src_events_reset(OggSrcEvents *src) {
  GST_OBJECT_LOCK(src->context->element);
  src->seqnum = GST_SEQNUM_INVALID;
  g_clear_slist(&src->routes, NULL);
  GST_OBJECT_UNLOCK(src->context->element);
}

/* Every sink sends the pipeline's seek, so each pad gets it once. One that comes the same way
 * again, after it has been carried out, is the application's second. This gives TRUE for a seek
 * that is only a copy. */
static gboolean note_route(OggSrcEvents *src, gpointer route, guint32 seqnum) {
  gboolean under_way = ogg_task_is_seeking(src->task);

  GST_OBJECT_LOCK(src->context->element);
  gboolean copy = seqnum == src->seqnum && (under_way || !g_slist_find(src->routes, route));
  if (!copy)
    g_clear_slist(&src->routes, NULL);
  src->routes = g_slist_prepend(g_slist_remove(src->routes, route), route);
  src->seqnum = seqnum;
  GST_OBJECT_UNLOCK(src->context->element);
  return copy;
}

/* The event is sticky, so a pad whose peer refuses it keeps it, and fails its next push. A branch
 * that has ended refuses it, and so it bypasses our own pad. A bin's unlinked pad refuses it too,
 * and so it goes only where a sink will get it. */
static gboolean send_to_peer(GstElement *element G_GNUC_UNUSED, GstPad *pad, gpointer event) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(pad);

  if (peer && ogg_neighbours_reaches_sink(pad))
    gst_pad_send_event(peer, gst_event_ref(event));
  return TRUE;
}

/* It takes no lock that a flush holds, since a streaming thread may be the caller. */
static gboolean change_rate_at_once(OggSrcEvents *src, GstEvent *seek) {
  OggFacts facts = ogg_status_get(&src->context->status);
  GstSeekFlags flags;
  gboolean done;
  gdouble rate;

  gst_event_parse_seek(seek, &rate, NULL, &flags, NULL, NULL, NULL, NULL);
  flags &= GST_SEGMENT_INSTANT_FLAGS;

  /* The event is relative to a segment, and a sink that has none yet cannot take it. */
  gboolean is_seeking = ogg_task_amend_seek(src->task, rate, flags, &done);
  if (is_seeking)
    return done;
  if (facts.seekable == OGG_SEEKABLE_UNKNOWN || (rate > 0) != (facts.rate > 0))
    return FALSE;

  g_autoptr(GstEvent) change =
      gst_event_new_instant_rate_change(rate / facts.rate, (GstSegmentFlags)flags);
  gst_event_set_seqnum(change, gst_event_get_seqnum(seek));
  gst_element_foreach_src_pad(src->context->element, send_to_peer, change);
  return TRUE;
}

/* A pushing upstream may know better where a time lies, so it is asked first. */
static gboolean route_seek(OggSrcEvents *src, GstEvent *seek) {
  GstSeekFlags flags;

  gst_event_parse_seek(seek, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
  if (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE)
    return change_rate_at_once(src, seek);

  gboolean taken_upstream = ogg_sink_events_offer_seek(src->sink, src->context->sinkpad, seek);
  if (taken_upstream)
    GST_DEBUG_OBJECT(src->context->element, "upstream has taken the seek");
  return taken_upstream ? TRUE : ogg_task_seek(src->task, seek);
}

static gboolean take_seek(OggSrcEvents *src, gpointer route, GstEvent *seek) {
  GstElement *element = src->context->element;

  if (!ogg_request_is_valid_seek(seek)) {
    GST_DEBUG_OBJECT(element, "refusing a seek that is not in time, or stops before it starts");
    return FALSE;
  }
  gboolean is_copy = note_route(src, route, gst_event_get_seqnum(seek));
  if (is_copy) {
    GST_DEBUG_OBJECT(element, "ignoring seek %u, which has already come through another pad",
                     gst_event_get_seqnum(seek));
    return TRUE;
  }

  GST_INFO_OBJECT(element, "%" GST_PTR_FORMAT, (void *)seek);
  gboolean taken = route_seek(src, seek);
  if (!taken) {
    GST_INFO_OBJECT(element, "the seek is refused");
    ogg_src_events_reset(src);
  }
  return taken;
}

static gboolean select_entry(OggSrcEvents *src, gpointer route, GstEvent *event) {
  g_autoptr(GstToc) toc = ogg_status_get_toc(&src->context->status);
  g_autofree gchar *uid = NULL;
  gint64 start = -1;

  gst_event_parse_toc_select(event, &uid);
  GstTocEntry *entry = toc && uid ? gst_toc_find_entry(toc, uid) : NULL;
  if (entry)
    gst_toc_entry_get_start_stop_times(entry, &start, NULL);
  GST_DEBUG_OBJECT(src->context->element,
                   "the entry '%s' of the table of contents starts at %" GST_TIME_FORMAT,
                   GST_STR_NULL(uid), GST_TIME_ARGS(start));
  if (start < 0)
    return FALSE;

  g_autoptr(GstEvent) seek =
      gst_event_new_seek(1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                         GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, -1);
  gst_event_set_seqnum(seek, gst_event_get_seqnum(event));
  return take_seek(src, route, seek);
}

gboolean ogg_src_events_is_ours(GstEvent *event) {
  GstEventType type = GST_EVENT_TYPE(event);

  return type == GST_EVENT_SEEK || type == GST_EVENT_TOC_SELECT;
}

gboolean ogg_src_events_handle(OggSrcEvents *src, gpointer route, GstEvent *event) {
  g_autoptr(GstEvent) taken G_GNUC_UNUSED = event;

  return GST_EVENT_TYPE(event) == GST_EVENT_SEEK ? take_seek(src, route, event)
                                                 : select_entry(src, route, event);
}
