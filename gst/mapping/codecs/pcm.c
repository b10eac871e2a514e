/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* OggPCM: uncompressed sound, in whole interleaved frames. */
#include "mapping/mapping.h"

#include <gst/audio/audio.h>

enum {
  MAJOR_VERSION_AT = 8,
  FORMAT_AT = 12,
  RATE_AT = 16,
  CHANNELS_AT = 21,
  EXTRA_HEADERS_AT = 24,
  ID_SIZE = 28,

  MAX_POSITIONED = 8, /* channels for which GStreamer has a usual layout */
};

typedef struct {
  guint32 id;
  guint width;
  const gchar *media_type, *raw_format;
} Format;

static const Format formats[] = {
    {0x00, 1, "audio/x-raw", "S8"},    {0x01, 1, "audio/x-raw", "U8"},
    {0x02, 2, "audio/x-raw", "S16LE"}, {0x03, 2, "audio/x-raw", "S16BE"},
    {0x04, 3, "audio/x-raw", "S24LE"}, {0x05, 3, "audio/x-raw", "S24BE"},
    {0x06, 4, "audio/x-raw", "S32LE"}, {0x07, 4, "audio/x-raw", "S32BE"},
    {0x10, 1, "audio/x-mulaw", NULL},  {0x11, 1, "audio/x-alaw", NULL},
    {0x20, 4, "audio/x-raw", "F32LE"}, {0x21, 4, "audio/x-raw", "F32BE"},
    {0x22, 8, "audio/x-raw", "F64LE"}, {0x23, 8, "audio/x-raw", "F64BE"},
};

typedef struct {
  gsize frame_size;
} Pcm;

static const Format *find_format(guint32 id) {
  for (gsize i = 0; i < G_N_ELEMENTS(formats); i++) {
    if (formats[i].id == id)
      return &formats[i];
  }
  return NULL;
}

static gboolean pcm_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                         GError **error) {
  Pcm *pcm = codec->state;
  guint version = GST_READ_UINT16_BE(data + MAJOR_VERSION_AT), channels = data[CHANNELS_AT];
  guint32 id = GST_READ_UINT32_BE(data + FORMAT_AT);
  const Format *format = find_format(id);

  if (version != 0)
    return ogg_codec_fail(codec, error, "has the unknown version %u", version);
  if (!format)
    return ogg_codec_fail(codec, error, "has the unknown sample format %#x", id);
  if (!ogg_codec_set_audio(codec, format->media_type, GST_READ_UINT32_BE(data + RATE_AT), channels,
                           error))
    return FALSE;

  if (format->raw_format)
    gst_caps_set_simple(codec->caps, "format", G_TYPE_STRING, format->raw_format, "layout",
                        G_TYPE_STRING, "interleaved", NULL);
  if (channels > 2) {
    guint64 mask = channels <= MAX_POSITIONED ? gst_audio_channel_get_fallback_mask(channels) : 0;
    gst_caps_set_simple(codec->caps, "channel-mask", GST_TYPE_BITMASK, mask, NULL);
  }
  pcm->frame_size = (gsize)format->width * channels;
  ogg_codec_expect_extra_headers(codec, GST_READ_UINT32_BE(data + EXTRA_HEADERS_AT));
  return TRUE;
}

/* Sinks fail on part of a frame, so that is trimmed off. */
static void pcm_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  const Pcm *pcm = codec->state;

  frame->duration = (gint64)(packet->size / pcm->frame_size);
  frame->suffix = packet->size % pcm->frame_size;
  frame->hidden = frame->duration == 0;
}

const OggMapping ogg_mapping_pcm = {
    .name = "PCM",
    .media = OGG_MEDIA_AUDIO,
    .magic = OGG_MAGIC("PCM     "),
    .id_size = ID_SIZE,
    .comments = {.prefix = OGG_MAGIC("")},
    .private_headers = TRUE,
    .state_size = sizeof(Pcm),
    .open = pcm_open,
    .classify = ogg_classify_by_count,
    .read_frame = pcm_read_frame,
};
