/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The meta, and its transform function. */
#include "demux/pads/trim-meta.h"

#include <gst/audio/audio.h>

typedef struct {
  GstMeta meta;
  OggSampleTrim trim;
} TrimMeta;

/* A copy of the packet, or a payload made from it, has the packet's own shortened duration. */
static gboolean is_decoded(GstBuffer *buffer, const OggSampleTrim *trim) {
  return GST_BUFFER_DURATION_IS_VALID(buffer) &&
         GST_CLOCK_TIME_TO_FRAMES(GST_BUFFER_DURATION(buffer), trim->rate) == trim->decoded &&
         gst_buffer_get_size(buffer) % trim->decoded == 0;
}

static void shorten(GstBuffer *buffer, const OggSampleTrim *trim) {
  GstAudioMeta *layout = gst_buffer_get_audio_meta(buffer);
  gsize frame = gst_buffer_get_size(buffer) / trim->decoded;
  guint64 kept = trim->decoded - trim->start - trim->end;

  if (layout)
    layout->samples = kept;
  if (layout && layout->info.layout == GST_AUDIO_LAYOUT_NON_INTERLEAVED)
    for (gint i = 0; i < layout->info.channels; i++)
      layout->offsets[i] += trim->start * GST_AUDIO_INFO_BPS(&layout->info);
  else
    gst_buffer_resize(buffer, (gssize)(trim->start * frame), (gssize)(kept * frame));
  GST_BUFFER_DURATION(buffer) = gst_util_uint64_scale(kept, GST_SECOND, trim->rate);
}

static gboolean transform(GstBuffer *buffer, GstMeta *meta, GstBuffer *packet, GQuark type,
                          gpointer data G_GNUC_UNUSED) {
  const OggSampleTrim *trim = &((const TrimMeta *)meta)->trim;

  if (!GST_META_TRANSFORM_IS_COPY(type))
    return FALSE;
  if (is_decoded(buffer, trim))
    shorten(buffer, trim);
  else if (gst_buffer_get_size(buffer) == gst_buffer_get_size(packet))
    ogg_trim_meta_add(buffer, *trim);
  return TRUE;
}

static gboolean init(GstMeta *meta G_GNUC_UNUSED, gpointer params G_GNUC_UNUSED,
                     GstBuffer *buffer G_GNUC_UNUSED) {
  return TRUE;
}

static gpointer register_meta(gpointer unused G_GNUC_UNUSED) {
  static const gchar *no_tags[] = {NULL};

  return (gpointer)gst_meta_register(gst_meta_api_type_register("OggTrimMetaAPI", no_tags),
                                     "OggTrimMeta", sizeof(TrimMeta), init, NULL, transform);
}

void ogg_trim_meta_add(GstBuffer *packet, OggSampleTrim trim) {
  static GOnce info = G_ONCE_INIT;

  ((TrimMeta *)gst_buffer_add_meta(packet, g_once(&info, register_meta, NULL), NULL))->trim = trim;
}
