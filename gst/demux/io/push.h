/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a pushing upstream has sent and playback has not read yet, and the byte seeks that make
 * upstream send something else. Upstream's thread fills it and the playing thread reads it; they
 * are the same thread unless upstream can seek. */
#pragma once

#include "demux/io/source.h"
#include "demux/pipeline/context.h"

typedef enum {
  OGG_JUMP_NONE,
  OGG_JUMP_SENT,    /* what arrives is still from before our byte seek */
  OGG_JUMP_FLUSHED, /* what arrives next is from after it */
} OggJump;

/* What becomes of upstream's bytes. It changes with the state below, in move_to(). */
typedef enum {
  OGG_BYTES_BY_OFFSET, /* from a restart, and once playback takes control */
  OGG_BYTES_FOLLOWED,  /* upstream has moved by itself, and reads take what comes */
  OGG_BYTES_DISCARDED, /* playback is over; it lasts until upstream moves */
} OggBytesUse;

/* Whether more bytes will follow those in the queue. */
typedef enum {
  OGG_INPUT_FLOWING,
  OGG_INPUT_AT_END,  /* upstream has run out, and a jump gets it going again */
  OGG_INPUT_STOPPED, /* the application has ended it, and only the application's seek undoes that */
} OggInputState;

/* Upstream may be sought by two at once, so both kinds of flush can be under way. */
typedef enum {
  OGG_FLUSH_BY_UPSTREAM = 1 << 0,
  OGG_FLUSH_BY_JUMP = 1 << 1,
} OggFlushes;

/* All is private, and under the lock, which is never held while another is taken. */
typedef struct {
  const OggContext *context;
  GMutex lock;
  GCond changed;

  guint64 size;       /* of an upstream that can seek, or 0 */
  GQueue queue;       /* of buffers, and the serialized events among them */
  gsize queued, room; /* bytes */
  guint64 position;   /* of the queue's first byte; OGG_NO_OFFSET if upstream has moved by itself */
  GQueue due_events;  /* the events that reading has passed */

  OggBytesUse use;
  OggInputState state;
  OggFlushes flushes;
  GstFlowReturn flow;     /* what upstream gets for its buffers */
  guint32 segment_seqnum; /* of upstream's latest segment */

  gboolean jumps_at_end; /* see ogg_push_queue_restart() */
  OggJump jump;
  guint64 jump_target;
  guint32 jump_seqnum; /* invalid once the jump is disowned */
  GThread *jumper;     /* the thread that is sending the seek, or NULL */
} OggPushQueue;

void ogg_push_queue_init(OggPushQueue *push, const OggContext *context);
void ogg_push_queue_clear(OggPushQueue *push);

/* Drops the bytes and starts over at offset 0. With a `size`, reads wait for upstream's thread and
 * jump if they must, and that thread waits while more than `room` bytes are queued. With 0 nobody
 * does. With `jumps_at_end`, a jump first lets upstream run to its EOS. */
void ogg_push_queue_restart(OggPushQueue *push, guint64 size, gsize room, gboolean jumps_at_end);

/* Drops the bytes, and lets reads take what comes, wherever it is from. */
void ogg_push_queue_follow(OggPushQueue *push);

/* Makes it refuse data, or take it again. */
void ogg_push_queue_set_flushing(OggPushQueue *push, gboolean flushing);

/* Makes a read that waits look at whether playback is interrupted. */
void ogg_push_queue_wake(OggPushQueue *push);

/* The playing thread */

/* As OggSource's read. `size` is that of the source, which may have grown. */
GstFlowReturn ogg_push_queue_read(OggPushQueue *push, guint64 offset, guint64 size,
                                  gboolean searching, GstBuffer **bytes);

/* The next event whose bytes before it have been read, or NULL. */
GstEvent *ogg_push_queue_pop_event(OggPushQueue *push);

/* Playback is over: until upstream moves, its buffers are dropped, and it gets `flow` for them. */
void ogg_push_queue_discard(OggPushQueue *push, GstFlowReturn flow);

/* Before a seek of the application's: reads go by their offsets again, whatever went before. */
void ogg_push_queue_take_control(OggPushQueue *push);

/* Upstream's thread */

/* Both take what they are given. The first waits for room. */
GstFlowReturn ogg_push_queue_add_buffer(OggPushQueue *push, GstBuffer *buffer);
void ogg_push_queue_add_event(OggPushQueue *push, GstEvent *event);

/* Notes an EOS or a segment-done event, which it does not take. */
void ogg_push_queue_add_end(OggPushQueue *push, GstEvent *event);

/* For a stream-start event: whether it begins another input. It does after EOS, and from a source
 * that can seek also if it has a `new_id`. Then this waits until the old input has been played. */
gboolean ogg_push_queue_end_input(OggPushQueue *push, gboolean new_id);

/* Whether a flush or segment event came of our own byte seek; if so, it has been dealt with. */
gboolean ogg_push_queue_absorb(OggPushQueue *push, GstEvent *event);

/* Makes a byte seek of ours that crossed one of upstream's own count as upstream's too. Gives TRUE
 * if it is still being sent, by a thread that may be waiting for the caller. */
gboolean ogg_push_queue_disown_jump(OggPushQueue *push);
