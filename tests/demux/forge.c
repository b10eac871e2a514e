/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "forge.h"

#include <gst/base/gstbytewriter.h>
#include <string.h>

#include "page/page.h"

enum {
  ORDER_FISHEAD = -4,
  ORDER_BOS,
  ORDER_HEADERS,
  ORDER_SKELETON_EOS
};
enum {
  SKELETON_SERIAL = 0x5ce1,
  THEORA_SHIFT = 8,
  KEYPOINT_BYTES = 6
};

static void page_free(gpointer data) {
  ForgedPage *page = data;

  g_byte_array_unref(page->lacing);
  g_byte_array_unref(page->body);
  g_free(page);
}

GPtrArray *forge_pages_new(void) {
  return g_ptr_array_new_with_free_func(page_free);
}

static ForgedPage *add_page(GPtrArray *pages, guint32 serial, guint flags) {
  ForgedPage *page = g_new(ForgedPage, 1);

  *page = (ForgedPage){flags, -1, serial, pages->len, g_byte_array_new(), g_byte_array_new(), 0};
  g_ptr_array_add(pages, page);
  return page;
}

/* Adds a packet to the last page, and to more if it does not fit. */
static ForgedPage *add_packet(GPtrArray *pages, gint64 granule, gint64 order, const guint8 *data,
                              gsize size) {
  for (gsize at = 0;; at += 255) {
    ForgedPage *page = forge_page(pages, -1);
    guint8 lacing = MIN(size - at, 255);

    if (page->lacing->len == 255)
      page = add_page(pages, page->serial, at > 0 ? OGG_PAGE_CONTINUED : 0);
    g_byte_array_append(page->lacing, &lacing, 1);
    g_byte_array_append(page->body, data + at, lacing);
    if (lacing < 255 || page->granule < 0)
      page->order = order;
    if (lacing < 255) {
      page->granule = granule;
      return page;
    }
  }
}

ForgedPage *forge_add(GPtrArray *pages, guint32 serial, guint flags, gint64 granule, gint64 order,
                      gconstpointer data, gsize size) {
  ForgedPage *page = add_page(pages, serial, flags);

  page->granule = data ? -1 : granule;
  page->order = order;
  return data ? add_packet(pages, granule, order, data, size) : page;
}

static void add_written(GPtrArray *pages, guint32 serial, guint flags, gint64 order,
                        GstByteWriter *writer) {
  gsize size = gst_byte_writer_get_size(writer);
  g_autofree guint8 *data = gst_byte_writer_free_and_get_data(writer);

  forge_add(pages, serial, flags, 0, order, data, size);
}

static void put_text(GstByteWriter *writer, const gchar *text) {
  g_assert_true(gst_byte_writer_put_data(writer, (const guint8 *)text, strlen(text)));
}

static void put_le(GstByteWriter *writer, guint64 value, guint bytes) {
  for (guint i = 0; i < bytes; i++, value >>= 8)
    g_assert_true(gst_byte_writer_put_uint8(writer, value & 0xff));
}

static void add_comments(GPtrArray *pages, const ForgeSpec *spec, const gchar *magic) {
  GstByteWriter *writer = gst_byte_writer_new();
  guint count = spec->comments ? g_strv_length((gchar **)spec->comments) : 0;

  put_text(writer, magic);
  put_le(writer, strlen("forge"), 4);
  put_text(writer, "forge");
  put_le(writer, count, 4);
  for (guint i = 0; i < count; i++) {
    put_le(writer, strlen(spec->comments[i]), 4);
    put_text(writer, spec->comments[i]);
  }
  add_written(pages, spec->serial, 0, ORDER_HEADERS, writer);
}

static void add_data(GPtrArray *pages, const ForgeSpec *spec, guint number, guint8 first_byte,
                     gint64 granule, GstClockTime end, gsize *size) {
  guint usual = spec->size ? spec->size : 40;

  if (number == 0)
    *size = usual;
  else if (spec->vary && g_rand_int_range(spec->vary, 0, 500) == 0)
    *size = g_rand_int_range(spec->vary, 5, 2 * (gint)usual);

  g_autofree guint8 *data = g_malloc0(*size);
  data[0] = first_byte;
  GST_WRITE_UINT32_LE(data + 1, number);
  if (number % (spec->per_page ? spec->per_page : 10) == 0)
    add_page(pages, spec->serial, 0);
  add_packet(pages, granule, (gint64)end, data, *size);
}

