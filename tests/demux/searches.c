/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The survey and the search alone, on bytes in memory, with their jumps and bytes counted. */
#include "demux/seek/search.h"
#include "demux/seek/survey.h"
#include "rig.h"

typedef struct {
  OggSource source;
  GBytes *bytes;
  guint64 lead; /* the bytes lie this far into the file */
  guint64 position, bytes_read;
  guint jumps;
  OggCache cache;
  OggLinkTable table;
} File;

static GstFlowReturn read_file(OggSource *source, guint64 offset, gsize size, GstBuffer **bytes) {
  File *file = (File *)source;

  if (offset >= source->size)
    return GST_FLOW_EOS;
  size = MIN(size, source->size - offset);
  file->jumps += offset != file->position;
  file->position = offset + size;
  file->bytes_read += size;
  *bytes = gst_buffer_new_memdup(
      (const guint8 *)g_bytes_get_data(file->bytes, NULL) + (offset - file->lead), size);
  return GST_FLOW_OK;
}

static File *surveyed_at(GPtrArray *pages, gboolean remote, guint64 lead) {
  File *file = g_new0(File, 1);

  file->bytes = forge_file(pages);
  file->position = file->lead = lead;
  file->source = (OggSource){read_file, lead + g_bytes_get_size(file->bytes), remote};
  ogg_cache_init(&file->cache, &file->source);
  ogg_link_table_init(&file->table);
  fail_unless_equals_int(ogg_survey(&file->cache, &file->table, lead), GST_FLOW_OK);
  return file;
}

static File *surveyed(GPtrArray *pages, gboolean remote) {
  return surveyed_at(pages, remote, 0);
}

