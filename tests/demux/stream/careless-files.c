/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Files as careless writers leave them. Each plays whole, the same in every mode. */
#include "demux/rig.h"

enum {
  PACKETS = 195,
  TRIM = 100,
  FIRST_DATA = 2,
  MIDDLE = 10
};

static void change_granules(GPtrArray *pages, gint from, gint64 times, gint64 over, gint64 plus) {
  for (gint i = from; i < (gint)pages->len; i++)
    forge_page(pages, i)->granule = forge_page(pages, i)->granule * times / over + plus;
}

static void renumber(GPtrArray *pages, guint32 step) {
  for (gint i = 0; i < (gint)pages->len; i++)
    forge_page(pages, i)->number = i * step;
}

static void insert_copy(GPtrArray *pages, gint from, gint to) {
  const ForgedPage *page = forge_page(pages, from);
  ForgedPage *copy = forge_add(pages, page->serial, page->flags, page->granule, 0, NULL, 0);

  copy->number = page->number;
  g_byte_array_append(copy->lacing, page->lacing->data, page->lacing->len);
  g_byte_array_append(copy->body, page->body->data, page->body->len);
  g_ptr_array_insert(pages, to, g_ptr_array_steal_index(pages, pages->len - 1));
}

static void join_with_next(GPtrArray *pages, gint index) {
  ForgedPage *page = forge_page(pages, index), *next = forge_page(pages, index + 1);

  g_byte_array_append(page->lacing, next->lacing->data, next->lacing->len);
  g_byte_array_append(page->body, next->body->data, next->body->len);
  page->granule = next->granule;
  g_ptr_array_remove_index(pages, index + 1);
  renumber(pages, 1);
}

/* Granules that disagree with the packets */

static void granules_all_zero(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA, 0, 1, 0);
}

static void granules_all_unset(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA, 0, 1, -1);
}

static void granules_at_16_khz(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA, 1, 3, 0);
}

static void granules_at_90_khz(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA, 15, 8, 0);
}

/* As RTP recorders write them: the timestamp of the packet's start, counted from 1. */
static void granules_a_packet_behind(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA, 1, 1, 1 - FORGE_OPUS_PACKET);
}

static void granules_stuck(GPtrArray *pages) {
  change_granules(pages, MIDDLE, 0, 1, forge_page(pages, MIDDLE)->granule);
}

static void granules_leap_by_a_day(GPtrArray *pages) {
  change_granules(pages, MIDDLE, 1, 1, (gint64)86400 * FORGE_OPUS_RATE);
}

static void granules_from_an_hour(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA, 1, 1, (gint64)3600 * FORGE_OPUS_RATE);
  for (gint i = FIRST_DATA; i < (gint)pages->len; i++)
    forge_page(pages, i)->number += 3600;
}

static void granules_count_bytes(GPtrArray *pages) {
  for (gint i = FIRST_DATA; i < (gint)pages->len; i++)
    forge_page(pages, i)->granule =
        forge_page(pages, i - 1)->granule + forge_page(pages, i)->body->len;
}

/* A recorder took the first RTP timestamp for a step from 0. */
static void granules_leap_after_the_first(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA + 1, 1, 1, (gint64)3 << 30);
}

static void granules_wrap_at_32_bits(GPtrArray *pages) {
  change_granules(pages, FIRST_DATA, 1, 1, G_MAXUINT32 - FORGE_OPUS_RATE);
  for (gint i = FIRST_DATA; i < (gint)pages->len; i++)
    forge_page(pages, i)->granule &= G_MAXUINT32;
}

static void first_granule_a_little_short(GPtrArray *pages) {
  forge_page(pages, FIRST_DATA)->granule -= 8;
}

static void first_granule_unset(GPtrArray *pages) {
  forge_page(pages, FIRST_DATA)->granule = -1;
}

static void one_granule_huge(GPtrArray *pages) {
  forge_page(pages, MIDDLE)->granule = G_MAXINT64;
}

static void one_granule_negative(GPtrArray *pages) {
  forge_page(pages, MIDDLE)->granule = G_MININT64;
}

static void last_granule_unset(GPtrArray *pages) {
  forge_page(pages, -1)->granule = -1;
}

static void last_granule_zero(GPtrArray *pages) {
  forge_page(pages, -1)->granule = 0;
}

static void last_granule_repeated(GPtrArray *pages) {
  forge_page(pages, -1)->granule = forge_page(pages, -2)->granule;
}

static void header_granules_unset(GPtrArray *pages) {
  forge_page(pages, 0)->granule = forge_page(pages, 1)->granule = -1;
}

/* Flags and framing */

static void no_eos(GPtrArray *pages) {
  forge_page(pages, -1)->flags = 0;
}

