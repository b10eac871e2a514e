/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Inside an autoplugger (see neighbours.h) the pads, and their stream ids, stay as they are from
 * link to link. This works out how far they can. The playing thread calls it. */
#pragma once

#include "demux/pads/srcpad.h"
#include "demux/pipeline/neighbours.h"

/* Gives a pad of `old` for each of `streams`, in their order, or NULL for a stream whose kind has
 * none left. */
GPtrArray *ogg_pad_reuse_match(const GPtrArray *old, const GPtrArray *streams);

/* decodebin3 plays one track of each kind, and stays with its pad. If `matched` leaves that pad
 * idle, this moves a stream of its kind over to it. */
void ogg_pad_reuse_serve_chosen(const GPtrArray *old, const GPtrArray *streams, GPtrArray *matched);

/* Whether a pad of `old` would stay idle beside a matched one of its kind. playbin plays one track
 * of each kind, and might have chosen the idle one. */
gboolean ogg_pad_reuse_leaves_a_rival(const GPtrArray *old, const GPtrArray *matched);

/* Whether decodebin must plug a new decoder for a stream, although the pad's takes its codec. */
gboolean ogg_pad_reuse_needs_new_decoder(const OggSrcPad *srcpad, const OggCodec *codec);

/* Whether decodebin could play every link that the table keeps open on these pads. */
gboolean ogg_pad_reuse_serves_all(const GPtrArray *srcpads, const OggLinkTable *table,
                                  gboolean in_playbin);

/* Appends the streams of other links that would need a pad more, so that it is there in advance.
 * In playbin, only those of a kind that is missing altogether: see above. */
void ogg_pad_reuse_add_stand_ins(GPtrArray *streams, const OggLinkTable *table,
                                 gboolean in_playbin);

/* Whether a link of the table would give the pad another codec. */
gboolean ogg_pad_reuse_changes_codec(const OggSrcPad *srcpad, const OggLinkTable *table);

GPtrArray *ogg_playable_streams(const OggLink *link);
