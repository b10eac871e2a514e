/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads a page's header, and computes its checksum. */
#include "page/page.h"

#include "page/crc.h"

gsize ogg_page_measure(const guint8 *data, gsize available) {
  if (available < OGG_PAGE_HEADER_SIZE)
    return OGG_PAGE_HEADER_SIZE;

  gsize header_size = OGG_PAGE_HEADER_SIZE + data[OGG_PAGE_SEGMENTS_AT];
  if (available < header_size)
    return header_size;

  guint body_size = 0;
  for (gsize at = OGG_PAGE_HEADER_SIZE; at < header_size; at++)
    body_size += data[at];
  return header_size + body_size;
}

guint32 ogg_page_compute_crc(const guint8 *data, gsize size) {
  const guint8 *field = data + OGG_PAGE_CRC_AT;

  /* A checksum that is continued is added to the next four bytes. Adding the field to it as well
   * cancels those bytes, so they count as the zeros that the format asks for. */
  guint32 crc = ogg_crc_update(0, data, OGG_PAGE_CRC_AT) ^ GST_READ_UINT32_BE(field);
  return ogg_crc_update(crc, field, size - OGG_PAGE_CRC_AT);
}

void ogg_page_parse(OggPage *page, const guint8 *data, gsize size) {
  page->data = data;
  page->size = size;
  page->flags = data[OGG_PAGE_FLAGS_AT];
  page->granule = (gint64)GST_READ_UINT64_LE(data + OGG_PAGE_GRANULE_AT);
  page->serial = GST_READ_UINT32_LE(data + OGG_PAGE_SERIAL_AT);
  page->number = GST_READ_UINT32_LE(data + OGG_PAGE_NUMBER_AT);
  page->crc = GST_READ_UINT32_LE(data + OGG_PAGE_CRC_AT);
  page->segments = data[OGG_PAGE_SEGMENTS_AT];
  page->lacing = data + OGG_PAGE_HEADER_SIZE;
  page->body = page->lacing + page->segments;
}

GstBuffer *ogg_page_share(const OggPage *page) {
  GstBuffer *buffer = gst_buffer_new();

  gst_buffer_append_memory(
      buffer, gst_memory_share(page->memory, (gssize)page->memory_offset, (gssize)page->size));
  return buffer;
}
