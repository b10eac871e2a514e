/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every target's input is an Ogg file followed by a *script* of fixed size, which makes the
 * target's choices. A script of zeros is the plainest use. */
#pragma once

#include "demux/forge.h"
#include "page/assembler.h"

enum {
  SCRIPT_SIZE = 96,
  MAX_STREAMS = 8
};

typedef struct {
  const guint8 *next, *end;
} Script;

/* Past its end a script gives zeros. */
guint64 script_bytes(Script *script, guint count);

/* Below `count`, which is at most 256. */
guint script_choice(Script *script, guint count);

/* Of any order of magnitude, and of either sign. */
gint64 script_number(Script *script);

/* How many bytes to read at once, so that no file takes more than a few hundred reads. */
gsize script_read_size(Script *script, GBytes *file);

/* A copy of up to `size` bytes, so that a read outside them is out of bounds. */
GstBuffer *file_slice(GBytes *file, gsize at, gsize size);

typedef void (*PageFunc)(const OggPage *page, gpointer data);

/* Gives the number of bytes that were no part of a page. */
guint64 file_each_page(GBytes *file, gsize read_size, PageFunc take, gpointer data);

/* The file's sound pages, as an array of ForgedPage. */
GPtrArray *file_pages(GBytes *file);

typedef struct {
  guint stream; /* below MAX_STREAMS, by order of appearance */
  gboolean first;
  gint64 granule; /* -1 unless it is the last of its page */
  GstBuffer *buffer;
  const guint8 *data;
  gsize size;
} Packet;

typedef void (*PacketFunc)(const Packet *packet, gpointer data);

void file_each_packet(GBytes *file, PacketFunc take, gpointer data);
