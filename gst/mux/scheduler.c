/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the interleaver on its callers' threads, pushes its output, and blocks full tracks. */
#include "mux/scheduler.h"

#include <gst/video/video.h>

#include "async.h"
#include "mux/messages.h"

/* Workers */

static void run_on_worker(OggAsyncOwner *element G_GNUC_UNUSED, gpointer data) {
  OggScheduler *scheduler = data;

  g_mutex_lock(&scheduler->lock);
  scheduler->delegated = FALSE;
  ogg_scheduler_run(scheduler, NULL);
  g_mutex_unlock(&scheduler->lock);
}

void ogg_scheduler_delegate(OggScheduler *scheduler) {
  if (!scheduler->delegated)
    ogg_call_async(scheduler->element, run_on_worker, scheduler);
  scheduler->delegated = TRUE;
}

/* No input may be about to push, so a failure cannot be left to one. */
static void run_on_timeout(OggAsyncOwner *element G_GNUC_UNUSED, gpointer data) {
  OggScheduler *scheduler = data;

  g_mutex_lock(&scheduler->lock);
  ogg_scheduler_run(scheduler, NULL);
  ogg_scheduler_report(scheduler);
  g_mutex_unlock(&scheduler->lock);
}

/* A clock may call back after the element has gone. */
typedef struct {
  GWeakRef element;
  OggScheduler *scheduler;
} Timeout;

static void free_timeout(gpointer timeout) {
  g_weak_ref_clear(&((Timeout *)timeout)->element);
  g_free(timeout);
}

/* A push may block, which the clock's thread must not. The lock orders the call for
 * ThreadSanitizer, which cannot see the pool's own. */
static gboolean expire(GstClock *clock G_GNUC_UNUSED, GstClockTime time G_GNUC_UNUSED,
                       GstClockID id G_GNUC_UNUSED, gpointer data) {
  Timeout *timeout = data;
  g_autoptr(GstElement) element = g_weak_ref_get(&timeout->element);

  if (element) {
    g_mutex_lock(&timeout->scheduler->lock);
    ogg_call_async(element, run_on_timeout, timeout->scheduler);
    g_mutex_unlock(&timeout->scheduler->lock);
  }
  return TRUE;
}

static void cancel_timer(OggScheduler *scheduler) {
  if (scheduler->timer)
    gst_clock_id_unschedule(scheduler->timer);
  g_clear_pointer(&scheduler->timer, gst_clock_id_unref);
}

/* A timer that is set for an earlier time is left as it is, so that none is set for each packet. */
static void set_timer(OggScheduler *scheduler, GstClockTimeDiff deadline, GstClockTimeDiff now) {
  if (deadline == G_MAXINT64 ||
      (scheduler->timer && now < scheduler->deadline && scheduler->deadline <= deadline))
    return;
  cancel_timer(scheduler);
  g_autoptr(GstClock) clock = gst_element_get_clock(scheduler->element);
  if (!clock)
    return;

  Timeout *timeout = g_new(Timeout, 1);
  timeout->scheduler = scheduler;
  g_weak_ref_init(&timeout->element, scheduler->element);
  scheduler->deadline = deadline;
  scheduler->timer =
      gst_clock_new_single_shot_id(clock, gst_element_get_base_time(scheduler->element) + deadline);
  gst_clock_id_wait_async(scheduler->timer, expire, timeout, free_timeout);
}

/* The scheduler */

void ogg_scheduler_init(OggScheduler *scheduler, GstElement *element, GstPad *source) {
  g_mutex_init(&scheduler->lock);
  g_mutex_init(&scheduler->flush_lock);
  g_cond_init(&scheduler->changed);
  scheduler->state = GST_STATE_READY;
  scheduler->element = element;
  scheduler->source = source;
  scheduler->interleaver = (OggInterleaver){.tracks = &scheduler->tracks,
                                            .waiting.tracks = &scheduler->tracks,
                                            .output = &scheduler->output};
}

void ogg_scheduler_clear(OggScheduler *scheduler) {
  ogg_interleaver_restart(&scheduler->interleaver);
  ogg_mux_output_reset(&scheduler->output);
  while (scheduler->tracks.length > 0)
    gst_object_unref(((OggTrack *)g_queue_pop_head_link(&scheduler->tracks))->pad);
  g_clear_pointer(&scheduler->settings.utc, gst_date_time_unref);
  g_cond_clear(&scheduler->changed);
  g_mutex_clear(&scheduler->flush_lock);
  g_mutex_clear(&scheduler->lock);
}

