/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Live inputs, on a test clock. */
#include <gst/audio/audio.h>
#include <gst/video/video.h>

#include "mux/rig.h"

/* A warning on the bus would hold a reference to the muxer, and settle() counts those. */
static GstBusSyncReply drop_source(GstBus *bus, GstMessage *message, gpointer data) {
  gst_clear_object(&GST_MESSAGE_SRC(message));
  return GST_BUS_PASS;
}

static Rig *live_rig(const gchar *properties) {
  Rig *rig = rig_new(properties);

  gst_bus_set_sync_handler(rig->bus, drop_source, NULL, NULL);
  rig->live = TRUE;
  return rig;
}

/* With several live inputs a worker pushes, and holds a reference until it is done. */
static void settle(Rig *rig, gint references) {
  while (GST_OBJECT_REFCOUNT_VALUE(rig->mux) > references)
    g_thread_yield();
}

#define SETTLED(rig, action)                                                                       \
  G_STMT_START {                                                                                   \
    gint references = GST_OBJECT_REFCOUNT_VALUE((rig)->mux);                                       \
    action;                                                                                        \
    settle(rig, references);                                                                       \
  }                                                                                                \
  G_STMT_END

/* Pushes each packet when its time has come. */
static void play_opus(Rig *rig, GstHarness *one, GstHarness *other, guint from_ms, guint to_ms) {
  for (guint ms = from_ms; ms < to_ms; ms += 20) {
    gst_harness_set_time(rig->out, ms * MS);
    SETTLED(rig, push(one, make_opus(ms * MS)));
    if (other)
      SETTLED(rig, push(other, make_opus(ms * MS)));
  }
}

GST_START_TEST(a_stalled_input_holds_the_others_back_no_longer_than_the_delay)
{
  g_autoptr(Rig) rig = live_rig("max-delay=600000000 max-page-delay=100000000");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS), *stalling = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, steady, stalling, 0, 1000);
  play_opus(rig, steady, NULL, 1000, 1500);
  fail_unless(rig_collect(rig) <= GST_SECOND);
  play_opus(rig, steady, NULL, 1500, 5000);
  fail_unless(rig_collect(rig) >= 4200 * MS);
  if (__i__)
    play_opus(rig, steady, stalling, 5000, 6000);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus");
  fail_unless(file_stream_end_ms(file_stream(file, 0, 1)) >= (__i__ ? 6000 : 4200));
}
GST_END_TEST

GST_START_TEST(the_clock_sends_the_last_page_of_a_stall)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  play_opus(rig, in, NULL, 0, 200);
  fail_unless_equals_uint64(rig_collect(rig), 0);
  gst_harness_set_time(rig->out, 700 * MS);
  while (rig_collect(rig) == 0) {
    g_autoptr(GstTestClock) clock = gst_harness_get_testclock(rig->out);
    GstClockID id = gst_test_clock_process_next_clock_id(clock);
    g_clear_pointer(&id, gst_clock_id_unref);
    g_thread_yield();
  }
  fail_unless_equals_uint64(rig_collect(rig), 200 * MS);

  /* The eos page holds filler, which is trimmed off again. */
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 11);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 200);
}
GST_END_TEST

GST_START_TEST(gap_events_move_time_on)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *data = rig_add(rig, "data_0", "a/b");

  push_opus(audio, 0, 10);
  gst_harness_push_event(audio, gst_event_new_gap(200 * MS, 2800 * MS));
  fail_unless_equals_uint64(rig_collect(rig), 0);
  SETTLED(rig, gst_harness_push_event(data, gst_event_new_gap(0, 3 * GST_SECOND)));
  fail_unless(rig_collect(rig) >= 2400 * MS);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Skeleton Opus data");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 3000);
}
GST_END_TEST

GST_START_TEST(the_muxer_adds_no_latency)
{
  g_autoptr(Rig) rig = live_rig("");

  gst_harness_set_upstream_latency(rig_add(rig, "audio_0", OPUS), 7 * MS);
  rig_add(rig, "audio_1", OPUS);
  fail_unless_equals_uint64(gst_harness_query_latency(rig->out), 7 * MS);
}
GST_END_TEST

static GstPadProbeReturn wait_at_gate(GstPad *pad, GstPadProbeInfo *info, gpointer gate) {
  g_mutex_lock(gate);
  g_mutex_unlock(gate);
  return GST_PAD_PROBE_OK;
}

/* A thread that was held in the sink could not fill its own track, which would then be passed by.
 */
GST_START_TEST(a_sink_that_waits_holds_up_no_input)
{
  static GMutex gate;
  g_autoptr(Rig) rig = live_rig("max-delay=100000000");
  g_autoptr(GstPad) source = gst_element_get_static_pad(rig->mux, "src");
  GstHarness *inputs[] = {rig_add(rig, "audio_0", OPUS), rig_add(rig, "audio_1", OPUS)};

  gst_pad_add_probe(source, GST_PAD_PROBE_TYPE_BUFFER, wait_at_gate, &gate, NULL);
  g_mutex_lock(&gate);
  for (guint i = 0; i < 2 * 150; i++) {
    gst_harness_set_time(rig->out, i / 2 * 20 * MS);
    push(inputs[i % 2], make_opus(i / 2 * 20 * MS));
  }
  g_mutex_unlock(&gate);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus");
  for (guint i = 0; i < 2; i++) {
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, i)), 3000);
    fail_unless(file_stream(file, 0, i)->pages->len >= 3000 / 100);
  }
}
GST_END_TEST

