/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Hands out the serial numbers of one file, none of them twice. */
#pragma once

#include "mux/settings.h"

/* A zeroed one is ready. */
typedef struct {
  GRand *rand;
  GHashTable *used;
} OggSerials;

void ogg_serials_clear(OggSerials *serials);

/* `wanted`, unless that is OGG_ANY_SERIAL or used. If the file's first number was asked for, the
 * others follow from it, so that the whole file can be reproduced. */
guint32 ogg_serials_take(OggSerials *serials, guint32 wanted);

gboolean ogg_serials_is_free(const OggSerials *serials, guint32 serial);
