/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What applications do around the demuxer: appsink, pad probes, the decoding bins, and playlists.
 */
#include <gst/app/gstappsink.h>
#include <gst/check/gsttestclock.h>

#include "clips.h"

enum {
  SONGS = 3,
};

/* The loop tests run once for each clip in each mode. */
#define CLIP (&clips[__i__ / N_MODES])
#define MODE ((Mode)(__i__ % N_MODES))

static GstElement *demux_into(const Clip *clip, Mode mode, const gchar *rest) {
  g_autofree gchar *source = clip_demuxed(clip, mode);
  return pipeline_new("%s ! %s", source, rest);
}

static guint count_data_packets(const Clip *clip) {
  g_autoptr(GPtrArray) packets = clip_packets(clip);
  return packets->len - clip->headers;
}

/* The next sample that is not a header, or NULL at the end. */
static GstSample *pull_data(GstElement *sink) {
  GstSample *sample;

  while ((sample = gst_app_sink_pull_sample(GST_APP_SINK(sink))) &&
         !GST_BUFFER_PTS_IS_VALID(gst_sample_get_buffer(sample)))
    gst_sample_unref(sample);
  return sample;
}

static GstClockTime running_time(GstSample *sample) {
  const GstSegment *segment = gst_sample_get_segment(sample);
  GstClockTime time = MAX(GST_BUFFER_PTS(gst_sample_get_buffer(sample)), segment->start);

  return gst_segment_to_running_time(segment, GST_FORMAT_TIME, time);
}

GST_START_TEST(appsink_gives_each_packet_at_its_time)
{
  g_autoptr(GstClock) clock = gst_test_clock_new();
  g_autoptr(GstElement) pipeline = demux_into(CLIP, MODE, "queue ! appsink name=sink");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");

  gst_pipeline_use_clock(GST_PIPELINE(pipeline), clock);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  for (guint left = count_data_packets(CLIP); left > 0; left--) {
    fail_unless(gst_test_clock_crank(GST_TEST_CLOCK(clock)));

    g_autoptr(GstSample) sample = pull_data(sink);
    fail_unless(sample, "%u packets are missing", left);
    fail_unless_equals_clocktime(running_time(sample), gst_clock_get_time(clock));
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST

static void check_first_packet_after_seek(GstElement *pipeline, GstClockTime target) {
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");

  fail_unless(gst_element_seek_simple(
      pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, (gint64)target));
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  g_autoptr(GstSample) sample = pull_data(sink);
  fail_unless(sample);
  fail_unless_equals_clocktime(gst_sample_get_segment(sample)->time, target);
  fail_unless_equals_clocktime(running_time(sample), 0);
}

GST_START_TEST(appsink_loses_nothing_after_a_seek)
{
  g_autoptr(GRand) rand = suite_rand_new();

  for (Mode mode = MODE_PULL; mode <= MODE_SEEKABLE_PUSH; mode++) {
    g_autoptr(GstElement) pipeline =
        demux_into(&clips[__i__], mode, "appsink name=sink sync=false");

    pipeline_preroll(pipeline);
    check_first_packet_after_seek(pipeline, g_rand_int_range(rand, 1000, 3000) * GST_MSECOND);
    gst_element_set_state(pipeline, GST_STATE_NULL);
  }
}
GST_END_TEST

static GstPadProbeReturn count_data(GstPad *pad, GstPadProbeInfo *info, gpointer count) {
  *(guint *)count += GST_BUFFER_PTS_IS_VALID(GST_PAD_PROBE_INFO_BUFFER(info));
  return GST_PAD_PROBE_OK;
}

static void probe_pad(GstElement *element, GstPad *pad, guint *count) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, count_data, count, NULL);
}

