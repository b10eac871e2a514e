/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a fuzz target defines, and what it is given. */
#pragma once

#include "input.h"

/* Each target defines this. It reports a fault by aborting. */
void target_run(GBytes *file, Script *script);

/* An element of the plugin that is linked in. It has no bin and no bus. */
GstElement *target_element(const gchar *name);

/* Stops an element, and frees it. */
void target_free_element(GstElement *element);

/* Links to a source pad a sink that reads all it is given and checks that it makes sense. The pad
 * owns the sink, which is returned. */
GstPad *target_attach_sink(GstPad *source);

/* Does the same for every source pad that the element has or adds. */
void target_attach_sinks(GstElement *element);

/* Sends stream-start, caps unless they are NULL, and a segment from 0. */
void target_start_stream(GstPad *sink, GstCaps *caps, GstFormat format);
void target_send_segment(GstPad *sink, GstFormat format, guint64 start);
void target_flush(GstPad *sink);

/* Both check what they are given, and take it. */
void target_check_caps(GstCaps *caps);
void target_check_tags(GstTagList *tags);
