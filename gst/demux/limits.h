/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How long the demuxer waits before it makes do. docs/limits.md repeats these. */
#pragma once

#include <gst/gst.h>

#include "page/limits.h"

#define OGG_NO_OFFSET G_MAXUINT64

/* Past these, packets that wait for a granule, or for another stream's start, go on without it. */
#define OGG_MAX_WAIT_BYTES (8 * OGG_MIB)
#define OGG_MAX_WAIT_PACKETS 65536

/* How far a stream may lag before it is taken to be absent. The longest ordinary page, 255 packets
 * of silence, of 1024 samples at 44.1 kHz, lasts 5.9 s. */
#define OGG_MAX_LAG (6 * GST_SECOND)
