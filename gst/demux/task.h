/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The demuxer's threads. One thread at a time plays, and holds the *play lock* while it does: our
 * own task if the source can be pulled or can seek, and upstream's thread if not. Other threads do
 * not move the playback themselves; they leave word for it, and with a flush interrupt it.
 *
 * Locks are taken in this order: the sink pad's stream lock, the play lock, the flush lock, `lock`,
 * then the input's lock or an object lock. */
#pragma once

#include "demux/io/input.h"
#include "demux/play/playback.h"

/* What other threads have left for the one that plays. */
typedef struct {
  GQueue seeks;
  GQueue events;     /* serialized ones from upstream, to pass on */
  GstEvent *segment; /* upstream's, after it has moved by itself */
} OggMail;

typedef struct {
  OggStatus status;
  OggInput input;
  gint interrupted;   /* atomic; set under `lock` */
  gint has_mail;      /* likewise */
  gint original_time; /* the property; atomic */

  GRecMutex play_lock;
  OggPlayback playback; /* under the play lock */
  GstTask *thread;

  GRecMutex flush_lock; /* a queue hangs if a flush-start and a flush-stop reach it at once */

  GMutex lock; /* guards the following */
  OggMail mail;
  gboolean active;         /* the sink pad is */
  guint flushers;          /* threads between their flush-start and flush-stop */
  GstEvent *unlanded;      /* the last flushing or early seek, until its segment is out */
  guint32 seek_seqnum;     /* of the last seek taken, which every sink sends again */
  guint32 upstream_seqnum; /* of the last seek that was offered to upstream */

  /* Under the sink pad's stream lock. */
  GstEvent *segment;      /* upstream's latest */
  gboolean moved;         /* upstream has started or jumped, and no data has come since */
  gint upstream_flushing; /* atomic, since flush-start takes no stream lock */
} OggTask;

void ogg_task_init(OggTask *task, GstElement *element, GstPad *sink, OggPadSetup setup);
void ogg_task_clear(OggTask *task);

/* With the sink pad's activation. Stopping waits for the task. */
void ogg_task_start(OggTask *task, GstPadMode mode);
void ogg_task_stop(OggTask *task);

/* The first half of stopping, which does not wait: nothing more is pushed. */
void ogg_task_halt(OggTask *task);

/* Removes the pads and forgets the input, once all pads are inactive. */
void ogg_task_reset(OggTask *task);

gboolean ogg_task_has_task(OggTask *task);

/* Tells the application of the task, if there is to be one. Call it when the input has its mode. */
void ogg_task_announce_task(OggTask *task);

/* Plays what upstream has pushed, on its thread, when there is no task. A downstream fault is
 * upstream's to report, unless this is the `last` call. */
GstFlowReturn ogg_task_play_pushed(OggTask *task, gboolean last);

/* Makes the playing thread let go of the play lock. It stays away until the caller has taken one
 * from `flushers` again. */
void ogg_task_interrupt(OggTask *task);

/* Has the playing thread look at the mail. Call it with `lock` held. */
void ogg_task_deliver_mail(OggTask *task);

/* Pushes an event, which it takes, on every source pad; and if `upstream`, on a sink pad that
 * pulls, where a read may be waiting. */
void ogg_task_push_on_all(OggTask *task, GstEvent *event, guint32 seqnum, gboolean upstream);
