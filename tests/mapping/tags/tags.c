/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Comments as tags, pictures, gains and chapters. */
#include "mapping/tags/tags.h"
#include "mapping/reading.h"

static OggCodec *open_commented(GstBuffer *body) {
  return OPEN(opus_id(1, 0), pack("sB", "OpusTags", body));
}

static GstTagList *tags_of(GstBuffer *body) {
  g_autoptr(OggCodec) codec = open_commented(body);
  return ogg_codec_get_tags(codec);
}

GST_START_TEST(keys_ignore_case_and_bad_comments_cost_no_other)
{
  g_autoptr(GstTagList) tags = tags_of(
      COMMENTS("ALBUM=Caf\351", "no key", "=x", "GENRE=", "\377\376=\377", "\351=\351", "tItLe=a=b",
               "artist=One", "ARTIST=Two", "TRACKNUMBER=3/12", "DATE=never", "Own=%s"));

  assert_tag(tags, GST_TAG_ALBUM, 0, "Café");
  assert_tag(tags, GST_TAG_TITLE, 0, "a=b");
  assert_tag(tags, GST_TAG_ARTIST, 1, "Two");
  assert_tag(tags, GST_TAG_GENRE, 0, NULL);
  assert_tag(tags, GST_TAG_TRACK_COUNT, 0, "12");
  assert_tag(tags, GST_TAG_EXTENDED_COMMENT, 1, "Own=%s");
  assert_tag(tags, GST_TAG_ENCODER, 0, "test");
  assert_tag(tags, GST_TAG_AUDIO_CODEC, 0, "Opus");
}
GST_END_TEST

GST_START_TEST(comments_before_a_cut_survive)
{
  g_autoptr(GstTagList) tags = tags_of(cut_to(COMMENTS("TITLE=Kept", "ALBUM=Lost"), 38));

  assert_tag(tags, GST_TAG_TITLE, 0, "Kept");
  assert_tag(tags, GST_TAG_ALBUM, 0, NULL);
}
GST_END_TEST

static GstBuffer *image(void) {
  return pack(">sisiibbz", "\211PNG\r\n\032\n", 13, "IHDR", 1, 1, 8, 2, 40);
}

static GstBuffer *picture(void) {
  g_autoptr(GstBuffer) data = image();
  return pack(">illziB", 3, "image/png", "", 16, (guint)gst_buffer_get_size(data), image());
}

static gchar *encoded(const gchar *key, GstBuffer *value) {
  g_autoptr(GstBuffer) owned = value;
  g_auto(OggMap) map = ogg_map(owned);
  g_autofree gchar *text = g_base64_encode(map.data, map.size);
  return g_strconcat(key, "=", text, NULL);
}

static void assert_image(const GstTagList *tags, const gchar *tag) {
  g_autoptr(GstSample) sample = NULL;

  assert_equal(gst_tag_list_get_tag_size(tags, tag), 1);
  fail_unless(gst_tag_list_get_sample(tags, tag, &sample));
  assert_bytes(gst_sample_get_buffer(sample), image());
}

GST_START_TEST(cover_art_comes_in_three_forms)
{
  g_autofree gchar *block = encoded("metadata_block_picture", picture());
  g_autofree gchar *cut = encoded("METADATA_BLOCK_PICTURE", cut_to(picture(), 50));
  g_autofree gchar *bare = encoded("COVERART", image());
  g_autoptr(GstTagList) tags = tags_of(COMMENTS(cut, "COVERART=!!", "COVERART=", block, bare));
  g_autoptr(OggCodec) flac = OPEN(flac_id(1), flac_block(6, picture()));
  g_autoptr(GstTagList) flac_tags = ogg_codec_get_tags(flac);

  assert_image(tags, GST_TAG_IMAGE);
  assert_image(tags, GST_TAG_PREVIEW_IMAGE);
  assert_image(flac_tags, GST_TAG_IMAGE);
  assert_tag(tags, GST_TAG_EXTENDED_COMMENT, 0, NULL);
}
GST_END_TEST

