/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An oggmux between harnesses, given packets that are made by hand; and whole pipelines. */
#pragma once

#include "file.h"

#define MS GST_MSECOND
#define OPUS "audio/x-opus, channels=2, channel-mapping-family=0"

enum {
  OPUS_PACKET = 960, /* 20 ms */
  THEORA_SHIFT = 6,  /* it has 25 frames a second */
  KEY_EVERY = 10,
};

typedef struct {
  GstElement *mux;
  GstBus *bus;
  GstHarness *out;
  GPtrArray *inputs;  /* of GstHarness */
  GPtrArray *pages;   /* the buffers that rig_collect() has taken */
  gboolean live;      /* for the inputs that are added from now on */
  gboolean any_order; /* pages may be out of order */
} Rig;

/* `properties` as in a launch line. */
Rig *rig_new(const gchar *properties);
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

/* `caps` may be NULL. */
GstHarness *rig_add(Rig *rig, const gchar *pad, const gchar *caps);
GstHarness *rig_add_theora(Rig *rig);

/* It has 8,000 samples a second, and takes the packets of make_opus() for 20 ms of them. */
GstHarness *rig_add_speex(Rig *rig);

/* It takes the frames of make_flac(), which have 192 samples. */
GstHarness *rig_add_flac(Rig *rig, guint rate);

/* Takes what has come out so far, and gives the time up to which that reaches. */
GstClockTime rig_collect(Rig *rig);

/* Ends every input, and reads the output. */
File *rig_finish(Rig *rig);

/* Takes the warnings off a bus, and gives how many contain `text`. */
guint count_warnings(GstBus *bus, const gchar *text);

/* Fails unless an error or warning that contains `text` was posted. */
void rig_assert_message(Rig *rig, GstMessageType type, const gchar *text);

GstBuffer *make_packet(gconstpointer data, gsize size, GstClockTime pts);
GstBuffer *make_opus(GstClockTime pts);
GstBuffer *make_vp8_keyframe(GstClockTime pts);
GstBuffer *make_flac(GstClockTime pts);
GstBuffer *make_opus_head(guint16 pre_skip);

/* A comment header; `comments` is joined by "|". */
GstBuffer *make_comments(const gchar *prefix, const gchar *comments);

void push(GstHarness *input, GstBuffer *buffer);
void push_opus(GstHarness *input, GstClockTime from, guint count);
void push_theora(GstHarness *input, guint first_frame, guint count);
void push_tags(GstHarness *input, const gchar *tags);
void push_segment(GstHarness *input, GstClockTime start, GstClockTime stop, GstClockTime base);
void push_stream_start(GstHarness *input);

/* A stream-start and the same caps again, as when another song's encoder takes over. */
void restart_stream(GstPad *source);

/* A path in a folder that is removed when the test ends. The string lasts as long. */
const gchar *scratch(const gchar *name);
void scratch_add_fixture(TCase *tests);

/* Both take the pipeline. The first gives the error that it ends with, or NULL. */
gchar *run_for_error(GstElement *pipeline);
void run(GstElement *pipeline);

/* Runs a pipeline to its end and takes it. Gives how many messages of a type it posted. */
guint run_counting(GstElement *pipeline, GstMessageType type);

/* A pad of a pipeline's element. The pipeline keeps it alive. */
GstPad *pad_of(GstElement *pipeline, const gchar *element, const gchar *pad);

/* What `oggdemux ! decoder` makes of a file, with `caps` asked of it. */
GBytes *decode(const gchar *path, const gchar *caps, const gchar *decoder);
