/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One logical stream's codec, as the elements see it: its headers, caps, tags and arithmetic.
 *
 * A *position* counts the codec's own units (samples, frames, ticks) from granule 0. A *granule* is
 * the value in a page header, which may pack other things beside a position.
 *
 * A codec belongs to one thread at a time. */
#pragma once

#include "mapping/units.h"

/* Headers in a stream. FLAC has one for each metadata block; the others have a few. */
#define OGG_MAX_HEADERS 1024

typedef struct OggMapping OggMapping;

typedef enum {
  OGG_MEDIA_VIDEO,
  OGG_MEDIA_AUDIO,
  OGG_MEDIA_TEXT,
  OGG_MEDIA_OTHER,
} OggMedia;

/* Whether a short first or last granule trims samples off, and how decoders must be told. */
typedef enum {
  OGG_TRIM_NONE,
  OGG_TRIM_BY_META,    /* the start is trimmed by `pre_skip` alone */
  OGG_TRIM_BY_SEGMENT, /* the start is trimmed by a first position below 0 */
} OggTrim;

/* The bytes of a data packet. */
typedef struct {
  const guint8 *data;
  gsize available; /* all if `reads_whole_packets`; otherwise at least MIN(size, 255) */
  gsize size;
  gint64 granule; /* the packet's own if it is known, or -1 */
} OggBytes;

/* What a data packet says about itself. */
typedef struct {
  gint64 start;         /* its position if it states one, or OGG_NO_POSITION */
  gint64 duration;      /* in units, or -1 when only the granules can tell */
  gint64 granule;       /* its own, or -1; only for a codec that `reorders` */
  gboolean keyframe;    /* decoding can start here, given preroll; always without `has_keyframes` */
  gboolean hidden;      /* it counts for time, but is not for the decoder */
  gboolean final;       /* it ends its stream */
  gsize prefix, suffix; /* bytes of the mapping's own around the payload */
} OggFrame;

/* The fields are for reading; they are final once the headers are closed. */
typedef struct {
  const OggMapping *mapping;
  const gchar *name; /* for messages: "Vorbis" */
  OggMedia media;
  OggTrim trim;

  guint32 rate_n, rate_d; /* units a second; rate_n is 0 for a stream that has no known time */
  guint granule_shift;
  gint64 length;         /* the whole stream's length, if its ID header says; or 0 */
  gint64 pre_skip;       /* units decoded first and never shown; also the position of time 0 */
  guint preroll_packets; /* how many to decode before the first that is shown */
  gint64 preroll;        /* how many units to decode before the first that is shown */

  gboolean sparse;        /* packets may lie far apart, and may overlap */
  gboolean stamps_start;  /* a granule gives its packet's start, not its end */
  gboolean has_keyframes; /* some packets depend on earlier ones */
  gboolean reorders;      /* packets are not shown in their order, and only granules tell when */
  gboolean reads_whole_packets;
  gboolean headers_in_band;   /* decoders want the headers as buffers too */
  gboolean gap_needs_headers; /* its decoder fails at a gap event that comes before them */
  gboolean metadata_only;     /* it describes other streams, and gets no pad */

  GPtrArray *headers; /* of GstBuffer, the ID header first */

  /*< for the mappings >*/
  guint header_count;     /* how many headers there are; 0 when only their content tells */
  GstCaps *caps;          /* the caps without streamheader */
  GstTagList *tags;       /* what the headers say apart from the comments */
  gint64 keyframe;        /* the start of the latest keyframe that was given a granule */
  guint granule_bias;     /* what a granule lacks of its position */
  gint64 packet_duration; /* the duration of every packet, if the ID header states one */
  guint comment_slot;     /* where in `headers` the comment header is, or belongs */
  gboolean has_comments;
  gboolean closed;
  gchar *content_type; /* the stream's own type, if the mapping has none */
  gpointer state;
} OggCodec;

/* Whether this is a stream of pictures or the like, which leaves no time uncovered and can be
 * decoded only from a keyframe. Sparse streams have keyframes too, but are not read that way. */
static inline gboolean ogg_codec_needs_keyframe(const OggCodec *codec) {
  return codec->has_keyframes && !codec->sparse;
}

/* Whether a packet opens with the magic of a known ID header. */
gboolean ogg_codec_recognises(const guint8 *data, gsize size);

