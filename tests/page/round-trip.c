/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Seeded streams go through the writer, perhaps lose pages, are cut anywhere and are read back. */
#include "page/assembler.h"
#include "page/scanner.h"
#include "page/writer.h"
#include "pages.h"

enum {
  STREAMS = 3,
  PACKETS = 120,
  LARGEST_PACKET = 300000,
};

typedef struct {
  gsize at, size;              /* in the noise */
  guint first_page, last_page; /* in its stream */
} Packet;

typedef struct {
  OggWriter writer;
  OggAssembler assembler;
  GArray *packets; /* a packet's granule is its index here */
  GArray *lost;    /* a gboolean for each page */
  guint read;      /* the index of the next packet to be read */
  guint64 missing_pages;
} Stream;

typedef struct {
  GRand *rand;
  GByteArray *noise, *file;
  double loss;
  Stream streams[STREAMS];
} Trip;

static void write_page(GstBuffer *page, gpointer user_data) {
  Trip *trip = user_data;
  gboolean lost = g_rand_double(trip->rand) < trip->loss;
  GstMapInfo map;

  g_assert_true(gst_buffer_map(page, &map, GST_MAP_READ));
  g_array_append_val(trip->streams[map.data[OGG_PAGE_SERIAL_AT]].lost, lost);
  g_byte_array_append(trip->file, map.data, (guint)map.size);
  if (lost)
    trip->file->data[trip->file->len - 1 - any_size(trip->rand, map.size - 1)] ^= 0x10;
  gst_buffer_unmap(page, &map);
  gst_buffer_unref(page);
}

static gsize any_packet_size(GRand *rand) {
  gsize size = any_size(rand, LARGEST_PACKET);
  return g_rand_boolean(rand) ? size : size - size % 255;
}

static void write_packet(Trip *trip, Stream *stream) {
  Packet packet = {.size = any_packet_size(trip->rand)};

  packet.at = any_size(trip->rand, trip->noise->len - packet.size);
  packet.first_page = stream->lost->len + (stream->writer.segments == OGG_MAX_SEGMENTS);
  if (g_rand_boolean(trip->rand)) {
    ogg_writer_add(&stream->writer, trip->noise->data + packet.at, packet.size,
                   stream->packets->len);
  } else {
    gsize cut = any_size(trip->rand, packet.size);
    g_autoptr(GstBuffer) halves = gst_buffer_append(
        slice(trip->noise, packet.at, cut), slice(trip->noise, packet.at + cut, packet.size - cut));
    ogg_writer_add_buffer(&stream->writer, halves, stream->packets->len);
  }
  packet.last_page = stream->lost->len;
  g_array_append_val(stream->packets, packet);

  if (g_rand_int_range(trip->rand, 0, 5) == 0)
    ogg_writer_flush(&stream->writer);
}

/* Steps to the next packet that lost none of its pages, or gives NULL. */
static const Packet *next_survivor(Stream *stream) {
  while (stream->read < stream->packets->len) {
    const Packet *packet = &g_array_index(stream->packets, Packet, stream->read++);
    guint page = packet->first_page;

    while (page <= packet->last_page && !g_array_index(stream->lost, gboolean, page))
      page++;
    if (page > packet->last_page)
      return packet;
  }
  return NULL;
}

static void read_page(Trip *trip, const OggPage *page) {
  Stream *stream = &trip->streams[page->serial];
  OggPacket packet;

  stream->missing_pages += ogg_assembler_feed(&stream->assembler, page).missing_pages;
  g_assert_cmpint((page->flags & OGG_PAGE_BOS) != 0, ==, page->number == 0);
  g_assert_cmpint((page->flags & OGG_PAGE_EOS) != 0, ==, page->number + 1 == stream->lost->len);

  while (ogg_assembler_next(&stream->assembler, &packet)) {
    const Packet *original = next_survivor(stream);
    g_autoptr(GstBuffer) buffer = ogg_packet_share(&packet);

    g_assert_nonnull(original);
    g_assert_cmpuint(gst_buffer_get_size(buffer), ==, original->size);
    if (original->size > 0)
      g_assert_cmpint(
          gst_buffer_memcmp(buffer, 0, trip->noise->data + original->at, original->size), ==, 0);
    if (packet.last)
      g_assert_cmpint(page->granule, ==, stream->read - 1);
  }
}

static void read_file(Trip *trip) {
  gsize largest = 64 + any_size(trip->rand, 1 << 20);
  OggScanner scanner = {0};
  OggPage page;

  for (gsize at = 0; at < trip->file->len; at = ogg_scanner_wanted(&scanner)) {
    gsize size = any_size(trip->rand, largest);
    g_autoptr(GstBuffer) block = slice(trip->file, at, MIN(size, trip->file->len - at));

    ogg_scanner_feed(&scanner, block);
    if (at + size >= trip->file->len)
      ogg_scanner_finish(&scanner);
    while (ogg_scanner_next(&scanner, &page))
      read_page(trip, &page);
  }
  ogg_scanner_restart(&scanner, 0);
}

/* Page numbers tell of the losses between two pages that came. */
static guint visible_losses(const GArray *lost) {
  guint total = 0, run = 0;
  gboolean started = FALSE;

  for (guint i = 0; i < lost->len; i++) {
    if (g_array_index(lost, gboolean, i)) {
      run++;
      continue;
    }
    total += started ? run : 0;
    started = TRUE;
    run = 0;
  }
  return total;
}

static void travel(GRand *rand, GByteArray *noise, double loss) {
  g_autoptr(GByteArray) file = g_byte_array_new();
  Trip trip = {.rand = rand, .noise = noise, .file = file, .loss = loss};

  for (guint32 serial = 0; serial < STREAMS; serial++) {
    trip.streams[serial].packets = g_array_new(FALSE, FALSE, sizeof(Packet));
    trip.streams[serial].lost = g_array_new(FALSE, FALSE, sizeof(gboolean));
    ogg_writer_init(&trip.streams[serial].writer, serial, write_page, &trip);
  }
  for (int i = 0; i < PACKETS; i++)
    write_packet(&trip, &trip.streams[g_rand_int_range(rand, 0, STREAMS)]);
  for (int i = 0; i < STREAMS; i++)
    ogg_writer_finish(&trip.streams[i].writer);

  read_file(&trip);
  for (Stream *stream = trip.streams; stream < trip.streams + STREAMS; stream++) {
    g_assert_null(next_survivor(stream));
    g_assert_cmpuint(stream->missing_pages, ==, visible_losses(stream->lost));
    ogg_assembler_reset(&stream->assembler);
    g_array_unref(stream->packets);
    g_array_unref(stream->lost);
  }
}

static void travel_often(double loss) {
  g_autoptr(GRand) rand = suite_rand_new();
  g_autoptr(GByteArray) noise = g_byte_array_new();

  append_noise(noise, rand, 2 * LARGEST_PACKET);
  for (int round = 0; round < 40; round++)
    travel(rand, noise, loss);
}

GST_START_TEST(every_packet_comes_back)
{ travel_often(0); }
GST_END_TEST

GST_START_TEST(every_packet_that_survives_whole_comes_back)
{ travel_often(0.15); }
GST_END_TEST

void add_round_trip_tests(TCase *tests) {
  tcase_add_test(tests, every_packet_comes_back);
  tcase_add_test(tests, every_packet_that_survives_whole_comes_back);
}
