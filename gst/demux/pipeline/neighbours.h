/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* All that the demuxer learns by looking at other elements, because no query tells it. Each case
 * gives its reason, and holds for GStreamer 1.22 to 1.28 unless it says otherwise. Any thread may
 * call these. */
#pragma once

#include <gst/gst.h>

typedef struct {
  /* It has several inputs. concat says that it can seek, and takes a look at the tail for the end
   * of its first file. */
  gboolean joined;

  /* Other branches get the same bytes, as behind a tee. A seek of ours would spoil a copy that is
   * being saved, and our flow would stop it. */
  gboolean shared;

  /* A web server has not said that it serves byte ranges. souphttpsrc finds out by trying, and
   * stops the pipeline with an error if it does not. */
  gboolean may_lack_ranges;

  /* It reads into a buffer that we give it. A GstBaseTransform, such as identity or capsfilter,
   * gives back another, for which gst_pad_pull_range() logs a critical. */
  gboolean fills_buffers;

  /* downloadbuffer, and queue2 with a file, wait for bytes that lie within this distance in place
   * of asking for them. */
  guint64 least_jump;

  /* curlhttpsrc cancels a running transfer for a seek and begins no other, so it ends early or
   * sends old bytes as new ones. A seek after its EOS works. This holds for 1.22, and not for 1.28.
   */
  gboolean seeks_only_at_end;
} OggUpstream;

OggUpstream ogg_neighbours_inspect_upstream(GstPad *sinkpad);

/* The bin that plugged the demuxer. No application sees our pads there, and new ones make the bin
 * replace its own: a fixed pipeline does not survive that, playbin drops what its sinks hold, and
 * playbin3 stops. */
typedef enum {
  OGG_AUTOPLUGGER_NONE,
  OGG_AUTOPLUGGER_DECODEBIN, /* It makes a new decoder for a new pad, and only then. */
  OGG_AUTOPLUGGER_PARSEBIN,
  OGG_AUTOPLUGGER_DECODEBIN3, /* It changes decoders when the codec changes. */
} OggAutoplugger;

OggAutoplugger ogg_neighbours_find_autoplugger(GstElement *demuxer);

/* Whether that bin is a decodebin in playbin, which links new pads as they come. */
gboolean ogg_neighbours_is_in_playbin(GstElement *demuxer);

/* Keeps the bins around the demuxer from changing state, until the array is freed. A queue hangs if
 * it is stopped during a flush, so this is for a flush that no call of the application has caused.
 * It gives NULL if a bin is stopping, or once the atomic `interrupted` is set. */
GPtrArray *ogg_neighbours_hold_bins(GstElement *demuxer, const gint *interrupted);

/* Both bins hold the sink pad's stream lock while they start the demuxer, and swallow its errors
 * until a moment after they let go. Their typefind holds its own for longer, so this waits for
 * both. It is for the start of a pulling task. */
void ogg_neighbours_wait_until_plugged(GstElement *demuxer, GstPad *sinkpad);

/* Adds a pad, and keeps the bin that plugged the demuxer from putting a parser behind it. */
void ogg_neighbours_add_pad_without_parser(GstElement *demuxer, GstPad *pad);

/* Whether some way from the source pad ends in a sink, and not at a pad that is unlinked. */
gboolean ogg_neighbours_reaches_sink(GstPad *pad);

/* Whether a probe on the pad asks for buffer lists and not for buffers, as those do that were
 * written for release 1.0, which pushed lists. */
gboolean ogg_neighbours_probe_needs_lists(GstPad *pad);

/* Whether the pad's peer has had a flush-start and no flush-stop, or there is none. A queue that
 * gets a flush-stop alone waits for its own thread, which nothing has stopped. */
gboolean ogg_neighbours_peer_is_flushing(GstPad *pad);

/* Call this after posting an error. gst-launch quits its main loop from a sync handler, and so runs
 * for ever if the error came before that loop did. Should its loop go on, this has a second error
 * posted from there. It does nothing in any other program. */
void ogg_neighbours_make_gst_launch_stop(GstElement *demuxer);
