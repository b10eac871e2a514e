/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The demuxer behind sources that are not quite what they say. */
#include <glib/gstdio.h>

#include "demux/rig.h"

/* Large enough that the tail is out of reach without a jump. */
enum {
  PACKETS = 4000
};

static GBytes *long_song(guint32 serial) {
  return forge_file(forge_opus(.serial = serial, .packets = PACKETS, .size = 250));
}

static void probe_source(Rig *rig, GstPadProbeType type, GstPadProbeCallback probe, gpointer data) {
  gst_pad_add_probe(GST_BASE_SRC_PAD(rig->source), type, probe, data, NULL);
}

static void insert(Rig *rig, GstElement *element) {
  gst_element_unlink(GST_ELEMENT(rig->source), rig->demux);
  gst_bin_add(GST_BIN(rig->pipeline), element);
  fail_unless(gst_element_link_many(GST_ELEMENT(rig->source), element, rig->demux, NULL));
}

static gboolean says_it_can_seek(Rig *rig) {
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_TIME);
  gboolean seekable;

  fail_unless(gst_element_query(rig->demux, query));
  gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  return seekable;
}

GST_START_TEST(concat_loses_no_file)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);
  GstElement *concat = gst_element_factory_make("concat", NULL);
  GstElement *second = GST_ELEMENT(byte_src_new(long_song(2), BYTE_SRC_REMOTE));

  insert(rig, concat);
  gst_bin_add(GST_BIN(rig->pipeline), second);
  fail_unless(gst_element_link(second, concat));
  rig->max_branches = 1;
  rig_play(rig);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 2 * PACKETS);
  fail_if(says_it_can_seek(rig));
}
GST_END_TEST;

/* Puts a filesrc in the place of the rig's source, and gives the path of its file. */
static gchar *read_from_file(Rig *rig) {
  gchar *path = NULL;
  gsize size;
  const gchar *data = g_bytes_get_data(rig->source->bytes, &size);

  g_close(g_file_open_tmp(NULL, &path, NULL), NULL);
  fail_unless(g_file_set_contents(path, data, (gssize)size, NULL));
  GstElement *file = gst_element_factory_make_full("filesrc", "location", path, NULL);
  gst_bin_remove(GST_BIN(rig->pipeline), GST_ELEMENT(g_steal_pointer(&rig->source)));
  gst_bin_add(GST_BIN(rig->pipeline), file);
  fail_unless(gst_element_link(file, rig->demux));
  return path;
}

/* filesrc leaves whatever was there in the part of a buffer that it does not fill. */
GST_START_TEST(a_file_ends_where_it_ends)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_PULL);
  g_autofree gchar *path = read_from_file(rig);

  rig_play(rig);
  g_unlink(path);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, 0);
  fail_unless_equals_uint64(rig_stat(rig, "skipped-bytes"), 0);
}
GST_END_TEST;

typedef struct {
  gchar *path;
  gsize size;
} Cut;

/* The file is rewritten in place. The query makes filesrc learn the new size. */
static void cut_file(GstElement *demux, const Cut *cut) {
  g_autofree gchar *bytes = NULL;

  fail_unless(g_file_get_contents(cut->path, &bytes, NULL, NULL));
  FILE *file = g_fopen(cut->path, "wb");
  fail_unless_equals_int(fwrite(bytes, 1, cut->size, file), cut->size);
  fail_unless_equals_int(fclose(file), 0);
  gst_element_query_duration(demux, GST_FORMAT_TIME, NULL);
}

GST_START_TEST(a_file_that_is_cut_short_ends_at_the_cut)
{
  GPtrArray *pages = forge_opus(.packets = 5 * PACKETS, .size = 250);
  Cut cut = {.size = forge_offset(pages, 2 + 800)};
  g_autoptr(Rig) rig = rig_new(forge_file(pages), BYTE_SRC_PULL);
  g_autofree gchar *path = cut.path = read_from_file(rig);

  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(cut_file), &cut);
  rig_play(rig);
  g_unlink(path);
  branch_assert_whole_opus(rig_branch(rig, 0), 8000, 0);
  fail_unless_equals_uint64(rig_stat(rig, "skipped-bytes"), 0);
  assert_time(rig_duration(rig), forge_opus_length(8000, 0));
}
GST_END_TEST;

