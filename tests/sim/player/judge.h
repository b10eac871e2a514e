/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The oracle. It is told what the player has asked for, watches what reaches the sinks, and fails
 * the case unless that is the file's sound and pictures: all of them, once, in order and in time.
 * Any thread may call it. */
#pragma once

#include "sim/player/content.h"

typedef enum {
  MEDIUM_SOUND,
  MEDIUM_PICTURES,
  N_MEDIA,
} Medium;

static inline SimCodec medium_codecs(Medium medium) {
  return medium == MEDIUM_SOUND ? SIM_SOUND : SIM_PICTURES;
}

typedef enum {
  ENTRY_AFRESH,  /* by a flush, or from a stop */
  ENTRY_GAPLESS, /* when all of the pass before has played */
  ENTRY_CUT_IN,  /* behind whatever was queued, or not at all if that was the end */
} Entry;

enum {
  UNKNOWN = -1,
};

/* One way through a file, which lasts until the next seek. */
typedef struct {
  SimFile *file;
  guint32 seqnum; /* of the seek; GST_SEQNUM_INVALID for a file that has just been opened */
  Entry entry;
  Span span; /* An UNKNOWN start is the demuxer's to choose. */
  gdouble rate;
  GstSeekFlags flags;
} Pass;

typedef struct Judge Judge;

/* `loses_queues` excuses what waits before a sink when a link has nothing for that sink. */
Judge *judge_new(gboolean loses_queues);
void judge_free(Judge *judge);

/* Forgets all passes, while the pipeline is stopped. Only tracks of these codecs must be played. */
void judge_reset(Judge *judge, SimCodec codecs);

void judge_watch_sink(Judge *judge, Medium medium, GstElement *sink);

/* To be called before the pass is asked for. */
void judge_expect(Judge *judge, const Pass *pass);

/* The player changes to this track of sound. Until the next flush, either may be heard. */
void judge_expect_track(Judge *judge, const gchar *stream_id);

/* Whether that track has yet to reach the sink. */
gboolean judge_awaits_track(Judge *judge);

gboolean judge_expects_reverse(Judge *judge);
gboolean judge_has_sink_behind(Judge *judge);
gboolean judge_has_sink_without_buffer(Judge *judge);

/* The player changes its rate at once, which the sinks do by themselves. */
void judge_expect_instant_rate(Judge *judge);

/* Checks the answer to a position query, made when the pipeline stood at this running time. */
void judge_position(Judge *judge, GstClockTime running_time, gint64 position);

/* Checks that nothing is missing, now that the pipeline has posted EOS. */
void judge_end(Judge *judge);
