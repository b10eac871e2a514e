/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A link begins only for a cause, starts from zero and with keyframes, and has its song's title. */
#include "sim/recorder/oracle/oracle.h"

/* More than a packet lasts, or than tracks differ by when a pause ends. */
#define MARGIN MS(5000)
#define LONGEST_HANDOVER MS(2000)
/* Tags that come this late go into the link that their song has begun. */
#define LATE_TAGS MS(500)

/* Causes */

static gboolean missed_first_link(const Recording *recording, const Track *track) {
  return may_be_crowded(recording) ||
         (recording->is_live &&
          track_entry(track, 0)->arrival - first_arrival(recording) >= HEADER_PATIENCE);
}

static gboolean follows_long_pause(const Recording *recording, const Entry *entry) {
  gboolean has_earlier = FALSE;

  for (guint t = 0; t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);

    for (guint i = 0; i < track->entries->len; i++) {
      GstClockTimeDiff earlier_by = entry->due - track_entry(track, i)->due;
      if (track->kind != SIM_KATE && earlier_by > MARGIN && earlier_by < LONGEST_PAUSE - MARGIN)
        return FALSE;
      has_earlier |= earlier_by >= LONGEST_PAUSE - MARGIN;
    }
  }
  return has_earlier;
}

gboolean has_long_pause(const Recording *recording, GstClockTimeDiff from, GstClockTimeDiff to) {
  for (guint t = 0; to - from > LONGEST_PAUSE && t < recording->tracks->len; t++) {
    const Track *track = track_at(recording, t);
    guint first = 0;

    while (first < track->entries->len && track_entry(track, first)->due < from + LONGEST_PAUSE)
      first++;
    if (first < track->entries->len && track_entry(track, first)->due <= to &&
        follows_long_pause(recording, track_entry(track, first)))
      return TRUE;
  }
  return FALSE;
}

static gboolean has_empty_stream(const SimLink *link, SimCodecKind kind) {
  guint end_packets = kind == SIM_KATE;

  for (guint i = 0; i < link->streams->len; i++) {
    const SimStream *stream = link->streams->pdata[i];
    if (stream->codec.kind == kind && stream->packets->len <= end_packets)
      return TRUE;
  }
  return FALSE;
}

/* The cause that a track gives for a link, going by its first packet there and those just before
 * which show nothing. If further links follow at once, that packet may have moved on to them. */
static const gchar *cause_in_track(const Recording *recording, const Track *track, guint link) {
  const gchar *cause = NULL;
  gboolean was_in_file = FALSE;
  guint last_link = link;

  while (last_link + 1 < recording->links->len &&
         has_empty_stream(recording->links->pdata[last_link], track->kind))
    last_link++;
  for (guint i = 0; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    gboolean is_there =
        entry->found.stream && entry->found.link >= link && entry->found.link <= last_link;

    cause = entry->link_cause ? entry->link_cause : cause;
    if (is_there && cause)
      return cause;
    if (is_there && !was_in_file && missed_first_link(recording, track))
      return "headers that came late";
    gboolean pauses = has_long_pause(recording, i > 0 ? entry[-1].due : 0, entry->due);
    if (is_there && is_presented(entry) && pauses)
      return "a long pause";
    if (is_there && is_presented(entry) && !is_placeless(entry))
      return NULL;
    if (is_presented(entry)) {
      /* Video stays in the old link after a pause, until its next keyframe. */
      cause = sim_codec_is_keyframe(&entry->take->codec, entry->bytes) ? NULL
              : pauses                                                 ? "a long pause"
                                                                       : cause;
      was_in_file = TRUE;
    }
  }
  return NULL;
}

static void judge_cause(const Recording *recording, guint link) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    const gchar *cause = cause_in_track(recording, track_at(recording, t), link);
    if (cause) {
      g_autofree gchar *label = g_strconcat("links for ", cause, NULL);
      sim_count(label);
      return;
    }
  }
  leave_out_troubled_leaps(recording);
  sim_fail("a link without a cause", "number %u of %u", link, recording->links->len);
}

/* Once a link is called for, each track moves on to it at its next keyframe, or changes that come
 * soon after share it. A track that stayed behind would be played apart from the others. */
static void judge_parting(const Recording *recording, const Track *track, const Entry *opening) {
  for (guint i = 0; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    gboolean stayed = is_presented(entry) && entry->found.link < opening->found.link &&
                      entry->due > opening->due + LONGEST_HANDOVER &&
                      entry->arrival > opening->arrival + LONGEST_HANDOVER;

    if (!stayed || !sim_codec_is_keyframe(&entry->take->codec, entry->bytes))
      continue;
    leave_out_troubled_leaps(recording);
    fail_at("tracks are parted", track, entry, "it is in link %u, but link %u begins at %.3f s",
            entry->found.link, opening->found.link, seconds(opening->due));
  }
}

