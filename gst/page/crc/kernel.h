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
  /* Says whether this processor can run the kernel. */
  bool (*is_supported)(void);
  /* Computes the kernel's constants. Call it before `update`, while no other thread uses a kernel.
   */
  void (*prepare)(void);
  uint32_t (*update)(uint32_t crc, const uint8_t *data, size_t size);
} OggCrcKernel;

extern const OggCrcKernel ogg_crc_table, ogg_crc_pclmul, ogg_crc_vpclmul256, ogg_crc_vpclmul512,
    ogg_crc_pmull;

/* This lists the kernels of this architecture, the fastest first, and ends with NULL. The last is
 * ogg_crc_table, which runs anywhere. */
extern const OggCrcKernel *const ogg_crc_kernels[];

/* Returns `remainder` times x^power, modulo Ogg's polynomial. Bit n stands for x^n. */
uint32_t ogg_crc_shift(uint32_t remainder, unsigned power);
