/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Skeleton as it is written: fields, the index and cuts. */
#include "skeleton/skeleton.h"
#include "mapping/packets.h"
#include "mux/output/index.h"
#include "mux/rig.h"
#include "skeleton/tags.h"

#define MOVIE                                                                                      \
  "audiotestsrc wave=white-noise num-buffers=200 samplesperbuffer=4800 ! audio/x-raw,rate=48000 "  \
  "! vorbisenc ! queue ! m. videotestsrc pattern=ball num-buffers=500 "                            \
  "! video/x-raw,width=64,height=48,framerate=25/1 "                                               \
  "! theoraenc keyframe-auto=false keyframe-force=50 keyframe-freq=50 ! queue ! m."

G_DEFINE_AUTOPTR_CLEANUP_FUNC(OggSkeleton, ogg_skeleton_free)

static void read_packet(OggSkeleton *skeleton, GstBuffer *packet) {
  g_auto(OggMap) map = ogg_map(packet);

  fail_unless(ogg_skeleton_read(skeleton, map.data, map.size, NULL));
}

static OggSkeleton *read_skeleton(const File *file, guint link) {
  const GPtrArray *packets = file_stream(file, link, 0)->headers;
  OggSkeleton *skeleton = ogg_skeleton_new();

  for (guint i = 0; i < packets->len; i++)
    read_packet(skeleton, packets->pdata[i]);
  fail_unless_equals_int(gst_buffer_get_size(packets->pdata[packets->len - 1]), 0);
  return skeleton;
}

