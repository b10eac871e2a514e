/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What opening spends on each kind of network, and how the rest of the links are found later. */
#include "network.h"

static GstClockTime length_of(const File *file) {
  return ogg_link_table_length(&file->survey.table);
}

static GPtrArray *album(guint songs, guint seconds) {
  GPtrArray *pages = forge_pages_new();

  for (guint i = 0; i < songs; i++)
    forge_chain(pages, forge_song(i, seconds, NULL));
  return pages;
}

/* One jump to the tail, and one back. */
GST_START_TEST(one_link_has_its_length_on_any_network)
{
  const Network networks[] = {SLOW, HOME, DISTANT, NEAR};
  g_autoptr(File) file = file_open(file_new(forge_song(1, 600, NULL), networks[__i__]));

  fail_unless_equals_int(file->jumps, 2);
  assert_time(length_of(file), forge_opus_length(600 * 50, 0));
  fail_unless(ogg_link_table_last(&file->survey.table)->exact);
  fail_unless(file->bytes_read < (__i__ == 0 ? 64 : 160) * OGG_KIB);
}
GST_END_TEST;

/* Up to 30 s of it arrive sooner than the answer to a request would. A longer song would too, but
 * then its source would be over too early for the application to stop it. */
GST_START_TEST(a_short_song_on_a_fast_network_takes_no_request)
{
  const guint seconds = 10 + 10 * (__i__ / 2);
  g_autoptr(File) file =
      file_open(file_new(forge_song(1, seconds, NULL), __i__ % 2 ? DISTANT : NEAR));

  fail_unless_equals_int(file->jumps, seconds <= 30 ? 0 : 2);
  fail_unless(ogg_survey_is_complete(&file->survey));
  assert_time(length_of(file), forge_opus_length(seconds * 50, 0));
}
GST_END_TEST;

/* The second round trip passes the budget, but by then the tail is there to be measured. */
GST_START_TEST(a_tail_that_was_fetched_gives_the_length)
{
  for (guint seconds = 10; seconds <= 200; seconds += 10) {
    const Network far = {(200 + 40 * __i__) * GST_MSECOND, 1000000};
    g_autoptr(File) file = file_open(file_new(forge_song(1, seconds, NULL), far));

    fail_unless(ogg_survey_is_complete(&file->survey), "%u s are not measured", seconds);
    assert_time(length_of(file), forge_opus_length(seconds * 50, 0));
    fail_unless(file->jumps <= 2, "%u s take %u jumps", seconds, file->jumps);
  }
}
GST_END_TEST;

/* Its first and last pages are too small to account for the bytes between. */
GST_START_TEST(a_quiet_start_and_end_cost_one_request_more)
{
  g_autoptr(GPtrArray) quiet = forge_opus(.serial = 1, .packets = 30000, .per_page = 50, .size = 5);
  GPtrArray *pages = forge_song(1, 600, NULL);

  for (guint i = 0; i < pages->len; i++) {
    gpointer loud = pages->pdata[i];
    if (i < 6 || i >= pages->len - 6) {
      pages->pdata[i] = quiet->pdata[i];
      quiet->pdata[i] = loud;
    }
  }
  g_autoptr(File) file = file_open(file_new(pages, __i__ ? SLOW : DISTANT));
  assert_time(length_of(file), forge_opus_length(30000, 0));
  fail_unless(file->jumps <= 3);
}
GST_END_TEST;

GST_START_TEST(a_short_chain_is_listed_at_opening)
{
  g_autoptr(File) file = file_open(file_new(album(3, 180), __i__ ? HOME : NEAR));

  fail_unless(ogg_survey_is_complete(&file->survey));
  assert_time(length_of(file), 3 * forge_opus_length(180 * 50, 0));
}
GST_END_TEST;

GST_START_TEST(a_long_chain_costs_no_more_than_one_link)
{
  const Network networks[] = {SLOW, HOME, DISTANT};
  g_autoptr(File) file = file_open(file_new(album(60, 20), networks[__i__]));

  fail_if(ogg_survey_is_complete(&file->survey));
  fail_unless_equals_int(file->jumps, 2);
}
GST_END_TEST;

