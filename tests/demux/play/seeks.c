/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Seeks as an application sends them, to a pulled source and to one that pushes. */
#include "demux/rig.h"

#define ACCURATE (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE)
#define KEY_UNIT (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_KEY_UNIT)
#define NONE GST_CLOCK_TIME_NONE
#define FRAME (GST_SECOND / FORGE_FPS)
#define PACKET (20 * GST_MSECOND)
#define PREROLL (320 * GST_MSECOND)

enum {
  KEY_EVERY = 50,
  SECONDS = 60
};

static GPtrArray *movie(guint video_seconds, guint64 skipped_seconds) {
  return forge_interleave(forge_theora(.serial = 1, .packets = video_seconds * FORGE_FPS,
                                       .per_page = 4, .size = 900, .key_every = KEY_EVERY,
                                       .skipped = skipped_seconds * FORGE_FPS),
                          forge_opus(.serial = 2, .packets = SECONDS * 50, .per_page = 45,
                                     .size = 120, .skipped = skipped_seconds * 50));
}

/* The sound covers [start, stop), with its preroll and no more. */
static void assert_sound(const Branch *branch, GstClockTimeDiff start, GstClockTimeDiff stop) {
  const Record *head = branch_record(branch, 0), *last = branch_record(branch, -1);

  fail_unless(GST_BUFFER_IS_DISCONT(head->buffer));
  fail_unless(head->number == 0 || head->stream_time <= start - PREROLL);
  fail_unless(head->stream_time > start - PREROLL - PACKET);
  assert_time(head->running_time, head->stream_time - start);
  fail_unless(last->stream_time < stop && stop <= last->stream_time + PACKET);
}

static void assert_frames(const Branch *branch, guint from, guint last) {
  fail_unless_equals_int(branch_record(branch, 0)->number, from);
  fail_unless_equals_int(branch->records->len, last - from + 1);
  assert_time(branch_record(branch, -1)->stream_time, last * FRAME);
}

static void seek_at_random(GPtrArray *pages, ByteSrcMode mode) {
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(Rig) rig = rig_played(pages, mode);

  for (guint i = 0; i < 60; i++) {
    guint frame = g_rand_int_range(chance, 0, (SECONDS - 1) * FORGE_FPS);
    GstClockTimeDiff start = frame * FRAME + g_rand_int_range(chance, 0, FRAME);
    GstClockTimeDiff stop = (frame + 10) * FRAME;

    rig_seek(rig, 1, ACCURATE, start, stop);
    assert_frames(rig_branch(rig, 0), frame - frame % KEY_EVERY, frame + 9);
    assert_sound(rig_branch(rig, 1), start, stop);
  }
}

GST_START_TEST(all_streams_land_together)
{ seek_at_random(movie(SECONDS, 0), __i__); }
GST_END_TEST;

GST_START_TEST(a_capture_counts_from_its_own_start)
{ seek_at_random(movie(SECONDS, (guint64)5 * 3600), __i__); }
GST_END_TEST;

GST_START_TEST(key_units_snap)
{
  static const struct {
    GstSeekFlags flags;
    guint asked, keyframe;
  } cases[] = {
      {0, 140, 100},
      {GST_SEEK_FLAG_SNAP_BEFORE, 150, 150},
      {GST_SEEK_FLAG_SNAP_AFTER, 101, 150},
      {GST_SEEK_FLAG_SNAP_AFTER, 1100, 1100},
      {GST_SEEK_FLAG_SNAP_AFTER, 1480, 1450},
      {GST_SEEK_FLAG_SNAP_NEAREST, 720, 700},
      {GST_SEEK_FLAG_SNAP_NEAREST, 730, 750},
      {GST_SEEK_FLAG_SNAP_BEFORE, 1500, 1450},
  };
  g_autoptr(Rig) rig = rig_played(movie(SECONDS, 0), __i__);

  for (guint i = 0; i < G_N_ELEMENTS(cases); i++) {
    rig_seek(rig, 1, KEY_UNIT | cases[i].flags, cases[i].asked * FRAME, NONE);
    assert_time(rig_branch(rig, 0)->segment.time, cases[i].keyframe * FRAME);
    assert_frames(rig_branch(rig, 0), cases[i].keyframe, SECONDS * FORGE_FPS - 1);
    assert_sound(rig_branch(rig, 1), cases[i].keyframe * FRAME,
                 (gint64)forge_opus_length(SECONDS * 50, 0));
  }
}
GST_END_TEST;

