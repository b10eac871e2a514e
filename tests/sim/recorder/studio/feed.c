/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/recorder/studio/feed.h"

#include <gst/audio/audio.h>
#include <gst/video/video.h>

GBytes *buffer_get_bytes(GstBuffer *buffer) {
  gsize size = gst_buffer_get_size(buffer);
  gpointer data = g_malloc(size);

  gst_buffer_extract(buffer, 0, data, size);
  return g_bytes_new_take(data, size);
}

GPtrArray *caps_get_headers(const GstCaps *caps) {
  const GValue *list = gst_structure_get_value(gst_caps_get_structure(caps, 0), "streamheader");
  GPtrArray *headers = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);

  for (guint i = 0; list && i < gst_value_array_get_size(list); i++)
    g_ptr_array_add(headers,
                    buffer_get_bytes(g_value_get_boxed(gst_value_array_get_value(list, i))));
  return headers;
}

/* The pad */

static gboolean answer_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  const Recording *recording = ((Feed *)gst_pad_get_element_private(pad))->studio->recording;

  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
    return gst_pad_query_default(pad, parent, query);
  gst_query_set_latency(query, recording->is_live, recording->latency, GST_CLOCK_TIME_NONE);
  return TRUE;
}

static gboolean take_upstream_event(GstPad *pad, GstObject *parent, GstEvent *taken) {
  g_autoptr(GstEvent) event = taken;
  Feed *feed = gst_pad_get_element_private(pad);
  GstClockTime time;

  if (gst_video_event_parse_upstream_force_key_unit(event, &time, NULL, NULL))
    feed->keyframe_due = GST_CLOCK_TIME_IS_VALID(time) ? time : 0;
  return TRUE;
}

gboolean feed_takes_keyframe_request(Feed *feed, GstClockTime pts) {
  if (pts - feed->segment.start + feed->segment.base < feed->keyframe_due)
    return FALSE;
  feed->keyframe_due = GST_CLOCK_TIME_NONE;
  return TRUE;
}

Feed *feed_new(Studio *studio, Track *track) {
  const gchar *media = sim_codec_is_sound(track->kind)   ? "audio"
                       : sim_codec_is_video(track->kind) ? "video"
                                                         : "subtitle";
  g_autofree gchar *name = g_strdup_printf("%s_%u", media, track->id);
  g_autoptr(GstPad) peer = gst_element_request_pad_simple(studio->mux, name);
  Feed *feed = g_new(Feed, 1);

  *feed = (Feed){.studio = studio, .track = track, .keyframe_due = GST_CLOCK_TIME_NONE};
  feed->pad = gst_object_ref_sink(gst_pad_new("src", GST_PAD_SRC));
  gst_pad_set_element_private(feed->pad, feed);
  gst_pad_set_query_function(feed->pad, answer_query);
  gst_pad_set_event_function(feed->pad, take_upstream_event);
  gst_pad_set_active(feed->pad, TRUE);
  gst_pad_link_full(feed->pad, peer, GST_PAD_LINK_CHECK_NOTHING);
  return feed;
}

void feed_release(Feed *feed) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(feed->pad);

  gst_pad_unlink(feed->pad, peer);
  gst_element_release_request_pad(feed->studio->mux, peer);
}

void feed_free(Feed *feed) {
  gst_object_unref(feed->pad);
  g_free(feed);
}

void feed_begin_take(Feed *feed, GPtrArray *headers) {
  if (feed->take)
    feed->link_cause = "an encoder starts anew";
  feed->take = track_add_take(feed->track, headers);
  feed->has_keyframe = FALSE;
}

void feed_restart(Feed *feed) {
  if (feed->take)
    feed->take->codec.last_block_size = 0;
  feed->link_cause = NULL;
  feed->has_keyframe = feed->has_untimed = FALSE;
}

/* Events */

static void begin_song(Feed *feed, const gchar *title) {
  feed->title = g_intern_string(title);
  feed->awaits_song = FALSE;
  if (feed->studio->recording->links_on_tags)
    feed->link_cause = "a song or new tags";
}

