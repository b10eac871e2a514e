/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads a file's links and streams, checking each page. */
#include "file.h"

#include "mapping/packets.h"
#include "mapping/tags/comments.h"
#include "page/assembler.h"
#include "page/scanner.h"
#include "skeleton/skeleton.h"

typedef struct {
  FileStream stream;
  OggAssembler assembler;
  gboolean ended;
  GstClockTimeDiff time;
} Reading;

typedef struct {
  File *file;
  GHashTable *streams; /* by serial number */
  gboolean opening, has_data;
  GstClockTimeDiff time;
} Reader;

static void free_stream(gpointer data) {
  Reading *reading = data;

  ogg_assembler_reset(&reading->assembler);
  ogg_codec_free(reading->stream.codec);
  g_ptr_array_unref(reading->stream.headers);
  g_ptr_array_unref(reading->stream.data);
  g_array_unref(reading->stream.pages);
  g_free(reading);
}

static void assert_all_ended(const Reader *reader) {
  g_autoptr(GList) streams = g_hash_table_get_values(reader->streams);

  for (const GList *item = streams; item; item = item->next)
    fail_unless(((Reading *)item->data)->ended, "a stream lacks its eos page");
}

static void begin_stream(Reader *reader, const OggPage *page) {
  GPtrArray *links = reader->file->links;
  Reading *reading = g_new0(Reading, 1);

  if (!reader->opening) {
    assert_all_ended(reader);
    g_ptr_array_add(links, g_ptr_array_new_with_free_func(free_stream));
    reader->has_data = FALSE;
    reader->time = G_MININT64;
  }
  reading->stream.serial = page->serial;
  reading->stream.headers = ogg_packets_new();
  reading->stream.data = ogg_packets_new();
  reading->stream.pages = g_array_new(FALSE, FALSE, sizeof(FilePage));
  reading->time = G_MININT64;
  g_ptr_array_add(links->pdata[links->len - 1], reading);
  fail_unless(g_hash_table_insert(reader->streams, GUINT_TO_POINTER(page->serial), reading),
              "a serial number is used twice");
}

/* Takes the packet, and says whether it is a header. */
static gboolean take_packet(FileStream *stream, GstBuffer *packet) {
  g_auto(OggMap) map = ogg_map(packet);
  OggCodec *codec = stream->codec;
  gboolean is_header =
      !codec || (stream->data->len == 0 && ogg_codec_is_header(codec, map.data, map.size));

  if (stream->headers->len == 0 && !ogg_skeleton_recognises(map.data, map.size))
    fail_unless((stream->codec = ogg_codec_new(gst_buffer_ref(packet), NULL)));
  else if (codec && is_header)
    fail_unless(ogg_codec_add_header(codec, gst_buffer_ref(packet), NULL));
  g_ptr_array_add(is_header ? stream->headers : stream->data, packet);
  return is_header;
}

static void check_time(Reader *reader, Reading *reading, const OggPage *page) {
  const OggCodec *codec = reading->stream.codec;
  GstClockTimeDiff time = ogg_codec_time(codec, ogg_codec_granule_position(codec, page->granule));

  if (codec->reorders)
    return;
  fail_unless(time >= reading->time, "granules go back");
  reader->file->disorders += time + GST_MSECOND < reader->time;
  reading->time = time;
  reader->time = MAX(reader->time, time);
}

static void take_page(Reader *reader, const OggPage *page) {
  guint headers = 0, data = 0;
  OggPacket packet;

  if (page->flags & OGG_PAGE_BOS)
    begin_stream(reader, page);
  reader->opening = page->flags & OGG_PAGE_BOS;
  Reading *reading = g_hash_table_lookup(reader->streams, GUINT_TO_POINTER(page->serial));
  fail_unless(reading && !reading->ended, "a page belongs to no open stream");
  fail_unless_equals_int(page->number, reading->stream.pages->len);
  fail_if(ogg_assembler_feed(&reading->assembler, page).broken);
  while (ogg_assembler_next(&reading->assembler, &packet))
    ++*(take_packet(&reading->stream, ogg_packet_copy(&packet)) ? &headers : &data);

  fail_if(reader->opening && headers + data != 1, "a bos page must hold one packet");
  fail_if(headers > 0 && (data > 0 || reader->has_data || page->granule != 0),
          "a misplaced header");
  fail_if(page->segments > 0 && (page->granule == OGG_NO_GRANULE) != (headers + data == 0));
  if (data > 0)
    check_time(reader, reading, page);
  reader->has_data |= data > 0;
  reading->ended = page->flags & OGG_PAGE_EOS;
  reading->stream.granule = page->granule;
  g_array_append_vals(reading->stream.pages,
                      &(FilePage){page->offset, page->granule, page->segments}, 1);
}

