/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Range requests to upstream. While waiting for whole blocks is a large part of playback's work,
 * and downstream keeps up, a second thread reads a few of them ahead. Apart from that, a puller
 * belongs to one thread at a time. */
#pragma once

#include "demux/io/blocks.h"

typedef struct {
  GstPad *pad;
  OggBlocks *blocks;
  gboolean may_read_ahead; /* set before the first read */

  /* Of the blocks that have been asked for one after another. */
  guint64 next; /* the offset of the one that would follow */
  gboolean saw_backlog;
  guint counted;
  GstClockTimeDiff since, waited;
  GThread *thread; /* or NULL */
  int processor;   /* that playback was on when the thread began */

  GMutex lock; /* guards the rest; nothing is called with it held */
  GCond changed;
  GQueue ready;        /* of GstBuffer, from `next` on */
  guint64 ahead, size; /* where the thread reads, and the size of the file */
  gboolean reading;    /* either thread may clear it, which ends the one that reads ahead */
  GstFlowReturn flow;  /* of its last read */
} OggPuller;

void ogg_puller_init(OggPuller *puller, GstPad *pad);
void ogg_puller_clear(OggPuller *puller);

/* Gives at least one byte and at most `size`. `file_size` is 0 if it is not known. */
GstFlowReturn ogg_puller_read(OggPuller *puller, guint64 offset, gsize size, guint64 file_size,
                              GstBuffer **bytes);

/* Ends the second thread, after the read that it is in, and drops what it has read. */
void ogg_puller_stop(OggPuller *puller);