static void nil_eos_page(GPtrArray *pages) {
  no_eos(pages);
  forge_add(pages, 0, OGG_PAGE_EOS, -1, 0, NULL, 0);
}

static void empty_eos_packet(GPtrArray *pages) {
  no_eos(pages);
  forge_add(pages, 0, OGG_PAGE_EOS, forge_page(pages, -1)->granule, 0, "", 0);
}

static void eos_on_every_page(GPtrArray *pages) {
  for (gint i = FIRST_DATA; i < (gint)pages->len; i++)
    forge_page(pages, i)->flags |= OGG_PAGE_EOS;
}

static void no_bos(GPtrArray *pages) {
  forge_page(pages, 0)->flags = 0;
}

static void bos_on_every_page(GPtrArray *pages) {
  for (gint i = 0; i < (gint)pages->len; i++)
    forge_page(pages, i)->flags |= OGG_PAGE_BOS;
}

static void headers_on_one_page(GPtrArray *pages) {
  join_with_next(pages, 0);
}

static void data_beside_headers(GPtrArray *pages) {
  join_with_next(pages, 1);
}

static void no_comment_header(GPtrArray *pages) {
  g_ptr_array_remove_index(pages, 1);
  renumber(pages, 1);
}

static void comment_header_again(GPtrArray *pages) {
  insert_copy(pages, 1, MIDDLE);
  renumber(pages, 1);
}

static void pages_sent_twice(GPtrArray *pages) {
  insert_copy(pages, MIDDLE, MIDDLE);
  insert_copy(pages, 0, 0);
}

static void page_numbers_skip(GPtrArray *pages) {
  renumber(pages, 3);
}

static void page_numbers_all_zero(GPtrArray *pages) {
  renumber(pages, 0);
}

static void orphan_pages_first(GPtrArray *pages) {
  insert_copy(pages, MIDDLE, 0);
  forge_page(pages, 0)->serial = 5;
}

static const struct {
  void (*spoil)(GPtrArray *pages);
  guint trim;     /* what is still known of the end's */
  gboolean timed; /* the duration and seeks are exact too */
} habits[] = {
    {granules_all_zero, 0, TRUE},
    {granules_all_unset, 0, TRUE},
    {granules_at_16_khz, 0, TRUE},
    {granules_at_90_khz, 0, TRUE},
    {granules_a_packet_behind, TRIM, FALSE},
    {granules_stuck, 0, TRUE},
    {granules_leap_by_a_day, TRIM, TRUE},
    {granules_from_an_hour, TRIM, TRUE},
    {granules_count_bytes, 0, TRUE},
    {granules_leap_after_the_first, TRIM, TRUE},
    {granules_wrap_at_32_bits, TRIM, TRUE},
    {first_granule_a_little_short, TRIM, TRUE},
    {first_granule_unset, TRIM, TRUE},
    {one_granule_huge, TRIM, TRUE},
    {one_granule_negative, TRIM, TRUE},
    {last_granule_unset, 0, TRUE},
    {last_granule_zero, 0, TRUE},
    {last_granule_repeated, 0, TRUE},
    {header_granules_unset, TRIM, TRUE},
    {no_eos, 0, TRUE},
    {nil_eos_page, 0, TRUE},
    {empty_eos_packet, 0, TRUE},
    {eos_on_every_page, TRIM, TRUE},
    {no_bos, TRIM, TRUE},
    {bos_on_every_page, TRIM, TRUE},
    {headers_on_one_page, TRIM, TRUE},
    {data_beside_headers, TRIM, TRUE},
    {no_comment_header, TRIM, TRUE},
    {comment_header_again, TRIM, TRUE},
    {pages_sent_twice, TRIM, TRUE},
    {page_numbers_skip, TRIM, TRUE},
    {page_numbers_all_zero, TRIM, TRUE},
    {orphan_pages_first, TRIM, TRUE},
};

GST_START_TEST(a_habit_loses_nothing)
{
  const ByteSrcMode mode = __i__ % BYTE_SRC_MODES;
  const guint habit = __i__ / BYTE_SRC_MODES;
  /* Large enough that no look at the head reaches the tail. */
  GPtrArray *pages = forge_opus(.packets = PACKETS, .trim = TRIM, .size = 3000);

  habits[habit].spoil(pages);
  g_autoptr(Rig) rig = rig_played(pages, mode);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, habits[habit].trim);
  fail_unless_equals_int(rig_branch(rig, 0)->headers, 2);
  if (mode == BYTE_SRC_PIPE || !habits[habit].timed)
    return;

  assert_time(rig_duration(rig), forge_opus_length(PACKETS, habits[habit].trim));
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, forge_opus_time(150), GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->number, 134);
  assert_time(branch_record(rig_branch(rig, 0), 0)->stream_time, forge_opus_time(134));
}
GST_END_TEST;

