/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The page reader: it finds the same pages however the bytes are cut, accounts for every byte, and
 * gives packets that come back the same when they are written and read again. */
#include "page/writer.h"
#include "target.h"

typedef struct {
  GBytes *file;
  GArray *offsets; /* of guint64 */
  guint64 end, bytes;
  OggAssembler assembler; /* it gets the pages of all streams, which is damage of every kind */
} Reading;

static void check_packet(const OggPacket *packet) {
  g_autoptr(GstBuffer) shared = ogg_packet_share(packet);
  g_autoptr(GstBuffer) copy = ogg_packet_copy(packet);

  g_assert_cmpuint(packet->available, >=, MIN(packet->size, OGG_FULL_SEGMENT));
  g_assert_cmpuint(gst_buffer_get_size(shared), ==, packet->size);
  g_assert_cmpuint(gst_buffer_get_size(copy), ==, packet->size);
  if (packet->size == 0)
    return;
  g_assert_cmpint(gst_buffer_memcmp(shared, 0, packet->data, packet->available), ==, 0);
  g_assert_cmpint(gst_buffer_memcmp(copy, 0, packet->data, packet->available), ==, 0);
}

static void check_page(const OggPage *page, gpointer data) {
  Reading *reading = data;
  const guint8 *file = g_bytes_get_data(reading->file, NULL);
  g_autoptr(GstBuffer) shared = ogg_page_share(page);

  g_assert_cmpuint(page->offset, >=, reading->end);
  g_assert_cmpmem(page->data, page->size, file + page->offset, page->size);
  g_assert_cmpint(gst_buffer_memcmp(shared, 0, page->data, page->size), ==, 0);
  g_assert_cmpuint(ogg_page_compute_crc(page->data, page->size), ==, page->crc);
  g_assert_cmpuint(ogg_page_first_packet_size(page), <, page->size);
  g_array_append_val(reading->offsets, page->offset);
  reading->end = page->offset + page->size;
  reading->bytes += page->size;

  ogg_assembler_feed(&reading->assembler, page);
  for (OggPacket packet; ogg_assembler_next(&reading->assembler, &packet);)
    check_packet(&packet);
}

static GArray *find_pages(GBytes *file, gsize read_size) {
  Reading reading = {.file = file, .offsets = g_array_new(FALSE, FALSE, sizeof(guint64))};
  guint64 skipped = file_each_page(file, read_size, check_page, &reading);

  g_assert_cmpuint(reading.bytes + skipped, ==, g_bytes_get_size(file));
  ogg_assembler_reset(&reading.assembler);
  return reading.offsets;
}

typedef struct {
  OggWriter writer;
  GByteArray *file;
  GQueue packets; /* of GstBuffer: written, and not yet read back */
  guint flush_every;
} Rewriting;

static void append_page(GstBuffer *page, gpointer data) {
  GByteArray *file = data;
  gsize at = file->len, size = gst_buffer_get_size(page);

  g_byte_array_set_size(file, at + size);
  gst_buffer_extract(page, 0, file->data + at, size);
  gst_buffer_unref(page);
}

static void write_packet(const Packet *packet, gpointer data) {
  Rewriting *rewriting = data;

  ogg_writer_add_buffer(&rewriting->writer, packet->buffer, rewriting->packets.length);
  g_queue_push_tail(&rewriting->packets, gst_buffer_ref(packet->buffer));
  if (rewriting->flush_every > 0 && rewriting->packets.length % rewriting->flush_every == 0)
    ogg_writer_flush(&rewriting->writer);
}

static void compare_packet(const Packet *packet, gpointer packets) {
  g_autoptr(GstBuffer) want = g_queue_pop_head(packets);

  g_assert_nonnull(want);
  g_assert_cmpuint(gst_buffer_get_size(want), ==, packet->size);
  g_assert_true(packet->size == 0 || gst_buffer_memcmp(want, 0, packet->data, packet->size) == 0);
}

static void rewrite(GBytes *file, guint flush_every) {
  Rewriting rewriting = {.file = g_byte_array_new(), .flush_every = flush_every};

  ogg_writer_init(&rewriting.writer, 1, append_page, rewriting.file);
  file_each_packet(file, write_packet, &rewriting);
  ogg_writer_finish(&rewriting.writer);
  ogg_writer_clear(&rewriting.writer);

  g_autoptr(GBytes) written = g_byte_array_free_to_bytes(rewriting.file);
  file_each_packet(written, compare_packet, &rewriting.packets);
  g_assert_cmpuint(rewriting.packets.length, ==, 0);
}

void target_run(GBytes *file, Script *script) {
  g_autoptr(GArray) whole = find_pages(file, g_bytes_get_size(file));
  g_autoptr(GArray) cut = find_pages(file, script_read_size(script, file));

  g_assert_cmpmem(whole->data, whole->len * sizeof(guint64), cut->data, cut->len * sizeof(guint64));
  rewrite(file, script_choice(script, 8));
}
