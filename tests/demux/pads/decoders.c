/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Real encoders' sound through oggmux, oggdemux and real decoders, alone and inside the bins that
 * players use: every sample must come out, and no other. */
#include <glib/gstdio.h>
#include <gst/app/gstappsrc.h>
#include <gst/audio/audio.h>

#include "demux/rig.h"

#define SPEECH "audiotestsrc num-buffers=1 samplesperbuffer=63800 ! audio/x-raw,rate=16000 ! "
#define PCM "audioconvert dithering=none ! audio/x-raw,format=S16LE,channels=1"

enum {
  RATE = 48000,
  LINK = 2 * RATE + 1, /* samples; more than a player queues before its sink */
  FRAME_BYTES = 16 * 16 * 3 / 2,
  FRAMES = 10
};

static const struct {
  const gchar *encoder, *decoder;
} codecs[] = {
    {"vorbisenc", "vorbisdec"},
    {"opusenc", "opusdec"},
    {"flacenc", "flacparse ! flacdec"},
    {"flacenc", "flacdec"},
};

static void append(GstElement *sink, GstBuffer *buffer, GstPad *pad, GByteArray *bytes) {
  guint at = bytes->len;

  g_byte_array_set_size(bytes, at + gst_buffer_get_size(buffer));
  gst_buffer_extract(buffer, 0, bytes->data + at, bytes->len - at);
}

/* Collects what reaches the fakesink named "out" in `bin`. */
static GByteArray *tap(GstElement *bin) {
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(bin), "out");
  GByteArray *bytes = g_byte_array_new();

  g_object_set(sink, "signal-handoffs", TRUE, NULL);
  g_signal_connect(sink, "handoff", G_CALLBACK(append), bytes);
  return bytes;
}

static void wait_for(GstElement *pipeline, GstMessageType type) {
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  g_autoptr(GstMessage) message =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, type | GST_MESSAGE_ERROR);

  fail_unless_equals_int(GST_MESSAGE_TYPE(message), type);
}

/* Takes the pipeline. */
static void finish(GstElement *pipeline) {
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  wait_for(pipeline, GST_MESSAGE_EOS);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
}

static GByteArray *output_of(GstElement *pipeline) {
  GByteArray *bytes = tap(pipeline);

  finish(pipeline);
  return bytes;
}

/* Appends a link, which has square pictures if their `size` is above 0. */
static GByteArray *add_link(GByteArray *file, const gchar *encoder, guint samples, guint size) {
  g_autofree gchar *video =
      g_strdup_printf("videotestsrc num-buffers=%d ! "
                      "video/x-raw,format=I420,width=%u,height=%u,framerate=25/1 ! theoraenc ! m.",
                      FRAMES, size, size);
  g_autofree gchar *description = g_strdup_printf(
      "oggmux name=m ! fakesink name=out audiotestsrc wave=pink-noise num-buffers=1 "
      "samplesperbuffer=%u ! audio/x-raw,rate=%d,channels=1 ! audioconvert ! %s ! m. %s",
      samples, RATE, encoder, size > 0 ? video : "");
  g_autoptr(GByteArray) link = output_of(gst_parse_launch(description, NULL));

  return g_byte_array_append(file ? file : g_byte_array_new(), link->data, link->len);
}

/* Feeds the file to the element named "in". */
static GstElement *reading(const GByteArray *file, ByteSrcMode mode, const gchar *description) {
  GstElement *pipeline = gst_parse_launch(description, NULL);
  GstElement *source = GST_ELEMENT(byte_src_new(g_bytes_new(file->data, file->len), mode));
  g_autoptr(GstElement) demux = gst_bin_get_by_name(GST_BIN(pipeline), "in");

  gst_bin_add(GST_BIN(pipeline), source);
  fail_unless(gst_element_link(source, demux));
  return pipeline;
}

static GstElement *decoding(const GByteArray *file, ByteSrcMode mode, const gchar *decoder) {
  g_autofree gchar *description =
      g_strconcat("oggdemux name=in ! ", decoder, " ! " PCM " ! fakesink name=out", NULL);
  return reading(file, mode, description);
}

GST_START_TEST(a_chain_gives_every_sample_and_no_more)
{
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(GByteArray) file = NULL;
  guint codec = __i__ / BYTE_SRC_MODES, total = 0;

  for (guint link = 0; link < 3; link++) {
    /* An odd length never ends with a packet. */
    guint samples = g_rand_int_range(chance, RATE / 2, RATE) | 1;
    file = add_link(file, codecs[codec].encoder, samples, 0);
    total += samples;
  }
  g_autoptr(GByteArray) sound =
      output_of(decoding(file, __i__ % BYTE_SRC_MODES, codecs[codec].decoder));
  fail_unless_equals_int(sound->len / 2, total);
}
GST_END_TEST;

/* speexenc's granules leave out its look-ahead, and it pads its last frame. */
GST_START_TEST(speex_loses_its_look_ahead_in_packets_of_any_length)
{
  g_autoptr(GByteArray) file =
      output_of(gst_parse_launch(__i__ ? SPEECH "speexenc nframes=4 ! oggmux ! fakesink name=out"
                                       : SPEECH "speexenc ! oggmux ! fakesink name=out",
                                 NULL));
  g_autoptr(Rig) rig = rig_new(g_bytes_new(file->data, file->len), BYTE_SRC_PULL);
  g_autoptr(GByteArray) sound = output_of(decoding(file, BYTE_SRC_PULL, "speexdec"));

  rig_play(rig);
  fail_unless(branch_record(rig_branch(rig, 0), 0)->trim_start > 0);
  assert_time(branch_record(rig_branch(rig, 0), 0)->running_time, 0);
  fail_unless_equals_int(sound->len / 2, GST_CLOCK_TIME_TO_FRAMES(rig_duration(rig), 16000));
}
GST_END_TEST;

static void lower_granules(GByteArray *file, gint by) {
  for (guint8 *at = file->data; at < file->data + file->len;) {
    gsize size = ogg_page_measure(at, OGG_PAGE_MAX_SIZE);
    gint64 granule = (gint64)GST_READ_UINT64_LE(at + OGG_PAGE_GRANULE_AT);

    GST_WRITE_UINT64_LE(at + OGG_PAGE_GRANULE_AT, granule > 0 ? granule - by : granule);
    guint32 crc = ogg_page_compute_crc(at, size);
    GST_WRITE_UINT32_LE(at + OGG_PAGE_CRC_AT, crc);
    at += size;
  }
}