GST_START_TEST(opening_keeps_to_its_budget)
{
  g_autoptr(File) file = file_open(file_new(album(2 + 3 * __i__, 120), SLOW));

  fail_unless(file->jumps <= 11 && file_time_spent(file) < GST_SECOND);
}
GST_END_TEST;

GST_START_TEST(a_seek_surveys_only_as_far_as_it_must)
{
  const gint64 song = (gint64)forge_opus_length(180 * 50, 0);
  g_autoptr(File) file = file_open(file_new(album(30, 180), __i__ ? HOME : DISTANT));

  file_start_counting(file);
  fail_unless_equals_int64(file_search(file, 4 * song + (gint64)forge_opus_time(1016)),
                           (gint64)1000 * FORGE_OPUS_PACKET);
  fail_unless_equals_int(file->survey.table.entries->len, 5);
  fail_unless(file->jumps <= 5 * 3 + 1, "%u jumps", file->jumps);
}
GST_END_TEST;

GST_START_TEST(thousands_of_local_links_are_not_all_listed)
{
  g_autoptr(File) file = file_open(file_new(album(2000, 1), LOCAL));

  fail_unless_equals_int(file->survey.table.entries->len, 256);
  fail_unless_equals_int(ogg_survey_past(&file->survey, OGG_MAX_TIME), GST_FLOW_OK);
  assert_time(length_of(file), 2000 * forge_opus_length(50, 0));
}
GST_END_TEST;

GST_START_TEST(links_are_found_in_a_small_part_of_the_file)
{
  const gboolean remote = __i__ & 1, same_serial = __i__ & 2;
  g_autoptr(GRand) chance = suite_rand_new();
  GPtrArray *pages = forge_pages_new();
  GstClockTime begins[21] = {0};

  for (guint i = 0; i < 20; i++) {
    guint seconds = g_rand_int_range(chance, 120, 240);
    forge_chain(pages, forge_song(same_serial ? 0 : i, seconds, NULL));
    begins[i + 1] = begins[i] + forge_opus_length(seconds * 50, 0);
  }
  g_autoptr(File) file = file_open(file_new(pages, remote ? HOME : LOCAL));

  fail_unless_equals_int(ogg_survey_past(&file->survey, OGG_MAX_TIME), GST_FLOW_OK);
  fail_unless_equals_int(file->survey.table.entries->len, 20);
  for (guint i = 0; i < 20; i++)
    assert_time(ogg_link_table_entry(&file->survey.table, i)->begin, begins[i]);
  assert_time(length_of(file), begins[20]);
  fail_unless(file->bytes_read < file->source.size / 8, "%u of %u bytes read",
              (guint)file->bytes_read, (guint)file->source.size);
}
GST_END_TEST;

GST_START_TEST(only_a_seek_jumps_where_that_may_do_harm)
{
  g_autoptr(File) file = file_new(forge_song(1, 600, NULL), NEAR);

  file->source.jumps_on_demand = TRUE;
  file_open(file);
  fail_unless_equals_int(file->jumps, 0);
  fail_unless_equals_int64(file_search(file, (gint64)forge_opus_time(20016)),
                           (gint64)20000 * FORGE_OPUS_PACKET);
  assert_time(length_of(file), forge_opus_length(600 * 50, 0));
}
GST_END_TEST;

/* It would fetch all that lies before the tail. */
GST_START_TEST(a_short_download_is_waited_for_only_if_it_is_quick)
{
  g_autoptr(File) file = file_new(forge_song(1, 30, NULL), __i__ ? HOME : SLOW);

  file->source.least_jump = 512 * OGG_KIB;
  file_open(file);
  fail_unless_equals_int(ogg_survey_is_complete(&file->survey), __i__);
  fail_unless(file_time_spent(file) < 250 * GST_MSECOND);
}
GST_END_TEST;

GST_START_TEST(a_slow_download_of_a_chain_is_not_probed)
{
  g_autoptr(File) file = file_new(album(2, 60), SLOW);

  file->source.least_jump = 512 * OGG_KIB;
  file_open(file);
  fail_unless(file_time_spent(file) < GST_SECOND);
}
GST_END_TEST;