GstClockTimeDiff ogg_scheduler_now(OggScheduler *scheduler) {
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks) {
    if (scheduler->state == GST_STATE_PLAYING && ogg_track_is_live(track) &&
        !ogg_track_is_released(track)) {
      GstClockTime now = gst_element_get_current_running_time(scheduler->element);
      return GST_CLOCK_TIME_IS_VALID(now) ? ogg_bounded_time(now) : OGG_NO_TIME;
    }
  }
  return OGG_NO_TIME;
}

/* Writing */

static void unref_on_worker(OggAsyncOwner *element G_GNUC_UNUSED, gpointer pad) {
  gst_object_unref(pad);
}

/* Finalizing a pad runs the application's callbacks, which may want the lock. So a worker lets go
 * of each pad but `held`, to which the caller has a reference. */
static void drop_released_tracks(OggScheduler *scheduler, const OggTrack *held) {
  for (GList *item = scheduler->tracks.head; item;) {
    OggTrack *track = (OggTrack *)item;
    item = item->next;
    if (G_LIKELY(!ogg_track_is_released(track)) || ogg_track_sequence(track) ||
        track->inflow.warnings)
      continue;

    g_queue_unlink(&scheduler->tracks, &track->place);
    if (track == held)
      gst_object_unref(track->pad);
    else
      ogg_call_async(scheduler->element, unref_on_worker, track->pad);
  }
}

/* A thread that is blocked on one pad can push to no other, and nothing pushes to an unlinked pad.
 */
static void mark_starved(OggScheduler *scheduler) {
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks) {
    gboolean was_starved = track->starved;

    track->starved = FALSE;
    OGG_FOR_EACH_TRACK (other, &scheduler->tracks)
      if (other != track && other->blocked && ogg_track_holds(other, 2))
        track->starved |= track->thread == other->thread || track->pad_state == OGG_PAD_REQUESTED;
    if (G_UNLIKELY(track->starved) && !was_starved)
      GST_DEBUG_OBJECT(
          track->pad,
          "not waiting for this pad: another track is full, and no free thread pushes here");
  }
}

static void write_pages(OggScheduler *scheduler, GstClockTimeDiff now) {
  mark_starved(scheduler);
  if (scheduler->file != OGG_FILE_FINISHED)
    ogg_interleaver_run(&scheduler->interleaver, now);
  if (scheduler->file == OGG_FILE_ENDING && scheduler->output.items.length == 0 &&
      ogg_interleaver_is_drained(&scheduler->interleaver)) {
    GST_DEBUG_OBJECT(scheduler->element, "every input has ended and is written, so the file ends");
    ogg_mux_output_end(&scheduler->output);
    scheduler->file = OGG_FILE_FINISHED;
  }
  drop_released_tracks(scheduler, NULL);
  /* A thread that is blocked is woken when half its track is free, and not for each page. */
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks)
    if (track->blocked && !ogg_track_holds(track, 2))
      g_cond_broadcast(&scheduler->changed);
}

/* Asks for a keyframe or posts a warning for one track, whose own thread may be idle. FALSE if no
 * track needs either. */
static gboolean speak_for_a_track(OggScheduler *scheduler) {
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks) {
    if (G_LIKELY(track->keyframe_time == OGG_NO_TIME && !track->inflow.warnings))
      continue;

    GstPad *pad = gst_object_ref(track->pad);
    GstClockTimeDiff keyframe_time =
        ogg_track_is_released(track) ? OGG_NO_TIME : track->keyframe_time;
    OggWarnings warnings = track->inflow.warnings & ~track->warned;

    track->warned |= warnings;
    track->inflow.warnings = 0;
    track->keyframe_time = OGG_NO_TIME;
    g_mutex_unlock(&scheduler->lock);
    if (warnings)
      ogg_mux_post_warnings(scheduler->element, pad, warnings);
    if (keyframe_time != OGG_NO_TIME) {
      GST_DEBUG_OBJECT(pad,
                       "asking for a keyframe from %" GST_STIME_FORMAT " on, for the next link",
                       GST_STIME_ARGS(keyframe_time));
      gst_pad_push_event(pad, gst_video_event_new_upstream_force_key_unit(keyframe_time, FALSE, 0));
    }
    gst_object_unref(pad);
    g_mutex_lock(&scheduler->lock);
    return TRUE;
  }
  return FALSE;
}

/* Pushing */

void ogg_scheduler_report(OggScheduler *scheduler) {
  GstFlowReturn flow = scheduler->flow;

  if (scheduler->reported || (flow != GST_FLOW_NOT_LINKED && flow >= GST_FLOW_EOS))
    return;
  scheduler->reported = TRUE;
  g_mutex_unlock(&scheduler->lock);
  GST_ELEMENT_FLOW_ERROR(scheduler->element, flow);
  g_mutex_lock(&scheduler->lock);
}