GST_START_TEST(buffer_probes_see_every_packet)
{
  g_autoptr(GstElement) pipeline = demux_into(CLIP, MODE, "queue name=queue ! fakesink");
  g_autoptr(GstElement) demuxer = gst_bin_get_by_name(GST_BIN(pipeline), "demuxer");
  g_autoptr(GstElement) queue = gst_bin_get_by_name(GST_BIN(pipeline), "queue");
  g_autoptr(GstPad) queue_pad = gst_element_get_static_pad(queue, "src");
  guint at_demuxer = 0, behind_queue = 0;

  g_signal_connect(demuxer, "pad-added", G_CALLBACK(probe_pad), &at_demuxer);
  probe_pad(queue, queue_pad, &behind_queue);
  pipeline_finish(pipeline, NULL);
  fail_unless_equals_int(at_demuxer, count_data_packets(CLIP));
  fail_unless_equals_int(behind_queue, count_data_packets(CLIP));
}
GST_END_TEST

/* It reports only if the duration query succeeds, even with no duration. */
GST_START_TEST(progressreport_reports_at_the_end)
{
  g_autofree gchar *source = clip_demuxed(clip_of(OPUS), MODE);
  g_autoptr(Output) got = run_neighbour(source, "progressreport silent=true", NULL);

  fail_unless(strstr(got->findings->str, "progress=4 "), "it found '%s'", got->findings->str);
}
GST_END_TEST

/* Of the clip's decoded sound or pictures. */
static gsize decoded_size(const Clip *clip) {
  g_autofree gchar *reference = clip_reference(clip);
  g_autoptr(Output) output = run_neighbour(reference, "identity", NULL);

  return output_size(output);
}

GST_START_TEST(decoding_bins_give_the_whole_clip)
{
  static const gchar *const bins[] = {"decodebin", "typefind ! decodebin3",
                                      "parsebin ! decodebin3"};
  gsize wanted = decoded_size(CLIP);

  for (guint i = 0; i < G_N_ELEMENTS(bins); i++) {
    g_autofree gchar *uri = source_uri(clip_file(CLIP), MODE);
    g_autofree gchar *source = g_strdup_printf("%s ! %s", uri, bins[i]);
    g_autoptr(Output) got = run_neighbour(source, CLIP->codec & SOUND ? PCM : "identity", NULL);

    fail_unless(output_size(got) == wanted, "%s: %zu bytes, not %zu", source, output_size(got),
                wanted);
  }
}
GST_END_TEST

/* The pictures end early, and each long page of sound brings them a long gap. */
GST_START_TEST(decodebin3_gives_the_sound_beside_an_unread_gap)
{
  g_autoptr(GstElement) recorder = pipeline_new(
      "oggmux name=mux max-page-delay=2000000000 max-delay=2000000000 ! filesink "
      "location=uneven.ogg "
      "videotestsrc num-buffers=20 ! video/x-raw,width=32,height=32 ! theoraenc ! mux. "
      "audiotestsrc num-buffers=400 samplesperbuffer=1024 ! audio/x-raw,rate=22050,channels=1 ! "
      "vorbisenc ! mux.");

  pipeline_finish(recorder, NULL);
  g_autoptr(Output) sound =
      run_neighbour("filesrc location=uneven.ogg ! typefind ! decodebin3", PCM, NULL);
  fail_unless_equals_int(output_size(sound), sizeof(gint16) * 400 * 1024);
}
GST_END_TEST

static void play_next_song(GstElement *player, GQueue *uris) {
  g_autofree gchar *uri = g_queue_pop_head(uris);

  if (uri)
    g_object_set(player, "uri", uri, NULL);
}

/* Held by the test's thread while it starts a player. */
G_LOCK_DEFINE_STATIC(starting);

static GstPadProbeReturn wait_until_started(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  G_LOCK(starting);
  G_UNLOCK(starting);
  return GST_PAD_PROBE_REMOVE;
}

static void hold_source(GstElement *player, GstElement *source, gpointer unused) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, wait_until_started, NULL, NULL);
}

/* playbin3 1.22.0 starts its source before its decoders, and stalls if data wins that race. */
static void start_player(GstElement *player) {
  g_signal_connect(player, "source-setup", G_CALLBACK(hold_source), NULL);
  G_LOCK(starting);
  gst_element_set_state(player, GST_STATE_PLAYING);
  G_UNLOCK(starting);
}

