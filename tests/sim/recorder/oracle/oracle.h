/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Holds a recording to what docs/oggmux.md promises. Each part ends the case if it finds a fault.
 */
#pragma once

#include "sim/recorder/recording.h"

/* How long a live muxer waits for headers, and how long a pause of all tracks stays in one link. */
#define HEADER_PATIENCE MS(10000)
#define LONGEST_PAUSE MS(30 * 60 * 1000)

void judge(Recording *recording, gboolean reads_back);

/* The parts, in the order in which they run. */

/* Finds each entry in the file. The rest depend on this. */
void find_packets(Recording *recording);
void judge_times(Recording *recording);
void judge_packets(Recording *recording);
void judge_links(Recording *recording);
void judge_skeleton(const Recording *recording);
void judge_page_order(Recording *recording);
void judge_waiting(const Recording *recording);
void judge_by_other_readers(const Recording *recording);

/* These leave a case out if it meets one of the muxer's stated limits. The last is for a case
 * that has been found to have tracks out of step, or needless links. */
void leave_out_false_ends(const Recording *recording);
void leave_out_false_gaps(const Recording *recording);
void leave_out_troubled_leaps(const Recording *recording);

/* What they share. */

typedef enum {
  FORBIDDEN,
  ALLOWED,
  OWED,
} Warrant;

/* Judges the warnings that hold the phrase. One that no part asks about is false. */
void judge_warning(Recording *recording, const gchar *phrase, Warrant warrant);
G_NORETURN void fail_at(const gchar *kind, const Track *track, const Entry *entry,
                        const gchar *format, ...) G_GNUC_PRINTF(4, 5);
GstClockTimeDiff first_arrival(const Recording *recording);
/* When a page reached the sink. */
GstClockTimeDiff departure_of(const Recording *recording, guint link, guint page);
/* Whether the headers of a link, or of its own, went out before the packet came, and so could not
 * suit it. */
gboolean came_after_link(const Recording *recording, const Entry *entry, guint link);
gboolean came_after_headers(const Recording *recording, const Entry *entry);
/* Whether no track but subtitles has a packet in a half hour that ends between two times. */
gboolean has_long_pause(const Recording *recording, GstClockTimeDiff from, GstClockTimeDiff to);

/* Whether a packet is what an encoder had kept when it was muted. That may share a page with the
 * packet after the gap. */
gboolean is_leftover(const Recording *recording, const Track *track, guint index);

static inline gdouble seconds(GstClockTimeDiff time) {
  return (gdouble)time / GST_SECOND;
}

/* Whether a packet is in the file and not all trimmed off. */
static inline gboolean is_presented(const Entry *entry) {
  return entry->found.stream &&
         (entry->found.shown > 0 || !sim_codec_is_sound(entry->take->codec.kind));
}

/* Whether a packet of sound is in a stream of one page, or is trimmed on a page of its own after a
 * jump. One granule cannot say both where a page begins and how it is trimmed. */
static inline gboolean is_placeless(const Entry *entry) {
  const SimStream *stream = entry->found.stream;
  const SimPacket *packet = entry->found.packet;
  SimCodecKind kind = entry->take->codec.kind;

  if (stream->packets->len <= 2)
    return sim_codec_can_trim(kind);
  return kind != SIM_OPUS && entry->end_trim > 0 &&
         packet == sim_stream_packet(stream, stream->packets->len - 1) &&
         packet[-1].page != packet->page &&
         ABS(entry->due - entry_end(entry - 1)) > (GstClockTimeDiff)GST_USECOND;
}

static inline const Entry *first_in_link(const Track *track, guint link) {
  return track->firsts->pdata[link];
}

static inline const Track *track_at(const Recording *recording, guint index) {
  return recording->tracks->pdata[index];
}
