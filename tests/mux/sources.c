/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Real encoders, containers and hosts around the muxer, and the rarer mappings. */
#include <gst/pbutils/encoding-profile.h>

#include "rig.h"

enum {
  SAMPLES = 60 * 4807
};

#define SOUND                                                                                      \
  "audiotestsrc wave=pink-noise num-buffers=60 samplesperbuffer=4807 ! "                           \
  "audio/x-raw,rate=48000,channels=1 ! audioconvert"

static const struct {
  const gchar *name, *encoder, *caps, *decoder;
} codecs[] = {
    {"Vorbis", "vorbisenc", "audio/x-vorbis", "vorbisdec"},
    {"Opus", "opusenc", "audio/x-opus", "opusdec"},
    {"FLAC", "flacenc", "audio/x-flac", "flacparse ! flacdec"},
};

static gsize count_samples(const gchar *path, guint codec) {
  g_autofree gchar *decoder =
      g_strconcat(codecs[codec].decoder, " ! audioconvert ! audio/x-raw,format=S8", NULL);
  g_autoptr(GBytes) sound = decode(path, codecs[codec].caps, decoder);

  return g_bytes_get_size(sound);
}

static File *write_from(const gchar *source, const gchar *then, const gchar *name) {
  run(launch("%s ! %s ! oggmux audio_0::serial=1 ! filesink location=%s", source, then,
             scratch(name)));
  return file_load(scratch(name));
}

static File *write_again(const gchar *name, const gchar *demuxer) {
  g_autofree gchar *source = g_strconcat("filesrc location=", scratch(name), NULL);

  return write_from(source, demuxer, "again");
}

GST_START_TEST(encoding_and_remuxing_keep_every_sample)
{
  g_autoptr(File) file =
      write_from(SOUND " ! taginject tags=title=x", codecs[__i__].encoder, "first");
  g_autoptr(File) again = write_again("first", "oggdemux");

  file_assert_layout(file, codecs[__i__].name);
  fail_unless_equals_int(count_samples(scratch("first"), __i__), SAMPLES);
  fail_unless(g_bytes_equal(file->bytes, again->bytes));
}
GST_END_TEST

GST_START_TEST(matroska_is_repackaged)
{
  run(launch(SOUND " ! %s ! matroskamux ! filesink location=%s", codecs[__i__].encoder,
             scratch("mkv")));
  g_autoptr(File) file = write_again("mkv", "matroskademux");
  gsize samples = count_samples(scratch("again"), __i__);

  /* Matroska keeps no end trim for Vorbis. */
  fail_unless(samples >= SAMPLES && samples - SAMPLES <= (__i__ == 0 ? 2048 : 0));
}
GST_END_TEST

GST_START_TEST(native_flac_headers_take_the_ogg_form)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0",
                           "audio/x-flac, streamheader=(buffer)<"
                           "664c6143"
                           "00000022"
                           "10001000"
                           "000000000000"
                           "0bb802f000000000"
                           "00000000000000000000000000000000"
                           "010000020000"
                           "8400000f"
                           "00000000"
                           "01000000"
                           "03000000"
                           "613d62>");

  push(in, make_packet("\xFF\xF8\xC9\x18\x00\xC2", 6, 0));
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *flac = file_stream(file, 0, 0);
  fail_unless(gst_buffer_memcmp(flac->headers->pdata[0], 0, "\177FLAC\1\0\0\2fLaC\0", 14) == 0);
  fail_unless(gst_buffer_memcmp(flac->headers->pdata[1], 0, "\x04", 1) == 0);
  gst_check_buffer_data(flac->headers->pdata[2], "\x81\0\0\2\0\0", 6);
  file_assert_comments(flac, "a=b");
  fail_unless_equals_int64(flac->granule, 4096);
}
GST_END_TEST

GST_START_TEST(a_flac_header_states_no_length_that_the_file_lacks)
{
  run(launch(SOUND " ! flacenc ! filesink location=%s", scratch("flac")));
  g_autoptr(File) whole = write_again("flac", "flacparse");
  g_autoptr(File) part = write_again("flac", "flacparse ! identity eos-after=20");

  fail_unless_equals_int64(file_stream(whole, 0, 0)->codec->length, SAMPLES);
  fail_unless_equals_int64(file_stream(part, 0, 0)->codec->length, 0);
}
GST_END_TEST

GST_START_TEST(speex_and_a_call_with_silences_keep_their_length)
{
  g_autoptr(File) speex =
      write_from(SOUND " ! audioresample ! audio/x-raw,rate=16000", "speexenc", "speex");
  g_autoptr(File) call = write_from(
      "audiotestsrc wave=ticks num-buffers=61 samplesperbuffer=4800 ! audio/x-raw,rate=48000",
      "opusenc dtx=true ! rtpopuspay dtx=true ! rtpopusdepay", "call");

  fail_unless(ABS(file_stream_end_ms(file_stream(speex, 0, 0)) - SAMPLES / 48) <= 20);
  fail_unless(ABS(file_stream_end_ms(file_stream(call, 0, 0)) - 6100) <= 100);
}
GST_END_TEST

