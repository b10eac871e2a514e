/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The meta, and its transform function. */
#include "demux/pads/end-trim.h"

#include <gst/audio/audio.h>

typedef struct {
  GstMeta meta;
  guint rate;
  guint64 samples, kept;
} EndTrim;

/* A copy of the packet, or a payload made from it, has the packet's own shortened duration. */
static gboolean is_decoded(GstBuffer *buffer, const EndTrim *trim) {
  return GST_BUFFER_DURATION_IS_VALID(buffer) &&
         GST_CLOCK_TIME_TO_FRAMES(GST_BUFFER_DURATION(buffer), trim->rate) == trim->samples &&
         gst_buffer_get_size(buffer) % trim->samples == 0;
}

static void shorten(GstBuffer *decoded, const EndTrim *trim) {
  GstAudioMeta *layout = gst_buffer_get_audio_meta(decoded);

  if (layout)
    layout->samples = trim->kept;
  if (!layout || layout->info.layout == GST_AUDIO_LAYOUT_INTERLEAVED)
    gst_buffer_set_size(decoded,
                        (gssize)(gst_buffer_get_size(decoded) / trim->samples * trim->kept));
  GST_BUFFER_DURATION(decoded) = gst_util_uint64_scale(trim->kept, GST_SECOND, trim->rate);
}

static gboolean transform(GstBuffer *buffer, GstMeta *meta, GstBuffer *packet, GQuark type,
                          gpointer data G_GNUC_UNUSED) {
  const EndTrim *trim = (const EndTrim *)meta;

  if (!GST_META_TRANSFORM_IS_COPY(type))
    return FALSE;
  if (is_decoded(buffer, trim))
    shorten(buffer, trim);
  else if (gst_buffer_get_size(buffer) == gst_buffer_get_size(packet))
    ogg_end_trim_add(buffer, trim->rate, trim->samples, trim->kept);
  return TRUE;
}

static gboolean init(GstMeta *meta G_GNUC_UNUSED, gpointer params G_GNUC_UNUSED,
                     GstBuffer *buffer G_GNUC_UNUSED) {
  return TRUE;
}

static gpointer register_meta(gpointer unused G_GNUC_UNUSED) {
  static const gchar *no_tags[] = {NULL};

  return (gpointer)gst_meta_register(gst_meta_api_type_register("OggEndTrimMetaAPI", no_tags),
                                     "OggEndTrimMeta", sizeof(EndTrim), init, NULL, transform);
}

void ogg_end_trim_add(GstBuffer *packet, guint rate, guint64 samples, guint64 kept) {
  static GOnce info = G_ONCE_INIT;
  EndTrim *trim = (EndTrim *)gst_buffer_add_meta(packet, g_once(&info, register_meta, NULL), NULL);

  *trim = (EndTrim){trim->meta, rate, samples, kept};
}
