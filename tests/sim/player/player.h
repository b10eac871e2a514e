/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An application around a pipeline: it changes states, lets time pass, and reads the bus. All of it
 * belongs to the case's main thread. No wait has a timeout; stall.h ends those that are in vain. */
#pragma once

#include "sim/player/clock.h"
#include "sim/player/pipeline.h"

typedef struct {
  const Setup *setup;
  Judge *judge;
  Pipeline *pipeline;
  GstBus *bus;
  LeapingClock *clock;

  SimFile *file;
  Source *source;
  gdouble rate;                          /* of the last seek, or 0 if that may not have begun */
  gboolean has_seeked, has_changed_rate; /* since it was started */
  gboolean has_ended;           /* The pipeline has posted EOS, and has not been flushed since. */
  guint32 segment_done;         /* the seqnum of the last such message */
  GstStreamCollection *streams; /* the last that was posted, or NULL */
} Player;

Player *player_new(const Setup *setup);

/* It must have been stopped in NULL. */
void player_free(Player *player);

/* Stops in READY or NULL. */
void player_stop(Player *player, GstState state);

/* For a player that is stopped. It takes over the file. */
void player_set_file(Player *player, SimFile *file);

/* Starts a stopped player, in PAUSED or PLAYING. */
void player_start(Player *player, GstState state);

void player_set_state(Player *player, GstState state);

/* Waits until the sinks have prerolled after a flush. */
void player_await_preroll(Player *player);

/* Plays for so long or to the end, whichever comes first. The time may be GST_CLOCK_TIME_NONE. */
void player_play(Player *player, GstClockTime time);

void player_play_until_segment_done(Player *player, guint32 seqnum);

void player_select_sound(Player *player, guint index);
