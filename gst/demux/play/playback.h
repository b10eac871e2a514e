/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Plays a source: opens it, takes its pages one by one to the timeline, and moves for a seek. It
 * knows nothing of threads, and belongs to the playing one. */
#pragma once

#include "demux/io/source.h"
#include "demux/pipeline/context.h"

typedef struct OggPlayback OggPlayback;

OggPlayback *ogg_playback_new(OggContext *context, OggSource *source);

/* Removes the pads. */
void ogg_playback_free(OggPlayback *playback);

/* Surveys the source if it can seek, and gets ready to play from its start. */
GstFlowReturn ogg_playback_open(OggPlayback *playback);
gboolean ogg_playback_is_open(const OggPlayback *playback);

/* Plays one page. Gives GST_FLOW_EOS when the request has been played. */
GstFlowReturn ogg_playback_step(OggPlayback *playback);

/* Carries out valid seek events, the oldest first, as one move. */
GstFlowReturn ogg_playback_seek(OggPlayback *playback, const GQueue *seeks);

/* Goes on with whatever upstream sends after this segment event. If it is a `new_input`, that is to
 * be opened anew. */
void ogg_playback_follow(OggPlayback *playback, GstEvent *segment, gboolean new_input);

/* Takes a serialized event from upstream, for every pad. */
void ogg_playback_forward(OggPlayback *playback, GstEvent *event);

/* Tells downstream, and of a fault the application, that playing has stopped with `flow`; but only
 * once. Gives TRUE if no more bytes are wanted, which after a segment seek they may be. */
gboolean ogg_playback_finish(OggPlayback *playback, GstFlowReturn flow);