GST_START_TEST(a_near_seek_in_a_download_needs_no_range)
{
  g_autoptr(File) file = file_new(forge_song(1, 600, NULL), SLOW);

  file->source.least_jump = 512 * OGG_KIB;
  file->source.jumps_on_demand = TRUE;
  fail_unless_equals_int64(file_search(file_open(file), (gint64)forge_opus_time(516)),
                           (gint64)500 * FORGE_OPUS_PACKET);
  fail_unless_equals_int(file->jumps, 0);
}
GST_END_TEST;

/* On a busy machine the first bytes are there before they are read, however slow the link. */
GST_START_TEST(bytes_that_lay_ready_cost_a_slow_link_under_a_second)
{
  OggMeter meter = {0};

  ogg_meter_add(&meter, FALSE, 16384, 0);
  fail_unless_equals_uint64(ogg_meter_jump_cost(&meter), 98304);
}
GST_END_TEST;

static const Network any_network[] = {
    {0, 0}, {2 * GST_MSECOND, 100000000}, {30 * GST_MSECOND, 4000000}};

/* The seconds of two parts, and whether opening is enough to tell them apart. */
static const struct {
  guint first, second;
  gboolean at_opening;
} parts[] = {{10, 60, TRUE},  {60, 40, TRUE},  {60, 60, TRUE},
             {40, 400, TRUE}, {3, 300, FALSE}, {12, 900, FALSE}};

static void assert_parts_are_found(GPtrArray *pages, guint row, Network network,
                                   GstClockTime length) {
  g_autoptr(File) file = file_open(file_new(pages, network));

  if (parts[row].at_opening)
    assert_time(length_of(file), length);

  /* A local file is measured to its end again, however short the seek. */
  fail_unless_equals_int(
      ogg_survey_past(&file->survey, file->source.remote ? OGG_MAX_TIME : GST_SECOND), GST_FLOW_OK);
  assert_time(length_of(file), length);
}

GST_START_TEST(a_short_link_before_one_with_its_serial_is_found)
{
  const guint row = __i__ / 3, first = parts[row].first, second = parts[row].second;

  assert_parts_are_found(forge_chain(forge_song(0, first, NULL), forge_song(0, second, NULL)), row,
                         any_network[__i__ % 3],
                         forge_opus_length(first * 50, 0) + forge_opus_length(second * 50, 0));
}
GST_END_TEST;

GST_START_TEST(granules_that_start_again_are_counted)
{
  const guint row = __i__ / 3, first = parts[row].first, seconds = first + parts[row].second;
  GPtrArray *pages = forge_song(0, seconds, NULL);

  for (guint i = 2 + first; i < pages->len; i++)
    forge_page(pages, (gint)i)->granule -= (gint64)first * FORGE_OPUS_RATE;
  g_autoptr(File) file = file_open(file_new(pages, any_network[__i__ % 3]));

  /* Counting a remote file at opening may be beyond the budget, but no short length is claimed. */
  if (parts[row].at_opening && (!file->source.remote || ogg_survey_is_complete(&file->survey)))
    assert_time(length_of(file), forge_opus_length(seconds * 50, 0));
  fail_unless_equals_int64(file_search(file, (gint64)forge_opus_time(seconds * 50 - 34)),
                           (gint64)(seconds - 1) * FORGE_OPUS_RATE);
  assert_time(length_of(file), forge_opus_length(seconds * 50, 0));
}
GST_END_TEST;

/* 26 hours, in more bytes than are counted for a lesser fault. */
GST_START_TEST(granules_that_wrap_in_a_large_file_are_counted)
{
  const guint packets = 26 * 3600 * 50;
  GPtrArray *pages = forge_opus(.packets = packets, .per_page = 250, .size = 7);

  for (gint i = 0; i < (gint)pages->len; i++)
    forge_page(pages, i)->granule &= G_MAXUINT32;
  g_autoptr(File) file = file_open(file_new(pages, LOCAL));

  fail_unless(file->source.size > 32 * OGG_MIB);
  assert_time(length_of(file), forge_opus_length(packets, 0));
  fail_unless_equals_int64(file_search(file, (gint64)forge_opus_time(packets - 984)),
                           (gint64)(packets - 1000) * FORGE_OPUS_PACKET);
}
GST_END_TEST;

