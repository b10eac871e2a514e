/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads pages into links, streams and packets, by RFC 3533 and the codecs' mappings. */
#include "sim/ogg/file.h"

#include <string.h>

enum {
  FLAGS_AT = 5,
  GRANULE_AT = 6,
  SERIAL_AT = 14,
  NUMBER_AT = 18,
  CHECKSUM_AT = 22,
  SEGMENTS_AT = 26,
  LACING_AT = 27,

  CONTINUED = 1,
  FIRST = 2,
  LAST = 4,
};

/* A stream whose last page has not come yet. */
typedef struct {
  SimStream *stream;
  guint32 next_number;
  GByteArray *unfinished; /* the start of a packet that goes on in the next page, or NULL */
} OpenStream;

typedef struct {
  GBytes *file;
  gsize offset; /* of the page in hand */
  GPtrArray *links;
  SimLink *link;
  GHashTable *open;    /* from a serial number to its OpenStream */
  GHashTable *serials; /* all that the file has used */
  gboolean has_data;   /* The link has had a data packet. */
  gchar *fault;
} Reader;

static gboolean refuse(Reader *reader, const gchar *fault) {
  reader->fault = g_strdup_printf("%s, at byte %" G_GSIZE_FORMAT, fault, reader->offset);
  return FALSE;
}

guint32 sim_page_checksum(const guint8 *page, gsize size) {
  static guint32 table[256];
  static gsize has_table;
  guint32 sum = 0;

  if (g_once_init_enter(&has_table)) {
    for (guint32 byte = 0; byte < G_N_ELEMENTS(table); byte++) {
      table[byte] = byte << 24;
      for (guint bit = 0; bit < 8; bit++)
        table[byte] = table[byte] << 1 ^ (table[byte] >> 31 ? 0x04C11DB7 : 0);
    }
    g_once_init_leave(&has_table, TRUE);
  }
  for (gsize i = 0; i < size; i++)
    sum = sum << 8 ^ table[sum >> 24 ^ (i >= CHECKSUM_AT && i < SEGMENTS_AT ? 0 : page[i])];
  return sum;
}

/* Links and streams */

static void free_stream(SimStream *stream) {
  for (guint i = 0; i < stream->packets->len; i++)
    g_bytes_unref(sim_stream_packet(stream, i)->bytes);
  g_array_unref(stream->packets);
  g_ptr_array_unref(stream->headers);
  g_free(stream);
}

static void free_link(SimLink *link) {
  g_ptr_array_unref(link->streams);
  g_array_unref(link->pages);
  g_free(link);
}

static void free_open_stream(OpenStream *open) {
  g_clear_pointer(&open->unfinished, g_byte_array_unref);
  g_free(open);
}

static void begin_link(Reader *reader) {
  reader->link = g_new(SimLink, 1);
  reader->link->streams = g_ptr_array_new_with_free_func((GDestroyNotify)free_stream);
  reader->link->pages = g_array_new(FALSE, FALSE, sizeof(SimPage));
  reader->has_data = FALSE;
  g_ptr_array_add(reader->links, reader->link);
}

static gboolean begin_stream(Reader *reader, guint32 serial) {
  if (!reader->link || g_hash_table_size(reader->open) == 0)
    begin_link(reader);
  if (reader->link->pages->len > reader->link->streams->len)
    return refuse(reader, "a stream begins in the middle of a link");
  gboolean is_new = g_hash_table_add(reader->serials, GUINT_TO_POINTER(serial));
  if (!is_new)
    return refuse(reader, "a serial number is used again");

  OpenStream *open = g_new0(OpenStream, 1);
  open->stream = g_new0(SimStream, 1);
  open->stream->serial = serial;
  open->stream->headers = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
  open->stream->packets = g_array_new(FALSE, FALSE, sizeof(SimPacket));
  g_ptr_array_add(reader->link->streams, open->stream);
  g_hash_table_insert(reader->open, GUINT_TO_POINTER(serial), open);
  return TRUE;
}

/* Packets */

/* Takes the bytes. */
static void add_packet(Reader *reader, SimPage *page, GBytes *bytes) {
  SimStream *stream = page->stream;
  gboolean is_header = stream->packets->len == 0 && sim_codec_take_header(&stream->codec, bytes);

  if (is_header) {
    g_ptr_array_add(stream->headers, bytes);
    return;
  }
  SimPacket packet = {.bytes = bytes, .page = reader->link->pages->len};
  packet.length = sim_codec_take_packet(&stream->codec, bytes);
  g_array_append_val(stream->packets, packet);
  page->packets++;
}

static void split_packets(Reader *reader, OpenStream *open, SimPage *page, const guint8 *data) {
  guint segments = data[SEGMENTS_AT];
  gsize at = LACING_AT + segments, size = 0;

  for (guint i = 0; i < segments; i++) {
    gboolean ends = data[LACING_AT + i] < 255;

    size += data[LACING_AT + i];
    if (!ends && i + 1 < segments)
      continue;
    if (!ends && !open->unfinished)
      open->unfinished = g_byte_array_new();
    if (open->unfinished)
      g_byte_array_append(open->unfinished, data + at, (guint)size);
    if (ends)
      add_packet(reader, page,
                 open->unfinished ? g_byte_array_free_to_bytes(g_steal_pointer(&open->unfinished))
                                  : g_bytes_new_from_bytes(reader->file, page->offset + at, size));
    at += size;
    size = 0;
  }
}

/* Counts back from the granule. Only sound's last granule may say less than its packets add up to,
 * and that trims their end. Its first may too, and then the start lies before zero. */
