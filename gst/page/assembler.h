/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the pages of one logical stream into packets. It belongs to one thread at a time. */
#pragma once

#include "page/limits.h"
#include "page/page.h"

/* A view of a whole packet, valid until the next call on its assembler or on its page's scanner. */
typedef struct {
  const guint8 *data;
  gsize available; /* bytes at `data`: all, or at least 255 of a packet that spans pages */
  gsize size;
  guint index;   /* how many packets end on this page before it */
  gboolean last; /* no later packet ends on this page, so the page's granule is its own */

  /*< private >*/
  const OggPage *page;
  GstBuffer *joined;
} OggPacket;

typedef struct {
  guint32 missing_pages; /* the jump in page numbers */
  gboolean broken;       /* a packet that lacks its beginning or its end was dropped */
  gboolean repeated;     /* the same page came twice; it gives no packets */
  gboolean oversized;    /* a packet passed OGG_MAX_PACKET_SIZE and was dropped */
} OggLoss;

typedef struct {
  gsize held; /* the memory that the unfinished packet keeps alive */

  /*< private >*/
  const OggPage *page;
  guint segment, last_end, index; /* the next lacing value; one past the last below 255 */
  const guint8 *body;
  gboolean started;
  gboolean skipping;   /* the previous page ended inside a packet that was given up */
  guint32 number, crc; /* of the previous page */

  /* The unfinished packet: shares of its pages while they are few, then a copy. */
  GstBuffer *pieces;
  GByteArray *copy;
  gsize size;
  guint8 head[OGG_FULL_SEGMENT];
  GstBuffer *joined; /* the spanning packet that was handed out last */
} OggAssembler;

/* A zeroed assembler is ready. This forgets the pages so far, which also frees it. */
void ogg_assembler_reset(OggAssembler *assembler);

/* Starts on a page. Take all its packets before the page goes away. */
OggLoss ogg_assembler_feed(OggAssembler *assembler, const OggPage *page);

/* The two halves of ogg_assembler_next(): any packet, and the next one as far as its page has it.
 */
gboolean ogg_assembler_next_at_edge(OggAssembler *assembler, OggPacket *packet);

static inline void ogg_assembler_take(OggAssembler *assembler, OggPacket *packet) {
  gsize size = ogg_page_take_lacing(assembler->page, &assembler->segment);

  *packet = (OggPacket){
      .data = assembler->body,
      .available = size,
      .size = size,
      .index = assembler->index++,
      .last = assembler->segment == assembler->last_end,
      .page = assembler->page,
  };
  assembler->body += size;
}

/* Inline, because a call would cost more than a packet that lies within its page does. */
static inline gboolean ogg_assembler_next(OggAssembler *assembler, OggPacket *packet) {
  if (assembler->segment >= assembler->last_end || assembler->joined || assembler->size > 0)
    return ogg_assembler_next_at_edge(assembler, packet);
  ogg_assembler_take(assembler, packet);
  return TRUE;
}

/* A packet that outlives its page, and is not yet a buffer. It shares the input's memory, and so
 * keeps the whole input block alive. */
typedef struct {
  gsize size;
  const guint8 *data; /* in `memory`, for a packet that lies within one page */
  GstMemory *memory;
  GstBuffer *joined; /* for any other */
} OggKeptPacket;

static inline OggKeptPacket ogg_packet_keep(const OggPacket *packet) {
  if (G_UNLIKELY(packet->joined))
    return (OggKeptPacket){packet->size, .joined = gst_buffer_copy(packet->joined)};
  return (OggKeptPacket){packet->size, packet->data, gst_memory_ref(packet->page->memory), NULL};
}

/* Both leave `kept` without its bytes. */
GstBuffer *ogg_kept_packet_to_buffer(OggKeptPacket *kept);
void ogg_kept_packet_clear(OggKeptPacket *kept);

/* The two steps in one. */
GstBuffer *ogg_packet_share(const OggPacket *packet);

/* A buffer in one piece of memory of its own, for a packet that is kept long. */
GstBuffer *ogg_packet_copy(const OggPacket *packet);
