/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the companion elements share. */
#pragma once

#include "log.h"
#include "page/limits.h"
#include "page/scanner.h"

#define GST_CAT_DEFAULT ogg_parse_debug

/* Pads from the element's templates "sink" and "src". The source is not added yet. */
GstPad *ogg_parse_add_sink(gpointer element, GstPadChainFunction chain, GstPadEventFunction event);
GstPad *ogg_parse_new_source(gpointer element);

/* Posts an error whose text is for users, and is GST_FLOW_ERROR. */
GstFlowReturn ogg_parse_fail(gpointer element, GstStreamError code, const gchar *format, ...)
    G_GNUC_PRINTF(3, 4);

/* Passes an event on, or drops it if `source` is NULL. One that must follow the caps stays on the
 * sink pad until there are some. */
gboolean ogg_parse_forward(GstPad *source, GstEvent *event);

/* Sends `caps`, which it takes, with the sink pad's events that must come before and after. */
void ogg_parse_announce(GstPad *sink, GstPad *source, GstCaps *caps);

/* A scanner that gives up on input that is not Ogg. A zeroed one is ready. */
typedef struct {
  OggScanner scanner;
  guint64 skipped; /* the scanner's count at the latest page */
  gboolean found;  /* a page, ever */
} OggPageSource;

typedef GstFlowReturn (*OggPageHandler)(gpointer element, const OggPage *page);

/* Hands on the pages that `bytes`, which it takes, complete. NULL says that the input has ended. */
GstFlowReturn ogg_page_source_feed(OggPageSource *source, GstBuffer *bytes, gpointer element,
                                   OggPageHandler handle);

void ogg_page_source_clear(OggPageSource *source);