GST_START_TEST(fields_come_from_properties_and_tags)
{
  g_autoptr(Rig) rig =
      rig_new("skeleton=true basetime=3600000000000 utc=2024-02-29T23:30:05.25-02:00");
  GstHarness *first = rig_add(rig, "audio_0", OPUS), *second = rig_add(rig, "audio_1", OPUS);

  gst_harness_push_event(second, gst_event_new_tag(gst_tag_list_new(
                                     GST_TAG_LANGUAGE_CODE, "deu", GST_TAG_TITLE, "a\r\nRole: b",
                                     GST_TAG_EXTENDED_COMMENT, "Role=audio/dub", NULL)));
  push_opus(first, 0, 5);
  push_opus(second, 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  g_autoptr(OggSkeleton) skeleton = read_skeleton(file, 0);
  GstBuffer **packets = (GstBuffer **)file_stream(file, 0, 0)->headers->pdata;

  file_assert_layout(file, "Skeleton Opus Opus");
  fail_unless_equals_int(gst_buffer_get_size(packets[0]), 64);
  fail_unless(buffer_contains(packets[0], "20240301T013005.250Z"));
  fail_unless_equals_int64(ogg_skeleton_fishead(skeleton)->basetime, 3600 * GST_SECOND);
  fail_unless_equals_int64(ogg_skeleton_fishead(skeleton)->presentation_time, 3600 * GST_SECOND);
  fail_unless(buffer_contains(packets[1],
                              "Content-Type: audio/opus\r\nRole: audio/main\r\nName: audio_1\r\n"));
  fail_unless(buffer_contains(
      packets[2], "Role: audio/dub\r\nName: audio_2\r\nLanguage: de\r\nTitle: a  Role: b\r\n"));
}
GST_END_TEST

GST_START_TEST(a_sink_that_cannot_seek_gets_no_index)
{
  g_autoptr(Rig) rig = rig_new("skeleton-index=true");

  push_opus(rig_add(rig, "audio_0", OPUS), 0, 100);
  g_autoptr(File) file = rig_finish(rig);
  g_autoptr(OggSkeleton) skeleton = read_skeleton(file, 0);
  rig_assert_message(rig, GST_MESSAGE_WARNING, "cannot seek");
  fail_unless_equals_int(ogg_skeleton_fishead(skeleton)->major, 4);
  fail_if(ogg_skeleton_index(skeleton, file_stream(file, 0, 1)->serial));
}
GST_END_TEST

static gboolean has_page_at(const FileStream *stream, guint64 offset) {
  for (guint i = 0; i < stream->pages->len; i++) {
    if (g_array_index(stream->pages, FilePage, i).offset == offset)
      return TRUE;
  }
  return FALSE;
}

GST_START_TEST(each_link_gets_an_index)
{
  run(pipeline_new("oggmux name=m ! filesink location=%s " MOVIE, scratch("movie")));
  g_autoptr(File) movie = file_load(scratch("movie"));
  run(pipeline_new(
      "concat name=c ! oggdemux name=d oggmux name=m skeleton-index=true ! filesink location=%s "
      "filesrc location=%s ! c. filesrc location=%s ! c. d. ! m.video_0 d. ! m.audio_0",
      scratch("out"), scratch("movie"), scratch("movie")));
  g_autoptr(File) file = file_load(scratch("out"));
  guint64 start = 0;

  file_assert_layout(file, "Skeleton Theora Vorbis | Skeleton Theora Vorbis");
  for (guint link = 0; link < 2; link++) {
    g_autoptr(OggSkeleton) skeleton = read_skeleton(file, link);

    for (guint i = 1; i <= 2; i++) {
      const FileStream *stream = file_stream(file, link, i);
      const OggIndex *index = ogg_skeleton_index(skeleton, stream->serial);

      fail_unless_equals_int64(stream->granule, file_stream(movie, 0, i - 1)->granule);
      fail_unless_equals_int64(index->last, 20 * GST_SECOND);
      fail_unless(index->keypoints->len >= 10);
      for (guint k = 0; k < index->keypoints->len; k++) {
        OggKeypoint point = g_array_index(index->keypoints, OggKeypoint, k);
        fail_unless(has_page_at(stream, start + point.offset));
        fail_unless(i == 2 || point.time == k * 2 * GST_SECOND);
      }
    }
    start += ogg_skeleton_fishead(skeleton)->link_size;
  }
  fail_unless_equals_uint64(start, g_bytes_get_size(file->bytes));
}
GST_END_TEST

GST_START_TEST(keypoints_are_thinned_evenly_to_fit)
{
  OggKeypoints keypoints;

  ogg_keypoints_init(&keypoints, 1, 10 * GST_SECOND);
  g_autoptr(GstBuffer) reserved = ogg_keypoints_make_packet(&keypoints, 1000);
  for (guint64 second = 0; second < 100000; second++)
    ogg_keypoints_offer(&keypoints, second * 50000, (GstClockTimeDiff)second * GST_SECOND);
  g_autoptr(GstBuffer) filled = ogg_keypoints_make_packet(&keypoints, 1000);

  fail_unless_equals_int(gst_buffer_get_size(filled), gst_buffer_get_size(reserved));
  for (GstClockTimeDiff time = 0; time < 100000 * GST_SECOND; time += 1000 * GST_SECOND)
    fail_unless(time - ogg_index_lookup(&keypoints.index, time)->time < 15000 * GST_SECOND);
  ogg_keypoints_clear(&keypoints);
}
GST_END_TEST

static File *cut(const gchar *properties) {
  run(pipeline_new("oggmux name=m ! filesink location=%s " MOVIE, scratch("movie")));
  GstElement *pipeline =
      pipeline_new("filesrc location=%s ! oggdemux name=d oggmux name=m %s ! filesink location=%s "
                   "d. ! queue ! m. d. ! queue ! m.",
                   scratch("movie"), properties, scratch("cut"));

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  fail_unless(gst_element_get_state(pipeline, NULL, NULL, GST_CLOCK_TIME_NONE));
  fail_unless(gst_element_seek(pipeline, 1, GST_FORMAT_TIME,
                               GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET,
                               7 * GST_SECOND, GST_SEEK_TYPE_SET, 19 * GST_SECOND));
  run(pipeline);
  return file_load(scratch("cut"));
}

static void assert_decodes_to_part(const gchar *caps, const gchar *decoder, guint from, guint to) {
  g_autoptr(GBytes) whole = decode(scratch("movie"), caps, decoder),
                    got = decode(scratch("cut"), caps, decoder);
  gsize second = g_bytes_get_size(whole) / 20;
  g_autoptr(GBytes) want = g_bytes_new_from_bytes(whole, from * second, (to - from) * second);

  fail_unless_equals_int(g_bytes_get_size(got), g_bytes_get_size(want));
  fail_unless(g_bytes_equal(got, want));
}

GST_START_TEST(a_cut_keeps_its_granules_and_presents_from_its_start)
{
  g_autoptr(File) file = cut("skeleton=true");
  g_autoptr(OggSkeleton) skeleton = read_skeleton(file, 0);

  fail_unless_equals_int64(ogg_skeleton_fishead(skeleton)->presentation_time, 7 * GST_SECOND);
  fail_unless_equals_int64(
      ogg_skeleton_fisbone(skeleton, file_stream(file, 0, 1)->serial)->basegranule,
      150 << file_stream(file, 0, 1)->codec->granule_shift);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 19000);
  fail_unless_equals_int64(file_stream(file, 0, 2)->granule, 19 * 48000);
  assert_decodes_to_part("video/x-theora", "theoradec", 7, 19);
  assert_decodes_to_part("audio/x-vorbis", "vorbisdec", 7, 19);
}
GST_END_TEST

