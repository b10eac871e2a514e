/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/tail.h"

#include "mapping/packets.h"
#include "mapping/writing.h"

/* Less than any packet lasts, and more than containers round by. */
#define SEAM_SLACK (2 * GST_MSECOND)

void ogg_tail_clear(OggTail *tail) {
  g_clear_pointer(&tail->codec, ogg_codec_free);
  g_clear_pointer(&tail->packets, g_ptr_array_unref);
}

void ogg_tail_keep(OggTail *tail, const OggFeed *feed) {
  ogg_tail_clear(tail);
  if (!feed->ready || feed->queue.keep == 0)
    return;

  tail->codec = ogg_codec_copy(feed->codec);
  tail->end = ogg_feed_time(feed, feed->next) + feed->drift.lead;
  tail->packets = ogg_packets_new();
  for (guint age = feed->queue.keep; age-- > 0;) {
    GstBuffer *packet = ogg_queue_latest(&feed->queue, age);
    if (packet)
      g_ptr_array_add(tail->packets, gst_buffer_copy_deep(packet));
  }
}

void ogg_tail_pass_on(OggTail *tail, OggFeed *feed, GstBuffer *first, const OggIntake *intake) {
  if (!tail->codec)
    return;
  GstClockTimeDiff time = ogg_intake_time(intake, GST_BUFFER_PTS(first));
  gboolean follows = time != OGG_NO_TIME && ABS(time - tail->end) <= SEAM_SLACK &&
                     GST_BUFFER_PTS(first) > intake->segment->start &&
                     ogg_codec_has_same_headers(tail->codec, feed->codec);

  for (guint i = 0; follows && i < tail->packets->len; i++)
    ogg_feed_prime(feed, tail->packets->pdata[i], intake);
  ogg_tail_clear(tail);
}
