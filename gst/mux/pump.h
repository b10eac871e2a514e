/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer's threading. It has no thread of its own: whoever brings something in runs the
 * interleaver and pushes what comes out, unless another thread is already doing so. Where that
 * caller must not be held up, a thread of GStreamer's pool does it.
 *
 * One lock guards the pump, the interleaver, the tracks and all that they hold. It is never held
 * while anything is pushed, posted or asked of a peer. */
#pragma once

#include "mux/alarm.h"
#include "mux/interleaver.h"

/* A track with the state of its pad. */
typedef struct {
  OggTrack track;
  gint owners;       /* the pad and the pump, of which either may go first; atomic */
  GThread *thread;   /* that fed it last */
  gboolean flushing; /* from flush-start to flush-stop */
  gboolean flushed;  /* no data, gap or EOS has come since its last flush */
  gboolean linked;   /* it has had a peer; atomic */
  gboolean released;
  gboolean waiting;         /* its thread waits for room */
  guint group;              /* of its stream */
  GstClockTimeDiff latency; /* of what feeds it, if the track is live */
} OggInlet;

typedef struct {
  GMutex lock;
  GstElement *element;
  GstPad *source;
  OggInterleaver interleaver; /* each of its tracks is an OggInlet */
  GstFlowReturn flow;         /* from downstream */
  gboolean reported; /* `flow` is a failure that an input has been given, or that was posted */
  gboolean playing;
  gboolean warned_of_index;
  gboolean explained; /* an error has told why an input is not written */

  /*< private >*/
  GCond changed;     /* there is room, a flush has begun, or pushing has stopped */
  GMutex flush_lock; /* keeps flush events in order on their way down; taken before `lock` */
  gboolean running;
  guint seeks;          /* from downstream, on their way up */
  gboolean held;        /* one of them has flushed some inputs, and may yet flush others */
  GThread *pusher;      /* that is in a push, or NULL */
  gboolean pool_pushes; /* it is one of the pool */
  gboolean flushing;    /* the output is */
  gboolean has_eos;     /* an input has ended by an event, and not by being released */
  gboolean finished;    /* EOS has been queued */
  gboolean delegated;   /* a thread of the pool is on its way */
  guint deliveries;     /* calls of ogg_pump_deliver(), by any input */
  OggAlarm alarm;
} OggPump;

void ogg_pump_init(OggPump *pump, GstElement *element, GstPad *source);
void ogg_pump_clear(OggPump *pump);

/* These take the lock themselves. */

OggInlet *ogg_pump_add_inlet(OggPump *pump, gboolean any_caps);
void ogg_pump_release_inlet(OggPump *pump, OggInlet *inlet);
void ogg_inlet_unref(OggInlet *inlet);

void ogg_pump_set_latency(OggPump *pump, OggInlet *inlet, gboolean live, GstClockTime latency);

/* Tries again after downstream was not linked, or was flushing. */
void ogg_pump_reconfigure(OggPump *pump);

void ogg_pump_start(OggPump *pump);
void ogg_pump_set_playing(OggPump *pump, gboolean playing);
void ogg_pump_interrupt(OggPump *pump); /* before the pads are deactivated */
void ogg_pump_stop(OggPump *pump);      /* after */

/* These take the event. */
gboolean ogg_pump_seek(OggPump *pump, GstEvent *event);
void ogg_pump_flush_start(OggPump *pump, OggInlet *inlet, GstEvent *event);
void ogg_pump_flush_stop(OggPump *pump, OggInlet *inlet, GstEvent *event);

/* These are called with the lock, and may let go of it for a while. */

/* The running time, if there is a live input and the clock runs; or OGG_NO_TIME. */
GstClockTimeDiff ogg_pump_now(OggPump *pump);

/* Why an input cannot take anything, or GST_FLOW_OK. */
GstFlowReturn ogg_pump_check(const OggPump *pump, const OggInlet *inlet);

/* After data: writes and pushes what it can, then waits until the input has room for more. */
GstFlowReturn ogg_pump_deliver(OggPump *pump, OggInlet *inlet);

/* After an event: the same without waiting. `caller` is NULL on a thread of the pool. */
void ogg_pump_run(OggPump *pump, const OggInlet *caller);

/* Posts a failure from downstream, unless that is done or an input has been given it. */
void ogg_pump_report(OggPump *pump);

/* The last input to end waits until the file is out. */
void ogg_pump_end_inlet(OggPump *pump, OggInlet *inlet);
