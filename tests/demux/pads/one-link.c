/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What oggdemux makes of one sound link. Most tests run pulled, from a server and from a pipe. */
#include "demux/rig.h"

static GPtrArray *movie(guint frames, guint packets) {
  return forge_interleave(forge_theora(.serial = 1, .packets = frames, .per_page = 3, .size = 700),
                          forge_opus(.serial = 2, .packets = packets));
}

GST_START_TEST(opus_is_timed_and_trimmed)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.serial = 0xabc, .packets = 95, .trim = 100), __i__);
  const Branch *branch = rig_branch(rig, 0);
  GstBuffer *last = branch_record(branch, -1)->buffer;

  fail_unless_equals_string(branch->source, "src_00000abc");
  fail_unless_equals_int(branch->headers, 2);
  branch_assert_whole_opus(branch, 95, 100);
  assert_time(GST_BUFFER_PTS(last) + GST_BUFFER_DURATION(last), forge_opus_length(95, 100));
  assert_time(GST_BUFFER_OFFSET(last), forge_opus_length(95, 100));
  fail_unless_equals_uint64(GST_BUFFER_OFFSET_END(last), 95 * FORGE_OPUS_PACKET - 100);
  assert_time(rig_duration(rig),
              __i__ == BYTE_SRC_PIPE ? GST_CLOCK_TIME_NONE : forge_opus_length(95, 100));
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_WARNING), 0);
}
GST_END_TEST;

GST_START_TEST(events_come_in_order)
{
  static const GstEventType order[] = {
      GST_EVENT_STREAM_START, GST_EVENT_CAPS, GST_EVENT_SEGMENT, GST_EVENT_STREAM_COLLECTION,
      GST_EVENT_TAG,          GST_EVENT_TAG,  GST_EVENT_EOS};
  g_autoptr(Rig) rig = rig_played(
      forge_opus(.serial = 7, .packets = 5, .comments = (const gchar *[]){"title=Song", NULL}),
      __i__);
  const Branch *branch = rig_branch(rig, 0);

  fail_unless_equals_int(branch->events->len, G_N_ELEMENTS(order));
  for (guint i = 0; i < G_N_ELEMENTS(order); i++)
    fail_unless_equals_int(GST_EVENT_TYPE(branch->events->pdata[i]), order[i]);

  g_autofree gchar *title = branch_tag(branch, GST_TAG_TITLE);
  g_autofree gchar *container = branch_tag(branch, GST_TAG_CONTAINER_FORMAT);
  fail_unless_equals_string(title, "Song");
  fail_unless_equals_string(container, "Ogg");
}
GST_END_TEST;

GST_START_TEST(streams_are_collected)
{
  g_autoptr(Rig) rig = rig_played(movie(50, 100), __i__);
  g_autoptr(GstStreamCollection) collection = NULL;

  gst_message_parse_stream_collection(rig_last_message(rig, GST_MESSAGE_STREAM_COLLECTION),
                                      &collection);
  fail_unless_equals_int(gst_stream_collection_get_size(collection), 2);
  for (guint i = 0; i < 2; i++) {
    g_autoptr(GstStream) stream = gst_pad_get_stream(rig_branch(rig, i)->pad);

    fail_unless(stream == gst_stream_collection_get_stream(collection, i));
    fail_unless(g_str_has_suffix(gst_stream_get_stream_id(stream), i ? "/00000002" : "/00000001"));
    fail_unless_equals_int(gst_stream_get_stream_type(stream),
                           i ? GST_STREAM_TYPE_AUDIO : GST_STREAM_TYPE_VIDEO);
  }
}
GST_END_TEST;

GST_START_TEST(video_has_keyframes_and_granules)
{
  g_autoptr(Rig) rig =
      rig_played(forge_theora(.serial = 1, .packets = 30, .per_page = 7, .size = 100000), __i__);

  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 30);
  for (gint i = 0; i < 30; i++) {
    GstBuffer *frame = branch_record(rig_branch(rig, 0), i)->buffer;

    fail_unless_equals_int(gst_buffer_get_size(frame), 100000);
    fail_unless_equals_int(forge_packet_number(frame), i);
    assert_time(GST_BUFFER_PTS(frame), i * GST_SECOND / FORGE_FPS);
    fail_unless_equals_int(GST_BUFFER_FLAG_IS_SET(frame, GST_BUFFER_FLAG_DELTA_UNIT), i % 12 != 0);
    fail_unless_equals_uint64(GST_BUFFER_OFFSET_END(frame), (i - i % 12 + 1) << 8 | i % 12);
  }
}
GST_END_TEST;

