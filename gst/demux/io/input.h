/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sink pad as a source of bytes. Pull mode answers a read with a range request. Push mode
 * answers from a short queue, and with a byte seek upstream when the offset is another. */
#pragma once

#include "demux/io/puller.h"
#include "demux/io/source.h"

typedef enum {
  OGG_INPUT_UNDECIDED, /* pushed, and no data has come yet */
  OGG_INPUT_STREAM,    /* pushed, and cannot seek: a read never waits */
  OGG_INPUT_REMOTE,    /* pushed, and can seek: a read waits for upstream's thread */
  OGG_INPUT_PULL,
} OggInputMode;

typedef enum {
  OGG_JUMP_NONE,
  OGG_JUMP_SENT,    /* what arrives is still from before our byte seek */
  OGG_JUMP_FLUSHED, /* what arrives next is from after it */
} OggJump;

typedef struct {
  OggSource source; /* set while nobody reads */
  GstPad *pad;
  OggPuller puller;        /* under the play lock */
  const gint *interrupted; /* atomic; a read that waits gives up when it is set */
  gboolean sips;           /* upstream may take long over a large range */

  /* The lock is never held while another is taken. It guards the rest. */
  GMutex lock;
  GCond changed;
  OggInputMode mode;
  GQueue queue;
  gsize queued;
  guint64 position; /* of the queue's first byte */
  gboolean adrift;  /* upstream has moved by itself, and reads take what comes */
  gboolean flushing, eos;
  gboolean own_flush; /* apart from `flushing`, since upstream may be sought by two at once */
  OggJump jump;
  guint64 jump_target;
  guint32 jump_seqnum; /* invalid once it is disowned */
  GThread *jumper;     /* while it is sending the seek */
} OggInput;

void ogg_input_init(OggInput *input, GstPad *pad, const gint *interrupted);
void ogg_input_clear(OggInput *input);

/* Drops what is queued and starts over at offset 0. */
void ogg_input_reset(OggInput *input);

/* The first is called on activation, and the second, which asks upstream about itself, before the
 * first read. */
void ogg_input_expect_pulling(OggInput *input);
GstFlowReturn ogg_input_start_pulling(OggInput *input);

/* Asks a pushing upstream whether it can seek, if that is still open. `from_start` is whether its
 * segment is in bytes and from 0. */
void ogg_input_decide(OggInput *input, gboolean from_start);
OggInputMode ogg_input_mode(OggInput *input);

/* Makes a read that waits look at `interrupted`. */
void ogg_input_wake(OggInput *input);

/* Makes the queue refuse data, or take it again. */
void ogg_input_set_flushing(OggInput *input, gboolean flushing);

/* Sets whether reads take what comes. Becoming adrift drops what is queued. */
void ogg_input_set_adrift(OggInput *input, gboolean adrift);

/* Upstream's thread calls these. The first waits for room in the queue. */
GstFlowReturn ogg_input_push(OggInput *input, GstBuffer *buffer);
void ogg_input_push_eos(OggInput *input);

/* Whether upstream's EOS has been played, on its own thread. */
gboolean ogg_input_is_spent(OggInput *input);

/* Makes a byte seek of ours that crossed one of upstream's own count as upstream's too. Gives TRUE
 * if it is still being sent, by a thread that may be waiting for the caller. */
gboolean ogg_input_disown_jump(OggInput *input);

/* Whether a flush or segment event came of our own byte seek; if so, it has been dealt with. */
gboolean ogg_input_absorb(OggInput *input, GstEvent *event);
