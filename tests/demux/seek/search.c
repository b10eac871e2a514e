/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a search costs in jumps, bytes and time, on each kind of network. */
#include "network.h"

static void search_song(File *file, guint packet) {
  fail_unless_equals_int64(file_search(file, (gint64)forge_opus_time(packet)),
                           (gint64)(packet - 16) * FORGE_OPUS_PACKET);
}

static void search_song_often(File *file, guint seconds, guint seeks) {
  g_autoptr(GRand) chance = suite_rand_new();

  file_start_counting(file);
  for (guint i = 0; i < seeks; i++)
    search_song(file, g_rand_int_range(chance, 20, (gint)seconds * 50));
}

GST_START_TEST(a_fast_or_distant_seek_takes_about_one_request)
{
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(File) file = file_open(file_new(forge_song(1, 3600, chance), __i__ ? NEAR : DISTANT));

  search_song_often(file, 3600, 100);
  fail_unless(file->jumps <= 150, "%u jumps for 100 seeks", file->jumps);
}
GST_END_TEST;

/* One request and one page would take 0.18 s. */
GST_START_TEST(a_slow_seek_reads_little)
{
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(File) file = file_open(file_new(forge_song(1, 600, __i__ ? chance : NULL), SLOW));

  search_song_often(file, 600, 20);
  fail_unless(file_time_spent(file) / 20 < (__i__ ? 1200 : 400) * GST_MSECOND,
              "%" GST_TIME_FORMAT " for 20 seeks", GST_TIME_ARGS(file_time_spent(file)));
}
GST_END_TEST;

GST_START_TEST(a_local_file_past_4_gb_is_read_little)
{
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(File) file = file_new(forge_song(1, 3600, chance), LOCAL);

  file->padding = (guint64)5 << 30;
  file_open(file);
  for (guint i = 0; i < 30; i++) {
    fail_unless(file->bytes_read < 512 * OGG_KIB, "%u bytes read", (guint)file->bytes_read);
    file_start_counting(file);
    search_song(file, g_rand_int_range(chance, 20, 3600 * 50));
  }
}
GST_END_TEST;

enum {
  FRAMES = 3000,
  FRAME_SIZE = 3000
};

static GPtrArray *film(guint key_every) {
  return forge_theora(.serial = 1, .packets = FRAMES, .per_page = 1, .size = FRAME_SIZE,
                      .key_every = key_every);
}

/* Gives the bytes from each keyframe to its target, which no search can spare. */
static guint64 search_film(File *file, gint key_every) {
  g_autoptr(GRand) chance = suite_rand_new();
  guint64 needed = 0;

  file_start_counting(file);
  for (guint i = 0; i < 20; i++) {
    gint frame = g_rand_int_range(chance, key_every, FRAMES);
    fail_unless_equals_int64(file_search(file, frame * GST_SECOND / FORGE_FPS),
                             frame - frame % key_every);
    needed += (guint64)(frame % key_every + 1) * FRAME_SIZE;
  }
  return needed;
}

GST_START_TEST(a_slow_seek_jumps_back_to_the_keyframe)
{
  g_autoptr(File) file = file_open(file_new(film(100), SLOW));
  guint64 needed = search_film(file, 100);

  fail_unless(file->bytes_read < needed + 20 * 40 * OGG_KIB, "%u bytes for %u",
              (guint)file->bytes_read, (guint)needed);
}
GST_END_TEST;

GST_START_TEST(a_distant_seek_starts_before_the_keyframe)
{
  g_autoptr(File) file = file_open(file_new(film(100), DISTANT));

  search_film(file, 100);
  fail_unless(file->jumps <= 24, "%u jumps for 20 seeks", file->jumps);
}
GST_END_TEST;

static GPtrArray *indexed_film(gint index_error) {
  return forge_skeleton(film(12), &(ForgeSkeleton){.serial = 1,
                                                   .headers = 3,
                                                   .rate = FORGE_FPS,
                                                   .fields = "Content-Type: video/theora\r\n",
                                                   .index_every = 4,
                                                   .index_error = index_error});
}

static gboolean uses_index(const File *file) {
  return ogg_link_table_entry(&file->survey.table, 0)->find_by == OGG_FIND_BY_INDEX;
}

GST_START_TEST(an_index_spares_the_tail_and_all_but_one_jump)
{
  g_autoptr(File) file = file_open(file_new(indexed_film(0), HOME));

  fail_unless_equals_int(file->jumps, 0);
  assert_time(ogg_link_table_length(&file->survey.table), 120 * GST_SECOND);
  search_film(file, 12);
  fail_unless(file->jumps <= 20, "%u jumps for 20 seeks", file->jumps);
  fail_unless(uses_index(file));
}
GST_END_TEST;

GST_START_TEST(an_index_with_wrong_offsets_is_set_aside)
{
  g_autoptr(File) file = file_open(file_new(indexed_film(__i__ ? 17 : 3039 * 400), HOME));

  search_film(file, 12);
  fail_if(uses_index(file));
}
GST_END_TEST;

GST_START_TEST(the_index_of_a_shortened_file_is_set_aside)
{
  GPtrArray *pages = indexed_film(0);

  g_ptr_array_set_size(pages, (gint)pages->len - 1000);
  g_autoptr(File) file = file_open(file_new(pages, HOME));

  fail_if(uses_index(file));
  assert_time(ogg_link_table_length(&file->survey.table), 80 * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST(an_indexed_link_may_be_followed_by_another)
{
  g_autoptr(File) file =
      file_open(file_new(forge_chain(indexed_film(0), forge_song(2, 60, NULL)), HOME));

  fail_unless(uses_index(file));
  assert_time(ogg_link_table_length(&file->survey.table),
              120 * GST_SECOND + forge_opus_length(3000, 0));
}
GST_END_TEST;

/* As reverse playback does. From the start each time, that would be 300 times the file. */
GST_START_TEST(a_counted_link_is_counted_once)
{
  GPtrArray *pages = forge_song(1, 600, NULL);

  for (gint i = 0; i < (gint)pages->len; i++)
    forge_page(pages, i)->granule = __i__ ? 0 : forge_page(pages, i)->granule / 3;
  g_autoptr(File) file = file_open(file_new(pages, LOCAL));

  file_start_counting(file);
  for (guint packet = 600 * 50 - 7; packet > 50; packet -= 50)
    search_song(file, packet);
  fail_unless(file->bytes_read < 4 * file->source.size, "%u bytes read", (guint)file->bytes_read);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_fast_or_distant_seek_takes_about_one_request, 0, 2);
  tcase_add_loop_test(tests, a_slow_seek_reads_little, 0, 2);
  tcase_add_test(tests, a_local_file_past_4_gb_is_read_little);
  tcase_add_test(tests, a_slow_seek_jumps_back_to_the_keyframe);
  tcase_add_test(tests, a_distant_seek_starts_before_the_keyframe);
  tcase_add_test(tests, an_index_spares_the_tail_and_all_but_one_jump);
  tcase_add_loop_test(tests, an_index_with_wrong_offsets_is_set_aside, 0, 2);
  tcase_add_test(tests, the_index_of_a_shortened_file_is_set_aside);
  tcase_add_test(tests, an_indexed_link_may_be_followed_by_another);
  tcase_add_loop_test(tests, a_counted_link_is_counted_once, 0, 2);
}

SUITE_MAIN("demux-search", add_tests)
