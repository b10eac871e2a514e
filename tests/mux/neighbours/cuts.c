/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cuts of sound through oggdemux and the muxer, at the places where trims and gaps meet. */
#include "mux/rig.h"

#define NOISE                                                                                      \
  "audiotestsrc wave=white-noise num-buffers=120 samplesperbuffer=800 ! "                          \
  "audio/x-raw,rate=8000,channels=1"
#define SAMPLE (GST_SECOND / 8000)

static void make_song(const gchar *encoder) {
  run(pipeline_new(NOISE " ! %s ! oggmux max-page-delay=0 ! filesink location=%s", encoder,
                   scratch("song")));
}

/* Writes the samples between `start` and `stop` of the file `from` to the file `to`. */
static void cut(const gchar *from, gint64 start, gint64 stop, const gchar *properties,
                const gchar *to) {
  GstElement *pipeline =
      pipeline_new("filesrc location=%s ! oggdemux ! oggmux %s ! filesink location=%s",
                   scratch(from), properties, scratch(to));

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  fail_unless(gst_element_get_state(pipeline, NULL, NULL, GST_CLOCK_TIME_NONE));
  fail_unless(gst_element_seek(pipeline, 1, GST_FORMAT_TIME,
                               GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET,
                               start * SAMPLE, GST_SEEK_TYPE_SET, stop * SAMPLE));
  run(pipeline);
}

static GBytes *decode_vorbis(const gchar *name) {
  return decode(scratch(name), "audio/x-vorbis", "vorbisdec");
}

static void assert_part_is(gint64 start, gint64 stop) {
  g_autoptr(GBytes) song = decode_vorbis("song"), part = decode_vorbis("part");
  g_autoptr(GBytes) wanted =
      g_bytes_new_from_bytes(song, start * sizeof(gfloat), (stop - start) * sizeof(gfloat));

  fail_unless_equals_int(g_bytes_get_size(part), g_bytes_get_size(wanted));
  fail_unless(g_bytes_equal(part, wanted));
}

/* The second cut begins in the packet that the first has trimmed, or just after it. */
GST_START_TEST(a_skeleton_cut_keeps_the_start_trim_of_its_source)
{
  gint64 start = __i__ ? 300 : 20;

  make_song("vorbisenc");
  cut("song", 8100, 24000, "", "first");
  cut("first", start, 8000, "skeleton=true", "part");
  assert_part_is(8100 + start, 8100 + 8000);
}
GST_END_TEST

GST_START_TEST(the_end_of_one_packet_keeps_its_start_trim)
{
  make_song("vorbisenc");
  g_autoptr(File) song = file_load(scratch("song"));
  gint64 packet_end = g_array_index(file_stream(song, 0, 0)->pages, FilePage, 20).granule;

  cut("song", packet_end - 50, packet_end, "", "part");
  assert_part_is(packet_end - 50, packet_end);
}
GST_END_TEST

/* Readers take a first granule of 0 for unset, and would play the packet before the cut too. */
GST_START_TEST(the_start_of_one_speex_packet_has_no_preroll)
{
  make_song("speexenc");
  g_autoptr(File) song = file_load(scratch("song"));
  gint64 packet_start = g_array_index(file_stream(song, 0, 0)->pages, FilePage, 20).granule;

  cut("song", packet_start, packet_start + 16, "", "part");
  g_autoptr(GBytes) part = decode(scratch("part"), "audio/x-speex", "speexdec");
  fail_unless_equals_int(g_bytes_get_size(part), 16 * sizeof(gint16));
}
GST_END_TEST

static GstPadProbeReturn leave_gap(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  GstClockTime pts = GST_BUFFER_PTS(info->data);

  return pts > GST_SECOND && pts < 11 * GST_SECOND ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

GST_START_TEST(a_cut_late_in_a_long_gap_has_the_first_packet_after_it)
{
  GstElement *pipeline =
      pipeline_new(NOISE " ! vorbisenc name=e ! oggmux ! filesink location=%s", scratch("song"));

  gst_pad_add_probe(pad_of(pipeline, "e", "src"), GST_PAD_PROBE_TYPE_BUFFER, leave_gap, NULL, NULL);
  run(pipeline);
  cut("song", 2 * 8000L, 12 * 8000L, "", "early");
  cut("song", 10 * 8000L, 12 * 8000L, "", "late");

  g_autoptr(GBytes) early = decode_vorbis("early"), late = decode_vorbis("late");
  fail_unless_equals_int(g_bytes_get_size(late), g_bytes_get_size(early));
  fail_unless(g_bytes_equal(late, early));
}
GST_END_TEST

/* The cut hides nothing, as after a gap, or half a millisecond less than the header does. */
GST_START_TEST(an_opus_cut_does_not_take_the_pre_skip_of_its_source)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);
  GstBuffer *first = make_opus(GST_SECOND);
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = GST_SECOND + (__i__ ? 6 * MS : 0);
  gst_harness_push_event(in, gst_event_new_segment(&segment));
  push(in, make_opus_head(312));
  GST_BUFFER_FLAG_SET(first, GST_BUFFER_FLAG_DISCONT);
  push(in, first);
  push_opus(in, GST_SECOND + 20 * MS, 9);

  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 0)->codec->pre_skip, __i__ ? 288 : 0);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 10L * OPUS_PACKET);
}
GST_END_TEST

/* The sound is longer than the pre-skip, and both fit into the packet. */
GST_START_TEST(a_clip_of_one_opus_packet_keeps_its_length)
{
  run(pipeline_new("audiotestsrc num-buffers=1 samplesperbuffer=553 ! audio/x-raw,rate=48000 ! "
                   "opusenc ! oggmux ! filesink location=%s",
                   scratch("song")));
  g_autoptr(File) file = file_load(scratch("song"));
  const FileStream *stream = file_stream(file, 0, 0);

  fail_unless_equals_int64(stream->granule - stream->codec->pre_skip, 553);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_loop_test(tests, a_skeleton_cut_keeps_the_start_trim_of_its_source, 0, 2);
  tcase_add_test(tests, the_end_of_one_packet_keeps_its_start_trim);
  tcase_add_test(tests, the_start_of_one_speex_packet_has_no_preroll);
  tcase_add_test(tests, a_cut_late_in_a_long_gap_has_the_first_packet_after_it);
  tcase_add_loop_test(tests, an_opus_cut_does_not_take_the_pre_skip_of_its_source, 0, 2);
  tcase_add_test(tests, a_clip_of_one_opus_packet_keeps_its_length);
}

SUITE_MAIN("mux-cuts", add_tests)
