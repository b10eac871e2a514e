/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a muxer needs of a codec beyond reading it: headers made from whatever a source gives, and
 * packets that the source does not give. */
#pragma once

#include "mapping/codec.h"

/* The most that a header can be told to skip. */
#define OGG_MAX_PRE_SKIP G_MAXUINT16

/* The caps that a muxer takes for a kind of media; any for OGG_MEDIA_OTHER. */
GstCaps *ogg_codec_writable_caps(OggMedia media);

/* A codec with its headers closed. `headers` holds buffers, in Ogg's form or the codec's native
 * one. If it is empty they are made from the caps and from the first packet, which may be NULL. */
OggCodec *ogg_codec_open(const GstCaps *caps, const GPtrArray *headers, GstBuffer *first,
                         GError **error);

/* The same for any caps, which are carried by the data mapping. */
OggCodec *ogg_codec_open_data(const GstCaps *caps, GError **error);

/* A codec with the same headers that has seen no data. */
OggCodec *ogg_codec_copy(const OggCodec *codec);

gboolean ogg_codec_has_same_id_header(const OggCodec *codec, const OggCodec *other);

/* Whether packets that were made for `other`'s headers can follow in `codec`'s stream. */
gboolean ogg_codec_can_go_on(const OggCodec *codec, const OggCodec *other);

/* Whether `codec`, which may be NULL, takes a packet for a header; and whether it is any codec's ID
 * header. */
gboolean ogg_codec_sees_header(const OggCodec *codec, GstBuffer *packet, gboolean *is_id);

/* Takes from the headers what they say of the whole stream, as only part of it will follow. */
void ogg_codec_mark_partial(OggCodec *codec);

/* States the stream's length, if its headers have a place for that. No header changes its size. */
void ogg_codec_set_length(OggCodec *codec, gint64 length);

/* For OGG_TRIM_BY_META only. */
void ogg_codec_set_pre_skip(OggCodec *codec, guint16 pre_skip);

/* How long the shortest packet lasts that shows nothing new, and so can fill a gap; 0 for none. */
gint64 ogg_codec_shortest_filler(const OggCodec *codec);

/* The longest gap of at most `units` that filler can cover exactly. */
gint64 ogg_codec_round_gap(const OggCodec *codec, gint64 units);

/* A packet that shows nothing new, and covers as much as it can of the `gap` units after
 * `previous`. NULL if the codec has none, or none so short. */
GstBuffer *ogg_codec_make_filler(const OggCodec *codec, GstBuffer *previous, gint64 gap);

/* A packet of one unit that shows nothing, to end a jump in the granules. NULL if none is needed.
 */
GstBuffer *ogg_codec_make_jump_marker(const OggCodec *codec);

/* The packet that must be a stream's last; NULL if the codec has none. */
GstBuffer *ogg_codec_make_end_packet(const OggCodec *codec);

/* A sparse stream's packet as it must be written to start at `start`. */
GstBuffer *ogg_codec_wrap(const OggCodec *codec, GstBuffer *packet, gint64 start);

/* ogg_codec_read_frame() for a buffer that is to be written. `data` is all its `size` bytes, or
 * NULL if they are not mapped; its memories are then not merged. FALSE if it is a header. */
gboolean ogg_codec_read_buffer(OggCodec *codec, GstBuffer *packet, const guint8 *data, gsize size,
                               OggFrame *frame);
