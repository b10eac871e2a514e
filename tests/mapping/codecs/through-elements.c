/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rarer mappings through the elements: caps, flags, times and payloads. */
#include "mapping/reading.h"
#include "page/page.h"

#define KEY TRUE
#define DELTA FALSE

static GPtrArray *pages, *samples;
static guint next_sample;

static void add_page(GstBuffer *packet, gint64 granule, guint flags) {
  g_ptr_array_add(pages, page_of(packet, 1, pages->len, granule, flags));
}

static void begin(GPtrArray *headers) {
  pages = ogg_packets_new();
  for (guint i = 0; i < headers->len; i++)
    add_page(gst_buffer_ref(headers->pdata[i]), 0, i == 0 ? OGG_PAGE_BOS : 0);
  g_ptr_array_unref(headers);
}

static GstBuffer *next_buffer(void) {
  fail_unless(next_sample < samples->len, "only %u buffers", samples->len);
  return gst_sample_get_buffer(samples->pdata[next_sample++]);
}

static void play(const gchar *want_caps, guint headers_in_band) {
  g_autoptr(GstCaps) caps = gst_caps_new_empty_simple("application/ogg");

  samples = run_pipeline("appsrc name=source ! oggdemux ! appsink name=sink", caps, pages);
  g_ptr_array_unref(pages);
  next_sample = 0;
  fail_unless(samples->len > 0);
  assert_caps(gst_sample_get_caps(samples->pdata[0]), want_caps);
  while (next_sample < headers_in_band)
    fail_unless(GST_BUFFER_FLAG_IS_SET(next_buffer(), GST_BUFFER_FLAG_HEADER));
}

static void expect(GstBuffer *payload, gboolean keyframe, guint start_ms, guint duration_ms) {
  GstBuffer *buffer = next_buffer();

  assert_bytes(buffer, payload);
  fail_if(GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER));
  assert_equal(!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT), keyframe);
  fail_unless_equals_clocktime(GST_BUFFER_PTS(buffer), start_ms * GST_MSECOND);
  fail_unless_equals_clocktime(GST_BUFFER_DURATION(buffer), duration_ms * GST_MSECOND);
}

static void finish(void) {
  assert_equal(samples->len, next_sample);
  g_ptr_array_unref(samples);
}

GST_START_TEST(ogm_video_plays)
{
  begin(PACKETS(ogm_video_id("DX50"), ogm_comments()));
  add_page(BYTES("\x08key"), 0, 0);
  add_page(BYTES("\x40\3long"), 1, 0);
  add_page(BYTES("\0last"), 4, OGG_PAGE_EOS);
  play("video/x-divx, divxversion=5, framerate=25/1, width=320, height=240", 0);
  expect(BYTES("key"), KEY, 0, 40);
  expect(BYTES("long"), DELTA, 40, 120);
  expect(BYTES("last"), DELTA, 160, 40);
  finish();
}
GST_END_TEST

GST_START_TEST(ogm_audio_plays)
{
  begin(PACKETS(ogm_audio_id("2000", 2, 1536), ogm_comments()));
  add_page(pack("bhs", 0x88, 1536, "one"), 0, 0);
  add_page(pack("bhs", 0x80, 1536, "two"), 1536, OGG_PAGE_EOS);
  play("audio/x-ac3, rate=48000, channels=2", 0);
  expect(BYTES("one"), KEY, 0, 32);
  expect(BYTES("two"), KEY, 32, 32);
  finish();
}
GST_END_TEST

GST_START_TEST(ogm_text_plays)
{
  g_autofree gchar *long_line = g_strnfill(300, 'x');

  begin(PACKETS(ogm_text_id(), ogm_comments()));
  add_page(pack("bhz", 0x88, 1000, 1), 0, 0);
  add_page(pack("bhsz", 0x88, 500, "Hello", 1), 1000, 0);
  add_page(pack("bhsz", 0x88, 700, long_line, 2), 9000, OGG_PAGE_EOS);
  play("text/x-raw, format=utf8", 0);
  expect(BYTES("Hello"), KEY, 1000, 500);
  expect(pack("s", long_line), KEY, 9000, 700);
  finish();
}
GST_END_TEST

