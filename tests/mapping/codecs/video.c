/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Theora, VP8 and Kate: the mappings whose granules point back. */
#include "mapping/reading.h"

static const gchar *const encoders[] = {
    PICTURES " ! theoraenc keyframe-force=8 keyframe-freq=8",
    PICTURES " ! vp8enc keyframe-max-dist=8",
};

GST_START_TEST(granules_and_keyframes_are_the_encoders)
{
  guint headers, keyframes = 0;
  g_autoptr(GPtrArray) packets = encode(encoders[__i__], &headers);
  g_autoptr(OggCodec) codec = open_packets(g_ptr_array_ref(packets));
  gint64 keyframe = 0;

  for (guint i = headers; i < packets->len; i++) {
    GstBuffer *packet = packets->pdata[i];
    OggFrame frame = read_packet(codec, gst_buffer_ref(packet));
    gint64 start = i - headers, granule = ogg_codec_make_granule(codec, &frame, start);

    assert_equal(frame.keyframe, !GST_BUFFER_FLAG_IS_SET(packet, GST_BUFFER_FLAG_DELTA_UNIT));
    keyframe = frame.keyframe ? start : keyframe;
    keyframes += frame.keyframe;
    assert_equal(granule, GST_BUFFER_OFFSET_END(packet));
    assert_equal(ogg_codec_granule_position(codec, granule), start + 1);
    assert_equal(ogg_codec_granule_keyframe(codec, granule), keyframe);
  }
  fail_unless(keyframes > 1 && keyframes < 10);
}
GST_END_TEST

static OggCodec *open_theora(guint revision, guint shift) {
  return OPEN(theora_id(revision, shift), BYTES("\202theora"));
}

GST_START_TEST(theora_3_2_0_counts_from_zero)
{
  g_autoptr(OggCodec) codec = open_theora(0, 6);

  assert_caps(codec->caps,
              "video/x-theora, width=318, height=238, framerate=25/1, pixel-aspect-ratio=1/1");
  assert_equal(granule_of(codec, BYTES("\0"), 0), 0);
  assert_equal(granule_of(codec, BYTES("\x40"), 1), 1);
  assert_equal(granule_of(codec, BYTES("\0"), 2), 2 << 6);
  assert_equal(granule_of(codec, gst_buffer_new(), 3), 2 << 6 | 1);
  assert_equal(ogg_codec_granule_position(codec, 2 << 6 | 1), 4);
  assert_equal(ogg_codec_granule_keyframe(codec, 2 << 6 | 1), 2);
}
GST_END_TEST

GST_START_TEST(theora_keeps_time_when_the_keyframe_is_too_far_back)
{
  g_autoptr(OggCodec) codec = open_theora(1, 2);

  ogg_codec_assume_keyframe(codec, 10);
  assert_equal(granule_of(codec, BYTES("\x40"), 13), 11 << 2 | 3);
  assert_equal(granule_of(codec, BYTES("\x40"), 14), 12 << 2 | 3);
}
GST_END_TEST

GST_START_TEST(a_theora_decoder_fits_streams_of_the_same_picture_and_setup)
{
  /* The header, the byte that changes in it, and whether the decoder still fits. */
  static const guint changes[][3] = {{0, 25, TRUE},  {0, 40, TRUE},  {1, 1, TRUE},
                                     {0, 16, FALSE}, {0, 41, FALSE}, {2, 1, FALSE}};
  g_autoptr(OggCodec) codec = open_theora(1, 6);
  g_autoptr(GPtrArray) headers = ogg_packets_new();

  for (guint i = 0; i < codec->headers->len; i++) {
    GstBuffer *header = gst_buffer_copy_deep(codec->headers->pdata[i]);
    g_ptr_array_add(headers,
                    i == changes[__i__][0] ? with_byte(header, changes[__i__][1], 0x18) : header);
  }
  assert_equal(ogg_codec_fits_decoder(codec, headers), changes[__i__][2]);
}
GST_END_TEST

GST_START_TEST(video_refuses_malformed_headers)
{
  ASSERT_REFUSED("only 41 bytes", cut_to(theora_id(1, 6), 41));
  ASSERT_REFUSED("version 4", with_byte(theora_id(1, 6), 7, 4));
  ASSERT_REFUSED("version 3.3", with_byte(theora_id(1, 6), 8, 3));
  ASSERT_REFUSED("rate of 0/1", with_byte(theora_id(1, 6), 25, 0));
  ASSERT_REFUSED("rate of 25/0", with_byte(theora_id(1, 6), 29, 0));
  ASSERT_REFUSED("lacks a setup", theora_id(1, 6), BYTES("\0"));
  ASSERT_REFUSED("version 2", with_byte(vp8_id(), 6, 2));
  ASSERT_REFUSED("rate of 25/0", with_byte(vp8_id(), 25, 0));
  ASSERT_REFUSED("shift of 64", with_byte(kate_id("", ""), 15, 64));
  ASSERT_REFUSED("rate of 1000/0", with_byte(kate_id("", ""), 28, 0));
  ASSERT_REFUSED("lacks a setup", with_byte(kate_id("", ""), 11, 9));
}
GST_END_TEST

