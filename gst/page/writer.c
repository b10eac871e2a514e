/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Laces packets into pages, and seals each with its checksum. */
#include "page/writer.h"

#include <string.h>

#include "page/crc.h"

enum {
  MAX_BODY_SIZE = OGG_MAX_SEGMENTS * OGG_FULL_SEGMENT,
};

void ogg_writer_init(OggWriter *writer, guint32 serial, OggPageFunc emit, gpointer user_data) {
  *writer =
      (OggWriter){.emit = emit, .user_data = user_data, .serial = serial, .flags = OGG_PAGE_BOS};
}

void ogg_writer_clear(OggWriter *writer) {
  g_clear_pointer(&writer->block, g_free);
  writer->segments = 0;
  writer->body_size = 0;
  writer->completes = FALSE;
}

/* Makes the body longer, and gives the place of the new bytes. */
static guint8 *extend_body(OggWriter *writer, gsize size) {
  gsize at = writer->body_size;

  writer->body_size += size;
  if (!writer->block || writer->body_size > writer->capacity) {
    gsize guess = writer->block ? 2 * writer->body_size : writer->capacity;
    writer->capacity = CLAMP(guess, writer->body_size, MAX_BODY_SIZE);
    writer->block = g_realloc(writer->block, OGG_WRITER_HEADROOM + writer->capacity);
  }
  return writer->block + OGG_WRITER_HEADROOM + at;
}

static void write_header(const OggWriter *writer, guint8 *page) {
  gboolean has_granule = writer->completes || writer->segments == 0;

  memcpy(page, OGG_CAPTURE_PATTERN, OGG_CAPTURE_SIZE);
  page[OGG_PAGE_VERSION_AT] = 0;
  page[OGG_PAGE_FLAGS_AT] = (guint8)writer->flags;
  GST_WRITE_UINT64_LE(page + OGG_PAGE_GRANULE_AT, has_granule ? writer->granule : OGG_NO_GRANULE);
  GST_WRITE_UINT32_LE(page + OGG_PAGE_SERIAL_AT, writer->serial);
  GST_WRITE_UINT32_LE(page + OGG_PAGE_NUMBER_AT, writer->number);
  GST_WRITE_UINT32_LE(page + OGG_PAGE_CRC_AT, 0);
  page[OGG_PAGE_SEGMENTS_AT] = (guint8)writer->segments;
  memcpy(page + OGG_PAGE_HEADER_SIZE, writer->lacing, writer->segments);
}

static void end_page(OggWriter *writer) {
  const guint8 *end = extend_body(writer, 0);
  guint8 *block = g_steal_pointer(&writer->block);
  guint8 *page = block + OGG_WRITER_HEADROOM - OGG_PAGE_HEADER_SIZE - writer->segments;
  gsize size = end - page;

  write_header(writer, page);
  guint32 crc = ogg_crc_update(0, page, size);
  GST_WRITE_UINT32_LE(page + OGG_PAGE_CRC_AT, crc);

  writer->number++;
  writer->flags = 0;
  /* A stream's pages are much alike, so a quarter to spare seldom needs a second allocation. */
  writer->capacity = writer->body_size + writer->body_size / 4;
  ogg_writer_clear(writer);
  writer->emit(
      gst_buffer_new_wrapped_full(0, block, end - block, page - block, size, block, g_free),
      writer->user_data);
}

/* Laces as much as fits of a packet's last `left` bytes, and gives how much that is. */
static gsize lace(OggWriter *writer, gsize left) {
  guint full = (guint)MIN(left / OGG_FULL_SEGMENT, OGG_MAX_SEGMENTS - writer->segments);

  if (full > 0)
    memset(writer->lacing + writer->segments, OGG_FULL_SEGMENT, full);
  writer->segments += full;
  if (writer->segments == OGG_MAX_SEGMENTS)
    return (gsize)full * OGG_FULL_SEGMENT;

  writer->lacing[writer->segments++] = (guint8)(left % OGG_FULL_SEGMENT);
  return left;
}

static void copy_packet(guint8 *place, const guint8 *data, gsize size) {
  for (gsize at = 0, piece; at < size; at += piece) {
    piece = MIN(size - at, OGG_WRITER_LONGEST_COPY);
    memmove(place + at, data + at, piece);
  }
}

/* The bytes come from `data`, or without that from `buffer`. */
static void add(OggWriter *writer, const guint8 *data, GstBuffer *buffer, gsize size,
                gint64 granule) {
  if (writer->segments == OGG_MAX_SEGMENTS)
    end_page(writer);

  for (gsize done = 0;;) {
    gsize piece = lace(writer, size - done);
    guint8 *place = extend_body(writer, piece);

    if (data)
      copy_packet(place, data + done, piece);
    else if (piece > 0)
      gst_buffer_extract(buffer, done, place, piece);
    done += piece;
    if (writer->lacing[writer->segments - 1] < OGG_FULL_SEGMENT)
      break;
    end_page(writer);
    writer->flags = OGG_PAGE_CONTINUED;
  }
  writer->granule = granule;
  writer->completes = TRUE;
}

void ogg_writer_add_any(OggWriter *writer, const guint8 *data, gsize size, gint64 granule) {
  add(writer, data, NULL, size, granule);
}

void ogg_writer_add_buffer(OggWriter *writer, GstBuffer *packet, gint64 granule) {
  GstMapInfo map;

  /* Mapping the memory takes half the atomic operations that mapping its buffer does. */
  if (gst_buffer_n_memory(packet) == 1 &&
      gst_memory_map(gst_buffer_peek_memory(packet, 0), &map, GST_MAP_READ)) {
    ogg_writer_add(writer, map.data, map.size, granule);
    gst_memory_unmap(map.memory, &map);
  } else {
    add(writer, NULL, packet, gst_buffer_get_size(packet), granule);
  }
}

void ogg_writer_flush(OggWriter *writer) {
  if (writer->segments > 0)
    end_page(writer);
}

void ogg_writer_finish(OggWriter *writer) {
  writer->flags |= OGG_PAGE_EOS;
  end_page(writer);
}
