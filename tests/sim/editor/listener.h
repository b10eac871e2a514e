/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The other reader: the oracles' strict one, and then decoders. */
#pragma once

#include "sim/editor/album.h"
#include "sim/editor/fault.h"

/* Adds a file's bytes and songs to the album, as if it were joined on with `cat`. */
gboolean listen_to(GBytes *file, Album *album, Fault *fault);
