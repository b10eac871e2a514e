/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each packet is at its time. A packet's offset is its time in the link less the time at which it
 * was captured, and all the offsets of a link would ideally be the same. */
#include "sim/recorder/oracle/oracle.h"

/* How far apart the tracks may be while they follow sound that runs ahead of its timestamps. */
#define IN_STEP MS(150)
/* They follow in steps, so a packet is compared with all that lie this near in another track. */
#define NEARBY MS(1500)
/* No track is delayed for less than this. */
#define SMALLEST_DELAY MS(50)
#define USUAL_TOLERANCE MS(40)
#define VIDEO_LAG MS(100)
#define LONGEST_LEFTOVER MS(500)
#define SMALLEST_OPUS_PACKET (MS(5) / 2)

typedef struct {
  const Entry *entry;
  GstClockTimeDiff offset;
} Mark;

/* What the times of a track are judged by. */
typedef struct {
  const Track *track;
  GArray *marks;            /* one for each packet that is shown */
  GstClockTimeDiff unit;    /* the longest that its granules count in */
  GstClockTimeDiff overrun; /* by how much its packets overlap, all added up */
  GstClockTimeDiff backlog; /* the most of that which no gap had made up for yet */
  GstClockTimeDiff slack;   /* how far a packet may lie from its time */
  gboolean has_missed_leap;
} Timing;

static const Timing *timing_at(const GArray *timings, guint index) {
  return &g_array_index(timings, Timing, index);
}

static const Mark *mark_at(const Timing *timing, guint index) {
  return &g_array_index(timing->marks, Mark, index);
}

/* A frame of VP8 that is not shown has no time of its own. */
static gboolean is_shown(const Track *track, const Entry *entry) {
  return is_presented(entry) && (entry->length > 0 || track->kind != SIM_VP8);
}

/* What an encoder had kept when it was muted may share a page with the packet after the gap. */
static gboolean is_leftover(const Recording *recording, const Track *track, guint index) {
  const Entry *entry = track_entry(track, index), *last = entry;

  for (guint i = index + 1; recording->is_live && track->is_real && i < track->entries->len; i++) {
    const Entry *next = track_entry(track, i);
    if (next->found.stream != entry->found.stream ||
        next->found.packet->page != entry->found.packet->page ||
        last->due - entry->due > LONGEST_LEFTOVER)
      return FALSE;
    if (next->due - entry_end(last) > recording->tolerance)
      return entry->arrival >= next->due;
    last = next;
  }
  return FALSE;
}

/* A packet from before a leap has no right time in a link that others began after the leap. */
static gboolean missed_leap(const Recording *recording, const Entry *entry) {
  const GstClockTimeDiff least_leap = MS(60 * 1000);

  for (guint t = 0; ABS(entry->error) < least_leap && t < recording->tracks->len; t++) {
    const Entry *first = first_in_link(track_at(recording, t), entry->found.link);
    if (first && ABS(first->error) >= least_leap)
      return TRUE;
  }
  return FALSE;
}

/* Returns whether each packet begins just where the one before it ended. */
static gboolean measure_overlaps(Timing *timing) {
  const Track *track = timing->track;
  const Entry *before = NULL;
  GstClockTimeDiff backlog = 0;
  gboolean is_exact = track->jitter == 0;

  for (guint i = 0; track->kind != SIM_KATE && i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    if (!is_shown(track, entry))
      continue;

    gboolean goes_on = before && before->found.stream == entry->found.stream;
    GstClockTimeDiff end =
        goes_on ? before->due + sim_codec_time(&entry->take->codec, before->found.packet->length)
                : entry->due;
    GstClockTimeDiff overlap =
        ABS(end - entry->due) > (GstClockTimeDiff)GST_USECOND ? end - entry->due : 0;
    is_exact &= overlap == 0 && (!goes_on || entry->error == before->error);
    backlog = MAX(backlog + overlap, 0);
    timing->overrun += MAX(overlap, 0);
    timing->backlog = MAX(timing->backlog, backlog);
    before = entry;
  }
  return is_exact;
}

