/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Ogg files that the neighbours are given: a seeded clip of a few seconds for each codec. */
#include "clips.h"

enum {
  SECONDS = 5, /* chromaprint needs over four */
  FLAC_BLOCK = 4608,
  PAGE_HEADER = 27,
};

#define THEORAENC "theoraenc keyframe-force=10"
#define VP8ENC "vp8enc keyframe-max-dist=10 deadline=1 cpu-used=-4"
#define SMALLER "videoscale ! video/x-raw,width=32,height=32 ! "

const Clip clips[N_CLIPS] = {
    {VORBIS, "vorbis.ogg", "vorbisenc", "vorbisdec ! " PCM, "vorbisenc quality=0.8", 44100, 3},
    {OPUS, "opus.ogg", "opusenc", "opusdec ! " PCM, "taginject tags=title=other ! opusenc", 48000,
     2},
    {FLAC, "flac.ogg", "flacenc", "flacparse ! flacdec ! " PCM, "flacenc blocksize=1024", 22050, 2},
    {SPEEX, "speex.ogg", "speexenc", "speexdec ! " PCM, "speexenc vbr=true", 16000, 2},
    {THEORA, "theora.ogg", THEORAENC, "theoradec", SMALLER THEORAENC, 15, 3},
    {VP8, "vp8.ogg", VP8ENC, "vp8dec", SMALLER VP8ENC, 15, 1},
};

const Clip *clip_of(guint codec) {
  return &clips[g_bit_nth_lsf(codec, -1)];
}

/* Sound ends just inside one of flacenc's blocks, so that its last packet lies across two. */
guint clip_length(const Clip *clip) {
  g_autoptr(GRand) rand = suite_rand_new();
  guint length = SECONDS * clip->rate;

  if (clip->codec & VIDEO)
    return length + g_rand_int_range(rand, 0, 10);
  return length - length % FLAC_BLOCK + g_rand_int_range(rand, 16, 100);
}

static gchar *encoded_source(const Clip *clip) {
  if (clip->codec & VIDEO)
    return g_strdup_printf("videotestsrc pattern=ball num-buffers=%u ! "
                           "video/x-raw,format=I420,width=64,height=48,framerate=%u/1 ! %s",
                           clip_length(clip), clip->rate, clip->encoder);

  g_autoptr(GRand) rand = suite_rand_new();
  return g_strdup_printf("audiotestsrc wave=saw freq=%d num-buffers=1 samplesperbuffer=%u ! "
                         "audio/x-raw,format=S16LE,channels=1,rate=%u ! audioconvert ! %s",
                         g_rand_int_range(rand, 100, 1000), clip_length(clip), clip->rate,
                         clip->encoder);
}

static void write_once(const gchar *file, const gchar *source, const gchar *writer) {
  if (g_file_test(file, G_FILE_TEST_EXISTS))
    return;

  g_autoptr(GstElement) pipeline =
      pipeline_new("%s ! %s ! filesink location=%s", source, writer, file);
  pipeline_finish(pipeline, NULL);
}

const gchar *clip_file(const Clip *clip) {
  g_autofree gchar *source = encoded_source(clip);

  write_once(clip->file, source, "oggmux");
  return clip->file;
}

const gchar *clip_chain(const Clip *clip, guint links, gboolean other_headers) {
  g_autofree gchar *name = g_strdup_printf("%u-%d-%s", links, other_headers, clip->file);
  const gchar *file = g_intern_string(name);
  Clip other = *clip;

  other.encoder = clip->other_encoder;
  if (g_file_test(file, G_FILE_TEST_EXISTS))
    return file;
  for (guint i = 0; i < links; i++) {
    g_autofree gchar *source = encoded_source(other_headers && i % 2 == 1 ? &other : clip);
    g_autoptr(GstElement) pipeline =
        pipeline_new("%s ! oggmux ! filesink append=true location=%s", source, file);
    pipeline_finish(pipeline, NULL);
  }
  return file;
}

gchar *clip_demuxed(const Clip *clip, Mode mode) {
  g_autofree gchar *uri = source_uri(clip_file(clip), mode);
  return g_strdup_printf("%s ! oggdemux name=demuxer", uri);
}

gchar *clip_decoded(const Clip *clip, Mode mode) {
  g_autofree gchar *demuxed = clip_demuxed(clip, mode);
  return g_strdup_printf("%s ! %s", demuxed, clip->decoder);
}

gchar *clip_reference(const Clip *clip) {
  if (clip->codec & VIDEO) {
    g_autofree gchar *encoded = encoded_source(clip);
    return g_strdup_printf("%s ! %s", encoded, clip->decoder);
  }

  /* Only a demuxer can tell a Vorbis or Speex decoder where the sound ends. */
  g_autofree gchar *source = clip_decoded(clip, MODE_PULL);
  g_autofree gchar *wav = g_strconcat(clip->file, ".wav", NULL);
  write_once(wav, source, "wavenc");
  return g_strdup_printf("filesrc location=%s ! wavparse", wav);
}

GPtrArray *clip_packets(const Clip *clip) {
  GPtrArray *packets = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
  g_autoptr(GByteArray) packet = g_byte_array_new();
  g_autofree guint8 *file = NULL;
  gsize size = 0;

  fail_unless(g_file_get_contents(clip_file(clip), (gchar **)&file, &size, NULL));
  for (const guint8 *at = file; at < file + size;) {
    const guint8 *lacing = at + PAGE_HEADER, *body = lacing + lacing[-1];

    for (at = body; lacing < body; at += *lacing++) {
      g_byte_array_append(packet, at, *lacing);
      if (*lacing < 255) {
        g_ptr_array_add(packets, g_bytes_new(packet->data, packet->len));
        g_byte_array_set_size(packet, 0);
      }
    }
  }
  return packets;
}