GST_START_TEST(a_stream_that_ended_early_gets_gaps)
{
  g_autoptr(Rig) rig = rig_played(movie(10, 0), __i__);

  for (GstClockTimeDiff start = 11 * GST_SECOND; start < 59 * GST_SECOND;
       start += 23 * GST_SECOND) {
    rig_seek(rig, 1, ACCURATE, start, start + GST_SECOND);
    fail_unless_equals_int(rig_branch(rig, 0)->records->len, 0);
    fail_unless(branch_count_events(rig_branch(rig, 0), GST_EVENT_GAP) > 0);
    assert_sound(rig_branch(rig, 1), start, start + GST_SECOND);
  }
}
GST_END_TEST;

GST_START_TEST(a_late_last_page_does_not_mislead)
{
  GPtrArray *video = forge_theora(.serial = 1, .packets = 50, .per_page = 50, .size = 400);
  GPtrArray *sound = forge_opus(.serial = 2, .packets = 5);

  forge_page(sound, -1)->order = G_MAXINT64;
  g_autoptr(Rig) rig = rig_played(forge_interleave(video, sound), __i__);

  /* The second seek goes by the pages that the first has seen. */
  for (guint i = 0; i < 2; i++) {
    rig_seek(rig, 1, ACCURATE, 40 * FRAME, NONE);
    assert_frames(rig_branch(rig, 0), 36, 49);
  }
}
GST_END_TEST;

/* Some muxers place a page by its start. The last one then has no successor to be seen by. */
GST_START_TEST(an_early_last_page_is_found)
{
  GPtrArray *sound = forge_opus(.serial = 2, .packets = 500, .per_page = 50);

  for (gint i = 2; i < (gint)sound->len; i++)
    forge_page(sound, i)->order -= GST_SECOND;
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_theora(.serial = 1, .packets = 250, .per_page = 1,
                                               .size = 9000, .key_every = 1),
                                  sound),
                 __i__);
  rig_seek(rig, 1, ACCURATE, 9800 * GST_MSECOND, 9900 * GST_MSECOND);
  assert_sound(rig_branch(rig, 1), 9800 * GST_MSECOND, 9900 * GST_MSECOND);
}
GST_END_TEST;

/* A Kate stream in milliseconds. Each event is a start and a length in seconds. */
static GPtrArray *subtitles(const guint8 (*events)[2], guint count) {
  guint8 head[64] = "\x80kate\0\0\0\0\0\6\2\0\0\0\x20";
  GPtrArray *pages = forge_pages_new();

  GST_WRITE_UINT32_LE(head + 24, 1000);
  GST_WRITE_UINT32_LE(head + 28, 1);
  forge_add(pages, 3, OGG_PAGE_BOS, 0, -3, head, sizeof head);
  forge_add(pages, 3, 0, 0, -2, "\x81kate\0\0\0\0\0\0\0\0\0\0\0\0", 17);
  for (guint i = 0; i < count; i++) {
    gint64 start = (gint64)events[i][0] * 1000, base = start;
    guint8 event[29] = {0};

    for (guint j = i; j-- > 0;)
      if (events[j][0] + events[j][1] > events[i][0])
        base = (gint64)events[j][0] * 1000;
    GST_WRITE_UINT64_LE(event + 1, start);
    GST_WRITE_UINT64_LE(event + 9, (gint64)events[i][1] * 1000);
    forge_add(pages, 3, 0, base << 32 | (start - base), start * GST_MSECOND, event, sizeof event);
  }
  return pages;
}