/* The tail that was read at opening is no longer the file's. */
GST_START_TEST(a_seek_finds_that_links_have_been_cut_off)
{
  GPtrArray *pages = forge_opus(.serial = 1, .packets = PACKETS);
  gsize kept = forge_offset(pages, 2 + 100);
  g_autoptr(Rig) rig =
      rig_played(forge_chain(pages, forge_opus(.serial = 1, .packets = 500)), BYTE_SRC_PULL);

  g_atomic_int_set(&rig->source->hidden, (gint)(g_bytes_get_size(rig->source->bytes) - kept));
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, forge_opus_time(916), GST_CLOCK_TIME_NONE);
  assert_time(rig_duration(rig), forge_opus_length(1000, 0));
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 100);
}
GST_END_TEST;

typedef struct {
  const gchar *uri, *header;
  gboolean jumps;
} Response;

static GstPadProbeReturn add_http_header(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  const Response *response = data;
  g_autoptr(GstStructure) headers =
      gst_structure_new("response-headers", response->header, G_TYPE_STRING, "bytes", NULL);
  g_autoptr(GstEvent) event = gst_event_new_custom(
      GST_EVENT_CUSTOM_DOWNSTREAM_STICKY,
      gst_structure_new("http-headers", "uri", G_TYPE_STRING, response->uri, "response-headers",
                        GST_TYPE_STRUCTURE, headers, NULL));

  gst_pad_store_sticky_event(pad, event);
  return GST_PAD_PROBE_REMOVE;
}

static void assert_seek_works(Rig *rig) {
  fail_unless(says_it_can_seek(rig));
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, forge_opus_time(2016), GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->number, 2000);
}

GST_START_TEST(ranges_that_are_not_offered_wait_for_a_seek)
{
  static const Response responses[] = {{"http://127.0.0.1/song", "Server", FALSE},
                                       {"http://127.0.0.1/song", "accept-ranges", TRUE},
                                       {"http://127.0.0.1/song", "Content-Range", TRUE},
                                       {"blob:http://127.0.0.1/song", "Server", TRUE}};
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);

  insert(rig, gst_element_factory_make("queue2", NULL));
  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER, add_http_header, (gpointer)&responses[__i__]);
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, 0);
  fail_unless_equals_int(g_atomic_int_get(&rig->source->requests), responses[__i__].jumps ? 3 : 1);
  assert_time(rig_duration(rig), forge_opus_length(PACKETS, 0));
  assert_seek_works(rig);
}
GST_END_TEST;

static GstPadProbeReturn hide_size_until_read(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (info->type & GST_PAD_PROBE_TYPE_BUFFER)
    return GST_PAD_PROBE_REMOVE;
  return GST_QUERY_TYPE(info->data) == GST_QUERY_DURATION ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

GST_START_TEST(a_download_has_its_size_with_its_first_bytes)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_PULL);

  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_QUERY_UPSTREAM,
               hide_size_until_read, NULL);
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, 0);
  fail_unless(says_it_can_seek(rig));
}
GST_END_TEST;

static GstPadProbeReturn limit_bandwidth(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_QUERY_TYPE(info->data) == GST_QUERY_SCHEDULING)
    gst_query_set_scheduling(info->data, GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED, 1, -1, 0);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(a_download_without_a_size_keeps_its_end)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_PIPE);
  g_autofree gchar *file = g_build_filename(g_get_tmp_dir(), "download-XXXXXX", NULL);

  insert(rig, gst_element_factory_make_full("queue2", "temp-template", file, NULL));
  probe_source(rig, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, limit_bandwidth, NULL);
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, 0);
}
GST_END_TEST;

