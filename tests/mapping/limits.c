/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Arithmetic at its limits, and seeded damage to every mapping's packets. */
#include "mapping/reading.h"

static const gint64 extremes[] = {
    G_MININT64, -OGG_MAX_POSITION, -1, 0, 1, G_MAXUINT32, OGG_MAX_POSITION, G_MAXINT64,
};

static OggCodec *open_at_rate(gint64 n, gint64 d) {
  OggCodec *codec = ogg_codec_new(BYTES("NEW"), NULL);

  fail_unless(ogg_codec_adopt(codec, &(OggDescription){"a/b", 1, n, d, 0, 0}, NULL));
  return codec;
}

GST_START_TEST(time_rounds_down_and_position_to_the_nearest)
{
  g_autoptr(OggCodec) codec = open_at_rate(44100, 1);
  g_autoptr(GRand) rand = suite_rand_new();

  assert_equal(ogg_codec_time(codec, 1), 22675);
  assert_equal(ogg_codec_time(codec, -1), -22676);
  assert_equal(ogg_codec_time(codec, Q(44100) * 1000000000 + 1), Q(1000000000000022675));
  assert_equal(ogg_codec_time(codec, Q(-44100) * 1000000000 - 1), Q(-1000000000000022676));
  for (guint i = 0; i < 10000; i++) {
    gint64 position = (gint32)g_rand_int(rand) * Q(g_rand_int_range(rand, 1, 1 << i % 14 << 1));
    assert_equal(ogg_codec_position(codec, ogg_codec_time(codec, position)), position);
  }
}
GST_END_TEST

GST_START_TEST(extreme_rates_stop_at_the_limits)
{
  g_autoptr(OggCodec) slow = open_at_rate(1, G_MAXUINT32);
  g_autoptr(OggCodec) fast = open_at_rate(G_MAXUINT32, 1);
  g_autoptr(OggCodec) wide = open_at_rate(Q(25) << 50, Q(1) << 50);

  assert_equal(ogg_codec_time(slow, 1), OGG_MAX_TIME);
  assert_equal(ogg_codec_time(slow, G_MININT64), -OGG_MAX_TIME);
  assert_equal(ogg_codec_position(fast, G_MAXINT64), OGG_MAX_POSITION);
  assert_equal(ogg_codec_position(fast, G_MININT64), -OGG_MAX_POSITION);
  assert_equal(ogg_codec_time(wide, 25), GST_SECOND);
  assert_equal(ogg_codec_granule_position(fast, G_MAXINT64), OGG_NO_POSITION);
}
GST_END_TEST

static GstBuffer *mutate(GstBuffer *packet, GRand *rand) {
  static const guint8 edges[] = {0, 1, 0x7F, 0x80, 0xFF};
  gint size = gst_buffer_get_size(packet);

  for (gint left = g_rand_int_range(rand, 0, 4); left > 0; left--)
    packet = with_byte(packet, g_rand_int_range(rand, 0, size),
                       g_rand_boolean(rand) ? edges[g_rand_int_range(rand, 0, sizeof edges)]
                                            : g_rand_int(rand));
  return g_rand_int_range(rand, 0, 8) ? packet : cut_to(packet, g_rand_int_range(rand, 0, size));
}

static void assert_position(gint64 position) {
  fail_unless(position == OGG_NO_POSITION ||
              (position >= -OGG_MAX_POSITION && position <= OGG_MAX_POSITION));
}

