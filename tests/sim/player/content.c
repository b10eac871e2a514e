/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/player/content.h"

#include <gst/audio/audio.h>

#include "sim/files/answer.h"

/* The mean square of a clip's samples. Errors are given as a share of it. */
#define SIGNAL_POWER 0.06

/* Opus and Speex decoders carry state from packet to packet, and keep it over a flush or into the
 * next link. It takes them this long to forget it. */
#define SETTLING_TIME (300 * GST_MSECOND)

static GstClockTimeDiff time_of(const SimTrack *track, guint64 units) {
  return (GstClockTimeDiff)(track->start + sim_preset_time(track->preset, units));
}

static gint64 units_in(const SimTrack *track, GstClockTimeDiff time) {
  gint64 units = (gint64)sim_preset_units(track->preset, ABS(time));
  return time < 0 ? -units : units;
}

GstClockTimeDiff content_slack(const SimTrack *track) {
  if (track->preset->codec & SIM_PICTURES)
    return 200 * GST_USECOND;
  return (GstClockTimeDiff)sim_preset_time(track->preset, 3) / 2;
}

static GstClockTimeDiff overlap(const SimTrack *track, guint64 first, guint64 end, Span span) {
  return MAX(MIN(time_of(track, end), span.end) - MAX(time_of(track, first), span.start), 0);
}

GstClockTimeDiff content_within(const SimTrack *track, Span span, gboolean keyframes_only) {
  GstClockTimeDiff sum = 0;

  if (!keyframes_only)
    return overlap(track, 0, track->hole_start, span) +
           overlap(track, track->hole_start + track->hole_units, track->units, span);
  for (guint frame = 0; frame < track->units; frame++)
    if (sim_track_packet(track, frame)->keyframe)
      sum += overlap(track, frame, frame + 1, span);
  return sum;
}

/* Pictures */

static gchar *compare_picture(SimTrack *track, const Piece *piece) {
  const guint32 *frames = sim_track_pictures(track);
  guint32 hash = sim_picture_hash(piece->buffer, piece->caps);
  GstClockTimeDiff length = piece->shown.end - piece->shown.start;
  gchar *difference = g_strdup("it is none of the track's frames");

  for (guint frame = 0; frame < track->units; frame++) {
    if (frames[frame] != hash)
      continue;
    g_free(difference);
    if (overlap(track, frame, frame + 1, piece->shown) >= length - content_slack(track))
      return NULL;
    difference = g_strdup_printf("it is the frame of %" GST_STIME_FORMAT,
                                 GST_STIME_ARGS(time_of(track, frame)));
  }
  return difference;
}

/* Sound */

static gboolean is_soon_after(const SimTrack *track, guint64 units, const Piece *piece) {
  GstClockTimeDiff since = piece->shown.start - time_of(track, units);
  return since > -content_slack(track) && since < SETTLING_TIME;
}

/* A shift by one sample makes an error of 0.002 or more, and unrelated sound one of about 2. */
static gdouble allowed_error(const SimTrack *track, const Piece *piece) {
  if (track->preset->codec & (SIM_VORBIS | SIM_FLAC))
    return 1e-6;
  if (piece->warmth == WARMTH_NONE || piece->shown.start < time_of(track, 0) + SETTLING_TIME)
    return G_MAXDOUBLE;
  /* Preroll is a stretch of time, and in a hole it has no packets. */
  if (piece->warmth == WARMTH_PREROLL && track->hole_units > 0 &&
      is_soon_after(track, track->hole_start + track->hole_units, piece))
    return G_MAXDOUBLE;
  if (track->preset->codec == SIM_SPEEX)
    return piece->warmth == WARMTH_FULL ? 0.5 : G_MAXDOUBLE;
  return piece->warmth == WARMTH_FULL ? 1e-3 : 0.3;
}

/* Between `count` samples and those of the track from `first` on. A few samples say little, so
 * they count as a part of 5 ms. */
static gdouble error_at(SimTrack *track, const gfloat *got, gint64 count, gint64 first) {
  const gfloat *wanted = sim_track_sound(track);
  gint64 channels = track->preset->channels;
  gint64 end = MIN(count, (gint64)track->units - first);
  gdouble sum = 0;

  for (gint64 i = MAX(-first, 0) * channels; i < end * channels; i++) {
    gdouble difference = got[i] - wanted[first * channels + i];
    sum += difference * difference;
  }
  return sum / (gdouble)(MAX(count, track->preset->rate_n / 200) * channels) / SIGNAL_POWER;
}

static gchar *compare_sound(SimTrack *track, const Piece *piece) {
  g_autoptr(GArray) sound = g_array_new(FALSE, FALSE, sizeof(gfloat));
  GstAudioInfo info;

  gst_audio_info_from_caps(&info, piece->caps);
  if (info.rate != track->preset->rate_n || info.channels != track->preset->channels)
    return g_strdup_printf("it has %d channels at %d Hz", info.channels, info.rate);
  sim_sound_append(sound, piece->buffer, piece->caps);

  gint64 clipped = units_in(track, piece->shown.start - piece->time);
  gint64 count =
      MIN(units_in(track, piece->shown.end - piece->time), sound->len / info.channels) - clipped;
  gint64 first = units_in(track, piece->shown.start - time_of(track, 0));
  const gfloat *got = &g_array_index(sound, gfloat, clipped * info.channels);

  /* A link need not begin on a sample of the one before, so rounding may go either way. */
  static const gint shifts[] = {0, -1, 1};
  for (guint i = 0; i < G_N_ELEMENTS(shifts); i++)
    if (error_at(track, got, count, first + shifts[i]) <= allowed_error(track, piece))
      return NULL;
  return g_strdup_printf("the error is %.2g", error_at(track, got, count, first));
}

gchar *content_compare(SimTrack *track, const Piece *piece) {
  GstClockTimeDiff excess =
      piece->shown.end - piece->shown.start - content_within(track, piece->shown, FALSE);

  if (excess > content_slack(track))
    return g_strdup_printf("the track has nothing for %" GST_STIME_FORMAT " of it",
                           GST_STIME_ARGS(excess));
  return (track->preset->codec & SIM_SOUND ? compare_sound : compare_picture)(track, piece);
}
