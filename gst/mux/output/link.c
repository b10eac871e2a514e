/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lays out a link's time, numbers its streams, and writes and rewrites its header pages. */
#include "mux/output/link.h"

#include "mapping/packets.h"

/* Time */

/* A file of nothing but subtitles or data starts with its segment, not with its first event. */
static GstClockTimeDiff find_start(const OggLinkPlan *plan) {
  GstClockTimeDiff start = G_MAXINT64, segment_start = G_MAXINT64;
  gboolean all_sparse = TRUE;

  for (guint i = 0; i < plan->tracks->len; i++) {
    const OggTrack *track = plan->tracks->pdata[i];
    const OggSequence *sequence = ogg_track_sequence(track);
    GstClockTimeDiff entry = ogg_track_entry(track);

    all_sparse &= sequence->codec->sparse;
    if (entry != OGG_NO_TIME) {
      start = MIN(start, entry);
      segment_start = MIN(segment_start, ogg_sequence_time(sequence, sequence->shown_from));
    }
  }
  if (start == G_MAXINT64)
    return 0;
  return all_sparse && plan->first ? segment_start : start;
}

/* A live track cannot wait hours for the others, so one that far ahead is taken to be wrong. */
static void shift_distant_tracks(const OggLinkPlan *plan, GstClockTimeDiff start) {
  for (guint i = 0; i < plan->tracks->len; i++) {
    OggTrack *track = plan->tracks->pdata[i];
    GstClockTimeDiff entry = ogg_track_entry(track);

    if (ogg_track_is_live(track) && entry > start + OGG_LONGEST_LEAP) {
      GST_DEBUG_OBJECT(track->pad,
                       "this live track is %" GST_STIME_FORMAT
                       " ahead, and is moved back to the others",
                       GST_STIME_ARGS(entry - start));
      ogg_track_shift(track, start - entry);
    }
  }
}

/* Where on the source's own axis a cut begins; 0 if the link is no cut. */
static GstClockTimeDiff find_cut(const OggLinkPlan *plan) {
  for (guint i = 0; plan->first && i < plan->tracks->len; i++) {
    const OggSequence *sequence = ogg_track_sequence(plan->tracks->pdata[i]);
    if (sequence->origin == OGG_ORIGIN_CUT && sequence->source_time > 0)
      return sequence->source_time;
  }
  return 0;
}

static OggMuxTimeline make_timeline(const OggLinkPlan *plan, GstClockTimeDiff cut) {
  const OggSettings *settings = plan->settings;
  GstClockTimeDiff start = find_start(plan);
  GstClockTime span = settings->max_page_delay;

  shift_distant_tracks(plan, start);
  return (OggMuxTimeline){
      .output = plan->output,
      .offset = plan->output->offset,
      .zero = cut > 0 ? -cut : start,
      .written = OGG_NO_TIME,
      .page_span = ogg_bounded_time(plan->tracks->len > 1 ? MIN(span, settings->max_delay) : span),
      .keeps_granules = cut > 0,
  };
}

/* Serial numbers */

void ogg_serials_clear(OggSerials *serials) {
  g_clear_pointer(&serials->rand, g_rand_free);
  g_clear_pointer(&serials->used, g_hash_table_unref);
}

static gboolean is_free(const OggSerials *serials, guint32 serial) {
  return serial != OGG_ANY_SERIAL &&
         !(serials->used && g_hash_table_contains(serials->used, GUINT_TO_POINTER(serial)));
}

/* Gives `wanted`, unless that is OGG_ANY_SERIAL or used. If the file's first number was asked for,
 * the others follow from it, so that the whole file can be reproduced. */
static guint32 take_serial(OggSerials *serials, guint32 wanted) {
  if (!serials->used) {
    serials->used = g_hash_table_new(NULL, NULL);
    serials->rand = wanted == OGG_ANY_SERIAL ? g_rand_new() : g_rand_new_with_seed(wanted);
  }
  /* Some readers hold a serial number in a signed integer, and take a negative one for an error. */
  while (!is_free(serials, wanted))
    wanted = g_rand_int(serials->rand) >> 1;
  g_hash_table_add(serials->used, GUINT_TO_POINTER(wanted));
  return wanted;
}

/* Streams */

static gint compare_media(gconstpointer a, gconstpointer b) {
  const OggSequence *one = ogg_track_sequence(*(OggTrack *const *)a);
  const OggSequence *other = ogg_track_sequence(*(OggTrack *const *)b);

  return (gint)one->codec->media - (gint)other->codec->media;
}

static guint32 wanted_serial(const OggLinkPlan *plan, OggTrack *track) {
  guint32 asked = g_atomic_int_get(&track->serial);

  return asked == OGG_ANY_SERIAL && plan->first && plan->keeps_serials
             ? g_atomic_int_get(&track->carry->serial)
             : asked;
}

static void add_streams(OggMuxLink *link, const OggLinkPlan *plan) {
  guint count = plan->tracks->len;
  g_autofree guint32 *serials = g_new(guint32, count);

  /* The numbers that are wanted go first, so that no other takes them. */
  for (guint i = 0; i < count; i++) {
    guint32 wanted = wanted_serial(plan, plan->tracks->pdata[i]);
    serials[i] =
        is_free(plan->serials, wanted) ? take_serial(plan->serials, wanted) : OGG_ANY_SERIAL;
  }
  for (guint i = 0; i < count; i++) {
    OggTrack *track = plan->tracks->pdata[i];

    if (serials[i] == OGG_ANY_SERIAL)
      serials[i] = take_serial(plan->serials, OGG_ANY_SERIAL);
    if (plan->first)
      g_atomic_int_set(&track->carry->serial, serials[i]);

    OggMuxStream *stream = ogg_mux_stream_new(track, &link->timeline, serials[i], plan->toc);
    link->timeline.has_video |= stream->codec->media == OGG_MEDIA_VIDEO;
    g_ptr_array_add(link->streams, stream);
    GST_INFO_OBJECT(track->pad, "stream %08x is %s", stream->serial, stream->codec->name);
  }
}

