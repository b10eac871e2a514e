/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs oggdemux on bytes and records what comes out of each pad. Read the records only after
 * rig_play(), rig_seek() or rig_wait() has returned, when the demuxer has stopped. */
#pragma once

#include "bytesrc.h"
#include "forge.h"
#include "page/page.h"
#include "support/suite.h"

typedef struct {
  GstBuffer *buffer;
  guint number;
  GstClockTimeDiff stream_time, running_time; /* negative before the segment */
  guint64 trim_start, trim_end;
} Record;

typedef struct Rig Rig;

/* A sink pad. A flush empties its records and events. */
typedef struct {
  Rig *rig;
  GstPad *pad;
  gchar *source;   /* the name of the pad that it was first linked to */
  GArray *records; /* of Record: the data packets */
  GPtrArray *events;
  guint headers;
  GstSegment segment;
  gboolean finished;
} Branch;

struct Rig {
  GstElement *pipeline, *demux;
  ByteSrc *source;
  GstTestClock
      *clock; /* the demuxer's, so that no choice of its own depends on the machine's speed */
  guint max_branches; /* later pads are left unlinked */
  guint pads_added;
  GPtrArray *branches;
  GPtrArray *messages;

  GMutex lock; /* guards what the streaming threads record */
  GCond changed;
};

/* Takes `file`. */
Rig *rig_new(GBytes *file, ByteSrcMode mode);
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

/* Makes the demuxer behave as it does when it is autoplugged. */
void rig_put_in_parsebin(Rig *rig);

/* Waits until every branch has had EOS or segment-done, or until there is an error. */
void rig_wait(Rig *rig);
void rig_play(Rig *rig);

/* Waits until there are so many branches, and then as rig_wait() does. */
void rig_wait_for_branches(Rig *rig, guint count);

void rig_wait_for_message(Rig *rig, GstMessageType type);

/* A new rig that has played `pages`, which it takes, without an error. */
Rig *rig_played(GPtrArray *pages, ByteSrcMode mode);

/* Seeks, waits, and gives the seek's sequence number. */
guint32 rig_seek(Rig *rig, gdouble rate, GstSeekFlags flags, GstClockTime start, GstClockTime stop);

Branch *rig_branch(const Rig *rig, guint index);
GstClockTime rig_duration(const Rig *rig);
guint64 rig_stat(const Rig *rig, const gchar *name);

guint rig_count_messages(Rig *rig, GstMessageType type);
GstMessage *rig_last_message(Rig *rig, GstMessageType type);
void rig_assert_says(Rig *rig, GstMessageType type, const gchar *words);

const Record *branch_record(const Branch *branch, gint index);
guint branch_count_events(const Branch *branch, GstEventType type);
GstEvent *branch_last_event(const Branch *branch, GstEventType type);

/* The values of a string tag, over all tag events, joined with commas. */
gchar *branch_tag(const Branch *branch, const gchar *tag);

/* The branch has all of a forged Opus stream's packets, at their times, with these ends cut. */
void branch_assert_whole_opus(const Branch *branch, guint packets, guint trim);

#define assert_time(got, want) fail_unless_equals_int64((gint64)(got), (gint64)(want))
#define add_test_in_each_mode(tests, test) tcase_add_loop_test(tests, test, 0, BYTE_SRC_MODES)
#define add_test_when_seekable(tests, test) tcase_add_loop_test(tests, test, 0, BYTE_SRC_PIPE)
