/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/io/puller.h"

#include "demux/io/processor.h"
#include "demux/io/stopwatch.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

enum {
  /* Reading ahead begins when so many blocks in a row were waited for during this share of the
   * time. Paced playback never comes near that, and so reads no more than it needs. */
  TRIAL_BLOCKS = 4,
  WAITING_SHARE = 5,

  /* The thread rests when it has this many, and is woken when half are gone. */
  MAX_READY = 4,

  /* If more are in use, packets are piling up downstream, or other threads are at work on them.
   * Reading faster would only take memory and a processor from those. */
  MAX_IN_USE = 4,
};

void ogg_puller_init(OggPuller *puller, GstPad *pad) {
  *puller = (OggPuller){.pad = pad, .blocks = ogg_blocks_new()};
  g_mutex_init(&puller->lock);
  g_cond_init(&puller->changed);
}

void ogg_puller_clear(OggPuller *puller) {
  ogg_puller_stop(puller);
  ogg_blocks_unref(puller->blocks);
  g_mutex_clear(&puller->lock);
  g_cond_clear(&puller->changed);
}

/* Fills `*bytes`, or if that is NULL lets upstream choose the memory. */
static GstFlowReturn pull(GstPad *pad, guint64 offset, gsize size, GstBuffer **bytes) {
  GstFlowReturn flow = gst_pad_pull_range(pad, offset, (guint)size, bytes);

  if (flow == GST_FLOW_OK && gst_buffer_get_size(*bytes) == 0)
    flow = GST_FLOW_EOS;
  if (flow != GST_FLOW_OK)
    gst_clear_buffer(bytes);
  return flow;
}

static GstFlowReturn pull_block(const OggPuller *puller, guint64 offset, GstBuffer **bytes) {
  *bytes = ogg_blocks_take(puller->blocks, offset);
  return pull(puller->pad, offset, OGG_BLOCK_SIZE, bytes);
}

/* The second thread */

/* Queues the outcome of a read, and waits until another is wanted. FALSE if none will be. */
static gboolean hand_over(OggPuller *puller, GstFlowReturn flow, GstBuffer *block) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&puller->lock);

  if (block) {
    puller->ahead += gst_buffer_get_size(block);
    g_queue_push_tail(&puller->ready, block);
  }
  puller->flow = flow;
  puller->reading &= block && puller->ahead + OGG_BLOCK_SIZE <= puller->size;
  g_cond_signal(&puller->changed);

  if (puller->ready.length == MAX_READY)
    while (puller->reading && puller->ready.length > MAX_READY / 2)
      g_cond_wait(&puller->changed, &puller->lock);
  return puller->reading;
}

static gpointer read_ahead(gpointer data) {
  OggPuller *puller = data;
  GstFlowReturn flow;
  GstBuffer *block;

  ogg_processor_avoid(puller->processor);
  do
    flow = pull_block(puller, puller->ahead, &block);
  while (hand_over(puller, flow, block));
  return NULL;
}

/* The thread that plays */

static void start(OggPuller *puller, guint64 file_size) {
  GST_DEBUG_OBJECT(puller->pad, "reading ahead from byte %" G_GUINT64_FORMAT, puller->next);
  puller->ahead = puller->next;
  puller->size = file_size;
  puller->processor = ogg_processor_current();
  puller->reading = TRUE;
  puller->thread = g_thread_try_new("oggdemux-ahead", read_ahead, puller, NULL);
}

void ogg_puller_stop(OggPuller *puller) {
  puller->counted = 0;
  if (!puller->thread)
    return;

  g_mutex_lock(&puller->lock);
  puller->reading = FALSE;
  g_cond_signal(&puller->changed);
  g_mutex_unlock(&puller->lock);
  g_thread_join(g_steal_pointer(&puller->thread));
  g_queue_clear_full(&puller->ready, (GDestroyNotify)gst_mini_object_unref);
}

/* Gives the next block, or else why the thread has none. */
static GstFlowReturn take_ready(OggPuller *puller, GstBuffer **bytes) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&puller->lock);

  while (puller->reading && puller->ready.length == 0)
    g_cond_wait(&puller->changed, &puller->lock);
  *bytes = g_queue_pop_head(&puller->ready);
  if (puller->ready.length == MAX_READY / 2)
    g_cond_signal(&puller->changed);
  return *bytes ? GST_FLOW_OK : puller->flow;
}

/* Counts a read from `began` until now. Says whether it ends a trial that was spent waiting. */
static gboolean ends_slow_trial(OggPuller *puller, GstClockTimeDiff began) {
  GstClockTimeDiff now = ogg_stopwatch_read();

  if (puller->counted == 0) {
    puller->since = began;
    puller->waited = 0;
  }
  puller->waited += now - began;
  puller->counted = (puller->counted + 1) % TRIAL_BLOCKS;
  return puller->counted == 0 && puller->waited > (now - puller->since) / WAITING_SHARE;
}

static GstFlowReturn read_block(OggPuller *puller, guint64 file_size, GstBuffer **bytes) {
  GstClockTimeDiff began = ogg_stopwatch_read();
  GstFlowReturn flow = pull_block(puller, puller->next, bytes);

  if (flow != GST_FLOW_OK)
    return flow;
  puller->next += gst_buffer_get_size(*bytes);
  if (puller->may_read_ahead && !puller->saw_backlog && ends_slow_trial(puller, began) &&
      puller->next + OGG_BLOCK_SIZE <= file_size)
    start(puller, file_size);
  return GST_FLOW_OK;
}

static gboolean has_backlog(const OggPuller *puller) {
  return ogg_blocks_count_out(puller->blocks) > MAX_IN_USE + (puller->thread ? MAX_READY : 0U);
}

GstFlowReturn ogg_puller_read(OggPuller *puller, guint64 offset, gsize size, guint64 file_size,
                              GstBuffer **bytes) {
  /* At the end of a file, filesrc fills a part of our buffer and leaves its size as it was. */
  gboolean is_block = size == OGG_BLOCK_SIZE && offset + size <= file_size;
  gboolean follows = is_block && offset == puller->next;

  *bytes = NULL;
  puller->saw_backlog = follows && (puller->saw_backlog || has_backlog(puller));
  if (!follows || puller->saw_backlog)
    ogg_puller_stop(puller);
  if (!is_block)
    return pull(puller->pad, offset, size, bytes);

  puller->next = offset;
  if (puller->thread) {
    GstFlowReturn flow = take_ready(puller, bytes);
    if (*bytes) {
      puller->next += gst_buffer_get_size(*bytes);
      return GST_FLOW_OK;
    }
    ogg_puller_stop(puller);
    /* A flush may be over by now, but upstream must not be made to report a fault twice. */
    if (flow < GST_FLOW_EOS)
      return flow;
  }
  return read_block(puller, file_size, bytes);
}
