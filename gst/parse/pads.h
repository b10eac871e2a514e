/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The companion elements' pads, and the order of the events between them. */
#pragma once

#include <gst/gst.h>

/* Pads from the element's templates "sink" and "src". The source pad is not added yet. */
GstPad *ogg_parse_add_sinkpad(GstElement *element, GstPadChainFunction chain,
                              GstPadEventFunction event);
GstPad *ogg_parse_new_srcpad(GstElement *element);

/* Passes an event on. Upstream's caps are dropped, and so is every event while `srcpad` is NULL. A
 * sticky one that must follow our caps stays on the sink pad until there are some. */
gboolean ogg_parse_forward_event(GstPad *srcpad, GstEvent *event);

/* Sends `caps`, which it takes, with the sink pad's events that must come before and after. */
void ogg_parse_push_caps(GstPad *sinkpad, GstPad *srcpad, GstCaps *caps);
