/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The queue between upstream's thread and playback, and the course of a byte seek. */
#include "demux/io/push.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

#define LOCKED(push) g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&(push)->lock)

/* The static functions are called with the lock held. */

/* Takes the next item off the queue. It gives a buffer, and makes an event due. */
static GstBuffer *pop(OggPushQueue *push) {
  gpointer item = g_queue_pop_head(&push->queue);

  if (GST_IS_EVENT(item)) {
    g_queue_push_tail(&push->due_events, item);
    return NULL;
  }
  gsize size = gst_buffer_get_size(item);
  push->queued -= size;
  if (push->position != OGG_NO_OFFSET)
    push->position += size;
  if (push->queued <= push->room / 2)
    g_cond_broadcast(&push->changed);
  return item;
}

static void drop_bytes(OggPushQueue *push) {
  while (push->queue.length > 0) {
    g_autoptr(GstBuffer) dropped G_GNUC_UNUSED = pop(push);
  }
}

/* Drops the bytes, and begins anew with those from `offset` on. */
static void move_to(OggPushQueue *push, guint64 offset, OggBytesUse use, OggInputState state) {
  drop_bytes(push);
  push->position = offset;
  push->use = use;
  push->state = state;
  push->flow = GST_FLOW_OK;
  if (push->jump == OGG_JUMP_FLUSHED)
    push->jump = OGG_JUMP_NONE;
  g_cond_broadcast(&push->changed);
}

/* If our jump has been flushed, what arrives now is from `offset`. */
static void land(OggPushQueue *push, guint64 offset) {
  if (push->jump == OGG_JUMP_FLUSHED)
    move_to(push, offset, push->use == OGG_BYTES_FOLLOWED ? push->use : OGG_BYTES_BY_OFFSET,
            push->state == OGG_INPUT_STOPPED ? push->state : OGG_INPUT_FLOWING);
}

static gboolean goes_by_offset(const OggPushQueue *push) {
  return push->size > 0 && push->use != OGG_BYTES_FOLLOWED;
}

void ogg_push_queue_init(OggPushQueue *push, const OggContext *context) {
  *push = (OggPushQueue){.context = context};
  g_mutex_init(&push->lock);
  g_cond_init(&push->changed);
}

void ogg_push_queue_clear(OggPushQueue *push) {
  drop_bytes(push);
  g_queue_clear_full(&push->due_events, (GDestroyNotify)gst_mini_object_unref);
  g_mutex_clear(&push->lock);
  g_cond_clear(&push->changed);
}

void ogg_push_queue_restart(OggPushQueue *push, guint64 size, gsize room, gboolean jumps_at_end) {
  LOCKED(push);
  push->size = size;
  push->room = room;
  push->jumps_at_end = jumps_at_end;
  push->jump = OGG_JUMP_NONE;
  push->jump_seqnum = GST_SEQNUM_INVALID;
  move_to(push, 0, OGG_BYTES_BY_OFFSET, OGG_INPUT_FLOWING);
}

void ogg_push_queue_follow(OggPushQueue *push) {
  LOCKED(push);
  move_to(push, OGG_NO_OFFSET, OGG_BYTES_FOLLOWED, OGG_INPUT_FLOWING);
}

void ogg_push_queue_set_flushing(OggPushQueue *push, gboolean flushing) {
  LOCKED(push);
  push->flushes = (flushing ? OGG_FLUSH_BY_UPSTREAM : 0) |
                  (push->jumper ? push->flushes & OGG_FLUSH_BY_JUMP : 0);
  g_cond_broadcast(&push->changed);
}

void ogg_push_queue_wake(OggPushQueue *push) {
  LOCKED(push);
  g_cond_broadcast(&push->changed);
}

/* The playing thread */

static gboolean jump(OggPushQueue *push, guint64 offset) {
  GstPad *sinkpad = push->context->sinkpad;
  GstEvent *seek =
      gst_event_new_seek(1.0, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                         GST_SEEK_TYPE_SET, (gint64)offset, GST_SEEK_TYPE_NONE, -1);

  push->jump = OGG_JUMP_SENT;
  push->jump_target = offset;
  push->jump_seqnum = gst_event_get_seqnum(seek);
  push->jumper = g_thread_self();
  g_mutex_unlock(&push->lock);

  GST_INFO_OBJECT(sinkpad, "asking upstream for byte %" G_GUINT64_FORMAT, offset);
  gboolean taken = gst_pad_push_event(sinkpad, seek);

  g_mutex_lock(&push->lock);
  push->jumper = NULL;
  if (!taken) {
    GST_WARNING_OBJECT(sinkpad, "upstream refused to go to byte %" G_GUINT64_FORMAT, offset);
    push->jump = OGG_JUMP_NONE;
  }
  return taken;
}

