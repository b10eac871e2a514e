/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What both elements ask of the pads and elements around them. Any thread may call these. */
#pragma once

#include <gst/gst.h>

/* A pipeline may have loops, so a walk through it ends after this many pads. */
#define OGG_MAX_VISITS 256

/* The pads across an element, or across a ghost pad. */
GPtrArray *ogg_internal_links(GstPad *pad);

/* Whether `object`, which may be NULL, is an element from the factory of that name. */
gboolean ogg_is_made_by(GstObject *object, const gchar *name);

/* Whether the pad's peer says that it can. */
gboolean ogg_peer_can_seek(GstPad *pad, GstFormat format);
