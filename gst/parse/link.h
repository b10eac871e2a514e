/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What oggparse knows of a link: just enough of its streams to flag and time their pages. */
#pragma once

#include "page/page.h"

typedef struct {
  GHashTable *streams; /* The keys are serial numbers. */
  gboolean in_bos;     /* The latest page was a bos page. */
  gboolean in_headers; /* The link has had no data page. */
  gboolean has_video;
} OggParseLink;

typedef struct {
  gboolean header;
  gboolean delta; /* A viewer cannot join at this page. */
  GstClockTime time;
} OggPageLabel;

void ogg_parse_link_init(OggParseLink *link);
void ogg_parse_link_clear(OggParseLink *link);

/* Forgets the link, for the next. */
void ogg_parse_link_reset(OggParseLink *link);

/* Whether `page` is the first of the next link. */
gboolean ogg_parse_link_ends_before(const OggParseLink *link, const OggPage *page);

/* Fills in `label`. It fails if the page opens one stream too many. */
gboolean ogg_parse_link_add_page(OggParseLink *link, const OggPage *page, OggPageLabel *label);
