/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "page/assembler.h"

#include "page/scanner.h"
#include "pages.h"

/* What the running test has fed since begin(). */
static OggAssembler assembler;
static GPtrArray *packets;      /* all so far, as shared buffers */
static const guint8 *last_body; /* of the latest page; only for comparing */
static GString *story;

static void begin(void) {
  ogg_assembler_reset(&assembler);
  g_clear_pointer(&packets, g_ptr_array_unref);
  packets = g_ptr_array_new_with_free_func((GDestroyNotify)gst_buffer_unref);
}

static void check_views(const OggPacket *packet, GstBuffer *shared) {
  g_autoptr(GstBuffer) copy = ogg_packet_copy(packet);
  GstMapInfo map;

  g_assert_cmpuint(packet->available, >=, MIN(packet->size, 255));
  g_assert_cmpuint(gst_buffer_get_size(shared), ==, packet->size);
  g_assert_cmpuint(gst_buffer_get_size(copy), ==, packet->size);
  if (packet->size == 0)
    return;

  g_assert_cmpuint(gst_buffer_n_memory(copy), ==, 1);
  g_assert_null(gst_buffer_peek_memory(copy, 0)->parent);
  g_assert_true(gst_buffer_map(copy, &map, GST_MAP_READ));
  g_assert_cmpmem(map.data, packet->available, packet->data, packet->available);
  g_assert_cmpint(gst_buffer_memcmp(shared, 0, map.data, map.size), ==, 0);
  gst_buffer_unmap(copy, &map);
}

/* Tells what came of a page: its losses, then its packets' sizes, with "!" on the one that owns the
 * granule. */
static const gchar *feed_page(const OggPage *page) {
  OggLoss loss = ogg_assembler_feed(&assembler, page);
  OggPacket packet;

  story = story ? g_string_truncate(story, 0) : g_string_new(NULL);
  if (loss.missing_pages)
    g_string_append_printf(story, "missing-%u ", loss.missing_pages);
  g_string_append_printf(story, "%s%s%s", loss.broken ? "broken " : "",
                         loss.repeated ? "repeated " : "", loss.oversized ? "oversized " : "");

  while (ogg_assembler_next(&assembler, &packet)) {
    GstBuffer *shared = ogg_packet_share(&packet);
    check_views(&packet, shared);
    g_ptr_array_add(packets, shared);
    g_string_append_printf(story, "%u:%" G_GSIZE_FORMAT "%s ", packet.index, packet.size,
                           packet.last ? "!" : "");
  }
  return g_strchomp(story->str);
}

static OggPage make_page(GByteArray *bytes, PageSpec spec) {
  OggPage page = {0};
  gsize size = append_page(bytes, spec);
  guint8 *data = g_memdup2(bytes->data + bytes->len - size, size);

  ogg_page_parse(&page, data, size);
  page.memory = gst_memory_new_wrapped(0, data, size, 0, size, data, g_free);
  return page;
}

static const gchar *feed(PageSpec spec) {
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  OggPage page = make_page(bytes, spec);
  const gchar *result = feed_page(&page);

  last_body = page.body;
  gst_memory_unref(page.memory);
  return result;
}

#define EXPECT(story, ...) g_assert_cmpstr(feed((PageSpec){__VA_ARGS__}), ==, story)
#define CONTINUED .flags = OGG_PAGE_CONTINUED

GST_START_TEST(lacing_values_make_packets)
{
  begin();
  EXPECT("0:1 1:254 2:256 3:753!", LACING(1, 254, 255, 1, 255, 255, 243));
  EXPECT("0:0 1:0 2:7 3:0!", .number = 1, LACING(0, 0, 7, 0));
  EXPECT("0:255 1:510!", .number = 2, LACING(255, 0, 255, 255, 0));
  EXPECT("", OGG_PAGE_EOS, .number = 3);
}
GST_END_TEST

GST_START_TEST(zero_lacing_value_may_fall_on_the_next_page)
{
  begin();
  EXPECT("0:4!", LACING(4, 255, 255));
  EXPECT("0:510 1:9!", CONTINUED, .number = 1, LACING(0, 9));
}
GST_END_TEST

GST_START_TEST(nil_page_does_not_break_a_packet)
{
  begin();
  EXPECT("", LACING(255));
  EXPECT("", .number = 1);
  EXPECT("", CONTINUED, .number = 2);
  EXPECT("0:256!", CONTINUED, .number = 3, LACING(1));
}
GST_END_TEST

/* On both sides of the number of memories that a buffer can hold. */
GST_START_TEST(packet_spans_any_number_of_pages)
{
  for (guint32 pages = 2; pages <= 40; pages++) {
    begin();
    for (guint32 number = 0; number + 1 < pages; number++)
      EXPECT("", number > 0 ? OGG_PAGE_CONTINUED : 0, -1, .number = number, LACING(255));
    feed((PageSpec){CONTINUED, .number = pages - 1, LACING(100)});

    g_assert_cmpuint(packets->len, ==, 1);
    g_assert_cmpuint(gst_buffer_get_size(packets->pdata[0]), ==, 255 * (pages - 1) + 100);
    g_assert_cmpuint(assembler.held, ==, 0);
    for (gsize at = 0; at < gst_buffer_get_size(packets->pdata[0]); at++) {
      guint8 byte = body_byte((guint32)(at / 255), at % 255);
      g_assert_cmpint(gst_buffer_memcmp(packets->pdata[0], at, &byte, 1), ==, 0);
    }
  }
}
GST_END_TEST