GST_START_TEST(a_short_first_granule_trims_vorbis)
{
  g_autoptr(GByteArray) file = add_link(NULL, "vorbisenc", 2 * RATE + 1, 0);
  g_autoptr(GByteArray) whole = output_of(decoding(file, __i__, "vorbisdec"));

  lower_granules(file, 101);
  g_autoptr(GByteArray) trimmed = output_of(decoding(file, __i__, "vorbisdec"));
  fail_unless_equals_int(trimmed->len, whole->len - 2 * 101);
  fail_unless(memcmp(trimmed->data, whole->data + (gsize)2 * 101, trimmed->len) == 0);
}
GST_END_TEST;

/* At an instant rate change a sink clamps its segment to the duration, which would end a capture.
 */
GST_START_TEST(behind_a_parser_too_a_segment_lies_within_its_duration)
{
  g_autoptr(GByteArray) file = add_link(NULL, "flacenc", LINK, 0);

  lower_granules(file, -10 * RATE);
  GstElement *pipeline = decoding(file, BYTE_SRC_PULL, "flacparse name=parser ! flacdec");
  g_autoptr(GstElement) parser = gst_bin_get_by_name(GST_BIN(pipeline), "parser");
  const GstSegment *segment;

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  g_autoptr(GstEvent) event =
      gst_pad_get_sticky_event(parser->sinkpads->data, GST_EVENT_SEGMENT, 0);
  gst_event_parse_segment(event, &segment);
  assert_time(segment->start, 10 * GST_SECOND);
  assert_time(segment->duration, segment->stop);
  finish(pipeline);
}
GST_END_TEST;

/* These decoders give the very same samples after a seek. */
GST_START_TEST(a_seek_lands_on_the_sample)
{
  const guint codec = __i__ & 2, length = 10 * RATE + 1;
  g_autoptr(GRand) chance = suite_rand_new();
  g_autoptr(GByteArray) file = add_link(NULL, codecs[codec].encoder, length, 0);
  g_autoptr(GByteArray) whole = output_of(decoding(file, BYTE_SRC_PULL, codecs[codec].decoder));

  for (guint i = 0; i < 5; i++) {
    guint sample = g_rand_int_range(chance, 1, (gint)length - RATE);
    guint count = g_rand_int_range(chance, RATE / 4, RATE);
    GstElement *pipeline = decoding(file, __i__ & 1, codecs[codec].decoder);

    gst_element_set_state(pipeline, GST_STATE_PAUSED);
    wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
    fail_unless(gst_element_seek(
        pipeline, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
        (gint64)gst_util_uint64_scale_ceil(sample, GST_SECOND, RATE), GST_SEEK_TYPE_SET,
        (gint64)gst_util_uint64_scale(sample + count, GST_SECOND, RATE)));
    g_autoptr(GByteArray) rest = output_of(pipeline);
    fail_unless_equals_int(rest->len / 2, count);
    fail_unless(memcmp(rest->data, whole->data + (gsize)2 * sample, rest->len) == 0);
  }
}
GST_END_TEST;

/* Its keyframes lie further apart than a search looks back at first. */
GST_START_TEST(a_data_track_resumes_at_its_keyframe)
{
  GstElement *pipeline = gst_parse_launch(
      "appsrc name=in format=time caps=video/x-test ! m.data_0 oggmux name=m ! fakesink name=out",
      NULL);
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "in");

  for (guint i = 0; i < 200; i++) {
    GstBuffer *frame = gst_buffer_new_wrapped(g_malloc0(50000), 50000);
    GST_BUFFER_PTS(frame) = i * GST_SECOND / 10;
    GST_BUFFER_FLAGS(frame) = i % 100 ? GST_BUFFER_FLAG_DELTA_UNIT : 0;
    gst_app_src_push_buffer(GST_APP_SRC(source), frame);
  }
  gst_app_src_end_of_stream(GST_APP_SRC(source));
  g_autoptr(Rig) rig = rig_new(g_byte_array_free_to_bytes(output_of(pipeline)), __i__);

  rig_play(rig);
  rig_seek(rig, 1, GST_SEEK_FLAG_FLUSH, 19 * GST_SECOND, GST_CLOCK_TIME_NONE);
  assert_time(branch_record(rig_branch(rig, 0), 0)->stream_time, 10 * GST_SECOND);
}
GST_END_TEST;

static GByteArray *set_sink(GstElement *player, const gchar *property, const gchar *description) {
  GstElement *sink = gst_parse_bin_from_description(description, TRUE, NULL);

  g_object_set(player, property, sink, NULL);
  return tap(sink);
}

/* playbin loses track of a selector if its pads change while its state does, and here the sound
 * comes all at once. So that is held back until the state has changed. */
static void start_held(GstElement *player) {
  g_autoptr(GstElement) sink = NULL;

  g_object_get(player, "audio-sink", &sink, NULL);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(sink, "sink");
  gulong hold = gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, NULL, NULL, NULL);
  gst_element_set_state(player, GST_STATE_PLAYING);
  gst_pad_remove_probe(pad, hold);
}

typedef struct {
  GstElement *element;
  gchar *path;
  GByteArray *sound, *pictures;
} Player;

static Player player_open(const gchar *name, const GByteArray *file) {
  Player player = {.element = gst_object_ref_sink(gst_element_factory_make(name, NULL))};

  player.sound = set_sink(player.element, "audio-sink", PCM " ! fakesink name=out");
  player.pictures = set_sink(player.element, "video-sink", "fakesink name=out");
  g_close(g_file_open_tmp("chain-XXXXXX.ogg", &player.path, NULL), NULL);
  fail_unless(g_file_set_contents(player.path, (const gchar *)file->data, file->len, NULL));
  g_autofree gchar *uri = gst_filename_to_uri(player.path, NULL);
  g_object_set(player.element, "uri", uri, NULL);
  gst_util_set_object_arg(G_OBJECT(player.element), "flags",
                          "audio+video+native-audio+native-video");
  gst_element_set_state(player.element, GST_STATE_PAUSED);
  wait_for(player.element, GST_MESSAGE_ASYNC_DONE);
  return player;
}

