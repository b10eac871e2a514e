/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What becomes of the pads and their peers when one link follows another. The playing thread calls
 * it. */
#pragma once

#include "demux/pads/pad-set.h"

/* Gives each of a link's streams a pad, and deals with those of the link before, which end with an
 * EOS of `seqnum`. `table` may be NULL. The link may be the one that has the pads already. */
void ogg_change_link(OggPadSet *pads, OggLink *link, const OggLinkTable *table, guint32 seqnum);
