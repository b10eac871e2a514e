/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rules on where a link or a stream begins, and on when a link is ready to play. */
#include "demux/stream/link.h"

#include <string.h>

#include "log.h"
#include "mapping/packets.h"

#define GST_CAT_DEFAULT ogg_demux_debug

#define MAX_WARNINGS 8

/* A cut's data begins a keyframe before its presentation time. One that claims to hide more than
 * this is wrong, and would silence the link. */
#define LONGEST_HIDDEN_START (600 * GST_SECOND)

OggLink *ogg_link_new(GstObject *owner, guint64 offset) {
  OggLink *link = g_rc_box_new0(OggLink);

  link->owner = owner;
  link->offset = offset;
  link->data_offset = OGG_NO_OFFSET;
  link->reach = OGG_NO_TIME;
  link->streams = g_ptr_array_new_with_free_func((GDestroyNotify)ogg_stream_free);
  link->warnings = g_ptr_array_new_with_free_func(g_free);
  link->skeleton = ogg_skeleton_new();
  return link;
}

OggLink *ogg_link_ref(OggLink *link) {
  return g_rc_box_acquire(link);
}

static void link_clear(gpointer data) {
  OggLink *link = data;

  g_ptr_array_unref(link->streams);
  g_ptr_array_unref(link->warnings);
  ogg_skeleton_free(link->skeleton);
}

void ogg_link_unref(OggLink *link) {
  g_rc_box_release_full(link, link_clear);
}

OggStream *ogg_link_find(const OggLink *link, guint32 serial) {
  for (guint i = 0; i < link->streams->len; i++)
    if (ogg_link_stream(link, i)->serial == serial)
      return ogg_link_stream(link, i);
  return NULL;
}

static OggStream *find_lead(const OggLink *link) {
  OggStream *lead = NULL;

  for (guint i = 0; i < link->streams->len; i++) {
    OggStream *stream = ogg_link_stream(link, i);
    if (ogg_stream_is_dense(stream) && stream->codec->has_keyframes)
      return stream;
    if (ogg_stream_is_dense(stream) && !lead)
      lead = stream;
  }
  return lead;
}

guint ogg_link_count(const OggLink *link, gboolean (*test)(const OggStream *)) {
  guint count = 0;

  for (guint i = 0; i < link->streams->len; i++)
    count += test(ogg_link_stream(link, i)) != FALSE;
  return count;
}

guint ogg_count_streams(const GPtrArray *streams, guint end, OggMedia media,
                        const OggMapping *mapping) {
  guint count = 0;

  for (guint i = 0; i < end; i++) {
    const OggStream *stream = g_ptr_array_index(streams, i);
    count += ogg_stream_is_playable(stream) && stream->codec->media == media &&
             (!mapping || stream->codec->mapping == mapping);
  }
  return count;
}

/* Subtitles may be written far ahead of their time, so they count only once audio and video are
 * over. */
static void note_reach(OggLink *link) {
  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    if (stream->placed > 0 &&
        (ogg_link_keeps_time(link, stream) || ogg_link_count(link, ogg_stream_goes_on) == 0))
      link->reach = MAX(link->reach, ogg_stream_reach(stream));
  }
}

GstClockTimeDiff ogg_link_original_time(const OggLink *link) {
  return CLAMP(ogg_skeleton_fishead(link->skeleton)->basetime + link->start_time, 0, OGG_MAX_TIME);
}

void ogg_link_set_counted(OggLink *link, gboolean counted) {
  for (guint i = 0; i < link->streams->len; i++)
    ogg_stream_set_counted(ogg_link_stream(link, i),
                           counted && ogg_stream_is_dense(ogg_link_stream(link, i)));
}

GstTagList *ogg_link_get_tags(const OggLink *link) {
  GstTagList *all = gst_tag_list_new_empty();

  for (guint i = 0; i < link->streams->len; i++) {
    if (ogg_stream_is_playable(ogg_link_stream(link, i))) {
      g_autoptr(GstTagList) tags = ogg_codec_get_tags(ogg_link_stream(link, i)->codec);
      gst_tag_list_insert(all, tags, GST_TAG_MERGE_KEEP);
    }
  }
  return all;
}

GList *ogg_link_get_chapters(const OggLink *link) {
  GList *chapters = NULL;

  for (guint i = 0; !chapters && i < link->streams->len; i++)
    if (ogg_stream_is_playable(ogg_link_stream(link, i)))
      chapters = ogg_codec_get_chapters(ogg_link_stream(link, i)->codec);
  return chapters;
}

