/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Folding with PMULL, on AArch64. */
#include "page/crc/kernel.h"

#ifdef OGG_CRC_AARCH64
#include <arm_neon.h>
#ifdef __linux__
#include <sys/auxv.h>
#endif

#define VECTOR_SIZE 16
#define TARGET
#define NARROWER ogg_crc_table
#include "page/crc/fold.h"

static bool processor_can(void) {
#if defined(__linux__)
  return (getauxval(AT_HWCAP) & HWCAP_PMULL) != 0;
#elif defined(__ARM_FEATURE_AES) || defined(__ARM_FEATURE_CRYPTO)
  return true;
#else
  return false;
#endif
}

static inline Vector reverse(Vector lanes) {
  uint8x16_t halves = vrev64q_u8((uint8x16_t)lanes);
  return (Vector)vextq_u8(halves, halves, 8);
}

/* This is in assembly because clang before 16 has the intrinsics only in a build that requires
 * PMULL. */
static inline Vector multiply(Vector lanes, uint32_t high, uint32_t low) {
  uint64x2_t factors = {low, high};
  Vector of_low, of_high;

  __asm__(".arch_extension aes\n\t"
          "pmull %0.1q, %2.1d, %3.1d\n\t"
          "pmull2 %1.1q, %2.2d, %3.2d"
          : "=&w"(of_low), "=w"(of_high)
          : "w"(lanes), "w"(factors));
  return of_low ^ of_high;
}

const OggCrcKernel ogg_crc_pmull = {"pmull", is_supported, prepare, update};
#endif
