/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes Opus files of shapes that no encoder makes: generate SHAPE COUNT FILE. */
#include <stdio.h>
#include <stdlib.h>

#include "page/writer.h"

enum {
  SAMPLES_PER_PACKET = 960,
  PACKETS_PER_PAGE = 50,
  LARGEST_PACKET = 1275,
};

/* Version 1, stereo, no pre-skip, 48 kHz, no gain, channel family 0. */
static const guint8 head[19] = "OpusHead\1\2\0\0\x80\xBB\0\0\0\0";

/* Its first byte says one 20 ms stereo frame. */
static const guint8 sound[LARGEST_PACKET] = {0xFC};

static void write_page(GstBuffer *page, gpointer file) {
  GstMapInfo map;

  if (!gst_buffer_map(page, &map, GST_MAP_READ) || fwrite(map.data, map.size, 1, file) != 1) {
    perror("generate");
    exit(EXIT_FAILURE);
  }
  gst_buffer_unmap(page, &map);
  gst_buffer_unref(page);
}

static void append_number(GString *packet, gsize number) {
  guint32 bytes = GUINT32_TO_LE((guint32)number);
  g_string_append_len(packet, (const gchar *)&bytes, sizeof bytes);
}

static void begin_link(OggWriter *writer, FILE *file, guint32 serial, guint64 comments) {
  g_autoptr(GString) tags = g_string_new("OpusTags");

  append_number(tags, 0);
  append_number(tags, comments);
  for (guint64 i = 0; i < comments; i++) {
    g_autofree gchar *comment =
        g_strdup_printf("%s=Number %" G_GUINT64_FORMAT, i % 2 ? "ARTIST" : "NOTE", serial + i);
    append_number(tags, strlen(comment));
    g_string_append(tags, comment);
  }

  ogg_writer_init(writer, serial, write_page, file);
  ogg_writer_add(writer, head, sizeof head, 0);
  ogg_writer_flush(writer);
  ogg_writer_add(writer, (const guint8 *)tags->str, tags->len, 0);
}

/* A link whose packets all have one byte. */
static void write_link(FILE *file, guint32 serial, guint64 comments, guint64 packets) {
  OggWriter writer;

  begin_link(&writer, file, serial, comments);
  for (guint64 i = 0; i < packets; i++) {
    if (i % PACKETS_PER_PAGE == 0)
      ogg_writer_flush(&writer);
    ogg_writer_add(&writer, sound, 1, (gint64)(i + 1) * SAMPLES_PER_PACKET);
  }
  ogg_writer_finish(&writer);
}

/* The bit rate changes every few minutes, so that time is not proportional to offset. */
static void write_bytes(FILE *file, guint64 bytes) {
  g_autoptr(GRand) rand = g_rand_new_with_seed(1);
  OggWriter writer;
  gint32 most = LARGEST_PACKET;

  begin_link(&writer, file, 1, 1);
  for (guint64 i = 0, written = 0; written < bytes; i++) {
    if (i % PACKETS_PER_PAGE == 0)
      ogg_writer_flush(&writer);
    if (i % 10000 == 0)
      most = g_rand_int_range(rand, LARGEST_PACKET / 4, LARGEST_PACKET / 2);

    gsize size = g_rand_int_range(rand, most / 2, most);
    ogg_writer_add(&writer, sound, size, (gint64)(i + 1) * SAMPLES_PER_PACKET);
    written += size;
  }
  ogg_writer_finish(&writer);
}

static gboolean write_shape(FILE *file, const gchar *shape, guint64 count) {
  if (g_str_equal(shape, "links"))
    for (guint32 serial = 1; serial <= count; serial++)
      write_link(file, serial, 2, PACKETS_PER_PAGE);
  else if (g_str_equal(shape, "packets"))
    write_link(file, 1, 1, count);
  else if (g_str_equal(shape, "comments"))
    write_link(file, 1, count, PACKETS_PER_PAGE);
  else if (g_str_equal(shape, "bytes"))
    write_bytes(file, count);
  else
    return FALSE;
  return TRUE;
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);

  FILE *file = argc == 4 ? fopen(argv[3], "wb") : NULL;
  gboolean written = file && write_shape(file, argv[1], g_ascii_strtoull(argv[2], NULL, 10));
  if (file && fclose(file) == 0 && written)
    return EXIT_SUCCESS;
  g_printerr("Usage: generate links|packets|comments|bytes COUNT WRITABLE-FILE\n");
  return EXIT_FAILURE;
}