GST_START_TEST(an_unlinked_pad_stops_nothing)
{
  g_autoptr(Rig) rig = rig_new(forge_file(movie(100, 200)), __i__);

  rig->max_branches = 1;
  rig_play(rig);
  fail_unless_equals_int(rig->pads_added, 2);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 100);
}
GST_END_TEST;

GST_START_TEST(nothing_linked_is_an_error)
{
  g_autoptr(Rig) rig = rig_new(forge_file(movie(100, 200)), BYTE_SRC_PULL);

  rig->max_branches = 0;
  rig_play(rig);
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_ERROR), 1);
}
GST_END_TEST;

GST_START_TEST(an_ended_stream_gets_gaps)
{
  g_autoptr(Rig) rig = rig_played(movie(25, 250), __i__);
  GstClockTime start, length;

  gst_event_parse_gap(branch_last_event(rig_branch(rig, 0), GST_EVENT_GAP), &start, &length);
  fail_unless(start + length > 4700 * GST_MSECOND && start + length <= forge_opus_length(250, 0));
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 1), GST_EVENT_GAP), 0);
}
GST_END_TEST;

GST_START_TEST(an_unknown_stream_disturbs_no_other)
{
  GPtrArray *unknown = forge_pages_new();

  forge_add(unknown, 9, OGG_PAGE_BOS, 0, -3, "mystery", 7);
  forge_add(unknown, 9, 0, G_MAXINT64, GST_SECOND, "riddle", 6);
  g_autoptr(Rig) rig = rig_played(forge_interleave(forge_opus(.packets = 95), unknown), __i__);
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(rig_branch(rig, 1)->pad);

  branch_assert_whole_opus(rig_branch(rig, 0), 95, 0);
  fail_unless(gst_structure_has_name(gst_caps_get_structure(caps, 0), "application/x-unknown"));
  fail_unless_equals_int(
      gst_buffer_memcmp(branch_record(rig_branch(rig, 1), -1)->buffer, 0, "riddle", 6), 0);
}
GST_END_TEST;

GST_START_TEST(headers_alone_play_as_nothing)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 0), __i__);

  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 0);
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 0), GST_EVENT_CAPS), 1);
}
GST_END_TEST;

GST_START_TEST(an_element_can_be_used_again)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 95), __i__);

  gst_element_set_state(rig->pipeline, GST_STATE_READY);
  fail_unless_equals_int(rig->demux->numsrcpads, 0);
  g_ptr_array_set_size(rig->branches, 0);
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), 95, 0);
}
GST_END_TEST;

GST_START_TEST(a_refused_look_at_the_tail_is_no_error)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 4000, .size = 250), BYTE_SRC_LIAR);

  branch_assert_whole_opus(rig_branch(rig, 0), 4000, 0);
  fail_if(gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
}
GST_END_TEST;

GST_START_TEST(chapters_can_be_selected)
{
  const gchar *comments[] = {"CHAPTER001=00:00:00.000", "CHAPTER002=00:00:01.500",
                             "CHAPTER002NAME=Two", NULL};
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 200, .comments = comments), __i__);
  g_autoptr(GstToc) toc = NULL;
  gint64 start, stop;

  gst_message_parse_toc(rig_last_message(rig, GST_MESSAGE_TOC), &toc, NULL);
  gst_toc_entry_get_start_stop_times(gst_toc_find_entry(toc, "chapter-2"), &start, &stop);
  assert_time(start, 1500 * GST_MSECOND);
  assert_time(stop, __i__ == BYTE_SRC_PIPE ? GST_CLOCK_TIME_NONE : forge_opus_length(200, 0));

  fail_if(gst_element_send_event(rig->demux, gst_event_new_toc_select("chapter-3")));
  fail_unless_equals_int(gst_element_send_event(rig->demux, gst_event_new_toc_select("chapter-2")),
                         __i__ != BYTE_SRC_PIPE);
  rig_wait(rig);
  assert_time(rig_branch(rig, 0)->segment.time, __i__ == BYTE_SRC_PIPE ? 0 : start);
}
GST_END_TEST;

