/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Looks at internal links and factories, and asks the seeking query. */
#include "peers.h"

static void add_pad(const GValue *pad, gpointer pads) {
  g_ptr_array_add(pads, g_value_dup_object(pad));
}

GPtrArray *ogg_internal_links(GstPad *pad) {
  GPtrArray *pads = g_ptr_array_new_with_free_func(gst_object_unref);
  GstIterator *links = gst_pad_iterate_internal_links(pad);

  if (!links)
    return pads;
  while (gst_iterator_foreach(links, add_pad, pads) == GST_ITERATOR_RESYNC) {
    g_ptr_array_set_size(pads, 0);
    gst_iterator_resync(links);
  }
  gst_iterator_free(links);
  return pads;
}

gboolean ogg_is_made_by(GstObject *object, const gchar *name) {
  GstElementFactory *factory =
      GST_IS_ELEMENT(object) ? gst_element_get_factory(GST_ELEMENT(object)) : NULL;

  return factory && g_str_equal(GST_OBJECT_NAME(factory), name);
}

gboolean ogg_peer_can_seek(GstPad *pad, GstFormat format) {
  g_autoptr(GstQuery) query = gst_query_new_seeking(format);
  gboolean seekable = FALSE;

  if (gst_pad_peer_query(pad, query))
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  return seekable;
}
