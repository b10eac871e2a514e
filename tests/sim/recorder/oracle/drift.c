/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where sound runs ahead of its timestamps, the other tracks follow it, and a warning says so. */
#include "sim/recorder/oracle/timing.h"

#define IN_STEP MS(150)
#define USUAL_TOLERANCE MS(40)
/* They follow in steps, so a packet is compared with all that lie this near in the sound. */
#define NEARBY MS(1500)

/* The promise is for the usual tolerance. Sound that follows other sound has that tolerance too. A
 * start, a gap and a delay are each rounded to the nearest frame. */
static GstClockTimeDiff allowed_distance(const Recording *recording, const Timing *timing,
                                         const Timing *sound) {
  GstClockTimeDiff allowed = IN_STEP + MAX(recording->tolerance - USUAL_TOLERANCE, 0) +
                             timing->unit * 3 / 2 +
                             2 * (timing->track->jitter + sound->track->jitter);

  if (sim_codec_is_sound(timing->track->kind))
    return allowed + MAX(recording->tolerance, USUAL_TOLERANCE);
  return timing->backlog > 0 ? allowed + timing->slack : allowed;
}

/* Whether the muxer had surely seen one packet when it began the page that holds the other. */
static gboolean came_before(const Recording *recording, const Entry *seen, const Entry *placed) {
  const SimLink *link = recording->links->pdata[placed->found.link];
  guint page_before = placed->found.packet->page - 1;

  while (sim_link_page(link, page_before)->stream != placed->found.stream)
    page_before--;
  return seen->arrival <= departure_of(recording, placed->found.link, page_before);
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
  /* Drift is measured only once there is a second track, which may have joined with a link. */
  GstClockTimeDiff warm_up = mark->entry->found.link > 0 ? NEARBY : 0;
  if (!first || first->due + warm_up > mark->entry->due || entry_end(last) < mark->entry->due ||
      !came_before(recording, first, mark->entry) || !came_before(recording, mark->entry, last))
    return 0;
  return mark->offset - CLAMP(mark->offset, least, most);
}

/* How much later a sound has become in its last second, which the others cannot have followed yet.
 */
static GstClockTimeDiff recent_drift(const Timing *timing, guint index) {
  const Mark *mark = mark_at(timing, index), *earlier = mark;

  while (earlier > mark_at(timing, 0) && earlier[-1].entry->found.link == mark->entry->found.link &&
         earlier->entry->due > mark->entry->due - MS(1000))
    earlier--;
  return sim_codec_is_sound(timing->track->kind) ? MAX(mark->offset - earlier->offset, 0) : 0;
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
    if (-allowed <= distance && distance <= allowed + recent_drift(timing, i))
      continue;
    leave_out_troubled_leaps(recording);
    fail_at(sim_codec_is_video(timing->track->kind) ? "sound drifts from the picture"
                                                    : "tracks drift apart",
            timing->track, mark->entry, "it is %+.3f s from the sound of input %u",
            seconds(distance), sound->track->id);
  }
}

/* Whether a track has been delayed by more than its own timestamps explain. */
static gboolean has_followed(const Timing *timing) {
  const Mark *first = NULL;

  for (guint i = 0; i < timing->marks->len; i++) {
    const Mark *mark = mark_at(timing, i);
    if (!first || first->entry->found.link != mark->entry->found.link)
      first = mark;
    if (mark->offset - first->offset > MAX(2 * timing->slack + timing->overrun, SMALLEST_DELAY))
      return TRUE;
  }
  return FALSE;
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

void judge_drift(Recording *recording, const GArray *timings, GstClockTimeDiff missed) {
  GstClockTimeDiff overrun = total_overrun(timings);
  Warrant warrant = overrun > SMALLEST_DELAY && timings->len > 1 ? ALLOWED : FORBIDDEN;

  recording->overrun = overrun;
  if (overrun + missed > 0)
    judge_steps(recording, timings);
  for (guint t = 0; missed == 0 && t < timings->len; t++)
    warrant = has_followed(timing_at(timings, t)) ? OWED : warrant;
  judge_warning(recording, "ahead of its timestamps", warrant);
}