static void drop_until_end(OggPushQueue *push) {
  GST_DEBUG_OBJECT(push->context->sinkpad, "letting upstream run to its end before it is sought");
  while (!ogg_context_is_interrupted(push->context) && push->state != OGG_INPUT_STOPPED &&
         (push->state == OGG_INPUT_FLOWING || push->jump != OGG_JUMP_NONE)) {
    drop_bytes(push);
    g_cond_wait(&push->changed, &push->lock);
  }
}

/* Pops up to the first bytes from `offset` on. Gives NULL if there are none yet, and for playback
 * also when an event comes before them. */
static GstBuffer *pop_from(OggPushQueue *push, guint64 offset, gboolean searching) {
  while (push->queue.length > 0 && (searching || push->due_events.length == 0)) {
    guint64 early = goes_by_offset(push) ? offset - push->position : 0;
    g_autoptr(GstBuffer) buffer = pop(push);

    if (buffer && early == 0)
      return g_steal_pointer(&buffer);
    if (buffer && early < gst_buffer_get_size(buffer))
      return gst_buffer_copy_region(buffer, GST_BUFFER_COPY_MEMORY, (gsize)early, -1);
  }
  return NULL;
}

static GstFlowReturn end_of_bytes(const OggPushQueue *push, gboolean searching) {
  return push->state == OGG_INPUT_STOPPED && searching ? OGG_FLOW_STOPPED : GST_FLOW_EOS;
}

static GstFlowReturn wait_for_bytes(OggPushQueue *push, guint64 offset, gboolean searching,
                                    GstBuffer **bytes) {
  while (!ogg_context_is_interrupted(push->context)) {
    if (push->jump == OGG_JUMP_NONE) {
      if (goes_by_offset(push) && push->position > offset)
        return OGG_FLOW_CANNOT_JUMP;
      *bytes = pop_from(push, offset, searching);
      if (*bytes)
        return GST_FLOW_OK;
      if (!searching && push->due_events.length > 0)
        return OGG_FLOW_NEED_BYTES;
      if (push->state != OGG_INPUT_FLOWING)
        return end_of_bytes(push, searching);
      if (push->size == 0)
        return OGG_FLOW_NEED_BYTES;
    }
    g_cond_wait(&push->changed, &push->lock);
  }
  return GST_FLOW_FLUSHING;
}

GstFlowReturn ogg_push_queue_read(OggPushQueue *push, guint64 offset, guint64 size,
                                  gboolean searching, GstBuffer **bytes) {
  LOCKED(push);
  guint64 next = push->jump == OGG_JUMP_NONE ? push->position : push->jump_target;

  if (goes_by_offset(push) && next != offset) {
    if (offset < size && push->jumps_at_end)
      drop_until_end(push);
    if (ogg_context_is_interrupted(push->context))
      return GST_FLOW_FLUSHING;
    if (offset >= size || push->state == OGG_INPUT_STOPPED)
      return end_of_bytes(push, searching);

    gboolean taken = jump(push, offset);
    if (!taken && !ogg_context_is_interrupted(push->context))
      return OGG_FLOW_CANNOT_JUMP;
  }
  return wait_for_bytes(push, offset, searching, bytes);
}

GstEvent *ogg_push_queue_pop_event(OggPushQueue *push) {
  LOCKED(push);
  return g_queue_pop_head(&push->due_events);
}

void ogg_push_queue_discard(OggPushQueue *push, GstFlowReturn flow) {
  LOCKED(push);
  move_to(push, OGG_NO_OFFSET, OGG_BYTES_DISCARDED, push->state);
  push->flow = flow;
}

void ogg_push_queue_take_control(OggPushQueue *push) {
  LOCKED(push);
  if (push->state == OGG_INPUT_STOPPED)
    move_to(push, OGG_NO_OFFSET, OGG_BYTES_BY_OFFSET, OGG_INPUT_AT_END);
  else if (push->use == OGG_BYTES_FOLLOWED)
    push->use = OGG_BYTES_BY_OFFSET;
}

/* Upstream's thread */

/* A packet counts towards the limits with all the memory that it keeps alive, so a whole file in
 * one buffer is taken in blocks. */