GST_START_TEST(pcm_plays)
{
  begin(PACKETS(pcm_id(3, 2), COMMENTS("A=b")));
  add_page(pack("z", 320), 80, 0);
  add_page(pack("z", 161), 120, OGG_PAGE_EOS);
  play("audio/x-raw, format=S16BE, layout=interleaved, rate=8000, channels=2", 0);
  expect(pack("z", 320), KEY, 0, 10);
  expect(pack("z", 160), KEY, 10, 5);
  finish();
}
GST_END_TEST

GST_START_TEST(celt_plays)
{
  begin(PACKETS(celt_id(), COMMENTS("A=b")));
  add_page(BYTES("one"), 480, 0);
  add_page(BYTES("two"), 960, OGG_PAGE_EOS);
  play("audio/x-celt, rate=48000, channels=2", 2);
  expect(BYTES("one"), KEY, 0, 10);
  expect(BYTES("two"), KEY, 10, 10);
  finish();
}
GST_END_TEST

GST_START_TEST(old_flac_plays)
{
  begin(PACKETS(BYTES("fLaC"), flac_streaminfo(), flac_block(0x84, COMMENTS("A=b"))));
  add_page(BYTES("\377\370\x79\0\0\x11\x39"), 4410, 0);
  add_page(BYTES("\377\370\x79\0\1\x01\xB8"), 4851, OGG_PAGE_EOS);
  play("audio/x-flac, rate=44100, channels=2, framed=true", 3);
  expect(BYTES("\377\370\x79\0\0\x11\x39"), KEY, 0, 100);
  expect(BYTES("\377\370\x79\0\1\x01\xB8"), KEY, 100, 10);
  finish();
}
GST_END_TEST

GST_START_TEST(daala_plays)
{
  begin(PACKETS(daala_id(), pack("sB", "\201daala", COMMENTS("A=b")), BYTES("\202daala")));
  add_page(BYTES("\x66"), 1, 0);
  add_page(BYTES("\x26"), 2, OGG_PAGE_EOS);
  play("video/x-daala, width=640, height=480, framerate=25/1, pixel-aspect-ratio=1/1", 3);
  expect(BYTES("\x66"), KEY, 0, 40);
  expect(BYTES("\x26"), DELTA, 40, 40);
  finish();
}
GST_END_TEST

GST_START_TEST(dirac_plays_out_of_order)
{
  begin(PACKETS(dirac_id("n8 0 0 0 0 0 0 0 0 n0")));
  add_page(dirac_picture(), dirac_granule(-2, 2, 0), 0);
  add_page(dirac_picture(), dirac_granule(0, 4, 1), 0);
  add_page(dirac_picture(), dirac_granule(2, 0, 2), OGG_PAGE_EOS);
  play("video/x-dirac, interlace-mode=mixed, width=720, height=576, framerate=25/1, "
       "pixel-aspect-ratio=12/11",
       1);
  expect(dirac_picture(), KEY, 0, 40);
  expect(dirac_picture(), DELTA, 80, 40);
  expect(dirac_picture(), DELTA, 40, 40);
  finish();
}
GST_END_TEST

GST_START_TEST(vp8_plays_its_unshown_frames)
{
  begin(PACKETS(vp8_id()));
  add_page(BYTES("\x10"), 0x1C0000000, 0);
  add_page(BYTES("\x01"), 0x200000008, 0);
  add_page(BYTES("\x11"), 0x2C0000010, OGG_PAGE_EOS);
  play("video/x-vp8, width=320, height=240, framerate=25/1, pixel-aspect-ratio=16/11", 0);
  expect(BYTES("\x10"), KEY, 0, 40);
  expect(BYTES("\x01"), DELTA, 40, 0);
  expect(BYTES("\x11"), DELTA, 40, 40);
  finish();
}
GST_END_TEST

GST_START_TEST(kate_plays_overlapping_events)
{
  begin(PACKETS(kate_id("en", "SUB")));
  add_page(kate_event(1000, 4000), Q(1000) << 32, 0);
  add_page(kate_event(2000, 500), Q(1000) << 32 | 1000, 0);
  add_page(BYTES("\177"), Q(5000) << 32, OGG_PAGE_EOS);
  play("subtitle/x-kate", 2);
  expect(kate_event(1000, 4000), KEY, 1000, 4000);
  expect(kate_event(2000, 500), KEY, 2000, 500);
  expect(BYTES("\177"), KEY, 5000, 0);
  finish();
}
GST_END_TEST

