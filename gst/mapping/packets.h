/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Packets as buffers: reading, comparing and listing them, and those that caps carry. */
#pragma once

#include <gst/gst.h>

/* A map that ends with its scope: g_auto(OggMap) map = ogg_map(buffer). */
typedef struct {
  GstBuffer *buffer;
  GstMapInfo info;
  const guint8 *data;
  gsize size; /* 0 if the buffer cannot be read */
} OggMap;

OggMap ogg_map(GstBuffer *buffer);
void ogg_map_clear(OggMap *map);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(OggMap, ogg_map_clear)

/* Either may be NULL. */
gboolean ogg_packets_are_equal(GstBuffer *packet, GstBuffer *other);

/* An array that owns the buffers in it. */
GPtrArray *ogg_packets_new(void);

/* The buffers of the streamheader, which belong to the caps. Without one, the array is empty. */
GPtrArray *ogg_caps_get_streamheader(const GstCaps *caps);

/* The caps must be writable. */
void ogg_caps_set_streamheader(GstCaps *caps, const GPtrArray *buffers);