static void player_clear(Player *player) {
  gst_element_set_state(player->element, GST_STATE_NULL);
  gst_object_unref(player->element);
  g_unlink(player->path);
  g_free(player->path);
  g_byte_array_unref(player->sound);
  g_byte_array_unref(player->pictures);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Player, player_clear)

static void player_seek(const Player *player, GstSeekFlags flags, GstClockTime time) {
  gst_element_set_state(player->element, GST_STATE_PAUSED);
  gst_element_get_state(player->element, NULL, NULL, GST_CLOCK_TIME_NONE);
  fail_unless(gst_element_seek_simple(player->element, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | flags,
                                      (gint64)time));
  gst_element_get_state(player->element, NULL, NULL, GST_CLOCK_TIME_NONE);
}

static void assert_player_gives(const gchar *name, const GByteArray *file, guint samples,
                                guint frames) {
  g_auto(Player) player = player_open(name, file);

  start_held(player.element);
  wait_for(player.element, GST_MESSAGE_EOS);
  fail_unless_equals_int(player.sound->len / 2, samples);
  fail_unless_equals_int(player.pictures->len / FRAME_BYTES, frames);
}

static const gchar *const players[] = {"playbin", "playbin3"};

GST_START_TEST(a_player_follows_a_change_of_codec)
{
  g_autoptr(GByteArray) file = NULL;

  for (guint link = 0; link < 4; link++)
    file = add_link(file, codecs[(link + 2) % 3].encoder, LINK, 0);
  assert_player_gives(players[__i__], file, 4 * LINK, 0);
}
GST_END_TEST;

GST_START_TEST(a_player_follows_streams_that_come_and_go)
{
  g_autoptr(GByteArray) file = NULL;

  for (guint link = 0; link < 4; link++)
    file = add_link(file, "vorbisenc", LINK, link % 2 * 16);
  assert_player_gives(players[__i__], file, 4 * LINK, 2 * FRAMES);
}
GST_END_TEST;

GST_START_TEST(decodebin3_goes_on_when_a_track_comes_unforeseen)
{
  g_autoptr(GByteArray) file = NULL;

  for (guint link = 0; link < 3; link++)
    file = add_link(file, "vorbisenc", LINK, link % 2 * 16);
  g_autoptr(GByteArray) sound = output_of(
      reading(file, BYTE_SRC_PIPE, "typefind name=in ! decodebin3 ! " PCM " ! fakesink name=out"));
  fail_unless_equals_int(sound->len / 2, 3 * LINK);
}
GST_END_TEST;

static GstPadProbeReturn note_first(GstPad *pad, GstPadProbeInfo *info, gpointer order) {
  gboolean counts = GST_IS_EVENT(info->data) ? GST_EVENT_TYPE(info->data) == GST_EVENT_GAP
                                             : GST_BUFFER_PTS_IS_VALID(info->data);
  if (counts)
    g_string_append_c(order, GST_IS_EVENT(info->data) ? 'g' : 'b');
  return GST_PAD_PROBE_OK;
}

static void watch_pad(GstElement *demux, GstPad *pad, GString *order) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, note_first, order, NULL);
}

static void watch_demuxer(GstBin *bin, GstBin *parent, GstElement *element, GString *order) {
  if (g_str_has_prefix(GST_OBJECT_NAME(element), "oggdemux"))
    g_signal_connect(element, "pad-added", G_CALLBACK(watch_pad), order);
}

GST_START_TEST(decodebin3_hears_at_once_of_a_track_that_starts_late)
{
  g_autoptr(GByteArray) file = output_of(gst_parse_launch(
      "oggmux name=m ! fakesink name=out audiotestsrc timestamp-offset=500000000 num-buffers=20 ! "
      "opusenc ! m. videotestsrc num-buffers=25 ! video/x-raw,width=16,height=16 ! theoraenc ! m.",
      NULL));
  GstElement *pipeline = reading(file, BYTE_SRC_PULL, "decodebin3 name=in ! " PCM " ! fakesink");
  g_autoptr(GString) order = g_string_new(NULL);

  g_signal_connect(pipeline, "deep-element-added", G_CALLBACK(watch_demuxer), order);
  finish(pipeline);
  fail_unless(g_regex_match_simple("^g+b", order->str, 0, 0), "%s", order->str);
}
GST_END_TEST;

/* It lasts 10 s, and has a second of sound. */
static GByteArray *film_with_sound_at(guint second) {
  g_autofree gchar *description = g_strdup_printf(
      "oggmux name=m ! fakesink name=out audiotestsrc timestamp-offset=%u000000000 num-buffers=1 "
      "samplesperbuffer=48001 ! audio/x-raw,rate=48000,channels=1 ! vorbisenc ! m. "
      "videotestsrc num-buffers=10 ! video/x-raw,width=16,height=16,framerate=1/1 ! "
      "theoraenc keyframe-force=1 ! m.",
      second);
  return output_of(gst_parse_launch(description, NULL));
}

/* Without a converter behind it, a decoder has only the headers to tell it its output format. */
GST_START_TEST(a_decoder_survives_the_gaps_before_late_sound)
{
  g_autoptr(GByteArray) file = film_with_sound_at(9);
  g_autoptr(GByteArray) sound =
      output_of(reading(file, __i__, "oggdemux name=in ! vorbisdec ! fakesink name=out"));

  fail_unless_equals_int(sound->len / sizeof(gfloat), 48001);
}
GST_END_TEST;

GST_START_TEST(a_decoder_survives_the_gaps_before_a_later_link)
{
  g_autoptr(GByteArray) file = output_of(gst_parse_launch(
      "videotestsrc num-buffers=10 ! video/x-raw,format=I420,width=16,height=16,framerate=25/1 ! "
      "theoraenc ! oggmux ! fakesink name=out",
      NULL));

  add_link(file, "vorbisenc", LINK, 0);
  g_autoptr(GByteArray) sound = output_of(
      reading(file, BYTE_SRC_PULL, "decodebin name=in ! audio/x-raw ! fakesink name=out"));
  fail_unless_equals_int(sound->len / sizeof(gfloat), LINK);
}
GST_END_TEST;

