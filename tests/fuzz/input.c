/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "input.h"

#include "page/scanner.h"

enum {
  MAX_READS = 256
};

guint64 script_bytes(Script *script, guint count) {
  guint64 value = 0;

  for (guint i = 0; i < count && script->next < script->end; i++)
    value |= (guint64)*script->next++ << 8 * i;
  return value;
}

guint script_choice(Script *script, guint count) {
  return script_bytes(script, 1) % count;
}

gint64 script_number(Script *script) {
  guint form = script_choice(script, 128);
  guint64 value = script_bytes(script, 2) << form % 64;

  return (gint64)(form < 64 ? value : ~value);
}

gsize script_read_size(Script *script, GBytes *file) {
  gsize size = g_bytes_get_size(file), reads = 1 + script_choice(script, MAX_READS);

  return size / reads + 1;
}

GstBuffer *file_slice(GBytes *file, gsize at, gsize size) {
  gsize end;
  const guint8 *data = g_bytes_get_data(file, &end);

  return at < end && size > 0 ? gst_buffer_new_memdup(data + at, MIN(size, end - at))
                              : gst_buffer_new();
}

guint64 file_each_page(GBytes *file, gsize read_size, PageFunc take, gpointer data) {
  OggScanner scanner = {0};
  gsize at = 0, size = g_bytes_get_size(file);

  for (gboolean ended = FALSE; !ended; at += read_size) {
    ended = at >= size;
    if (ended) {
      ogg_scanner_finish(&scanner);
    } else {
      g_autoptr(GstBuffer) bytes = file_slice(file, at, read_size);
      g_assert_cmpuint(ogg_scanner_wanted(&scanner), ==, at);
      ogg_scanner_feed(&scanner, bytes);
    }
    for (OggPage page; ogg_scanner_next(&scanner, &page);)
      take(&page, data);
  }
  ogg_scanner_restart(&scanner, 0);
  return scanner.skipped;
}

static void keep_page(const OggPage *page, gpointer pages) {
  ForgedPage *kept = forge_add(pages, page->serial, page->flags, page->granule, 0, NULL, 0);

  kept->number = page->number;
  g_byte_array_append(kept->lacing, page->lacing, page->segments);
  g_byte_array_append(kept->body, page->body, page->data + page->size - page->body);
}

GPtrArray *file_pages(GBytes *file) {
  GPtrArray *pages = forge_pages_new();

  file_each_page(file, g_bytes_get_size(file), keep_page, pages);
  return pages;
}

typedef struct {
  PacketFunc take;
  gpointer data;
  guint count;
  guint32 serials[MAX_STREAMS];
  OggAssembler assemblers[MAX_STREAMS];
} Splitter;

/* A copy in a block of just its size, so that a read outside it is out of bounds. */
static gpointer copy_packet(const OggPacket *packet) {
  if (packet->available == packet->size)
    return g_memdup2(packet->data, packet->size);

  g_autoptr(GstBuffer) pieces = ogg_packet_share(packet);
  gpointer bytes = g_malloc(packet->size);
  gst_buffer_extract(pieces, 0, bytes, packet->size);
  return bytes;
}

static void split_page(const OggPage *page, gpointer data) {
  Splitter *splitter = data;
  guint stream = 0;

  while (stream < splitter->count && splitter->serials[stream] != page->serial)
    stream++;
  if (stream == MAX_STREAMS)
    return;
  splitter->serials[stream] = page->serial;
  splitter->count = MAX(splitter->count, stream + 1);

  ogg_assembler_feed(&splitter->assemblers[stream], page);
  for (OggPacket packet; ogg_assembler_next(&splitter->assemblers[stream], &packet);) {
    gpointer bytes = copy_packet(&packet);
    gsize size = packet.size;
    g_autoptr(GstBuffer) exact = bytes ? gst_buffer_new_wrapped(bytes, size) : gst_buffer_new();

    splitter->take(&(Packet){stream, (page->flags & OGG_PAGE_BOS) && packet.index == 0,
                             packet.last ? page->granule : OGG_NO_GRANULE, exact, bytes, size},
                   splitter->data);
  }
}

void file_each_packet(GBytes *file, PacketFunc take, gpointer data) {
  Splitter splitter = {.take = take, .data = data};

  file_each_page(file, g_bytes_get_size(file), split_page, &splitter);
  for (guint i = 0; i < splitter.count; i++)
    ogg_assembler_reset(&splitter.assemblers[i]);
}
