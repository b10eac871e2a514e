/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/io/cache.h"

#include "demux/limits.h"

/* A request takes a few round trips: about as long as this many bytes on a home connection. */
#define NEAR_REMOTE (384 * OGG_KIB)
#define NEAR_LOCAL (32 * OGG_KIB)

/* A remote seek reads from a keyframe to its target, and playback must find all that here. */
#define CAPACITY_REMOTE (16 * OGG_MIB)
#define CAPACITY_LOCAL (2 * OGG_MIB)

#define MAX_RUN_SIZE (512 * OGG_KIB) /* bytes are forgotten a run at a time */
#define MAX_RUNS 64

typedef struct {
  guint64 offset;
  GByteArray *bytes;
} Run;

static void run_free(gpointer data) {
  Run *run = data;

  g_byte_array_unref(run->bytes);
  g_free(run);
}

static guint64 run_end(const Run *run) {
  return run->offset + run->bytes->len;
}

void ogg_cache_init(OggCache *cache, OggSource *source) {
  *cache = (OggCache){.source = source};
}

void ogg_cache_clear(OggCache *cache) {
  g_queue_clear_full(&cache->runs, run_free);
  ogg_cache_init(cache, cache->source);
}

guint64 ogg_cache_near(const OggCache *cache) {
  return cache->source->remote ? NEAR_REMOTE : NEAR_LOCAL;
}

static void remember(OggCache *cache, guint64 offset, GstBuffer *bytes) {
  gsize size = gst_buffer_get_size(bytes);
  gsize capacity = cache->source->remote ? CAPACITY_REMOTE : CAPACITY_LOCAL;
  Run *run = g_queue_peek_head(&cache->runs);

  size = MIN(size, capacity);
  if (!run || run_end(run) != offset || run->bytes->len >= MAX_RUN_SIZE) {
    run = g_new(Run, 1);
    *run = (Run){offset, g_byte_array_new()};
    g_queue_push_head(&cache->runs, run);
  }
  guint at = run->bytes->len;
  g_byte_array_set_size(run->bytes, at + (guint)size);
  gst_buffer_extract(bytes, 0, run->bytes->data + at, size);
  cache->size += size;

  while (cache->runs.length > 1 && (cache->size > capacity || cache->runs.length > MAX_RUNS)) {
    Run *oldest = g_queue_pop_tail(&cache->runs);
    cache->size -= oldest->bytes->len;
    run_free(oldest);
  }
}

static GstBuffer *recall(const OggCache *cache, guint64 offset, gsize size) {
  for (const GList *item = cache->runs.head; item; item = item->next) {
    const Run *run = item->data;
    if (run->offset <= offset && offset < run_end(run))
      return gst_buffer_new_memdup(run->bytes->data + (offset - run->offset),
                                   MIN(size, run_end(run) - offset));
  }
  return NULL;
}

static GstFlowReturn fetch(OggCache *cache, guint64 offset, gsize size, gboolean keep,
                           GstBuffer **bytes) {
  GstFlowReturn flow = cache->source->read(cache->source, offset, size, bytes);

  if (flow == GST_FLOW_OK) {
    cache->position = offset + gst_buffer_get_size(*bytes);
    if (keep)
      remember(cache, offset, *bytes);
  }
  return flow;
}

static GstFlowReturn read_through(OggCache *cache, guint64 offset, gsize size, gboolean keep,
                                  GstBuffer **bytes) {
  for (;;) {
    guint64 from = cache->position;
    g_autoptr(GstBuffer) passing = NULL;
    GstFlowReturn flow = fetch(cache, from, size, keep, &passing);

    if (flow != GST_FLOW_OK)
      return flow;
    if (cache->position > offset) {
      *bytes = gst_buffer_copy_region(passing, GST_BUFFER_COPY_MEMORY, offset - from, -1);
      return GST_FLOW_OK;
    }
  }
}

GstFlowReturn ogg_cache_read(OggCache *cache, guint64 offset, gsize size, gboolean keep,
                             GstBuffer **bytes) {
  gboolean remote = cache->source->remote;

  /* Playback stays with a remote source that is in step: passing it could end in a jump. */
  gboolean in_step = remote && !keep && offset == cache->position;
  if (!in_step && (*bytes = recall(cache, offset, size)))
    return GST_FLOW_OK;

  if (remote && offset > cache->position && offset - cache->position <= NEAR_REMOTE &&
      offset < cache->source->size)
    return read_through(cache, offset, size, keep, bytes);
  return fetch(cache, offset, size, keep, bytes);
}
