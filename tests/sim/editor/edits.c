/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/edits.h"

#include <gst/audio/audio.h>

#include "sim/editor/expect.h"
#include "sim/editor/source.h"

#define NEW_TITLE "Edited"
#define FLAC_BLOCK 1152
#define HELD_PACKETS 5
#define SPEEX_FRAMES_A_SECOND 50
#define SIXTEEN_BITS "audio/x-raw,format=" GST_AUDIO_NE(S16)
#define SOUND_CAPS "audio/x-vorbis;audio/x-opus;audio/x-flac;audio/x-speex"

enum {
  VORBIS_PACKETS_IN_RTP = 15,
  MOST_COMMENTS_IN_RTP = 60000, /* Vorbis's three headers have a length of 16 bits there. */
};

static gboolean chose(const Edit *edit, const gchar *key, const gchar *value) {
  return g_str_equal(sim_step_text(edit->job.step, key, ""), value);
}

static const Codec *first_codec(const Edit *edit) {
  return album_song(edit->album, 0)->codec;
}

static gboolean is_chain(const Edit *edit) {
  return album_is_chain(edit->album);
}

/* Pieces of pipelines */

static void add_muxer(Edit *edit) {
  g_autofree gchar *path = job_output_path(&edit->job, "0");

  job_add(&edit->job, "oggmux name=mux max-page-delay=%" G_GINT64_FORMAT,
          sim_step_int(edit->job.step, "page", 500) * GST_MSECOND);
  if (chose(edit, "skeleton", "plain"))
    job_add(&edit->job, "skeleton=true");
  if (chose(edit, "skeleton", "index"))
    job_add(&edit->job, "skeleton-index=true");
  job_add(&edit->job, "! filesink location=\"%s\"", path);
}

/* Ends with the sound's packets, as the demuxer or a bin around it gives them. */
static void add_sound(Edit *edit, const Album *album) {
  job_add_source(&edit->job, album);
  /* A bin gives new pads when the pictures or the codec change, and a launch line does not link
   * them. It does so before vorbistag too, and decodebin may then end with neither EOS nor an
   * error. */
  if (edit->avoids_bins || ((album_is_film(album) || edit->overwrites) && album_is_chain(album)) ||
      !album_has_one_codec(album))
    job_add(&edit->job, "! oggdemux");
  else if (chose(edit, "host", "decodebin"))
    job_add(&edit->job, "! decodebin caps=\"" SOUND_CAPS "\" expose-all-streams=false");
  else
    job_add(&edit->job, "! %s", sim_step_text(edit->job.step, "host", "oggdemux"));
  if (album_is_film(album))
    job_add(&edit->job, "! capsfilter caps=\"" SOUND_CAPS "\"");
}

/* Takes every track to the muxer, the sound by way of `filter`. */
static void add_tracks(Edit *edit, const gchar *filter) {
  const gchar *queue = sim_step_int(edit->job.step, "queues", 0) ? "! queue" : "";

  job_add_source(&edit->job, edit->album);
  job_add(&edit->job, "! oggdemux name=demux");
  add_muxer(edit);
  job_add(&edit->job, "demux. %s %s ! mux.audio_0", queue, filter);
  if (album_is_film(edit->album))
    job_add(&edit->job, "demux. %s ! mux.video_0", queue);
}

/* Takes the sound alone to the muxer, by way of `filter`. */
static void add_filtered_sound(Edit *edit, const gchar *filter) {
  add_sound(edit, edit->album);
  job_add(&edit->job, "! %s !", filter);
  add_muxer(edit);
}

static void set_title(Edit *edit, const gchar *element) {
  g_autoptr(GstElement) setter = job_get(&edit->job, element);

  gst_tag_setter_add_tags(GST_TAG_SETTER(setter), GST_TAG_MERGE_REPLACE, GST_TAG_TITLE, NEW_TITLE,
                          NULL);
  edit->title = NEW_TITLE;
}

static void expect_same_songs(Edit *edit, gboolean with_pictures) {
  expect_copy(&edit->score, edit->album);
  edit->keeps_songs = TRUE;
  edit->keeps_pictures = with_pictures;
}

/* The edits */

static void remux(Edit *edit) {
  add_tracks(edit, "");
  expect_same_songs(edit, TRUE);
}

/* vorbisparse counts a trimmed last packet back from its granule, which makes it early. Among the
 * first few packets after a hole, that tells the muxer of a shorter hole. */