GST_START_TEST(a_seek_without_a_time_stays_in_the_demuxer)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), __i__);
  const GstSegment *segment;

  rig_play(rig);
  segment = &rig_branch(rig, 0)->segment;
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 0, 30 * GST_SECOND);
  fail_unless(gst_element_seek(rig->demux, 2, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                               GST_SEEK_TYPE_NONE, 0, GST_SEEK_TYPE_SET, -1));
  rig_wait(rig);
  assert_time(segment->time, 30 * GST_SECOND);
  fail_unless_equals_float(segment->rate, 2);

  fail_unless(gst_element_seek(rig->demux, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                               GST_SEEK_TYPE_END, -GST_SECOND, GST_SEEK_TYPE_NONE, 0));
  rig_wait(rig);
  assert_time(segment->time, forge_opus_length(PACKETS, 0) - GST_SECOND);
}
GST_END_TEST;

/* The test stands in for the source, whose thread must first have come back from sending EOS. */
static Rig *played_to_eos(void) {
  Rig *rig = rig_played(forge_opus(.serial = 1, .packets = 100), BYTE_SRC_PIPE);

  gst_pad_stop_task(GST_BASE_SRC_PAD(rig->source));
  return rig;
}

GST_START_TEST(another_input_may_follow_eos)
{
  g_autoptr(Rig) rig = played_to_eos();
  g_autoptr(GBytes) next = forge_file(forge_opus(.serial = 2, .packets = 50));
  g_autoptr(GstPad) sink = gst_element_get_static_pad(rig->demux, "sink");
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_BYTES);
  fail_unless(gst_pad_send_event(sink, gst_event_new_stream_start("next")));
  fail_unless(gst_pad_send_event(sink, gst_event_new_segment(&segment)));
  fail_unless_equals_int(gst_pad_chain(sink, gst_buffer_new_wrapped_bytes(next)), GST_FLOW_OK);
  fail_unless(gst_pad_send_event(sink, gst_event_new_eos()));
  branch_assert_whole_opus(rig_branch(rig, 1), 50, 0);
}
GST_END_TEST;

static void restart_source(Rig *rig, GBytes *file) {
  gst_element_set_state(GST_ELEMENT(rig->source), GST_STATE_NULL);
  g_bytes_unref(rig->source->bytes);
  rig->source->bytes = file;
  gst_element_set_state(GST_ELEMENT(rig->source), GST_STATE_PLAYING);
}

GST_START_TEST(a_source_that_can_seek_may_start_on_another_file)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);

  rig_play(rig);
  restart_source(rig, forge_file(forge_opus(.serial = 2, .packets = 2 * PACKETS, .size = 250)));
  rig_wait_for_branches(rig, 2);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, 0);
  branch_assert_whole_opus(rig_branch(rig, 1), 2 * PACKETS, 0);
  assert_time(rig_duration(rig), forge_opus_length(2 * PACKETS, 0));
}
GST_END_TEST;

/* The bin pairs each start with an end, and tells the application once. */
GST_START_TEST(upstreams_segment_is_played_to_its_end)
{
  g_autoptr(Rig) rig = played_to_eos();
  g_autoptr(GBytes) next = forge_file(forge_opus(.serial = 1, .packets = 50));
  g_autoptr(GstPad) sink = gst_element_get_static_pad(rig->demux, "sink");
  GstObject *source = GST_OBJECT(rig->source);
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.flags = GST_SEGMENT_FLAG_SEGMENT;
  gst_pad_send_event(sink, gst_event_new_flush_start());
  gst_pad_send_event(sink, gst_event_new_flush_stop(TRUE));
  gst_element_post_message(GST_ELEMENT(source),
                           gst_message_new_segment_start(source, GST_FORMAT_TIME, 0));
  gst_pad_send_event(sink, gst_event_new_segment(&segment));
  gst_pad_chain(sink, gst_buffer_new_wrapped_bytes(next));
  gst_element_post_message(GST_ELEMENT(source),
                           gst_message_new_segment_done(source, GST_FORMAT_TIME, GST_SECOND));
  gst_pad_send_event(sink, gst_event_new_segment_done(GST_FORMAT_TIME, GST_SECOND));

  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 50);
  fail_unless_equals_int(branch_count_events(rig_branch(rig, 0), GST_EVENT_SEGMENT_DONE), 1);
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_SEGMENT_DONE), 1);
}
GST_END_TEST;