/* The sound is so dense that the search's own look back covers 5 s, and the granules do the rest.
 */
GST_START_TEST(a_subtitle_that_still_shows_is_delivered)
{
  static const guint8 events[][2] = {{1, 1}, {4, 20}, {18, 1}, {30, 3}, {37, 1}};
  static const guint8 first_showing[][2] = {{20, 4}, {32, 30}, {28, 30}, {35, 37}, {3, 4}};
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_opus(.packets = 2000, .per_page = 2, .size = 10000),
                                  subtitles(events, G_N_ELEMENTS(events))),
                 __i__);

  for (guint i = 0; i < G_N_ELEMENTS(first_showing); i++) {
    GstClockTimeDiff start = first_showing[i][0] * GST_SECOND;

    rig_seek(rig, 1, ACCURATE, start, 39 * GST_SECOND);
    assert_sound(rig_branch(rig, 0), start, 39 * GST_SECOND);
    assert_time(branch_record(rig_branch(rig, 1), 0)->stream_time,
                first_showing[i][1] * GST_SECOND);
  }
}
GST_END_TEST;

GST_START_TEST(subtitles_may_outlast_the_sound)
{
  static const guint8 events[][2] = {{1, 1}, {10, 2}};
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_opus(.packets = 100), subtitles(events, 2)), __i__);

  assert_time(rig_duration(rig), 12 * GST_SECOND);
  rig_seek(rig, 1, ACCURATE, 11 * GST_SECOND, NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 0);
  assert_time(branch_record(rig_branch(rig, 1), 0)->stream_time, 10 * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST(seeks_cross_links)
{
  GPtrArray *pages = forge_pages_new();
  const gint64 length = (gint64)forge_opus_length(1000, 0);

  for (guint32 serial = 0; serial < 3; serial++)
    forge_chain(pages, forge_opus(.serial = serial, .packets = 1000, .size = 300));
  g_autoptr(Rig) rig = rig_new(forge_file(pages), __i__);
  rig->max_branches = 1;
  rig_play(rig);

  const gint64 starts[] = {GST_SECOND, 2 * length + GST_SECOND, length - GST_SECOND, 2 * length};
  for (guint i = 0; i < G_N_ELEMENTS(starts); i++) {
    rig_seek(rig, 1, ACCURATE, starts[i], starts[i] + 2 * GST_SECOND);
    assert_sound(rig_branch(rig, 0), starts[i], starts[i] + 2 * GST_SECOND);
  }
}
GST_END_TEST;

/* Its granule is short of its packets, so it cannot tell where they start. */
GST_START_TEST(the_last_page_is_timed_exactly)
{
  g_autoptr(Rig) rig =
      rig_played(forge_opus(.packets = 3000, .per_page = 50, .size = 400, .trim = 500), __i__);

  rig_seek(rig, 1, ACCURATE, forge_opus_time(2990), NONE);
  assert_time(branch_record(rig_branch(rig, 0), 0)->stream_time, forge_opus_time(2974));
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->number, 2974);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), -1)->trim_end, 500);
}
GST_END_TEST;

GST_START_TEST(a_seek_past_the_end_ends)
{
  g_autoptr(Rig) rig = rig_played(movie(SECONDS, 0), __i__);

  rig_seek(rig, 1, ACCURATE, G_MAXINT64, NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len + rig_branch(rig, 1)->records->len, 0);
  assert_time(rig_branch(rig, 0)->segment.time, SECONDS * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST(segments_loop_without_a_gap)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100, .trim = 48), __i__);

  rig_seek(rig, 1, ACCURATE | GST_SEEK_FLAG_SEGMENT, 0, NONE);
  guint32 seqnum = rig_seek(rig, 1, GST_SEEK_FLAG_SEGMENT, 0, GST_SECOND);
  fail_unless_equals_int(gst_message_get_seqnum(rig_last_message(rig, GST_MESSAGE_SEGMENT_DONE)),
                         seqnum);
  assert_time(rig_branch(rig, 0)->segment.base, forge_opus_length(100, 48));
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 100)->trim_start, FORGE_PRE_SKIP);

  rig_seek(rig, 2, 0, GST_SECOND, NONE);
  assert_time(rig_branch(rig, 0)->segment.base, forge_opus_length(100, 48) + GST_SECOND);
  fail_unless_equals_float(rig_branch(rig, 0)->segment.rate, 2);
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 0), GST_EVENT_EOS), 1);
}
GST_END_TEST;

