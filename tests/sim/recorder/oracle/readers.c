/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Other people's programs read the file as the oracle's own reader does. */
#include <math.h>
#include <string.h>

#include "sim/recorder/oracle/oracle.h"

/* In seconds. FFmpeg times a Vorbis packet up to a block away from where its sound begins. */
#define LONGEST_VORBIS_BLOCK 0.05

/* Returns what the program printed, and ends the case if it failed. */
static gchar *run_program(const gchar *command, const gchar *path) {
  g_autofree gchar *quoted = g_shell_quote(path);
  g_autofree gchar *line = g_strjoin(" ", command, quoted, NULL);
  g_autofree gchar *name = g_strndup(command, strcspn(command, " "));
  g_autofree gchar *complaints = NULL;
  g_autoptr(GError) error = NULL;
  gchar *output = NULL;
  gint status = 0;

  g_spawn_command_line_sync(line, &output, &complaints, &status, &error);
  if (error || status != 0)
    sim_fail(g_strconcat(name, " refuses the file", NULL), "%s%s",
             error ? error->message : complaints, output ? output : "");
  g_autofree gchar *label = g_strconcat("read back by ", name, NULL);
  sim_count(label);
  return output;
}

/* FFmpeg */

typedef struct {
  guint stream;
  gdouble time; /* NAN if it has none */
  gsize size;
} Probed;

static GArray *probe(const gchar *path) {
  g_autofree gchar *output = run_program("ffprobe -v error -f ogg -fflags +noparse+nofillin -of "
                                         "csv=p=0 -show_entries packet=stream_index,pts_time,size",
                                         path);
  g_auto(GStrv) lines = g_strsplit(output, "\n", -1);
  GArray *packets = g_array_new(FALSE, FALSE, sizeof(Probed));

  for (gchar **line = lines; *line; line++) {
    g_auto(GStrv) fields = g_strsplit(*line, ",", -1);
    if (g_strv_length(fields) < 3)
      continue;

    Probed packet = {.stream = (guint)g_ascii_strtoull(fields[0], NULL, 10),
                     .time = g_str_equal(fields[1], "N/A") ? NAN : g_ascii_strtod(fields[1], NULL),
                     .size = g_ascii_strtoull(fields[2], NULL, 10)};
    g_array_append_val(packets, packet);
  }
  return packets;
}

static const Probed *next_probed(const GArray *probed, guint stream, guint *at) {
  for (; *at < probed->len; (*at)++) {
    const Probed *packet = &g_array_index(probed, Probed, *at);
    if (packet->stream == stream && packet->size > 0)
      return &g_array_index(probed, Probed, (*at)++);
  }
  return NULL;
}

/* FFmpeg counts on from the granule before, so it learns of a jump only from the page that has it.
 * That page holds one packet, unless its stream is catching up or has frames that share a time. */
static gboolean is_mistimed_by_ffmpeg(const Recording *recording, const SimStream *stream,
                                      guint index) {
  guint first = index;

  while (first > 0 &&
         sim_stream_packet(stream, first - 1)->page == sim_stream_packet(stream, index)->page)
    first--;
  const SimPacket *before = first > 0 ? sim_stream_packet(stream, first - 1) : NULL;
  gint64 start = sim_stream_packet(stream, first)->start;
  gint64 jump = before ? start - before->start - before->length : MAX(start, 0);
  return jump < 0 || (jump > 0 && (index == first || recording->is_live));
}

static void compare_stream(const Recording *recording, const SimStream *stream, guint index,
                           const GArray *probed) {
  const gchar *name = sim_codec_name(stream->codec.kind);
  guint at = 0;

  for (guint i = 0; i < stream->packets->len; i++) {
    const SimPacket *packet = sim_stream_packet(stream, i);
    if (g_bytes_get_size(packet->bytes) == 0)
      continue;

    const Probed *theirs = next_probed(probed, index, &at);
    gdouble time = seconds(sim_codec_time(&stream->codec, packet->start));
    if (!theirs || theirs->size != g_bytes_get_size(packet->bytes))
      sim_fail("FFmpeg misses a packet", "%s packet %u at %.3f s", name, i, time);
    if (fabs(theirs->time - time) > LONGEST_VORBIS_BLOCK &&
        !is_mistimed_by_ffmpeg(recording, stream, i))
      sim_fail("FFmpeg reads another time", "%s packet %u at %.3f s, not %.3f s", name, i,
               theirs->time, time);
  }
}

static void judge_by_ffmpeg(const Recording *recording, const SimLink *link, const gchar *path) {
  g_autoptr(GArray) probed = probe(path);

  for (guint i = 0; i < link->streams->len; i++) {
    const SimStream *stream = link->streams->pdata[i];
    if (sim_codec_is_sound(stream->codec.kind) || sim_codec_is_video(stream->codec.kind))
      compare_stream(recording, stream, i, probed);
  }
}

