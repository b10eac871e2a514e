/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes Ogg files page by page, with none of the plugin's code but the checksum, so that tests can
 * spoil them in any way. Every data packet carries its own number. */
#pragma once

#include <gst/gst.h>

enum {
  FORGE_OPUS_RATE = 48000,
  FORGE_OPUS_PACKET = 960,
  FORGE_PRE_SKIP = 312,
  FORGE_FPS = 25
};

typedef struct {
  guint flags;
  gint64 granule;
  guint32 serial, number;
  GByteArray *lacing, *body;
  gint64 order; /* pages are interleaved by this: below 0 for headers, else their time */
} ForgedPage;

/* Zero means the default. */
typedef struct {
  guint32 serial;
  guint packets;
  guint per_page;  /* 10 */
  guint size;      /* of a packet: 40 */
  GRand *vary;     /* makes sizes change in long stretches, as a real bitrate does */
  guint64 skipped; /* packets of a broadcast before the first that was captured */
  guint trim;      /* Opus: samples cut from the end */
  guint key_every; /* Theora: 12 */
  const gchar *const *comments;
} ForgeSpec;

/* These give arrays of ForgedPage. */
GPtrArray *forge_pages_new(void);
GPtrArray *forge_opus_from(const ForgeSpec *spec);
GPtrArray *forge_theora_from(const ForgeSpec *spec);
#define forge_opus(...) forge_opus_from(&(ForgeSpec){__VA_ARGS__})
#define forge_theora(...) forge_theora_from(&(ForgeSpec){__VA_ARGS__})

/* Appends a page with one packet, or with none if `data` is NULL. */
ForgedPage *forge_add(GPtrArray *pages, guint32 serial, guint flags, gint64 granule, gint64 order,
                      gconstpointer data, gsize size);

/* Both take their arguments. */
GPtrArray *forge_interleave(GPtrArray *first, GPtrArray *second);
GPtrArray *forge_chain(GPtrArray *first, GPtrArray *second);

typedef struct {
  gint64 presentation_ms, basetime_ms;
  const gchar *utc;
  guint32 serial; /* of the stream that is described */
  guint headers;
  gint64 rate, basegranule;
  const gchar *fields;
  guint index_every; /* above 0: version 4.0, with every so manieth Theora keyframe in an index */
  gint index_error;  /* bytes by which the keypoints are wrong */
} ForgeSkeleton;

/* Takes `pages`, and gives them with a Skeleton. */
GPtrArray *forge_skeleton(GPtrArray *pages, const ForgeSkeleton *spec);

static inline ForgedPage *forge_page(const GPtrArray *pages, gint index) {
  return g_ptr_array_index(pages, index < 0 ? (gint)pages->len + index : index);
}

void forge_write_page(GByteArray *file, const ForgedPage *page);
gsize forge_offset(const GPtrArray *pages, guint index);

/* Takes `pages`. */
GBytes *forge_file(GPtrArray *pages);

guint forge_packet_number(GstBuffer *packet);

/* When an Opus packet of an uncut stream starts. */
GstClockTime forge_opus_time(guint number);
GstClockTime forge_opus_length(guint packets, guint trim);