static gboolean answer_as_a_file(GstPad *pad, GstObject *parent, GstQuery *query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_SEEKING)
    return gst_pad_query_default(pad, parent, query);
  gst_query_set_seeking(query, GST_FORMAT_BYTES, TRUE, 0, -1);
  return TRUE;
}

GST_START_TEST(a_muxer_is_not_told_that_it_may_rewrite)
{
  g_autoptr(Rig) rig = rig_played(forge_opus(.packets = 100), BYTE_SRC_PIPE);
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_BYTES);

  gst_pad_set_query_function(rig_branch(rig, 0)->pad, answer_as_a_file);
  fail_if(gst_pad_peer_query(GST_BASE_SRC_PAD(rig->source), query));
}
GST_END_TEST;

GST_START_TEST(a_filter_may_stand_before_it)
{
  g_autoptr(Rig) rig =
      rig_new(forge_file(forge_opus(.packets = PACKETS, .size = 600)), BYTE_SRC_PULL);

  insert(rig, gst_element_factory_make(__i__ ? "identity" : "capsfilter", NULL));
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, 0);
}
GST_END_TEST;

GST_START_TEST(a_file_may_come_as_one_buffer)
{
  GBytes *file = forge_file(forge_theora(.packets = 200, .size = 1 << 20));
  g_autoptr(Rig) rig = rig_new(file, BYTE_SRC_PIPE);

  gst_base_src_set_blocksize(GST_BASE_SRC(rig->source), g_bytes_get_size(file));
  rig_play(rig);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 200);
}
GST_END_TEST;

static void count_bytes(GstElement *sink, GstBuffer *buffer, GstPad *pad, gsize *bytes) {
  *bytes += gst_buffer_get_size(buffer);
}

/* Plays until a branch beside the demuxer has ended, and gives how many bytes that got. */
static gsize play_behind_tee(Rig *rig) {
  GstElement *tee = gst_element_factory_make("tee", NULL);
  GstElement *sink =
      gst_element_factory_make_full("fakesink", "async", FALSE, "signal-handoffs", TRUE, NULL);
  gsize bytes = 0;

  insert(rig, tee);
  gst_bin_add(GST_BIN(rig->pipeline), sink);
  fail_unless(gst_element_link(tee, sink));
  g_signal_connect(sink, "handoff", G_CALLBACK(count_bytes), &bytes);
  gst_element_set_state(rig->pipeline, GST_STATE_PLAYING);
  rig_wait_for_message(rig, GST_MESSAGE_EOS);
  return bytes;
}

/* One buffer has many pages, of which none may be left behind. */
GST_START_TEST(an_unlinked_demuxer_behind_a_tee_keeps_up)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), __i__ ? BYTE_SRC_REMOTE : BYTE_SRC_PIPE);

  rig->max_branches = 0;
  gst_base_src_set_blocksize(GST_BASE_SRC(rig->source), 50000);
  fail_unless_equals_int(play_behind_tee(rig), g_bytes_get_size(rig->source->bytes));
  while (rig_stat(rig, "pages") < 2 + PACKETS / 10)
    g_thread_yield();
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_ERROR), 0);
}
GST_END_TEST;

GST_START_TEST(a_copy_behind_a_tee_is_whole_when_playback_ends_early)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);

  gst_element_seek(rig->demux, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0,
                   GST_SEEK_TYPE_SET, GST_SECOND);
  fail_unless_equals_int(play_behind_tee(rig), g_bytes_get_size(rig->source->bytes));
  fail_unless_equals_int(g_atomic_int_get(&rig->source->requests), 1);
}
GST_END_TEST;

