/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gathers what a link's Skeleton says, and puts its packets on pages. */
#include "mux/output/skeleton.h"

#include "mapping/packets.h"
#include "skeleton/tags.h"
#include "skeleton/writing.h"

guint ogg_mux_skeleton_version(const OggSettings *settings, const GPtrArray *tracks) {
  gboolean wanted = settings->skeleton;

  for (guint i = 0; i < tracks->len; i++)
    wanted |= ((const OggTrack *)tracks->pdata[i])->headers.any_caps;
  return settings->skeleton_index ? 4 : wanted ? 3 : 0;
}

/* The comments come first: they are those of this link, whatever the stream began with. */
static GstTagList *tags_of(const OggMuxStream *stream) {
  const OggMuxTags *tags = &stream->track->tags;
  g_autoptr(GstTagList) own = ogg_codec_get_tags(stream->codec);
  g_autoptr(GstTagList) upstream =
      gst_tag_list_merge(own, stream->sequence->tags, GST_TAG_MERGE_APPEND);
  GstTagList *merged = gst_tag_list_merge(tags->user, upstream, tags->mode);
  const gchar *field;

  /* All other fields share one tag, so setting one must not drop the rest. */
  if (tags->mode != GST_TAG_MERGE_KEEP || !tags->user ||
      gst_tag_list_get_tag_size(tags->user, OGG_TAG_FIELD) == 0)
    return merged;
  for (guint i = 0; gst_tag_list_peek_string_index(upstream, OGG_TAG_FIELD, i, &field); i++)
    if (!ogg_tags_have_field(tags->user, field))
      gst_tag_list_add(merged, GST_TAG_MERGE_APPEND, OGG_TAG_FIELD, field, NULL);
  return merged;
}

static GstBuffer *make_fisbone(const OggMuxStream *stream, OggStreamNames *names) {
  g_autoptr(GstTagList) tags = tags_of(stream);
  OggFisbone fisbone = {.serial = stream->serial,
                        .description = ogg_codec_describe(stream->codec),
                        .basegranule = ogg_mux_stream_base_granule(stream),
                        .tags = tags};
  guint preroll = ogg_mux_stream_preroll_packets(stream);

  fisbone.description.preroll_packets = MAX(fisbone.description.preroll_packets, preroll);
  return ogg_skeleton_make_fisbone(&fisbone, stream->codec->media, names);
}

OggMuxSkeleton *ogg_mux_skeleton_new(guint version, guint32 serial, const GPtrArray *streams) {
  OggMuxSkeleton *skeleton = g_new(OggMuxSkeleton, 1);
  g_auto(OggStreamNames) names = {0};

  *skeleton =
      (OggMuxSkeleton){.fishead.major = version, .serial = serial, .fisbones = ogg_packets_new()};
  for (guint i = 0; i < streams->len; i++)
    g_ptr_array_add(skeleton->fisbones, make_fisbone(streams->pdata[i], &names));
  return skeleton;
}

void ogg_mux_skeleton_free(OggMuxSkeleton *skeleton) {
  g_clear_pointer(&skeleton->fishead.utc, gst_date_time_unref);
  g_ptr_array_unref(skeleton->fisbones);
  g_free(skeleton);
}

/* Takes `date`. */
static GstDateTime *add_time(GstDateTime *date, GstClockTimeDiff time) {
  if (time == 0 || !gst_date_time_has_second(date))
    return date;
  g_autoptr(GDateTime) before = gst_date_time_to_g_date_time(date);
  GDateTime *after = before ? g_date_time_add(before, time / GST_USECOND) : NULL;

  gst_date_time_unref(date);
  return after ? gst_date_time_new_from_g_date_time(after) : NULL;
}

/* Both belong to the source's granule 0, so they move on where a link counts from a later time. */
static gboolean take_source_times(OggFishead *fishead, const OggSequence *sequence,
                                  GstClockTimeDiff zero) {
  gint64 basetime;

  if (!sequence->tags || sequence->source_time == OGG_NO_TIME ||
      !gst_tag_list_get_int64(sequence->tags, OGG_TAG_BASETIME, &basetime))
    return FALSE;
  GstClockTimeDiff later = sequence->source_time + zero;
  if (ABS(later) < OGG_LONGEST_TRIM)
    later = 0;
  fishead->basetime =
      CLAMP(basetime, -OGG_MAX_TIME, OGG_MAX_TIME) + CLAMP(later, -OGG_MAX_TIME, OGG_MAX_TIME);
  if (gst_tag_list_get_date_time(sequence->tags, OGG_TAG_UTC, &fishead->utc))
    fishead->utc = add_time(fishead->utc, later);
  return TRUE;
}

void ogg_mux_skeleton_set_times(OggMuxSkeleton *skeleton, const OggSettings *settings,
                                const GPtrArray *streams, GstClockTimeDiff zero, gboolean first) {
  OggFishead *fishead = &skeleton->fishead;

  for (guint i = 0; i < streams->len; i++)
    if (take_source_times(fishead, ((const OggMuxStream *)streams->pdata[i])->sequence, zero))
      break;
  if (settings->has_basetime)
    fishead->basetime = ogg_bounded_time(settings->basetime);
  if (settings->has_utc) {
    g_clear_pointer(&fishead->utc, gst_date_time_unref);
    fishead->utc = settings->utc && first ? gst_date_time_ref(settings->utc) : NULL;
  }
  fishead->presentation_time = fishead->basetime;
}

static void collect_page(GstBuffer *page, gpointer pages) {
  g_ptr_array_add(pages, page);
}

static void write_alone(OggWriter *writer, GstBuffer *packet) {
  ogg_writer_add_buffer(writer, packet, 0);
  ogg_writer_flush(writer);
  gst_buffer_unref(packet);
}

GPtrArray *ogg_mux_skeleton_make_pages(const OggMuxSkeleton *skeleton, const GPtrArray *streams) {
  GPtrArray *pages = ogg_packets_new();
  OggWriter writer;

  ogg_writer_init(&writer, skeleton->serial, collect_page, pages);
  write_alone(&writer, ogg_skeleton_make_fishead(&skeleton->fishead));
  for (guint i = 0; i < skeleton->fisbones->len; i++)
    write_alone(&writer, gst_buffer_ref(skeleton->fisbones->pdata[i]));
  for (guint i = 0; skeleton->indexed && i < streams->len; i++) {
    OggMuxStream *stream = streams->pdata[i];
    write_alone(&writer, ogg_keypoints_make_packet(&stream->keypoints, stream->codec->rate_n));
  }
  ogg_writer_add(&writer, NULL, 0, 0);
  ogg_writer_finish(&writer);
  return pages;
}
