/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/files/answer.h"

#include <gst/audio/audio.h>
#include <gst/check/gstharness.h>
#include <gst/video/video.h>

#include "sim/files/streams.h"

static gfloat read_value(const guint8 *data, gsize index, GstAudioFormat format) {
  switch (format) {
  case GST_AUDIO_FORMAT_F32:
    return ((const gfloat *)data)[index];
  case GST_AUDIO_FORMAT_S16:
    return (gfloat)((const gint16 *)data)[index] / 0x1p15f;
  case GST_AUDIO_FORMAT_S32:
    return (gfloat)((const gint32 *)data)[index] / 0x1p31f;
  default:
    g_error("Sound comes as %s", gst_audio_format_to_string(format));
  }
}

void sim_sound_append(GArray *sound, GstBuffer *buffer, const GstCaps *caps) {
  GstAudioInfo info;
  GstMapInfo map;

  if (!gst_audio_info_from_caps(&info, caps) || !gst_buffer_map(buffer, &map, GST_MAP_READ))
    g_error("This is no raw sound: %s", gst_caps_to_string(caps));

  guint before = sound->len, count = (guint)(map.size / GST_AUDIO_INFO_BPS(&info));
  g_array_set_size(sound, before + count);
  for (guint i = 0; i < count; i++)
    g_array_index(sound, gfloat, before + i) = read_value(map.data, i, info.finfo->format);
  gst_buffer_unmap(buffer, &map);
}

guint32 sim_picture_hash(GstBuffer *buffer, const GstCaps *caps) {
  GstVideoInfo info;
  GstVideoFrame frame;

  if (!gst_video_info_from_caps(&info, caps) ||
      !gst_video_frame_map(&frame, &info, buffer, GST_MAP_READ))
    g_error("This is no raw picture: %s", gst_caps_to_string(caps));

  guint32 hash = info.width;
  for (gint y = 0; y < info.height; y++) {
    const guint8 *row =
        GST_VIDEO_FRAME_COMP_DATA(&frame, 0) + y * GST_VIDEO_FRAME_COMP_STRIDE(&frame, 0);
    for (gint x = 0; x < info.width; x++)
      hash = hash * 31 + row[x];
  }
  gst_video_frame_unmap(&frame);
  return hash;
}

const gchar *sim_decoder_name(SimCodec codec) {
  static const gchar *const names[] = {"vorbisdec", "opusdec",   "flacdec",
                                       "speexdec",  "theoradec", "vp8dec"};
  return names[g_bit_nth_lsf(codec, -1)];
}

static void push_packet(GstHarness *decoder, GBytes *bytes, GstClockTime time) {
  GstBuffer *buffer = gst_buffer_new_wrapped_bytes(bytes);

  GST_BUFFER_PTS(buffer) = time;
  if (gst_harness_push(decoder, buffer) != GST_FLOW_OK)
    g_error("%s refuses a packet", GST_ELEMENT_NAME(decoder->element));
}

/* Gives a harness with all the output waiting in it. */
static GstHarness *decode(const SimTrack *track) {
  const SimClip *clip = sim_clip_get(track->preset);
  SimCodec codec = track->preset->codec;
  GstHarness *decoder = gst_harness_new(sim_decoder_name(codec));
  GstCaps *caps = gst_caps_copy(clip->caps);

  if (codec == SIM_FLAC)
    gst_caps_set_simple(caps, "framed", G_TYPE_BOOLEAN, TRUE, NULL);
  gst_harness_set_src_caps(decoder, caps);
  for (guint i = 0; i < clip->headers->len && (codec & (SIM_VORBIS | SIM_SPEEX | SIM_THEORA)); i++)
    push_packet(decoder, clip->headers->pdata[i], GST_CLOCK_TIME_NONE);
  for (guint i = 0; i < track->packets; i++)
    push_packet(decoder, sim_track_packet(track, i)->bytes, i == 0 ? 0 : GST_CLOCK_TIME_NONE);
  gst_harness_push_event(decoder, gst_event_new_eos());
  return decoder;
}

static void append_picture(GArray *hashes, GstBuffer *buffer, const GstCaps *caps) {
  guint32 hash = sim_picture_hash(buffer, caps);
  g_array_append_val(hashes, hash);
}

/* Gives an element of `unit_size` bytes for each value that is decoded. */
static GArray *decode_values(const SimTrack *track, guint unit_size,
                             void (*append)(GArray *, GstBuffer *, const GstCaps *)) {
  GstHarness *decoder = decode(track);
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(decoder->sinkpad);
  GArray *values = g_array_new(FALSE, FALSE, unit_size);
  guint64 wanted = sim_track_count_units(track, track->packets) * MAX(track->preset->channels, 1);

  while (gst_harness_buffers_in_queue(decoder) > 0) {
    g_autoptr(GstBuffer) buffer = gst_harness_pull(decoder);
    append(values, buffer, caps);
  }
  gst_harness_teardown(decoder);
  if (values->len != wanted)
    g_error("%s decodes to %u values, not %" G_GUINT64_FORMAT, track->preset->name, values->len,
            wanted);
  return values;
}

static gfloat *decode_sound(const SimTrack *track) {
  g_autoptr(GArray) all = decode_values(track, sizeof(gfloat), sim_sound_append);
  gsize channels = track->preset->channels;
  const gfloat *shown = &g_array_index(all, gfloat, track->trim_start * channels);
  gsize before_hole = track->hole_start * channels, hole = track->hole_units * channels;
  gsize after_hole = track->units * channels - before_hole - hole;
  gfloat *sound = g_new0(gfloat, track->units * channels);

  memcpy(sound, shown, before_hole * sizeof(gfloat));
  memcpy(sound + before_hole + hole, shown + before_hole, after_hole * sizeof(gfloat));
  return sound;
}

const gfloat *sim_track_sound(SimTrack *track) {
  if (!track->decoded)
    track->decoded = decode_sound(track);
  return track->decoded;
}

const guint32 *sim_track_pictures(SimTrack *track) {
  if (!track->decoded)
    track->decoded = g_array_free(decode_values(track, sizeof(guint32), append_picture), FALSE);
  return track->decoded;
}

void sim_file_decode(SimFile *file) {
  for (SimLink *link = file->links; link < file->links + file->n_links; link++)
    for (SimTrack *track = link->tracks; track < link->tracks + link->n_tracks; track++)
      if (track->preset->codec & SIM_SOUND)
        sim_track_sound(track);
      else
        sim_track_pictures(track);
}
