/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Real encoders and containers before the muxer, and encodebin around it. */
#include <gst/audio/audio.h>
#include <gst/pbutils/encoding-profile.h>

#include "mux/rig.h"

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
  run(pipeline_new("%s ! %s ! oggmux audio_0::serial=1 ! filesink location=%s", source, then,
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
  run(pipeline_new(SOUND " ! %s ! matroskamux ! filesink location=%s", codecs[__i__].encoder,
                   scratch("mkv")));
  g_autoptr(File) file = write_again("mkv", "matroskademux");
  gsize samples = count_samples(scratch("again"), __i__);

  /* Matroska keeps no end trim for Vorbis. */
  fail_unless(samples >= SAMPLES && samples - SAMPLES <= (__i__ == 0 ? 2048 : 0));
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

/* speexenc states a stop that is too early by as much as the sound starts late. */
GST_START_TEST(the_last_packet_of_speexenc_is_kept)
{
  g_autofree gchar *source = g_strdup_printf("audiotestsrc num-buffers=10 samplesperbuffer=1001 "
                                             "timestamp-offset=%d ! audio/x-raw,rate=16000",
                                             __i__ * 30000000);
  g_autoptr(File) file = write_from(source, "speexenc", "speex");

  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 32);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 10010);
}
GST_END_TEST

/* As from a decoded chain, whose songs share a segment. */
static GstPadProbeReturn begin_song_midway(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_BUFFER_OFFSET(info->data) == 5005) {
    gst_pad_send_event(pad, gst_event_new_stream_start("second"));
    GST_BUFFER_FLAG_SET(info->data, GST_BUFFER_FLAG_DISCONT);
  }
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(songs_through_one_speexenc_keep_their_length)
{
  GstElement *pipeline =
      pipeline_new("audiotestsrc num-buffers=10 samplesperbuffer=1001 ! audio/x-raw,rate=16000 ! "
                   "speexenc name=e ! oggmux ! filesink location=%s",
                   scratch("songs"));

  gst_pad_add_probe(pad_of(pipeline, "e", "sink"), GST_PAD_PROBE_TYPE_BUFFER, begin_song_midway,
                    NULL, NULL);
  run(pipeline);
  g_autoptr(File) file = file_load(scratch("songs"));
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 10010);
}
GST_END_TEST

static GstPadProbeReturn start_segment_late(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  GstSegment segment;

  if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEGMENT) {
    gst_event_copy_segment(info->data, &segment);
    segment.start = 625 * GST_MSECOND;
    gst_event_unref(info->data);
    info->data = gst_event_new_segment(&segment);
  }
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(a_vorbis_start_trim_outlasts_a_remux)
{
  GstElement *cutter =
      pipeline_new(SOUND " ! vorbisenc name=e ! oggmux ! filesink location=%s", scratch("cut"));

  gst_pad_add_probe(pad_of(cutter, "e", "src"), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                    start_segment_late, NULL, NULL);
  run(cutter);
  g_autoptr(File) again = write_again("cut", __i__ ? "oggdemux ! vorbistag" : "oggdemux");
  fail_unless_equals_int64(file_stream(again, 0, 0)->granule, SAMPLES - 30000);
  g_autoptr(GBytes) cut = decode(scratch("cut"), "audio/x-vorbis", "vorbisdec");
  g_autoptr(GBytes) remuxed = decode(scratch("again"), "audio/x-vorbis", "vorbisdec");
  fail_unless(g_bytes_equal(cut, remuxed));
}
GST_END_TEST

static GstPadProbeReturn drop_third_second(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  return GST_BUFFER_PTS(info->data) / GST_SECOND == 2 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

GST_START_TEST(flac_with_a_dropout_states_no_length)
{
  GstElement *pipeline =
      pipeline_new(SOUND " ! flacenc name=e ! oggmux ! filesink location=%s", scratch("out"));

  gst_pad_add_probe(pad_of(pipeline, "e", "sink"), GST_PAD_PROBE_TYPE_BUFFER, drop_third_second,
                    NULL, NULL);
  run(pipeline);
  g_autoptr(File) file = file_load(scratch("out"));
  fail_unless(file_stream_end_ms(file_stream(file, 0, 0)) > 5900);
  fail_unless_equals_int64(file_stream(file, 0, 0)->codec->length, 0);
}
GST_END_TEST

/* It is never freed, because GStreamer 1.22 leaks as it finalizes one. */
static GstEncodingContainerProfile *volatile profile;

GST_START_TEST(encodebin_finds_the_muxer)
{
  g_autoptr(GstCaps) ogg = gst_caps_from_string("audio/ogg"),
                     codec = gst_caps_from_string(codecs[__i__].caps);
  GstElement *pipeline =
      pipeline_new(SOUND " name=sound filesink name=sink location=%s", scratch("out"));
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
      run_for_error(pipeline_new("audiotestsrc num-buffers=2 ! opusenc ! oggmux %s", tails[__i__]));

  fail_unless(error);
}
GST_END_TEST

/* The second clip begins 2 s after the first, which lasts 1 s, and its first packet has no time. */
GST_START_TEST(speexenc_keeps_a_gap_before_a_new_segment)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *encoder = gst_harness_new("speexenc");
  GstHarness *in = rig_add(rig, "audio_0", NULL);

  gst_harness_set_src_caps_str(
      encoder, "audio/x-raw,format=" GST_AUDIO_NE(S16) ",layout=interleaved,rate=16000,channels=1");
  for (guint clip = 0; clip < 2; clip++) {
    push_segment(encoder, 0, GST_CLOCK_TIME_NONE, clip * 2 * GST_SECOND);
    push(encoder, make_packet((gint16[16000]){0}, 32000, 0));
    if (clip == 0)
      gst_harness_set_src_caps(in, gst_pad_get_current_caps(encoder->sinkpad));
    push_segment(in, 0, GST_CLOCK_TIME_NONE, clip * 2 * GST_SECOND);
    while (gst_harness_buffers_in_queue(encoder) > 0)
      push(in, gst_harness_pull(encoder));
  }
  gst_harness_teardown(encoder);
  g_autoptr(File) file = rig_finish(rig);
  const GArray *pages = file_stream(file, 0, 0)->pages;
  guint after = 0;

  while (g_array_index(pages, FilePage, after).granule < 2 * 16000)
    after++;
  fail_unless_equals_int64(g_array_index(pages, FilePage, after - 1).granule, 16000 - 143);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 3000 - 9);
}
GST_END_TEST

