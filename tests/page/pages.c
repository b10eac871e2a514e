/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pages.h"

const guint8 *full_lacing(void) {
  static guint8 lacing[255];
  return memset(lacing, 255, sizeof lacing);
}

guint8 body_byte(guint32 number, gsize at) {
  /* A prime, so that no two segments of a page are alike. */
  return (guint8)((number + at) % 251);
}

static guint32 bitwise_crc(const guint8 *data, gsize size) {
  guint32 crc = 0;

  for (gsize i = 0; i < size; i++) {
    crc ^= (guint32)data[i] << 24;
    for (int bit = 0; bit < 8; bit++)
      crc = (crc << 1) ^ (-(crc >> 31) & 0x04C11DB7);
  }
  return crc;
}

gsize append_page(GByteArray *file, PageSpec spec) {
  gsize body_size = 0, start = file->len;
  for (gsize i = 0; i < spec.segments; i++)
    body_size += spec.lacing[i];

  gsize size = 27 + spec.segments + body_size;
  guint8 *page = g_byte_array_set_size(file, (guint)(start + size))->data + start;
  guint8 *body = page + 27 + spec.segments;

  memcpy(page, "OggS", 5); /* with version 0 */
  page[5] = (guint8)spec.flags;
  GST_WRITE_UINT64_LE(page + 6, spec.granule);
  GST_WRITE_UINT32_LE(page + 14, spec.serial);
  GST_WRITE_UINT32_LE(page + 18, spec.number);
  GST_WRITE_UINT32_LE(page + 22, 0);
  page[26] = (guint8)spec.segments;
  for (gsize i = 0; i < spec.segments; i++)
    page[27 + i] = spec.lacing[i];
  for (gsize i = 0; i < body_size; i++)
    body[i] = spec.body ? spec.body[i] : body_byte(spec.number, i);

  guint32 crc = bitwise_crc(page, size);
  GST_WRITE_UINT32_LE(page + 22, crc);
  return size;
}

void append_noise(GByteArray *file, GRand *rand, gsize size) {
  gsize start = file->len;

  g_byte_array_set_size(file, (guint)(start + size));
  for (gsize i = 0; i < size; i++)
    file->data[start + i] = (guint8)g_rand_int(rand);
}

gsize any_size(GRand *rand, gsize most) {
  gsize limit = most >> g_rand_int_range(rand, 0, (gint32)g_bit_storage(most));
  return g_rand_int(rand) % (limit + 1);
}

GstBuffer *slice(const GByteArray *file, gsize at, gsize size) {
  return size > 0 ? gst_buffer_new_memdup(file->data + at, size) : gst_buffer_new();
}

const guint8 *address_of(GstBuffer *buffer, guint index) {
  GstMemory *memory = gst_buffer_peek_memory(buffer, index);
  GstMapInfo map;

  g_assert_true(gst_memory_map(memory, &map, GST_MAP_READ));
  const guint8 *address = map.data;
  gst_memory_unmap(memory, &map);
  return address;
}
