/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One link of a chain: the logical streams that begin together, and their Skeleton.
 * A link belongs to one thread at a time. */
#pragma once

#include "demux/stream/stream.h"
#include "skeleton/skeleton.h"

typedef struct {
  guint64 offset;
  GPtrArray *streams;    /* of OggStream, in bos order */
  OggSkeleton *skeleton; /* never NULL; empty when the link has none */
  GPtrArray *warnings;   /* of text, on what is wrong with the headers */

  /* A link is ready once it has data, and its headers and the starts of its streams are known. */
  gboolean ready;
  guint64 data_offset;         /* no data lies before it; OGG_NO_OFFSET while there is none */
  GstClockTimeDiff start_time; /* the granule time of the first sample that is presented */
  OggStream *lead;        /* the first dense stream with keyframes, or the first dense, or NULL */
  GstClockTimeDiff reach; /* how far its packets have gone since the last rewind, or OGG_NO_TIME */
  gsize held;             /* bytes, in all its streams */
  gboolean finished;      /* no more pages will come before the next rewind */

  /*< private >*/
  GstObject *owner;
  OggStream *skeleton_stream;
  gboolean past_bos;
} OggLink;

/* The log names `owner`, which is borrowed. */
OggLink *ogg_link_new(GstObject *owner, guint64 offset);
OggLink *ogg_link_ref(OggLink *link);
void ogg_link_unref(OggLink *link);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(OggLink, ogg_link_unref)

/* Whether `page` is the first of the next link. `link` is NULL before the first. */
gboolean ogg_link_ends_before(const OggLink *link, const OggPage *page);

/* Hands a page to its stream, which it gives in `stream`: NULL for a page that belongs to none.
 * Fails only past a limit. */
gboolean ogg_link_feed(OggLink *link, const OggPage *page, OggStream **stream, GError **error);

/* Says that no more pages will come. The link is then ready if it has data. */
void ogg_link_finish(OggLink *link);

/* Prepares a ready link for pages from `offset` on, which is not before `data_offset`. */
void ogg_link_rewind(OggLink *link, guint64 offset);

OggStream *ogg_link_find(const OggLink *link, guint32 serial);

guint ogg_link_count(const OggLink *link, gboolean (*test)(const OggStream *));

/* How many of the first `end` of `streams` are playable, and have that media and that mapping. A
 * NULL `mapping` stands for any. */
guint ogg_count_streams(const GPtrArray *streams, guint end, OggMedia media,
                        const OggMapping *mapping);

/* Where the link begins on a timeline that keeps the times of the original recording. */
GstClockTimeDiff ogg_link_original_time(const OggLink *link);

/* See ogg_stream_set_counted(). */
void ogg_link_set_counted(OggLink *link, gboolean counted);

/* The tags of all its streams. Where two streams have the same tag, the first one's is given. */
GstTagList *ogg_link_get_tags(const OggLink *link);

/* The chapters of the first stream that has any, as GstTocEntry. */
GList *ogg_link_get_chapters(const OggLink *link);

/* The sum of what the headers of its dense streams say, or 0 if one says nothing. */
guint ogg_link_nominal_bitrate(const OggLink *link);

static inline OggStream *ogg_link_stream(const OggLink *link, guint index) {
  return g_ptr_array_index(link->streams, index);
}

/* Whether the link's time is read from this stream. */
static inline gboolean ogg_link_keeps_time(const OggLink *link, const OggStream *stream) {
  return link->lead ? ogg_stream_is_dense(stream) : ogg_stream_is_timed(stream);
}
