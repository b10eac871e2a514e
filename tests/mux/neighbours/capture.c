/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Recorders: joined clips, switches, valves and live sources before one encoder, read by FFmpeg. */
#include "mux/ffprobe.h"
#include "mux/rig.h"

#define PICTURE "video/x-raw,width=64,height=48,framerate=25/1"
#define CLIP "videotestsrc pattern=snow num-buffers=37 ! " PICTURE
#define SONG                                                                                       \
  "audiotestsrc wave=pink-noise num-buffers=10 samplesperbuffer=4807 ! "                           \
  "audio/x-raw,rate=48000,channels=1"

static const gchar *const video_encoders[] = {"theoraenc", "vp8enc deadline=1"};

GST_START_TEST(joined_clips_are_one_stream)
{
  GstElement *pipeline = pipeline_new("concat name=c ! %s ! oggmux ! filesink location=%s " CLIP
                                      " ! c. " CLIP " ! c. " CLIP " ! c.",
                                      video_encoders[__i__], scratch("out"));

  fail_unless_equals_int(run_counting(pipeline, GST_MESSAGE_STREAM_START), 3);
  g_autoptr(File) file = file_load(scratch("out"));
  fail_unless_equals_int(file->links->len, 1);
  fail_unless_equals_int(ffprobe_count_frames(scratch("out")), 3 * 37);
}
GST_END_TEST

GST_START_TEST(joined_sound_keeps_every_sample)
{
  static const gchar *const encoders[] = {"vorbisenc", "opusenc", "flacenc"};

  run(pipeline_new(
      "concat name=c ! identity single-segment=true ! audioconvert ! %s ! oggmux ! filesink "
      "location=%s " SONG " ! c. " SONG " ! c.",
      encoders[__i__], scratch("out")));
  g_autoptr(File) file = file_load(scratch("out"));
  const FileStream *stream = file_stream(file, 0, 0);
  fail_unless_equals_int(file->links->len, 1);
  fail_unless_equals_int64(stream->granule - stream->codec->pre_skip, 20 * 4807);
  /* FFmpeg 5.1 trims Vorbis by up to a short block too much or too little. */
  fail_unless(ABS((gint)ffprobe_count_samples(scratch("out")) - 20 * 4807) <= (__i__ ? 0 : 128));
}
GST_END_TEST

/* Each song's segment drains the encoder, which pads its last packet. */
GST_START_TEST(an_encoder_that_is_drained_between_songs_loses_nothing)
{
  static const gchar *const encoders[] = {"vorbisenc", "opusenc", "speexenc"};
  GstElement *pipeline =
      pipeline_new("concat name=c ! audioconvert ! %s ! oggmux ! filesink location=%s " SONG
                   " ! c. " SONG " ! c.",
                   encoders[__i__], scratch("out"));

  fail_unless_equals_int(run_counting(pipeline, GST_MESSAGE_WARNING), 0);
  g_autoptr(File) file = file_load(scratch("out"));
  guint samples = ffprobe_count_samples(scratch("out"));
  fail_unless_equals_int(file->links->len, 1);
  fail_unless(samples >= 20 * 4807 && samples <= 20 * 4807 + 4096, "%u samples", samples);
}
GST_END_TEST

GST_START_TEST(each_encoder_gets_a_link_although_equal_caps_do_not_come_again)
{
  run(pipeline_new("concat name=c ! audio/x-opus ! oggmux ! filesink location=%s " SONG
                   " ! opusenc ! c. " SONG " ! opusenc ! c.",
                   scratch("out")));
  g_autoptr(File) file = file_load(scratch("out"));
  file_assert_layout(file, "Opus | Opus");
  for (guint i = 0; i < 2; i++) {
    const FileStream *song = file_stream(file, i, 0);
    fail_unless_equals_int64(song->granule - song->codec->pre_skip, 10 * 4807);
  }
}
GST_END_TEST

/* Frames 15 to 29 take the second way through the selector, each way with a stream-start of its
 * own. */