guint ogg_link_nominal_bitrate(const OggLink *link) {
  guint64 sum = 0;

  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    guint bitrate = 0;

    if (ogg_stream_is_dense(stream) &&
        !gst_tag_list_get_uint(stream->codec->tags, GST_TAG_BITRATE, &bitrate))
      return 0;
    sum += bitrate;
  }
  return (guint)MIN(sum, G_MAXINT);
}

/* Takes `text`. The reader adds the offset, so the sentence is left open. */
static void warn(OggLink *link, gchar *text) {
  if (g_str_has_suffix(text, "."))
    text[strlen(text) - 1] = '\0';
  if (link->warnings->len < MAX_WARNINGS)
    g_ptr_array_add(link->warnings, text);
  else
    g_free(text);
}

/* Where streams and links begin */

static gboolean holds_fishead(const OggPage *page) {
  return ogg_skeleton_recognises(page->body, ogg_page_first_packet_size(page));
}

static gboolean holds_id_header(const OggPage *page) {
  return !(page->flags & OGG_PAGE_CONTINUED) &&
         (holds_fishead(page) ||
          ogg_codec_recognises(page->body, ogg_page_first_packet_size(page)));
}

/* Writers leave the bos flag out, so an ID header will do. */
static gboolean begins_new_stream(const OggPage *page) {
  return (page->flags & OGG_PAGE_BOS) || (page->granule <= 0 && holds_id_header(page));
}

/* Files are joined with `cat`, so a serial number may begin again; but writers also set the bos
 * flag on later pages, and networks deliver a page twice. */
static gboolean begins_again(const OggLink *link, const OggStream *stream, const OggPage *page) {
  if (G_LIKELY(!(page->flags & OGG_PAGE_BOS) && page->granule > 0))
    return FALSE;
  if (!link->past_bos && stream->assembler.started && page->crc == stream->assembler.crc)
    return FALSE;
  if (page->flags & OGG_PAGE_BOS)
    return holds_id_header(page) ||
           (page->number == 0 && stream->codec && ogg_codec_is_unknown(stream->codec));

  return link->streams->len == 1 && stream->codec && holds_id_header(page) &&
         ogg_page_first_packet_size(page) ==
             gst_buffer_get_size(g_ptr_array_index(stream->codec->headers, 0));
}

static gboolean has_ended(const OggStream *stream) {
  return stream->ended && stream->state != OGG_STREAM_IGNORED;
}

/* A bos page after other streams' headers may be a late member of their link, or may follow a link
 * that has neither data nor an eos page. It joins, and supersedes the streams before it: those that
 * then bring no data are dropped. */
static gboolean joins_late(const OggLink *link, const OggPage *page) {
  return link->data_offset == OGG_NO_OFFSET && link->streams->len < OGG_MAX_STREAMS &&
         !holds_fishead(page) && ogg_link_count(link, has_ended) == 0;
}

gboolean ogg_link_ends_before(const OggLink *link, const OggPage *page) {
  const OggStream *stream = link ? ogg_link_find(link, page->serial) : NULL;

  /* A search comes back to a stream's own bos page when that, or one before it, has data. */
  if (stream)
    return page->offset > stream->offset && begins_again(link, stream, page);
  if (!begins_new_stream(page))
    return FALSE;
  return !link || link->ready || (link->past_bos && !joins_late(link, page));
}

static OggStream *add_stream(OggLink *link, const OggPage *page, GError **error) {
  if (link->streams->len == OGG_MAX_STREAMS) {
    g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX,
                "A link has more than the limit of %d streams.", OGG_MAX_STREAMS);
    return NULL;
  }
  for (guint i = 0; link->past_bos && i < link->streams->len; i++)
    ogg_link_stream(link, i)->superseded = TRUE;
  link->past_bos = FALSE;

  OggStream *stream = ogg_stream_new(link->owner, page->serial, page->offset);
  g_ptr_array_add(link->streams, stream);
  if (holds_fishead(page)) {
    ogg_stream_ignore(stream);
    if (link->skeleton_stream)
      warn(link, g_strdup("The link has a second Skeleton, which is ignored"));
    else
      link->skeleton_stream = stream;
  }
  return stream;
}

/* Skeleton */

static void read_skeleton_packet(OggLink *link, const OggPacket *packet) {
  g_autoptr(GstBuffer) buffer = ogg_packet_share(packet);
  g_autoptr(GError) error = NULL;
  g_auto(OggMap) map = ogg_map(buffer);

  if (map.size > 0 && !ogg_skeleton_read(link->skeleton, map.data, map.size, &error))
    warn(link, g_strdup(error->message));
}

