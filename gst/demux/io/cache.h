/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the bytes that searches have read, so that nothing is asked for twice, and reads through
 * short distances of a remote source. It belongs to one thread at a time. */
#pragma once

#include "demux/io/source.h"

typedef struct {
  OggSource *source;
  guint64 position; /* where the source's last read ended */
  GQueue runs;      /* of stretches of bytes, the newest first */
  gsize size;
} OggCache;

void ogg_cache_init(OggCache *cache, OggSource *source);
void ogg_cache_clear(OggCache *cache);

/* As OggSource's read. What comes from the source is remembered if `keep` is set. */
GstFlowReturn ogg_cache_read(OggCache *cache, guint64 offset, gsize size, gboolean keep,
                             GstBuffer **bytes);

/* How many bytes are cheaper to read than to jump over. */
guint64 ogg_cache_near(const OggCache *cache);
