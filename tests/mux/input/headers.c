/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Headers in their various forms, or missing; and the rarer mappings. */
#include "mux/rig.h"

GST_START_TEST(native_flac_headers_take_the_ogg_form)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "audio_0",
                           "audio/x-flac, streamheader=(buffer)<"
                           "664c6143"
                           "00000022"
                           "10001000"
                           "000000000000"
                           "0bb802f000000000"
                           "00000000000000000000000000000000"
                           "010000020000"
                           "8400000f"
                           "00000000"
                           "01000000"
                           "03000000"
                           "613d62>");

  push(in, make_packet("\xFF\xF8\xC9\x18\x00\xC2", 6, 0));
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *flac = file_stream(file, 0, 0);
  fail_unless(gst_buffer_memcmp(flac->headers->pdata[0], 0, "\177FLAC\1\0\0\2fLaC\0", 14) == 0);
  fail_unless(gst_buffer_memcmp(flac->headers->pdata[1], 0, "\x04", 1) == 0);
  gst_check_buffer_data(flac->headers->pdata[2], "\x81\0\0\2\0\0", 6);
  file_assert_comments(flac, "a=b");
  fail_unless_equals_int64(flac->granule, 4096);
}
GST_END_TEST

GST_START_TEST(what_cannot_be_written_is_named)
{
  static const struct {
    const gchar *pad, *caps, *packet, *says;
  } cases[] = {
      {"audio_0", "audio/x-vorbis", "data", "has no headers"},
      {"audio_0", "audio/x-vorbis", "\001vorbis", "ID header of only"},
      {"audio_0", "audio/x-vorbis, streamheader=(buffer)<0102>", "data", "not its codec's"},
      {"audio_0", "audio/x-opus, channels=6, channel-mapping-family=1", "data", "say too little"},
      {"video_0", "video/x-smoke", "data", "no Ogg mapping"},
  };
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, cases[__i__].pad, cases[__i__].caps);

  fail_unless_equals_int(
      gst_harness_push(in, make_packet(cases[__i__].packet, strlen(cases[__i__].packet), 0)),
      GST_FLOW_ERROR);
  rig_assert_message(rig, GST_MESSAGE_ERROR, cases[__i__].says);
}
GST_END_TEST

GST_START_TEST(no_input_at_all_ends_with_a_warning)
{
  g_autoptr(Rig) rig = rig_new("");

  gst_harness_push_event(rig_add(rig, "audio_0", NULL), gst_event_new_eos());
  rig_assert_message(rig, GST_MESSAGE_WARNING, "No stream came");
  fail_unless(GST_PAD_IS_EOS(rig->out->sinkpad));
}
GST_END_TEST

GST_START_TEST(headers_alone_make_a_file)
{
  g_autoptr(Rig) rig = rig_new("");

  rig_add_theora(rig);
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, "Theora");
}
GST_END_TEST

/* A Kate stream in milliseconds, with one event. */
static void push_kate(GstHarness *input, guint start_ms, gboolean whole) {
  guint8 id[64] = "\200kate\0\0\0\0\0\6\2\0\0\0\040", event[29] = {0};

  GST_WRITE_UINT32_LE(id + 24, 1000);
  id[28] = 1;
  GST_WRITE_UINT64_LE(event + 1, start_ms);
  GST_WRITE_UINT64_LE(event + 9, 500);
  push(input, make_packet(id, sizeof id, 0));
  push(input, gst_buffer_append(make_packet("\201kate\0\0\0\0", 9, 0), make_comments("", "")));
  push(input, make_packet(event, sizeof event, start_ms * MS));
  if (whole)
    push(input, make_packet("\177", 1, (start_ms + 500) * MS));
}

GST_START_TEST(kate_events_move_with_the_file)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *text = rig_add(rig, "subtitle_0", "subtitle/x-kate");

  push_theora(rig_add_theora(rig), 250, 100);
  push_kate(text, 11000, TRUE);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *kate = file_stream(file, 0, 1);
  file_assert_layout(file, "Theora Kate");
  fail_unless(gst_buffer_memcmp(kate->data->pdata[0], 1, "\xE8\x03\0\0", 4) == 0);
  fail_unless_equals_int64(g_array_index(kate->pages, FilePage, 2).granule, (gint64)1000 << 32);
  fail_unless_equals_int(kate->pages->len, 4); /* the end packet carries the eos flag */
}
GST_END_TEST

GST_START_TEST(kate_that_ends_early_gets_its_end_packet)
{
  g_autoptr(Rig) rig = rig_new("");

  push_kate(rig_add(rig, "subtitle_0", "subtitle/x-kate"), 1000, FALSE);
  g_autoptr(File) file = rig_finish(rig);
  const FileStream *kate = file_stream(file, 0, 0);
  fail_unless_equals_int(kate->data->len, 2);
  fail_unless(gst_buffer_memcmp(kate->data->pdata[1], 0, "\x7F", 1) == 0);
  fail_unless_equals_int(kate->pages->len, 4);
  fail_unless_equals_int64(kate->granule, (gint64)1000 << 32);
}
GST_END_TEST