static Timing measure(const Recording *recording, const Track *track) {
  Timing timing = {.track = track, .marks = g_array_new(FALSE, FALSE, sizeof(Mark))};

  for (guint i = 0; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    Mark mark = {entry, entry->found.time - entry->due};

    gboolean is_timed =
        is_shown(track, entry) && !is_leftover(recording, track, i) && !is_placeless(entry);

    if (is_timed && missed_leap(recording, entry))
      timing.has_missed_leap = TRUE;
    else if (is_timed)
      g_array_append_val(timing.marks, mark);
    if (i == 0 || entry->take != entry[-1].take)
      timing.unit = MAX(timing.unit, sim_codec_time(&entry->take->codec, 1));
  }

  gboolean is_exact = measure_overlaps(&timing);
  timing.slack = timing.unit + MS(1);
  if (!is_exact)
    timing.slack += recording->tolerance + 2 * track->jitter + SMALLEST_OPUS_PACKET;
  if (sim_codec_is_video(track->kind) && timing.backlog > 0)
    timing.slack += MAX(VIDEO_LAG, recording->tolerance) + timing.unit;
  return timing;
}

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
  GstClockTimeDiff lag = timing->backlog + 2 * timing->track->jitter + timing->unit / 2;
  gboolean is_too_fast = lag >= MAX(VIDEO_LAG, timing->unit - MS(2));

  if (sharing && !is_too_fast)
    fail_at("frames lose their time", timing->track, sharing,
            "it is at %.3f s, and not after the one before", seconds(sharing->found.time));
  return sharing ? OWED : is_too_fast ? ALLOWED : FORBIDDEN;
}

/* Offsets */

/* Every packet of a link must agree with one zero. Overrun can only make packets later. */
static void judge_offsets(const GArray *timings, guint link, GstClockTimeDiff overrun) {
  GstClockTimeDiff least_zero = G_MININT64 / 2, most_zero = G_MAXINT64 / 2;
  const Timing *late_timing = NULL, *early_timing = NULL;
  const Mark *late = NULL, *early = NULL;

  for (guint t = 0; t < timings->len; t++) {
    const Timing *timing = timing_at(timings, t);

    for (guint i = 0; i < timing->marks->len; i++) {
      const Mark *mark = mark_at(timing, i);
      if (mark->entry->found.link == link && mark->offset - timing->slack > least_zero) {
        least_zero = mark->offset - timing->slack;
        late = mark;
        late_timing = timing;
      }
      if (mark->entry->found.link == link && mark->offset + timing->slack < most_zero) {
        most_zero = mark->offset + timing->slack;
        early = mark;
        early_timing = timing;
      }
    }
  }
  if (late && early && least_zero - overrun > most_zero)
    fail_at("a packet is not at its time", late_timing->track, late->entry,
            "it is %.3f s late beside that of input %u at %.3f s",
            seconds(late->offset - early->offset), early_timing->track->id,
            seconds(early->entry->due));
}

/* The promise is for the usual tolerance. Sound that follows other sound has that tolerance too. */
static GstClockTimeDiff allowed_distance(const Recording *recording, const Timing *timing,
                                         const Timing *sound) {
  GstClockTimeDiff allowed = IN_STEP + MAX(recording->tolerance - USUAL_TOLERANCE, 0) +
                             timing->unit + 2 * (timing->track->jitter + sound->track->jitter);

  if (sim_codec_is_sound(timing->track->kind))
    return allowed + recording->tolerance;
  return timing->backlog > 0 ? allowed + timing->slack : allowed;
}

/* Whether the muxer had seen one packet when it placed the other, at most a page before that left.
 */
static gboolean came_before(const Recording *recording, const Entry *seen, const Entry *placed) {
  GstClockTimeDiff page = MIN(recording->max_page_delay, recording->max_delay) + MS(100);

  return seen->arrival + page <=
         departure_of(recording, placed->found.link, placed->found.packet->page);
}

/* How far the offset lies outside those of the packets nearby in the sound, or 0. Neither track can
 * follow the other if that came too late for it. */
static GstClockTimeDiff distance_from(const Recording *recording, const Timing *sound, guint from,
                                      const Mark *mark) {
  GstClockTimeDiff least = G_MAXINT64, most = G_MININT64;
  const Entry *first = NULL, *last = NULL;

  for (guint i = from;
       i < sound->marks->len && mark_at(sound, i)->entry->due < mark->entry->due + NEARBY; i++) {
    const Mark *other = mark_at(sound, i);
    if (other->entry->found.link != mark->entry->found.link)
      continue;
    least = MIN(least, other->offset);
    most = MAX(most, other->offset);
    first = first ? first : other->entry;
    last = other->entry;
  }
  if (!first || !came_before(recording, first, mark->entry) ||
      !came_before(recording, mark->entry, last))
    return 0;
  return mark->offset - CLAMP(mark->offset, least, most);
}

