/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Times the page codec alone against libogg, and prints a Markdown table.
 *
 * Both write the same pages from the same packets, which is checked. Both read them in blocks, as
 * far as views of whole packets. Copying a block in stands for read(), and is timed for neither. */
#define _POSIX_C_SOURCE 200809L
#include <ogg/ogg.h>
#include <string.h>
#include <time.h>

#include "page/assembler.h"
#include "page/scanner.h"
#include "page/writer.h"

enum {
  STREAM_SIZE = 16 << 20,
  BLOCK_SIZE = 256 << 10,
  ROUNDS = 15,
  SERIAL = 1,
};

typedef struct {
  gsize packet_size, packets_per_page;
} Shape;

static guint8 payload[OGG_PAGE_MAX_SIZE];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static gsize packet_count(Shape shape) {
  return STREAM_SIZE / (shape.packet_size * shape.packets_per_page) * shape.packets_per_page;
}

static void take_page(GstBuffer *page, gpointer file) {
  GstMapInfo map;

  if (file && gst_buffer_map(page, &map, GST_MAP_READ)) {
    g_byte_array_append(file, map.data, (guint)map.size);
    gst_buffer_unmap(page, &map);
  }
  gst_buffer_unref(page);
}

/* The writers keep their pages only when they are given a file. All four give seconds. */
static double write_ours(Shape shape, GByteArray *file) {
  OggWriter writer;
  double start = now();

  ogg_writer_init(&writer, SERIAL, take_page, file);
  for (gsize n = 0, count = packet_count(shape); n < count;) {
    for (gsize i = 0; i < shape.packets_per_page; i++)
      ogg_writer_add(&writer, payload, shape.packet_size, (gint64)n++);
    ogg_writer_flush(&writer);
  }
  return now() - start;
}

static double write_libogg(Shape shape, GByteArray *file) {
  ogg_stream_state stream;
  ogg_page page;
  double start = now();

  ogg_stream_init(&stream, SERIAL);
  for (gsize n = 0, count = packet_count(shape); n < count;) {
    for (gsize i = 0; i < shape.packets_per_page; i++)
      ogg_stream_packetin(&stream, &(ogg_packet){.packet = payload,
                                                 .bytes = (long)shape.packet_size,
                                                 .granulepos = (gint64)n++});
    while (ogg_stream_flush_fill(&stream, &page, OGG_PAGE_MAX_SIZE))
      if (file) {
        g_byte_array_append(file, page.header, (guint)page.header_len);
        g_byte_array_append(file, page.body, (guint)page.body_len);
      }
  }
  ogg_stream_clear(&stream);
  return now() - start;
}

static double read_ours(Shape shape, const GByteArray *file) {
  OggScanner scanner = {0};
  OggAssembler assembler = {0};
  OggPage page;
  OggPacket packet;
  gsize bytes = 0;
  double seconds = 0;

  for (gsize at = 0; at < file->len; at += BLOCK_SIZE) {
    GstBuffer *block = gst_buffer_new_memdup(file->data + at, MIN(BLOCK_SIZE, file->len - at));
    double start = now();

    ogg_scanner_feed(&scanner, block);
    gst_buffer_unref(block);
    while (ogg_scanner_next(&scanner, &page)) {
      ogg_assembler_feed(&assembler, &page);
      while (ogg_assembler_next(&assembler, &packet))
        bytes += packet.size;
    }
    seconds += now() - start;
  }
  ogg_assembler_reset(&assembler);
  ogg_scanner_restart(&scanner, 0);
  g_assert_cmpuint(bytes, ==, packet_count(shape) * shape.packet_size);
  return seconds;
}

static double read_libogg(Shape shape, const GByteArray *file) {
  ogg_sync_state sync;
  ogg_stream_state stream;
  ogg_page page;
  ogg_packet packet;
  gsize bytes = 0;
  double seconds = 0;

  ogg_sync_init(&sync);
  ogg_stream_init(&stream, SERIAL);
  for (gsize at = 0; at < file->len; at += BLOCK_SIZE) {
    gsize size = MIN(BLOCK_SIZE, file->len - at);
    memcpy(ogg_sync_buffer(&sync, (long)size), file->data + at, size);
    double start = now();

    ogg_sync_wrote(&sync, (long)size);
    while (ogg_sync_pageout(&sync, &page) == 1) {
      ogg_stream_pagein(&stream, &page);
      while (ogg_stream_packetout(&stream, &packet) == 1)
        bytes += packet.bytes;
    }
    seconds += now() - start;
  }
  ogg_stream_clear(&stream);
  ogg_sync_clear(&sync);
  g_assert_cmpuint(bytes, ==, packet_count(shape) * shape.packet_size);
  return seconds;
}

/* libogg gives the first packet a page of its own, so the files differ in how they begin. */
static void check_same_ending(Shape shape, const GByteArray *ours, const GByteArray *theirs) {
  gsize size =
      shape.packets_per_page * (shape.packet_size + shape.packet_size / OGG_FULL_SEGMENT + 1) + 1;

  g_assert_cmpmem(ours->data + ours->len - size, size, theirs->data + theirs->len - size, size);
  read_libogg(shape, ours);
  read_ours(shape, theirs);
}

static void keep_best(double *best, double seconds) {
  *best = *best > 0 ? MIN(*best, seconds) : seconds;
}

static void print_cells(const GByteArray *file, double ours, double theirs) {
  g_print(" %.1f | %.1f | %.1f |", file->len / ours / 1e9, file->len / theirs / 1e9, theirs / ours);
}

static void measure(Shape shape) {
  g_autoptr(GByteArray) file = g_byte_array_new();
  g_autoptr(GByteArray) their_file = g_byte_array_new();
  double we_read = 0, they_read = 0, we_write = 0, they_write = 0;

  write_ours(shape, file);
  write_libogg(shape, their_file);
  check_same_ending(shape, file, their_file);

  for (int round = 0; round < ROUNDS; round++) {
    keep_best(&we_read, read_ours(shape, file));
    keep_best(&they_read, read_libogg(shape, file));
    keep_best(&we_write, write_ours(shape, NULL));
    keep_best(&they_write, write_libogg(shape, NULL));
  }
  g_print("| %" G_GSIZE_FORMAT " x %" G_GSIZE_FORMAT " B |", shape.packets_per_page,
          shape.packet_size);
  print_cells(file, we_read, they_read);
  print_cells(file, we_write, they_write);
  g_print("\n");
}

int main(int argc, char **argv) {
  static const Shape shapes[] = {{120, 1},  {120, 8},   {16, 250}, {120, 35},  {420, 10},
                                 {4200, 1}, {120, 140}, {4200, 4}, {420, 127}, {65000, 1}};

  gst_init(&argc, &argv);
  for (gsize i = 0; i < sizeof payload; i++)
    payload[i] = (guint8)g_random_int();

  g_print("| Packets on a page | Read, GB/s | libogg | Times libogg | Write, GB/s | libogg | Times "
          "libogg |\n|---|---|---|---|---|---|---|\n");
  for (gsize i = 0; i < G_N_ELEMENTS(shapes); i++)
    measure(shapes[i]);
  return 0;
}
