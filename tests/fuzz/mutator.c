/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Mutates an input page by page and repairs the checksums, without which nothing would get past
 * the page reader. */
#include <string.h>

#include "input.h"

size_t LLVMFuzzerMutate(guint8 *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(guint8 *data, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerCustomCrossOver(const guint8 *first, size_t first_size, const guint8 *second,
                                 size_t second_size, guint8 *out, size_t room, unsigned seed);

enum {
  HEADER_PAGES = 8, /* half of all changes go to the first few pages */
  PACKET_GROWTH = 300,
  CROSSOVER_SHARE = 7, /* libFuzzer asks every other time, which makes all inputs large and slow */
};

typedef struct {
  GRand *rand;
  GPtrArray *pages;
  guint at; /* the page to change */
} Edit;

static guint below(GRand *rand, gsize count) {
  return (guint)g_rand_int_range(rand, 0, (gint)count);
}

static ForgedPage *chosen(const Edit *edit) {
  return edit->pages->pdata[edit->at];
}

static ForgedPage *any_page(const Edit *edit) {
  return edit->pages->pdata[below(edit->rand, edit->pages->len)];
}

/* Near a power of two or a small multiple of one, where arithmetic goes wrong. */
static guint64 edge_value(GRand *rand) {
  guint64 value = ((guint64)(1 + below(rand, 3)) << below(rand, 64)) + below(rand, 3) - 1;

  return below(rand, 4) == 0 ? -value : value;
}

static void replace(GByteArray *bytes, guint at, guint size, const guint8 *data, guint new_size) {
  guint rest = bytes->len - at - size;

  g_byte_array_set_size(bytes, MAX(bytes->len, at + new_size + rest));
  memmove(bytes->data + at + new_size, bytes->data + at + size, rest);
  memcpy(bytes->data + at, data, new_size);
  g_byte_array_set_size(bytes, at + new_size + rest);
}

static gsize mutate_bytes(GRand *rand, guint8 *data, gsize size, gsize room) {
  guint width = 1 << below(rand, 4);

  if (size < width || below(rand, 4) > 0)
    return LLVMFuzzerMutate(data, size, size > 0 && g_rand_boolean(rand) ? size : room);

  /* A header's fields lie near its start. */
  guint8 *field = data + below(rand, MIN(size - width + 1, 96));
  guint64 value = edge_value(rand);
  gboolean big_endian = g_rand_boolean(rand);
  for (guint i = 0; i < width; i++)
    field[big_endian ? width - 1 - i : i] = (guint8)(value >> 8 * i);
  return size;
}

static void change_packet(Edit *edit) {
  ForgedPage *page = chosen(edit);
  const guint8 *lacing = page->lacing->data;
  guint at = 0, size = 0;

  if (page->body->len == 0 || page->lacing->len > OGG_MAX_SEGMENTS - 3)
    return;
  guint first = below(edit->rand, page->lacing->len), end = first;
  while (first > 0 && lacing[first - 1] == OGG_FULL_SEGMENT)
    first--;
  while (lacing[end++] == OGG_FULL_SEGMENT && end < page->lacing->len)
    ;
  for (guint i = 0; i < end; i++)
    *(i < first ? &at : &size) += lacing[i];

  g_autofree guint8 *packet = g_malloc0(size + PACKET_GROWTH);
  memcpy(packet, page->body->data + at, size);
  guint new_size = mutate_bytes(edit->rand, packet, size, size + PACKET_GROWTH);
  replace(page->body, at, size, packet, new_size);
  if (new_size == size)
    return;

  guint8 laced[OGG_MAX_SEGMENTS];
  memset(laced, OGG_FULL_SEGMENT, sizeof laced);
  laced[new_size / OGG_FULL_SEGMENT] = new_size % OGG_FULL_SEGMENT;
  replace(page->lacing, first, end - first, laced, new_size / OGG_FULL_SEGMENT + 1);
}

static void change_granule(Edit *edit) {
  ForgedPage *page = chosen(edit);
  guint64 values[] = {0, OGG_NO_GRANULE, edge_value(edit->rand), any_page(edit)->granule,
                      page->granule + edge_value(edit->rand)};

  page->granule = (gint64)values[below(edit->rand, G_N_ELEMENTS(values))];
}

/* From here on, the stream's granules leap, stick, or run at another rate. */
static void change_later_granules(Edit *edit) {
  guint64 leap = g_rand_boolean(edit->rand) ? edge_value(edit->rand) : 0;
  guint64 factors[] = {0, 1, 1, 2, edge_value(edit->rand)};
  guint64 factor = factors[below(edit->rand, G_N_ELEMENTS(factors))];

  for (guint i = edit->at; i < edit->pages->len; i++) {
    ForgedPage *page = edit->pages->pdata[i];
    if (page->serial == chosen(edit)->serial && page->granule != OGG_NO_GRANULE)
      page->granule = (gint64)(page->granule * factor + leap);
  }
}

static void change_flags(Edit *edit) {
  chosen(edit)->flags ^= 1 << below(edit->rand, 3);
}

static void change_serial(Edit *edit) {
  chosen(edit)->serial = any_page(edit)->serial + below(edit->rand, 2);
}

static void change_number(Edit *edit) {
  chosen(edit)->number += (guint32)edge_value(edit->rand);
}

static void renumber(Edit *edit) {
  guint32 number = 0;

  for (guint i = 0; i < edit->pages->len; i++) {
    ForgedPage *page = edit->pages->pdata[i];
    if (page->serial == chosen(edit)->serial)
      page->number = number++;
  }
}

static void drop_pages(Edit *edit) {
  guint most = g_rand_boolean(edit->rand) ? 1 : edit->pages->len - edit->at;

  g_ptr_array_remove_range(edit->pages, edit->at, 1 + below(edit->rand, most));
}

static void move_page(Edit *edit) {
  guint to = below(edit->rand, edit->pages->len);

  g_ptr_array_insert(edit->pages, (gint)to, g_ptr_array_steal_index(edit->pages, edit->at));
}

/* Puts a copy of the chosen page after it. */
static ForgedPage *add_twin(Edit *edit) {
  const ForgedPage *page = chosen(edit);
  ForgedPage *twin = forge_add(edit->pages, page->serial, page->flags, page->granule, 0, NULL, 0);

  twin->number = page->number;
  g_byte_array_append(twin->lacing, page->lacing->data, page->lacing->len);
  g_byte_array_append(twin->body, page->body->data, page->body->len);
  g_ptr_array_insert(edit->pages, (gint)edit->at + 1,
                     g_ptr_array_steal_index(edit->pages, edit->pages->len - 1));
  return twin;
}

static void repeat_page(Edit *edit) {
  add_twin(edit);
  if (g_rand_boolean(edit->rand))
    renumber(edit);
}

static void split_page(Edit *edit) {
  ForgedPage *page = chosen(edit), *rest = add_twin(edit);
  guint segments = below(edit->rand, page->lacing->len + 1), size = 0;

  for (guint i = 0; i < segments; i++)
    size += page->lacing->data[i];
  g_byte_array_set_size(page->lacing, segments);
  g_byte_array_set_size(page->body, size);
  g_byte_array_remove_range(rest->lacing, 0, segments);
  g_byte_array_remove_range(rest->body, 0, size);

  page->granule = OGG_NO_GRANULE;
  page->flags &= ~OGG_PAGE_EOS;
  rest->flags &= OGG_PAGE_EOS;
  if (segments > 0 && page->lacing->data[segments - 1] == OGG_FULL_SEGMENT)
    rest->flags |= OGG_PAGE_CONTINUED;
  renumber(edit);
}

static void add_nil_packets(Edit *edit) {
  GByteArray *lacing = chosen(edit)->lacing;
  guint count = g_rand_boolean(edit->rand) ? 1 : below(edit->rand, OGG_MAX_SEGMENTS);

  while (count-- > 0 && lacing->len < OGG_MAX_SEGMENTS)
    g_byte_array_append(lacing, (const guint8[]){0}, 1);
}

static void (*const edits[])(Edit *) = {
    change_packet,  change_packet, change_packet,         change_packet, change_packet,
    change_packet,  change_packet, change_granule,        change_flags,  change_serial,
    change_granule, change_number, change_later_granules, drop_pages,    move_page,
    repeat_page,    split_page,    add_nil_packets,
};

/* Takes `pages`, and writes what fits of them, then the script. */
static gsize write_input(GPtrArray *pages, const guint8 *script, guint8 *out, gsize room) {
  g_autoptr(GBytes) file = forge_file(pages);
  gsize size = MIN(g_bytes_get_size(file), room - SCRIPT_SIZE);

  memmove(out + size, script, SCRIPT_SIZE);
  if (size > 0)
    memcpy(out, g_bytes_get_data(file, NULL), size);
  return size + SCRIPT_SIZE;
}

static GPtrArray *read_input(const guint8 *data, gsize size) {
  g_autoptr(GBytes) file = g_bytes_new_static(data, MAX(size, SCRIPT_SIZE) - SCRIPT_SIZE);

  return file_pages(file);
}

static void repair_checksums(guint8 *data, gsize size) {
  for (gsize at = 0; at + OGG_PAGE_HEADER_SIZE <= size; at++) {
    if (data[at] != 'O' || memcmp(data + at, OGG_CAPTURE_PATTERN, OGG_CAPTURE_SIZE) != 0)
      continue;
    gsize page_size = ogg_page_measure(data + at, size - at);
    if (page_size <= size - at)
      GST_WRITE_UINT32_LE(data + at + OGG_PAGE_CRC_AT, ogg_page_compute_crc(data + at, page_size));
  }
}

static void mutate_script(GRand *rand, guint8 *script) {
  if (g_rand_boolean(rand))
    LLVMFuzzerMutate(script, SCRIPT_SIZE, SCRIPT_SIZE);
  else
    for (guint left = 1 + below(rand, 4); left > 0; left--)
      script[below(rand, 1 + below(rand, SCRIPT_SIZE))] = (guint8)g_rand_int(rand);
}

size_t LLVMFuzzerCustomMutator(guint8 *data, size_t size, size_t room, unsigned seed) {
  g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
  guint way = below(rand, 16);

  if (way < 4 && size >= SCRIPT_SIZE) {
    mutate_script(rand, data + size - SCRIPT_SIZE);
    return size;
  }

  /* Junk and broken framing come from changing the bytes as they lie. */
  g_autoptr(GPtrArray) pages = read_input(data, size);
  if (way >= 14 || pages->len == 0 || room < SCRIPT_SIZE) {
    size = LLVMFuzzerMutate(data, size, room);
    if (way != 15)
      repair_checksums(data, size);
    return size;
  }

  guint span = g_rand_boolean(rand) ? pages->len : MIN(pages->len, HEADER_PAGES);
  edits[below(rand, G_N_ELEMENTS(edits))](&(Edit){rand, pages, below(rand, span)});
  return write_input(g_steal_pointer(&pages), data + size - SCRIPT_SIZE, data, room);
}

/* Pages go in order of their place in their own file, and those that begin a stream go first. */
static GPtrArray *prepare_to_interleave(GPtrArray *pages, guint32 serial_step) {
  for (guint i = 0; i < pages->len; i++) {
    ForgedPage *page = pages->pdata[i];
    page->serial += serial_step;
    page->order = page->flags & OGG_PAGE_BOS ? -1 : (gint64)i;
  }
  return pages;
}

/* Makes of two files a chain, or one link with the streams of both. */
size_t LLVMFuzzerCustomCrossOver(const guint8 *first, size_t first_size, const guint8 *second,
                                 size_t second_size, guint8 *out, size_t room, unsigned seed) {
  if (seed % CROSSOVER_SHARE > 0 || first_size < SCRIPT_SIZE || room < SCRIPT_SIZE)
    return 0;
  GPtrArray *one = prepare_to_interleave(read_input(first, first_size), 0);
  GPtrArray *other = prepare_to_interleave(read_input(second, second_size), seed / 2 % 4);

  return write_input(seed % 2 ? forge_chain(one, other) : forge_interleave(one, other),
                     first + first_size - SCRIPT_SIZE, out, room);
}