static GstPadProbeReturn drop_first_packet(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  GstBuffer *buffer = info->data;
  gboolean is_first = !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER) &&
                      GST_BUFFER_DURATION(buffer) < 15 * MS;

  return is_first ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

/* The muxer misses the first packet, and the sound starts so late that the stop lies before it. */
GST_START_TEST(a_recording_that_joins_a_running_speexenc_keeps_its_last_packet)
{
  GstElement *pipeline =
      pipeline_new("audiotestsrc num-buffers=10 samplesperbuffer=1001 timestamp-offset=900000000 ! "
                   "audio/x-raw,rate=16000 ! speexenc name=e ! oggmux ! filesink location=%s",
                   scratch("late"));

  gst_pad_add_probe(pad_of(pipeline, "e", "src"), GST_PAD_PROBE_TYPE_BUFFER, drop_first_packet,
                    NULL, NULL);
  run(pipeline);
  g_autoptr(File) file = file_load(scratch("late"));

  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 31);
}
GST_END_TEST

/* After a discontinuity vorbisenc gives its soundless first packet a duration, and the next its
 * time. */
GST_START_TEST(vorbis_starts_with_its_first_packet_that_has_sound)
{
  run(pipeline_new(SOUND " ! vorbisenc ! oggmux ! filesink location=%s", scratch("song")));
  g_autoptr(File) song = file_load(scratch("song"));
  const FileStream *source = file_stream(song, 0, 0);
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *vorbis = rig_add(rig, "audio_0", "audio/x-vorbis");

  push_opus(rig_add(rig, "audio_1", OPUS), 0, 5);
  for (guint i = 0; i < source->headers->len; i++)
    push(vorbis, gst_buffer_ref(source->headers->pdata[i]));
  for (guint i = 0; i < source->data->len; i++) {
    GstBuffer *packet = gst_buffer_copy(source->data->pdata[i]);
    GST_BUFFER_PTS(packet) = i < 2 ? 0 : GST_CLOCK_TIME_NONE;
    GST_BUFFER_DURATION(packet) = i == 0 ? 32 * MS : GST_CLOCK_TIME_NONE;
    push(vorbis, packet);
  }
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *written = file_stream(file, 0, 0);

  fail_unless_equals_int64(g_array_index(written->pages, FilePage, 2).granule,
                           g_array_index(source->pages, FilePage, 2).granule);
}
GST_END_TEST

static GstPadProbeReturn trim_second_packet(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  guint *packets = data;

  if (!GST_BUFFER_FLAG_IS_SET(info->data, GST_BUFFER_FLAG_HEADER) && ++*packets == 2) {
    info->data = gst_buffer_make_writable(info->data);
    gst_buffer_add_audio_clipping_meta(info->data, GST_FORMAT_DEFAULT, 32, 16);
  }
  return GST_PAD_PROBE_OK;
}

/* The end trim cannot be written, since more sound follows. */
GST_START_TEST(a_first_vorbis_packet_with_both_trims_shares_its_page)
{
  guint packets = 0;
  GstElement *pipeline =
      pipeline_new(SOUND " ! vorbisenc name=e ! oggmux ! filesink location=%s", scratch("out"));

  gst_pad_add_probe(pad_of(pipeline, "e", "src"), GST_PAD_PROBE_TYPE_BUFFER, trim_second_packet,
                    &packets, NULL);
  run(pipeline);
  g_autoptr(File) file = file_load(scratch("out"));
  fail_unless(g_array_index(file_stream(file, 0, 0)->pages, FilePage, 2).granule > 0);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, SAMPLES - 32);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, encoding_and_remuxing_keep_every_sample, 0, 3);
  tcase_add_loop_test(tests, matroska_is_repackaged, 0, 3);
  tcase_add_test(tests, speex_and_a_call_with_silences_keep_their_length);
  tcase_add_loop_test(tests, the_last_packet_of_speexenc_is_kept, 0, 3);
  tcase_add_loop_test(tests, a_vorbis_start_trim_outlasts_a_remux, 0, 2);
  tcase_add_test(tests, flac_with_a_dropout_states_no_length);
  tcase_add_loop_test(tests, encodebin_finds_the_muxer, 0, 3);
  tcase_add_loop_test(tests, a_failure_downstream_reaches_the_application, 0, 2);
  tcase_add_test(tests, songs_through_one_speexenc_keep_their_length);
  tcase_add_test(tests, speexenc_keeps_a_gap_before_a_new_segment);
  tcase_add_test(tests, a_recording_that_joins_a_running_speexenc_keeps_its_last_packet);
  tcase_add_test(tests, vorbis_starts_with_its_first_packet_that_has_sound);
  tcase_add_test(tests, a_first_vorbis_packet_with_both_trims_shares_its_page);
}

SUITE_MAIN("mux-encoders", add_tests)