GST_START_TEST(playbin_follows_a_change_of_picture_size)
{
  g_autoptr(GByteArray) file = add_link(NULL, "vorbisenc", LINK, 16);

  add_link(file, "vorbisenc", LINK, 32);
  assert_player_gives("playbin", file, 2 * LINK, FRAMES + 4 * FRAMES);
}
GST_END_TEST;

GST_START_TEST(a_player_loops_a_chain_without_a_flush)
{
  g_autoptr(GByteArray) file = add_link(add_link(NULL, "vorbisenc", LINK, 0), "vorbisenc", LINK, 0);
  g_auto(Player) player = player_open(players[__i__], file);

  player_seek(&player, GST_SEEK_FLAG_SEGMENT, 0);
  start_held(player.element);
  wait_for(player.element, GST_MESSAGE_SEGMENT_DONE);
  fail_unless(gst_element_seek_simple(player.element, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, 0));
  wait_for(player.element, GST_MESSAGE_EOS);
  fail_unless_equals_int(player.sound->len / 2, 4 * LINK);
}
GST_END_TEST;

/* With three links, the last has the first one's codec, and the pads change only later. */
GST_START_TEST(playbin_plays_a_change_of_codec_again)
{
  g_autoptr(GByteArray) file = g_byte_array_new();

  for (gint link = 0; link < __i__; link++)
    add_link(file, codecs[link % 2].encoder, LINK, 0);
  g_auto(Player) player = player_open("playbin", file);

  for (gint round = 1; round <= 2; round++) {
    start_held(player.element);
    wait_for(player.element, GST_MESSAGE_EOS);
    fail_unless_equals_int(player.sound->len / 2, round * __i__ * LINK);
    player_seek(&player, GST_SEEK_FLAG_NONE, 0);
  }
}
GST_END_TEST;

GST_START_TEST(playbin_seeks_from_codec_to_codec)
{
  g_autoptr(GByteArray) file = NULL;

  for (guint link = 0; link < 3; link++)
    file = add_link(file, codecs[link % 2].encoder, 3 * LINK, 0);
  g_auto(Player) player = player_open("playbin", file);

  player_seek(&player, GST_SEEK_FLAG_NONE, 13 * GST_SECOND);
  player_seek(&player, GST_SEEK_FLAG_NONE, 7 * GST_SECOND);
  start_held(player.element);
  wait_for(player.element, GST_MESSAGE_EOS);
  fail_unless_equals_int(player.sound->len / 2, 9 * LINK - 7 * RATE);
}
GST_END_TEST;

static GstPadProbeReturn note_segment(GstPad *pad, GstPadProbeInfo *info, gpointer queue) {
  if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEGMENT)
    g_async_queue_push(queue, pad);
  return GST_PAD_PROBE_OK;
}

static void watch_opusdec(GstBin *bin, GstElement *element, GAsyncQueue *segments) {
  if (g_str_has_prefix(GST_OBJECT_NAME(element), "opusdec"))
    gst_pad_add_probe(element->sinkpads->data, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note_segment,
                      segments, NULL);
}

/* The first link is so short that the demuxer has left it while the sink still holds its start. For
 * that it must fit into decodebin's queue, which by default shrinks to five buffers when it plays.
 */
