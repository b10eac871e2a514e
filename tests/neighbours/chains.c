/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A chain whose links have differing headers, before the elements that programs put behind the
 * demuxer. Each gives the right result, or there is a message that names it. */
#include <glib/gstdio.h>
#include <gst/audio/audio.h>

#include "clips.h"
#include "demux/pipeline/consumer.h"

enum {
  LINKS = 3,
};

/* In GStreamer 1.22, speexdec leaks its state at new headers, flacenc a table of contents, and
 * decodebin3 the caps that it was given. Each test has a process of its own. */
static gboolean neighbour_leaks;

/* LeakSanitizer asks this before it reports. */
__attribute__((visibility("default"))) int __lsan_is_turned_off(void);
int __lsan_is_turned_off(void) {
  return neighbour_leaks;
}

static gchar *chain_source(const Clip *clip, Mode mode, gboolean other_headers, const gchar *rest) {
  g_autofree gchar *uri = source_uri(clip_chain(clip, LINKS, other_headers), mode);

  neighbour_leaks |=
      (clip->codec == SPEEX && !g_str_equal(rest, "oggdemux")) || strstr(rest, "decodebin3 caps=");
  return g_strdup_printf("%s ! %s", uri, rest);
}

/* Behind a decoder */

/* The ways to a decoder. The first two are followed by the clip's own. */
static const gchar *const ways[] = {
    "oggdemux", "oggdemux ! tee name=t ! queue ! fakesink async=false t. ! queue", "decodebin",
    "typefind ! decodebin3", "parsebin ! decodebin3"};

static gchar *way_to_decoder(guint way, const Clip *clip) {
  return g_strdup_printf("%s ! %s", ways[way], way < 2 ? clip->decoder : PCM);
}

typedef struct {
  guint segments;
  GstClockTime next; /* where the last buffer ended */
  GstClockTimeDiff worst_step;
} Continuity;

static GstPadProbeReturn watch(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Continuity *seen = data;

  if (GST_IS_BUFFER(info->data)) {
    GstBuffer *buffer = info->data;
    seen->worst_step =
        MAX(seen->worst_step, ABS(GST_CLOCK_DIFF(seen->next, GST_BUFFER_PTS(buffer))));
    seen->next = GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer);
  } else {
    seen->segments += GST_EVENT_TYPE(info->data) == GST_EVENT_SEGMENT;
  }
  return GST_PAD_PROBE_OK;
}

static Continuity play_and_watch(const gchar *source) {
  g_autoptr(GstElement) pipeline = pipeline_new("%s ! fakesink name=out", source);
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  Continuity seen = {0};

  gst_pad_add_probe(sink->sinkpads->data, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, watch, &seen, NULL);
  pipeline_finish(pipeline, NULL);
  return seen;
}

GST_START_TEST(decoded_sound_is_one_stream)
{
  const Clip *clip = &clips[__i__ % N_SOUND_CLIPS];
  g_autofree gchar *way = way_to_decoder(__i__ / N_SOUND_CLIPS, clip);

  for (Mode mode = 0; mode < N_MODES; mode++) {
    g_autofree gchar *source = chain_source(clip, mode, TRUE, way);
    Continuity seen = play_and_watch(source);

    fail_unless(seen.segments == 1, "%s: %u segments", source, seen.segments);
    fail_unless(seen.worst_step < (GstClockTimeDiff)(GST_SECOND / clip->rate),
                "%s: a step of %" G_GINT64_FORMAT " ns", source, seen.worst_step);
  }
}
GST_END_TEST

GST_START_TEST(decoded_video_is_one_stream)
{
  const Clip *clip = clip_of(__i__ ? VP8 : THEORA);
  g_autofree gchar *source = chain_source(clip, MODE_PULL, clip->codec == VP8, "decodebin");
  Continuity seen = play_and_watch(source);

  fail_unless_equals_int(seen.segments, 1);
  fail_unless(seen.worst_step < GST_MSECOND, "a step of %" G_GINT64_FORMAT " ns", seen.worst_step);
  fail_unless_equals_uint64(GST_CLOCK_TIME_TO_FRAMES(seen.next, clip->rate),
                            (guint64)LINKS * clip_length(clip));
}
GST_END_TEST

