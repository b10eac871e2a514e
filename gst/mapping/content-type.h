/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Media types as Skeleton states them, and caps. */
#pragma once

#include "mapping/codec.h"

/* A registered type becomes GStreamer's name for it, any other keeps its name in lower case.
 * Parameters become fields. NULL if the type cannot be the name of caps. */
GstCaps *ogg_content_type_to_caps(const gchar *content_type);

/* The reverse, with the string fields as parameters. The result is one line of text. */
gchar *ogg_content_type_from_caps(const GstCaps *caps);

/* Whether GStreamer logs a warning for caps of this name, which version 0.10 had for raw media. */
static inline gboolean ogg_is_obsolete_caps_name(const gchar *name) {
  return g_str_has_prefix(name, "audio/x-raw-") || g_str_has_prefix(name, "video/x-raw-");
}

/* By the part before the slash. */
OggMedia ogg_content_type_media(const gchar *content_type);
