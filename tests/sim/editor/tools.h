/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Other people's programs, as a check on both the written files and the listener. */
#pragma once

#include "sim/editor/album.h"

/* Has FFmpeg and the codec's own decoder read each of the album's first few links, and fails the
 * case unless they get what the listener got. */
void tools_read_back(const Album *album);
