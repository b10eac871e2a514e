/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pushes a stream's packets on its source pad, as timed and flagged buffers. The playing thread
 * calls it. */
#pragma once

#include "demux/pads/srcpad.h"

/* Pushes those of the stream's first `count` packets that lie in the window, and consumes all. */
GstFlowReturn ogg_src_pad_push_packets(OggSrcPad *srcpad, guint count);