GST_START_TEST(sequence_numbers_carry_through)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100), __i__);
  guint32 seqnum = rig_seek(rig, 1, ACCURATE, GST_SECOND, NONE);
  const Branch *branch = rig_branch(rig, 0);

  fail_unless_equals_int(branch->events->len, 3);
  for (guint i = 0; i < branch->events->len; i++)
    fail_unless_equals_int(gst_event_get_seqnum(branch->events->pdata[i]), seqnum);
}
GST_END_TEST;

static void assert_each_once_backwards(const Branch *branch, guint from, guint last) {
  guint stretch_start = last + 1, stretch_end = 0, presented = 0;

  for (guint i = 0; i < branch->records->len; i++) {
    const Record *record = branch_record(branch, (gint)i);

    if (GST_BUFFER_IS_DISCONT(record->buffer)) {
      fail_if(GST_BUFFER_FLAG_IS_SET(record->buffer, GST_BUFFER_FLAG_DELTA_UNIT));
      stretch_end = stretch_start;
    } else {
      fail_unless_equals_int(record->number, branch_record(branch, (gint)i - 1)->number + 1);
    }
    fail_unless(record->number < stretch_end);
    if (record->trim_start < FORGE_OPUS_PACKET) {
      stretch_start = MIN(stretch_start, record->number);
      presented++;
    }
  }
  fail_unless_equals_int(stretch_start, from);
  fail_unless_equals_int(presented, last - from + 1);
}

/* Each stretch but the one at the start opens with 320 ms that the decoder does not put out. */
GST_START_TEST(each_stretch_of_opus_has_its_preroll)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 200), __i__);
  guint stretches = 0;

  rig_seek(rig, -1, ACCURATE, 0, 3 * GST_SECOND);
  const Branch *branch = rig_branch(rig, 0);
  for (gint i = 0; i < (gint)branch->records->len; i++) {
    if (!GST_BUFFER_IS_DISCONT(branch_record(branch, i)->buffer) ||
        branch_record(branch, i)->number == 0)
      continue;
    stretches++;
    for (gint j = i; j < i + 16; j++)
      fail_unless_equals_int(branch_record(branch, j)->trim_start, FORGE_OPUS_PACKET);
  }
  fail_unless_equals_int(stretches, 5);
  assert_each_once_backwards(branch, 0, 150);
}
GST_END_TEST;

GST_START_TEST(reverse_gives_stretches_from_the_end)
{
  g_autoptr(Rig) rig = rig_played(movie(SECONDS, 0), __i__);

  rig_seek(rig, -1, ACCURATE, 0, 9 * GST_SECOND);
  assert_each_once_backwards(rig_branch(rig, 0), 0, 9 * FORGE_FPS - 1);
  assert_each_once_backwards(rig_branch(rig, 1), 0, 9 * 50);
}
GST_END_TEST;

GST_START_TEST(reverse_crosses_links)
{
  g_autoptr(Rig) rig =
      rig_played(forge_chain(forge_opus(.packets = 100), forge_opus(.packets = 200)), __i__);

  rig_seek(rig, -1, ACCURATE, 0, NONE);
  guint presented = 0;
  for (gint i = 0; i < (gint)rig_branch(rig, 0)->records->len; i++)
    presented += branch_record(rig_branch(rig, 0), i)->trim_start < FORGE_OPUS_PACKET;
  fail_unless_equals_int(presented, 300);
  assert_time(rig_branch(rig, 0)->segment.base, forge_opus_length(200, 0));
  assert_time(rig_branch(rig, 0)->segment.stop, forge_opus_length(100, 0));
}
GST_END_TEST;

