/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* All that the simulation leaves out. Each rule is a shortcoming that docs/limits.md lists, or one
 * of GStreamer's own that shows with another demuxer too. The summary counts how often it applied.
 */
#pragma once

#include "sim/player/player.h"

/* The seed's file, less the features that this player is known not to cope with. */
SimFile *rules_make_file(const Setup *setup, guint32 seed, SimFileFeatures demands);

/* Waits for a moment at which the player can take a seek, a query or a change of state. */
void rules_await_turn(const Player *player);

/* For a prerolled pipeline that has just been set to PLAYING. */
void rules_release_sink(const Player *player);

gboolean rules_allow_interruption(const Player *player);
gboolean rules_allow_seek(const Player *player, const Pass *pass);
gboolean rules_excuse_refusal(const Player *player);
gboolean rules_allow_lost_queues(const Setup *setup);
gboolean rules_allow_instant_rate(const Player *player);

/* Leaves the case out if the stall is evidently GStreamer's own. `data` is the Pipeline. */
void rules_excuse_stall(const gchar *kind, gpointer data);

/* Leaves the case out if the chosen track may have been dropped during a silence of the old one. */
void rules_excuse_track_change(const Setup *setup);

/* From here on, leaves the case out at a critical that is evidently GStreamer's own. */
void rules_watch_log(const Setup *setup);

/* Whether an error or a warning may come although the file is sound. Any thread may ask. */
gboolean rules_allow_message(const Player *player, GstMessage *message, const GError *error,
                             const gchar *debug);

/* Leaves the case out if a wrong duration may be that of a join which the survey cannot see. */
void rules_excuse_duration(const SimFile *file, gboolean played_whole);

gboolean rules_promise_position(const Player *player, GstState state);

/* Whether the duration must be exact, and not an estimate. */
gboolean rules_promise_duration(const Setup *setup, const SimFile *file, gboolean played_whole);
