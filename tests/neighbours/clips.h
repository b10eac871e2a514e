/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Ogg files that the neighbours are given: a seeded clip of a few seconds for each codec. */
#pragma once

#include "pipeline.h"

#define PCM "audioconvert dithering=none ! audio/x-raw,format=S16LE"

enum {
  VORBIS = 1 << 0,
  OPUS = 1 << 1,
  FLAC = 1 << 2,
  SPEEX = 1 << 3,
  THEORA = 1 << 4,
  VP8 = 1 << 5,
  SOUND = VORBIS | OPUS | FLAC | SPEEX,
  VIDEO = THEORA | VP8,
};

typedef struct {
  guint codec;
  const gchar *file;
  const gchar *encoder, *decoder;
  const gchar *other_encoder; /* which writes other headers */
  guint rate;                 /* samples or frames a second */
  guint headers;              /* packets */
} Clip;

enum {
  N_SOUND_CLIPS = 4, /* they come first */
  N_CLIPS = 6,
};

extern const Clip clips[N_CLIPS];

const Clip *clip_of(guint codec);

/* In samples or frames. */
guint clip_length(const Clip *clip);

/* The name of the file, which is written at first use. */
const gchar *clip_file(const Clip *clip);

/* The name of a file that has the clip so many times over, each a link of its own. With
 * `other_headers`, every second link is encoded otherwise, so that it needs headers of its own. */
const gchar *clip_chain(const Clip *clip, guint links, gboolean other_headers);

/* Descriptions of sources that give the clip's packets, and what its decoder makes of them. */
gchar *clip_demuxed(const Clip *clip, Mode mode);
gchar *clip_decoded(const Clip *clip, Mode mode);

/* A source of the same sound from a WAV file, or of the same pictures straight from the codec. */
gchar *clip_reference(const Clip *clip);

/* The packets of the file, headers first, as GBytes. They are read without the demuxer. */
GPtrArray *clip_packets(const Clip *clip);
