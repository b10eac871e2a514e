/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lays out a link's time, numbers its streams, and writes and rewrites its header pages. */
#include "mux/output/link.h"

#include "mapping/packets.h"

/* Time */

/* A file of nothing but subtitles or data starts with its segment, not with its first event. */
static GstClockTimeDiff find_start(const GPtrArray *tracks, gboolean first) {
  GstClockTimeDiff start = G_MAXINT64, segment_start = G_MAXINT64;
  gboolean all_sparse = TRUE;

  for (guint i = 0; i < tracks->len; i++) {
    const OggSequence *sequence = ogg_track_sequence(tracks->pdata[i]);
    GstClockTimeDiff entry = ogg_track_entry(tracks->pdata[i]);

    all_sparse &= sequence->codec->sparse;
    if (entry != OGG_NO_TIME) {
      start = MIN(start, entry);
      segment_start = MIN(segment_start, ogg_sequence_time(sequence, sequence->shown_from));
    }
  }
  if (start == G_MAXINT64)
    return 0;
  return all_sparse && first ? segment_start : start;
}

/* Where on the source's own axis a cut begins; 0 if the link is no cut. */
static GstClockTimeDiff find_cut(const GPtrArray *tracks) {
  for (guint i = 0; i < tracks->len; i++) {
    const OggSequence *sequence = ogg_track_sequence(tracks->pdata[i]);
    if (sequence->origin == OGG_ORIGIN_CUT && sequence->source_time > 0)
      return sequence->source_time;
  }
  return 0;
}

/* Serial numbers */

/* Gives `wanted`, or OGG_ANY_SERIAL if that is used. If the file's first number was asked for, the
 * others follow from it, so that the whole file can be reproduced. */
static guint32 claim_serial(OggMuxOutput *output, guint32 wanted) {
  if (!output->serials)
    output->serials = g_hash_table_new(NULL, NULL);
  if (!output->rand && wanted != OGG_ANY_SERIAL)
    output->rand = g_rand_new_with_seed(wanted);
  return g_hash_table_add(output->serials, GUINT_TO_POINTER(wanted)) ? wanted : OGG_ANY_SERIAL;
}

/* Some readers hold a serial number in a signed integer, and take a negative one for an error. */
static guint32 choose_serial(OggMuxOutput *output, guint32 claimed) {
  if (!output->rand)
    output->rand = g_rand_new();
  while (claimed == OGG_ANY_SERIAL)
    claimed = claim_serial(output, g_rand_int(output->rand) >> 1);
  return claimed;
}

/* A broadcast or an appended file goes on, and must not get a number of the file before. */
static guint32 wanted_serial(const OggMuxOutput *output, OggTrack *track) {
  guint32 asked = g_atomic_int_get(&track->serial);
  gboolean goes_on = output->links == 0 && (output->rewritable || output->in_splitmuxsink);

  return asked == OGG_ANY_SERIAL && goes_on ? g_atomic_int_get(&track->carry->serial) : asked;
}

/* Streams */

static gint compare_media(gconstpointer a, gconstpointer b) {
  return (gint)ogg_track_sequence(*(OggTrack *const *)a)->codec->media -
         (gint)ogg_track_sequence(*(OggTrack *const *)b)->codec->media;
}

static void add_streams(OggMuxLink *link, const GPtrArray *tracks) {
  OggMuxOutput *output = link->timeline.output;
  g_autofree guint32 *serials = g_new(guint32, tracks->len);
  g_autoptr(GstToc) toc =
      output->links == 0 ? gst_toc_setter_get_toc(GST_TOC_SETTER(link->mux)) : NULL;

  /* The numbers that are wanted go first, so that no other takes them. */
  for (guint i = 0; i < tracks->len; i++)
    serials[i] = claim_serial(output, wanted_serial(output, tracks->pdata[i]));

  link->streams = g_ptr_array_new_with_free_func((GDestroyNotify)ogg_mux_stream_free);
  for (guint i = 0; i < tracks->len; i++) {
    OggTrack *track = tracks->pdata[i];
    OggMuxStream *stream =
        ogg_mux_stream_new(track, &link->timeline, choose_serial(output, serials[i]), toc);

    if (output->links == 0)
      g_atomic_int_set(&track->carry->serial, stream->serial);
    link->timeline.has_video |= stream->codec->media == OGG_MEDIA_VIDEO;
    g_ptr_array_add(link->streams, stream);
    GST_INFO_OBJECT(track->pad, "stream %08x is %s", stream->serial, stream->codec->name);
  }
}

