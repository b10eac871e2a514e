/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Forges packets that are each unlike any other, so that the oracle can tell where each one went.
 * Most are a real packet with a number after it, where a decoder does not look. */
#include <gst/audio/audio.h>
#include <gst/base/gstbytewriter.h>

#include "sim/recorder/studio/encoder.h"
#include "sim/recorder/studio/samples.h"

typedef struct {
  Encoder base;
  Feed *feed;
  const Sample *sample;
  GRand *rand;
  gint rate;
  GstClockTimeDiff piece; /* how long a packet of Opus, FLAC or Kate lasts */
  guint most_padding, keyframe_distance;
  const gchar *headers_in; /* "caps", "buffers", "both" or "none" */
  gboolean has_unshown_frames, hides_rate;

  gboolean owes_header_buffers;
  guint count, frames_to_keyframe;
  guint long_blocks; /* Vorbis: a bit each for the block before, this one and the next */
} Forger;

/* Headers */

static guint flac_block_size(const Forger *forger) {
  return (guint)CLAMP(forger->piece * forger->rate / (GstClockTimeDiff)GST_SECOND, 16, G_MAXUINT16);
}

static GBytes *make_id_header(const Forger *forger) {
  gsize size;
  guint8 *id = g_bytes_unref_to_data(g_bytes_ref(forger->sample->headers->pdata[0]), &size);
  SimCodecKind kind = forger->feed->track->kind;

  if (kind == SIM_FLAC) {
    GST_WRITE_UINT16_BE(id + 17, (guint16)flac_block_size(forger));
    GST_WRITE_UINT16_BE(id + 19, (guint16)flac_block_size(forger));
  } else if (sim_codec_is_video(kind)) {
    guint8 *rate = id + (kind == SIM_THEORA ? 22 : 18);
    GST_WRITE_UINT32_BE(rate, forger->hides_rate ? 1000 : forger->rate);
    GST_WRITE_UINT32_BE(rate + 4, forger->hides_rate ? 1 : 1000);
  }
  return g_bytes_new_take(id, size);
}

static GstBuffer *make_header_buffer(GBytes *header) {
  GstBuffer *buffer = gst_buffer_new_wrapped_bytes(header);

  GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_HEADER);
  return buffer;
}

static gboolean has_headers_in(const Forger *forger, const gchar *place) {
  return g_str_equal(forger->headers_in, place) || g_str_equal(forger->headers_in, "both");
}

static void set_streamheader(GstCaps *caps, const GPtrArray *headers) {
  g_auto(GValue) list = G_VALUE_INIT;

  gst_value_array_init(&list, headers->len);
  for (guint i = 0; i < headers->len; i++) {
    GValue value = G_VALUE_INIT;
    g_value_init(&value, GST_TYPE_BUFFER);
    g_value_take_boxed(&value, make_header_buffer(headers->pdata[i]));
    gst_value_array_append_and_take_value(&list, &value);
  }
  gst_caps_set_value(caps, "streamheader", &list);
}

static void start(Encoder *base) {
  const Forger *forger = (Forger *)base;
  g_autoptr(GstCaps) caps = gst_caps_copy(forger->sample->caps);
  GPtrArray *headers = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);

  g_ptr_array_add(headers, make_id_header(forger));
  for (guint i = 1; i < forger->sample->headers->len; i++)
    g_ptr_array_add(headers, g_bytes_ref(forger->sample->headers->pdata[i]));
  if (sim_codec_is_video(forger->feed->track->kind))
    gst_caps_set_simple(caps, "framerate", GST_TYPE_FRACTION, forger->hides_rate ? 0 : forger->rate,
                        1000, NULL);
  if (has_headers_in(forger, "caps"))
    set_streamheader(caps, headers);
  feed_begin_take(forger->feed, headers);
  feed_event(forger->feed, gst_event_new_caps(caps));
}

/* Packets */

/* A single frame where there is one of this length, and else several of 20 ms. */
static void write_opus(const Forger *forger, GstByteWriter *packet) {
  for (guint config = 28; config < 32; config++) {
    if (forger->piece == MS(20) >> (31 - config)) {
      gst_byte_writer_put_uint8(packet, (guint8)(config << 3));
      return;
    }
  }
  gst_byte_writer_put_uint8(packet, 31 << 3 | 3);
  gst_byte_writer_put_uint8(packet, (guint8)(forger->piece / MS(20)));
}