GST_START_TEST(trick_mode_gives_keyframes_only)
{
  g_autoptr(Rig) rig = rig_played(movie(SECONDS, 0), __i__);
  const GstSeekFlags trick = GST_SEEK_FLAG_TRICKMODE_KEY_UNITS | GST_SEEK_FLAG_TRICKMODE_NO_AUDIO;

  for (gint rate = -8; rate <= 8; rate += 16) {
    rig_seek(rig, rate, ACCURATE | trick, 0, 20 * GST_SECOND);
    fail_unless_equals_int(rig_branch(rig, 0)->records->len, 10);
    for (gint i = 0; i < 10; i++)
      fail_unless_equals_int(branch_record(rig_branch(rig, 0), i)->number,
                             (rate > 0 ? i : 9 - i) * KEY_EVERY);
    fail_unless_equals_int(rig_branch(rig, 1)->records->len, 0);
    fail_unless(branch_count_events(rig_branch(rig, 1), GST_EVENT_GAP) > 0);
  }
}
GST_END_TEST;

static gboolean change_rate_now(Rig *rig, gdouble rate) {
  return gst_element_seek(rig->demux, rate, GST_FORMAT_TIME, GST_SEEK_FLAG_INSTANT_RATE_CHANGE,
                          GST_SEEK_TYPE_NONE, 0, GST_SEEK_TYPE_NONE, 0);
}

GST_START_TEST(the_rate_changes_at_once)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100), __i__);
  gdouble multiplier;

  rig_seek(rig, 2, ACCURATE | GST_SEEK_FLAG_SEGMENT, 0, NONE);
  fail_unless(change_rate_now(rig, 3));
  gst_event_parse_instant_rate_change(
      branch_last_event(rig_branch(rig, 0), GST_EVENT_INSTANT_RATE_CHANGE), &multiplier, NULL);
  fail_unless_equals_float(multiplier, 1.5);
  fail_if(change_rate_now(rig, -1));
}
GST_END_TEST;

GST_START_TEST(a_seek_before_the_headers_is_honoured)
{
  g_autoptr(Rig) rig = rig_new(forge_file(movie(SECONDS, 0)), __i__);

  gst_element_set_state(rig->pipeline, GST_STATE_READY);
  fail_unless(gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, ACCURATE, 10 * GST_SECOND));
  fail_unless(gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, ACCURATE, 31 * GST_SECOND));
  rig_play(rig);
  fail_unless_equals_int(rig_branch(rig, 0)->headers, 3);
  assert_frames(rig_branch(rig, 0), 750, SECONDS * FORGE_FPS - 1);
  assert_time(rig_branch(rig, 1)->segment.time, 31 * GST_SECOND);
}
GST_END_TEST;

static void seek_from_callback(GstElement *demux, gpointer unused) {
  fail_unless(gst_element_seek_simple(demux, GST_FORMAT_TIME, ACCURATE, 31 * GST_SECOND));
}

GST_START_TEST(a_seek_may_come_from_the_streaming_thread)
{
  g_autoptr(Rig) rig = rig_new(forge_file(movie(SECONDS, 0)), __i__);

  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(seek_from_callback), NULL);
  rig_play(rig);
  fail_unless_equals_int(rig_branch(rig, 0)->headers, 3);
  assert_frames(rig_branch(rig, 0), 750, SECONDS * FORGE_FPS - 1);
}
GST_END_TEST;

GST_START_TEST(a_pipe_says_that_it_cannot_seek)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100), BYTE_SRC_PIPE);
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_TIME);
  gboolean seekable = TRUE;

  fail_unless(gst_element_query(rig->demux, query));
  gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  fail_if(seekable);
  fail_if(gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, ACCURATE, GST_SECOND));
  branch_assert_whole_opus(rig_branch(rig, 0), 100, 0);
}
GST_END_TEST;

