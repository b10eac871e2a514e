/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Looks at upstream's pads and HTTP headers, the parent bin, probes, and the program's name. */
#include "demux/pipeline/neighbours.h"

#include <gst/base/gstbasesrc.h>

#include "log.h"
#include "peers.h"

#define GST_CAT_DEFAULT ogg_demux_debug

#define DOWNLOAD_SEEK_THRESHOLD ((guint64)512 << 10)

/* A thread that holds a state lock may be waiting for ours, so that lock is only tried. */
#define LOCK_RETRY_TIME (G_TIME_SPAN_MILLISECOND / 2)

/* Upstream */

static gboolean offers_ranges(const GstStructure *headers) {
  for (gint i = 0; i < gst_structure_n_fields(headers); i++) {
    const gchar *name = gst_structure_nth_field_name(headers, i);
    const gchar *value = gst_structure_get_string(headers, name);

    if (g_ascii_strcasecmp(name, "Content-Range") == 0 ||
        (g_ascii_strcasecmp(name, "Accept-Ranges") == 0 && g_strcmp0(value, "none") != 0))
      return TRUE;
  }
  return FALSE;
}

/* WebKit's source sends HTTP headers for blob: and data: URIs too, which it serves from memory. */
static gboolean may_be_http(GstPad *source, const GstStructure *response) {
  g_autoptr(GstQuery) query = gst_query_new_uri();
  g_autofree gchar *uri = g_strdup(gst_structure_get_string(response, "uri"));

  if (!uri && gst_pad_query(source, query))
    gst_query_parse_uri(query, &uri);
  const gchar *scheme = uri ? g_uri_peek_scheme(uri) : NULL;
  return !scheme || strstr(scheme, "http") || g_str_has_prefix(scheme, "icy");
}

static gboolean may_lack_ranges(GstPad *source) {
  for (guint i = 0;; i++) {
    g_autoptr(GstEvent) event =
        gst_pad_get_sticky_event(source, GST_EVENT_CUSTOM_DOWNSTREAM_STICKY, i);
    g_autoptr(GstStructure) headers = NULL;

    if (!event)
      return FALSE;
    const GstStructure *response = gst_event_get_structure(event);
    if (gst_event_has_name(event, "http-headers") &&
        gst_structure_get(response, "response-headers", GST_TYPE_STRUCTURE, &headers, NULL))
      return !offers_ranges(headers) && may_be_http(source, response);
  }
}

static gboolean seeks_only_at_end(GstPad *source) {
  g_autoptr(GstObject) element = gst_pad_get_parent(source);
  guint major, minor, micro, nano;

  gst_version(&major, &minor, &micro, &nano);
  return minor < 28 && ogg_is_made_by(element, "curlhttpsrc");
}

static void inspect_from(GstPad *sinkpad, OggUpstream *upstream) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(sinkpad);
  if (!peer)
    return;

  g_autoptr(GPtrArray) inputs = ogg_internal_links(peer);
  if (inputs->len == 0) {
    upstream->may_lack_ranges = may_lack_ranges(peer);
    upstream->seeks_only_at_end = seeks_only_at_end(peer);
  } else if (inputs->len > 1) {
    upstream->joined = TRUE;
  } else {
    g_autoptr(GPtrArray) outputs = ogg_internal_links(inputs->pdata[0]);
    upstream->shared |= outputs->len > 1;
    inspect_from(inputs->pdata[0], upstream);
  }
}

static GstObject *peer_element(GstPad *pad) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(pad);

  return peer ? gst_pad_get_parent(peer) : NULL;
}

OggUpstream ogg_neighbours_inspect_upstream(GstPad *sinkpad) {
  g_autoptr(GstObject) element = peer_element(sinkpad);
  OggUpstream upstream = {.fills_buffers = GST_IS_BASE_SRC(element),
                          .least_jump = DOWNLOAD_SEEK_THRESHOLD};

  inspect_from(sinkpad, &upstream);
  return upstream;
}

/* The parent */

OggAutoplugger ogg_neighbours_find_autoplugger(GstElement *demuxer) {
  g_autoptr(GstObject) parent = gst_element_get_parent(demuxer);

  if (ogg_is_made_by(parent, "decodebin"))
    return OGG_AUTOPLUGGER_DECODEBIN;
  if (!ogg_is_made_by(parent, "parsebin"))
    return OGG_AUTOPLUGGER_NONE;

  /* In playbin3, parsebin may stand before decodebin3, in the source's bin. */
  g_autoptr(GstObject) outer = gst_object_get_parent(parent);
  return ogg_is_made_by(outer, "decodebin3") || ogg_is_made_by(outer, "urisourcebin")
             ? OGG_AUTOPLUGGER_DECODEBIN3
             : OGG_AUTOPLUGGER_PARSEBIN;
}

gboolean ogg_neighbours_is_in_playbin(GstElement *demuxer) {
  g_autoptr(GstObject) parent = gst_element_get_parent(demuxer);

  return ogg_is_made_by(parent, "playbin") ||
         ((ogg_is_made_by(parent, "decodebin") || ogg_is_made_by(parent, "uridecodebin")) &&
          ogg_neighbours_is_in_playbin(GST_ELEMENT(parent)));
}

static gboolean is_stopping(GstElement *bin) {
  GST_OBJECT_LOCK(bin);
  gboolean stops = GST_STATE_TARGET(bin) < GST_STATE_PAUSED;
  GST_OBJECT_UNLOCK(bin);
  return stops;
}