/* Each of these gave a wrong length, or stopped, at a second segment. */
static const Row converters[] = {
    {SOUND, "flacenc" TO_FILE, "flacparse ! flacdec"},
    {SOUND, "audioconvert ! wavpackenc" TO_FILE, "wavpackparse ! wavpackdec"},
    {SOUND, "lamemp3enc ! xingmux" TO_FILE, "mpegaudioparse ! mpg123audiodec"},
    {OPUS | SPEEX, "opusenc ! opusdec", NULL},
    {SOUND, "audioconvert ! vorbisenc ! oggmux" TO_FILE, "oggdemux ! vorbisdec"},
    {SOUND, "audioconvert ! pitch", NULL},
    {SOUND, "audiorate ! wavenc" TO_FILE, "wavparse"},
};

GST_START_TEST(chain_converts_like_one_file)
{
  const Row *row = &converters[__i__];

  for (const Clip *clip = clips; clip < clips + N_SOUND_CLIPS; clip++) {
    if (!(row->codecs & clip->codec))
      continue;
    g_autofree gchar *way = way_to_decoder(0, clip);
    g_autofree gchar *source = chain_source(clip, MODE_PULL, TRUE, way);
    g_autoptr(GstElement) to_wav = pipeline_new("%s ! wavenc ! filesink location=all.wav", source);

    pipeline_finish(to_wav, NULL);
    g_autoptr(Output) got = run_neighbour(source, row->neighbour, row->reader);
    g_autoptr(Output) wanted =
        run_neighbour("filesrc location=all.wav ! wavparse", row->neighbour, row->reader);
    fail_unless(output_size(got) > 0 && output_size(got) == output_size(wanted),
                "%s into %s: %zu bytes, not %zu", clip->file, row->neighbour, output_size(got),
                output_size(wanted));
  }
}
GST_END_TEST

/* Before elements that take packets */

static guint count_packets(const gchar *source, const Row *row) {
  g_autoptr(Output) output = run_neighbour(source, row->neighbour, row->reader);
  return output->buffers->len;
}

static const Row carriers[] = {
    {SOUND | VIDEO, "oggmux" TO_FILE, "oggdemux"},
    {FLAC, "flacparse ! oggmux" TO_FILE, "oggdemux"},
    {OPUS, "opusparse ! oggmux" TO_FILE, "oggdemux"},
    {OPUS, "rtpopuspay ! rtpopusdepay", NULL},
    {VP8, "rtpvp8pay ! rtpvp8depay", NULL},
    {SOUND | VIDEO, "rtpgstpay ! rtpgstdepay", NULL},
};

GST_START_TEST(neighbour_carries_every_link)
{
  for (const Clip *clip = clips; clip < clips + N_CLIPS; clip++) {
    if (!(carriers[__i__].codecs & clip->codec))
      continue;
    g_autofree gchar *source = chain_source(clip, MODE_PULL, TRUE, "oggdemux");
    guint wanted = count_packets(source, &(Row){.neighbour = "identity"});
    guint got = count_packets(source, &carriers[__i__]);

    /* RTP does not carry the flag by which the count leaves headers out. */
    guint headers = carriers[__i__].reader ? 0 : LINKS * clip->headers;
    fail_unless(got >= wanted && got <= wanted + headers, "%s into %s: %u packets of %u",
                clip->file, carriers[__i__].neighbour, got, wanted);
  }
}
GST_END_TEST

/* Adds a link of FLAC to a file: the frames from `first` up to `end` of a tone, with their
 * granules. It shows them from `hidden` samples into the first. */
