/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Spaces keypoints out, and thins them evenly when they outgrow their room. */
#include "mux/output/index.h"

#include "skeleton/writing.h"

enum {
  ROOM_PER_SECOND = 6, /* a keypoint: three bytes of offset and three of time */
  LEAST_ROOM = 128,
  USUAL_ROOM = 8 << 10, /* at an unknown duration: a keypoint every 3 s for an hour */
  MOST_ROOM = 60 << 10,
  SMALLEST_KEYPOINT = 2,
};

void ogg_keypoints_init(OggKeypoints *keypoints, guint32 serial, GstClockTime duration) {
  guint64 room = duration > 0 ? duration / GST_SECOND * ROOM_PER_SECOND : USUAL_ROOM;

  *keypoints = (OggKeypoints){
      .index = {.serial = serial, .keypoints = g_array_new(FALSE, FALSE, sizeof(OggKeypoint))},
      .room = (gsize)MIN(LEAST_ROOM + room, MOST_ROOM),
      .spacing = GST_SECOND,
  };
}

void ogg_keypoints_clear(OggKeypoints *keypoints) {
  g_clear_pointer(&keypoints->index.keypoints, g_array_unref);
}

/* Whether `time` lies far enough past the last of the first `count` keypoints. */
static gboolean is_spaced(const OggKeypoints *keypoints, guint count, GstClockTimeDiff time) {
  return count == 0 ||
         time - g_array_index(keypoints->index.keypoints, OggKeypoint, count - 1).time >=
             keypoints->spacing;
}

static void thin(OggKeypoints *keypoints) {
  GArray *points = keypoints->index.keypoints;
  guint kept = 0;

  keypoints->spacing += keypoints->spacing / 2;
  for (guint i = 0; i < points->len; i++) {
    OggKeypoint point = g_array_index(points, OggKeypoint, i);
    if (is_spaced(keypoints, kept, point.time))
      g_array_index(points, OggKeypoint, kept++) = point;
  }
  g_array_set_size(points, kept);
}

void ogg_keypoints_offer(OggKeypoints *keypoints, guint64 offset, GstClockTimeDiff time) {
  GArray *points = keypoints->index.keypoints;
  OggKeypoint point = {offset, time};

  if (!points || !is_spaced(keypoints, points->len, time))
    return;
  g_array_append_val(points, point);
  while (points->len > keypoints->room / SMALLEST_KEYPOINT)
    thin(keypoints);
}

GstBuffer *ogg_keypoints_make_packet(OggKeypoints *keypoints, guint32 denominator) {
  GstBuffer *packet = ogg_skeleton_make_index(&keypoints->index, denominator, keypoints->room);

  while (!packet) {
    thin(keypoints);
    packet = ogg_skeleton_make_index(&keypoints->index, denominator, keypoints->room);
  }
  return packet;
}