/* A song that has had no packet by the next stream-start leaves no title. */
static void note_stream_start(Feed *feed) {
  guint count = feed->track->entries->len;

  feed->awaits_song = feed->follows_stream_start = feed->take != NULL;
  if (count > 0)
    feed->title = track_entry(feed->track, count - 1)->title;
}

static void note_tags(Feed *feed, GstEvent *event) {
  GstTagList *tags;
  const gchar *title;

  gst_event_parse_tag(event, &tags);
  gboolean has_title = gst_tag_list_peek_string_index(tags, GST_TAG_TITLE, 0, &title);
  if (has_title && g_strcmp0(title, feed->title) != 0)
    begin_song(feed, title);
}

static void note_leap(const Feed *feed, GstClockTimeDiff due) {
  Track *track = feed->track;
  guint count = track->entries->len;

  if (feed->leap == 0 || track->leapt > 0)
    return;
  track->leapt = feed->studio->now + 1;
  track->shows_leap =
      count > 0 && due - MAX(entry_end(track_entry(track, count - 1)), feed->gap_end) <= MS(40);
}

static void note_gap(Feed *feed, GstEvent *event) {
  GstClockTime start, length;

  gst_event_parse_gap(event, &start, &length);
  GstClockTimeDiff due =
      (GstClockTimeDiff)(start - feed->segment.start + feed->segment.base) - feed->leap;
  note_leap(feed, due);
  feed->gap_end = due + (GstClockTimeDiff)length;
  feed->track->gap_lag = MAX(feed->track->gap_lag, feed->studio->now - feed->gap_end);
  feed->track->gap_events++;
  track_add_sign(feed->track, feed->studio->now, feed->gap_end);
}

void feed_event(Feed *feed, GstEvent *event) {
  sim_log("%" GST_STIME_FORMAT " input %u: %s", GST_STIME_ARGS(feed->studio->now), feed->track->id,
          GST_EVENT_TYPE_NAME(event));
  if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START)
    note_stream_start(feed);
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT && feed->awaits_song)
    begin_song(feed, NULL);
  feed->track->was_flushed |= GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP;
  if (GST_EVENT_TYPE(event) == GST_EVENT_TAG)
    note_tags(feed, event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT)
    gst_event_copy_segment(event, &feed->segment);
  if (GST_EVENT_TYPE(event) == GST_EVENT_GAP)
    note_gap(feed, event);
  gst_pad_push_event(feed->pad, event);
}

/* Packets */

static gint64 units_in(const Entry *entry, GstClockTimeDiff time) {
  gint64 units = (gint64)gst_util_uint64_scale_round(MAX(time, 0), entry->take->codec.rate_n,
                                                     entry->take->codec.rate_d * GST_SECOND);
  return MIN(units, entry->length);
}

/* A timestamp within the segment is that of the first sample which the clipping meta leaves. */
static void read_timing(const Feed *feed, GstBuffer *buffer, Entry *entry) {
  const GstSegment *segment = &feed->segment;
  const GstAudioClippingMeta *meta = gst_buffer_get_audio_clipping_meta(buffer);
  GstClockTimeDiff since_start = GST_CLOCK_DIFF(segment->start, GST_BUFFER_PTS(buffer));

  if (meta) {
    entry->start_trim = MIN((gint64)meta->start, entry->length);
    entry->end_trim = MIN((gint64)meta->end, entry->length);
  }
  if (since_start >= 0)
    since_start -= sim_codec_time(&entry->take->codec, entry->start_trim);
  else
    entry->start_trim = units_in(entry, -since_start);
  entry->due = (GstClockTimeDiff)segment->base + since_start - entry->error;
}

/* What a real encoder says of its segment's stop is not believed. Its packets end with its input.
 */
static void read_stop(const Feed *feed, Entry *entry) {
  const GstSegment *segment = &feed->segment;

  if (!feed->track->is_real && !GST_CLOCK_TIME_IS_VALID(segment->stop))
    return;
  GstClockTimeDiff stop = feed->track->is_real
                              ? feed->captured_to
                              : (GstClockTimeDiff)(segment->stop - segment->start + segment->base);
  GstClockTimeDiff left = stop - entry->due - entry->error;
  entry->is_past_stop = left < 0 && !feed->track->is_real;
  if (sim_codec_can_trim(feed->track->kind) && entry->end_trim == 0)
    entry->end_trim = entry->length - units_in(entry, left);
}

