/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Vorbis, Opus, FLAC and Speex. */
#include "mapping/reading.h"

#define REF(packets, index) gst_buffer_ref((packets)->pdata[index])

/* These encoders put their own granule in OFFSET_END; a last packet may be trimmed. */
static const gchar *const counting_encoders[] = {
    NOISE " ! vorbisenc",
    NOISE ",channels=4,channel-mask=(bitmask)0x33 ! vorbisenc quality=-0.1",
    NOISE ",channels=2 ! audioresample ! audio/x-raw,rate=8000 ! vorbisenc quality=1",
    NOISE " ! flacenc",
    NOISE " ! flacenc blocksize=200",
    NOISE " ! flacenc blocksize=300",
};

GST_START_TEST(durations_add_up_to_the_encoders_granules)
{
  guint headers;
  g_autoptr(GPtrArray) packets = encode(counting_encoders[__i__], &headers);
  g_autoptr(OggCodec) codec = open_packets(g_ptr_array_ref(packets));
  gint64 position = 0;

  assert_equal(codec->headers->len, headers);
  fail_unless(packets->len > headers + 5);
  for (guint i = headers; i + 1 < packets->len; i++) {
    fail_if(is_header(codec, REF(packets, i)));
    position = granule_of(codec, REF(packets, i), position);
    assert_equal(position, GST_BUFFER_OFFSET_END(packets->pdata[i]));
  }
}
GST_END_TEST

GST_START_TEST(vorbis_gives_nothing_for_its_first_packet)
{
  guint headers;
  g_autoptr(GPtrArray) packets = encode(NOISE " ! vorbisenc", &headers);
  g_autoptr(OggCodec) codec = open_packets(g_ptr_array_ref(packets));

  assert_caps(codec->caps, "audio/x-vorbis, rate=48000, channels=1");
  assert_equal(read_packet(codec, BYTES("\0")).duration, 0);
  assert_equal(read_packet(codec, gst_buffer_new()).duration, 0);
  assert_equal(read_packet(codec, BYTES("\2")).duration, (256 + 2048) / 4);
  ogg_codec_restart(codec);
  assert_equal(read_packet(codec, BYTES("\2")).duration, 0);
  fail_unless(is_header(codec, REF(packets, 2)));
}
GST_END_TEST

GST_START_TEST(vorbis_refuses_malformed_headers)
{
  guint headers;
  g_autoptr(GPtrArray) packets = encode(NOISE " ! vorbisenc", &headers);

  ASSERT_REFUSED("only 29 bytes", cut_to(REF(packets, 0), 29));
  ASSERT_REFUSED("version 1", with_byte(REF(packets, 0), 7, 1));
  ASSERT_REFUSED("0 channels", with_byte(REF(packets, 0), 11, 0));
  ASSERT_REFUSED("sample rate", with_byte(REF(packets, 0), 15, 0x80));
  ASSERT_REFUSED("block sizes", with_byte(REF(packets, 0), 28, 0x8B));
  ASSERT_REFUSED("framing bit", with_byte(REF(packets, 0), 29, 0));
  ASSERT_REFUSED("lacks a setup", REF(packets, 0), REF(packets, 1), REF(packets, 3));
  for (gsize size = 7; size < gst_buffer_get_size(packets->pdata[2]); size += 37)
    ASSERT_REFUSED("malformed setup", REF(packets, 0), cut_to(REF(packets, 2), size));
}
GST_END_TEST

GST_START_TEST(opus_counts_at_48_khz_after_its_pre_skip)
{
  g_autoptr(OggCodec) codec = OPEN(opus_id(2, 312));

  assert_caps(codec->caps, "audio/x-opus, rate=48000, channels=2, channel-mapping-family=0, "
                           "stream-count=1, coupled-count=1");
  assert_equal(ogg_codec_time(codec, 960), 13500 * GST_USECOND);
  assert_equal(ogg_codec_time(codec, 0), -6500 * GST_USECOND);
  assert_equal(ogg_codec_position(codec, GST_SECOND), 48312);
  assert_equal(ogg_codec_describe(codec).preroll_packets, 4);
  fail_unless_equals_string(ogg_codec_describe(codec).content_type, "audio/opus");
}
GST_END_TEST

GST_START_TEST(opus_durations_follow_the_toc)
{
  static const guint cases[][3] = {
      {0 << 3, 0, 480},    {3 << 3 | 1, 0, 5760}, {13 << 3 | 2, 0, 1920},
      {14 << 3, 0, 480},   {16 << 3, 0, 120},     {31 << 3 | 3, 0xC6, 5760},
      {31 << 3 | 3, 7, 0}, {31 << 3 | 3, 0, 0},   {28 << 3 | 3, 48, 5760},
  };
  g_autoptr(OggCodec) codec = OPEN(opus_id(1, 0));

  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++)
    assert_equal(read_packet(codec, pack("bb", cases[i][0], cases[i][1])).duration, cases[i][2]);
  assert_equal(read_packet(codec, BYTES("\3")).duration, 0);
  assert_equal(read_packet(codec, gst_buffer_new()).duration, 0);
}
GST_END_TEST

