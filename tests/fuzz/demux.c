/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The demuxer, with seeks of every kind. From a pipe it is the element itself. Pulled, or pushed by
 * a source that can seek, the element would start a thread; so there its playback is stepped by
 * hand, and a run can be repeated. */
#include <gst/check/gsttestclock.h>
#include <string.h>

#include "demux/play/playback.h"
#include "demux/play/request.h"
#include "target.h"

typedef enum {
  MODE_PULL,
  MODE_REMOTE,
  MODE_PIPE,
  MODES
} Mode;

enum {
  MAX_SEEKS = 6,
  MAX_INFLATED_SIZE = 2 << 20,
};

/* GStreamer finds this before GLib's own, so what the demuxer leaves to a pool is done at once. A
 * thread that is just starting would look like a leak. */
gboolean g_thread_pool_push(GThreadPool *pool, gpointer data, GError **error G_GNUC_UNUSED) {
  pool->func(data, pool->user_data);
  return TRUE;
}

/* The searches only jump in files that are far larger than a fuzzer's inputs, so this pads the last
 * packet of each page of data. The result is valid until the next call: fresh megabytes for each
 * input would cost more in page faults than playing them does. */
static GBytes *inflate(GBytes *file, guint segments) {
  static GByteArray *larger;
  g_autoptr(GPtrArray) pages = file_pages(file);

  larger = larger ? g_byte_array_set_size(larger, 0) : g_byte_array_new();
  for (guint i = 0; i < pages->len; i++) {
    ForgedPage *page = pages->pdata[i];
    guint laced = page->lacing->len, size = page->body->len;

    if (page->granule != 0 && laced > 0 && larger->len < MAX_INFLATED_SIZE) {
      guint added = MIN(segments, OGG_MAX_SEGMENTS - laced);
      g_byte_array_set_size(page->lacing, laced + added);
      page->lacing->data[laced - 1 + added] = page->lacing->data[laced - 1];
      memset(page->lacing->data + laced - 1, OGG_FULL_SEGMENT, added);
      g_byte_array_set_size(page->body, size + added * OGG_FULL_SEGMENT);
      if (added > 0)
        memset(page->body->data + size, 0, page->body->len - size);
    }
    forge_write_page(larger, page);
  }
  return g_bytes_new_static(larger->data, larger->len);
}

/* Playback by hand */

typedef struct {
  OggSource source;
  GBytes *file;
  gsize largest_read;
  guint fails_in; /* reads until one is interrupted; 0 for never */
} MemorySource;

static GstFlowReturn read_memory(OggSource *source, guint64 offset, gsize size,
                                 gboolean searching G_GNUC_UNUSED, GstBuffer **bytes) {
  MemorySource *memory = (MemorySource *)source;

  if (memory->fails_in > 0 && --memory->fails_in == 0)
    return GST_FLOW_FLUSHING;
  if (offset >= source->size)
    return GST_FLOW_EOS;
  *bytes = file_slice(memory->file, offset, MIN(size, memory->largest_read));
  return GST_FLOW_OK;
}

static guint64 query_size(OggSource *source) {
  return source->size;
}

/* Mostly within twice what is known of the file. */
static gint64 choose_time(Script *script, const OggFacts *facts) {
  guint place = script_choice(script, 256), last = 224;

  if (place <= last)
    return (gint64)(facts->first + gst_util_uint64_scale(2 * facts->extent.length, place, last));
  return place % 2 ? -1 : script_number(script);
}