GST_START_TEST(without_a_skeleton_a_cut_begins_at_the_keyframe)
{
  g_autoptr(File) file = cut("");

  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 13000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 13000);
  assert_decodes_to_part("video/x-theora", "theoradec", 6, 19);
}
GST_END_TEST

GST_START_TEST(a_cut_late_in_a_frame_keeps_that_frame)
{
  g_autoptr(Rig) rig = rig_new("skeleton=true");
  GstHarness *input = rig_add_theora(rig);

  push_segment(input, KEY_EVERY * 40 * MS - 5 * MS, GST_CLOCK_TIME_NONE, 0);
  push_theora(input, 0, 2 * KEY_EVERY);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 2 * KEY_EVERY);
}
GST_END_TEST

GST_START_TEST(a_long_pre_skip_takes_nothing_from_a_cut)
{
  g_autoptr(Rig) rig = rig_new("skeleton=true");
  GstHarness *input = rig_add(rig, "audio_0", OPUS);
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = 5 * GST_SECOND;
  fail_unless(gst_harness_push_event(input, gst_event_new_segment(&segment)));
  push(input, make_opus_head(G_MAXUINT16));
  push(input, make_comments("OpusTags", "A=b"));
  push_opus(input, 4900 * MS, 55);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 1)->codec->pre_skip, 5 * OPUS_PACKET);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 6000);
}
GST_END_TEST

static GstBuffer *fisbone_of(const File *file, guint link, guint index) {
  return file_stream(file, link, 0)->headers->pdata[1 + index];
}

