/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs of kept bytes, and the reads that fill them. */
#include "demux/io/cache.h"

#include "log.h"
#include "page/limits.h"

#define GST_CAT_DEFAULT ogg_demux_debug

#define LOCAL_JUMP_COST (32 * OGG_KIB)

/* A remote seek reads from a keyframe to its target, and playback must find all that here. */
#define REMOTE_CAPACITY (16 * OGG_MIB)
#define LOCAL_CAPACITY (2 * OGG_MIB)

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

guint64 ogg_cache_jump_cost(const OggCache *cache) {
  return cache->source->remote ? ogg_meter_jump_cost(&cache->meter) : LOCAL_JUMP_COST;
}

static void keep(OggCache *cache, guint64 offset, GstBuffer *bytes) {
  gsize size = gst_buffer_get_size(bytes);
  gsize capacity = cache->source->remote ? REMOTE_CAPACITY : LOCAL_CAPACITY;
  Run *run = g_queue_peek_head(&cache->runs);

  /* Only a remote source gives pieces that are small enough to be worth joining. */
  if (!cache->source->remote || !run || run_end(run) != offset || run->bytes->len >= MAX_RUN_SIZE) {
    run = g_new(Run, 1);
    *run = (Run){offset, g_byte_array_new_take(g_malloc(size), size)};
    g_queue_push_head(&cache->runs, run);
  } else {
    g_byte_array_set_size(run->bytes, run->bytes->len + (guint)size);
  }
  gst_buffer_extract(bytes, 0, run->bytes->data + run->bytes->len - size, size);
  cache->size += size;

  while (cache->runs.length > 1 && (cache->size > capacity || cache->runs.length > MAX_RUNS)) {
    Run *oldest = g_queue_pop_tail(&cache->runs);
    cache->size -= oldest->bytes->len;
    run_free(oldest);
  }
}

static const Run *find_run(const OggCache *cache, guint64 offset) {
  for (const GList *item = cache->runs.head; item; item = item->next) {
    const Run *run = item->data;
    if (run->offset <= offset && offset < run_end(run))
      return run;
  }
  return NULL;
}

/* How many of `size` bytes from `offset` lie before the next that are kept. */
static gsize size_before_run(const OggCache *cache, guint64 offset, gsize size) {
  for (const GList *item = cache->runs.head; item; item = item->next) {
    const Run *run = item->data;
    if (run->offset > offset)
      size = (gsize)MIN(size, run->offset - offset);
  }
  return size;
}

static GstFlowReturn fetch(OggCache *cache, guint64 offset, gsize size, gboolean searching,
                           GstBuffer **bytes) {
  OggSource *source = cache->source;
  gboolean metered = searching && source->remote;
  GstClockTime began = metered ? gst_clock_get_time(source->clock) : 0;
  GstFlowReturn flow = source->read(source, offset, size, searching, bytes);

  if (flow != GST_FLOW_OK)
    return flow;
  GST_LOG_OBJECT(source->owner, "%s has read %" G_GSIZE_FORMAT " bytes at %" G_GUINT64_FORMAT,
                 searching ? "a search" : "playback", gst_buffer_get_size(*bytes), offset);
  if (metered)
    ogg_meter_add(&cache->meter, offset != cache->position, gst_buffer_get_size(*bytes),
                  gst_clock_get_time(source->clock) - began);
  if (metered && offset != cache->position)
    GST_DEBUG_OBJECT(
        source->owner,
        "request %u went to byte %" G_GUINT64_FORMAT "; reads have taken %" GST_STIME_FORMAT
        ", and a jump costs as much as %" G_GUINT64_FORMAT " bytes",
        cache->meter.requests, offset, GST_STIME_ARGS((GstClockTimeDiff)cache->meter.waited),
        ogg_cache_jump_cost(cache));
  if (searching)
    keep(cache, offset, *bytes);
  cache->position = offset + gst_buffer_get_size(*bytes);
  return GST_FLOW_OK;
}

static gboolean is_sooner_to_read_on(const OggCache *cache, guint64 offset) {
  const OggSource *source = cache->source;

  return source->remote && cache->position < offset && offset < source->size &&
         offset - cache->position <= MAX(ogg_cache_jump_cost(cache), source->least_jump);
}

/* The choice is made anew after each read, since the meter learns from it. */
static GstFlowReturn reach(OggCache *cache, guint64 offset, gsize size, gboolean searching,
                           GstBuffer **bytes) {
  while (is_sooner_to_read_on(cache, offset)) {
    guint64 from = cache->position;
    g_autoptr(GstBuffer) passing = NULL;
    GstFlowReturn flow = fetch(cache, from, size, searching, &passing);

    if (flow != GST_FLOW_OK)
      return flow;
    if (cache->position > offset) {
      *bytes = gst_buffer_copy_region(passing, GST_BUFFER_COPY_MEMORY, (gsize)(offset - from), -1);
      return GST_FLOW_OK;
    }
  }
  return fetch(cache, offset, size, searching, bytes);
}

GstFlowReturn ogg_cache_read(OggCache *cache, guint64 offset, gsize size, gboolean searching,
                             GstBuffer **bytes) {
  const Run *run = find_run(cache, offset);
  guint64 end = run ? run_end(run) : offset;

  /* Playback stays with a remote source once it meets it: to pass it could end in a jump. */
  if (cache->source->remote && !searching && offset <= cache->position)
    end = MIN(end, cache->position);
  if (!run || end == offset)
    return reach(cache, offset, searching ? size_before_run(cache, offset, size) : size, searching,
                 bytes);

  *bytes = gst_buffer_new_memdup(run->bytes->data + (offset - run->offset),
                                 (gsize)MIN(size, end - offset));
  return GST_FLOW_OK;
}

static GstFlowReturn read_and_keep(OggCache *cache, guint64 offset) {
  g_autoptr(GstBuffer) bytes = NULL;

  return reach(cache, offset, OGG_BLOCK_SIZE, TRUE, &bytes);
}

GstFlowReturn ogg_cache_read_to_end(OggCache *cache, GstClockTime time) {
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK && cache->position < cache->source->size) {
    guint64 left = cache->source->size - cache->position;
    if (cache->size + left > REMOTE_CAPACITY ||
        cache->meter.waited + ogg_meter_time_for(&cache->meter, left) > time)
      return GST_FLOW_OK;
    flow = read_and_keep(cache, cache->position);
  }
  return flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
}

/* Where the bytes that are kept from `offset` on end. */
static guint64 kept_until(const OggCache *cache, guint64 offset) {
  for (const Run *run = find_run(cache, offset); run; run = find_run(cache, offset))
    offset = run_end(run);
  return offset;
}

void ogg_cache_keep_only_start(OggCache *cache) {
  guint64 end = kept_until(cache, 0);

  for (guint left = cache->runs.length; left > 0; left--) {
    Run *run = g_queue_pop_head(&cache->runs);

    if (run->offset < end) {
      g_queue_push_tail(&cache->runs, run);
    } else {
      cache->size -= run->bytes->len;
      run_free(run);
    }
  }
}

GstFlowReturn ogg_cache_prepare_playback(OggCache *cache, guint64 offset) {
  guint64 end = kept_until(cache, offset);

  if (!cache->source->remote || end >= cache->source->size ||
      (offset <= cache->position && cache->position <= end))
    return GST_FLOW_OK;

  GstFlowReturn flow = read_and_keep(cache, end);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}
