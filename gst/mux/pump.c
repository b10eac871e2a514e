/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/pump.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_mux_debug

static guint inlet_count(const OggPump *pump) {
  return pump->interleaver.tracks->len;
}

static OggInlet *inlet_at(const OggPump *pump, guint index) {
  return pump->interleaver.tracks->pdata[index];
}

void ogg_inlet_unref(OggInlet *inlet) {
  if (!g_atomic_int_dec_and_test(&inlet->owners))
    return;
  ogg_track_reset(&inlet->track);
  ogg_tail_clear(&inlet->track.tail);
  g_free(inlet);
}

static void run_in_pool(GstElement *element G_GNUC_UNUSED, gpointer data) {
  OggPump *pump = data;

  g_mutex_lock(&pump->lock);
  pump->delegated = FALSE;
  ogg_pump_run(pump, NULL);
  g_mutex_unlock(&pump->lock);
}

/* No input may be about to push, so a failure cannot be left to one. */
static void run_on_timeout(GstElement *element G_GNUC_UNUSED, gpointer data) {
  OggPump *pump = data;

  g_mutex_lock(&pump->lock);
  ogg_pump_run(pump, NULL);
  ogg_pump_report(pump);
  g_mutex_unlock(&pump->lock);
}

static void delegate(OggPump *pump) {
  if (!pump->delegated)
    gst_element_call_async(pump->element, run_in_pool, pump, NULL);
  pump->delegated = TRUE;
}

void ogg_pump_init(OggPump *pump, GstElement *element, GstPad *source) {
  g_mutex_init(&pump->lock);
  g_mutex_init(&pump->flush_lock);
  g_cond_init(&pump->changed);
  pump->element = element;
  pump->source = source;
  pump->alarm = (OggAlarm){.element = element, .function = run_on_timeout, .data = pump};
  pump->interleaver.toc_setter = GST_TOC_SETTER(element);
  pump->interleaver.tracks = g_ptr_array_new_with_free_func((GDestroyNotify)ogg_inlet_unref);
  pump->interleaver.latency = OGG_NO_TIME;
}

void ogg_pump_clear(OggPump *pump) {
  ogg_interleaver_restart(&pump->interleaver);
  g_ptr_array_unref(pump->interleaver.tracks);
  g_cond_clear(&pump->changed);
  g_mutex_clear(&pump->flush_lock);
  g_mutex_clear(&pump->lock);
}

GstClockTimeDiff ogg_pump_now(OggPump *pump) {
  if (!pump->playing || pump->interleaver.latency == OGG_NO_TIME)
    return OGG_NO_TIME;
  GstClockTime now = gst_element_get_current_running_time(pump->element);
  return GST_CLOCK_TIME_IS_VALID(now) ? ogg_bounded_time(now) : OGG_NO_TIME;
}

/* Pushing */

static void drop_released_inlets(OggPump *pump) {
  for (guint i = inlet_count(pump); i-- > 0;)
    if (inlet_at(pump, i)->released && !ogg_track_feed(&inlet_at(pump, i)->track))
      g_ptr_array_remove_index(pump->interleaver.tracks, i);
}

/* A thread that waits is woken when half its track is free, and not for each page. */
static void wake_those_with_room(OggPump *pump) {
  for (guint i = 0; i < inlet_count(pump); i++)
    if (inlet_at(pump, i)->waiting && !ogg_track_holds(&inlet_at(pump, i)->track, 2))
      g_cond_broadcast(&pump->changed);
}

/* A thread that waits on one pad can feed no other. Nor will an unlinked pad ever be fed. */
static void mark_starved(OggPump *pump) {
  for (guint i = 0; i < inlet_count(pump); i++) {
    OggInlet *inlet = inlet_at(pump, i);

    inlet->track.starved = FALSE;
    for (guint j = 0; j < inlet_count(pump); j++) {
      const OggInlet *other = inlet_at(pump, j);
      if (j != i && other->waiting && ogg_track_holds(&other->track, 2))
        inlet->track.starved |= inlet->thread == other->thread || !g_atomic_int_get(&inlet->linked);
    }
  }
}

static gboolean all_have_ended(const OggPump *pump) {
  for (guint i = 0; i < inlet_count(pump); i++)
    if (!inlet_at(pump, i)->track.ended)
      return FALSE;
  return TRUE;
}

