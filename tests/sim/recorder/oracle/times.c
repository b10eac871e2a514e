/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each packet is at its time. */
#include "sim/recorder/oracle/timing.h"

/* Video that comes too fast */

static const Entry *find_shared_time(const Timing *timing) {
  for (guint i = 1; i < timing->marks->len; i++) {
    const Entry *before = mark_at(timing, i - 1)->entry, *entry = mark_at(timing, i)->entry;
    if (entry->found.stream == before->found.stream && entry->found.time <= before->found.time)
      return entry;
  }
  return NULL;
}

static Warrant judge_frames(const Timing *timing) {
  const Entry *sharing = find_shared_time(timing);
  GstClockTimeDiff lag = timing->overrun + 2 * timing->track->jitter + timing->unit / 2;
  GstClockTimeDiff frame = sharing ? sim_codec_time(&sharing->take->codec, 1) : timing->unit;
  gboolean is_too_fast = lag >= MAX(VIDEO_LAG, frame - MS(2));

  if (sharing && !is_too_fast)
    fail_at("frames lose their time", timing->track, sharing,
            "it is at %.3f s, and not after the one before", seconds(sharing->found.time));
  return sharing ? OWED : is_too_fast ? ALLOWED : FORBIDDEN;
}

/* Offsets */

typedef struct {
  const Track *track;
  const Mark *mark;
  GstClockTimeDiff offset; /* the mark's, moved by its track's slack towards the others */
} Extreme;

/* Every packet of a link must agree with one zero. Packets may be later by `delay`. */
static void judge_offsets(const Recording *recording, const GArray *timings, guint link,
                          GstClockTimeDiff delay) {
  Extreme late = {.offset = G_MININT64}, early = {.offset = G_MAXINT64};

  for (guint t = 0; t < timings->len; t++) {
    const Timing *timing = timing_at(timings, t);

    for (guint i = 0; i < timing->marks->len; i++) {
      const Mark *mark = mark_at(timing, i);
      if (mark->entry->found.link != link)
        continue;
      if (mark->offset - timing->slack > late.offset)
        late = (Extreme){timing->track, mark, mark->offset - timing->slack};
      if (mark->offset + timing->slack < early.offset)
        early = (Extreme){timing->track, mark, mark->offset + timing->slack};
    }
  }
  if (!late.mark || !early.mark || late.offset - early.offset <= delay)
    return;
  leave_out_troubled_leaps(recording);
  fail_at("a packet is not at its time", late.track, late.mark->entry,
          "it is %.3f s late beside that of input %u at %.3f s",
          seconds(late.mark->offset - early.mark->offset), early.track->id,
          seconds(early.mark->entry->due));
}

static const Mark *first_mark(const Timing *timing, guint link) {
  for (guint i = 0; i < timing->marks->len; i++) {
    if (mark_at(timing, i)->entry->found.link == link)
      return mark_at(timing, i);
  }
  return NULL;
}

/* The offset that tells a link's zero. Each cue from before the link is put at its start, so of
 * subtitles it is the least. */
static GstClockTimeDiff start_offset(const Timing *timing, guint link) {
  GstClockTimeDiff offset = G_MAXINT64;

  for (guint i = 0; i < timing->marks->len; i++)
    if (mark_at(timing, i)->entry->found.link == link &&
        (offset == G_MAXINT64 || timing->track->kind == SIM_KATE))
      offset = MIN(offset, mark_at(timing, i)->offset);
  return offset;
}

/* A track that comes with packets from before a link that has begun starts with that link, and so
 * is late until the others have paused for it. Returns by how much, for all such tracks. */
static GstClockTimeDiff measure_missed_start(const Recording *recording, const GArray *timings,
                                             guint link, Warrant *warrant) {
  GstClockTimeDiff zero = G_MAXINT64, slack = 0, missed = 0;

  for (guint t = 0; t < timings->len; t++) {
    zero = MIN(zero, start_offset(timing_at(timings, t), link));
    slack = MAX(slack, timing_at(timings, t)->slack);
  }
  for (guint t = 0; t < timings->len; t++) {
    const Mark *first = first_mark(timing_at(timings, t), link);
    const Entry *opening = first_in_link(timing_at(timings, t)->track, link);
    if (!opening || !came_after_headers(recording, opening))
      continue;
    gboolean starts_with_link = opening->found.time <= slack;
    if (first && first->entry == opening && !starts_with_link)
      continue;
    if (!first) {
      missed += zero != G_MAXINT64 ? MAX(opening->found.time - opening->due - zero, 0) : 0;
      continue;
    }
    /* The muxer goes by the track's count, which is within its slack of the timestamps. */
    missed += first->offset > zero ? first->offset - zero + timing_at(timings, t)->slack : 0;
    gboolean is_felt = first->offset - zero > MAX(2 * slack, SMALLEST_DELAY) +
                                                  total_overrun(timings) + entry_end(first->entry) -
                                                  first->entry->due &&
                       timing_at(timings, t)->track->kind != SIM_KATE;
    *warrant = is_felt && starts_with_link ? OWED : *warrant;
  }
  return missed;
}

/* Whether a track's first packet in some link came after the first link that could have held it had
 * begun. That link may have ended without any of the track, and the packet may show nothing. */
static gboolean may_have_missed_start(const Recording *recording, const Track *track) {
  guint next_link = 0;

  for (guint i = 0; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    if (!entry->found.stream || entry->found.link < next_link)
      continue;
    if (came_after_link(recording, entry, next_link))
      return TRUE;
    next_link = entry->found.link + is_presented(entry);
  }
  return FALSE;
}

void judge_times(Recording *recording) {
  g_autoptr(GArray) timings = measure_timings(recording);
  Warrant too_fast = FORBIDDEN, missed_start = FORBIDDEN;
  GstClockTimeDiff missed = 0;

  for (guint t = 0; t < timings->len; t++) {
    const Timing *timing = timing_at(timings, t);
    Warrant warrant = sim_codec_is_video(timing->track->kind) ? judge_frames(timing) : FORBIDDEN;

    too_fast = MAX(too_fast, warrant);
    missed_start = may_have_missed_start(recording, timing->track) ? ALLOWED : missed_start;
  }
  for (guint link = 0; link < recording->links->len; link++) {
    missed += measure_missed_start(recording, timings, link, &missed_start);
    judge_offsets(recording, timings, link, total_overrun(timings) + missed);
  }
  judge_drift(recording, timings, missed);
  judge_warning(recording, "faster than its frame rate", too_fast);
  if (missed_start == OWED)
    leave_out_troubled_leaps(recording);
  judge_warning(recording, "after a link had begun", missed_start);
}
