/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/src-events.h"

#include "demux/play/request.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

static void post_seek(OggTask *task, GstEvent *seek, gboolean after_flush) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);

  task->flushers -= after_flush;
  gst_event_replace(&task->unlanded, after_flush ? seek : NULL);
  g_queue_push_tail(&task->mail.seeks, gst_event_ref(seek));
  ogg_task_deliver_mail(task);
}

/* A player asks for the position at once, and should not see its slider jump back. */
static void anticipate_position(OggTask *task, GstEvent *seek) {
  GstSeekType start_type, stop_type;
  gint64 start, stop;
  gdouble rate;

  gst_event_parse_seek(seek, &rate, NULL, NULL, &start_type, &start, &stop_type, &stop);
  gint64 target = rate > 0 ? start : stop;
  if ((rate > 0 ? start_type : stop_type) == GST_SEEK_TYPE_SET && target >= 0)
    ogg_status_set_position(&task->status,
                            MIN((GstClockTime)target, ogg_status_get(&task->status).end));
}

static void seek_flushing(OggTask *task, GstEvent *seek) {
  guint32 seqnum = gst_event_get_seqnum(seek);

  ogg_task_interrupt(task);
  ogg_task_push_on_all(task, gst_event_new_flush_start(), seqnum, TRUE);

  g_autoptr(GRecMutexLocker) locker = g_rec_mutex_locker_new(&task->play_lock);
  ogg_task_push_on_all(task, gst_event_new_flush_stop(TRUE), seqnum, TRUE);
  anticipate_position(task, seek);
  post_seek(task, seek, TRUE);
}

/* Posts the unlanded seek again at another rate, if it is in the same direction. */
static gboolean amend_unlanded(OggTask *task, gdouble rate, GstSeekFlags tricks) {
  GstSeekType start_type, stop_type;
  GstClockTime interval;
  GstSeekFlags flags;
  gint64 start, stop;
  gdouble before;

  gst_event_parse_seek(task->unlanded, &before, NULL, &flags, &start_type, &start, &stop_type,
                       &stop);
  if ((rate > 0) != (before > 0))
    return FALSE;

  flags = (flags & ~GST_SEGMENT_INSTANT_FLAGS) | tricks;
  GstEvent *seek =
      gst_event_new_seek(rate, GST_FORMAT_TIME, flags, start_type, start, stop_type, stop);
  gst_event_parse_seek_trickmode_interval(task->unlanded, &interval);
  gst_event_set_seek_trickmode_interval(seek, interval);
  gst_event_set_seqnum(seek, gst_event_get_seqnum(task->unlanded));
  g_queue_push_tail(&task->mail.seeks, seek);
  ogg_task_deliver_mail(task);
  return TRUE;
}

static gboolean change_rate_now(OggTask *task, GstEvent *seek) {
  GstSeekFlags flags;
  gdouble rate;

  gst_event_parse_seek(seek, &rate, NULL, &flags, NULL, NULL, NULL, NULL);
  flags &= GST_SEGMENT_INSTANT_FLAGS;

  /* The event is relative to a segment, and a sink that has none yet cannot take it. */
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);
  if (task->unlanded)
    return amend_unlanded(task, rate, flags);
  g_clear_pointer(&locker, g_mutex_locker_free);

  OggFacts facts = ogg_status_get(&task->status);
  if (facts.seekable == OGG_SEEKABLE_UNKNOWN || (rate > 0) != (facts.segment.rate > 0))
    return FALSE;
  ogg_task_push_on_all(
      task, gst_event_new_instant_rate_change(rate / facts.segment.rate, (GstSegmentFlags)flags),
      gst_event_get_seqnum(seek), FALSE);
  return TRUE;
}

/* A source of bytes refuses a seek in time only when it fails to convert one. Given no time, it
 * starts over; given one from the end, it flushes first and refuses afterwards. */
static gboolean is_safe_to_offer(OggTask *task, GstEvent *seek) {
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_TIME);
  GstSeekType start_type, stop_type;
  gboolean seeks_in_time = FALSE;
  gint64 start;

  gst_event_parse_seek(seek, NULL, NULL, NULL, &start_type, &start, &stop_type, NULL);
  if (start_type == GST_SEEK_TYPE_SET && start >= 0 && stop_type != GST_SEEK_TYPE_END)
    return TRUE;
  if (gst_pad_peer_query(task->input.pad, query))
    gst_query_parse_seeking(query, NULL, &seeks_in_time, NULL, NULL);
  return seeks_in_time;
}

