/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whatever a writer did to the comment header, the real decoders give all that they would have. */
#include "mapping/reading.h"

static const struct {
  const gchar *encoder, *decoder;
  gsize prefix; /* of the comment header */
} codecs[] = {
    {NOISE " ! vorbisenc", "vorbisdec", 7},         {NOISE " ! opusenc", "opusdec", 8},
    {NOISE " ! flacenc", "flacparse ! flacdec", 4}, {NOISE " ! speexenc", "speexdec", 0},
    {PICTURES " ! theoraenc", "theoradec", 7},
};

typedef enum {
  MISSING,
  CUT_SHORT,
  STUMP,
  LONG_VENDOR,
  HIGH_COUNT,
  REPEATED_ID,
  REPEATED,
  FAULT_COUNT,
} Fault;

static void damage(GPtrArray *packets, Fault fault, gsize prefix) {
  GstBuffer *comments = packets->pdata[1];
  guint8 vendor = 0;

  gst_buffer_extract(comments, prefix, &vendor, 1);
  if (fault == MISSING)
    g_ptr_array_remove_index(packets, 1);
  else if (fault == CUT_SHORT)
    packets->pdata[1] = cut_to(comments, gst_buffer_get_size(comments) - 3);
  else if (fault == STUMP)
    packets->pdata[1] = cut_to(comments, 2);
  else if (fault == LONG_VENDOR)
    packets->pdata[1] = with_byte(comments, prefix + 3, 0xFF);
  else if (fault == HIGH_COUNT)
    packets->pdata[1] = with_byte(comments, prefix + 4 + vendor + 3, 0x7F);
  else
    g_ptr_array_insert(packets, 1, gst_buffer_ref(packets->pdata[fault == REPEATED]));
}

/* Gives the decoded size. */
static gsize decode(GPtrArray *packets, guint data_count, const gchar *decoder) {
  g_autoptr(OggCodec) codec = open_packets(g_ptr_array_ref(packets));
  g_autoptr(GstCaps) caps = ogg_codec_get_caps(codec);
  g_autoptr(GPtrArray) input = ogg_packets_new();
  gsize size = 0;

  for (guint i = 0; i < codec->headers->len; i++)
    g_ptr_array_add(input, gst_buffer_ref(codec->headers->pdata[i]));
  for (guint i = packets->len - data_count; i < packets->len; i++)
    g_ptr_array_add(input, gst_buffer_ref(packets->pdata[i]));

  g_autofree gchar *pipeline =
      g_strdup_printf("appsrc name=source format=time ! %s ! appsink name=sink", decoder);
  g_autoptr(GPtrArray) samples = run_pipeline(pipeline, caps, input);
  for (guint i = 0; i < samples->len; i++)
    size += gst_buffer_get_size(gst_sample_get_buffer(samples->pdata[i]));
  return size;
}

GST_START_TEST(a_faulty_comment_header_costs_nothing)
{
  gsize which = __i__ / FAULT_COUNT;
  guint headers;
  g_autoptr(GPtrArray) packets = encode(codecs[which].encoder, &headers);
  guint data_count = packets->len - headers;
  gsize whole = decode(packets, data_count, codecs[which].decoder);

  fail_unless(whole > 0);
  damage(packets, __i__ % FAULT_COUNT, codecs[which].prefix);
  assert_equal(decode(packets, data_count, codecs[which].decoder), whole);
}
GST_END_TEST

GST_START_TEST(sound_headers_stay_as_they_are)
{
  guint headers;
  g_autoptr(GPtrArray) packets = encode(codecs[__i__].encoder, &headers);
  g_autoptr(OggCodec) codec = open_packets(g_ptr_array_ref(packets));

  assert_equal(codec->headers->len, headers);
  for (guint i = 0; i < headers; i++)
    assert_bytes(codec->headers->pdata[i], gst_buffer_ref(packets->pdata[i]));
}
GST_END_TEST

GST_START_TEST(every_compatible_opus_version_decodes)
{
  guint headers;
  g_autoptr(GPtrArray) packets = encode(NOISE " ! opusenc", &headers);
  gsize whole = decode(packets, packets->len - headers, "opusdec");

  for (guint8 version = 0; version <= 15; version += 5) {
    packets->pdata[0] = with_byte(packets->pdata[0], 8, version);
    assert_equal(decode(packets, packets->len - headers, "opusdec"), whole);
  }
}
GST_END_TEST

GST_START_TEST(mending_keeps_whole_comments_and_the_order)
{
  g_autoptr(OggCodec) codec = OPEN(theora_id(1, 6), BYTES("\202theora"), BYTES("\202theora again"),
                                   pack("sB", "\201theora", cut_to(COMMENTS("A=b", "C=d"), 24)));

  assert_equal(codec->headers->len, 3);
  assert_bytes(codec->headers->pdata[1], pack("sB", "\201theora", COMMENTS("A=b")));
  assert_bytes(codec->headers->pdata[2], BYTES("\202theora"));
}
GST_END_TEST

GST_START_TEST(sound_is_not_taken_for_missing_comments)
{
  guint headers;
  g_autoptr(GPtrArray) packets = encode(NOISE " ! speexenc", &headers);
  g_autoptr(OggCodec) codec = ogg_codec_new(gst_buffer_ref(packets->pdata[0]), NULL);

  for (guint i = headers; i < packets->len; i++)
    fail_if(is_header(codec, gst_buffer_ref(packets->pdata[i])), "packet %u", i);
}
GST_END_TEST

GST_START_TEST(flac_blocks_that_were_announced_outlast_an_early_last_block_flag)
{
  g_autoptr(OggCodec) codec = ogg_codec_new(flac_id(2), NULL);

  fail_unless(ogg_codec_add_header(codec, flac_block(0x84, COMMENTS("TITLE=a")), NULL));
  fail_if(ogg_codec_has_all_headers(codec));
  fail_unless(ogg_codec_add_header(codec, flac_block(0x81, BYTES("\0\0")), NULL));
  fail_unless(ogg_codec_has_all_headers(codec) && ogg_codec_close_headers(codec, NULL));
  assert_bytes(codec->headers->pdata[1], flac_block(0x04, COMMENTS("TITLE=a")));
  assert_bytes(codec->headers->pdata[2], flac_block(0x81, BYTES("\0\0")));
}
GST_END_TEST

void add_careless_tests(TCase *tests) {
  tcase_add_test(tests, every_compatible_opus_version_decodes);
  tcase_add_test(tests, mending_keeps_whole_comments_and_the_order);
  tcase_add_test(tests, sound_is_not_taken_for_missing_comments);
  tcase_add_loop_test(tests, a_faulty_comment_header_costs_nothing, 0,
                      G_N_ELEMENTS(codecs) * FAULT_COUNT);
  tcase_add_loop_test(tests, sound_headers_stay_as_they_are, 0, G_N_ELEMENTS(codecs));
  tcase_add_test(tests, flac_blocks_that_were_announced_outlast_an_early_last_block_flag);
}
