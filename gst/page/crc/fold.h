/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The checksum by carry-less multiplication, for vectors of any width.
 *
 * A message is a polynomial, and its checksum depends only on its remainder modulo Ogg's polynomial
 * P. A lane of 16 bytes, H x^64 + L, that lies n bytes before another therefore counts the same as
 *
 *   H (x^(8n+64) mod P) + L (x^8n mod P)
 *
 * added to that other lane, and this sum fits in a lane. Such "folding" shortens a message to one
 * vector with the same checksum, which a narrower kernel finishes.
 *
 * A kernel defines VECTOR_SIZE in bytes, TARGET as the attribute that allows its instructions, and
 * NARROWER as that kernel. Then it includes this file and defines the three functions below. */
#pragma once

#include <string.h>

#include "page/crc/kernel.h"

typedef uint32_t Vector __attribute__((vector_size(VECTOR_SIZE)));

static bool processor_can(void);

/* Reverses the bytes of each lane, since a message's first byte holds its highest powers. */
TARGET static inline Vector reverse(Vector lanes);

/* Returns H times `high` plus L times `low` for each lane, whose halves are H and L. */
TARGET static inline Vector multiply(Vector lanes, uint32_t high, uint32_t low);

/* Four vectors are folded side by side, so that no multiplication waits for the one before. */
#define STEP ((size_t)VECTOR_SIZE)
#define STRIDE (4 * STEP)

/* powers[n] is x^8n mod P. */
static uint32_t powers[STRIDE + sizeof(uint64_t) + 1];

/* The vector at tail_masks + n keeps the last n bytes of another. */
static uint8_t tail_masks[2 * STEP];

static bool is_supported(void) {
  return processor_can() && NARROWER.is_supported();
}

static void prepare(void) {
  NARROWER.prepare();
  powers[0] = 1;
  for (size_t n = 1; n < sizeof powers / sizeof *powers; n++)
    powers[n] = ogg_crc_shift(powers[n - 1], 8);
  memset(tail_masks + STEP, 0xFF, STEP);
}

TARGET static inline Vector load(const uint8_t *data) {
  Vector bytes;
  memcpy(&bytes, data, sizeof bytes);
  return bytes;
}

/* Returns what `lanes` count as, `distance` bytes later in the message. */
TARGET static inline Vector fold(Vector lanes, size_t distance) {
  return multiply(lanes, powers[distance + sizeof(uint64_t)], powers[distance]);
}

/* Folds `sum` over `size` more bytes: three vectors, and then any number of strides. */
TARGET static inline Vector fold_strides(Vector sum, const uint8_t *data, size_t size) {
  Vector second = reverse(load(data));
  Vector third = reverse(load(data + STEP));
  Vector fourth = reverse(load(data + 2 * STEP));

  for (size_t at = 3 * STEP; at < size; at += STRIDE) {
    sum = fold(sum, STRIDE) ^ reverse(load(data + at));
    second = fold(second, STRIDE) ^ reverse(load(data + at + STEP));
    third = fold(third, STRIDE) ^ reverse(load(data + at + 2 * STEP));
    fourth = fold(fourth, STRIDE) ^ reverse(load(data + at + 3 * STEP));
  }
  return fold(sum, 3 * STEP) ^ fold(second, 2 * STEP) ^ fold(third, STEP) ^ fourth;
}

TARGET static uint32_t fold_message(uint32_t crc, const uint8_t *data, size_t size) {
  /* The checksum so far is added to the first four bytes, high byte first. */
  Vector sum = reverse(load(data) ^ (Vector){__builtin_bswap32(crc)});
  size_t at = STEP;

  if (size >= STRIDE) {
    at = size - size % STRIDE;
    sum = fold_strides(sum, data + STEP, at - STEP);
  }
  for (; size - at >= STEP; at += STEP)
    sum = fold(sum, STEP) ^ reverse(load(data + at));

  /* The last vector of the message overlaps bytes that are counted already. */
  size_t tail = size - at;
  if (tail > 0)
    sum = fold(sum, tail) ^ reverse(load(data + size - STEP) & load(tail_masks + tail));

  sum = reverse(sum);
  return NARROWER.update(0, (const uint8_t *)&sum, sizeof sum);
}

static uint32_t update(uint32_t crc, const uint8_t *data, size_t size) {
  return size < 2 * STEP ? NARROWER.update(crc, data, size) : fold_message(crc, data, size);
}