static void enqueue(OggPushQueue *push, GstBuffer *buffer) {
  gsize size = gst_buffer_get_size(buffer);

  for (gsize at = 0; at < size; at += OGG_BLOCK_SIZE)
    g_queue_push_tail(&push->queue, size <= OGG_BLOCK_SIZE
                                        ? gst_buffer_ref(buffer)
                                        : gst_buffer_copy_region(buffer, GST_BUFFER_COPY_MEMORY, at,
                                                                 MIN(size - at, OGG_BLOCK_SIZE)));
  push->queued += size;
  g_cond_broadcast(&push->changed);
}

GstFlowReturn ogg_push_queue_add_buffer(OggPushQueue *push, GstBuffer *buffer) {
  LOCKED(push);
  land(push, push->jump_target);

  /* It is queued before the wait: should our seek be refused, no byte may be missing. */
  if (push->use != OGG_BYTES_DISCARDED && push->state != OGG_INPUT_STOPPED)
    enqueue(push, buffer);
  gst_buffer_unref(buffer);

  while (push->size > 0 && push->queued > push->room && push->flushes == 0)
    g_cond_wait(&push->changed, &push->lock);
  if (push->flushes != 0)
    return GST_FLOW_FLUSHING;
  return push->state == OGG_INPUT_STOPPED ? GST_FLOW_EOS : push->flow;
}

void ogg_push_queue_add_event(OggPushQueue *push, GstEvent *event) {
  LOCKED(push);
  if (push->use == OGG_BYTES_DISCARDED)
    gst_event_unref(event);
  else
    g_queue_push_tail(push->queue.length > 0 ? &push->queue : &push->due_events, event);
  g_cond_broadcast(&push->changed);
}

/* A source that runs out by itself gives its EOS the sequence number of its segment. */
void ogg_push_queue_add_end(OggPushQueue *push, GstEvent *event) {
  LOCKED(push);
  land(push, push->jump_target);

  gboolean is_early = push->position < push->size && push->position + push->queued < push->size;
  if (is_early && gst_event_get_seqnum(event) != push->segment_seqnum)
    push->state = OGG_INPUT_STOPPED;
  else if (push->state == OGG_INPUT_FLOWING)
    push->state = OGG_INPUT_AT_END;
  GST_DEBUG_OBJECT(push->context->sinkpad, "%s",
                   push->state == OGG_INPUT_STOPPED ? "the application has ended the input"
                                                    : "upstream has run out");
  g_cond_broadcast(&push->changed);
}

gboolean ogg_push_queue_end_input(OggPushQueue *push, gboolean new_id) {
  LOCKED(push);
  if (push->size == 0)
    return push->state != OGG_INPUT_FLOWING;
  if (push->jump != OGG_JUMP_NONE || (push->state == OGG_INPUT_FLOWING && !new_id))
    return FALSE;

  /* A jump would now bring bytes of the new input. */
  push->state = OGG_INPUT_STOPPED;
  g_cond_broadcast(&push->changed);
  while (push->state == OGG_INPUT_STOPPED && push->use != OGG_BYTES_DISCARDED &&
         !(push->flushes & OGG_FLUSH_BY_UPSTREAM))
    g_cond_wait(&push->changed, &push->lock);
  return TRUE;
}

static gboolean absorb_segment(OggPushQueue *push, GstEvent *event) {
  const GstSegment *segment;

  gst_event_parse_segment(event, &segment);
  push->segment_seqnum = gst_event_get_seqnum(event);
  if (push->jump == OGG_JUMP_NONE || segment->format != GST_FORMAT_BYTES)
    return FALSE;
  land(push, segment->start);
  return TRUE;
}

gboolean ogg_push_queue_absorb(OggPushQueue *push, GstEvent *event) {
  LOCKED(push);
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT)
    return absorb_segment(push, event);
  if (push->jumper != g_thread_self() && gst_event_get_seqnum(event) != push->jump_seqnum)
    return FALSE;

  gboolean starts = GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START;
  push->flushes = (push->flushes & OGG_FLUSH_BY_UPSTREAM) | (starts ? OGG_FLUSH_BY_JUMP : 0);
  if (!starts && push->jump == OGG_JUMP_SENT) {
    push->jump = OGG_JUMP_FLUSHED;
    push->segment_seqnum = push->jump_seqnum; /* past the end, no segment comes before the EOS */
  }
  g_cond_broadcast(&push->changed);
  return push->jump_seqnum != GST_SEQNUM_INVALID;
}

gboolean ogg_push_queue_disown_jump(OggPushQueue *push) {
  LOCKED(push);
  push->jump = OGG_JUMP_NONE;
  push->jump_seqnum = GST_SEQNUM_INVALID;
  return push->jumper != NULL;
}