GST_START_TEST(timeouts_end_with_the_last_live_input)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *live = rig_add(rig, "audio_0", OPUS);

  rig->live = FALSE;
  GstHarness *quick = rig_add(rig, "audio_1", OPUS), *slow = rig_add(rig, "audio_2", OPUS);
  push_opus(quick, 0, 1);
  push_opus(slow, 0, 1);
  SETTLED(rig, push_opus(live, 0, 1));
  g_autoptr(GstPad) pad = gst_element_get_static_pad(rig->mux, "audio_0");
  SETTLED(rig, gst_element_release_request_pad(rig->mux, pad));

  play_opus(rig, quick, NULL, 20, 3000);
  fail_unless(rig_collect(rig) <= 20 * MS);
}
GST_END_TEST

GST_START_TEST(the_last_eos_returns_when_the_file_is_out)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *one = rig_add(rig, "audio_0", OPUS), *other = rig_add(rig, "audio_1", OPUS);

  push_opus(one, 0, 500);
  push_opus(other, 0, 500);
  gst_harness_push_event(one, gst_event_new_eos());
  gst_harness_push_event(other, gst_event_new_eos());
  fail_unless(GST_PAD_IS_EOS(rig->out->sinkpad));
  fail_unless_equals_uint64(rig_collect(rig), 10 * GST_SECOND);
}
GST_END_TEST

static GstPadProbeReturn refuse_pages(GstPad *pad, GstPadProbeInfo *info, gpointer rig) {
  if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
    gst_buffer_unref(info->data);
    GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_NOT_NEGOTIATED;
    return GST_PAD_PROBE_HANDLED;
  }
  if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS)
    rig_assert_message(rig, GST_MESSAGE_ERROR, "data stream error");
  return GST_PAD_PROBE_OK;
}

/* Neither a gap nor EOS can return a failure to its sender. */
GST_START_TEST(a_failure_after_an_event_is_posted_once_and_before_eos)
{
  g_autoptr(Rig) rig = live_rig("");
  g_autoptr(GstPad) source = gst_element_get_static_pad(rig->mux, "src");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);

  push_opus(in, 0, 5);
  gst_pad_add_probe(source, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, refuse_pages, rig, NULL);
  if (__i__) {
    gst_harness_push_event(in, gst_event_new_gap(100 * MS, 2 * GST_SECOND));
    g_autoptr(GstMessage) error = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ERROR);
    fail_unless(error);
    gst_bus_post(rig->bus, g_steal_pointer(&error));
  }
  gst_harness_push_event(in, gst_event_new_eos());
  fail_unless(GST_PAD_IS_EOS(rig->out->sinkpad));
  fail_if(gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ERROR));
}
GST_END_TEST

/* Sound, and video too unless that is NULL, each when its time has come. */
static void play(Rig *rig, GstHarness *audio, GstHarness *video, guint from_ms, guint to_ms) {
  for (guint ms = from_ms; ms < to_ms; ms += 40) {
    gst_harness_set_time(rig->out, ms * MS);
    if (video)
      SETTLED(rig, push_theora(video, ms / 40, 1));
    play_opus(rig, audio, NULL, ms, ms + 40);
  }
}

GST_START_TEST(an_input_that_is_muted_for_a_minute_stays_in_its_stream)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS);
  GstHarness *muted = __i__ ? rig_add_theora(rig) : rig_add(rig, "audio_1", OPUS);

  for (guint ms = 0; ms < 62000; ms += 1000) {
    GstHarness *other = ms == 0 || ms == 61000 ? muted : NULL;
    (__i__ ? play : play_opus)(rig, steady, other, ms, ms + 1000);
  }
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *stream = file_stream(file, 0, !__i__);
  file_assert_layout(file, __i__ ? "Theora Opus" : "Opus Opus");
  fail_unless_equals_int(file_count_real_packets(stream), __i__ ? 50 : 100);
  fail_unless_equals_int64(file_stream_end_ms(stream), 62000);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

/* Muted for less than a page of filler, and for more. */
GST_START_TEST(sound_that_an_encoder_kept_during_a_mute_leaves_the_pages_in_order)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS), *muted = rig_add(rig, "audio_1", OPUS);
  guint back = __i__ ? 40000 : 5000;

  play_opus(rig, steady, muted, 0, 1000);
  play_opus(rig, steady, NULL, 1000, back);
  SETTLED(rig, push_opus(muted, GST_SECOND, 2));
  play_opus(rig, steady, muted, back, back + 1000);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus");
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 1)), 102);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), back + 1000);
}
GST_END_TEST

