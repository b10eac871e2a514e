/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Trims the padding off the last Vorbis or Speex packet as it is decoded.
 *
 * vorbisdec and speexdec ignore GstAudioClippingMeta and clip only by the segment. From a pipe the
 * end is not known when the segment goes out, and a second segment makes encoders restart and
 * audiorate fill. But every GstAudioDecoder hands a packet's untagged metas their output buffer,
 * before it clips and pushes that. So the packet gets a meta that shortens the buffer then, and
 * nothing behind the decoder sees anything but the right number of samples. */
#pragma once

#include <gst/gst.h>

/* The packet decodes to `samples` at `rate`, of which the first `kept` are wanted. */
void ogg_end_trim_add(GstBuffer *packet, guint rate, guint64 samples, guint64 kept);
