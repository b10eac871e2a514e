/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Links that follow one another: their pads, peers, timeline and table of contents. */
#include "demux/rig.h"

enum {
  PACKETS = 55,
  TRIM = 48
};

#define SONG_LENGTH forge_opus_length(PACKETS, TRIM)

static GPtrArray *song(guint32 serial, const gchar *title) {
  return forge_opus(.serial = serial, .packets = PACKETS, .trim = TRIM,
                    .comments = (const gchar *[]){title, NULL});
}

static GPtrArray *album(guint32 first, guint32 second, guint32 third) {
  return forge_chain(forge_chain(song(first, "TITLE=a"), song(second, "TITLE=b")),
                     song(third, "TITLE=c"));
}

static GPtrArray *clip(guint32 serial) {
  return forge_interleave(song(serial, "TITLE=clip"),
                          forge_theora(.serial = serial + 100, .packets = 25));
}

/* As a gst-launch line does, it links only the first `branches` pads. */
static Rig *played_fixed(GPtrArray *pages, ByteSrcMode mode, guint branches) {
  Rig *rig = rig_new(forge_file(pages), mode);

  rig->max_branches = branches;
  rig_play(rig);
  return rig;
}

static void assert_gapless(const Branch *branch, guint songs) {
  fail_unless_equals_int(branch->records->len, songs * PACKETS);
  for (guint i = 0; i < songs * PACKETS; i++) {
    const Record *record = branch_record(branch, (gint)i);
    GstClockTime time = i / PACKETS * SONG_LENGTH + forge_opus_time(i % PACKETS);

    assert_time(record->running_time, time);
    assert_time(record->stream_time, time);
    fail_unless_equals_int(record->trim_start, i % PACKETS == 0 ? FORGE_PRE_SKIP : 0);
    fail_unless_equals_int(record->trim_end, i % PACKETS == PACKETS - 1 ? TRIM : 0);
  }
  fail_unless_equals_int(branch_count_events(branch, GST_EVENT_EOS), 1);
}

GST_START_TEST(a_peer_is_handed_from_link_to_link)
{
  g_autoptr(Rig) rig = played_fixed(album(1, 2, 3), __i__, 1);
  g_autofree gchar *titles = branch_tag(rig_branch(rig, 0), GST_TAG_TITLE);

  assert_gapless(rig_branch(rig, 0), 3);
  fail_unless_equals_string(titles, "a,b,c");
  fail_unless_equals_int(rig->pads_added, 3);
  fail_unless_equals_int(rig->demux->numsrcpads, 1);
  if (__i__ != BYTE_SRC_PIPE)
    assert_time(rig_duration(rig), 3 * SONG_LENGTH);
}
GST_END_TEST;

GST_START_TEST(an_application_sees_a_pad_for_each_serial)
{
  g_autoptr(Rig) rig = rig_played(album(1, 2, 3), __i__);

  fail_unless_equals_int(rig->branches->len, 3);
  for (guint i = 0; i < 3; i++) {
    fail_unless_equals_int(rig_branch(rig, i)->records->len, PACKETS);
    assert_time(branch_record(rig_branch(rig, i), 0)->running_time, i * SONG_LENGTH);
  }
}
GST_END_TEST;

GST_START_TEST(hand_over_can_be_turned_off)
{
  g_autoptr(Rig) rig = rig_new(forge_file(album(1, 2, 3)), __i__);

  g_object_set(rig->demux, "hand-over", FALSE, NULL);
  rig->max_branches = 1;
  rig_play(rig);
  assert_gapless(rig_branch(rig, 0), 1);
}
GST_END_TEST;

GST_START_TEST(a_repeated_serial_keeps_its_pad)
{
  g_autoptr(Rig) rig = rig_played(album(4, 4, 4), __i__);

  fail_unless_equals_int(rig->pads_added, 1);
  assert_gapless(rig_branch(rig, 0), 3);
}
GST_END_TEST;

GST_START_TEST(empty_and_broken_links_are_passed_over)
{
  GPtrArray *unended = forge_opus(.serial = 5), *truncated = forge_opus(.serial = 6);
  GPtrArray *pages = forge_chain(forge_opus(.serial = 4), song(1, "TITLE=a"));

  forge_page(unended, -1)->flags = 0;
  g_ptr_array_set_size(truncated, 1);
  forge_chain(forge_chain(pages, unended), song(2, "TITLE=b"));
  forge_chain(forge_chain(pages, truncated), song(3, "TITLE=c"));
  g_autoptr(Rig) rig = played_fixed(forge_chain(pages, forge_opus(.serial = 7)), __i__, 1);

  assert_gapless(rig_branch(rig, 0), 3);
  if (__i__ != BYTE_SRC_PIPE)
    assert_time(rig_duration(rig), 3 * SONG_LENGTH);
}
GST_END_TEST;

