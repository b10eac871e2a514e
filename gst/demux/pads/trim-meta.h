/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Trims the first and last Vorbis or Speex packets as they are decoded.
 *
 * vorbisdec and speexdec ignore GstAudioClippingMeta and clip only by the segment. But from a pipe
 * the end is not known when the segment goes out, a second segment makes encoders restart and
 * audiorate fill, and muxers drop a packet that starts before the segment. Every GstAudioDecoder
 * (1.22 to 1.28) hands a packet's metas their output buffer before it clips and pushes
 * that. So the packet gets a meta that shortens the buffer then, and nothing behind the decoder
 * sees anything but the right samples. */
#pragma once

#include <gst/gst.h>

/* All but the rate are counts of samples. */
typedef struct {
  guint rate;
  guint64 decoded;    /* The whole packet decodes to so many. */
  guint64 start, end; /* So many are to be taken off each end. */
} OggSampleTrim;

void ogg_trim_meta_add(GstBuffer *packet, OggSampleTrim trim);