static void append_flac(const gchar *file, guint first, guint end, guint hidden) {
  g_autoptr(GstElement) encoder =
      pipeline_new("audiotestsrc num-buffers=%u samplesperbuffer=800 ! audio/x-raw,rate=8000 ! "
                   "flacenc blocksize=800 ! oggmux ! filesink location=tone.oga",
                   end);
  g_autoptr(GstElement) cutter = pipeline_new(
      "filesrc location=tone.oga ! oggdemux ! oggmux skeleton=true ! filesink location=part.oga");
  g_autoptr(GstElement) joiner =
      pipeline_new("filesrc location=part.oga ! filesink append=true location=%s", file);

  pipeline_finish(encoder, NULL);
  pipeline_preroll(cutter);
  fail_unless(gst_element_seek_simple(cutter, GST_FORMAT_TIME,
                                      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                      (first * 800L + hidden) * GST_SECOND / 8000));
  pipeline_finish(cutter, NULL);
  pipeline_finish(joiner, NULL);
}

/* The last frame of the first link lies after the second link's segment, or before it. */
GST_START_TEST(flacparse_keeps_the_last_frame_of_a_link)
{
  g_autofree gchar *file = g_strdup_printf("uneven-%d.oga", __i__);
  g_autofree gchar *source = g_strdup_printf("filesrc location=%s ! oggdemux", file);

  append_flac(file, 0, 10, 0);
  append_flac(file, __i__ ? 20 : 0, __i__ ? 25 : 5, 0);
  fail_unless_equals_int(count_packets(source, &(Row){.neighbour = "flacparse"}), 15);
}
GST_END_TEST

/* Only a link that hides the start of its first frame needs a segment of its own. */
GST_START_TEST(a_late_link_is_joined_behind_flacparse)
{
  g_autofree gchar *file = g_strdup_printf("late-%d.oga", __i__);
  g_autofree gchar *source =
      g_strdup_printf("filesrc location=%s ! oggdemux ! flacparse ! flacdec", file);
  guint hidden = __i__ ? 300 : 0;

  append_flac(file, 0, 10, 0);
  append_flac(file, 20, 25, hidden);
  Continuity seen = play_and_watch(source);
  fail_unless_equals_int(seen.segments, hidden > 0 ? 2 : 1);
  fail_unless_equals_uint64(seen.next, (hidden > 0 ? 2500 : 1500) * GST_MSECOND);
}
GST_END_TEST

/* If it seemed to feed nothing, the next link would wait for its queue, which waits for that link.
 */
GST_START_TEST(splitmuxsink_takes_packets_between_two_muxers)
{
  g_autoptr(GstElement) pipeline =
      pipeline_new("identity name=in ! parts.audio_0 splitmuxsink name=parts muxer=oggmux");
  g_autoptr(GstElement) in = gst_bin_get_by_name(GST_BIN(pipeline), "in");
  g_autoptr(GstElement) queue = gst_bin_get_by_name(GST_BIN(pipeline), "queue_audio_0");
  g_autoptr(GstPad) muxer = gst_pad_get_peer(queue->srcpads->data);
  g_autoptr(GstCaps) caps = gst_caps_new_empty_simple("audio/x-opus");

  fail_unless(gst_pad_unlink(queue->srcpads->data, muxer));
  g_auto(OggConsumer) consumer = ogg_consumer_find(in->srcpads->data, caps);
  fail_unless_equals_int(consumer.kind, OGG_CONSUMER_PACKETS);
}
GST_END_TEST

/* The queries that have come, and how many of them have been freed. */
typedef struct {
  guint came, freed;
  GAsyncQueue *ends;
} Drains;

static void count_freed(gpointer drains, GstMiniObject *query) {
  ((Drains *)drains)->freed++;
}

static GstPadProbeReturn watch_drains(GstPad *pad, GstPadProbeInfo *info, gpointer data) {
  Drains *drains = data;

  if (GST_IS_QUERY(info->data) && GST_QUERY_TYPE(info->data) == GST_QUERY_DRAIN) {
    drains->came++;
    gst_mini_object_weak_ref(info->data, count_freed, drains);
  } else if (GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) == GST_EVENT_EOS) {
    g_async_queue_push(drains->ends, GUINT_TO_POINTER(1 + drains->came - drains->freed));
  }
  return GST_PAD_PROBE_OK;
}