static void exercise(OggCodec *codec, GstBuffer *packet) {
  g_autoptr(GstCaps) caps = ogg_codec_get_caps(codec);

  fail_unless(gst_caps_is_fixed(caps));
  gst_tag_list_unref(ogg_codec_get_tags(codec));
  for (gsize i = 0; i < G_N_ELEMENTS(extremes); i++) {
    OggFrame frame = read_stamped(codec, gst_buffer_ref(packet), extremes[i]);
    fail_unless(frame.prefix + frame.suffix <= gst_buffer_get_size(packet));
    assert_position(frame.start);
    assert_position(frame.duration);
    assert_position(ogg_codec_granule_position(codec, extremes[i]));
    assert_position(ogg_codec_granule_keyframe(codec, extremes[i]));
    assert_position(ogg_codec_position(codec, extremes[i]));
    assert_position(ogg_codec_time(codec, extremes[i]));

    gint64 granule = ogg_codec_make_granule(codec, &frame, extremes[i]);
    if (granule >= 0 && codec->stamps_start)
      assert_equal(ogg_codec_granule_position(codec, granule), extremes[i]);
  }
}

static GPtrArray *sound_stream(guint which) {
  guint headers;

  switch (which) {
  case 0:
    return encode("audiotestsrc num-buffers=1 ! vorbisenc", &headers);
  case 1:
    return PACKETS(opus_id(2, 312), pack("sB", "OpusTags", COMMENTS("TITLE=a")), BYTES("\3\2"));
  case 2:
    return PACKETS(flac_id(1), flac_block(4, COMMENTS("A=b")), BYTES("\377\370\x79\0\0\1\1"));
  case 3:
    return PACKETS(BYTES("fLaC"), flac_streaminfo(), BYTES("\377\370\x79\0\0\1\1"));
  case 4:
    return PACKETS(speex_id(1, 0), COMMENTS("A=b"), BYTES("sound"));
  case 5:
    return PACKETS(theora_id(0, 31), BYTES("\202theora"), BYTES("\x40"));
  case 6:
    return PACKETS(vp8_id(), pack("sB", "OVP80\2 ", COMMENTS("A=b")), BYTES("\x11"));
  case 7:
    return PACKETS(kate_id("en", "SUB"), kate_event(1, 2));
  case 8:
    return PACKETS(ogm_video_id("DIB "), ogm_comments(), BYTES("\xC2\1\2\3\4\5\6\7x"));
  case 9:
    return PACKETS(ogm_audio_id("0002", 2, 64), BYTES("\x88\1\2x"));
  case 10:
    return PACKETS(ogm_text_id(), BYTES("\x88\1\2x\0"));
  case 11:
    return PACKETS(pcm_id(2, 2), COMMENTS("A=b"), BYTES("sound"));
  case 12:
    return PACKETS(celt_id(), COMMENTS("A=b"), BYTES("sound"));
  case 13:
    return PACKETS(daala_id(), BYTES("\202daala"), BYTES("\x66"));
  case 14:
    return PACKETS(dirac_id("n8 1 n400 n300 0 0 1 n0 n30 n1 0 0 0 0 n0"), dirac_picture());
  default:
    return PACKETS(cmml_id(), BYTES("<?xml?>"), BYTES("<head/>"));
  }
}

GST_START_TEST(damage_gives_an_error_or_values_in_range)
{
  g_autoptr(GPtrArray) sound = sound_stream(__i__);
  g_autoptr(GRand) rand = suite_rand_new();
  guint opened = 0;

  for (guint round = 0; round < 300; round++) {
    g_autoptr(GPtrArray) packets = ogg_packets_new();
    g_autoptr(GError) error = NULL;
    for (guint i = 0; i < sound->len; i++)
      g_ptr_array_add(packets, mutate(gst_buffer_ref(sound->pdata[i]), rand));

    g_autoptr(OggCodec) codec = try_open(packets, &error);
    fail_unless(!codec != !error);
    if (codec)
      exercise(codec, packets->pdata[packets->len - 1]);
    opened += codec && !ogg_codec_is_unknown(codec);
  }
  fail_unless(opened > 0);
}
GST_END_TEST

void add_extreme_tests(TCase *tests) {
  tcase_add_test(tests, time_rounds_down_and_position_to_the_nearest);
  tcase_add_test(tests, extreme_rates_stop_at_the_limits);
  tcase_add_loop_test(tests, damage_gives_an_error_or_values_in_range, 0, 16);
}
