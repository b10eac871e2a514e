/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ogg's checksum: polynomial 0x04C11DB7, most significant bit first, from 0, no final inversion. */
#pragma once

#include <glib.h>

/* Continues `crc` over `size` more bytes, in the fastest way that this processor has. */
guint32 ogg_crc_update(guint32 crc, const guint8 *data, gsize size);