/* With a clock that drifts, only the count of the samples tells how speexenc has padded a packet.
 */
static void count_padding(Feed *feed, Entry *entry) {
  entry->end_trim = MAX(entry->end_trim, entry->length - feed->unencoded);
  feed->unencoded = MAX(feed->unencoded - entry->length, 0);
}

/* speexenc gives its first packet no timestamp, so that follows from the second's. Only then can
 * the muxer use it. */
static void time_previous(const Feed *feed, const Entry *next) {
  Entry *entry = track_entry(feed->track, feed->track->entries->len - 1);

  entry->due = next->due - sim_codec_time(&entry->take->codec, entry->length);
  entry->arrival = next->arrival;
  entry->file_size = next->file_size;
  /* If a gap lies between the two, its time is not known. */
  entry->belies_gap |= entry->due > entry->captured_to;
  entry->start_trim =
      MAX(entry->start_trim, units_in(entry, (GstClockTimeDiff)feed->segment.base - entry->due));
}

static void enter_packet(Feed *feed, GstBuffer *buffer) {
  Entry entry = {.bytes = buffer_get_bytes(buffer),
                 .take = feed->take,
                 .due = (GstClockTimeDiff)feed->segment.base,
                 .error = feed->leap + feed->lateness,
                 .leap = feed->leap,
                 .arrival = feed->studio->now,
                 .file_size = feed->studio->settled_size,
                 .gap_end = feed->gap_end,
                 .captured_to = feed->captured_to,
                 .title = feed->title,
                 .is_discont = GST_BUFFER_IS_DISCONT(buffer),
                 .gap_events = feed->track->gap_events,
                 .link_cause = feed->link_cause};
  gboolean is_keyframe = sim_codec_is_keyframe(&feed->take->codec, entry.bytes);

  entry.length = sim_codec_take_packet(&feed->take->codec, entry.bytes);
  /* speexenc says that its first packet begins with look-ahead by giving it a shorter duration. */
  if (feed->track->is_real && feed->track->kind == SIM_SPEEX && !feed->has_keyframe)
    entry.start_trim =
        entry.length - units_in(&entry, (GstClockTimeDiff)GST_BUFFER_DURATION(buffer));
  if (GST_BUFFER_PTS_IS_VALID(buffer)) {
    read_timing(feed, buffer, &entry);
    read_stop(feed, &entry);
  }
  if (feed->track->is_real && feed->track->kind == SIM_SPEEX)
    count_padding(feed, &entry);
  if (feed->has_untimed)
    time_previous(feed, &entry);
  feed->has_untimed = !GST_BUFFER_PTS_IS_VALID(buffer);
  feed->has_keyframe |= is_keyframe;
  entry.belies_gap = feed->track->is_real && entry.gap_events > 0 && entry.due < feed->gap_end;
  entry.lacks_keyframe = !feed->has_keyframe;
  if (is_keyframe && !entry_is_cut_out(&entry) &&
      (entry.length > 0 || feed->track->kind == SIM_KATE))
    feed->link_cause = NULL;
  note_leap(feed, entry.due);
  g_array_append_val(feed->track->entries, entry);
  track_add_sign(feed->track, entry.arrival, entry_end(&entry));
}

/* The packet that primes a Vorbis decoder has nothing to trim, so the one after it counts too. */
static void note_start_trim(Feed *feed, GstBuffer *buffer) {
  const GstAudioClippingMeta *meta = gst_buffer_get_audio_clipping_meta(buffer);

  if (feed->follows_stream_start && meta && meta->start > 0 && !feed->link_cause)
    feed->link_cause = "a start trim after a stream-start";
  feed->follows_stream_start &= GST_BUFFER_DURATION(buffer) == 0;
}

void feed_buffer(Feed *feed, GstBuffer *buffer) {
  if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER)) {
    note_start_trim(feed, buffer);
    enter_packet(feed, buffer);
  }

  GstFlowReturn flow = gst_pad_push(feed->pad, buffer);
  if (flow != GST_FLOW_OK)
    sim_fail("a packet is refused", "input %u got %s", feed->track->id, gst_flow_get_name(flow));
}