static void judge_handover(const Recording *recording, guint link) {
  for (guint t = 0; t < recording->tracks->len; t++) {
    const Entry *opening = first_in_link(track_at(recording, t), link);

    for (guint other = 0; opening && other < recording->tracks->len; other++)
      judge_parting(recording, track_at(recording, other), opening);
  }
}

/* Starts */

/* Subtitles start with their segment, and room is left for a track that has brought nothing yet. So
 * either may leave the start of a link empty, as may a track that is delayed for drift. */
static void judge_zero(const Recording *recording, const SimLink *link, guint number) {
  GstClockTimeDiff start = G_MAXINT64;

  for (guint i = 0; i < link->streams->len; i++) {
    const SimStream *stream = link->streams->pdata[i];
    if (stream->codec.kind == SIM_SKELETON)
      continue;
    if (stream->codec.kind == SIM_KATE || stream->packets->len == 0)
      return;
    start = MIN(start, sim_codec_time(&stream->codec, stream->shown_from));
  }
  if (start != G_MAXINT64 && start > MS(1) + MIN(recording->overrun, MS(150)))
    sim_fail("a link does not start from zero", "number %u starts at %.3f s", number,
             seconds(start));
}

static gboolean lacks_keyframe(const SimLink *link) {
  for (guint i = 0; i < link->streams->len; i++) {
    const SimStream *stream = link->streams->pdata[i];
    if (stream->packets->len > 0 &&
        !sim_codec_is_keyframe(&stream->codec, sim_stream_packet(stream, 0)->bytes))
      return TRUE;
  }
  return FALSE;
}

/* Ends */

/* oggz-validate complains of an empty last page. At the end of a file the muxer can avoid one
 * wherever it may wait for the next packet, and no gap event has told it not to. */
static void judge_last_pages(const Recording *recording, const SimLink *link) {
  gboolean must_wait = !recording->is_live && !may_be_crowded(recording);

  for (guint t = 0; t < recording->tracks->len; t++)
    must_wait &= track_at(recording, t)->gap_events == 0;
  for (guint i = 0; must_wait && i < link->pages->len; i++) {
    const SimPage *page = sim_link_page(link, i);
    const SimStream *stream = page->stream;
    /* A start trim needs a page that is not the last. */
    if (sim_page_is_empty(page) && stream->packets->len > 0 &&
        (stream->packets->len > 2 || sim_stream_packet(stream, 0)->start >= 0))
      sim_fail("a needless empty page", "at byte %" G_GSIZE_FORMAT, page->offset);
  }
}

/* Titles */

/* A gap does not count, since the muxer may still be holding the packets after it. */
static gboolean is_soon_titled(const Track *track, guint index, const gchar *title) {
  GstClockTimeDiff passed = 0;

  for (guint i = index; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    if (entry->title == title || passed > LATE_TAGS)
      return entry->title == title;
    passed += track->kind == SIM_KATE ? LATE_TAGS : entry_end(entry) - entry->due;
  }
  return FALSE;
}

/* Without new-link-on-tags only the first packet's title counts. With it, video keeps the old one
 * until its next keyframe. */
static void judge_titles(const Recording *recording, const Track *track) {
  const SimStream *stream = NULL;
  const gchar *title = NULL;

  /* After a flush, a real encoder writes whichever title it still remembers into its headers. */
  if (track->is_real && track->was_flushed)
    return;
  for (guint i = 0; i < track->entries->len && (recording->links_on_tags || i == 0); i++) {
    const Entry *entry = track_entry(track, i);
    if (!recording->links_on_tags && came_after_headers(recording, entry))
      return;
    if (!is_presented(entry) || !sim_codec_is_keyframe(&entry->take->codec, entry->bytes))
      continue;

    if (entry->found.stream != stream) {
      g_autofree gchar *written = sim_stream_comment(entry->found.stream, "TITLE");
      title = g_intern_string(written);
      stream = entry->found.stream;
    }
    if (!is_soon_titled(track, i, title))
      fail_at("a packet is under another title", track, entry, "it is of %s, and under %s",
              entry->title ? entry->title : "none", title ? title : "none");
  }
}

void judge_links(Recording *recording) {
  gboolean has_orphans = FALSE;

  for (guint i = 0; i < recording->links->len; i++) {
    if (i > 0) {
      judge_cause(recording, i);
      judge_handover(recording, i);
    }
    judge_zero(recording, recording->links->pdata[i], i);
    if (i + 1 == recording->links->len)
      judge_last_pages(recording, recording->links->pdata[i]);
    has_orphans |= lacks_keyframe(recording->links->pdata[i]);
  }
  /* Without a live input the muxer can always wait for the keyframe. */
  if (has_orphans && !recording->is_live && !may_be_crowded(recording))
    sim_fail("video starts without a keyframe", "although nothing is live");
  judge_warning(recording, "without a keyframe", has_orphans ? OWED : FORBIDDEN);
  for (guint t = 0; t < recording->tracks->len; t++)
    judge_titles(recording, track_at(recording, t));
}