/* In pages of 4 and of 15 kB, at a steady bitrate and at one that varies. */
GST_START_TEST(opening_a_song_reads_little)
{
  g_autoptr(GRand) chance = suite_rand_new();
  const guint packets = 50 * g_rand_int_range(chance, 120, 600);
  g_autoptr(File) file = file_open(
      file_new(forge_opus(.packets = packets, .per_page = __i__ & 1 ? 50 : 14,
                          .size = __i__ & 2 ? 150 : 300, .vary = __i__ & 2 ? chance : NULL),
               LOCAL));

  assert_time(length_of(file), forge_opus_length(packets, 0));
  fail_unless(file->bytes_read < 110000, "%u bytes read", (guint)file->bytes_read);
}
GST_END_TEST;

/* The first page and the last two are needed whole, and a glance passes less than one. */
GST_START_TEST(opening_a_song_of_the_largest_pages_reads_few_of_them)
{
  const guint page = 27 + 255 + 255 * 250, last_packets = 1 + 23 * __i__;
  const guint packets = 255 * (40 + __i__) + last_packets;
  g_autoptr(File) file =
      file_open(file_new(forge_opus(.packets = packets, .per_page = 255, .size = 250), LOCAL));
  const guint needed = 2 * page + last_packets * 251;

  assert_time(length_of(file), forge_opus_length(packets, 0));
  fail_unless(file->bytes_read < MIN(needed + 3 * page / 2, 280000), "%u bytes read for %u",
              (guint)file->bytes_read, needed);
}
GST_END_TEST;

/* Links of any length, all with one serial number. */
GST_START_TEST(a_seek_finds_every_link_of_a_joined_file)
{
  g_autoptr(GRand) chance = suite_rand_new();

  for (guint round = 0; round < 20; round++) {
    const guint per_page = g_rand_boolean(chance) ? 50 : 14;
    GPtrArray *pages = forge_pages_new();
    GstClockTime length = 0;

    for (gint links = g_rand_int_range(chance, 2, 5); links > 0; links--) {
      guint packets = g_rand_int_range(chance, 10, 100 << g_rand_int_range(chance, 0, 8));
      forge_chain(pages, forge_opus(.packets = packets, .per_page = per_page, .size = 200));
      length += forge_opus_length(packets, 0);
    }
    g_autoptr(File) file = file_open(file_new(pages, any_network[__i__]));
    fail_unless_equals_int(ogg_survey_past(&file->survey, OGG_MAX_TIME), GST_FLOW_OK);
    assert_time(length_of(file), length);
  }
}
GST_END_TEST;

/* The first link has one page, so the page numbers hardly show it. */
GST_START_TEST(a_granule_that_leaps_by_hours_betrays_a_join)
{
  GPtrArray *capture =
      forge_opus(.packets = 3000, .per_page = 14, .size = 300, .skipped = 9 * 3600 * 50);
  g_autoptr(File) file = file_open(
      file_new(forge_chain(forge_opus(.packets = 14, .per_page = 14, .size = 300), capture),
               any_network[__i__]));

  assert_time(length_of(file), forge_opus_length(14, 0) + forge_opus_length(3000, 0));
}
GST_END_TEST;

/* The second part's page numbers and granules could be the first part's own. */
GST_START_TEST(a_page_after_the_last_betrays_a_join)
{
  GPtrArray *jingle = forge_opus(.packets = 14, .per_page = 14, .size = 300);
  GPtrArray *song = forge_opus(.packets = 6000, .per_page = 14, .size = 300);
  g_autoptr(File) file = file_open(file_new(forge_chain(jingle, song), any_network[__i__]));

  assert_time(length_of(file), forge_opus_length(14, 0) + forge_opus_length(6000, 0));
}
GST_END_TEST;

/* The first lies within a short step of a small file, and the second within a usual page. */
GST_START_TEST(a_tiny_local_link_is_found)
{
  const guint few = __i__ ? 4 : 14, many = __i__ ? 3000 : 300;
  GPtrArray *jingle = forge_opus(.packets = few, .per_page = 2, .size = 350);
  GPtrArray *song = forge_opus(.packets = many, .per_page = 1, .size = 350);
  g_autoptr(File) file = file_open(file_new(forge_chain(jingle, song), LOCAL));

  assert_time(length_of(file), forge_opus_length(few, 0) + forge_opus_length(many, 0));
}
GST_END_TEST;

