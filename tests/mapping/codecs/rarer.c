/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* OGM, OggPCM, CELT, Daala, Dirac and the Annodex streams. */
#include "mapping/reading.h"

static void assert_opens_as(GstBuffer *id, const gchar *want) {
  g_autoptr(OggCodec) codec = OPEN(id);
  g_autoptr(GstCaps) caps = ogg_codec_get_caps(codec);

  assert_caps(caps, want);
}

GST_START_TEST(ogm_has_the_caps_of_its_codec)
{
  assert_opens_as(ogm_video_id("DX50"),
                  "video/x-divx, divxversion=5, framerate=25/1, width=320, height=240");
  assert_opens_as(ogm_video_id("\377,=;"),
                  "video/x-ogm-unknown, fourcc=\".,=;\", framerate=25/1, width=320, height=240");
  assert_opens_as(ogm_audio_id("0055", 2, 1152),
                  "audio/mpeg, mpegversion=1, layer=3, rate=48000, channels=2");
  assert_opens_as(ogm_audio_id("2000", 2, 1536), "audio/x-ac3, rate=48000, channels=2");
  assert_opens_as(ogm_audio_id("0001", 1, 2),
                  "audio/x-raw, format=S16LE, layout=interleaved, rate=48000, channels=1");
  assert_opens_as(ogm_audio_id("what", 1, 0),
                  "audio/x-ogm-unknown, fourcc=what, rate=48000, channels=1");
  assert_opens_as(ogm_audio_id("0011", 2, 8),
                  "audio/x-ogm-unknown, fourcc=(string)0011, rate=48000, channels=2");
  assert_opens_as(ogm_text_id(), "text/x-raw, format=utf8");
}
GST_END_TEST

GST_START_TEST(ogm_packets_open_with_flags_and_a_duration)
{
  g_autoptr(OggCodec) codec = OPEN(ogm_video_id("XVID"), ogm_comments());
  OggFrame key = read_packet(codec, BYTES("\x08x"));
  OggFrame delta = read_packet(codec, BYTES("\x42\1\2\3\4\5x"));
  OggFrame cut = read_packet(codec, BYTES("\xC2\1"));

  fail_unless(key.keyframe && key.duration == 1 && key.prefix == 1 && !key.hidden);
  fail_unless(!delta.keyframe && delta.duration == 0x0504030201 && delta.prefix == 6);
  fail_unless(cut.hidden && cut.duration == 0 && cut.prefix == 2);
  assert_equal(ogg_codec_make_granule(codec, &key, 7), 7);
}
GST_END_TEST

GST_START_TEST(pcm_reads_its_formats)
{
  assert_opens_as(pcm_id(0x05, 2),
                  "audio/x-raw, format=S24BE, layout=interleaved, rate=8000, channels=2");
  assert_opens_as(pcm_id(0x20, 6), "audio/x-raw, format=F32LE, layout=interleaved, rate=8000, "
                                   "channels=6, channel-mask=(bitmask)0x3f");
  assert_opens_as(pcm_id(0x01, 99), "audio/x-raw, format=U8, layout=interleaved, rate=8000, "
                                    "channels=99, channel-mask=(bitmask)0");
  assert_opens_as(pcm_id(0x11, 1), "audio/x-alaw, rate=8000, channels=1");

  g_autoptr(OggCodec) codec = OPEN(pcm_id(0x05, 2));
  OggFrame frame = read_packet(codec, pack("z", 64));
  fail_unless(frame.duration == 10 && frame.suffix == 4);
}
GST_END_TEST

GST_START_TEST(celt_has_one_frame_a_packet)
{
  g_autoptr(OggCodec) codec = OPEN(celt_id(), COMMENTS("A=b"));

  assert_caps(codec->caps, "audio/x-celt, rate=48000, channels=2");
  assert_equal(granule_of(codec, BYTES("sound"), 480), 960);
}
GST_END_TEST

GST_START_TEST(daala_counts_ticks)
{
  g_autoptr(OggCodec) codec = OPEN(with_byte(daala_id(), 33, 2), BYTES("\202daala"));

  assert_caps(codec->caps,
              "video/x-daala, width=640, height=480, framerate=25/2, pixel-aspect-ratio=1/1");
  assert_equal(ogg_codec_time(codec, read_packet(codec, BYTES("\x26")).duration), 80 * GST_MSECOND);
}
GST_END_TEST

GST_START_TEST(dirac_overrides_its_base_format)
{
  assert_opens_as(dirac_id("n8 0 0 0 0 0 0 0 0 n0"),
                  "video/x-dirac, interlace-mode=mixed, width=720, height=576, framerate=25/1, "
                  "pixel-aspect-ratio=12/11");
  assert_opens_as(dirac_id("n8 1 n400 n300 1 n2 1 n0 1 n0 n2997 n100 1 n6 1 n1 n2 n3 n4 "
                           "1 n0 n1 n2 n3 n4 1 n0 1 n1 0 1 n2 n0"),
                  "video/x-dirac, interlace-mode=progressive, width=400, height=300, "
                  "framerate=2997/100, pixel-aspect-ratio=4/3");
}
GST_END_TEST