GST_START_TEST(decodebin_answers_while_the_pads_change)
{
  g_autoptr(GByteArray) file =
      add_link(add_link(NULL, "vorbisenc", RATE / 20, 0), "opusenc", LINK, 0);
  g_autoptr(GstElement) pipeline =
      reading(file, BYTE_SRC_PULL, "decodebin name=in max-size-buffers=50 ! fakesink");
  g_autoptr(GstElement) bin = gst_bin_get_by_name(GST_BIN(pipeline), "in");
  g_autoptr(GAsyncQueue) segments = g_async_queue_new();
  gint64 duration = -1;

  g_signal_connect(bin, "element-added", G_CALLBACK(watch_opusdec), segments);
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  g_async_queue_pop(segments);
  fail_unless(gst_element_query_duration(pipeline, GST_FORMAT_TIME, &duration));
  fail_unless_equals_int(GST_CLOCK_TIME_TO_FRAMES(duration, RATE), RATE / 20 + LINK);
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST;

/* playbin picks the track with the lowest stream id, which here is the second of the link. */
GST_START_TEST(playbin_plays_a_link_with_a_track_less)
{
  g_autoptr(GByteArray) file = output_of(gst_parse_launch(
      "oggmux name=m audio_0::serial=2 audio_1::serial=1 ! fakesink name=out "
      "audiotestsrc num-buffers=1 samplesperbuffer=96001 ! audio/x-raw,rate=48000,channels=1 ! "
      "tee name=t ! queue ! vorbisenc ! m.audio_0 t. ! queue ! vorbisenc ! m.audio_1",
      NULL));

  assert_player_gives("playbin", add_link(file, codecs[__i__].encoder, LINK, 0), 2 * LINK, 0);
}
GST_END_TEST;

/* It plays the first track, and the second link's only one has the codec of the other. */
GST_START_TEST(decodebin3_plays_a_link_with_a_track_less)
{
  g_autoptr(GByteArray) file = output_of(gst_parse_launch(
      "oggmux name=m audio_0::serial=1 audio_1::serial=2 ! fakesink name=out "
      "audiotestsrc num-buffers=1 samplesperbuffer=9601 ! audio/x-raw,rate=48000,channels=1 ! "
      "tee name=t ! queue ! audioconvert ! opusenc ! m.audio_0 "
      "t. ! queue ! audioconvert ! vorbisenc ! m.audio_1",
      NULL));
  g_autoptr(GstElement) pipeline = reading(add_link(file, "vorbisenc", LINK, 0), BYTE_SRC_PULL,
                                           "decodebin3 name=in ! " PCM " ! fakesink name=out");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  g_autoptr(GstSample) sample = NULL;

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  fail_unless(gst_element_seek_simple(pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SECOND));
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  g_object_get(sink, "last-sample", &sample, NULL);
  fail_unless(sample, "the sink has prerolled without sound");
  assert_time(GST_BUFFER_PTS(gst_sample_get_buffer(sample)), GST_SECOND);
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST;

static void link_to_branch(GstElement *bin, GstPad *pad, GstElement *branch) {
  fail_unless_equals_int(gst_pad_link(pad, branch->sinkpads->data), GST_PAD_LINK_OK);
}

GST_START_TEST(a_new_decoder_starts_where_its_link_does)
{
  g_autoptr(GByteArray) file = add_link(add_link(NULL, "vorbisenc", LINK, 0), "opusenc", LINK, 0);
  GstElement *pipeline = reading(
      file, BYTE_SRC_PULL, "decodebin name=in audiorate name=rate ! " PCM " ! fakesink name=out");
  g_autoptr(GstElement) bin = gst_bin_get_by_name(GST_BIN(pipeline), "in");
  g_autoptr(GstElement) branch = gst_bin_get_by_name(GST_BIN(pipeline), "rate");

  g_signal_connect(bin, "pad-added", G_CALLBACK(link_to_branch), branch);
  g_autoptr(GByteArray) sound = output_of(pipeline);
  fail_unless_equals_int(sound->len / 2, 2 * LINK);
}
GST_END_TEST;

GST_START_TEST(playbin_plays_sound_that_comes_with_another_picture_size)
{
  g_autoptr(GByteArray) file = output_of(gst_parse_launch(
      "videotestsrc num-buffers=100 ! video/x-raw,format=I420,width=16,height=16,framerate=25/1 ! "
      "theoraenc ! oggmux ! fakesink name=out",
      NULL));

  assert_player_gives("playbin", add_link(file, "vorbisenc", LINK, 32), LINK, 100 + 4 * FRAMES);
}
GST_END_TEST;

static GByteArray *link_of_serial(GByteArray *file, const gchar *encoder) {
  g_autofree gchar *description = g_strdup_printf(
      "audiotestsrc num-buffers=48 samplesperbuffer=1000 ! audio/x-raw,rate=48000 ! %s ! "
      "oggmux audio_0::serial=7 ! fakesink name=out",
      encoder);
  g_autoptr(GByteArray) link = output_of(gst_parse_launch(description, NULL));

  return g_byte_array_append(file, link->data, link->len);
}

static void add_sink(GstElement *demux, GstPad *pad, GstElement *pipeline) {
  GstElement *sink = gst_element_factory_make_full("fakesink", "async", FALSE, NULL);

  gst_bin_add(GST_BIN(pipeline), sink);
  gst_element_sync_state_with_parent(sink);
  gst_pad_link(pad, sink->sinkpads->data);
}

/* The decoder's pad must give up its name, and its sink prerolls on EOS out of a flush's reach. */
GST_START_TEST(a_branch_that_lost_its_pad_holds_up_no_seek)
{
  g_autoptr(GByteArray) file =
      link_of_serial(link_of_serial(g_byte_array_new(), "vorbisenc"), "opusenc");
  g_autoptr(GstElement) pipeline = decoding(file, BYTE_SRC_PULL, "vorbisdec");
  g_autoptr(GstElement) demux = gst_bin_get_by_name(GST_BIN(pipeline), "in");

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  g_signal_connect(demux, "pad-added", G_CALLBACK(add_sink), pipeline);
  fail_unless(
      gst_element_seek_simple(demux, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 3 * GST_SECOND / 2));
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  fail_unless(
      gst_element_seek_simple(demux, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 7 * GST_SECOND / 4));
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST;

GST_START_TEST(a_tagger_does_not_lose_a_link_of_another_codec_quietly)
{
  g_autoptr(GByteArray) file = add_link(add_link(NULL, "vorbisenc", LINK, 0), "opusenc", LINK, 0);
  g_autoptr(GstElement) pipeline =
      reading(file, BYTE_SRC_PULL, "oggdemux name=in ! vorbistag ! vorbisparse ! fakesink");
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) end =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  fail_unless_equals_int(GST_MESSAGE_TYPE(end), GST_MESSAGE_ERROR);
}
GST_END_TEST;

static void note_first_time(GstElement *sink, GstBuffer *buffer, GstPad *pad, GstClockTime *start) {
  *start = MIN(*start, GST_BUFFER_PTS(buffer));
}

GST_START_TEST(pictures_that_start_late_keep_their_first_frame)
{
  g_autoptr(GByteArray) file = output_of(gst_parse_launch(
      "oggmux name=m ! fakesink name=out audiotestsrc num-buffers=40 ! opusenc ! m. "
      "videotestsrc timestamp-offset=100000000 num-buffers=10 ! "
      "video/x-raw,format=I420,width=16,height=16,framerate=10/1 ! theoraenc ! m.",
      NULL));
  GstElement *pipeline =
      reading(file, BYTE_SRC_PULL, "decodebin3 name=in ! video/x-raw ! fakesink name=out");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  GstClockTime start = GST_CLOCK_TIME_NONE;

  g_signal_connect(sink, "handoff", G_CALLBACK(note_first_time), &start);
  g_autoptr(GByteArray) pictures = output_of(pipeline);
  fail_unless_equals_int(pictures->len / FRAME_BYTES, FRAMES);
  assert_time(start, GST_SECOND / 10);
}
GST_END_TEST;

/* Its Skeleton hides the start of the second link, which no segment of its own can do here. */
GST_START_TEST(a_cut_in_a_chain_is_trimmed_for_a_decoder)
{
  g_autoptr(GByteArray) file = add_link(NULL, codecs[__i__].encoder, LINK, 0);
  GstElement *pipeline =
      reading(file, BYTE_SRC_PULL, "oggdemux name=in ! oggmux skeleton=true ! fakesink name=out");

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  fail_unless(gst_element_seek_simple(pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SECOND));
  g_autoptr(GByteArray) cut = output_of(pipeline);
  g_byte_array_append(file, cut->data, cut->len);

  const gchar *decoder = __i__ == 2 ? "flacdec" : codecs[__i__].decoder;
  g_autoptr(GByteArray) sound = output_of(decoding(file, BYTE_SRC_PULL, decoder));
  fail_unless_equals_int(sound->len / 2, 2 * LINK - RATE);
}
GST_END_TEST;

/* A slow server leaves the survey unfinished, and so does a chain of this many links. */
GST_START_TEST(parsebin_keeps_flacparse_before_the_end_is_known)
{
  g_autoptr(GByteArray) link = add_link(NULL, "flacenc", RATE / 10, 0);
  g_autoptr(GByteArray) file = g_byte_array_new();

  for (guint i = 0; i < 300; i++)
    g_byte_array_append(file, link->data, link->len);
  g_autoptr(GByteArray) native =
      output_of(reading(file, BYTE_SRC_REMOTE, "parsebin name=in ! fakesink name=out"));
  fail_unless(memcmp(native->data, "fLaC", 4) == 0);
}
GST_END_TEST;

/* An RTP packet lasts as long as its packets together. This makes that one sample, which fits any
 * size and any block. */
static GstPadProbeReturn shrink_durations(GstPad *pad, GstPadProbeInfo *info, gpointer count) {
  info->data = gst_buffer_make_writable(info->data);
  if (GST_BUFFER_PTS_IS_VALID(info->data))
    GST_BUFFER_DURATION(info->data) = (*(guint *)count)++ == 0 ? GST_SECOND / RATE : 0;
  return GST_PAD_PROBE_OK;
}

static guint payload_size(const GByteArray *file) {
  GstElement *pipeline =
      reading(file, BYTE_SRC_PULL, "oggdemux name=in ! rtpvorbispay name=pay ! fakesink name=out");
  g_autoptr(GstElement) payloader = gst_bin_get_by_name(GST_BIN(pipeline), "pay");
  guint count = 0;

  gst_pad_add_probe(payloader->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER, shrink_durations, &count,
                    NULL);
  g_autoptr(GByteArray) packets = output_of(pipeline);
  return packets->len;
}

/* The trim meta must not take an RTP packet for decoded sound, whatever its size and duration. */
GST_START_TEST(a_payloader_keeps_its_packet_whole)
{
  g_autoptr(GByteArray) file = add_link(NULL, "vorbisenc", LINK, 0);
  guint untrimmed = payload_size(file);

  lower_granules(file, 101);
  fail_unless_equals_int(payload_size(file), untrimmed);
}
GST_END_TEST;

/* Each of these plays only where the sound has no packet, or plays no sound. */
GST_START_TEST(a_vorbis_decoder_that_gets_only_gaps_ends_well)
{
  static const struct {
    gdouble rate;
    GstSeekFlags flags;
    gint64 start;
  } seeks[] = {{1, 0, 5 * GST_SECOND},
               {-1, 0, 5 * GST_SECOND},
               {1, GST_SEEK_FLAG_TRICKMODE | GST_SEEK_FLAG_TRICKMODE_NO_AUDIO, 0}};
  g_autoptr(GByteArray) file = film_with_sound_at(1);
  GstElement *pipeline =
      reading(file, BYTE_SRC_PULL, "oggdemux name=in ! vorbisdec ! fakesink name=out");
  g_autoptr(GstElement) demux = gst_bin_get_by_name(GST_BIN(pipeline), "in");

  gst_element_set_state(pipeline, GST_STATE_READY);
  fail_unless(gst_element_seek(demux, seeks[__i__].rate, GST_FORMAT_TIME,
                               GST_SEEK_FLAG_FLUSH | seeks[__i__].flags, GST_SEEK_TYPE_SET,
                               seeks[__i__].start, GST_SEEK_TYPE_SET, -1));
  g_autoptr(GByteArray) sound = output_of(pipeline);
  fail_unless_equals_int(sound->len, 0);
}
GST_END_TEST;

typedef struct {
  GAsyncQueue *pads; /* gets the pad when it is held, which is only once */
  gboolean has_played, has_held;
} Hold;

static GstPadProbeReturn hold_once(Hold *hold, GstPad *pad) {
  if (hold->has_held)
    return GST_PAD_PROBE_REMOVE;
  hold->has_held = TRUE;
  g_async_queue_push(hold->pads, pad);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn hold_after_headers(GstPad *pad, GstPadProbeInfo *info, gpointer hold) {
  return GST_BUFFER_PTS_IS_VALID(info->data) ? hold_once(hold, pad) : GST_PAD_PROBE_PASS;
}

/* The decoder has had only headers at the seek, as one that a bin has just plugged may have. */
GST_START_TEST(a_decoder_that_is_flushed_before_its_first_sound_ends_well)
{
  const gchar *encoder = codecs[__i__].encoder;
  g_autoptr(GByteArray) file = link_of_serial(link_of_serial(g_byte_array_new(), encoder), encoder);
  g_autofree gchar *decoder =
      g_strconcat(__i__ == 2 ? "flacdec" : codecs[__i__].decoder, " name=decoder", NULL);
  GstElement *pipeline = decoding(file, BYTE_SRC_PULL, decoder);
  g_autoptr(GstElement) demux = gst_bin_get_by_name(GST_BIN(pipeline), "in");
  g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), "decoder");
  g_autoptr(GAsyncQueue) pads = g_async_queue_new();
  Hold hold = {.pads = pads};

  gst_pad_add_probe(element->sinkpads->data, GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER,
                    hold_after_headers, &hold, NULL);
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  g_async_queue_pop(pads);
  fail_unless(gst_element_seek_simple(demux, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 9 * GST_SECOND));
  g_autoptr(GByteArray) sound = output_of(pipeline);
  fail_unless_equals_int(sound->len, 0);
}
GST_END_TEST;

/* The sound's second page ends 3 s after the target, which at this rate is 30 s of pictures. */
GST_START_TEST(decodebin3_prerolls_in_slow_motion_before_a_long_page)
{
  GPtrArray *sound = forge_opus(.serial = 2, .packets = 400, .per_page = 200);
  g_autoptr(GByteArray) file = g_bytes_unref_to_array(
      forge_file(forge_interleave(forge_theora(.serial = 1, .packets = 200), sound)));
  g_autoptr(GstElement) pipeline =
      reading(file, BYTE_SRC_PULL,
              "decodebin3 name=in caps=video/x-theora;audio/x-opus "
              "in. ! video/x-theora ! fakesink in. ! audio/x-opus ! fakesink name=out");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  g_autoptr(GstElement) bin = gst_bin_get_by_name(GST_BIN(pipeline), "in");
  g_autoptr(GstSample) sample = NULL;
  /* decodebin3 1.22 never frees its caps. LeakSanitizer overlooks what this points to. */
  static GstCaps *never_freed;

  g_object_get(bin, "caps", &never_freed, NULL);
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  fail_unless(gst_element_seek(pipeline, 0.1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                               GST_SEEK_TYPE_SET, 5 * GST_SECOND, GST_SEEK_TYPE_SET, -1));
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  g_object_get(sink, "last-sample", &sample, NULL);
  assert_time(GST_BUFFER_PTS(gst_sample_get_buffer(sample)), forge_opus_time(250));
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST;

/* It holds the demuxer at the start of the second link, before the caps of that are out. */
static GstPadProbeReturn hold_at_next_link(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Hold *hold = data;

  hold->has_played |= GST_IS_BUFFER(info->data);
  if (!hold->has_played || !GST_IS_EVENT(info->data) ||
      GST_EVENT_TYPE(info->data) != GST_EVENT_STREAM_START)
    return GST_PAD_PROBE_PASS;
  return hold_once(hold, pad);
}

static void hold_pad(GstElement *demux, GstPad *pad, Hold *hold) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, hold_at_next_link, hold, NULL);
}

