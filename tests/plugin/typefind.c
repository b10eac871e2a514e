/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ogg behind a foreign header is recognised and plays, and no file of another type is claimed. */
#include <glib/gstdio.h>

#include "support/suite.h"

#define OURS "application/ogg"
#define NO_TYPE "none"
#define PCM "audioconvert ! audio/x-raw,format=S16LE,channels=1"

enum {
  RATE = 48000,
  MAX_HEADER = 8192,
  WINDOW = 16384,
  SHORT_SONG = RATE / 2, /* samples; even with the longest header it does not fill the window */
  LONG_SONG = 4 * RATE,
  ID_PAGE_SIZE = 47,
  UNKNOWN_BYTE = 0xA5, /* a run of these is of no type */
};

/* Pushed, the bytes come in pieces, as they do from a network. */
#define PULLED ""
#define PUSHED "blocksize=500 ! queue"

/* Files */

static void append(GstElement *sink, GstBuffer *buffer, GstPad *pad, GByteArray *bytes) {
  GstMapInfo map;

  fail_unless(gst_buffer_map(buffer, &map, GST_MAP_READ));
  g_byte_array_append(bytes, map.data, map.size);
  gst_buffer_unmap(buffer, &map);
}

/* Collects what reaches the fakesink named "out" in `bin`. */
static GByteArray *collect(GstElement *bin) {
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(bin), "out");
  GByteArray *bytes = g_byte_array_new();

  g_object_set(sink, "signal-handoffs", TRUE, NULL);
  g_signal_connect(sink, "handoff", G_CALLBACK(append), bytes);
  return bytes;
}

/* Plays to the end or to an error, and leaves the pipeline in NULL. */
static gboolean play(GstElement *pipeline) {
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) end = gst_bus_timed_pop_filtered(
      GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

  gst_element_set_state(pipeline, GST_STATE_NULL);
  return GST_MESSAGE_TYPE(end) == GST_MESSAGE_EOS;
}

static GByteArray *output_of(GstElement *pipeline) {
  GByteArray *bytes = collect(pipeline);

  fail_unless(play(pipeline));
  return bytes;
}

/* The serial number is fixed, so that no other typefinder sees a pattern in it by chance. */
static GByteArray *song(guint samples) {
  g_autofree gchar *description =
      g_strdup_printf("audiotestsrc num-buffers=1 samplesperbuffer=%u ! audio/x-raw,rate=%d ! "
                      "opusenc ! mux.audio_0 oggmux name=mux ! fakesink name=out",
                      samples, RATE);
  g_autoptr(GstElement) pipeline = gst_parse_launch(description, NULL);

  gst_child_proxy_set(GST_CHILD_PROXY(pipeline), "mux::audio_0::serial", 0x12345678, NULL);
  return output_of(pipeline);
}

/* Puts a header of no known type before `file`, and gives that back. */
static GByteArray *behind_header(GByteArray *file, guint size) {
  g_autofree guint8 *header = memset(g_malloc(size), UNKNOWN_BYTE, size);

  return g_byte_array_prepend(file, header, size);
}

typedef gchar TempFile;

