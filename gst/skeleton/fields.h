/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A fisbone's message header fields: "Name: value" lines, as in HTTP. */
#pragma once

#include "skeleton/skeleton.h"

/* Sets the fisbone's content type, which it then owns, and its tags and flags. */
void ogg_fisbone_read_fields(OggFisbone *fisbone, const gchar *text, gsize size);