/* The second time they are more than a page can hold, so the order cannot be kept. */
GST_START_TEST(late_packets_are_written_at_their_own_time)
{
  g_autoptr(Rig) rig = live_rig("");
  gboolean is_video = __i__ >= 2, is_long = __i__ % 2;
  GstHarness *steady = rig_add(rig, "audio_0", OPUS);
  GstHarness *held = is_video ? rig_add_theora(rig) : rig_add(rig, "audio_1", OPUS);
  guint back = is_long ? 20000 : 3000, step = is_video ? 40 : 20;

  rig->any_order = is_long;
  (is_video ? play : play_opus)(rig, steady, held, 0, 1000);
  play_opus(rig, steady, NULL, 1000, back);
  fail_unless(rig_collect(rig) >= (back - 1100) * MS);
  if (is_video)
    SETTLED(rig, push_theora(held, 25, (back - 1000) / step));
  else
    SETTLED(rig, push_opus(held, GST_SECOND, (back - 1000) / step));
  (is_video ? play : play_opus)(rig, steady, held, back, back + 1000);

  g_autoptr(File) file = rig_finish(rig);
  const FileStream *stream = file_stream(file, 0, !is_video);
  file_assert_layout(file, is_video ? "Theora Opus" : "Opus Opus");
  fail_unless_equals_int(stream->data->len, (back + 1000) / step);
  fail_unless_equals_int(file_count_real_packets(stream), stream->data->len);
  fail_unless_equals_int64(file_stream_end_ms(stream), back + 1000);
  fail_unless_equals_int(file->disorders > 0, is_long);
  fail_unless_equals_int(count_warnings(rig->bus, "out of order"), is_long);
}
GST_END_TEST

/* The video is 7 s behind when one frame takes 0.8 s, and it stays behind. */
GST_START_TEST(an_input_that_was_behind_stays_as_far_behind_when_it_pauses)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  guint now = 0;

  for (guint frame = 0; frame < 100; frame++) {
    guint takes = frame < 44 ? 200 : frame == 44 ? 800 : 40;

    play_opus(rig, audio, NULL, now, now + takes);
    now += takes;
    fail_unless(rig_collect(rig) <= (frame * 40 + 400) * MS);
    SETTLED(rig, push_theora(video, frame, 1));
  }
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus");
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 100);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 4000);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

/* The sound goes on in packets of 120 ms. The second time it is silent too, and time has leapt. */
GST_START_TEST(a_live_pause_of_half_an_hour_is_a_leap_only_if_all_pause)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  const guint back = 1000 + 1860 * 1000;

  play(rig, audio, video, 0, 1000);
  for (guint ms = 1000; !__i__ && ms < back; ms += 60000) {
    gst_harness_set_time(rig->out, (ms + 60000) * MS);
    SETTLED(rig, for (guint i = 0; i < 500; i++)
                     push(audio, make_packet("\xFF\x06", 2, (ms + 120 * i) * MS)));
  }
  play(rig, audio, video, back + 200, back + 1200);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, __i__ ? "Theora Opus | Theora Opus" : "Theora Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, __i__, 0)),
                           __i__ ? 1000 : back + 1200);
}
GST_END_TEST

GST_START_TEST(a_late_gap_event_leaves_the_pages_in_order)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS), *muted = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, steady, muted, 0, 1000);
  play_opus(rig, steady, NULL, 1000, 4000);
  SETTLED(rig, gst_harness_push_event(muted, gst_event_new_gap(GST_SECOND, 500 * MS)));
  play_opus(rig, steady, NULL, 4000, 8000);
  play_opus(rig, steady, muted, 8000, 9000);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 9000);
}
GST_END_TEST

/* The link waits for the third input's headers, long after it has given up on the second's packets.
 */
GST_START_TEST(tags_that_come_before_the_link_opens_are_written)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  rig_add(rig, "audio_2", NULL);
  play_opus(rig, prompt, NULL, 0, 2000);
  push_tags(late, "title=Late");
  play_opus(rig, prompt, late, 2000, 3000);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_comments(file_stream(file, 0, 1), "TITLE=Late");
}
GST_END_TEST

GST_START_TEST(opus_that_joins_without_a_packet_does_not_show_its_preroll)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, prompt, NULL, 0, 2000);
  push_segment(late, 2 * GST_SECOND, GST_CLOCK_TIME_NONE, 2 * GST_SECOND);
  SETTLED(rig, push_opus(late, 1800 * MS, 10));
  play_opus(rig, prompt, late, 2000, 3000);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int(file_stream(file, 0, 1)->data->len, 50);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 3000);
}
GST_END_TEST

GST_START_TEST(a_muted_input_does_not_hold_up_a_link_after_a_leap)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *leaping = rig_add(rig, "audio_0", OPUS), *muted = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, leaping, muted, 0, 1000);
  for (guint ms = 1000; ms < 4000; ms += 20) {
    gst_harness_set_time(rig->out, ms * MS);
    SETTLED(rig, push_opus(leaping, 7200 * GST_SECOND + ms * MS, 1));
  }
  fail_unless(rig_collect(rig) >= 7202 * GST_SECOND);
}
GST_END_TEST

/* The camera stalls for less than a page of filler, and for more. */
GST_START_TEST(a_late_eos_of_video_gives_no_empty_page)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  play(rig, audio, video, 0, 1000);
  play(rig, audio, NULL, 1000, __i__ ? 20000 : 3000);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *theora = file_stream(file, 0, 0);
  fail_unless(g_array_index(theora->pages, FilePage, theora->pages->len - 1).segments > 0);
  fail_unless_equals_int(file_count_real_packets(theora), 25);
}
GST_END_TEST