GPtrArray *forge_opus_from(const ForgeSpec *spec) {
  static const guint8 head[] = "OpusHead\1\1\x38\1\x44\xac\0\0\0\0"; /* mono, from 44.1 kHz */
  const guint8 twenty_ms = 31 << 3;
  GPtrArray *pages = forge_pages_new();
  gsize size = 0;

  forge_add(pages, spec->serial, OGG_PAGE_BOS, 0, ORDER_BOS, head, sizeof head);
  add_comments(pages, spec, "OpusTags");
  for (guint i = 0; i < spec->packets; i++) {
    gint64 granule = (gint64)(spec->skipped + i + 1) * FORGE_OPUS_PACKET;
    add_data(pages, spec, i, twenty_ms, granule - (i == spec->packets - 1 ? spec->trim : 0),
             gst_util_uint64_scale(granule, GST_SECOND, FORGE_OPUS_RATE), &size);
  }
  forge_page(pages, -1)->flags |= OGG_PAGE_EOS;
  return pages;
}

GPtrArray *forge_theora_from(const ForgeSpec *spec) {
  guint8 head[42] = "\x80theora\3\2\1\0\1\0\1\0\0\x10\0\0\x10";
  guint key_every = spec->key_every ? spec->key_every : 12;
  GPtrArray *pages = forge_pages_new();
  gsize size = 0;

  GST_WRITE_UINT32_BE(head + 22, FORGE_FPS);
  GST_WRITE_UINT32_BE(head + 26, 1);
  GST_WRITE_UINT16_BE(head + 40, THEORA_SHIFT << 5);
  forge_add(pages, spec->serial, OGG_PAGE_BOS, 0, ORDER_BOS, head, sizeof head);
  add_comments(pages, spec, "\x81theora");
  add_packet(pages, 0, ORDER_HEADERS, (const guint8 *)"\x82theora tables", 14);

  for (guint i = 0; i < spec->packets; i++) {
    guint since = i % key_every;
    gint64 granule = (gint64)(spec->skipped + i - since + 1) << THEORA_SHIFT | since;
    add_data(pages, spec, i, since == 0 ? 0 : 0x40, granule,
             (spec->skipped + i + 1) * GST_SECOND / FORGE_FPS, &size);
  }
  forge_page(pages, -1)->flags |= OGG_PAGE_EOS;
  return pages;
}

GPtrArray *forge_chain(GPtrArray *first, GPtrArray *second) {
  g_ptr_array_extend_and_steal(first, second);
  return first;
}

static gint by_order(gconstpointer a, gconstpointer b) {
  gint64 first = (*(ForgedPage *const *)a)->order, second = (*(ForgedPage *const *)b)->order;

  return (first > second) - (first < second);
}

GPtrArray *forge_interleave(GPtrArray *first, GPtrArray *second) {
  g_ptr_array_sort(forge_chain(first, second), by_order);
  return first;
}

gsize forge_offset(const GPtrArray *pages, guint index) {
  gsize offset = 0;

  for (guint i = 0; i < index; i++) {
    const ForgedPage *page = forge_page(pages, (gint)i);
    offset += OGG_PAGE_HEADER_SIZE + page->lacing->len + page->body->len;
  }
  return offset;
}

/* Of a fixed width, so that the index has its size before the offsets are known. */
static void put_varint(GstByteWriter *writer, guint64 value) {
  for (guint i = 0; i < KEYPOINT_BYTES; i++, value >>= 7)
    put_le(writer, (value & 0x7f) | (i == KEYPOINT_BYTES - 1 ? 0x80 : 0), 1);
}

/* The stream must have one frame a page. `before` is the size of the Skeleton. */
static void add_index(GPtrArray *skeleton, const GPtrArray *pages, const ForgeSkeleton *spec,
                      gsize before) {
  GstByteWriter *writer = gst_byte_writer_new();
  g_autoptr(GArray) steps = g_array_new(FALSE, FALSE, sizeof(guint64));
  guint64 last[2] = {0, 0}, frames = 0, keyframes = 0;

  for (guint i = 0; i < pages->len; i++) {
    const ForgedPage *page = forge_page(pages, (gint)i);
    if (page->serial != spec->serial || page->order < 0)
      continue;
    if (page->body->data[0] == 0 && keyframes++ % spec->index_every == 0) {
      guint64 step[2] = {before + forge_offset(pages, i) + spec->index_error - last[0],
                         frames - last[1]};
      g_array_append_vals(steps, step, 2);
      last[0] += step[0];
      last[1] = frames;
    }
    frames++;
  }
  put_text(writer, "index");
  put_le(writer, 0, 1);
  put_le(writer, spec->serial, 4);
  put_le(writer, steps->len / 2, 8);
  put_le(writer, FORGE_FPS, 8);
  put_le(writer, 0, 8);
  put_le(writer, frames, 8);
  for (guint i = 0; i < steps->len; i++)
    put_varint(writer, g_array_index(steps, guint64, i));
  add_written(skeleton, SKELETON_SERIAL, 0, ORDER_HEADERS, writer);
}

