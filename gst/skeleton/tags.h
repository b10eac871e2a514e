/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags in which a Skeleton's contents travel, to the application and on to a muxer. */
#pragma once

#include <gst/gst.h>

/* A fisbone field that has no other tag, as the string "Name: value". */
#define OGG_TAG_FIELD "ogg-skeleton-field"

/* The fishead's basetime, in nanoseconds as a gint64, and its UTC. */
#define OGG_TAG_BASETIME "ogg-skeleton-basetime"
#define OGG_TAG_UTC "ogg-skeleton-utc"

/* Role and Name travel as extended-comment tags with these keys: "Role=audio/main". Case counts,
 * since ROLE and NAME are ordinary comments about the music. */
#define OGG_ROLE_KEY "Role"
#define OGG_NAME_KEY "Name"

/* Registers the tags above. It may be called more than once, and from any thread. */
void ogg_skeleton_register_tags(void);

/* Says whether `tags` has a field with the same name as `field`. */
gboolean ogg_tags_have_field(const GstTagList *tags, const gchar *field);

/* Returns a copy of `tags` without those that came from a Skeleton and would otherwise become
 * comments. */
GstTagList *ogg_tags_without_skeleton(const GstTagList *tags);
