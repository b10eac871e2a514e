/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "page/writer.h"

#include "pages.h"

enum {
  SERIAL = 0x71727374,
  FULL_BODY = 255 * 255,
};

/* The running test's writer, the pages that it wrote but were not yet expected, and its input. */
static OggWriter writer;
static GQueue written;
static guint8 source[3 * FULL_BODY];
static gsize added, expected;
static guint32 next_number;

static void keep_page(GstBuffer *page, gpointer queue) {
  g_queue_push_tail(queue, page);
}

static void begin(void) {
  for (gsize at = 0; at < sizeof source; at++)
    source[at] = body_byte(0, at);
  added = expected = next_number = 0;
  ogg_writer_init(&writer, SERIAL, keep_page, &written);
}

static void add(gsize size, gint64 granule) {
  ogg_writer_add(&writer, source + added, size, granule);
  added += size;
}

/* Compares the next page, byte for byte. */
static void expect(PageSpec spec) {
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  g_autoptr(GstBuffer) page = g_queue_pop_head(&written);

  spec.serial = SERIAL;
  spec.number = next_number++;
  spec.body = source + expected;
  expected += append_page(bytes, spec) - 27 - spec.segments;
  g_assert_nonnull(page);
  gst_check_buffer_data(page, bytes->data, bytes->len);
}

static void end(void) {
  ogg_writer_clear(&writer);
  g_assert_cmpuint(written.length, ==, 0);
}

GST_START_TEST(packets_are_laced)
{
  begin();
  add(30, 0);
  ogg_writer_flush(&writer);
  ogg_writer_flush(&writer);
  expect((PageSpec){OGG_PAGE_BOS, 0, LACING(30)});

  add(0, 1);
  add(254, 2);
  add(255, 3);
  add(256, 4);
  add(510, G_MAXINT64);
  g_assert_cmpuint(written.length, ==, 0);
  ogg_writer_finish(&writer);
  expect((PageSpec){OGG_PAGE_EOS, G_MAXINT64, LACING(0, 254, 255, 0, 255, 1, 255, 255, 0)});
  end();
}
GST_END_TEST

GST_START_TEST(page_where_no_packet_ends_has_no_granule)
{
  begin();
  add(2 * FULL_BODY + 10, 5);
  ogg_writer_flush(&writer);
  expect((PageSpec){OGG_PAGE_BOS, -1, FULL_LACING});
  expect((PageSpec){OGG_PAGE_CONTINUED, -1, FULL_LACING});
  expect((PageSpec){OGG_PAGE_CONTINUED, 5, LACING(10)});
  end();
}
GST_END_TEST

GST_START_TEST(zero_lacing_value_goes_on_the_next_page)
{
  begin();
  g_assert_true(ogg_writer_fits(&writer, FULL_BODY - 1));
  g_assert_false(ogg_writer_fits(&writer, FULL_BODY));
  add(FULL_BODY, 5);
  ogg_writer_finish(&writer);
  expect((PageSpec){OGG_PAGE_BOS, -1, FULL_LACING});
  expect((PageSpec){OGG_PAGE_CONTINUED | OGG_PAGE_EOS, 5, LACING(0)});
  end();
}
GST_END_TEST

GST_START_TEST(granule_is_that_of_the_last_packet_to_end)
{
  guint8 lacing[255];
  memset(lacing, 255, sizeof lacing);
  lacing[0] = 1;

  begin();
  add(1, 5);
  add(FULL_BODY, 6);
  expect((PageSpec){OGG_PAGE_BOS, 5, .lacing = lacing, .segments = 255});
  end();
}
GST_END_TEST

GST_START_TEST(page_that_ends_with_a_packet_is_not_continued)
{
  static const guint8 nil_packets[255];

  begin();
  for (int i = 1; i <= 255; i++)
    add(0, i);
  g_assert_false(ogg_writer_fits(&writer, 0));
  add(3, 256);
  ogg_writer_flush(&writer);
  expect((PageSpec){OGG_PAGE_BOS, 255, .lacing = nil_packets, .segments = 255});
  expect((PageSpec){0, 256, LACING(3)});
  end();
}
GST_END_TEST

GST_START_TEST(stream_may_end_with_a_nil_page)
{
  begin();
  add(3, 77);
  ogg_writer_flush(&writer);
  ogg_writer_finish(&writer);
  expect((PageSpec){OGG_PAGE_BOS, 77, LACING(3)});
  expect((PageSpec){.flags = OGG_PAGE_EOS, .granule = 77});
  end();
}
GST_END_TEST

void add_writer_tests(TCase *tests) {
  tcase_add_test(tests, packets_are_laced);
  tcase_add_test(tests, page_where_no_packet_ends_has_no_granule);
  tcase_add_test(tests, zero_lacing_value_goes_on_the_next_page);
  tcase_add_test(tests, granule_is_that_of_the_last_packet_to_end);
  tcase_add_test(tests, page_that_ends_with_a_packet_is_not_continued);
  tcase_add_test(tests, stream_may_end_with_a_nil_page);
}