/* The second input's caps come after 3 s, and its first packet, from time 0, a moment later. */
GST_START_TEST(a_link_waits_for_the_packet_that_follows_late_headers)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", NULL);

  play_opus(rig, prompt, NULL, 1000, 3000);
  SETTLED(rig, gst_harness_set_src_caps_str(late, OPUS));
  play_opus(rig, prompt, NULL, 3000, 3200);
  SETTLED(rig, push_opus(late, 0, 160));
  g_autoptr(File) file = rig_finish(rig);
  for (guint i = 0; i < 2; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, i)), 3200);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

/* The video stalls at 1.2 s, and the sound begins a link at 2 s. */
GST_START_TEST(late_data_from_before_its_link_does_not_stay_out_of_step)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  play(rig, audio, video, 0, 1200);
  play(rig, audio, NULL, 1200, 2000);
  SETTLED(rig, restart_stream(audio->srcpad));
  play(rig, audio, NULL, 2000, 4000);
  SETTLED(rig, push_theora(video, 30, 70));
  play(rig, audio, video, 4000, 6000);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  for (guint i = 0; i < 2; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, i)), 4800);
  fail_unless_equals_int(count_warnings(rig->bus, "after a link had begun"), 1);
}
GST_END_TEST

GST_START_TEST(headers_are_waited_for_for_ten_seconds)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", NULL);

  play_opus(rig, steady, NULL, 0, 9000);
  fail_unless_equals_int(gst_harness_buffers_received(rig->out), 0);
  if (__i__)
    gst_harness_set_src_caps_str(late, OPUS);
  play_opus(rig, steady, __i__ ? late : NULL, 9000, 11000);
  fail_unless(rig_collect(rig) >= 10 * GST_SECOND);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, __i__ ? "Opus Opus" : "Opus");
}
GST_END_TEST

/* The video comes at half its speed. Reading the file checks that its pages are in order. */
GST_START_TEST(an_input_that_is_behind_but_delivers_is_waited_for)
{
  g_autoptr(Rig) rig = live_rig(__i__ ? "max-delay=0 max-page-delay=0" : "");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  for (guint frame = 0; frame < 100; frame++) {
    SETTLED(rig, push_theora(video, frame, 1));
    play_opus(rig, audio, NULL, frame * 80, frame * 80 + 80);
  }
  fail_unless(rig_collect(rig) <= 4 * GST_SECOND);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus");
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 100);
}
GST_END_TEST

/* The file's track is over half full before the live input has even sent its headers. */
GST_START_TEST(a_file_beside_a_live_input_does_not_run_ahead)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *file_input = rig_add(rig, "audio_0", OPUS);

  rig->live = TRUE;
  GstHarness *live = rig_add(rig, "audio_1", NULL);
  SETTLED(rig, push_opus(file_input, 0, 10000));
  gst_harness_set_time(rig->out, 2 * GST_SECOND);
  SETTLED(rig, push_opus(file_input, 200 * GST_SECOND, 1));
  gst_harness_set_src_caps_str(live, OPUS);
  play_opus(rig, live, NULL, 2000, 4000);
  fail_unless(rig_collect(rig) <= 4 * GST_SECOND);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus");
}
GST_END_TEST

/* The running time for which a keyframe was asked, or GST_CLOCK_TIME_NONE. */
static GstClockTime asked_keyframe_time(GstHarness *input) {
  GstClockTime time = GST_CLOCK_TIME_NONE;

  for (GstEvent *event; (event = gst_harness_try_pull_upstream_event(input));
       gst_event_unref(event))
    if (gst_video_event_is_force_key_unit(event))
      gst_video_event_parse_upstream_force_key_unit(event, &time, NULL, NULL);
  return time;
}

/* The second time, its source ignores the request. */
GST_START_TEST(idle_video_is_asked_for_a_keyframe_and_loses_no_frame_to_a_new_link)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);
  guint back = __i__ ? 4200 : 4000;

  play(rig, audio, video, 0, 1000);
  play(rig, audio, NULL, 1000, 2000);
  SETTLED(rig, restart_stream(audio->srcpad));
  play(rig, audio, NULL, 2000, back);
  fail_unless_equals_uint64(asked_keyframe_time(video), 2 * GST_SECOND);
  fail_unless(rig_collect(rig) >= 3 * GST_SECOND);
  play(rig, audio, video, back, back + 1000);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 0)), 25);
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 1, 0)), 25);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 0)), back - 1000);
  fail_unless_equals_int(count_warnings(rig->bus, "without a keyframe"), __i__);
}
GST_END_TEST

GST_START_TEST(without_a_delay_the_last_packet_is_still_trimmed)
{
  g_autoptr(Rig) rig = live_rig("max-delay=0 max-page-delay=0");
  GstHarness *in = rig_add(rig, "audio_0", OPUS);
  GstBuffer *last = make_opus(200 * MS);

  play_opus(rig, in, NULL, 0, 200);
  gst_buffer_add_audio_clipping_meta(last, GST_FORMAT_DEFAULT, 0, 100);
  gst_harness_set_time(rig->out, 200 * MS);
  push(in, last);
  g_autoptr(File) file = rig_finish(rig);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 11 * OPUS_PACKET - 100);
}
GST_END_TEST

