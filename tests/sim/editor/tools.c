/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/tools.h"

#include "sim/driver/sim.h"
#include "sim/editor/expect.h"

enum {
  MOST_LINKS = 2
};

/* A command reads `link.ogg`, and writes 16-bit samples to `sound.raw`. */
typedef struct {
  const gchar *name, *command;
  const Codec *codec; /* the only one that it reads, and that only from a file with nothing else */
} Tool;

static const Tool tools[] = {
    {"ffmpeg", "ffmpeg -nostdin -v error -y -i link.ogg -vn -f s16le sound.raw", NULL},
    {"oggdec", "oggdec --quiet --raw --output sound.raw link.ogg", &vorbis},
    {"opusdec", "opusdec --quiet --no-dither --rate 48000 link.ogg sound.raw", &opus},
    {"speexdec", "speexdec --quiet link.ogg sound.raw", &speex},
    {"flac",
     "flac --decode --silent --force --ogg --force-raw-format --endian=little --sign=signed "
     "--output-name=sound.raw link.ogg",
     &flac},
};

static void run_tool(const Tool *tool) {
  g_auto(GStrv) arguments = g_strsplit(tool->command, " ", -1);
  g_autofree gchar *folder = sim_path("."), *complaint = NULL;
  g_autoptr(GError) error = NULL;
  gint status;

  sim_log("%s", tool->command);
  if (!g_spawn_sync(folder, arguments, NULL, G_SPAWN_SEARCH_PATH, NULL, NULL, NULL, &complaint,
                    &status, &error))
    sim_fail("missing tool", "%s", error->message);
  if (status != 0)
    sim_fail(g_strconcat(tool->name, ": refuses the file", NULL), "%s", complaint);
}

static Album *read_tool_output(const Song *like) {
  g_autofree gchar *path = sim_path("sound.raw"), *bytes = NULL;
  Album *album = album_new();
  gsize size = 0;

  g_file_get_contents(path, &bytes, &size, NULL);
  gsize count = size / sizeof(gint16);
  g_autofree gfloat *values = g_new(gfloat, count);
  for (gsize i = 0; i < count; i++)
    values[i] = (gfloat)(gint16)GST_READ_UINT16_LE(bytes + i * sizeof(gint16)) / 0x1p15f;
  song_put(album_add_song(album, like->codec, like->rate, like->channels), 0, values,
           (gint64)count / like->channels);
  return album;
}

/* FFmpeg 5.1 takes only Opus's trims in full, and so does speexdec with its own. None of the tools
 * goes by a Skeleton's presentation time. FFmpeg also forgets the rest of a pre-skip that reaches
 * into a trimmed last packet. */
static gboolean takes_trims(const Tool *tool, const Song *song) {
  if (!tool->codec && song->codec == &opus && song->trim_end > 0 &&
      song->samples->len + song->trim_end < song->longest_packet)
    return FALSE;
  return !song->has_skeleton && song->codec != &speex && (tool->codec || song->codec != &vorbis);
}

static void clip_like_tools(const Score *score) {
  for (guint i = 0; score->passages && i < score->passages->len; i++) {
    const Passage *passage = &g_array_index(score->passages, Passage, i);

    for (gint64 j = 0; j < passage->count; j++)
      passage->samples[j] = CLAMP(passage->samples[j], -1, 1);
  }
}

/* `pause` is the time after the song. A link that ends within a hole may hold that as filler. */
static void check_with(const Tool *tool, const Song *song, GstClockTimeDiff pause) {
  g_autofree gchar *label = g_strconcat("read back by ", tool->name, NULL);
  g_auto(Score) score = {0};
  Fault fault = {0};

  run_tool(tool);
  g_autoptr(Album) heard = read_tool_output(song);
  expect_playback(&score, song, takes_trims(tool, song));
  clip_like_tools(&score);
  if (song->codec == &opus && pause > 0)
    score_add_gap(&score, 0, song_samples(song, pause));
  if (!score_is_heard(&score, heard, &fault))
    sim_fail(g_strconcat(tool->name, ": ", fault.kind, NULL), "%s", fault.detail);
  sim_count(label);
}

void tools_read_back(const Album *album) {
  g_autofree gchar *path = sim_path("link.ogg");

  for (guint i = 0; i < MIN(album->songs->len, MOST_LINKS); i++) {
    const Song *song = album_song(album, i);
    GstClockTimeDiff next =
        i + 1 < album->songs->len ? album_song(album, i + 1)->start : album->duration;
    gboolean is_alone = !song->has_skeleton && !song->has_pictures;
    /* speexdec may drop a frame at a hole, also in a file that the muxer has not touched. */
    gboolean suits_own_tool = is_alone && (song->codec != &speex || song->spans->len <= 1);

    album_save(album, song->link_offset, song->link_size, path);
    for (const Tool *tool = tools; tool < tools + G_N_ELEMENTS(tools); tool++)
      if (!tool->codec || (tool->codec == song->codec && suits_own_tool))
        check_with(tool, song, next - song_end(song));
  }
}