GST_START_TEST(an_early_seek_on_a_pipe_gives_a_warning)
{
  g_autoptr(Rig) rig = rig_new(forge_file(forge_opus(.packets = 100)), BYTE_SRC_PIPE);

  gst_element_seek_simple(rig->demux, GST_FORMAT_TIME, ACCURATE, GST_SECOND);
  rig_play(rig);
  rig_assert_says(rig, GST_MESSAGE_WARNING, "cannot seek");
  branch_assert_whole_opus(rig_branch(rig, 0), 100, 0);
}
GST_END_TEST;

static void link_to_harness(GstElement *demux, GstPad *pad, GstHarness *harness) {
  gst_harness_add_element_src_pad(harness, pad);
}

static void push_from(GstHarness *harness, GBytes *file, gsize from, gsize to) {
  const guint8 *data = g_bytes_get_data(file, NULL);

  fail_unless_equals_int(gst_harness_push(harness, gst_buffer_new_memdup(data + from, to - from)),
                         GST_FLOW_OK);
}

GST_START_TEST(upstream_may_seek_in_time_itself)
{
  GPtrArray *pages = forge_opus(.packets = 500);
  gsize early = forge_offset(pages, 4), late = forge_offset(pages, 2 + 29) - 100;
  g_autoptr(GBytes) file = forge_file(pages);
  GstHarness *harness = gst_harness_new_with_padnames("oggdemux", "sink", NULL);
  GstSegment segment;

  g_signal_connect(harness->element, "pad-added", G_CALLBACK(link_to_harness), harness);
  gst_harness_set_src_caps_str(harness, "application/ogg");
  push_from(harness, file, 0, early);
  fail_unless(gst_element_seek_simple(harness->element, GST_FORMAT_TIME, ACCURATE, 6 * GST_SECOND));

  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = 6 * GST_SECOND;
  gst_harness_push_event(harness, gst_event_new_flush_start());
  gst_harness_push_event(harness, gst_event_new_flush_stop(TRUE));
  gst_harness_push_event(harness, gst_event_new_segment(&segment));
  while (gst_harness_buffers_in_queue(harness) > 0)
    gst_buffer_unref(gst_harness_pull(harness));
  push_from(harness, file, late, g_bytes_get_size(file));

  g_autoptr(GstBuffer) resumed = gst_harness_pull(harness);
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(harness->sinkpad, GST_EVENT_SEGMENT, 0);
  gst_event_copy_segment(event, &segment);
  fail_unless_equals_int(forge_packet_number(resumed), 290);
  assert_time(GST_BUFFER_PTS(resumed), forge_opus_time(290));
  assert_time(segment.start, 6 * GST_SECOND);
  assert_time(segment.time, 6 * GST_SECOND);
  gst_harness_teardown(harness);
}
GST_END_TEST;

GST_START_TEST(a_byte_seek_upstream_is_followed)
{
  GPtrArray *pages = forge_opus(.packets = 500);
  gint64 offset = (gint64)forge_offset(pages, 2 + 30);
  g_autoptr(Rig) rig = rig_played(pages, BYTE_SRC_REMOTE);
  GstElement *source = GST_ELEMENT(rig->source);

  fail_unless(gst_element_seek_simple(source, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH, offset));
  rig_wait(rig);
  assert_time(branch_record(rig_branch(rig, 0), 0)->stream_time, forge_opus_time(300));
  assert_time(branch_record(rig_branch(rig, 0), 0)->running_time, 0);

  rig_seek(rig, 1, ACCURATE, GST_SECOND, 2 * GST_SECOND);
  assert_sound(rig_branch(rig, 0), GST_SECOND, 2 * GST_SECOND);

  fail_unless(gst_element_seek_simple(source, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH, 0));
  rig_wait(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), 500, 0);
}
GST_END_TEST;

static gboolean send_on_branch(Rig *rig, guint branch, GstEvent *seek) {
  return gst_pad_push_event(rig_branch(rig, branch)->pad, gst_event_ref(seek));
}

