/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lists the links of a seekable file and measures them, reading little of each. */
#pragma once

#include "demux/io/cache.h"
#include "demux/seek/link-table.h"

/* Appends the links from `offset` on. A link that is past a limit ends the list without an error,
 * which playback will give when it gets there. Any other failure is the source's. */
GstFlowReturn ogg_survey(OggCache *cache, OggLinkTable *table, guint64 offset);

/* Reads the headers of a link again. `link` is NULL if they are no longer there. */
GstFlowReturn ogg_survey_reopen(OggCache *cache, const OggLinkEntry *entry, OggLink **link);
