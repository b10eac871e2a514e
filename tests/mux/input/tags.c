/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The comment header: tag events, the tag setter's modes, chapters and song titles. */
#include "mapping/packets.h"
#include "mux/rig.h"

#define ORIGINAL "title=old|TRACKNUMBER=03|odd=\xFF\xFE|Artist=one|no equals sign"

static GstHarness *add_commented(Rig *rig) {
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push(in, make_opus_head(0));
  push(in, gst_buffer_append(make_comments("OpusTags", ORIGINAL), make_packet("\001tail", 5, 0)));
  return in;
}

GST_START_TEST(tags_that_repeat_the_comments_change_nothing)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = add_commented(rig);

  push_tags(in, "title=old, track-number=(uint)3, bitrate=(uint)9, extended-comment=\"Role=a/b\"");
  push_opus(in, 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_comments(file_stream(file, 0, 0), ORIGINAL);
}
GST_END_TEST

GST_START_TEST(an_event_replaces_only_what_it_names)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = add_commented(rig);

  push_tags(in, "title=new, track-number=(uint)3, extended-comment=\"mood=a=b\"");
  push_opus(in, 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_comments(file_stream(file, 0, 0),
                       "TRACKNUMBER=03|odd=\xFF\xFE|Artist=one|no equals sign|TITLE=new|mood=a=b");
  fail_unless(buffer_contains(file_stream(file, 0, 0)->headers->pdata[1], "\001tail"));
}
GST_END_TEST

GST_START_TEST(the_setter_is_merged_by_its_mode)
{
  static const gchar *const outcomes[] = {
      [GST_TAG_MERGE_REPLACE_ALL] = ORIGINAL,
      [GST_TAG_MERGE_REPLACE] = ORIGINAL "|ALBUM=set",
      [GST_TAG_MERGE_APPEND] = "TITLE=set|ALBUM=set|" ORIGINAL,
      [GST_TAG_MERGE_PREPEND] = ORIGINAL "|TITLE=set|ALBUM=set",
      [GST_TAG_MERGE_KEEP] =
          "TRACKNUMBER=03|odd=\xFF\xFE|Artist=one|no equals sign|TITLE=set|ALBUM=set",
      [GST_TAG_MERGE_KEEP_ALL] = "Artist=one|TITLE=set|ALBUM=set",
  };
  g_autoptr(Rig) rig = rig_new("");
  GstTagSetter *setter = GST_TAG_SETTER(rig->mux);

  gst_tag_setter_add_tags(setter, GST_TAG_MERGE_APPEND, GST_TAG_TITLE, "set", GST_TAG_ALBUM, "set",
                          GST_TAG_ARTIST, "one", NULL);
  gst_tag_setter_set_tag_merge_mode(setter, __i__ + GST_TAG_MERGE_REPLACE_ALL);
  push_opus(add_commented(rig), 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_comments(file_stream(file, 0, 0), outcomes[__i__ + GST_TAG_MERGE_REPLACE_ALL]);
}
GST_END_TEST

static GstTocEntry *chapter(const gchar *title, gint64 start) {
  GstTocEntry *entry = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_CHAPTER, title);

  gst_toc_entry_set_start_stop_times(entry, start, -1);
  gst_toc_entry_set_tags(entry, gst_tag_list_new(GST_TAG_TITLE, title, NULL));
  return entry;
}

GST_START_TEST(a_table_of_contents_replaces_the_chapters)
{
  g_autoptr(Rig) rig = rig_new("");
  g_autoptr(GstToc) toc = gst_toc_new(GST_TOC_SCOPE_GLOBAL);
  GstTocEntry *edition = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_EDITION, "edition");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  gst_toc_entry_append_sub_entry(edition, chapter("One", 0));
  gst_toc_entry_append_sub_entry(edition, chapter("Two", 3723500 * MS));
  gst_toc_append_entry(toc, edition);
  gst_toc_setter_set_toc(GST_TOC_SETTER(rig->mux), toc);
  push(in, make_opus_head(0));
  push(in, make_comments("OpusTags", "chapter007=00:00:07|CHAPTERS=kept"));
  push_opus(in, 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_comments(file_stream(file, 0, 0),
                       "CHAPTERS=kept|CHAPTER001=00:00:00.000|CHAPTER001NAME=One|"
                       "CHAPTER002=01:02:03.500|CHAPTER002NAME=Two");
}
GST_END_TEST

static File *write_songs(const gchar *properties) {
  g_autoptr(Rig) rig = rig_new(properties);
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_tags(in, "title=first, artist=someone");
  push_opus(in, 0, 25);
  push_tags(in, "bitrate=(uint)1");
  push_opus(in, 500 * MS, 25);
  push_tags(in, "title=second");
  push_opus(in, GST_SECOND, 50);
  gst_tag_setter_add_tags(GST_TAG_SETTER(rig->mux), GST_TAG_MERGE_REPLACE, GST_TAG_TITLE, "third",
                          NULL);
  push_opus(in, 2 * GST_SECOND, 50);
  return rig_finish(rig);
}

GST_START_TEST(new_tags_open_a_link_only_if_asked)
{
  g_autoptr(File) plain = write_songs(""), radio = write_songs("new-link-on-tags=true");

  file_assert_layout(plain, "Opus");
  file_assert_layout(radio, "Opus | Opus | Opus");
  file_assert_comments(file_stream(radio, 0, 0), "TITLE=first|ARTIST=someone");
  file_assert_comments(file_stream(radio, 1, 0), "TITLE=second");
  file_assert_comments(file_stream(radio, 2, 0), "TITLE=third");
  for (guint i = 0; i < 3; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(radio, i, 0)), 1000);
}
GST_END_TEST

