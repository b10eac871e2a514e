/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Packets made straight from the formats' layouts, and streams from GStreamer's encoders. */
#pragma once

#include "mapping/packets.h"
#include "support/suite.h"

/* Packs fields, little-endian until a '>'. b, h, t, i: 8, 16, 24 and 32 bits from an int. q: a
 * gint64. s: a string. l: a string behind its 32-bit length. z: that many zeros. B: a buffer, which
 * is taken. */
GstBuffer *pack(const gchar *layout, ...);

#define Q(number) ((gint64)(number))
#define BYTES(literal) gst_buffer_new_memdup(literal, sizeof(literal) - 1)

/* Each takes a buffer and gives a changed copy. */
GstBuffer *with_byte(GstBuffer *buffer, gsize at, guint8 value);
GstBuffer *cut_to(GstBuffer *buffer, gsize size);

/* Takes `want`. */
void assert_bytes(GstBuffer *got, GstBuffer *want);

/* Compares all fields but streamheader. */
void assert_caps(const GstCaps *got, const gchar *want);

/* A comment body with the vendor "test". */
GstBuffer *comment_body(const gchar *const *comments);
#define COMMENTS(...) comment_body((const gchar *const[]){__VA_ARGS__, NULL})

GstBuffer *opus_id(guint channels, guint pre_skip);
GstBuffer *flac_id(guint later_headers);
GstBuffer *flac_streaminfo(void);
GstBuffer *flac_block(guint type, GstBuffer *body);
GstBuffer *speex_id(guint frames, guint extra_headers);
GstBuffer *theora_id(guint revision, guint shift);
GstBuffer *vp8_id(void);
GstBuffer *kate_id(const gchar *language, const gchar *category);
GstBuffer *kate_event(gint64 start, gint64 duration);
GstBuffer *ogm_video_id(const gchar *fourcc);
GstBuffer *ogm_audio_id(const gchar *tag, guint channels, guint block_align);
GstBuffer *ogm_text_id(void);
GstBuffer *ogm_comments(void);
GstBuffer *pcm_id(guint format, guint channels);
GstBuffer *celt_id(void);
GstBuffer *daala_id(void);
GstBuffer *cmml_id(void);

/* `fields` is the sequence header after the level: 0 and 1 are bits, nN is the code of N. */
GstBuffer *dirac_id(const gchar *fields);
GstBuffer *dirac_picture(void);
gint64 dirac_granule(gint64 decode_time, guint delay, guint distance);

/* The streamheader, then the data packets, of a pipeline that ends in an encoder. */
GPtrArray *encode(const gchar *pipeline, guint *header_count);
#define NOISE                                                                                      \
  "audiotestsrc wave=ticks tick-interval=200000000 num-buffers=40 ! audio/x-raw,rate=48000"
#define PICTURES "videotestsrc num-buffers=30 ! video/x-raw,width=64,height=48,framerate=25/1"

/* Runs a pipeline that ends in an appsink named "sink", and gives its samples. If there is `input`,
 * it goes to an appsrc named "source". */
GPtrArray *run_pipeline(const gchar *description, GstCaps *caps, const GPtrArray *input);

/* A page that holds one packet, which is taken. */
GstBuffer *page_of(GstBuffer *packet, guint32 serial, guint32 number, gint64 granule, guint flags);
