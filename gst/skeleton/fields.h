/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A fisbone's message header fields: "Name: value" lines, as in HTTP. */
#pragma once

#include "mapping/codec.h"

/* Returns the fields as tags, apart from the Content-Type. The caller frees `content_type`, which
 * is NULL if there is no such field. `flags` says what the Role means for selecting the stream. */
GstTagList *ogg_fields_read(const gchar *text, gsize size, gchar **content_type,
                            GstStreamFlags *flags);

/* The roles and names that have been given to the streams of a link so far. Zero it before use. */
typedef struct {
  guint counts[OGG_MEDIA_OTHER + 1];
  GHashTable *names;
} OggStreamNames;

void ogg_stream_names_clear(OggStreamNames *names);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(OggStreamNames, ogg_stream_names_clear)

/* Returns a stream's tags as lines of fields. An optional field that would take the text past
 * `room` bytes is left out. Role and Name are made from `media` if the tags lack them, and so is a
 * Name that another stream has taken. */
GString *ogg_fields_write(const gchar *content_type, const GstTagList *tags, OggMedia media,
                          OggStreamNames *names, gsize room);
