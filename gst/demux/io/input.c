/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/io/input.h"

#include "demux/limits.h"
#include "demux/pipeline/neighbours.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Enough that the two threads do not wake each other for every buffer. */
#define QUEUE_SIZE (128 * OGG_KIB)

/* A range request to a download waits until all of the range is there. */
#define SIP_SIZE (8 * OGG_KIB)

static GstFlowReturn pull_range(OggInput *input, guint64 offset, gsize size, GstBuffer **bytes) {
  return ogg_puller_read(&input->puller, offset, size, input->source.size, bytes);
}

/* A download of unknown size refuses the whole of a range that reaches past its end. */
static GstFlowReturn sip(OggInput *input, guint64 offset, GstBuffer **bytes) {
  GstFlowReturn flow = GST_FLOW_EOS;

  for (gsize size = SIP_SIZE; size > 0 && flow == GST_FLOW_EOS; size /= 2)
    flow = pull_range(input, offset, size, bytes);
  return flow;
}

/* The functions from here to read_pushed() are called with the lock held. */

static void drop_queue(OggInput *input) {
  g_queue_clear_full(&input->queue, (GDestroyNotify)gst_mini_object_unref);
  input->queued = 0;
  input->eos = FALSE;
}

static GstBuffer *pop(OggInput *input) {
  GstBuffer *buffer = g_queue_pop_head(&input->queue);
  gsize size = gst_buffer_get_size(buffer);

  input->queued -= size;
  if (input->position != OGG_NO_OFFSET)
    input->position += size;
  if (input->queued <= QUEUE_SIZE / 2)
    g_cond_broadcast(&input->changed);
  return buffer;
}

static void land(OggInput *input, guint64 offset) {
  drop_queue(input);
  input->position = offset;
  if (input->jump == OGG_JUMP_FLUSHED)
    input->jump = OGG_JUMP_NONE;
}

static gboolean jump(OggInput *input, guint64 offset) {
  GstEvent *seek =
      gst_event_new_seek(1.0, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                         GST_SEEK_TYPE_SET, (gint64)offset, GST_SEEK_TYPE_NONE, -1);

  input->jump = OGG_JUMP_SENT;
  input->jump_target = offset;
  input->jump_seqnum = gst_event_get_seqnum(seek);
  input->jumper = g_thread_self();
  g_mutex_unlock(&input->lock);

  GST_INFO_OBJECT(input->pad, "asking upstream for byte %" G_GUINT64_FORMAT, offset);
  gboolean taken = gst_pad_push_event(input->pad, seek);

  g_mutex_lock(&input->lock);
  input->jumper = NULL;
  if (!taken) {
    input->jump = OGG_JUMP_NONE;
    input->jump_target = OGG_NO_OFFSET;
  }
  return taken;
}

/* Gives the queue's first buffer if it reaches `offset`, less what lies before. */
static GstBuffer *pop_from(OggInput *input, guint64 offset) {
  guint64 early = offset - input->position;
  GstBuffer *buffer = pop(input);

  if (early == 0)
    return buffer;
  GstBuffer *rest = early < gst_buffer_get_size(buffer)
                        ? gst_buffer_copy_region(buffer, GST_BUFFER_COPY_MEMORY, early, -1)
                        : NULL;
  gst_buffer_unref(buffer);
  return rest;
}

static GstFlowReturn read_remote(OggInput *input, guint64 offset, GstBuffer **bytes) {
  gboolean in_step = input->jump == OGG_JUMP_NONE && input->position == offset;
  gboolean on_its_way = input->jump != OGG_JUMP_NONE && input->jump_target == offset;

  if (!input->adrift && !in_step && !on_its_way && !g_atomic_int_get(input->interrupted)) {
    if (offset >= input->source.size)
      return GST_FLOW_EOS;
    if (!jump(input, offset))
      return g_atomic_int_get(input->interrupted) ? GST_FLOW_FLUSHING : OGG_FLOW_CANNOT_JUMP;
  }

  while (!g_atomic_int_get(input->interrupted)) {
    gboolean landed = input->jump == OGG_JUMP_NONE;

    if (landed && !input->adrift && input->position > offset)
      return OGG_FLOW_CANNOT_JUMP;
    if (landed && input->queue.length > 0) {
      if ((*bytes = input->adrift ? pop(input) : pop_from(input, offset)))
        return GST_FLOW_OK;
    } else if (landed && input->eos) {
      return GST_FLOW_EOS;
    } else {
      g_cond_wait(&input->changed, &input->lock);
    }
  }
  return GST_FLOW_FLUSHING;
}

static GstFlowReturn read_pushed(OggInput *input, GstBuffer **bytes) {
  if (input->queue.length == 0)
    return input->eos ? GST_FLOW_EOS : OGG_FLOW_NEED_BYTES;
  *bytes = pop(input);
  return GST_FLOW_OK;
}

static GstFlowReturn read_bytes(OggSource *source, guint64 offset, gsize size, GstBuffer **bytes) {
  OggInput *input = (OggInput *)source;

  if (g_atomic_int_get(input->interrupted))
    return GST_FLOW_FLUSHING;
  if (ogg_input_mode(input) == OGG_INPUT_PULL)
    return input->sips ? sip(input, offset, bytes) : pull_range(input, offset, size, bytes);

  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);
  return input->mode == OGG_INPUT_REMOTE ? read_remote(input, offset, bytes)
                                         : read_pushed(input, bytes);
}

void ogg_input_init(OggInput *input, GstPad *pad, const gint *interrupted) {
  *input = (OggInput){.source.read = read_bytes, .pad = pad, .interrupted = interrupted};
  ogg_puller_init(&input->puller, pad);
  g_mutex_init(&input->lock);
  g_cond_init(&input->changed);
}

