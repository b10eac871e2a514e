/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where bytes come from. The searches and the player ask for them by offset, and do not know
 * whether a range read or a byte seek upstream answers. */
#pragma once

#include <gst/gst.h>

/* Upstream pushes, and has nothing more for now. */
#define OGG_FLOW_NEED_BYTES GST_FLOW_CUSTOM_SUCCESS
/* The source cannot go to that offset. */
#define OGG_FLOW_CANNOT_JUMP GST_FLOW_CUSTOM_ERROR
/* More than OGG_MAX_JUNK bytes in a row were not a page. */
#define OGG_FLOW_NO_PAGES GST_FLOW_CUSTOM_ERROR_1

typedef struct OggSource OggSource;

struct OggSource {
  /* Gives one or more bytes from `offset` on, about `size` if it has the choice. */
  GstFlowReturn (*read)(OggSource *source, guint64 offset, gsize size, GstBuffer **bytes);

  guint64 size;    /* 0 when it is not known */
  gboolean remote; /* a jump costs a request, so reading on is often cheaper */
};