GST_START_TEST(each_sink_sends_a_seek_and_it_may_come_again)
{
  g_autoptr(Rig) rig = rig_played(movie(SECONDS, 0), __i__);
  g_autoptr(GstEvent) seek =
      gst_event_new_seek(1, GST_FORMAT_TIME, ACCURATE | GST_SEEK_FLAG_SEGMENT, GST_SEEK_TYPE_SET,
                         GST_SECOND, GST_SEEK_TYPE_SET, 2 * GST_SECOND);

  for (guint round = 1; round <= 3; round++) {
    for (guint branch = 0; branch < 2; branch++) {
      fail_unless(send_on_branch(rig, branch, seek));
      rig_wait(rig);
      fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_SEGMENT_DONE), round);
    }
  }
}
GST_END_TEST;

GST_START_TEST(reverse_is_exact_where_packets_are_counted)
{
  GPtrArray *pages = forge_opus(.packets = 1000);

  for (gint i = 0; i < (gint)pages->len; i++)
    forge_page(pages, i)->granule /= 3;
  g_autoptr(Rig) rig = rig_played(pages, __i__);

  rig_seek(rig, -1, ACCURATE, 0, NONE);
  assert_each_once_backwards(rig_branch(rig, 0), 0, 999);
  for (gint i = 0; i < (gint)rig_branch(rig, 0)->records->len; i++) {
    const Record *record = branch_record(rig_branch(rig, 0), i);
    if (record->trim_start < FORGE_OPUS_PACKET)
      assert_time(record->stream_time, forge_opus_time(record->number));
  }
}
GST_END_TEST;

/* Several keyframes lie within the usual length of a stretch. */
GST_START_TEST(reverse_trick_mode_gives_close_keyframes_in_order)
{
  g_autoptr(Rig) rig = rig_played(forge_theora(.packets = 60, .key_every = 3), __i__);

  rig_seek(rig, -8, ACCURATE | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS, 0, NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 20);
  for (gint i = 0; i < 20; i++)
    fail_unless_equals_int(branch_record(rig_branch(rig, 0), i)->number, 57 - 3 * i);
}
GST_END_TEST;

/* The pictures begin and end anywhere in a second of sound, and may lie within one stretch. */
GST_START_TEST(reverse_trick_mode_gives_the_keyframes_of_a_short_film)
{
  for (guint skipped = 0; skipped <= 12; skipped += 3)
    for (guint keyframes = 1; keyframes <= 4; keyframes++) {
      GPtrArray *film =
          forge_theora(.serial = 1, .packets = 3 * keyframes, .key_every = 3, .skipped = skipped);
      g_autoptr(Rig) rig =
          rig_played(forge_interleave(film, forge_opus(.serial = 2, .packets = 50)), BYTE_SRC_PULL);

      rig_seek(rig, -8, ACCURATE | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS, 0, NONE);
      fail_unless_equals_int(rig_branch(rig, 0)->records->len, keyframes);
      for (guint i = 0; i < keyframes; i++)
        assert_time(branch_record(rig_branch(rig, 0), (gint)i)->stream_time,
                    (skipped + 3 * (keyframes - 1 - i)) * GST_SECOND / FORGE_FPS);
    }
}
GST_END_TEST

static GstClockTime end_of_gaps(const Branch *branch) {
  GstClockTime start, length;

  fail_unless(branch_count_events(branch, GST_EVENT_GAP) > 0);
  gst_event_parse_gap(branch_last_event(branch, GST_EVENT_GAP), &start, &length);
  return start + length;
}

/* The link has no keyframe after the first, which lies before the segment. */
GST_START_TEST(a_track_that_shows_nothing_of_a_link_gets_a_gap_at_its_end)
{
  GPtrArray *film = forge_theora(.serial = 1, .packets = 20, .key_every = 25);
  g_autoptr(Rig) rig =
      rig_played(forge_chain(film, forge_theora(.serial = 1, .packets = 20)), BYTE_SRC_PULL);

  rig_seek(rig, 1, ACCURATE | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS, 200 * GST_MSECOND, NONE);
  assert_time(end_of_gaps(rig_branch(rig, 0)), 800 * GST_MSECOND);
}
GST_END_TEST

