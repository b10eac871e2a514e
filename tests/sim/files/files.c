/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/files/files.h"

#include "sim/files/pages.h"
#include "sim/files/streams.h"

enum {
  OPUS_USUAL_PRE_SKIP = 312,
  OPUS_LONGEST_PRE_SKIP = 5000,
  /* A reader believes a leap only of granules that have agreed with their packets before. */
  PAGES_BEFORE_HOLE = 3,
};

/* Each link and each track draws from a generator of its own, so that none moves another. */
typedef struct {
  GRand *rand;
  SimCodec codecs;
  SimFileFeatures features;
} Dice;

static void dice_clear(Dice *dice) {
  g_rand_free(dice->rand);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Dice, dice_clear)

static Dice dice_split(Dice *dice) {
  return (Dice){g_rand_new_with_seed(g_rand_int(dice->rand)), dice->codecs, dice->features};
}

/* Both ends may come up. */
static guint between(Dice *dice, guint64 least, guint64 most) {
  return (guint)(least + g_rand_int(dice->rand) % (most - least + 1));
}

static GstClockTime milliseconds(Dice *dice, guint least, guint most) {
  return between(dice, least, most) * GST_MSECOND;
}

static gboolean chance(Dice *dice, guint percent) {
  return between(dice, 0, 99) < percent;
}

/* It draws even if the feature is not allowed, so that later draws stay as they are. */
static gboolean has(Dice *dice, SimFileFeatures feature, guint percent) {
  return chance(dice, percent) && (dice->features & feature);
}

/* Which tracks */

static void add_track(SimLink *link, Dice *dice, SimCodec codecs) {
  link->tracks[link->n_tracks++].preset = sim_preset_choose(dice->rand, codecs & dice->codecs);
}

static void choose_tracks(SimLink *link, Dice *outer) {
  g_auto(Dice) dice = dice_split(outer);
  gboolean may_sound = (dice.codecs & SIM_SOUND) != 0;
  gboolean pictures = (chance(&dice, 40) || !may_sound) && (dice.codecs & SIM_PICTURES);
  gboolean sound = (chance(&dice, 85) || !pictures) && may_sound;
  gboolean second_sound = has(&dice, SIM_FILE_SECOND_SOUND, 20) && sound;

  if (dice.features & SIM_FILE_TWO_LANGUAGES)
    sound = second_sound = TRUE;

  if (pictures)
    add_track(link, &dice, SIM_PICTURES);
  for (gint i = 0; i < sound + second_sound; i++)
    add_track(link, &dice, SIM_SOUND);
}

static void follow_tracks(SimLink *link, const SimLink *before, Dice *outer) {
  g_auto(Dice) dice = dice_split(outer);

  for (guint i = 0; i < before->n_tracks; i++) {
    const SimPreset *preset = before->tracks[i].preset;
    gboolean sound = (preset->codec & SIM_SOUND) != 0;
    gboolean other_headers = has(&dice, sound ? SIM_FILE_OTHER_HEADERS : SIM_FILE_OTHER_SIZES, 50);
    SimCodec others = (sound ? SIM_SOUND : SIM_PICTURES) & dice.codecs & ~preset->codec;

    if (has(&dice, SIM_FILE_OTHER_CODECS, 25) && others)
      add_track(link, &dice, others);
    else if (other_headers)
      add_track(link, &dice, preset->codec);
    else
      link->tracks[link->n_tracks++].preset = preset;
  }
}

/* One track */

/* A FLAC frame has its own number, so a track's packets and its origin must agree. */
static void choose_packets(SimTrack *track, Dice *dice, GstClockTime origin, GstClockTime length) {
  const SimPreset *preset = track->preset;
  const GArray *clip = sim_clip_get(preset)->packets;
  guint64 units = sim_preset_units(preset, length);
  guint latest = (guint)(clip->len * (1 - (gdouble)length / (SIM_CLIP_SECONDS * GST_SECOND)));

  track->origin = sim_preset_units(preset, origin);
  track->first_packet = between(dice, 0, MIN(latest, clip->len - 4));
  if (chance(dice, 30))
    track->first_packet = 0;
  if (preset->codec == SIM_FLAC) {
    track->first_packet = (guint)(track->origin / preset->packet_units);
    track->origin = (guint64)track->first_packet * preset->packet_units;
  }
  while (!sim_track_packet(track, 0)->keyframe)
    track->first_packet--;

  track->packets = 2;
  for (guint64 sum = 0; sum < units && track->first_packet + track->packets < clip->len;)
    sum += sim_track_packet(track, track->packets++)->units;
}

static void choose_page_size(SimTrack *track, Dice *dice, GstClockTime length) {
  static const guint page_milliseconds[] = {1, 100, 250, 500, 1000, 1000, 4000};
  GstClockTime page =
      page_milliseconds[between(dice, 0, G_N_ELEMENTS(page_milliseconds) - 1)] * GST_MSECOND;
  guint few_segments = between(dice, 2, 40);

  track->page_packets = (guint)CLAMP(track->packets * page / length, 1, SIM_MAX_SEGMENTS);
  track->page_segments = chance(dice, 25) ? few_segments : SIM_MAX_SEGMENTS;
}

