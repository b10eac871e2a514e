/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The oggdemux element. */
#pragma once

#include <gst/gst.h>

#define GST_TYPE_OGG_DEMUX (gst_ogg_demux_get_type())
G_DECLARE_FINAL_TYPE(GstOggDemux, gst_ogg_demux, GST, OGG_DEMUX, GstElement)

GST_ELEMENT_REGISTER_DECLARE(oggdemux);
