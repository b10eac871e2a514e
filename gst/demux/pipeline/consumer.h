/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Answers one question: what is behind a source pad? The answer decides how a link goes on from the
 * one before, and no query gives it, so this follows the pads downstream. The playing thread calls
 * it. */
#pragma once

#include <gst/gst.h>

/* Where branches differ, the kind that is later in this list stands for all of them. */
typedef enum {
  /* Nothing is linked there, or not yet. */
  OGG_CONSUMER_NONE,

  /* Decoders, and nothing else. Encoders and filters behind them take a second segment for a new
   * start, so a chain is one stream here: one segment, and timestamps that continue. */
  OGG_CONSUMER_DECODER,

  /* Something that takes the packets as they are, such as a muxer, a payloader or a sink. Each link
   * has its own segment here, and its granule times as timestamps. */
  OGG_CONSUMER_PACKETS,

  /* A parser that keeps the first headers it got, and would pass another link's packets on under
   * them. No link goes on through it. */
  OGG_CONSUMER_KEEPS_HEADERS,
} OggConsumerKind;

typedef struct {
  OggConsumerKind kind;
  gchar *keeper;              /* This names the parser that keeps its headers, if there is one. */
  gchar *decoder;             /* This names a decoder on any branch, if there is one. */
  gboolean is_foreseen;       /* decodebin3 has no decoder for the track, but would plug one. */
  gboolean holds_last_packet; /* A parser on some branch keeps a packet until the next comes. */

  /* The sink pads that lead to decoders only, but that the source pad's own timestamps cannot
   * serve: another branch wants granule times, or a parser makes its own. See splice.h. */
  GPtrArray *splice_pads;
} OggConsumer;

OggConsumer ogg_consumer_find(GstPad *pad, const GstCaps *caps);
void ogg_consumer_clear(OggConsumer *consumer);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(OggConsumer, ogg_consumer_clear)

const gchar *ogg_consumer_kind_name(OggConsumerKind kind);

/* Whether `object` is inside a decodebin3 that decodes such caps, and does not hand them out. */
gboolean ogg_consumer_decodebin3_decodes(GstObject *object, const GstCaps *caps);
