/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Folding with VPCLMULQDQ and AVX-512, on x86-64. */
#include "page/crc/kernel.h"

#ifdef OGG_CRC_X86_64
#include <immintrin.h>

#define VECTOR_SIZE 64
#define TARGET __attribute__((target("vpclmulqdq,avx512f,avx512bw")))
#define NARROWER ogg_crc_pclmul
#include "page/crc/fold.h"

static bool processor_can(void) {
  return __builtin_cpu_supports("vpclmulqdq") && __builtin_cpu_supports("avx512bw");
}

TARGET static inline Vector reverse(Vector lanes) {
  __m128i order = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return (Vector)_mm512_shuffle_epi8((__m512i)lanes, _mm512_broadcast_i32x4(order));
}

TARGET static inline Vector multiply(Vector lanes, uint32_t high, uint32_t low) {
  __m512i factors = _mm512_broadcast_i32x4(_mm_set_epi64x(high, low));
  return (Vector)(_mm512_clmulepi64_epi128((__m512i)lanes, factors, 0x11) ^
                  _mm512_clmulepi64_epi128((__m512i)lanes, factors, 0x00));
}

const OggCrcKernel ogg_crc_vpclmul512 = {"vpclmul512", is_supported, prepare, update};
#endif
