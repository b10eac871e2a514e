/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Damaged input, input that is not Ogg, and the limits. */
#include "demux/rig.h"
#include "page/limits.h"

static Rig *played(GByteArray *file, ByteSrcMode mode) {
  Rig *rig = rig_new(g_byte_array_free_to_bytes(file), mode);

  rig_play(rig);
  return rig;
}

static GByteArray *bytes_of(GPtrArray *pages) {
  return g_bytes_unref_to_array(forge_file(pages));
}

GST_START_TEST(a_bad_page_costs_only_its_packets)
{
  GPtrArray *pages = forge_opus(.packets = 100);
  gsize offset = forge_offset(pages, 5);
  GByteArray *file = bytes_of(pages);
  guint64 reported = 0;
  const GstStructure *details;

  file->data[offset + 100] ^= 1;
  g_autoptr(Rig) rig = played(file, __i__);
  const Branch *branch = rig_branch(rig, 0);

  fail_unless_equals_int(branch->records->len, 90);
  for (gint i = 0; i < 90; i++) {
    const Record *record = branch_record(branch, i);
    fail_unless_equals_int(record->number, i < 30 ? i : i + 10);
    assert_time(record->stream_time, forge_opus_time(record->number));
    fail_unless_equals_int(GST_BUFFER_IS_DISCONT(record->buffer), i == 0 || i == 30);
  }
  fail_unless_equals_uint64(rig_stat(rig, "bad-checksums"), 1);
  fail_unless_equals_uint64(rig_stat(rig, "lost-pages"), 1);
  rig_assert_says(rig, GST_MESSAGE_WARNING, "lost 1 page, at byte");
  gst_message_parse_warning_details(rig_last_message(rig, GST_MESSAGE_WARNING), &details);
  fail_unless(gst_structure_get_uint64(details, "offset", &reported));
  fail_unless_equals_uint64(reported, offset + rig_stat(rig, "skipped-bytes"));
}
GST_END_TEST;

GST_START_TEST(a_hole_before_the_last_page_keeps_the_trim)
{
  GPtrArray *pages = forge_opus(.packets = 100, .trim = 300);

  g_ptr_array_remove_index(pages, pages->len - 2);
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  assert_time(branch_record(rig_branch(rig, 0), 80)->stream_time, forge_opus_time(90));
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), -1)->trim_end, 300);
}
GST_END_TEST;

/* Frames span pages here, so each lost page also breaks its neighbours' packets. */
GST_START_TEST(whole_frames_survive_at_their_times)
{
  g_autoptr(GRand) chance = suite_rand_new();
  GPtrArray *pages = forge_theora(.packets = 200, .per_page = 200, .size = 30000);

  for (guint i = 0; i < 20; i++)
    g_ptr_array_remove_index(pages, g_rand_int_range(chance, 3, (gint)pages->len - 1));
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  const Branch *branch = rig_branch(rig, 0);

  fail_unless(branch->records->len >= 200 - 20 * 4);
  for (gint i = 1; i < (gint)branch->records->len; i++) {
    const Record *record = branch_record(branch, i);
    fail_unless_equals_int(gst_buffer_get_size(record->buffer), 30000);
    assert_time(record->stream_time, record->number * GST_SECOND / FORGE_FPS);
    fail_unless_equals_int(GST_BUFFER_IS_DISCONT(record->buffer),
                           record->number != branch_record(branch, i - 1)->number + 1);
  }
  fail_unless_equals_uint64(rig_stat(rig, "lost-pages"), 20);
}
GST_END_TEST;

GST_START_TEST(warnings_are_limited_and_counts_are_not)
{
  GPtrArray *pages = forge_opus(.packets = 2001, .per_page = 1);

  for (guint i = 0; i < 1000; i++)
    g_ptr_array_remove_index(pages, 3 + i);
  g_autoptr(Rig) rig = rig_played(pages, BYTE_SRC_PULL);
  fail_unless_equals_uint64(rig_stat(rig, "lost-pages"), 1000);
  fail_unless(rig_count_messages(rig, GST_MESSAGE_WARNING) < 200);
}
GST_END_TEST;

GST_START_TEST(a_stream_with_a_bad_header_costs_no_other)
{
  GPtrArray *video = forge_theora(.serial = 1, .packets = 50);

  GST_WRITE_UINT32_BE(forge_page(video, 0)->body->data + 22, 0);
  g_autoptr(Rig) rig = rig_played(forge_interleave(video, forge_opus(.packets = 100)), __i__);
  fail_unless_equals_int(rig->pads_added, 1);
  branch_assert_whole_opus(rig_branch(rig, 0), 100, 0);
  rig_assert_says(rig, GST_MESSAGE_WARNING, "Theora");
}
GST_END_TEST;

