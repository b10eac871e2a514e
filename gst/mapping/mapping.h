/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a codec's file supplies, and what it may call. A new codec is one OggMapping, declared
 * below, and one row in table.c. Every hook that is left out has a default. */
#pragma once

#include "mapping/codec.h"
#include "mapping/packets.h"

typedef struct {
  const gchar *data;
  gsize size;
} OggMagic;

#define OGG_MAGIC(literal)                                                                         \
  { literal, sizeof(literal) - 1 }

typedef enum {
  OGG_KIND_DATA,
  OGG_KIND_COMMENTS,
  OGG_KIND_HEADER, /* any other that is kept */
  OGG_KIND_STRAY,  /* a header that is of no use, such as a repeated one */
} OggKind;

/* How a mapping wraps its comments. */
typedef struct {
  OggMagic prefix; /* `data` is NULL if the mapping has no comments */
  gboolean sized;  /* the prefix is a FLAC block header: flags and a length, not constant bytes */
  gboolean framing_bit;
  gboolean optional;      /* a missing one is not made up */
  gboolean strict;        /* decoders refuse the stream if a length in it is wrong */
  const gchar *vital_key; /* names a comment that decoders need, and no merge mode drops */
} OggCommentFormat;

struct OggMapping {
  const gchar *name;
  const gchar *content_type; /* by default it follows from the caps */
  OggMedia media;
  OggMagic magic;
  gsize id_size;      /* `open` is given at least so many bytes */
  guint header_count; /* how many headers there are, unless `open` learns better */
  OggCommentFormat comments;
  gboolean private_headers; /* they mean nothing to decoders, so the caps do not carry them */
  gsize state_size;         /* the size of the codec's `state`, which starts zeroed */

  /* Reads the ID header: sets the caps, the rate and whatever else is not 0. */
  gboolean (*open)(OggCodec *codec, const guint8 *data, gsize size, GError **error);

  /* By default, the first `header_count` packets are the headers. */
  OggKind (*classify)(const OggCodec *codec, const guint8 *data, gsize available);

  /* Sees each later header before it is kept. */
  gboolean (*read_header)(OggCodec *codec, OggKind kind, const guint8 *data, gsize size,
                          GError **error);

  /* Has the last word on the headers. */
  gboolean (*close)(OggCodec *codec, GError **error);

  /* For a codec whose decoders keep the first headers that they get: whether two ID headers, of at
   * least `id_size` bytes, agree in all that decoding depends on. */
  gboolean (*decodes_alike)(const guint8 *id_header, const guint8 *other);

  /* Adds to the tags from the comments, or overrules them. */
  void (*add_tags)(const OggCodec *codec, GstTagList *tags);

  /* `frame` comes as a keyframe that lasts 0 units. By default the duration is unknown. */
  void (*read_frame)(OggCodec *codec, const OggBytes *packet, OggFrame *frame);
  void (*restart)(OggCodec *codec);

  /* By default a granule is a keyframe's position above `granule_shift`, and the distance from it
   * below. The first two get no negative granule. */
  gint64 (*granule_position)(const OggCodec *codec, gint64 granule);
  gint64 (*granule_keyframe)(const OggCodec *codec, gint64 granule);
  gint64 (*make_granule)(OggCodec *codec, const OggFrame *frame, gint64 start);

  /* Gives a timed buffer what else its `prefix` bytes say of it. */
  void (*restore)(GstBuffer *packet);

  /* The rest is for writing; writing.h tells more. */
  const gchar *input_caps; /* the caps that a muxer takes; NULL if the mapping is only read */
  gsize pre_skip_at;       /* where the ID header has the pre-skip, for OGG_TRIM_BY_META */
  OggMagic end_packet;     /* the packet that must end a sparse stream */
  gint64 shortest_filler;  /* in units; `make_filler` covers any multiple of it */
  gboolean marks_jumps;    /* an empty packet goes before one whose granule jumps */

  /* For a source without headers. `first` may be NULL. Gives NULL if they say too little. */
  GstBuffer *(*make_id_header)(const GstStructure *caps, GstBuffer *first);

  /* A reference to an encoder's ID header, or a copy in which its faults are mended. */
  GstBuffer *(*mend_id_header)(GstBuffer *header);

  /* Whether a stream can go on under `codec`'s headers although its source has changed to
   * `other`'s. By default only if they are the same. */
  gboolean (*can_go_on)(const OggCodec *codec, const OggCodec *other);

  /* Appends the headers as they should be written, if that may differ from how they came. */
  void (*rewrite_headers)(const OggCodec *codec, GPtrArray *headers);

