/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the packets of one logical stream into pages, copying each byte once. Where a page ends is
 * the caller's choice; the writer ends one only when it is full and more must go in. It belongs to
 * one thread at a time. */
#pragma once

#include <string.h>

#include "page/page.h"

/* A header's length is known only when its page ends. It is then written backwards from the body,
 * which therefore never moves. */
#define OGG_WRITER_HEADROOM GST_ROUND_UP_16(OGG_PAGE_HEADER_SIZE + OGG_MAX_SEGMENTS)

/* Above this, glibc copies with REP MOVSB, which on AMD's Zen 3 takes several times as long unless
 * both ends are aligned alike. So packets go in by pieces, and by memmove(), since for a short
 * memcpy() gcc would use that same instruction. */
#define OGG_WRITER_LONGEST_COPY 2048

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
static inline gboolean ogg_writer_fits(const OggWriter *writer, gsize size) {
  return size < (gsize)(OGG_MAX_SEGMENTS - writer->segments) * OGG_FULL_SEGMENT;
}

/* A packet of speech may be so short that two overlapping moves copy it without a call. */
static inline void ogg_writer_copy(guint8 *place, const guint8 *data, gsize size) {
  const gsize move = 16;

  if (size >= move && size <= 2 * move) {
    memcpy(place, data, move);
    memcpy(place + size - move, data + size - move, move);
  } else {
    memmove(place, data, size);
  }
}

/* The general half of ogg_writer_add(). */
void ogg_writer_add_any(OggWriter *writer, const guint8 *data, gsize size, gint64 granule);

/* Inline, because a call would cost more than a short packet does. */
static inline void ogg_writer_add(OggWriter *writer, const guint8 *data, gsize size,
                                  gint64 granule) {
  gsize at = writer->body_size, left = size;
  guint segment = writer->segments;

  if (size == 0 || size > OGG_WRITER_LONGEST_COPY || at == 0 || at + size > writer->capacity ||
      !ogg_writer_fits(writer, size)) {
    ogg_writer_add_any(writer, data, size, granule);
    return;
  }
  for (; left >= OGG_FULL_SEGMENT; left -= OGG_FULL_SEGMENT)
    writer->lacing[segment++] = OGG_FULL_SEGMENT;
  writer->lacing[segment] = (guint8)left;
  writer->segments = segment + 1;
  writer->body_size = at + size;
  writer->granule = granule;
  writer->completes = TRUE;
  ogg_writer_copy(writer->block + OGG_WRITER_HEADROOM + at, data, size);
}

/* The same for a buffer, whose memories are not merged. */
void ogg_writer_add_buffer(OggWriter *writer, GstBuffer *packet, gint64 granule);

/* Ends the open page, if there is one. */
void ogg_writer_flush(OggWriter *writer);

/* Ends the stream: the open page is its eos page, or else a nil page with the latest granule. */
void ogg_writer_finish(OggWriter *writer);
