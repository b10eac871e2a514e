/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "page/scanner.h"

#include "pages.h"

/* A file, and where its sound pages lie. */
typedef struct {
  GByteArray *bytes;
  GArray *offsets;
  gsize page_bytes;
} File;

static File file_new(void) {
  return (File){g_byte_array_new(), g_array_new(FALSE, FALSE, sizeof(gsize)), 0};
}

static void file_clear(File *file) {
  g_byte_array_unref(file->bytes);
  g_array_unref(file->offsets);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(File, file_clear)

static void add_page(File *file, PageSpec spec) {
  gsize offset = file->bytes->len;

  g_array_append_val(file->offsets, offset);
  file->page_bytes += append_page(file->bytes, spec);
}

#define ADD_JUNK(file, text)                                                                       \
  g_byte_array_append((file)->bytes, (const guint8 *)(text), sizeof(text) - 1)

/* A header that claims `segments` full segments, and has no body. */
static void add_false_capture(File *file, guint8 segments) {
  guint8 header[27] = {'O', 'g', 'g', 'S', [26] = segments};

  g_byte_array_append(file->bytes, header, sizeof header);
  g_byte_array_append(file->bytes, full_lacing(), segments);
}

typedef struct {
  const File *file;
  OggScanner scanner;
  guint found;
} Scan;

static void take_pages(Scan *scan) {
  OggPage page;

  while (ogg_scanner_next(&scan->scanner, &page)) {
    g_assert_cmpuint(scan->found, <, scan->file->offsets->len);
    g_assert_cmpuint(page.offset, ==, g_array_index(scan->file->offsets, gsize, scan->found));
    g_autoptr(GstBuffer) shared = ogg_page_share(&page);
    g_assert_cmpint(gst_buffer_memcmp(shared, 0, scan->file->bytes->data + page.offset, page.size),
                    ==, 0);
    scan->found++;
  }
}

static void feed(Scan *scan, gsize size) {
  gsize at = ogg_scanner_wanted(&scan->scanner);
  size = MIN(size, scan->file->bytes->len - at);

  GstBuffer *bytes = slice(scan->file->bytes, at, size);
  ogg_scanner_feed(&scan->scanner, bytes);
  gst_buffer_unref(bytes);
  take_pages(scan);
  g_assert_cmpuint(ogg_scanner_wanted(&scan->scanner), ==, at + size);
}

static gboolean has_more(const Scan *scan) {
  return ogg_scanner_wanted(&scan->scanner) < scan->file->bytes->len;
}

/* Checks that all sound pages were found and all else was skipped. Gives the bad checksums. */
static guint64 finish(Scan *scan) {
  ogg_scanner_finish(&scan->scanner);
  take_pages(scan);
  g_assert_cmpuint(scan->found, ==, scan->file->offsets->len);
  g_assert_cmpuint(scan->scanner.skipped, ==, scan->file->bytes->len - scan->file->page_bytes);
  ogg_scanner_restart(&scan->scanner, 0);
  return scan->scanner.bad_checksums;
}

static guint64 scan_in_steps(const File *file, gsize step) {
  Scan scan = {.file = file};

  while (has_more(&scan))
    feed(&scan, step);
  return finish(&scan);
}

/* With every size of block, and with one cut at every byte. */
static void scan_every_way(const File *file, guint64 bad_checksums) {
  for (gsize size = 1; size <= file->bytes->len; size++) {
    Scan scan = {.file = file};

    feed(&scan, size);
    feed(&scan, G_MAXSIZE);
    g_assert_cmpuint(finish(&scan), ==, bad_checksums);
    g_assert_cmpuint(scan_in_steps(file, size), ==, bad_checksums);
  }
}

GST_START_TEST(header_fields_are_read)
{
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  OggPage page;

  append_page(bytes, (PageSpec){7, 0x0102030405060708, 0xF1F2F3F4, 0x81828384, LACING(255, 3, 9)});
  ogg_page_parse(&page, bytes->data, bytes->len);
  g_assert_cmpuint(page.flags, ==, OGG_PAGE_CONTINUED | OGG_PAGE_BOS | OGG_PAGE_EOS);
  g_assert_cmpint(page.granule, ==, 0x0102030405060708);
  g_assert_cmpuint(page.serial, ==, 0xF1F2F3F4);
  g_assert_cmpuint(page.number, ==, 0x81828384);
  g_assert_cmpuint(page.segments, ==, 3);
  g_assert_true(page.body == bytes->data + 30);
  g_assert_cmpuint(ogg_page_first_packet_size(&page), ==, 258);
  g_assert_cmpuint(ogg_page_compute_crc(page.data, page.size), ==, page.crc);

  g_assert_cmpuint(ogg_page_measure(page.data, 26), ==, 27);
  g_assert_cmpuint(ogg_page_measure(page.data, 29), ==, 30);
  g_assert_cmpuint(ogg_page_measure(page.data, 30), ==, 30 + 267);
}
GST_END_TEST

GST_START_TEST(input_may_be_cut_at_any_byte)
{
  g_auto(File) file = file_new();

  add_page(&file, (PageSpec){OGG_PAGE_BOS, LACING(19)});
  add_page(&file, (PageSpec){.number = 1, LACING(0, 0)});
  add_page(&file, (PageSpec){.granule = -1, .number = 2, LACING(255, 255)});
  add_page(&file, (PageSpec){OGG_PAGE_CONTINUED, .number = 3, LACING(0, 100)});
  add_page(&file, (PageSpec){OGG_PAGE_EOS, .number = 4});
  scan_every_way(&file, 0);
}
GST_END_TEST

GST_START_TEST(largest_pages_are_found)
{
  g_auto(File) file = file_new();

  add_page(&file, (PageSpec){FULL_LACING});
  add_page(&file, (PageSpec){.number = 1, FULL_LACING});
  g_assert_cmpuint(file.bytes->len, ==, 2 * 65307);
  for (gsize step = 1; step < 200000; step *= 3)
    g_assert_cmpuint(scan_in_steps(&file, step), ==, 0);
}
GST_END_TEST

GST_START_TEST(junk_is_skipped)
{
  g_auto(File) file = file_new();

  ADD_JUNK(&file, "ID3 O Og Ogg");
  add_page(&file, (PageSpec){LACING(5)});
  ADD_JUNK(&file, "OggS");
  add_page(&file, (PageSpec){LACING(50)});
  ADD_JUNK(&file, "OggS\1, a version that does not exist: OO");
  add_page(&file, (PageSpec){0});
  ADD_JUNK(&file, "Ogg");
  scan_every_way(&file, 0);
}
GST_END_TEST

GST_START_TEST(false_captures_hide_no_page)
{
  g_auto(File) file = file_new();

  add_false_capture(&file, 1); /* claims the next two pages, and part of the third */
  add_page(&file, (PageSpec){LACING(10)});
  add_page(&file, (PageSpec){LACING(20)});
  add_page(&file, (PageSpec){LACING(200)});
  add_false_capture(&file, 200); /* claims more than the file has */
  add_page(&file, (PageSpec){LACING(30)});
  scan_every_way(&file, 1);
}
GST_END_TEST

GST_START_TEST(page_inside_a_packet_is_not_a_page)
{
  g_auto(File) file = file_new();
  g_autoptr(GByteArray) inner = g_byte_array_new();

  guint8 size = (guint8)append_page(inner, (PageSpec){LACING(8)});
  add_page(&file, (PageSpec){LACING(size), .body = inner->data});
  scan_every_way(&file, 0);
}
GST_END_TEST

GST_START_TEST(any_flipped_bit_costs_one_page)
{
  for (gsize bit = 0; bit < 8 * (27 + 2 + 70); bit++) {
    g_auto(File) file = file_new();

    append_page(file.bytes, (PageSpec){LACING(30, 40)});
    file.bytes->data[bit / 8] ^= (guint8)(1 << bit % 8);
    add_page(&file, (PageSpec){.number = 1, FULL_LACING});
    /* The first five bytes are the capture pattern and the version. */
    g_assert_cmpuint(scan_in_steps(&file, 4096), ==, bit / 8 < 5 ? 0 : 1);
  }
}
GST_END_TEST

GST_START_TEST(page_that_is_cut_short_is_skipped)
{
  for (guint size = 1; size < 27 + 1 + 50; size++) {
    g_auto(File) file = file_new();

    add_page(&file, (PageSpec){LACING(9)});
    append_page(file.bytes, (PageSpec){LACING(50)});
    g_byte_array_set_size(file.bytes, (guint)file.page_bytes + size);
    scan_every_way(&file, 0);
  }
}
GST_END_TEST

GST_START_TEST(page_comes_with_its_last_byte)
{
  g_auto(File) file = file_new();
  Scan scan = {.file = &file};

  add_page(&file, (PageSpec){LACING(255, 1)});
  feed(&scan, file.bytes->len - 1);
  feed(&scan, 0);
  g_assert_cmpuint(scan.found, ==, 0);
  feed(&scan, 1);
  g_assert_cmpuint(scan.found, ==, 1);
  finish(&scan);
}
GST_END_TEST

GST_START_TEST(only_a_page_that_straddles_is_copied)
{
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  gsize size = append_page(bytes, (PageSpec){LACING(100)});
  append_page(bytes, (PageSpec){.number = 1, LACING(100)});
  g_autoptr(GstBuffer) first = slice(bytes, 0, 60);
  g_autoptr(GstBuffer) second = slice(bytes, 60, bytes->len - 60);
  OggScanner scanner = {0};
  OggPage page;

  ogg_scanner_feed(&scanner, first);
  g_assert_false(ogg_scanner_next(&scanner, &page));
  ogg_scanner_feed(&scanner, second);
  g_assert_true(ogg_scanner_next(&scanner, &page));
  g_assert_true(ogg_scanner_next(&scanner, &page));
  g_assert_true(page.data == address_of(second, 0) + size - 60);
  g_assert_cmpuint(page.memory_offset, ==, size - 60);
  ogg_scanner_restart(&scanner, 0);
}
GST_END_TEST

/* A source's pool takes its buffer back and fills it again while packets of it are downstream. */
GST_START_TEST(input_that_is_written_again_changes_no_page)
{
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  gsize size = append_page(bytes, (PageSpec){LACING(100)});
  g_autoptr(GstBuffer) input = gst_buffer_new_memdup(bytes->data, size);
  OggScanner scanner = {0};
  OggPage page;

  ogg_scanner_feed(&scanner, input);
  g_assert_true(ogg_scanner_next(&scanner, &page));
  g_autoptr(GstBuffer) kept = ogg_page_share(&page);
  ogg_scanner_restart(&scanner, 0);

  GstMapInfo map;
  g_assert_true(gst_buffer_map(input, &map, GST_MAP_WRITE));
  memset(map.data, 0, map.size);
  gst_buffer_unmap(input, &map);
  g_assert_cmpint(gst_buffer_memcmp(kept, 0, bytes->data, size), ==, 0);
}
GST_END_TEST

GST_START_TEST(unusual_memory_is_read)
{
  g_auto(File) file = file_new();
  add_page(&file, (PageSpec){LACING(100)});

  g_autoptr(GstBuffer) two_memories =
      gst_buffer_append(slice(file.bytes, 0, 9), slice(file.bytes, 9, file.bytes->len - 9));
  g_autoptr(GstBuffer) not_to_share = slice(file.bytes, 0, file.bytes->len);
  GST_MINI_OBJECT_FLAG_SET(gst_buffer_peek_memory(not_to_share, 0), GST_MEMORY_FLAG_NO_SHARE);

  for (int i = 0; i < 2; i++) {
    Scan scan = {.file = &file};
    ogg_scanner_feed(&scan.scanner, i ? two_memories : not_to_share);
    finish(&scan);
  }
}
GST_END_TEST

GST_START_TEST(restart_drops_input_and_moves_past_4_gb)
{
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  append_page(bytes, (PageSpec){LACING(100)});
  g_autoptr(GstBuffer) half = slice(bytes, 0, 60);
  g_autoptr(GstBuffer) whole = slice(bytes, 0, bytes->len);
  const guint64 far = (guint64)5 << 30;
  OggScanner scanner = {0};
  OggPage page;

  ogg_scanner_feed(&scanner, half);
  g_assert_false(ogg_scanner_next(&scanner, &page));
  ogg_scanner_restart(&scanner, far);
  ogg_scanner_feed(&scanner, whole);
  g_assert_true(ogg_scanner_next(&scanner, &page));
  g_assert_cmpuint(page.offset, ==, far);
  g_assert_cmpuint(ogg_scanner_wanted(&scanner), ==, far + bytes->len);
  g_assert_cmpuint(scanner.skipped, ==, 0);
  ogg_scanner_restart(&scanner, 0);
}
GST_END_TEST

static void add_anything(File *file, GRand *rand) {
  guint8 lacing[255];
  PageSpec spec = {.number = g_rand_int(rand), .lacing = lacing, .segments = any_size(rand, 255)};
  for (gsize i = 0; i < spec.segments; i++)
    lacing[i] = (guint8)g_rand_int(rand);

  switch (g_rand_int_range(rand, 0, 8)) {
  case 0:
    append_noise(file->bytes, rand, any_size(rand, 5000));
    break;
  case 1:
    for (gsize run = any_size(rand, 20); run > 0; run--)
      add_false_capture(file, (guint8)any_size(rand, 255));
    break;
  case 2: {
    /* More than a checksum's worth is lost, so that what follows cannot make the page whole. */
    gsize size = append_page(file->bytes, spec);
    g_byte_array_set_size(file->bytes, file->bytes->len - 8 - (guint)any_size(rand, size - 8));
    break;
  }
  default:
    add_page(file, spec);
  }
}

GST_START_TEST(random_files_give_their_sound_pages)
{
  g_autoptr(GRand) rand = suite_rand_new();

  for (int round = 0; round < 150; round++) {
    g_auto(File) file = file_new();
    for (int i = 0; i < 30; i++)
      add_anything(&file, rand);

    Scan scan = {.file = &file};
    gsize largest = 16 + any_size(rand, 100000);
    while (has_more(&scan))
      feed(&scan, any_size(rand, largest));
    g_assert_cmpuint(finish(&scan), ==, scan_in_steps(&file, G_MAXSIZE));
  }
}
GST_END_TEST

void add_scanner_tests(TCase *tests) {
  tcase_add_test(tests, header_fields_are_read);
  tcase_add_test(tests, input_may_be_cut_at_any_byte);
  tcase_add_test(tests, largest_pages_are_found);
  tcase_add_test(tests, junk_is_skipped);
  tcase_add_test(tests, false_captures_hide_no_page);
  tcase_add_test(tests, page_inside_a_packet_is_not_a_page);
  tcase_add_test(tests, any_flipped_bit_costs_one_page);
  tcase_add_test(tests, page_that_is_cut_short_is_skipped);
  tcase_add_test(tests, page_comes_with_its_last_byte);
  tcase_add_test(tests, only_a_page_that_straddles_is_copied);
  tcase_add_test(tests, input_that_is_written_again_changes_no_page);
  tcase_add_test(tests, unusual_memory_is_read);
  tcase_add_test(tests, restart_drops_input_and_moves_past_4_gb);
  tcase_add_test(tests, random_files_give_their_sound_pages);
}
