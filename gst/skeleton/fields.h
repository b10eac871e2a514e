/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A fisbone's message header fields: "Name: value" lines, as in HTTP. */
#pragma once

#include "mapping/codec.h"

/* The fields as tags. The Content-Type, which is the caller's to free, is NULL if there is none. */
GstTagList *ogg_fields_read(const gchar *text, gsize size, gchar **content_type,
                            GstStreamFlags *flags);

/* The roles and names that the streams of a link have so far. A zeroed one is ready. */
typedef struct {
  guint counts[OGG_MEDIA_OTHER + 1];
  GHashTable *names;
} OggStreamNames;

void ogg_stream_names_clear(OggStreamNames *names);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(OggStreamNames, ogg_stream_names_clear)

/* The lines for a stream's tags, without those that would take them past `room` bytes. Role and
 * Name are made from `media` if the tags have none, or if the name is taken. */
GString *ogg_fields_write(const gchar *content_type, const GstTagList *tags, OggMedia media,
                          OggStreamNames *names, gsize room);
