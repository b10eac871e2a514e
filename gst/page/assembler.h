/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns one logical stream's pages into packets. An assembler belongs to one thread at a time. */
#pragma once

#include "page/limits.h"
#include "page/page.h"

/* A view of a whole packet. It is valid until the next call on its assembler, or on the scanner
 * that gave its page. */
typedef struct {
  const guint8 *data;
  gsize available; /* The bytes at `data`. A packet that spans pages shows only its first 255. */
  gsize size;
  guint index;   /* The number of packets that end on this page before this one. */
  gboolean last; /* No later packet ends on this page, so the page's granule is this packet's. */

  /*< private >*/
  const OggPage *page;
  GstBuffer *joined; /* All the bytes of a packet that spans pages. Otherwise it is NULL. */
} OggPacket;

/* What was found to be lost or wrong when a page was fed. */
typedef struct {
  guint32 missing_pages; /* The number of pages that the sequence numbers skip. */
  gboolean broken;       /* A packet that lacks its beginning or its end was dropped. */
  gboolean repeated;     /* The same page came twice, and gives no packets this time. */
  gboolean oversized;    /* A packet passed OGG_MAX_PACKET_SIZE and was dropped. */
} OggLoss;

typedef struct {
  gsize held; /* The bytes of memory that the unfinished packet keeps alive. */

  /*< private >*/
  const OggPage *page;
  guint segment;  /* The next lacing value to be read. */
  guint last_end; /* The lacing values from here on belong to a packet that ends on a later page. */
  guint index;    /* The number of packets that have been taken from the page. */
  const guint8 *body;  /* The first byte of the next packet. */
  gboolean started;    /* A page has been fed since the last reset. */
  gboolean skipping;   /* The previous page ended inside a packet that was given up. */
  guint32 number, crc; /* These two identify the previous page. */

  /* The unfinished packet is in `pieces`, as shares of its pages, until they become too many. From
   * then on it is in `copy`. Its first bytes are also in `head`, where they can be read at once. */
  GstBuffer *pieces;
  GByteArray *copy;
  gsize size;
  guint8 head[OGG_FULL_SEGMENT];
  GstBuffer *joined; /* The packet that was handed out last, if it spans pages. */
} OggAssembler;

/* Forgets the pages so far, and frees all that the assembler holds. A zeroed assembler is ready for
 * use without this. */
void ogg_assembler_reset(OggAssembler *assembler);

/* Starts on a page. Take all its packets before the page goes away. */
OggLoss ogg_assembler_feed(OggAssembler *assembler, const OggPage *page);

/* The slow path of ogg_assembler_next(), for a packet that spans pages and for a page's end. */
gboolean ogg_assembler_next_at_edge(OggAssembler *assembler, OggPacket *packet);

/* Takes as much of the next packet as lies on the current page. Only the assembler calls it. */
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

/* Gives the next packet that ends on the current page, or returns FALSE when there is none. It is
 * inline because a call would cost more than the work for a packet that lies within its page. */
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
  const guint8 *data; /* A packet that lies within one page is here, inside `memory`. */
  GstMemory *memory;
  GstBuffer *joined; /* A packet that spans pages is here. */
} OggKeptPacket;

static inline OggKeptPacket ogg_packet_keep(const OggPacket *packet) {
  if (G_UNLIKELY(packet->joined))
    return (OggKeptPacket){packet->size, .joined = gst_buffer_copy(packet->joined)};
  return (OggKeptPacket){packet->size, packet->data, gst_memory_ref(packet->page->memory), NULL};
}

/* Moves the bytes out of `kept` into a buffer, so `kept` need not be cleared afterwards. */
GstBuffer *ogg_kept_packet_to_buffer(OggKeptPacket *kept);

void ogg_kept_packet_clear(OggKeptPacket *kept);

/* Returns a buffer that shares the input's memory, and so keeps the whole input block alive. */
GstBuffer *ogg_packet_share(const OggPacket *packet);

/* Returns a buffer in one piece of memory of its own, for a packet that is kept long. */
GstBuffer *ogg_packet_copy(const OggPacket *packet);