static void push(OggScheduler *scheduler, GstMiniObject *item, gboolean on_worker) {
  guint32 seqnum = scheduler->output.seqnum;

  /* After a failure the pages go nowhere, but EOS must still get through. */
  if (scheduler->flow != GST_FLOW_OK && !GST_IS_EVENT(item)) {
    gst_mini_object_unref(item);
    return;
  }
  scheduler->pusher = g_thread_self();
  scheduler->worker_pushes = on_worker;
  /* An application may quit at EOS, so it must know by then if the file is not valid. An empty
   * recording is no error: gst-launch hangs on one that comes before its main loop runs. */
  gboolean is_eos = GST_IS_EVENT(item) && GST_EVENT_TYPE(item) == GST_EVENT_EOS;
  gboolean is_empty = is_eos && scheduler->output.links == 0 && !scheduler->explained;
  if (is_eos)
    ogg_scheduler_report(scheduler);
  g_mutex_unlock(&scheduler->lock);
  if (is_empty)
    GST_ELEMENT_WARNING(scheduler->element, STREAM, MUX,
                        ("No stream came, so the output is empty."),
                        ("Every pad ended without headers that could be written."));
  GstFlowReturn flow = ogg_mux_output_push(scheduler->source, item, seqnum);
  g_mutex_lock(&scheduler->lock);
  scheduler->pusher = NULL;

  if (flow != GST_FLOW_OK && !scheduler->flushing) {
    GST_DEBUG_OBJECT(scheduler->element, "downstream returned %s", gst_flow_get_name(flow));
    scheduler->flow = flow;
  }
  if (flow != GST_FLOW_OK || scheduler->flushing || scheduler->state == GST_STATE_READY ||
      (on_worker && scheduler->file != OGG_FILE_OPEN))
    g_cond_broadcast(&scheduler->changed);
}

void ogg_scheduler_wait_for_pushing(OggScheduler *scheduler) {
  while (scheduler->pusher)
    g_cond_wait(&scheduler->changed, &scheduler->lock);
}

static gboolean all_have_ended(const OggScheduler *scheduler) {
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks)
    if (!track->ended)
      return FALSE;
  return TRUE;
}

/* Whether the thread of `caller` must leave the pushing to another. `deliveries` is as it came. */
static gboolean must_leave(const OggScheduler *scheduler, const OggTrack *caller, guint deliveries,
                           GstClockTimeDiff now) {
  if (ogg_scheduler_refuses(scheduler, caller))
    return TRUE;
  if (all_have_ended(scheduler))
    return FALSE;
  /* While it waited in a sink, its own live track would seem to have stalled, and be passed by. */
  if (now != OGG_NO_TIME && scheduler->tracks.length > 1)
    return TRUE;
  /* The other inputs could keep it here for ever. */
  return caller->ended && scheduler->deliveries != deliveries;
}

void ogg_scheduler_run(OggScheduler *scheduler, const OggTrack *caller) {
  guint deliveries = scheduler->deliveries;

  while (scheduler->state != GST_STATE_READY && !scheduler->flushing && !scheduler->held &&
         !scheduler->pusher) {
    GstClockTimeDiff now = ogg_scheduler_now(scheduler);
    write_pages(scheduler, now);
    gboolean was_unlocked = speak_for_a_track(scheduler);

    if (was_unlocked)
      continue;
    if (scheduler->output.items.length == 0) {
      set_timer(scheduler, scheduler->interleaver.waiting.deadline, now);
      return;
    }
    if (caller && must_leave(scheduler, caller, deliveries, now)) {
      ogg_scheduler_delegate(scheduler);
      return;
    }
    push(scheduler, g_queue_pop_head(&scheduler->output.items), !caller);
  }
}

void ogg_scheduler_reconfigure(OggScheduler *scheduler) {
  g_mutex_lock(&scheduler->lock);
  if (scheduler->flow == GST_FLOW_NOT_LINKED || scheduler->flow == GST_FLOW_FLUSHING) {
    scheduler->flow = GST_FLOW_OK;
    scheduler->reported = FALSE;
  }
  g_mutex_unlock(&scheduler->lock);
}

/* Tracks */

static gboolean must_block(const OggScheduler *scheduler, const OggTrack *track, guint share) {
  return ogg_scheduler_check(scheduler, track) == GST_FLOW_OK && ogg_track_holds(track, share);
}

