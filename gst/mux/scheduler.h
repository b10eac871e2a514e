/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which thread writes, and when. The muxer has no thread of its own: whoever brings something in
 * runs the interleaver and pushes what comes out, unless another thread is already doing so. Where
 * that caller must not be held up, a worker does it: a thread of GStreamer's pool.
 *
 * One lock guards the scheduler and all that it holds. It is never held while anything is pushed,
 * posted or asked of a peer. */
#pragma once

#include "mux/output/interleaver.h"

/* The life of an output file. ogg_scheduler_begin_file() starts it, and scheduler.c moves it on. */
typedef enum {
  OGG_FILE_OPEN,     /* it stays open even if every pad is released */
  OGG_FILE_ENDING,   /* an input has had EOS, so the file ends once all tracks are written */
  OGG_FILE_FINISHED, /* EOS has been queued */
} OggFileState;

typedef struct {
  GMutex lock;
  GCond changed; /* signalled when there is room, a flush has begun, or pushing has stopped */
  GstElement *element;
  GstPad *source;
  OggSettings settings;
  GQueue tracks;
  OggInterleaver interleaver;
  OggMuxOutput output;

  /* While READY nothing is taken or written. While PAUSED the clock stands still, so no wait ends.
   */
  GstState state;
  OggFileState file;
  GstFlowReturn flow; /* what downstream last returned */
  gboolean reported;  /* `flow` is a failure that an input has been given, or that was posted */
  gboolean explained; /* an error has told why an input is not written */
  gboolean warned_of_index;

  /* These belong to flush.c. */
  GMutex flush_lock; /* keeps flush events in order on their way down; taken before `lock` */
  gboolean flushing; /* a flush-start has gone downstream, and its flush-stop has not */
  guint seeks;       /* how many are on their way up from downstream */
  gboolean held;     /* one of them has flushed some inputs, and may yet flush others */

  /*< private >*/
  GThread *pusher;        /* the thread that is in a push, or NULL */
  gboolean worker_pushes; /* that thread is a worker */
  gboolean delegated;     /* a worker is on its way */
  guint deliveries;       /* counts the calls of ogg_scheduler_deliver(), by any input */
  GstClockID timer;       /* wakes a worker at `deadline`; or NULL */
  GstClockTimeDiff deadline;
} OggScheduler;

void ogg_scheduler_init(OggScheduler *scheduler, GstElement *element, GstPad *source);
void ogg_scheduler_clear(OggScheduler *scheduler);

/* These take the lock themselves. */

/* The track belongs to the pad, which the scheduler keeps alive until the track is written. */
OggTrack *ogg_scheduler_add_track(OggScheduler *scheduler, GstPad *pad, gboolean any_caps);

/* Ends the track, which is still written out. TRUE if it is in the middle of a flush. */
gboolean ogg_scheduler_release_track(OggScheduler *scheduler, OggTrack *track);

/* Tries again after downstream was not linked, or was flushing. */
void ogg_scheduler_reconfigure(OggScheduler *scheduler);

/* Make it READY before the pads are deactivated, and reset it after. */
void ogg_scheduler_set_state(OggScheduler *scheduler, GstState state);
void ogg_scheduler_reset(OggScheduler *scheduler);

/* These are called with the lock, and may let go of it for a while. */

/* The running time, if there is a live input and the clock runs; or OGG_NO_TIME. */
GstClockTimeDiff ogg_scheduler_now(OggScheduler *scheduler);

static inline gboolean ogg_scheduler_refuses(const OggScheduler *scheduler, const OggTrack *track) {
  return track->flush == OGG_FLUSH_BEGUN || ogg_track_is_released(track) ||
         scheduler->state == GST_STATE_READY;
}

/* Why a track cannot take anything, or GST_FLOW_OK. */
static inline GstFlowReturn ogg_scheduler_check(const OggScheduler *scheduler,
                                                const OggTrack *track) {
  if (ogg_scheduler_refuses(scheduler, track))
    return GST_FLOW_FLUSHING;
  return scheduler->file == OGG_FILE_FINISHED ? GST_FLOW_EOS : scheduler->flow;
}

/* Call this after data. It writes and pushes what it can, then waits until the track has room. */
GstFlowReturn ogg_scheduler_deliver(OggScheduler *scheduler, OggTrack *track);

/* Call this after an event. It writes and pushes what it can. `caller` is NULL on a worker. */
void ogg_scheduler_run(OggScheduler *scheduler, const OggTrack *caller);

/* Has a worker call ogg_scheduler_run(). */
void ogg_scheduler_delegate(OggScheduler *scheduler);

/* Posts a failure from downstream, unless that is done or an input has been given it. */
void ogg_scheduler_report(OggScheduler *scheduler);

/* The last track to end waits until the file is out. */
void ogg_scheduler_end_track(OggScheduler *scheduler, OggTrack *track);

/* Drops the output, and the data of the tracks that have been flushed. */
void ogg_scheduler_begin_file(OggScheduler *scheduler);

void ogg_scheduler_wait_for_pushing(OggScheduler *scheduler);