static void unlock_state(gpointer bin) {
  GST_STATE_UNLOCK(bin);
  gst_object_unref(bin);
}

/* Adds the bins around `element` to `held`, from the outermost inwards as a change of state locks
 * them. It stops at one that another thread has locked, or that `stops`. */
static gboolean try_to_hold(GstElement *element, GPtrArray *held, gboolean *stops) {
  g_autoptr(GstElement) bin = GST_ELEMENT(gst_element_get_parent(element));

  if (!bin)
    return TRUE;
  gboolean is_locked = try_to_hold(bin, held, stops) && GST_STATE_TRYLOCK(bin);
  if (is_locked)
    g_ptr_array_add(held, gst_object_ref(bin));
  *stops |= is_stopping(bin);
  return is_locked && !*stops;
}

GPtrArray *ogg_neighbours_hold_bins(GstElement *demuxer, const gint *interrupted) {
  for (gboolean stops = FALSE; !stops && !g_atomic_int_get(interrupted);
       g_usleep(LOCK_RETRY_TIME)) {
    g_autoptr(GPtrArray) held = g_ptr_array_new_with_free_func(unlock_state);

    if (try_to_hold(demuxer, held, &stops))
      return g_steal_pointer(&held);
  }
  return NULL;
}

static void wait_for_stream_lock(GstPad *pad) {
  GST_PAD_STREAM_LOCK(pad);
  GST_PAD_STREAM_UNLOCK(pad);
}

void ogg_neighbours_wait_until_plugged(GstElement *demuxer, GstPad *sinkpad) {
  g_autoptr(GstObject) upstream = peer_element(sinkpad);

  wait_for_stream_lock(sinkpad);
  if (ogg_neighbours_find_autoplugger(demuxer) != OGG_AUTOPLUGGER_NONE &&
      ogg_is_made_by(upstream, "typefind")) {
    g_autoptr(GstPad) pad = gst_element_get_static_pad(GST_ELEMENT(upstream), "sink");
    wait_for_stream_lock(pad);
  }
}

static gboolean plug_nothing(void) {
  return FALSE;
}

/* The values are those of GstAutoplugSelectResult, which is in no public header. */
static gint skip_parsers(GstElement *bin G_GNUC_UNUSED, GstPad *pad G_GNUC_UNUSED,
                         GstCaps *caps G_GNUC_UNUSED, GstElementFactory *factory) {
  enum {
    TRY = 0,
    SKIP = 2
  };

  return gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_PARSER) ? SKIP : TRY;
}

void ogg_neighbours_add_pad_without_parser(GstElement *demuxer, GstPad *pad) {
  g_autoptr(GstObject) bin = gst_element_get_parent(demuxer);
  gulong veto = ogg_is_made_by(bin, "decodebin")
                    ? g_signal_connect(bin, "autoplug-select", G_CALLBACK(skip_parsers), NULL)
                    : g_signal_connect(bin, "autoplug-continue", G_CALLBACK(plug_nothing), NULL);

  GST_DEBUG_OBJECT(pad, "is to have no parser");
  gst_element_add_pad(demuxer, pad);
  g_signal_handler_disconnect(bin, veto);
}

/* Downstream */

static gboolean reaches_sink(GstPad *source, guint *visits) {
  g_autoptr(GstPad) sink = gst_pad_get_peer(source);
  if (!sink || ++*visits > OGG_MAX_VISITS)
    return sink != NULL;

  g_autoptr(GPtrArray) onward = ogg_internal_links(sink);
  gboolean reaches = onward->len == 0;
  for (guint i = 0; i < onward->len && !reaches; i++)
    reaches = reaches_sink(onward->pdata[i], visits);
  return reaches;
}

gboolean ogg_neighbours_reaches_sink(GstPad *pad) {
  guint visits = 0;

  return reaches_sink(pad, &visits);
}

gboolean ogg_neighbours_probe_needs_lists(GstPad *pad) {
  const guint data = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST;
  gboolean needs = FALSE;

  GST_OBJECT_LOCK(pad);
  for (const GHook *probe = pad->probes.hooks; probe; probe = probe->next)
    needs |= G_HOOK_IS_VALID(probe) &&
             (probe->flags >> G_HOOK_FLAG_USER_SHIFT & data) == GST_PAD_PROBE_TYPE_BUFFER_LIST;
  GST_OBJECT_UNLOCK(pad);
  return needs;
}

gboolean ogg_neighbours_peer_is_flushing(GstPad *pad) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(pad);
  if (!peer)
    return TRUE;

  GST_OBJECT_LOCK(peer);
  gboolean flushing = GST_PAD_IS_FLUSHING(peer);
  GST_OBJECT_UNLOCK(peer);
  return flushing;
}

/* The application */

static gboolean post_second_error(gpointer demuxer) {
  GST_ELEMENT_ERROR(demuxer, STREAM, FAILED, ("Stopping because of the error above."),
                    ("gst-launch missed it, since its main loop was not running yet."));
  return G_SOURCE_REMOVE;
}

void ogg_neighbours_make_gst_launch_stop(GstElement *demuxer) {
  if (g_strcmp0(g_get_prgname(), "gst-launch-1.0") != 0)
    return;

  /* The source holds no reference, and goes when the demuxer does. */
  g_autoptr(GSource) idle = g_idle_source_new();
  g_source_set_closure(idle,
                       g_cclosure_new_object(G_CALLBACK(post_second_error), G_OBJECT(demuxer)));
  g_source_attach(idle, NULL);
}
