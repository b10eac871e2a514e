/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Holds what a link's Skeleton stream says, in versions 3.0 and 4.0. An OggSkeleton belongs to one
 * thread at a time. */
#pragma once

#include "mapping/codec.h"

/* A fisbone holds a few lines of text; this leaves room for long caps and titles. */
#define OGG_MAX_FISBONE_SIZE ((gsize)1 << 20)

/* A link may have this many fisbones, and as many indexes. */
#define OGG_MAX_FISBONES 4096

/* All the fisbones of a link together may have this many bytes. */
#define OGG_MAX_FISBONE_TOTAL ((gsize)16 << 20)

/* All the indexes of a link together may have this many keypoints. They take 16 MB, and cover 24
 * days of one stream at the spacing that the specification advises. */
#define OGG_MAX_KEYPOINTS (1 << 20)

/* Says that the keyframe at `time` can be decoded by reading from the page at `offset`. */
typedef struct {
  guint64 offset;        /* It counts from the start of the link. */
  GstClockTimeDiff time; /* It does not include the basetime. */
} OggKeypoint;

typedef struct {
  guint32 serial;
  GstClockTimeDiff first, last; /* The start of the first sample, and the end of the last. */
  GArray *keypoints;            /* It holds OggKeypoints in ascending order, and may be empty. */
} OggIndex;

typedef struct {
  guint32 serial;
  OggDescription description;
  gint64 basegranule;
  GstTagList *tags;     /* All fields but the Content-Type. The list may be empty. */
  GstStreamFlags flags; /* What the Role field means for selecting the stream. */
} OggFisbone;

typedef struct {
  guint major;
  GstClockTimeDiff presentation_time; /* Showing starts here. It includes `basetime`. */
  GstClockTimeDiff basetime;          /* The time that granule 0 stands for. */
  GstDateTime *utc;                   /* The wall-clock time of `basetime`, or NULL. */
  guint64 link_size;                  /* The link's size in bytes, or 0 if unknown. */
  guint64 data_offset;                /* Where the first data page lies, or 0 if unknown. */
} OggFishead;

/* Adds what an application or a muxer should know of the fishead to a link's global tags. */
void ogg_fishead_add_tags(const OggFishead *fishead, GstTagList *global_tags);

typedef struct OggSkeleton OggSkeleton;

gboolean ogg_skeleton_recognises(const guint8 *data, gsize size);

OggSkeleton *ogg_skeleton_new(void);
void ogg_skeleton_free(OggSkeleton *skeleton);

/* Reads the stream's next packet; the first must be the fishead. On an error the packet, or its
 * malformed field, is left out and the rest stays usable. */
gboolean ogg_skeleton_read(OggSkeleton *skeleton, const guint8 *data, gsize size, GError **error);

/* Returns the fishead, which is all zero until a valid one has been read. */
const OggFishead *ogg_skeleton_fishead(const OggSkeleton *skeleton);

/* Returns the OggFisbones in the file's order. There is at most one for each serial number. */
const GPtrArray *ogg_skeleton_fisbones(const OggSkeleton *skeleton);

/* These two return NULL when the stream with that serial number has no fisbone, or no index. */
const OggFisbone *ogg_skeleton_fisbone(const OggSkeleton *skeleton, guint32 serial);
const OggIndex *ogg_skeleton_index(const OggSkeleton *skeleton, guint32 serial);

/* Returns the last keypoint at or before `time`, or NULL. */
const OggKeypoint *ogg_index_lookup(const OggIndex *index, GstClockTimeDiff time);
