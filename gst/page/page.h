/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One Ogg page (RFC 3533 section 6), as a view of bytes that someone else owns. */
#pragma once

#include <gst/gst.h>

#define OGG_CAPTURE_PATTERN "OggS"
#define OGG_NO_GRANULE ((gint64)-1)
#define OGG_NO_OFFSET G_MAXUINT64

enum {
  OGG_CAPTURE_SIZE = 4,
  OGG_MAX_SEGMENTS = 255,
  OGG_FULL_SEGMENT = 255, /* This lacing value says that the packet goes on. */
};

/* Where the fields of a page header lie. */
enum {
  OGG_PAGE_VERSION_AT = 4,
  OGG_PAGE_FLAGS_AT = 5,
  OGG_PAGE_GRANULE_AT = 6,
  OGG_PAGE_SERIAL_AT = 14,
  OGG_PAGE_NUMBER_AT = 18,
  OGG_PAGE_CRC_AT = 22,
  OGG_PAGE_SEGMENTS_AT = 26,
  OGG_PAGE_HEADER_SIZE = 27,
  OGG_PAGE_MAX_SIZE = OGG_PAGE_HEADER_SIZE + OGG_MAX_SEGMENTS * (1 + OGG_FULL_SEGMENT),
};

enum {
  OGG_PAGE_CONTINUED = 0x01,
  OGG_PAGE_BOS = 0x02,
  OGG_PAGE_EOS = 0x04,
};

typedef struct {
  guint64 offset; /* Where the page begins in the physical stream. */
  const guint8 *data;
  gsize size;
  GstMemory *memory; /* It holds `data` at `memory_offset`. A reference keeps `data` valid. */
  gsize memory_offset;

  guint flags;
  gint64 granule; /* It is as the file has it, so it may be negative. */
  guint32 serial;
  guint32 number;
  guint32 crc;
  guint segments;
  const guint8 *lacing;
  const guint8 *body;
} OggPage;

/* Returns the size of the page that starts at `data`. If `available` does not cover the page's
 * header and lacing values, it returns the number of bytes that are needed to learn more. */
gsize ogg_page_measure(const guint8 *data, gsize available);

/* Returns the checksum of a whole page, whatever its CRC field holds. */
guint32 ogg_page_compute_crc(const guint8 *data, gsize size);

/* Fills in the view of a whole page. The caller sets `offset`, `memory` and `memory_offset`. */
void ogg_page_parse(OggPage *page, const guint8 *data, gsize size);

/* Returns the size of the packet that begins with lacing value `*segment`, or of as much of it as
 * is on this page. Moves `segment` past it. */
static inline gsize ogg_page_take_lacing(const OggPage *page, guint *segment) {
  guint first = *segment, at = first;

  if (at < page->segments && page->lacing[at] < OGG_FULL_SEGMENT) {
    *segment = at + 1;
    return page->lacing[at];
  }
  /* A frame of video has hundreds of full segments, so they are passed eight at a time. */
  while (page->segments - at >= sizeof(guint64) &&
         GST_READ_UINT64_LE(page->lacing + at) == G_MAXUINT64)
    at += sizeof(guint64);
  while (at < page->segments && page->lacing[at] == OGG_FULL_SEGMENT)
    at++;

  gboolean ends = at < page->segments;
  *segment = at + ends;
  return (gsize)(at - first) * OGG_FULL_SEGMENT + (ends ? page->lacing[at] : 0);
}

static inline gsize ogg_page_first_packet_size(const OggPage *page) {
  return ogg_page_take_lacing(page, &(guint){0});
}

/* Returns a buffer that shares the page's memory. */
GstBuffer *ogg_page_share(const OggPage *page);