static gboolean upstream_takes(OggTask *task, GstEvent *seek) {
  g_mutex_lock(&task->lock);
  gboolean pushed = task->active && ogg_input_mode(&task->input) != OGG_INPUT_PULL;
  task->upstream_seqnum = gst_event_get_seqnum(seek);
  g_mutex_unlock(&task->lock);

  return pushed && is_safe_to_offer(task, seek) &&
         gst_pad_push_event(task->input.pad, gst_event_ref(seek));
}

/* Until the file is known there are no pads, and so nothing to flush: the seek just waits. */
static OggSeekable post_if_early(OggTask *task, GstEvent *seek) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);

  /* This comes first, so that a thread that is just finishing opening waits for the lock. */
  g_atomic_int_set(&task->has_mail, TRUE);
  OggSeekable seekable = ogg_status_get(&task->status).seekable;
  if (seekable == OGG_SEEKABLE_UNKNOWN) {
    g_queue_push_tail(&task->mail.seeks, gst_event_ref(seek));
    gst_event_replace(&task->unlanded, seek);
  }
  return seekable;
}

static gboolean take_seek(OggTask *task, GstEvent *seek) {
  GstSeekFlags flags;

  gst_event_parse_seek(seek, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
  if (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE)
    return change_rate_now(task, seek);
  if (upstream_takes(task, seek))
    return TRUE;

  OggSeekable seekable = post_if_early(task, seek);
  if (seekable == OGG_SEEKABLE_YES && (flags & GST_SEEK_FLAG_FLUSH))
    seek_flushing(task, seek);
  else if (seekable == OGG_SEEKABLE_YES)
    post_seek(task, seek, FALSE);
  return seekable != OGG_SEEKABLE_NO;
}

/* Gives the sequence number that was there before. */
static guint32 swap_seek_seqnum(OggTask *task, guint32 seqnum) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&task->lock);
  guint32 before = task->seek_seqnum;

  task->seek_seqnum = seqnum;
  return before;
}

static void tell_of_seek(OggTask *task, GstEvent *seek) {
  GstSeekFlags flags;
  gint64 start, stop;
  gdouble rate;

  gst_event_parse_seek(seek, &rate, NULL, &flags, NULL, &start, NULL, &stop);
  g_autofree gchar *names = g_flags_to_string(GST_TYPE_SEEK_FLAGS, flags);
  GST_INFO_OBJECT(task->status.element,
                  "seek to %" GST_TIME_FORMAT ", until %" GST_TIME_FORMAT ", at rate %g: %s",
                  GST_TIME_ARGS(start), GST_TIME_ARGS(stop), rate, names);
}

gboolean ogg_control_seek(OggTask *task, GstEvent *seek) {
  guint32 seqnum = gst_event_get_seqnum(seek);

  if (!ogg_seek_is_valid(seek))
    return FALSE;
  if (swap_seek_seqnum(task, seqnum) == seqnum)
    return TRUE;

  tell_of_seek(task, seek);
  if (take_seek(task, seek))
    return TRUE;
  GST_INFO_OBJECT(task->status.element, "the seek is refused");
  swap_seek_seqnum(task, GST_SEQNUM_INVALID);
  return FALSE;
}

gboolean ogg_control_select(OggTask *task, GstEvent *event) {
  g_autoptr(GstToc) toc = ogg_status_get_toc(&task->status);
  g_autofree gchar *uid = NULL;
  gint64 start = -1;

  gst_event_parse_toc_select(event, &uid);
  GstTocEntry *entry = toc && uid ? gst_toc_find_entry(toc, uid) : NULL;
  if (entry)
    gst_toc_entry_get_start_stop_times(entry, &start, NULL);
  if (start < 0)
    return FALSE;

  g_autoptr(GstEvent) seek =
      gst_event_new_seek(1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                         GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, -1);
  gst_event_set_seqnum(seek, gst_event_get_seqnum(event));
  return ogg_control_seek(task, seek);
}
