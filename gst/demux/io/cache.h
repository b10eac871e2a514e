/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the bytes that searches have read, so that nothing is asked for twice, and chooses between
 * reading on and jumping in a remote source. It belongs to the playing thread. */
#pragma once

#include "demux/io/meter.h"
#include "demux/io/source.h"

typedef struct {
  OggSource *source;
  OggMeter meter;   /* of the searches' reads from a remote source */
  guint64 position; /* where the source's last read ended; OGG_NO_OFFSET if it has stopped since */

  /*< private >*/
  GQueue runs; /* of adjacent bytes, the newest first */
  gsize size;
} OggCache;

void ogg_cache_init(OggCache *cache, OggSource *source);
void ogg_cache_clear(OggCache *cache);

/* As OggSource's read. What a search gets from the source is kept. */
GstFlowReturn ogg_cache_read(OggCache *cache, guint64 offset, gsize size, gboolean searching,
                             GstBuffer **bytes);

/* How many bytes can be read in the time that a jump takes. */
guint64 ogg_cache_jump_cost(const OggCache *cache);

/* Reads on to the end of the source for as long as it looks like arriving within `time` of waiting
 * in all. Gives GST_FLOW_EOS if it got there. */
GstFlowReturn ogg_cache_read_to_end(OggCache *cache, GstClockTime time);

/* Forgets all bytes but those that playback from the start will read first. */
void ogg_cache_keep_only_start(OggCache *cache);

/* Gets a remote source going again where playback from `offset` will run out of kept bytes. A jump
 * during playback would empty upstream's queue, and make a player stop to buffer. */
GstFlowReturn ogg_cache_prepare_playback(OggCache *cache, guint64 offset);
