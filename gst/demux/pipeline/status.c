/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/pipeline/status.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* A burst of warnings gets through, and then one a second. */
#define WARNING_BURST 8
#define WARNING_INTERVAL G_TIME_SPAN_SECOND

#define EARLY_ERROR_DELAY (50 * G_TIME_SPAN_MILLISECOND)

void ogg_status_reset(OggStatus *status) {
  GST_OBJECT_LOCK(status->element);
  status->facts = (OggFacts){.end = GST_CLOCK_TIME_NONE, .position = GST_CLOCK_TIME_NONE};
  gst_segment_init(&status->facts.segment, GST_FORMAT_TIME);
  gst_mini_object_replace((GstMiniObject **)&status->toc, NULL);
  GST_OBJECT_UNLOCK(status->element);

  status->warnings_due = 0;
  status->failed = FALSE;
}

OggFacts ogg_status_get(OggStatus *status) {
  GST_OBJECT_LOCK(status->element);
  OggFacts facts = status->facts;
  GST_OBJECT_UNLOCK(status->element);
  return facts;
}

void ogg_status_set_extent(OggStatus *status, OggSeekable seekable, GstClockTime first,
                           GstClockTime end) {
  GST_OBJECT_LOCK(status->element);
  gboolean changed = status->facts.end != end;
  status->facts.seekable = seekable;
  status->facts.first = first;
  status->facts.end = end;
  GST_OBJECT_UNLOCK(status->element);

  if (changed)
    gst_element_post_message(status->element,
                             gst_message_new_duration_changed(GST_OBJECT(status->element)));
}

void ogg_status_set_segment(OggStatus *status, const GstSegment *segment) {
  GST_OBJECT_LOCK(status->element);
  status->facts.segment = *segment;
  GST_OBJECT_UNLOCK(status->element);
}

void ogg_status_set_position(OggStatus *status, GstClockTime position) {
  GST_OBJECT_LOCK(status->element);
  status->facts.position = position;
  GST_OBJECT_UNLOCK(status->element);
}

void ogg_status_set_progress(OggStatus *status, const OggStats *stats, guint64 offset) {
  GST_OBJECT_LOCK(status->element);
  status->facts.stats = *stats;
  status->facts.offset = offset;
  GST_OBJECT_UNLOCK(status->element);
}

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

  if (!may_warn(status))
    return;
  va_start(arguments, format);
  g_autofree gchar *cause = g_strdup_vprintf(format, arguments);
  va_end(arguments);

  GST_ELEMENT_WARNING_WITH_DETAILS(status->element, STREAM, DEMUX,
                                   ("%s, at byte %" G_GUINT64_FORMAT ".", cause, offset), (NULL),
                                   ("offset", G_TYPE_UINT64, offset, NULL));
}

/* gst-launch 1.22 never exits after an error that comes before its main loop runs, and a short bad
 * file is found out that fast. */
static void let_application_start(OggStatus *status) {
  g_autoptr(GstObject) parent = gst_element_get_parent(status->element);

  if (parent && ogg_status_get(status).position == GST_CLOCK_TIME_NONE)
    g_usleep(EARLY_ERROR_DELAY);
}

GstFlowReturn ogg_status_fail(OggStatus *status, GstStreamError code, const gchar *format, ...) {
  va_list arguments;

  va_start(arguments, format);
  gchar *cause = g_strdup_vprintf(format, arguments);
  va_end(arguments);

  GST_WARNING_OBJECT(status->element, "error: %s", cause);
  status->failed = TRUE;
  let_application_start(status);
  gst_element_message_full(status->element, GST_MESSAGE_ERROR, GST_STREAM_ERROR, code, cause, NULL,
                           __FILE__, GST_FUNCTION, __LINE__);
  return GST_FLOW_ERROR;
}
