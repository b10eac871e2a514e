/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Running estimates of the round trip and the throughput. */
#include "demux/io/meter.h"

#include "page/limits.h"

/* The throughput is that of about the last so many bytes, or of the last so much waiting. Bytes
 * that lay ready in a queue make it look high, and must soon be forgotten. */
#define RECENT_BYTES (256 * OGG_KIB)
#define RECENT_TIME GST_SECOND

/* A read that is quicker was not served by the network. */
#define LEAST_TIME GST_MSECOND

/* A request also costs the server, and empties the queues on its way. */
#define LEAST_ROUND_TRIP (20 * GST_MSECOND)
#define ASSUMED_ROUND_TRIP (100 * GST_MSECOND)

#define MIN_JUMP_COST (4 * OGG_KIB)
#define MAX_JUMP_COST OGG_MIB

/* Before a request has been timed, all bytes so far may have lain ready. On a slow link this is
 * then the price of aiming a jump as if it were a fast one: about a second. */
#define MAX_ASSUMED_JUMP_COST (96 * OGG_KIB)

/* This keeps opening from reading any but a short file to its end. A source that has run out no
 * longer passes on an EOS from the application. */
#define MAX_ASSUMED_WORTH (256 * OGG_KIB)

static void add_transfer(OggMeter *meter, gsize bytes, GstClockTime time) {
  meter->recent_bytes += bytes;
  meter->recent_time += time;
  while (meter->recent_bytes > RECENT_BYTES || meter->recent_time > RECENT_TIME) {
    meter->recent_bytes /= 2;
    meter->recent_time /= 2;
  }
}

void ogg_meter_add(OggMeter *meter, gboolean request, gsize bytes, GstClockTime time) {
  meter->requests += request;
  meter->waited += time;

  if (!request)
    add_transfer(meter, bytes, time);
  else if (meter->round_trip == 0)
    meter->round_trip = MAX(time, LEAST_TIME);
  else if (time >= LEAST_TIME)
    meter->round_trip = (meter->round_trip + time) / 2;
}

GstClockTime ogg_meter_time_for(const OggMeter *meter, guint64 bytes) {
  return gst_util_uint64_scale(bytes, meter->recent_time, MAX(meter->recent_bytes, 1));
}

guint64 ogg_meter_worth_reading(const OggMeter *meter) {
  GstClockTime round_trip =
      meter->round_trip > 0 ? MAX(meter->round_trip, LEAST_ROUND_TRIP) : ASSUMED_ROUND_TRIP;
  guint64 bytes =
      gst_util_uint64_scale(meter->recent_bytes, round_trip, MAX(meter->recent_time, LEAST_TIME));

  return CLAMP(bytes, MIN_JUMP_COST, meter->round_trip > 0 ? MAX_JUMP_COST : MAX_ASSUMED_WORTH);
}

guint64 ogg_meter_jump_cost(const OggMeter *meter) {
  guint64 bytes = ogg_meter_worth_reading(meter);

  return meter->round_trip > 0 ? bytes : MIN(bytes, MAX_ASSUMED_JUMP_COST);
}