static void check_that_vorbisparse_can_time(const Edit *edit) {
  const Song *song = album_song(edit->album, 0);

  if (song->codec == &vorbis && song->has_skeleton && song->trim_end > 0 &&
      song->samples->len + song->trim_end < song->longest_packet)
    sim_leave_out("vorbisparse mistimes a cut that begins in its trimmed last packet");
  if (song->codec == &vorbis && song->trim_end > 0 && song->spans->len > 1) {
    Span last = song_span(song, song->spans->len - 1);

    if (last.to - last.from <= HELD_PACKETS * song->longest_packet)
      sim_leave_out("vorbisparse mistimes a trimmed last packet just after a hole");
  }
}

/* This is how Rhythmbox writes tags. */
static void retag_with_vorbistag(Edit *edit) {
  check_that_vorbisparse_can_time(edit);
  edit->overwrites = TRUE;
  add_filtered_sound(edit, "vorbistag name=tagger ! vorbisparse");
  set_title(edit, "tagger");
  expect_same_songs(edit, FALSE);
  edit->may_complain = is_chain(edit);
}

static void retag(Edit *edit) {
  if (chose(edit, "with", "vorbistag") && first_codec(edit) == &vorbis) {
    retag_with_vorbistag(edit);
  } else if (chose(edit, "with", "taginject") && !is_chain(edit)) {
    /* taginject sends its tags only once, and so to the first song alone. */
    add_tracks(edit, "! taginject tags=title=" NEW_TITLE);
    edit->title = NEW_TITLE;
    expect_same_songs(edit, TRUE);
  } else {
    remux(edit);
    set_title(edit, "mux");
  }
}

static GstClockTimeDiff share_of_album(const Edit *edit, const gchar *key) {
  return edit->album->duration * sim_step_int(edit->job.step, key, 0) / 1000;
}

static void cut(Edit *edit) {
  GstClockTimeDiff from = share_of_album(edit, "start"), to = share_of_album(edit, "stop");

  add_tracks(edit, "");
  job_seek(&edit->job, from, to);
  expect_cut(&edit->score, edit->album, from, to);
}

/* A part that holds only a cut's preroll does not hand it on, as docs/oggmux.md says. */
static GstClockTimeDiff part_time(const Edit *edit) {
  const Song *song = album_song(edit->album, 0);

  return MAX(share_of_album(edit, "part"),
             song_time(song, song->trim_start + 2 * song->longest_packet));
}

static void split(Edit *edit) {
  g_autofree gchar *pattern = job_output_path(&edit->job, "%u");

  add_sound(edit, edit->album);
  job_add(&edit->job, "! " JOB_SPLITTER ".audio_0 splitmuxsink name=" JOB_SPLITTER " %s",
          sim_step_int(edit->job.step, "async", 0) ? "async-finalize=true muxer-factory=oggmux"
                                                   : "muxer=oggmux");
  job_add(&edit->job, "max-size-time=%" G_GINT64_FORMAT " location=\"%s\"", part_time(edit),
          pattern);
  expect_parts(&edit->score, edit->album);
  /* splitmuxsink refuses a later song whose pre-skip reaches back before the end of the last. */
  edit->may_complain = is_chain(edit) && album_has_codec(edit->album, &opus);
}

static void join(Edit *edit) {
  g_autoptr(Album) other = source_make(edit->sim, edit->job.number);
  const Album *albums[] = {edit->album, other};

  job_add(&edit->job, "concat name=joint !");
  add_muxer(edit);
  for (guint i = 0; i < G_N_ELEMENTS(albums); i++) {
    const Album *album = albums[sim_step_int(edit->job.step, "last", 0) ? 1 - i : i];

    add_sound(edit, album);
    job_add(&edit->job, "! queue ! joint.sink_%u", i);
    expect_copy(&edit->score, album);
  }
}

/* opusparse stamps packets anew from zero, and so loses a start trim of a whole packet or more.
 * flacparse drops a later song's headers, and libFLAC fills a leap of the frames' numbers within
 * one stream with silence. */
static const gchar *fit_parser(const Album *album) {
  for (guint i = 0; i < album->songs->len; i++) {
    const Song *song = album_song(album, i);

    if (song->codec == &opus && song->trim_start >= song->longest_packet)
      return NULL;
    if (i > 0 && song->numbers_start_late)
      return NULL;
  }
  return album_song(album, 0)->codec->parser;
}

static void parse(Edit *edit) {
  const gchar *parser = fit_parser(edit->album);

  if (chose(edit, "with", "codec") && parser) {
    check_that_vorbisparse_can_time(edit);
    add_filtered_sound(edit, parser);
    expect_same_songs(edit, FALSE);
    /* flacparse makes one stream of songs that are alike, and their frames need no more. */
    edit->keeps_songs = !is_chain(edit) || first_codec(edit) != &flac;
    edit->may_complain = is_chain(edit);
  } else {
    job_add_source(&edit->job, edit->album);
    job_add(&edit->job, "! oggparse ! oggdemux ! capsfilter caps=\"" SOUND_CAPS "\" !");
    add_muxer(edit);
    expect_same_songs(edit, FALSE);
  }
}