void ogg_pump_report(OggPump *pump) {
  GstFlowReturn flow = pump->flow;

  if (pump->reported || (flow != GST_FLOW_NOT_LINKED && flow >= GST_FLOW_EOS))
    return;
  pump->reported = TRUE;
  g_mutex_unlock(&pump->lock);
  GST_ELEMENT_FLOW_ERROR(pump->element, flow);
  g_mutex_lock(&pump->lock);
}

/* An application may quit at EOS, so it must know by then if the file is not sound. */
static void report_before_eos(OggPump *pump) {
  ogg_pump_report(pump);
  if (pump->interleaver.links > 0 || pump->explained)
    return;
  g_mutex_unlock(&pump->lock);
  GST_ELEMENT_ERROR(pump->element, STREAM, MUX, ("No stream came, so there is no Ogg file."),
                    ("Every pad ended without headers that could be written."));
  g_mutex_lock(&pump->lock);
}

static void push(OggPump *pump, GstMiniObject *item, gboolean in_pool) {
  /* After a failure the pages go nowhere, but EOS must still get through. */
  if (pump->flow != GST_FLOW_OK && GST_IS_BUFFER(item)) {
    gst_mini_object_unref(item);
    return;
  }
  pump->pusher = g_thread_self();
  pump->pool_pushes = in_pool;
  if (GST_IS_EVENT(item) && GST_EVENT_TYPE(item) == GST_EVENT_EOS)
    report_before_eos(pump);
  g_mutex_unlock(&pump->lock);
  GstFlowReturn flow = ogg_outbox_push(pump->source, item);
  g_mutex_lock(&pump->lock);
  pump->pusher = NULL;

  if (flow != GST_FLOW_OK && !pump->flushing)
    pump->flow = flow;
  if (flow != GST_FLOW_OK || pump->flushing || !pump->running || (in_pool && pump->has_eos))
    g_cond_broadcast(&pump->changed);
}

/* Whether the thread of `caller` must leave the pushing to another. `deliveries` is as it came. */
static gboolean must_leave(const OggPump *pump, const OggInlet *caller, guint deliveries,
                           GstClockTimeDiff now) {
  if (caller->released || caller->flushing)
    return TRUE;
  if (all_have_ended(pump))
    return FALSE;
  /* While it waited in a sink, its own live track would seem to have stalled, and be passed by. */
  if (now != OGG_NO_TIME && inlet_count(pump) > 1)
    return TRUE;
  /* The other inputs could keep it here for ever. */
  return caller->track.ended && pump->deliveries != deliveries;
}

static void write_pages(OggPump *pump, GstClockTimeDiff now) {
  OggInterleaver *interleaver = &pump->interleaver;

  mark_starved(pump);
  if (!pump->finished)
    ogg_interleaver_run(interleaver, now);
  if (!pump->finished && pump->has_eos && ogg_outbox_length(&interleaver->outbox) == 0 &&
      ogg_interleaver_is_drained(interleaver)) {
    ogg_outbox_end(&interleaver->outbox);
    pump->finished = TRUE;
  }
  drop_released_inlets(pump);
  wake_those_with_room(pump);
}

void ogg_pump_run(OggPump *pump, const OggInlet *caller) {
  OggInterleaver *interleaver = &pump->interleaver;
  guint deliveries = pump->deliveries;

  while (pump->running && !pump->flushing && !pump->held && !pump->pusher) {
    GstClockTimeDiff now = ogg_pump_now(pump);

    write_pages(pump, now);
    if (ogg_outbox_length(&interleaver->outbox) == 0) {
      if (interleaver->deadline != OGG_NO_TIME)
        ogg_alarm_set(&pump->alarm, interleaver->deadline, now);
      return;
    }
    if (caller && must_leave(pump, caller, deliveries, now)) {
      delegate(pump);
      return;
    }
    push(pump, ogg_outbox_pop(&interleaver->outbox), !caller);
  }
}

void ogg_pump_reconfigure(OggPump *pump) {
  g_mutex_lock(&pump->lock);
  if (pump->flow == GST_FLOW_NOT_LINKED || pump->flow == GST_FLOW_FLUSHING) {
    pump->flow = GST_FLOW_OK;
    pump->reported = FALSE;
  }
  g_mutex_unlock(&pump->lock);
}

GstFlowReturn ogg_pump_check(const OggPump *pump, const OggInlet *inlet) {
  if (inlet->flushing || inlet->released || !pump->running)
    return GST_FLOW_FLUSHING;
  return pump->finished ? GST_FLOW_EOS : pump->flow;
}

