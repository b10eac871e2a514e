/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gathers what a link's Skeleton says, and puts its packets on pages. */
#include "mux/output/skeleton.h"

#include "mapping/packets.h"
#include "skeleton/tags.h"
#include "skeleton/writing.h"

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
  OggFisbone fisbone = {
      .serial = stream->serial, .description = ogg_codec_describe(stream->codec), .tags = tags};
  const OggCodec *codec = stream->codec;
  const OggQueued *first = ogg_sequence_peek(stream->sequence, 0);

  if (!codec->sparse && !codec->reorders)
    fisbone.basegranule = CLAMP(stream->first, 0, G_MAXINT64 >> codec->granule_shift)
                          << codec->granule_shift;
  /* The preroll takes more packets if they are as short as the first. */
  if (first && first->frame.duration > 0)
    fisbone.description.preroll_packets =
        (guint)MAX(fisbone.description.preroll_packets,
                   (codec->preroll + first->frame.duration - 1) / first->frame.duration);
  return ogg_skeleton_make_fisbone(&fisbone, stream->codec->media, names);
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

/* The properties overrule the source's own Skeleton. */
static void set_times(OggFishead *fishead, const GPtrArray *streams, const OggMuxTimeline *timeline,
                      const OggSettings *settings) {
  for (guint i = 0; i < streams->len; i++)
    if (take_source_times(fishead, ((const OggMuxStream *)streams->pdata[i])->sequence,
                          timeline->zero))
      break;
  if (settings->has_basetime)
    fishead->basetime = ogg_bounded_time(settings->basetime);
  if (settings->has_utc) {
    g_clear_pointer(&fishead->utc, gst_date_time_unref);
    fishead->utc =
        settings->utc && timeline->output->links == 0 ? gst_date_time_ref(settings->utc) : NULL;
  }
  fishead->presentation_time = fishead->basetime + timeline->cut;
}

void ogg_mux_skeleton_init(OggMuxSkeleton *skeleton, guint32 serial, const GPtrArray *streams,
                           const OggMuxTimeline *timeline, const OggSettings *settings) {
  g_auto(OggStreamNames) names = {0};

  *skeleton = (OggMuxSkeleton){.fishead.major = settings->skeleton_index ? 4 : 3,
                               .indexed = settings->skeleton_index && timeline->output->rewritable,
                               .serial = serial,
                               .fisbones = ogg_packets_new()};
  set_times(&skeleton->fishead, streams, timeline, settings);
  for (guint i = 0; i < streams->len; i++) {
    OggMuxStream *stream = streams->pdata[i];
    g_ptr_array_add(skeleton->fisbones, make_fisbone(stream, &names));
    if (skeleton->indexed)
      ogg_keypoints_init(&stream->keypoints, stream->serial, timeline->output->duration);
  }
}

void ogg_mux_skeleton_clear(OggMuxSkeleton *skeleton) {
  g_clear_pointer(&skeleton->fishead.utc, gst_date_time_unref);
  g_clear_pointer(&skeleton->fisbones, g_ptr_array_unref);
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