GST_START_TEST(a_link_may_lack_its_eos_page)
{
  GPtrArray *first = forge_opus(.serial = 1, .packets = PACKETS);

  forge_page(first, -1)->flags = 0;
  g_autoptr(Rig) rig = played_fixed(forge_chain(first, song(2, "TITLE=b")), __i__, 1);

  assert_time(branch_record(rig_branch(rig, 0), PACKETS)->running_time,
              forge_opus_length(PACKETS, 0));
}
GST_END_TEST;

GST_START_TEST(a_branch_waits_through_a_link_without_its_stream)
{
  g_autoptr(Rig) rig =
      played_fixed(forge_chain(forge_chain(clip(1), song(2, "TITLE=b")), clip(3)), __i__, 2);
  const Branch *video = rig_branch(rig, 1);

  assert_gapless(rig_branch(rig, 0), 3);
  fail_unless_equals_int(video->records->len, 50);
  assert_time(branch_record(video, 25)->running_time, 2 * SONG_LENGTH);
  fail_unless(branch_count_events(video, GST_EVENT_GAP) >= 3);
}
GST_END_TEST;

static GstPadProbeReturn refuse_rate_changes(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_EVENT_TYPE(info->data) != GST_EVENT_INSTANT_RATE_CHANGE)
    return GST_PAD_PROBE_OK;
  gst_event_unref(info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_ERROR;
  return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST(a_refused_rate_change_does_not_stop_playing)
{
  g_autoptr(Rig) rig = rig_played(song(1, "TITLE=a"), __i__);

  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 0, GST_SECOND / 2);
  gst_pad_add_probe(rig_branch(rig, 0)->pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                    refuse_rate_changes, NULL, NULL);
  fail_unless(gst_element_seek(rig->demux, 2, GST_FORMAT_TIME, GST_SEEK_FLAG_INSTANT_RATE_CHANGE,
                               GST_SEEK_TYPE_NONE, 0, GST_SEEK_TYPE_NONE, 0));
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, PACKETS);
}
GST_END_TEST;

/* The sound begins a second after the pictures. */
GST_START_TEST(a_loop_gives_a_track_without_packets_a_gap)
{
  GPtrArray *sound = forge_opus(.serial = 1, .packets = 100, .skipped = 50);
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(sound, forge_theora(.serial = 2, .packets = 75)), __i__);

  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, GST_MSECOND, 20 * GST_MSECOND);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 0);
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 0), GST_EVENT_GAP), 1);
}
GST_END_TEST;

static GstPadProbeReturn note_end(GstPad *pad, GstPadProbeInfo *info, gpointer ended) {
  if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS)
    g_async_queue_push(ended, pad);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(a_track_that_nobody_reads_ends_last)
{
  g_autoptr(GAsyncQueue) ended = g_async_queue_new();
  g_autoptr(Rig) rig = rig_played(forge_interleave(forge_opus(.serial = 1, .packets = PACKETS),
                                                   forge_opus(.serial = 2, .packets = PACKETS)),
                                  BYTE_SRC_PULL);
  g_autoptr(GstPad) unread = gst_pad_get_peer(rig_branch(rig, 0)->pad);
  GstPad *read = rig_branch(rig, 1)->pad;

  gst_pad_unlink(unread, rig_branch(rig, 0)->pad);
  gst_pad_add_probe(unread, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note_end, ended, NULL);
  gst_pad_add_probe(read, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note_end, ended, NULL);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 0, GST_CLOCK_TIME_NONE);
  fail_unless(g_async_queue_pop(ended) == read);
  fail_unless(g_async_queue_pop(ended) == unread);
}
GST_END_TEST;

