/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The meta, and its transform function. */
#include "demux/pads/trim-meta.h"

#include <gst/audio/audio.h>

typedef struct {
  GstMeta meta;
  OggSampleTrim trim;
} TrimMeta;

/* How many of the packet's samples the buffer holds, if it was decoded from it; or 0. speexdec
 * makes a buffer of each frame, and shows the meta the first. A copy of the packet has the packet's
 * own shortened duration. */
static guint64 decoded_samples(GstBuffer *buffer, GstBuffer *packet, const OggSampleTrim *trim) {
  GstClockTime duration = GST_BUFFER_DURATION(buffer);

  if (!GST_CLOCK_TIME_IS_VALID(duration) || duration == GST_BUFFER_DURATION(packet))
    return 0;
  guint64 samples = GST_CLOCK_TIME_TO_FRAMES(duration, trim->rate);
  if (samples == 0 || trim->decoded % samples != 0)
    return 0;
  return gst_buffer_get_size(buffer) % samples == 0 ? samples : 0;
}

static void shorten(GstBuffer *buffer, guint64 samples, const OggSampleTrim *trim) {
  GstAudioMeta *layout = gst_buffer_get_audio_meta(buffer);
  gsize sample_size = (gsize)(gst_buffer_get_size(buffer) / samples);
  gsize end = (gsize)MIN(trim->decoded - trim->end, samples), start = (gsize)MIN(trim->start, end);

  if (layout)
    layout->samples = end - start;
  if (layout && layout->info.layout == GST_AUDIO_LAYOUT_NON_INTERLEAVED)
    for (gint i = 0; i < layout->info.channels; i++)
      layout->offsets[i] += start * GST_AUDIO_INFO_BPS(&layout->info);
  else
    gst_buffer_resize(buffer, (gssize)(start * sample_size), (gssize)((end - start) * sample_size));
  GST_BUFFER_DURATION(buffer) = gst_util_uint64_scale(end - start, GST_SECOND, trim->rate);
}

static gboolean transform(GstBuffer *buffer, GstMeta *meta, GstBuffer *packet, GQuark type,
                          gpointer data G_GNUC_UNUSED) {
  const OggSampleTrim *trim = &((const TrimMeta *)meta)->trim;

  if (!GST_META_TRANSFORM_IS_COPY(type))
    return FALSE;
  guint64 samples = decoded_samples(buffer, packet, trim);
  if (samples > 0)
    shorten(buffer, samples, trim);
  else if (gst_buffer_get_size(buffer) == gst_buffer_get_size(packet))
    ogg_trim_meta_add(buffer, *trim);
  return TRUE;
}

static gboolean init(GstMeta *meta G_GNUC_UNUSED, gpointer params G_GNUC_UNUSED,
                     GstBuffer *buffer G_GNUC_UNUSED) {
  return TRUE;
}

/* The tags decide who shows the meta a buffer that it has made. Audio decoders pass on a meta with
 * just these two. Payloaders pass on none that has two, so an RTP packet is never taken for sound.
 */
static gpointer register_meta(gpointer unused G_GNUC_UNUSED) {
  static const gchar *tags[] = {GST_META_TAG_AUDIO_STR, GST_META_TAG_AUDIO_CHANNELS_STR, NULL};

  return (gpointer)gst_meta_register(gst_meta_api_type_register("OggTrimMetaAPI", tags),
                                     "OggTrimMeta", sizeof(TrimMeta), init, NULL, transform);
}

void ogg_trim_meta_add(GstBuffer *packet, OggSampleTrim trim) {
  static GOnce info = G_ONCE_INIT;

  ((TrimMeta *)gst_buffer_add_meta(packet, g_once(&info, register_meta, NULL), NULL))->trim = trim;
}