static void hold_demuxer(GstBin *bin, GstBin *parent, GstElement *element, Hold *hold) {
  if (g_str_has_prefix(GST_OBJECT_NAME(element), "oggdemux"))
    g_signal_connect(element, "pad-added", G_CALLBACK(hold_pad), hold);
}

static GByteArray *short_film(const gchar *encoder) {
  g_autofree gchar *description = g_strdup_printf(
      "videotestsrc num-buffers=3 ! video/x-raw,format=I420,width=16,height=16,framerate=25/1 ! "
      "%s ! oggmux ! fakesink name=out",
      encoder);
  return output_of(gst_parse_launch(description, NULL));
}

GST_START_TEST(a_seek_before_the_next_codec_is_out_keeps_the_pictures)
{
  g_autoptr(GByteArray) file = short_film("theoraenc"), second = short_film("vp8enc");
  g_autoptr(GAsyncQueue) pads = g_async_queue_new();
  Hold hold = {.pads = pads};

  g_byte_array_append(file, second->data, second->len);
  GstElement *pipeline = reading(file, BYTE_SRC_PULL, "decodebin3 name=in ! fakesink name=out");
  g_signal_connect(pipeline, "deep-element-added", G_CALLBACK(hold_demuxer), &hold);
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  g_async_queue_pop(pads);
  fail_unless(gst_element_seek(pipeline, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                               0, GST_SEEK_TYPE_SET, 3 * GST_SECOND / 25));
  g_autoptr(GByteArray) pictures = output_of(pipeline);
  fail_unless_equals_int(pictures->len / FRAME_BYTES, 3);
}
GST_END_TEST;

