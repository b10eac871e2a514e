/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/files/pages.h"

#include <gst/gst.h>

enum {
  HEADER_SIZE = 27,
  FULL_SEGMENT = 255,
  CONTINUED = 1,
  BOS = 2,
  EOS = 4,
};

static void free_page(gpointer data) {
  SimPage *page = data;

  g_byte_array_unref(page->lacing);
  g_byte_array_unref(page->body);
  g_free(page);
}

static SimPage *add_page(GPtrArray *pages, guint packets_before, gboolean continued) {
  SimPage *page = g_new(SimPage, 1);

  *page = (SimPage){g_byte_array_new(), g_byte_array_new(), continued, packets_before, 0};
  g_ptr_array_add(pages, page);
  return page;
}

GPtrArray *sim_pages_cut(GBytes *const *packets, guint count, guint max_packets,
                         guint max_segments) {
  GPtrArray *pages = g_ptr_array_new_with_free_func(free_page);
  SimPage *page = add_page(pages, 0, FALSE);

  for (guint i = 0; i < count; i++) {
    gsize size;
    const guint8 *data = g_bytes_get_data(packets[i], &size);

    for (gsize done = 0; done <= size; done += FULL_SEGMENT) {
      guint8 segment = (guint8)MIN(size - done, FULL_SEGMENT);

      if (page->packets == max_packets || page->lacing->len == max_segments)
        page = add_page(pages, i, done > 0);
      g_byte_array_append(page->lacing, &segment, 1);
      if (segment > 0)
        g_byte_array_append(page->body, data + done, segment);
    }
    page->packets++;
  }
  return pages;
}

static guint32 checksum(const guint8 *data, gsize size) {
  static guint32 table[256];
  guint32 sum = 0;

  for (guint32 byte = 1; byte < 256 && !table[255]; byte++) {
    guint32 rest = byte << 24;
    for (guint bit = 0; bit < 8; bit++)
      rest = rest << 1 ^ (rest >> 31 ? 0x04c11db7 : 0);
    table[byte] = rest;
  }
  for (gsize i = 0; i < size; i++)
    sum = sum << 8 ^ table[sum >> 24 ^ data[i]];
  return sum;
}

void sim_page_write(const SimPage *page, SimPageCounter *counter, guint64 granule, gboolean last,
                    GByteArray *file) {
  guint8 header[HEADER_SIZE] = "OggS";
  guint start = file->len;

  header[5] = (page->continued ? CONTINUED : 0) | (counter->sequence ? 0 : BOS) | (last ? EOS : 0);
  GST_WRITE_UINT64_LE(header + 6, page->packets > 0 ? granule : G_MAXUINT64);
  GST_WRITE_UINT32_LE(header + 14, counter->serial);
  GST_WRITE_UINT32_LE(header + 18, counter->sequence);
  header[26] = (guint8)page->lacing->len;
  counter->sequence++;

  g_byte_array_append(file, header, sizeof header);
  g_byte_array_append(file, page->lacing->data, page->lacing->len);
  g_byte_array_append(file, page->body->data, page->body->len);

  guint32 sum = checksum(file->data + start, file->len - start);
  GST_WRITE_UINT32_LE(file->data + start + 22, sum);
}
