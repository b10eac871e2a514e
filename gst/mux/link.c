/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "mux/link.h"

#include "log.h"
#include "mapping/packets.h"
#include "skeleton/writing.h"

#define GST_CAT_DEFAULT ogg_mux_debug

/* Where the link starts */

GstClockTimeDiff ogg_mux_link_entry(const OggTrack *track) {
  const OggFeed *feed = ogg_track_feed(track);
  const OggQueued *front = ogg_track_front(track);

  return front ? ogg_feed_time(feed, MAX(feed->shown_from, front->frame.start)) : OGG_NO_TIME;
}

/* A file of nothing but subtitles or data starts with its segment, not with its first event. */
static GstClockTimeDiff find_start(const OggLinkPlan *plan) {
  GstClockTimeDiff start = G_MAXINT64, segment_start = G_MAXINT64;
  gboolean all_sparse = TRUE;

  for (guint i = 0; i < plan->tracks->len; i++) {
    const OggTrack *track = plan->tracks->pdata[i];
    const OggFeed *feed = ogg_track_feed(track);
    GstClockTimeDiff entry = ogg_mux_link_entry(track);

    all_sparse &= feed->codec->sparse;
    if (entry != OGG_NO_TIME) {
      start = MIN(start, entry);
      segment_start = MIN(segment_start, ogg_feed_time(feed, feed->shown_from));
    }
  }
  if (start == G_MAXINT64)
    return 0;
  return all_sparse && plan->first ? segment_start : start;
}

/* A live track cannot wait hours for the others, so one that far ahead is taken to be wrong. */
static void pull_in_strays(const OggLinkPlan *plan, GstClockTimeDiff start) {
  for (guint i = 0; i < plan->tracks->len; i++) {
    OggTrack *track = plan->tracks->pdata[i];
    GstClockTimeDiff entry = ogg_mux_link_entry(track);

    if (track->live && entry > start + OGG_LONGEST_LEAP)
      ogg_track_shift(track, start - entry);
  }
}

/* The source's own time at running time 0, if it was sought; or OGG_NO_TIME. */
static GstClockTimeDiff find_cut(const OggLinkPlan *plan) {
  for (guint i = 0; plan->first && i < plan->tracks->len; i++) {
    const OggFeed *feed = ogg_track_feed(plan->tracks->pdata[i]);
    if (feed->cut > 0)
      return feed->cut;
  }
  return OGG_NO_TIME;
}

static void lay_out_time(OggMuxLink *link, const OggLinkPlan *plan) {
  const OggSettings *settings = plan->settings;
  OggTimeline *timeline = &link->timeline;
  GstClockTimeDiff cut = link->fishead.major > 0 ? find_cut(plan) : OGG_NO_TIME;
  GstClockTimeDiff start = find_start(plan);
  GstClockTime span = settings->max_page_delay;

  pull_in_strays(plan, start);
  timeline->keeps_granules = cut != OGG_NO_TIME;
  timeline->zero = timeline->keeps_granules ? -cut : start;
  timeline->written = OGG_NO_TIME;
  timeline->page_span =
      ogg_bounded_time(plan->tracks->len > 1 ? MIN(span, settings->max_delay) : span);

  link->fishead.basetime = ogg_bounded_time(settings->basetime);
  link->fishead.presentation_time = link->fishead.basetime + MAX(cut, 0);
}

/* Members */

static gint compare_media(gconstpointer a, gconstpointer b) {
  const OggFeed *one = ogg_track_feed(*(OggTrack *const *)a);
  const OggFeed *other = ogg_track_feed(*(OggTrack *const *)b);

  return (gint)one->codec->media - (gint)other->codec->media;
}

