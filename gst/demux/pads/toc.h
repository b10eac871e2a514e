/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of contents: a link's chapters, or the links of a chained file with theirs. */
#pragma once

#include "demux/seek/link-table.h"

/* Both give NULL when there is nothing to choose from. `begin` is added to every time. */
GstToc *ogg_toc_of_link(const OggLink *link, GstClockTimeDiff begin);
GstToc *ogg_toc_of_table(const OggLinkTable *table, GstClockTimeDiff begin);
