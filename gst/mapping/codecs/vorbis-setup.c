/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The numbers are widths of fields, in the order in which the specification lists them. */
#include "mapping/codecs/vorbis-setup.h"

#include "mapping/codecs/bits.h"

enum {
  CODEBOOK_SYNC = 0x564342
};

typedef gboolean (*Skipper)(OggBits *bits, guint channels);

static guint ilog(guint32 value) {
  return value ? g_bit_storage(value) : 0;
}

static gboolean power_exceeds(guint32 base, guint32 exponent, guint32 limit) {
  guint64 power = 1;

  for (guint32 i = 0; i < exponent && power <= limit; i++)
    power *= base;
  return power > limit;
}

/* The largest number whose power is at most `entries`, which has 24 bits. */
static guint32 integer_root(guint32 entries, guint32 dimensions) {
  guint32 root = 0;

  if (dimensions >= 24)
    return entries > 0;
  for (guint32 bit = 1 << 23; bit > 0; bit >>= 1) {
    if (!power_exceeds(root | bit, dimensions, entries))
      root |= bit;
  }
  return root;
}

/* An unused entry is a 0, and a used one a 1 with five bits of length. Sparse books have most of a
 * header's entries, and nearly all of those are unused, so the zeros of a byte are passed at once.
 */
static gboolean skip_sparse_lengths(OggBits *bits, guint32 entries) {
  guint64 at = bits->at;

  while (entries > 0 && at < bits->end) {
    guint rest = bits->data[at / 8] >> at % 8;
    guint32 passed = rest == 0 ? MIN(8 - (guint32)(at % 8), entries) : 1;

    at += rest & 1 ? 1 + 5 : passed;
    entries -= passed;
  }
  return ogg_bits_skip(bits, at - bits->at + entries);
}

static gboolean skip_code_lengths(OggBits *bits, guint32 entries) {
  gboolean ordered = ogg_bits_read(bits, 1);

  if (ordered) {
    guint32 covered = 0;
    ogg_bits_skip(bits, 5);
    while (covered < entries && !bits->overrun)
      covered += ogg_bits_read(bits, ilog(entries - covered));
    return covered == entries;
  }

  gboolean sparse = ogg_bits_read(bits, 1);
  return sparse ? skip_sparse_lengths(bits, entries) : ogg_bits_skip(bits, (guint64)entries * 5);
}

static gboolean skip_codebook(OggBits *bits, guint channels G_GNUC_UNUSED) {
  if (ogg_bits_read(bits, 24) != CODEBOOK_SYNC)
    return FALSE;
  guint32 dimensions = ogg_bits_read(bits, 16);
  guint32 entries = ogg_bits_read(bits, 24);
  if (!skip_code_lengths(bits, entries))
    return FALSE;

  guint lookup = ogg_bits_read(bits, 4);
  if (lookup == 0)
    return TRUE;
  ogg_bits_skip(bits, 32 + 32);
  guint width = ogg_bits_read(bits, 4) + 1;
  guint64 values = lookup == 1 ? integer_root(entries, dimensions) : (guint64)entries * dimensions;
  return lookup <= 2 && ogg_bits_skip(bits, 1 + values * width);
}

static gboolean skip_time(OggBits *bits, guint channels G_GNUC_UNUSED) {
  return ogg_bits_read(bits, 16) == 0;
}

static gboolean skip_floor_1(OggBits *bits) {
  guint partitions = ogg_bits_read(bits, 5);
  guint uses[16] = {0}; /* of each class */
  guint classes = 0, points = 0;

  for (guint i = 0; i < partitions; i++) {
    guint number = ogg_bits_read(bits, 4);
    uses[number]++;
    classes = MAX(classes, number + 1);
  }
  for (guint i = 0; i < classes; i++) {
    points += uses[i] * (ogg_bits_read(bits, 3) + 1);
    guint subclass_bits = ogg_bits_read(bits, 2);
    ogg_bits_skip(bits, (subclass_bits ? 8 : 0) + (8 << subclass_bits));
  }
  ogg_bits_skip(bits, 2);
  return ogg_bits_skip(bits, (guint64)points * ogg_bits_read(bits, 4));
}

static gboolean skip_floor(OggBits *bits, guint channels G_GNUC_UNUSED) {
  guint type = ogg_bits_read(bits, 16);

  if (type != 0)
    return type == 1 && skip_floor_1(bits);
  ogg_bits_skip(bits, 8 + 16 + 16 + 6 + 8);
  return ogg_bits_skip(bits, (guint64)(ogg_bits_read(bits, 4) + 1) * 8);
}

static gboolean skip_residue(OggBits *bits, guint channels G_GNUC_UNUSED) {
  guint type = ogg_bits_read(bits, 16);
  guint64 books = 0;

  ogg_bits_skip(bits, 24 + 24 + 24);
  guint classifications = ogg_bits_read(bits, 6) + 1;
  ogg_bits_skip(bits, 8);
  for (guint i = 0; i < classifications; i++) {
    guint cascade = ogg_bits_read(bits, 3);
    if (ogg_bits_read(bits, 1))
      cascade |= ogg_bits_read(bits, 5) << 3;
    for (; cascade; cascade >>= 1)
      books += cascade & 1;
  }
  return type <= 2 && ogg_bits_skip(bits, books * 8);
}

static gboolean skip_mapping(OggBits *bits, guint channels) {
  guint type = ogg_bits_read(bits, 16);
  guint submaps = ogg_bits_read(bits, 1) ? ogg_bits_read(bits, 4) + 1 : 1;
  guint coupling_steps = ogg_bits_read(bits, 1) ? ogg_bits_read(bits, 8) + 1 : 0;

  ogg_bits_skip(bits, (guint64)coupling_steps * 2 * ilog(channels - 1));
  guint reserved = ogg_bits_read(bits, 2);
  ogg_bits_skip(bits, (submaps > 1 ? channels * 4 : 0) + submaps * (8 + 8 + 8));
  return type == 0 && reserved == 0;
}

static gboolean skip_list(OggBits *bits, guint count_width, Skipper skip, guint channels) {
  for (guint left = ogg_bits_read(bits, count_width) + 1; left > 0; left--) {
    if (!skip(bits, channels) || bits->overrun)
      return FALSE;
  }
  return TRUE;
}

gboolean ogg_vorbis_read_modes(const guint8 *data, gsize size, guint channels,
                               OggVorbisModes *modes) {
  OggBits bits = ogg_bits(data, size);

  if (!skip_list(&bits, 8, skip_codebook, channels) || !skip_list(&bits, 6, skip_time, channels) ||
      !skip_list(&bits, 6, skip_floor, channels) || !skip_list(&bits, 6, skip_residue, channels) ||
      !skip_list(&bits, 6, skip_mapping, channels))
    return FALSE;

  *modes = (OggVorbisModes){.count = ogg_bits_read(&bits, 6) + 1};
  modes->bits = ilog(modes->count - 1);
  for (guint i = 0; i < modes->count; i++) {
    modes->long_mask |= (guint64)ogg_bits_read(&bits, 1) << i;
    ogg_bits_skip(&bits, 16 + 16 + 8);
  }
  return ogg_bits_read(&bits, 1) == 1; /* the framing bit */
}
