/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Speex: the Speex manual, "Ogg file format". */
#include "mapping/mapping.h"

enum {
  RATE_AT = 36,
  MODE_AT = 40,
  CHANNELS_AT = 48,
  BITRATE_AT = 52,
  FRAME_SIZE_AT = 56,
  FRAMES_AT = 64,
  EXTRA_HEADERS_AT = 68,
  ID_SIZE = 80,

  NARROWBAND_FRAME_SIZE = 160, /* it doubles with each further mode */
  LAST_MODE = 2,
  MAX_DURATION = 1 << 20, /* the encoder's longest packet has 6400 samples */
};

/* Decoders go by the mode, whatever size the header states: the RTP depayloader always says 160. */
static guint32 read_frame_size(const guint8 *id) {
  guint32 mode = GST_READ_UINT32_LE(id + MODE_AT);
  return mode <= LAST_MODE ? (guint32)NARROWBAND_FRAME_SIZE << mode
                           : GST_READ_UINT32_LE(id + FRAME_SIZE_AT);
}

static gboolean speex_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                           GError **error) {
  guint32 frame_size = read_frame_size(data);
  guint32 frames = MAX(GST_READ_UINT32_LE(data + FRAMES_AT), 1); /* early writers left it 0 */

  if (frame_size == 0 || (guint64)frame_size * frames > MAX_DURATION)
    return ogg_codec_fail(codec, error, "claims packets of %u frames of %u samples", frames,
                          frame_size);
  codec->packet_duration = (gint64)frame_size * frames;
  codec->trim = OGG_TRIM_BY_SEGMENT;
  codec->preroll_packets = 3;
  ogg_codec_expect_extra_headers(codec, GST_READ_UINT32_LE(data + EXTRA_HEADERS_AT));
  ogg_codec_set_bitrate(codec, GST_TAG_BITRATE, (gint32)GST_READ_UINT32_LE(data + BITRATE_AT));
  return ogg_codec_set_audio(codec, "audio/x-speex", GST_READ_UINT32_LE(data + RATE_AT),
                             GST_READ_UINT32_LE(data + CHANNELS_AT), error);
}

static void speex_rewrite_headers(const OggCodec *codec, GPtrArray *headers) {
  g_auto(OggMap) old = ogg_map(codec->headers->pdata[0]);
  GstBuffer *id = gst_buffer_copy_deep(codec->headers->pdata[0]);
  guint8 field[sizeof(guint32)];

  GST_WRITE_UINT32_LE(field, read_frame_size(old.data));
  gst_buffer_fill(id, FRAME_SIZE_AT, field, sizeof field);
  g_ptr_array_add(headers, id);
  for (guint i = 1; i < codec->headers->len; i++)
    g_ptr_array_add(headers, gst_buffer_ref(codec->headers->pdata[i]));
}

const OggMapping ogg_mapping_speex = {
    .name = "Speex",
    .content_type = "audio/speex",
    .media = OGG_MEDIA_AUDIO,
    .magic = OGG_MAGIC("Speex   "),
    .id_size = ID_SIZE,
    .comments = {.prefix = OGG_MAGIC("")},
    .open = speex_open,
    .classify = ogg_classify_by_count,
    .read_frame = ogg_read_constant_frame,
    .input_caps = "audio/x-speex",
    .rewrite_headers = speex_rewrite_headers,
};