GST_START_TEST(dirac_knows_the_later_presets)
{
  assert_opens_as(dirac_id("n18 0 0 0 0 0 0 0 0 n0"),
                  "video/x-dirac, interlace-mode=progressive, width=3840, height=2160, "
                  "framerate=50/1, pixel-aspect-ratio=1/1");
  assert_opens_as(dirac_id("n22 0 0 0 1 n16 0 0 0 0 n0"),
                  "video/x-dirac, interlace-mode=mixed, width=720, height=486, framerate=120/1, "
                  "pixel-aspect-ratio=10/11");
}
GST_END_TEST

GST_START_TEST(dirac_takes_its_times_from_the_granule)
{
  g_autoptr(OggCodec) codec = OPEN(dirac_id("n8 0 0 0 0 0 0 0 0 n1"));
  OggFrame key = read_stamped(codec, dirac_picture(), dirac_granule(-2, 2, 0));
  OggFrame later = read_stamped(codec, dirac_picture(), dirac_granule(1000, 8, 300));

  fail_unless(key.keyframe && key.start == 0 && key.duration == 1);
  fail_unless(!later.keyframe && later.start == 1008);
  assert_equal(ogg_codec_make_granule(codec, &later, 8), dirac_granule(0, 8, 300));
  assert_equal(ogg_codec_make_granule(codec, &key, 0), dirac_granule(-2, 2, 0));
  assert_equal(ogg_codec_granule_keyframe(codec, dirac_granule(1000, 8, 300)), 700);
  assert_equal(ogg_codec_time(codec, 50), GST_SECOND);
  assert_equal(granule_of(codec, dirac_picture(), 0), -1);
}
GST_END_TEST

GST_START_TEST(annodex_streams_are_metadata)
{
  g_autoptr(OggCodec) cmml = OPEN(cmml_id(), BYTES("<?xml?>"), BYTES("<head/>"), BYTES("<clip/>"));
  g_autoptr(OggCodec) annodex = OPEN(BYTES("Annodex\0"));
  g_autoptr(OggCodec) anxdata = OPEN(BYTES("AnxData\0"));

  fail_unless(cmml->metadata_only && annodex->metadata_only && anxdata->metadata_only);
  assert_equal(cmml->headers->len, 3);
  assert_equal(ogg_codec_granule_position(cmml, Q(1000) << 32 | 500), 1500);
}
GST_END_TEST

GST_START_TEST(rare_mappings_refuse_malformed_headers)
{
  ASSERT_REFUSED("only 52 bytes", cut_to(ogm_video_id("XVID"), 52));
  ASSERT_REFUSED("impossible rate", with_byte(ogm_text_id(), 25, 0));
  ASSERT_REFUSED("impossible rate", with_byte(ogm_text_id(), 24, 0x80));
  ASSERT_REFUSED("impossible rate", with_byte(ogm_text_id(), 32, 0x7F));
  ASSERT_REFUSED("picture size", with_byte(ogm_video_id("XVID"), 48, 0x80));
  ASSERT_REFUSED("0 channels", ogm_audio_id("0001", 0, 0));
  ASSERT_REFUSED("sample format 0x30", pcm_id(0x30, 1));
  ASSERT_REFUSED("0 channels", pcm_id(0, 0));
  ASSERT_REFUSED("claims frames", with_byte(celt_id(), 47, 1));
  ASSERT_REFUSED("shift of 99", with_byte(daala_id(), 37, 99));
  ASSERT_REFUSED("video format 99", dirac_id("n99"));
  ASSERT_REFUSED("malformed sequence", dirac_id("n8 1 n400"));
  ASSERT_REFUSED("malformed sequence", dirac_id("n8 1 n9999999999 n1 0 0 0 0 0 0 0 n0"));
  ASSERT_REFUSED("rate of 0/0", dirac_id("n8 0 0 0 1 n99 0 0 0 0 n0"));
  ASSERT_REFUSED("rate of 1000/0", with_byte(cmml_id(), 20, 0));
}
GST_END_TEST

void add_rare_tests(TCase *tests) {
  tcase_add_test(tests, ogm_has_the_caps_of_its_codec);
  tcase_add_test(tests, ogm_packets_open_with_flags_and_a_duration);
  tcase_add_test(tests, pcm_reads_its_formats);
  tcase_add_test(tests, celt_has_one_frame_a_packet);
  tcase_add_test(tests, daala_counts_ticks);
  tcase_add_test(tests, dirac_overrides_its_base_format);
  tcase_add_test(tests, dirac_knows_the_later_presets);
  tcase_add_test(tests, dirac_takes_its_times_from_the_granule);
  tcase_add_test(tests, annodex_streams_are_metadata);
  tcase_add_test(tests, rare_mappings_refuse_malformed_headers);
}