static GstBuffer *opus_family(guint family, GstBuffer *rest) {
  return pack("BB", with_byte(opus_id(4, 0), 18, family), rest);
}

GST_START_TEST(opus_reads_every_family)
{
  static const guint with_table[] = {1, 2, 255};

  for (gsize i = 0; i < G_N_ELEMENTS(with_table); i++) {
    g_autoptr(OggCodec) codec = OPEN(opus_family(with_table[i], BYTES("\2\1\2\0\1\377")));
    g_autofree gchar *want = g_strdup_printf(
        "audio/x-opus, rate=48000, channels=4, channel-mapping-family=%u, stream-count=2, "
        "coupled-count=1, channel-mapping=<2, 0, 1, 255>",
        with_table[i]);
    assert_caps(codec->caps, want);
  }
  g_autoptr(OggCodec) projected = OPEN(opus_family(3, pack("bbz", 2, 2, 4 * 4 * 2)));
  assert_caps(projected->caps, "audio/x-opus, rate=48000, channels=4, channel-mapping-family=3, "
                               "stream-count=2, coupled-count=2");
  g_autoptr(OggCodec) future = OPEN(opus_family(7, gst_buffer_new()));
  assert_caps(future->caps, "audio/x-opus, rate=48000, channels=4, channel-mapping-family=7");
}
GST_END_TEST

GST_START_TEST(opus_refuses_malformed_headers)
{
  ASSERT_REFUSED("only 18 bytes", cut_to(opus_id(1, 0), 18));
  ASSERT_REFUSED("version 16", with_byte(opus_id(1, 0), 8, 16));
  ASSERT_REFUSED("0 channels", opus_id(0, 0));
  ASSERT_REFUSED("no channel mapping", opus_id(3, 0));
  ASSERT_REFUSED("9 channels", with_byte(opus_family(1, pack("bbz", 9, 0, 9)), 9, 9));
  ASSERT_REFUSED("lacks its channel", opus_family(1, BYTES("\2")));
  ASSERT_REFUSED("claims 0 streams", opus_family(1, BYTES("\0\0\0\0\0\0")));
  ASSERT_REFUSED("3 of them coupled", opus_family(1, BYTES("\2\3\0\0\0\0")));
  ASSERT_REFUSED("does not have", opus_family(1, BYTES("\2\1\0\1\2\3")));
  ASSERT_REFUSED("lacks part", opus_family(1, BYTES("\2\1\0\1\2")));
  ASSERT_REFUSED("lacks part", opus_family(3, pack("bbz", 2, 2, 4 * 4 * 2 - 1)));
}
GST_END_TEST

GST_START_TEST(flac_ignores_the_header_count)
{
  static const guint counts[] = {0, 1, 2, 3, 0xFFFF};
  g_autoptr(OggCodec) codec = OPEN(flac_id(counts[__i__]), flac_block(1, pack("z", 300)),
                                   flac_block(0x84, COMMENTS("A=b")), BYTES("\377\370"));

  assert_caps(codec->caps, "audio/x-flac, rate=44100, channels=2, framed=true");
  assert_equal(codec->headers->len, 3);
  assert_bytes(codec->headers->pdata[0], flac_id(counts[__i__]));
  assert_bytes(codec->headers->pdata[2], flac_block(0x84, COMMENTS("A=b")));
}
GST_END_TEST

GST_START_TEST(flac_marks_its_true_last_block)
{
  g_autoptr(OggCodec) codec =
      OPEN(flac_id(2), flac_block(0x81, pack("z", 4)), cut_to(flac_block(3, pack("z", 18)), 9));

  assert_equal(codec->headers->len, 3);
  assert_bytes(codec->headers->pdata[1], flac_block(4, pack("ii", 0, 0)));
  assert_bytes(codec->headers->pdata[2], flac_block(0x81, pack("z", 4)));
}
GST_END_TEST

GST_START_TEST(flac_reads_uncommon_sizes_behind_the_frame_number)
{
  g_autoptr(OggCodec) codec = OPEN(flac_id(0));

  assert_equal(read_packet(codec, BYTES("\377\370\x69\0\5\x10")).duration, 17);
  assert_equal(read_packet(codec, BYTES("\377\371\x79\0\xE1\x80\x80\377\377")).duration, 65536);
  assert_equal(read_packet(codec, BYTES("\377\371\x79\0\xE1\x80\x80\377")).duration, 0);
  assert_equal(read_packet(codec, BYTES("\377\370\x69\0\377\0\0\0\0\0\0\0\0")).duration, 0);
  assert_equal(read_packet(codec, BYTES("\377\370\xC9\0\0")).duration, 4096);
  assert_equal(read_packet(codec, BYTES("\377\0\xC9\0\0")).duration, 0);
}
GST_END_TEST

