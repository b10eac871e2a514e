/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the muxer tells the application about an input. Call it without the scheduler's lock. */
#pragma once

#include "mux/input/sequence.h"

void ogg_mux_post_warnings(GstElement *mux, GstPad *pad, OggWarnings warnings);

/* Gives the flow to return upstream. */
GstFlowReturn ogg_mux_post_error(GstElement *mux, GstPad *pad, const GError *error);
