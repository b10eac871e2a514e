/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "demux/pipeline/neighbours.h"

static void collect_pad(const GValue *item, gpointer pads) {
  g_ptr_array_add(pads, g_value_dup_object(item));
}

/* The pad where the bytes enter the pipeline; NULL if there are several. */
static GstPad *find_origin(GstPad *sink) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(sink);
  g_autoptr(GstIterator) links = peer ? gst_pad_iterate_internal_links(peer) : NULL;
  g_autoptr(GPtrArray) inputs = g_ptr_array_new_with_free_func(gst_object_unref);

  if (links)
    gst_iterator_foreach(links, collect_pad, inputs);
  if (inputs->len == 0)
    return gst_object_ref(peer ? peer : sink);
  return inputs->len == 1 ? find_origin(inputs->pdata[0]) : NULL;
}

static gboolean shows_ranges(const GstStructure *headers) {
  for (gint i = 0; i < gst_structure_n_fields(headers); i++) {
    const gchar *name = gst_structure_nth_field_name(headers, i);
    const gchar *value = gst_structure_get_string(headers, name);

    if (g_ascii_strcasecmp(name, "Content-Range") == 0 ||
        (g_ascii_strcasecmp(name, "Accept-Ranges") == 0 && g_strcmp0(value, "none") != 0))
      return TRUE;
  }
  return FALSE;
}

static gboolean is_server_without_ranges(GstPad *origin) {
  for (guint i = 0;; i++) {
    g_autoptr(GstEvent) event =
        gst_pad_get_sticky_event(origin, GST_EVENT_CUSTOM_DOWNSTREAM_STICKY, i);
    g_autoptr(GstStructure) headers = NULL;

    if (!event)
      return FALSE;
    if (gst_event_has_name(event, "http-headers") &&
        gst_structure_get(gst_event_get_structure(event), "response-headers", GST_TYPE_STRUCTURE,
                          &headers, NULL))
      return !shows_ranges(headers);
  }
}

gboolean ogg_origin_allows_jumps(GstPad *sink) {
  g_autoptr(GstPad) origin = find_origin(sink);

  return origin && !is_server_without_ranges(origin);
}

gboolean ogg_origin_is_file(GstPad *sink) {
  g_autoptr(GstQuery) query = gst_query_new_uri();
  g_autofree gchar *uri = NULL;

  if (gst_pad_peer_query(sink, query))
    gst_query_parse_uri(query, &uri);
  return uri && g_str_has_prefix(uri, "file:");
}