static void add_members(OggMuxLink *link, const OggLinkPlan *plan) {
  guint count = plan->tracks->len;
  g_autofree guint32 *serials = g_new(guint32, count);

  /* The numbers that are asked for go first, so that no other takes them. */
  for (guint i = 0; i < count; i++) {
    const OggTrack *track = plan->tracks->pdata[i];
    serials[i] = ogg_serials_is_free(plan->serials, track->serial)
                     ? ogg_serials_take(plan->serials, track->serial)
                     : OGG_ANY_SERIAL;
  }
  for (guint i = 0; i < count; i++) {
    if (serials[i] == OGG_ANY_SERIAL)
      serials[i] = ogg_serials_take(plan->serials, OGG_ANY_SERIAL);

    OggMember *member =
        ogg_member_new(plan->tracks->pdata[i], &link->timeline, serials[i], plan->toc);
    link->timeline.has_video |= member->codec->media == OGG_MEDIA_VIDEO;
    g_ptr_array_add(link->members, member);
    GST_INFO("  stream %08x: %s", member->serial, member->codec->name);
  }
}

/* The Skeleton */

static guint skeleton_version(const OggLinkPlan *plan) {
  gboolean wanted = plan->settings->skeleton;

  for (guint i = 0; i < plan->tracks->len; i++)
    wanted |= ((const OggTrack *)plan->tracks->pdata[i])->headers.any_caps;
  return plan->settings->skeleton_index ? 4 : wanted ? 3 : 0;
}

/* The comments come first: they are those of this link, whatever the stream began with. */
static GstBuffer *make_fisbone(const OggMember *member, OggRoster *roster) {
  const OggTrack *track = member->track;
  g_autoptr(GstTagList) own = ogg_codec_get_tags(member->codec);
  g_autoptr(GstTagList) upstream =
      gst_tag_list_merge(own, member->feed->tags, GST_TAG_MERGE_APPEND);
  g_autoptr(GstTagList) tags = gst_tag_list_merge(track->tags.user, upstream, track->tags.mode);
  OggFisbone fisbone = {.serial = member->serial,
                        .description = ogg_codec_describe(member->codec),
                        .basegranule = ogg_member_base_granule(member),
                        .tags = tags};
  guint preroll = ogg_member_preroll_packets(member);

  fisbone.description.preroll_packets = MAX(fisbone.description.preroll_packets, preroll);
  return ogg_skeleton_make_fisbone(&fisbone, member->codec->media, roster);
}

static void set_up_skeleton(OggMuxLink *link, const OggLinkPlan *plan) {
  g_auto(OggRoster) roster = {0};

  link->skeleton_serial = ogg_serials_take(plan->serials, OGG_ANY_SERIAL);
  link->indexed = plan->settings->skeleton_index && plan->outbox->seekable;
  for (guint i = 0; i < link->members->len; i++) {
    OggMember *member = link->members->pdata[i];

    g_ptr_array_add(link->fisbones, make_fisbone(member, &roster));
    if (link->indexed)
      ogg_keypoints_init(&member->keypoints, member->serial, plan->duration);
  }
}

static void collect_page(GstBuffer *page, gpointer pages) {
  g_ptr_array_add(pages, page);
}

static void write_alone(OggWriter *writer, GstBuffer *packet) {
  ogg_writer_add_buffer(writer, packet, 0);
  ogg_writer_flush(writer);
  gst_buffer_unref(packet);
}

/* All the Skeleton's pages, the bos page first. They are of the same sizes each time. */
static GPtrArray *make_skeleton_pages(OggMuxLink *link) {
  GPtrArray *pages = g_ptr_array_new();
  OggWriter writer;

  ogg_writer_init(&writer, link->skeleton_serial, collect_page, pages);
  write_alone(&writer, ogg_skeleton_make_fishead(&link->fishead));
  for (guint i = 0; i < link->fisbones->len; i++)
    write_alone(&writer, gst_buffer_ref(link->fisbones->pdata[i]));
  for (guint i = 0; link->indexed && i < link->members->len; i++) {
    OggMember *member = link->members->pdata[i];
    write_alone(&writer, ogg_keypoints_make_packet(&member->keypoints, member->codec->rate_n));
  }
  ogg_writer_add(&writer, NULL, 0, 0);
  ogg_writer_finish(&writer);
  return pages;
}

/* The link */

