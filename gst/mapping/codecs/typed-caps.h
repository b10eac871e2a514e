/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fixed caps as bytes, field by field with the type of each, as docs/data-mapping.md lays out. No
 * text is ever parsed as caps. */
#pragma once

#include <gst/gst.h>

/* Appends the caps. Fails for a field whose type has no form here. */
gboolean ogg_typed_caps_write(GByteArray *bytes, const GstCaps *caps, GError **error);

/* NULL if the bytes are malformed or pass a limit. */
GstCaps *ogg_typed_caps_read(const guint8 *data, gsize size);