/* multiqueue may still use one after it has returned from it. */
GST_START_TEST(drain_queries_last_until_the_demuxer_stops)
{
  g_autofree gchar *source = chain_source(clip_of(OPUS), MODE_PULL, FALSE, "oggdemux");
  g_autoptr(GstElement) pipeline = pipeline_new("%s ! tee name=end allow-not-linked=true", source);
  g_autoptr(GstElement) end = gst_bin_get_by_name(GST_BIN(pipeline), "end");
  g_autoptr(GAsyncQueue) ends = g_async_queue_new();
  Drains drains = {.ends = ends};

  gst_pad_add_probe(end->sinkpads->data,
                    GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                    watch_drains, &drains, NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  guint alive = GPOINTER_TO_UINT(g_async_queue_pop(ends)) - 1;
  gst_element_set_state(pipeline, GST_STATE_NULL);
  fail_unless(alive > 0 && alive == drains.came, "%u of %u", alive, drains.came);
  fail_unless_equals_int(drains.freed, drains.came);
}
GST_END_TEST

/* Plays until the first error or EOS. It gives that message, and the last warning before it. */
static GstMessage *play_to_first_end(GstElement *pipeline, gchar **warning) {
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  GstMessage *message;

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  for (;;) {
    message = gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE,
                                         GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING);
    if (GST_MESSAGE_TYPE(message) != GST_MESSAGE_WARNING)
      break;
    g_autoptr(GError) error = NULL;
    gst_message_parse_warning(message, &error, NULL);
    g_free(*warning);
    *warning = g_strdup(error->message);
    gst_message_unref(message);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return message;
}

static const Row keepers[] = {
    {VORBIS, "oggdemux ! vorbisparse name=keeper ! oggmux ! fakesink", NULL},
    {VORBIS, "oggdemux ! queue ! vorbistag name=keeper ! vorbisparse ! oggmux ! fakesink", NULL},
    {VORBIS, "typefind ! decodebin3 caps=audio/x-vorbis ! vorbisparse name=keeper ! fakesink",
     NULL},
    {THEORA, "oggdemux ! theoraparse name=keeper ! oggmux ! fakesink", NULL},
    {FLAC, "oggdemux ! flacparse name=keeper" TO_FILE, NULL},
};

/* The error comes before EOS, at which a tag editor would replace the file by its first song. */
GST_START_TEST(parser_that_keeps_its_headers_is_named)
{
  const Row *row = &keepers[__i__ / 2];
  g_autofree gchar *source =
      chain_source(clip_of(row->codecs), MODE_PULL, __i__ % 2, row->neighbour);
  g_autoptr(GstElement) pipeline = pipeline_new("%s", source);
  g_autofree gchar *warning = NULL;
  g_autoptr(GstMessage) end = play_to_first_end(pipeline, &warning);
  g_autoptr(GError) error = NULL;

  fail_unless_equals_string(GST_MESSAGE_TYPE_NAME(end), "error");
  gst_message_parse_error(end, &error, NULL);
  fail_unless(strstr(error->message, "keeper"), "%s: %s", source, error->message);
}
GST_END_TEST

GST_START_TEST(parser_behind_a_bin_is_named_before_the_end)
{
  g_autofree gchar *source = chain_source(clip_of(VORBIS), MODE_PULL, TRUE,
                                          __i__ ? "parsebin" : "decodebin caps=audio/x-vorbis");
  g_autoptr(GstElement) pipeline = pipeline_new("%s ! vorbisparse name=keeper ! fakesink", source);
  g_autofree gchar *warning = NULL;
  g_autoptr(GstMessage) end = play_to_first_end(pipeline, &warning);

  fail_unless(warning && strstr(warning, "keeper"), "%s without a word",
              GST_MESSAGE_TYPE_NAME(end));
}
GST_END_TEST

static void write_two_codecs_under_one_serial(void) {
  static const gchar *const encoders[] = {"vorbisenc", "flacenc"};

  g_remove("one-serial.ogg");
  for (guint i = 0; i < G_N_ELEMENTS(encoders); i++) {
    g_autoptr(GstElement) writer =
        pipeline_new("audiotestsrc num-buffers=10 ! %s ! mux.audio_0 oggmux name=mux "
                     "audio_0::serial=7 ! filesink append=true location=one-serial.ogg",
                     encoders[i]);
    pipeline_finish(writer, NULL);
  }
}

/* The old pad must give up its name, so its branch ends, perhaps before the error that follows. */
GST_START_TEST(another_codec_under_the_same_serial_is_not_lost_silently)
{
  write_two_codecs_under_one_serial();
  g_autoptr(GstElement) pipeline =
      pipeline_new("filesrc location=one-serial.ogg ! oggdemux ! vorbisdec ! fakesink");
  g_autofree gchar *warning = NULL;
  g_autoptr(GstMessage) end = play_to_first_end(pipeline, &warning);

  fail_unless(warning && strstr(warning, "Skipping a link"), "%s without a warning",
              GST_MESSAGE_TYPE_NAME(end));
}
GST_END_TEST

/* A tag editor that saw EOS first would overwrite the file with its first song. */
GST_START_TEST(another_codec_under_the_same_serial_stops_a_tag_editor)
{
  write_two_codecs_under_one_serial();
  g_autoptr(GstElement) pipeline =
      pipeline_new("filesrc location=one-serial.ogg ! oggdemux ! vorbistag name=tagger ! fakesink");
  g_autofree gchar *warning = NULL;
  g_autoptr(GstMessage) end = play_to_first_end(pipeline, &warning);
  g_autoptr(GError) error = NULL;

  fail_unless_equals_int(GST_MESSAGE_TYPE(end), GST_MESSAGE_ERROR);
  gst_message_parse_error(end, &error, NULL);
  fail_unless(strstr(error->message, "can take only the first"), "%s", error->message);
}
GST_END_TEST

static void add_branch(GstElement *host, GstPad *pad, Output *output) {
  GstElement *branch =
      gst_parse_bin_from_description("vorbisparse ! fakesink name=out async=false", TRUE, NULL);

  pipeline_record(branch, output);
  gst_bin_add(GST_BIN(GST_OBJECT_PARENT(host)), branch);
  gst_element_sync_state_with_parent(branch);
  fail_unless_equals_int(gst_pad_link(pad, branch->sinkpads->data), GST_PAD_LINK_OK);
  g_string_append_c(output->findings, '+');

  /* A bin keeps the EOS of a pad that it replaces to itself. */
  GstElement *previous = g_object_get_data(G_OBJECT(host), "branch");
  if (previous && GST_IS_BIN(host))
    gst_pad_send_event(previous->sinkpads->data, gst_event_new_eos());
  g_object_set_data(G_OBJECT(host), "branch", branch);
}

GST_START_TEST(program_gets_a_pad_for_each_parser)
{
  static const gchar *const hosts[] = {
      "oggdemux name=host", "decodebin name=host caps=audio/x-vorbis", "parsebin name=host"};
  g_autofree gchar *source = chain_source(clip_of(VORBIS), MODE_PULL, TRUE, hosts[__i__]);
  g_autoptr(GstElement) pipeline = pipeline_new("%s", source);
  g_autoptr(GstElement) host = gst_bin_get_by_name(GST_BIN(pipeline), "host");
  g_autoptr(Output) output = output_new();
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);

  g_signal_connect(host, "pad-added", G_CALLBACK(add_branch), output);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) end =
      gst_bus_timed_pop_filtered(bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  fail_unless_equals_string(GST_MESSAGE_TYPE_NAME(end), "eos");
  fail_unless_equals_string(output->findings->str, "+++");
}
GST_END_TEST