static void add_fishead(GPtrArray *skeleton, const ForgeSkeleton *spec, gsize link_size) {
  GstByteWriter *writer = gst_byte_writer_new();

  put_text(writer, "fishead");
  put_le(writer, 0, 1);
  put_le(writer, spec->index_every ? 4 : 3, 4);
  put_le(writer, spec->presentation_ms, 8);
  put_le(writer, 1000, 8);
  put_le(writer, spec->basetime_ms, 8);
  put_le(writer, 1000, 8);
  put_text(writer, spec->utc ? spec->utc : "                    ");
  if (spec->index_every) {
    put_le(writer, link_size, 8);
    put_le(writer, 0, 8);
  }
  add_written(skeleton, SKELETON_SERIAL, OGG_PAGE_BOS, ORDER_FISHEAD, writer);
}

static void add_fisbone(GPtrArray *skeleton, const ForgeSkeleton *spec) {
  GstByteWriter *writer = gst_byte_writer_new();

  put_text(writer, "fisbone");
  put_le(writer, 0, 1);
  put_le(writer, 44, 4);
  put_le(writer, spec->serial, 4);
  put_le(writer, spec->headers, 4);
  put_le(writer, spec->rate, 8);
  put_le(writer, 1, 8);
  put_le(writer, spec->basegranule, 8);
  put_le(writer, 0, 8);
  put_text(writer, spec->fields);
  add_written(skeleton, SKELETON_SERIAL, 0, ORDER_HEADERS, writer);
}

static GPtrArray *make_skeleton(const GPtrArray *pages, const ForgeSkeleton *spec, gsize size) {
  GPtrArray *skeleton = forge_pages_new();

  add_fishead(skeleton, spec, size + forge_offset(pages, pages->len));
  add_fisbone(skeleton, spec);
  if (spec->index_every)
    add_index(skeleton, pages, spec, size);
  forge_add(skeleton, SKELETON_SERIAL, OGG_PAGE_EOS, 0, ORDER_SKELETON_EOS, "", 0);
  return skeleton;
}

GPtrArray *forge_skeleton(GPtrArray *pages, const ForgeSkeleton *spec) {
  g_autoptr(GPtrArray) draft = make_skeleton(pages, spec, 0);

  return forge_interleave(pages, make_skeleton(pages, spec, forge_offset(draft, draft->len)));
}

void forge_write_page(GByteArray *file, const ForgedPage *page) {
  guint8 header[OGG_PAGE_HEADER_SIZE] = OGG_CAPTURE_PATTERN;
  guint start = file->len;

  header[OGG_PAGE_FLAGS_AT] = page->flags;
  GST_WRITE_UINT64_LE(header + OGG_PAGE_GRANULE_AT, page->granule);
  GST_WRITE_UINT32_LE(header + OGG_PAGE_SERIAL_AT, page->serial);
  GST_WRITE_UINT32_LE(header + OGG_PAGE_NUMBER_AT, page->number);
  header[OGG_PAGE_SEGMENTS_AT] = page->lacing->len;
  g_byte_array_append(file, header, sizeof header);
  g_byte_array_append(file, page->lacing->data, page->lacing->len);
  g_byte_array_append(file, page->body->data, page->body->len);

  guint32 crc = ogg_page_compute_crc(file->data + start, file->len - start);
  GST_WRITE_UINT32_LE(file->data + start + OGG_PAGE_CRC_AT, crc);
}

GBytes *forge_file(GPtrArray *pages) {
  GByteArray *file = g_byte_array_new();

  for (guint i = 0; i < pages->len; i++)
    forge_write_page(file, forge_page(pages, (gint)i));
  g_ptr_array_unref(pages);
  return g_byte_array_free_to_bytes(file);
}

guint forge_packet_number(GstBuffer *packet) {
  guint8 number[4] = {0};

  gst_buffer_extract(packet, 1, number, sizeof number);
  return GST_READ_UINT32_LE(number);
}

GstClockTime forge_opus_length(guint packets, guint trim) {
  return gst_util_uint64_scale((guint64)packets * FORGE_OPUS_PACKET - FORGE_PRE_SKIP - trim,
                               GST_SECOND, FORGE_OPUS_RATE);
}

GstClockTime forge_opus_time(guint number) {
  return number == 0 ? 0 : forge_opus_length(number, 0);
}
