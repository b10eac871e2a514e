/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads bits. Past the end it gives zeros and remembers the overrun, so that a parser can read
 * straight through and check once. */
#pragma once

#include <glib.h>

typedef struct {
  const guint8 *data;
  guint64 at, end; /* in bits */
  gboolean overrun;
} OggBits;

static inline OggBits ogg_bits(const guint8 *data, gsize size) {
  return (OggBits){.data = data, .end = (guint64)size * 8};
}

static inline gboolean ogg_bits_skip(OggBits *bits, guint64 count) {
  bits->overrun |= count > bits->end - bits->at;
  bits->at = bits->overrun ? bits->end : bits->at + count;
  return !bits->overrun;
}

/* Up to 32 bits, from the least significant end of each byte. */
static inline guint32 ogg_bits_read(OggBits *bits, guint count) {
  guint64 at = bits->at;
  guint64 value = 0;

  if (!ogg_bits_skip(bits, count))
    return 0;
  for (guint64 byte = (bits->at + 7) / 8; byte > at / 8; byte--)
    value = value << 8 | bits->data[byte - 1];
  return (guint32)(value >> at % 8 & ((G_GUINT64_CONSTANT(1) << count) - 1));
}

/* One bit, from the most significant end of each byte. */
static inline gboolean ogg_bits_read_top(OggBits *bits) {
  guint64 at = bits->at;
  return ogg_bits_skip(bits, 1) && bits->data[at / 8] & 0x80 >> at % 8;
}
