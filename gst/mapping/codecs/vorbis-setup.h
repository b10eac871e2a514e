/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Walks a Vorbis setup header (Vorbis I section 4.2.4) to the modes at its end, which tell how long
 * a packet is. */
#pragma once

#include <glib.h>

typedef struct {
  guint count;
  guint bits;        /* of a mode number in a packet */
  guint64 long_mask; /* bit n is set if mode n uses the long block */
} OggVorbisModes;

/* `data` is the header after its type and magic. FALSE if it is malformed. */
gboolean ogg_vorbis_read_modes(const guint8 *data, gsize size, guint channels,
                               OggVorbisModes *modes);