/* A block of silence. A long one also says how long its neighbours are. */
static void write_vorbis(Forger *forger, GstByteWriter *packet) {
  gboolean next_is_long = forger->feed->take->codec.mode_bits > 0 && sim_chance(forger->rand, 80);

  forger->long_blocks = forger->long_blocks >> 1 | next_is_long << 2;
  guint window = (forger->long_blocks & 1) << 2 | next_is_long << 3;
  gst_byte_writer_put_uint16_le(packet, forger->long_blocks & 2 ? (guint16)(2 | window) : 0);
}

static guint flac_checksum(const GstByteWriter *packet, guint bits, guint polynomial) {
  guint sum = 0;

  for (guint i = 0; i < gst_byte_writer_get_size(packet); i++) {
    sum ^= (guint)packet->parent.data[i] << (bits - 8);
    for (guint bit = 0; bit < 8; bit++)
      sum = sum << 1 ^ (sum >> (bits - 1) & 1 ? polynomial : 0);
  }
  return sum;
}

/* Nothing may follow a FLAC frame, so its number and its one sample value tell it apart. */
static void write_flac(const Forger *forger, GstByteWriter *packet) {
  gchar number[6];
  gint number_size = g_unichar_to_utf8(forger->count, number);

  gst_byte_writer_put_uint32_be(packet, 0xFFF87008);
  gst_byte_writer_put_data(packet, (guint8 *)number, number_size);
  gst_byte_writer_put_uint16_be(packet, (guint16)(flac_block_size(forger) - 1));
  gst_byte_writer_put_uint8(packet, (guint8)flac_checksum(packet, 8, 0x07));
  gst_byte_writer_put_uint8(packet, 0);
  gst_byte_writer_put_uint16_be(packet, (guint16)g_rand_int(forger->rand));
  gst_byte_writer_put_uint16_be(packet, (guint16)flac_checksum(packet, 16, 0x8005));
}

static void write_sample(const Forger *forger, GstByteWriter *packet, guint index) {
  gsize size;
  const guint8 *data = g_bytes_get_data(forger->sample->packets[index], &size);

  gst_byte_writer_put_data(packet, data, (guint)size);
}

static void write_frame(Forger *forger, GstByteWriter *packet) {
  gboolean is_keyframe = forger->frames_to_keyframe == 0;

  forger->frames_to_keyframe =
      (is_keyframe ? forger->keyframe_distance : forger->frames_to_keyframe) - 1;
  write_sample(forger, packet, !is_keyframe);
}

static void write_kate(const Forger *forger, GstByteWriter *packet, GstClockTime pts) {
  gst_byte_writer_put_uint8(packet, 0);
  gst_byte_writer_put_uint64_le(packet, pts / GST_MSECOND);
  gst_byte_writer_put_uint64_le(packet, forger->piece / 2 / GST_MSECOND);
  gst_byte_writer_put_uint64_le(packet, 0);
}

/* The frames of an Opus packet are equally long, and 60 bytes divide among any number of them. */
static void write_number(const Forger *forger, GstByteWriter *packet) {
  guint padding = (guint)sim_between(forger->rand, 0, (gint)forger->most_padding);

  gst_byte_writer_put_uint32_be(packet, g_rand_int(forger->rand));
  gst_byte_writer_put_uint32_be(packet, forger->count);
  gst_byte_writer_fill(packet, 0,
                       forger->feed->track->kind == SIM_OPUS ? padding / 60 * 60 + 52 : padding);
}

static GstBuffer *make_packet(Forger *forger, GstClockTime pts) {
  SimCodecKind kind = forger->feed->track->kind;
  GstByteWriter packet;

  gst_byte_writer_init_with_size(&packet, 128, FALSE);
  if (kind == SIM_OPUS)
    write_opus(forger, &packet);
  else if (kind == SIM_VORBIS)
    write_vorbis(forger, &packet);
  else if (kind == SIM_SPEEX)
    write_sample(forger, &packet, 1);
  else if (kind == SIM_FLAC)
    write_flac(forger, &packet);
  else if (kind == SIM_KATE)
    write_kate(forger, &packet, pts);
  else
    write_frame(forger, &packet);
  if (kind != SIM_FLAC)
    write_number(forger, &packet);
  forger->count++;
  return gst_byte_writer_reset_and_get_buffer(&packet);
}

