/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Folding with PCLMULQDQ, on x86-64. */
#include "page/crc/kernel.h"

#ifdef OGG_CRC_X86_64
#include <immintrin.h>

#define VECTOR_SIZE 16
#define TARGET __attribute__((target("pclmul,ssse3")))
#define NARROWER ogg_crc_table
#include "page/crc/fold.h"

static bool processor_can(void) {
  return __builtin_cpu_supports("pclmul") && __builtin_cpu_supports("ssse3");
}

TARGET static inline Vector reverse(Vector lanes) {
  __m128i order = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return (Vector)_mm_shuffle_epi8((__m128i)lanes, order);
}

TARGET static inline Vector multiply(Vector lanes, uint32_t high, uint32_t low) {
  __m128i factors = _mm_set_epi64x(high, low);
  return (Vector)(_mm_clmulepi64_si128((__m128i)lanes, factors, 0x11) ^
                  _mm_clmulepi64_si128((__m128i)lanes, factors, 0x00));
}

const OggCrcKernel ogg_crc_pclmul = {"pclmul", is_supported, prepare, update};
#endif