/* It answers as a queue does whose own source pad is not linked. */
static GstPadProbeReturn count_unread(GstPad *pad, GstPadProbeInfo *info, gpointer packets) {
  *(guint *)packets += !GST_BUFFER_FLAG_IS_SET(info->data, GST_BUFFER_FLAG_HEADER);
  gst_buffer_unref(info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_NOT_LINKED;
  return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST(a_track_that_nobody_reads_gets_every_link)
{
  g_autoptr(Rig) rig = rig_played(forge_chain(clip(1), clip(1)), BYTE_SRC_PULL);
  guint packets = 0;

  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 2 * PACKETS);
  gst_pad_add_probe(rig_branch(rig, 0)->pad, GST_PAD_PROBE_TYPE_BUFFER, count_unread, &packets,
                    NULL);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(packets, 2 * PACKETS);
}
GST_END_TEST;

GST_START_TEST(links_are_tracks_of_the_toc)
{
  g_autoptr(Rig) rig = played_fixed(album(1, 2, 3), __i__, 1);
  g_autoptr(GstToc) toc = NULL;
  const gchar *title;

  gst_message_parse_toc(rig_last_message(rig, GST_MESSAGE_TOC), &toc, NULL);
  fail_unless_equals_int(g_list_length(gst_toc_get_entries(toc)), 3);
  fail_unless(gst_tag_list_peek_string_index(
      gst_toc_entry_get_tags(gst_toc_find_entry(toc, "link-2")), GST_TAG_TITLE, 0, &title));
  fail_unless_equals_string(title, "b");

  fail_unless(gst_element_send_event(rig->demux, gst_event_new_toc_select("link-2")));
  rig_wait(rig);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 2 * PACKETS);
  assert_time(branch_record(rig_branch(rig, 0), 0)->stream_time, SONG_LENGTH);
  assert_time(branch_record(rig_branch(rig, 0), 0)->running_time, 0);
}
GST_END_TEST;

/* A short link before a long one of the same serial number leaves no trace in the page numbers. */
GST_START_TEST(playing_finds_a_link_that_the_survey_missed)
{
  GPtrArray *pages =
      forge_chain(song(1, "TITLE=a"), forge_opus(.serial = 1, .packets = 9000, .size = 200));
  g_autoptr(Rig) rig = rig_played(pages, __i__);

  fail_unless_equals_int(rig_branch(rig, 0)->records->len, PACKETS + 9000);
  assert_time(rig_duration(rig), SONG_LENGTH + forge_opus_length(9000, 0));
}
GST_END_TEST;

GST_START_TEST(a_stand_in_has_a_stream_id_of_its_own)
{
  GPtrArray *pages = forge_chain(forge_opus(.serial = 0, .packets = 50),
                                 forge_interleave(forge_theora(.serial = 0, .packets = 25),
                                                  forge_opus(.serial = 1, .packets = 50)));
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);

  rig_put_in_parsebin(rig);
  rig_play(rig);
  g_autofree gchar *sound = gst_pad_get_stream_id(rig_branch(rig, 0)->pad);
  g_autofree gchar *picture = gst_pad_get_stream_id(rig_branch(rig, 1)->pad);
  fail_unless(g_str_has_suffix(sound, "/00000000"));
  fail_unless(g_str_has_suffix(picture, "/00000001"));
}
GST_END_TEST;

GST_START_TEST(the_eos_of_a_pad_that_goes_has_the_number_of_the_seek)
{
  GPtrArray *pages =
      forge_chain(forge_opus(.serial = 1, .packets = 100), forge_opus(.serial = 2, .packets = 100));
  g_autoptr(Rig) rig = rig_played(pages, BYTE_SRC_PULL);
  guint32 seqnum = rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, GST_SECOND, GST_CLOCK_TIME_NONE);

  fail_unless_equals_int(rig->branches->len, 4);
  fail_unless_equals_int(gst_event_get_seqnum(branch_last_event(rig_branch(rig, 2), GST_EVENT_EOS)),
                         seqnum);
}
GST_END_TEST;

GST_START_TEST(each_link_has_one_segment_with_its_end)
{
  g_autoptr(Rig) rig = rig_played(album(1, 2, 3), __i__);

  for (guint i = 0; i < 3; i++) {
    fail_unless_equals_int(branch_count_events(rig_branch(rig, i), GST_EVENT_SEGMENT), 1);
    assert_time(rig_branch(rig, i)->segment.stop, SONG_LENGTH);
  }
}
GST_END_TEST;

/* Their headers are too large for the table to keep them all open. */
GST_START_TEST(a_stand_in_is_there_for_a_late_link)
{
  g_autofree gchar *cover = g_strnfill(1 << 20, '=');
  GPtrArray *pages = forge_pages_new();

  for (guint32 serial = 0; serial < 10; serial++)
    forge_chain(pages, song(serial, cover));
  forge_chain(pages, forge_interleave(song(10, cover), forge_theora(.serial = 11, .packets = 25)));
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);

  rig_put_in_parsebin(rig);
  rig_play(rig);
  fail_unless_equals_int(rig->pads_added, 2);
  fail_unless_equals_int(rig_branch(rig, 1)->records->len, 25);
}
GST_END_TEST;

