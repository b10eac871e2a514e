/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where bytes come from. Searches and playback ask for them by offset, and do not know whether a
 * range read or a byte seek upstream answers. A source belongs to the playing thread. */
#pragma once

#include <gst/gst.h>

#include "page/page.h"

/* The demuxer's own flow codes. Some caller acts on each of them, and their order means nothing. */

/* Upstream pushes, and has no more bytes for now. */
#define OGG_FLOW_NEED_BYTES GST_FLOW_CUSTOM_SUCCESS
/* A link has had its last page, and the next read begins another. */
#define OGG_FLOW_LINK_END GST_FLOW_CUSTOM_SUCCESS_1
/* The source cannot go to that offset. */
#define OGG_FLOW_CANNOT_JUMP GST_FLOW_CUSTOM_ERROR
/* The input passes a limit of page/limits.h. A search ends there, and playback gives an error. */
#define OGG_FLOW_OVER_LIMIT GST_FLOW_CUSTOM_ERROR_1
/* The application has sent EOS during a search, which must not take that for the end of the file.
 */
#define OGG_FLOW_STOPPED GST_FLOW_CUSTOM_ERROR_2

/* The largest read. A page that straddles two is copied, so it holds several of the largest. */
#define OGG_BLOCK_SIZE ((gsize)512 << 10)

typedef struct OggSource OggSource;

struct OggSource {
  /* Gives one or more bytes from `offset` on, about `size` if it has the choice. A read that is
   * `searching` is never put off with OGG_FLOW_NEED_BYTES. */
  GstFlowReturn (*read)(OggSource *source, guint64 offset, gsize size, gboolean searching,
                        GstBuffer **bytes);

  /* The size as it is now, which grows while a file is being written; 0 if it is not known. */
  guint64 (*query_size)(OggSource *source);

  GstClock *clock;  /* times the reads */
  GstObject *owner; /* borrowed; the log names it for all that reads this source */
  guint64 size;     /* when it was last asked for */
  gboolean seekable;
  gboolean remote;          /* a jump costs a request, so reading on may be sooner */
  gboolean jumps_on_demand; /* a jump may do harm, so only the application's seeks make one */
  gboolean shared;          /* other branches get the same bytes, and may hold the source up */
  guint64 least_jump;       /* of a download, which fetches a shorter distance whole; otherwise 0 */
};