/* The link waits for the third input's headers, and has given up on the second's packets. */
GST_START_TEST(tags_of_a_song_without_packets_are_not_written)
{
  g_autoptr(Rig) rig = live_rig(__i__ ? "new-link-on-tags=true" : "");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  rig_add(rig, "audio_2", NULL);
  push_tags(late, "title=Skipped");
  play_opus(rig, prompt, NULL, 0, 2000);
  SETTLED(rig, push_stream_start(late));
  play_opus(rig, prompt, late, 2000, 3000);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_comments(file_stream(file, 0, 1), "");
}
GST_END_TEST

/* The stalled input ends while the other goes on. Reading the file checks the order of its pages.
 */
GST_START_TEST(the_filler_for_a_late_eos_waits_for_its_turn)
{
  g_autoptr(Rig) rig = live_rig("max-page-delay=0");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS);
  GstHarness *stalled = __i__ ? rig_add_theora(rig) : rig_add(rig, "audio_1", OPUS);

  (__i__ ? play : play_opus)(rig, steady, stalled, 0, 1000);
  play_opus(rig, steady, NULL, 1000, 3020);
  SETTLED(rig, gst_harness_push_event(stalled, gst_event_new_eos()));
  play_opus(rig, steady, NULL, 3020, 4000);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *stream = file_stream(file, 0, !__i__);

  fail_unless(g_array_index(stream->pages, FilePage, stream->pages->len - 1).segments > 0);
  fail_unless(ABS(file_stream_end_ms(stream) - 2540) <= 40);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

/* All timestamps leap at 2 s, forwards or back. The second input stalls from 1 s to 4 s. */
GST_START_TEST(a_track_that_is_behind_at_a_leap_stays_in_step)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);
  const guint epoch = 7200 * 1000, leapt = __i__ ? 0 : 2 * epoch;

  rig->any_order = TRUE;
  play_opus(rig, prompt, late, epoch, epoch + 1000);
  play_opus(rig, prompt, NULL, epoch + 1000, epoch + 2000);
  for (guint ms = 2000; ms < 6000; ms += 20) {
    gst_harness_set_time(rig->out, (epoch + ms) * MS);
    SETTLED(rig, push_opus(prompt, (leapt + ms) * MS, 1));
    if (ms == 4000) {
      SETTLED(rig, push_opus(late, (epoch + 1000) * MS, 50));
      SETTLED(rig, push_opus(late, (leapt + 2000) * MS, 100));
    }
    if (ms >= 4000)
      SETTLED(rig, push_opus(late, (leapt + ms) * MS, 1));
  }
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus | Opus Opus");
  for (guint i = 0; i < 2; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, i)), 5000);
}
GST_END_TEST

GST_START_TEST(new_headers_do_not_make_a_muted_input_seem_behind)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *steady = rig_add(rig, "audio_0", OPUS), *muted = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, steady, muted, 0, 1000);
  play_opus(rig, steady, NULL, 1000, 10000);
  SETTLED(rig, restart_stream(muted->srcpad));
  play_opus(rig, steady, NULL, 10000, 13000);
  fail_unless(rig_collect(rig) >= 11900 * MS);
}
GST_END_TEST

GST_START_TEST(a_live_input_that_starts_hours_from_the_clock_joins_the_others)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *right = rig_add(rig, "audio_0", OPUS), *wrong = rig_add(rig, "audio_1", OPUS);

  for (guint ms = 0; ms < 1000; ms += 20) {
    play_opus(rig, right, NULL, ms, ms + 20);
    SETTLED(rig, push_opus(wrong, 7200 * GST_SECOND + ms * MS, 1));
  }
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 1000);
}
GST_END_TEST

/* The second input's packets last 120 ms, and the one from 0.96 s comes after a link began at 1.04
 * s. */
GST_START_TEST(a_late_packet_that_straddles_the_start_of_a_link_is_followed)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  rig->any_order = TRUE;
  for (guint i = 0; i < 25; i++) {
    SETTLED(rig, push(late, make_packet("\xFF\x06", 2, i * 120 * MS)));
    if (i != 7)
      continue;
    play_opus(rig, prompt, NULL, 0, 1040);
    SETTLED(rig, restart_stream(prompt->srcpad));
    play_opus(rig, prompt, NULL, 1040, 2500);
  }
  play_opus(rig, prompt, NULL, 2500, 3000);
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int(count_warnings(rig->bus, "after a link had begun"), 1);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 1)), 3000 - 960);
}
GST_END_TEST

