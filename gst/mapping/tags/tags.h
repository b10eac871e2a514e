/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Comments as GStreamer's tags and chapters. The limits bound what becomes a tag; the header itself
 * always passes whole. */
#pragma once

#include "mapping/tags/comments.h"

/* Comments that are looked at. Real files have at most a few thousand. */
#define OGG_MAX_COMMENTS (1 << 18)

/* Values of one tag, and bytes of text in all. A tag list copies a tag's values to add one. */
#define OGG_MAX_TAG_VALUES 1024
#define OGG_MAX_TAG_TEXT ((gsize)2 << 20)

/* Pictures, and their bytes in all. */
#define OGG_MAX_PICTURES 64
#define OGG_MAX_PICTURE_BYTES ((gsize)64 << 20)

/* Chapters. The convention numbers them with three digits; some writers go on to four. */
#define OGG_MAX_CHAPTERS 10000
#define OGG_CHAPTER_KEY "CHAPTER"

/* Adds the picture in the body of a FLAC PICTURE block, if it is valid. */
void ogg_tags_add_picture(GstTagList *tags, const guint8 *data, gsize size);

/* `tags` may be NULL. */
gboolean ogg_tags_hold_value(const GstTagList *tags, const gchar *tag, const GValue *value);

/* The rest of the first extended comment that begins with `prefix`, or NULL. */
const gchar *ogg_tags_find_comment(const GstTagList *tags, const gchar *prefix);

/* Removes the extended comments that begin with `prefix`. */
void ogg_tags_remove_comments(GstTagList *tags, const gchar *prefix);

/* Adds the first language of a list such as "en-US, fr", as an ISO 639 code or else as a name. */
void ogg_tags_add_language(GstTagList *tags, const gchar *languages);