static void feed_skeleton(OggLink *link, const OggPage *page) {
  OggStream *stream = link->skeleton_stream;

  if (ogg_assembler_feed(&stream->assembler, page).oversized)
    warn(link, g_strdup("A Skeleton packet is larger than the limit for packets"));
  for (OggPacket packet; ogg_assembler_next(&stream->assembler, &packet);)
    read_skeleton_packet(link, &packet);
  stream->ended = (page->flags & OGG_PAGE_EOS) != 0;
}

static void check_fisbones(OggLink *link) {
  const GPtrArray *fisbones = ogg_skeleton_fisbones(link->skeleton);

  for (guint i = 0; i < fisbones->len; i++) {
    const OggFisbone *fisbone = g_ptr_array_index(fisbones, i);
    if (!ogg_link_find(link, fisbone->serial))
      warn(link, g_strdup_printf("The Skeleton describes stream %08x, which is not in the link",
                                 fisbone->serial));
  }
}

/* Lets streams of unknown type go on: all of them, or only those whose fisbone has come. */
static gboolean describe_streams(OggLink *link, gboolean all, GError **error) {
  for (guint i = 0; i < link->streams->len; i++) {
    OggStream *stream = ogg_link_stream(link, i);
    if (stream->state != OGG_STREAM_UNDESCRIBED)
      continue;

    const OggFisbone *fisbone = ogg_skeleton_fisbone(link->skeleton, stream->serial);
    if (!fisbone && !all)
      continue;
    if (!ogg_stream_describe(stream, fisbone ? &fisbone->description : NULL,
                             fisbone ? fisbone->basegranule : 0, error))
      return FALSE;
  }
  return TRUE;
}

/* Becoming ready */

static GstClockTimeDiff first_sample_time(const OggStream *stream) {
  if (!ogg_stream_is_timed(stream) || stream->timing.first_presented == OGG_NO_POSITION)
    return OGG_MAX_TIME;
  return MAX(ogg_codec_time(stream->codec, stream->timing.first_presented), 0);
}

/* A sparse stream counts only when it starts near the others: in a capture, its first packet may be
 * hours older than they are. */
static GstClockTimeDiff earliest_start(const OggLink *link) {
  GstClockTimeDiff dense = OGG_MAX_TIME, any = OGG_MAX_TIME;

  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);
    any = MIN(any, first_sample_time(stream));
    if (ogg_stream_is_dense(stream))
      dense = MIN(dense, first_sample_time(stream));
  }
  if (dense == OGG_MAX_TIME)
    return 0;
  return dense - any <= OGG_LONG_PAGE ? any : dense;
}

static void find_start_time(OggLink *link) {
  const OggFishead *fishead = ogg_skeleton_fishead(link->skeleton);
  GstClockTimeDiff start = earliest_start(link);
  GstClockTimeDiff presented = fishead->presentation_time - fishead->basetime;

  link->start_time = MIN(MAX(start, presented), OGG_MAX_TIME);
  if (link->lead && presented - start > LONGEST_HIDDEN_START) {
    warn(link, g_strdup("The Skeleton's presentation time lies far beyond the start of the data"));
    link->start_time = start;
  }
}

static void note_data_offset(OggLink *link) {
  for (guint i = 0; i < link->streams->len; i++)
    link->data_offset = MIN(link->data_offset, ogg_link_stream(link, i)->data_offset);
}

static gboolean has_packets(const OggStream *stream) {
  return stream->placed > 0;
}

static void settle(OggLink *link) {
  describe_streams(link, TRUE, NULL);
  for (guint i = 0; i < link->streams->len; i++) {
    OggStream *stream = ogg_link_stream(link, i);

    ogg_stream_settle(stream);
    if (stream->superseded && stream->data_offset == OGG_NO_OFFSET)
      ogg_stream_ignore(stream);
    if (stream->fault)
      warn(link, g_strdup_printf("Stream %08x: %s", stream->serial, stream->fault->message));
  }
  if (link->skeleton_stream)
    ogg_assembler_reset(&link->skeleton_stream->assembler);
  check_fisbones(link);
  note_data_offset(link);
  link->lead = find_lead(link);
  find_start_time(link);
  link->ready = ogg_link_count(link, has_packets) > 0;
  if (link->ready)
    GST_DEBUG_OBJECT(link->owner,
                     "the link at byte %" G_GUINT64_FORMAT
                     " has %u stream(s), and data from byte %" G_GUINT64_FORMAT
                     " and granule time %" GST_STIME_FORMAT " on",
                     link->offset, link->streams->len, link->data_offset,
                     GST_STIME_ARGS(link->start_time));
}