File *file_read_in_any_order(GBytes *bytes) {
  g_autoptr(GHashTable) streams = g_hash_table_new(NULL, NULL);
  Reader reader = {.file = g_new0(File, 1), .streams = streams};
  OggScanner scanner = {0};
  OggPage page;

  fail_unless(g_bytes_get_size(bytes) > 0, "the file is empty");
  reader.file->bytes = bytes;
  reader.file->links = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
  g_autoptr(GstBuffer) whole = gst_buffer_new_wrapped_bytes(bytes);
  ogg_scanner_feed(&scanner, whole);
  while (ogg_scanner_next(&scanner, &page))
    take_page(&reader, &page);
  fail_unless(scanner.skipped == 0 && scanner.offset == g_bytes_get_size(bytes),
              "not all is pages");
  ogg_scanner_restart(&scanner, 0);
  assert_all_ended(&reader);
  return reader.file;
}

File *file_read(GBytes *bytes) {
  File *file = file_read_in_any_order(bytes);

  fail_if(file->disorders > 0, "%u pages are out of order", file->disorders);
  return file;
}

File *file_load(const gchar *path) {
  gchar *contents;
  gsize size;

  fail_unless(g_file_get_contents(path, &contents, &size, NULL));
  return file_read(g_bytes_new_take(contents, size));
}

void file_free(File *file) {
  g_ptr_array_unref(file->links);
  g_bytes_unref(file->bytes);
  g_free(file);
}

FileStream *file_stream(const File *file, guint link, guint index) {
  fail_unless(link < file->links->len);
  const GPtrArray *streams = file->links->pdata[link];
  fail_unless(index < streams->len);
  return streams->pdata[index];
}

void file_assert_layout(const File *file, const gchar *layout) {
  g_autoptr(GString) found = g_string_new(NULL);

  for (guint link = 0; link < file->links->len; link++) {
    for (guint i = 0; i < ((GPtrArray *)file->links->pdata[link])->len; i++) {
      const OggCodec *codec = file_stream(file, link, i)->codec;
      g_string_append_printf(found, "%s%s",
                             i > 0      ? " "
                             : link > 0 ? " | "
                                        : "",
                             codec ? codec->name : "Skeleton");
    }
  }
  fail_unless_equals_string(found->str, layout);
}

gint64 file_stream_end_ms(const FileStream *stream) {
  gint64 position = ogg_codec_granule_position(stream->codec, stream->granule);

  return (ogg_codec_time(stream->codec, position) + GST_MSECOND / 2) / GST_MSECOND;
}

guint file_count_real_packets(const FileStream *stream) {
  guint count = 0;

  for (guint i = 0; i < stream->data->len; i++)
    count += gst_buffer_get_size(stream->data->pdata[i]) > 2;
  return count;
}

void file_assert_comments(const FileStream *stream, const gchar *expected) {
  g_autoptr(GString) found = g_string_new(NULL);
  g_auto(OggMap) map = {0};
  OggComments comments = ogg_comments_of(stream->codec, &map);
  OggComment comment;

  while (ogg_comments_next(&comments, &comment)) {
    g_string_append(found, found->len > 0 ? "|" : "");
    g_string_append_len(found, comment.entry.data, (gssize)comment.entry.size);
  }
  fail_if(comments.malformed);
  fail_unless_equals_string(found->str, expected);
}

gboolean buffer_contains(GstBuffer *buffer, const gchar *text) {
  for (gsize at = 0; at + strlen(text) <= gst_buffer_get_size(buffer); at++) {
    if (gst_buffer_memcmp(buffer, at, text, strlen(text)) == 0)
      return TRUE;
  }
  return FALSE;
}
