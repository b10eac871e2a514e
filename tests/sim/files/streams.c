/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/files/streams.h"

#include "sim/files/pages.h"

enum {
  OPUS_PRE_SKIP_AT = 10,
  FLAC_HEADER_COUNT_AT = 7,
  FLAC_LAST_BLOCK_COMMENTS = 0x84,
  THEORA_SHIFT_AT = 40,
  VP8_NO_HIDDEN_FRAME = 3,
};

/* A track that is being written. */
typedef struct {
  const SimTrack *track;
  SimPageCounter counter;
  GPtrArray *pages;
  guint next_page;
} Stream;

const SimPacket *sim_track_packet(const SimTrack *track, guint index) {
  return &g_array_index(sim_clip_get(track->preset)->packets, SimPacket,
                        track->first_packet + index);
}

/* A Vorbis packet completes the one before it, so the first gives no sound. */
guint64 sim_track_count_units(const SimTrack *track, guint packets) {
  guint64 units = 0;

  if (track->preset->packet_units)
    return (guint64)packets * track->preset->packet_units;
  for (guint i = 1; i < packets; i++)
    units += sim_track_packet(track, i)->units;
  return units;
}

GPtrArray *sim_track_cut_pages(const SimTrack *track) {
  g_autofree GBytes **packets = g_new(GBytes *, track->packets);

  for (guint i = 0; i < track->packets; i++)
    packets[i] = sim_track_packet(track, i)->bytes;
  return sim_pages_cut(packets, track->packets, track->page_packets, track->page_segments);
}

/* Headers */

static GBytes *clip_header(const SimTrack *track, guint index) {
  return g_ptr_array_index(sim_clip_get(track->preset)->headers, index);
}

static GBytes *id_header(const SimTrack *track) {
  gsize size;
  guint8 *header = g_bytes_unref_to_data(g_bytes_ref(clip_header(track, 0)), &size);

  if (track->preset->codec == SIM_OPUS)
    GST_WRITE_UINT16_LE(header + OPUS_PRE_SKIP_AT, (guint16)track->trim_start);
  if (track->preset->codec == SIM_FLAC)
    GST_WRITE_UINT16_BE(header + FLAC_HEADER_COUNT_AT, 1);
  return g_bytes_new_take(header, size);
}

static const gchar *comment_prefix(SimCodec codec) {
  switch (codec) {
  case SIM_VORBIS:
    return "\003vorbis";
  case SIM_OPUS:
    return "OpusTags";
  case SIM_FLAC:
    return "????"; /* The block's type and length go here. */
  case SIM_THEORA:
    return "\201theora";
  case SIM_VP8:
    return "OVP80\002 ";
  default:
    return "";
  }
}

static void append_number(GString *header, gsize number) {
  guint32 bytes = GUINT32_TO_LE((guint32)number);
  g_string_append_len(header, (const gchar *)&bytes, sizeof bytes);
}

static void append_text(GString *header, const gchar *key, const gchar *value) {
  append_number(header, strlen(key) + strlen(value));
  g_string_append(g_string_append(header, key), value);
}

static GBytes *comment_header(const SimTrack *track) {
  GString *header = g_string_new(comment_prefix(track->preset->codec));
  g_autofree gchar *padding = g_strnfill(track->comment_padding, 'x');

  append_text(header, "", "simulation");
  append_number(header, (track->title != NULL) + (track->comment_padding > 0));
  if (track->title)
    append_text(header, "TITLE=", track->title);
  if (track->comment_padding > 0)
    append_text(header, "DESCRIPTION=", padding);

  if (track->preset->codec == SIM_VORBIS)
    g_string_append_c(header, 1);
  if (track->preset->codec == SIM_FLAC)
    GST_WRITE_UINT32_BE(header->str,
                        (guint32)FLAC_LAST_BLOCK_COMMENTS << 24 | (guint32)(header->len - 4));
  return g_string_free_to_bytes(header);
}

