/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every layer of the demuxer may know of the element: its sink pad, its properties, its
 * status, and whether it is flushing. */
#pragma once

#include "demux/pipeline/status.h"

#define OGG_SRC_TEMPLATE "src_%08x"

/* Marks a source pad of an earlier link that is kept only for what comes upstream through it. It
 * gets no flush. */
#define OGG_PAD_FLAG_SPENT GST_PAD_FLAG_LAST

typedef struct {
  /* These never change. */
  GstElement *element;
  GstPad *sinkpad;
  GstPadEventFunction src_event;
  GstPadQueryFunction src_query;

  /* These are the properties, and are atomic. */
  gint hand_over, original_time, buffer_lists;

  gint interrupted; /* It is atomic. While it is set, nothing is read or pushed. */
  OggStatus status;

  /* A queue hangs if a flush-start and a flush-stop reach it at once, so whoever pushes a flush
   * event holds this. task.h has the order of the locks. */
  GRecMutex flush_lock;
} OggContext;

static inline gboolean ogg_context_is_interrupted(const OggContext *context) {
  return g_atomic_int_get(&context->interrupted);
}

/* Upstream's size in bytes, or 0. Any thread may ask. */
static inline guint64 ogg_context_query_size(const OggContext *context) {
  gint64 size;

  return gst_pad_peer_query_duration(context->sinkpad, GST_FORMAT_BYTES, &size) ? MAX(size, 0) : 0;
}