void ogg_input_clear(OggInput *input) {
  drop_queue(input);
  ogg_puller_clear(&input->puller);
  g_mutex_clear(&input->lock);
  g_cond_clear(&input->changed);
}

void ogg_input_reset(OggInput *input) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  input->jump = OGG_JUMP_NONE;
  input->jump_seqnum = GST_SEQNUM_INVALID;
  land(input, 0);
  input->mode = OGG_INPUT_UNDECIDED;
  input->adrift = FALSE;
}

OggInputMode ogg_input_mode(OggInput *input) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  return input->mode;
}

static void set_mode(OggInput *input, OggInputMode mode, guint64 size) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  input->mode = mode;
  input->source.size = size;
  input->source.remote = mode == OGG_INPUT_REMOTE || (mode == OGG_INPUT_PULL && input->sips);
}

/* 0 if it is not known, or if it is not safe to jump. */
static guint64 upstream_size(const OggInput *input) {
  gint64 size;

  if (!gst_pad_peer_query_duration(input->pad, GST_FORMAT_BYTES, &size) || size < 0)
    return 0;
  return ogg_origin_allows_jumps(input->pad) ? (guint64)size : 0;
}

void ogg_input_expect_pulling(OggInput *input) {
  set_mode(input, OGG_INPUT_PULL, 0);
}

GstFlowReturn ogg_input_start_pulling(OggInput *input) {
  g_autoptr(GstQuery) query = gst_query_new_scheduling();
  GstSchedulingFlags flags = 0;

  /* We start before the source does, and a download has no size until its first bytes come. */
  if (upstream_size(input) == 0) {
    g_autoptr(GstBuffer) first = NULL;
    if (pull_range(input, 0, 1, &first) == GST_FLOW_FLUSHING)
      return GST_FLOW_FLUSHING;
  }
  if (gst_pad_peer_query(input->pad, query))
    gst_query_parse_scheduling(query, &flags, NULL, NULL, NULL);
  input->sips =
      (flags & (GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED | GST_SCHEDULING_FLAG_SEQUENTIAL)) != 0;
  input->puller.may_read_ahead = ogg_origin_is_file(input->pad);
  set_mode(input, OGG_INPUT_PULL, upstream_size(input));
  return GST_FLOW_OK;
}

void ogg_input_decide(OggInput *input, gboolean from_start) {
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_BYTES);
  gboolean seekable = FALSE;

  if (from_start && gst_pad_peer_query(input->pad, query))
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);

  guint64 size = seekable ? upstream_size(input) : 0;
  GST_INFO_OBJECT(input->pad, "upstream pushes, and %s seek", size > 0 ? "can" : "cannot");
  set_mode(input, size > 0 ? OGG_INPUT_REMOTE : OGG_INPUT_STREAM, size);
}

void ogg_input_wake(OggInput *input) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  g_cond_broadcast(&input->changed);
}

void ogg_input_set_flushing(OggInput *input, gboolean flushing) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  input->flushing = flushing;
  input->own_flush &= input->jumper != NULL;
  g_cond_broadcast(&input->changed);
}

void ogg_input_set_adrift(OggInput *input, gboolean adrift) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  input->adrift = adrift;
  if (adrift)
    land(input, OGG_NO_OFFSET);
}

static gboolean refuses_data(const OggInput *input) {
  return input->flushing || input->own_flush;
}

GstFlowReturn ogg_input_push(OggInput *input, GstBuffer *buffer) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  if (input->jump == OGG_JUMP_FLUSHED)
    land(input, input->jump_target);

  /* It is queued before the wait: should our seek be refused, no byte may be missing. */
  input->queued += gst_buffer_get_size(buffer);
  if (gst_buffer_get_size(buffer) > 0)
    g_queue_push_tail(&input->queue, buffer);
  else
    gst_buffer_unref(buffer);
  g_cond_broadcast(&input->changed);

  while (input->mode == OGG_INPUT_REMOTE && input->queued > QUEUE_SIZE && !refuses_data(input))
    g_cond_wait(&input->changed, &input->lock);
  return refuses_data(input) ? GST_FLOW_FLUSHING : GST_FLOW_OK;
}

void ogg_input_push_eos(OggInput *input) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  if (input->jump == OGG_JUMP_FLUSHED)
    land(input, input->jump_target);
  input->eos = TRUE;
  g_cond_broadcast(&input->changed);
}

gboolean ogg_input_is_spent(OggInput *input) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  return input->mode == OGG_INPUT_STREAM && input->eos;
}

gboolean ogg_input_disown_jump(OggInput *input) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  input->jump = OGG_JUMP_NONE;
  input->jump_seqnum = GST_SEQNUM_INVALID;
  return input->jumper != NULL;
}

static gboolean absorb_segment(OggInput *input, GstEvent *event) {
  const GstSegment *segment;

  gst_event_parse_segment(event, &segment);
  if (input->jump == OGG_JUMP_NONE || segment->format != GST_FORMAT_BYTES)
    return FALSE;
  if (input->jump == OGG_JUMP_FLUSHED)
    land(input, segment->start);
  return TRUE;
}

gboolean ogg_input_absorb(OggInput *input, GstEvent *event) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&input->lock);

  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT)
    return absorb_segment(input, event);

  gboolean ours =
      input->jumper == g_thread_self() || gst_event_get_seqnum(event) == input->jump_seqnum;
  if (!ours)
    return FALSE;

  input->own_flush = GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START;
  if (!input->own_flush && input->jump == OGG_JUMP_SENT)
    input->jump = OGG_JUMP_FLUSHED;
  g_cond_broadcast(&input->changed);
  return input->jump_seqnum != GST_SEQNUM_INVALID;
}
