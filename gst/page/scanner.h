/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds pages in bytes that may be cut anywhere and may hold junk. A page that lies within one
 * input buffer is not copied. A scanner belongs to one thread at a time. */
#pragma once

#include "page/page.h"

/* A run of bytes that is being read. */
typedef struct {
  GstMemory *memory; /* It is NULL while the chunk is closed. */
  guint8 *data;
  gsize at, end; /* The bytes from `at` to `end` have not been read yet. */
} OggChunk;

typedef struct {
  guint64 offset; /* Where the next byte to be examined lies in the physical stream. */

  /* The caller may set these two counts back to 0. */
  guint64 skipped; /* The number of bytes that were no part of a valid page. */
  guint64 bad_checksums;

  /*< private >*/
  OggChunk input;
  OggChunk seam;    /* A copy of the bytes that straddle two inputs. It is read before `input`. */
  gsize seam_fresh; /* The number of bytes at the seam's end that were copied from `input`. */
  gboolean ended;   /* No more input will come. */
} OggScanner;

/* Frees all that the scanner holds, and says at which offset the next input lies. The counts are
 * kept. A zeroed scanner is ready at offset 0 without this. */
void ogg_scanner_restart(OggScanner *scanner, guint64 offset);

/* Gives the scanner more input. The caller keeps its reference to `bytes`. Call it only once
 * ogg_scanner_next() has returned FALSE. */
void ogg_scanner_feed(OggScanner *scanner, GstBuffer *bytes);

/* Says that no more bytes will come, so that a page that is cut short, or a false capture pattern,
 * no longer hides the pages within the length that it claims. */
void ogg_scanner_finish(OggScanner *scanner);

/* Gives the next page whose checksum holds, valid until the next call on the scanner, or returns
 * FALSE when it needs more bytes. */
gboolean ogg_scanner_next(OggScanner *scanner, OggPage *page);

/* Returns how many more bytes the page that has begun needs at least, once ogg_scanner_next() has
 * returned FALSE. It is 0 between pages. */
gsize ogg_scanner_lacks(const OggScanner *scanner);

/* Returns the offset at which the next input must begin. */
guint64 ogg_scanner_wanted(const OggScanner *scanner);