static void temp_file_remove(TempFile *path) {
  g_unlink(path);
  g_free(path);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(TempFile, temp_file_remove)

static TempFile *save(const GByteArray *file) {
  gchar *path = NULL;

  fail_unless(g_close(g_file_open_tmp(NULL, &path, NULL), NULL));
  fail_unless(g_file_set_contents(path, (const gchar *)file->data, file->len, NULL));
  return path;
}

static GstElement *reading(const gchar *path, const gchar *mode, const gchar *rest) {
  g_autofree gchar *description =
      g_strdup_printf("filesrc location=\"%s\" %s ! %s", path, mode, rest);

  return gst_parse_launch(description, NULL);
}

/* Types */

static void note_type(GstElement *typefind, guint probability, GstCaps *caps, gchar **type) {
  *type = g_strdup(gst_structure_get_name(gst_caps_get_structure(caps, 0)));
}

static gchar *type_of(const gchar *path, const gchar *mode) {
  g_autoptr(GstElement) pipeline = reading(path, mode, "typefind name=find ! fakesink");
  g_autoptr(GstElement) typefind = gst_bin_get_by_name(GST_BIN(pipeline), "find");
  gchar *type = NULL;

  g_signal_connect(typefind, "have-type", G_CALLBACK(note_type), &type);
  play(pipeline);
  return type ? type : g_strdup(NO_TYPE);
}

static void assert_type(const GByteArray *file, const gchar *want) {
  g_autoptr(TempFile) path = save(file);
  g_autofree gchar *pulled = type_of(path, PULLED);
  g_autofree gchar *pushed = type_of(path, PUSHED);

  fail_unless_equals_string(pulled, want);
  fail_unless_equals_string(pushed, want);
}

static const struct {
  guint header, samples;
  const gchar *type;
} headers[] = {
    {1, LONG_SONG, OURS},
    {167, SHORT_SONG, OURS},
    {MAX_HEADER, SHORT_SONG, OURS},
    {MAX_HEADER, LONG_SONG, OURS},
    {MAX_HEADER + 1, LONG_SONG, NO_TYPE},
};

GST_START_TEST(a_header_may_have_8_kb)
{
  g_autoptr(GByteArray) file = behind_header(song(headers[__i__].samples), headers[__i__].header);

  fail_unless_equals_int(file->len < WINDOW, headers[__i__].samples == SHORT_SONG);
  assert_type(file, headers[__i__].type);
}
GST_END_TEST

GST_START_TEST(a_bos_page_with_a_wrong_checksum_is_not_enough)
{
  g_autoptr(GByteArray) file = song(LONG_SONG);

  file->data[ID_PAGE_SIZE - 1] ^= 1;
  assert_type(behind_header(file, 100), NO_TYPE);
}
GST_END_TEST

GST_START_TEST(other_pages_are_not_enough)
{
  g_autoptr(GByteArray) file = g_byte_array_remove_range(song(LONG_SONG), 0, ID_PAGE_SIZE);

  assert_type(behind_header(file, 100), NO_TYPE);
}
GST_END_TEST

GST_START_TEST(a_short_file_without_an_eos_page_is_known_when_pulled)
{
  g_autoptr(GByteArray) file = behind_header(song(SHORT_SONG), 100);
  g_autoptr(TempFile) path = save(g_byte_array_set_size(file, file->len - 1));
  g_autofree gchar *type = type_of(path, PULLED);

  fail_unless_equals_string(type, OURS);
}
GST_END_TEST

GST_START_TEST(a_false_capture_pattern_does_not_hide_the_page)
{
  guint8 header[300];

  memset(header, 0xFE, sizeof header);
  memcpy(header + 9, "OggS", 5); /* with version 0, and a length far beyond the window */
  g_autoptr(GByteArray) file = g_byte_array_prepend(song(LONG_SONG), header, sizeof header);
  assert_type(file, OURS);
}
GST_END_TEST

static void suggest_weakly(GstTypeFind *find, gpointer needed) {
  if (gst_type_find_peek(find, 0, GPOINTER_TO_UINT(needed)))
    gst_type_find_suggest_empty_simple(find, GST_TYPE_FIND_MINIMUM, "test/x-weak");
}

/* The bytes that the other typefinder needs, and the samples in the file. */
static const guint rivals[][2] = {{1, SHORT_SONG}, {1, LONG_SONG}, {WINDOW, LONG_SONG}};

GST_START_TEST(the_weakest_answer_of_another_typefinder_wins)
{
  g_autoptr(GByteArray) file = behind_header(song(rivals[__i__][1]), 100);

  assert_type(file, OURS);
  gst_type_find_register(NULL, "weak", GST_RANK_MARGINAL, suggest_weakly, NULL, NULL,
                         GUINT_TO_POINTER(rivals[__i__][0]), NULL);
  assert_type(file, "test/x-weak");

  g_autoptr(GstPluginFeature) weak = gst_registry_lookup_feature(gst_registry_get(), "weak");
  gst_registry_remove_feature(gst_registry_get(), weak);
}
GST_END_TEST

/* Also proves that the pages lie near enough, since without what precedes them the file is ours. */
static void assert_type_around_ogg(GByteArray *file, const gchar *want) {
  assert_type(file, want);
  for (guint8 *at = file->data; memcmp(at, "OggS", 4) != 0; at++)
    *at = UNKNOWN_BYTE;
  assert_type(file, OURS);
}

static const struct {
  const gchar *muxer, *type;
} containers[] = {
    {"wavenc", "audio/x-wav"},
    {"avimux", "video/x-msvideo"},
    {"matroskamux", "audio/x-matroska"},
    {"qtmux faststart=true", "video/quicktime"},
};

GST_START_TEST(a_container_that_holds_pages_keeps_its_type)
{
  g_autoptr(GByteArray) pages = song(LONG_SONG);
  g_autoptr(TempFile) path = save(pages);
  g_autofree gchar *as_sound =
      g_strdup_printf("rawaudioparse pcm-format=u8 num-channels=1 ! %s ! fakesink name=out",
                      containers[__i__].muxer);
  g_autoptr(GstElement) pipeline = reading(path, PULLED, as_sound);
  g_autoptr(GByteArray) file = output_of(pipeline);

  assert_type_around_ogg(file, containers[__i__].type);
}
GST_END_TEST

GST_START_TEST(an_archive_or_a_tag_before_pages_keeps_its_type)
{
  guint8 tar[512] = "song.opus", id3[110] = {'I', 'D', '3', 4, 0, 0, 0, 0, 0, 100};

  memcpy(tar + 257, "ustar  ", sizeof "ustar  ");
  g_autoptr(GByteArray) archive = g_byte_array_prepend(song(LONG_SONG), tar, sizeof tar);
  g_autoptr(GByteArray) tagged = g_byte_array_prepend(song(LONG_SONG), id3, sizeof id3);
  assert_type_around_ogg(archive, "application/x-tar");
  assert_type_around_ogg(tagged, "application/x-id3");
}
GST_END_TEST

/* Playing */

/* In GStreamer 1.22, decodebin3 finds no type for any bytes that are pushed into it. */
static const struct {
  const gchar *mode, *bin;
} decodebins[] = {
    {PULLED, "decodebin"},
    {PUSHED, "decodebin"},
    {PULLED, "decodebin3"},
    {PUSHED, "typefind ! decodebin3"},
};

static const gchar *const playbins[] = {"playbin", "playbin3"};
static const gchar *const schemes[] = {"file", "pushfile"};

GST_START_TEST(decodebins_give_every_sample)
{
  g_autoptr(GByteArray) file = behind_header(song(LONG_SONG), MAX_HEADER);
  g_autoptr(TempFile) path = save(file);
  g_autofree gchar *rest =
      g_strdup_printf("%s ! " PCM " ! fakesink name=out", decodebins[__i__].bin);
  g_autoptr(GstElement) pipeline = reading(path, decodebins[__i__].mode, rest);
  g_autoptr(GByteArray) sound = output_of(pipeline);

  fail_unless_equals_int(sound->len / sizeof(gint16), LONG_SONG);
}
GST_END_TEST

GST_START_TEST(playbins_give_every_sample)
{
  g_autoptr(GByteArray) file = behind_header(song(LONG_SONG), MAX_HEADER);
  g_autoptr(TempFile) path = save(file);
  g_autofree gchar *uri = g_strdup_printf("%s://%s", schemes[__i__ % 2], path);
  g_autoptr(GstElement) playbin = gst_element_factory_make(playbins[__i__ / 2], NULL);
  GstElement *sink = gst_parse_bin_from_description(PCM " ! fakesink name=out", TRUE, NULL);
  g_autoptr(GByteArray) sound = collect(sink);

  g_object_set(playbin, "uri", uri, "audio-sink", sink, NULL);
  fail_unless(play(playbin));
  fail_unless_equals_int(sound->len / sizeof(gint16), LONG_SONG);
}
GST_END_TEST

static const guint8 *peek_at_nothing(gpointer data, gint64 offset, guint size) {
  return size == 0 ? (const guint8 *)"" : NULL;
}

static void count_suggestion(gpointer count, guint probability, GstCaps *caps) {
  ++*(guint *)count;
}

GST_START_TEST(an_empty_file_is_not_claimed)
{
  g_autoptr(GstPluginFeature) typefinder =
      gst_registry_lookup_feature(gst_registry_get(), "ogg-behind-header");
  guint suggestions = 0;
  GstTypeFind find = {.peek = peek_at_nothing, .suggest = count_suggestion, .data = &suggestions};

  gst_type_find_factory_call_function(GST_TYPE_FIND_FACTORY(typefinder), &find);
  fail_unless_equals_int(suggestions, 0);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_header_may_have_8_kb, 0, G_N_ELEMENTS(headers));
  tcase_add_test(tests, a_bos_page_with_a_wrong_checksum_is_not_enough);
  tcase_add_test(tests, other_pages_are_not_enough);
  tcase_add_test(tests, a_short_file_without_an_eos_page_is_known_when_pulled);
  tcase_add_test(tests, a_false_capture_pattern_does_not_hide_the_page);
  tcase_add_loop_test(tests, the_weakest_answer_of_another_typefinder_wins, 0,
                      G_N_ELEMENTS(rivals));
  tcase_add_loop_test(tests, a_container_that_holds_pages_keeps_its_type, 0,
                      G_N_ELEMENTS(containers));
  tcase_add_test(tests, an_archive_or_a_tag_before_pages_keeps_its_type);
  tcase_add_loop_test(tests, decodebins_give_every_sample, 0, G_N_ELEMENTS(decodebins));
  tcase_add_loop_test(tests, playbins_give_every_sample, 0, 2 * G_N_ELEMENTS(playbins));
  tcase_add_test(tests, an_empty_file_is_not_claimed);
}

SUITE_MAIN("typefind", add_tests)
