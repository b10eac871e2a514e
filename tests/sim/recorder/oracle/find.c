/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds the input's packets in the file by their bytes. Within a stream they must be in order, and
 * nothing may lie between them but filler. */
#include <string.h>

#include "sim/recorder/oracle/oracle.h"

enum {
  /* So many packets in a row tell whose stream it is, even if an encoder repeats itself. */
  PACKETS_TO_IDENTIFY = 3,
  KATE_START_AT = 1,
  KATE_DURATION_AT = 9,
};

static gboolean is_filler(SimCodecKind kind, GBytes *packet) {
  gsize size = g_bytes_get_size(packet);

  if (kind == SIM_OPUS)
    return size <= 2; /* It has no room for anything but empty frames. */
  return kind == SIM_KATE ? size == 1 : sim_codec_is_video(kind) && size == 0;
}

/* The muxer moves the start that a Kate event states. */
static gboolean are_same(SimCodecKind kind, GBytes *given, GBytes *written) {
  gsize skipped = kind == SIM_KATE ? KATE_DURATION_AT : 0, size, written_size;
  const guint8 *a = g_bytes_get_data(given, &size), *b = g_bytes_get_data(written, &written_size);

  return size == written_size &&
         (size == 0 || memcmp(a + skipped, b + skipped, size - skipped) == 0);
}

/* Returns the first entry from `from` on that is this packet, or the number of entries. */
static guint search(const Track *track, guint from, const SimPacket *packet) {
  while (from < track->entries->len &&
         !are_same(track->kind, track_entry(track, from)->bytes, packet->bytes))
    from++;
  return from;
}

static gboolean could_hold(const SimStream *stream, const Track *track, guint from) {
  guint matched = 0;

  for (guint i = 0; i < stream->packets->len && matched < PACKETS_TO_IDENTIFY; i++) {
    const SimPacket *packet = sim_stream_packet(stream, i);
    if (is_filler(track->kind, packet->bytes))
      continue;
    from = search(track, from, packet) + 1;
    if (from > track->entries->len)
      return FALSE;
    matched++;
  }
  return TRUE;
}

static void note_place(Entry *entry, guint link, const SimStream *stream, const SimPacket *packet) {
  gint64 start = packet->start;
  gint64 shown = MIN(start + packet->length, stream->shown_to) - MAX(start, stream->shown_from);

  if (stream->codec.kind == SIM_KATE)
    start = (gint64)GST_READ_UINT64_LE((const guint8 *)g_bytes_get_data(packet->bytes, NULL) +
                                       KATE_START_AT);
  /* A frame that shares its time with another is shown all the same. */
  if (sim_codec_is_video(stream->codec.kind))
    shown = packet->length;
  if (!entry->found.stream || shown > 0) {
    entry->found.stream = stream;
    entry->found.packet = packet;
    entry->found.link = link;
    entry->found.time = sim_codec_time(&stream->codec, start);
  }
  entry->found.shown += MAX(shown, 0);
}

/* A stream may go back over the last packets of the link before, to warm its decoder up. */
static guint first_candidate(const Track *track) {
  enum {
    MOST_REPEATED = 600
  };
  guint next = track->entries->len;

  while (next > 0 && !track_entry(track, next - 1)->found.stream)
    next--;
  return sim_codec_is_sound(track->kind) ? next - MIN(next, MOST_REPEATED) : next;
}

static const Track *find_track(const Recording *recording, const SimStream *stream) {
  for (guint i = 0; i < recording->tracks->len; i++) {
    const Track *track = track_at(recording, i);
    if (track->kind == stream->codec.kind && could_hold(stream, track, first_candidate(track)))
      return track;
  }
  sim_fail("a stream that did not go in", "of %s", sim_codec_name(stream->codec.kind));
}

static void find_in_stream(const Recording *recording, guint link, const SimStream *stream) {
  const Track *track = find_track(recording, stream);
  guint next = first_candidate(track);

  for (guint i = 0; i < stream->packets->len; i++) {
    const SimPacket *packet = sim_stream_packet(stream, i);
    if (is_filler(track->kind, packet->bytes))
      continue;

    next = search(track, next, packet);
    if (next == track->entries->len)
      sim_fail("a packet is repeated, changed or out of order", "number %u of input %u in link %u",
               i, track->id, link);
    note_place(track_entry(track, next++), link, stream, packet);
  }
}

static void note_firsts(const Track *track, guint links) {
  g_ptr_array_set_size(track->firsts, (gint)links);
  for (guint i = track->entries->len; i > 0; i--) {
    Entry *entry = track_entry(track, i - 1);
    if (is_presented(entry))
      track->firsts->pdata[entry->found.link] = entry;
  }
}

void find_packets(Recording *recording) {
  for (guint i = 0; i < recording->links->len; i++) {
    const SimLink *link = recording->links->pdata[i];

    for (guint j = 0; j < link->streams->len; j++) {
      const SimStream *stream = link->streams->pdata[j];
      if (stream->codec.kind != SIM_SKELETON)
        find_in_stream(recording, i, stream);
    }
  }
  for (guint t = 0; t < recording->tracks->len; t++)
    note_firsts(track_at(recording, t), recording->links->len);
}