static gboolean must_wait(const OggPump *pump, const OggInlet *inlet, guint share) {
  return ogg_pump_check(pump, inlet) == GST_FLOW_OK && ogg_track_holds(&inlet->track, share);
}

GstFlowReturn ogg_pump_deliver(OggPump *pump, OggInlet *inlet) {
  pump->deliveries++;
  ogg_pump_run(pump, inlet);
  if (must_wait(pump, inlet, 1)) {
    GST_DEBUG_OBJECT(pump->element, "a track is full");
    inlet->waiting = TRUE;
    ogg_pump_run(pump, inlet);
    while (must_wait(pump, inlet, 2))
      g_cond_wait(&pump->changed, &pump->lock);
    inlet->waiting = FALSE;
  }
  return ogg_pump_check(pump, inlet);
}

/* Inputs */

OggInlet *ogg_pump_add_inlet(OggPump *pump, gboolean any_caps) {
  OggInlet *inlet = g_new0(OggInlet, 1);

  inlet->owners = 2;
  ogg_track_init(&inlet->track, GST_TAG_SETTER(pump->element), &pump->interleaver.settings);
  inlet->track.headers.any_caps = any_caps;

  g_mutex_lock(&pump->lock);
  inlet->track.awaited = !pump->interleaver.link;
  g_ptr_array_add(pump->interleaver.tracks, inlet);
  g_mutex_unlock(&pump->lock);
  return inlet;
}

static gboolean is_left_to_pool(const OggPump *pump, const OggInlet *inlet) {
  return pump->pusher && pump->pool_pushes && pump->pusher != g_thread_self() && pump->running &&
         !inlet->flushing && !inlet->released;
}

void ogg_pump_end_inlet(OggPump *pump, OggInlet *inlet) {
  ogg_track_end(&inlet->track);
  inlet->flushed = FALSE;
  pump->has_eos = TRUE;
  while (all_have_ended(pump) && is_left_to_pool(pump, inlet))
    g_cond_wait(&pump->changed, &pump->lock);
  ogg_pump_run(pump, inlet);
}

static void find_slowest(OggPump *pump) {
  pump->interleaver.latency = OGG_NO_TIME;
  for (guint i = 0; i < inlet_count(pump); i++)
    if (inlet_at(pump, i)->track.live && !inlet_at(pump, i)->released)
      pump->interleaver.latency = MAX(pump->interleaver.latency, inlet_at(pump, i)->latency);
}

void ogg_pump_set_latency(OggPump *pump, OggInlet *inlet, gboolean live, GstClockTime latency) {
  g_mutex_lock(&pump->lock);
  inlet->track.live = live;
  inlet->latency = ogg_bounded_time(latency);
  find_slowest(pump);
  g_mutex_unlock(&pump->lock);
}

void ogg_pump_release_inlet(OggPump *pump, OggInlet *inlet) {
  g_mutex_lock(&pump->lock);
  gboolean was_flushing = inlet->flushing;
  inlet->released = TRUE;
  ogg_track_end(&inlet->track);
  find_slowest(pump);
  drop_released_inlets(pump);
  g_cond_broadcast(&pump->changed);
  /* The application's thread must not be caught in a sink's preroll. */
  if (pump->running)
    delegate(pump);
  g_mutex_unlock(&pump->lock);

  if (was_flushing)
    ogg_pump_flush_stop(pump, inlet, gst_event_new_flush_stop(TRUE));
}

/* Flushes and states */

static void begin_file(OggPump *pump) {
  ogg_interleaver_restart(&pump->interleaver);
  ogg_alarm_cancel(&pump->alarm);
  pump->flow = GST_FLOW_OK;
  pump->finished = pump->has_eos = pump->reported = FALSE;
  for (guint i = 0; i < inlet_count(pump); i++) {
    OggInlet *inlet = inlet_at(pump, i);

    if (inlet->flushed || inlet->released)
      ogg_track_flush(&inlet->track);
    inlet->track.ended |= inlet->released;
    pump->has_eos |= inlet->track.ended && !inlet->released;
  }
  drop_released_inlets(pump);
}

/* A flush makes a sink start its file again. One input of a running recording must not cause that,
 * so it is passed on only when it is, or will be, a flush of them all. */
static gboolean flushes_all(const OggPump *pump, const OggInlet *cause) {
  if (pump->seeks > 0 || !pump->playing)
    return TRUE;
  for (guint i = 0; i < inlet_count(pump); i++) {
    const OggInlet *inlet = inlet_at(pump, i);
    gboolean same_source = cause->group != GST_GROUP_ID_INVALID && inlet->group == cause->group;
    if (!inlet->flushed && !inlet->released && !same_source)
      return FALSE;
  }
  return TRUE;
}