static gboolean accept_first_caps_only(GstPad *pad, GstObject *parent, GstQuery *query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_ACCEPT_CAPS)
    return gst_pad_query_default(pad, parent, query);
  gst_query_set_accept_caps_result(query, !gst_pad_has_current_caps(pad));
  return TRUE;
}

/* The first branch refuses other caps until the application links it again itself. */
static void relink_first_branch(GstElement *demux, GstPad *pad, Rig *rig) {
  GstPad *sink = rig_branch(rig, 0)->pad;

  if (rig->pads_added == 1) {
    gst_pad_set_query_function(sink, accept_first_caps_only);
  } else {
    gst_pad_set_query_function(sink, gst_pad_query_default);
    fail_unless_equals_int(gst_pad_link(pad, sink), GST_PAD_LINK_OK);
  }
}

GST_START_TEST(a_peer_that_was_linked_again_gets_no_eos_between)
{
  GPtrArray *pages = forge_chain(song(1, "TITLE=a"), forge_theora(.serial = 1, .packets = 25));
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);

  rig->max_branches = 1;
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(relink_first_branch), rig);
  rig_play(rig);
  fail_unless_equals_int(rig->pads_added, 2);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, PACKETS + 25);
}
GST_END_TEST;

static GPtrArray *radio_dump(void) {
  GPtrArray *pages = forge_pages_new();

  for (guint32 serial = 0; serial < 100; serial++)
    forge_chain(pages, forge_opus(.serial = serial, .packets = 500, .size = 200 + 2 * serial));
  return pages;
}

static void note_opening(GstElement *demux, Rig *rig) {
  if (rig->pads_added > 1)
    return;
  fail_unless_equals_int(g_atomic_int_get(&rig->source->requests), 3);
  fail_unless(rig_duration(rig) > 1100 * GST_SECOND && rig_duration(rig) < 1600 * GST_SECOND);
}

GST_START_TEST(playing_refines_the_estimate_of_a_long_chain)
{
  g_autoptr(Rig) rig = rig_new(forge_file(radio_dump()), BYTE_SRC_REMOTE);
  g_autoptr(GstToc) toc = NULL;

  rig->max_branches = 1;
  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(note_opening), rig);
  rig_play(rig);
  fail_unless_equals_int(g_atomic_int_get(&rig->source->requests), 3);
  assert_time(rig_duration(rig), 100 * forge_opus_length(500, 0));
  fail_unless(rig_count_messages(rig, GST_MESSAGE_DURATION_CHANGED) > 10);
  fail_unless(rig_count_messages(rig, GST_MESSAGE_TOC) < 30);
  gst_message_parse_toc(rig_last_message(rig, GST_MESSAGE_TOC), &toc, NULL);
  fail_unless_equals_int(g_list_length(gst_toc_get_entries(toc)), 100);
}
GST_END_TEST;

GST_START_TEST(a_seek_beyond_the_survey_is_exact)
{
  const GstClockTime song = forge_opus_length(500, 0);
  g_autoptr(Rig) rig = rig_new(forge_file(radio_dump()), BYTE_SRC_REMOTE);

  rig->max_branches = 1;
  gst_element_seek(rig->demux, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                   __i__ ? GST_SEEK_TYPE_END : GST_SEEK_TYPE_SET,
                   (gint64)((__i__ ? -song : 40 * song) + forge_opus_time(116)), GST_SEEK_TYPE_NONE,
                   0);
  rig_play(rig);
  const Record *head = branch_record(rig_branch(rig, 0), 0);
  fail_unless_equals_int(head->number, 100);
  assert_time(head->stream_time, (__i__ ? 99 : 40) * song + forge_opus_time(100));
  assert_time(rig_duration(rig), 100 * song);
}
GST_END_TEST;

GST_START_TEST(a_bin_that_has_had_eos_gets_no_more_without_a_flush)
{
  GPtrArray *pages =
      forge_chain(forge_opus(.serial = 1, .packets = 50), forge_opus(.serial = 2, .packets = 50));
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);

  rig_put_in_parsebin(rig);
  rig_play(rig);
  GstTask *task = g_value_get_object(
      gst_message_get_stream_status_object(rig_last_message(rig, GST_MESSAGE_STREAM_STATUS)));

  fail_unless(gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, 0));
  while (gst_task_get_state(task) == GST_TASK_STARTED)
    g_thread_yield();
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 100);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 100);
}
GST_END_TEST;

