/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pad through which an encoder feeds the muxer. It enters each packet in the recording, with
 * what the packet's segment, clipping meta and tags say of it. */
#pragma once

#include "sim/recorder/studio/studio.h"

typedef struct {
  Studio *studio;
  Track *track;
  GstPad *pad;
  GstSegment segment;
  Take *take;
  const gchar *title;
  const gchar *link_cause; /* It holds until a packet comes that a link can begin with. */
  gboolean awaits_song;    /* A stream-start has come, and neither its segment nor its title yet. */
  gboolean follows_stream_start; /* No packet has come since one that was not the first. */
  GstClockTimeDiff gap_end;      /* the running time up to which gap events have reached */
  gboolean has_keyframe;
  gboolean has_untimed;              /* The last packet had no timestamp. */
  _Atomic GstClockTime keyframe_due; /* The running time from which the muxer wants one, or none. */

  /* The source keeps these up to date, since the muxer's input does not tell them. */
  GstClockTimeDiff leap, lateness; /* of the timestamps */
  gint64 unencoded; /* samples that speexenc has been given, and that are in no packet yet */
  GstClockTimeDiff captured_to; /* the end of the sound that a real encoder has been given */
} Feed;

/* Asks the muxer for a pad. */
Feed *feed_new(Studio *studio, Track *track);
/* Each takes what it is given. */
void feed_begin_take(Feed *feed, GPtrArray *headers);
void feed_event(Feed *feed, GstEvent *event);
void feed_buffer(Feed *feed, GstBuffer *buffer);
/* Whether the frame with this timestamp has been asked to be a keyframe. It is asked only once. */
gboolean feed_takes_keyframe_request(Feed *feed, GstClockTime pts);
/* For when the file has started again. */
void feed_restart(Feed *feed);
void feed_release(Feed *feed);
void feed_free(Feed *feed);

/* The packets in the caps' streamheader, as GBytes. */
GPtrArray *caps_get_headers(const GstCaps *caps);
GBytes *buffer_get_bytes(GstBuffer *buffer);