static GstPadProbeReturn forbid_reconfigure(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  fail_if(GST_EVENT_TYPE(info->data) == GST_EVENT_RECONFIGURE);
  return GST_PAD_PROBE_OK;
}

/* Its allocation query could wait for ever in the other branch. */
GST_START_TEST(a_shared_source_is_not_made_to_negotiate)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);
  g_autoptr(GstPad) sink = gst_element_get_static_pad(rig->demux, "sink");

  play_behind_tee(rig);
  rig_wait(rig);
  gst_pad_add_probe(sink, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, forbid_reconfigure, NULL, NULL);
  fail_unless(gst_pad_push_event(rig_branch(rig, 0)->pad, gst_event_new_reconfigure()));
}
GST_END_TEST;

static GstPadProbeReturn end_at_once(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  gst_buffer_unref(info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_EOS;
  return GST_PAD_PROBE_HANDLED;
}

static void add_end(GstElement *demux, GstPad *pad, gpointer unused) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, end_at_once, NULL, NULL);
}

GST_START_TEST(a_copy_from_a_pipe_is_whole_when_downstream_ends)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_PIPE);

  g_signal_connect(rig->demux, "pad-added", G_CALLBACK(add_end), NULL);
  fail_unless_equals_int(play_behind_tee(rig), g_bytes_get_size(rig->source->bytes));
}
GST_END_TEST;

static GstPadProbeReturn note_offset(GstPad *pad, GstPadProbeInfo *info, gpointer offset) {
  g_atomic_int_set((gint *)offset, (gint)GST_BUFFER_OFFSET(info->data));
  return GST_PAD_PROBE_OK;
}

/* Upstream has time to run ahead while the first pad is added. */
static void check_upstream_waits(GstElement *demux, gint *offset) {
  for (guint i = 0; i < 5000; i++)
    g_thread_yield();
  fail_unless(g_atomic_int_get(offset) < 10000, "upstream is at %d", g_atomic_int_get(offset));
}

/* What we held, a queue2 would not count, and the player would wait for as much again. */
GST_START_TEST(bytes_from_a_network_stay_upstream)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);
  gint offset = 0;

  probe_source(rig, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, limit_bandwidth, NULL);
  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER, note_offset, &offset);
  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(check_upstream_waits), &offset);
  rig_play(rig);
  branch_assert_whole_opus(rig_branch(rig, 0), PACKETS, 0);
}
GST_END_TEST;

GST_START_TEST(upstream_is_told_when_playback_is_over)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);
  GstPad *source = GST_BASE_SRC_PAD(rig->source);

  gst_element_seek(rig->demux, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0,
                   GST_SEEK_TYPE_SET, GST_SECOND);
  rig_play(rig);
  while (gst_pad_get_task_state(source) != GST_TASK_PAUSED)
    g_thread_yield();
  assert_seek_works(rig);
}
GST_END_TEST;

/* After its first bytes, the source gives the application's EOS. */
static GstPadProbeReturn end_after_headers(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_BUFFER_OFFSET(info->data) < 2000)
    return GST_PAD_PROBE_OK;
  gst_pad_push_event(pad, gst_event_new_eos());
  return GST_PAD_PROBE_REMOVE;
}

GST_START_TEST(an_applications_eos_outlasts_opening)
{
  g_autoptr(Rig) rig = rig_new(forge_file(forge_opus(.packets = 10 * PACKETS)), BYTE_SRC_REMOTE);

  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER, end_after_headers, NULL);
  rig_play(rig);
  fail_unless(rig_branch(rig, 0)->records->len < 100);
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_ERROR), 0);
}
GST_END_TEST;

