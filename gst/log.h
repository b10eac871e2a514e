/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The debug categories. GST_DEBUG=ogg*:4 tells of links, streams and seeks. */
#pragma once

#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN(ogg_demux_debug);
GST_DEBUG_CATEGORY_EXTERN(ogg_mux_debug);
GST_DEBUG_CATEGORY_EXTERN(ogg_parse_debug);

void ogg_log_init(void);
