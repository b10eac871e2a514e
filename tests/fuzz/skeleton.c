/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Skeleton: the first stream is read as one, its fisbones describe a codec, and what was read is
 * written and read again. */
#include "skeleton/writing.h"
#include "target.h"

static void read_packet(const Packet *packet, gpointer skeleton) {
  g_autoptr(GError) error = NULL;

  if (packet->stream > 0)
    return;
  ogg_skeleton_recognises(packet->data, packet->size);
  if (!ogg_skeleton_read(skeleton, packet->data, packet->size, &error))
    g_assert_nonnull(error);
}

static void read_written(OggSkeleton *skeleton, GstBuffer *written) {
  g_autoptr(GError) error = NULL;
  GstMapInfo map;

  g_assert_true(gst_buffer_map(written, &map, GST_MAP_READ));
  ogg_skeleton_read(skeleton, map.data, map.size, &error);
  gst_buffer_unmap(written, &map);
  gst_buffer_unref(written);
}

static void use_description(const OggFisbone *fisbone, Script *script) {
  g_autoptr(OggCodec) codec = ogg_codec_new(gst_buffer_new_memdup("unknown", 7), NULL);

  ogg_codec_adopt(codec, &fisbone->description, NULL);
  if (!ogg_codec_close_headers(codec, NULL))
    return;
  target_check_caps(ogg_codec_get_caps(codec));
  ogg_codec_time(codec, ogg_codec_position(codec, script_number(script)));
  ogg_codec_granule_position(codec, fisbone->basegranule);
  ogg_codec_granule_keyframe(codec, script_number(script));
}

static void check_index(const OggIndex *index, GstClockTimeDiff time) {
  const OggKeypoint *points = (const OggKeypoint *)index->keypoints->data, *want = NULL;

  for (guint i = 0; i < index->keypoints->len; i++) {
    g_assert_cmpint(ABS(points[i].time), <=, OGG_MAX_TIME);
    g_assert_true(i == 0 || points[i].time >= points[i - 1].time);
    g_assert_true(i == 0 || points[i].offset >= points[i - 1].offset);
    if (points[i].time <= time)
      want = &points[i];
  }
  g_assert_true(ogg_index_lookup(index, time) == want);
}

void target_run(GBytes *file, Script *script) {
  OggSkeleton *skeleton = ogg_skeleton_new(), *copy = ogg_skeleton_new();

  file_each_packet(file, read_packet, skeleton);
  const OggFishead *fishead = ogg_skeleton_fishead(skeleton);
  g_assert_cmpint(ABS(fishead->basetime), <=, OGG_MAX_TIME);
  g_assert_cmpint(ABS(fishead->presentation_time), <=, OGG_MAX_TIME);
  read_written(copy, ogg_skeleton_make_fishead(&(OggFishead){.major = 4, .utc = fishead->utc}));

  const GPtrArray *fisbones = ogg_skeleton_fisbones(skeleton);
  g_auto(OggStreamNames) names = {0};
  for (guint i = 0; i < fisbones->len; i++) {
    const OggFisbone *fisbone = fisbones->pdata[i];
    const OggIndex *index = ogg_skeleton_index(skeleton, fisbone->serial);

    g_assert_true(ogg_skeleton_fisbone(skeleton, fisbone->serial) == fisbone);
    target_check_tags(gst_tag_list_ref(fisbone->tags));
    use_description(fisbone, script);
    if (index)
      check_index(index, script_number(script));

    OggFisbone plain = *fisbone;
    plain.description = (OggDescription){"audio/x-fuzz", 1, 1, 1, 0, 0};
    read_written(copy, ogg_skeleton_make_fisbone(&plain, OGG_MEDIA_AUDIO, &names));
    g_assert_cmpstr(ogg_skeleton_fisbone(copy, plain.serial)->description.content_type, ==,
                    plain.description.content_type);
  }
  ogg_skeleton_free(copy);
  ogg_skeleton_free(skeleton);
}