GST_START_TEST(a_pause_that_a_released_track_has_covered_is_no_leap)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *muted = rig_add(rig, "audio_0", OPUS), *leaving = rig_add(rig, "audio_1", OPUS);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(rig->mux, "audio_1");

  play_opus(rig, muted, leaving, 0, 1000);
  gst_harness_set_time(rig->out, 600 * GST_SECOND);
  SETTLED(rig, for (guint i = 0; i < 4000; i++)
                   push(leaving, make_packet("\xFF\x06", 2, (1000 + 120 * i) * MS)));
  SETTLED(rig, gst_harness_push_event(leaving, gst_event_new_eos()));
  SETTLED(rig, gst_element_release_request_pad(rig->mux, pad));
  play_opus(rig, muted, NULL, 1900000, 1901000);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), 1901000);
}
GST_END_TEST

/* The second input is held up from 1 s to 3 s, and stamps its packets when they get through. */
GST_START_TEST(an_idle_track_that_enters_a_link_in_a_bunch_stays_in_step)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *bunched = rig_add(rig, "audio_1", OPUS);

  play_opus(rig, prompt, bunched, 0, 1000);
  SETTLED(rig, restart_stream(prompt->srcpad));
  play_opus(rig, prompt, NULL, 1000, 3000);
  for (guint i = 0; i < 100; i++)
    SETTLED(rig, push_opus(bunched, 3 * GST_SECOND, 1));
  play_opus(rig, prompt, bunched, 3000, 5000);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus | Opus Opus");
  for (guint i = 0; i < 2; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, i)), 4000);
}
GST_END_TEST

GST_START_TEST(a_link_opens_once_an_input_with_caps_has_stayed_silent)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", NULL);
  g_autoptr(GstTestClock) clock = gst_harness_get_testclock(rig->out);

  play_opus(rig, prompt, NULL, 0, 200);
  gst_harness_set_time(rig->out, GST_SECOND);
  SETTLED(rig, push(prompt, make_opus(200 * MS)));
  SETTLED(rig, gst_harness_set_src_caps_str(late, OPUS));
  gst_harness_set_time(rig->out, 1600 * MS);
  while (gst_harness_buffers_received(rig->out) == 0) {
    GstClockID id = gst_test_clock_process_next_clock_id(clock);
    g_clear_pointer(&id, gst_clock_id_unref);
    g_thread_yield();
  }
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus");
}
GST_END_TEST

/* Packets of 120 ms come on time, but the one from 0.6 s is held up for 100 ms. */
GST_START_TEST(a_bunch_of_long_packets_is_waited_for)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *bunched = rig_add(rig, "audio_0", OPUS), *steady = rig_add(rig, "audio_1", OPUS);

  for (guint ms = 0; ms < 2400; ms += 20) {
    play_opus(rig, steady, NULL, ms, ms + 20);
    if (ms == 700 || (ms % 120 == 0 && ms != 600 && ms != 720))
      SETTLED(rig, push(bunched, make_packet("\xFF\x06", 2, ms * MS)));
    if (ms == 820)
      SETTLED(rig, push(bunched, make_packet("\xFF\x06", 2, 720 * MS)));
  }
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 20);
  fail_unless_equals_int(count_warnings(rig->bus, ""), 0);
}
GST_END_TEST

GST_START_TEST(a_last_page_that_catches_up_has_no_jump_beside_its_trim)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *late = rig_add_speex(rig), *steady = rig_add(rig, "audio_9", OPUS);
  GstBuffer *last = make_opus(1300 * MS);

  rig->any_order = TRUE;
  play_opus(rig, steady, late, 0, 1000);
  play_opus(rig, steady, NULL, 1000, 4000);
  gst_buffer_add_audio_clipping_meta(last, GST_FORMAT_DEFAULT, 0, 60);
  SETTLED(rig, push_opus(late, 1200 * MS, 5));
  SETTLED(rig, push(late, last));
  g_autoptr(File) file = rig_finish(rig);
  const GArray *pages = file_stream(file, 0, 0)->pages;

  fail_unless_equals_int64(g_array_index(pages, FilePage, pages->len - 2).granule, 1300 * 8);
  fail_unless_equals_int64(file_stream(file, 0, 0)->granule, 1320 * 8 - 60);
}
GST_END_TEST

/* Frames of 0.6 s are written before the next shows where their stream should end. The slow tracks
 * take turns, so that one of them always has a frame and keeps the link open. */
GST_START_TEST(sound_runs_into_the_next_link_for_half_a_second_at_most)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *slow[] = {rig_add_flac(rig, 320), rig_add_flac(rig, 320), rig_add_flac(rig, 320)};
  GstHarness *changing = rig_add(rig, "audio_9", OPUS);

  rig->any_order = TRUE;
  for (guint ms = 0; ms < 12000; ms += 200) {
    if (ms == 3000)
      SETTLED(rig, restart_stream(changing->srcpad));
    play_opus(rig, changing, NULL, ms, ms + 200);
    SETTLED(rig, push(slow[ms / 200 % 3], make_flac(ms * MS)));
  }
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "FLAC FLAC FLAC Opus | FLAC FLAC FLAC Opus");
  for (guint i = 0; i < G_N_ELEMENTS(slow); i++)
    fail_unless(file_stream_end_ms(file_stream(file, 0, i)) <= 3000 + 500 + 600);
}
GST_END_TEST

