/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/cursor.h"

#include "demux/blocks.h"
#include "demux/limits.h"

/* Reads start small, since a probe wants one page, and double while reading goes on. */
#define FIRST_READ (8 * OGG_KIB)
#define LARGEST_SEARCH_READ (32 * OGG_KIB)

void ogg_cursor_init(OggCursor *cursor, OggCache *cache, gboolean searching) {
  *cursor = (OggCursor){.cache = cache, .searching = searching};
  ogg_cursor_move(cursor, 0, OGG_NO_OFFSET);
}

void ogg_cursor_clear(OggCursor *cursor) {
  ogg_scanner_restart(&cursor->scanner, 0);
}

void ogg_cursor_move(OggCursor *cursor, guint64 offset, guint64 end) {
  ogg_scanner_restart(&cursor->scanner, offset);
  cursor->end = end;
  cursor->junk_start = offset;
  cursor->read_size = FIRST_READ;
  cursor->drained = FALSE;
}

static GstFlowReturn read_more(OggCursor *cursor) {
  guint64 offset = ogg_scanner_wanted(&cursor->scanner);
  GstBuffer *bytes = NULL;

  /* Only playback looks beyond the known size, for a file that is still being written. */
  GstFlowReturn flow =
      cursor->searching && offset >= cursor->cache->source->size
          ? GST_FLOW_EOS
          : ogg_cache_read(cursor->cache, offset, cursor->read_size, cursor->searching, &bytes);

  if (flow == GST_FLOW_EOS) {
    ogg_scanner_finish(&cursor->scanner);
    cursor->drained = TRUE;
    return GST_FLOW_OK;
  }
  if (flow == GST_FLOW_OK) {
    ogg_scanner_feed(&cursor->scanner, bytes);
    gst_buffer_unref(bytes);
    cursor->read_size =
        MIN(2 * cursor->read_size, cursor->searching ? LARGEST_SEARCH_READ : OGG_BLOCK_SIZE);
  }
  return flow;
}

GstFlowReturn ogg_cursor_next(OggCursor *cursor, OggPage *page) {
  while (cursor->scanner.offset < cursor->end) {
    if (ogg_scanner_next(&cursor->scanner, page)) {
      cursor->junk_start = cursor->scanner.offset;
      return page->offset < cursor->end ? GST_FLOW_OK : GST_FLOW_EOS;
    }
    if (cursor->drained || cursor->scanner.offset >= cursor->end)
      break;
    if (cursor->scanner.offset - cursor->junk_start > OGG_MAX_JUNK)
      return OGG_FLOW_NO_PAGES;

    GstFlowReturn flow = read_more(cursor);
    if (flow != GST_FLOW_OK)
      return flow;
  }
  return GST_FLOW_EOS;
}
