/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the fields of Skeleton's packets lie. All numbers are little-endian. */
#pragma once

#include "mapping/mapping.h"

#define OGG_FISHEAD_MAGIC "fishead\0"
#define OGG_FISBONE_MAGIC "fisbone\0"
#define OGG_INDEX_MAGIC "index\0"

enum {
  OGG_FISHEAD_MAJOR_AT = 8,
  /* Each of the two times is a numerator and a denominator, which give seconds. */
  OGG_FISHEAD_PRESENTATION_AT = 12,
  OGG_FISHEAD_BASETIME_AT = 28,
  OGG_FISHEAD_UTC_AT = 44,
  OGG_FISHEAD_UTC_SIZE = 20,
  OGG_FISHEAD_3_SIZE = 64,
  OGG_FISHEAD_LINK_SIZE_AT = 64,
  OGG_FISHEAD_DATA_OFFSET_AT = 72,
  OGG_FISHEAD_4_SIZE = 80,
};

enum {
  OGG_FISBONE_TEXT_OFFSET_AT = 8, /* The text's offset counts from this field. */
  OGG_FISBONE_SERIAL_AT = 12,
  OGG_FISBONE_HEADER_COUNT_AT = 16,
  OGG_FISBONE_RATE_N_AT = 20,
  OGG_FISBONE_RATE_D_AT = 28,
  OGG_FISBONE_BASEGRANULE_AT = 36,
  OGG_FISBONE_PREROLL_AT = 44,
  OGG_FISBONE_SHIFT_AT = 48,
  OGG_FISBONE_TEXT_AT = 52,
};

enum {
  OGG_INDEX_SERIAL_AT = 6,
  OGG_INDEX_COUNT_AT = 10,
  OGG_INDEX_DENOMINATOR_AT = 18,
  OGG_INDEX_FIRST_AT = 26,
  OGG_INDEX_LAST_AT = 34,
  OGG_INDEX_KEYPOINTS_AT = 42,
  OGG_INDEX_LAST_BYTE = 0x80, /* A number has 7 bits in each byte. This bit marks its last. */
};