/* The second input comes back 3 s before the start of the second link, and soon begins a third. */
GST_START_TEST(a_track_that_pauses_for_another_loses_no_packet_to_the_next_link)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);
  gint64 shown = 0;

  rig->any_order = TRUE;
  play_opus(rig, prompt, late, 0, 1000);
  play_opus(rig, prompt, NULL, 1000, 4000);
  SETTLED(rig, restart_stream(prompt->srcpad));
  play_opus(rig, prompt, NULL, 4000, 5700);
  SETTLED(rig, push_opus(late, GST_SECOND, 2); restart_stream(late->srcpad);
          push_opus(late, 1040 * MS, 250));
  play_opus(rig, prompt, NULL, 5700, 7000);
  g_autoptr(File) file = rig_finish(rig);

  for (guint link = 0; link < file->links->len; link++) {
    const FileStream *stream = file_stream(file, link, 0);
    shown += file_count_real_packets(stream) * OPUS_PACKET - stream->codec->pre_skip;
  }
  fail_unless_equals_int64(shown, 7 * 48000);
}
GST_END_TEST

/* Sound from 1 s comes after a link began at 4 s, just when a track joins from 2 s. */
GST_START_TEST(a_delay_holds_even_if_its_packet_goes_into_the_next_link)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *prompt = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);

  rig->any_order = TRUE;
  play_opus(rig, prompt, late, 0, 1000);
  play_opus(rig, prompt, NULL, 1000, 4000);
  SETTLED(rig, restart_stream(prompt->srcpad));
  play_opus(rig, prompt, NULL, 4000, 6000);
  GstHarness *joining = rig_add(rig, "audio_2", OPUS);
  SETTLED(rig, push_opus(joining, 0, 300));
  SETTLED(rig, push_opus(late, GST_SECOND, 250));
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int(file_count_real_packets(file_stream(file, 2, 2)), 300);
  fail_unless_equals_int(file_stream(file, 2, 2)->data->len, 300);
}
GST_END_TEST

GST_START_TEST(video_whose_timestamps_leap_back_is_asked_for_a_keyframe_at_once)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  push_opus(audio, 7200 * GST_SECOND, 50);
  push_theora(video, 7200 * 25, 5);
  fail_unless_equals_uint64(asked_keyframe_time(video), GST_CLOCK_TIME_NONE);
  push_theora(video, 5, 1);
  fail_unless_equals_uint64(asked_keyframe_time(video), 0);
}
GST_END_TEST

/* The second input is 300 ms behind, so it leaps only after the flush. */
GST_START_TEST(a_flush_between_the_leaps_of_two_tracks_leaves_them_in_step)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *inputs[] = {rig_add(rig, "audio_0", OPUS), rig_add(rig, "audio_1", OPUS)};
  const guint epoch = 7200 * 1000;

  play_opus(rig, inputs[0], inputs[1], epoch, epoch + 1000);
  gst_harness_set_time(rig->out, (epoch + 1300) * MS);
  SETTLED(rig, push_opus(inputs[0], GST_SECOND, 15));
  for (guint i = 0; i < 2; i++)
    gst_harness_push_event(inputs[i], gst_event_new_flush_start());
  rig_collect(rig);
  g_ptr_array_set_size(rig->pages, 0);
  for (guint i = 0; i < 2; i++) {
    gst_harness_push_event(inputs[i], gst_event_new_flush_stop(FALSE));
    push_segment(inputs[i], 0, GST_CLOCK_TIME_NONE, 0);
  }
  SETTLED(rig, push_opus(inputs[1], GST_SECOND, 50));
  SETTLED(rig, push_opus(inputs[0], 1300 * MS, 35));
  g_autoptr(File) file = rig_finish(rig);

  for (guint i = 0; i < 2; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, i)), 1000);
}
GST_END_TEST

/* The first pad has nothing until the second has paused for an hour. */
GST_START_TEST(a_track_that_begins_after_a_leap_takes_up_its_shift)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *late = rig_add(rig, "audio_0", OPUS), *early = rig_add(rig, "audio_1", OPUS);
  const guint hour = 3600 * 1000;

  play_opus(rig, early, NULL, 0, 2000);
  play_opus(rig, early, NULL, hour, hour + 2000);
  play_opus(rig, early, late, hour + 2000, hour + 3000);
  g_autoptr(File) file = rig_finish(rig);

  file_assert_layout(file, "Opus Opus | Opus Opus");
  for (guint i = 0; i < 2; i++)
    fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, i)), 3000);
}
GST_END_TEST

/* With so short a delay, each frame is written before the next has come. */
GST_START_TEST(a_keyframe_that_comes_on_request_begins_the_next_link)
{
  g_autoptr(Rig) rig = live_rig("max-delay=0");
  GstHarness *audio = rig_add(rig, "audio_0", OPUS), *video = rig_add_theora(rig);

  play(rig, audio, video, 0, 1200);
  SETTLED(rig, restart_stream(audio->srcpad));
  play(rig, audio, video, 1200, 3000);

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora Opus | Theora Opus");
  fail_unless_equals_int(file_count_real_packets(file_stream(file, 0, 0)), 30);
}
GST_END_TEST