GST_START_TEST(split_files_start_at_zero_and_lose_nothing)
{
  guint codec = __i__ / 2, parts = 0;
  gsize samples = 0;

  /* splitmuxsink cannot take the headers that vorbisenc sends without a timestamp. */
  run(launch(SOUND " ! %s ! identity drop-buffer-flags=header ! s.audio_0 splitmuxsink name=s "
                   "muxer=oggmux reset-muxer=%d max-size-time=2000000000 location=%s",
             codecs[codec].encoder, __i__ % 2, scratch("part%d")));
  for (;; parts++) {
    g_autofree gchar *name = g_strdup_printf("part%u", parts);
    if (!g_file_test(scratch(name), G_FILE_TEST_EXISTS))
      break;
    g_autoptr(File) file = file_load(scratch(name));
    const FileStream *stream = file_stream(file, 0, 0);
    fail_unless(file_stream_end_ms(stream) < 2100);
    samples += stream->granule - stream->codec->pre_skip;
  }
  fail_unless(parts >= 3);
  fail_unless_equals_int(samples, SAMPLES);
}
GST_END_TEST

/* It is never freed, because GStreamer 1.22 leaks as it finalizes one. */
static GstEncodingContainerProfile *volatile profile;

GST_START_TEST(encodebin_finds_the_muxer)
{
  g_autoptr(GstCaps) ogg = gst_caps_from_string("audio/ogg"),
                     codec = gst_caps_from_string(codecs[__i__].caps);
  GstElement *pipeline = launch(SOUND " name=sound filesink name=sink location=%s", scratch("out"));
  g_autoptr(GstElement) sound = gst_bin_get_by_name(GST_BIN(pipeline), "sound");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");

  profile = gst_encoding_container_profile_new(NULL, NULL, ogg, NULL);
  gst_encoding_container_profile_add_profile(
      profile, GST_ENCODING_PROFILE(gst_encoding_audio_profile_new(codec, NULL, NULL, 0)));
  GstElement *encoder = gst_element_factory_make_full("encodebin", "profile", profile, NULL);
  gst_bin_add(GST_BIN(pipeline), encoder);
  fail_unless(gst_element_link_pads(sound, "src", encoder, "audio_%u") &&
              gst_element_link(encoder, sink));
  run(pipeline);
  fail_unless_equals_int(count_samples(scratch("out"), __i__), SAMPLES);
}
GST_END_TEST

GST_START_TEST(a_failure_downstream_reaches_the_application)
{
  static const gchar *const tails[] = {"! identity error-after=3 ! fakesink", ""};
  g_autofree gchar *error =
      run_for_error(launch("audiotestsrc num-buffers=2 ! opusenc ! oggmux %s", tails[__i__]));

  fail_unless(error);
}
GST_END_TEST

/* A Kate stream in milliseconds, with one event. */
static void push_kate(GstHarness *input, guint start_ms, gboolean whole) {
  guint8 id[64] = "\200kate\0\0\0\0\0\6\2\0\0\0\040", event[29] = {0};

  GST_WRITE_UINT32_LE(id + 24, 1000);
  id[28] = 1;
  GST_WRITE_UINT64_LE(event + 1, start_ms);
  GST_WRITE_UINT64_LE(event + 9, 500);
  push(input, make_packet(id, sizeof id, 0));
  push(input, gst_buffer_append(make_packet("\201kate\0\0\0\0", 9, 0), make_comments("", "")));
  push(input, make_packet(event, sizeof event, start_ms * MS));
  if (whole)
    push(input, make_packet("\177", 1, (start_ms + 500) * MS));
}

GST_START_TEST(kate_events_move_with_the_file)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *text = rig_add(rig, "subtitle_0", "subtitle/x-kate");

  push_theora(rig_add_theora(rig), 250, 100);
  push_kate(text, 11000, TRUE);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *kate = file_stream(file, 0, 1);
  file_assert_layout(file, "Theora Kate");
  fail_unless(gst_buffer_memcmp(kate->data->pdata[0], 1, "\xE8\x03\0\0", 4) == 0);
  fail_unless_equals_int64(g_array_index(kate->pages, FilePage, 2).granule, (gint64)1000 << 32);
  fail_unless_equals_int(kate->pages->len, 4); /* the end packet carries the eos flag */
}
GST_END_TEST

