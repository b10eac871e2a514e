/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Questions about a file that has been read. */
#include <gst/base/gstbytereader.h>
#include <string.h>

#include "sim/ogg/file.h"

GstClockTimeDiff sim_link_disorder(const SimLink *link, const SimPage **worst) {
  GstClockTimeDiff reached = 0, disorder = 0;

  for (guint i = 0; i < link->pages->len; i++) {
    const SimPage *page = sim_link_page(link, i);
    const SimCodec *codec = &page->stream->codec;
    if (page->packets == 0 || codec->rate_n == 0)
      continue;

    GstClockTimeDiff end = MAX(sim_codec_time(codec, sim_codec_position(codec, page->granule)), 0);
    if (reached - end > disorder && worst)
      *worst = page;
    disorder = MAX(disorder, reached - end);
    reached = MAX(reached, end);
  }
  return disorder;
}

static const guint8 *read_string(GstByteReader *reader, guint32 *size) {
  const guint8 *text = NULL;
  gboolean is_whole =
      gst_byte_reader_get_uint32_le(reader, size) && gst_byte_reader_get_data(reader, *size, &text);

  return is_whole ? text : NULL;
}

gchar *sim_stream_comment(const SimStream *stream, const gchar *name) {
  static const guint prefixes[SIM_SKELETON + 1] = {
      [SIM_OPUS] = 8,   [SIM_VORBIS] = 7, [SIM_FLAC] = 4,
      [SIM_THEORA] = 7, [SIM_VP8] = 7,    [SIM_KATE] = 9};
  gsize header_size, length = strlen(name);
  guint32 size, count = 0;

  if (stream->headers->len < 2)
    return NULL;
  const guint8 *header = g_bytes_get_data(stream->headers->pdata[1], &header_size);
  GstByteReader reader = {.data = header, .size = (guint)header_size};
  gst_byte_reader_skip(&reader, prefixes[stream->codec.kind]);
  read_string(&reader, &size); /* the vendor */
  gst_byte_reader_get_uint32_le(&reader, &count);

  for (guint32 i = 0; i < count; i++) {
    const gchar *text = (const gchar *)read_string(&reader, &size);
    if (!text)
      return NULL;
    if (size > length && text[length] == '=' && g_ascii_strncasecmp(text, name, length) == 0)
      return g_strndup(text + length + 1, size - length - 1);
  }
  return NULL;
}
