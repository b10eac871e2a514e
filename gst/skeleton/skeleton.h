/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a link's Skeleton stream says, versions 3.0 and 4.0. It belongs to one thread at a time. */
#pragma once

#include "mapping/codec.h"

/* A fisbone holds a few lines of text; this leaves room for long caps and titles. */
#define OGG_MAX_FISBONE_SIZE ((gsize)1 << 20)

/* Fisbones in a link, and likewise indexes; and the bytes of all its fisbones. */
#define OGG_MAX_FISBONES 4096
#define OGG_MAX_FISBONE_TOTAL ((gsize)16 << 20)

/* Keypoints in all of a link's indexes: 16 MB, or 24 days of one stream at the advised spacing. */
#define OGG_MAX_KEYPOINTS (1 << 20)

typedef struct {
  guint64 offset;        /* of a page, from the start of the link */
  GstClockTimeDiff time; /* of a keyframe that can be decoded from there; basetime not included */
} OggKeypoint;

typedef struct {
  guint32 serial;
  GstClockTimeDiff first, last; /* the start of the first sample, the end of the last */
  GArray *keypoints;            /* of OggKeypoint, ascending; perhaps empty */
} OggIndex;

typedef struct {
  guint32 serial;
  OggDescription description;
  gint64 basegranule;
  GstTagList *tags;     /* from the other fields; perhaps empty */
  GstStreamFlags flags; /* from Role */
} OggFisbone;

typedef struct {
  guint major;
  GstClockTimeDiff presentation_time; /* on the same axis as `basetime` */
  GstClockTimeDiff basetime;          /* what granule 0 stands for */
  GstDateTime *utc;                   /* the wall-clock time of `basetime`, or NULL */
  guint64 link_size;                  /* 0 when unknown */
  guint64 data_offset;                /* likewise */
} OggFishead;

/* Adds what an application or a muxer should know of the fishead to a link's global tags. */
void ogg_fishead_add_tags(const OggFishead *fishead, GstTagList *global_tags);

typedef struct OggSkeleton OggSkeleton;

gboolean ogg_skeleton_recognises(const guint8 *data, gsize size);

OggSkeleton *ogg_skeleton_new(void);
void ogg_skeleton_free(OggSkeleton *skeleton);

/* Reads the stream's next packet, the fishead first. On an error the packet, or its malformed
 * field, is left out and the rest stays usable. */
gboolean ogg_skeleton_read(OggSkeleton *skeleton, const guint8 *data, gsize size, GError **error);

/* All zero until a valid fishead has been read. */
const OggFishead *ogg_skeleton_fishead(const OggSkeleton *skeleton);

/* Of OggFisbone, in file order, at most one for a serial number. */
const GPtrArray *ogg_skeleton_fisbones(const OggSkeleton *skeleton);

/* NULL when the stream has none. */
const OggFisbone *ogg_skeleton_fisbone(const OggSkeleton *skeleton, guint32 serial);
const OggIndex *ogg_skeleton_index(const OggSkeleton *skeleton, guint32 serial);

/* The last keypoint at or before `time`, or NULL. */
const OggKeypoint *ogg_index_lookup(const OggIndex *index, GstClockTimeDiff time);