/* Which programs to ask */

/* What a file holds, as bits. Each program takes only some of these, although all are valid. */
enum {
  /* The bits below these stand for the codecs. */
  EMPTY_STREAM = 1 << 16,
  EMPTY_PAGE = 1 << 17,
  DISORDER = 1 << 18,
  JUMP = 1 << 19,
  SHORT_PRE_SKIP = 1 << 20,
  SECOND_LINK = 1 << 21,
  SECOND_STREAM = 1 << 22,
  /* oggz-validate finds no packets in such a chain of opusenc's either. */
  TINY_FIRST_LINK = 1 << 23,
  UNEVEN_FRAMES = 1 << 24,  /* ogginfo warns of Theora frames that skip or share a time */
  LONG_OPUS_PAGE = 1 << 25, /* and opusinfo of a page that lasts 5 s, as that of late data may */
};

#define CODEC(name) (1U << SIM_##name)

/* ogginfo refuses a Vorbis stream without samples, oggenc's too. */
static guint survey_stream(const SimStream *stream) {
  enum {
    PLAUSIBLE_PRE_SKIP = 120,
    LONG_PAGE = 5 * 48000,
  };
  guint traits = 1U << stream->codec.kind;

  if ((stream->packets->len == 0 || (stream->shown_to == 0 && stream->codec.kind == SIM_VORBIS)) &&
      stream->codec.kind != SIM_SKELETON)
    traits |= EMPTY_STREAM;
  if (stream->codec.kind == SIM_OPUS && stream->codec.pre_skip < PLAUSIBLE_PRE_SKIP)
    traits |= SHORT_PRE_SKIP;
  for (guint i = 1, opening = 0; i < stream->packets->len; i++) {
    const SimPacket *packet = sim_stream_packet(stream, i), *before = packet - 1;

    opening = packet->page == before->page ? opening : i;
    if (packet->start != before->start + before->length)
      traits |= JUMP | (stream->codec.kind == SIM_THEORA ? UNEVEN_FRAMES : 0);
    if (stream->codec.kind == SIM_OPUS &&
        packet->start + packet->length - sim_stream_packet(stream, opening)->start >= LONG_PAGE)
      traits |= LONG_OPUS_PAGE;
  }
  return traits;
}

static guint survey(const GPtrArray *links) {
  guint traits = links->len > 1 ? SECOND_LINK : 0;

  if (links->len > 1 && sim_link_page(links->pdata[1], 0)->offset < 1024)
    traits |= TINY_FIRST_LINK;
  for (guint i = 0; i < links->len; i++) {
    const SimLink *link = links->pdata[i];

    traits |= link->streams->len > 1 ? SECOND_STREAM : 0;
    traits |= sim_link_disorder(link, NULL) > 0 ? DISORDER : 0;
    for (guint j = 0; j < link->streams->len; j++)
      traits |= survey_stream(link->streams->pdata[j]);
    for (guint j = 0; j < link->pages->len; j++)
      traits |= sim_page_is_empty(sim_link_page(link, j)) ? EMPTY_PAGE : 0;
  }
  return traits;
}

void judge_by_other_readers(const Recording *recording) {
  static const struct {
    const gchar *command;
    guint takes;
  } validators[] = {
      {"oggz-validate", ~(CODEC(VP8) | CODEC(OPUS) | EMPTY_PAGE | DISORDER | TINY_FIRST_LINK)},
      {"oggz-validate", CODEC(OPUS) | JUMP | SHORT_PRE_SKIP | SECOND_LINK | LONG_OPUS_PAGE},
      {"ogginfo -q", TINY_FIRST_LINK | CODEC(VORBIS) | CODEC(THEORA) | EMPTY_PAGE | DISORDER |
                         JUMP | SECOND_LINK | SECOND_STREAM},
      {"opusinfo -q", TINY_FIRST_LINK | CODEC(OPUS) | DISORDER | SECOND_LINK | SECOND_STREAM},
      {"flac --test --silent --ogg", CODEC(FLAC) | EMPTY_PAGE | JUMP},
  };
  g_autofree gchar *path = recording_save(recording);
  guint traits = survey(recording->links);

  /* FFmpeg reads only the first link of most files, and none without sound or pictures. */
  if (!(traits & (SECOND_LINK | EMPTY_STREAM)) && traits & (CODEC(KATE) - CODEC(OPUS)))
    judge_by_ffmpeg(recording, recording->links->pdata[0], path);
  for (gsize i = 0; traits != 0 && i < G_N_ELEMENTS(validators); i++) {
    if (!(traits & ~validators[i].takes))
      g_free(run_program(validators[i].command, path));
  }
}
