/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds the pages in an element's input, and posts an error if that is not Ogg. */
#pragma once

#include "page/scanner.h"

/* It needs no setting up beyond being zeroed. */
typedef struct {
  OggScanner scanner;
  guint64 skipped; /* The scanner had skipped so many bytes by the latest page. */
  gboolean found;  /* There has been a page. */
} OggPageInput;

typedef GstFlowReturn (*OggPageHandler)(gpointer element, const OggPage *page);

/* Hands on the pages that `bytes`, which it takes, complete. NULL says that the input has ended. */
GstFlowReturn ogg_page_input_feed(OggPageInput *input, GstBuffer *bytes, gpointer element,
                                  OggPageHandler handle);

void ogg_page_input_clear(OggPageInput *input);