GST_START_TEST(a_queue_learns_the_bitrate)
{
  g_autoptr(Rig) rig = rig_new(long_song(1), BYTE_SRC_REMOTE);
  GstElement *queue = gst_element_factory_make("queue2", NULL);
  guint64 bitrate;

  insert(rig, queue);
  rig_play(rig);
  g_object_get(queue, "bitrate", &bitrate, NULL);
  fail_unless_equals_int(bitrate / 1000, (250 + 1 + 2.7) * 8 * 50 / 1000);
}
GST_END_TEST;

static Rig *third_of_a_recording(void) {
  Rig *rig = rig_new(long_song(1), BYTE_SRC_PULL);

  rig->source->hidden = (gint)g_bytes_get_size(rig->source->bytes) * 2 / 3;
  return rig;
}

GST_START_TEST(a_seek_reaches_what_was_recorded_since)
{
  g_autoptr(Rig) rig = third_of_a_recording();

  rig_play(rig);
  assert_time(rig_duration(rig), forge_opus_length(1330, 0));
  assert_time(rig_branch(rig, 0)->segment.stop, GST_CLOCK_TIME_NONE);
  g_atomic_int_set(&rig->source->hidden, 0);
  fail_unless(rig_duration(rig) > 79 * GST_SECOND);
  assert_seek_works(rig);
  assert_time(rig_duration(rig), forge_opus_length(PACKETS, 0));
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_DURATION_CHANGED), 2);
}
GST_END_TEST;

static void write_the_rest(GstElement *demux, Rig *rig) {
  g_atomic_int_set(&rig->source->hidden, 0);
}

GST_START_TEST(a_link_that_was_added_since_can_be_sought)
{
  GPtrArray *pages = forge_opus(.serial = 1, .packets = 500);
  gsize first_size = forge_offset(pages, pages->len);
  g_autoptr(Rig) rig = rig_new(
      forge_file(forge_chain(pages, forge_opus(.serial = 2, .packets = 500))), BYTE_SRC_PULL);

  rig->max_branches = 1;
  rig->source->hidden = (gint)(g_bytes_get_size(rig->source->bytes) - first_size);
  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(write_the_rest), rig);
  rig_play(rig);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, forge_opus_length(500, 0) + forge_opus_time(116),
           GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(rig_branch(rig, 0)->records->len, 400);
}
GST_END_TEST;

static void record_the_rest(GstElement *demux, Rig *rig) {
  write_the_rest(demux, rig);
  gst_test_clock_advance_time(rig->clock, GST_SECOND);
}

GST_START_TEST(playback_notices_that_a_recording_grows)
{
  g_autoptr(Rig) rig = third_of_a_recording();

  g_signal_connect(rig->demux, "no-more-pads", G_CALLBACK(record_the_rest), rig);
  gst_element_seek(rig->demux, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0,
                   GST_SEEK_TYPE_SET, GST_SECOND);
  rig_play(rig);
  fail_unless_equals_int(rig_count_messages(rig, GST_MESSAGE_DURATION_CHANGED), 2);
  assert_time(rig_duration(rig), forge_opus_length(PACKETS, 0));
}
GST_END_TEST;

/* Two minutes of sound, after so many seconds of silence. */
static GBytes *song_after_silence(guint seconds) {
  GPtrArray *pages = forge_opus(.packets = (seconds + 120) * 50, .per_page = 50, .size = 250);
  g_autoptr(GPtrArray) silence =
      forge_opus(.packets = (seconds + 1) * 50, .per_page = 50, .size = 5);

  for (guint i = 2; i < 2 + seconds; i++) {
    gpointer sound = pages->pdata[i];
    pages->pdata[i] = silence->pdata[i];
    silence->pdata[i] = sound;
  }
  return forge_file(pages);
}

typedef struct {
  Rig *rig;
  GstClockTime truth;
  guint estimates;
} Watch;

static void assert_duration_is_near(Watch *watch) {
  GstClockTime duration = rig_duration(watch->rig);

  fail_unless(ABS(GST_CLOCK_DIFF(duration, watch->truth)) < 2 * GST_SECOND, "%" GST_TIME_FORMAT,
              GST_TIME_ARGS(duration));
  watch->estimates++;
}

