/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What runs for every data packet: durations, granules and time. Nothing here allocates. */
#include "mapping/mapping.h"

void ogg_codec_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  *frame = (OggFrame){.start = OGG_NO_POSITION, .keyframe = TRUE};
  if (codec->mapping->read_frame)
    codec->mapping->read_frame(codec, packet, frame);
  else
    frame->duration = -1;
}

void ogg_read_constant_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame) {
  frame->duration = packet->size > 0 ? codec->packet_duration : 0;
}

void ogg_codec_unwrap(const OggCodec *codec, const OggFrame *frame, GstBuffer *packet) {
  if (codec->mapping->restore)
    codec->mapping->restore(packet);
  gst_buffer_resize(packet, (gssize)frame->prefix,
                    (gssize)(gst_buffer_get_size(packet) - frame->prefix - frame->suffix));
}

void ogg_codec_restart(OggCodec *codec) {
  codec->keyframe = 0;
  if (codec->mapping->restart)
    codec->mapping->restart(codec);
}

static gint64 low_mask(const OggCodec *codec) {
  return (gint64)(((guint64)1 << codec->granule_shift) - 1);
}

/* The high part of a granule names a keyframe as it names any frame: by its end, unless the stream
 * is stamped at the start. This is what to add to the keyframe's start. */
static gint64 keyframe_bias(const OggCodec *codec) {
  return !codec->stamps_start - (gint64)codec->granule_bias;
}

gint64 ogg_codec_granule_position(const OggCodec *codec, gint64 granule) {
  if (granule < 0)
    return OGG_NO_POSITION;
  if (codec->mapping->granule_position)
    return codec->mapping->granule_position(codec, granule);

  gint64 sum = (granule >> codec->granule_shift) + (granule & low_mask(codec));
  return sum < OGG_MAX_POSITION ? sum + codec->granule_bias : OGG_NO_POSITION;
}

gint64 ogg_codec_granule_keyframe(const OggCodec *codec, gint64 granule) {
  if (ogg_codec_granule_position(codec, granule) == OGG_NO_POSITION)
    return OGG_NO_POSITION;
  if (codec->mapping->granule_keyframe)
    return codec->mapping->granule_keyframe(codec, granule);
  if (codec->granule_shift == 0)
    return OGG_NO_POSITION;
  return MAX((granule >> codec->granule_shift) - keyframe_bias(codec), 0);
}

void ogg_codec_assume_keyframe(OggCodec *codec, gint64 start) {
  codec->keyframe = CLAMP(start, 0, OGG_MAX_POSITION);
}

gint64 ogg_codec_join_granule(const OggCodec *codec, gint64 base, gint64 position) {
  if (position < 0 || position >= OGG_MAX_POSITION)
    return -1;
  if (G_LIKELY(codec->granule_shift == 0))
    return position;

  /* If the base lies too far back, a true time matters more than a true base. */
  gint64 low = CLAMP(position - base, 0, MIN(position, low_mask(codec)));
  gint64 high = position - low;
  return high <= G_MAXINT64 >> codec->granule_shift ? high << codec->granule_shift | low : -1;
}

gint64 ogg_codec_make_granule(OggCodec *codec, const OggFrame *frame, gint64 start) {
  if (start < -OGG_MAX_POSITION || start > OGG_MAX_POSITION || frame->duration > OGG_MAX_POSITION)
    return -1;
  if (frame->keyframe)
    codec->keyframe = start;
  if (codec->mapping->make_granule)
    return codec->mapping->make_granule(codec, frame, start);
  if (!codec->stamps_start && frame->duration < 0)
    return -1;

  gint64 position = (codec->stamps_start ? start : start + frame->duration) - codec->granule_bias;
  gint64 base = frame->keyframe ? position : codec->keyframe + keyframe_bias(codec);
  return ogg_codec_join_granule(codec, base, position);
}

/* (value * n + bias) / d, or `limit` if that is less. `bias` is below `d`. */
static guint64 scale(guint64 value, guint64 n, guint64 d, guint64 bias, guint64 limit) {
  guint64 product, result;

  if (G_LIKELY(g_uint64_checked_mul(&product, value, n) && product <= G_MAXINT64))
    result = (product + bias) / d;
  else if (bias == 0)
    result = gst_util_uint64_scale(value, n, d);
  else if (bias == d - 1)
    result = gst_util_uint64_scale_ceil(value, n, d);
  else
    result = gst_util_uint64_scale_round(value, n, d);
  return MIN(result, limit);
}

GstClockTimeDiff ogg_codec_time(const OggCodec *codec, gint64 position) {
  /* The usual case, in which nothing can overflow: a whole rate, and up to a day of sound. */
  guint64 usual = (guint64)position - (guint64)codec->pre_skip;
  if (G_LIKELY(usual <= G_MAXUINT32 && codec->rate_d == 1 && codec->rate_n > 0))
    return (gint64)MIN(usual * GST_SECOND / codec->rate_n, OGG_MAX_TIME);

  gint64 units = CLAMP(position, -OGG_MAX_POSITION, OGG_MAX_POSITION) - codec->pre_skip;
  guint64 n = GST_SECOND * codec->rate_d, d = codec->rate_n;

  if (d == 0)
    return 0;
  if (units >= 0)
    return (gint64)scale(units, n, d, 0, OGG_MAX_TIME);
  return -(gint64)scale(-units, n, d, d - 1, OGG_MAX_TIME);
}

gint64 ogg_codec_position(const OggCodec *codec, GstClockTimeDiff time) {
  gint64 bounded = CLAMP(time, -OGG_MAX_TIME, OGG_MAX_TIME);
  guint64 d = GST_SECOND * codec->rate_d;

  if (codec->rate_n == 0)
    return 0;
  gint64 units = (gint64)scale(ABS(bounded), codec->rate_n, d, d / 2, OGG_MAX_POSITION);
  return MIN((time < 0 ? -units : units) + codec->pre_skip, OGG_MAX_POSITION);
}