GST_START_TEST(the_only_segment_stops_at_a_known_end)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 4000, .size = 250, .trim = 100), __i__);

  fail_unless_equals_int(branch_count_events(rig_branch(rig, 0), GST_EVENT_SEGMENT), 1);
  assert_time(rig_branch(rig, 0)->segment.stop,
              __i__ == BYTE_SRC_PIPE ? GST_CLOCK_TIME_NONE : forge_opus_length(4000, 100));
}
GST_END_TEST;

/* From the middle on, the granules fall behind the count by 5 ms, or by 2 s. */
GST_START_TEST(an_understated_end_clips_nothing)
{
  GPtrArray *pages = forge_opus(.packets = 4000, .size = 250);

  for (gint i = 200; i < (gint)pages->len; i++)
    forge_page(pages, i)->granule -= __i__ % 2 ? 2 * FORGE_OPUS_RATE : 240;
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);
  g_object_set(rig->demux, "buffer-lists", __i__ / 2, NULL);
  rig_play(rig);

  const Branch *branch = rig_branch(rig, 0);
  GstBuffer *last = branch_record(branch, -1)->buffer;
  fail_unless_equals_int(branch->records->len, 4000);
  fail_unless_equals_int(branch_count_events(branch, GST_EVENT_SEGMENT), 1 + __i__ % 2);
  fail_unless(GST_BUFFER_PTS(last) + GST_BUFFER_DURATION(last) <= branch->segment.stop);
  for (gint i = 0; i < 3999; i++)
    assert_time(branch_record(branch, i)->running_time, forge_opus_time(i));
}
GST_END_TEST;

typedef struct {
  GstPadProbeType mask;
  guint buffers, lists, listed;
} Probe;

static GstPadProbeReturn count_data(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Probe *probe = data;

  if (info->type & GST_PAD_PROBE_TYPE_BUFFER_LIST) {
    probe->lists++;
    probe->listed += gst_buffer_list_length(info->data);
  } else {
    probe->buffers++;
  }
  return GST_PAD_PROBE_OK;
}

static void add_probe(GstElement *demux, GstPad *pad, Probe *probe) {
  gst_pad_add_probe(pad, probe->mask, count_data, probe, NULL);
}

static Probe probed(GstPadProbeType mask, gboolean buffer_lists) {
  g_autoptr(Rig) rig = rig_new(forge_file(forge_opus(.packets = 95, .trim = 7)), BYTE_SRC_PIPE);
  Probe probe = {.mask = mask};

  g_object_set(rig->demux, "buffer-lists", buffer_lists, NULL);
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(add_probe), &probe);
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), 95, 7);
  return probe;
}

GST_START_TEST(lists_are_for_those_who_ask)
{
  const GstPadProbeType both = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST;

  fail_unless_equals_int(probed(both, FALSE).buffers, 2 + 95);
  fail_unless_equals_int(probed(both, TRUE).lists, 10);
  fail_unless_equals_int(probed(GST_PAD_PROBE_TYPE_BUFFER_LIST, FALSE).listed, 95);
}
GST_END_TEST;

/* 170 packets of 60 ms to a page, each placed by its end. */
GST_START_TEST(long_pages_are_no_hole)
{
  GPtrArray *audio = forge_opus(.serial = 2, .packets = 3 * 170, .per_page = 170, .size = 20);

  for (gint i = 2; i < (gint)audio->len; i++) {
    ForgedPage *page = forge_page(audio, i);
    page->granule *= 3;
    page->order *= 3;
    for (guint at = 0; at < page->body->len; at += 20)
      page->body->data[at] = 3 << 3;
  }
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_theora(.serial = 1, .packets = 765), audio), __i__);
  fail_unless_equals_int(rig_branch(rig, 1)->records->len, 3 * 170);
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 1), GST_EVENT_GAP), 0);
}
GST_END_TEST;