static GstPadProbeReturn judge_estimate(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Watch *watch = data;

  if (GST_CLOCK_TIME_IS_VALID(rig_duration(watch->rig)))
    assert_duration_is_near(watch);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST(an_estimate_is_near_or_is_not_given)
{
  const guint silence = (guint[]){0, 2, 40}[__i__];
  g_autoptr(Rig) rig = rig_new(song_after_silence(silence), BYTE_SRC_SIZED_PIPE);
  Watch watch = {rig, (silence + 120) * GST_SECOND, 0};

  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER, judge_estimate, &watch);
  rig_play(rig);
  fail_unless(watch.estimates > 900, "%u of about 1100 buffers", watch.estimates);
}
GST_END_TEST;

GST_START_TEST(opening_reads_on_for_an_estimate_where_it_may_not_jump)
{
  static const Response silent = {"http://127.0.0.1/song", "Server", FALSE};
  g_autoptr(Rig) rig = rig_new(song_after_silence(2), BYTE_SRC_REMOTE);
  Watch watch = {rig, 122 * GST_SECOND, 0};

  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER, add_http_header, (gpointer)&silent);
  g_signal_connect_swapped(rig->demux, "no-more-pads", G_CALLBACK(assert_duration_is_near), &watch);
  rig_play(rig);
  fail_unless_equals_int(watch.estimates, 1);
  fail_unless_equals_int(g_atomic_int_get(&rig->source->requests), 1);
}
GST_END_TEST;

/* Puts a source from a factory of that name in the place of the rig's. */
static void pose_as(Rig *rig, const gchar *factory) {
  GType type = g_type_register_static_simple(byte_src_get_type(), factory, sizeof(ByteSrcClass),
                                             NULL, sizeof(ByteSrc), NULL, 0);

  fail_unless(gst_element_register(NULL, factory, GST_RANK_NONE, type));
  ByteSrc *source = BYTE_SRC(gst_element_factory_make(factory, NULL));
  source->bytes = g_bytes_ref(rig->source->bytes);
  source->mode = rig->source->mode;
  gst_bin_remove(GST_BIN(rig->pipeline), GST_ELEMENT(rig->source));
  rig->source = source;
  gst_bin_add(GST_BIN(rig->pipeline), GST_ELEMENT(source));
  fail_unless(gst_element_link(GST_ELEMENT(source), rig->demux));
}

static GstPadProbeReturn forbid_seek_before_end(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  GstFormat format = GST_FORMAT_UNDEFINED;
  gint *at_end = data;

  if (info->type & GST_PAD_PROBE_TYPE_BUFFER)
    g_atomic_int_set(at_end, GST_BUFFER_OFFSET(info->data) + gst_buffer_get_size(info->data) ==
                                 g_bytes_get_size(BYTE_SRC(GST_PAD_PARENT(pad))->bytes));
  else if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEEK)
    gst_event_parse_seek(info->data, NULL, &format, NULL, NULL, NULL, NULL, NULL);
  fail_unless(format != GST_FORMAT_BYTES || g_atomic_int_get(at_end));
  return GST_PAD_PROBE_OK;
}

/* The file is too large to be kept, so a seek back takes a request. */
GST_START_TEST(curl_is_sought_only_when_its_transfer_is_over)
{
  gint at_end = FALSE;
  g_autoptr(Rig) rig =
      rig_new(forge_file(forge_opus(.packets = PACKETS, .size = 5000)), BYTE_SRC_REMOTE);

  pose_as(rig, "curlhttpsrc");
  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_UPSTREAM,
               forbid_seek_before_end, &at_end);
  gst_base_src_set_blocksize(GST_BASE_SRC(rig->source), 50000);
  gst_element_seek(rig->demux, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0,
                   GST_SEEK_TYPE_SET, 60 * GST_SECOND);
  rig_play(rig);
  fail_unless_equals_int(g_atomic_int_get(&rig->source->requests), 1);
  assert_seek_works(rig);
  fail_unless(g_atomic_int_get(&rig->source->requests) > 1);
}
GST_END_TEST;