/* How many packets the stream's first granule covers. */
static guint first_granule_packets(const GPtrArray *pages) {
  const SimPage *const *page = (const SimPage *const *)pages->pdata;

  while ((*page)->packets == 0)
    page++;
  return (*page)->packets;
}

/* Opus states its start trim. For the others it is what the first granule falls short of its
 * packets, which is less than the first packet's sound. If that granule is also the last, the
 * shortfall is the end's. */
static void choose_trims(SimTrack *track, Dice *dice, const GPtrArray *pages) {
  guint first_packets = first_granule_packets(pages);
  guint64 first_sound =
      sim_track_count_units(track, MIN(first_packets, track->preset->codec == SIM_VORBIS ? 2 : 1));
  guint64 but_last = sim_track_count_units(track, track->packets - 1);
  gboolean one_granule = first_packets == track->packets;
  gboolean trims_start = has(dice, SIM_FILE_START_TRIMS, 35);
  gboolean trims_end = has(dice, SIM_FILE_END_TRIMS, 80);
  guint pre_skip = between(dice, 0, MIN(OPUS_LONGEST_PRE_SKIP, but_last));
  guint start = between(dice, 0, MAX(first_sound, 1) - 1);
  guint end = between(dice, 0, sim_track_packet(track, track->packets - 1)->units - 1);

  if (track->preset->codec == SIM_OPUS)
    track->trim_start = trims_start ? pre_skip : OPUS_USUAL_PRE_SKIP;
  else if (trims_start && track->origin == 0 && !one_granule)
    track->trim_start = start;
  if (trims_end && (track->origin == 0 || !one_granule))
    track->trim_end = end;
}

/* The last granule may trim, so a hole before it would have no certain length. */
static void choose_hole(SimTrack *track, Dice *dice, const GPtrArray *pages) {
  g_autoptr(GPtrArray) with_granule = g_ptr_array_new();

  for (guint i = 0; i < pages->len; i++)
    if (((const SimPage *)pages->pdata[i])->packets > 0)
      g_ptr_array_add(with_granule, pages->pdata[i]);
  if (!has(dice, SIM_FILE_HOLES, 20) || with_granule->len < PAGES_BEFORE_HOLE + 2)
    return;

  const SimPage *page =
      with_granule->pdata[between(dice, PAGES_BEFORE_HOLE, with_granule->len - 2)];
  guint64 before = sim_track_count_units(track, page->packets_before);
  if (before <= track->trim_start)
    return;
  track->hole_packet = page->packets_before;
  track->hole_start = before - track->trim_start;
  track->hole_units =
      sim_preset_units(track->preset, milliseconds(dice, 50, chance(dice, 80) ? 1000 : 9000));
}

static void choose_track(SimTrack *track, Dice *outer, GstClockTime origin, GstClockTime length) {
  g_auto(Dice) dice = dice_split(outer);
  guint padding = between(&dice, 1, 200000);

  if (has(&dice, SIM_FILE_LARGE_COMMENTS, 10))
    track->comment_padding = padding;
  choose_packets(track, &dice, origin, length);
  choose_page_size(track, &dice, length);

  g_autoptr(GPtrArray) pages = sim_track_cut_pages(track);
  track->pages = pages->len;
  if (track->preset->codec & (SIM_VORBIS | SIM_OPUS | SIM_SPEEX)) {
    choose_trims(track, &dice, pages);
    choose_hole(track, &dice, pages);
  }
  track->units = sim_track_count_units(track, track->packets) - track->trim_start -
                 track->trim_end + track->hole_units;
}

/* One link */

static GstClockTime choose_length(Dice *dice) {
  guint kind = between(dice, 0, 9);

  if (kind < 2)
    return milliseconds(dice, 30, 400);
  return kind < 9 ? milliseconds(dice, 400, 3000) : milliseconds(dice, 3000, 9000);
}

static GstClockTime choose_origin(SimLink *link, Dice *dice) {
  GstClockTime near = milliseconds(dice, 1, 2000), far = between(dice, 10, 100000) * GST_SECOND;
  gboolean is_far = chance(dice, 50) && !sim_link_track(link, SIM_FLAC, 0);

  if (!has(dice, SIM_FILE_LATE_ORIGINS, 20))
    return 0;
  return is_far ? far : near;
}

/* A link begins with its earliest track, and ends with its latest. */
static void place_link(SimLink *link, GstClockTime start) {
  GstClockTime origin = GST_CLOCK_TIME_NONE;

  for (guint i = 0; i < link->n_tracks; i++)
    origin = MIN(origin, sim_preset_time(link->tracks[i].preset, link->tracks[i].origin));
  link->start = link->end = start;
  for (guint i = 0; i < link->n_tracks; i++) {
    SimTrack *track = &link->tracks[i];

    track->start = start + sim_preset_time(track->preset, track->origin) - origin;
    track->end = start + sim_preset_time(track->preset, track->origin + track->units) - origin;
    link->end = MAX(link->end, track->end);
  }
}

