/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* VP8: "Mapping On2 VP8 in Ogg" 1.0.0. A frame that is not shown still goes to the decoder, but
 * takes no time. */
#include "mapping/mapping.h"

enum {
  MAJOR_VERSION_AT = 6,
  WIDTH_AT = 8,
  HEIGHT_AT = 10,
  ASPECT_N_AT = 12,
  ASPECT_D_AT = 15,
  RATE_N_AT = 18,
  RATE_D_AT = 22,
  ID_SIZE = 26,

  KEYFRAME_SIZE_AT = 6, /* width and height, 14 bits of 16 each */
  KEYFRAME_SIZE_MASK = 0x3FFF,
  VARIABLE_RATE = 1000, /* frames are placed to the millisecond when the caps give no rate */
  MAX_ASPECT = 0xFFFFFF,

  COMMENTS_TYPE = 2,
  DELTA_FRAME = 0x01,
  SHOWN_FRAME = 0x10,
};

/* A granule, from the top: frames up to the next that is shown; which of a run of unshown frames
 * this is, or SHOWN; packets since the keyframe; three zeros. */
enum {
  FRAMES_SHIFT = 32,
  RUN_SHIFT = 30,
  SHOWN = 3,
  DISTANCE_SHIFT = 3,
  MAX_DISTANCE = (1 << 27) - 1,
};

typedef struct {
  gint64 unshown; /* since `keyframe` */
  gint64 keyframe;
  guint run; /* unshown frames since the last shown one */
} Vp8;

static gboolean vp8_open(OggCodec *codec, const guint8 *data, gsize size G_GNUC_UNUSED,
                         GError **error) {
  const OggPicture picture = {
      .width = GST_READ_UINT16_BE(data + WIDTH_AT),
      .height = GST_READ_UINT16_BE(data + HEIGHT_AT),
      .aspect_n = GST_READ_UINT24_BE(data + ASPECT_N_AT),
      .aspect_d = GST_READ_UINT24_BE(data + ASPECT_D_AT),
      .rate_n = GST_READ_UINT32_BE(data + RATE_N_AT),
      .rate_d = GST_READ_UINT32_BE(data + RATE_D_AT),
  };

  if (data[MAJOR_VERSION_AT] != 1)
    return ogg_codec_fail(codec, error, "has the unknown mapping version %u",
                          data[MAJOR_VERSION_AT]);
  codec->headers_in_band = FALSE;
  codec->granule_shift = FRAMES_SHIFT;
  return ogg_codec_set_video(codec, gst_caps_new_empty_simple("video/x-vp8"), &picture, error);
}

static OggKind vp8_classify(const OggCodec *codec G_GNUC_UNUSED, const guint8 *data,
                            gsize available) {
  static const OggMagic header = OGG_MAGIC("OVP80");

  if (!ogg_magic_matches(header, data, available))
    return OGG_KIND_DATA;
  return available > header.size && data[header.size] == COMMENTS_TYPE ? OGG_KIND_COMMENTS
                                                                       : OGG_KIND_STRAY;
}

/* An empty packet stands for a dropped frame, and holds nothing to decode. */
static void vp8_read_frame(OggCodec *codec G_GNUC_UNUSED, const OggBytes *packet, OggFrame *frame) {
  frame->keyframe = packet->size > 0 && !(packet->data[0] & DELTA_FRAME);
  frame->duration = packet->size == 0 || packet->data[0] & SHOWN_FRAME;
  frame->hidden = packet->size == 0;
}

static void vp8_restart(OggCodec *codec) {
  *(Vp8 *)codec->state = (Vp8){0};
}

static gint64 vp8_granule_position(const OggCodec *codec G_GNUC_UNUSED, gint64 granule) {
  gboolean shown = (granule >> RUN_SHIFT & SHOWN) == SHOWN;
  return MAX((granule >> FRAMES_SHIFT) - !shown, 0);
}

/* The distance counts unshown frames too, so this may be a little before the keyframe. */
static gint64 vp8_granule_keyframe(const OggCodec *codec G_GNUC_UNUSED, gint64 granule) {
  return MAX((granule >> FRAMES_SHIFT) - 1 - (granule >> DISTANCE_SHIFT & MAX_DISTANCE), 0);
}

