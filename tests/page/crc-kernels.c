/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Compares each checksum kernel with the table, and the table with the definition. It uses only the
 * C library, so that it also runs in an emulator, and reports in TAP. An argument names the kernel
 * that this processor must choose. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "page/crc/kernel.h"

enum {
  ALIGNMENTS = 64,          /* the widest vector */
  ALL_ALIGNED_UP_TO = 1100, /* four strides of that vector, and every tail */
  LONGEST = 65307,          /* a page */
  EMULATED_LONGEST = 8192,
};

static uint8_t noise[LONGEST];
static uint32_t random_state;
static int tests, failures;

static uint32_t next_random(void) {
  random_state = random_state * 1664525u + 1013904223u;
  return random_state;
}

static void report(bool passed, const char *name, const char *claim) {
  printf("%s %d - %s %s\n", passed ? "ok" : "not ok", ++tests, name, claim);
  failures += !passed;
}

static uint32_t by_definition(uint32_t crc, uint8_t byte) {
  for (int bit = 7; bit >= 0; bit--)
    crc = (crc << 1) ^ (((crc >> 31) ^ (byte >> bit & 1)) ? 0x04C11DB7u : 0);
  return crc;
}

static bool table_follows_definition(void) {
  uint32_t start = next_random(), expected = start;

  for (size_t size = 0; size <= ALL_ALIGNED_UP_TO; size++) {
    if (ogg_crc_table.update(start, noise, size) != expected)
      return false;
    expected = by_definition(expected, noise[size]);
  }
  /* POSIX cksum's CRC is this one inverted, and its published check value is 0x765E7680. */
  return ogg_crc_table.update(0, (const uint8_t *)"123456789", 9) == ~0x765E7680u;
}

/* The input ends where its allocation does, so that AddressSanitizer sees a read beyond it. */
static bool gives(const OggCrcKernel *kernel, uint32_t start, size_t size, size_t offset,
                  uint32_t expected) {
  uint8_t *block = malloc(offset + size > 0 ? offset + size : 1);
  if (!block)
    return false;

  uint32_t crc = kernel->update(start, memcpy(block + offset, noise, size), size);
  free(block);
  if (crc != expected)
    printf("# %s is wrong for %zu bytes at offset %zu\n", kernel->name, size, offset);
  return crc == expected;
}

static bool agrees_with_table(const OggCrcKernel *kernel, size_t longest) {
  uint32_t start = next_random(), expected = start;

  for (size_t size = 0; size <= longest; size++) {
    size_t offsets = size <= ALL_ALIGNED_UP_TO ? ALIGNMENTS : 1;
    size_t first = next_random() >> 16;
    for (size_t i = 0; i < offsets; i++)
      if (!gives(kernel, start, size, (first + i) % ALIGNMENTS, expected))
        return false;
    if (size < longest)
      expected = ogg_crc_table.update(expected, noise + size, 1);
  }
  return true;
}

int main(int argc, char **argv) {
  const char *seed = getenv("OGG_TEST_SEED"), *required = argc > 1 ? argv[1] : NULL;
  const OggCrcKernel *chosen = NULL;

  random_state = seed ? (uint32_t)strtoul(seed, NULL, 10) : 1;
  for (size_t i = 0; i < sizeof noise; i++)
    noise[i] = (uint8_t)(next_random() >> 24);

  ogg_crc_table.prepare();
  report(table_follows_definition(), "table", "follows the definition");
  for (const OggCrcKernel *const *kernel = ogg_crc_kernels; *kernel; kernel++) {
    if (!(*kernel)->is_supported()) {
      printf("ok %d - %s # SKIP not on this processor\n", ++tests, (*kernel)->name);
      continue;
    }
    (*kernel)->prepare();
    chosen = chosen ? chosen : *kernel;
    /* The table is slow, and has no loop that the shorter lengths leave out. */
    size_t longest = *kernel == &ogg_crc_table ? ALL_ALIGNED_UP_TO
                     : required                ? EMULATED_LONGEST
                                               : LONGEST;
    report(agrees_with_table(*kernel, longest), (*kernel)->name,
           "is right at every length and alignment");
  }
  if (required)
    report(chosen && strcmp(chosen->name, required) == 0, required, "is chosen");
  printf("1..%d\n", tests);
  return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