static void judge_step(const Recording *recording, const Timing *timing, const Timing *sound) {
  GstClockTimeDiff allowed = allowed_distance(recording, timing, sound), next_look = G_MININT64;
  guint from = 0;

  for (guint i = 0; i < timing->marks->len; i++) {
    const Mark *mark = mark_at(timing, i);
    if (mark->entry->due < next_look)
      continue;
    next_look = mark->entry->due + NEARBY / 2;
    while (from < sound->marks->len && mark_at(sound, from)->entry->due < mark->entry->due - NEARBY)
      from++;

    GstClockTimeDiff distance = distance_from(recording, sound, from, mark);
    if (ABS(distance) > allowed)
      fail_at("tracks drift apart", timing->track, mark->entry,
              "it is %+.3f s from the sound of input %u", seconds(distance), sound->track->id);
  }
}

/* Whether a track has been delayed by more than its own timestamps explain. */
static gboolean has_followed(const Timing *timing) {
  const Mark *first = NULL;

  for (guint i = 0; i < timing->marks->len; i++) {
    const Mark *mark = mark_at(timing, i);
    if (!first || first->entry->found.link != mark->entry->found.link)
      first = mark;
    if (mark->offset - first->offset > 2 * timing->slack + timing->backlog)
      return TRUE;
  }
  return FALSE;
}

static const Mark *first_mark(const Timing *timing, guint link) {
  for (guint i = 0; i < timing->marks->len; i++) {
    if (mark_at(timing, i)->entry->found.link == link)
      return mark_at(timing, i);
  }
  return NULL;
}

/* A track that comes with packets from before a link that has begun starts with that link, and so
 * is late until the others have paused for it. Returns by how much, for all such tracks together.
 */
static GstClockTimeDiff measure_missed_start(const Recording *recording, const GArray *timings,
                                             guint link, Warrant *warrant) {
  GstClockTimeDiff zero = G_MAXINT64, slack = 0, missed = 0;

  for (guint t = 0; t < timings->len; t++) {
    const Mark *first = first_mark(timing_at(timings, t), link);
    zero = first ? MIN(zero, first->offset) : zero;
    slack = MAX(slack, timing_at(timings, t)->slack);
  }
  for (guint t = 0; t < timings->len; t++) {
    const Mark *first = first_mark(timing_at(timings, t), link);
    if (!first || first->entry->found.time > slack || !came_after_headers(recording, first->entry))
      continue;
    missed += first->offset - zero;
    gboolean is_felt = first->offset - zero > MAX(2 * slack, SMALLEST_DELAY) &&
                       timing_at(timings, t)->track->kind != SIM_KATE;
    *warrant = MAX(*warrant, is_felt ? OWED : ALLOWED);
  }
  return missed;
}

static void judge_steps(const Recording *recording, const GArray *timings) {
  for (guint s = 0; s < timings->len; s++) {
    const Timing *sound = timing_at(timings, s);

    for (guint t = 0; sim_codec_is_sound(sound->track->kind) && t < timings->len; t++) {
      if (t != s)
        judge_step(recording, timing_at(timings, t), sound);
    }
  }
}

static void judge_together(Recording *recording, const GArray *timings) {
  GstClockTimeDiff overrun = 0, missed = 0;
  Warrant missed_start = FORBIDDEN;
  gboolean is_followed = FALSE;

  for (guint t = 0; t < timings->len; t++) {
    const Timing *timing = timing_at(timings, t);
    if (sim_codec_is_sound(timing->track->kind))
      overrun += timing->overrun + 2 * timing->track->jitter;
    is_followed |= has_followed(timing);
    missed_start = timing->has_missed_leap ? ALLOWED : missed_start;
  }
  for (guint link = 0; link < recording->links->len; link++) {
    missed += measure_missed_start(recording, timings, link, &missed_start);
    judge_offsets(timings, link, overrun + missed);
  }
  if (overrun + missed > 0)
    judge_steps(recording, timings);

  gboolean may_drift = overrun > SMALLEST_DELAY && timings->len > 1;
  judge_warning(recording, "ahead of its timestamps",
                is_followed && missed == 0 ? OWED
                : may_drift                ? ALLOWED
                                           : FORBIDDEN);
  judge_warning(recording, "after a link had begun", missed_start);
}

static void clear_timing(gpointer timing) {
  g_array_unref(((Timing *)timing)->marks);
}

void judge_times(Recording *recording) {
  g_autoptr(GArray) timings = g_array_new(FALSE, FALSE, sizeof(Timing));
  Warrant too_fast = FORBIDDEN;

  g_array_set_clear_func(timings, clear_timing);
  for (guint i = 0; i < recording->tracks->len; i++) {
    Timing timing = measure(recording, track_at(recording, i));
    Warrant warrant = sim_codec_is_video(timing.track->kind) ? judge_frames(&timing) : FORBIDDEN;

    too_fast = MAX(too_fast, warrant);
    g_array_append_val(timings, timing);
  }
  judge_together(recording, timings);
  judge_warning(recording, "faster than its frame rate", too_fast);
}