static void add_skeleton(OggMuxLink *link, const OggLinkPlan *plan, guint version,
                         GstClockTimeDiff cut) {
  OggMuxSkeleton *skeleton =
      ogg_mux_skeleton_new(version, take_serial(plan->serials, OGG_ANY_SERIAL), link->streams);

  ogg_mux_skeleton_set_times(skeleton, plan->settings, link->streams, link->timeline.zero,
                             plan->first);
  skeleton->fishead.presentation_time += cut;
  skeleton->indexed = plan->settings->skeleton_index && plan->output->rewritable;
  for (guint i = 0; skeleton->indexed && i < link->streams->len; i++) {
    OggMuxStream *stream = link->streams->pdata[i];
    ogg_keypoints_init(&stream->keypoints, stream->serial, plan->duration);
  }
  link->skeleton = skeleton;
}

/* Header pages */

/* The pages have the same sizes each time, so that they can be written over the old ones. */
static GPtrArray *make_header_pages(const OggMuxLink *link) {
  GPtrArray *pages = ogg_packets_new();
  GPtrArray *skeleton =
      link->skeleton ? ogg_mux_skeleton_make_pages(link->skeleton, link->streams) : NULL;

  if (skeleton)
    g_ptr_array_add(pages, g_ptr_array_steal_index(skeleton, 0));
  for (guint i = 0; i < link->streams->len; i++)
    ogg_mux_stream_write_bos(link->streams->pdata[i], pages);
  for (guint i = 0; i < link->streams->len; i++)
    ogg_mux_stream_write_headers(link->streams->pdata[i], pages);
  if (skeleton)
    g_ptr_array_extend_and_steal(pages, skeleton);
  return pages;
}

/* The fishead goes last, because its length is what makes a reader believe the index. */
static void rewrite_header_pages(const OggMuxLink *link) {
  g_autoptr(GPtrArray) pages = make_header_pages(link);
  g_autoptr(GstBufferList) changed = gst_buffer_list_new();
  guint64 offset = link->timeline.offset;

  for (guint i = 0; i < pages->len; i++) {
    GstBuffer *page = pages->pdata[i];

    GST_BUFFER_OFFSET(page) = offset;
    offset += gst_buffer_get_size(page);
    GST_BUFFER_OFFSET_END(page) = offset;
    if (!ogg_packets_are_equal(page, link->header_pages->pdata[i]))
      gst_buffer_list_insert(changed, 0, gst_buffer_ref(page));
  }
  GST_DEBUG_OBJECT(link->element, "%u header pages are to be written again",
                   gst_buffer_list_length(changed));
  if (gst_buffer_list_length(changed) > 0)
    ogg_mux_output_rewrite(link->timeline.output, g_steal_pointer(&changed));
}

/* The link */

OggMuxLink *ogg_mux_link_open(const OggLinkPlan *plan) {
  OggMuxLink *link = g_new0(OggMuxLink, 1);
  guint version = ogg_mux_skeleton_version(plan->settings, plan->tracks);

  g_ptr_array_sort(plan->tracks, compare_media);
  GstClockTimeDiff cut = version > 0 ? find_cut(plan) : 0;
  link->timeline = make_timeline(plan, cut);
  link->element = plan->element;
  GST_INFO_OBJECT(link->element,
                  "a link begins at byte %" G_GUINT64_FORMAT ", its time 0 at %" GST_STIME_FORMAT,
                  link->timeline.offset, GST_STIME_ARGS(link->timeline.zero));

  link->streams = g_ptr_array_new_with_free_func((GDestroyNotify)ogg_mux_stream_free);
  add_streams(link, plan);
  if (version > 0)
    add_skeleton(link, plan, version, cut);
  link->header_pages = make_header_pages(link);
  ogg_mux_output_add_headers(plan->output, link->header_pages);
  if (link->skeleton && link->skeleton->indexed)
    link->skeleton->fishead.data_offset = plan->output->offset - link->timeline.offset;
  return link;
}

void ogg_mux_link_close(OggMuxLink *link) {
  const OggMuxOutput *output = link->timeline.output;
  gboolean outdated = link->skeleton && link->skeleton->indexed;

  GST_INFO_OBJECT(link->element, "the link ends at byte %" G_GUINT64_FORMAT, output->offset);
  if (!output->rewritable)
    return;
  if (outdated)
    link->skeleton->fishead.link_size = output->offset - link->timeline.offset;
  for (guint i = 0; i < link->streams->len; i++)
    outdated |= ogg_mux_stream_correct_headers(link->streams->pdata[i]);
  if (outdated)
    rewrite_header_pages(link);
}

void ogg_mux_link_free(OggMuxLink *link) {
  g_clear_pointer(&link->skeleton, ogg_mux_skeleton_free);
  g_ptr_array_unref(link->streams);
  g_ptr_array_unref(link->header_pages);
  g_free(link);
}