/* The first and the last link are shown, and nothing of the one that theoradec would garble. */
GST_START_TEST(theoradec_skips_a_link_of_another_size)
{
  const Clip *clip = clip_of(THEORA);
  g_autofree gchar *source =
      chain_source(clip, MODE_PULL, TRUE, __i__ ? "typefind ! decodebin3" : "oggdemux ! theoradec");
  g_autoptr(GstElement) pipeline = pipeline_new("%s ! fakesink name=out", source);
  g_autoptr(Output) output = output_new();
  g_autofree gchar *warning = NULL;

  pipeline_record(pipeline, output);
  g_autoptr(GstMessage) end = play_to_first_end(pipeline, &warning);
  fail_unless_equals_string(GST_MESSAGE_TYPE_NAME(end), "eos");
  fail_unless(warning && strstr(warning, "cannot take new Theora headers"));
  fail_unless_equals_int(output->buffers->len, 2 * clip_length(clip));
}
GST_END_TEST

/* GstBaseSink makes this seek on its segment. */
GST_START_TEST(a_change_of_rate_leaves_the_segment_of_a_capture_as_it_is)
{
  append_flac("capture.oga", 200, 210, 0);
  g_autoptr(GstElement) pipeline =
      pipeline_new("filesrc location=capture.oga ! oggdemux ! flacdec ! fakesink name=out");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  GstSegment segment;

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  fail_unless(gst_element_get_state(pipeline, NULL, NULL, GST_CLOCK_TIME_NONE));
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(sink->sinkpads->data, GST_EVENT_SEGMENT, 0);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_event_copy_segment(event, &segment);
  gst_segment_do_seek(&segment, 2, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, GST_SEEK_TYPE_NONE, 0,
                      GST_SEEK_TYPE_NONE, 0, NULL);

  fail_unless_equals_uint64(segment.start, 20 * GST_SECOND);
  fail_unless_equals_uint64(segment.stop, 21 * GST_SECOND);
}
GST_END_TEST

