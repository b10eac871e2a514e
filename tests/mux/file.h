/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Takes a written file apart, and fails the test if it breaks a rule of RFC 3533 or of Skeleton. */
#pragma once

#include "mapping/codec.h"
#include "support/suite.h"

typedef struct {
  guint64 offset;
  gint64 granule;
  guint segments;
} FilePage;

typedef struct {
  guint32 serial;
  OggCodec *codec;    /* NULL for a Skeleton */
  GPtrArray *headers; /* of GstBuffer; all of a Skeleton's packets */
  GPtrArray *data;    /* of GstBuffer */
  GArray *pages;      /* of FilePage */
  gint64 granule;     /* of the eos page */
} FileStream;

typedef struct {
  GBytes *bytes;
  guint disorders;  /* pages whose time lies before that of an earlier one */
  GPtrArray *links; /* each an array of FileStream, in the order of the bos pages */
} File;

/* Takes `bytes`. */
File *file_read(GBytes *bytes);
File *file_read_in_any_order(GBytes *bytes);
File *file_load(const gchar *path);
void file_free(File *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(File, file_free)

/* The codecs' names, as in "Theora Opus | Opus" for two links. */
void file_assert_layout(const File *file, const gchar *layout);

FileStream *file_stream(const File *file, guint link, guint index);

/* The time at which a stream ends, to the millisecond. */
gint64 file_stream_end_ms(const FileStream *stream);

/* Its data packets that are longer than any filler. */
guint file_count_real_packets(const FileStream *stream);

/* A stream's comments, joined by "|". */
void file_assert_comments(const FileStream *stream, const gchar *expected);

gboolean buffer_contains(GstBuffer *buffer, const gchar *text);
