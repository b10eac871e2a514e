/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tags that a program sets on an encoder or on vorbistag, and songs from a gapless player. */
#include "mux/ffprobe.h"
#include "mux/rig.h"

#define SOUND                                                                                      \
  "audiotestsrc wave=pink-noise num-buffers=10 samplesperbuffer=4807 ! "                           \
  "audio/x-raw,rate=48000,channels=1 ! audioconvert"

static const gchar *const taggers[] = {
    "oggdemux ! vorbistag name=t ! vorbisparse",
    "decodebin ! audioconvert ! vorbisenc name=t",
    "decodebin ! audioconvert ! opusenc name=t ! queue",
    "decodebin ! audioconvert ! flacenc name=t",
    "decodebin ! taginject tags=album=Any ! audioconvert ! vorbisenc name=t ! queue",
};

/* Sets the title "New" on the element t, for a file with the title "Old" and an artist. */
static void retitle(const gchar *tagger, GstTagMergeMode mode, const gchar *then) {
  run(pipeline_new(
      SOUND
      " ! taginject tags=title=Old,artist=Private ! vorbisenc ! oggmux ! filesink location=%s",
      scratch("old")));
  GstElement *pipeline = pipeline_new("filesrc location=%s ! %s ! %s ! filesink location=%s",
                                      scratch("old"), tagger, then, scratch("new"));
  g_autoptr(GstElement) setter = gst_bin_get_by_name(GST_BIN(pipeline), "t");

  gst_tag_setter_add_tags(GST_TAG_SETTER(setter), GST_TAG_MERGE_REPLACE, GST_TAG_TITLE, "New",
                          NULL);
  gst_tag_setter_set_tag_merge_mode(GST_TAG_SETTER(setter), mode);
  run(pipeline);
}

GST_START_TEST(the_header_that_an_element_wrote_wins)
{
  gboolean keep_all = __i__ % 2;

  retitle(taggers[__i__ / 2], keep_all ? GST_TAG_MERGE_KEEP_ALL : GST_TAG_MERGE_KEEP,
          "oggmux new-link-on-tags=true");
  g_autoptr(File) file = file_load(scratch("new"));
  fail_unless_equals_int(file->links->len, 1);
  ffprobe_assert_comment(scratch("new"), "title", "New");
  ffprobe_assert_comment(scratch("new"), "artist", keep_all ? "" : "Private");
}
GST_END_TEST

GST_START_TEST(taginject_behind_that_element_still_retags)
{
  retitle(taggers[__i__], GST_TAG_MERGE_KEEP, "taginject tags=artist=Injected ! oggmux");
  ffprobe_assert_comment(scratch("new"), "title", "New");
  ffprobe_assert_comment(scratch("new"), "artist", "Injected");
}
GST_END_TEST

static gchar *song_uri(guint number) {
  g_autofree gchar *name = g_strdup_printf("song%u", number);

  return gst_filename_to_uri(scratch(name), NULL);
}

static void queue_next_song(GstElement *player, gpointer latest) {
  g_autofree gchar *uri = song_uri(++*(guint *)latest);

  if (*(guint *)latest <= 3)
    g_object_set(player, "uri", uri, NULL);
}

/* The second song has no tags of its own. */
GST_START_TEST(a_gapless_player_moves_on_and_can_have_a_link_for_each_song)
{
  static const gchar *const tags[] = {"title=One,artist=Some", "bitrate=(uint)1", "title=Three"};
  const gchar *encoder = __i__ % 2 ? "opusenc" : "vorbisenc";
  gboolean links = __i__ / 2;
  g_autofree gchar *first = song_uri(1);
  guint latest = 1;

  for (guint i = 0; i < 3; i++)
    run(pipeline_new(SOUND " ! taginject tags=\"%s\" ! flacenc ! filesink location=%s%u", tags[i],
                     scratch("song"), i + 1));
  GstElement *player =
      pipeline_new("playbin uri=%s flags=audio audio-sink=\"audioconvert ! %s ! oggmux "
                   "new-link-on-tags=%d ! filesink location=%s\"",
                   first, encoder, links, scratch("out"));
  g_signal_connect(player, "about-to-finish", G_CALLBACK(queue_next_song), &latest);
  fail_unless_equals_int(run_counting(player, GST_MESSAGE_STREAM_START), 3);

  g_autoptr(File) file = file_load(scratch("out"));
  fail_unless_equals_int(file->links->len, links ? 3 : 1);
  for (guint i = 0; i < file->links->len; i++) {
    const FileStream *stream = file_stream(file, i, 0);

    fail_unless_equals_int(buffer_contains(stream->headers->pdata[1], "TITLE=One"), i == 0);
    fail_unless_equals_int(buffer_contains(stream->headers->pdata[1], "ARTIST="), i == 0);
    fail_unless_equals_int(buffer_contains(stream->headers->pdata[1], "TITLE=Three"), i == 2);
    /* At a second segment, opusenc forgets that the first began with its pre-skip. */
    gint64 missing = 10 * 4807 - (stream->granule - stream->codec->pre_skip);
    fail_unless(!links || missing == 0 || (i == 0 && missing == stream->codec->pre_skip));
  }
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, the_header_that_an_element_wrote_wins, 0, 2 * G_N_ELEMENTS(taggers));
  tcase_add_loop_test(tests, taginject_behind_that_element_still_retags, 0, G_N_ELEMENTS(taggers));
  tcase_add_loop_test(tests, a_gapless_player_moves_on_and_can_have_a_link_for_each_song, 0, 4);
}

SUITE_MAIN("mux-taggers", add_tests)
