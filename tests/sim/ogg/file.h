/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A strict reader of Ogg files for the oracles. It shares no code with gst/, and forgives nothing.
 */
#pragma once

#include "sim/ogg/codec.h"

typedef struct SimStream SimStream;

typedef struct {
  SimStream *stream;
  gsize offset, size;
  gint64 granule;
  guint packets; /* the data packets that end on it */
  gboolean is_last;
} SimPage;

typedef struct {
  GBytes *bytes;
  gint64 start, length; /* counted back from its page's granule, in the codec's units, untrimmed */
  guint page;           /* the one that it ends on, in the link's pages */
} SimPacket;

struct SimStream {
  guint32 serial;
  SimCodec codec;
  GPtrArray *headers; /* of GBytes */
  GArray *packets;    /* of SimPacket: those that follow the headers */
  /* What a player presents lies between these positions, once both ends have been trimmed. */
  gint64 shown_from, shown_to;
};

typedef struct {
  GPtrArray *streams; /* of SimStream, in the order of their first pages */
  GArray *pages;      /* of SimPage */
} SimLink;

/* Returns the SimLinks of a valid file. Otherwise it returns NULL, and describes the first fault.
 */
GPtrArray *sim_ogg_read(GBytes *file, gchar **fault);

/* The furthest that a data page ends before an earlier one does, which is 0 if they are in order.
 * That page is given too, if `worst` is not NULL. */
GstClockTimeDiff sim_link_disorder(const SimLink *link, const SimPage **worst);
/* The value of a stream's first comment with this name, or NULL. */
gchar *sim_stream_comment(const SimStream *stream, const gchar *name);
/* The checksum of a page, whatever its own field holds. */
guint32 sim_page_checksum(const guint8 *page, gsize size);

static inline SimPacket *sim_stream_packet(const SimStream *stream, guint index) {
  return &g_array_index(stream->packets, SimPacket, index);
}

/* Whether the page is there only to end its stream. */
static inline gboolean sim_page_is_empty(const SimPage *page) {
  enum {
    BARE_HEADER_SIZE = 27
  };
  return page->size == BARE_HEADER_SIZE;
}

static inline SimPage *sim_link_page(const SimLink *link, guint index) {
  return &g_array_index(link->pages, SimPage, index);
}