GST_START_TEST(a_gain_for_opus_is_written_as_r128)
{
  static const gchar *const cases[][2] = {
      {"replaygain-track-gain=2.0, replaygain-track-peak=0.5", "R128_TRACK_GAIN=-768"},
      {"replaygain-track-gain=2.0, replaygain-reference-level=83.0", "R128_TRACK_GAIN=768"},
      {"replaygain-album-gain=999.0", "R128_TRACK_GAIN=-2560|R128_ALBUM_GAIN=32767"},
      {"replaygain-track-gain=-5.0", "R128_TRACK_GAIN=-2560"},
      {"replaygain-track-gain=-5.0, extended-comment=\"R128_TRACK_GAIN=1\"", "R128_TRACK_GAIN=1"},
      {"replaygain-track-gain=5.0, extended-comment=\"R128_TRACK_GAIN=-2560\"",
       "R128_TRACK_GAIN=0"},
  };
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push(in, make_opus_head(0));
  push(in, make_comments("OpusTags", "R128_TRACK_GAIN=-2560"));
  push_tags(in, cases[__i__][0]);
  push_opus(in, 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_comments(file_stream(file, 0, 0), cases[__i__][1]);
}
GST_END_TEST

GST_START_TEST(a_wrong_count_of_comments_is_mended)
{
  g_autoptr(Rig) rig = rig_new("");
  g_autoptr(GstBuffer) sound = make_comments("OpusTags", "TITLE=a");
  GstBuffer *miscounted = gst_buffer_copy_deep(sound);
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  gst_buffer_memset(miscounted, strlen("OpusTags....test"), 2, 1);
  push(in, make_opus_head(0));
  push(in, miscounted);
  push_opus(in, 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless(ogg_packets_are_equal(file_stream(file, 0, 0)->headers->pdata[1], sound));
}
GST_END_TEST

GST_START_TEST(no_merge_mode_drops_the_speaker_layout_of_flac)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", "audio/x-flac");
  guint8 id[51] = "\177FLAC\001\000\000\001fLaC\000\000\000\042";
  GstTagSetter *setter = GST_TAG_SETTER(rig->mux);

  gst_tag_setter_add_tags(setter, GST_TAG_MERGE_APPEND, GST_TAG_TITLE, "set", NULL);
  gst_tag_setter_set_tag_merge_mode(setter, GST_TAG_MERGE_KEEP_ALL);
  id[27] = 0x0A; /* the sample rate */
  push(in, make_packet(id, sizeof id, GST_CLOCK_TIME_NONE));
  push(in, make_comments("\204???", "ARTIST=old|WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x4"));
  push(in, make_packet("\xFF\xF8\x10\0\0\0", 6, 0));
  g_autoptr(File) file = rig_finish(rig);
  file_assert_comments(file_stream(file, 0, 0), "WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x4|TITLE=set");
}
GST_END_TEST

/* An encoder passes the stream-start on before the last packets and tags of the song before. */
GST_START_TEST(each_song_is_one_link_with_all_its_tags)
{
  static const gchar *const tags[][2] = {{"title=a", "artist=x"},
                                         {NULL, "title=b"},
                                         {NULL, NULL},
                                         {"title=b", NULL},
                                         {"title=b", NULL}};
  static const gchar *const comments[] = {"TITLE=a|ARTIST=x", "TITLE=b", "", "TITLE=b", "TITLE=b"};
  g_autoptr(Rig) rig = rig_new("new-link-on-tags=true");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  for (guint song = 0; song < G_N_ELEMENTS(tags); song++) {
    push_segment(in, 0, GST_CLOCK_TIME_NONE, song * GST_SECOND);
    for (guint i = 0; i < 2; i++) {
      if (tags[song][i])
        push_tags(in, tags[song][i]);
      push_opus(in, i * 60 * MS, i ? 45 : 3);
    }
    push_stream_start(in);
    push_tags(in, tags[song][0] ? tags[song][0] : "bitrate=(uint)1");
    push_opus(in, 960 * MS, 2);
  }
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus | Opus | Opus | Opus | Opus");
  for (guint i = 0; i < G_N_ELEMENTS(comments); i++) {
    file_assert_comments(file_stream(file, i, 0), comments[i]);
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, i, 0)), 1000);
  }
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, tags_that_repeat_the_comments_change_nothing);
  tcase_add_test(tests, an_event_replaces_only_what_it_names);
  tcase_add_loop_test(tests, the_setter_is_merged_by_its_mode, 0, 6);
  tcase_add_test(tests, a_table_of_contents_replaces_the_chapters);
  tcase_add_test(tests, new_tags_open_a_link_only_if_asked);
  tcase_add_loop_test(tests, a_gain_for_opus_is_written_as_r128, 0, 6);
  tcase_add_test(tests, a_wrong_count_of_comments_is_mended);
  tcase_add_test(tests, no_merge_mode_drops_the_speaker_layout_of_flac);
  tcase_add_test(tests, each_song_is_one_link_with_all_its_tags);
}

SUITE_MAIN("mux-tags", add_tests)
