/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer in splitmuxsink, and its parts in splitmuxsrc. */
#include "mux/rig.h"

#define SOUND                                                                                      \
  "audiotestsrc wave=pink-noise num-buffers=60 samplesperbuffer=4807 ! "                           \
  "audio/x-raw,rate=48000,channels=1 ! audioconvert"

enum {
  SAMPLES = 60 * 4807
};

static const gchar *const modes[] = {
    "muxer=oggmux",
    "muxer=oggmux reset-muxer=false",
    "muxer-factory=oggmux async-finalize=true",
};

static gboolean is_forwarded_eos(GstMessage *message) {
  g_autoptr(GstMessage) inner = NULL;

  if (gst_message_has_name(message, "GstBinForwarded"))
    gst_structure_get(gst_message_get_structure(message), "message", GST_TYPE_MESSAGE, &inner,
                      NULL);
  return inner && GST_MESSAGE_TYPE(inner) == GST_MESSAGE_EOS;
}

/* splitmuxsink must not come to the end of its first part while the pipeline is still starting. */
static void start(GstElement *pipeline) {
  g_autoptr(GstElement) splitter = gst_bin_get_by_name(GST_BIN(pipeline), "s");

  g_object_set(splitter, "message-forward", TRUE, NULL);
  gst_element_set_state(pipeline, GST_STATE_READY);

  g_autoptr(GstPad) pad = gst_object_ref(pad_of(splitter, "sink", "sink"));
  gulong block = gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER, NULL,
                                   NULL, NULL);

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  gst_element_get_state(pipeline, NULL, NULL, GST_CLOCK_TIME_NONE);
  gst_pad_remove_probe(pad, block);
}

/* splitmuxsink may never post EOS, whatever its muxer, as docs/limits.md says. It has finished when
 * it has forwarded the EOS of its last sink and closed every part. */
static void split(GstElement *pipeline) {
  gboolean has_ended = FALSE;

  start(pipeline);
  for (gint open_parts = 0; !has_ended || open_parts > 0;) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline), 60 * GST_SECOND, GST_MESSAGE_ELEMENT | GST_MESSAGE_ERROR);

    fail_unless(message, "the pipeline stalled");
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR)
      fail("%s", gst_structure_to_string(gst_message_get_structure(message)));
    open_parts += gst_message_has_name(message, "splitmuxsink-fragment-opened");
    open_parts -= gst_message_has_name(message, "splitmuxsink-fragment-closed");
    has_ended |= is_forwarded_eos(message);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
}

/* NULL past the last. */
static File *load_part(guint number) {
  g_autofree gchar *name = g_strdup_printf("part%u", number);

  return g_file_test(scratch(name), G_FILE_TEST_EXISTS) ? file_load(scratch(name)) : NULL;
}

/* Each part starts at zero, and has the serial number of the first. */
static void assert_parts_hold_all_samples(void) {
  g_autoptr(File) opening = load_part(0);
  gint64 samples = 0;
  guint parts = 0;

  for (File *file; (file = load_part(parts)); parts++, file_free(file)) {
    const FileStream *stream = file_stream(file, 0, 0);

    fail_unless_equals_int(file->links->len, 1);
    fail_unless_equals_int(stream->serial, file_stream(opening, 0, 0)->serial);
    fail_unless(file_stream_end_ms(stream) < 2100);
    fail_unless(!g_str_equal(stream->codec->name, "FLAC") ||
                stream->codec->length == stream->granule);
    samples += stream->granule - stream->codec->pre_skip;
  }
  fail_unless(parts >= 3);
  fail_unless_equals_int64(samples, SAMPLES);
}

GST_START_TEST(parts_from_an_encoder_lose_no_sample)
{
  static const gchar *const encoders[] = {"vorbisenc", "opusenc", "flacenc"};

  split(pipeline_new(
      SOUND " ! %s ! s.audio_0 splitmuxsink name=s %s max-size-time=2000000000 location=%s",
      encoders[__i__ / 3], modes[__i__ % 3], scratch("part%d")));
  assert_parts_hold_all_samples();
}
GST_END_TEST

GST_START_TEST(a_file_is_split_without_encoding)
{
  run(pipeline_new(SOUND " ! %s ! oggmux ! filesink location=%s",
                   __i__ / 3 ? "opusenc" : "vorbisenc", scratch("whole")));
  split(pipeline_new("filesrc location=%s ! oggdemux ! s.audio_0 splitmuxsink name=s %s "
                     "max-size-time=2000000000 location=%s",
                     scratch("whole"), modes[__i__ % 3], scratch("part%d")));
  assert_parts_hold_all_samples();
}
GST_END_TEST

static GstPadProbeReturn count_buffer(GstPad *pad, GstPadProbeInfo *info, gpointer count) {
  ++*(guint *)count;
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(splitmuxsrc_plays_the_parts)
{
  guint frames = 0;

  split(pipeline_new(
      "videotestsrc pattern=snow num-buffers=100 ! video/x-raw,width=64,height=48,framerate=25/1 ! "
      "theoraenc keyframe-force=25 ! splitmuxsink name=s %s max-size-time=1000000000 location=%s",
      modes[__i__], scratch("part%d")));
  GstElement *player =
      pipeline_new("splitmuxsrc location=%s ! theoradec ! fakesink name=s", scratch("part*"));
  gst_pad_add_probe(pad_of(player, "s", "sink"), GST_PAD_PROBE_TYPE_BUFFER, count_buffer, &frames,
                    NULL);
  run(player);
  fail_unless_equals_int(frames, 100);
}
GST_END_TEST

/* The songs have the same headers, so only the header buffers tell where the second begins. */
GST_START_TEST(a_chain_keeps_its_links_when_it_is_split)
{
  run(pipeline_new("concat name=c ! oggmux ! filesink location=%s " SOUND " ! vorbisenc ! c. " SOUND
                   " ! vorbisenc ! c.",
                   scratch("whole")));
  split(pipeline_new("filesrc location=%s ! oggdemux ! s.audio_0 splitmuxsink name=s %s "
                     "max-size-time=4000000000 location=%s",
                     scratch("whole"), modes[0], scratch("part%d")));
  g_autoptr(File) second = load_part(1);
  file_assert_layout(second, "Vorbis | Vorbis");
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_test(tests, a_chain_keeps_its_links_when_it_is_split);
  tcase_add_loop_test(tests, parts_from_an_encoder_lose_no_sample, 0, 9);
  tcase_add_loop_test(tests, a_file_is_split_without_encoding, 0, 6);
  tcase_add_loop_test(tests, splitmuxsrc_plays_the_parts, 0, 3);
}

SUITE_MAIN("mux-splitmux", add_tests)
