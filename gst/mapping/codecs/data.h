/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The data mapping, which carries a stream of any caps: see docs/data-mapping.md. */
#pragma once

#include <gst/gst.h>

/* Appends the header packets for these caps, which must be fixed. */
gboolean ogg_data_make_headers(const GstCaps *caps, GPtrArray *headers, GError **error);
