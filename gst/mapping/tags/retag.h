/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Rewrites a stream's comment header. A comment that nothing replaces is kept byte for byte. */
#pragma once

#include "mapping/codec.h"

/* Any of the lists may be NULL. */
typedef struct {
  const GstTagList *stream;    /* replaces comments, unless it only repeats them */
  const GstTagList *withdrawn; /* comments of these kinds are out of date */
  const GstTagList *user;      /* the outcome of the above is merged into this, by `mode` */
  GstTagMergeMode mode;
  const GstTagList
      *fallback; /* like `stream`, but only for the kinds that there are no comments of */
} OggRetag;

/* The comment header with the tags applied, or NULL if they change nothing. */
GstBuffer *ogg_codec_make_comments(const OggCodec *codec, const OggRetag *retag);

/* Puts in a header from ogg_codec_make_comments(), which it does not take. */
void ogg_codec_set_comments(OggCodec *codec, GstBuffer *comments);

/* Replaces the CHAPTERnnn comments. */
void ogg_codec_set_chapters(OggCodec *codec, const GstToc *toc);