static guint64 total_size(const GPtrArray *pages) {
  guint64 size = 0;

  for (guint i = 0; i < pages->len; i++)
    size += gst_buffer_get_size(pages->pdata[i]);
  return size;
}

static void write_headers(OggMuxLink *link) {
  g_autoptr(GPtrArray) pages = ogg_packets_new();
  g_autoptr(GPtrArray) skeleton = link->fishead.major > 0 ? make_skeleton_pages(link) : NULL;

  if (skeleton)
    g_ptr_array_add(pages, skeleton->pdata[0]);
  for (guint i = 0; i < link->members->len; i++) {
    OggMember *member = link->members->pdata[i];
    member->bos_offset = total_size(pages);
    ogg_member_write_bos(member, pages);
  }
  for (guint i = 0; i < link->members->len; i++)
    ogg_member_write_headers(link->members->pdata[i], pages);

  link->fisbones_offset = total_size(pages);
  for (guint i = 1; skeleton && i < skeleton->len; i++)
    g_ptr_array_add(pages, skeleton->pdata[i]);
  ogg_outbox_add_headers(link->timeline.outbox, pages);
  link->fishead.data_offset = link->timeline.outbox->offset - link->timeline.offset;
}

OggMuxLink *ogg_mux_link_open(const OggLinkPlan *plan) {
  OggMuxLink *link = g_new0(OggMuxLink, 1);

  link->members = g_ptr_array_new_with_free_func((GDestroyNotify)ogg_member_free);
  link->fisbones = ogg_packets_new();
  link->timeline.outbox = plan->outbox;
  link->timeline.offset = plan->outbox->offset;
  link->fishead.major = skeleton_version(plan);
  g_ptr_array_sort(plan->tracks, compare_media);
  lay_out_time(link, plan);
  if (plan->settings->utc && plan->first)
    link->fishead.utc = gst_date_time_ref(plan->settings->utc);

  GST_INFO("a link begins at byte %" G_GUINT64_FORMAT ", its time 0 at %" GST_STIME_FORMAT,
           link->timeline.offset, GST_STIME_ARGS(link->timeline.zero));
  add_members(link, plan);
  if (link->fishead.major > 0)
    set_up_skeleton(link, plan);
  write_headers(link);
  return link;
}

/* Writes pages over earlier ones. Takes them, but not the array. */
static void overwrite(const OggMuxLink *link, guint64 offset, gpointer *pages, guint count) {
  OggOutbox *outbox = link->timeline.outbox;
  guint64 end = outbox->offset;

  if (count == 0)
    return;
  ogg_outbox_seek(outbox, link->timeline.offset + offset);
  for (guint i = 0; i < count; i++)
    ogg_outbox_add_page(outbox, pages[i]);
  ogg_outbox_seek(outbox, end);
}

void ogg_mux_link_close(OggMuxLink *link) {
  const OggOutbox *outbox = link->timeline.outbox;

  GST_INFO("the link ends at byte %" G_GUINT64_FORMAT, outbox->offset);
  for (guint i = 0; outbox->seekable && i < link->members->len; i++) {
    OggMember *member = link->members->pdata[i];
    g_autoptr(GPtrArray) pages = g_ptr_array_new();

    ogg_member_correct_bos(member, pages);
    overwrite(link, member->bos_offset, pages->pdata, pages->len);
  }
  if (!link->indexed)
    return;

  /* The fishead goes last, because its length is what makes a reader believe the index. */
  link->fishead.link_size = outbox->offset - link->timeline.offset;
  g_autoptr(GPtrArray) pages = make_skeleton_pages(link);
  overwrite(link, link->fisbones_offset, pages->pdata + 1, pages->len - 1);
  overwrite(link, 0, pages->pdata, 1);
}

void ogg_mux_link_free(OggMuxLink *link) {
  g_clear_pointer(&link->fishead.utc, gst_date_time_unref);
  g_ptr_array_unref(link->members);
  g_ptr_array_unref(link->fisbones);
  g_free(link);
}
