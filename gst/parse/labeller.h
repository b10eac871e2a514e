/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows the streams of a link just far enough to flag and time their pages. */
#pragma once

#include "page/page.h"

typedef struct {
  GHashTable *streams; /* by serial number */
  gboolean in_bos;     /* the latest page was a bos page */
  gboolean in_headers; /* the link has had no data page */
  gboolean has_video;
} OggLabeller;

typedef struct {
  gboolean header;
  gboolean delta; /* a viewer cannot join here */
  GstClockTime time;
} OggLabel;

void ogg_labeller_init(OggLabeller *labeller);
void ogg_labeller_clear(OggLabeller *labeller);

/* Forgets the link, for the next. */
void ogg_labeller_reset(OggLabeller *labeller);

gboolean ogg_labeller_starts_link(const OggLabeller *labeller, const OggPage *page);

/* FALSE if the page opens one stream too many. */
gboolean ogg_labeller_read(OggLabeller *labeller, const OggPage *page, OggLabel *label);
