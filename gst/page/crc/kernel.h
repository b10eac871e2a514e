/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ways to compute the checksum. They need only the C library, so that they can be built for
 * another processor and checked in an emulator. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && defined(__x86_64__)
#define OGG_CRC_X86_64
#elif defined(__GNUC__) && defined(__AARCH64EL__)
#define OGG_CRC_AARCH64
#endif

typedef struct {
  const char *name;
  /* Computes the kernel's constants, or returns false if this processor cannot run it. Call it
   * before `update`, while no other thread uses a kernel. */
  bool (*prepare)(void);
  uint32_t (*update)(uint32_t crc, const uint8_t *data, size_t size);
} OggCrcKernel;

extern const OggCrcKernel ogg_crc_table, ogg_crc_pclmul, ogg_crc_vpclmul256, ogg_crc_vpclmul512,
    ogg_crc_pmull;

/* The kernels of this architecture, the fastest first, up to a NULL. The last is ogg_crc_table,
 * which runs anywhere. */
extern const OggCrcKernel *const ogg_crc_kernels[];

/* `remainder` times x^power, modulo Ogg's polynomial. Bit n stands for x^n. */
uint32_t ogg_crc_shift(uint32_t remainder, unsigned power);