/* NULL for one that GStreamer or the demuxer would refuse. */
static GstEvent *choose_seek(Script *script, const OggFacts *facts) {
  static const gdouble rates[] = {1, 1, 1, -1, 2, -2, 0.001, -1000};
  static const GstSeekType starts[] = {GST_SEEK_TYPE_SET, GST_SEEK_TYPE_SET, GST_SEEK_TYPE_NONE,
                                       GST_SEEK_TYPE_END};
  static const GstSeekType stops[] = {GST_SEEK_TYPE_NONE, GST_SEEK_TYPE_SET, GST_SEEK_TYPE_END};
  gdouble rate = rates[script_choice(script, G_N_ELEMENTS(rates))];
  GstSeekFlags flags = script_bytes(script, 2) % GST_SEEK_FLAG_INSTANT_RATE_CHANGE;
  GstSeekType start_type = starts[script_choice(script, G_N_ELEMENTS(starts))];
  GstSeekType stop_type = stops[script_choice(script, G_N_ELEMENTS(stops))];
  gint64 start = choose_time(script, facts), stop = choose_time(script, facts);

  if (start_type == GST_SEEK_TYPE_END && start > 0)
    start = -start;
  if (!(flags & GST_SEEK_FLAG_KEY_UNIT))
    flags &= ~GST_SEEK_FLAG_SNAP_NEAREST;
  g_autoptr(GstEvent) seek =
      gst_event_new_seek(rate, GST_FORMAT_TIME, flags, start_type, start, stop_type, stop);
  if (flags & GST_SEEK_FLAG_TRICKMODE_KEY_UNITS)
    gst_event_set_seek_trickmode_interval(seek, script_number(script) & G_MAXINT64);
  return ogg_request_is_valid_seek(seek) ? g_steal_pointer(&seek) : NULL;
}

static gboolean flush_pad(GstElement *element G_GNUC_UNUSED, GstPad *pad,
                          gpointer data G_GNUC_UNUSED) {
  gst_pad_push_event(pad, gst_event_new_flush_start());
  gst_pad_push_event(pad, gst_event_new_flush_stop(TRUE));
  return TRUE;
}

/* Goes on from a move that gave `flow`, as the task would. */
static void play(OggPlayback *playback, GstFlowReturn flow, guint64 steps) {
  while (flow == GST_FLOW_OK && steps-- > 0)
    flow = ogg_playback_step(playback);
  if (flow != GST_FLOW_OK && flow != GST_FLOW_FLUSHING)
    ogg_playback_finish(playback, flow);
}

static void seek_about(OggPlayback *playback, OggContext *context, MemorySource *memory,
                       Script *script, guint64 last_steps) {
  guint seeks = (script_choice(script, 256) + 1) % (MAX_SEEKS + 1);

  play(playback, GST_FLOW_OK, seeks > 0 ? script_choice(script, 256) : G_MAXUINT64);
  while (seeks-- > 0) {
    OggFacts facts = ogg_status_get(&context->status);
    g_autoptr(GstEvent) seek =
        facts.seekable == OGG_SEEKABLE_YES ? choose_seek(script, &facts) : NULL;
    guint steps = script_choice(script, 256);
    GList item = {seek, NULL, NULL};

    if (!seek)
      continue;
    g_assert_true(facts.first <= OGG_MAX_TIME && facts.extent.length <= OGG_MAX_TIME);
    memory->fails_in = steps % 8 == 1 ? steps / 8 : 0;
    gst_element_foreach_src_pad(context->element, flush_pad, NULL);
    play(playback, ogg_playback_seek(playback, &(GQueue){&item, &item, 1}),
         seeks > 0 ? steps : last_steps);
  }
}

static void play_by_hand(GstElement *element, GstPad *sink, MemorySource *memory, Script *script,
                         guint64 last_steps) {
  OggContext context = {element, sink, gst_pad_event_default, gst_pad_query_default,
                        .status.element = element};

  g_object_get(element, "original-time", &context.original_time, "hand-over", &context.hand_over,
               "buffer-lists", &context.buffer_lists, NULL);
  g_rec_mutex_init(&context.flush_lock);
  ogg_status_reset(&context.status);
  memory->source.clock = gst_test_clock_new();
  OggPlayback *playback = ogg_playback_new(&context, &memory->source);

  g_assert_cmpint(ogg_playback_open(playback), ==, GST_FLOW_OK);
  seek_about(playback, &context, memory, script, last_steps);

  ogg_playback_free(playback);
  gst_object_unref(memory->source.clock);
  ogg_status_reset(&context.status);
  g_rec_mutex_clear(&context.flush_lock);
}