static GByteArray *zeros(gsize size) {
  return g_byte_array_new_take(g_malloc0(size), size);
}

static GByteArray *nothing(void) {
  return g_byte_array_new();
}

static GByteArray *not_ogg(void) {
  return zeros(5000);
}

static GByteArray *endless_junk(void) {
  return zeros(OGG_MAX_JUNK + OGG_MIB);
}

static GByteArray *half_a_header(void) {
  return g_byte_array_set_size(bytes_of(forge_theora(.packets = 1)), 90);
}

static GByteArray *no_headers(void) {
  GPtrArray *pages = forge_opus(.packets = 50);

  g_ptr_array_remove_range(pages, 0, 2);
  return bytes_of(pages);
}

static GPtrArray *bos_pages(guint count) {
  GPtrArray *pages = forge_pages_new();

  for (guint32 serial = 0; serial < count; serial++) {
    GPtrArray *stream = forge_opus(.serial = serial);
    g_ptr_array_set_size(stream, 1);
    forge_chain(pages, stream);
  }
  return pages;
}

static GByteArray *too_many_streams(void) {
  return bytes_of(bos_pages(OGG_MAX_STREAMS + 1));
}

static GByteArray *unfinished_packets(guint streams, gsize size) {
  GByteArray *file = bytes_of(bos_pages(streams));
  g_autoptr(GByteArray) lacing = zeros(255), body = zeros((gsize)255 * 255);

  memset(lacing->data, 255, lacing->len);
  for (guint32 number = 1; (gsize)(number - 1) * body->len <= size; number++)
    for (guint32 serial = 0; serial < streams; serial++)
      forge_write_page(file, &(ForgedPage){number > 1, -1, serial, number, lacing, body, 0});
  return file;
}

static GByteArray *too_large_a_packet(void) {
  return unfinished_packets(1, 128 * OGG_MIB);
}

static GByteArray *too_much_held(void) {
  return unfinished_packets(4, OGG_MAX_HELD / 4);
}

static const struct {
  GByteArray *(*make)(void);
  const gchar *cause;
} refusals[] = {
    {nothing, "empty"},
    {not_ogg, "not Ogg"},
    {endless_junk, "limit of 32 MiB"},
    {half_a_header, "ends inside its headers"},
    {no_headers, "headers of their streams are missing"},
    {too_many_streams, "limit of 256 streams"},
    {too_large_a_packet, "limit of 128 MiB"},
    {too_much_held, "limit of 192 MiB"},
};

GST_START_TEST(a_refusal_names_its_cause)
{
  g_autoptr(Rig) rig =
      played(refusals[__i__ / 2].make(), __i__ % 2 ? BYTE_SRC_PIPE : BYTE_SRC_PULL);

  rig_assert_says(rig, GST_MESSAGE_ERROR, refusals[__i__ / 2].cause);
}
GST_END_TEST;

GST_START_TEST(what_comes_before_an_error_is_delivered)
{
  GByteArray *file = bytes_of(forge_opus(.packets = 60));
  g_autoptr(GByteArray) junk = endless_junk();
  g_autoptr(Rig) rig = played(g_byte_array_append(file, junk->data, junk->len), __i__);

  rig_assert_says(rig, GST_MESSAGE_ERROR, "limit of 32 MiB");
  branch_assert_whole_opus(rig_branch(rig, 0), 60, 0);
}
GST_END_TEST;

GST_START_TEST(a_comment_header_of_120_mb_is_read)
{
  g_autofree gchar *comment = g_strnfill((gsize)120 * 1000 * 1000, 'x');

  comment[1] = '=';
  g_autoptr(Rig) rig = rig_played(
      forge_opus(.packets = 20, .comments = (const gchar *[]){comment, NULL}), BYTE_SRC_PULL);
  branch_assert_whole_opus(rig_branch(rig, 0), 20, 0);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  add_test_in_each_mode(tests, a_bad_page_costs_only_its_packets);
  add_test_in_each_mode(tests, a_hole_before_the_last_page_keeps_the_trim);
  add_test_in_each_mode(tests, whole_frames_survive_at_their_times);
  tcase_add_test(tests, warnings_are_limited_and_counts_are_not);
  add_test_in_each_mode(tests, a_stream_with_a_bad_header_costs_no_other);
  tcase_add_loop_test(tests, a_refusal_names_its_cause, 0, 2 * G_N_ELEMENTS(refusals));
  add_test_in_each_mode(tests, what_comes_before_an_error_is_delivered);
  tcase_add_test(tests, a_comment_header_of_120_mb_is_read);
}

SUITE_MAIN("demux-damage", add_tests)