/* A call recorder writes nothing during silence, and lets the granule run on. */
GST_START_TEST(a_silence_keeps_its_length)
{
  GPtrArray *pages = forge_opus(.packets = 50, .per_page = 1);

  change_granules(pages, FIRST_DATA + 20, 1, 1, (gint64)100 * FORGE_OPUS_PACKET);
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  assert_time(branch_record(rig_branch(rig, 0), 19)->stream_time, forge_opus_time(19));
  assert_time(branch_record(rig_branch(rig, 0), 20)->stream_time, forge_opus_time(120));
}
GST_END_TEST;

static void seek_to_silence(GstElement *demux, gpointer unused) {
  fail_unless(gst_element_seek_simple(demux, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 3 * GST_SECOND));
}

/* The first page of a capture shows nothing about its granules, and no other is read before the
 * seek. */
GST_START_TEST(a_seek_to_a_silence_in_a_capture_keeps_its_length)
{
  GPtrArray *pages = forge_opus(.packets = 200, .per_page = 50, .skipped = 1000);

  change_granules(pages, FIRST_DATA + 2, 1, 1, (gint64)100 * FORGE_OPUS_PACKET);
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);
  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(seek_to_silence), NULL);
  rig_play(rig);
  assert_time(branch_record(rig_branch(rig, 0), -1)->stream_time, forge_opus_time(299));
}
GST_END_TEST;

/* The survey reads one page of the sound at the start, which as a capture's shows nothing about its
 * granules. Among the last pages, the second has the silence before it. */
GST_START_TEST(a_silence_near_the_end_of_a_second_track_counts_in_the_duration)
{
  GPtrArray *sound = forge_opus(.serial = 2, .packets = 300, .per_page = 50, .skipped = 50);
  GPtrArray *film = forge_theora(.serial = 1, .packets = 150, .per_page = 1, .size = 2200);

  change_granules(sound, FIRST_DATA + 3, 1, 1, (gint64)25 * FORGE_OPUS_PACKET);
  g_autoptr(Rig) rig = rig_new(forge_file(forge_interleave(film, sound)), BYTE_SRC_PULL);
  rig_play(rig);
  assert_time(rig_duration(rig), forge_opus_length(375, 0));
}
GST_END_TEST;

GST_START_TEST(a_one_page_message_at_the_wrong_rate_is_not_cut)
{
  GPtrArray *pages = forge_opus(.packets = 30, .per_page = 30);

  granules_at_16_khz(pages);
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  branch_assert_whole_opus(rig_branch(rig, 0), 30, 0);
}
GST_END_TEST;

GST_START_TEST(a_late_bos_page_joins_its_link)
{
  GPtrArray *second = forge_opus(.serial = 2, .packets = 50);

  forge_page(second, 0)->order = forge_page(second, 1)->order = -1;
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_opus(.serial = 1, .packets = 50), second), __i__);
  branch_assert_whole_opus(rig_branch(rig, 0), 50, 0);
  branch_assert_whole_opus(rig_branch(rig, 1), 50, 0);
}
GST_END_TEST;

GST_START_TEST(an_empty_eos_packet_is_no_frame)
{
  GPtrArray *pages = forge_theora(.packets = 30);

  empty_eos_packet(pages);
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 30);
}
GST_END_TEST;

/* Every other frame came too soon for the frame rate, and has the granule of the one before. */
GST_START_TEST(video_frames_may_share_a_time)
{
  GPtrArray *pages = forge_theora(.packets = 50, .per_page = 1, .key_every = 200);

  for (gint i = 10; i < 50; i++)
    forge_page(pages, FIRST_DATA + i)->granule -= (i - 9) / 2;
  g_autoptr(Rig) rig = rig_played(pages, __i__);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 50);
  assert_time(branch_record(rig_branch(rig, 0), 49)->stream_time, 29 * GST_SECOND / FORGE_FPS);
}
GST_END_TEST;

/* Bytes that are not pages */

GST_START_TEST(junk_is_skipped_and_counted)
{
  /* A false page that claims more bytes than the file has left. */
  guint8 junk[64] = "\r\nOggS";
  g_autoptr(GPtrArray) pages = forge_opus(.packets = PACKETS, .trim = TRIM);
  GByteArray *file = g_byte_array_new();

  memset(junk + 28, 0xff, sizeof junk - 28);
  for (gint i = 0; i < (gint)pages->len; i++) {
    g_byte_array_append(file, junk, sizeof junk);
    forge_write_page(file, forge_page(pages, i));
  }
  g_byte_array_append(file, junk, sizeof junk);
  g_autoptr(Rig) rig = rig_new(g_byte_array_free_to_bytes(file), __i__);
  rig_play(rig);

  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, TRIM);
  fail_unless_equals_uint64(rig_stat(rig, "pages"), pages->len);
  fail_unless_equals_uint64(rig_stat(rig, "skipped-bytes"), (pages->len + 1) * sizeof junk);
  fail_unless_equals_uint64(rig_stat(rig, "lost-pages"), 0);
}
GST_END_TEST;

