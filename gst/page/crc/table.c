/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The portable checksum, which looks up eight bytes a step. */
#include "page/crc/kernel.h"

#define POLYNOMIAL 0x04C11DB7u /* Its x^32 term is left out. */

/* tables[n][byte] is the checksum of `byte` followed by n zero bytes. */
static uint32_t tables[8][256];

uint32_t ogg_crc_shift(uint32_t remainder, unsigned power) {
  for (unsigned done = 0; done < power; done++)
    remainder = (remainder << 1) ^ (remainder >> 31 ? POLYNOMIAL : 0);
  return remainder;
}

static bool is_supported(void) {
  return true;
}

static void prepare(void) {
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t crc = byte << 24;
    for (int zeros = 0; zeros < 8; zeros++) {
      crc = ogg_crc_shift(crc, 8);
      tables[zeros][byte] = crc;
    }
  }
}

/* Returns what `crc` and the four bytes at `data` add to the checksum, when `after` more bytes
 * follow them. */
static inline uint32_t four_bytes(uint32_t crc, const uint8_t *data, int after) {
  return tables[after + 3][data[0] ^ (crc >> 24)] ^ tables[after + 2][data[1] ^ (crc >> 16 & 255)] ^
         tables[after + 1][data[2] ^ (crc >> 8 & 255)] ^ tables[after][data[3] ^ (crc & 255)];
}

static uint32_t update(uint32_t crc, const uint8_t *data, size_t size) {
  for (; size >= 8; data += 8, size -= 8)
    crc = four_bytes(0, data + 4, 0) ^ four_bytes(crc, data, 4);
  if (size >= 4) {
    crc = four_bytes(crc, data, 0);
    data += 4;
    size -= 4;
  }
  for (; size > 0; data++, size--)
    crc = (crc << 8) ^ tables[0][*data ^ (crc >> 24)];
  return crc;
}

const OggCrcKernel ogg_crc_table = {"table", is_supported, prepare, update};
