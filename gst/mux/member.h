/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One logical stream of the open link: it gives a feed's packets their granules, and decides where
 * its pages end. The pump's lock guards it.
 *
 * Packets of all members are written in the order of their granules' times, and a page ends with
 * the packet that was written last. So pages are in order too, and none is ever held back. That is
 * why a packet waits until the next is known: whether its page ends depends on that one. */
#pragma once

#include "mux/keypoints.h"
#include "mux/outbox.h"
#include "mux/track.h"
#include "page/writer.h"

/* What the members of a link share. */
typedef struct {
  OggOutbox *outbox;
  guint64 offset;             /* of the link in the file */
  GstClockTimeDiff zero;      /* the running time of granule 0 */
  GstClockTimeDiff written;   /* the running time of the latest page, or OGG_NO_TIME */
  GstClockTimeDiff page_span; /* the longest that a page may last */
  gboolean keeps_granules;    /* the Skeleton, not the codecs, says where showing begins */
  gboolean has_video;
} OggTimeline;

struct OggMember {
  OggTrack *track; /* NULL once the member is finished, as is the next */
  OggFeed *feed;
  OggCodec *codec; /* with the headers as they are written */
  guint32 serial;
  OggKeypoints keypoints;
  guint64 bos_offset; /* in the link */

  /*< private >*/
  OggTimeline *timeline;
  OggWriter writer;
  GPtrArray *header_pages; /* takes the pages, while the headers are written */
  gboolean placed;
  gint64 offset; /* from the feed's positions to those in the file, which the rest are */
  gint64 first;  /* where its data starts */
  gint64 page_span;
  guint packets;      /* counted up to 3 */
  gint64 longest;     /* duration of a packet */
  gint64 stamp;       /* what the latest granule stands for */
  gint64 shown_end;   /* of the last sample that is not cut off */
  gint64 paged_stamp; /* `stamp` as of the latest page */
  gint64 granule;     /* of the latest sparse packet */
  gboolean said_end;  /* that packet ends its stream */

  gint64 page_start;
  GstClockTimeDiff page_arrival;
  gboolean page_is_entry; /* decoding can start with the open page */
};

/* Takes up the track's first feed. `toc` may be NULL. */
OggMember *ogg_member_new(OggTrack *track, OggTimeline *timeline, guint32 serial,
                          const GstToc *toc);
void ogg_member_free(OggMember *member);

/* Appends the bos page, or the pages of the other headers. */
void ogg_member_write_bos(OggMember *member, GPtrArray *pages);
void ogg_member_write_headers(OggMember *member, GPtrArray *pages);

/* If the finished stream is not as long as its ID header said, appends a bos page that does not. */
void ogg_member_correct_bos(OggMember *member, GPtrArray *pages);

/* The granule at which its data starts; 0 while that is not known. */
gint64 ogg_member_base_granule(const OggMember *member);

/* How many packets must be decoded before one is shown, if they are as short as the first; 0 while
 * its length is not known. */
guint ogg_member_preroll_packets(const OggMember *member);

/* The packet to be written next, or NULL. */
const OggQueued *ogg_member_peek(OggMember *member);

/* The running time of that packet's granule, by which it is ordered. */
GstClockTimeDiff ogg_member_time(const OggMember *member);

/* Writes that packet. The member is finished with it if it is the `last`, or if it is cut short and
 * no other is known to follow. */
void ogg_member_write(OggMember *member, gboolean last);

/* Writes the eos page and leaves the track. */
void ogg_member_finish(OggMember *member);