GST_START_TEST(vp8_frames_that_are_not_shown_take_no_time)
{
  g_autoptr(OggCodec) codec = OPEN(vp8_id(), BYTES("\x10"));
  OggFrame unshown = read_packet(codec, BYTES("\x01"));

  assert_caps(codec->caps,
              "video/x-vp8, width=320, height=240, framerate=25/1, pixel-aspect-ratio=16/11");
  fail_if(codec->headers_in_band || codec->headers->len != 1);
  fail_if(unshown.hidden || unshown.keyframe || unshown.duration != 0);
  assert_equal(granule_of(codec, BYTES("\x10"), 0), 0x1C0000000);
  assert_equal(granule_of(codec, BYTES("\x01"), 1), 0x200000008);
  assert_equal(granule_of(codec, BYTES("\x01"), 1), 0x240000010);
  assert_equal(granule_of(codec, BYTES("\x11"), 1), 0x2C0000018);
  assert_equal(granule_of(codec, BYTES("\x10"), 2), 0x3C0000000);
  assert_equal(ogg_codec_granule_position(codec, 0x240000010), 1);
  assert_equal(ogg_codec_granule_position(codec, 0x2C0000018), 2);
}
GST_END_TEST

GST_START_TEST(kate_names_its_category_and_language)
{
  g_autoptr(OggCodec) subtitles = OPEN(kate_id("en_GB", "SUB"));
  g_autoptr(OggCodec) lyrics = OPEN(kate_id("0123456789abcdef", "LRC4567890abcdef"));
  g_autoptr(GstTagList) tags = ogg_codec_get_tags(subtitles);

  assert_caps(subtitles->caps, "subtitle/x-kate");
  assert_caps(lyrics->caps, "application/x-kate");
  assert_tag(tags, GST_TAG_LANGUAGE_CODE, 0, "en");
  fail_unless(subtitles->sparse && subtitles->stamps_start);
}
GST_END_TEST

GST_START_TEST(kate_points_back_at_the_oldest_event_still_showing)
{
  g_autoptr(OggCodec) codec = OPEN(kate_id("en", "SUB"));

  assert_equal(granule_of(codec, kate_event(1000, 4000), 1000), Q(1000) << 32);
  assert_equal(granule_of(codec, kate_event(2000, 500), 2000), Q(1000) << 32 | 1000);
  assert_equal(granule_of(codec, kate_event(3000, 4000), 3000), Q(1000) << 32 | 2000);
  assert_equal(granule_of(codec, BYTES("\1"), 6000), Q(3000) << 32 | 3000);
  assert_equal(granule_of(codec, BYTES("\177"), 7000), Q(7000) << 32);
  assert_equal(ogg_codec_granule_position(codec, Q(3000) << 32 | 3000), 6000);
  assert_equal(ogg_codec_granule_keyframe(codec, Q(3000) << 32 | 3000), 3000);

  for (gint64 start = 10000; start < 10100; start++)
    assert_equal(granule_of(codec, kate_event(start, 1000), start) >> 32, 10000);
}
GST_END_TEST

GST_START_TEST(kate_events_state_their_times)
{
  g_autoptr(OggCodec) codec = OPEN(kate_id("en", "SUB"));
  OggFrame event = read_packet(codec, kate_event(1000, 4000));
  OggFrame repeat = read_stamped(codec, with_byte(kate_event(1000, 4000), 0, 2), 3000);

  fail_unless(event.start == 1000 && event.duration == 4000);
  fail_unless(repeat.start == 3000 && repeat.duration == 2000);
  assert_equal(read_packet(codec, kate_event(1, G_MAXINT64)).duration, 0);
  assert_equal(read_packet(codec, kate_event(-1, 1)).start, OGG_NO_POSITION);
}
GST_END_TEST

void add_video_tests(TCase *tests) {
  tcase_add_test(tests, theora_3_2_0_counts_from_zero);
  tcase_add_test(tests, theora_keeps_time_when_the_keyframe_is_too_far_back);
  tcase_add_loop_test(tests, a_theora_decoder_fits_streams_of_the_same_picture_and_setup, 0, 6);
  tcase_add_test(tests, video_refuses_malformed_headers);
  tcase_add_test(tests, vp8_frames_that_are_not_shown_take_no_time);
  tcase_add_test(tests, kate_names_its_category_and_language);
  tcase_add_test(tests, kate_points_back_at_the_oldest_event_still_showing);
  tcase_add_test(tests, kate_events_state_their_times);
  tcase_add_loop_test(tests, granules_and_keyframes_are_the_encoders, 0, G_N_ELEMENTS(encoders));
}
