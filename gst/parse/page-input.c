/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the scanner over an element's input, within the limit on junk. */
#include "parse/page-input.h"

#include "log.h"
#include "page/limits.h"

#define GST_CAT_DEFAULT ogg_parse_debug

GstFlowReturn ogg_page_input_feed(OggPageInput *input, GstBuffer *bytes, gpointer element,
                                  OggPageHandler handle) {
  OggScanner *scanner = &input->scanner;
  g_autoptr(GstBuffer) owned = bytes;
  GstFlowReturn flow = GST_FLOW_OK;

  if (owned)
    ogg_scanner_feed(scanner, owned);
  else
    ogg_scanner_finish(scanner);

  /* A pad that is not linked yet may be later, so its pages must still be read. */
  for (OggPage page; ogg_scanner_next(scanner, &page);) {
    input->skipped = scanner->skipped;
    input->found = TRUE;
    if (flow == GST_FLOW_OK || flow == GST_FLOW_NOT_LINKED)
      flow = handle(element, &page);
  }

  if (scanner->skipped - input->skipped > OGG_MAX_JUNK) {
    GST_ELEMENT_ERROR(
        element, STREAM, WRONG_TYPE,
        ("No Ogg page was found within the limit of %u MiB.", OGG_IN_MIB(OGG_MAX_JUNK)),
        ("The search has come to byte %" G_GUINT64_FORMAT ".", scanner->offset));
    return GST_FLOW_ERROR;
  }
  if (!owned && !input->found) {
    GST_ELEMENT_ERROR(element, STREAM, WRONG_TYPE, ("The input holds no Ogg page."),
                      ("It has %" G_GUINT64_FORMAT " bytes.", scanner->offset));
    return GST_FLOW_ERROR;
  }
  return flow;
}

void ogg_page_input_clear(OggPageInput *input) {
  ogg_scanner_restart(&input->scanner, 0);
  *input = (OggPageInput){0};
}