/* A depayloader passes on only its first segment, so the way between leaves just running times, as
 * a network would. */
static void add_rtp(Edit *edit, const gchar *format, const gchar *options, guint unsent) {
  g_autofree gchar *filter = g_strdup_printf(
      "rtp%spay %s ! identity single-segment=true ! rtp%sdepay", format, options, format);

  add_filtered_sound(edit, filter);
  expect_packets(&edit->score, edit->album, unsent);
}

/* rtpvorbispay never sends the RTP packet that it is filling when a stream ends, and cannot show a
 * hole within one. In a chain it sends that packet under the next song's headers. FLAC has no
 * payloader of its own, and rtpspeexdepay pushes its headers before a segment. */
static void payload(Edit *edit) {
  const Song *song = album_song(edit->album, 0);
  gboolean may_bundle = !is_chain(edit) && song->spans->len == 1 &&
                        song->samples->len > (VORBIS_PACKETS_IN_RTP + 1) * song->longest_packet;

  edit->avoids_bins = song->codec == &vorbis && song->comment_size > MOST_COMMENTS_IN_RTP;
  if (song->codec == &vorbis && may_bundle)
    add_rtp(edit, "vorbis", "", VORBIS_PACKETS_IN_RTP);
  else if (song->codec == &vorbis)
    add_rtp(edit, "vorbis", "max-ptime=1", 1);
  else
    add_rtp(edit, song->codec == &opus ? "opus" : "gst", "", 0);
  edit->strays = song->codec == &vorbis && is_chain(edit);
  edit->may_complain = is_chain(edit) || song->comment_size > MOST_COMMENTS_IN_RTP;
}

static const gchar *quick_encoder(const Codec *codec) {
  if (codec == &vorbis)
    return "vorbisenc quality=0.4";
  if (codec == &opus)
    return "opusenc complexity=0 bitrate=96000";
  if (codec == &flac)
    return SIXTEEN_BITS " ! flacenc quality=0 blocksize=" G_STRINGIFY(FLAC_BLOCK);
  return "speexenc complexity=1 quality=10";
}

static gint conversion_rate(const Edit *edit, const Codec *codec) {
  if (codec == &opus)
    return 48000;
  return codec == &speex ? 16000 : album_song(edit->album, 0)->rate;
}

/* decodebin waits for ever for unwanted pictures to end before it changes decoders, with the stock
 * demuxer too. */
static const gchar *conversion_host(const Edit *edit) {
  const gchar *host = sim_step_text(edit->job.step, "host", "oggdemux");

  if (g_str_equal(host, "decodebin") && album_is_film(edit->album) && is_chain(edit))
    return "decodebin3";
  return host;
}

static void add_decoder(Edit *edit, const gchar *host) {
  job_add_source(&edit->job, edit->album);
  if (g_str_equal(host, "decodebin"))
    job_add(&edit->job, "! decodebin name=host caps=audio/x-raw expose-all-streams=false");
  else if (g_str_equal(host, "decodebin3"))
    job_add(&edit->job, "! typefind ! decodebin3 !");
  else
    job_add(&edit->job, "! oggdemux ! %s%sdec !", first_codec(edit) == &flac ? "flacparse ! " : "",
            first_codec(edit)->name);
}

/* Encoders take no notice of a pause, so audiorate has to fill it. */
static void convert(Edit *edit) {
  const Codec *codec = codec_by_name(sim_step_text(edit->job.step, "to", "flac"));
  const gchar *host = conversion_host(edit);
  gint rate = conversion_rate(edit, codec);
  gint64 block = codec == &flac ? FLAC_BLOCK : codec == &speex ? rate / SPEEX_FRAMES_A_SECOND : 0;

  if (album_sound_time(edit->album) * rate <= block * (gint64)GST_SECOND)
    sim_leave_out("an encoder sends a segment before its caps if it gets no more than one block");
  add_decoder(edit, host);
  job_add(&edit->job, "audioconvert name=branch ! audioresample ! audio/x-raw,channels=1,rate=%d",
          rate);
  if (album_has_pauses(edit->album) || sim_step_int(edit->job.step, "audiorate", 0))
    job_add(&edit->job, "! audiorate tolerance=1000000");
  /* A new decoder brings a new segment, at which encoders pad, lose samples or abort. */
  if (!album_has_one_codec(edit->album))
    job_add(&edit->job, "! identity single-segment=true");
  job_add(&edit->job, "! audioconvert dithering=none ! %s !", quick_encoder(codec));
  add_muxer(edit);
  if (g_str_equal(host, "decodebin"))
    job_link_every_pad(&edit->job, "host", "branch");
  /* flacenc leaks the tracks of its cue sheet, and a table of contents that it is sent twice. */
  if (codec == &flac)
    job_drop_contents(&edit->job, "branch");
  expect_conversion(&edit->score, edit->album, codec, rate);
  /* A fixed decoder takes no other codec, and decodebin3's theoradec no other headers. */
  edit->may_complain =
      !album_has_one_codec(edit->album) ||
      (g_str_equal(host, "decodebin3") && album_is_film(edit->album) && is_chain(edit));
}