static void choose_link(SimFile *file, Dice *outer, gboolean titles) {
  g_auto(Dice) dice = dice_split(outer);
  SimLink *link = &file->links[file->n_links];
  const SimLink *before = file->n_links > 0 ? link - 1 : NULL;
  gboolean same_serials = has(&dice, SIM_FILE_SAME_SERIALS, 25) && before;
  GstClockTime length = choose_length(&dice);

  if (!before && (dice.features & SIM_FILE_TWO_LANGUAGES))
    length = MAX(length, 5 * GST_SECOND);

  if (has(&dice, SIM_FILE_OTHER_TRACKS, 15) || !before)
    choose_tracks(link, &dice);
  else
    follow_tracks(link, before, &dice);

  GstClockTime origin = choose_origin(link, &dice);
  for (guint i = 0; i < link->n_tracks; i++) {
    SimTrack *track = &link->tracks[i];
    guint32 serial = g_rand_int(dice.rand);
    GstClockTime late = milliseconds(&dice, 0, 600), early = length / 100 * between(&dice, 0, 80);
    gboolean is_late = has(&dice, SIM_FILE_UNEVEN_TRACKS, 15) && link->n_tracks > 1;
    gboolean ends_early =
        has(&dice, SIM_FILE_UNEVEN_TRACKS, 15) && !(dice.features & SIM_FILE_TWO_LANGUAGES);

    track->serial = same_serials && i < before->n_tracks ? before->tracks[i].serial : serial;
    track->title = titles ? g_strdup_printf("Link %u, track %u", file->n_links, i) : NULL;
    choose_track(track, &dice, origin + (is_late ? late : 0), length - (ends_early ? early : 0));
  }
  place_link(link, file->duration);
  file->duration = link->end;
  file->n_links++;
}

/* The file */

SimFile *sim_file_new(guint32 seed, guint links, SimCodec codecs, SimFileFeatures features) {
  g_auto(Dice) dice = {g_rand_new_with_seed(seed), codecs, features};
  gboolean titles = chance(&dice, 70);
  GByteArray *bytes = g_byte_array_new();
  SimFile *file = g_new0(SimFile, 1);

  g_assert(links >= 1 && links <= SIM_MAX_LINKS);
  for (guint i = 0; i < links; i++) {
    choose_link(file, &dice, titles);
    file->links[i].offset = bytes->len;
    sim_link_write(&file->links[i], bytes);
  }
  file->bytes = g_byte_array_free_to_bytes(bytes);
  return file;
}

void sim_file_free(SimFile *file) {
  for (SimLink *link = file->links; link < file->links + file->n_links; link++)
    for (guint i = 0; i < link->n_tracks; i++) {
      g_free(link->tracks[i].title);
      g_free(link->tracks[i].decoded);
    }
  g_bytes_unref(file->bytes);
  g_free(file);
}

SimTrack *sim_link_track(SimLink *link, SimCodec codecs, guint index) {
  guint found = 0;

  for (guint i = 0; i < link->n_tracks; i++) {
    found += (link->tracks[i].preset->codec & codecs) != 0;
    if (found > index)
      return &link->tracks[i];
  }
  return NULL;
}

SimLink *sim_file_link_at(SimFile *file, GstClockTime time) {
  SimLink *link = &file->links[file->n_links - 1];

  while (link->start > time)
    link--;
  return link;
}

static gdouble seconds(GstClockTime time) {
  return (gdouble)time / GST_SECOND;
}

static void describe_track(const SimTrack *track, GString *text) {
  const SimPreset *preset = track->preset;

  g_string_append_printf(text, "  %08x %s, %.6f to %.6f s, %u packets from number %u on %u pages",
                         track->serial, preset->name, seconds(track->start), seconds(track->end),
                         track->packets, track->first_packet, track->pages);
  if (track->origin > 0)
    g_string_append_printf(text, ", origin %.6f s",
                           seconds(sim_preset_time(preset, track->origin)));
  if (track->trim_start > 0 || track->trim_end > 0)
    g_string_append_printf(text, ", trims %u and %u", track->trim_start, track->trim_end);
  if (track->hole_units > 0)
    g_string_append_printf(text, ", hole of %.6f s at %.6f s",
                           seconds(sim_preset_time(preset, track->hole_units)),
                           seconds(track->start + sim_preset_time(preset, track->hole_start)));
  if (track->comment_padding > 0)
    g_string_append_printf(text, ", %u bytes of comments", track->comment_padding);
  g_string_append_c(text, '\n');
}

gchar *sim_file_describe(const SimFile *file) {
  GString *text = g_string_new(NULL);

  for (guint i = 0; i < file->n_links; i++) {
    const SimLink *link = &file->links[i];

    g_string_append_printf(text, "link %u at byte %zu of %zu\n", i, link->offset,
                           g_bytes_get_size(file->bytes));
    for (guint j = 0; j < link->n_tracks; j++)
      describe_track(&link->tracks[j], text);
  }
  return g_string_free(text, FALSE);
}