static GstPadProbeReturn switch_input(GstPad *pad, GstPadProbeInfo *info, gpointer pipeline) {
  g_autoptr(GstElement) selector = gst_bin_get_by_name(pipeline, "s");
  gboolean second = GST_BUFFER_OFFSET(info->data) / 15 == 1;

  g_object_set(selector, "active-pad", pad_of(pipeline, "s", second ? "sink_1" : "sink_0"), NULL);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn rename_stream(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  if (GST_EVENT_TYPE(info->data) == GST_EVENT_STREAM_START) {
    gst_event_unref(info->data);
    info->data = gst_event_new_stream_start("second");
    gst_event_set_group_id(info->data, gst_util_group_id_next());
  }
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(a_switch_of_cameras_is_no_new_stream)
{
  GstElement *pipeline = pipeline_new(
      "input-selector name=s sync-streams=false ! %s ! oggmux ! filesink location=%s " CLIP
      " ! tee name=t t.src_0 ! s.sink_0 t.src_1 ! s.sink_1",
      video_encoders[__i__], scratch("out"));

  gst_pad_add_probe(pad_of(pipeline, "t", "sink"), GST_PAD_PROBE_TYPE_BUFFER, switch_input,
                    pipeline, NULL);
  gst_pad_add_probe(pad_of(pipeline, "t", "src_1"), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                    rename_stream, NULL, NULL);
  fail_unless(run_counting(pipeline, GST_MESSAGE_STREAM_START) > 1);
  fail_unless_equals_int(ffprobe_count_frames(scratch("out")), 37);
}
GST_END_TEST

GST_START_TEST(vp8_changes_its_size_within_one_stream)
{
  run(pipeline_new(
      "concat name=c ! vp8enc deadline=1 ! oggmux ! filesink location=%s " CLIP
      " ! c. videotestsrc num-buffers=13 ! video/x-raw,width=96,height=64,framerate=25/1 ! c.",
      scratch("out")));
  fail_unless_equals_int(ffprobe_count_frames(scratch("out")), 50);
}
GST_END_TEST

/* Shuts the valve from frame `range[0]` to before `range[1]`. */
static GstPadProbeReturn work_valve(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  const guint *range = data;
  guint64 frame = GST_BUFFER_OFFSET(info->data);

  if (frame == range[0] || frame == range[1])
    g_object_set(GST_PAD_PARENT(pad), "drop", frame == range[0], NULL);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(ffmpeg_times_the_vp8_frame_after_a_gap)
{
  static guint shut[] = {3, 25};
  GstElement *pipeline =
      pipeline_new("videotestsrc num-buffers=27 ! " PICTURE
                   " ! %s ! valve name=v ! vp8enc deadline=1 ! oggmux ! filesink location=%s",
                   __i__ ? "videorate ! video/x-raw,framerate=0/1" : "identity", scratch("out"));

  gst_pad_add_probe(pad_of(pipeline, "v", "sink"), GST_PAD_PROBE_TYPE_BUFFER, work_valve, shut,
                    NULL);
  run(pipeline);
  g_autofree gchar *times = ffprobe_frame_times(scratch("out"));
  fail_unless_equals_string(times, "0 40 80 1000 1040");

  run(pipeline_new("filesrc location=%s ! oggdemux ! oggmux ! filesink location=%s", scratch("out"),
                   scratch("again")));
  g_autoptr(File) file = file_load(scratch("out")), again = file_load(scratch("again"));
  fail_unless_equals_int(file_stream(again, 0, 0)->data->len, file_stream(file, 0, 0)->data->len);
}
GST_END_TEST

/* The sound after the gap is shorter than a page. */
GST_START_TEST(ffmpeg_sees_a_vorbis_gap_just_before_the_end)
{
  static guint shut[] = {10 * 4800, 30 * 4800};
  GstElement *pipeline = pipeline_new(
      "audiotestsrc wave=pink-noise num-buffers=33 samplesperbuffer=4800 ! "
      "audio/x-raw,rate=48000 ! valve name=v ! vorbisenc ! oggmux ! filesink location=%s",
      scratch("out"));

  gst_pad_add_probe(pad_of(pipeline, "v", "sink"), GST_PAD_PROBE_TYPE_BUFFER, work_valve, shut,
                    NULL);
  run(pipeline);
  g_autofree gchar *times = ffprobe_frame_times(scratch("out"));
  fail_unless(g_ascii_strtoll(strrchr(times, ' '), NULL, 10) > 3200, "%s", times);
}
GST_END_TEST

/* This runs in real time, but only a stall of many seconds would change its result. */
GST_START_TEST(a_live_camera_that_starts_late_is_in_the_first_link)
{
  static guint shut[] = {0, 30};
  GstElement *pipeline =
      pipeline_new("oggmux name=m max-delay=0 ! filesink location=%s "
                   "videotestsrc is-live=true pattern=snow num-buffers=45 ! " PICTURE
                   " ! valve name=v ! theoraenc ! queue ! m. "
                   "audiotestsrc is-live=true num-buffers=90 samplesperbuffer=960 ! "
                   "audio/x-raw,rate=48000 ! opusenc ! queue ! m.",
                   scratch("out"));

  gst_pad_add_probe(pad_of(pipeline, "v", "sink"), GST_PAD_PROBE_TYPE_BUFFER, work_valve, shut,
                    NULL);
  run(pipeline);
  fail_unless_equals_int(ffprobe_count_frames(scratch("out")), 15);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, joined_clips_are_one_stream, 0, 2);
  tcase_add_loop_test(tests, joined_sound_keeps_every_sample, 0, 3);
  tcase_add_loop_test(tests, an_encoder_that_is_drained_between_songs_loses_nothing, 0, 3);
  tcase_add_test(tests, each_encoder_gets_a_link_although_equal_caps_do_not_come_again);
  tcase_add_loop_test(tests, a_switch_of_cameras_is_no_new_stream, 0, 2);
  tcase_add_test(tests, vp8_changes_its_size_within_one_stream);
  tcase_add_loop_test(tests, ffmpeg_times_the_vp8_frame_after_a_gap, 0, 2);
  tcase_add_test(tests, ffmpeg_sees_a_vorbis_gap_just_before_the_end);
  tcase_add_test(tests, a_live_camera_that_starts_late_is_in_the_first_link);
}

SUITE_MAIN("mux-capture", add_tests)