static GstElement *find_demuxer(const Player *player) {
  g_autoptr(GstIterator) demuxers =
      gst_bin_iterate_all_by_element_factory_name(GST_BIN(player->element), "oggdemux");
  g_auto(GValue) demuxer = G_VALUE_INIT;

  fail_unless(gst_iterator_next(demuxers, &demuxer) == GST_ITERATOR_OK);
  return g_value_dup_object(&demuxer);
}

static GstPadProbeReturn note_flush_or_segment(GstPad *pad, GstPadProbeInfo *info, gpointer types) {
  GstEventType type = GST_EVENT_TYPE(info->data);

  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_SEGMENT)
    g_async_queue_push(types, (gpointer)gst_event_type_get_name(type));
  return GST_PAD_PROBE_OK;
}

static void watch_new_pad(GstElement *demuxer, GstPad *pad, GAsyncQueue *types) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
                    note_flush_or_segment, types, NULL);
}

static void begin_to_stop_bin(GstElement *demuxer, gpointer unused) {
  GST_OBJECT_LOCK(GST_OBJECT_PARENT(demuxer));
  GST_STATE_TARGET(GST_OBJECT_PARENT(demuxer)) = GST_STATE_READY;
  GST_OBJECT_UNLOCK(GST_OBJECT_PARENT(demuxer));
}

/* A seek into another codec flushes the new pad. The second time, a stop has just begun. */
GST_START_TEST(a_decodebin_that_is_stopping_gets_no_flush)
{
  g_autoptr(GAsyncQueue) types = g_async_queue_new();
  g_autoptr(GByteArray) file =
      add_link(add_link(NULL, codecs[0].encoder, 3 * LINK, 0), codecs[1].encoder, LINK, 0);
  g_auto(Player) player = player_open("playbin", file);
  g_autoptr(GstElement) demuxer = find_demuxer(&player);

  g_signal_connect(demuxer, "pad-added", G_CALLBACK(watch_new_pad), types);
  if (__i__)
    g_signal_connect(demuxer, "no-more-pads", G_CALLBACK(begin_to_stop_bin), NULL);
  fail_unless(gst_element_seek_simple(player.element, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                      7 * GST_SECOND));
  fail_unless_equals_string(g_async_queue_pop(types), __i__ ? "segment" : "flush-start");
}
GST_END_TEST

static gpointer try_state_lock(gpointer element) {
  gboolean is_free = GST_STATE_TRYLOCK(element);

  if (is_free)
    GST_STATE_UNLOCK(element);
  return is_free ? "free" : "locked";
}

static GstPadProbeReturn note_state_lock(GstPad *pad, GstPadProbeInfo *info, gpointer answers) {
  GstObject *pipeline = GST_OBJECT(pad);

  while (GST_OBJECT_PARENT(pipeline))
    pipeline = GST_OBJECT_PARENT(pipeline);
  g_async_queue_push(answers, g_thread_join(g_thread_new("try", try_state_lock, pipeline)));
  return GST_PAD_PROBE_REMOVE;
}

static void watch_state_lock(GstElement *demuxer, GstPad *pad, GAsyncQueue *answers) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_FLUSH, note_state_lock, answers, NULL);
}

