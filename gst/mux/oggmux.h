/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The oggmux element: its pads, properties and states. */
#pragma once

#include <gst/gst.h>

#define GST_TYPE_OGG_MUX (gst_ogg_mux_get_type())
G_DECLARE_FINAL_TYPE(GstOggMux, gst_ogg_mux, GST, OGG_MUX, GstElement)

GST_ELEMENT_REGISTER_DECLARE(oggmux);