/* Starts a codec from its ID header, which it takes. An unknown magic gives a codec with one
 * header, no time and application/x-unknown caps. A malformed header gives NULL. */
OggCodec *ogg_codec_new(GstBuffer *id_header, GError **error);
void ogg_codec_free(OggCodec *codec);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(OggCodec, ogg_codec_free)

gboolean ogg_codec_is_unknown(const OggCodec *codec);

/* What a container says of a stream. */
typedef struct {
  const gchar *content_type;
  guint header_count;
  gint64 rate_n, rate_d;
  guint granule_shift;
  guint preroll_packets;
} OggDescription;

/* Gives an unknown codec its caps, header count and time. Audio and video are taken to be dense and
 * stamped at their end, anything else to be sparse and stamped at its start. Durations are -1.
 * After an error the codec is still usable, and has whatever of the description was valid. */
gboolean ogg_codec_adopt(OggCodec *codec, const OggDescription *description, GError **error);

/* The reverse, for any codec whose headers are closed. The text belongs to the codec. */
OggDescription ogg_codec_describe(const OggCodec *codec);

/* Headers. Offer each packet to ogg_codec_is_header(), add it if it is one, and close the headers
 * at the first that is not, or as soon as ogg_codec_has_all_headers(). After that,
 * ogg_codec_is_header() is TRUE only for a packet whose content marks it as a stray header. */
gboolean ogg_codec_is_header(const OggCodec *codec, const guint8 *data, gsize available);
gboolean ogg_codec_add_header(OggCodec *codec, GstBuffer *header, GError **error); /* takes it */
gboolean ogg_codec_has_all_headers(const OggCodec *codec);

/* Makes up a missing comment header, and mends one that decoders would refuse. Fails if a header
 * that decoding needs is missing. Repeated headers are not kept. */
gboolean ogg_codec_close_headers(OggCodec *codec, GError **error);

/* Whether a decoder that was set up by `headers` can decode this codec's packets. They are buffers
 * of the same mapping, the ID header first. Decoders of sound take new headers; those of video do
 * not. */
gboolean ogg_codec_fits_decoder(const OggCodec *codec, const GPtrArray *headers);

GstCaps *ogg_codec_get_caps(const OggCodec *codec);    /* with streamheader if decoders know it */
GstTagList *ogg_codec_get_tags(const OggCodec *codec); /* writable, perhaps empty */

/* The chapters in the comments, as GstTocEntry in time order, each with its start, and its stop
 * where the next begins. Times count from the start of the link. */
GList *ogg_codec_get_chapters(const OggCodec *codec);

/* Reads data packets, each once and in order. A malformed one lasts 0 units. */
void ogg_codec_read_frame(OggCodec *codec, const OggBytes *packet, OggFrame *frame);

/* Takes a frame's `prefix` and `suffix` off its buffer, which is writable and has been timed. */
void ogg_codec_unwrap(const OggCodec *codec, const OggFrame *frame, GstBuffer *packet);

/* Forgets earlier data packets, as after a seek. */
void ogg_codec_restart(OggCodec *codec);

/* The position that a granule stands for: see `stamps_start`. OGG_NO_POSITION if the granule is
 * negative or out of range. */
gint64 ogg_codec_granule_position(const OggCodec *codec, gint64 granule);

/* The start of the earliest packet that is needed to show the one with this granule: its keyframe,
 * or the oldest event still showing. OGG_NO_POSITION if the granule does not tell. */
gint64 ogg_codec_granule_keyframe(const OggCodec *codec, gint64 granule);

/* Tells ogg_codec_make_granule() of a keyframe that it did not see. */
void ogg_codec_assume_keyframe(OggCodec *codec, gint64 start);

/* The granule of a packet that starts at `start`; -1 if there is none that fits. Call it for each
 * data packet once and in order. */
gint64 ogg_codec_make_granule(OggCodec *codec, const OggFrame *frame, gint64 start);

/* Position to time, rounded down, and time to the nearest position. Both allow for `pre_skip`, take
 * negative values, and stop at the limits above. They give 0 for a stream without time. */
GstClockTimeDiff ogg_codec_time(const OggCodec *codec, gint64 position);
gint64 ogg_codec_position(const OggCodec *codec, GstClockTimeDiff time);