/* VP8 sends a frame ahead of its time for others to refer to, and does not show it. */
static void send_unshown_frame(const Forger *forger, GstClockTime pts) {
  GstByteWriter packet;

  gst_byte_writer_init(&packet);
  write_sample(forger, &packet, 1);
  write_number(forger, &packet);
  *(guint8 *)packet.parent.data &= (guint8)~0x10;

  GstBuffer *buffer = gst_byte_writer_reset_and_get_buffer(&packet);
  GST_BUFFER_PTS(buffer) = pts;
  GST_BUFFER_DURATION(buffer) = 0;
  GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  feed_buffer(forger->feed, buffer);
}

static gint64 samples_in(const SimCodec *codec, GstClockTimeDiff time, gint64 most) {
  return MIN(
      (gint64)gst_util_uint64_scale_round(CLAMP(time, 0, MS(10000)), codec->rate_n, GST_SECOND),
      most);
}

static GstClockTimeDiff describe_sound(const SimCodec *codec, gint64 length, const Piece *piece,
                                       GstBuffer *buffer) {
  gint64 start = samples_in(codec, piece->to_skip, length);
  gint64 end = length - MAX(samples_in(codec, piece->to_keep, length), start);

  if (start > 0 || end > 0)
    gst_buffer_add_audio_clipping_meta(buffer, GST_FORMAT_DEFAULT, start, end);
  GST_BUFFER_DURATION(buffer) =
      sim_codec_time(codec, length - end - (piece->stamps_shown ? start : 0));
  return sim_codec_time(codec, length);
}

static GstClockTimeDiff describe(const Forger *forger, const Piece *piece, GstBuffer *buffer) {
  SimCodec codec = forger->feed->take->codec;
  g_autoptr(GBytes) bytes = buffer_get_bytes(buffer);

  GST_BUFFER_PTS(buffer) = piece->pts;
  if (piece->is_discont)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  if (!sim_codec_is_keyframe(&codec, bytes))
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (sim_codec_is_sound(codec.kind))
    return describe_sound(&codec, sim_codec_take_packet(&codec, bytes), piece, buffer);

  GstClockTimeDiff length = codec.kind == SIM_KATE ? forger->piece : MS(1000000) / forger->rate;
  GST_BUFFER_DURATION(buffer) = codec.kind == SIM_KATE ? length / 2 : length;
  return length;
}

/* They follow the first segment. */
static void send_header_buffers(Forger *forger) {
  const GPtrArray *headers = forger->feed->take->headers;

  for (guint i = 0; forger->owes_header_buffers && i < headers->len; i++)
    feed_buffer(forger->feed, make_header_buffer(headers->pdata[i]));
  forger->owes_header_buffers = FALSE;
}

static GstClockTimeDiff encode(Encoder *base, const Piece *piece) {
  Forger *forger = (Forger *)base;

  if (feed_takes_keyframe_request(forger->feed, piece->pts))
    forger->frames_to_keyframe = 0;
  if (forger->has_unshown_frames && forger->frames_to_keyframe % 8 == 5)
    send_unshown_frame(forger, piece->pts);

  GstBuffer *buffer = make_packet(forger, piece->pts);
  GstClockTimeDiff length = describe(forger, piece, buffer);
  feed_buffer(forger->feed, buffer);
  return length;
}

static void send(Encoder *base, GstEvent *taken) {
  g_autoptr(GstEvent) event = taken;
  Forger *forger = (Forger *)base;

  if (GST_EVENT_TYPE(event) != GST_EVENT_EOS)
    feed_event(forger->feed, gst_event_ref(event));
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT)
    send_header_buffers(forger);
}

static void free_forger(Encoder *base) {
  g_rand_free(((Forger *)base)->rand);
  g_free(base);
}

Encoder *forger_new(Feed *feed, SimStep step, gint rate, guint32 seed) {
  Forger *forger = g_new(Forger, 1);

  *forger = (Forger){
      .base = {start, encode, send, free_forger},
      .feed = feed,
      .sample = sample_find(feed->track->kind, rate),
      .rand = g_rand_new_with_seed(seed),
      .rate = rate,
      .piece = sim_step_int(step, "piece-us", 20000) * GST_USECOND,
      .most_padding = (guint)sim_step_int(step, "padding", 0),
      .keyframe_distance = (guint)sim_step_int(step, "keyframes", 25),
      .frames_to_keyframe = (guint)sim_step_int(step, "first-keyframe", 0),
      .headers_in = sim_step_text(step, "headers", "both"),
      .has_unshown_frames = sim_step_int(step, "unshown", 0) != 0,
      .hides_rate = sim_step_int(step, "hides-rate", 0) != 0,
  };
  forger->owes_header_buffers = has_headers_in(forger, "buffers");
  return &forger->base;
}
