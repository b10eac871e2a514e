/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* All that the muxer does by looking at another element, where no query or event would tell it.
 * Call these without the scheduler's lock. Each case holds for GStreamer 1.22 to 1.28. */
#pragma once

#include "mux/input/carry.h"
#include "mux/input/tags.h"

/* Whether earlier bytes can be written again in every sink behind the source pad. */
gboolean ogg_mux_can_rewrite(GstPad *source);

/* What the element that wrote a sink pad's comment header knew. The caller frees `given`. */
OggHeaderAuthor ogg_mux_find_header_author(GstPad *sink);

gboolean ogg_mux_is_in_splitmuxsink(GstElement *mux);

/* For a pad that is being linked to one of the muxer's: gives a reference to its carry, and sees
 * that its headers get through. */
OggCarry *ogg_mux_meet_peer(GstElement *mux, GstPad *peer);

/* Whether a peer cannot yet say what it will send, as with a queue behind a demuxer. */
gboolean ogg_mux_peer_is_undecided(GstPad *peer);