static void write_headers(Stream *stream, GBytes *const *headers, guint count, GByteArray *file) {
  g_autoptr(GPtrArray) pages = sim_pages_cut(headers, count, count, SIM_MAX_SEGMENTS);

  for (guint i = 0; i < pages->len; i++)
    sim_page_write(pages->pdata[i], &stream->counter, 0, FALSE, file);
}

static void write_first_header(Stream *stream, GByteArray *file) {
  g_autoptr(GBytes) header = id_header(stream->track);
  write_headers(stream, &header, 1, file);
}

static void write_other_headers(Stream *stream, GByteArray *file) {
  gboolean has_setup = (stream->track->preset->codec & (SIM_VORBIS | SIM_THEORA)) != 0;
  g_autoptr(GBytes) comments = comment_header(stream->track);
  GBytes *headers[] = {comments, has_setup ? clip_header(stream->track, 2) : NULL};

  write_headers(stream, headers, has_setup ? 2 : 1, file);
}

/* Granules */

/* Where the track has got to after so many packets, on the scale of its origin. */
static gint64 position_after(const SimTrack *track, guint packets) {
  return (gint64)(track->origin + sim_track_count_units(track, packets)) - track->trim_start +
         (gint64)(packets > track->hole_packet ? track->hole_units : 0) -
         (packets == track->packets ? track->trim_end : 0);
}

static guint64 frames_since_keyframe(const SimTrack *track, guint frame) {
  guint keyframe = frame;

  while (!sim_track_packet(track, keyframe)->keyframe)
    keyframe--;
  return frame - keyframe;
}

static guint theora_shift(const SimTrack *track) {
  const guint8 *header = g_bytes_get_data(clip_header(track, 0), NULL);
  return GST_READ_UINT16_BE(header + THEORA_SHIFT_AT) >> 5 & 31;
}

static guint64 granule_after(const SimTrack *track, guint packets) {
  guint64 position = position_after(track, packets);
  guint64 since = packets > 0 ? frames_since_keyframe(track, packets - 1) : 0;

  switch (track->preset->codec) {
  case SIM_OPUS:
    return position + track->trim_start;
  case SIM_THEORA:
    return (position - since) << theora_shift(track) | since;
  case SIM_VP8:
    return position << 32 | (guint64)VP8_NO_HIDDEN_FRAME << 30 | since << 3;
  default:
    return position;
  }
}

/* Data */

/* A page on which no packet ends goes by the packet that it is a part of. */
static GstClockTime next_page_time(const Stream *stream) {
  if (stream->next_page == stream->pages->len)
    return GST_CLOCK_TIME_NONE;

  const SimPage *page = stream->pages->pdata[stream->next_page];
  gint64 position = position_after(stream->track, page->packets_before + MAX(page->packets, 1));
  return sim_preset_time(stream->track->preset, MAX(position, 0));
}

static Stream *earliest(Stream *streams, guint count) {
  Stream *best = streams;

  for (guint i = 1; i < count; i++)
    if (next_page_time(&streams[i]) < next_page_time(best))
      best = &streams[i];
  return best;
}

static void write_next_page(Stream *stream, GByteArray *file) {
  const SimPage *page = stream->pages->pdata[stream->next_page++];

  sim_page_write(page, &stream->counter,
                 granule_after(stream->track, page->packets_before + page->packets),
                 stream->next_page == stream->pages->len, file);
}

void sim_link_write(const SimLink *link, GByteArray *file) {
  Stream streams[SIM_MAX_TRACKS];
  guint pages = 0;

  for (guint i = 0; i < link->n_tracks; i++) {
    const SimTrack *track = &link->tracks[i];

    streams[i] = (Stream){track, {track->serial, 0}, sim_track_cut_pages(track), 0};
    pages += streams[i].pages->len;
    write_first_header(&streams[i], file);
  }
  for (guint i = 0; i < link->n_tracks; i++)
    write_other_headers(&streams[i], file);
  for (; pages > 0; pages--)
    write_next_page(earliest(streams, link->n_tracks), file);
  for (guint i = 0; i < link->n_tracks; i++)
    g_ptr_array_unref(streams[i].pages);
}
