/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds pages in bytes that may be cut anywhere and may hold junk. A page that lies within one
 * input buffer is not copied. A scanner belongs to one thread at a time. */
#pragma once

#include "page/page.h"

typedef struct {
  GstMemory *memory; /* NULL when there is none */
  guint8 *data;
  gsize at, end; /* the bytes not yet read */
} OggChunk;

typedef struct {
  guint64 offset;        /* of the next byte to be examined */
  guint64 skipped;       /* bytes that were no part of a valid page */
  guint64 bad_checksums; /* the caller may set both back to 0 */

  /*< private >*/
  OggChunk input;
  OggChunk seam;    /* a copy of bytes that straddle two inputs; they come before `input` */
  gsize seam_fresh; /* how many of the seam's last bytes were copied from `input` */
  gboolean ended;
} OggScanner;

/* A zeroed scanner is ready at offset 0. This drops what one holds, which also frees it, and says
 * where the next input lies. The counts are kept. */
void ogg_scanner_restart(OggScanner *scanner, guint64 offset);

/* Reads on in `bytes`, which stays the caller's. Call it only once ogg_scanner_next() has returned
 * FALSE. */
void ogg_scanner_feed(OggScanner *scanner, GstBuffer *bytes);

/* Says that no more bytes will come, so that a page that is cut short, or a false capture pattern,
 * no longer hides the pages within the length that it claims. */
void ogg_scanner_finish(OggScanner *scanner);

/* Gives the next page whose checksum holds, valid until the next call on the scanner, or returns
 * FALSE when it needs more bytes. */
gboolean ogg_scanner_next(OggScanner *scanner, OggPage *page);

/* The offset at which the next input must begin. */
guint64 ogg_scanner_wanted(const OggScanner *scanner);