GST_START_TEST(packets_share_the_memory_of_their_pages)
{
  begin();
  EXPECT("0:10!", LACING(10, 255));
  const guint8 *first = last_body;
  EXPECT("0:260!", CONTINUED, .number = 1, LACING(5));

  g_assert_true(address_of(packets->pdata[0], 0) == first);
  g_assert_true(address_of(packets->pdata[1], 0) == first + 10);
  g_assert_true(address_of(packets->pdata[1], 1) == last_body);
}
GST_END_TEST

GST_START_TEST(held_memory_counts_each_block_once)
{
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  OggScanner scanner = {0};
  OggPage page;

  for (guint32 number = 0; number < 5; number++)
    append_page(bytes,
                (PageSpec){number > 0 ? OGG_PAGE_CONTINUED : 0, .number = number, LACING(255)});
  g_autoptr(GstBuffer) block = slice(bytes, 0, bytes->len);

  begin();
  ogg_scanner_feed(&scanner, block);
  while (ogg_scanner_next(&scanner, &page))
    feed_page(&page);
  g_assert_cmpuint(assembler.held, ==, bytes->len);
  ogg_scanner_restart(&scanner, 0);
  ogg_assembler_reset(&assembler);
  g_assert_cmpuint(assembler.held, ==, 0);
}
GST_END_TEST

GST_START_TEST(lost_page_costs_only_the_packets_on_it)
{
  begin();
  EXPECT("0:1!", LACING(1));
  EXPECT("missing-3 0:2!", .number = 4, LACING(2, 255));
  EXPECT("missing-1 broken 1:3!", CONTINUED, .number = 6, LACING(255, 8, 3));
  EXPECT("missing-1 broken", CONTINUED, .number = 8, LACING(255));
  EXPECT("1:4!", CONTINUED, .number = 9, LACING(0, 4));
}
GST_END_TEST

/* RFC 7845 section 3 forbids decoding such a packet. */
GST_START_TEST(continued_flag_must_agree_with_the_page_before)
{
  begin();
  EXPECT("", LACING(255));
  EXPECT("broken 0:6!", .number = 1, LACING(6));
  EXPECT("broken 1:8!", CONTINUED, .number = 2, LACING(7, 8));
}
GST_END_TEST

GST_START_TEST(starting_inside_a_packet_is_no_loss)
{
  begin();
  EXPECT("", CONTINUED, .number = 900, LACING(255));
  EXPECT("", CONTINUED, .number = 901, LACING(255));
  EXPECT("1:2!", CONTINUED, .number = 902, LACING(1, 2, 255));
  ogg_assembler_reset(&assembler);
  EXPECT("1:4!", CONTINUED, .number = 50, LACING(3, 4));
}
GST_END_TEST

GST_START_TEST(page_numbers_may_wrap_stall_or_go_back)
{
  begin();
  EXPECT("", .number = G_MAXUINT32, LACING(255));
  EXPECT("0:256!", CONTINUED, .number = 0, LACING(1));
  EXPECT("0:2!", .number = 0, LACING(2));
  EXPECT("0:3!", .number = G_MAXUINT32 - 1, LACING(3));
  EXPECT("missing-2 0:4!", .number = 1, LACING(4));
}
GST_END_TEST

GST_START_TEST(repeated_page_gives_nothing)
{
  begin();
  EXPECT("0:5!", LACING(5, 255));
  EXPECT("repeated", LACING(5, 255));
  EXPECT("0:256!", CONTINUED, .number = 1, LACING(1));
}
GST_END_TEST

/* Feeds the full pages of a packet of `size` bytes, and then its end and a packet of 7 bytes. */
static const gchar *feed_huge_packet(gsize size) {
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  OggPage page = make_page(bytes, (PageSpec){FULL_LACING});
  guint8 lacing[255];

  for (; size >= 255 * 255; size -= 255 * 255, page.number++, page.flags = OGG_PAGE_CONTINUED)
    g_assert_cmpstr(feed_page(&page), ==, "");
  gst_memory_unref(page.memory);

  memset(lacing, 255, sizeof lacing);
  lacing[size / 255] = (guint8)(size % 255);
  lacing[size / 255 + 1] = 7;
  return feed(
      (PageSpec){CONTINUED, .number = page.number, .lacing = lacing, .segments = size / 255 + 2});
}

GST_START_TEST(packet_size_has_a_limit)
{
  begin();
  g_assert_cmpstr(feed_huge_packet(OGG_MAX_PACKET_SIZE), ==, "0:134217728 1:7!");
  begin();
  g_assert_cmpstr(feed_huge_packet(OGG_MAX_PACKET_SIZE + 1), ==, "broken oversized 1:7!");
  g_assert_cmpuint(assembler.held, ==, 0);
}
GST_END_TEST

void add_assembler_tests(TCase *tests) {
  tcase_add_test(tests, lacing_values_make_packets);
  tcase_add_test(tests, zero_lacing_value_may_fall_on_the_next_page);
  tcase_add_test(tests, nil_page_does_not_break_a_packet);
  tcase_add_test(tests, packet_spans_any_number_of_pages);
  tcase_add_test(tests, packets_share_the_memory_of_their_pages);
  tcase_add_test(tests, held_memory_counts_each_block_once);
  tcase_add_test(tests, lost_page_costs_only_the_packets_on_it);
  tcase_add_test(tests, continued_flag_must_agree_with_the_page_before);
  tcase_add_test(tests, starting_inside_a_packet_is_no_loss);
  tcase_add_test(tests, page_numbers_may_wrap_stall_or_go_back);
  tcase_add_test(tests, repeated_page_gives_nothing);
  tcase_add_test(tests, packet_size_has_a_limit);
}