static gint64 vp8_make_granule(OggCodec *codec, const OggFrame *frame, gint64 start) {
  Vp8 *vp8 = codec->state;
  gboolean shown = frame->duration != 0;

  if (frame->keyframe || vp8->keyframe != codec->keyframe)
    vp8->unshown = 0;
  vp8->keyframe = codec->keyframe;

  gint64 distance = CLAMP(start - codec->keyframe + vp8->unshown, 0, MAX_DISTANCE);
  gint64 run = shown ? SHOWN : vp8->run;
  vp8->unshown += !shown;
  vp8->run = shown ? 0 : MIN(vp8->run + 1, SHOWN - 1);
  if (start < 0 || start >= G_MAXINT32)
    return -1;
  return (start + 1) << FRAMES_SHIFT | run << RUN_SHIFT | distance << DISTANCE_SHIFT;
}

static GstBuffer *vp8_make_id_header(const GstStructure *caps, GstBuffer *first) {
  guint8 header[ID_SIZE] = "OVP80\001\001", frame[KEYFRAME_SIZE_AT + 4] = {DELTA_FRAME};
  gint width = 0, height = 0, rate_n = 0, rate_d = 1, aspect_n = 1, aspect_d = 1;

  if (first && gst_buffer_extract(first, 0, frame, sizeof frame) > 0 && !(frame[0] & DELTA_FRAME)) {
    width = GST_READ_UINT16_LE(frame + KEYFRAME_SIZE_AT) & KEYFRAME_SIZE_MASK;
    height = GST_READ_UINT16_LE(frame + KEYFRAME_SIZE_AT + 2) & KEYFRAME_SIZE_MASK;
  }
  gst_structure_get_int(caps, "width", &width);
  gst_structure_get_int(caps, "height", &height);
  gst_structure_get_fraction(caps, "framerate", &rate_n, &rate_d);
  gst_structure_get_fraction(caps, "pixel-aspect-ratio", &aspect_n, &aspect_d);
  if (!first && (width <= 0 || height <= 0))
    return NULL;

  gint divisor = MAX(aspect_n, aspect_d) / MAX_ASPECT + 1;
  GST_WRITE_UINT16_BE(header + WIDTH_AT, (guint16)width);
  GST_WRITE_UINT16_BE(header + HEIGHT_AT, (guint16)height);
  GST_WRITE_UINT24_BE(header + ASPECT_N_AT, aspect_n / divisor);
  GST_WRITE_UINT24_BE(header + ASPECT_D_AT, aspect_d / divisor);
  GST_WRITE_UINT32_BE(header + RATE_N_AT, rate_n > 0 ? rate_n : VARIABLE_RATE);
  GST_WRITE_UINT32_BE(header + RATE_D_AT, rate_n > 0 ? rate_d : 1);
  return gst_buffer_new_memdup(header, sizeof header);
}

/* vp8enc copies a variable frame rate, 0/1, from its caps. */
static GstBuffer *vp8_mend_id_header(GstBuffer *header) {
  guint8 rate[2 * sizeof(guint32)] = {0};

  if (gst_buffer_memcmp(header, RATE_N_AT, rate, sizeof(guint32)) != 0)
    return gst_buffer_ref(header);
  GstBuffer *mended = gst_buffer_copy_deep(header);
  GST_WRITE_UINT32_BE(rate, VARIABLE_RATE);
  GST_WRITE_UINT32_BE(rate + sizeof(guint32), 1);
  gst_buffer_fill(mended, RATE_N_AT, rate, sizeof rate);
  return mended;
}

/* Decoders take the picture's size from each keyframe, so only the unit of time has to stay. */
static gboolean vp8_can_go_on(const OggCodec *codec, const OggCodec *other) {
  return (codec->rate_n == VARIABLE_RATE && codec->rate_d == 1) ||
         (guint64)codec->rate_n * other->rate_d == (guint64)other->rate_n * codec->rate_d;
}

const OggMapping ogg_mapping_vp8 = {
    .name = "VP8",
    .content_type = "video/VP8",
    .media = OGG_MEDIA_VIDEO,
    .magic = OGG_MAGIC("OVP80\001"),
    .id_size = ID_SIZE,
    .header_count = 2,
    .comments = {.prefix = OGG_MAGIC("OVP80\002 "), .optional = TRUE},
    .state_size = sizeof(Vp8),
    .open = vp8_open,
    .classify = vp8_classify,
    .read_frame = vp8_read_frame,
    .restart = vp8_restart,
    .granule_position = vp8_granule_position,
    .granule_keyframe = vp8_granule_keyframe,
    .make_granule = vp8_make_granule,
    .input_caps = "video/x-vp8",
    .marks_jumps = TRUE, /* FFmpeg starts a page's first frame where the page before it ended */
    .make_id_header = vp8_make_id_header,
    .mend_id_header = vp8_mend_id_header,
    .can_go_on = vp8_can_go_on,
};