/* The pipe */

/* Upstream moves by itself, as when it has taken a seek, and says where to in time or in bytes. */
static gsize move_upstream(GstPad *sink, Script *script, gsize size) {
  gsize at = size * script_choice(script, 256) / 256;

  target_flush(sink);
  if (script_choice(script, 2))
    target_send_segment(sink, GST_FORMAT_TIME, script_number(script) & G_MAXINT64);
  else
    target_send_segment(sink, GST_FORMAT_BYTES, at);
  gst_pad_send_event(sink, gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "Upstream", NULL)));
  return at;
}

static void pipe_in(GstElement *element, GstPad *sink, GBytes *file, gsize read_size,
                    Script *script) {
  gsize at = 0, size = g_bytes_get_size(file);

  gst_element_set_state(element, GST_STATE_PAUSED);
  target_start_stream(sink, NULL, GST_FORMAT_BYTES);
  for (guint moves = script_choice(script, MAX_SEEKS + 1);; moves--) {
    gsize end = moves > 0 ? at + (size - at) * script_choice(script, 256) / 255 : size;

    while (at < end && gst_pad_chain(sink, file_slice(file, at, read_size)) == GST_FLOW_OK)
      at += read_size;
    if (at >= size || moves == 0)
      gst_pad_send_event(sink, gst_event_new_eos());
    gst_element_query_position(element, GST_FORMAT_TIME, NULL);
    gst_element_query_duration(element, GST_FORMAT_TIME, NULL);
    if (moves == 0)
      return;
    at = move_upstream(sink, script, size);
  }
}

/* Like a fixed pipeline, which has only so many branches; later links must take those over. */
static void link_branch(GstElement *element, GstPad *pad, gpointer data) {
  guint *branches = data;

  if (*branches > 0)
    g_object_set_data_full(G_OBJECT(element), *branches == 1 ? "fuzz-last" : "fuzz-first",
                           gst_object_ref(target_attach_sink(pad)), gst_object_unref);
  *branches -= *branches > 0;
}

void target_run(GBytes *file, Script *script) {
  GstElement *element = target_element("oggdemux");
  g_autoptr(GstPad) sink = gst_element_get_static_pad(element, "sink");
  Mode mode = script_choice(script, MODES);
  guint branches = script_choice(script, 3), padding = script_choice(script, 256);
  gboolean inflated = mode != MODE_PIPE && padding % 8 == 7;
  g_autoptr(GBytes) padded = inflated ? inflate(file, padding) : NULL;
  file = inflated ? padded : file;
  gsize read_size = script_read_size(script, file);

  g_object_set(element, "original-time", script_choice(script, 2), "buffer-lists", padding % 5 == 1,
               NULL);
  if (branches == 0)
    target_attach_sinks(element);
  else
    g_signal_connect(element, "pad-added", G_CALLBACK(link_branch), &branches);

  MemorySource memory = {{read_memory, query_size, .size = g_bytes_get_size(file),
                          .seekable = g_bytes_get_size(file) > 0, .remote = mode == MODE_REMOTE,
                          .jumps_on_demand = mode == MODE_REMOTE && padding % 3 == 1},
                         file,
                         mode == MODE_REMOTE ? read_size : G_MAXSIZE,
                         0};
  /* Playing a padded file backwards to its start would take too long to tell from a hang. */
  if (mode == MODE_PIPE)
    pipe_in(element, sink, file, read_size, script);
  else
    play_by_hand(element, sink, &memory, script, inflated ? G_MAXUINT8 : G_MAXUINT64);
  target_free_element(element);
}
