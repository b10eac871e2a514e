/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the packets of one logical stream into pages, copying each byte once. Where a page ends is
 * the caller's choice; the writer ends one only when it is full and more must go in. It belongs to
 * one thread at a time. */
#pragma once

#include "page/page.h"

/* Takes a finished page. */
typedef void (*OggPageFunc)(GstBuffer *page, gpointer user_data);

typedef struct {
  guint segments;  /* on the open page; 0 when there is none */
  gsize body_size; /* likewise */

  /*< private >*/
  OggPageFunc emit;
  gpointer user_data;
  guint32 serial, number;
  guint flags;
  gint64 granule;     /* of the latest packet */
  gboolean completes; /* a packet ends on the open page */
  guint8 lacing[OGG_MAX_SEGMENTS];
  guint8 *block;  /* room for the longest header, then the body */
  gsize capacity; /* of the body; without a block, a guess for the next */
} OggWriter;

void ogg_writer_init(OggWriter *writer, guint32 serial, OggPageFunc emit, gpointer user_data);

/* Drops the open page. */
void ogg_writer_clear(OggWriter *writer);

/* Whether a packet of this size would end on the open page. */
gboolean ogg_writer_fits(const OggWriter *writer, gsize size);

void ogg_writer_add(OggWriter *writer, const guint8 *data, gsize size, gint64 granule);

/* The same for a buffer, whose memories are not merged. */
void ogg_writer_add_buffer(OggWriter *writer, GstBuffer *packet, gint64 granule);

/* Ends the open page, if there is one. */
void ogg_writer_flush(OggWriter *writer);

/* Ends the stream: the open page is its eos page, or else a nil page with the latest granule. */
void ogg_writer_finish(OggWriter *writer);
