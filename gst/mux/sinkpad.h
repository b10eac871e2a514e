/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sink pad of oggmux: it hands buffers and events to its track, on the caller's thread. */
#pragma once

#include "mux/scheduler.h"

#define GST_TYPE_OGG_MUX_PAD (gst_ogg_mux_pad_get_type())
G_DECLARE_FINAL_TYPE(GstOggMuxPad, gst_ogg_mux_pad, GST, OGG_MUX_PAD, GstPad)

/* A floating pad with a new track. A template with any caps is one for the data mapping.
 * `named` says that the name is the caller's choice. */
GstPad *gst_ogg_mux_pad_new(OggScheduler *scheduler, GstPadTemplate *template, const gchar *name,
                            gboolean named);

/* Ends the track, which is written out without the pad. */
void gst_ogg_mux_pad_release(GstOggMuxPad *pad);

/* Asks every sink pad's peer whether it is live, for the muxer's own timeouts. */
void gst_ogg_mux_pads_query_latency(GstElement *mux);
