/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The debug categories. Level 4 tells of links, streams and seeks, 5 gives the reason for each
 * decision, 6 adds each page, and 7 each packet. */
#pragma once

#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN(ogg_demux_debug);
GST_DEBUG_CATEGORY_EXTERN(ogg_mux_debug);
GST_DEBUG_CATEGORY_EXTERN(ogg_parse_debug);

void ogg_log_init(void);
