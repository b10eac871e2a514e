/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opens an audio file and seeks all over it: reads FILE. Prints the bytes read to open it, the mean
 * and the most for a seek, and the worst distance in ms between a target and the first packet. */
#include <gst/gst.h>
#include <stdlib.h>

enum {
  SEEKS = 50,
};

static gssize bytes_read; /* atomic */

static GstPadProbeReturn count(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info,
                               gpointer unused G_GNUC_UNUSED) {
  g_atomic_pointer_add(&bytes_read, (gssize)gst_buffer_get_size(GST_PAD_PROBE_INFO_BUFFER(info)));
  return GST_PAD_PROBE_OK;
}

/* So that the sink waits for sound. */
static GstPadProbeReturn drop_header(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info,
                                     gpointer unused G_GNUC_UNUSED) {
  gboolean header = GST_BUFFER_FLAG_IS_SET(GST_PAD_PROBE_INFO_BUFFER(info), GST_BUFFER_FLAG_HEADER);
  return header ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

static void require(gboolean done, const gchar *what) {
  if (!done) {
    g_printerr("reads: could not %s\n", what);
    exit(EXIT_FAILURE);
  }
}

/* Waits for the first packet, and gives the bytes read since the last call. */
static gsize preroll(GstElement *pipeline) {
  require(gst_element_get_state(pipeline, NULL, NULL, 60 * GST_SECOND) == GST_STATE_CHANGE_SUCCESS,
          "preroll");
  return (gsize)g_atomic_pointer_and(&bytes_read, 0);
}

static GstClockTimeDiff distance(GstElement *sink, gint64 target) {
  g_autoptr(GstSample) sample = NULL;

  g_object_get(sink, "last-sample", &sample, NULL);
  require(sample && GST_BUFFER_PTS_IS_VALID(gst_sample_get_buffer(sample)), "get a timed packet");
  return ABS(GST_CLOCK_DIFF(target, GST_BUFFER_PTS(gst_sample_get_buffer(sample))));
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  require(argc == 2, "find a file among the arguments");

  g_autoptr(GstElement) pipeline =
      gst_parse_launch("filesrc name=source ! oggdemux ! fakesink name=sink", NULL);
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
  g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
  g_autoptr(GstPad) sink_pad = gst_element_get_static_pad(sink, "sink");
  g_autoptr(GRand) rand = g_rand_new_with_seed(1);
  gint64 duration = 0;

  g_object_set(source, "location", argv[1], NULL);
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, count, NULL, NULL);
  gst_pad_add_probe(sink_pad, GST_PAD_PROBE_TYPE_BUFFER, drop_header, NULL, NULL);
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  gsize to_open = preroll(pipeline), total = 0, most = 0;
  require(gst_element_query_duration(pipeline, GST_FORMAT_TIME, &duration), "get the duration");

  GstClockTimeDiff worst = 0;
  for (int i = 0; i < SEEKS; i++) {
    /* The first goes near the end, beyond 4 GB in a file that is large enough. */
    gint64 target =
        (gint64)((double)duration * (i == 0 ? 0.99 : g_rand_double_range(rand, 0, 0.99)));
    require(gst_element_seek_simple(pipeline, GST_FORMAT_TIME,
                                    GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, target),
            "seek");

    gsize bytes = preroll(pipeline);
    GstClockTimeDiff missed = distance(sink, target);
    total += bytes;
    most = MAX(most, bytes);
    worst = MAX(worst, missed);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  g_print("%" G_GSIZE_FORMAT " %" G_GSIZE_FORMAT " %" G_GSIZE_FORMAT " %" G_GINT64_FORMAT "\n",
          to_open, total / SEEKS, most, worst / GST_MSECOND);
  return EXIT_SUCCESS;
}