GST_START_TEST(dirac_keeps_its_granules_and_needs_them)
{
  /* Decode time, delay and distance of three pictures; the second is shown last. */
  static const gint64 granules[] = {0, (gint64)2 << 31 | 2 << 9 | 1, (gint64)2 << 31 | 2};
  static const guint shown[] = {0, 2, 1};
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, "video_0", "video/x-dirac");

  push(in, make_packet("BBCD\0\0\0\0\0\0\0\0\0\xF8\x04", 15, GST_CLOCK_TIME_NONE));
  for (guint i = 0; i < G_N_ELEMENTS(granules); i++) {
    GstBuffer *picture =
        make_packet("BBCD\x0C\0\0\0\0\0\0\0\0x", 14, shown[i] * 1001 * GST_SECOND / 24000);
    GST_BUFFER_OFFSET_END(picture) = granules[i];
    push(in, picture);
  }
  fail_unless_equals_int(gst_harness_push(in, make_packet("BBCD\x0C\0\0\0\0\0\0\0\0x", 14, 0)),
                         GST_FLOW_ERROR);
  rig_assert_message(rig, GST_MESSAGE_ERROR, "no granule positions");
  g_autoptr(File) file = rig_finish(rig);
  for (guint i = 0; i < G_N_ELEMENTS(granules); i++)
    fail_unless_equals_int64(g_array_index(file_stream(file, 0, 0)->pages, FilePage, i + 1).granule,
                             granules[i]);
}
GST_END_TEST

#define ZEROS "00000000"
#define NO_COMMENTS ZEROS ZEROS

GST_START_TEST(the_rarer_mappings_are_timed)
{
  static const struct {
    const gchar *pad, *caps, *name, *packet;
    gint64 last_ms; /* by the granule, after ten packets 40 ms apart */
  } cases[] = {
      {"audio_0",
       "audio/x-celt, streamheader=(buffer)<43454c5420202020" ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS
       "3c000000"
       "80bb0000"
       "01000000"
       "80070000" ZEROS ZEROS ZEROS "," NO_COMMENTS ">",
       "CELT", "x", 400},
      {"audio_0",
       "audio/x-speex, streamheader=(buffer)<5370656578202020" ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS
       "50000000"
       "803e0000"
       "01000000" ZEROS "01000000" ZEROS "a0000000" ZEROS "02000000" ZEROS ZEROS ZEROS
       "," NO_COMMENTS ">",
       "Speex", "x", 400}, /* with the frame size that the RTP depayloader states */
      {"video_0",
       "video/x-daala, streamheader=(buffer)<806461616c61000000"
       "10000000"
       "10000000" ZEROS ZEROS "19000000"
       "01000000"
       "01000000"
       "06,816461616c61" NO_COMMENTS ",826461616c61>",
       "Daala", "\x40", 400},
      {"video_0",
       "application/x-ogm-video, streamheader=(buffer)<01766964656f000000"
       "58564944"
       "38000000"
       "801a0600" ZEROS "01000000" ZEROS "01000000" ZEROS ZEROS "10000000"
       "10000000" ZEROS ">",
       "OGM video", "\x08", 360},
      {"subtitle_0",
       "text/x-cmml, encoded=true, streamheader=(buffer)<434d4d4c" ZEROS "03000100"
       "e8030000" ZEROS "01000000" ZEROS "20,3c3f,3c68>",
       "CMML", "<", 360},
  };
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *in = rig_add(rig, cases[__i__].pad, cases[__i__].caps);

  for (guint i = 0; i < 10; i++)
    push(in, make_packet(cases[__i__].packet, 2, i * 40 * MS));
  g_autoptr(File) file = rig_finish(rig);
  file_assert_layout(file, cases[__i__].name);
  fail_unless_equals_int(file_stream(file, 0, 0)->data->len, 10);
  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 0)), cases[__i__].last_ms);
}
GST_END_TEST

GST_START_TEST(the_end_packet_of_kate_keeps_the_pages_in_order)
{
  g_autoptr(Rig) rig = rig_new("");
  GstHarness *text = rig_add(rig, "subtitle_0", "subtitle/x-kate"), *video = rig_add_theora(rig);

  push_kate(text, 1000, FALSE);
  gst_harness_push_event(text, gst_event_new_gap(1500 * MS, 10 * GST_SECOND));
  push_theora(video, 0, 101);
  gst_harness_push_event(text, gst_event_new_eos());
  g_autoptr(File) file = rig_finish(rig);

  fail_unless_equals_int64(file_stream_end_ms(file_stream(file, 0, 1)), 4000);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_test(tests, native_flac_headers_take_the_ogg_form);
  tcase_add_loop_test(tests, what_cannot_be_written_is_named, 0, 5);
  tcase_add_test(tests, no_input_at_all_ends_with_a_warning);
  tcase_add_test(tests, headers_alone_make_a_file);
  tcase_add_test(tests, kate_events_move_with_the_file);
  tcase_add_test(tests, kate_that_ends_early_gets_its_end_packet);
  tcase_add_test(tests, dirac_keeps_its_granules_and_needs_them);
  tcase_add_loop_test(tests, the_rarer_mappings_are_timed, 0, 5);
  tcase_add_test(tests, the_end_packet_of_kate_keeps_the_pages_in_order);
}

SUITE_MAIN("mux-headers", add_tests)
