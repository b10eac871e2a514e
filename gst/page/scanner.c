/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Looks for the capture pattern, and joins the bytes of a page that two inputs share. */
#include "page/scanner.h"

#include <string.h>

static gsize chunk_left(const OggChunk *chunk) {
  return chunk->end - chunk->at;
}

static void chunk_close(OggChunk *chunk) {
  if (chunk->memory)
    gst_memory_unref(chunk->memory);
  *chunk = (OggChunk){0};
}

/* `release` is called on `owner` when the chunk, and every packet in it, has gone. */
static void chunk_open(OggChunk *chunk, guint8 *data, gsize size, gpointer owner,
                       GDestroyNotify release) {
  chunk_close(chunk);
  chunk->memory =
      gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, data, size, 0, size, owner, release);
  chunk->data = data;
  chunk->end = size;
}

/* Replaces the seam with a larger one that starts with the unread bytes of `from`. */
static void seam_grow(OggScanner *scanner, const OggChunk *from, gsize capacity) {
  gsize size = chunk_left(from);
  guint8 *bytes = g_malloc(capacity);

  memcpy(bytes, from->data + from->at, size);
  /* Only we write here, and only behind the bytes that packets already share. */
  chunk_open(&scanner->seam, bytes, capacity, bytes, g_free);
  scanner->seam.end = size;
}

static void drop_input(OggScanner *scanner) {
  chunk_close(&scanner->input);
  scanner->seam_fresh = 0;
}

/* Moves input into the seam, until the seam holds `size` bytes or the input is used up. Returns
 * FALSE when nothing more can be read until more input comes. */
static gboolean seam_fill(OggScanner *scanner, gsize size) {
  OggChunk *seam = &scanner->seam, *input = &scanner->input;

  if (!seam->memory) {
    seam_grow(scanner, input, size);
    drop_input(scanner);
    return FALSE;
  }
  gsize count = MIN(size - chunk_left(seam), chunk_left(input));
  if (count == 0)
    return FALSE;

  /* False capture patterns come in runs. Doubling the room saves a copy of the seam for each. */
  if (seam->at + size > seam->memory->size)
    seam_grow(scanner, seam, seam->at > 0 ? 2 * size : size);

  memcpy(seam->data + seam->end, input->data + input->at, count);
  seam->end += count;
  input->at += count;
  scanner->seam_fresh += count;
  if (chunk_left(input) == 0)
    drop_input(scanner);
  return TRUE;
}

/* Returns the chunk that holds the next byte. The seam is dropped as soon as all its unread bytes
 * are in the input too, so that later pages share the input's memory. */
static OggChunk *current_chunk(OggScanner *scanner) {
  OggChunk *seam = &scanner->seam;

  if (seam->memory && chunk_left(seam) <= scanner->seam_fresh) {
    scanner->input.at -= chunk_left(seam);
    scanner->seam_fresh = 0;
    chunk_close(seam);
  }
  return seam->memory ? seam : &scanner->input;
}

/* Returns the number of bytes before a page may begin. A page begins with the capture pattern and
 * version 0; at the end of the data, the first part of those five bytes counts too. */
static gsize bytes_before_capture(const guint8 *data, gsize size) {
  static const char capture[OGG_CAPTURE_SIZE + 1] = OGG_CAPTURE_PATTERN;
  const guint8 *end = data + size;

  if (G_LIKELY(size >= sizeof capture && memcmp(data, capture, sizeof capture) == 0))
    return 0;

  const guint8 *at = memchr(data, capture[0], size);
  while (at && memcmp(at, capture, MIN(sizeof capture, (gsize)(end - at))) != 0)
    at = memchr(at + 1, capture[0], end - at - 1);
  return at ? (gsize)(at - data) : size;
}

static void skip(OggScanner *scanner, OggChunk *chunk, gsize count) {
  chunk->at += count;
  scanner->offset += count;
  scanner->skipped += count;
}

static void take_page(OggScanner *scanner, OggChunk *chunk, gsize size, OggPage *page) {
  ogg_page_parse(page, chunk->data + chunk->at, size);
  page->offset = scanner->offset;
  page->memory = chunk->memory;
  page->memory_offset = chunk->at;
  chunk->at += size;
  scanner->offset += size;
}

static gboolean is_last_chunk(const OggScanner *scanner, const OggChunk *chunk) {
  return scanner->ended && (chunk == &scanner->input || !scanner->input.memory);
}

/* Whatever proves not to be a page costs only its first byte, since a real page may begin inside
 * the length that it claims. */
gboolean ogg_scanner_next(OggScanner *scanner, OggPage *page) {
  for (;;) {
    OggChunk *chunk = current_chunk(scanner);
    gsize available = chunk_left(chunk);
    if (available == 0)
      return FALSE;

    const guint8 *data = chunk->data + chunk->at;
    gsize junk = bytes_before_capture(data, available);
    if (junk > 0) {
      skip(scanner, chunk, junk);
      continue;
    }

    gsize size = ogg_page_measure(data, available);
    if (size > available && is_last_chunk(scanner, chunk)) {
      skip(scanner, chunk, 1);
    } else if (size > available) {
      gboolean gained = seam_fill(scanner, size);
      if (!gained)
        return FALSE;
    } else if (ogg_page_compute_crc(data, size) == GST_READ_UINT32_LE(data + OGG_PAGE_CRC_AT)) {
      take_page(scanner, chunk, size, page);
      return TRUE;
    } else {
      scanner->bad_checksums++;
      skip(scanner, chunk, 1);
    }
  }
}

static void release_input(gpointer data) {
  GstMapInfo *map = data;
  GstMemory *memory = map->memory;

  gst_memory_unmap(memory, map);
  gst_memory_unref(memory);
  g_free(map);
}

/* The input stays mapped for reading while any packet of it lives, so nobody can write to it. */
void ogg_scanner_feed(OggScanner *scanner, GstBuffer *bytes) {
  drop_input(scanner);
  if (gst_buffer_get_size(bytes) == 0)
    return;

  GstMemory *memory = gst_buffer_get_all_memory(bytes);
  if (memory && GST_MEMORY_IS_NO_SHARE(memory)) {
    GstMemory *original = memory;
    memory = gst_memory_copy(original, 0, -1);
    gst_memory_unref(original);
  }
  if (!memory)
    return;

  GstMapInfo map;
  gboolean mapped = gst_memory_map(memory, &map, GST_MAP_READ);
  if (mapped)
    chunk_open(&scanner->input, map.data, map.size, g_memdup2(&map, sizeof map), release_input);
  else
    gst_memory_unref(memory);
}

void ogg_scanner_finish(OggScanner *scanner) {
  scanner->ended = TRUE;
}

void ogg_scanner_restart(OggScanner *scanner, guint64 offset) {
  drop_input(scanner);
  chunk_close(&scanner->seam);
  scanner->offset = offset;
  scanner->ended = FALSE;
}

gsize ogg_scanner_lacks(const OggScanner *scanner) {
  const OggChunk *seam = &scanner->seam;
  gsize held = chunk_left(seam);

  return held > 0 ? MAX(ogg_page_measure(seam->data + seam->at, held), held) - held : 0;
}

guint64 ogg_scanner_wanted(const OggScanner *scanner) {
  return scanner->offset + chunk_left(&scanner->seam) + chunk_left(&scanner->input);
}