static GPtrArray *sound_under_a_still(guint seconds) {
  return forge_interleave(
      forge_theora(.serial = 1, .packets = 3, .per_page = 1),
      forge_opus(.serial = 2, .packets = 50 * seconds, .per_page = 14, .size = 300));
}

/* No probe meets the video, by whose pages the search goes. */
GST_START_TEST(a_join_is_found_among_pages_of_other_streams)
{
  g_autoptr(File) file = file_open(
      file_new(forge_chain(sound_under_a_still(10 + 20 * __i__), sound_under_a_still(40)), LOCAL));

  fail_unless_equals_int(file->survey.table.entries->len, 2);
}
GST_END_TEST;

GST_START_TEST(a_serial_may_first_repeat_in_a_later_link)
{
  GPtrArray *pages = forge_chain(forge_song(1, 20, NULL), forge_song(2, 1, NULL));
  g_autoptr(File) file =
      file_open(file_new(forge_chain(pages, forge_song(2, 60, NULL)), any_network[__i__]));

  fail_unless_equals_int(ogg_survey_past(&file->survey, 30 * GST_SECOND), GST_FLOW_OK);
  fail_unless_equals_int(file->survey.table.entries->len, 3);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  tcase_add_test(tests, bytes_that_lay_ready_cost_a_slow_link_under_a_second);
  tcase_add_loop_test(tests, one_link_has_its_length_on_any_network, 0, 4);
  tcase_add_loop_test(tests, a_short_song_on_a_fast_network_takes_no_request, 0, 8);
  tcase_add_loop_test(tests, a_tail_that_was_fetched_gives_the_length, 0, 5);
  tcase_add_loop_test(tests, a_quiet_start_and_end_cost_one_request_more, 0, 2);
  tcase_add_loop_test(tests, a_short_chain_is_listed_at_opening, 0, 2);
  tcase_add_loop_test(tests, a_long_chain_costs_no_more_than_one_link, 0, 3);
  tcase_add_loop_test(tests, opening_keeps_to_its_budget, 0, 3);
  tcase_add_loop_test(tests, a_seek_surveys_only_as_far_as_it_must, 0, 2);
  tcase_add_test(tests, thousands_of_local_links_are_not_all_listed);
  tcase_add_loop_test(tests, links_are_found_in_a_small_part_of_the_file, 0, 4);
  tcase_add_test(tests, only_a_seek_jumps_where_that_may_do_harm);
  tcase_add_loop_test(tests, a_short_download_is_waited_for_only_if_it_is_quick, 0, 2);
  tcase_add_test(tests, a_slow_download_of_a_chain_is_not_probed);
  tcase_add_test(tests, a_near_seek_in_a_download_needs_no_range);
  tcase_add_loop_test(tests, a_short_link_before_one_with_its_serial_is_found, 0,
                      3 * G_N_ELEMENTS(parts));
  tcase_add_loop_test(tests, granules_that_start_again_are_counted, 0, 3 * G_N_ELEMENTS(parts));
  tcase_add_test(tests, granules_that_wrap_in_a_large_file_are_counted);
  tcase_add_loop_test(tests, opening_a_song_reads_little, 0, 4);
  tcase_add_loop_test(tests, opening_a_song_of_the_largest_pages_reads_few_of_them, 0, 12);
  tcase_add_loop_test(tests, a_seek_finds_every_link_of_a_joined_file, 0, 2);
  tcase_add_loop_test(tests, a_granule_that_leaps_by_hours_betrays_a_join, 0, 3);
  tcase_add_loop_test(tests, a_page_after_the_last_betrays_a_join, 0, 3);
  tcase_add_loop_test(tests, a_tiny_local_link_is_found, 0, 2);
  tcase_add_loop_test(tests, a_join_is_found_among_pages_of_other_streams, 0, 3);
  tcase_add_loop_test(tests, a_serial_may_first_repeat_in_a_later_link, 0, 3);
}

SUITE_MAIN("demux-survey", add_tests)
