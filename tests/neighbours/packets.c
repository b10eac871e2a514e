/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Elements that take the demuxer's packets must pass on, or store, each packet of the file. */
#include "clips.h"

#define IN_PARTS(pad, muxer)                                                                       \
  "queue ! parts." pad " splitmuxsink name=parts location=out%02d "                                \
  "max-size-time=1000000000 muxer=" muxer

/* Beside the codecs: a payloader that may never send the packet that it holds at the end. */
#define KEEPS_LAST (1U << N_CLIPS)

static const Row rows[] = {
    {SOUND | VIDEO, "identity", NULL},
    {SOUND | VIDEO, "queue", NULL},
    {SOUND | VIDEO, "queue2", NULL},
    {SOUND | VIDEO, "multiqueue", NULL},
    {SOUND | VIDEO, "tee", NULL},
    {SOUND | VIDEO, "concat", NULL},
    {SOUND | VIDEO, "funnel", NULL},
    {SOUND | VIDEO, "input-selector", NULL},
    {SOUND | VIDEO, "parsebin", NULL},

    {VORBIS, "vorbisparse", NULL},
    {VORBIS, "vorbistag", NULL},
    {OPUS, "opusparse", NULL},
    {FLAC, "flacparse", NULL},
    {THEORA, "theoraparse", NULL},

    {VORBIS | KEEPS_LAST, "rtpvorbispay max-ptime=0 ! rtpvorbisdepay", NULL},
    {OPUS, "rtpopuspay ! rtpopusdepay", NULL},
    {THEORA | KEEPS_LAST, "rtptheorapay max-ptime=0 ! rtptheoradepay", NULL},
    {VP8, "rtpvp8pay ! rtpvp8depay", NULL},
    {SOUND | VIDEO, "rtpgstpay ! rtpgstdepay", NULL},

    {SOUND | VIDEO, "matroskamux" TO_FILE, "matroskademux"},
    {VORBIS | OPUS | VP8, "webmmux" TO_FILE, "matroskademux"},
    {SOUND | VIDEO, "oggmux" TO_FILE, "oggdemux"},
    {VP8, "qtmux" TO_FILE, "qtdemux"}, /* not Opus, whose caps qtdemux 1.22 leaks */
    {OPUS, "opusparse ! mpegtsmux" TO_FILE, "tsdemux"},
    {VP8, "avimux" TO_FILE, "avidemux"},
    {VIDEO, IN_PARTS("video", "oggmux"), "oggdemux"},
    {FLAC, IN_PARTS("audio_0", "oggmux"), "oggdemux"}, /* other sound repeats its preroll */
    {VP8, IN_PARTS("video", "webmmux"), "matroskademux"},
    {OPUS | VP8, "multifilesink location=out%04d", "identity"},
};

static gboolean holds(GstBuffer *buffer, GBytes *packet) {
  gsize size;
  gconstpointer data = g_bytes_get_data(packet, &size);

  return gst_buffer_get_size(buffer) == size &&
         (size == 0 || gst_buffer_memcmp(buffer, 0, data, size) == 0);
}

/* A neighbour may drop or repeat the headers, and need not flag them. */
static gboolean is_header(GstBuffer *buffer, const Clip *clip, const GPtrArray *packets) {
  for (guint i = 0; i < clip->headers; i++)
    if (holds(buffer, packets->pdata[i]))
      return TRUE;
  return FALSE;
}

static void check_packets(const Output *got, const Row *row, const Clip *clip, const gchar *what) {
  g_autoptr(GPtrArray) packets = clip_packets(clip);
  guint next = clip->headers;

  for (guint i = 0; i < got->buffers->len; i++) {
    GstBuffer *buffer = got->buffers->pdata[i];

    if (next < packets->len && holds(buffer, packets->pdata[next]))
      next++;
    else
      fail_unless(is_header(buffer, clip, packets), "%s: buffer %u is not packet %u", what, i,
                  next);
  }
  fail_unless(packets->len - next <= (row->codecs & KEEPS_LAST ? 1 : 0), "%s: %u of %u packets",
              what, next, packets->len);
}

static void check_row(const Row *row, const Clip *clip) {
  for (Mode mode = 0; mode < N_MODES; mode++) {
    g_autofree gchar *source = clip_demuxed(clip, mode);
    g_autofree gchar *what =
        g_strdup_printf("%s, %s, into %s", clip->file, mode_names[mode], row->neighbour);
    g_autoptr(Output) got = run_neighbour(source, row->neighbour, row->reader);

    check_packets(got, row, clip, what);
  }
}

GST_START_TEST(neighbour_keeps_every_packet)
{
  for (const Clip *clip = clips; clip < clips + N_CLIPS; clip++)
    if (rows[__i__].codecs & clip->codec)
      check_row(&rows[__i__], clip);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  use_scratch_folder(tests);
  tcase_add_loop_test(tests, neighbour_keeps_every_packet, 0, G_N_ELEMENTS(rows));
}

SUITE_MAIN("neighbours-packets", add_tests)
