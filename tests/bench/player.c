/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Prerolls playbin, and then seeks to each time: player URI [SECONDS...]. Each step prints when it
 * began and ended by the monotonic clock, the position it reached and the duration, in seconds. */
#include <gst/gst.h>
#include <stdlib.h>

static void require(gboolean done, const gchar *what) {
  if (!done) {
    g_printerr("player: could not %s\n", what);
    exit(EXIT_FAILURE);
  }
}

static double now(void) {
  return (double)g_get_monotonic_time() / G_USEC_PER_SEC;
}

/* Not by the state, since the stock demuxer flushes only after the seek has returned. */
static void preroll(GstElement *player) {
  g_autoptr(GstBus) bus = gst_element_get_bus(player);
  g_autoptr(GstMessage) message =
      gst_bus_timed_pop_filtered(bus, 20 * GST_SECOND, GST_MESSAGE_ASYNC_DONE | GST_MESSAGE_ERROR);

  require(message && GST_MESSAGE_TYPE(message) == GST_MESSAGE_ASYNC_DONE, "preroll");
}

/* Of the picture if there is one, or else of the sound. A position query could only echo a seek. */
static double prerolled_position(GstElement *video, GstElement *audio) {
  g_autoptr(GstSample) sample = NULL;

  g_object_get(video, "last-sample", &sample, NULL);
  if (!sample)
    g_object_get(audio, "last-sample", &sample, NULL);
  require(sample != NULL, "get a sample");

  const GstSegment *segment = gst_sample_get_segment(sample);
  GstClockTime time = MAX(GST_BUFFER_PTS(gst_sample_get_buffer(sample)), segment->start);
  return (double)gst_segment_to_stream_time(segment, GST_FORMAT_TIME, time) / GST_SECOND;
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  require(argc >= 2, "find a URI among the arguments");

  g_autoptr(GstElement) player = gst_element_factory_make("playbin", NULL);
  GstElement *video = gst_element_factory_make("fakesink", NULL);
  GstElement *audio = gst_element_factory_make("fakesink", NULL);

  g_object_set(player, "uri", argv[1], "video-sink", video, "audio-sink", audio, NULL);
  for (int i = 1; i < argc; i++) {
    double start = now();
    gint64 duration;

    if (i == 1)
      gst_element_set_state(player, GST_STATE_PAUSED);
    else
      require(gst_element_seek_simple(player, GST_FORMAT_TIME,
                                      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                      (gint64)(g_ascii_strtod(argv[i], NULL) * GST_SECOND)),
              "seek");
    preroll(player);

    double end = now();
    gboolean known = gst_element_query_duration(player, GST_FORMAT_TIME, &duration) && duration > 0;
    g_print("%f %f %f %f\n", start, end, prerolled_position(video, audio),
            known ? (double)duration / GST_SECOND : -1);
  }
  gst_element_set_state(player, GST_STATE_NULL);
  return EXIT_SUCCESS;
}
