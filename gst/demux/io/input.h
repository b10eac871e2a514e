/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sink pad as a source of bytes: learns what upstream is like, and answers a read with a range
 * request or from what was pushed. It belongs to the playing thread; upstream's thread opens it
 * while playback is held. */
#pragma once

#include "demux/io/push.h"
#include "demux/pipeline/neighbours.h"

typedef struct {
  OggSource source;
  OggUpstream upstream;

  /*< private >*/
  const OggContext *context;
  OggPushQueue *push;
  GstBufferPool *blocks; /* NULL until a whole block is read */
  gboolean pulled;
} OggInput;

void ogg_input_init(OggInput *input, const OggContext *context, OggPushQueue *push);
void ogg_input_clear(OggInput *input);

/* One of these comes before the first read. `from_start` is whether upstream's segment is in bytes
 * and from 0. */
GstFlowReturn ogg_input_open_pulled(OggInput *input);
void ogg_input_open_pushed(OggInput *input, gboolean from_start);
