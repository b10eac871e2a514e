/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ways to compute the checksum. They need only the C library, so that they can be built for
 * another processor and checked in an emulator. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint32_t (*OggCrcFunc)(uint32_t crc, const uint8_t *data, size_t size);

typedef struct {
  const char *name;
  /* Computes the kernel's constants, or returns false if this processor cannot run it. Call it
   * before `update`, while no other thread uses the kernel. */
  bool (*prepare)(void);
  OggCrcFunc update;
} OggCrcKernel;

/* The kernels built for this architecture, the fastest first, up to a NULL. The last is
 * ogg_crc_table, which runs anywhere. The others leave it the shortest inputs, so prepare it too.
 */
extern const OggCrcKernel *const ogg_crc_kernels[];

extern const OggCrcKernel ogg_crc_table;

/* `remainder` times x^power, modulo Ogg's polynomial. Bit n stands for x^n. */
uint32_t ogg_crc_shift(uint32_t remainder, unsigned power);