/* Choices */

static gchar *choose_remux(GRand *rand) {
  return g_strdup_printf("queues=%d", sim_chance(rand, 50));
}

static gchar *choose_retag(GRand *rand) {
  static const gchar *const ways[] = {"setter", "taginject", "vorbistag host=oggdemux",
                                      "vorbistag host=decodebin"};
  return g_strdup_printf("with=%s", SIM_PICK(rand, ways));
}

/* Times are in thousandths of the album, whose length is not known yet. */
static gchar *choose_cut(GRand *rand) {
  gint start = sim_chance(rand, 15) ? 0 : sim_between(rand, 1, 900);
  gint stop = sim_chance(rand, 15) ? 1100 : sim_between(rand, start + 20, 1000);

  return g_strdup_printf("start=%d stop=%d queues=%d", start, stop, sim_chance(rand, 50));
}

static gchar *choose_split(GRand *rand) {
  gint part = sim_between(rand, 150, 900);
  return g_strdup_printf("part=%d async=%d", part, sim_chance(rand, 30));
}

static gchar *choose_join(GRand *rand) {
  return g_strdup_printf("last=%d", sim_chance(rand, 50));
}

static gchar *choose_parse(GRand *rand) {
  static const gchar *const ways[] = {"oggparse", "codec", "codec", "codec host=parsebin"};
  return g_strdup_printf("with=%s", SIM_PICK(rand, ways));
}

static gchar *choose_payload(GRand *rand) {
  return g_strdup_printf("host=%s", sim_chance(rand, 75) ? "oggdemux" : "decodebin");
}

static gchar *choose_convert(GRand *rand) {
  static const gchar *const codecs[] = {"flac", "flac", "opus", "vorbis", "speex"};
  static const gchar *const hosts[] = {"oggdemux", "decodebin", "decodebin3"};
  const gchar *codec = SIM_PICK(rand, codecs), *host = SIM_PICK(rand, hosts);

  return g_strdup_printf("to=%s host=%s audiorate=%d", codec, host, sim_chance(rand, 25));
}

typedef struct {
  const gchar *name;
  gchar *(*choose)(GRand *rand);
  void (*set_up)(Edit *edit);
} Kind;

static const Kind kinds[] = {
    {"remux", choose_remux, remux},
    {"retag", choose_retag, retag},
    {"cut", choose_cut, cut},
    {"split", choose_split, split},
    {"join", choose_join, join},
    {"parse", choose_parse, parse},
    {"payload", choose_payload, payload},
    {"convert", choose_convert, convert},
};

void edit_plan(SimCase *sim, GRand *rand) {
  static const gchar *const sources[] = {"file", "file", "queue", "pipe"};
  static const gchar *const skeletons[] = {"none", "none", "none", "plain", "index"};
  static const gint page_milliseconds[] = {500, 500, 500, 20, 5000};
  const Kind *kind = &SIM_PICK(rand, kinds);
  g_autofree gchar *choices = kind->choose(rand);
  const gchar *source = SIM_PICK(rand, sources), *skeleton = SIM_PICK(rand, skeletons);

  if (kind->set_up == cut && g_str_equal(source, "pipe"))
    source = "file";
  sim_add_step(sim, "%s %s from=%s skeleton=%s page=%d", kind->name, choices, source, skeleton,
               SIM_PICK(rand, page_milliseconds));
}

static const Kind *find_kind(SimStep step) {
  for (guint i = 0; i < G_N_ELEMENTS(kinds); i++)
    if (sim_step_is(step, kinds[i].name))
      return &kinds[i];
  return NULL;
}

const gchar *edit_name(SimStep step) {
  return find_kind(step) ? find_kind(step)->name : NULL;
}

void edit_run(Edit *edit) {
  const Kind *kind = find_kind(edit->job.step);

  kind->set_up(edit);
  /* The demuxer warns of a link of which a pipeline takes nothing. */
  edit->may_complain |= edit->album->has_mute_link && !edit->keeps_pictures && kind->set_up != cut;
  job_run(&edit->job);
}

void edit_clear(Edit *edit) {
  job_clear(&edit->job);
  score_clear(&edit->score);
}