static void ask_at_first_pad(GstElement *demux, GstPad *pad, gint64 *answers) {
  fail_unless(gst_pad_query_position(pad, GST_FORMAT_TIME, &answers[0]));
  fail_unless(gst_pad_query_duration(pad, GST_FORMAT_TIME, &answers[1]));
}

/* The first page of a pipe is too little for an estimate. */
GST_START_TEST(position_and_duration_are_known_before_any_data)
{
  g_autoptr(Rig) rig = rig_new(forge_file(forge_opus(.packets = 3000, .per_page = 50)),
                               __i__ ? BYTE_SRC_SIZED_PIPE : BYTE_SRC_PULL);
  gint64 answers[2] = {-1, -1};

  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(ask_at_first_pad), answers);
  rig_play(rig);
  assert_time(answers[0], 0);
  assert_time(answers[1], __i__ ? GST_CLOCK_TIME_NONE : forge_opus_length(3000, 0));
  assert_time(rig_duration(rig), forge_opus_length(3000, 0));
}
GST_END_TEST;

/* The sound starts at 2 s, and its pre-skip takes the five packets before that whole. */
GST_START_TEST(sound_that_is_trimmed_away_leaves_a_gap_in_a_loop)
{
  const GstClockTime start = 1910 * GST_MSECOND, stop = 1970 * GST_MSECOND;
  GPtrArray *sound = forge_opus(.serial = 2, .packets = 50, .skipped = 100);
  GstClockTime time, length;

  GST_WRITE_UINT16_LE(forge_page(sound, 0)->body->data + 10, 5 * FORGE_OPUS_PACKET);
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_theora(.serial = 1, .packets = 75), sound), __i__);

  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, start, stop);
  fail_unless(branch_count_events(rig_branch(rig, 1), GST_EVENT_GAP) > 0);
  gst_event_parse_gap(branch_last_event(rig_branch(rig, 1), GST_EVENT_GAP), &time, &length);
  assert_time(time, start);
  assert_time(time + length, stop);
}
GST_END_TEST;

/* The pictures end at 4.8 s, a little before the sound, and every third is a keyframe. */
GST_START_TEST(keyframes_come_in_reverse_order_where_the_pictures_end_first)
{
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_theora(.serial = 1, .packets = 120, .per_page = 3,
                                               .key_every = 3, .size = 2000),
                                  forge_opus(.serial = 2, .packets = 250)),
                 __i__);
  const Branch *pictures = rig_branch(rig, 0);

  rig_seek(rig, -1,
           GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_TRICKMODE | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS, 0,
           GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(pictures->records->len, 40);
  for (gint i = 0; i < 40; i++)
    fail_unless_equals_int(branch_record(pictures, i)->number, 117 - 3 * i);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  add_test_when_seekable(tests, keyframes_come_in_reverse_order_where_the_pictures_end_first);
  add_test_when_seekable(tests, sound_that_is_trimmed_away_leaves_a_gap_in_a_loop);
  add_test_in_each_mode(tests, opus_is_timed_and_trimmed);
  add_test_in_each_mode(tests, events_come_in_order);
  add_test_in_each_mode(tests, streams_are_collected);
  add_test_in_each_mode(tests, video_has_keyframes_and_granules);
  add_test_in_each_mode(tests, an_unlinked_pad_stops_nothing);
  tcase_add_test(tests, nothing_linked_is_an_error);
  add_test_in_each_mode(tests, an_ended_stream_gets_gaps);
  add_test_in_each_mode(tests, an_unknown_stream_disturbs_no_other);
  add_test_in_each_mode(tests, headers_alone_play_as_nothing);
  add_test_in_each_mode(tests, an_element_can_be_used_again);
  tcase_add_test(tests, a_refused_look_at_the_tail_is_no_error);
  add_test_in_each_mode(tests, chapters_can_be_selected);
  add_test_in_each_mode(tests, the_only_segment_stops_at_a_known_end);
  tcase_add_loop_test(tests, an_understated_end_clips_nothing, 0, 4);
  tcase_add_test(tests, lists_are_for_those_who_ask);
  add_test_in_each_mode(tests, long_pages_are_no_hole);
  tcase_add_loop_test(tests, position_and_duration_are_known_before_any_data, 0, 2);
}

SUITE_MAIN("demux-one-link", add_tests)