void ogg_pump_flush_start(OggPump *pump, OggInlet *inlet, GstEvent *event) {
  g_mutex_lock(&pump->flush_lock);
  g_mutex_lock(&pump->lock);
  inlet->flushing = !inlet->released;
  inlet->flushed = TRUE;
  gboolean passes = inlet->flushing && !pump->flushing && flushes_all(pump, inlet);
  pump->flushing |= passes;
  pump->held = pump->seeks > 0;
  if (pump->flushing)
    begin_file(pump);
  g_cond_broadcast(&pump->changed);
  g_mutex_unlock(&pump->lock);

  if (passes)
    gst_pad_push_event(pump->source, event);
  else
    gst_event_unref(event);
  g_mutex_unlock(&pump->flush_lock);
}

gboolean ogg_pump_seek(OggPump *pump, GstEvent *event) {
  g_mutex_lock(&pump->lock);
  pump->seeks++;
  g_mutex_unlock(&pump->lock);

  gboolean handled = gst_pad_event_default(pump->source, GST_OBJECT(pump->element), event);

  g_mutex_lock(&pump->lock);
  if (--pump->seeks == 0 && pump->held) {
    pump->held = FALSE;
    delegate(pump);
  }
  g_mutex_unlock(&pump->lock);
  return handled;
}

static void wait_for_pushing(OggPump *pump) {
  while (pump->pusher)
    g_cond_wait(&pump->changed, &pump->lock);
}

void ogg_pump_flush_stop(OggPump *pump, OggInlet *inlet, GstEvent *event) {
  g_mutex_lock(&pump->flush_lock);
  g_mutex_lock(&pump->lock);
  inlet->flushing = FALSE;
  inlet->track.ended = inlet->released;
  gst_segment_init(&inlet->track.segment, GST_FORMAT_TIME);
  gboolean passes = pump->flushing;
  for (guint i = 0; i < inlet_count(pump); i++)
    passes &= !inlet_at(pump, i)->flushing;

  if (passes) {
    wait_for_pushing(pump);
    g_mutex_unlock(&pump->lock);
    gst_pad_push_event(pump->source, g_steal_pointer(&event));
    g_mutex_lock(&pump->lock);
    pump->flushing = FALSE;
    /* Inputs that went on meanwhile may be waiting, and this thread may be the application's. */
    if (inlet_count(pump) > 1 || inlet->released)
      delegate(pump);
  }
  g_mutex_unlock(&pump->lock);
  g_mutex_unlock(&pump->flush_lock);
  gst_clear_event(&event);
}

void ogg_pump_start(OggPump *pump) {
  g_mutex_lock(&pump->lock);
  begin_file(pump);
  pump->running = TRUE;
  g_mutex_unlock(&pump->lock);
}

void ogg_pump_set_playing(OggPump *pump, gboolean playing) {
  g_mutex_lock(&pump->lock);
  pump->playing = playing;
  ogg_alarm_cancel(&pump->alarm);
  if (playing && pump->interleaver.latency != OGG_NO_TIME)
    delegate(pump);
  g_mutex_unlock(&pump->lock);
}

void ogg_pump_interrupt(OggPump *pump) {
  g_mutex_lock(&pump->lock);
  pump->running = FALSE;
  g_cond_broadcast(&pump->changed);
  g_mutex_unlock(&pump->lock);
}

void ogg_pump_stop(OggPump *pump) {
  g_mutex_lock(&pump->lock);
  wait_for_pushing(pump);
  for (guint i = 0; i < inlet_count(pump); i++)
    inlet_at(pump, i)->flushed = TRUE;
  begin_file(pump);
  for (guint i = 0; i < inlet_count(pump); i++) {
    OggInlet *inlet = inlet_at(pump, i);
    ogg_track_reset(&inlet->track);
    inlet->flushing = inlet->flushed = FALSE;
    inlet->thread = NULL;
  }
  pump->flushing = pump->warned_of_index = pump->explained = FALSE;
  pump->interleaver.duration = 0;
  pump->interleaver.outbox.seekable = FALSE;
  pump->interleaver.outbox.seqnum = GST_SEQNUM_INVALID;
  pump->interleaver.latency = OGG_NO_TIME;
  g_mutex_unlock(&pump->lock);
}