static GstPadProbeReturn end_in_the_middle(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  return GST_BUFFER_OFFSET(info->data) < 4500000 ? GST_PAD_PROBE_OK
                                                 : end_after_headers(pad, info, NULL);
}

/* No second EOS will come for the seek to wait for. */
GST_START_TEST(curl_can_be_sought_after_an_applications_eos)
{
  g_autoptr(Rig) rig =
      rig_new(forge_file(forge_opus(.packets = PACKETS, .size = 5000)), BYTE_SRC_REMOTE);

  pose_as(rig, "curlhttpsrc");
  gst_base_src_set_blocksize(GST_BASE_SRC(rig->source), 50000);
  probe_source(rig, GST_PAD_PROBE_TYPE_BUFFER, end_in_the_middle, NULL);
  rig_play(rig);
  fail_unless(rig_branch(rig, 0)->records->len < PACKETS);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, forge_opus_time(3016), GST_CLOCK_TIME_NONE);
  fail_unless_equals_int(branch_record(rig_branch(rig, 0), 0)->number, 3000);
}
GST_END_TEST;

static void add_tests(TCase *tests) {
  tcase_add_test(tests, concat_loses_no_file);
  tcase_add_test(tests, a_file_ends_where_it_ends);
  tcase_add_test(tests, a_file_that_is_cut_short_ends_at_the_cut);
  tcase_add_test(tests, a_seek_finds_that_links_have_been_cut_off);
  tcase_add_loop_test(tests, ranges_that_are_not_offered_wait_for_a_seek, 0, 4);
  tcase_add_test(tests, a_download_has_its_size_with_its_first_bytes);
  tcase_add_test(tests, a_download_without_a_size_keeps_its_end);
  add_test_when_seekable(tests, a_seek_without_a_time_stays_in_the_demuxer);
  tcase_add_test(tests, another_input_may_follow_eos);
  tcase_add_test(tests, a_source_that_can_seek_may_start_on_another_file);
  tcase_add_test(tests, upstreams_segment_is_played_to_its_end);
  tcase_add_test(tests, a_muxer_is_not_told_that_it_may_rewrite);
  tcase_add_loop_test(tests, a_filter_may_stand_before_it, 0, 2);
  tcase_add_test(tests, a_file_may_come_as_one_buffer);
  tcase_add_loop_test(tests, an_unlinked_demuxer_behind_a_tee_keeps_up, 0, 2);
  tcase_add_test(tests, a_copy_behind_a_tee_is_whole_when_playback_ends_early);
  tcase_add_test(tests, upstream_is_told_when_playback_is_over);
  tcase_add_test(tests, an_applications_eos_outlasts_opening);
  tcase_add_test(tests, a_queue_learns_the_bitrate);
  tcase_add_test(tests, a_seek_reaches_what_was_recorded_since);
  tcase_add_test(tests, playback_notices_that_a_recording_grows);
  tcase_add_test(tests, a_link_that_was_added_since_can_be_sought);
  tcase_add_test(tests, bytes_from_a_network_stay_upstream);
  tcase_add_test(tests, a_copy_from_a_pipe_is_whole_when_downstream_ends);
  tcase_add_test(tests, a_shared_source_is_not_made_to_negotiate);
  tcase_add_loop_test(tests, an_estimate_is_near_or_is_not_given, 0, 3);
  tcase_add_test(tests, opening_reads_on_for_an_estimate_where_it_may_not_jump);
  if (!GST_CHECK_VERSION(1, 28, 0))
    tcase_add_test(tests, curl_is_sought_only_when_its_transfer_is_over);
  tcase_add_test(tests, curl_can_be_sought_after_an_applications_eos);
}

SUITE_MAIN("demux-sources", add_tests)
