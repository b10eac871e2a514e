/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Recognises Ogg behind a foreign header, by a bos page whose checksum holds.
 *
 * Any container or archive may hold such a page, so every other typefinder must win. GStreamer
 * calls them by rank and keeps the first of the most probable answers, so this one has the lowest
 * rank and the lowest probability. It names no extensions, which would move it to the front. */
#include "typefind.h"

#include "page/scanner.h"

enum {
  MAX_HEADER_SIZE = 8 * 1024,
  /* A pushed stream gets the first type that is suggested, so we wait for as many bytes as
   * GStreamer's look-up in the system's MIME database does. */
  WINDOW_SIZE = 16 * 1024,
};

/* How many bytes of the window there are. Each peek starts at 0, because in pull mode one that
 * starts past the end makes typefinding fail, whatever was found before. */
static guint available_size(GstTypeFind *find) {
  guint64 length = gst_type_find_get_length(find);
  guint size = 0;

  if (length > 0)
    return (guint)MIN(length, WINDOW_SIZE);
  for (guint step = WINDOW_SIZE; step > 0 && size < WINDOW_SIZE; step /= 2)
    if (gst_type_find_peek(find, 0, size + step))
      size += step;
  return size;
}

static void find_ogg(GstTypeFind *find, gpointer user_data G_GNUC_UNUSED) {
  guint size = available_size(find);
  const guint8 *data = size > 0 ? gst_type_find_peek(find, 0, size) : NULL;
  if (!data)
    return;

  g_autoptr(GstBuffer) window = gst_buffer_new_memdup(data, size);
  OggScanner scanner = {0};
  gboolean has_bos = FALSE, ends_with_eos = FALSE;

  ogg_scanner_feed(&scanner, window);
  ogg_scanner_finish(&scanner);
  for (OggPage page; ogg_scanner_next(&scanner, &page);) {
    has_bos |= page.flags & OGG_PAGE_BOS && page.offset <= MAX_HEADER_SIZE;
    ends_with_eos = page.flags & OGG_PAGE_EOS && page.offset + page.size == size;
  }
  ogg_scanner_restart(&scanner, 0);

  /* A window that is not full must hold the whole file. The length cannot tell, as from GStreamer
   * 1.26 a pushed stream's is that of the bytes so far; but only a pulled one shows its end. */
  if (has_bos && (size == WINDOW_SIZE || ends_with_eos || gst_type_find_peek(find, -1, 1)))
    gst_type_find_suggest_empty_simple(find, GST_TYPE_FIND_MINIMUM, "application/ogg");
}

static GstStaticCaps ogg_caps = GST_STATIC_CAPS("application/ogg");

GST_TYPE_FIND_REGISTER_DEFINE(ogg_behind_header, "ogg-behind-header", GST_RANK_NONE, find_ogg, NULL,
                              gst_static_caps_get(&ogg_caps), NULL, NULL);