GST_START_TEST(a_loop_goes_on_behind_flacparse_and_a_multiqueue)
{
  append_flac("loop.oga", 0, 10, 0);
  append_flac("loop.oga", 0, 10, 0);
  g_autoptr(GstElement) pipeline = pipeline_new(
      "filesrc location=loop.oga ! oggdemux ! flacparse ! multiqueue ! flacdec ! fakesink");
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  GstSeekFlags flags[] = {GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, GST_SEEK_FLAG_NONE};

  pipeline_preroll(pipeline);
  for (guint i = 0; i < G_N_ELEMENTS(flags); i++) {
    fail_unless(gst_element_seek_simple(pipeline, GST_FORMAT_TIME, flags[i], 0));
    gst_element_get_state(pipeline, NULL, NULL, GST_CLOCK_TIME_NONE);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
        bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_SEGMENT_DONE | GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    fail_unless_equals_int(GST_MESSAGE_TYPE(message),
                           i ? GST_MESSAGE_EOS : GST_MESSAGE_SEGMENT_DONE);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  use_scratch_folder(tests);
  tcase_add_loop_test(tests, decoded_sound_is_one_stream, 0, N_SOUND_CLIPS * G_N_ELEMENTS(ways));
  tcase_add_loop_test(tests, decoded_video_is_one_stream, 0, 2);
  tcase_add_loop_test(tests, chain_converts_like_one_file, 0, G_N_ELEMENTS(converters));
  tcase_add_loop_test(tests, neighbour_carries_every_link, 0, G_N_ELEMENTS(carriers));
  tcase_add_loop_test(tests, flacparse_keeps_the_last_frame_of_a_link, 0, 2);
  tcase_add_loop_test(tests, a_late_link_is_joined_behind_flacparse, 0, 2);
  tcase_add_test(tests, drain_queries_last_until_the_demuxer_stops);
  tcase_add_test(tests, splitmuxsink_takes_packets_between_two_muxers);
  tcase_add_loop_test(tests, parser_that_keeps_its_headers_is_named, 0, 2 * G_N_ELEMENTS(keepers));
  tcase_add_loop_test(tests, parser_behind_a_bin_is_named_before_the_end, 0, 2);
  tcase_add_test(tests, another_codec_under_the_same_serial_is_not_lost_silently);
  tcase_add_test(tests, another_codec_under_the_same_serial_stops_a_tag_editor);
  tcase_add_loop_test(tests, program_gets_a_pad_for_each_parser, 0, 3);
  tcase_add_loop_test(tests, theoradec_skips_a_link_of_another_size, 0, 2);
  tcase_add_test(tests, a_change_of_rate_leaves_the_segment_of_a_capture_as_it_is);
  tcase_add_test(tests, a_loop_goes_on_behind_flacparse_and_a_multiqueue);
}

SUITE_MAIN("neighbours-chains", add_tests)