/* The second comes back when it is less than 30 minutes from the first, with or without a shift. */
GST_START_TEST(tracks_that_end_a_long_pause_apart_stay_in_step)
{
  g_autoptr(Rig) rig = live_rig("");
  GstHarness *early = rig_add(rig, "audio_0", OPUS), *late = rig_add(rig, "audio_1", OPUS);
  const guint back = 1802 * 1000;

  rig->any_order = TRUE;
  play_opus(rig, early, late, 0, 1000);
  play_opus(rig, early, NULL, back, back + 5000);
  gst_harness_set_time(rig->out, (back + 5000) * MS);
  SETTLED(rig, push_opus(late, (back + 1000) * MS, 200));

  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Opus Opus | Opus Opus");
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 0)), 5000);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 1, 1)), 5000);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_stalled_input_holds_the_others_back_no_longer_than_the_delay, 0, 2);
  tcase_add_test(tests, the_clock_sends_the_last_page_of_a_stall);
  tcase_add_test(tests, gap_events_move_time_on);
  tcase_add_test(tests, the_muxer_adds_no_latency);
  tcase_add_test(tests, a_sink_that_waits_holds_up_no_input);
  tcase_add_test(tests, timeouts_end_with_the_last_live_input);
  tcase_add_test(tests, the_last_eos_returns_when_the_file_is_out);
  tcase_add_loop_test(tests, a_failure_after_an_event_is_posted_once_and_before_eos, 0, 2);
  tcase_add_loop_test(tests, an_input_that_is_muted_for_a_minute_stays_in_its_stream, 0, 2);
  tcase_add_loop_test(tests, sound_that_an_encoder_kept_during_a_mute_leaves_the_pages_in_order, 0,
                      2);
  tcase_add_loop_test(tests, late_packets_are_written_at_their_own_time, 0, 4);
  tcase_add_test(tests, an_input_that_was_behind_stays_as_far_behind_when_it_pauses);
  tcase_add_loop_test(tests, a_live_pause_of_half_an_hour_is_a_leap_only_if_all_pause, 0, 2);
  tcase_add_test(tests, a_late_gap_event_leaves_the_pages_in_order);
  tcase_add_test(tests, tags_that_come_before_the_link_opens_are_written);
  tcase_add_test(tests, opus_that_joins_without_a_packet_does_not_show_its_preroll);
  tcase_add_test(tests, a_muted_input_does_not_hold_up_a_link_after_a_leap);
  tcase_add_loop_test(tests, a_late_eos_of_video_gives_no_empty_page, 0, 2);
  tcase_add_test(tests, a_link_waits_for_the_packet_that_follows_late_headers);
  tcase_add_test(tests, late_data_from_before_its_link_does_not_stay_out_of_step);
  tcase_add_loop_test(tests, headers_are_waited_for_for_ten_seconds, 0, 2);
  tcase_add_loop_test(tests, an_input_that_is_behind_but_delivers_is_waited_for, 0, 2);
  tcase_add_loop_test(tests, idle_video_is_asked_for_a_keyframe_and_loses_no_frame_to_a_new_link, 0,
                      2);
  tcase_add_test(tests, a_file_beside_a_live_input_does_not_run_ahead);
  tcase_add_test(tests, without_a_delay_the_last_packet_is_still_trimmed);
  tcase_add_loop_test(tests, tags_of_a_song_without_packets_are_not_written, 0, 2);
  tcase_add_loop_test(tests, the_filler_for_a_late_eos_waits_for_its_turn, 0, 2);
  tcase_add_loop_test(tests, a_track_that_is_behind_at_a_leap_stays_in_step, 0, 2);
  tcase_add_test(tests, new_headers_do_not_make_a_muted_input_seem_behind);
  tcase_add_test(tests, a_live_input_that_starts_hours_from_the_clock_joins_the_others);
  tcase_add_test(tests, a_late_packet_that_straddles_the_start_of_a_link_is_followed);
  tcase_add_test(tests, a_pause_that_a_released_track_has_covered_is_no_leap);
  tcase_add_test(tests, an_idle_track_that_enters_a_link_in_a_bunch_stays_in_step);
  tcase_add_test(tests, a_link_opens_once_an_input_with_caps_has_stayed_silent);
  tcase_add_test(tests, a_bunch_of_long_packets_is_waited_for);
  tcase_add_test(tests, a_last_page_that_catches_up_has_no_jump_beside_its_trim);
  tcase_add_test(tests, sound_runs_into_the_next_link_for_half_a_second_at_most);
  tcase_add_test(tests, a_track_that_pauses_for_another_loses_no_packet_to_the_next_link);
  tcase_add_test(tests, a_delay_holds_even_if_its_packet_goes_into_the_next_link);
  tcase_add_test(tests, video_whose_timestamps_leap_back_is_asked_for_a_keyframe_at_once);
  tcase_add_test(tests, a_flush_between_the_leaps_of_two_tracks_leaves_them_in_step);
  tcase_add_test(tests, a_track_that_begins_after_a_leap_takes_up_its_shift);
  tcase_add_test(tests, a_keyframe_that_comes_on_request_begins_the_next_link);
  tcase_add_test(tests, tracks_that_end_a_long_pause_apart_stay_in_step);
}

SUITE_MAIN("mux-waiting", add_tests)
