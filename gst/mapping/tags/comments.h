/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The comment header that most mappings share (Vorbis I section 5), read in place. */
#pragma once

#include "mapping/mapping.h"

/* Bytes inside a header: not terminated, and not known to be UTF-8. */
typedef struct {
  const gchar *data;
  gsize size;
} OggText;

typedef struct {
  OggText entry;      /* KEY=value, whole */
  OggText key, value; /* both empty if there is no = */
} OggComment;

typedef struct {
  OggText vendor;
  guint32 left;           /* of the comments that the header claims */
  const guint8 *at, *end; /* after the last comment: the bytes that follow them */
  gboolean malformed;     /* a length so far led out of the packet */
} OggComments;

/* Starts on a codec's comments, of which there may be none. They last as long as `map`. */
OggComments ogg_comments_of(const OggCodec *codec, OggMap *map);

gboolean ogg_comments_next(OggComments *comments, OggComment *comment);

/* Keys ignore case. */
gboolean ogg_comment_has_key(const OggComment *comment, const gchar *key);

/* A string in UTF-8, whatever the writer used; NULL if that leaves nothing. */
gchar *ogg_text_to_utf8(OggText text);

/* Whether a packet without a magic is more like comments than like sound. */
gboolean ogg_comments_are_likely(const guint8 *data, gsize available);

/* A reference to `header` if decoders accept it; otherwise a valid header with those of its
 * comments that are whole. With `strict`, it must be valid for any reader. */
GstBuffer *ogg_comments_mend(const OggCommentFormat *format, GstBuffer *header, gboolean strict);
