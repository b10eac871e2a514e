/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Drives a codec as the demuxer does. */
#pragma once

#include "mapping/codec.h"
#include "mapping/samples.h"

/* Offers packets until one is data, and closes the headers. NULL on an error. */
OggCodec *try_open(const GPtrArray *packets, GError **error);

/* These take a NULL-ended list of packets. */
GPtrArray *packet_list(GstBuffer *const *packets);
OggCodec *open_packets(GPtrArray *packets);
void refuse_packets(const gchar *cause, GPtrArray *packets);
#define PACKETS(...) packet_list((GstBuffer *const[]){__VA_ARGS__, NULL})
#define OPEN(...) open_packets(PACKETS(__VA_ARGS__))
#define ASSERT_REFUSED(cause, ...) refuse_packets(cause, PACKETS(__VA_ARGS__))

/* These take the packet. */
gboolean is_header(const OggCodec *codec, GstBuffer *packet);
OggFrame read_stamped(OggCodec *codec, GstBuffer *packet, gint64 granule);
OggFrame read_packet(OggCodec *codec, GstBuffer *packet);
gint64 granule_of(OggCodec *codec, GstBuffer *packet, gint64 start);

/* A tag's value at `index` as text; `want` is NULL if there must be none. */
void assert_tag(const GstTagList *tags, const gchar *tag, guint index, const gchar *want);

#define assert_equal fail_unless_equals_int64

void add_audio_tests(TCase *tests);
void add_video_tests(TCase *tests);
void add_rare_tests(TCase *tests);
void add_described_tests(TCase *tests);
void add_tag_tests(TCase *tests);
void add_careless_tests(TCase *tests);
void add_extreme_tests(TCase *tests);
void add_played_tests(TCase *tests);
