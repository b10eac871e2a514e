/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides which thread plays, and when. One thread at a time does, and holds the *play lock*: our
 * own GstTask if the source is pulled or can seek, and upstream's thread if not. Other threads do
 * not move playback themselves. They leave a seek or a segment for it, and may hold it meanwhile.
 *
 * Locks are taken in this order: the sink pad's stream lock, the play lock, the bins' state locks
 * (which are only tried), the flush lock, the task's own, then the push queue's or an object lock.
 */
#pragma once

#include "demux/io/push.h"

typedef struct OggTask OggTask;

/* Why playback stands still, apart from flushing seeks of our own. */
typedef enum {
  OGG_HOLD_INACTIVE = 1 << 0,       /* the sink pad is not active */
  OGG_HOLD_UPSTREAM_FLUSH = 1 << 1, /* upstream has sent a flush-start, and no flush-stop yet */
  OGG_HOLD_UPSTREAM_MOVED = 1 << 2, /* upstream has started or jumped, and no data has come since */
} OggHold;

OggTask *ogg_task_new(OggContext *context, OggPushQueue *push);
void ogg_task_free(OggTask *task);

/* These go with the sink pad's activation and deactivation. Stopping waits for the task. */
void ogg_task_start(OggTask *task, GstPadMode mode);
void ogg_task_stop(OggTask *task);

/* The first half of stopping, which does not wait: nothing more is pushed. */
void ogg_task_halt(OggTask *task);

/* Removes the pads and forgets the input, once all pads are inactive. */
void ogg_task_reset(OggTask *task);

/* Upstream's thread */

/* Makes the playing thread let go of the play lock, and stay away until each reason is released. */
void ogg_task_hold(OggTask *task, OggHold reason);
void ogg_task_release(OggTask *task, OggHold reason);
gboolean ogg_task_is_held(OggTask *task, OggHold reason);

/* After ogg_task_hold(), this waits until the playing thread has let go. */
void ogg_task_wait(OggTask *task);

/* Pushes a flush event, which it does not take, on every source pad. */
void ogg_task_flush_downstream(OggTask *task, GstEvent *event);

/* Releases OGG_HOLD_UPSTREAM_MOVED, with the segment, which it takes, of the data that now comes;
 * or of the end, if it is `empty`. `new_stream` is whether upstream has started, and not only
 * moved. */
void ogg_task_follow(OggTask *task, GstEvent *segment, gboolean new_stream, gboolean empty);

/* Plays what upstream has pushed, unless the task's own thread does. A downstream fault is
 * upstream's to report, unless upstream has `ended`. */
GstFlowReturn ogg_task_play_pushed(OggTask *task, gboolean ended);

/* Any thread. These never wait for a search, and do not take the event. */

/* Gives the sink pad's mode, or GST_PAD_MODE_NONE once the task is halted. */
GstPadMode ogg_task_mode(OggTask *task);

/* Whether its own thread reads from a source that other branches share. */
gboolean ogg_task_shares_source(OggTask *task);

/* Takes a valid seek in time, unless the source cannot seek. */
gboolean ogg_task_seek(OggTask *task, GstEvent *seek);

/* Whether a seek has been taken, and its segment is not out yet. */
gboolean ogg_task_is_seeking(OggTask *task);

/* Gives the seek under way another rate and trick modes. FALSE if there is none that left the sinks
 * without a segment; otherwise `done` says whether the direction allowed it. */
gboolean ogg_task_amend_seek(OggTask *task, gdouble rate, GstSeekFlags tricks, gboolean *done);
