/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the demuxer will hold or search before it gives up. docs/limits.md repeats these. */
#pragma once

#include <gst/gst.h>

#define OGG_KIB ((guint64)1 << 10)
#define OGG_MIB ((guint64)1 << 20)
#define OGG_NO_OFFSET G_MAXUINT64

/* Past these, the element reports an error. */
#define OGG_MAX_STREAMS 256          /* in one link */
#define OGG_MAX_JUNK (32 * OGG_MIB)  /* bytes in a row that are not a page */
#define OGG_MAX_HELD (192 * OGG_MIB) /* headers and unfinished or waiting packets, in one link */

/* Past these, packets that wait for a granule, or for another stream's start, go on without it. */
#define OGG_MAX_WAIT_BYTES (8 * OGG_MIB)
#define OGG_MAX_WAIT_PACKETS 65536

/* How far a stream may lag before it is taken to be absent. The longest ordinary page, 255 Vorbis
 * packets of silence at 44.1 kHz, lasts 5.9 s. */
#define OGG_MAX_LAG (6 * GST_SECOND)
