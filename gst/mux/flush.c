/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides which of the inputs' flushes start the file again. */
#include "mux/flush.h"

gboolean ogg_mux_seek(OggScheduler *scheduler, GstEvent *event) {
  GstFormat format;
  gdouble rate;

  gst_event_parse_seek(event, &rate, &format, NULL, NULL, NULL, NULL, NULL);
  if (format != GST_FORMAT_TIME || rate < 0)
    return FALSE;

  g_mutex_lock(&scheduler->lock);
  scheduler->seeks++;
  g_mutex_unlock(&scheduler->lock);

  gboolean handled = gst_pad_event_default(scheduler->source, GST_OBJECT(scheduler->element),
                                           gst_event_ref(event));

  g_mutex_lock(&scheduler->lock);
  scheduler->seeks--;
  if (scheduler->seeks == 0 && scheduler->held) {
    scheduler->held = FALSE;
    ogg_scheduler_delegate(scheduler);
  }
  g_mutex_unlock(&scheduler->lock);
  return handled;
}

/* A flush makes a sink start its file again. One input of a running recording must not cause that,
 * so it is passed on only when it is, or will be, a flush of them all. */
static gboolean flushes_all(const OggScheduler *scheduler, const OggTrack *cause) {
  if (scheduler->seeks > 0 || scheduler->state != GST_STATE_PLAYING)
    return TRUE;
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks) {
    gboolean same_source = cause->group != GST_GROUP_ID_INVALID && track->group == cause->group;
    if (track->flush == OGG_FLUSH_NONE && !ogg_track_is_released(track) && !same_source)
      return FALSE;
  }
  return TRUE;
}

void ogg_mux_flush_start(OggScheduler *scheduler, OggTrack *track, GstEvent *event) {
  g_mutex_lock(&scheduler->flush_lock);
  g_mutex_lock(&scheduler->lock);
  /* A flush that races with the change to READY must not last into the next run. */
  if (scheduler->state != GST_STATE_READY)
    ogg_track_set_flush(track, OGG_FLUSH_BEGUN);
  gboolean passes =
      track->flush == OGG_FLUSH_BEGUN && !scheduler->flushing && flushes_all(scheduler, track);
  GST_DEBUG_OBJECT(track->pad, "the flush %s",
                   passes || scheduler->flushing ? "starts the file again"
                                                 : "is of this input alone, and is not passed on");
  scheduler->flushing |= passes;
  scheduler->held = scheduler->seeks > 0;
  if (scheduler->flushing)
    ogg_scheduler_begin_file(scheduler);
  g_cond_broadcast(&scheduler->changed);
  g_mutex_unlock(&scheduler->lock);

  if (passes)
    gst_pad_push_event(scheduler->source, gst_event_ref(event));
  g_mutex_unlock(&scheduler->flush_lock);
}

void ogg_mux_flush_stop(OggScheduler *scheduler, OggTrack *track, GstEvent *event) {
  g_mutex_lock(&scheduler->flush_lock);
  g_mutex_lock(&scheduler->lock);
  ogg_track_set_flush(track, OGG_FLUSH_OVER);
  track->ended = ogg_track_is_released(track);
  gst_segment_init(&track->inflow.segment, GST_FORMAT_TIME);
  gboolean passes = scheduler->flushing;
  OGG_FOR_EACH_TRACK (other, &scheduler->tracks)
    passes &= other->flush != OGG_FLUSH_BEGUN;

  if (passes) {
    ogg_scheduler_wait_for_pushing(scheduler);
    g_mutex_unlock(&scheduler->lock);
    gst_pad_push_event(scheduler->source, gst_event_ref(event));
    g_mutex_lock(&scheduler->lock);
    scheduler->flushing = FALSE;
    /* Inputs that went on meanwhile may be waiting, and this thread may be the application's. */
    if (scheduler->tracks.length > 1 || ogg_track_is_released(track))
      ogg_scheduler_delegate(scheduler);
  }
  g_mutex_unlock(&scheduler->lock);
  g_mutex_unlock(&scheduler->flush_lock);
}