static GstTask *task_of(Rig *rig) {
  return g_value_get_object(
      gst_message_get_stream_status_object(rig_last_message(rig, GST_MESSAGE_STREAM_STATUS)));
}

GST_START_TEST(a_seek_without_a_flush_does_not_start_an_ended_chain_again)
{
  g_autoptr(Rig) rig = rig_new(forge_file(forge_chain(forge_opus(.serial = 1, .packets = 20),
                                                      forge_opus(.serial = 2, .packets = 20))),
                               BYTE_SRC_PULL);

  rig->max_branches = 1;
  rig_play(rig);
  fail_unless(gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, 0));
  while (gst_task_get_state(task_of(rig)) != GST_TASK_PAUSED)
    g_thread_yield();
  fail_unless_equals_int(rig->pads_added, 2);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 40);
}
GST_END_TEST

static gpointer ask_duration(gpointer peer) {
  gint64 duration = -1;

  gst_pad_peer_query_duration(peer, GST_FORMAT_TIME, &duration);
  g_object_set_data(peer, "asked", peer);
  return GINT_TO_POINTER((gint)(duration / GST_MSECOND));
}

/* This returns once the query has either failed or begun to wait. */
static void ask_while_unlinked(GstPad *pad, GstPad *peer, GThread **asker) {
  *asker = g_thread_new("asker", ask_duration, peer);
  while (!gst_pad_is_blocking(peer) && !g_object_get_data(G_OBJECT(peer), "asked"))
    g_thread_yield();
}

static void watch_first_pad(GstElement *demux, GstPad *pad, GThread **asker) {
  if (demux->numsrcpads == 1)
    g_signal_connect(pad, "unlinked", G_CALLBACK(ask_while_unlinked), asker);
}

GST_START_TEST(a_query_during_a_hand_over_waits_for_the_new_pad)
{
  g_autoptr(Rig) rig = rig_new(forge_file(forge_chain(forge_opus(.serial = 1, .packets = 20),
                                                      forge_opus(.serial = 2, .packets = 20))),
                               BYTE_SRC_PULL);
  GThread *asker = NULL;

  rig->max_branches = 1;
  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(watch_first_pad), &asker);
  rig_play(rig);
  fail_unless_equals_int(GPOINTER_TO_INT(g_thread_join(asker)), 787);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, a_bin_that_has_had_eos_gets_no_more_without_a_flush);
  tcase_add_test(tests, a_track_that_nobody_reads_ends_last);
  tcase_add_test(tests, a_track_that_nobody_reads_gets_every_link);
  add_test_when_seekable(tests, a_refused_rate_change_does_not_stop_playing);
  add_test_when_seekable(tests, a_loop_gives_a_track_without_packets_a_gap);
  add_test_in_each_mode(tests, a_peer_is_handed_from_link_to_link);
  add_test_in_each_mode(tests, an_application_sees_a_pad_for_each_serial);
  add_test_in_each_mode(tests, hand_over_can_be_turned_off);
  add_test_in_each_mode(tests, a_repeated_serial_keeps_its_pad);
  add_test_in_each_mode(tests, empty_and_broken_links_are_passed_over);
  add_test_in_each_mode(tests, a_link_may_lack_its_eos_page);
  add_test_in_each_mode(tests, a_branch_waits_through_a_link_without_its_stream);
  add_test_when_seekable(tests, links_are_tracks_of_the_toc);
  add_test_when_seekable(tests, playing_finds_a_link_that_the_survey_missed);
  tcase_add_test(tests, a_stand_in_has_a_stream_id_of_its_own);
  tcase_add_test(tests, the_eos_of_a_pad_that_goes_has_the_number_of_the_seek);
  add_test_when_seekable(tests, each_link_has_one_segment_with_its_end);
  tcase_add_test(tests, a_stand_in_is_there_for_a_late_link);
  tcase_add_test(tests, a_peer_that_was_linked_again_gets_no_eos_between);
  tcase_add_test(tests, playing_refines_the_estimate_of_a_long_chain);
  tcase_add_loop_test(tests, a_seek_beyond_the_survey_is_exact, 0, 2);
  tcase_add_test(tests, a_seek_without_a_flush_does_not_start_an_ended_chain_again);
  tcase_add_test(tests, a_query_during_a_hand_over_waits_for_the_new_pad);
}

SUITE_MAIN("demux-chains", add_tests)