GST_START_TEST(old_flac_has_streaminfo_in_a_packet_of_its_own)
{
  g_autoptr(OggCodec) codec =
      OPEN(BYTES("fLaC"), flac_streaminfo(), flac_block(0x84, COMMENTS("TITLE=Old")));
  g_autoptr(GstTagList) tags = ogg_codec_get_tags(codec);

  assert_caps(codec->caps, "audio/x-flac, rate=44100, channels=2, framed=true");
  assert_equal(codec->headers->len, 3);
  assert_tag(tags, GST_TAG_TITLE, 0, "Old");
}
GST_END_TEST

GST_START_TEST(flac_refuses_malformed_headers)
{
  ASSERT_REFUSED("only 50 bytes", cut_to(flac_id(0), 50));
  ASSERT_REFUSED("version 2", with_byte(flac_id(0), 5, 2));
  ASSERT_REFUSED("STREAMINFO", with_byte(flac_id(0), 13, 4));
  ASSERT_REFUSED("STREAMINFO", BYTES("fLaC"), BYTES("\377\370"));
  ASSERT_REFUSED("STREAMINFO", BYTES("fLaC"), cut_to(flac_streaminfo(), 37));

  GPtrArray *flood = PACKETS(flac_id(0));
  while (flood->len <= OGG_MAX_HEADERS)
    g_ptr_array_add(flood, flac_block(1, gst_buffer_new()));
  refuse_packets("limit of 1024 headers", flood);
}
GST_END_TEST

GST_START_TEST(speex_counts_its_headers_and_frames)
{
  g_autoptr(OggCodec) codec = OPEN(speex_id(3, 1), COMMENTS("A=b"), BYTES("extra"), BYTES("data"));
  g_autoptr(GstTagList) tags = ogg_codec_get_tags(codec);

  assert_caps(codec->caps, "audio/x-speex, rate=16000, channels=1");
  assert_equal(codec->headers->len, 3);
  assert_equal(read_packet(codec, BYTES("data")).duration, 960);
  assert_tag(tags, GST_TAG_BITRATE, 0, NULL);
  ASSERT_REFUSED("claims packets", speex_id(G_MAXUINT32, 0));
}
GST_END_TEST

GST_START_TEST(speex_survives_unset_counts)
{
  g_autoptr(OggCodec) codec = OPEN(speex_id(0, G_MAXUINT32), COMMENTS("A=b"), BYTES("data"));

  assert_equal(codec->headers->len, 2);
  assert_equal(read_packet(codec, BYTES("data")).duration, 320);
}
GST_END_TEST

GST_START_TEST(speex_frames_last_as_long_as_their_mode_says)
{
  g_autoptr(OggCodec) ultra_wide = OPEN(with_byte(speex_id(1, 0), 40, 2));
  g_autoptr(OggCodec) unknown = OPEN(with_byte(speex_id(1, 0), 40, 3));

  assert_equal(read_packet(ultra_wide, BYTES("data")).duration, 640);
  assert_equal(read_packet(unknown, BYTES("data")).duration, 320);
}
GST_END_TEST

void add_audio_tests(TCase *tests) {
  tcase_add_test(tests, vorbis_gives_nothing_for_its_first_packet);
  tcase_add_test(tests, vorbis_refuses_malformed_headers);
  tcase_add_test(tests, opus_counts_at_48_khz_after_its_pre_skip);
  tcase_add_test(tests, opus_durations_follow_the_toc);
  tcase_add_test(tests, opus_reads_every_family);
  tcase_add_test(tests, opus_refuses_malformed_headers);
  tcase_add_test(tests, flac_marks_its_true_last_block);
  tcase_add_test(tests, flac_reads_uncommon_sizes_behind_the_frame_number);
  tcase_add_test(tests, old_flac_has_streaminfo_in_a_packet_of_its_own);
  tcase_add_test(tests, flac_refuses_malformed_headers);
  tcase_add_test(tests, speex_counts_its_headers_and_frames);
  tcase_add_test(tests, speex_frames_last_as_long_as_their_mode_says);
  tcase_add_test(tests, speex_survives_unset_counts);
  tcase_add_loop_test(tests, durations_add_up_to_the_encoders_granules, 0,
                      G_N_ELEMENTS(counting_encoders));
  tcase_add_loop_test(tests, flac_ignores_the_header_count, 0, 5);
}
