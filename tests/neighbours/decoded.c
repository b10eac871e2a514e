/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Elements behind the decoder must give the same bytes and findings as with no Ogg in the way. */
#include "clips.h"

/* A reader is for files that differ from run to run, or are finished last. */
static const Row rows[] = {
    {SOUND | VIDEO, "identity", NULL},
    {SOUND | VIDEO, "queue", NULL},

    {SOUND, "audiorate", NULL},
    {SOUND, "audioresample ! audio/x-raw,rate=32000", NULL},
    {SOUND, "audioresample ! audio/x-raw,rate=32000 ! audiorate", NULL},
    {SOUND, "audiomixer", NULL},
    {SOUND, "audiobuffersplit", NULL},
    {SOUND, "scaletempo", NULL},
    {SOUND, "volume volume=0.5", NULL},

    {SOUND, "wavenc" TO_FILE, "wavparse"},
    {SOUND, "audiorate ! wavenc" TO_FILE, "wavparse"},
    {SOUND, "flacenc" TO_FILE, "flacparse ! flacdec"},
    {SOUND, "audioconvert ! wavpackenc" TO_FILE, "wavpackparse ! wavpackdec"},
    /* What libvorbis writes depends on the size of its first buffers. */
    {SOUND, "audiobuffersplit ! audioconvert ! vorbisenc", NULL},
    {SOUND, "lamemp3enc", NULL},
    {OPUS | SPEEX, "opusenc ! opusdec", NULL},
    {VORBIS | FLAC, "audioresample ! opusenc ! opusdec", NULL},
    {SOUND, "audioconvert ! rtpL16pay ! rtpL16depay", NULL},
    {SOUND, "matroskamux" TO_FILE, "matroskademux"},

    {VIDEO, "videorate", NULL},
    {VIDEO, "videorate drop-only=true ! video/x-raw,framerate=5/1", NULL},
    {VIDEO, "compositor", NULL},
    {VIDEO, "theoraenc", NULL},
    {VIDEO, "matroskamux" TO_FILE, "matroskademux"},
};

/* These must also find something. */
static const gchar *const analysers[] = {"level", "spectrum", "rganalysis", "chromaprint"};

static void check_same(const Output *got, const Output *wanted, const gchar *what) {
  g_autoptr(GBytes) got_bytes = output_bytes(got);
  g_autoptr(GBytes) wanted_bytes = output_bytes(wanted);
  gsize size = g_bytes_get_size(got_bytes), wanted_size = g_bytes_get_size(wanted_bytes);

  fail_unless(size > 0 && size == wanted_size, "%s: %zu bytes, not %zu", what, size, wanted_size);
  fail_unless(g_bytes_equal(got_bytes, wanted_bytes), "%s: other bytes", what);
  fail_unless(g_string_equal(got->findings, wanted->findings), "%s: found '%.300s', not '%.300s'",
              what, got->findings->str, wanted->findings->str);
}

/* Returns whether the neighbour found anything. */
static gboolean check_row(const Row *row, const Clip *clip) {
  g_autofree gchar *reference = clip_reference(clip);
  g_autoptr(Output) wanted = run_neighbour(reference, row->neighbour, row->reader);

  for (Mode mode = 0; mode < N_MODES; mode++) {
    g_autofree gchar *source = clip_decoded(clip, mode);
    g_autofree gchar *what =
        g_strdup_printf("%s, %s, into %s", clip->file, mode_names[mode], row->neighbour);
    g_autoptr(Output) got = run_neighbour(source, row->neighbour, row->reader);

    check_same(got, wanted, what);
  }
  return wanted->findings->len > 0;
}

GST_START_TEST(neighbour_gives_the_same)
{
  for (const Clip *clip = clips; clip < clips + N_CLIPS; clip++)
    if (rows[__i__].codecs & clip->codec)
      check_row(&rows[__i__], clip);
}
GST_END_TEST

GST_START_TEST(analyser_finds_the_same)
{
  Row row = {SOUND, analysers[__i__], NULL};

  for (const Clip *clip = clips; clip < clips + N_SOUND_CLIPS; clip++)
    fail_unless(check_row(&row, clip), "%s found nothing in %s", row.neighbour, clip->file);
}
GST_END_TEST

/* speexenc rounds the length to its frames of 20 ms. */
GST_START_TEST(wav_file_has_the_true_length)
{
  const Clip *clip = &clips[__i__];
  g_autofree gchar *reference = clip_reference(clip);
  g_autoptr(Output) output = run_neighbour(reference, "identity", NULL);
  gint excess = (gint)(output_size(output) / sizeof(gint16)) - (gint)clip_length(clip);

  fail_unless(ABS(excess) <= (clip->codec == SPEEX ? (gint)clip->rate / 50 : 0),
              "%s: %d samples too many", clip->file, excess);
}
GST_END_TEST

static void add_tests(TCase *tests) {
  use_scratch_folder(tests);
  tcase_add_loop_test(tests, wav_file_has_the_true_length, 0, N_SOUND_CLIPS);
  tcase_add_loop_test(tests, neighbour_gives_the_same, 0, G_N_ELEMENTS(rows));
  tcase_add_loop_test(tests, analyser_finds_the_same, 0, G_N_ELEMENTS(analysers));
}

SUITE_MAIN("neighbours-decoded", add_tests)
