/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What oggparse knows of a link: just enough of its streams to flag and time their pages. */
#pragma once

#include "page/page.h"

typedef struct {
  GHashTable *streams; /* by serial number */
  gboolean in_bos;     /* the latest page was a bos page */
  gboolean in_headers; /* the link has had no data page */
  gboolean has_video;
} OggParseLink;

typedef struct {
  gboolean header;
  gboolean delta; /* a viewer cannot join here */
  GstClockTime time;
} OggPageLabel;

void ogg_parse_link_init(OggParseLink *link);
void ogg_parse_link_clear(OggParseLink *link);

/* Forgets the link, for the next. */
void ogg_parse_link_reset(OggParseLink *link);

/* Whether `page` is the first of the next link. */
gboolean ogg_parse_link_ends_before(const OggParseLink *link, const OggPage *page);

/* Fills in `label`. FALSE if the page opens one stream too many. */
gboolean ogg_parse_link_add_page(OggParseLink *link, const OggPage *page, OggPageLabel *label);