GST_START_TEST(r128_gains_become_replaygain)
{
  g_autoptr(GstTagList) tags = tags_of(
      COMMENTS("r128_track_gain=-2560", "REPLAYGAIN_TRACK_GAIN=1 dB", "R128_ALBUM_GAIN=+128"));
  g_autoptr(GstTagList) bad = tags_of(COMMENTS("R128_TRACK_GAIN=32768", "R128_ALBUM_GAIN=1.5 dB"));

  assert_tag(tags, GST_TAG_TRACK_GAIN, 0, "-5");
  assert_tag(tags, GST_TAG_ALBUM_GAIN, 0, "5.5");
  assert_tag(tags, GST_TAG_REFERENCE_LEVEL, 0, "89");
  assert_tag(bad, GST_TAG_TRACK_GAIN, 0, NULL);
  assert_tag(bad, GST_TAG_ALBUM_GAIN, 0, NULL);
}
GST_END_TEST

static void assert_chapter(GstTocEntry *entry, gint64 start, gint64 stop, const gchar *title) {
  gint64 got_start, got_stop;

  gst_toc_entry_get_start_stop_times(entry, &got_start, &got_stop);
  assert_equal(got_start, start);
  assert_equal(got_stop, stop);
  assert_tag(gst_toc_entry_get_tags(entry), GST_TAG_TITLE, 0, title);
}

static void free_chapters(GList *chapters) {
  g_list_free_full(chapters, (GDestroyNotify)gst_mini_object_unref);
}

GST_START_TEST(chapters_come_in_time_order)
{
  g_autoptr(OggCodec) codec = open_commented(
      COMMENTS("CHAPTER001NAME=Late", "CHAPTER001=01:02:03.25", "chapter02=00:00:00.000",
               "chapter02name=One", "CHAPTER003=1:30", "CHAPTER004NAME=No time", "CHAPTER005=soon",
               "CHAPTER006=1:2:3:4", "CHAPTER007=999999999:00:00", "CHAPTER=00:00:09",
               "CHAPTERS=00:00:09", "CHAPTER008=-1"));
  GList *chapters = ogg_codec_get_chapters(codec);

  assert_equal(g_list_length(chapters), 3);
  assert_chapter(chapters->data, 0, 90 * GST_SECOND, "One");
  assert_chapter(chapters->next->data, 90 * GST_SECOND, 3723250 * GST_MSECOND, NULL);
  assert_chapter(chapters->next->next->data, 3723250 * GST_MSECOND, -1, "Late");
  free_chapters(chapters);
}
GST_END_TEST

GST_START_TEST(floods_stop_at_the_limits)
{
  g_autoptr(GPtrArray) flood = g_ptr_array_new_with_free_func(g_free);

  for (guint i = 0; i < 2 * OGG_MAX_CHAPTERS; i++) {
    g_ptr_array_add(flood, g_strdup_printf("ARTIST=%u", i));
    g_ptr_array_add(flood, g_strdup_printf("CHAPTER%u=%u", i, i));
  }
  g_autofree gchar *long_text = g_strnfill(OGG_MAX_TAG_TEXT, 'x');
  g_ptr_array_add(flood, g_strconcat("ALBUM=", long_text, NULL));
  g_ptr_array_add(flood, g_strdup("TITLE=Last"));
  g_ptr_array_add(flood, NULL);

  g_autoptr(OggCodec) codec = open_commented(comment_body((const gchar **)flood->pdata));
  g_autoptr(GstTagList) tags = ogg_codec_get_tags(codec);
  GList *chapters = ogg_codec_get_chapters(codec);
  assert_equal(gst_tag_list_get_tag_size(tags, GST_TAG_ARTIST), OGG_MAX_TAG_VALUES);
  assert_equal(g_list_length(chapters), OGG_MAX_CHAPTERS);
  assert_tag(tags, GST_TAG_ALBUM, 0, NULL);
  assert_tag(tags, GST_TAG_TITLE, 0, "Last");
  free_chapters(chapters);
}
GST_END_TEST

void add_tag_tests(TCase *tests) {
  tcase_add_test(tests, keys_ignore_case_and_bad_comments_cost_no_other);
  tcase_add_test(tests, comments_before_a_cut_survive);
  tcase_add_test(tests, cover_art_comes_in_three_forms);
  tcase_add_test(tests, r128_gains_become_replaygain);
  tcase_add_test(tests, chapters_come_in_time_order);
  tcase_add_test(tests, floods_stop_at_the_limits);
}