  /* Puts tags that are to become comments in the form that the codec asks for. `own` are those that
   * its comments already give, or NULL. */
  void (*adapt_tags)(GstTagList *tags, const GstTagList *own);

  void (*mark_partial)(OggCodec *codec);
  void (*set_length)(OggCodec *codec, gint64 length);
  GstBuffer *(*make_filler)(const OggCodec *codec, GstBuffer *previous, gint64 gap);
  GstBuffer *(*wrap)(const OggCodec *codec, GstBuffer *packet, gint64 start);

  /* In place of `read_frame`, for buffers that become packets only when they are wrapped. */
  OggFrame (*describe_buffer)(GstBuffer *packet);
};

/* The mapping of an ID header; ogg_mapping_unknown if there is none. */
const OggMapping *ogg_mapping_find(const guint8 *data, gsize size);

/* NULL past the last. */
const OggMapping *ogg_mapping_at(gsize index);

extern const OggMapping ogg_mapping_annodex;
extern const OggMapping ogg_mapping_anxdata;
extern const OggMapping ogg_mapping_celt;
extern const OggMapping ogg_mapping_cmml;
extern const OggMapping ogg_mapping_daala;
extern const OggMapping ogg_mapping_data;
extern const OggMapping ogg_mapping_dirac;
extern const OggMapping ogg_mapping_flac;
extern const OggMapping ogg_mapping_flac_old;
extern const OggMapping ogg_mapping_kate;
extern const OggMapping ogg_mapping_ogm_audio;
extern const OggMapping ogg_mapping_ogm_text;
extern const OggMapping ogg_mapping_ogm_video;
extern const OggMapping ogg_mapping_opus;
extern const OggMapping ogg_mapping_pcm;
extern const OggMapping ogg_mapping_speex;
extern const OggMapping ogg_mapping_theora;
extern const OggMapping ogg_mapping_unknown;
extern const OggMapping ogg_mapping_vorbis;
extern const OggMapping ogg_mapping_vp8;

static inline gboolean ogg_magic_matches(OggMagic magic, const guint8 *data, gsize size) {
  return size >= magic.size && data[0] == (guint8)magic.data[0] &&
         memcmp(data, magic.data, magic.size) == 0;
}

/* Sets "The <codec> stream <problem>." and returns FALSE. */
gboolean ogg_codec_fail(const OggCodec *codec, GError **error, const gchar *problem, ...)
    G_GNUC_PRINTF(3, 4);

/* Sets the units a second, and fails unless that is above 0. */
gboolean ogg_codec_set_rate(OggCodec *codec, gint64 numerator, gint64 denominator, GError **error);

gboolean ogg_codec_set_shift(OggCodec *codec, guint shift, GError **error);

/* Sets the rate, and caps with it and the channels. */
gboolean ogg_codec_set_audio(OggCodec *codec, const gchar *media_type, guint32 rate,
                             guint32 channels, GError **error);

typedef struct {
  guint32 width, height;
  gint64 rate_n, rate_d;     /* frames a second */
  gint64 aspect_n, aspect_d; /* a pixel's shape; square if either is 0 */
} OggPicture;

/* Takes `caps`, adds the picture's fields, and makes a frame the unit. */
gboolean ogg_codec_set_video(OggCodec *codec, GstCaps *caps, const OggPicture *picture,
                             GError **error);

/* Adds a bitrate tag if the header's value is one. */
void ogg_codec_set_bitrate(OggCodec *codec, const gchar *tag, gint32 bitrate);

/* Changes bytes of a header, without touching the input that it came from. */
void ogg_codec_patch_header(OggCodec *codec, guint index, gsize offset, const guint8 *bytes,
                            gsize size);

/* For streams of an ID header, comments without a magic, and `extra` further headers. */
void ogg_codec_expect_extra_headers(OggCodec *codec, guint32 extra);
OggKind ogg_classify_by_count(const OggCodec *codec, const guint8 *data, gsize available);

/* For streams whose headers, and nothing else, open with a byte that has its top or its low bit
 * set. That byte counts up from the ID header's, and the rest of the magic follows it. */
OggKind ogg_classify_by_top_bit(const OggCodec *codec, const guint8 *data, gsize available);
OggKind ogg_classify_by_low_bit(const OggCodec *codec, const guint8 *data, gsize available);

/* A `read_frame` for streams whose packets all last `packet_duration`, unless they are empty. */
void ogg_read_constant_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame);

/* A `close` for streams that cannot be decoded without all their headers. */
gboolean ogg_codec_require_headers(OggCodec *codec, GError **error);

/* The granule of `position` with `base` above the shift, or with the nearest base that fits. */
gint64 ogg_codec_join_granule(const OggCodec *codec, gint64 base, gint64 position);