GST_START_TEST(metadata_streams_get_no_pad)
{
  begin(PACKETS(celt_id(), COMMENTS("A=b")));
  add_page(BYTES("one"), 480, OGG_PAGE_EOS);
  g_ptr_array_insert(pages, 0, page_of(cmml_id(), 2, 0, 0, OGG_PAGE_BOS));
  g_ptr_array_insert(pages, 0, page_of(BYTES("Annodex\0"), 3, 0, 0, OGG_PAGE_BOS));
  play("audio/x-celt, rate=48000, channels=2", 2);
  expect(BYTES("one"), KEY, 0, 10);
  finish();
}
GST_END_TEST

/* Has oggmux write a stream whose headers come as buffers. */
static void write_pages(const gchar *caps_text, GPtrArray *packets) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(caps_text);
  g_autoptr(GPtrArray) written =
      run_pipeline("appsrc name=source format=time ! oggmux ! appsink name=sink", caps, packets);

  pages = ogg_packets_new();
  for (guint i = 0; i < written->len; i++)
    g_ptr_array_add(pages, pack("B", gst_buffer_ref(gst_sample_get_buffer(written->pdata[i]))));
  g_ptr_array_unref(packets);
}

GST_START_TEST(celt_is_written)
{
  write_pages("audio/x-celt", PACKETS(celt_id(), COMMENTS("A=b"), BYTES("one"), BYTES("two")));
  play("audio/x-celt, rate=48000, channels=2", 2);
  expect(BYTES("one"), KEY, 0, 10);
  expect(BYTES("two"), KEY, 10, 10);
  finish();
}
GST_END_TEST

GST_START_TEST(ogm_is_written)
{
  write_pages("application/x-ogm-video",
              PACKETS(ogm_video_id("DX50"), ogm_comments(), BYTES("\x08key"), BYTES("\0last")));
  play("video/x-divx, divxversion=5, framerate=25/1, width=320, height=240", 0);
  expect(BYTES("key"), KEY, 0, 40);
  expect(BYTES("last"), DELTA, 40, 40);
  finish();

  write_pages("application/x-ogm-audio",
              PACKETS(ogm_audio_id("2000", 2, 1536), ogm_comments(), pack("bhs", 0x88, 1536, "one"),
                      pack("bhs", 0x88, 1536, "two")));
  play("audio/x-ac3, rate=48000, channels=2", 0);
  expect(BYTES("one"), KEY, 0, 32);
  expect(BYTES("two"), KEY, 32, 32);
  finish();
}
GST_END_TEST

GST_START_TEST(cmml_is_written)
{
  GstBuffer *clip = BYTES("<clip/>");
  guint32 serial;

  GST_BUFFER_PTS(clip) = 0;
  write_pages("text/x-cmml, encoded=true",
              PACKETS(cmml_id(), BYTES("<?xml?>"), BYTES("<head/>"), clip));
  guint number = pages->len - 2; /* a nil page ends the stream */
  GstBuffer *last = pages->pdata[number];
  gst_buffer_extract(last, OGG_PAGE_SERIAL_AT, &serial, sizeof serial);
  assert_bytes(last, page_of(BYTES("<clip/>"), GUINT32_FROM_LE(serial), number, 0, 0));
  g_ptr_array_unref(pages);
}
GST_END_TEST

void add_played_tests(TCase *tests) {
  tcase_add_test(tests, celt_is_written);
  tcase_add_test(tests, ogm_is_written);
  tcase_add_test(tests, cmml_is_written);
  tcase_add_test(tests, ogm_video_plays);
  tcase_add_test(tests, ogm_audio_plays);
  tcase_add_test(tests, ogm_text_plays);
  tcase_add_test(tests, pcm_plays);
  tcase_add_test(tests, celt_plays);
  tcase_add_test(tests, old_flac_plays);
  tcase_add_test(tests, daala_plays);
  tcase_add_test(tests, dirac_plays_out_of_order);
  tcase_add_test(tests, vp8_plays_its_unshown_frames);
  tcase_add_test(tests, kate_plays_overlapping_events);
  tcase_add_test(tests, metadata_streams_get_no_pad);
}