GST_START_TEST(dirac_keeps_its_granules_and_needs_them)
{
  /* Decode time, delay and distance of three pictures; the second is shown last. */
  static const gint64 granules[] = {0, (gint64)2 << 31 | 2 << 9 | 1, (gint64)2 << 31 | 2};
  static const guint shown[] = {0, 2, 1};
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-dirac");

  push(in, make_packet("BBCD\0\0\0\0\0\0\0\0\0\xF8\x04", 15, GST_CLOCK_TIME_NONE));
  for (guint i = 0; i < G_N_ELEMENTS(granules); i++) {
    GstBuffer *picture =
        make_packet("BBCD\x0C\0\0\0\0\0\0\0\0x", 14, shown[i] * 1001 * GST_SECOND / 24000);
    GST_BUFFER_OFFSET_END(picture) = granules[i];
    push(in, picture);
  }
  fail_unless_equals_int(gst_harness_push(in, make_packet("BBCD\x0C\0\0\0\0\0\0\0\0x", 14, 0)),
                         GST_FLOW_ERROR);
  rig_assert_message(rig, GST_MESSAGE_ERROR, "no granule positions");
  g_autoptr(File) file = rig_finish(rig);
  for (guint i = 0; i < G_N_ELEMENTS(granules); i++)
    fail_unless_equals_int64(g_array_index(file_stream(file, 0, 0)->pages, FilePage, i + 1).granule,
                             granules[i]);
}
GST_END_TEST

#define ZEROS "00000000"
#define NO_COMMENTS ZEROS ZEROS

GST_START_TEST(the_rarer_mappings_are_timed)
{
  static const struct {
    const gchar *pad, *caps, *name, *packet;
    gint64 last_ms; /* by the granule, after ten packets 40 ms apart */
  } cases[] = {
      {"audio_0",
       "audio/x-celt, streamheader=(buffer)<43454c5420202020" ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS
       "3c000000"
       "80bb0000"
       "01000000"
       "80070000" ZEROS ZEROS ZEROS "," NO_COMMENTS ">",
       "CELT", "x", 400},
      {"audio_0",
       "audio/x-speex, streamheader=(buffer)<5370656578202020" ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS
       "50000000"
       "803e0000"
       "01000000" ZEROS "01000000" ZEROS "a0000000" ZEROS "02000000" ZEROS ZEROS ZEROS
       "," NO_COMMENTS ">",
       "Speex", "x", 400}, /* with the frame size that the RTP depayloader states */
      {"video_0",
       "video/x-daala, streamheader=(buffer)<806461616c61000000"
       "10000000"
       "10000000" ZEROS ZEROS "19000000"
       "01000000"
       "01000000"
       "06,816461616c61" NO_COMMENTS ",826461616c61>",
       "Daala", "\x40", 400},
      {"video_0",
       "application/x-ogm-video, streamheader=(buffer)<01766964656f000000"
       "58564944"
       "38000000"
       "801a0600" ZEROS "01000000" ZEROS "01000000" ZEROS ZEROS "10000000"
       "10000000" ZEROS ">",
       "OGM video", "\x08", 360},
      {"subtitle_0",
       "text/x-cmml, encoded=true, streamheader=(buffer)<434d4d4c" ZEROS "03000100"
       "e8030000" ZEROS "01000000" ZEROS "20,3c3f,3c68>",
       "CMML", "<", 360},
  };
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, cases[__i__].pad, cases[__i__].caps);

  for (guint i = 0; i < 10; i++)
    push(in, make_packet(cases[__i__].packet, 2, i * 40 * MS));
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, cases[__i__].name);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 10);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), cases[__i__].last_ms);
}
GST_END_TEST

GST_START_TEST(kate_that_is_cut_short_gets_its_end_packet)
{
  g_autoptr(Rig) rig = rig_new("");

  push_kate(rig_add(rig, "subtitle_0", "subtitle/x-kate"), 1000, FALSE);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *kate = file_stream(file, 0, 0);
  fail_unless_equals_int(kate->data->len, 2);
  fail_unless(gst_buffer_memcmp(kate->data->pdata[1], 0, "\x7F", 1) == 0);
  fail_unless_equals_int(kate->pages->len, 4);
  fail_unless_equals_int64(kate->granule, (gint64)1000 << 32);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, encoding_and_remuxing_keep_every_sample, 0, 3);
  tcase_add_loop_test(tests, matroska_is_repackaged, 0, 3);
  tcase_add_test(tests, native_flac_headers_take_the_ogg_form);
  tcase_add_test(tests, a_flac_header_states_no_length_that_the_file_lacks);
  tcase_add_test(tests, speex_and_a_call_with_silences_keep_their_length);
  tcase_add_loop_test(tests, split_files_start_at_zero_and_lose_nothing, 0, 6);
  tcase_add_loop_test(tests, encodebin_finds_the_muxer, 0, 3);
  tcase_add_loop_test(tests, a_failure_downstream_reaches_the_application, 0, 2);
  tcase_add_test(tests, kate_events_move_with_the_file);
  tcase_add_test(tests, dirac_keeps_its_granules_and_needs_them);
  tcase_add_loop_test(tests, the_rarer_mappings_are_timed, 0, 5);
  tcase_add_test(tests, kate_that_is_cut_short_gets_its_end_packet);
}

SUITE_MAIN("mux-sources", add_tests)
