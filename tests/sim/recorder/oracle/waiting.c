/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer waits for its inputs as long as it should, which keeps the pages in order, and no
 * longer, which keeps a broadcast going. */
#include "sim/recorder/oracle/oracle.h"

/* The number of a track's first entries that had come by this time. */
static guint count_arrived(const Track *track, GstClockTimeDiff time) {
  guint low = 0, high = track->entries->len;

  while (low < high) {
    guint middle = (low + high) / 2;
    if (track_entry(track, middle)->arrival <= time)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Page order */

static const Sign *last_sign_by(const Track *track, GstClockTimeDiff time) {
  const Sign *last = NULL;

  for (guint i = 0; i < track->signs->len && track_sign(track, i)->arrival <= time; i++)
    last = track_sign(track, i);
  return last;
}

/* Whether a sign ends a silence that was long enough for another track to have gone past it. Sound
 * that runs ahead of its timestamps has gone further than they say. */
static gboolean was_overtaken(const Recording *recording, const Track *track, guint index) {
  const Sign *sign = track_sign(track, index), *before = index > 0 ? sign - 1 : NULL;
  GstClockTimeDiff given_up = sign->arrival - recording_patience(recording);

  if (before && before->arrival > given_up)
    return FALSE;
  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *other = track_at(recording, t);
    const Sign *theirs = other != track ? last_sign_by(other, given_up) : NULL;

    /* Video that ends is filled to a frame beyond what has been written. */
    if (theirs && (!before || theirs->reach + recording->overrun > before->reach ||
                   (sim_codec_is_video(other->kind) && other->ended <= sign->arrival)))
      return TRUE;
  }
  return FALSE;
}

static gboolean has_late_data(const Recording *recording) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);

    for (guint i = 0; i < track->entries->len; i++)
      if (track_entry(track, i)->belies_gap)
        return TRUE;
    for (guint i = 0; recording->is_live && i < track->signs->len; i++)
      if (was_overtaken(recording, track, i))
        return TRUE;
  }
  return may_be_crowded(recording);
}

void judge_page_order(Recording *recording) {
  Warrant warrant = FORBIDDEN;

  for (guint i = 0; i < recording->links->len; i++) {
    const SimPage *page = NULL;
    GstClockTimeDiff disorder = sim_link_disorder(recording->links->pdata[i], &page);

    /* Granules of different rates are each rounded to their own units. */
    if (disorder > MS(1) && !has_late_data(recording)) {
      leave_out_troubled_leaps(recording);
      sim_fail("pages are out of order for no reason",
               "the %s page at byte %" G_GSIZE_FORMAT " by %.3f s",
               sim_codec_name(page->stream->codec.kind), page->offset, seconds(disorder));
    }
    warrant = MAX(warrant, disorder > MS(1) ? OWED : disorder > 0 ? ALLOWED : FORBIDDEN);
  }
  judge_warning(recording, "out of order", warrant);
}

/* Delay */

/* The last arrival before a page left that the page had reason to wait for: of a packet from before
 * its end, or of the first after that in a track that was behind. */
static GstClockTimeDiff last_reason(const Recording *recording, const Entry *entry,
                                    GstClockTimeDiff left) {
  GstClockTimeDiff last = entry->arrival;

  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);
    guint count = count_arrived(track, left);

    while (count > 0 && track_entry(track, count - 1)->arrival > last &&
           track_entry(track, count - 1)->due > entry_end(entry) + MS(1000))
      count--;
    if (count > 0)
      last = MAX(last, track_entry(track, count - 1)->arrival);
  }
  return last;
}

/* An input that was behind the clock holds the others as far behind when it falls silent. */
static GstClockTimeDiff longest_lag(const Recording *recording, GstClockTimeDiff time) {
  GstClockTimeDiff lag = 0;

  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);
    guint count = count_arrived(track, time);

    lag = MAX(lag, track->gap_lag);
    if (count > 0)
      lag = MAX(lag, track_entry(track, count - 1)->arrival - track_entry(track, count - 1)->due);
  }
  return lag;
}

static void judge_delay(const Recording *recording, const Track *track, const Entry *entry) {
  GstClockTimeDiff left = departure_of(recording, entry->found.link, entry->found.packet->page);
  GstClockTimeDiff allowed =
      2 * recording_patience(recording) + recording->latency + recording->max_page_delay + MS(1500);

  if (left - entry->arrival <= allowed)
    return;
  GstClockTimeDiff since = last_reason(recording, entry, left);
  if (entry->arrival <= departure_of(recording, 0, 0))
    allowed += HEADER_PATIENCE;
  if (left - since > allowed + MAX(longest_lag(recording, since), longest_lag(recording, left - 1)))
    fail_at("a page is held back", track, entry, "it came at %.3f s, and left at %.3f s",
            seconds(entry->arrival), seconds(left));
}

void judge_waiting(const Recording *recording) {
  for (guint t = 0; recording->is_live && t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);

    for (guint i = 0; i < track->entries->len; i++) {
      const Entry *entry = track_entry(track, i);
      gboolean ends_page =
          entry->found.stream && (i + 1 == track->entries->len || !entry[1].found.stream ||
                                  entry[1].found.packet->page != entry->found.packet->page);
      if (ends_page && is_presented(entry))
        judge_delay(recording, track, entry);
    }
  }
}