/* Header pages */

/* Takes a stream's pages. Its bos page goes to `index`, and the others to the end. */
static void add_pages(GPtrArray *pages, guint index, GPtrArray *own) {
  g_ptr_array_insert(pages, (gint)index, g_ptr_array_steal_index(own, 0));
  g_ptr_array_extend_and_steal(pages, own);
}

/* The pages have the same sizes each time, so that they can be written over the old ones. */
static GPtrArray *make_header_pages(const OggMuxLink *link) {
  GPtrArray *pages = ogg_packets_new();

  for (guint i = 0; i < link->streams->len; i++)
    add_pages(pages, i, ogg_mux_stream_make_header_pages(link->streams->pdata[i]));
  if (link->skeleton.fisbones)
    add_pages(pages, 0, ogg_mux_skeleton_make_pages(&link->skeleton, link->streams));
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
  GST_DEBUG_OBJECT(link->mux, "%u header pages are to be written again",
                   gst_buffer_list_length(changed));
  if (gst_buffer_list_length(changed) == 0)
    return;
  GstBuffer *end = gst_buffer_new();
  GST_BUFFER_OFFSET(end) = link->timeline.output->offset;
  gst_buffer_list_add(changed, end);
  g_queue_push_tail(&link->timeline.output->items, g_steal_pointer(&changed));
}

/* The link */

OggMuxLink *ogg_mux_link_open(OggMuxOutput *output, GPtrArray *tracks) {
  OggMuxLink *link = g_new0(OggMuxLink, 1);
  const OggTrack *any = tracks->pdata[0];
  const OggSettings *settings = any->settings;
  gboolean has_skeleton = settings->skeleton || settings->skeleton_index;

  g_ptr_array_sort(tracks, compare_media);
  for (guint i = 0; i < tracks->len; i++)
    has_skeleton |= ((const OggTrack *)tracks->pdata[i])->headers.any_caps;
  GstClockTimeDiff cut = has_skeleton && output->links == 0 ? find_cut(tracks) : 0;
  GstClockTimeDiff start = find_start(tracks, output->links == 0);
  GstClockTime span =
      MIN(settings->max_page_delay, tracks->len > 1 ? settings->max_delay : G_MAXUINT64);

  link->mux = any->mux;
  link->timeline = (OggMuxTimeline){.output = output,
                                    .offset = output->offset,
                                    .zero = cut > 0 ? -cut : start,
                                    .written = OGG_NO_TIME,
                                    .page_span = ogg_bounded_time(span),
                                    .cut = cut,
                                    .leap = any->latest.leap};
  GST_INFO_OBJECT(link->mux,
                  "a link begins at byte %" G_GUINT64_FORMAT ", its time 0 at %" GST_STIME_FORMAT,
                  output->offset, GST_STIME_ARGS(link->timeline.zero));
  add_streams(link, tracks);
  if (has_skeleton)
    ogg_mux_skeleton_init(&link->skeleton, choose_serial(output, OGG_ANY_SERIAL), link->streams,
                          &link->timeline, settings);
  link->header_pages = make_header_pages(link);
  ogg_mux_output_add_headers(output, link->header_pages);
  if (link->skeleton.indexed)
    link->skeleton.fishead.data_offset = output->offset - link->timeline.offset;
  return link;
}

void ogg_mux_link_close(OggMuxLink *link) {
  const OggMuxOutput *output = link->timeline.output;

  GST_INFO_OBJECT(link->mux, "the link ends at byte %" G_GUINT64_FORMAT, output->offset);
  if (link->skeleton.indexed)
    link->skeleton.fishead.link_size = output->offset - link->timeline.offset;
  if ((link->skeleton.indexed || link->timeline.is_outdated) && output->rewritable)
    rewrite_header_pages(link);
}

void ogg_mux_link_free(OggMuxLink *link) {
  ogg_mux_skeleton_clear(&link->skeleton);
  g_ptr_array_unref(link->streams);
  g_ptr_array_unref(link->header_pages);
  g_free(link);
}
