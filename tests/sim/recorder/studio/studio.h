/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer with its clock, its bus and a sink that writes to memory. */
#pragma once

#include "sim/recorder/recording.h"

typedef struct {
  Recording *recording;
  GstElement *mux;
  GstClock *clock;
  GstClockTimeDiff now; /* It moves only while the muxer is idle. */

  /* These belong to whichever thread the muxer pushes on. Read them once it is idle. */
  GstPad *sink;
  gsize position;
  gsize settled_size; /* of the file, when the muxer was last idle */
  guint flushes;
  gboolean has_ended;
} Studio;

/* Follows the steps `live`, `seekable`, `threads` and `set`. The muxer is then playing. */
Studio *studio_new(const SimCase *sim, Recording *recording);
/* Lets the muxer finish what it is doing, and moves the clock on through each of its timeouts. */
void studio_advance(Studio *studio, GstClockTimeDiff time);
void studio_check_latency(Studio *studio);
void studio_free(Studio *studio);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Studio, studio_free)

/* The first step of this name, for this input unless `id` is -1. It is "" if there is none. */
SimStep find_step(const SimCase *sim, const gchar *name, gint64 id);
/* A parameter that is given in milliseconds, or 0. */
GstClockTimeDiff step_time(SimStep step, const gchar *key);
