/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Appends filler packets, within the limits that keep the pages in order. */
#include "mux/input/filler.h"

#include "log.h"
#include "mapping/writing.h"
#include "page/page.h"

#define GST_CAT_DEFAULT ogg_mux_debug

enum {
  MAX_FILLERS = 1 << 17, /* for one gap: half an hour of video at 60 frames a second */
  FILLERS_A_PAGE = OGG_MAX_SEGMENTS - 32, /* leaves room for the packets around them */
};

/* Takes `buffer`, which may be NULL. Gives its duration, or 0. */
static gint64 append_filler(OggSequence *sequence, GstBuffer *buffer, gboolean ends_page) {
  OggQueued filler;

  if (!buffer)
    return 0;
  ogg_queued_init(&filler, buffer, OGG_NO_TIME);
  ogg_sequence_read(sequence, &filler);
  filler.ends_page = ends_page;
  ogg_sequence_append(sequence, &filler);
  return filler.frame.duration;
}

static GstBuffer *make_filler(const OggSequence *sequence, gint64 gap) {
  return ogg_codec_make_filler(sequence->codec, ogg_queue_latest(&sequence->queue), gap);
}

gint64 ogg_filler_longest(const OggSequence *sequence) {
  g_autoptr(GstBuffer) filler = make_filler(sequence, OGG_MAX_POSITION);
  OggFrame frame = {0};

  if (filler)
    ogg_codec_read_buffer(sequence->codec, filler, NULL, gst_buffer_get_size(filler), &frame);
  return frame.duration;
}

static void jump(OggSequence *sequence, gint64 gap) {
  GstBuffer *marker = ogg_codec_make_jump_marker(sequence->codec);

  ogg_sequence_advance(sequence, marker ? gap - 1 : gap);
  append_filler(sequence, marker, TRUE);
}

/* The granules jump over what cannot be filled. Filler for a time that the other tracks have passed
 * must fit on one page, to keep the pages in order. */
void ogg_filler_bridge(OggSequence *sequence, gint64 gap, GstClockTimeDiff written) {
  GstClockTimeDiff from = ogg_sequence_time(sequence, sequence->next);
  gint64 passed = written > from ? MIN(ogg_sequence_units(sequence, written - from), gap) : 0;
  gint64 filler = ogg_filler_longest(sequence), unfilled = gap;

  if (gap <= 0)
    return;
  GST_LOG("%s: a gap of %" G_GINT64_FORMAT " units at %" GST_STIME_FORMAT, sequence->codec->name,
          gap, GST_STIME_ARGS(from));
  sequence->partial = TRUE;
  if (filler > 0)
    unfilled =
        MAX(gap - MAX_FILLERS * filler, passed / filler > FILLERS_A_PAGE ? passed - filler : 0);
  if (unfilled > 0)
    jump(sequence, unfilled);

  gint64 left = gap - unfilled, filled;
  while ((filled = append_filler(sequence, make_filler(sequence, left), FALSE)) > 0)
    left -= filled;
}

void ogg_filler_fill_to(OggSequence *sequence, GstClockTimeDiff time, GstClockTimeDiff written) {
  GstClockTimeDiff gap = time - ogg_sequence_time(sequence, sequence->next) - sequence->gaps.lead;

  if (sequence->ready && gap <= OGG_LONGEST_LEAP && ogg_filler_longest(sequence) > 0)
    ogg_filler_bridge(sequence, ogg_sequence_units(sequence, gap), written);
}

void ogg_filler_keep_up(OggSequence *sequence, GstClockTimeDiff written) {
  GstClockTimeDiff end = ogg_sequence_time(sequence, sequence->next);

  if (!sequence->ready || written <= end || written - end > OGG_LONGEST_LEAP)
    return;
  gint64 filler = ogg_filler_longest(sequence);
  gint64 count = filler > 0 ? ogg_sequence_units(sequence, written - end) / filler + 1 : 0;
  if (count > FILLERS_A_PAGE / 2) {
    ogg_filler_bridge(sequence, count * filler, written);
    sequence->gaps.filled_unasked = TRUE;
  }
}