/* Ten wideband packets of 320 samples, of which the encoder's delay and the padding take `lacking`.
 */
static GPtrArray *one_page_of_speex(guint lacking) {
  guint8 head[80] = "Speex   ", comments[8] = {0}, packet[10] = {0}, lacing = sizeof packet;
  GPtrArray *pages = forge_pages_new();

  GST_WRITE_UINT32_LE(head + 36, 16000);
  head[40] = head[48] = head[64] = 1;
  forge_add(pages, 1, OGG_PAGE_BOS, 0, 0, head, sizeof head);
  forge_add(pages, 1, 0, 0, 0, comments, sizeof comments);
  ForgedPage *page = forge_add(pages, 1, OGG_PAGE_EOS, 3200 - lacking, 0, NULL, 0);
  for (guint i = 0; i < 10; i++) {
    g_byte_array_append(page->lacing, &lacing, 1);
    g_byte_array_append(page->body, packet, sizeof packet);
  }
  return pages;
}

GST_START_TEST(one_page_of_speex_lasts_as_its_granule_says)
{
  const guint lacking[] = {143, 320, 321, 462}, start_trims[] = {0, 0, 2, 143};
  g_autoptr(Rig) rig = rig_played(one_page_of_speex(lacking[__i__]), BYTE_SRC_PULL);

  assert_time(rig_duration(rig), (3200 - lacking[__i__]) * GST_SECOND / 16000);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->trim_start, start_trims[__i__]);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), -1)->trim_end,
                         lacking[__i__] - start_trims[__i__]);
}
GST_END_TEST;

/* The sound is muted for 40 minutes, after its first page or a later one. */
GST_START_TEST(a_track_may_pause_for_long_while_another_goes_on)
{
  const gint resumes = __i__ ? 1 : 5, pause = 40 * 60 * 50;
  GPtrArray *sound = forge_opus(.serial = 2, .packets = 100, .skipped = 5);

  change_granules(sound, FIRST_DATA + resumes, 1, 1, (gint64)pause * FORGE_OPUS_PACKET);
  for (gint i = FIRST_DATA + resumes; i < (gint)sound->len; i++)
    forge_page(sound, i)->order += pause * 20 * GST_MSECOND;
  g_autoptr(Rig) rig = rig_played(
      forge_interleave(
          forge_theora(.serial = 1, .packets = pause / 2 + 60, .per_page = 25, .size = 5), sound),
      BYTE_SRC_PULL);

  assert_time(branch_record(rig_branch(rig, 1), 10 * resumes)->stream_time,
              forge_opus_time(5 + 10 * resumes + pause));
}
GST_END_TEST;

/* The first page of a cut trims its preroll, which is a whole packet, and a part of the next. */
GST_START_TEST(a_start_trim_may_be_longer_than_a_packet)
{
  GPtrArray *pages = one_page_of_speex(500);

  forge_page(pages, -1)->flags = 0;
  forge_add(pages, 1, OGG_PAGE_EOS, 3200 - 500 + 100, 0, "speech", 6);
  g_autoptr(Rig) rig = rig_played(pages, __i__);

  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->trim_start, 320);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 1)->trim_start, 180);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), -1)->trim_end, 220);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_habit_loses_nothing, 0, BYTE_SRC_MODES * G_N_ELEMENTS(habits));
  add_test_in_each_mode(tests, a_silence_keeps_its_length);
  tcase_add_test(tests, a_seek_to_a_silence_in_a_capture_keeps_its_length);
  tcase_add_test(tests, a_silence_near_the_end_of_a_second_track_counts_in_the_duration);
  add_test_in_each_mode(tests, a_one_page_message_at_the_wrong_rate_is_not_cut);
  add_test_in_each_mode(tests, a_late_bos_page_joins_its_link);
  add_test_in_each_mode(tests, an_empty_eos_packet_is_no_frame);
  add_test_in_each_mode(tests, junk_is_skipped_and_counted);
  add_test_in_each_mode(tests, video_frames_may_share_a_time);
  tcase_add_loop_test(tests, one_page_of_speex_lasts_as_its_granule_says, 0, 4);
  tcase_add_loop_test(tests, a_track_may_pause_for_long_while_another_goes_on, 0, 2);
  add_test_in_each_mode(tests, a_start_trim_may_be_longer_than_a_packet);
}

SUITE_MAIN("demux-careless-files", add_tests)
