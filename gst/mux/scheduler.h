/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which thread writes, and when. The muxer has no thread of its own: whoever brings something in
 * runs the interleaver and pushes what comes out, unless another thread is already doing so. Where
 * that caller must not be held up, a worker does it.
 *
 * One lock guards the scheduler and all that it holds. It is never held while anything is pushed,
 * posted or asked of a peer. */
#pragma once

#include "mux/output/interleaver.h"
#include "mux/worker.h"

typedef struct {
  GMutex lock;
  GCond changed; /* there is room, a flush has begun, or pushing has stopped */
  GstElement *element;
  GstPad *source;
  OggSettings settings;
  GPtrArray *tracks; /* of OggTrack, in the order in which their pads were made */
  OggInterleaver interleaver;
  OggMuxOutput output;

  GstFlowReturn flow; /* from downstream */
  gboolean reported;  /* `flow` is a failure that an input has been given, or that was posted */
  gboolean explained; /* an error has told why an input is not written */
  gboolean warned_of_index;
  gboolean running, playing;

  /* These belong to flush.c. */
  GMutex flush_lock; /* keeps flush events in order on their way down; taken before `lock` */
  gboolean flushing; /* the output is */
  guint seeks;       /* from downstream, on their way up */
  gboolean held;     /* one of them has flushed some inputs, and may yet flush others */

  /*< private >*/
  GThread *pusher;        /* that is in a push, or NULL */
  gboolean worker_pushes; /* it is a worker */
  gboolean delegated;     /* a worker is on its way */
  gboolean has_eos;       /* an input has ended by an event, and not by being released */
  gboolean finished;      /* EOS has been queued */
  guint deliveries;       /* calls of ogg_scheduler_deliver(), by any input */
  OggTimer timer;
} OggScheduler;

void ogg_scheduler_init(OggScheduler *scheduler, GstElement *element, GstPad *source);
void ogg_scheduler_clear(OggScheduler *scheduler);

/* These take the lock themselves. */

/* The track belongs to the pad, which the scheduler keeps alive until the track is written. */
OggTrack *ogg_scheduler_add_track(OggScheduler *scheduler, GstPad *pad, gboolean any_caps);

/* Ends the track, which is still written out. */
void ogg_scheduler_release_track(OggScheduler *scheduler, OggTrack *track);

/* Tries again after downstream was not linked, or was flushing. */
void ogg_scheduler_reconfigure(OggScheduler *scheduler);

void ogg_scheduler_start(OggScheduler *scheduler);
void ogg_scheduler_set_playing(OggScheduler *scheduler, gboolean playing);
void ogg_scheduler_interrupt(OggScheduler *scheduler); /* before the pads are deactivated */
void ogg_scheduler_stop(OggScheduler *scheduler);      /* after */

/* These are called with the lock, and may let go of it for a while. */

/* The running time, if there is a live input and the clock runs; or OGG_NO_TIME. */
GstClockTimeDiff ogg_scheduler_now(OggScheduler *scheduler);

/* Why a track cannot take anything, or GST_FLOW_OK. */
static inline GstFlowReturn ogg_scheduler_check(const OggScheduler *scheduler,
                                                const OggTrack *track) {
  if (track->flushing || track->released || !scheduler->running)
    return GST_FLOW_FLUSHING;
  return scheduler->finished ? GST_FLOW_EOS : scheduler->flow;
}

/* After data: writes and pushes what it can, then waits until the track has room for more. */
GstFlowReturn ogg_scheduler_deliver(OggScheduler *scheduler, OggTrack *track);

/* After an event: the same without waiting. `caller` is NULL on a worker. */
void ogg_scheduler_run(OggScheduler *scheduler, const OggTrack *caller);

/* Has a worker do that. */
void ogg_scheduler_delegate(OggScheduler *scheduler);

/* Posts a failure from downstream, unless that is done or an input has been given it. */
void ogg_scheduler_report(OggScheduler *scheduler);

/* The last track to end waits until the file is out. */
void ogg_scheduler_end_track(OggScheduler *scheduler, OggTrack *track);

/* Drops the output, and the data of the tracks that have been flushed. */
void ogg_scheduler_begin_file(OggScheduler *scheduler);

void ogg_scheduler_wait_for_pushing(OggScheduler *scheduler);