static gboolean is_awaited(const OggStream *stream) {
  if (stream->state == OGG_STREAM_HEADERS || stream->state == OGG_STREAM_UNDESCRIBED)
    return TRUE;
  return ogg_stream_goes_on(stream) && stream->placed == 0;
}

static gboolean is_awaited_audio(const OggStream *stream) {
  return is_awaited(stream) && ogg_stream_is_dense(stream) && !stream->superseded &&
         stream->codec->media == OGG_MEDIA_AUDIO;
}

static gboolean has_waited_enough(const OggLink *link, const OggPage *page) {
  GstClockTimeDiff longest =
      ogg_link_count(link, is_awaited_audio) > 0 ? OGG_LONGEST_PAGE : OGG_LONG_PAGE;
  guint packets = 0;

  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *stream = ogg_link_stream(link, i);

    packets += stream->packets->len;
    if (ogg_stream_is_dense(stream) && stream->placed > 0 &&
        ogg_stream_reach(stream) - first_sample_time(stream) > longest)
      return TRUE;
  }
  return packets > OGG_MAX_WAIT_PACKETS || page->offset - link->data_offset > OGG_MAX_WAIT_BYTES;
}

static gboolean open_further(OggLink *link, const OggStream *stream, const OggPage *page,
                             GError **error) {
  gboolean skeleton_over = !link->skeleton_stream || link->skeleton_stream->ended ||
                           link->data_offset != OGG_NO_OFFSET ||
                           (stream->state == OGG_STREAM_UNDESCRIBED && page->granule > 0);

  if (link->past_bos) {
    if (!describe_streams(link, skeleton_over, error))
      return FALSE;
  }
  note_data_offset(link);
  guint awaited = ogg_link_count(link, is_awaited);
  if (ogg_link_count(link, has_packets) == 0 || (awaited > 0 && !has_waited_enough(link, page)))
    return TRUE;
  if (awaited > 0)
    GST_DEBUG_OBJECT(link->owner,
                     "at byte %" G_GUINT64_FORMAT
                     " the link waits no longer for %u stream(s) to start",
                     page->offset, awaited);
  settle(link);
  return TRUE;
}

static gboolean check_held(OggLink *link, GError **error) {
  link->held = 0;
  for (guint i = 0; i < link->streams->len; i++)
    link->held += ogg_stream_held(ogg_link_stream(link, i));
  if (link->held <= OGG_MAX_HELD)
    return TRUE;

  g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX,
              "The headers and unfinished packets of a link pass the limit of %u MiB.",
              OGG_IN_MIB(OGG_MAX_HELD));
  return FALSE;
}

static GstClockTimeDiff reach_of_others(const OggLink *link, const OggStream *stream) {
  GstClockTimeDiff reach = OGG_NO_TIME;

  for (guint i = 0; i < link->streams->len; i++) {
    const OggStream *other = ogg_link_stream(link, i);
    if (other != stream && ogg_stream_is_dense(other) && other->timing.position != OGG_NO_POSITION)
      reach = MAX(reach, ogg_codec_time(other->codec, other->timing.position));
  }
  return reach;
}

gboolean ogg_link_feed(OggLink *link, const OggPage *page, OggStream **stream, GError **error) {
  *stream = ogg_link_find(link, page->serial);
  if (*stream) {
    link->past_bos |= page->crc != (*stream)->assembler.crc;
  } else {
    if (link->ready || !begins_new_stream(page))
      return TRUE;
    *stream = add_stream(link, page, error);
    if (!*stream)
      return FALSE;
  }

  if (*stream == link->skeleton_stream && !link->ready)
    feed_skeleton(link, page);
  (*stream)->timing.others_reach = reach_of_others(link, *stream);
  if (!ogg_stream_feed(*stream, page, error))
    return FALSE;
  if (!link->ready) {
    if (!open_further(link, *stream, page, error))
      return FALSE;
  }
  if (link->ready)
    note_reach(link);
  return check_held(link, error);
}

void ogg_link_finish(OggLink *link) {
  link->finished = TRUE;
  if (!link->ready)
    settle(link);
  for (guint i = 0; i < link->streams->len; i++)
    ogg_stream_settle(ogg_link_stream(link, i));
  note_reach(link);
}

void ogg_link_rewind(OggLink *link, guint64 offset) {
  link->finished = FALSE;
  link->reach = OGG_NO_TIME;
  for (guint i = 0; i < link->streams->len; i++)
    ogg_stream_rewind(ogg_link_stream(link, i), offset, offset <= link->data_offset);
}