/* The seek is sent to the demuxer itself, so the test's own thread never has that lock. */
GST_START_TEST(no_stop_can_begin_while_decodebin_gets_our_flush)
{
  g_autoptr(GAsyncQueue) answers = g_async_queue_new();
  g_autoptr(GByteArray) file =
      add_link(add_link(NULL, codecs[0].encoder, 3 * LINK, 0), codecs[1].encoder, LINK, 0);
  g_auto(Player) player = player_open("playbin", file);
  g_autoptr(GstElement) demuxer = find_demuxer(&player);

  g_signal_connect(demuxer, "pad-added", G_CALLBACK(watch_state_lock), answers);
  fail_unless(
      gst_element_seek_simple(demuxer, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 7 * GST_SECOND));
  fail_unless_equals_string(g_async_queue_pop(answers), "locked");
}
GST_END_TEST

static GstPadProbeReturn count_caps(GstPad *pad, GstPadProbeInfo *info, gpointer count) {
  if (GST_EVENT_TYPE(info->data) == GST_EVENT_CAPS)
    g_atomic_int_inc((gint *)count);
  return GST_PAD_PROBE_OK;
}

/* The first time, both links have the same codec. */
GST_START_TEST(a_pad_that_has_changed_codec_repeats_its_caps_after_a_flush)
{
  gint count = 0;
  g_autoptr(GByteArray) file =
      add_link(add_link(NULL, codecs[0].encoder, LINK, 0), codecs[__i__].encoder, 2 * LINK, 0);
  g_auto(Player) player = player_open("playbin3", file);
  g_autoptr(GstElement) demuxer = find_demuxer(&player);

  player_seek(&player, GST_SEEK_FLAG_NONE, 3 * GST_SECOND);
  gst_pad_add_probe(demuxer->srcpads->data, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, count_caps, &count,
                    NULL);
  player_seek(&player, GST_SEEK_FLAG_NONE, 4 * GST_SECOND);
  fail_unless_equals_int(g_atomic_int_get(&count), __i__);
}
GST_END_TEST

/* The second track's pad is not linked, and would refuse the event. */
GST_START_TEST(an_instant_rate_change_spares_an_unlinked_pad_of_decodebin)
{
  g_autoptr(GByteArray) file = output_of(gst_parse_launch(
      "oggmux name=m ! fakesink name=out " SPEECH "flacenc ! m. " SPEECH "flacenc ! m.", NULL));
  GstElement *pipeline =
      reading(file, BYTE_SRC_PULL, "decodebin name=in ! " PCM " ! fakesink name=out");
  g_autoptr(GByteArray) sound = tap(pipeline);

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  wait_for(pipeline, GST_MESSAGE_ASYNC_DONE);
  fail_unless(gst_element_seek(pipeline, 2, GST_FORMAT_TIME, GST_SEEK_FLAG_INSTANT_RATE_CHANGE,
                               GST_SEEK_TYPE_NONE, 0, GST_SEEK_TYPE_NONE, 0));
  finish(pipeline);
  fail_unless_equals_int(sound->len / 2, 63800);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_vorbis_decoder_that_gets_only_gaps_ends_well, 0, 3);
  tcase_add_loop_test(tests, a_decoder_that_is_flushed_before_its_first_sound_ends_well, 0, 3);
  tcase_add_test(tests, decodebin3_prerolls_in_slow_motion_before_a_long_page);
  tcase_add_test(tests, a_seek_before_the_next_codec_is_out_keeps_the_pictures);
  tcase_add_loop_test(tests, a_player_loops_a_chain_without_a_flush, 0, G_N_ELEMENTS(players));
  tcase_add_loop_test(tests, playbin_plays_a_change_of_codec_again, 2, 4);
  tcase_add_loop_test(tests, playbin_plays_a_link_with_a_track_less, 0, 2);
  tcase_add_test(tests, a_branch_that_lost_its_pad_holds_up_no_seek);
  tcase_add_test(tests, a_tagger_does_not_lose_a_link_of_another_codec_quietly);
  tcase_add_test(tests, decodebin3_plays_a_link_with_a_track_less);
  tcase_add_test(tests, a_new_decoder_starts_where_its_link_does);
  tcase_add_test(tests, playbin_plays_sound_that_comes_with_another_picture_size);
  tcase_add_test(tests, pictures_that_start_late_keep_their_first_frame);
  tcase_add_test(tests, playbin_seeks_from_codec_to_codec);
  tcase_add_test(tests, decodebin_answers_while_the_pads_change);
  tcase_add_loop_test(tests, a_cut_in_a_chain_is_trimmed_for_a_decoder, 0, 3);
  tcase_add_test(tests, parsebin_keeps_flacparse_before_the_end_is_known);
  tcase_add_test(tests, a_payloader_keeps_its_packet_whole);
  tcase_add_loop_test(tests, a_chain_gives_every_sample_and_no_more, 0,
                      BYTE_SRC_MODES * G_N_ELEMENTS(codecs));
  tcase_add_test(tests, playbin_follows_a_change_of_picture_size);
  add_test_when_seekable(tests, a_data_track_resumes_at_its_keyframe);
  add_test_in_each_mode(tests, a_short_first_granule_trims_vorbis);
  tcase_add_loop_test(tests, a_seek_lands_on_the_sample, 0, 4);
  add_test_in_each_mode(tests, a_decoder_survives_the_gaps_before_late_sound);
  tcase_add_test(tests, a_decoder_survives_the_gaps_before_a_later_link);
  tcase_add_loop_test(tests, a_player_follows_a_change_of_codec, 0, G_N_ELEMENTS(players));
  tcase_add_loop_test(tests, a_player_follows_streams_that_come_and_go, 0, G_N_ELEMENTS(players));
  tcase_add_loop_test(tests, speex_loses_its_look_ahead_in_packets_of_any_length, 0, 2);
  tcase_add_test(tests, decodebin3_hears_at_once_of_a_track_that_starts_late);
  tcase_add_test(tests, decodebin3_goes_on_when_a_track_comes_unforeseen);
  tcase_add_test(tests, behind_a_parser_too_a_segment_lies_within_its_duration);
  tcase_add_test(tests, no_stop_can_begin_while_decodebin_gets_our_flush);
  tcase_add_loop_test(tests, a_decodebin_that_is_stopping_gets_no_flush, 0, 2);
  tcase_add_loop_test(tests, a_pad_that_has_changed_codec_repeats_its_caps_after_a_flush, 0, 2);
  tcase_add_test(tests, an_instant_rate_change_spares_an_unlinked_pad_of_decodebin);
}

SUITE_MAIN("demux-decoders", add_tests)
