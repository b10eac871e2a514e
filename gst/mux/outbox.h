/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is to go downstream, in order. Pages are made under the pump's lock, which guards this, and
 * wait here to be pushed without it. */
#pragma once

#include "mux/settings.h"

typedef struct {
  guint64 offset;    /* of the next page */
  guint32 seqnum;    /* for the segment and the EOS; that of the latest segment to come in */
  gboolean seekable; /* downstream lets earlier bytes be written again */

  /*< private >*/
  GQueue items; /* of GstBuffer and GstEvent */
  GQueue early; /* events that must wait for the first segment */
  gboolean started;
  gboolean in_bytes; /* the latest segment is, so pages would count as untimed */
} OggOutbox;

/* A zeroed outbox is ready. This drops what it holds and begins another file. */
void ogg_outbox_reset(OggOutbox *outbox);

/* Begins a link with its header pages, which it does not take. */
void ogg_outbox_add_headers(OggOutbox *outbox, GPtrArray *pages);

/* These take the page or the event. */
void ogg_outbox_add_page(OggOutbox *outbox, GstBuffer *page);
void ogg_outbox_add_event(OggOutbox *outbox, GstEvent *event);

/* Makes the next page go to another offset. */
void ogg_outbox_seek(OggOutbox *outbox, guint64 offset);

void ogg_outbox_end(OggOutbox *outbox);

/* The next item, or NULL. */
GstMiniObject *ogg_outbox_pop(OggOutbox *outbox);

static inline guint ogg_outbox_length(const OggOutbox *outbox) {
  return outbox->items.length;
}

/* Sends an item downstream, and takes it. Call it without the lock. */
GstFlowReturn ogg_outbox_push(GstPad *pad, GstMiniObject *item);