GST_START_TEST(names_are_unique_and_not_taken_from_comments)
{
  static const gchar *const tags[] = {
      "extended-comment=\"Name=audio_2\"",
      "extended-comment=\"Name=audio_2\"",
      "extended-comment={\"NAME=song\", \"ROLE=conductor\"}",
  };
  g_autoptr(Rig) rig = rig_new("skeleton=true");

  for (guint i = 0; i < G_N_ELEMENTS(tags); i++)
    push_tags(rig_add(rig, "audio_%u", OPUS), tags[i]);
  for (guint i = 0; i < G_N_ELEMENTS(tags); i++)
    push_opus(rig->inputs->pdata[i], 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless(buffer_contains(fisbone_of(file, 0, 0), "Name: audio_2\r\n"));
  fail_unless(buffer_contains(fisbone_of(file, 0, 1), "Name: audio_3\r\n"));
  fail_unless(buffer_contains(fisbone_of(file, 0, 2), "audio/alternate\r\nName: audio_4\r\n"));
}
GST_END_TEST

GST_START_TEST(songs_that_wait_keep_their_own_fields)
{
  g_autoptr(Rig) rig = rig_new("skeleton=true");
  GstHarness *songs = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  push_tags(songs, "title=One, extended-comment=\"Name=first\"");
  push_opus(songs, 0, 100);
  restart_stream(songs->srcpad);
  push_tags(songs, "title=Two");
  push_opus(songs, 2 * GST_SECOND, 100);
  push_opus(late, 0, 200);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless(buffer_contains(fisbone_of(file, 0, 0), "Name: first\r\nTitle: One\r\n"));
  fail_unless(buffer_contains(fisbone_of(file, 1, 0), "Name: audio_1\r\nTitle: Two\r\n"));
}
GST_END_TEST

GST_START_TEST(the_preroll_of_short_opus_packets_lasts_80_ms)
{
  g_autoptr(Rig) rig = rig_new("skeleton=true");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  for (guint i = 0; i < 50; i++)
    push(in, make_packet("\xEC", 1, i * 5 * MS));
  g_autoptr(File) file = rig_finish(rig);
  g_autoptr(OggSkeleton) skeleton = read_skeleton(file, 0);
  const OggFisbone *fisbone = ogg_skeleton_fisbone(skeleton, file_stream(file, 0, 1)->serial);
  fail_unless_equals_int(fisbone->description.preroll_packets, 16);
}
GST_END_TEST

GST_START_TEST(other_fields_are_written_as_text_and_not_as_comments)
{
  g_autoptr(Rig) rig = rig_new("skeleton=true");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  gst_tag_setter_add_tags(GST_TAG_SETTER(rig->mux), GST_TAG_MERGE_APPEND, OGG_TAG_FIELD,
                          "x-camera: right\r\nRole: a", NULL);
  gst_harness_push_event(in, gst_event_new_tag(gst_tag_list_new(
                                 OGG_TAG_FIELD, "X-Camera: left", OGG_TAG_FIELD, "Altitude:-150",
                                 OGG_TAG_FIELD, "Content-Type: a/b", OGG_TAG_FIELD, "two\nlines: a",
                                 OGG_TAG_FIELD, "no colon", NULL)));
  push_opus(in, 0, 5);
  g_autoptr(File) file = rig_finish(rig);
  g_auto(OggMap) fisbone = ogg_map(fisbone_of(file, 0, 0));
  g_autofree gchar *fields = g_strndup((const gchar *)fisbone.data + 52, fisbone.size - 52);
  fail_unless_equals_string(fields,
                            "Content-Type: audio/opus\r\nRole: audio/main\r\nName: audio_1\r\n"
                            "x-camera: right  Role: a\r\nAltitude: -150\r\n");
  file_assert_comments(file_stream(file, 0, 1), "");
}
GST_END_TEST

/* Each case copies the file before it. */
GST_START_TEST(the_basetime_the_utc_and_the_fields_survive_a_cut_and_a_remux)
{
  static const struct {
    const gchar *properties;
    guint seek, basetime, presentation;
    const gchar *utc;
  } cases[] = {
      {"", 0, 3600, 3600, "20200102T030405.000Z"},
      {"", 7, 3600, 3607, "20200102T030405.000Z"},
      {"", 0, 3600, 3607, "20200102T030405.000Z"},
      {"basetime=0 utc=2021-01-01T00:00:00Z", 0, 0, 7, "20210101T000000.000Z"},
  };

  run(pipeline_new(
      "audiotestsrc num-buffers=100 samplesperbuffer=4800 ! audio/x-raw,rate=48000 ! %s "
      "! taginject tags=\"" OGG_TAG_FIELD "=\\\"Altitude:-150\\\"\" ! oggmux skeleton=true "
      "basetime=3600000000000 utc=2020-01-02T03:04:05Z ! filesink location=%s",
      __i__ ? "opusenc" : "vorbisenc", scratch("a")));
  for (guint i = 0; i < G_N_ELEMENTS(cases); i++) {
    const gchar *from = scratch(i % 2 ? "b" : "a"), *to = scratch(i % 2 ? "a" : "b");
    GstElement *pipeline = pipeline_new(
        "filesrc location=%s ! oggdemux ! oggmux skeleton=true %s ! filesink location=%s", from,
        cases[i].properties, to);

    gst_element_set_state(pipeline, GST_STATE_PAUSED);
    fail_unless(gst_element_get_state(pipeline, NULL, NULL, GST_CLOCK_TIME_NONE));
    fail_unless(!cases[i].seek ||
                gst_element_seek_simple(pipeline, GST_FORMAT_TIME,
                                        GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                        cases[i].seek * GST_SECOND));
    run(pipeline);

    g_autoptr(File) file = file_load(to);
    g_autoptr(OggSkeleton) skeleton = read_skeleton(file, 0);
    fail_unless_equals_int64(ogg_skeleton_fishead(skeleton)->basetime,
                             cases[i].basetime * GST_SECOND);
    fail_unless_equals_int64(ogg_skeleton_fishead(skeleton)->presentation_time,
                             cases[i].presentation * GST_SECOND);
    fail_unless(buffer_contains(file_stream(file, 0, 0)->headers->pdata[0], cases[i].utc));
    fail_unless(buffer_contains(fisbone_of(file, 0, 0), "Altitude: -150\r\n"));
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 10000);
    file_assert_comments(file_stream(file, 0, 1), "DESCRIPTION=audiotest wave");
  }
}
GST_END_TEST

