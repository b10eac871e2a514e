/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/source.h"

#include "sim/files/answer.h"

static const struct {
  const gchar *name;
  SimFileFeatures flag;
  gint percent;
} features[] = {
    {"start-trims", SIM_FILE_START_TRIMS, 70},
    {"end-trims", SIM_FILE_END_TRIMS, 90},
    {"holes", SIM_FILE_HOLES, 50},
    {"late-origins", SIM_FILE_LATE_ORIGINS, 50},
    {"uneven-tracks", SIM_FILE_UNEVEN_TRACKS, 50},
    {"large-comments", SIM_FILE_LARGE_COMMENTS, 30},
    {"same-serials", SIM_FILE_SAME_SERIALS, 50},
    {"other-headers", SIM_FILE_OTHER_HEADERS, 70},
    {"other-sizes", SIM_FILE_OTHER_SIZES, 50},
    {"other-codecs", SIM_FILE_OTHER_CODECS, 25},
};

static const struct {
  SimCodec flag;
  const Codec *codec;
} codecs[] = {{SIM_VORBIS, &vorbis}, {SIM_OPUS, &opus}, {SIM_FLAC, &flac}, {SIM_SPEEX, &speex}};

typedef struct {
  guint links;
  SimCodec codecs;
  SimFileFeatures features;
} Recipe;

void source_prepare(void) {
  sim_clips_prepare();
}

void source_plan(SimCase *sim, GRand *rand) {
  static const gchar *const names[] = {"vorbis", "vorbis", "opus", "any", "any"};
  static const gint more_links[] = {0, 0, 0, 1, 1, 2};

  sim_add_step(sim, "sound codec=%s", SIM_PICK(rand, names));
  if (sim_chance(rand, 40))
    sim_add_step(sim, "pictures");
  for (gint left = SIM_PICK(rand, more_links); left > 0; left--)
    sim_add_step(sim, "link");
  for (guint i = 0; i < G_N_ELEMENTS(features); i++)
    if (sim_chance(rand, features[i].percent))
      sim_add_step(sim, "%s", features[i].name);
}

static SimCodec codecs_named(const gchar *name) {
  for (guint i = 0; i < G_N_ELEMENTS(codecs); i++)
    if (g_str_equal(name, codecs[i].codec->name))
      return codecs[i].flag;
  return SIM_SOUND;
}

static Recipe read_recipe(const SimCase *sim) {
  Recipe recipe = {.links = 1, .codecs = SIM_VORBIS};

  for (guint i = 0; i < sim->steps->len; i++) {
    SimStep step = sim->steps->pdata[i];

    if (sim_step_is(step, "sound"))
      recipe.codecs = codecs_named(sim_step_text(step, "codec", "any"));
    if (sim_step_is(step, "pictures"))
      recipe.codecs |= SIM_PICTURES;
    recipe.links += sim_step_is(step, "link");
    for (guint j = 0; j < G_N_ELEMENTS(features); j++)
      recipe.features |= sim_step_is(step, features[j].name) ? features[j].flag : 0;
  }
  return recipe;
}

static SimFile *file_with_sound(guint32 seed, Recipe recipe) {
  g_autoptr(GRand) rand = g_rand_new_with_seed(seed);

  for (;;) {
    g_autoptr(SimFile) file =
        sim_file_new(g_rand_int(rand), recipe.links, recipe.codecs, recipe.features);
    if (sim_link_track(&file->links[0], SIM_SOUND, 0))
      return g_steal_pointer(&file);
  }
}

static const Codec *codec_of(const SimTrack *track) {
  guint i = 0;

  while (codecs[i].flag != track->preset->codec)
    i++;
  return codecs[i].codec;
}

static void add_song(Album *album, SimLink *link) {
  enum {
    LONGEST_VORBIS_PACKET = 1024
  };
  SimTrack *track = sim_link_track(link, SIM_SOUND, 0);
  const SimTrack *pictures = sim_link_track(link, SIM_PICTURES, 0);
  const SimPreset *preset = track->preset;
  Song *song = album_add_song(album, codec_of(track), preset->rate_n, preset->channels);
  const gfloat *values = sim_track_sound(track);
  gint64 after_hole = (gint64)(track->hole_start + track->hole_units);

  song_put(song, 0, values, (gint64)track->hole_start);
  song_put(song, after_hole, values + after_hole * song->channels,
           (gint64)track->units - after_hole);
  song->title = g_strdup(track->title);
  song->comment_size = track->comment_padding;
  song->numbers_start_late = song->codec == &flac && track->first_packet > 0;
  song->trim_start = track->trim_start;
  song->trim_end = track->trim_end;
  song->longest_packet = preset->packet_units ? preset->packet_units : LONGEST_VORBIS_PACKET;
  song->start = (GstClockTimeDiff)track->start;
  if (pictures) {
    song->has_pictures = TRUE;
    song->frames = pictures->packets;
    song->pictures_end = (GstClockTimeDiff)pictures->end;
  }
}

Album *source_make(const SimCase *sim, guint index) {
  g_autoptr(SimFile) file = file_with_sound(sim->seed ^ index << 24, read_recipe(sim));
  g_autofree gchar *description = sim_file_describe(file);
  Album *album = album_new();

  sim_log("%s", g_strchomp(description));
  g_byte_array_append(album->bytes, g_bytes_get_data(file->bytes, NULL),
                      (guint)g_bytes_get_size(file->bytes));
  for (guint i = 0; i < file->n_links; i++)
    add_song(album, &file->links[i]);
  album->duration = (GstClockTimeDiff)file->duration;
  return album;
}