GST_START_TEST(sound_that_begins_above_a_reverse_loop_gets_a_gap)
{
  GPtrArray *sound = forge_opus(.serial = 2, .packets = 50, .skipped = 20);
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(forge_theora(.serial = 1, .packets = 50), sound), BYTE_SRC_PULL);

  rig_seek(rig, -1, ACCURATE | GST_SEEK_FLAG_SEGMENT, 0, 200 * GST_MSECOND);
  fail_unless_equals_int(rig_branch(rig, 1)->records->len, 0);
  assert_time(end_of_gaps(rig_branch(rig, 1)), 200 * GST_MSECOND);
}
GST_END_TEST

/* The stretch begins at a keyframe, and so has sound, but all of that is outside the segment. */
GST_START_TEST(sound_that_ends_below_a_reverse_segment_gets_a_gap)
{
  GPtrArray *film = forge_theora(.serial = 1, .packets = 50, .key_every = 25);
  g_autoptr(Rig) rig =
      rig_played(forge_interleave(film, forge_opus(.serial = 2, .packets = 70)), BYTE_SRC_PULL);

  rig_seek(rig, -1, ACCURATE, 1600 * GST_MSECOND, NONE);
  fail_unless(rig_branch(rig, 1)->records->len > 0);
  assert_time(end_of_gaps(rig_branch(rig, 1)), 2 * GST_SECOND);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  add_test_when_seekable(tests, all_streams_land_together);
  add_test_when_seekable(tests, a_capture_counts_from_its_own_start);
  add_test_when_seekable(tests, key_units_snap);
  add_test_when_seekable(tests, a_stream_that_ended_early_gets_gaps);
  add_test_when_seekable(tests, a_late_last_page_does_not_mislead);
  add_test_when_seekable(tests, an_early_last_page_is_found);
  add_test_when_seekable(tests, a_subtitle_that_still_shows_is_delivered);
  add_test_when_seekable(tests, subtitles_may_outlast_the_sound);
  add_test_when_seekable(tests, seeks_cross_links);
  add_test_when_seekable(tests, the_last_page_is_timed_exactly);
  add_test_when_seekable(tests, a_seek_past_the_end_ends);
  add_test_when_seekable(tests, segments_loop_without_a_gap);
  add_test_when_seekable(tests, sequence_numbers_carry_through);
  add_test_when_seekable(tests, reverse_gives_stretches_from_the_end);
  add_test_when_seekable(tests, each_stretch_of_opus_has_its_preroll);
  add_test_when_seekable(tests, reverse_crosses_links);
  add_test_when_seekable(tests, trick_mode_gives_keyframes_only);
  add_test_when_seekable(tests, the_rate_changes_at_once);
  add_test_when_seekable(tests, a_seek_before_the_headers_is_honoured);
  add_test_when_seekable(tests, a_seek_may_come_from_the_streaming_thread);
  tcase_add_test(tests, a_pipe_says_that_it_cannot_seek);
  tcase_add_test(tests, an_early_seek_on_a_pipe_gives_a_warning);
  tcase_add_test(tests, upstream_may_seek_in_time_itself);
  tcase_add_test(tests, a_byte_seek_upstream_is_followed);
  add_test_when_seekable(tests, each_sink_sends_a_seek_and_it_may_come_again);
  add_test_when_seekable(tests, reverse_is_exact_where_packets_are_counted);
  add_test_when_seekable(tests, reverse_trick_mode_gives_close_keyframes_in_order);
  tcase_add_test(tests, reverse_trick_mode_gives_the_keyframes_of_a_short_film);
  tcase_add_test(tests, a_track_that_shows_nothing_of_a_link_gets_a_gap_at_its_end);
  tcase_add_test(tests, sound_that_begins_above_a_reverse_loop_gets_a_gap);
  tcase_add_test(tests, sound_that_ends_below_a_reverse_segment_gets_a_gap);
}

SUITE_MAIN("demux-seeks", add_tests)
