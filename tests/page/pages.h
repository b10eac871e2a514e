/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pages made straight from RFC 3533, with none of the code that is under test. */
#pragma once

#include "page/page.h"
#include "support/suite.h"

typedef struct {
  guint flags;
  gint64 granule;
  guint32 serial, number;
  const guint8 *lacing;
  gsize segments;
  const guint8 *body; /* NULL for body_byte()'s pattern */
} PageSpec;

/* Sets a PageSpec's lacing values. */
#define LACING(...)                                                                                \
  .lacing = (const guint8[]){__VA_ARGS__}, .segments = sizeof((const guint8[]){__VA_ARGS__})

/* Sets them to 255 full segments, which make the largest page. */
#define FULL_LACING .lacing = full_lacing(), .segments = 255
const guint8 *full_lacing(void);

/* Appends a page, and gives its size. */
gsize append_page(GByteArray *file, PageSpec spec);

/* The byte at `at` in the body of page `number`. */
guint8 body_byte(guint32 number, gsize at);

void append_noise(GByteArray *file, GRand *rand, gsize size);

/* A number from 0 to `most`, where each order of magnitude is as likely as another. */
gsize any_size(GRand *rand, gsize most);

/* A buffer with a copy of some of the file, so that a read outside them is out of bounds. */
GstBuffer *slice(const GByteArray *file, gsize at, gsize size);

void add_scanner_tests(TCase *tests);
void add_assembler_tests(TCase *tests);
void add_writer_tests(TCase *tests);
void add_round_trip_tests(TCase *tests);

/* Where one of a buffer's memories has its bytes; only for comparing. */
const guint8 *address_of(GstBuffer *buffer, guint index);
