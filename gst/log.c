/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Defines the debug categories. */
#include "log.h"

GST_DEBUG_CATEGORY(ogg_demux_debug);
GST_DEBUG_CATEGORY(ogg_mux_debug);
GST_DEBUG_CATEGORY(ogg_parse_debug);

void ogg_log_init(void) {
  GST_DEBUG_CATEGORY_INIT(ogg_demux_debug, "oggdemux", 0, "Ogg demuxer");
  GST_DEBUG_CATEGORY_INIT(ogg_mux_debug, "oggmux", 0, "Ogg muxer");
  GST_DEBUG_CATEGORY_INIT(ogg_parse_debug, "oggparse", 0, "Ogg and OGM parsers");
}
