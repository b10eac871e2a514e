/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pages to links, with the warnings and errors on what is wrong with them. */
#include "demux/play/chain-reader.h"

#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

void ogg_chain_reader_init(OggChainReader *reader, OggStatus *status, OggCache *cache) {
  *reader = (OggChainReader){.status = status};
  ogg_page_reader_init(&reader->pages, cache, FALSE);
}

void ogg_chain_reader_clear(OggChainReader *reader) {
  ogg_page_reader_clear(&reader->pages);
  g_clear_pointer(&reader->link, ogg_link_unref);
  g_clear_pointer(&reader->empty, ogg_link_unref);
  g_clear_error(&reader->error);
}

void ogg_chain_reader_move(OggChainReader *reader, OggLink *link, guint64 offset, guint64 end) {
  g_autoptr(OggLink) previous G_GNUC_UNUSED = reader->link;

  reader->link = ogg_link_ref(link);
  reader->at_link_start = FALSE;
  reader->seen = OGG_SEEN_DATA;
  ogg_link_rewind(link, offset);
  ogg_page_reader_move(&reader->pages, offset, end);
}

void ogg_chain_reader_resync(OggChainReader *reader) {
  guint64 offset = ogg_scanner_wanted(&reader->pages.scanner);

  reader->at_link_start = FALSE;
  ogg_page_reader_move(&reader->pages, offset, OGG_NO_OFFSET);
  if (reader->link && reader->link->ready) {
    ogg_link_set_counted(reader->link, FALSE);
    ogg_link_rewind(reader->link, offset);
  } else {
    g_clear_pointer(&reader->link, ogg_link_unref);
  }
}

/* Errors */

static GstFlowReturn fail(OggChainReader *reader, GstStreamError code, const gchar *format, ...)
    G_GNUC_PRINTF(3, 4);

static GstFlowReturn fail(OggChainReader *reader, GstStreamError code, const gchar *format, ...) {
  va_list arguments;

  va_start(arguments, format);
  reader->error = g_error_new_valist(GST_STREAM_ERROR, code, format, arguments);
  va_end(arguments);
  return GST_FLOW_ERROR;
}

/* The input is over and no link had data: it is an empty recording, or an error. */
static GstFlowReturn end_without_data(OggChainReader *reader) {
  guint64 size = ogg_chain_reader_offset(reader);

  if (size == 0)
    return fail(reader, GST_STREAM_ERROR_WRONG_TYPE, "The input is empty.");
  if (reader->seen == OGG_SEEN_NOTHING)
    return fail(reader, GST_STREAM_ERROR_WRONG_TYPE,
                "The input is not Ogg: there is no whole page in its %" G_GUINT64_FORMAT " bytes.",
                size);
  if (!reader->empty)
    return fail(reader, GST_STREAM_ERROR_DEMUX,
                "The input has Ogg pages, but the headers of their streams are missing.");
  if (ogg_link_count(reader->empty, ogg_stream_is_playable) == 0)
    return fail(reader, GST_STREAM_ERROR_DEMUX, "%s.",
                reader->empty->warnings->len > 0
                    ? (gchar *)reader->empty->warnings->pdata[0]
                    : "The input has only a Skeleton or other metadata, and no media");
  reader->link = g_steal_pointer(&reader->empty);
  return GST_FLOW_EOS;
}

/* Damage */

/* What is passed over is worth a warning when it lies among pages, or has the look of one; tags and
 * padding around a stream are not. */
static GstFlowReturn next_page(OggChainReader *reader) {
  OggScanner *scanner = &reader->pages.scanner;
  guint64 from = reader->pages.junk_start;
  GstFlowReturn flow = ogg_page_reader_next(&reader->pages, &reader->page);

  if (flow == OGG_FLOW_OVER_LIMIT)
    return fail(reader, GST_STREAM_ERROR_WRONG_TYPE,
                "There is no Ogg page within the limit of %u MiB from byte %" G_GUINT64_FORMAT
                " on.",
                OGG_IN_MIB(OGG_MAX_JUNK), from);
  if (flow != GST_FLOW_OK && flow != GST_FLOW_EOS)
    return flow;

  if (scanner->bad_checksums > 0 && reader->seen != OGG_SEEN_NOTHING)
    ogg_status_warn(reader->status, from, "A page has a bad checksum");
  else if (scanner->skipped > 0 && flow == GST_FLOW_OK && reader->seen != OGG_SEEN_NOTHING)
    ogg_status_warn(reader->status, from,
                    "Skipping %" G_GUINT64_FORMAT " bytes that are not a page", scanner->skipped);
  ogg_status_add_stats(reader->status, (OggStats){.pages = flow == GST_FLOW_OK,
                                                  .bad_checksums = scanner->bad_checksums,
                                                  .skipped_bytes = scanner->skipped});
  scanner->bad_checksums = scanner->skipped = 0;
  if (flow == GST_FLOW_OK && reader->seen == OGG_SEEN_NOTHING)
    reader->seen = OGG_SEEN_PAGES;
  return flow;
}

