/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/listener.h"

#include "sim/editor/decoder.h"
#include "sim/ogg/file.h"

enum {
  FISHEAD_PRESENTATION_AT = 12,
  FISHEAD_BASETIME_AT = 28,
  FLAC_FRAME_NUMBER_AT = 4,
};

/* A link's streams by their parts, and the granule times between which it is presented. */
typedef struct {
  const SimStream *sound, *pictures, *skeleton;
  GstClockTimeDiff from, to;
} Parts;

static const guint8 *id_header(const SimStream *stream) {
  return g_bytes_get_data(stream->headers->pdata[0], NULL);
}

static gint count_channels(const SimStream *stream) {
  const guint8 *id = id_header(stream);

  switch (stream->codec.kind) {
  case SIM_OPUS:
    return id[9];
  case SIM_VORBIS:
    return id[11];
  case SIM_SPEEX:
    return id[48];
  default:
    return (id[29] >> 1 & 7) + 1;
  }
}

static GstClockTimeDiff fishead_time(const SimStream *skeleton, gsize at) {
  guint64 count = GST_READ_UINT64_LE(id_header(skeleton) + at);
  guint64 per_second = GST_READ_UINT64_LE(id_header(skeleton) + at + 8);

  return per_second ? (GstClockTimeDiff)gst_util_uint64_scale(count, GST_SECOND, per_second) : 0;
}

static Parts find_parts(const SimLink *link) {
  Parts parts = {.from = G_MAXINT64};

  for (guint i = 0; i < link->streams->len; i++) {
    const SimStream *stream = link->streams->pdata[i];

    if (stream->codec.kind == SIM_SKELETON)
      parts.skeleton = stream;
    if (sim_codec_is_video(stream->codec.kind))
      parts.pictures = stream;
    if (stream->packets->len == 0)
      continue;
    if (sim_codec_is_sound(stream->codec.kind))
      parts.sound = stream;
    parts.from = MIN(parts.from, sim_codec_time(&stream->codec, stream->shown_from));
    parts.to = MAX(parts.to, sim_codec_time(&stream->codec, stream->shown_to));
  }
  if (parts.skeleton)
    parts.from = MAX(parts.from, fishead_time(parts.skeleton, FISHEAD_PRESENTATION_AT) -
                                     fishead_time(parts.skeleton, FISHEAD_BASETIME_AT));
  return parts;
}

/* Ogg Opus has no other way to say that there is a hole: RFC 7845, section 4.1. */
static gboolean is_filler(const Song *song, const SimPacket *packet) {
  return song->codec == &opus && g_bytes_get_size(packet->bytes) <= 2;
}

static GArray *decode_stream(const Song *song, const SimStream *stream) {
  g_autoptr(GPtrArray) packets = g_ptr_array_new();

  for (guint i = 0; i < stream->packets->len; i++)
    g_ptr_array_add(packets, sim_stream_packet(stream, i)->bytes);
  return decode_packets(song, stream->headers, packets);
}

/* Puts the part of each packet that is shown into the song, which begins at position `first`. */
static gboolean fill_song(Song *song, const SimStream *stream, gint64 first, Fault *fault) {
  g_autoptr(GArray) values = decode_stream(song, stream);
  gint64 decoded = values->len / song->channels, counted = 0;

  for (guint i = 0; i < stream->packets->len; i++) {
    const SimPacket *packet = sim_stream_packet(stream, i);
    gint64 from = MAX(packet->start, first);
    gint64 to = MIN(packet->start + packet->length, stream->shown_to);

    if (from < to && counted + packet->length <= decoded && !is_filler(song, packet))
      song_put(song, from - first,
               &g_array_index(values, gfloat, (counted + from - packet->start) * song->channels),
               to - from);
    counted += packet->length;
    song->longest_packet = MAX(song->longest_packet, packet->length);
    song->trim_end = packet->start + packet->length - stream->shown_to;
  }
  song->trim_start = first - sim_stream_packet(stream, 0)->start;
  if (decoded != counted)
    return fault_set(fault, "packets do not decode", "they give %d samples of %d", (gint)decoded,
                     (gint)counted);
  return TRUE;
}

static guint count_frames(const SimStream *pictures) {
  guint frames = 0;

  for (guint i = 0; i < pictures->packets->len; i++)
    frames += g_bytes_get_size(sim_stream_packet(pictures, i)->bytes) > 0;
  return frames;
}

static gboolean add_song(Album *album, const SimLink *link, const Parts *parts, Fault *fault) {
  const SimStream *stream = parts->sound, *pictures = parts->pictures;
  Song *song = album_add_song(album, codec_by_name(sim_codec_name(stream->codec.kind)),
                              (gint)stream->codec.rate_n, count_channels(stream));
  gint64 presented_from = (gint64)gst_util_uint64_scale_round(parts->from, song->rate, GST_SECOND);
  gint64 first = MAX(stream->shown_from, presented_from);
  GstClockTimeDiff to_timeline = album->duration - parts->from;
  const guint8 *first_frame = g_bytes_get_data(sim_stream_packet(stream, 0)->bytes, NULL);
  const SimPage *first_page = sim_link_page(link, 0),
                *last_page = sim_link_page(link, link->pages->len - 1);

  song->link_offset = album->bytes->len + first_page->offset;
  song->link_size = last_page->offset + last_page->size - first_page->offset;
  song->numbers_start_late = song->codec == &flac && first_frame[FLAC_FRAME_NUMBER_AT] != 0;
  song->has_skeleton = parts->skeleton != NULL;
  song->title = sim_stream_comment(stream, "TITLE");
  song->comment_size = g_bytes_get_size(stream->headers->pdata[1]);
  song->start = sim_codec_time(&stream->codec, first) + to_timeline;
  if (pictures) {
    song->has_pictures = TRUE;
    song->frames = count_frames(pictures);
    song->pictures_end = sim_codec_time(&pictures->codec, pictures->shown_to) + to_timeline;
  }
  return fill_song(song, stream, first, fault);
}

gboolean listen_to(GBytes *file, Album *album, Fault *fault) {
  g_autofree gchar *flaw = NULL;
  g_autoptr(GPtrArray) links = sim_ogg_read(file, &flaw);

  if (!links)
    return fault_set(fault, "invalid file", "%s", flaw);

  for (guint i = 0; i < links->len; i++) {
    Parts parts = find_parts(links->pdata[i]);

    if (parts.sound && !add_song(album, links->pdata[i], &parts, fault))
      return FALSE;
    album->has_mute_link |= !parts.sound && parts.pictures;
    album->duration += MAX(parts.to - parts.from, 0);
  }
  g_byte_array_append(album->bytes, g_bytes_get_data(file, NULL), (guint)g_bytes_get_size(file));
  return TRUE;
}
