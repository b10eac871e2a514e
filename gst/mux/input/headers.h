/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gathers a pad's headers, which may come in its caps, in band, both ways or not at all. The
 * scheduler's lock guards it. */
#pragma once

#include "mux/settings.h"

typedef struct {
  gboolean any_caps; /* the caps go into the data mapping, and no packet is a header */
  gboolean changed;  /* caps or headers, perhaps the same, have come since ogg_headers_open() */

  /*< private >*/
  GstCaps *caps;
  gboolean caps_are_new;
  OggCodec *in_band; /* the headers that have come as buffers since ogg_headers_open() */
  OggCodec *opened;  /* the headers that were used last */
} OggHeaders;

/* A zeroed one is ready. This forgets all but `any_caps`. */
void ogg_headers_clear(OggHeaders *headers);

void ogg_headers_set_caps(OggHeaders *headers, GstCaps *caps);

/* Takes a copy of the buffer if it is a header, and says whether it is. A malformed one is an
 * error. */
gboolean ogg_headers_offer(OggHeaders *headers, GstBuffer *buffer, GError **error);

/* A codec for the data that follows, of which `first` may be NULL. Failing changes nothing. */
OggCodec *ogg_headers_open(OggHeaders *headers, GstBuffer *first, GError **error);