static void report_loss(OggChainReader *reader, OggStream *stream) {
  guint64 offset = reader->page.offset;

  if (stream->lost_pages > 0) {
    ogg_status_warn(reader->status, offset, "Stream %08x has lost %u page%s", stream->serial,
                    stream->lost_pages, stream->lost_pages == 1 ? "" : "s");
    ogg_status_add_stats(reader->status, (OggStats){.lost_pages = stream->lost_pages});
  } else if (stream->lost_packet) {
    ogg_status_warn(reader->status, offset, "Stream %08x has lost part of a packet",
                    stream->serial);
  }
  stream->lost_pages = 0;
  stream->lost_packet = FALSE;
}

/* Links */

static GstFlowReturn feed(OggChainReader *reader) {
  const OggPage *page = &reader->page;
  OggStream *stream = NULL;

  GST_LOG_OBJECT(reader->status->element,
                 "stream %08x: page %u at byte %" G_GUINT64_FORMAT " has %" G_GSIZE_FORMAT
                 " bytes, granule %" G_GINT64_FORMAT " and flags %u",
                 page->serial, page->number, page->offset, page->size, page->granule, page->flags);

  if (reader->link) {
    if (!ogg_link_feed(reader->link, page, &stream, &reader->error))
      return GST_FLOW_ERROR;
  }
  if (stream)
    report_loss(reader, stream);
  else if (!reader->saw_orphan)
    ogg_status_warn(reader->status, page->offset,
                    "Skipping pages of stream %08x, whose beginning is missing", page->serial);
  reader->saw_orphan |= !stream;
  return GST_FLOW_OK;
}

/* A link without data is set aside. */
static void finish_link(OggChainReader *reader) {
  OggLink *link = reader->link;

  if (!link)
    return;
  ogg_link_finish(link);
  GST_DEBUG_OBJECT(reader->status->element,
                   "playback has read the link at byte %" G_GUINT64_FORMAT " to its end%s",
                   link->offset, link->ready ? "" : ", and it has no data");
  if (link->ready) {
    reader->seen = OGG_SEEN_DATA;
    return;
  }

  if (reader->seen == OGG_SEEN_DATA && link->warnings->len > 0)
    ogg_status_warn(reader->status, link->offset, "Skipping a link. %s",
                    (gchar *)link->warnings->pdata[0]);
  g_clear_pointer(&reader->empty, ogg_link_unref);
  reader->empty = g_steal_pointer(&reader->link);
}

static GstFlowReturn begin_link(OggChainReader *reader) {
  g_clear_pointer(&reader->link, ogg_link_unref);
  reader->link = ogg_link_new(GST_OBJECT(reader->status->element), reader->page.offset);
  reader->at_link_start = reader->saw_orphan = FALSE;
  return feed(reader);
}

GstFlowReturn ogg_chain_reader_read(OggChainReader *reader) {
  if (G_UNLIKELY(reader->at_link_start))
    return begin_link(reader);

  GstFlowReturn flow = next_page(reader);
  if (G_LIKELY(flow == GST_FLOW_OK) && !ogg_link_ends_before(reader->link, &reader->page))
    return feed(reader);
  if (flow != GST_FLOW_OK && flow != GST_FLOW_EOS)
    return flow;

  finish_link(reader);
  if (flow == GST_FLOW_EOS)
    return reader->seen == OGG_SEEN_DATA ? flow : end_without_data(reader);
  reader->at_link_start = TRUE;
  return OGG_FLOW_LINK_END;
}