static void file_free(File *file) {
  ogg_link_table_clear(&file->table);
  ogg_cache_clear(&file->cache);
  g_bytes_unref(file->bytes);
  g_free(file);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(File, file_free)

/* Gives the position from which the first stream is played. */
static gint64 search(File *file, GstClockTimeDiff time) {
  OggLinkEntry *entry = ogg_link_table_at_time(&file->table, time);
  g_autofree OggSeekResult *landing = g_new(OggSeekResult, 1);
  OggPageReader reader;
  OggPage page;

  ogg_page_reader_init(&reader, &file->cache, TRUE);
  OggSearchScope scope = {&reader, &file->table, entry, entry->link};
  fail_unless_equals_int(ogg_search(&scope, time - entry->begin, OGG_SNAP_NONE, landing),
                         GST_FLOW_OK);

  /* What playback then reads is part of the cost. */
  ogg_page_reader_move(&reader, landing->offset, entry->end);
  fail_unless_equals_int(ogg_page_reader_next(&reader, &page), GST_FLOW_OK);
  ogg_page_reader_clear(&reader);

  guint lead = 0;
  g_ptr_array_find(entry->link->streams, entry->link->lead, &lead);
  return landing->windows[lead].from;
}

static GPtrArray *speech(guint32 serial, guint seconds, GRand *vary) {
  return forge_opus(.serial = serial, .packets = seconds * 50, .per_page = 50, .size = 300,
                    .vary = vary);
}

static void search_speech(File *file, guint packet) {
  fail_unless_equals_int64(search(file, (gint64)forge_opus_time(packet)),
                           (gint64)(packet - 16) * FORGE_OPUS_PACKET);
}

GST_START_TEST(one_remote_link_opens_with_one_jump)
{
  g_autoptr(File) file = surveyed(speech(1, 600, NULL), TRUE);

  fail_unless_equals_int(file->jumps, 1);
  assert_time(ogg_link_table_length(&file->table), forge_opus_length(600 * 50, 0));
}
GST_END_TEST;

GST_START_TEST(a_remote_seek_takes_few_jumps)
{
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(File) file = surveyed(speech(1, 3600, chance), TRUE);

  file->jumps = 0;
  for (guint i = 0; i < 100; i++)
    search_speech(file, g_rand_int_range(chance, 20, 3600 * 50));
  fail_unless(file->jumps <= 150, "%u jumps for 100 seeks", file->jumps);
}
GST_END_TEST;

GST_START_TEST(a_local_file_past_4_gb_is_read_little)
{
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(File) file = surveyed_at(speech(1, 3600, chance), FALSE, (guint64)5 << 30);

  for (guint i = 0; i < 30; i++) {
    fail_unless(file->bytes_read < 512 * OGG_KIB, "%u bytes read", (guint)file->bytes_read);
    file->bytes_read = 0;
    search_speech(file, g_rand_int_range(chance, 20, 3600 * 50));
  }
}
GST_END_TEST;

static void assert_links_found(gboolean remote, gboolean same_serial) {
  g_autoptr(GRand) chance = suite_rand_new();
  GPtrArray *pages = forge_pages_new();
  GstClockTime begins[21] = {0};

  for (guint i = 0; i < 20; i++) {
    guint seconds = g_rand_int_range(chance, 120, 240);
    forge_chain(pages, speech(same_serial ? 0 : i, seconds, NULL));
    begins[i + 1] = begins[i] + forge_opus_length(seconds * 50, 0);
  }
  g_autoptr(File) file = surveyed(pages, remote);

  fail_unless_equals_int(file->table.entries->len, 20);
  for (guint i = 0; i < 20; i++)
    assert_time(ogg_link_table_entry(&file->table, i)->begin, begins[i]);
  assert_time(ogg_link_table_length(&file->table), begins[20]);
  fail_unless(file->bytes_read < file->source.size / (remote ? 3 : 8), "%u of %u bytes read",
              (guint)file->bytes_read, (guint)file->source.size);
}

GST_START_TEST(links_are_found_in_a_small_part_of_the_file)
{ assert_links_found(__i__ & 1, __i__ & 2); }
GST_END_TEST;

static GPtrArray *indexed_film(gint index_error) {
  return forge_skeleton(forge_theora(.serial = 1, .packets = 3000, .per_page = 1, .size = 3000),
                        &(ForgeSkeleton){.serial = 1,
                                         .headers = 3,
                                         .rate = FORGE_FPS,
                                         .fields = "Content-Type: video/theora\r\n",
                                         .index_every = 4,
                                         .index_error = index_error});
}

static void search_film(File *file) {
  g_autoptr(GRand) chance = suite_rand_new();

  for (guint i = 0; i < 20; i++) {
    gint frame = g_rand_int_range(chance, 12, 3000);
    fail_unless_equals_int64(search(file, frame * GST_SECOND / FORGE_FPS), frame - frame % 12);
  }
}

GST_START_TEST(an_index_spares_the_tail_and_all_but_one_jump)
{
  g_autoptr(File) file = surveyed(indexed_film(0), TRUE);

  fail_unless_equals_int(file->jumps, 0);
  assert_time(ogg_link_table_length(&file->table), 120 * GST_SECOND);
  search_film(file);
  fail_unless(file->jumps <= 20, "%u jumps for 20 seeks", file->jumps);
  fail_unless(ogg_link_table_entry(&file->table, 0)->indexed);
}
GST_END_TEST;

GST_START_TEST(an_index_with_wrong_offsets_is_set_aside)
{
  g_autoptr(File) file = surveyed(indexed_film(__i__ ? 17 : 3039 * 400), TRUE);

  search_film(file);
  fail_if(ogg_link_table_entry(&file->table, 0)->indexed);
}
GST_END_TEST;

GST_START_TEST(the_index_of_a_shortened_file_is_set_aside)
{
  GPtrArray *pages = indexed_film(0);

  g_ptr_array_set_size(pages, (gint)pages->len - 1000);
  g_autoptr(File) file = surveyed(pages, TRUE);

  fail_if(ogg_link_table_entry(&file->table, 0)->indexed);
  assert_time(ogg_link_table_length(&file->table), 80 * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST(an_indexed_link_may_be_followed_by_another)
{
  g_autoptr(File) file = surveyed(forge_chain(indexed_film(0), speech(2, 60, NULL)), TRUE);

  fail_unless(ogg_link_table_entry(&file->table, 0)->indexed);
  assert_time(ogg_link_table_length(&file->table), 120 * GST_SECOND + forge_opus_length(3000, 0));
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  tcase_add_test(tests, one_remote_link_opens_with_one_jump);
  tcase_add_test(tests, a_remote_seek_takes_few_jumps);
  tcase_add_test(tests, a_local_file_past_4_gb_is_read_little);
  tcase_add_loop_test(tests, links_are_found_in_a_small_part_of_the_file, 0, 4);
  tcase_add_test(tests, an_index_spares_the_tail_and_all_but_one_jump);
  tcase_add_loop_test(tests, an_index_with_wrong_offsets_is_set_aside, 0, 2);
  tcase_add_test(tests, the_index_of_a_shortened_file_is_set_aside);
  tcase_add_test(tests, an_indexed_link_may_be_followed_by_another);
}

SUITE_MAIN("demux-searches", add_tests)
