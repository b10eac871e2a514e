/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Unknown streams, and those that a container describes. */
#include "mapping/content-type.h"
#include "mapping/reading.h"

static const struct {
  const gchar *type, *caps, *back;
} types[] = {
    {"audio/vorbis", "audio/x-vorbis", "audio/vorbis"},
    {"Video/vp8", "video/x-vp8", "video/VP8"},
    {"audio/mpeg", "audio/mpeg, mpegversion=1", "audio/mpeg"},
    {"audio/amr", "audio/AMR", "audio/AMR"},
    {"text/plain; format=flowed", "text/x-raw, format=utf8", "text/plain"},
    {"text/plain; charset=UTF-8", "text/x-raw, format=utf8, charset=UTF-8",
     "text/plain; charset=UTF-8"},
    {"text/plain; charset=iso-8859-1", "text/plain, charset=iso-8859-1",
     "text/plain; charset=iso-8859-1"},
    {"audio/L16;rate=8000", "audio/x-raw, format=S16BE, layout=interleaved, rate=8000, channels=1",
     "audio/L16; rate=8000; channels=1"},
    {"application/X-Telemetry ; Rate = 10;;bare", "application/x-telemetry, rate=(string)10",
     "application/x-telemetry; rate=10"},
    {"a/b; q=\"x;\\\"y\" junk; r=(int)5, s=6", "a/b, q=\"x;\\\"y\", r=\"(int)5, s=6\"",
     "a/b; q=\"x;\\\"y\"; r=\"(int)5, s=6\""},
    {"a/b; streamheader=x; codec_data=y; 9=z; a b=c; =d; e=\377; f=\"open", "a/b, f=open",
     "a/b; f=open"},
    {"audio/L24; channels=6; rate=8000",
     "audio/x-raw, format=S24BE, layout=interleaved, rate=8000, channels=6, "
     "channel-mask=(bitmask)0",
     "audio/L24; channels=6; rate=8000"},
    {"video/x-new; framerate=25/1", "video/x-new", "video/x-new"},
};

GST_START_TEST(content_types_become_caps_and_back)
{
  g_autoptr(GstCaps) caps = ogg_content_type_to_caps(types[__i__].type);
  g_autofree gchar *back = ogg_content_type_from_caps(caps);

  assert_caps(caps, types[__i__].caps);
  fail_unless_equals_string(back, types[__i__].back);
}
GST_END_TEST

GST_START_TEST(text_never_becomes_syntax)
{
  static const gchar *const unusable[] = {"",
                                          "ANY",
                                          "a/",
                                          "/b",
                                          "9/b",
                                          "a/b,c=1",
                                          "a/b(memory:X)",
                                          "a/b c",
                                          "a/\377",
                                          "video/x-raw",
                                          "Video/X-Raw-YUV",
                                          "audio/x-raw; rate=8000",
                                          "audio/L16; rate=0"};
  g_autoptr(GstCaps) caps = gst_caps_new_simple("a/b", "c", G_TYPE_STRING, "d\r\nRole: e", NULL);
  g_autofree gchar *line = ogg_content_type_from_caps(caps);

  for (gsize i = 0; i < G_N_ELEMENTS(unusable); i++)
    fail_if(ogg_content_type_to_caps(unusable[i]), "%s", unusable[i]);
  fail_unless_equals_string(line, "a/b; c=\"d  Role: e\"");
}
GST_END_TEST

GST_START_TEST(an_unknown_stream_has_no_time)
{
  g_autoptr(OggCodec) codec = OPEN(gst_buffer_new(), BYTES("data"));

  fail_unless(ogg_codec_is_unknown(codec));
  assert_caps(codec->caps, "application/x-unknown");
  assert_equal(codec->headers->len, 1);
  assert_equal(ogg_codec_time(codec, 1000), 0);
  assert_equal(read_packet(codec, BYTES("data")).duration, -1);
}
GST_END_TEST

GST_START_TEST(a_description_gives_caps_headers_and_time)
{
  g_autoptr(OggCodec) codec = ogg_codec_new(BYTES("NEW"), NULL);

  fail_unless(ogg_codec_adopt(codec, &(OggDescription){"video/x-new", 2, 50, 2, 6, 3}, NULL));
  fail_if(ogg_codec_has_all_headers(codec));
  fail_unless(ogg_codec_add_header(codec, BYTES("second"), NULL));
  fail_unless(ogg_codec_has_all_headers(codec) && ogg_codec_close_headers(codec, NULL));
  fail_if(is_header(codec, BYTES("NEW")) || codec->sparse || codec->stamps_start);
  assert_equal(ogg_codec_time(codec, ogg_codec_granule_position(codec, 20 << 6 | 5)), GST_SECOND);
  fail_unless(codec->has_keyframes);
  assert_equal(ogg_codec_granule_keyframe(codec, 20 << 6 | 5), 19);

  OggDescription back = ogg_codec_describe(codec);
  fail_unless_equals_string(back.content_type, "video/x-new");
  fail_unless(back.header_count == 2 && back.rate_n == 50 && back.rate_d == 2 &&
              back.granule_shift == 6 && back.preroll_packets == 3);
}
GST_END_TEST

GST_START_TEST(a_known_magic_wins)
{
  g_autoptr(OggCodec) codec = OPEN(celt_id());

  fail_unless(ogg_codec_adopt(codec, &(OggDescription){"text/plain", 9, 1, 1, 0, 0}, NULL));
  assert_caps(codec->caps, "audio/x-celt, rate=48000, channels=2");
  assert_equal(codec->rate_n, 48000);
}
GST_END_TEST

GST_START_TEST(a_bad_description_leaves_the_codec_usable)
{
  static const OggDescription bad[] = {
      {NULL, 1, 1, 1, 0, 0},   {"a/b", G_MAXUINT, 1, 1, 0, 0}, {"a/b", 1, 1, 0, 0, 0},
      {"a/b", 1, -1, 1, 0, 0}, {"a/b", 1, 1, 1, 64, 0},        {"a/b", 1, G_MAXINT64, 1, 0, 0},
  };

  for (gsize i = 0; i < G_N_ELEMENTS(bad); i++) {
    g_autoptr(OggCodec) codec = ogg_codec_new(BYTES("NEW"), NULL);
    g_autoptr(GError) error = NULL;
    fail_if(ogg_codec_adopt(codec, &bad[i], &error) || !error);
    fail_unless(ogg_codec_has_all_headers(codec) && ogg_codec_close_headers(codec, NULL));
    assert_caps(codec->caps, bad[i].content_type ? "a/b" : "application/x-unknown");
  }
}
GST_END_TEST

void add_described_tests(TCase *tests) {
  tcase_add_test(tests, text_never_becomes_syntax);
  tcase_add_test(tests, an_unknown_stream_has_no_time);
  tcase_add_test(tests, a_description_gives_caps_headers_and_time);
  tcase_add_test(tests, a_known_magic_wins);
  tcase_add_test(tests, a_bad_description_leaves_the_codec_usable);
  tcase_add_loop_test(tests, content_types_become_caps_and_back, 0, G_N_ELEMENTS(types));
}