/* The sink takes one buffer for each look at the bus, so the queues are full when a song ends, as
 * they are before a sound card. */
static void finish_by_test_clock(GstElement *player) {
  g_autoptr(GstClock) clock = gst_test_clock_new();
  g_autoptr(GstBus) bus = gst_element_get_bus(player);
  g_autoptr(GstMessage) end = NULL;

  gst_pipeline_use_clock(GST_PIPELINE(player), clock);
  start_player(player);
  while (!(
      end = gst_bus_timed_pop_filtered(bus, GST_MSECOND / 2, GST_MESSAGE_EOS | GST_MESSAGE_ERROR)))
    if (gst_test_clock_peek_id_count(GST_TEST_CLOCK(clock)) > 0)
      gst_test_clock_crank(GST_TEST_CLOCK(clock));
  fail_unless_equals_string(GST_MESSAGE_TYPE_NAME(end), "eos");
  gst_element_set_state(player, GST_STATE_NULL);
}

static void check_playlist(const gchar *player_name, Mode mode) {
  static const guint codecs[SONGS] = {VORBIS, OPUS, VORBIS};
  g_autoptr(GstElement) player = pipeline_new("%s flags=audio", player_name);
  GstElement *sink =
      gst_parse_bin_from_description(PCM " ! fakesink name=out sync=true", TRUE, NULL);
  g_autoptr(Output) got = output_new();
  GQueue uris = G_QUEUE_INIT;
  gsize wanted = 0;

  for (guint i = 0; i < SONGS; i++) {
    g_queue_push_tail(&uris, source_uri(clip_file(clip_of(codecs[i])), mode));
    wanted += decoded_size(clip_of(codecs[i]));
  }
  pipeline_record(sink, got);
  g_object_set(player, "audio-sink", sink, NULL);
  g_signal_connect(player, "about-to-finish", G_CALLBACK(play_next_song), &uris);
  play_next_song(player, &uris);
  finish_by_test_clock(player);
  fail_unless_equals_uint64(output_size(got), wanted);
}

GST_START_TEST(playbin_goes_from_song_to_song)
{ check_playlist("playbin", MODE); }
GST_END_TEST

GST_START_TEST(playbin3_goes_from_song_to_song)
{ check_playlist("playbin3", MODE); }
GST_END_TEST

GST_START_TEST(chain_has_its_length_behind_audiorate)
{
  g_autofree gchar *uri = source_uri(clip_chain(CLIP, SONGS, FALSE), MODE);
  g_autofree gchar *source = g_strdup_printf("%s ! oggdemux ! %s", uri, CLIP->decoder);
  g_autoptr(Output) got = run_neighbour(source, "audiorate", NULL);

  fail_unless_equals_uint64(output_size(got), SONGS * decoded_size(CLIP));
}
GST_END_TEST

static void add_tests(TCase *tests) {
  use_scratch_folder(tests);
  tcase_add_test(tests, decodebin3_gives_the_sound_beside_an_unread_gap);
  tcase_add_loop_test(tests, appsink_gives_each_packet_at_its_time, 0, N_CLIPS * N_MODES);
  tcase_add_loop_test(tests, appsink_loses_nothing_after_a_seek, 0, N_CLIPS);
  tcase_add_loop_test(tests, buffer_probes_see_every_packet, 0, N_CLIPS * N_MODES);
  tcase_add_loop_test(tests, progressreport_reports_at_the_end, 0, N_MODES);
  tcase_add_loop_test(tests, decoding_bins_give_the_whole_clip, 0, N_CLIPS * N_MODES);
  tcase_add_loop_test(tests, playbin_goes_from_song_to_song, 0, N_MODES);
  tcase_add_loop_test(tests, playbin3_goes_from_song_to_song, 0, N_MODES);
  tcase_add_loop_test(tests, chain_has_its_length_behind_audiorate, 0, N_SOUND_CLIPS * N_MODES);
}

SUITE_MAIN("neighbours-players", add_tests)