GstFlowReturn ogg_scheduler_deliver(OggScheduler *scheduler, OggTrack *track) {
  if (!track->inflow.warnings && ogg_interleaver_run_alone(&scheduler->interleaver, track))
    return GST_FLOW_OK;

  scheduler->deliveries++;
  ogg_scheduler_run(scheduler, track);
  if (must_block(scheduler, track, 1)) {
    GST_DEBUG_OBJECT(
        track->pad,
        "the track is full, so its thread waits for the other inputs or for downstream");
    track->blocked = TRUE;
    ogg_scheduler_run(scheduler, track);
    while (must_block(scheduler, track, 2))
      g_cond_wait(&scheduler->changed, &scheduler->lock);
    GST_DEBUG_OBJECT(track->pad, "the thread goes on");
    track->blocked = FALSE;
  }
  return ogg_scheduler_check(scheduler, track);
}

OggTrack *ogg_scheduler_add_track(OggScheduler *scheduler, GstPad *pad, gboolean any_caps) {
  OggTrack *track = g_new(OggTrack, 1);

  *track = (OggTrack){.tracks = &scheduler->tracks,
                      .mux = scheduler->element,
                      .settings = &scheduler->settings,
                      .serial = OGG_ANY_SERIAL,
                      .headers.any_caps = any_caps,
                      .carry = ogg_carry_new(),
                      .pad = gst_object_ref(pad)};
  ogg_track_reset(track);
  g_mutex_lock(&scheduler->lock);
  track->awaited = !scheduler->interleaver.link;
  g_queue_push_tail_link(&scheduler->tracks, &track->place);
  g_mutex_unlock(&scheduler->lock);
  return track;
}

void ogg_scheduler_end_track(OggScheduler *scheduler, OggTrack *track) {
  ogg_track_end(track);
  ogg_track_set_flush(track, OGG_FLUSH_NONE);
  if (scheduler->file == OGG_FILE_OPEN)
    scheduler->file = OGG_FILE_ENDING;
  while (all_have_ended(scheduler) && scheduler->pusher && scheduler->worker_pushes &&
         scheduler->pusher != g_thread_self() && !ogg_scheduler_refuses(scheduler, track))
    g_cond_wait(&scheduler->changed, &scheduler->lock);
  ogg_scheduler_run(scheduler, track);
}

gboolean ogg_scheduler_release_track(OggScheduler *scheduler, OggTrack *track) {
  g_mutex_lock(&scheduler->lock);
  gboolean is_flushing = track->flush == OGG_FLUSH_BEGUN;
  ogg_track_set_pad_state(track, OGG_PAD_RELEASED);
  drop_released_tracks(scheduler, track);
  g_cond_broadcast(&scheduler->changed);
  /* The application's thread must not be caught in a sink's preroll. */
  if (scheduler->state != GST_STATE_READY)
    ogg_scheduler_delegate(scheduler);
  g_mutex_unlock(&scheduler->lock);
  return is_flushing;
}

/* States */

void ogg_scheduler_begin_file(OggScheduler *scheduler) {
  ogg_interleaver_restart(&scheduler->interleaver);
  ogg_mux_output_restart(&scheduler->output);
  cancel_timer(scheduler);
  scheduler->flow = GST_FLOW_OK;
  scheduler->file = OGG_FILE_OPEN;
  scheduler->reported = FALSE;
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks) {
    if (track->flush != OGG_FLUSH_NONE || ogg_track_is_released(track))
      ogg_track_flush(track);
    if (track->ended)
      scheduler->file = OGG_FILE_ENDING;
    track->ended |= ogg_track_is_released(track);
  }
  drop_released_tracks(scheduler, NULL);
}

void ogg_scheduler_set_state(OggScheduler *scheduler, GstState state) {
  g_mutex_lock(&scheduler->lock);
  if (scheduler->state == GST_STATE_READY)
    ogg_scheduler_begin_file(scheduler);
  scheduler->state = state;
  cancel_timer(scheduler);
  if (ogg_scheduler_now(scheduler) != OGG_NO_TIME)
    ogg_scheduler_delegate(scheduler);
  g_cond_broadcast(&scheduler->changed);
  g_mutex_unlock(&scheduler->lock);
}

void ogg_scheduler_reset(OggScheduler *scheduler) {
  g_mutex_lock(&scheduler->lock);
  ogg_scheduler_wait_for_pushing(scheduler);
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks)
    ogg_track_set_flush(track, OGG_FLUSH_BEGUN);
  ogg_scheduler_begin_file(scheduler);
  OGG_FOR_EACH_TRACK (track, &scheduler->tracks)
    ogg_track_reset(track);
  ogg_mux_output_reset(&scheduler->output);
  scheduler->flushing = scheduler->warned_of_index = scheduler->explained = FALSE;
  g_mutex_unlock(&scheduler->lock);
}
