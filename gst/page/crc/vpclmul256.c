/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Folding with VPCLMULQDQ, on x86-64 processors that have it without AVX-512. */
#include "page/crc/kernel.h"

#ifdef OGG_CRC_X86_64
#include <immintrin.h>

#define VECTOR_SIZE 32
#define TARGET __attribute__((target("vpclmulqdq,avx2")))
#define NARROWER ogg_crc_pclmul
#include "page/crc/fold.h"

static bool processor_can(void) {
  return __builtin_cpu_supports("vpclmulqdq") && __builtin_cpu_supports("avx2");
}

TARGET static inline Vector reverse(Vector lanes) {
  __m128i order = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return (Vector)_mm256_shuffle_epi8((__m256i)lanes, _mm256_broadcastsi128_si256(order));
}

TARGET static inline Vector multiply(Vector lanes, uint32_t high, uint32_t low) {
  __m256i factors = _mm256_set_epi64x(high, low, high, low);
  return (Vector)(_mm256_clmulepi64_epi128((__m256i)lanes, factors, 0x11) ^
                  _mm256_clmulepi64_epi128((__m256i)lanes, factors, 0x00));
}

const OggCrcKernel ogg_crc_vpclmul256 = {"vpclmul256", is_supported, prepare, update};
#endif