GST_START_TEST(a_link_that_counts_from_a_later_time_moves_the_basetime_and_the_utc_on)
{
  g_autoptr(Rig) rig = rig_new("skeleton=true new-link-on-tags=true");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);
  g_autoptr(GstDateTime) utc = gst_date_time_new_from_iso8601_string("2020-01-02T03:04:05Z");

  gst_harness_push_event(in, gst_event_new_tag(gst_tag_list_new(OGG_TAG_BASETIME, 5 * GST_SECOND,
                                                                OGG_TAG_UTC, utc, NULL)));
  push_opus(in, 0, 100);
  push_tags(in, "artist=a");
  push_opus(in, 2 * GST_SECOND, 50);
  g_autoptr(File) file = rig_finish(rig);
  g_autoptr(OggSkeleton) skeleton = read_skeleton(file, 1);
  fail_unless_equals_int64(ogg_skeleton_fishead(skeleton)->basetime, 7 * GST_SECOND);
  fail_unless(buffer_contains(file_stream(file, 1, 0)->headers->pdata[0], "20200102T030407.000Z"));
}
GST_END_TEST

GST_START_TEST(a_recording_without_packets_has_its_index)
{
  GstElement *pipeline = pipeline_new(
      "oggmux name=m skeleton-index=true ! filesink async=false location=%s", scratch("empty"));
  g_autoptr(GstElement) mux = gst_bin_get_by_name(GST_BIN(pipeline), "m");
  g_autoptr(GstPad) pad = gst_element_request_pad_simple(mux, "audio_0");
  g_autoptr(GstCaps) caps = gst_caps_from_string(OPUS);

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  gst_pad_send_event(pad, gst_event_new_stream_start("empty"));
  gst_pad_send_event(pad, gst_event_new_caps(caps));
  gst_pad_send_event(pad, gst_event_new_eos());
  run(pipeline);
  g_autoptr(File) file = file_load(scratch("empty"));
  const GPtrArray *packets = file_stream(file, 0, 0)->headers;

  file_assert_layout(file, "Skeleton Opus");
  fail_unless(buffer_contains(packets->pdata[2], "index"));
}
GST_END_TEST

static void add_tests(TCase *tests) {
  scratch_add_fixture(tests);
  tcase_add_test(tests, fields_come_from_properties_and_tags);
  tcase_add_test(tests, a_sink_that_cannot_seek_gets_no_index);
  tcase_add_test(tests, each_link_gets_an_index);
  tcase_add_test(tests, keypoints_are_thinned_evenly_to_fit);
  tcase_add_test(tests, a_cut_keeps_its_granules_and_presents_from_its_start);
  tcase_add_test(tests, a_cut_late_in_a_frame_keeps_that_frame);
  tcase_add_test(tests, a_long_pre_skip_takes_nothing_from_a_cut);
  tcase_add_test(tests, without_a_skeleton_a_cut_begins_at_the_keyframe);
  tcase_add_test(tests, names_are_unique_and_not_taken_from_comments);
  tcase_add_test(tests, songs_that_wait_keep_their_own_fields);
  tcase_add_test(tests, the_preroll_of_short_opus_packets_lasts_80_ms);
  tcase_add_test(tests, other_fields_are_written_as_text_and_not_as_comments);
  tcase_add_loop_test(tests, the_basetime_the_utc_and_the_fields_survive_a_cut_and_a_remux, 0, 2);
  tcase_add_test(tests, a_link_that_counts_from_a_later_time_moves_the_basetime_and_the_utc_on);
  tcase_add_test(tests, a_recording_without_packets_has_its_index);
}

SUITE_MAIN("mux-skeleton", add_tests)
