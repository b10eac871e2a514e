/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows lacing values, joins packets that span pages, and notices what is lost. */
#include "page/assembler.h"

#include <string.h>

static gboolean has_unfinished(const OggAssembler *assembler) {
  return assembler->size > 0;
}

static void drop_unfinished(OggAssembler *assembler) {
  gst_clear_buffer(&assembler->pieces);
  g_clear_pointer(&assembler->copy, g_byte_array_unref);
  assembler->size = assembler->held = 0;
}

void ogg_assembler_reset(OggAssembler *assembler) {
  drop_unfinished(assembler);
  gst_clear_buffer(&assembler->joined);
  assembler->started = assembler->skipping = FALSE;
  assembler->page = NULL;
  assembler->last_end = 0;
}

static GstMemory *share(const OggPage *page, const guint8 *data, gsize size) {
  return gst_memory_share(page->memory, (gssize)page->memory_offset + (data - page->data),
                          (gssize)size);
}

/* A GstBuffer merges its memories whenever it has too many, which would take quadratic time. So a
 * packet of that many pages is copied once, and later pages are appended to the copy. */
static void switch_to_copy(OggAssembler *assembler) {
  assembler->copy = g_byte_array_set_size(g_byte_array_new(), (guint)assembler->size);
  gst_buffer_extract(assembler->pieces, 0, assembler->copy->data, assembler->size);
  gst_clear_buffer(&assembler->pieces);
}

/* A share keeps its whole input block alive, so each block counts once towards `held`. */
static void add_share(OggAssembler *assembler, GstMemory *piece) {
  guint count = gst_buffer_n_memory(assembler->pieces);

  if (count == 0 || gst_buffer_peek_memory(assembler->pieces, count - 1)->parent != piece->parent)
    assembler->held += piece->maxsize;
  gst_buffer_append_memory(assembler->pieces, piece);
}

static void add_piece(OggAssembler *assembler, const guint8 *data, gsize size) {
  if (size == 0)
    return;
  if (!has_unfinished(assembler)) {
    assembler->pieces = gst_buffer_new();
    memcpy(assembler->head, data, sizeof assembler->head);
  }
  if (assembler->pieces && gst_buffer_n_memory(assembler->pieces) == gst_buffer_get_max_memory())
    switch_to_copy(assembler);

  assembler->size += size;
  if (assembler->pieces) {
    add_share(assembler, share(assembler->page, data, size));
  } else {
    g_byte_array_append(assembler->copy, data, (guint)size);
    assembler->held = assembler->size;
  }
}

static void open_page(OggAssembler *assembler, const OggPage *page) {
  assembler->page = page;
  assembler->body = page->body;
  assembler->segment = assembler->index = 0;
  assembler->last_end = page->segments;
  while (assembler->last_end > 0 && page->lacing[assembler->last_end - 1] == OGG_FULL_SEGMENT)
    assembler->last_end--;
}

/* Compares the page's sequence number with that of the page before, and remembers it. */
static OggLoss check_number(OggAssembler *assembler, const OggPage *page) {
  OggLoss loss = {0};

  if (assembler->started) {
    guint32 step = page->number - assembler->number;
    loss.repeated = step == 0 && page->crc == assembler->crc;
    /* Numbers that stand still or go back were written carelessly, and tell of no loss. */
    if (step > 1 && step <= G_MAXINT32)
      loss.missing_pages = step - 1;
  }
  assembler->number = page->number;
  assembler->crc = page->crc;
  return loss;
}

OggLoss ogg_assembler_feed(OggAssembler *assembler, const OggPage *page) {
  OggLoss loss = check_number(assembler, page);
  gboolean continued = (page->flags & OGG_PAGE_CONTINUED) != 0;

  open_page(assembler, page);
  if (loss.repeated) {
    assembler->segment = page->segments;
    return loss;
  }

  /* A page without segments neither continues a packet nor breaks it. */
  if (has_unfinished(assembler) && (loss.missing_pages || (!continued && page->segments > 0))) {
    loss.broken = TRUE;
    drop_unfinished(assembler);
  }
  if (has_unfinished(assembler) &&
      assembler->size + ogg_page_first_packet_size(page) > OGG_MAX_PACKET_SIZE) {
    loss.oversized = TRUE;
    drop_unfinished(assembler);
  }
  if (page->segments > 0) {
    /* An orphan is the rest of a packet whose beginning we do not have. That is no loss on the
     * first page after a reset, nor when the packet has been reported already. */
    gboolean orphan = continued && !has_unfinished(assembler);
    if (orphan) {
      loss.broken |= assembler->started && !assembler->skipping;
      ogg_assembler_take(assembler, &(OggPacket){0});
    }
    assembler->skipping = orphan && assembler->last_end == 0;
  }
  assembler->started = TRUE;
  return loss;
}

static void finish_joined(OggAssembler *assembler, OggPacket *packet) {
  packet->size = assembler->size;
  packet->data = assembler->head;
  packet->available = sizeof assembler->head;

  if (assembler->pieces) {
    assembler->joined = g_steal_pointer(&assembler->pieces);
  } else {
    guint8 *bytes = g_byte_array_free(g_steal_pointer(&assembler->copy), FALSE);
    assembler->joined = gst_buffer_new_wrapped(bytes, assembler->size);
  }
  packet->joined = assembler->joined;
  assembler->size = assembler->held = 0;
}

gboolean ogg_assembler_next_at_edge(OggAssembler *assembler, OggPacket *packet) {
  gst_clear_buffer(&assembler->joined);
  if (!assembler->page || assembler->segment == assembler->page->segments)
    return FALSE;

  gboolean ends_here = assembler->segment < assembler->last_end;
  ogg_assembler_take(assembler, packet);
  if (ends_here && !has_unfinished(assembler))
    return TRUE;
  add_piece(assembler, packet->data, packet->size);
  if (ends_here)
    finish_joined(assembler, packet);
  return ends_here;
}

void ogg_kept_packet_clear(OggKeptPacket *kept) {
  g_clear_pointer(&kept->memory, gst_memory_unref);
  gst_clear_buffer(&kept->joined);
}

GstBuffer *ogg_kept_packet_to_buffer(OggKeptPacket *kept) {
  if (kept->joined)
    return g_steal_pointer(&kept->joined);
  if (kept->size == 0) {
    ogg_kept_packet_clear(kept);
    return gst_buffer_new();
  }

  /* Wrapping is cheaper than gst_memory_share(), which locks the block twice for each packet. */
  return gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, (gpointer)kept->data, kept->size, 0,
                                     kept->size, g_steal_pointer(&kept->memory),
                                     (GDestroyNotify)gst_mini_object_unref);
}

GstBuffer *ogg_packet_share(const OggPacket *packet) {
  OggKeptPacket kept = ogg_packet_keep(packet);

  return ogg_kept_packet_to_buffer(&kept);
}

GstBuffer *ogg_packet_copy(const OggPacket *packet) {
  if (!packet->joined)
    return packet->size > 0 ? gst_buffer_new_memdup(packet->data, packet->size) : gst_buffer_new();

  /* One memory without a parent is the copy that was made as the packet grew. */
  if (gst_buffer_n_memory(packet->joined) == 1 &&
      !gst_buffer_peek_memory(packet->joined, 0)->parent)
    return gst_buffer_copy(packet->joined);

  guint8 *bytes = g_malloc(packet->size);
  gst_buffer_extract(packet->joined, 0, bytes, packet->size);
  return gst_buffer_new_wrapped(bytes, packet->size);
}
