/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/oracle/oracle.h"

#include <string.h>

void fail_at(const gchar *kind, const Track *track, const Entry *entry, const gchar *format, ...) {
  va_list args;
  va_start(args, format);
  const gchar *detail = g_strdup_vprintf(format, args);
  va_end(args);

  sim_fail(kind, "%s packet %td of input %u, captured at %.3f s: %s", sim_codec_name(track->kind),
           entry - track_entry(track, 0), track->id, seconds(entry->due), detail);
}

GstClockTimeDiff departure_of(const Recording *recording, guint link, guint page) {
  gsize offset = sim_link_page(recording->links->pdata[link], page)->offset;
  guint low = 0, high = recording->departures->len;

  while (high - low > 1) {
    guint middle = (low + high) / 2;
    if (g_array_index(recording->departures, Departure, middle).offset <= offset)
      low = middle;
    else
      high = middle;
  }
  return g_array_index(recording->departures, Departure, low).time;
}

GstClockTimeDiff first_arrival(const Recording *recording) {
  GstClockTimeDiff first = G_MAXINT64;

  for (guint t = 0; t < recording->tracks->len; t++) {
    if (track_at(recording, t)->signs->len > 0)
      first = MIN(first, track_sign(track_at(recording, t), 0)->arrival);
  }
  return first;
}

/* A gap event, or a wait that is over, lets a link open without the packet that comes in the same
 * instant. */
gboolean came_after_link(const Recording *recording, const Entry *entry, guint link) {
  gboolean is_unawaited = entry->gap_events > 0 || (link == 0 && recording->is_live &&
                                                    entry->arrival - first_arrival(recording) >=
                                                        recording_patience(recording));

  return entry->file_size > sim_link_page(recording->links->pdata[link], 0)->offset ||
         (departure_of(recording, link, 0) == entry->arrival && is_unawaited);
}

gboolean came_after_headers(const Recording *recording, const Entry *entry) {
  return entry->found.stream && came_after_link(recording, entry, entry->found.link);
}

/* Warnings */

/* A warning that came before a flush may have been true then, and is not always repeated. */
void judge_warning(Recording *recording, const gchar *phrase, Warrant warrant) {
  gboolean was_given = FALSE;

  for (guint i = 0; i < recording->warnings->len; i++) {
    gchar *text = recording->warnings->pdata[i];
    if (!strstr(text, phrase))
      continue;
    if (warrant == FORBIDDEN && i >= recording->stale_warnings)
      sim_fail(g_strconcat("a false warning: ", phrase, NULL), "%s", text);
    was_given = TRUE;
    text[0] = '\0';
  }
  if (warrant == OWED && !was_given)
    sim_fail(g_strconcat("a missing warning: ", phrase, NULL), "none came");
  if (was_given) {
    g_autofree gchar *label = g_strconcat("warned: ", phrase, NULL);
    sim_count(label);
  }
}

static void judge_remaining_warnings(Recording *recording) {
  gboolean lacks_index = recording->wants_index && !recording->can_seek;
  gboolean is_empty = recording->links->len == 0, has_packets = FALSE;

  for (guint i = 0; i < recording->tracks->len; i++)
    has_packets |= track_at(recording, i)->entries->len > 0;
  judge_warning(recording, "no Skeleton index",
                !lacks_index  ? FORBIDDEN
                : has_packets ? OWED
                              : ALLOWED);
  judge_warning(recording, "output is empty", is_empty ? ALLOWED : FORBIDDEN);
  for (guint i = 0; i < recording->warnings->len; i++) {
    const gchar *text = recording->warnings->pdata[i];
    if (*text)
      sim_fail("an unknown warning", "%s", text);
  }
}

/* The whole */

static void log_entries(const Track *track) {
  for (guint i = 0; i < track->entries->len; i++) {
    const Entry *entry = track_entry(track, i);
    sim_log("input %u packet %u: due %.4f%+.4f, came %.4f, length %" G_GINT64_FORMAT
            " less %" G_GINT64_FORMAT " and %" G_GINT64_FORMAT
            "; link %d at %.4f, shows %" G_GINT64_FORMAT,
            track->id, i, seconds(entry->due), seconds(entry->error), seconds(entry->arrival),
            entry->length, entry->start_trim, entry->end_trim,
            entry->found.stream ? (gint)entry->found.link : -1, seconds(entry->found.time),
            entry->found.shown);
  }
}

void judge(Recording *recording, gboolean reads_back) {
  g_autoptr(GBytes) file = g_bytes_new(recording->file->data, recording->file->len);
  g_autofree gchar *fault = NULL;

  if (sim_is_watched())
    g_free(recording_save(recording));
  recording->links = sim_ogg_read(file, &fault);
  if (!recording->links)
    sim_fail("the file is not valid", "%s", fault);
  find_packets(recording);
  for (guint i = 0; sim_is_watched() && i < recording->tracks->len; i++)
    log_entries(track_at(recording, i));

  leave_out_false_ends(recording);
  leave_out_false_gaps(recording);
  judge_times(recording);
  judge_packets(recording);
  judge_links(recording);
  judge_skeleton(recording);
  judge_page_order(recording);
  judge_waiting(recording);
  judge_remaining_warnings(recording);
  if (reads_back)
    judge_by_other_readers(recording);
}