static gboolean place_packets(Reader *reader, const SimPage *page) {
  SimStream *stream = page->stream;
  const SimCodec *codec = &stream->codec;
  guint first = stream->packets->len - page->packets;
  gint64 end = sim_codec_position(codec, page->granule), start = end;
  gint64 before = first > 0 ? stream->shown_to : -codec->pre_skip;
  gboolean is_sound = sim_codec_is_sound(codec->kind);

  if (page->granule < 0)
    return refuse(reader, "a page that ends a packet has no granule");
  if (end < before)
    return refuse(reader, "a granule goes back");
  for (guint i = first; i < stream->packets->len; i++)
    start -= sim_stream_packet(stream, i)->length;
  if (is_sound && start < before) {
    if (page->is_last)
      start = before;
    else if (first > 0 || codec->kind == SIM_OPUS)
      return refuse(reader, "a page holds more sound than its granule counts");
  }

  if (first == 0)
    stream->shown_from = MAX(start + codec->pre_skip, 0);
  stream->shown_to = end;
  for (guint i = first; i < stream->packets->len; i++) {
    sim_stream_packet(stream, i)->start = start;
    start += sim_stream_packet(stream, i)->length;
  }
  return TRUE;
}

/* Pages */

/* Returns 0 if the page is cut short. */
static gsize page_size(const guint8 *data, gsize left) {
  if (left < LACING_AT || left - LACING_AT < data[SEGMENTS_AT])
    return 0;

  gsize size = LACING_AT + data[SEGMENTS_AT];
  for (guint i = 0; i < data[SEGMENTS_AT]; i++)
    size += data[LACING_AT + i];
  return size <= left ? size : 0;
}

static gboolean check_contents(Reader *reader, const OpenStream *open, const SimPage *page,
                               guint headers) {
  const SimCodec *codec = &page->stream->codec;
  gboolean is_known = codec->kind != SIM_UNKNOWN;

  if (open->next_number == 1 && (headers != 1 || page->packets > 0 || open->unfinished))
    return refuse(reader, "a first page holds something other than one header");
  if (is_known && headers > 0 && (page->packets > 0 || page->granule != 0))
    return refuse(reader, "a page of headers has data or a granule");
  if (is_known && headers > 0 && reader->has_data)
    return refuse(reader, "a header comes after data");
  if (headers + page->packets == 0 && open->unfinished && page->granule != -1)
    return refuse(reader, "a page that ends no packet has a granule");
  if (page->is_last && (open->unfinished || codec->headers_seen < codec->headers_wanted))
    return refuse(reader, "a stream ends within a packet or its headers");
  reader->has_data |= is_known && page->packets > 0;
  return TRUE;
}

static gboolean add_page(Reader *reader, OpenStream *open, const guint8 *data, gsize size) {
  SimPage page = {.stream = open->stream,
                  .offset = reader->offset,
                  .size = size,
                  .granule = (gint64)GST_READ_UINT64_LE(data + GRANULE_AT),
                  .is_last = (data[FLAGS_AT] & LAST) != 0};
  guint headers_before = open->stream->headers->len;

  if (GST_READ_UINT32_LE(data + NUMBER_AT) != open->next_number)
    return refuse(reader, "a page is out of sequence");
  if (!(data[FLAGS_AT] & CONTINUED) != !open->unfinished)
    return refuse(reader, "a page is wrong about continuing a packet");
  open->next_number++;
  split_packets(reader, open, &page, data);
  g_array_append_val(reader->link->pages, page);

  gboolean is_timed = page.packets > 0 && open->stream->codec.rate_n > 0;
  gboolean valid =
      check_contents(reader, open, &page, open->stream->headers->len - headers_before) &&
      (!is_timed || place_packets(reader, &page));
  if (page.is_last)
    g_hash_table_remove(reader->open, GUINT_TO_POINTER(open->stream->serial));
  return valid;
}

static gboolean read_page(Reader *reader) {
  gsize total;
  const guint8 *data = (const guint8 *)g_bytes_get_data(reader->file, &total) + reader->offset;
  gsize size = page_size(data, total - reader->offset);

  if (size == 0 || memcmp(data, "OggS", sizeof "OggS") != 0)
    return refuse(reader, "there is no whole page");
  if (sim_page_checksum(data, size) != GST_READ_UINT32_LE(data + CHECKSUM_AT))
    return refuse(reader, "a checksum is wrong");

  guint32 serial = GST_READ_UINT32_LE(data + SERIAL_AT);
  gboolean valid = !(data[FLAGS_AT] & FIRST) || begin_stream(reader, serial);
  OpenStream *open = g_hash_table_lookup(reader->open, GUINT_TO_POINTER(serial));
  if (valid && (!reader->link || !open))
    return refuse(reader, "a page belongs to no open stream");
  valid = valid && add_page(reader, open, data, size);
  reader->offset += size;
  return valid;
}

GPtrArray *sim_ogg_read(GBytes *file, gchar **fault) {
  g_autoptr(GPtrArray) links = g_ptr_array_new_with_free_func((GDestroyNotify)free_link);
  g_autoptr(GHashTable) serials = g_hash_table_new(NULL, NULL);
  g_autoptr(GHashTable) open =
      g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)free_open_stream);
  Reader reader = {.file = file, .links = links, .open = open, .serials = serials};
  gboolean valid = TRUE;

  while (valid && reader.offset < g_bytes_get_size(file))
    valid = read_page(&reader);
  if (valid && g_hash_table_size(open) > 0)
    valid = refuse(&reader, "a stream has no last page");
  *fault = reader.fault;
  return valid ? g_steal_pointer(&links) : NULL;
}
